"""Which rows of a sheet make up a table's header."""

from collections.abc import Sequence
from itertools import pairwise, takewhile

from metro.files._entries import holds_number
from metro.files._header_text import CONDITION, qualifier, shortest
from metro.files._headings import Vocabulary
from metro.files._layout import Layout, cell_at, filled, is_comment
from metro.files._sheet import HEAD_ROWS, Line, RawCell, Sheet, as_text
from metro.files.cells import not_reported


class HeaderFinder:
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
        if (
            cells[0] == ""
            and len(found) == len(filled(cells))
            and _numbering(list(map(as_text, found)))
        ):
            return not self.known.wide  # 1, 2, 3 beside an empty corner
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
            named = names_row and added[start] not in ("-", "–")
            if not all(dashes) and not (named and any(dashes)):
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
            of_units = self.known.are_units(rows[i + 1]) and i + 2 == len(rows)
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
