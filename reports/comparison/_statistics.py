"""A measurand's section of the report: its KCRV, results, estimators and equivalences."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median_high

from metro import rounding
from metro.comparison import ESTIMATORS, Measurand, Outcome
from metro.rounding import Number
from reports import document as doc
from reports.comparison import _consensus
from reports.comparison._charts import Mark, any_beyond, by_lab
from reports.comparison.cells import (
    EN,
    U_D,
    U_MIN,
    D,
    normalised_error,
    p_text,
    smallest_claim,
    verdict,
)
from reports.document import with_unit
from reports.text import typeset

_X, _SMALL_U, _BIG_U, _K, _TAU = map(typeset, ("*x*", "*u*", "*U*", "*k*", "*τ*"))
_MOST_FIGURES = 12
_EDGE = " A triangle at the edge marks a result beyond the scale."


def reference_values(outcome: Outcome) -> doc.Block:
    """The answer: each measurand's KCRV."""
    if len(outcome.measurands) > _MOST_FIGURES:
        rows = [
            (each.name, *rounding.pair(kcrv.value, kcrv.U), rounding.exact(kcrv.k, 3), kcrv.unit)
            for each in outcome
            for kcrv in [each.kcrv]
        ]
        return doc.Table("Reference values", ("Measurand", "KCRV", "U", "k", "Unit"), rows)
    return doc.KeyFigures([figure for each in outcome for figure in _kcrvs(each, outcome)])


def blocks(measurand: Measurand, outcome: Outcome) -> list[doc.Block]:
    """All that the report says of one measurand."""
    job, unit = outcome.job, measurand.kcrv.unit
    of = f", {measurand.name}" if measurand.name else ""
    results = [Mark(lab.lab, lab.value, 2 * lab.u, lab.included) for lab in measurand.labs]
    degrees = [Mark(lab.lab, lab.d, lab.U_d, lab.included) for lab in measurand.labs]
    quantity = job.quantity[:1].upper() + job.quantity[1:] if " " in job.quantity else job.quantity
    axis, kcrv = with_unit(quantity or "Result", unit), measurand.kcrv
    own = list(_kcrvs(measurand, outcome)) if len(outcome.measurands) > 1 else []
    found: list[doc.Block] = [
        doc.KeyFigures([*own, *_consistency(measurand, outcome)]),
        doc.Chart(
            f"Results and reference value{of}",
            lambda: by_lab(results, axis, kcrv.value, kcrv.U, "KCRV ± U"),
            f"Bars are ± 2u, and the band is the KCRV ± U (k = {rounding.exact(kcrv.k, 3)})."
            + (_EDGE if any_beyond(results, kcrv.value, kcrv.U) else ""),
        ),
        doc.Chart(
            f"Degrees of equivalence{of}",
            lambda: by_lab(degrees, with_unit("d", unit), 0.0, 0.0, ""),
            f"Bars are ± {U_D}; one that does not reach zero marks an inconsistent result."
            + (_EDGE if any_beyond(degrees, 0.0, 0.0) else ""),
        ),
        *_consensus.choices(measurand, job.digits, of),
        *(_consensus.bilateral_grid(measurand, of) if job.bilateral else ()),
        *_consensus.decision(measurand, of),
        *_consensus.distribution(measurand, outcome, of),
        _results(measurand, outcome, of),
        *_consensus.correlations(measurand, outcome, of),
        *_candidates(measurand, outcome, of),
        *_consensus.subsets(measurand, of),
        _equivalences(measurand, outcome, f"Degrees of equivalence{of}"),
    ]
    if measurand.mass_fraction and outcome.molar_mass:
        found.append(_mass_fractions(measurand.mass_fraction, outcome.molar_mass, job.digits, of))
    if measurand.bilateral:
        found.append(_bilateral(measurand, outcome, of))
    return found


def _kcrvs(measurand: Measurand, outcome: Outcome) -> Iterator[doc.Figure]:
    label = f"KCRV, {measurand.name}" if measurand.name else "KCRV"
    yield doc.Figure(label, measurand.kcrv, f"u = {rounding.significant(measurand.kcrv.u)}")
    if measurand.mass_fraction:
        yield doc.Figure(f"{label} as a mass fraction", measurand.mass_fraction.kcrv)


