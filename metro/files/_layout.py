"""One table of a sheet: the rows of its header, what stands above, and its body."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from metro.errors import Problem
from metro.files._headings import Heading
from metro.files._look import column_letter
from metro.files._sheet import Line, RawCell, Sheet, as_text

_COMMENT = re.compile(r"#.*:|#\s*\w+\s+\w+\s+\w")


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
    first = cells[0]
    return isinstance(first, str) and first[:1] == "#" and bool(_COMMENT.match(first))


def line_text(cells: Sequence[RawCell]) -> str:
    """A title or a note as one text, though a delimiter may have cut it."""
    return " ".join(as_text(cell) for cell in cells if cell != "")[:300]
