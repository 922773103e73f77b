"""CMC evidence: each claim beside the comparison that supports it, with its verdict."""

from collections.abc import Iterator

from metro import rounding, units
from metro.cmc import Claim, CmcResult, Evidence, Performance, Verdict
from metro.cmc.verdict import smallest_claim
from metro.comparison import ESTIMATORS
from metro.comparison.scope import scope_text
from metro.settings import settings_of
from reports import document as doc
from reports.comparison.cells import pair
from reports.comparison.lab_chart import Point, by_name
from reports.text import typeset

__all__ = ["document"]

_U_MIN = typeset("*U*_{minCMC}")
_MAX_NOTES = 5
_RULES = (
    f"A claim is supported if its uncertainty at the comparison’s level is not below {_U_MIN}, if "
    "it lies within the stated scope, and if the comparison really tests it. Each measurand or "
    f"temperature is judged alone. {_U_MIN} is the uncertainty reported, if the result is "
    "consistent with the reference value, and otherwise the smallest that would make it so; it is "
    "rounded upward here. These verdicts inform the review of a claim, and do not replace it."
)
_OWN_RULES = (
    f"Three rules are Metro’s own, and not the CCQM’s. {_U_MIN} is at least 2√(d²/4 − u²(KCRV)), "
    "so that no claim passes on the dark uncertainty τ. A claim whose standard uncertainty is "
    "under 1/{factor:g} of u(KCRV) is not tested, as the comparison could not have shown it wrong. "
    "Nor is it tested where χ² fails and a result in the KCRV keeps its own U, although at the "
    "claimed uncertainty it is over three standard uncertainties from the others’ weighted mean."
)


def document(result: CmcResult) -> doc.Document:
    """Report the evidence for a laboratory's claims.

    Args:
        result: The judged claims.

    Returns:
        The verdicts, the warnings, the claims as the KCDB has them, and each comparison's results.
    """
    job, numbered = result.job, list(enumerate(result.claims, 1))
    failed = [(n, each) for n, each in numbered if not each.supported]
    count = f"{len(numbered) - len(failed)} of {len(numbered)}"
    blocks: list[doc.Block] = [doc.KeyFigures([doc.Figure("Claims supported", count, job.lab)])]
    if not numbered:
        blocks.append(doc.Note("No claim has been made yet."))
    elif not failed:
        blocks.append(doc.Note("Every claim is supported.", "good"))
    if len(failed) <= _MAX_NOTES:
        blocks += [doc.Note(f"{_name(n, v)}: {' '.join(v.reasons)}", "bad") for n, v in failed]
    else:
        blocks.append(doc.Note(f"{len(failed)} claims are not supported; see below.", "bad"))
    blocks += doc.warning_notes(result.warnings)
    if numbered:
        blocks += _verdicts(numbered, several=len(job.evidence) > 1)
        blocks += [doc.Heading("Claims"), *_claims(numbered)]
    for evidence in job.evidence:
        title = evidence.comparison.title
        blocks += _comparison(evidence, [r for r in result.results if r.comparison == title])
    blocks += [doc.Heading("How the claims were judged"), doc.Text(_RULES)]
    blocks.append(doc.Text(_OWN_RULES.format(factor=job.test_factor)))
    subtitle = f"{job.institute} ({job.lab})" if job.institute and job.lab else job.lab
    return doc.Document("CMC evidence", blocks, subtitle, job.simulated)


def _name(number: int, verdict: Verdict) -> str:
    about = ", ".join(dict.fromkeys(filter(None, (verdict.claim.analyte, verdict.measurand))))
    return f"Claim {number} ({about})" if about else f"Claim {number}"


def _verdicts(numbered: list[tuple[int, Verdict]], *, several: bool) -> Iterator[doc.Table]:
    rows: list[list[doc.Cell]] = []
    for number, each in numbered:
        claim, own, least = each.claim, each.equivalence, each.U_min_cmc
        about = dict.fromkeys(filter(None, (claim.analyte or claim.quantity, each.measurand)))
        evidence: tuple[doc.Cell, ...] = (None,) * 4
        if own and least is not None and own.U_min_cmc and own.d is not None:
            scale = least / own.U_min_cmc
            En = None if own.En is None else rounding.fixed(own.En, 2)
            evidence = (
                *rounding.pair(own.d * scale, (own.U_d or 0.0) * scale),
                En,
                smallest_claim(least),
            )
        name = ", ".join(about)
        if several:
            name += f" ({each.comparison.partition(':')[0]})"
        rows.append(
            [
                str(number),
                name,
                _unit(claim),
                *evidence,
                rounding.exact(each.U_claimed, 6),
                each.status.capitalize(),
            ]
        )
    headers = ("No.", "Claim", "Unit", "*d*", "*U*(*d*)", "*E*_{n}", "*U*_{minCMC}", "*U* claimed")
    failed = frozenset(n - 1 for n, each in numbered if not each.supported)
    caption = "The evidence is in the unit of the claimed uncertainty, at the comparison’s level."
    yield doc.Table("Verdicts", [*map(typeset, headers), "Verdict"], rows, caption, failed)
    why = [[str(n), " ".join((*v.reasons, *v.remarks))] for n, v in numbered]
    if why := [row for row in why if row[1]]:
        yield doc.Table("Reasons and remarks", ["No.", "Why"], why)


