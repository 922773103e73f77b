"""The cause-and-effect diagram of a budget."""

import math
import textwrap
from typing import Any

from metro.uncertainty import Budget
from reports import charts
from reports.budget._branches import Branch, branches_of
from reports.budget._charts import share_text
from reports.budget.symbols import chart_label, shortened
from reports.document import Chart
from reports.text import as_plain, unbroken

_MOST_TWIGS = 10
_SPINE = 0.86  # of the width; the head has the rest
_PIXELS = 620  # the narrowest that the chart is drawn, for fitting the labels
_MAJOR = 10  # the share, in per cent, from which a cause is set in bold
_Record = dict[str, Any]


def fishbone_chart(budget: Budget, title: str = "Cause and effect") -> Chart:
    """The uncertain inputs on their branches. An input without a branch has one of its own."""
    caption = f"Inputs with {_MAJOR} % of the variance or more are in bold."
    if budget.correlations:
        caption += " The branches' shares leave out the correlations."
    return Chart(title, lambda: _spec(budget), caption)


def _twigs(branch: Branch, room: int) -> list[tuple[list[str], bool]]:
    """Each twig's label, in one or two lines, and whether it is a major cause."""
    lines = branch.lines
    if len(lines) > _MOST_TWIGS:
        lines = sorted(lines, key=lambda line: -line.percent)[: _MOST_TWIGS - 1]
    labels = [chart_label(line.name, line.description, 999) for line in lines]
    if max(map(len, labels)) > room:  # words say more than a symbol, if they tell the twigs apart
        labels = [line.description or chart_label(line.name, "", room) for line in lines]
    broken = [_broken(label, room) for label in labels]
    if len(set(map(tuple, broken))) < len(labels) or lines[0].description == branch.title:
        broken = [[chart_label(line.name, "", room)] for line in lines]
    twigs = [(label, line.percent >= _MAJOR) for label, line in zip(broken, lines, strict=True)]
    more = len(branch.lines) - len(lines)
    return [*twigs, ([f"{more} more"], False)] if more else twigs


def _broken(label: str, room: int) -> list[str]:
    first, *rest = textwrap.wrap(unbroken(label), max(room, 4)) or [""]
    return [first, shortened(" ".join(rest), room)] if rest else [first]


def _spec(budget: Budget) -> charts.Spec:
    branches = branches_of(budget)
    width = _SPINE / max(math.ceil(len(branches) / 2), 1)
    room = int(width * _PIXELS / 6.2)
    all_twigs = [_twigs(branch, room - 6) for branch in branches]
    counts = [sum(len(label) for label, _ in twigs) for twigs in all_twigs]  # of lines
    reach = max([2, *counts]) + 1
    slant = min(0.25 * width, 0.06)
    bones: list[_Record] = [{"x": 0, "y": 0, "x2": _SPINE, "y2": 0, "size": 3}]
    texts: dict[str, list[_Record]] = {"title": [], "twig": [], "major": []}
    for i, branch in enumerate(branches):
        side, foot = -1 if i % 2 else 1, (i // 2 + 1) * width - 0.02
        bones.append({"x": foot - slant, "y": side * reach, "x2": foot, "y2": 0, "size": 1.8})
        heading = (shortened(branch.title, room), share_text(branch.percent))
        for text, rise in zip(heading, (1.35, 0.55)[::side], strict=True):
            texts["title"].append(
                {"x": foot - slant + 0.02, "y": side * (reach + rise), "text": text}
            )
        above = 0
        for label, major in all_twigs[i]:
            middle, above = above + (len(label) - 1) / 2, above + len(label)
            fraction = (counts[i] - middle if side > 0 else middle + 1) / (counts[i] + 1)
            x, y = foot - slant * fraction, side * reach * fraction
            bones.append({"x": x - 0.022, "y": y, "x2": x, "y2": y, "size": 1})
            texts["major" if major else "twig"] += _stacked(label, x - 0.028, y)
    measurand = unbroken(as_plain(budget.measurand))
    head = textwrap.wrap(measurand or "Result", 12, max_lines=5, placeholder="…")
    top, bottom = reach + 2, -(reach + 2) if len(branches) > 1 else -3
    named = _stacked(head, _SPINE + 0.018, 0)
    across = {"field": "x", "type": "quantitative", "axis": None, "scale": {"domain": [0, 1]}}
    upward = {
        "field": "y",
        "type": "quantitative",
        "axis": None,
        "scale": {"domain": [bottom, top], "nice": False},
    }
    blue, bold = charts.COLOURS[0], {"fontWeight": "bold"}
    size = {"field": "size", "type": "quantitative", "scale": None}
    lines = {"x2": {"field": "x2"}, "y2": {"field": "y2"}, "strokeWidth": size}
    arrow = {"type": "point", "shape": "triangle-right", "filled": True, "size": 170, "opacity": 1}
    layers = [
        {"data": {"values": bones}, "mark": {"type": "rule", "color": blue}, "encoding": lines},
        {"data": {"values": [{"x": _SPINE, "y": 0}]}, "mark": arrow | {"color": blue}},
        _text(texts["title"], color=blue, **bold),
        _text(texts["twig"]),
        _text(texts["major"], **bold),
        _text(named, align="left", **bold),
    ]
    return charts.styled(
        {"encoding": {"x": across, "y": upward}, "layer": layers, "height": 18 * (top - bottom)}
    )


def _stacked(lines: list[str], x: float, y: float) -> list[_Record]:
    """Lines of text, centred on a height."""
    top = y + 0.75 * (len(lines) - 1) / 2
    return [{"x": x, "y": top - 0.75 * i, "text": text} for i, text in enumerate(lines)]


def _text(records: list[_Record], **style: str) -> charts.Spec:
    values = [record | {"text": as_plain(record["text"])} for record in records]
    mark = {"type": "text", "align": "right", "fontSize": 11, "color": "#1f2933", **style}
    return {"data": {"values": values}, "mark": mark, "encoding": {"text": {"field": "text"}}}
