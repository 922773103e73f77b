"""A measurand's section of the report: its KCRV, results, estimators and equivalences."""

import math
from collections import defaultdict
from collections.abc import Iterator

from metro import rounding
from metro.comparison import ESTIMATORS, Entry, Equivalence, Measurand, Outcome
from reports import document as doc
from reports.comparison import _consensus, _designs, cells
from reports.comparison._charts import LEFT_OUT, Mark, any_beyond, by_lab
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
_KINDS = {
    "included": "In the KCRV",
    "linking": "Linking laboratory",
    "linked": "Linked laboratory",
    "compared": "Result",
    "excluded": LEFT_OUT,
    "no uncertainty": LEFT_OUT,
}
_EDGE = " A triangle at the edge marks a result beyond the scale."


def reference_values(outcome: Outcome) -> doc.Block:
    """The answer: each measurand's KCRV."""
    if len(outcome.measurands) > _MOST_FIGURES and all(each.kcrv for each in outcome):
        rows = [
            (each.name, *rounding.pair(kcrv.value, kcrv.U), rounding.exact(kcrv.k, 3), kcrv.unit)
            for each in outcome
            if (kcrv := each.kcrv)
        ]
        return doc.Table("Reference values", ("Measurand", "KCRV", "U", "k", "Unit"), rows)
    return doc.KeyFigures([figure for each in outcome for figure in _kcrvs(each)])


def key_figures(measurand: Measurand, outcome: Outcome) -> doc.KeyFigures:
    """The KCRV, its degrees of freedom, and how well the results agree."""
    figures = list(_kcrvs(measurand)) if len(outcome.measurands) > 1 else []
    figures += _consistency(measurand, outcome)
    if (kcrv := measurand.kcrv) and math.isfinite(measurand.kcrv_dof) and not measurand.interval:
        ends = cells.interval(measurand.student_interval, kcrv.U)
        remark = f"95 % by Student's t: {ends}" if ends else ""
        dof = rounding.exact(measurand.kcrv_dof, 3)
        figures.append(doc.Figure("Degrees of freedom of the KCRV", dof, remark))
    figures += _designs.key_figures(measurand, outcome.job)
    return doc.KeyFigures(figures or [doc.Figure("Results", len(measurand.labs))])


def charts(measurand: Measurand, outcome: Outcome) -> Iterator[doc.Chart]:
    """The results around the KCRV, and the degrees of equivalence."""
    job, unit, of = outcome.job, measurand.unit, _of(measurand)
    results, degrees = [], []
    for lab, entry in zip(measurand.labs, job.measurands()[measurand.name], strict=True):
        if lab.value is not None and lab.d is not None:
            kind = _KINDS[_status(lab, entry, measurand)]
            results.append(Mark(lab.lab, lab.value, 2 * (lab.u or 0.0), kind))
            degrees.append(Mark(lab.lab, lab.d, lab.U_d or 0.0, kind))
    if not results:
        return
    quantity = job.quantity[:1].upper() + job.quantity[1:] if " " in job.quantity else job.quantity
    axis, has_bars = with_unit(quantity or "Result", unit), any(mark.half for mark in results)
    if kcrv := measurand.kcrv:
        yield doc.Chart(
            f"Results and reference value{of}",
            lambda: by_lab(results, axis, kcrv.value, kcrv.U, "KCRV ± U"),
            ("Bars are ± 2u, and the" if has_bars else "The")
            + f" band is the KCRV ± U (k = {rounding.exact(kcrv.k, 3)})."
            + (_EDGE if any_beyond(results, kcrv.value, kcrv.U) else ""),
        )
    if has_bars or not kcrv:
        yield doc.Chart(
            f"Degrees of equivalence{of}",
            lambda: by_lab(degrees, with_unit("d", unit), 0.0, 0.0, ""),
            f"Bars are ± {U_D}; one that does not reach zero marks an inconsistent result."
            + (_EDGE if any_beyond(degrees, 0.0, 0.0) else ""),
        )


def details(measurand: Measurand, outcome: Outcome) -> list[doc.Block]:
    """All else that the report says of one measurand."""
    job, of = outcome.job, _of(measurand)
    found: list[doc.Block] = [
        *_consensus.choices(measurand, job.digits, of),
        *(_consensus.bilateral_grid(measurand, of) if job.bilateral else ()),
        *_consensus.decision(measurand, of),
        *_consensus.distribution(measurand, outcome, of),
        _results(measurand, outcome, of),
        *_designs.inputs(measurand, job, of),
        *_consensus.correlations(measurand, outcome, of),
        *_candidates(measurand, outcome, of),
        *_consensus.subsets(measurand, of),
        _equivalences(measurand, outcome, f"Degrees of equivalence{of}"),
        *_designs.further_figures(measurand, of),
    ]
    if measurand.mass_fraction and outcome.molar_mass:
        found.append(_mass_fractions(measurand.mass_fraction, outcome.molar_mass, job.digits, of))
    if measurand.bilateral:
        found.append(_bilateral(measurand, outcome, of))
    return found


def _of(measurand: Measurand) -> str:
    return f", {measurand.name}" if measurand.name else ""


