"""The report of a homogeneity study."""

from collections.abc import Iterator

from metro import rounding, units
from metro.materials import Homogeneity, HomogeneityResult
from metro.rounding import Number
from reports import _screening, charts
from reports import document as doc
from reports.text import typeset

__all__ = ["document", "summary"]

_S_R, _S_BB, _U_MIN, _U_HOM = map(typeset, ("*s*_{r}", "*s*_{bb}", "*u*_{bb,min}", "*u*_{hom}"))
_BASIS = {
    "s_bb": f"{_S_BB}, the scatter between bottles",
    "u_bb_min": f"{_U_MIN}, what the repeatability could hide",
    "standard deviation": "the standard deviation of one result a bottle",
}
_USUAL_BOTTLES = 10
_LONGEST_TABLE = 60
_METHOD: list[doc.Block] = [
    doc.Heading("Method"),
    doc.Text(
        "One-way analysis of variance with the bottle as the factor, following ISO 33405. The "
        "filling order is tested by a line through the bottles' means, at the 5 % level."
    ),
    doc.Formula(
        r"s_\mathrm{bb} = \sqrt{\frac{\max(0,\ MS_\mathrm{between} - MS_\mathrm{within})}{n_0}},"
        r"\qquad n_0 = \frac{1}{a - 1}\left(N - \frac{\sum n_i^2}{N}\right)",
        "s_bb = √(max(0, MS_between − MS_within)/n₀),  n₀ = (N − Σnᵢ²/N)/(a − 1)",
        typeset("Between bottles, for *N* results from *a* bottles:"),
    ),
    doc.Formula(
        r"u_\mathrm{bb,min} = \sqrt{\frac{MS_\mathrm{within}}{n_0}}"
        r"\left(\frac{2}{\nu_\mathrm{within}}\right)^{1/4},"
        r"\qquad u_\mathrm{hom} = \max(s_\mathrm{bb},\ u_\mathrm{bb,min})",
        "u_bb,min = √(MS_within/n₀)·(2/ν_within)^¼,  u_hom = max(s_bb, u_bb,min)",
        "What the repeatability could hide, and the uncertainty to carry to the certificate:",
    ),
]


def document(result: HomogeneityResult) -> doc.Document:
    """The report of a ``result``: each analyte, with its chart and its analysis of variance."""
    blocks = doc.warning_notes(result.warnings)
    if len(result.analytes) == 1:
        figures, *rest = _details(result.analytes[0])
        blocks = [figures, *blocks, *rest]
    else:
        parts = [doc.Part(analyte.name, list(_details(analyte))) for analyte in result.analytes]
        blocks += [_overview(result), doc.Parts("Analyte", parts)]
    subtitle = result.job.title or "; ".join(analyte.name for analyte in result.analytes[:12])
    return doc.Document(
        "Homogeneity",
        [*blocks, *_screening.blocks(result), *_METHOD],
        subtitle,
        result.job.simulated,
    )


def summary(result: HomogeneityResult) -> list[doc.Block]:
    """The warnings of a ``result``, one table and the charts, for a section of another report."""
    return [
        *doc.warning_notes(result.warnings),
        _overview(result),
        *map(_chart, result.analytes),
        *_screening.blocks(result),
    ]


def _overview(result: HomogeneityResult) -> doc.Table:
    headers = ["Analyte", "Unit", "Bottles", "Mean", _S_R, _S_BB, _U_MIN, _U_HOM, f"{_U_HOM} / %"]
    rows: list[list[doc.Cell]] = [
        [
            a.name or None,
            units.pretty(a.unit) or None,
            len(a.bottles),
            _like(a, a.mean),
            *map(_two, (a.s_r, a.s_bb, a.u_bb_min, a.u_hom, _percent(a))),
        ]
        for a in result.analytes
    ]
    caption = f"{_U_HOM} is the larger of {_S_BB} and {_U_MIN}"
    if any(analyte.s_r is None for analyte in result.analytes):
        caption += "; with one result a bottle, it is their standard deviation"
    return doc.Table("Between-bottle homogeneity", headers, rows, f"{caption}.")


