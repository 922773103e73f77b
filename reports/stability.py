"""The report of a stability study."""

import math
import re
from collections.abc import Iterator

from metro import rounding, units
from metro.materials import Arrhenius, Stability, StabilityResult
from metro.rounding import Number
from reports import _screening, charts
from reports import document as doc
from reports.text import typeset

__all__ = ["document", "summary"]

_U_LTS, _P = typeset("*u*_{lts}"), typeset("*p*")
_U_TRANSPORT = typeset("*u*_{transport}")
_LONGEST_TABLE = 40
_METHOD: list[doc.Block] = [
    doc.Heading("Method"),
    doc.Text(
        "Unweighted regression of every result on time, in months of 30.4375 days, following "
        "ISO 33405. The slope is tested with Student's t at the 5 % level. If the results scatter "
        "more about the line than replicates do, the line is fitted to the mean at each time."
    ),
    doc.Formula(
        r"y = b_0 + b_1 t, \qquad u_\mathrm{lts} = s(b_1)\, t_\mathrm{shelf}",
        "y = b₀ + b₁·t,  u_lts = s(b₁)·t_shelf",
        "The line, and the uncertainty to carry to the certificate:",
    ),
]
_LIMIT = doc.Formula(
    r"|b_1|\,t + t_{95}\sqrt{s^2/n + s^2(b_1)\,(t - \bar{t})^2} = L",
    "|b₁|·t + t₉₅·√(s²/n + s²(b₁)·(t − mean t)²) = L",
    typeset("The 95 % band meets the limit *L* at the time *t* for which:"),
)


def document(result: StabilityResult) -> doc.Document:
    """The report of a ``result``: each analyte, with its chart and its results."""
    blocks = doc.warning_notes(result.warnings)
    if len(result.analytes) == 1:
        figures, *rest = _details(result.analytes[0])
        blocks = [figures, *blocks, *rest]
    else:
        parts = [doc.Part(a.name, list(_details(a))) for a in result.analytes]
        blocks = [*_key_figures(result), *blocks, _overview(result), doc.Parts("Analyte", parts)]
    blocks += [*_temperatures(result), *_screening.blocks(result)]
    blocks += [*_METHOD, _LIMIT] if result.analytes[0].limit is not None else _METHOD
    subtitle = result.job.title or "; ".join(analyte.name for analyte in result.analytes[:12])
    return doc.Document("Stability", blocks, subtitle, result.job.simulated)


def summary(result: StabilityResult) -> list[doc.Block]:
    """The warnings of a ``result``, one table and the charts, for a section of another report."""
    drawn = [_chart(analyte) for analyte in result.analytes]
    return [
        *doc.warning_notes(result.warnings),
        _overview(result),
        *drawn,
        *_temperatures(result),
        *_screening.blocks(result),
    ]


def _key_figures(result: StabilityResult) -> Iterator[doc.Block]:
    job, figures = result.job, []
    for stored, carried in result.in_storage()[:3] if job.storage else ():
        for symbol, study, time in (
            (_U_LTS, stored, f"{_months(job.shelf_life)} at {_degrees(job.storage)}"),
            (
                _U_TRANSPORT,
                carried,
                f"{rounding.exact(job.transport_days or 0)} days at {_degrees(job.transport)}",
            ),
        ):
            if study:
                label = f"{stored.name} {symbol}".strip()
                figures.append(
                    doc.Figure(label, rounding.significant(study.u_lts), time, study.unit)
                )
    if figures:
        yield doc.KeyFigures(figures)


def _temperatures(result: StabilityResult) -> Iterator[doc.Block]:
    job = result.job
    if result.references:
        cold = " and ".join(map(_degrees, result.references))
        text = f"The results at {cold} are time zero for the other temperatures."
        if job.storage:
            yield doc.Text(f"{text} Storage is at {_degrees(job.storage)}.")
        else:
            yield doc.Text(f"{text} Name the storage temperature to pass its {_U_LTS} on.")
    if result.transport:
        rows: list[list[doc.Cell]] = [
            [
                a.name,
                units.pretty(a.unit) or None,
                *rounding.pair(a.slope.value, a.slope.u),
                rounding.significant(a.u_lts),
            ]
            for a in result.transport
        ]
        headers = ["Analyte", "Unit", "Slope per month", typeset("*s*(slope)"), _U_TRANSPORT]
        days = rounding.exact(job.transport_days or 0)
        yield doc.Table("Transport", headers, rows, f"{_U_TRANSPORT} is s(slope) × {days} days.")
    for each in result.arrhenius:
        yield from _arrhenius(each)


def _arrhenius(a: Arrhenius) -> Iterator[doc.Block]:
    def spec() -> charts.Spec:
        xs = [1000 / temperature for temperature in a.temperatures_K]
        logs = [math.log(abs(rate.value)) for rate in a.rates]
        errors = [rate.U / abs(rate.value) for rate in a.rates]
        at, log = [1000 / a.storage_K], [math.log(abs(a.rate.value))]
        layers = [
            charts.points(xs, logs, "Measured", error=errors),
            charts.points(at, log, "Predicted", error=[a.rate.U / abs(a.rate.value)], hollow=True),
        ]
        return charts.xy("1000 K / T", f"ln |{doc.with_unit('rate', a.rate.unit)}|", layers)

    low, high, rate, change = (
        doc.cell_text(rounding.significant(x)) for x in (*a.interval, a.rate.value, a.change)
    )
    name = f": {a.name}" if a.name else ""
    yield doc.Heading(f"Arrhenius prediction{name}", 2)
    yield doc.Text(
        f"The predicted rate in storage is {rate} {units.pretty(a.rate.unit)} (95 %: {low} to "
        f"{high}), a change of {change} over the shelf life. The activation energy is "
        f"{a.activation_energy}. The prediction is not part of {_U_LTS}."
    )
    yield doc.Chart(f"Rate against temperature{name}", spec, "The bars are for 95 %.")


