"""From a list of points inside a larger file to a curve, with the file's own row numbers."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from metro import InputError
from metro.files import Row, Source, Table
from metro.titrimetry._curve import Curve


def excerpt(file: str, lines: Iterable[tuple[int, Sequence[object]]]) -> Source:
    """Some numbered lines as a table of their own. Blank lines keep each at its number."""
    rows: list[Sequence[object]] = []
    for number, cells in lines:
        rows += [()] * (number - 1 - len(rows))
        rows.append(cells)
    return Source.from_rows(file, rows)


def curve_from(
    table: Table, rows: Sequence[Row], axes: tuple[str, str], warnings: list[str], **facts: Any
) -> Curve:
    """The curve in some rows, whose titrant and signal are in the columns ``axes``."""
    problems = [
        table.problem("the cell is empty; a number is needed.", row, column)
        for row in rows
        for column in axes
        if row[column] is None
    ]
    if problems:
        raise InputError(problems)
    titrant, signal = axes
    steps = [(after[titrant] - before[titrant], after) for before, after in pairwise(rows)]
    falls = [row for step, row in steps if step < 0]
    if falls and all(step <= 0 for step, _ in steps):
        text = "the titrant falls from row to row, so the curve was read from the bottom up."
        warnings.append(str(table.problem(text, column=titrant)))
        rows = rows[::-1]
    elif falls:
        text = (
            "the titrant added is less than in the row above. Mend the slip; or, if a new curve "
            "starts here, name the curves in a column “curve”."
        )
        raise InputError(table.problem(text, row, titrant) for row in falls)
    points = {"titrant": [row[titrant] for row in rows], "signal": [row[signal] for row in rows]}
    return Curve.parse({**points, "file": table.name, **facts}, source=table.name)