def _consistency(measurand: Measurand, outcome: Outcome) -> Iterator[doc.Figure]:
    m, total = measurand.n_included, len(measurand.labs)
    if outcome.job.link:
        yield doc.Figure("Linked through", ", ".join(x.lab for x in measurand.labs if x.included))
    elif outcome.estimator != "external":
        how = ESTIMATORS[measurand.estimator]
        how += f"; {_consensus.PRIORS[measurand.posterior.prior]}" if measurand.posterior else ""
        yield doc.Figure("Results in the KCRV", f"{m} of {total}", how)
    if measurand.chi2 is not None and measurand.p is not None and measurand.birge is not None:
        p = p_text(measurand.p)
        freedom = f"{m - 1} degrees of freedom" if m > 2 else "1 degree of freedom"
        yield doc.Figure("χ²", rounding.significant(measurand.chi2, 3), f"{freedom}; {p}")
        yield doc.Figure("Birge ratio", rounding.fixed(measurand.birge, 2))
    if measurand.tau is not None:
        tau = rounding.significant(measurand.tau)
        remark = "posterior median" if measurand.posterior else ""
        yield doc.Figure(f"Dark uncertainty {_TAU}", tau, remark, measurand.kcrv.unit)


def _as_reported(results: Sequence[tuple[float, float]]) -> list[tuple[Number, Number]]:
    """Results to the decimals that most were reported with, where those make sense for their u."""
    typed = [max(-int(rounding.exact(x).shown.as_tuple().exponent) for x in r) for r in results]
    usual, shown = median_high(typed), []
    for (value, u), own in zip(results, typed, strict=True):
        decimals = max(own, usual)
        if decimals <= 2 - rounding.significant(u).shown.adjusted():
            shown.append((rounding.fixed(value, decimals), rounding.fixed(u, decimals)))
        else:
            shown.append(rounding.pair(value, u))
    return shown


def _results(measurand: Measurand, outcome: Outcome, of: str) -> doc.Table:
    unit, labs = measurand.kcrv.unit, measurand.labs
    entries = outcome.job.measurands()[measurand.name]
    columns: dict[str, list[doc.Cell]] = {"Laboratory": [lab.lab for lab in labs]}
    reported = _as_reported([(lab.value, lab.u) for lab in labs])
    expanded = _as_reported([(lab.value, lab.U) for lab in labs])
    columns[with_unit(_X, unit)] = [value for value, _ in reported]
    columns[with_unit(_SMALL_U, unit)] = [u for _, u in reported]
    columns[with_unit(f"Reported {_BIG_U}", unit)] = [
        None if e.U is None else U for e, (_, U) in zip(entries, expanded, strict=True)
    ]
    columns["Degrees of freedom"] = [rounding.exact(e.dof, 4) if e.dof else None for e in entries]
    columns["Weight / %"] = [
        rounding.fixed(100 * lab.weight, 1) if lab.included and lab.weight is not None else None
        for lab in labs
    ]
    columns["Status"] = [
        _status(entry.include, lab.included, outcome.job.link)
        for lab, entry in zip(labs, entries, strict=True)
    ]
    columns["Reason or note"] = [lab.note for lab in labs]
    columns = {header: cells for header, cells in columns.items() if any(cells)}
    muted = frozenset(i for i, entry in enumerate(entries) if not entry.include)
    rows = list(zip(*columns.values(), strict=True))
    return doc.Table(f"Results and exclusions{of}", list(columns), rows, muted=muted)


def _status(to_include: bool, in_kcrv: bool, link: bool) -> str:
    if not to_include:
        return "excluded"
    if not in_kcrv:
        return "compared"
    return "linking" if link else "included"


