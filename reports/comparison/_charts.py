"""Results and degrees of equivalence, laboratory by laboratory."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from metro import rounding
from reports.charts import COLOURS, GREY, PLAIN_NUMBERS, Spec, label_limit, styled
from reports.document import cell_text
from reports.text import as_plain

_FAR = 10  # times the typical spread; a result beyond that would flatten the others
_MOST_LABELS = 60
_PALE = "#d3d5d9"  # the band, in the legend
LEFT_OUT = "Not in the KCRV"
_STYLES = {LEFT_OUT: 1, "Linking laboratory": 2}  # the colour and the shape; else the first


class Mark(NamedTuple):
    """One laboratory's point, with a bar of ± ``half``."""

    lab: str
    y: float
    half: float
    kind: str
    """Its name in the legend."""


def by_lab(marks: Sequence[Mark], title: str, line: float, band: float, line_name: str) -> Spec:
    """Points in rising order around a ``line`` ± ``band``. Far outliers are marked at the edge."""
    marks = sorted(marks, key=lambda mark: mark.y)
    low, high = _window(marks, line, band)
    kinds = sorted({mark.kind for mark in marks}, key=lambda kind: _STYLES.get(kind, 0))
    near, above, below = [], [], []
    for mark in marks:
        record: Spec = {"lab": as_plain(mark.lab), "kind": mark.kind}
        record["text"] = cell_text(rounding.pair(mark.y, mark.half or band)[0])
        record["bar"] = rounding.plus_minus(mark.y, mark.half) if mark.half else record["text"]
        if mark.y > high:
            above.append(record | {"y": high, "beyond": mark.y})
        elif mark.y < low:
            below.append(record | {"y": low, "beyond": mark.y})
        else:
            near.append(
                record | {"y": mark.y, "low": mark.y - mark.half, "high": mark.y + mark.half}
            )
    labelled = len(marks) <= _MOST_LABELS
    margin = 0.04 * (high - low)
    names = [as_plain(mark.lab) for mark in marks]
    limit = label_limit(names, 130)
    x = {
        "field": "lab",
        "type": "nominal",
        "title": None if labelled else "Laboratories",
        "scale": {"domain": names},
        "axis": {"labelAngle": -45, "labelLimit": limit, "labels": labelled, "ticks": labelled},
    }
    y = {
        "type": "quantitative",
        "title": as_plain(title),
        "scale": {"domain": [low - margin, high + margin], "zero": False, "nice": False},
        "axis": {"labelExpr": PLAIN_NUMBERS, "tickCount": 7},
    }
    shown = [_STYLES.get(kind, 0) for kind in kinds]
    series = [*kinds, *filter(None, [line_name])]
    legend = {
        "field": "kind",
        "type": "nominal",
        "legend": {"labelLimit": label_limit(series, 260)},
    }
    colour = legend | {"scale": {"domain": series, "range": [*(COLOURS[i] for i in shown), _PALE]}}
    shapes = [*(("circle", "diamond", "cross")[i] for i in shown), "square"]
    shape = legend | {"scale": {"domain": series, "range": shapes}}
    tooltip = [{"field": "lab", "title": "Laboratory"}, {"field": "bar", "title": as_plain(title)}]
    point = {"x": x, "y": y | {"field": "y"}, "color": colour, "tooltip": tooltip}
    span = {"y": y | {"field": "low"}, "y2": {"field": "high"}}
    centre = [{"y": line, "low": line - band, "high": line + band}]
    dot = {"type": "point", "filled": True, "opacity": 1, "size": 55 if labelled else 10}
    layers = [
        (centre, {"type": "rect", "color": GREY, "opacity": 0.2, "clip": True}, span),
        (centre, {"type": "rule", "color": "#1f2933"}, {"y": y | {"field": "y"}}),
        (near, {"type": "rule", "strokeWidth": 1.4, "clip": True}, point | span),
        (near, dot, point | {"shape": shape}),
    ]
    for records, arrow, side in ((above, "triangle-up", -1), (below, "triangle-down", 1)):
        layers.append((records, dot | {"shape": arrow, "size": 90}, point))
        if labelled:
            # Upright, so that it meets neither its neighbour nor the axis.
            text = {"type": "text", "angle": 270, "dx": 9 * side, "fontSize": 9}
            text["align"] = "left" if side > 0 else "right"
            layers.append((records, text, point | {"text": {"field": "text"}}))
    drawn = [{"data": {"values": v}, "mark": m, "encoding": e} for v, m, e in layers if v]
    return styled({"layer": drawn, "height": 310})


def any_beyond(marks: Sequence[Mark], line: float, band: float) -> bool:
    """Whether :func:`by_lab` marks a point at the edge."""
    low, high = _window(marks, line, band)
    return any(not low <= mark.y <= high for mark in marks)


def _window(marks: Sequence[Mark], line: float, band: float) -> tuple[float, float]:
    """The range that holds the band and the bars of all but the far outliers."""
    core = [mark for mark in marks if mark.kind != LEFT_OUT] or marks
    middle = median(mark.y for mark in core)
    spread = max(1.5 * median(abs(m.y - middle) for m in core), median(m.half for m in core) / 2)
    reach = _FAR * (spread or max(mark.half for mark in marks) or 1)
    near = [mark for mark in marks if abs(mark.y - middle) <= reach or len(marks) < 4]
    low = min(max(mark.y - mark.half, min(mark.y, middle - 2 * reach)) for mark in near)
    high = max(min(mark.y + mark.half, max(mark.y, middle + 2 * reach)) for mark in near)
    low, high = min(low, line - band), max(high, line + band)
    return (low, high) if low < high else (low - 1, high + 1)
