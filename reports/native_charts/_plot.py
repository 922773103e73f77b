"""Reading a Vega-Lite description as series and axes.

Only what is listed here is understood. Anything else, such as a curved band, makes the whole chart
a picture, so that a workbook never shows less than the PDF, or something else.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from reports.charts import PLAIN_NUMBERS, Spec

MARKERS = {
    "circle": "circle",
    "square": "square",
    "triangle-up": "triangle",
    "diamond": "diamond",
    "cross": "plus",
}
"""Vega's shapes that a spreadsheet has, with its names for them."""
ARROWS = {"triangle-up": "▲", "triangle-down": "▼"}
"""The marks of a result beyond the scale."""
_CHART = {"autosize", "padding", "config", "height", "layer", "data", "encoding"}
_LOOKS = {"type", "color", "clip", "opacity", "size", "strokeWidth", "tooltip"}
_MARKS = {
    "point": {"shape", "filled"},
    "line": {"strokeDash"},
    "rule": {"strokeDash"},
    "rect": set(),
    "bar": set(),
    "text": {"angle", "align", "dx", "fontSize"},
}
_CHANNELS = {"x", "y", "y2", "color", "shape", "text", "tooltip"}
_POSITION = {"field", "type", "title", "scale", "axis"}
_SCALE = {"domain", "zero", "nice", "padding", "type", "paddingInner", "paddingOuter"}
_AXIS = {"tickCount", "tickMinStep", "format", "labelAngle", "labelLimit", "labels", "ticks"}
_MOST_SERIES = 200  # a spreadsheet's limit is 255
_MOST_STEPS = 8


class _NotNativeError(Exception):
    """A spreadsheet's chart cannot show this."""


@dataclass
class Series:
    """Marks of one look. ``x`` is a number or a name; it is empty for a rule across the chart."""

    kind: Literal["points", "line", "bars", "band", "labels"]
    colour: str
    x: Sequence[float | str]
    y: Sequence[float]
    name: str = ""
    shape: str = "circle"
    filled: bool = True
    dash: Sequence[int] = ()
    low: Sequence[float] = ()
    high: Sequence[float] = ()
    labels: Sequence[str] = ()


@dataclass
class Axis:
    """A range with a label at every ``step``; or ``names``, in their order."""

    title: str
    low: float = 0.0
    high: float = 0.0
    step: float = 0.0
    logarithmic: bool = False
    names: Sequence[str] = ()
    angle: int = 0


@dataclass
class Plot:
    """A chart. With bars, ``x`` is the axis of their names, although it stands upright."""

    x: Axis
    y: Axis
    height: int
    series: list[Series] = field(default_factory=list)


def plot_of(spec: Spec) -> Plot | None:
    """The chart of a ``spec``; None if a spreadsheet cannot draw all of it."""
    try:
        _known(spec, _CHART)
        _require("layer" in spec)
        for layer in spec["layer"]:
            _known(layer, {"data", "mark", "encoding"})
            _require(layer["mark"]["type"] in _MARKS)
            _known(layer["mark"], _LOOKS | _MARKS[layer["mark"]["type"]])
        return _bars(spec) if "data" in spec else _layered(spec)
    except (_NotNativeError, LookupError, TypeError, AttributeError):  # or Vega-Lite's short forms
        return None


def _bars(spec: Spec) -> Plot:
    """Bars from zero, each with a text at its end. Three digits before each name give the order."""
    _require([layer["mark"]["type"] for layer in spec["layer"]] == ["bar", "text"])
    (bars, texts), named = spec["layer"], spec["encoding"]["y"]
    _require(named["axis"].get("labelExpr") == "slice(datum.label, 3)")
    _known(bars["encoding"], {"x"})
    rows = sorted(spec["data"]["values"], key=lambda row: row[named["field"]])
    _require(bool(rows))
    names = [row[named["field"]][3:] for row in rows]
    values = _column(rows, bars["encoding"]["x"])
    labels = [row[texts["encoding"]["text"]["field"]] for row in rows]
    series = Series("bars", bars["mark"]["color"], names, values, labels=labels)
    along = _axis(bars["encoding"]["x"], values)
    return Plot(Axis("", names=names), along, spec["height"], [series])