def _candidates(measurand: Measurand, outcome: Outcome, of: str) -> Iterator[doc.Table]:
    if not measurand.candidates:
        return
    unit, chosen = measurand.kcrv.unit, measurand.estimator
    if chosen == "weighted-mean":
        expanded = outcome.job.birge_expansion and (measurand.birge or 0) > 1
        chosen += "-external" if expanded else "-internal"
    rows: list[list[doc.Cell]] = []
    for each in measurand.candidates:
        figures: list[doc.Cell] = [None] * 5
        if each.kcrv:
            value, U = rounding.pair(each.kcrv.value, each.kcrv.U)
            tau = None if each.tau is None else rounding.significant(each.tau)
            k = rounding.fixed(each.kcrv.k, 2)
            figures = [value, rounding.significant(each.kcrv.u), U, k, tau]
        title = f"{each.title} (the KCRV)" if each.estimator == chosen else each.title
        rows.append([title, *figures])
    refused = defaultdict(list)
    for each in measurand.candidates:
        refused[each.reason].append(each.title)
    reasons = (f" {'; '.join(titles)}: {reason}" for reason, titles in refused.items() if reason)
    headers = ["Estimator", *(with_unit(s, unit) for s in ("Value", _SMALL_U, _BIG_U)), _K]
    headers.append(with_unit(_TAU, unit))
    if all(each.kcrv.k == 2 for each in measurand.candidates if each.kcrv):
        headers[3:5] = [with_unit(f"{_BIG_U} (k = 2)", unit)]
        rows = [row[:4] + row[5:] for row in rows]
    yield doc.Table(
        f"Candidate reference values{of}",
        headers,
        rows,
        "".join(reasons).strip(),
        frozenset(i for i, each in enumerate(measurand.candidates) if each.estimator == chosen),
    )


def _equivalences(measurand: Measurand, outcome: Outcome, title: str) -> doc.Table:
    digits, rows = outcome.job.digits, []
    for lab in measurand.labs:
        d, U_d = rounding.pair(lab.d, lab.U_d, digits=digits)
        u_d, En = rounding.significant(lab.u_d, digits), normalised_error(lab.En)
        rows.append(
            (lab.lab, d, u_d, U_d, En, smallest_claim(lab, digits), verdict(lab, measurand))
        )
    unit = measurand.kcrv.unit
    caption = f"Consistent means |{EN}| ≤ 1."
    if outcome.doe == "leave-one-out" and measurand.estimator not in ("link", "external"):
        caption += " Each included result is compared with the value that the others give."
    spreads = (with_unit(symbol, unit) for symbol in (D, typeset("*u*(*d*)"), U_D))
    return doc.Table(
        title,
        ["Laboratory", *spreads, EN, with_unit(U_MIN, unit), "Consistent"],
        rows,
        caption,
        muted=frozenset(i for i, lab in enumerate(measurand.labs) if not lab.included),
    )


def _mass_fractions(measurand: Measurand, molar_mass: float, digits: int, of: str) -> doc.Table:
    rows = [
        (
            lab.lab,
            *rounding.pair(lab.value, lab.U, digits=digits),
            *rounding.pair(lab.d, lab.U_d, digits=digits),
            smallest_claim(lab, digits),
        )
        for lab in measurand.labs
    ]
    symbols = (typeset("*w*"), _BIG_U, D, U_D, U_MIN)
    return doc.Table(
        f"Results as mass fractions{of}",
        ["Laboratory", *(f"{symbol} / %" for symbol in symbols)],
        rows,
        f"The molar mass, {rounding.exact(molar_mass, 7)} g mol⁻¹, is taken as exact.",
    )


def _bilateral(measurand: Measurand, outcome: Outcome, of: str) -> doc.Table:
    unit, digits = measurand.kcrv.unit, outcome.job.digits
    rows = doc.Deferred(
        lambda: (
            (x.lab, x.other, *rounding.pair(x.d, x.U_d, digits=digits), normalised_error(x.En))
            for x in measurand.bilateral
        )
    )
    return doc.Table(
        f"Bilateral degrees of equivalence{of}",
        ["Laboratory", "Compared with", with_unit(D, unit), with_unit(U_D, unit), EN],
        rows,
        f"{D} is the first result less the second.",
        frozenset(i for i, pair in enumerate(measurand.bilateral) if abs(pair.En) > 1),
        detail=not outcome.job.bilateral,
    )
