"""A worksheet's cells as they look, whichever format stored them."""

import bisect
import datetime
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from metro import units
from metro.errors import InputError, Problem
from metro.files._look import Look, Place
from metro.files._sheet import HEAD_ROWS, MAX_ROWS, Line, RawCell, Sheet, tidy, too_many_rows
from metro.files._source import Source

MOST_LINES = MAX_ROWS + HEAD_ROWS
_MAX_CELLS = 30_000_000  # a few stray cells far to the right would otherwise fill the memory
_RAISED = str.maketrans(
    "0123456789+-−–()abcdefghijklmnoprstuvwxyz", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
)
_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[[^\]]*\]|[_*].|General|[Ee][+-]|.')


class Style(NamedTuple):
    """What matters of a cell's style, or of that of a part of its text."""

    number_format: str = ""
    struck: bool = False
    raised: bool = False


Runs = list[tuple[str, Style]]
"""The parts of a text, each with its style."""


class SheetBuilder:
    """Gathers a worksheet row by row, from the top."""

    def __init__(self, source: Source, name: str) -> None:
        self._source, self._name, self._size = source, name, 0
        self._lines: list[tuple[int, list[RawCell]]] = []
        self._struck: set[Place] = set()
        self.merged: list[tuple[int, int, int, int]] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()

    def add_row(
        self, number: int, cells: Iterable[tuple[int, object, Style]], width: int = 0
    ) -> None:
        """Add the cells of a row, each with its column's index. A value may be :data:`Runs`.

        The ``width`` is how many cells were read for it, if that includes empty ones at its end.
        """
        row: list[RawCell] = []
        for column, value, style in cells:
            if (shown := _shown(value, style)) == "":
                continue
            self._put(row, column, shown)
            styles = (
                [s for text, s in value if text.strip()] if isinstance(value, list) else [style]
            )
            if any(each.struck for each in styles):
                self._struck.add((number, column))
        self._count(max(len(row), width))
        if row:
            self._lines.append((number, row))
            if len(self._lines) > MOST_LINES:
                raise too_many_rows(self._source)

    def sheet(self) -> Sheet:
        """The sheet, with each merged cell repeated in the rows that it spans."""
        copies = self._fill_merged()
        look = Look(self.merged, copies, self.hidden_rows, self.hidden_columns, self._struck)
        lines: list[Line] = list(self._lines)
        return Sheet(self._name, lines, look=look)

    def _count(self, count: int) -> None:
        """Count cells, empty or not, against the limit."""
        self._size += count
        if self._size > _MAX_CELLS:
            raise InputError(Problem("it spans more than 30,000,000 cells.", self._source.name))

    def _put(self, row: list[RawCell], column: int, cell: RawCell) -> None:
        row.extend([""] * (column + 1 - len(row)))
        row[column] = cell

    def _fill_merged(self) -> set[Place]:
        numbers, copies = [number for number, _ in self._lines], set()
        for top, left, bottom, right in self.merged:
            spanned = self._lines[bisect.bisect_left(numbers, top) : bisect.bisect(numbers, bottom)]
            first = spanned[0][1] if spanned and spanned[0][0] == top else []
            value = first[left] if left < len(first) else ""
            for number, row in spanned:
                # A merged cell may cover others that still hold what they held before.
                covered = range(left + (number == top), min(right + 1, len(row)))
                row[covered.start : covered.stop] = [""] * len(covered)
                if number > top and value != "":
                    self._count(max(1, left + 1 - len(row)))
                    self._put(row, left, value)
                    copies.add((number, left))
                    if (top, left) in self._struck:
                        self._struck.add((number, left))
        self._lines = [line for line in self._lines if any(cell != "" for cell in line[1])]
        return copies


def with_affixes(value: float, before: str, after: str) -> RawCell:
    """A number between the texts of its format. Only a unit, a power and a sign such as < count."""
    before, after = before.strip(), tidy(after)
    before = before if before in ("<", ">", "≤", "≥", "±") else ""
    is_power = re.match(r"[×x·] ?10[\^⁻⁰¹²³⁴⁵⁶⁷⁸⁹]", after)
    after = after if is_power or units.looks_like_unit(after) else ""
    if not before and not after:
        return value
    digits = f"{value:.15g}"
    if re.fullmatch(r"-?\d+\.\d{3}", digits):
        digits += "0"  # so that its point cannot be taken to group thousands
    return f"{before}{digits} {after}".strip()


def _shown(value: object, style: Style) -> RawCell:
    if value is None:
        return ""
    if isinstance(value, bool | datetime.date):
        return value
    if isinstance(value, int | float):
        if style.number_format in ("", "General"):
            return float(value)
        before, after, factor = _affixes(style.number_format)
        shown = with_affixes(value * factor, before, after)
        return shown if isinstance(shown, str) else float(value)
    return tidy(_joined(value) if isinstance(value, list) else str(value))


def _joined(runs: Runs) -> str:
    text = "".join(
        part.lower().translate(_RAISED)
        if style.raised and part.strip() not in ("st", "nd", "rd", "th")
        else part
        for part, style in runs
    )
    return re.sub(r"[ᵒ⁰](?=[CF]\b)", "°", text)


@lru_cache(maxsize=1024)
def _affixes(number_format: str) -> tuple[str, str, float]:
    """The texts that a format shows before and after a number, and what it multiplies it by."""
    parts, code = ["", ""], ""
    for token in _TOKEN.finditer(number_format):
        mark = token[0]
        if mark == ";":
            break
        if mark == "General" or re.fullmatch(r"[0#?.,]|[Ee][+-]", mark):
            code += mark
        elif token["quoted"] is not None or token["escaped"] or len(mark) == 1:
            parts[bool(code)] += token["quoted"] or token["escaped"] or mark.strip('"')
            code += "%" * (mark == "%")
    if "%" in code:
        return parts[0], "%", 100.0
    return parts[0], parts[1], 1000.0 ** -(len(code) - len(code.rstrip(",")))