def _details(a: Homogeneity) -> Iterator[doc.Block]:
    share = "" if _percent(a) is None else f"{_two(_percent(a))} % of the mean"
    figures = [
        doc.Figure(f"Uncertainty, {_U_HOM}", rounding.significant(a.u_hom), share, a.unit),
        doc.Figure("Mean", _like(a, a.mean), f"{a.n} results, {len(a.bottles)} bottles", a.unit),
    ]
    if a.s_r is not None:
        figures.append(
            doc.Figure(f"Repeatability, {_S_R}", rounding.significant(a.s_r), "", a.unit)
        )
    yield doc.KeyFigures(figures)
    yield doc.Text(" ".join(_findings(a)))
    yield _chart(a)
    if a.ms_within is not None:
        yield _anova(a, a.ms_within)
    rows: list[list[doc.Cell]] = [
        [b.name, len(b.values), _like(a, b.mean), _like(a, b.mean - a.mean)] for b in a.bottles
    ]
    headers = ["Bottle", "Results", *(doc.with_unit(h, a.unit) for h in ("Mean", "Deviation"))]
    yield doc.Table("Bottles", headers, rows, detail=len(rows) > _LONGEST_TABLE)
    results: list[list[doc.Cell]] = [
        [bottle.name, rounding.exact(value)] for bottle in a.bottles for value in bottle.values
    ]
    yield doc.Table(
        "All results", ["Bottle", doc.with_unit("Result", a.unit)], results, detail=True
    )


def _findings(a: Homogeneity) -> Iterator[str]:
    yield f"{_U_HOM} is {_BASIS[a.basis]}."
    if a.s_r is None:
        yield "It includes the repeatability, and so is an upper bound."
    if a.p is not None:
        verdict = "The bottles differ significantly"
        if a.p >= 0.05:
            verdict = "There is no evidence that the bottles differ"
        yield f"{verdict} ({_p(a.p)})."
    for trend, what in (
        (a.filling_trend, "a trend in filling order"),
        (a.measurement_drift, "a drift in the order of measurement"),
    ):
        if trend:
            found = what if trend.significant else f"no evidence of {what}"
            yield f"There is {found} ({_p(trend.p)})."
    if a.bottles[0].filled is None:
        yield "The filling order is not known, so it was not tested."
    if len(a.bottles) < _USUAL_BOTTLES:
        yield f"The study has {len(a.bottles)} bottles; ten or more are usual for a large batch."


def _anova(a: Homogeneity, ms_within: float) -> doc.Table:
    unit = units.pretty(a.unit)
    ratio = None if a.F is None else rounding.significant(a.F, 3)
    rows: list[list[doc.Cell]] = [
        ["Between bottles", a.dof_between, rounding.significant(a.ms_between, 4), ratio, _two(a.p)],
        ["Within bottles", a.dof_within, rounding.significant(ms_within, 4), None, None],
    ]
    square = f"Mean square / ({unit})²" if unit else "Mean square"
    caption = (
        f"{typeset('*n*₀')} = {rounding.exact(a.n0, 4)}; "
        + f"{_S_BB} = {_two(a.s_bb)} {unit}".rstrip()
        + f"; {_U_MIN} = {_two(a.u_bb_min)} {unit}".rstrip()
    )
    headers = ["Source", typeset("*ν*"), square, typeset("*F*"), typeset("*p*")]
    return doc.Table("Analysis of variance", headers, rows, f"{caption}.")


def _chart(a: Homogeneity) -> doc.Chart:
    numbered = a.bottles[0].filled is not None
    places = [i if b.filled is None else b.filled for i, b in enumerate(a.bottles, 1)]
    ends = [min(places), max(places)]

    def spec() -> charts.Spec:
        low, high = [a.mean - 2 * a.u_hom] * 2, [a.mean + 2 * a.u_hom] * 2
        layers = [charts.points(places, [b.mean for b in a.bottles], "Bottle mean")]
        if a.dof_within:
            xs = [x for x, b in zip(places, a.bottles, strict=True) for _ in b.values]
            ys = [value for bottle in a.bottles for value in bottle.values]
            layers.append(charts.points(xs, ys, "Result", hollow=True))
        layers += [charts.band(ends, low, high, "Mean ± 2 u(hom)")]
        layers += [charts.line(ends, [a.mean] * 2, "Mean ± 2 u(hom)")]
        if (trend := a.filling_trend) and trend.significant:
            fitted = [trend.intercept + trend.slope.value * x for x in ends]
            layers.append(charts.line(ends, fitted, "Trend"))
        x_title = "Bottle, in filling order" if numbered else "Bottle, in the order listed"
        return charts.xy(x_title, doc.with_unit("Result", a.unit), layers)

    return doc.Chart("Results by bottle" + (f": {a.name}" if a.name else ""), spec)


def _p(p: float) -> str:
    return f"{typeset('*p*')} = {rounding.probability(p)}"


def _percent(a: Homogeneity) -> float | None:
    """The relative uncertainty, unless the mean is too near zero to give it a meaning."""
    return 100 * a.u_hom / abs(a.mean) if abs(a.mean) > a.u_hom else None


def _two(value: float | None) -> Number | None:
    return None if value is None else rounding.significant(value)


def _like(a: Homogeneity, value: float) -> Number:
    return rounding.pair(value, a.u_hom)[0]
