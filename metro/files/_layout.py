"""Where the tables are in a sheet: the rows of each header, what stands above, and the body."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

from metro.errors import InputError, Problem
from metro.files._entries import holds_number, rough_value
from metro.files._header_text import CONDITION, qualifier, shortest
from metro.files._headings import Heading, Vocabulary
from metro.files._look import column_letter
from metro.files._sheet import HEAD_ROWS, Line, RawCell, Sheet, as_text
from metro.files._words import is_element
from metro.files.cells import not_reported

MOST_TABLES = 1000
_DIGIT_FIRST = re.compile(r"[-+−<±]?[.,]?\d")


@dataclass(frozen=True)
class Layout:
    """One table of a sheet, cut at its header.

    In a transposed table a line is a column of the sheet, and a position is a row less one.
    """

    sheet: Sheet
    name: str
    header: Sequence[Line]
    headings: Sequence[Heading]
    above: Sequence[Line]
    body: Sequence[Line]
    transposed: bool = False
    below: Sequence[Line] = ()
    """The notes under a transposed table."""
    section: bool = False
    """It stands under the header of the table before it."""

    @property
    def header_row(self) -> int | None:
        """The number of the header's first row."""
        return self.header[0][0] if self.header and not self.transposed else None

    def problem(self, message: str, number: int, position: int | None = None) -> Problem:
        """A problem in the line with this ``number``, placed as the sheet shows it."""
        if self.transposed:
            row = None if position is None else position + 1
            return Problem(message, self.name, row, column_letter(number - 1))
        return Problem(message, self.name, number, "" if position is None else self.title(position))

    def title(self, position: int) -> str:
        """A column's header, or its number if it has none."""
        text = self.headings[position].text if position < len(self.headings) else ""
        return text or f"column {position + 1}"


def cell_at(cells: Sequence[RawCell], position: int) -> RawCell:
    """The cell at a position, which may be past the end of a short row."""
    return cells[position] if position < len(cells) else ""


def filled(cells: Sequence[RawCell]) -> list[int]:
    """The positions of the cells that are not empty."""
    return [i for i, cell in enumerate(cells) if cell != ""]


def is_comment(cells: Sequence[RawCell]) -> bool:
    """Whether a row is a ``# key: value`` line, or a sentence after a ``#``."""
    return isinstance(cells[0], str) and bool(re.match(r"#.*:|#\s*\w+\s+\w+\s+\w", cells[0]))


def find_tables(sheet: Sheet, name: str, known: Vocabulary) -> list[Layout]:
    """The tables of a sheet, from top to bottom."""
    lines = _in_range(sheet.lines, known.options.cells, name)
    if turned := _transposed(sheet, name, lines, known):
        return [turned]
    layout = _Finder(sheet, name, lines, known).first()
    return _stacked(layout, known) if layout.header else [layout]


def _in_range(lines: Sequence[Line], cells: str | None, name: str) -> Sequence[Line]:
    if not cells:
        return lines
    found = re.fullmatch(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})", cells.strip().upper())
    if not found:
        raise InputError(Problem(f"found the range “{cells}”; write it as A3:F20.", name))
    left, right = (
        sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(found[group])))
        for group in (1, 3)
    )
    inside: list[Line] = []
    for number, row in lines:
        if number < int(found[2]) and is_comment(row):
            inside.append((number, row))
        elif int(found[2]) <= number <= int(found[4]) and filled(row[left - 1 : right]):
            inside.append((number, [*[""] * (left - 1), *row[left - 1 : right]]))
    if not inside:
        raise InputError(Problem(f"the range {cells} is empty.", name))
    return inside