def _unit(claim: Claim) -> str:
    unit = units.pretty(claim.uncertainty_unit) or "1"
    return f"{unit}, relative" if claim.mode == "relative" else unit


def _claims(numbered: list[tuple[int, Verdict]]) -> Iterator[doc.Table]:
    """Two tables, since one with every field of the KCDB would fit no page."""
    declared = settings_of(Claim)
    words = (
        "service",
        "category",
        "matrix",
        "analyte",
        "technique",
        "delivery",
        "traceability",
        "comments",
    )
    keys = [key for key in words if any(getattr(each.claim, key) for _, each in numbered)]
    described = [[str(n), *(getattr(each.claim, key) for key in keys)] for n, each in numbered]
    if keys:
        yield doc.Table("Services", ["No.", *(declared[key].label for key in keys)], described)
    rows: list[list[doc.Cell]] = [
        [
            str(n),
            c.quantity,
            rounding.exact(c.low),
            rounding.exact(c.high),
            units.pretty(c.unit) or "1",
            rounding.exact(c.U_low),
            rounding.exact(c.U_high),
            _unit(c),
            rounding.exact(c.k),
            None if c.confidence is None else rounding.exact(c.confidence),
        ]
        for n, c in ((n, each.claim) for n, each in numbered)
    ]
    headers = ("No.", "Quantity", "From", "To", "Unit", "*U* from", "*U* to", "Unit of *U*", "*k*")
    yield doc.Table("Ranges and uncertainties", [*map(typeset, headers), "Confidence / %"], rows)


def _comparison(evidence: Evidence, results: list[Performance]) -> Iterator[doc.Block]:
    job = evidence.evaluated
    estimator = "Linked to an earlier comparison" if job.link else ESTIMATORS[job.estimator]
    if own_references := all(entry.x_ref is not None for entry in job.entries):
        estimator = "One for each laboratory’s sample"
    facts = {
        "Stage": job.stage,
        "Coordinator": job.coordinator,
        "Quantity": job.quantity,
        "Laboratory": results[0].equivalence.lab,
        "Reference value": estimator,
        "Degrees of equivalence": "" if job.link or own_references else f"The {job.doe} convention",
        "How far the light shines": job.hftls or "Not stated.",
        "Scope that was checked": scope_text(job.scope, results[0].kcrv.unit),
    }
    if job.is_confidential:
        facts["Confidential"] = "The other participants are not named, here or in the attachment."
    yield doc.Heading(f"Evidence from {job.title}")
    yield doc.Fields([(label, text) for label, text in facts.items() if text])
    symbols = ("Result", "*U*", "KCRV", "*d*", "*U*(*d*)", "*E*_{n}", "*U*_{minCMC}")
    headers = ["Measurand", *map(typeset, symbols), "Unit"]
    yield doc.Table("The laboratory's results", headers, [_row(r, job.digits) for r in results])
    yield _agreement(results)
    if len(results) > 1 and len({each.kcrv.unit for each in results}) == 1:
        points = [
            Point(r.measurand, own.d, own.U_d or 0.0)
            for r in results
            if (own := r.equivalence).d is not None
        ]
        if not points:
            return
        axis = doc.with_unit("d", results[0].kcrv.unit)
        yield doc.Chart(
            "Degrees of equivalence", lambda: by_name(points, axis, rule=0.0), "Bars are U(d)."
        )


def _agreement(results: list[Performance]) -> doc.Table:
    rows: list[list[doc.Cell]] = [
        [
            each.measurand or None,
            rounding.significant(each.equivalence.u_reference),
            None if each.tau is None else rounding.significant(each.tau),
            units.pretty(each.kcrv.unit) or "1",
            each.n_included or None,
            None if each.chi2 is None else rounding.significant(each.chi2, 3),
            None if each.p is None else rounding.probability(each.p),
        ]
        for each in results
    ]
    headers = ("Measurand", "*u*(KCRV)", "*τ*", "Unit", "Results", "*χ*²", "*p*")
    caption = "τ is the dark uncertainty. χ² tests whether the results behind the KCRV agree."
    return doc.Table("How well the comparison agrees", [*map(typeset, headers)], rows, caption)


def _row(each: Performance, digits: int) -> list[doc.Cell]:
    own = each.equivalence
    return [
        each.measurand or None,
        *(
            (own.reported_as, None)
            if own.value is None
            else pair(own.value, own.U, digits, each.kcrv.U)
        ),
        rounding.pair(each.kcrv.value, each.kcrv.U, digits=digits)[0],
        *pair(own.d, own.U_d, digits, each.kcrv.U),
        None if own.En is None else rounding.fixed(own.En, 2),
        None if own.U_min_cmc is None else smallest_claim(own.U_min_cmc),
        units.pretty(each.kcrv.unit) or "1",
    ]
