"""The report of titration endpoints."""

from collections.abc import Sequence

from metro import rounding
from metro.titrimetry import CurveResult, EndpointResult
from reports import charts
from reports import document as doc
from reports.text import typeset

__all__ = ["curve_blocks", "document"]

_MOST_FIGURES = 4
_MOST_MARKERS = 300


def document(result: EndpointResult) -> doc.Document:
    """The endpoints, then each curve with its derivative, then the method."""
    curves = result.curves
    figures = [_figure(each) for each in curves]
    if len(curves) > _MOST_FIGURES:
        figures = [
            doc.Figure("Curves", len(curves)),
            doc.Figure("With an endpoint", sum(bool(each.endpoints) for each in curves)),
        ]
    parts: list[doc.Block] = [
        doc.Parts("Curve", [doc.Part(each.name, curve_blocks(each)) for each in curves]),
        _table(curves),
    ]
    blocks: list[doc.Block] = [
        doc.KeyFigures(figures),
        *doc.warning_notes(result.warnings),
        *(parts if len(curves) == 1 else reversed(parts)),
        doc.Heading("Method"),
        doc.Text(
            "Steps too small to stand clear of the signal's noise are joined. A peak of the slope "
            "is an endpoint if the slope falls to half of it on both sides, and the largest "
            "jump gives the direction. An endpoint is placed by a parabola through the steepest "
            "slope, its neighbours, and any further slopes above 80 % of it; or, if its jump is "
            "ragged, at half the height. The uncertainty combines the noise with the size of the "
            "steps. It leaves out "
            "the burette, and the difference between an inflection and the equivalence point."
        ),
    ]
    files = list(dict.fromkeys(each.curve.file for each in curves if each.curve.file))
    subtitle = ", ".join(files) if len(files) <= _MOST_FIGURES else f"{len(files)} files"
    return doc.Document("Titration endpoints", blocks, subtitle, result.job.simulated)


def curve_blocks(found: CurveResult, chosen: float | None = None) -> list[doc.Block]:
    """A curve and its derivative, with its endpoints or only the ``chosen`` one, and its points."""
    curve = found.curve
    x, y = typeset("*V*" if curve.titrant_unit == "mL" else "*m*"), _signal(found)
    x_title = doc.with_unit(f"Titrant {x}", curve.titrant_unit)
    y_title = y if y == "pH" else doc.with_unit(y, curve.signal_unit)
    if not curve.signal_unit:
        y_title += " (unit not stated)"
    places = [each.value for each in found.endpoints] if chosen is None else [chosen]
    marks = [charts.vline(place, "Endpoint") for place in places]
    marks += [charts.vline(each, "Instrument's endpoint") for each in curve.instrument_endpoints]

    window = [end for end in (curve.window_from, curve.window_to) if end is not None]
    marks += [charts.vline(end, "Window") for end in window]
    caption = "" if curve.direction == "auto" else f"Only a {curve.direction} jump was sought."

    def series(xs: Sequence[float], ys: Sequence[float], name: str) -> list[charts.Layer]:
        points = [charts.points(xs, ys, name)] if len(xs) <= _MOST_MARKERS else []
        return [charts.line(xs, ys, name), *points]

    def whole() -> charts.Spec:
        layers = [*series(curve.titrant, curve.signal, "Readings"), *marks]
        return charts.xy(x_title, y_title, layers, height=240)

    def derivative() -> charts.Spec:
        middles, slopes = found.derivative
        title = doc.with_unit("Slope" if y == "Signal" else f"d{y}/d{x}", _slope_unit(found))
        low, high = _around(middles, slopes, places)
        shown = [i for i, middle in enumerate(middles) if low <= middle <= high]
        layers = series([middles[i] for i in shown], [slopes[i] for i in shown], "Slopes")
        return charts.xy(x_title, title, [*layers, *marks], height=220)

    rows = [
        (rounding.exact(a, 7), rounding.exact(b, 7))
        for a, b in zip(curve.titrant, curve.signal, strict=True)
    ]
    blocks: list[doc.Block] = [doc.Chart("Titration curve", whole, caption)]
    if len(found.derivative[0]) > 2:
        title = "Derivative near the endpoint" if len(places) == 1 else "Derivative"
        blocks.append(doc.Chart(title, derivative))
    return [*blocks, doc.Table("Readings", (x_title, y_title), rows, detail=True)]