class _Finder:
    """Finds a header among the first of some lines."""

    def __init__(
        self,
        sheet: Sheet,
        name: str,
        lines: Sequence[Line],
        known: Vocabulary,
        turned: bool = False,
    ) -> None:
        self.sheet, self.name, self.lines, self.known = sheet, name, lines, known
        self.turned = turned

    def first(self) -> Layout:
        """The header is the first row that names the most columns, or else the one above data."""
        head = [cells for _, cells in self.lines[:HEAD_ROWS]]
        named = [set() if is_comment(cells) else self.known.recognise(cells) for cells in head]
        required = {column.name for column in self.known.columns if column.required}
        counts = [len(filled(cells)) for cells in head]
        numeric = [self.is_data(cells) for cells in head]
        width = max((n for n, has in zip(counts, numeric, strict=True) if has), default=1)
        for i in range(len(head)):  # "Laboratory | PTB" above a table is no header
            later = range(i + 1, min(i + 12, len(head)))
            is_pair = len(named[i]) == 1 and counts[i] <= 2 < width
            if is_pair and any(not numeric[j] and named[j] and counts[j] > 2 for j in later):
                named[i] = set()
        index = max(
            range(len(head)),
            key=lambda i: (len(required & named[i]), len(named[i]), not numeric[i], counts[i] > 1),
        )
        index = self._first_alike(index, named, numeric)
        # One known word in a title or in a row of data does not make a header.
        words_below = takewhile(lambda i: not numeric[i], range(index + 1, len(head)))
        title = counts[index] < width / 2 or any(
            counts[index] < counts[i] == width for i in words_below
        )
        if not named[index] or (len(named[index]) == 1 and (numeric[index] or title)):
            first = next((i for i in range(len(head)) if numeric[i] and counts[i] > width / 2), 1)
            while 0 < first <= len(head) and numeric[first - 1] and _only_numbers(head[first - 1]):
                first -= 1  # a first row with gaps in it is data too
            upper = named[index] and index < first and self.continues(index, index + 1)
            index = index if upper else first - 1
            if index > 0 and all(qualifier(as_text(cell)) for cell in head[index]):
                index -= 1
            if not upper and (index < 0 or counts[index] <= width / 2 or is_comment(head[index])):
                names = [f"column {i + 1}" for i in range(max(map(len, head)))]
                headings = self.known.headings([names], len(names))
                above, body = self.lines[:first], self.lines[first:]
                return Layout(self.sheet, self.name, (), headings, above, body, self.turned)
        return self.at(index, 0, len(self.lines))

    @staticmethod
    def _first_alike(index: int, named: Sequence[set[str]], numeric: Sequence[bool]) -> int:
        """Of stacked tables, a later one may have a column more than the first."""
        alike = (i for i in range(index) if len(named[i] & named[index]) > 1 and not numeric[i])
        return next((i for i in alike if any(numeric[i + 1 : min(i + 4, index)])), index)

    def at(self, index: int, start: int, end: int) -> Layout:
        """The table whose header has the line ``index``, among the lines from start to end."""
        top = bottom = index
        while bottom + 1 < end and bottom - top < 3 and self.continues(bottom, bottom + 1, top):
            bottom += 1
        while top > start and bottom - top < 3 and self._heads(top - 1, top):
            top -= 1
        header = self.lines[top : bottom + 1]
        rows = self._spread(header)
        above, body = self.lines[start:top], self.lines[bottom + 1 : end]
        given_roles = body if self.known.chosen and self.sheet.delimiter not in (",", " ") else ()
        width = max(map(len, (*rows, *(cells for _, cells in given_roles))))
        headings = self.known.headings(rows, width)
        return Layout(self.sheet, self.name, header, headings, above, body, self.turned)

    def is_data(self, cells: Sequence[RawCell]) -> bool:
        """Whether a row has numbers, other than those that name columns: 25 °C, or 1, 2, 3."""
        found = [cell for cell in cells if cell != "" and holds_number(cell)]
        if not found or is_comment(cells):
            return False
        first = as_text(cells[filled(cells)[0]])
        match, wide = self.known.match(first), self.known.wide
        if all(CONDITION.fullmatch(as_text(cell)) for cell in found):
            return not (match or (wide and len(found) > 1))
        keyed = wide and match and (match.column.kind == "text" or match.column.name in wide.keys)
        return not (keyed and len(found) > 1 and all(as_text(cell).isdigit() for cell in found))

    def continues(self, upper: int, lower: int, top: int | None = None) -> bool:
        """Whether the line ``lower`` is a further row of the header that ends at ``upper``."""
        if lower >= len(self.lines):
            return False
        rows = self.lines[upper if top is None else top : upper + 1]
        width = max(len(cells) for _, cells in rows)
        above = [
            next((as_text(c) for _, row in rows if (c := cell_at(row, i)) != ""), "")
            for i in range(width)
        ]
        below = [as_text(cell) for cell in self.lines[lower][1]]
        added = {i: text for i, text in enumerate(below) if text not in ("", cell_at(above, i))}
        if not added or is_comment(below):
            return False
        start = filled(above)[0]
        match = self.known.match(above[start])
        names_row = start in added and not (match and match.column.kind == "number")
        under = (self.known.match(as_text(cell_at(above, i))) for i in added)
        in_unit_column = any(each and each.column.name.endswith("unit") for each in under)
        if all(map(qualifier, added.values())) and not in_unit_column and added.get(start) != "1":
            dashes = [text in ("-", "–", "1") for text in added.values()]
            if not all(dashes) and not (names_row and any(dashes)):
                return True
        if self.lines[lower][0] > self.lines[upper][0] + 1 or lower + 1 == len(self.lines):
            return False
        under_gap = any(cell_at(above, i) == "" for i in added)
        spanning = self.known.match(as_text(cell_at(above, min(added))))
        names = under_gap and spanning and spanning.column.kind == "text" and not names_row
        if self.is_data(below) and not names and not _numbering(list(added.values())):
            return False
        if names_row and not self.known.match(added[start]):
            return False
        return under_gap or all(self.known.match(t) or qualifier(t) for t in added.values())

    def _heads(self, upper: int, lower: int) -> bool:
        """Whether the line ``upper`` groups the columns of the header that begins at ``lower``."""
        (number, cells), (next_number, below) = self.lines[upper], self.lines[lower]
        if number + 1 != next_number or is_comment(cells):
            return False
        texts = {i: as_text(cells[i]) for i in filled(cells)}
        lower_texts = [as_text(cell) for cell in below if cell != ""]
        start = filled(below)[0]
        own = [text for i, text in texts.items() if text != cell_at(below, i)]
        if any(text.endswith(":") for text in own):
            return False
        if len(set(lower_texts)) < len(lower_texts) or self._repeats(lower_texts):
            return len(texts) > 1
        if len(texts) > 1 and list(texts) == filled(below) and all(map(qualifier, lower_texts)):
            return True
        if self.is_data(cells) and not all(map(CONDITION.fullmatch, own)):
            return False
        if min(texts) < start or len(own) < len(texts):  # a header that spans both rows
            return len(texts) > 1 and any(map(self.known.match, texts.values()))
        says_more = [self.known.match(t) or qualifier(t) or shortest(t).unit for t in own]
        return min(texts) > start and all(says_more)

    def _repeats(self, texts: Sequence[str]) -> bool:
        roles = [m.column.name for text in texts if (m := self.known.match(text))]
        return len(roles) > 3 and len(set(roles)) <= len(roles) / 2 + 1 < len(roles)

    def _spread(self, header: Sequence[Line]) -> list[list[str]]:
        """The header's rows, with each cell repeated over the columns that it spans."""
        width = max(len(cells) for _, cells in header)
        rows = [[as_text(cell_at(cells, i)) for i in range(width)] for _, cells in header]
        index = {number: i for i, (number, _) in enumerate(header)}
        merged = set()
        for top, left, _, right in () if self.turned else self.sheet.look.merged:
            if top in index and left < width:
                row = rows[index[top]]
                for each in rows:
                    each += [""] * (min(right + 1, left + 1000) - len(each))
                row[left : right + 1] = [row[left]] * len(row[left : right + 1])
                merged |= {index[top]} if right > left else set()
        for i, row in enumerate(rows[:-1]):
            of_units = all(map(qualifier, rows[i + 1])) and i + 2 == len(rows)
            if i in merged or (of_units and not _numbering([t for t in rows[-1] if t])):
                continue
            for j in range(1, len(row)):
                heads_lower = any(r[j - 1] not in ("", row[j - 1]) for r in rows[i + 1 :])
                same_group = all(r[j] == r[j - 1] for r in rows[:i])
                if not row[j] and any(r[j] for r in rows[i + 1 :]) and heads_lower and same_group:
                    row[j] = row[j - 1]
        return rows


