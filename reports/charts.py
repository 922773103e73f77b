"""Charts as Vega-Lite specifications, in one style, for the browser and for print.

The specifications are plain dictionaries: building and validating a layered chart with Altair
takes longer than all the rest of a page's redraw. Series differ in shape or dash as well as in
colour, so that they survive grey print.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from reports.text import as_plain

__all__ = [
    "COLOURS",
    "GREY",
    "Layer",
    "Spec",
    "band",
    "bars",
    "hline",
    "line",
    "points",
    "styled",
    "vline",
    "xy",
]

Spec = dict[str, Any]
COLOURS = ("#0b5c94", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""After Okabe and Ito's palette for colour-blind readers."""
GREY = "#6b7280"
PLAIN_NUMBERS = "replace(datum.label, /,/g, '')"
"""Labels with no thousands separator, which reads as a decimal comma in half of the world."""
_SHAPES = ("circle", "square", "triangle-up", "diamond", "triangle-down", "cross")
DASHES = ([1, 0], [7, 3], [2, 2], [8, 3, 2, 3], [4, 4], [12, 4])
_STROKE = "M-5.2,0H1.2"  # in a legend, long enough to show its dashes
_MOST_MARKS = 2000
_LABEL_SIZE = 11
_BAND_OPACITY = 0.18
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Layer:
    """One series of :func:`xy`. Layers of one name share a colour and an entry in the legend."""

    kind: str
    name: str
    values: list[dict[str, float]]
    hollow: bool = False


def points(
    x: Iterable[float],
    y: Iterable[float],
    name: str = "",
    *,
    error: Iterable[float] | None = None,
    hollow: bool = False,
) -> Layer:
    """Markers, with bars of ± ``error`` if it is given."""
    values = _records(x=x, y=y)
    if error is not None:
        for record, half in zip(values, error, strict=True):
            record.update(low=record["y"] - float(half), high=record["y"] + float(half))
    return Layer("points", name, values, hollow)


def line(x: Iterable[float], y: Iterable[float], name: str = "") -> Layer:
    """A curve. A very long one is thinned to the extremes of each stretch, so spikes remain."""
    values = _records(x=x, y=y)
    if len(values) > _MOST_MARKS:
        step = 2 * len(values) // _MOST_MARKS + 1
        stretches = [values[i : i + step] for i in range(0, len(values), step)]
        values = [pick(s, key=lambda r: r["y"]) for s in stretches for pick in (min, max)]
    return Layer("line", name, values)


def band(x: Iterable[float], low: Iterable[float], high: Iterable[float], name: str = "") -> Layer:
    """A shaded band between two curves."""
    return Layer("band", name, _records(x=x, low=low, high=high))


def hline(y: float, name: str = "") -> Layer:
    """A horizontal rule."""
    return Layer("hline", name, _records(y=[y]))


def vline(x: float, name: str = "") -> Layer:
    """A vertical rule."""
    return Layer("vline", name, _records(x=[x]))


def xy(
    x_title: str,
    y_title: str,
    layers: Sequence[Layer],
    *,
    height: int = 280,
    x_domain: tuple[float, float] | None = None,
    y_domain: tuple[float, float] | None = None,
    log_y: bool = False,
) -> Spec:
    """Layers over two numeric axes. Axis titles carry the unit: see ``document.with_unit``."""
    names = list(dict.fromkeys(as_plain(layer.name) for layer in layers if layer.name))
    x, y = _axis(x_title, x_domain), _axis(y_title, y_domain)
    if log_y:
        y["scale"] = {"type": "log"} | ({"domain": list(y_domain)} if y_domain else {})
        y["axis"] = _decades(y_domain or [r["y"] for k in layers for r in k.values if "y" in r])
    dashed = list(dict.fromkeys(as_plain(each.name) for each in layers if "line" in each.kind))
    marked = list(dict.fromkeys(as_plain(each.name) for each in layers if each.kind == "points"))
    shapes = [_SHAPES[marked.index(n) % len(_SHAPES)] if n in marked else _STROKE for n in names]
    colours = [COLOURS[i % len(COLOURS)] for i in range(len(names))]
    drawn = []
    for layer in layers:
        name = as_plain(layer.name)
        colour = colours[names.index(name)] if name else (COLOURS[0] if not names else GREY)
        dash = DASHES[dashed.index(name) % len(DASHES)] if name in dashed else DASHES[0]
        shape = shapes[names.index(name)] if name else "circle"
        for mark, encoding in _marks(layer, x, y, dash, shape):
            mark = {"color": colour, "clip": True} | mark
            drawn.append({"data": {"values": layer.values}, "mark": mark, "encoding": encoding})
    if len(names) > 1:
        shaded = {as_plain(each.name) for each in layers if each.kind == "band"} - {
            *dashed,
            *marked,
        }
        shapes = ["square" if n in shaded else s for n, s in zip(names, shapes, strict=True)]
        solid = shaded | {as_plain(x.name) for x in layers if x.kind == "points" and not x.hollow}
        fills = [c if n in solid else "transparent" for n, c in zip(names, colours, strict=True)]
        fills = [
            f"{fill}{round(255 * _BAND_OPACITY):02x}" if name in shaded else fill
            for name, fill in zip(names, fills, strict=True)
        ]
        lined = [dashed.index(n) if n in dashed and n not in marked else 0 for n in names]
        dashes = [DASHES[i % len(DASHES)] for i in lined]
        drawn.append(_legend(names, stroke=colours, fill=fills, shape=shapes, strokeDash=dashes))
    return styled({"layer": drawn, "height": height})


