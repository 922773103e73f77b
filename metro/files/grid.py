"""A file as sheets of cells, before anything is known about its columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, pairwise

from metro.errors import InputError, Problem
from metro.files._entries import holds_number
from metro.files._formats import is_workbook
from metro.files._hidden import settle
from metro.files._look import column_letter
from metro.files._options import SHAPES, ReadOptions
from metro.files._sheet import (
    HEAD_ROWS,
    MAX_ROWS,
    Line,
    RawCell,
    Sheet,
    as_text,
    tidy,
    too_many_rows,
)
from metro.files._source import SourceLike, load
from metro.files._text import decode
from metro.notices import Notice

__all__ = [
    "SHAPES",
    "Line",
    "RawCell",
    "Sheet",
    "as_text",
    "column_letter",
    "read_sheets",
    "tidy",
    "visible_lines",
]

_ALIGNED, _SPACE, _NONE = "  ", " ", "\n"
_ALIGNED_CELL = re.compile(r"[^ ]+(?: [^ ]+)*")


def read_sheets(
    file: SourceLike,
    options: ReadOptions | None = None,
    *,
    recognised: Callable[[Sequence[RawCell]], int] = lambda cells: 0,
) -> list[Sheet]:
    """Split a workbook or a text file into cells, for layouts that are not one plain table.

    Args:
        file: A CSV, TSV, text, XLSX, XLS or ODS file.
        options: Answers to questions. Only the encoding is used.
        recognised: A function that counts the known headers in a row. It helps to find the
            delimiter of a text file.

    Returns:
        Each visible worksheet, or one sheet for a text file.

    Raises:
        InputError: If the file is damaged, of another kind or too large.
    """
    source = load(file)
    if is_workbook(source):
        from metro.files._workbook import read_workbook

        return read_workbook(source)
    text, warnings = decode(source, (options or ReadOptions()).for_file(source.name))
    if text.count("\n") > MAX_ROWS + HEAD_ROWS:
        text = text.rstrip(",;\t \n")  # a sheet formatted to its last row is saved with them all
        if text.count("\n") > MAX_ROWS + HEAD_ROWS:
            raise too_many_rows(source)
    if declared := re.match(r'"?sep=(.)"?[,;\t]*$', text[:200].partition("\n")[0], re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:200_000], recognised)
    head = text[:200_000].split("\n")[:HEAD_ROWS]
    try:
        if text.count("\n") > MAX_ROWS and _rows_of_numbers(text, delimiter) > MAX_ROWS:
            raise too_many_rows(source)
        return [Sheet("", list(_split(text, delimiter)), delimiter, tuple(warnings), head)]
    except _UnclosedQuoteError as error:
        message = "a quotation mark opens a cell and is never closed, or the cell is too long."
        raise InputError(Problem(message, source.name, error.args[0])) from None


def visible_lines(
    sheet: Sheet, lines: Sequence[Line], options: ReadOptions, name: str
) -> tuple[list[Line], list[Notice]]:
    """Ask about the hidden and struck-through ``lines`` of a sheet, and apply the answer."""
    columns = range(max((len(cells) for _, cells in lines), default=0))
    kept, _, warnings = settle(
        replace(sheet, look=replace(sheet.look, hidden_columns=set())),
        lines,
        columns,
        options,
        name,
    )
    return kept, warnings


def _rows_of_numbers(text: str, delimiter: str) -> int:
    """A count of the lines under the header that have a digit, made without cutting them all."""
    head = islice(_split(text, delimiter), HEAD_ROWS)
    header = max((n for n, cells in head if not any(map(holds_number, cells))), default=0)
    return len(re.findall(r"\d.*", text.split("\n", header)[-1]))


class _UnclosedQuoteError(Exception):
    pass


def _split(text: str, delimiter: str) -> Iterator[Line]:
    if delimiter in (_ALIGNED, _NONE):
        columns = _column_spans(text[:200_000]) if delimiter == _ALIGNED else []
        for number, line in enumerate(text.split("\n"), 1):
            cells = _aligned_cells(line, columns) if delimiter == _ALIGNED else [line]
            cells = [tidy(tidy(cell).strip('"')) for cell in cells]
            if any(cells):
                yield number, cells
        return
    end = "\0end"  # an unclosed quote swallows this last line, and so gives itself away
    stream = io.StringIO(f"{text}\n{end}" if delimiter != _SPACE else f"{text.rstrip()}\n{end}")
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [end]:
                return
            if cells and cells[-1].endswith(end):
                break
            cells = [tidy(cell) for cell in cells]
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise _UnclosedQuoteError(number)


def _column_spans(head: str) -> list[tuple[int, int]]:
    """Where each column of aligned text lies, if the rows that have every cell agree on that."""
    lines = (line for line in head.split("\n")[:HEAD_ROWS] if not line.startswith("#"))
    rows = [[cell.span() for cell in _ALIGNED_CELL.finditer(line)] for line in lines]
    width = max(map(len, rows), default=0)
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in columns]
    return spans if all(left[1] <= right[0] for left, right in pairwise(spans)) else []


def _aligned_cells(line: str, columns: Sequence[tuple[int, int]]) -> list[str]:
    """A row's cells. In a row with a gap, each goes to the column that it stands in."""
    found = list(_ALIGNED_CELL.finditer(line))
    alone = len(found) == 1 and not holds_number(found[0][0])  # a title or a note
    if alone or not 0 < len(found) < len(columns) < 200 or line.startswith("#"):
        return [cell[0] for cell in found]
    cells = [""] * len(columns)
    for cell in found:
        under = [i for i, (a, b) in enumerate(columns) if a < cell.end() and cell.start() < b]
        if len(under) != 1 or cells[under[0]]:
            return [cell[0] for cell in found]
        cells[under[0]] = cell[0]
    return cells