def _numbering(texts: Sequence[str]) -> bool:
    """Whether the numbers among these cells count from 1, perhaps several times."""
    found = [text for text in texts if holds_number(text)]
    if len(found) < 2 or not all(text.isascii() and text.isdigit() for text in found):
        return False
    counts = [int(text) for text in found]
    return counts[:2] == [1, 2] and all(now in (1, last + 1) for last, now in pairwise(counts))


def _only_numbers(cells: Sequence[RawCell]) -> bool:
    return all(cell == "" or holds_number(cell) or not_reported(cell) for cell in cells)


def _transposed(sheet: Sheet, name: str, lines: Sequence[Line], known: Vocabulary) -> Layout | None:
    """The table with rows and columns exchanged, if its headers run down its first column."""
    shape = known.options.shape
    if shape not in (None, "transposed") or (not shape and len(lines) > HEAD_ROWS):
        return None
    counts = [0 if is_comment(cells) else len(filled(cells)) for _, cells in lines]
    widest = max(counts)
    full = [i for i, n in enumerate(counts) if n >= min(widest - 1, 3) and n > 1]
    if not full:
        return None
    last = max(i for i, n in enumerate(counts) if n > 1 or any(map(holds_number, lines[i][1])))
    table = lines[full[0] : last + 1]
    start = min(filled(cells)[0] for _, cells in table)
    if not shape:
        if any(len(known.recognise(cells)) > 1 for _, cells in table[:3]):
            return None
        labels = [known.heading(as_text(cells[start])) for _, cells in table if cells[start] != ""]
        roles = [each.role for each in labels if each.column and not each.label]
        down = set(roles) - {"replicate", "run"}
        needed = {c.name for c in known.columns if c.required and not known.wide}
        named = len(down) > 1 and len(roles) >= 0.6 * len(labels) and needed <= down
        if not named and not _lists_elements(labels, known):
            return None
    width, height = max(len(cells) for _, cells in table), table[-1][0]
    if width * height > 30_000_000:
        raise InputError(Problem("transposed, it spans more than 30,000,000 cells.", name))
    columns: list[list[RawCell]] = [[""] * height for _ in range(width)]
    for number, cells in table:
        for position, cell in enumerate(cells):
            columns[position][number - 1] = cell
    turned: list[Line] = [(i + 1, cells) for i, cells in enumerate(columns) if filled(cells)]
    layout = _Finder(sheet, name, turned, known, turned=True).at(0, 0, len(turned))
    return replace(layout, above=lines[: full[0]], below=lines[last + 1 :])


