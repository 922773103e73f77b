"""From a list of points inside a larger file to a curve, with the file's own row numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from metro import InputError, Notice
from metro.files import Blocks, Column, ReadOptions, Row, Source, Table, read_table, recording
from metro.titrimetry._curve import Curve
from metro.titrimetry._loggers import is_sparse, points_of


def read_excerpt(
    file: str,
    lines: Sequence[tuple[int, Sequence[object]]],
    columns: Sequence[Column],
    options: ReadOptions,
    blocks: Blocks | None = None,
) -> Table:
    """Read some numbered lines, header first, as a table whose rows keep those numbers."""

    def read(skipped: int) -> Table:
        rows: list[Sequence[object]] = []
        for number, cells in lines:
            rows += [()] * (number - 1 - skipped - len(rows))
            rows.append(cells)
        with recording():  # an excerpt is not one of the raw files that a record keeps
            source = Source.from_rows(file, rows)
            return read_table(source, columns, options, others="ignore", blocks=blocks)

    # Blank lines in place of all the file above cost time, and only a message needs them.
    above = lines[0][0] - 1
    with suppress(InputError):
        if not (table := read(above)).warnings:
            rows = [replace(row, number=row.number + above) for row in table.rows]
            return replace(table, rows=rows)
    return read(0)


def curve_from(
    table: Table, rows: Sequence[Row], axes: tuple[str, str], warnings: list[Notice], **facts: Any
) -> Curve:
    """The curve in some rows, whose titrant and signal are in the columns ``axes``."""
    titrant, signal = axes
    if is_sparse(rows, axes):
        pairs, warning = points_of(table, rows, axes)
        warnings.append(warning)
    else:
        _require_numbers(table, rows, axes)
        pairs = [(row, row) for row in rows]
    rows = [row for row, _ in pairs]
    steps = [(after[titrant] - before[titrant], after) for before, after in pairwise(rows)]
    falls = [row for step, row in steps if step < 0]
    if falls and all(step <= 0 for step, _ in steps):
        text = "the titrant falls from row to row, so the curve was read from the bottom up."
        warnings.append(table.problem(text, column=titrant).as_warning("titrimetry.reversed"))
        pairs = pairs[::-1]
    elif falls:
        text = (
            "the titrant added is less than in the row above. Correct the value; or, if a new "
            "curve starts here, name the curves in a column “curve”."
        )
        raise InputError(table.problem(text, row, titrant) for row in falls)
    points = {"titrant": [a[titrant] for a, _ in pairs], "signal": [b[signal] for _, b in pairs]}
    return Curve.parse({**points, "file": table.name, **facts}, source=table.name)


def _require_numbers(table: Table, rows: Sequence[Row], columns: Sequence[str]) -> None:
    problems = [
        table.problem("the cell is empty; a number is needed.", row, column)
        for row in rows
        for column in columns
        if row[column] is None
    ]
    if problems:
        raise InputError(problems)