def bars(labels: Sequence[str], values: Iterable[float], title: str) -> Spec:
    """Horizontal bars, in the order given."""
    records = [{"label": as_plain(k), "x": float(v)} for k, v in zip(labels, values, strict=True)]
    return styled(
        {
            "data": {"values": records},
            "mark": {"type": "bar", "color": COLOURS[0], "tooltip": True},
            "height": 22 * len(records) + 50,
            "encoding": {
                "y": {"field": "label", "type": "nominal", "sort": None, "title": None},
                "x": {"field": "x", "type": "quantitative", "title": as_plain(title)},
            },
        }
    )


def styled(spec: Spec) -> Spec:
    """Give a specification the house style. The renderer sets its width."""
    axis = {
        "labelFontSize": _LABEL_SIZE,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "labelLimit": 220,
        "labelColor": "#1f2933",
        "titleColor": "#1f2933",
        "gridColor": "#e8ebef",
        "domainColor": GREY,
        "tickColor": GREY,
    }
    legend = {"orient": "top", "title": None, "labelFontSize": _LABEL_SIZE, "labelLimit": 260}
    config = {"axis": axis, "legend": legend, "view": {"stroke": None}, "background": "white"}
    config["axisQuantitative"] = {"labelLimit": 0}  # a number is never cut short
    # Vega leaves no room for the half of the last label that stands beyond the axis.
    padding = {"left": 5, "top": 5, "right": 22, "bottom": 5}
    fitted = {"autosize": {"type": "fit", "contains": "padding"}, "padding": padding}
    return fitted | spec | {"config": config}


def label_limit(labels: Iterable[str], width: int) -> int:
    """The ``width`` at which Vega cuts labels short; or 0, for no limit, if none can reach it.

    With a limit every label is measured many times, which is most of the time that a chart takes.
    """
    return width if any(len(label) * _LABEL_SIZE > width for label in labels) else 0


def _decades(values: Sequence[float]) -> Spec:
    """A logarithmic axis with a label at each power of ten."""
    exponents = [math.log10(value) for value in values if value > 0] or [0.0]
    powers = range(math.floor(min(exponents)), math.ceil(max(exponents)) + 1)
    if len(powers) < 4:
        return {"format": "~e"}
    labels = json.dumps(
        [f"10{str(power).translate(_RAISED)}" for power in powers], ensure_ascii=False
    )
    return {
        "values": [float(f"1e{power}") for power in powers],
        "tickCount": 100,  # or Vega would leave some out
        "labelExpr": f"{labels}[round(log(datum.value) / LN10) - ({powers[0]})]",
    }


def _records(**columns: Iterable[float]) -> list[dict[str, float]]:
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, map(float, row), strict=True)) for row in rows]


def _axis(title: str, domain: tuple[float, float] | None) -> Spec:
    scale: Spec = {"domain": list(domain)} if domain else {"padding": 10}
    return {
        "type": "quantitative",
        "title": as_plain(title),
        "scale": {"zero": False, "nice": False} | scale,
        "axis": {"labelExpr": PLAIN_NUMBERS, "tickCount": 7},
    }


def _marks(layer: Layer, x: Spec, y: Spec, dash: list[int], shape: str) -> list[tuple[Spec, Spec]]:
    at_x, at_y = {"x": {"field": "x"} | x}, {"y": {"field": "y"} | y}
    span = at_x | {"y": {"field": "low"} | y, "y2": {"field": "high"}}
    if layer.kind == "band":
        return [({"type": "area", "opacity": _BAND_OPACITY}, span)]
    if layer.kind == "line":
        return [({"type": "line", "strokeWidth": 1.6, "strokeDash": dash}, at_x | at_y)]
    if layer.kind != "points":
        return [({"type": "rule", "strokeDash": dash}, at_y if layer.kind == "hline" else at_x)]
    marker = {"type": "point", "shape": shape, "filled": not layer.hollow, "size": 36}
    marks = [(marker | {"opacity": 1, "strokeWidth": 1.2, "tooltip": True}, at_x | at_y)]
    return (
        [({"type": "rule"}, span), *marks] if layer.values and "low" in layer.values[0] else marks
    )


def _legend(names: list[str], **looks: list[Any]) -> Spec:
    """A layer that draws nothing, and whose scales make the legend."""
    legend = {"symbolOpacity": 1, "symbolSize": 60, "symbolStrokeWidth": 1.6}
    legend["labelLimit"] = label_limit(names, 260)
    legend["columns"] = 4 if sum(map(len, names)) > 45 else 7
    series = {"field": "series", "type": "nominal", "legend": legend}
    return {
        "data": {"values": [{"series": name} for name in names]},
        "mark": {"type": "point", "opacity": 0},
        "encoding": {
            channel: series | {"scale": {"domain": names, "range": values}}
            for channel, values in looks.items()
        },
    }