def _layered(spec: Spec) -> Plot:
    _require("encoding" not in spec)
    layers, names = list(spec["layer"]), {}
    if layers and layers[-1]["mark"].get("opacity") == 0:  # it only makes the legend
        names = _names_by_colour(layers.pop()["encoding"]["stroke"])
    series: list[Series] = []
    for layer in layers:
        _known(layer["encoding"], _CHANNELS)
        if colour := layer["encoding"].get("color"):
            names = _names_by_colour(colour) if colour.get("legend", True) else {}
        series += _series(layer)
    series = _with_error_bars(series)
    _require(0 < len(series) <= _MOST_SERIES)
    xs = [x for each in series for x in each.x if not isinstance(x, str)]
    ys = [y for s in series if s.kind != "labels" for y in (*s.y, *s.low, *s.high)]
    plot = Plot(_axis(_shared(layers, "x"), xs), _axis(_shared(layers, "y"), ys), spec["height"])
    for each in series:
        each.name = names.get(each.colour, "")
        if each.kind == "band":  # it has the legend's one entry that no series has
            each.name = "".join(n for c, n in names.items() if all(s.colour != c for s in series))
        _place(each, plot)
        _require(not plot.x.names or len(set(each.x)) == len(each.x))
    _require(sum(each.kind == "band" for each in series) < 2)
    # LibreOffice fills every marker, so the legend must tell hollow ones from the others.
    filled = {each.name for each in series if each.kind == "points" and each.filled}
    _require(all(each.filled or each.name not in {"", *filled} for each in series))
    plot.series = series
    return plot


def _place(series: Series, plot: Plot) -> None:
    """Complete what depends on the axes: the ends of a rule, and the marks at an edge."""
    x, y = plot.x, plot.y
    if series.kind == "band":
        _require(bool(x.names))
    elif series.kind == "line" and not series.x:
        series.x = x.names or [x.low, x.high]
        series.y = [series.y[0]] * len(series.x)
    elif series.kind == "line" and not series.y:
        _require(not x.names)
        series.x, series.y = [series.x[0]] * 2, [y.low, y.high]
    elif series.kind == "labels":
        inward = (y.high - y.low) * (0.03 if series.shape in ARROWS else 0.06)
        below = max(series.y) < y.low
        _require(bool(x.names) and (below or min(series.y) > y.high))
        series.y = [y.low + inward if below else y.high - inward] * len(series.y)


def _series(layer: Spec) -> Iterator[Series]:
    """A layer's series, one for each colour. An error bar is a line with ``low`` and ``high``."""
    mark, encoding = layer["mark"], layer["encoding"]
    kind, groups = mark["type"], dict[str, list[Spec]]()
    for row in layer["data"]["values"]:
        colour = _scaled(encoding["color"], row) if "color" in encoding else mark.get("color")
        _require(isinstance(colour, str) and len(colour) == len("#rrggbb"))
        groups.setdefault(colour, []).append(row)
    for colour, rows in groups.items():
        if kind == "line":  # Vega-Lite joins the points from left to right
            _require(encoding["x"]["type"] == "quantitative")
            rows.sort(key=lambda row: row[encoding["x"]["field"]])
        x, y, high = (_column(rows, encoding.get(name)) for name in ("x", "y", "y2"))
        shapes = {_scaled(encoding["shape"], row) for row in rows} if "shape" in encoding else None
        _require(not shapes or len(shapes) == 1)
        shape = shapes.pop() if shapes else mark.get("shape", "circle")
        if kind == "rect" and high and not x and len(rows) == 1:
            yield Series("band", colour, x, (), low=y, high=high)
        elif kind == "rule" and high and x:
            yield Series("line", colour, x, (), low=y, high=high)
        elif kind == "rule" and not high and bool(x) != bool(y) and len(rows) == 1:
            yield Series("line", colour, x, y, dash=mark.get("strokeDash", ()))
        elif high or not (x and y):
            raise _NotNativeError
        elif kind == "line":
            yield Series("line", colour, x, y, dash=mark.get("strokeDash", ()))
        elif kind == "text":
            yield Series("labels", colour, x, _beyond(rows), labels=_column(rows, encoding["text"]))
        elif kind == "point" and isinstance(x[0], str) and shape in ARROWS:
            yield Series(
                "labels", colour, x, _beyond(rows), shape=shape, labels=[ARROWS[shape]] * len(x)
            )
        else:
            _require(kind == "point" and shape in MARKERS)
            yield Series("points", colour, x, y, shape=shape, filled=mark.get("filled", False))


