"""A chart of one quantity across laboratories, in the order given, with a series to a shape."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from metro import rounding
from reports.charts import COLOURS, GREY, PLAIN_NUMBERS, Spec, label_limit, styled
from reports.document import cell_text
from reports.text import as_plain

_SHAPES = ("circle", "diamond", "square", "cross", "triangle-right", "triangle-left")
_FAR = 15  # median deviations; a point beyond would flatten the others
_MOST_LABELS = 60


class Point(NamedTuple):
    """A value over a name, with a bar of ± ``half``."""

    name: str
    y: float
    half: float = 0.0
    series: str = ""


def by_name(
    points: Sequence[Point], title: str, *, rule: float | None = None, band: float = 0.0
) -> Spec:
    """Points around a ``rule`` ± ``band``. Far ones are arrows at the edge, with their values."""
    low, high = _window(points, rule, band)
    names = list(dict.fromkeys(as_plain(point.name) for point in points))
    series = list(dict.fromkeys(as_plain(point.series) for point in points))
    near: list[Spec] = []
    above: list[Spec] = []
    below: list[Spec] = []
    for point in points:
        record: Spec = {"name": as_plain(point.name), "series": as_plain(point.series)}
        record["text"] = cell_text(rounding.significant(point.y, 3))
        if low <= point.y <= high:
            bar = {"low": point.y - point.half, "high": point.y + point.half}
            near.append(record | {"y": point.y} | bar)
        else:
            (above if point.y > high else below).append(
                record | {"y": min(max(point.y, low), high), "beyond": point.y}
            )
    margin, labelled = 0.05 * (high - low), len(names) <= _MOST_LABELS
    limit = label_limit(names, 130)
    upright = len(names) * max(map(len, names)) < 70
    x = {
        "field": "name",
        "type": "nominal",
        "title": None,
        "scale": {"domain": names, "type": "band", "paddingInner": 0.4, "paddingOuter": 0.2},
        "axis": {"labelAngle": 0 if upright else -45, "labelLimit": limit, "labels": labelled},
    }
    y = {
        "type": "quantitative",
        "title": as_plain(title),
        "scale": {"domain": [low - margin, high + margin], "zero": False, "nice": False},
        "axis": {"labelExpr": PLAIN_NUMBERS, "tickCount": 6},
    }

    def by_series(choices: Sequence[str]) -> Spec:
        scale = {"domain": series, "range": [choices[i % len(choices)] for i in range(len(series))]}
        hidden = {} if len(series) > 1 else {"legend": None}
        return {"field": "series", "type": "nominal", "scale": scale} | hidden

    at = {"x": x, "y": y | {"field": "y"}, "color": by_series(COLOURS)}
    if len({(point.name, point.series) for point in points}) > len(names):
        at["xOffset"] = {"field": "series", "type": "nominal", "scale": {"domain": series}}
    span = {"y": y | {"field": "low"}, "y2": {"field": "high"}}
    centre = [] if rule is None else [{"y": rule, "low": rule - band, "high": rule + band}]
    dot = {"type": "point", "filled": True, "opacity": 1, "size": 45 if labelled else 10}
    layers = [
        (centre if band else [], {"type": "rect", "color": GREY, "opacity": 0.2}, span),
        (centre, {"type": "rule", "color": "#1f2933"}, {"y": y | {"field": "y"}}),
        (near, {"type": "rule", "strokeWidth": 1.3, "clip": True}, at | span),
        (near, dot, at | {"shape": by_series(_SHAPES)}),
    ]
    for records, arrow, turn in ((above, "triangle-up", 90), (below, "triangle-down", 270)):
        text = {"type": "text", "angle": turn, "align": "left", "dx": 8, "fontSize": 9}
        layers.append((records, dot | {"shape": arrow, "size": 70}, at))
        layers.append((records, text, at | {"text": {"field": "text"}}))
    drawn = [{"data": {"values": v}, "mark": m, "encoding": e} for v, m, e in layers if v]
    return styled({"layer": drawn, "height": 260})


def _window(points: Sequence[Point], rule: float | None, band: float) -> tuple[float, float]:
    middle = median(point.y for point in points)
    spread = max(
        median(abs(p.y - middle) for p in points), median(p.half for p in points), band / 2
    )
    reach = _FAR * spread
    near = [p for p in points if abs(p.y - middle) <= reach or not spread or len(points) < 5]
    ends = [p.y + side * min(p.half, reach or p.half) for p in near for side in (-1, 1)]
    ends += [] if rule is None else [rule - band, rule + band]
    low, high = min(ends), max(ends)
    return (low, high) if low < high else (low - (abs(low) or 1) / 10, high + (abs(high) or 1) / 10)