def _lists_elements(labels: Sequence[Heading], known: Vocabulary) -> bool:
    """Whether elements stand under “Lab” or “Bottle”, which then names the top row."""
    names = [label.words.name for label in labels[1:]]
    keyed = bool(known.wide and labels and labels[0].role in known.wide.keys)
    return keyed and all(map(is_element, names)) and sum(len(name) > 1 for name in names) > 1


def _stacked(first: Layout, known: Vocabulary) -> list[Layout]:
    """Cut a table's body wherever a header stands in it."""
    lines = [*first.above, *first.header, *first.body]
    finder = _Finder(first.sheet, first.name, lines, known)
    own = {as_text(cell) for _, cells in first.header for cell in cells} - {""}
    roles = {heading.role for heading in first.headings} - {""}
    begin = len(lines) - len(first.body)
    starts: list[tuple[int, int]] = []  # where each further table's title and its header begin
    data = begin - 1  # the last line that had numbers
    for i in range(begin, len(lines)):
        number, cells = lines[i]
        if any(_starts_with_digit(cell) and cell not in own for cell in cells):
            if len(filled(cells)) > 1 or len(first.headings) == 1:
                if not _is_new_header(cells, finder, roles):
                    data = data if is_comment(cells) else i
                    continue
            else:
                continue
        elif not _is_new_header(cells, finder, roles, own):
            data = i if any(map(not_reported, cells)) else data
            continue
        follows = any(finder.is_data(row) for _, row in lines[i + 1 : i + 5])
        if not follows or (starts and data < starts[-1][1]) or data < begin:
            continue
        page_break = data == i - 1 and lines[data][0] == number - 1 and len(first.header) == 1
        if not (page_break and list(cells) == list(first.header[0][1])):
            starts.append((_title_start(lines, data + 1, i), i))
    if len(starts) >= MOST_TABLES:
        raise InputError(
            Problem(f"it has more tables than the limit of {MOST_TABLES}.", first.name)
        )
    ends = [start for start, _ in starts] + [len(lines)]
    tables = [replace(first, body=lines[begin : ends[0]])]
    tables += [finder.at(i, start, end) for (start, i), end in zip(starts, ends[1:], strict=True)]
    return [part for table in tables for part in _sections(table, known)]