def _kcrvs(measurand: Measurand) -> Iterator[doc.Figure]:
    label = f"KCRV{_of(measurand)}"
    if kcrv := measurand.kcrv:
        yield doc.Figure(label, kcrv, f"u = {rounding.significant(kcrv.u)}")
    else:
        judged = [lab.consistent for lab in measurand.labs if lab.consistent is not None]
        count, remark = f"{sum(judged)} of {len(judged)}", "each against its own reference value"
        yield doc.Figure(f"Consistent results{_of(measurand)}", count, remark)
    if measurand.mass_fraction and measurand.mass_fraction.kcrv:
        yield doc.Figure(f"{label} as a mass fraction", measurand.mass_fraction.kcrv)


def _consistency(measurand: Measurand, outcome: Outcome) -> Iterator[doc.Figure]:
    m, total = measurand.n_included, len(measurand.labs)
    if outcome.job.link:
        yield doc.Figure("Linked through", ", ".join(x.lab for x in measurand.labs if x.included))
    elif measurand.kcrv and outcome.estimator != "external":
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
        yield doc.Figure(f"Dark uncertainty {_TAU}", tau, remark, measurand.unit)


def _results(measurand: Measurand, outcome: Outcome, of: str) -> doc.Table:
    unit, labs = measurand.unit, measurand.labs
    entries = outcome.job.measurands()[measurand.name]
    columns: dict[str, list[doc.Cell]] = {"Laboratory": [lab.lab for lab in labs]}
    columns[with_unit(_X, unit)], columns[with_unit(_SMALL_U, unit)] = map(
        list, zip(*cells.reported(measurand), strict=True)
    )
    stated = {
        x.lab: (x.value, x.U)
        for x, e in zip(labs, entries, strict=True)
        if e.U and x.U and x.value is not None
    }
    expanded = dict(zip(stated, cells.as_reported(list(stated.values())), strict=True))
    columns[with_unit(f"Reported {_BIG_U}", unit)] = [
        expanded[lab.lab][1] if lab.lab in expanded else None for lab in labs
    ]
    columns["Degrees of freedom"] = [rounding.exact(e.dof, 4) if e.dof else None for e in entries]
    columns["Weight / %"] = [
        rounding.fixed(100 * lab.weight, 1) if lab.included and lab.weight is not None else None
        for lab in labs
    ]
    columns["Status"] = [
        _status(lab, entry, measurand) for lab, entry in zip(labs, entries, strict=True)
    ]
    columns["Reason or note"] = [lab.note for lab in labs]
    columns = {header: own for header, own in columns.items() if any(own)}
    muted = frozenset(i for i, entry in enumerate(entries) if not entry.include)
    rows = list(zip(*columns.values(), strict=True))
    return doc.Table(f"Results and exclusions{of}", list(columns), rows, muted=muted)


def _status(lab: Equivalence, entry: Entry, measurand: Measurand) -> str:
    if lab.value is None:
        return "not evaluated"
    if not entry.include:
        return "excluded"
    if measurand.estimator == "link":
        return "linking" if lab.included else "linked"
    if lab.included:
        return "included"
    return "no uncertainty" if cells.why_left_out(lab, entry, measurand) else "compared"


def _candidates(measurand: Measurand, outcome: Outcome, of: str) -> Iterator[doc.Table]:
    if not measurand.candidates:
        return
    unit, chosen = measurand.unit, measurand.estimator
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
        d, U_d = cells.pair(lab.d, lab.U_d, digits, cells.scale_of(measurand, lab))
        u_d = None if lab.u_d is None else rounding.significant(lab.u_d, digits)
        claim = smallest_claim(lab, digits)
        rows.append(
            (lab.lab, d, u_d, U_d, normalised_error(lab.En), claim, verdict(lab, measurand))
        )
    unit, entries = measurand.unit, outcome.job.measurands()[measurand.name]
    caption = f"Consistent means |{EN}| ≤ 1." if any(lab.u for lab in measurand.labs) else ""
    if measurand.estimator == "link" and cells.is_discordant(measurand):
        caption += " Each linking laboratory is compared with the link that the others give."
    elif (
        outcome.doe == "leave-one-out"
        and measurand.chi2 is not None
        and measurand.estimator not in ("link", "external")
    ):
        caption += " Each included result is compared with the value that the others give."
    if any(lab.only_through_tau for lab in measurand.labs):
        caption += f" A claim may not count τ, so {U_MIN} is raised for those that need it."
    spreads = (with_unit(symbol, unit) for symbol in (D, typeset("*u*(*d*)"), U_D))
    headers = ["Laboratory", *spreads, EN, with_unit(U_MIN, unit), "Consistent"]
    muted = frozenset(i for i, entry in enumerate(entries) if not entry.include)
    return cells.filled(doc.Table(title, headers, rows, caption, muted=muted))


def _mass_fractions(measurand: Measurand, molar_mass: float, digits: int, of: str) -> doc.Table:
    rows = [
        (
            lab.lab,
            *cells.pair(lab.value, lab.U, digits, lab.u_reference),
            *cells.pair(lab.d, lab.U_d, digits, lab.u_reference),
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
    unit, digits = measurand.unit, outcome.job.digits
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
        f"{D} is the first {'result' if measurand.kcrv else 'deviation'} less the second.",
        frozenset(i for i, pair in enumerate(measurand.bilateral) if abs(pair.En) > 1),
        detail=not outcome.job.bilateral,
    )
