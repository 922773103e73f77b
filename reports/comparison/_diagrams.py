"""The Decision Tree with its path, and grids of verdicts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from metro.comparison import TreeTest
from reports.charts import COLOURS, GREY, Spec, styled
from reports.comparison.cells import p_text
from reports.text import as_plain

_INK, _PALE = "#1f2933", "#eef1f5"
# A node is named by the answers that lead to it: its place, and its question or its procedure.
_NODES = {
    "": (4.75, 3, "homogeneous"),
    "y": (2, 2, "normal"),
    "n": (7.5, 2, "symmetric"),
    "ny": (6, 1, "normal"),
    "yy": (1, 0, "DerSimonian-\nLaird"),
    "yn": (3, 0, "Weighted\nmedian"),
    "nyy": (5, 0, "Bayes,\nGauss"),
    "nyn": (7, 0, "Bayes,\nLaplace"),
    "nn": (9, 0, "Bayes,\nskew-Student"),
}


def tree(tests: Sequence[TreeTest]) -> Spec:
    """All five procedures, with the path to the chosen one drawn in bold."""
    by_question = {test.question: test for test in tests}
    path = "".join("y" if test.answer else "n" for test in tests if test.on_path)
    boxes, edges = [], []
    for name, (x, y, text) in _NODES.items():
        taken, test = path.startswith(name), by_question.get(text)
        if test:
            found = "all equal" if test.p is None else p_text(test.p)
            text = f"{text.capitalize()}?\n{found}" if taken else f"{text.capitalize()}?"
        box = {"left": x - 0.88, "right": x + 0.88, "low": y - 0.29, "high": y + 0.29}
        box |= {"x": x, "y": y, "taken": taken}
        boxes.append(box | {"text": text, "lines": text.count("\n")})
        if name:
            x0, y0, question = _NODES[name[:-1]]
            label = "yes" if name[-1] == "y" else "no"
            if taken and by_question[question].answer != by_question[question].tested:
                label += " (overruled)"
            edge = {"x": x, "y": y + 0.29, "x0": x0, "y0": y0 - 0.29, "taken": taken}
            middle = {"xm": (x + x0) / 2, "ym": (y + y0) / 2, "left": name[-1] == "y"}
            edges.append(edge | middle | {"text": label})

    def at(x: str, y: str, **ends: str) -> Spec:
        across = {"type": "quantitative", "axis": None, "scale": {"domain": [0, 10], "nice": False}}
        down = across | {"scale": {"domain": [-0.35, 3.35], "nice": False}}
        placed = {"x": across | {"field": x}, "y": down | {"field": y}}
        return placed | {channel: {"field": field} for channel, field in ends.items()}

    layers = []
    for taken in (False, True):
        own_edges, own_boxes = ([r for r in rows if r["taken"] == taken] for rows in (edges, boxes))
        colour, weight = (COLOURS[0], "bold") if taken else (GREY, "normal")
        rule = {"type": "rule", "color": colour, "strokeWidth": 3 if taken else 1}
        words = {"type": "text", "fontSize": 11, "fontWeight": weight, "lineBreak": "\n"}
        beside = {
            "align": {"expr": "datum.left ? 'right' : 'left'"},
            "dx": {"expr": "datum.left ? -9 : 9"},
        }
        inside = {"color": "white" if taken else _INK, "dy": {"expr": "-6.5 * datum.lines"}}
        rect = {"type": "rect", "cornerRadius": 5, "color": colour if taken else _PALE}
        written = {"text": {"field": "text"}}
        layers += [
            (own_edges, rule, at("x", "y", x2="x0", y2="y0")),
            (own_edges, words | beside | {"color": colour, "dy": -6}, at("xm", "ym") | written),
            (own_boxes, rect, at("left", "low", x2="right", y2="high")),
            (own_boxes, words | inside, at("x", "y") | written),
        ]
    drawn = [{"data": {"values": v}, "mark": m, "encoding": e} for v, m, e in layers]
    return styled({"layer": drawn, "height": 270})


class Square(NamedTuple):
    """One cell of a grid: its ``kind`` gives the colour, and ``text`` is written in it."""

    row: str
    column: str
    kind: str
    text: str


def grid(squares: Sequence[Square], kinds: Mapping[str, str]) -> Spec:
    """Squares in the order given. ``kinds`` gives each kind's tone: good, bad or neither."""
    records = [
        {"row": as_plain(s.row), "column": as_plain(s.column), "kind": s.kind, "text": s.text}
        | {"ink": "white" if kinds[s.kind] == "bad" else _INK}
        for s in squares
    ]
    rows, columns = (list(dict.fromkeys(r[key] for r in records)) for key in ("row", "column"))
    shown = [kind for kind in kinds if any(square.kind == kind for square in squares)]
    tones = {"good": "#dcebf5", "bad": "#b84a00", "neither": _PALE}
    bare = {"domain": False, "ticks": False, "labelLimit": 150}
    place = {
        "x": {
            "field": "column",
            "type": "nominal",
            "title": None,
            "scale": {"domain": columns},
            "axis": bare | {"labelAngle": -40, "labelOverlap": False},
        },
        "y": {
            "field": "row",
            "type": "nominal",
            "title": None,
            "scale": {"domain": rows},
            "axis": bare,
        },
    }
    colour = {"domain": shown, "range": [tones[kinds[kind]] for kind in shown]}
    longest = max(len(square.text) for square in squares) or 1
    size = min(11.0, 800 / len(columns) / longest)
    layers: list[Spec] = [
        {
            "mark": {"type": "rect", "stroke": "white", "strokeWidth": 1.5},
            "encoding": place | {"color": {"field": "kind", "type": "nominal", "scale": colour}},
        }
    ]
    if size >= 6:
        ink = {"field": "ink", "type": "nominal", "scale": None}
        layers.append(
            {
                "mark": {"type": "text", "fontSize": size},
                "encoding": place | {"text": {"field": "text"}, "fill": ink},
            }
        )
    height = min(20, 600 // len(rows)) * len(rows) + 50 + min(4 * max(map(len, columns)), 105)
    return styled({"data": {"values": records}, "layer": layers, "height": height})
