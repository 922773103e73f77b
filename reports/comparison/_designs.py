"""What the other designs add to a report: replicates, own references, drift, and scores."""

from collections.abc import Callable, Iterator, Sequence

from metro import rounding, units
from metro.comparison import ComparisonJob, Equivalence, Measurand, Outcome
from reports import charts
from reports import document as doc
from reports.comparison import cells
from reports.comparison.cells import U_D, D
from reports.document import Formula, with_unit
from reports.text import typeset

Cells = Sequence[doc.Cell]
SIGMA_PT = typeset("*σ*_{pt}")


def _relative(measurand: Measurand, lab: Equivalence) -> Cells:
    if lab.d_rel is None:
        return None, None
    U = None if lab.U_d_rel is None else 100 * lab.U_d_rel
    return cells.pair(
        100 * lab.d_rel, U, 2, 100 * cells.scale_of(measurand, lab) / abs(lab.reference)
    )


def _scores(measurand: Measurand, lab: Equivalence) -> Cells:
    return [None if x is None else rounding.fixed(x, 2) for x in (lab.z, lab.z_prime, lab.zeta)]


FIGURES: tuple[tuple[str, Sequence[str], Callable[[Measurand, Equivalence], Cells], str], ...] = (
    (
        "Relative degrees of equivalence",
        (f"{D} / %", f"{U_D} / %"),
        _relative,
        "In per cent of the reference value.",
    ),
    (
        "Scores",
        tuple(map(typeset, ("*z*", "*z*′", "*ζ*"))),
        _scores,
        "A score of up to 2 in size is acceptable, and one of 3 or more calls for action.",
    ),
)
"""Tables of further figures for each result: the title, the headers, the cells and the caption."""


def further_figures(measurand: Measurand, of: str) -> Iterator[doc.Table]:
    """Those of :data:`FIGURES` that a measurand has."""
    for title, symbols, figures, caption in FIGURES:
        rows = [(lab.lab, *figures(measurand, lab)) for lab in measurand.labs]
        table = cells.filled(doc.Table(f"{title}{of}", ("Laboratory", *symbols), rows, caption))
        if len(table.headers) > 1:
            yield table


def key_figures(measurand: Measurand, job: ComparisonJob) -> Iterator[doc.Figure]:
    """σ_pt, the sample's terms and the drift."""
    unit = measurand.unit
    if measurand.sigma_pt:
        stated = any(each.measurand in ("", measurand.name) for each in job.score_deviations)
        how = "as stated" if stated else "robust, by Algorithm A"
        yield doc.Figure(SIGMA_PT, rounding.significant(measurand.sigma_pt, 3), how, unit)
    for symbol, u in (("*u*_{hom}", measurand.u_hom), ("*u*_{lts}", measurand.u_lts)):
        if u:
            yield doc.Figure(typeset(symbol), rounding.significant(u), "in every u(d)", unit)
    if drift := measurand.drift:
        slope, u_slope = rounding.pair(drift.slope, drift.u_slope)
        remark = f"u = {u_slope}; results are moved to {drift.date}"
        yield doc.Figure("Drift in a day", slope, remark, unit)


