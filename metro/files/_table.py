"""A table read from a user's file."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from metro.errors import InputError, Problem, Question
from metro.files._layout import Layout, assign, column_question, holds_number, locate, recognise
from metro.files._options import ReadOptions
from metro.files._sheet import MAX_ROWS, Line, RawCell, as_text, too_many_rows
from metro.files._source import Source, SourceLike, load
from metro.files.cells import CellReader, not_reported, says_simulated
from metro.files.grid import read_sheets
from metro.files.headers import Column, Match, describe, looks_expanded
from metro.files.summaries import last_block, summary_rows
from metro.notices import Notice

_WHY_LEFT_OUT = {
    "reader.note-row": "as a note under the table",
    "reader.comment-row": "as it is marked as a comment",
    "reader.not-reported": "as no result was reported",
    "reader.summary-row": "as it summarises the other rows",
}


@dataclass(frozen=True, slots=True)
class Row:
    """One row. ``row["value"]`` is None for an empty cell or a column that the table lacks.

    Attributes:
        number: The row's number in the file, as a spreadsheet shows it.
    """

    number: int
    _index: int
    _values: Mapping[str, Sequence[Any]]
    _concise: Mapping[str, Mapping[int, float]]

    def __getitem__(self, name: str) -> Any:
        return self._values[name][self._index] if name in self._values else None

    def concise(self, name: str) -> float | None:
        """The standard uncertainty that a cell such as ``4.0935(4)`` gave in column ``name``."""
        return self._concise.get(name, {}).get(self._index)


@dataclass(frozen=True)
class Table:
    """The rows of a table, with what its headers and its heading said.

    Attributes:
        name: The file, and the sheet if it has several, for messages.
        rows: The rows of data.
        headers: For each column that was found, its header in the file.
        units: The unit that each column's values are in; empty where none is known.
        coverage: The coverage factors that headers such as ``U (k=2)`` state.
        metadata: The ``# key: value`` lines above the header.
        decimal: The file's decimal mark, ``"point"`` or ``"comma"``, if it shows one.
        warnings: What was left out or assumed. Each has a code that begins with ``reader.``.
    """

    name: str
    rows: Sequence[Row]
    headers: Mapping[str, str]
    units: Mapping[str, str]
    coverage: Mapping[str, float]
    metadata: Mapping[str, str]
    decimal: str | None
    warnings: tuple[Notice, ...]
    _layout_headers: Sequence[str] = ()
    _columns: Sequence[Column] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    @property
    def simulated(self) -> bool:
        """Whether a line ``# simulated: yes`` stands above the table."""
        return says_simulated(self.metadata)

    def column(self, name: str) -> list[Any]:
        """The values of the column ``name``, from top to bottom."""
        return [row[name] for row in self.rows]

    def problem(self, message: str, row: Row | None = None, column: str = "") -> Problem:
        """A problem with this ``message``, placed at a ``row`` and a ``column`` of this table."""
        number = row.number if row else None
        return Problem(message, self.name, number, self.headers.get(column, column))

    def ask_for_column(self, message: str) -> Question:
        """The question, with this ``message``, for a table that has none of several columns."""
        return column_question(
            [Problem(message)], self._layout_headers, self._columns, self.name, None
        )