def _around(
    middles: Sequence[float], slopes: Sequence[float], places: Sequence[float]
) -> tuple[float, float]:
    """The stretch that shows a lone peak's shape; for several peaks or none, the whole curve."""
    if len(places) != 1:
        return middles[0], middles[-1]
    at = min(range(len(middles)), key=lambda i: abs(middles[i] - places[0]))
    low = high = at
    while low > 0 and (at - low < 4 or slopes[low] / slopes[at] > 0.05):
        low -= 1
    while high < len(middles) - 1 and (high - at < 4 or slopes[high] / slopes[at] > 0.05):
        high += 1
    return middles[low], middles[high]


def _signal(found: CurveResult) -> str:
    unit = found.curve.signal_unit
    return "pH" if unit == "pH" else typeset("*E*") if unit.endswith("V") else "Signal"


def _slope_unit(found: CurveResult) -> str:
    unit = found.curve.signal_unit
    return f"{'1' if unit in ('', 'pH') else unit}/{found.curve.titrant_unit}"


def _figure(found: CurveResult) -> doc.Figure:
    if not found.endpoints:
        return doc.Figure(found.name, "No endpoint")
    remarks = []
    if len(found.endpoints) > 1:
        remarks.append(f"the steepest of {len(found.endpoints)}")
    if found.curve.instrument_endpoints and (theirs := found.instrument[0]) is not None:
        remarks.append(f"instrument: {rounding.exact(theirs, 7)} {found.curve.titrant_unit}")
    return doc.Figure(found.name, found.endpoints[0], "; ".join(remarks))


def _table(curves: Sequence[CurveResult]) -> doc.Table:
    rows: list[list[doc.Cell]] = []
    for found in curves:
        curve = found.curve
        mass = rounding.exact(curve.sample_mass_g) if curve.sample_mass_g else None
        for end, bend, theirs in zip(
            found.endpoints, found.inflections, found.instrument, strict=True
        ):
            value, U = rounding.pair(end.value, end.U)
            signal = rounding.pair(bend.signal, max(10 * found.noise, 0.01), digits=1)[0]
            beside: list[doc.Cell] = [None, None]
            if theirs is not None:
                beside = [rounding.exact(theirs, 7), rounding.pair(end.value - theirs, end.U)[0]]
            at = f"{doc.cell_text(signal)} {curve.signal_unit}".strip()
            at = f"pH {doc.cell_text(signal)}" if curve.signal_unit == "pH" else at
            rows.append([found.name, mass, value, U, curve.titrant_unit, at, *beside])
        unmatched = [each for each in curve.instrument_endpoints if each not in found.instrument]
        lone: list[doc.Cell] = [rounding.exact(each, 7) for each in unmatched]
        for own in lone or ([] if found.endpoints else [None]):
            rows.append([found.name, mass, None, None, curve.titrant_unit, None, own, None])
    headers = [
        "Curve",
        "Sample / g",
        "Endpoint",
        typeset("*U* (*k* = 2)"),
        "Unit",
        "Signal",
        "Instrument",
        "Difference",
    ]
    kept = [i for i in range(len(headers)) if i < 5 or any(row[i] is not None for row in rows)]
    kept = [i for i in kept if i != 1 or any(row[1] for row in rows)]
    caption = "Each curve's endpoints are listed with the steepest first."
    if any(each.curve.instrument_derivative_peak is not None for each in curves):
        caption += " Where a file has a derivative, “Instrument” is the point at which it peaks."
    return doc.Table(
        "Endpoints", [headers[i] for i in kept], [[row[i] for i in kept] for row in rows], caption
    )
