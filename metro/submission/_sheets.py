"""Finding a form's entries in a workbook whose rows and columns the participant may have moved."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from metro.errors import Problem
from metro.files import Column, Sheet
from metro.files.grid import Line, RawCell, as_text, tidy
from metro.files.headers import Match, match_header
from metro.files.summaries import SUMMARY
from metro.notices import Notice, Severity
from metro.submission.layout import FORMAT_LABEL, RESULT_UNIT, Entry, Grid, Tab

_KINDS: dict[str, Literal["number", "dof", "date", "flag"]] = {
    "number": "number",
    "integer": "number",
    "dof": "dof",
    "date": "date",
    "flag": "flag",
}
# Rows that a participant adds under a table, and that must not be counted as more of its kind.
_TOTAL = r"(combined|expanded|total)( standard)?( uncertainty)?,?( u_?c?)?|u_?c|sum"
_SUMMARIES = {
    "results": re.compile(rf"{SUMMARY.pattern}|s|count", re.IGNORECASE),
    "budget": re.compile(rf"{_TOTAL}|root sum of squares", re.IGNORECASE),
}


@dataclass
class Slot:
    """The cells that answer to one entry: one for a labelled cell, a column for a table."""

    entry: Entry
    match: Match
    heading: str
    rows: list[Any] = field(default_factory=list)
    cells: list[RawCell] = field(default_factory=list)


@dataclass
class Found:
    """What one sheet holds."""

    place: str
    tab: Tab
    fields: list[Slot] = field(default_factory=list)
    columns: list[Slot] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def warn(
        self,
        code: str,
        message: str,
        row: int | None = None,
        column: str = "",
        severity: Severity = "warning",
    ) -> None:
        """Note something that does not stop the reading."""
        problem = Problem(message, self.place, row, column)
        self.warnings.append(problem.as_warning(code, severity=severity))


class _Labels:
    """Recognises the labels of some entries, with whatever unit they now state."""

    def __init__(self, entries: Iterable[Entry], unit: str) -> None:
        self.entries = {entry.label: entry for entry in entries}
        self.columns = [_column(entry) for entry in self.entries.values()]
        # As written, since a unit such as cfu/g would not be told from the words of a label.
        self.written = {
            entry.heading(unit): Match(column, 0)
            for entry, column in zip(self.entries.values(), self.columns, strict=True)
        }

    def slot(self, cell: RawCell) -> Slot | None:
        text = " ".join(as_text(cell).split())
        match = self.written.get(text) or match_header(text, self.columns)
        return Slot(self.entries[match.column.name], match, text) if match else None


def _column(entry: Entry) -> Column:
    unit = entry.unit if entry.unit and entry.unit != RESULT_UNIT else None
    return Column(entry.label, _KINDS.get(entry.kind, "text"), required=False, unit=unit)


def find(sheet: Sheet, tab: Tab, unit: str, place: str) -> Found:
    """The labelled cells of a sheet, and the table under them."""
    found, lines = Found(place, tab), list(sheet.lines)
    start = len(lines)
    if tab.grid:
        labels = _Labels(tab.grid.columns, unit)
        start = next((i for i, line in enumerate(lines) if _is_header(line, labels)), start)
        if start < len(lines):
            _table(found, tab.grid, labels, lines[start:])
        else:
            message = f"the headers of the table “{tab.grid.title}” are gone, so it is not read."
            found.warn("submission.table-not-read", message, severity="severe")
    labels = _Labels(tab.entries, unit)
    for number, cells in lines[:start]:
        _labelled(found, labels, number, cells)
    return found


def typed(tab: Tab, values: Mapping[str, Any]) -> Found:
    """What was typed for one sheet. A table's first row is row 2, under its header."""

    def slot(entry: Entry, rows: list[int | None], held: Iterable[Any]) -> Slot:
        cells: list[RawCell] = [
            x if isinstance(x, float) else tidy("" if x is None else str(x)) for x in held
        ]
        return Slot(entry, Match(_column(entry), 0), entry.label, rows, cells)

    found = Found(tab.name, tab)
    found.fields = [slot(e, [None], [values.get(e.key)]) for e in tab.entries if not e.computed]
    if tab.grid:
        rows = values.get(tab.grid.key) or []
        columns = [entry for entry in tab.grid.columns if not entry.computed]
        answers = [entry.key for entry in columns if entry.kind != "flag"]
        used = [
            i for i, row in enumerate(rows) if any(row.get(k) not in (None, "") for k in answers)
        ]
        numbers: list[int | None] = [i + 2 for i in used]
        found.columns = [slot(e, numbers, (rows[i].get(e.key) for i in used)) for e in columns]
    return found


def _is_header(line: Line, labels: _Labels) -> bool:
    return sum(labels.slot(cell) is not None for cell in line[1] if cell != "") >= 2


def _labelled(found: Found, labels: _Labels, number: int, cells: Sequence[RawCell]) -> None:
    filled = [i for i, cell in enumerate(cells) if cell != ""]
    label, slot = as_text(cells[filled[0]]), labels.slot(cells[filled[0]])
    if slot is None or (label == found.tab.name and len(filled) == 1):
        if len(filled) > 1 and label != FORMAT_LABEL:
            message = f"not used, as the form has no entry “{label[:60]}”."
            found.warn("submission.unused-entry", message, number)
        return
    beside = filled[0] + 1
    value = cells[beside] if beside in filled and cells[beside] != slot.entry.hint else ""
    if any(other.entry == slot.entry for other in found.fields):
        if value != "":
            found.problems.append(Problem(f"“{label}” is given twice.", found.place, number))
        return
    stray = [as_text(cells[i]) for i in filled[1:] if i != beside and cells[i] != slot.entry.hint]
    if stray and value == "":
        message = f"“{stray[0][:60]}” is not in the cell next to “{label}”. Move it there."
        found.problems.append(Problem(message, found.place, number))
    slot.rows, slot.cells = [number], [value]
    found.fields.append(slot)


def _table(found: Found, grid: Grid, labels: _Labels, lines: Sequence[Line]) -> None:
    slots: dict[int, Slot] = {}
    for position, cell in enumerate(lines[0][1]):
        slot = labels.slot(cell)
        if slot and any(other.entry == slot.entry for other in slots.values()):
            message = "two columns have this header."
            found.problems.append(Problem(message, found.place, lines[0][0], slot.heading))
        elif slot:
            slots[position] = slot
        elif cell != "":
            message = "not used, as the form has no such column."
            found.warn("submission.unused-column", message, column=as_text(cell)[:60])
    slots = {i: slot for i, slot in slots.items() if not slot.entry.computed}
    for number, row in lines[1:]:
        cells = {i: row[i] if i < len(row) else "" for i in slots}
        first = next((as_text(cell) for cell in row if cell != ""), "")
        if all(cell in ("", "–") for cell in cells.values()):
            continue
        if grid.key in _SUMMARIES and _SUMMARIES[grid.key].fullmatch(first.rstrip(": ")):
            message = f"left out, as it summarises the other rows (“{first[:60]}”)."
            found.warn("submission.summary-row", message, number)
            continue
        for position, slot in slots.items():
            slot.rows.append(number)
            slot.cells.append(cells[position])
    found.columns = list(slots.values())