def read_table(
    file: SourceLike,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    *,
    others: Literal["warn", "ignore", "numbers"] = "warn",
    summaries: bool = True,
) -> Table:
    """Read the table in a file.

    Args:
        file: A CSV, TSV, text or XLSX file.
        columns: The columns to read.
        options: Answers to the questions that the file leaves open.
        others: What to do with further columns. ``"warn"`` names them in a warning, ``"ignore"``
            skips them, and ``"numbers"`` reads them as numbers under their own headers.
        summaries: Leave out each row that is labelled as a summary, such as "Mean".

    Returns:
        The rows, with each column converted to its unit.

    Raises:
        Question: If one of the ``options`` is needed.
        InputError: With every problem that was found.

    >>> file = Source("masses.csv", b"Mass / mg;Day\\n12,5;Mon\\n13,0;Tue\\n")
    >>> table = read_table(file, [Column("mass", unit="g")])
    >>> table.column("mass")
    [0.0125, 0.013]
    >>> table.warnings[0].code, table.warnings[0].subjects
    ('reader.unused-columns', ('Day',))
    """
    source, options = load(file), options or ReadOptions()
    layout, name = _find(source, columns, options)
    assigned = assign(layout, columns, name)
    taken = {position for position, _ in assigned.values()}
    spare = [(i, header) for i, header in enumerate(layout.headers) if header and i not in taken]
    warnings = list(layout.sheet.warnings)
    if others == "numbers":
        assigned |= {h: (i, describe(h, Column(h, required=False))) for i, h in spare}
    elif others == "warn" and spare:
        unused = [header for _, header in spare]
        listed = ", ".join(f"column “{header}”" for header in unused)
        warnings.append(
            Notice(f"not used: {listed}.", "reader.unused-columns", subjects=unused).at(name)
        )

    body, notes = _without_notes(layout.body, assigned)
    if len(body) > MAX_ROWS:
        raise too_many_rows(source)
    lines, problems = _data_lines(layout, body, assigned, name, warnings, summaries)
    warnings += [_left_out(line, "reader.note-row", name) for line in notes]
    warnings += _set_apart(body, lines, name)
    if not lines and not problems:
        raise InputError(
            Problem(
                "the table has no rows of data.", name, layout.header_row, code="reader.no-rows"
            )
        )
    cells = {key: [_cell(row, i) for _, row in lines] for key, (i, _) in assigned.items()}
    numeric = [
        key for key, (_, match) in assigned.items() if match.column.kind in ("number", "dof")
    ]
    metadata = layout.metadata()
    evidence = (cell for key in numeric for cell in cells[key])
    reader = CellReader(name, options, layout.sheet.delimiter, evidence)
    reader.problems += problems
    numbers = [number for number, _ in lines]
    headers = {key: layout.headers[i] for key, (i, _) in assigned.items()}
    values, concise, units = {}, {}, {}
    for key, (_, match) in assigned.items():
        values[key], concise[key], units[key] = reader.column(
            match, headers[key], numbers, cells[key]
        )
        if match.column.standard and any(values[key]):
            k = _coverage(match, headers[key], options, name)
            values[key] = [u and u / k for u in values[key]]
    reader.check()
    return Table(
        name,
        [Row(number, i, values, concise) for i, number in enumerate(numbers)],
        headers,
        units,
        {key: match.k for key, (_, match) in assigned.items() if match.k is not None},
        metadata,
        reader.decimal,
        (*warnings, *reader.warnings),
        layout.headers,
        columns,
    )


def _coverage(match: Match, header: str, options: ReadOptions, name: str) -> float:
    """What a column that should hold standard uncertainties has been multiplied by."""
    k = match.k if match.k is not None else options.k if looks_expanded(header) else 1.0
    if k is None:
        text = "this uncertainty has no coverage factor. Give k (1 if it is a standard one)."
        raise Question(Problem(text, name, column=header), "k")
    if not 0 < k < 1000:
        raise InputError(Problem("the coverage factor must be above zero.", name, column=header))
    return k


def _cell(cells: Sequence[RawCell], position: int) -> RawCell:
    return cells[position] if position < len(cells) else ""


def _find(source: Source, columns: Sequence[Column], options: ReadOptions) -> tuple[Layout, str]:
    """The sheet that holds the table, and what to call it in messages."""
    sheets = read_sheets(
        source, options, recognised=lambda cells: len(recognise(cells, columns, options.columns))
    )
    sheets = [sheet for sheet in sheets if sheet.lines]
    if not sheets:
        raise InputError(Problem("the file holds no table.", source.name))
    layouts = [locate(sheet, columns, options.columns) for sheet in sheets]
    if len(layouts) == 1:
        return layouts[0], source.name
    if options.sheet is not None:
        fitting = [layout for layout in layouts if layout.sheet.name == options.sheet]
    else:
        needed = {column.name for column in columns if column.required}
        filled = [x for x in layouts if any(any(map(holds_number, c)) for _, c in x.body[:50])]
        fitting = [x for x in filled if x.candidates and needed <= set(x.candidates)]
        fitting = fitting or [x for x in filled if not _is_cover(x)] or filled
    if len(fitting) != 1:
        names = [layout.sheet.name for layout in fitting or layouts]
        listed = ", ".join(f"“{name}”" for name in names)
        problem = Problem(f"which sheet holds the table? It could be {listed}.", source.name)
        raise Question(problem, "sheet", {name: name for name in names})
    return fitting[0], f"{source.name}, sheet “{fitting[0].sheet.name}”"


def _is_cover(layout: Layout) -> bool:
    """Whether a sheet has only a stray number or two, such as a revision or a batch."""
    cells = (cell for _, row in layout.body[:50] for cell in row)
    return sum(holds_number(cell) and not isinstance(cell, datetime.date) for cell in cells) < 3


def _numeric(assigned: Mapping[str, tuple[int, Match]]) -> list[int]:
    return [i for i, match in assigned.values() if match.column.kind not in ("text", "flag")]


