"""A sheet of cells, whichever kind of file it came from."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from metro.errors import InputError, Problem
from metro.files._look import Look
from metro.files._source import Source
from metro.notices import Notice

MAX_ROWS = 1_000_000
HEAD_ROWS = 200  # a header is looked for among this many rows

RawCell = str | float | bool | datetime.date
Line = tuple[int, Sequence[RawCell]]

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))


@dataclass(frozen=True)
class Sheet:
    """The cells of one worksheet, or of a text file.

    Attributes:
        name: The name of the worksheet; empty for a text file.
        lines: The rows that are not empty, each with its number. An empty cell is ``""``.
        delimiter: What separated the cells of a text file; empty for a workbook.
        warnings: Those about the file's code page.
        head: The first lines of a text file, as they were written.
        look: What is merged, hidden or struck through in a worksheet.
    """

    name: str
    lines: Sequence[Line]
    delimiter: str = ""
    warnings: tuple[Notice, ...] = ()
    head: Sequence[str] = ()
    look: Look = field(default_factory=Look)


def too_many_rows(source: Source) -> InputError:
    """The refusal of a file past the row limit."""
    return InputError(Problem("it has more rows than the limit of 1,000,000.", source.name))


def tidy(text: str) -> str:
    """A cell's text without surrounding space or invisible characters."""
    if text.isascii():
        return text.strip()
    text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return re.sub("[\xa0\u2007\u2009\u200a\u202f]", " ", text).strip()


def as_text(cell: RawCell) -> str:
    """A cell as the text that a spreadsheet would show."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime.date) else str(cell)