def _overview(result: StabilityResult) -> doc.Table:
    limited = result.analytes[0].limit is not None
    headers = ["Analyte", "Unit", "Results", "Slope per month", typeset("*s*(slope)"), _P, _U_LTS]
    rows: list[list[doc.Cell]] = [
        [
            a.name or None,
            units.pretty(a.unit) or None,
            a.n,
            *rounding.pair(a.slope.value, a.slope.u),
            None if a.p is None else rounding.probability(a.p),
            rounding.significant(a.u_lts),
            *([_reached(a)] if limited else []),
        ]
        for a in result.analytes
    ]
    significant = frozenset(i for i, analyte in enumerate(result.analytes) if analyte.significant)
    caption = f"{_U_LTS} is for a shelf life of {_months(result.job.shelf_life)}."
    if significant:
        caption += " Significant slopes are in bold."
    if limited:
        headers.append("Months to limit")
    return doc.Table("Stability", headers, rows, caption, significant)


def _details(a: Stability) -> Iterator[doc.Block]:
    span = f"for {_months(a.shelf_life)}"
    if abs(a.mean) > a.u_lts:
        span += f"; {rounding.significant(100 * a.u_lts / abs(a.mean))} % of the mean"
    figures = [
        doc.Figure(f"Uncertainty, {_U_LTS}", rounding.significant(a.u_lts), span, a.unit),
        doc.Figure("Slope", a.slope, "95 %"),
    ]
    if a.limit is not None:
        limit = f"a change of {rounding.exact(a.limit, 3)} {units.pretty(a.unit)}".rstrip()
        unit = "" if a.months_to_limit is None else "months"
        figures.append(doc.Figure("The 95 % band meets the limit", _reached(a), limit, unit))
    yield doc.KeyFigures(figures)
    if a.p is not None:
        verdict = "The value changes significantly"
        verdict = verdict if a.significant else "There is no evidence of a change"
        points = f"{a.dof + 2} means" if a.from_means else f"{typeset('*n*')} = {a.n}"
        yield doc.Text(
            f"{verdict} over the {rounding.exact(a.duration, 3)} months studied "
            f"({_P} = {rounding.probability(a.p)}, {points})."
        )
    yield _chart(a)
    rows: list[list[doc.Cell]] = [
        [rounding.fixed(t, 2), _like(a, value), _like(a, value - _fitted(a, t))]
        for t, value in sorted(zip(a.months, a.values, strict=True))
    ]
    headers = [_time_title(a), *(doc.with_unit(name, a.unit) for name in ("Result", "Residual"))]
    caption = (
        f"The line starts at {doc.cell_text(_like(a, a.intercept))}; the residual standard "
        f"deviation is {rounding.significant(a.s_residual)}."
    )
    yield doc.Table("Results", headers, rows, caption, detail=len(rows) > _LONGEST_TABLE)


def _chart(a: Stability) -> doc.Chart:
    def spec() -> charts.Spec:
        end = max(*a.months, a.shelf_life)
        if a.months_to_limit and a.months_to_limit < 2 * end:
            end = max(end, 1.05 * a.months_to_limit)
        times = [end * step / 60 for step in range(61)]
        low, high = zip(*map(a.band, times), strict=True)
        layers = [
            charts.points(a.months, a.values, "Result"),
            charts.band(times, low, high, "Line with 95 % band"),
            charts.line([0, end], [a.intercept, _fitted(a, end)], "Line with 95 % band"),
            charts.vline(a.shelf_life, "Shelf life"),
        ]
        if a.limit is not None:
            layers += [charts.hline(a.intercept + sign * a.limit, "Limit") for sign in (-1, 1)]
        return charts.xy(_time_title(a), doc.with_unit("Result", a.unit), layers)

    return doc.Chart("Results over time" + (f": {a.name}" if a.name else ""), spec)


def _time_title(a: Stability) -> str:
    return f"Time since {a.start.isoformat()} / months" if a.start else "Time / months"


def _reached(a: Stability) -> Number | str:
    return "never" if a.months_to_limit is None else rounding.significant(a.months_to_limit, 3)


def _fitted(a: Stability, months: float) -> float:
    return a.intercept + a.slope.value * months


def _like(a: Stability, value: float) -> Number:
    """To the place that the scatter warrants; for an exact line, above the binary noise."""
    return rounding.pair(value, max(a.s_residual, 1e-9 * abs(a.mean)))[0]


def _months(months: float) -> str:
    return "1 month" if months == 1 else f"{rounding.exact(months)} months"


def _degrees(group: str) -> str:
    """A temperature with its unit, if it is a number alone of up to two digits."""
    is_bare = re.fullmatch(r"[-−+]?\d{1,2}([.,]\d+)?", group.strip())
    return f"{group.strip().replace('-', '−')} °C" if is_bare else group