def _without_notes(
    lines: Sequence[Line], assigned: Mapping[str, tuple[int, Match]]
) -> tuple[list[Line], list[Line]]:
    """The rows above the notes, and those of the notes that could be mistaken for data."""
    body, numeric = list(lines), _numeric(assigned)
    required = {match.column.kind for _, match in assigned.values() if match.column.required}
    names_suffice = required == {"text"}
    first = None
    while body and numeric and _is_note(body[-1][1], numeric, len(assigned), names_suffice):
        first = body.pop()
    touches = first and body and first[0] == body[-1][0] + 1
    plain = first and not re.search(r"[:*#]|\S+ \S+ \S+", as_text(first[1][0]))
    doubtful = [first] if first and touches and plain else []
    # Under an empty row, sentences are notes in whichever column they stand.
    block = last_block(body, 20) if numeric else ()
    cells = [as_text(cell) for _, row in block for cell in row]
    if any(len(cell.split()) > 3 for cell in cells) and not any(
        re.match(r"[<>~±+\-−\s]*[\d.,]|[-–—]$", as_text(_cell(row, i)))
        for _, row in block
        for i in numeric
    ):
        return body[: -len(block)], [*block, *doubtful]
    return body, doubtful


def _set_apart(body: Sequence[Line], kept: Sequence[Line], name: str) -> list[Notice]:
    """A warning of bare numbers under an empty row, as a mean and an s with no label would be."""
    block = last_block(body, 3)
    above = body[: -len(block)] if block else ()
    unbroken = len(above) > len(block) + 1 and above[-1][0] - above[0][0] < len(above)
    if not unbroken or block[0] not in kept[-3:]:
        return []
    if not all(cell == "" or holds_number(cell) for cell in block[0][1]):
        return []
    text = (
        "it stands apart, and was read as data. If it is a summary, remove it or label it “Mean”."
    )
    return [Problem(text, name, block[0][0]).as_warning("reader.row-apart", severity="severe")]


def _left_out(line: Line, code: str, name: str) -> Notice:
    words = " ".join(as_text(cell) for cell in line[1] if cell != "" and not not_reported(cell))
    return Problem(f"left out, {_WHY_LEFT_OUT[code]} (“{words[:60]}”).", name, line[0]).as_warning(
        code
    )


def _data_lines(
    layout: Layout,
    body: Sequence[Line],
    assigned: Mapping[str, tuple[int, Match]],
    name: str,
    warnings: list[Notice],
    summaries: bool,
) -> tuple[list[Line], list[Problem]]:
    """The rows of data. Whatever else could be mistaken for one is named in a warning."""
    optional = [i for i, match in assigned.values() if match.column.unreported]
    first_number = min((i for i, m in assigned.values() if m.column.kind == "number"), default=0)
    summarising = summary_rows(body, layout.headers, first_number) if summaries else set()
    kept, problems = [], []

    def leave_out(line: Line, code: str) -> None:
        warnings.append(_left_out(line, code, name))

    width, header = len(layout.headers), list(layout.headers)
    for line in body:
        number, cells = line
        first = cells[0] if isinstance(cells[0], str) else ""
        if first == header[0] and [as_text(cell) for cell in cells] == header:
            continue
        if first.startswith("#") and (first[1:2] == " " or not any(cells[1:])):
            if any(map(holds_number, cells)):
                leave_out(line, "reader.comment-row")
        elif len(cells) > width and layout.sheet.delimiter in (",", " ") and any(cells[width:]):
            message = f"found {len(cells)} cells under {width} headers. A number or a text with a "
            message += f"“{layout.sheet.delimiter}” in it needs quotation marks around it."
            problems.append(Problem(message, name, number))
        elif any(not_reported(_cell(cells, i)) for i in optional):
            leave_out(line, "reader.not-reported")
        elif number in summarising:
            leave_out(line, "reader.summary-row")
        else:
            kept.append(line)
    return kept, problems


def _is_note(
    cells: Sequence[RawCell], numeric: Sequence[int], columns: int, names_suffice: bool
) -> bool:
    """Whether a row at the foot of the table is words, and not data with a slip in it."""
    filled = [(i, as_text(cell)) for i, cell in enumerate(cells) if cell != ""]
    first = filled[0][1]
    sentence = bool(re.search(r"^[*#]|: |:$|\S+ \S+ \S+ \S+", first))
    if any(holds_number(_cell(cells, i)) or not_reported(_cell(cells, i)) for i in numeric):
        return False
    if len(filled) > 1 or names_suffice:
        return sentence
    return sentence or (not re.match(r"[<>~+\-−]?\d", first) and (columns > 1 or " " in first))
