"""What people write in a cell besides a number: ± U, a limit, a footnote mark."""

import re
from typing import NamedTuple

from metro.files import languages, numbers
from metro.files._sheet import RawCell

_MARK = re.compile(
    r" ?(\*{1,4}|[†‡§#]|\^\w\)?|[ᵃ-ᵡᶜᶠ]\)?|⁽?[¹²³⁴⁵⁶⁷⁸⁹][⁾)]?|\([a-z*]\)|\[\w\]|(?<= )[a-z]\))$"
)
_PLUS_MINUS = r"(?:±|\+/[-−]|\+-)"
_BOTH = re.compile(rf"([^±]*?) ?{_PLUS_MINUS} ?(.+)")
_BRACKETED = re.compile(rf"\(([^±]+?) ?{_PLUS_MINUS} ?([^)]+)\)(.*)")
_SIDES = re.compile(r"(.*?\d) ?\(?([+\-−]) ?([\d.,]+) ?[/,;]? ?([+\-−]) ?([\d.,]+)\)?")
_COVERAGE = re.compile(r",? ?\(?k ?= ?(\d+(?:[.,]\d+)?)\)?$")
_LIMIT = re.compile(r"(?:([<≤＜]=?)|[>≥＞]=?) ?(.+?)(?: ?\((?:LO[DQ]|[DQ]L)\))?")
_SPECIAL = re.compile(r"[^-\d.,\w ]|[^\0-\x7f]")


class Censored(NamedTuple):
    """A result that is known only to be below (``"<"``) or above (``">"``) a limit.

    The ``limit`` is None for words such as “n.d.”. The ``text`` is the cell as it was written.
    """

    sign: str
    limit: float | None
    text: str


class Entry(NamedTuple):
    """A cell cut into the texts of its numbers. Each is empty if the cell does not have it."""

    value: str = ""
    spread: str = ""
    """What follows ±, or the upper side of an asymmetric uncertainty."""
    below: str = ""
    sign: str = ""
    mark: str = ""
    k: float | None = None

    @property
    def texts(self) -> list[str]:
        """The numbers that it has."""
        return [text for text in (self.value, self.spread, self.below) if text]


def split(text: str) -> Entry | None:
    """Cut a cell that is more than a number, or return None."""
    if len(text) > 200 or not _SPECIAL.search(text):
        return None
    entry = _split(text)
    if entry is None and (mark := _MARK.search(text)) and text[: mark.start()] != "10":
        bare = text[: mark.start()]
        entry = Entry(bare) if numbers.is_number(bare) else _split(bare)
        return entry and entry._replace(mark=mark[1])
    return entry


def _split(text: str) -> Entry | None:
    k = None
    if coverage := _COVERAGE.search(text):
        text, k = text[: coverage.start()], float(coverage[1].replace(",", "."))
    if found := _BRACKETED.fullmatch(text):
        entry = Entry(found[1] + found[3], found[2].strip() + found[3], k=k)
    elif found := _BOTH.fullmatch(text):
        if "×" in found[2] and found[1] and "×" not in found[1]:
            return None  # the power of ten may be that of both numbers
        entry = Entry(found[1], found[2], k=k)
    elif (found := _SIDES.fullmatch(text)) and (found[2] == "+") != (found[4] == "+"):
        above, below = (found[3], found[5]) if found[2] == "+" else (found[5], found[3])
        entry = Entry(found[1], above, below, k=k)
    elif found := _LIMIT.fullmatch(text):
        entry = Entry(found[2], sign="<" if found[1] else ">")
    elif k is not None:
        entry = Entry(text.strip(), k=k)
    else:
        return None
    return entry if entry.texts and all(map(numbers.is_number, entry.texts)) else None


def holds_number(cell: RawCell) -> bool:
    """Whether a cell is a number or a date, stored or typed."""
    if isinstance(cell, str):
        return numbers.is_number(cell) or split(cell) is not None
    return not isinstance(cell, bool)


def is_censored(cell: RawCell) -> bool:
    """Whether a cell gives a limit in place of a result."""
    if not isinstance(cell, str) or not cell or cell[0] in "0123456789-+.":
        return False
    return bool((entry := split(cell)) and entry.sign) or languages.below_limit(cell)


def rough_value(cell: RawCell) -> float | None:
    """A cell's number, with a lone point or comma as the decimal mark. Not for results."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    text = entry.value if (entry := split(cell)) else cell
    number = numbers.parse(text, "comma" if "," in text else "point", lone_point=True)
    return number.value if number else None
