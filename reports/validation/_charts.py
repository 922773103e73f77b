"""Box plots, normal Q-Q plots, and the shares of the validation budget."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

from metro.validation import Series, ValidationResult
from reports import charts
from reports.budget.symbols import shortened
from reports.document import Chart, with_unit
from reports.text import as_plain

MOST_DRAWN = 30
_MOST_POINTS = 200
_MOST_COLOURED = 6


def box_chart(result: ValidationResult) -> Chart:
    """Each group's quartiles and values; or its mean ± s, where only those are known."""
    job, parts = result.job, []
    if any(series.values for series in job.groups):
        parts.append("Boxes span the quartiles, with the median; whiskers reach the extremes.")
    if not all(series.values for series in job.groups):
        parts.append("A diamond is a mean whose single values are not known, with bars of ± s.")
    if job.reference:
        parts.append("The dashed line is the reference value, in a band of ±\xa02u.")
    if len(job.groups) > MOST_DRAWN:
        parts.append(f"Only the first {MOST_DRAWN} groups are drawn.")
    if any(len(series.values) > _MOST_POINTS for series in job.groups):
        parts.append(f"Of a large group, {_MOST_POINTS} evenly ranked values are drawn.")
    return Chart("Results by group", lambda: _boxes(result), " ".join(parts))


def _ranks(n: int) -> list[int]:
    return np.unique(np.linspace(0, n - 1, min(n, _MOST_POINTS)).round().astype(int)).tolist()


def _boxes(result: ValidationResult) -> charts.Spec:
    job = result.job
    boxes, means, points = [], [], []
    for i, (series, group) in enumerate(zip(job.groups[:MOST_DRAWN], result.groups, strict=False)):
        label = {"group": f"{i:03}{shortened(as_plain(group.name), 34)}"}
        if not series.values:
            mean, sd = group.mean, group.sd or 0.0
            means.append(label | {"mid": mean, "low": mean - sd, "high": mean + sd})
            continue
        ordered = np.sort(series.values)
        quartiles = np.quantile(ordered, [0, 0.25, 0.5, 0.75, 1]).tolist()
        boxes.append(label | dict(zip(("low", "q1", "mid", "q3", "high"), quartiles, strict=True)))
        points += [label | {"mid": float(ordered[rank])} for rank in _ranks(len(ordered))]
    x = {
        "type": "quantitative",
        "title": with_unit("Result", job.unit),
        "scale": {"zero": False, "nice": False, "padding": 14},
        "axis": {"labelExpr": charts.PLAIN_NUMBERS, "tickCount": 7},
    }
    y = {
        "field": "group",
        "type": "nominal",
        "title": None,
        "axis": {"labelExpr": "slice(datum.label, 3)"},
    }

    def layer(values: Sequence[Any], mark: charts.Spec, start: str, end: str = "") -> charts.Spec:
        encoding: charts.Spec = {"x": {"field": start} | x} | (
            {"x2": {"field": end}} if end else {}
        )
        encoding |= {"y": y} if "group" in values[0] else {}
        mark = {"color": charts.COLOURS[0]} | mark
        return {"data": {"values": values}, "mark": mark, "encoding": encoding}

    drawn: list[tuple[Any, ...]] = []
    if reference := job.reference:
        value, half = reference.value, 2 * reference.u
        band, orange = (
            [{"mid": value, "low": value - half, "high": value + half}],
            charts.COLOURS[1],
        )
        drawn.append((band, {"type": "rect", "color": orange, "opacity": 0.15}, "low", "high"))
        drawn.append((band, {"type": "rule", "color": orange, "strokeDash": [6, 3]}, "mid"))
    drawn += [
        (boxes + means, {"type": "rule"}, "low", "high"),
        (
            boxes,
            {"type": "bar", "size": 22, "color": "#cfe2f1", "stroke": charts.COLOURS[0]},
            "q1",
            "q3",
        ),
        (boxes, {"type": "tick", "size": 22, "thickness": 2, "opacity": 1}, "mid"),
        (points, {"type": "point", "filled": True, "size": 26, "color": "#1f2933"}, "mid"),
        (
            means,
            {"type": "point", "shape": "diamond", "filled": True, "size": 110, "opacity": 1},
            "mid",
        ),
    ]
    height = (44 if len(job.groups) < 4 else 32) * (len(boxes) + len(means)) + 60
    return charts.styled({"layer": [layer(*each) for each in drawn if each[0]], "height": height})


def normal_chart(result: ValidationResult) -> Chart | None:
    """The standardised values against normal quantiles, for the groups that can be tested."""
    pairs = zip(result.job.groups, result.groups, strict=True)
    testable = [(series, g.mean, g.sd) for series, g in pairs if g.sd and g.shapiro_p is not None]
    caption = "Normally distributed values lie close to the line."
    if len(testable) > MOST_DRAWN:
        caption += f" Only the first {MOST_DRAWN} groups are drawn."
    return (
        Chart("Normal Q-Q plot", lambda: _qq(testable[:MOST_DRAWN]), caption) if testable else None
    )


def _qq(groups: Sequence[tuple[Series, float, float]]) -> charts.Spec:
    layers, reach = [], 1.0
    for series, mean, sd in groups:
        ordered, n = np.sort(series.values), len(series.values)
        ranks = _ranks(n)
        expected = [NormalDist().inv_cdf((rank + 0.625) / (n + 0.25)) for rank in ranks]  # Blom
        name = shortened(series.name, 34) if 1 < len(groups) <= _MOST_COLOURED else ""
        layers.append(charts.points(expected, (ordered[ranks] - mean) / sd, name))
        reach = max(reach, expected[-1])
    diagonal = charts.line([-reach, reach], [-reach, reach])
    return charts.xy("Normal quantile", "(Value − mean) / s", [diagonal, *layers], height=260)
