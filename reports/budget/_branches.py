"""The branches of a cause-and-effect diagram, with words for their titles."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from metro import units
from metro.uncertainty import Budget, Line
from reports.budget.symbols import chart_label

_MOST_BRANCHES = 8
_PREFIX = "[pnµmcdhkM]?"
_QUANTITIES = {
    "Mass": "_g",
    "Volume": r"_L|_m\^3",
    "Length": "_m",
    "Time": "_s|min|h|d",
    "Temperature": "_K|°[CF]",
    "Voltage": "_V",
    "Current": "_A",
    "Resistance": "_Ω",
    "Pressure": "_Pa|_bar",
    "Amount": "_mol",
    "Molar mass": "_g/_mol",
    "Density": r"kg/m\^3|g/cm\^3|g/mL",
    "Concentration": "_(mol|g)/_L",
    "Content": "_(mol|g)/_g|ppm|ppb",
    "Factors": "|1|%",
}


class Branch(NamedTuple):
    """A title, and the inputs or components under it."""

    title: str
    lines: Sequence[Line]

    @property
    def percent(self) -> float:
        """Its share of the variance."""
        return sum(line.percent for line in self.lines)


def branches_of(budget: Budget) -> list[Branch]:
    """The uncertain inputs, grouped as the user or the model groups them."""
    uncertain = [line for line in budget.lines if line.u]
    crowded = len({line.branch or line.name for line in uncertain}) > _MOST_BRANCHES
    grouped: dict[tuple[str, str], list[Line]] = {}
    for line in uncertain:
        title = line.branch or (_quantity(line) if crowded else "")
        grouped.setdefault((title, "" if title else line.name), []).append(line)
    names = {line.name for line in budget.lines}
    merged: dict[str, list[Line]] = {}
    for (title, _), lines in grouped.items():
        words = title if _is_words(title, names) else _in_words(lines, title)
        merged.setdefault(words, []).extend(lines)
    branches = [Branch(title, _twigs(lines)) for title, lines in merged.items()]
    if len(branches) <= _MOST_BRANCHES:
        return branches
    ranked = sorted(branches, key=lambda branch: -branch.percent)
    rest = [line for branch in ranked[_MOST_BRANCHES - 1 :] for line in branch.lines]
    return [*ranked[: _MOST_BRANCHES - 1], Branch("Others", rest)]


def _twigs(lines: Sequence[Line]) -> Sequence[Line]:
    """An input that is alone on its branch shows its components."""
    parts = [replace(x, description=x.name) for x in lines[0].components if x.u]
    return parts if parts and len(lines) == 1 else lines


def _is_words(title: str, symbols: set[str]) -> bool:
    """Whether a title is neither a piece of the equation nor an intermediate's symbol."""
    if re.search(r"[+*/^(]| - ", title) and symbols & set(re.findall(r"\w+", title)):
        return False
    return " " in title or (len(title) > 2 and not re.search(r"_|^.\d+$", title))


def _in_words(lines: Sequence[Line], title: str) -> str:
    ranked = sorted(lines, key=lambda line: -line.percent)
    if len(lines) == 1 and lines[0].description:
        return lines[0].description
    if len(lines) == 1 and not title:
        kind = _quantity(lines[0]).replace("Factors", "Factor") or "Input"
        return f"{kind} {chart_label(lines[0].name, '')}"
    kinds = list(dict.fromkeys(map(_quantity, ranked)))
    if "" not in kinds and len(kinds) < 3 and kinds != ["Factors"]:
        return " and ".join(kinds).capitalize()
    if ranked[0].description:
        return f"{ranked[0].description} etc."
    if title.isidentifier():
        return f"Terms of {chart_label(title, '')}"
    return f"Terms with {chart_label(ranked[0].name, '')}"


def _quantity(line: Line) -> str:
    unit = units.normalise(line.unit)
    found = (n for n, form in _QUANTITIES.items() if re.fullmatch(form.replace("_", _PREFIX), unit))
    return next(found, "")
