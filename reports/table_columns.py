"""Fitting the columns of a table to a page, in points, for the PDF and the Word file alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from reports import document as doc
from reports.text import as_plain, unbroken

_SHORT_TEXT = 16  # characters; such a cell is never broken
_LONGEST_WORD = 130.0  # a longer word is broken
_MOST_SPARE = 36.0  # for each column; with more, the eye would lose its row
_AIR = 7.0  # before words that follow numbers


@dataclass(frozen=True)
class Column:
    """A column as it is printed."""

    header: str
    texts: Sequence[str]
    right: bool = False
    """It is aligned right."""
    indent: float = 0.0
    least: float = 0.0
    natural: float = 0.0
    """The width at which no line is broken."""
    width: float = 0.0


def fitted(
    table: doc.Table, room: float, measure: Callable[[str, bool], float]
) -> list[list[Column]]:
    """The columns with their widths, in groups that fit the ``room``. Each repeats the first.

    ``measure(text, bold)`` is the width of a cell that holds the text on one line.
    """
    columns: list[Column] = []
    for index in range(len(table.headers)):
        columns.append(_column(table, index, bool(columns) and columns[-1].right, measure))
    groups = [columns[:1]]
    for column in columns[1:]:
        if sum(each.least for each in (*groups[-1], column)) > room and len(groups[-1]) > 1:
            groups.append(columns[:1])
        groups[-1].append(column)
    return [_sharing(group, room) for group in groups if group]


def _column(
    table: doc.Table, index: int, after_numbers: bool, measure: Callable[[str, bool], float]
) -> Column:
    header, cells = table.headers[index], [row[index] for row in table.rows]
    texts = [doc.cell_text(cell) for cell in cells]
    only_dashes = all(cell is None for cell in cells)
    right = table.numeric(index) or (after_numbers and only_dashes)
    lines = {(line, True, True) for line in as_plain(header).split("\n")}
    for number, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        for line in as_plain(text).split("\n"):
            breaks = isinstance(cell, str) and len(line) > _SHORT_TEXT
            lines.add((line, number in table.strong, breaks))
    least = max(
        min(measure(word, bold), _LONGEST_WORD)
        for line, bold, breaks in lines
        for word in (unbroken(line).split(" ") if breaks else [line])
    )
    natural = max(measure(line, bold) for line, bold, _ in lines)
    indent = _AIR if after_numbers and not right else 0.0
    return Column(header, texts, right, indent, least + indent, max(least, natural) + indent)


def _sharing(columns: Sequence[Column], room: float) -> list[Column]:
    least, natural = sum(c.least for c in columns), sum(c.natural for c in columns)
    if natural <= room:
        spare = (room - natural) / len(columns)
        if spare > 1.5 * _MOST_SPARE:  # a table that nearly fills the page looks better if it does
            spare = _MOST_SPARE
        return [replace(column, width=column.natural + spare) for column in columns]
    fraction = max(0.0, room - least) / (natural - least or 1)
    return [
        replace(
            column,
            header=unbroken(column.header),
            texts=[unbroken(text) if len(text) > _SHORT_TEXT else text for text in column.texts],
            width=column.least + fraction * (column.natural - column.least),
        )
        for column in columns
    ]
