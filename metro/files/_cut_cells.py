"""Cells that are cut in the wrong place: a sign apart from its number, or a name joined to it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from metro.files._entries import holds_number
from metro.files._header_text import units_in
from metro.files._layout import cell_at, line_text
from metro.files._sheet import HEAD_ROWS, Line, RawCell, Sheet, as_text

_LIMITS = frozenset({"<", ">", "≤", "≥", "<=", ">="})
_PLUS_MINUS = frozenset({"±", "+/-", "+-"})
_SIGNS = _LIMITS | _PLUS_MINUS
_RULE = re.compile(r":?[-=_+]{3}[-=_+ :]*|```\w*")
_NAMED_NUMBER = re.compile(r"([^#:]*[^\W\d][^:]*): *([-−]?\d[\d.,]*)")


def recut(sheet: Sheet) -> Sheet:
    """The sheet with “1.5 | ± | 0.2” and “< | 0.5” joined, and “Mon: 99.8 | 99.9” cut."""
    lines = sheet.lines
    if sheet.delimiter:
        lines = _names_cut_off([line for line in lines if not _is_rule(line[1])])
    if all(_SIGNS.isdisjoint(cells) for _, cells in lines):
        return sheet if lines is sheet.lines else replace(sheet, lines=lines)
    worded = {
        i
        for _, cells in lines[:HEAD_ROWS]
        for i, cell in enumerate(cells)
        if isinstance(cell, str) and re.search(r"[^\W\d]", cell) and not holds_number(cell)
    }
    return replace(sheet, lines=[(number, _joined(cells, worded)) for number, cells in lines])


def _is_rule(cells: Sequence[RawCell]) -> bool:
    """Whether a line is only drawn, as ------ under a header."""
    first = cells[0] or cells[min(1, len(cells) - 1)]
    return bool(_RULE.fullmatch(as_text(first))) and all(
        c == "" or _RULE.fullmatch(as_text(c)) for c in cells
    )


def _joined(cells: Sequence[RawCell], headed: set[int]) -> list[RawCell]:
    """An uncertainty that has a header of its own stays under it."""
    row = list(cells)
    for i, sign in enumerate(cells):
        after = cell_at(cells, i + 1)
        if sign not in _SIGNS or not holds_number(after):
            continue
        if sign in _LIMITS:
            row[i : i + 2] = "", f"{sign}{as_text(after)}"
        elif i and holds_number(row[i - 1]) and i + 1 not in headed:
            row[i - 1 : i + 2] = f"{as_text(row[i - 1])} ± {as_text(after)}", "", ""
    return row


def _names_cut_off(lines: Sequence[Line]) -> Sequence[Line]:
    """Only where every line of several cells is a name, a colon and numbers."""
    cut: list[Line] = []
    for number, cells in lines:
        found = _NAMED_NUMBER.fullmatch(as_text(cells[0])[:200])
        numbers = [cell for cell in cells[1:] if cell != ""]
        if found and numbers and all(map(holds_number, numbers)):
            cut.append((number, [found[1].strip(), found[2], *cells[1:]]))
        elif any(map(holds_number, cells)) or (numbers and not units_in(line_text(cells))):
            return lines  # a row of data, or a header
        else:
            cut.append((number, cells))
    return cut