def _starts_with_digit(cell: RawCell) -> bool:
    return bool(_DIGIT_FIRST.match(cell)) if isinstance(cell, str) else True


def _is_new_header(
    cells: Sequence[RawCell], finder: _Finder, roles: set[str], own: set[str] | None = None
) -> bool:
    """Whether a row repeats the first header, or begins like it and names its columns."""
    first = next(cell for cell in cells if cell != "")
    if own and len(filled(cells)) > (len(own) > 1) and own.issuperset(filter(None, cells)):
        return True
    if not isinstance(first, str) or _DIGIT_FIRST.match(first) or not roles:
        return False
    if own is None and not any(isinstance(c, str) and CONDITION.fullmatch(c) for c in cells):
        return False
    named = finder.known.recognise(cells) & roles
    enough = len(named) > 1 or (named and len(filled(cells)) > 2 and finder.known.match(first))
    return bool(enough) and not finder.is_data(cells) and not is_comment(cells)


def _title_start(lines: Sequence[Line], after_data: int, header: int) -> int:
    """Of the words between two tables, those that touch the upper one are its notes."""
    gaps = [i for i in range(after_data, header) if lines[i][0] > lines[i - 1][0] + 1]
    return gaps[0] if gaps else after_data


def _sections(table: Layout, known: Vocabulary) -> list[Layout]:
    """Cut a table at the titles in its body, where several series stand under one header."""
    body, wide = table.body, known.wide
    if not wide or len(table.headings) < 2 or not body:
        return [table]
    names = (wide.series or wide.keys[0], *wide.keys)
    cuts = []
    for i, (_, cells) in enumerate(body[:-1]):
        if len(cells) - list(cells).count("") > 1 and not is_comment(cells):
            continue
        text = as_text(cells[filled(cells)[0]])
        key, colon, _ = text.lstrip("# ").partition(":")
        stated = colon and (match := known.match(key.strip())) and match.column.name in names
        alone = not text.startswith("#") and rough_value(text) is None and not not_reported(text)
        if (stated or alone) and any(map(holds_number, body[i + 1][1])):
            cuts.append((i, bool(stated), len(text.split()) > 3))
    if not cuts or len(cuts) >= MOST_TABLES:
        return [table]
    start = filled(body[-1][1])[0]
    before = {cell_at(cells, start) for _, cells in body[: cuts[0][0]]}
    again = any(cell_at(cells, start) in before for _, cells in body[cuts[0][0] + 1 :])
    worded = again and all(long for _, _, long in cuts)
    if not (all(stated for _, stated, _ in cuts) or worded or (cuts[0][0] == 0 and len(cuts) > 1)):
        return [table]
    edges = [i for i, _, _ in cuts] + [len(body)]
    parts = [
        replace(table, above=body[i : i + 1], body=body[i + 1 : end], section=True)
        for i, end in pairwise(edges)
    ]
    if edges[0]:
        return [replace(table, body=body[: edges[0]]), *parts]
    return [replace(parts[0], above=[*table.above, *parts[0].above], section=False), *parts[1:]]
