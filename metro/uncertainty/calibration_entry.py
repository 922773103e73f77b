"""A budget's calibration lines and further outputs, as they are entered in rows of text cells."""

from collections.abc import Mapping, Sequence
from typing import Any

from metro.errors import InputError
from metro.uncertainty._calibration import Calibration

Row = Mapping[str, Any]
_DETAILS = ("x_unit", "y_unit", "weighting")


def point_rows(lines: Sequence[Calibration]) -> list[dict[str, Any]]:
    """The rows that :func:`metro.uncertainty.read_calibrations` reads these ``lines`` from."""
    rows = []
    for line in lines:
        own: list[dict[str, Any]] = [{"x": x, "y": y} for x, y in zip(line.x, line.y, strict=True)]
        for row, sd in zip(own, line.sd, strict=False):
            row["sd"] = sd
        own += [{"symbol": name, "y": y} for name, ys in line.responses.items() for y in ys]
        own += [{"symbol": name, "x": x} for name, x in line.at.items()]
        rows += [row | {"line": line.name} for row in own]
    return rows


def detail_row(line: Calibration) -> dict[str, Any]:
    """A line's name, units and weighting."""
    return {"name": line.name, **{key: getattr(line, key) for key in _DETAILS}}


def with_details(lines: Sequence[Calibration], rows: Sequence[Row]) -> list[Calibration]:
    """The ``lines`` with the units and the weighting of their ``rows``.

    A row with no name is about every line that has none of its own.
    """
    details = {str(row.get("name") or "").strip(): row for row in rows}
    if len(details) < len(rows):
        raise InputError("Calibration: a line has two rows of units.")
    if lines and (unknown := details.keys() - {"", *(line.name for line in lines)}):
        raise InputError(f"Calibration: there are units for “{min(unknown)}”, but no such line.")
    found = []
    for line in lines:
        row = details.get(line.name) or details.get("", {})
        found.append(line.replace(**{key: row[key].strip() for key in _DETAILS if row.get(key)}))
    return found


def outputs_of(rows: Sequence[Row]) -> dict[str, str]:
    """The outputs in ``rows`` with the cells ``name`` and ``unit``."""
    cells = [
        (str(row.get("name") or "").strip(), str(row.get("unit") or "").strip()) for row in rows
    ]
    outputs = dict(cells)
    if "" in outputs or len(outputs) < len(cells):
        raise InputError("Further outputs: each needs its symbol, and has one row.")
    return outputs
