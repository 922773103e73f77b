"""A logger's table, which has a signal in every row and a volume only now and then."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from metro import Notice
from metro.files import Row, Table

_FEWEST_DOSES = 5
_SETTLED = 0.75  # the share of the signal's change that comes in the first half of a wait

Point = tuple[Row, Row]
"""The row of an amount of titrant, and the row of its signal."""


def is_sparse(rows: Sequence[Row], axes: tuple[str, str]) -> bool:
    """Whether most rows lack the titrant. A few empty cells are a fault, and not a layout."""
    marked = sum(row[axes[0]] is not None for row in rows)
    read = sum(row[axes[1]] is not None for row in rows)
    return _FEWEST_DOSES <= marked <= 0.6 * len(rows) and read >= marked


def points_of(
    table: Table, rows: Sequence[Row], axes: tuple[str, str]
) -> tuple[list[Point], Notice]:
    """Each amount of titrant with its settled signal, and a warning that says which that is.

    A volume may be written when its dose is made, or when its reading is taken. In the first case
    the signal settles in the rows below, and the file goes on after the last volume.
    """
    titrant, signal = axes
    marks = [i for i, row in enumerate(rows) if row[titrant] is not None]
    waits = [
        [row for row in rows[start:end] if row[signal] is not None]
        for start, end in pairwise([*marks, len(rows)])
    ]
    on_own_rows = all(rows[i][signal] is None for i in marks)
    if on_own_rows or _written_at_the_dose(waits, signal):
        points = [(rows[i], wait[-1]) for i, wait in zip(marks, waits, strict=True) if wait]
        taken = "the last reading before the next dose"
    else:
        points = [(rows[i], rows[i]) for i in marks if rows[i][signal] is not None]
        taken = "the reading in its own row"
    text = (
        f"the titrant is given in {len(marks)} of {len(rows)} rows. Each amount is paired with "
        f"{taken}. If that is not its settled reading, the endpoint may be a dosing step off: "
        "keep one row for each dose."
    )
    warning = table.problem(text, column=titrant).as_warning("titrimetry.sparse-titrant")
    return points, warning.changed(severity="severe")


def _written_at_the_dose(waits: Sequence[Sequence[Row]], signal: str) -> bool:
    if len(waits[-1]) <= max(median(map(len, waits)) / 2, 1):
        return False
    early = whole = 0.0
    for before, wait in pairwise(wait for wait in waits if wait):
        early += abs(wait[(len(wait) - 1) // 2][signal] - before[-1][signal])
        whole += abs(wait[-1][signal] - before[-1][signal])
    return early >= _SETTLED * whole