def _delimiter(head: str, recognised: Callable[[Sequence[RawCell]], int]) -> str:
    """The delimiter that reveals the most known headers, or else gives the most regular rows."""
    scores: dict[str, tuple[int, bool, bool, bool]] = {}
    for delimiter in ("\t", ";", ",", "|", _ALIGNED, _SPACE, _NONE):
        rows = []
        try:
            for _, cells in islice(_split(head, delimiter), HEAD_ROWS):
                rows.append(cells)
        except _UnclosedQuoteError:
            pass
        bare = "#" if delimiter == _SPACE else None  # a comment's mark, split from its words
        rows = [cells for cells in rows if not str(cells[0]).startswith("# ") and cells[0] != bare]
        if not rows:
            continue
        if (
            delimiter == ","
            and sum(str(cells).count(";") > 1 for cells in rows) > 0.6 * len(rows)
            and ";" in scores
            and scores[";"][-1]
        ):
            continue  # these commas are decimal marks
        if delimiter == "\t" and 1 < len(rows[0]) == recognised(rows[0]):
            return delimiter  # a form's table, read at every redraw, needs no further search
        header = max(rows, key=recognised)
        known = recognised(header)
        width = len(header) if known else Counter(map(len, rows)).most_common(1)[0][0]
        regular = sum(len(cells) == width for cells in rows) / len(rows)
        # A lone column of numbers such as 1,5 or 1 234 is not two columns.
        worded = any(len(cells) == width and re.search(r"[^\W\d]", str(cells)) for cells in rows)
        splits = width > 1 and (delimiter not in (",", _SPACE) or worded or width > 2)
        if splits or delimiter == _NONE:
            sure = delimiter in "\t;,|" and (known > 0 or regular > 0.5)
            unbroken = delimiter == _NONE and known > 0
            # Words of a title or a note may pass for headers when split at spaces.
            credit = known if delimiter != _SPACE or (regular > 0.6 and known > 1) else 0
            scores[delimiter] = (credit, sure, unbroken, splits and regular > 0.5)
    return max(scores, key=scores.__getitem__, default=",")
