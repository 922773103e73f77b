"""A budget's inputs and correlations as they are entered by hand, in rows of text cells."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from metro.errors import InputError, Problem
from metro.files import parse_number
from metro.notices import Notice
from metro.uncertainty._doubts import ask
from metro.uncertainty._inputs import Input
from metro.uncertainty._job import BudgetJob
from metro.uncertainty._read import LIMIT_OR_EXPANDED, split_observations
from metro.uncertainty._rows import joined
from metro.uncertainty._stated import Component

Row = Mapping[str, Any]
_NUMBERS = ("k", "dof", "n", "beta")
_SIZES = ("value", "u", "U", "half_width", "resolution", "sd")
_TEXTS = (*_SIZES, "unit", "description", "distribution", "type", "branch", "component")
_HELD = "input"
"""The key under which a row keeps the input that it was made from."""


def rows_of(job: BudgetJob) -> list[dict[str, Any]]:
    """A row for each input and component. Inputs obtained together share a name in ``together``."""
    # A group that a row cannot show would vanish, so what is wrong with it is said now.
    listed = [name for group in job.together for name in group]
    if wrong := [name for name in listed if name not in job.inputs or listed.count(name) > 1]:
        raise InputError(f"Inputs obtained together: “{wrong[0]}” is no input, or is listed twice.")
    sample = {name: f"set {i}" for i, group in enumerate(job.together, 1) for name in group}
    return [
        {"name": name, "together": sample.get(name, ""), _HELD: item, **cells}
        for name, item in job.inputs.items()
        for cells in _rows(item)
    ]


def name_of(row: Row) -> str:
    """The symbol of a row."""
    return _text(row.get("name"))


def is_empty(row: Row) -> bool:
    """Whether a row has no more than its symbol."""
    return not any(_text(row.get(key)) for key in (*_TEXTS, *_NUMBERS, "observations"))


def inputs_of(rows: Sequence[Row]) -> tuple[dict[str, Input], list[Notice]]:
    """The inputs in the ``rows``, and warnings. A row that was not edited keeps its input."""
    inputs, warnings, problems = {}, [], []
    by_name: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        # A component with no symbol belongs to the row above.
        continues = by_name and _text(row.get("component")) and not name_of(row)
        by_name[next(reversed(by_name)) if continues else name_of(row)].append(row)
    for name, own in by_name.items():
        try:
            if not name:
                raise InputError("a row has no symbol.")
            item = inputs[name] = _input(own)
        except InputError as error:
            place = f"Input “{name}”" if name else "Inputs"
            problems += [Problem(each.form_message or str(each), place) for each in error.problems]
            continue
        if item is not own[0].get(_HELD) and item.k and item.has_limits:
            problem = Problem(LIMIT_OR_EXPANDED, f"Input “{name}”", column="U")
            warnings.append(problem.as_warning("budget.limit-or-expanded", severity="severe"))
    if problems:
        raise InputError(problems)
    ask(inputs)
    return inputs, warnings


def together_of(rows: Sequence[Row], held: Sequence[Sequence[str]]) -> Sequence[Sequence[str]]:
    """The groups of inputs obtained together. If they are those ``held``, their order is kept."""
    groups = defaultdict(list)
    for row in rows:
        if (sample := _text(row.get("together"))) and not _text(row.get("component")):
            groups[sample].append(name_of(row))
    is_same = sorted(map(sorted, groups.values())) == sorted(map(sorted, held))
    return held if is_same else list(groups.values())


def correlations_of(rows: Sequence[Row]) -> list[tuple[str, str, float]]:
    """The correlations in ``rows`` with the cells ``a``, ``b`` and ``r``."""
    correlations, problems = [], []
    for row in rows:
        a, b, r = (_text(row.get(key)) for key in ("a", "b", "r"))
        try:
            if not (a and b and r):
                raise InputError("each row needs two inputs and a coefficient.")
            correlations.append((a, b, _number(row["r"])))
        except InputError as error:
            problems.append(Problem(str(error), "Correlations"))
    if problems:
        raise InputError(problems)
    return correlations


def _rows(item: Input) -> list[dict[str, Any]]:
    return [_cells(item), *(_cells(part) | {"component": part.name} for part in item.components)]


def _cells(item: Input | Component) -> dict[str, Any]:
    cells = {key: getattr(item, key, None) for key in (*_TEXTS, *_NUMBERS)}
    cells["chemical"] = getattr(item, "chemical", False)
    for key, fraction in (("u", item.u_rel), ("U", item.U_rel)):
        if fraction is not None:
            cells[key] = f"{100 * fraction:.15g} % rel"
    return cells | {
        "observations": "; ".join(map(_text, getattr(item, "observations", None) or ()))
    }


def _input(rows: Sequence[Row]) -> Input:
    held: Input | None = rows[0].get(_HELD)
    shown = _rows(held) if held else []
    if held and len(rows) == len(shown):
        pairs = zip(rows, shown, strict=True)
        if all(row.get(key) == cell for row, cells in pairs for key, cell in cells.items()):
            return held
    return joined([_fields(row) | {"origin": held.origin if held else ""} for row in rows])


def _fields(row: Row) -> dict[str, Any]:
    fields = {key: row[key] for key in (*_TEXTS, *_NUMBERS) if _text(row.get(key))}
    if re.fullmatch(r"∞|inf\w*", _text(fields.get("dof")), re.IGNORECASE):
        del fields["dof"]
    for key in fields.keys() & _NUMBERS:
        fields[key] = _number(fields[key])
    if observations := _text(row.get("observations")):
        fields["observations"] = [parse_number(part) for part in split_observations(observations)]
        for key in fields.keys() & {"value", "u", "U"}:
            fields[key] = _number(fields[key])  # so that the input says why it is refused
    return fields | {"chemical": bool(row.get("chemical"))}


def _number(cell: str | float) -> float:
    return parse_number(cell) if isinstance(cell, str) else cell


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell).strip()
