"""Inputs from rows of a table, in which an input with components has a row for each."""

from collections.abc import Mapping, Sequence
from typing import Any

from metro.errors import InputError
from metro.uncertainty._inputs import Input
from metro.uncertainty._stated import Component

_OWN = frozenset(Component.model_fields) - {"name"}


def joined(rows: Sequence[Mapping[str, Any]]) -> Input:
    """One input of its rows' filled fields. Each row after the first names a ``component``.

    The value, the unit and the description may stand in one of the rows, or in all.
    """
    if len(rows) == 1 and not rows[0].get("component"):
        return Input.parse(rows[0])
    if sum(not row.get("component") for row in rows) > 1:
        raise InputError("it has a row already. Give each further row the name of a component.")
    fields: dict[str, Any] = {}
    components = []
    for row in rows:
        name = row.get("component")
        if name:
            components.append({key: row[key] for key in row if key in _OWN} | {"name": name})
        for key, cell in row.items():
            if key == "component" or (name and key in _OWN) or cell == "":
                continue
            if cell is False:
                fields.setdefault(key, cell)
            elif fields.get(key) is False or key not in fields:
                fields[key] = cell
            elif fields[key] != cell and key in ("value", "unit", "observations"):
                raise InputError(f"its rows differ in “{key}”. Give it in the first row only.")
    return Input.parse(fields | {"components": components})