def _beyond(rows: Sequence[Spec]) -> list[float]:
    """The true values of results that are marked at the edge of the scale."""
    _require(all("beyond" in row for row in rows))
    return [row["beyond"] for row in rows]


def _with_error_bars(series: Sequence[Series]) -> list[Series]:
    """Give each set of bars to the points that follow it."""
    kept, bars = [], dict[str, Series]()
    for each in series:
        if each.kind == "line" and each.high:
            _require(each.colour not in bars)
            bars[each.colour] = each
            continue
        if each.kind == "points" and (own := bars.pop(each.colour, None)):
            _require(own.x == each.x)
            each.low, each.high = own.low, own.high
        if each.kind != "band" or each.low != each.high:
            kept.append(each)
    _require(not bars)
    return kept


def _shared(layers: Sequence[Spec], channel: str) -> Spec:
    """The axis that all layers agree on."""
    found = [
        each["encoding"][channel] | {"field": ""} for each in layers if channel in each["encoding"]
    ]
    _require(bool(found) and all(each == found[0] for each in found))
    return dict(found[0])


def _axis(position: Spec, values: Sequence[float]) -> Axis:
    _known(position, _POSITION)
    scale, axis = position.get("scale", {}), dict(position.get("axis", {}))
    title = position.get("title") or ""
    _known(scale, _SCALE)
    if scale.get("type") == "log":
        ends = scale.get("domain") or values
        _require(bool(ends) and min(ends) > 0)
        low, high = math.floor(math.log10(min(ends))), math.ceil(math.log10(max(ends)))
        return Axis(title, 10.0**low, 10.0 ** max(high, low + 1), logarithmic=True)
    _require(axis.pop("labelExpr", PLAIN_NUMBERS) == PLAIN_NUMBERS and axis.get("labels", True))
    _known(axis, _AXIS)
    if position["type"] == "nominal":
        names = scale.get("domain", ())
        _require(len(set(names)) == len(names) > 1)
        return Axis(title, names=names, angle=axis.get("labelAngle", 0))
    _require(position["type"] == "quantitative" and "type" not in scale)
    _require("domain" in scale or (scale.get("zero") is False and bool(values)))
    ends = scale.get("domain") or (min(values), max(values))
    return _round_range(title, ends[0], ends[1], axis.get("tickMinStep", 0))


def _round_range(title: str, low: float, high: float, least_step: float) -> Axis:
    """A spreadsheet counts its labels from the end of the axis, so that must be a round number."""
    _require(high - low > 1e-11 * max(abs(low), abs(high), 1e-280))
    rough = max((high - low) / _MOST_STEPS, least_step)
    power = math.floor(math.log10(rough))
    step = next(s for digit in (1, 2, 5, 10) if (s := float(f"{digit}e{power}")) >= rough)
    ends = (math.floor(low / step) * step, math.ceil(high / step) * step)
    return Axis(title, round(ends[0], -power), round(ends[1], -power), step)


def _names_by_colour(channel: Spec) -> dict[str, str]:
    names = channel["scale"]["domain"]
    found = dict(zip(channel["scale"]["range"], names, strict=False))
    _require(len(found) == len(names))
    return found


def _scaled(channel: Spec, row: Spec) -> Any:
    _require("range" in channel.get("scale", {}))
    return channel["scale"]["range"][channel["scale"]["domain"].index(row[channel["field"]])]


def _column(rows: Iterable[Spec], channel: Spec | None) -> list[Any]:
    if channel is None:
        return []
    _require("field" in channel)
    values = [row[channel["field"]] for row in rows]
    _require(all(isinstance(value, str) or math.isfinite(value) for value in values))
    return values


def _known(settings: Spec, names: set[str]) -> None:
    _require(settings.keys() <= names)


def _require(condition: bool) -> None:
    if not condition:
        raise _NotNativeError