def inputs(measurand: Measurand, job: ComparisonJob, of: str) -> Iterator[doc.Block]:
    """What stands behind the results of a measurand, where that is more than x and u."""
    unit, labs, entries = measurand.unit, measurand.labs, job.measurands()[measurand.name]

    def table(title: str, symbols: Sequence[str], rows: list[Cells], caption: str) -> doc.Table:
        headers = [
            typeset(s) if s in ("*n*", "Date") else with_unit(typeset(s), unit) for s in symbols
        ]
        return doc.Table(f"{title}{of}", ["Laboratory", *headers], rows, caption)

    rows: list[Cells] = [
        (x.lab, x.n, *cells.pair(x.value, x.repeatability, 2)) for x in labs if x.n
    ]
    if rows:
        used = "It is used" if job.use_repeatability else "It is not used for weights or claims"
        caption = f"s/√n is repeatability only, with n − 1 degrees of freedom. {used}"
        caption += " where no uncertainty was reported." if job.use_repeatability else "."
        yield table("Replicates", ("*n*", "Mean", "*s*/√*n*"), rows, caption)
    rows = [
        (e.lab, rounding.significant(e.u_minus), rounding.significant(e.u_plus))
        for e in entries
        if e.u_minus and e.u_plus
    ]
    if rows:
        caption = "Their mean gives the weight. The side that faces the reference value judges d."
        headers = ("Laboratory", "u below", "u above", "Unit")
        own = [units.pretty(e.unit) for e in entries if e.u_minus]
        rows = [(*row, text) for row, text in zip(rows, own, strict=True)]
        yield cells.filled(doc.Table(f"Asymmetric uncertainties{of}", headers, rows, caption))
    if measurand.kcrv is None:
        rows = [(x.lab, *rounding.pair(x.reference, x.u_reference)) for x in labs]
        caption = "u includes the sample's terms." if measurand.u_hom or measurand.u_lts else ""
        yield table("Reference values of the samples", ("*x*_{ref}", "*u*"), rows, caption)
    if measurand.drift:
        rows = [
            (
                x.lab,
                str(e.date),
                *(cells.pair(y, None, 2, cells.scale_of(measurand, x))[0] for y in figures),
            )
            for x, e in zip(labs, entries, strict=True)
            if x.value is not None and x.drift_correction is not None
            for figures in [(x.value - x.drift_correction, x.drift_correction, x.value)]
        ]
        symbols = ("Date", "Reported", "Correction", "Corrected")
        yield table("Corrections for drift", symbols, rows, f"To {measurand.drift.date}.")
        yield doc.Chart(f"The pilot's repeats{of}", lambda: _drift_chart(measurand, job))


def _drift_chart(measurand: Measurand, job: ComparisonJob) -> charts.Spec:
    drift, unit = measurand.drift, measurand.unit
    assert drift is not None
    repeats = [each for each in job.repeats if job.measurand_of(each) == measurand.name]
    days = [float((each.date - drift.date).days) for each in repeats]
    values = [units.convert(each.value, each.unit or unit, unit) for each in repeats]
    ends = [min(days), max(days)]
    layers = [
        charts.line(ends, [drift.value + drift.slope * day for day in ends], "Fitted line"),
        charts.points(days, values, "Repeats"),
    ]
    return charts.xy(f"Days from {drift.date}", with_unit("Result", unit), layers, height=220)


def method(outcome: Outcome) -> Iterator[doc.Block]:
    """The formulas of the designs that were used."""
    if any(each.kcrv is None for each in outcome):
        yield Formula(
            r"d_i = x_i - x_{\mathrm{ref},i}, \qquad u^2(d_i) = u_i^2 + u_{\mathrm{ref},i}^2",
            "dᵢ = xᵢ − x_ref,ᵢ,  u²(dᵢ) = uᵢ² + u_ref,ᵢ²",
            "Each sample has its own reference value, and those values are taken as independent. "
            "A bilateral degree of equivalence is then dᵢ − dⱼ, with the u_ref of both in its u:",
        )
    if any(each.drift for each in outcome):
        yield Formula(
            r"x_i' = x_i - b\,(t_i - t_0), \qquad "
            r"\mathrm{cov}(x_i', x_j') = u^2(b)\,(t_i - t_0)(t_j - t_0)",
            "xᵢ′ = xᵢ − b(tᵢ − t₀),  cov(xᵢ′, xⱼ′) = u²(b)(tᵢ − t₀)(tⱼ − t₀)",
            "The slope b is that of a weighted line through the pilot's repeats. u(b) is widened "
            "by a Birge ratio above 1, or comes from the scatter if the repeats have no "
            "uncertainties. Each result is moved to the date t₀, and this covariance is added:",
        )
    if any(each.u_hom or each.u_lts for each in outcome):
        yield doc.Text(
            "The sample's u_hom² + u_lts² is added to every u²(dᵢ), and twice to every bilateral "
            "one. It does not change the weights, χ² or the KCRV."
        )
    if any(lab.z is not None or lab.zeta is not None for each in outcome for lab in each.labs):
        yield Formula(
            r"z = d_i/\sigma_\mathrm{pt}, \qquad z' = d_i/\sqrt{\sigma_\mathrm{pt}^2 + "
            r"u^2(x_\mathrm{R})}, \qquad \zeta = d_i/\sqrt{u_i^2 + u^2(x_\mathrm{R})}",
            "z = dᵢ/σ_pt,  z′ = dᵢ/√(σ_pt² + u²(x_R)),  ζ = dᵢ/√(uᵢ² + u²(x_R))",
            "The scores of ISO 13528, which take each result as independent of the KCRV:",
        )
