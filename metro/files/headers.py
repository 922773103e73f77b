"""What a method asks of a table, and which header answers to which column."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from metro import units

_COVERAGE = re.compile(r"[,;_ ]*[(\[]?(?<![A-Za-z])k ?[=_]? ?(\d+(?:[.,]\d+)?)[)\]]?", re.I)
_BOUNDARY = re.compile(r"\s*[/(\[,]|_|\s")
# In "U (95 %)" the per cent sign is no unit. In "U95 %" it may be.
_LEVEL = re.compile(r"(?:\s*[(\[,;]\s*|\s+)95(?:[.,]45)? ?%[)\]]?")
# The argument in u(x), which names the quantity and not a unit.
_ARGUMENT = re.compile(r"\((?:[xyvwνc](?:_?i)?|value|p_?[aα]_?[0°]|pH)\)", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column that a method reads.

    A header matches the ``name`` or one of the ``synonyms`` in any case and with any punctuation,
    except that ``u`` and ``U`` are told apart. It may go on to give a unit.

    Attributes:
        name: The key of its values in a :class:`Row`.
        kind: What its cells hold. ``dof`` is a number that may be infinite, and is then None.
        required: The table must have the column, and every row a value in it.
        synonyms: Other headers that mean the same, the preferred ones first.
        label: What to call it in messages and in the column chooser.
        unit: The unit to convert to, which is also assumed when the file states none.
        difference: Convert as a difference, as for the uncertainty of a temperature.
        unreported: A dash means "not reported", and leaves the row out with a warning.
        standard: It is a standard uncertainty. Under the header of an expanded one, it is
            divided by k.
    """

    name: str
    kind: Literal["number", "text", "flag", "date", "dof"] = "number"
    required: bool = True
    synonyms: tuple[str, ...] = ()
    label: str = ""
    unit: str | None = None
    difference: bool = False
    unreported: bool = False
    standard: bool = False

    @property
    def title(self) -> str:
        """The label, or failing that the name."""
        return self.label or self.name


class Match(NamedTuple):
    """A header understood as a column."""

    column: Column
    rank: int
    """0 for the column's own name, then the synonyms in their order."""
    unit: str = ""
    k: float | None = None


def match_header(header: str, columns: Sequence[Column]) -> Match | None:
    """Find the column that a header names.

    Args:
        header: The text of the header, such as ``"U (k=2) / mg"``.
        columns: The columns that it could be.

    Returns:
        The ``column``, with the ``unit`` and the coverage factor ``k`` that the header states.
        None if it names none of them.
    """
    if not header or len(header) > 200 or header[0] in "0123456789+-":
        return None
    names = _names(tuple(columns))
    for name, unit, k in _readings(header):
        if found := names.get(_fold(name)):
            return Match(*found, unit, k)
    return None


def describe(header: str, column: Column) -> Match:
    """A header that the user assigned to a column, with whatever unit it states."""
    readings = list(_readings(header))
    _, unit, k = readings[-1] if readings else ("", "", None)
    return Match(column, -1, unit, k)


def looks_expanded(header: str) -> bool:
    """Whether a header has a capital U of its own, or says so. One all in capitals tells little."""
    if header.isupper() and re.search("[A-Z]{2}", header):
        return "EXPANDED" in header
    return bool(re.search("(?<![A-Za-z])U(?![A-Za-z])|[Ee]xpanded", header))


def is_qualifier(cell: str) -> bool:
    """Whether a cell only adds a unit or a coverage factor to the header above it."""
    rest = _COVERAGE.sub("", cell).strip()
    return not rest or rest in ("-", "1") or bool(_unit(rest))


def _readings(header: str) -> Iterator[tuple[str, str, float | None]]:
    """The ways to split a header into a name and a unit, longest name first."""
    text = " ".join(unicodedata.normalize("NFKC", re.sub(r"</?\w+>", "", header)).split())
    k = None
    if (coverage := _COVERAGE.search(text)) and coverage.start():
        k = float(coverage[1].replace(",", "."))
        text = f"{text[: coverage.start()]} {text[coverage.end() :]}".strip()
    text = _LEVEL.sub(" 95 ", text)
    text = _ARGUMENT.sub(" ", text).strip(" *:")
    if not re.search("[%‰]", text):  # folding would lose these, and they are units
        yield text, "", k
    for boundary in reversed(list(_BOUNDARY.finditer(text))):
        if boundary.start() and (unit := _unit(text[boundary.start() :])):
            yield text[: boundary.start()], unit, k
    if text.endswith("%"):
        yield text[:-1], "%", k


@lru_cache(maxsize=4096)
def _unit(text: str) -> str:
    text = re.sub(r"^[\s/_,]*(in )?", "", text).strip()
    if text[:1] in "([" and (text[-1:] in ")]" or not re.search(r"[)\]]", text)):
        text = text[1:].removesuffix(")").removesuffix("]")
    elif "(" not in text:
        text = text.removesuffix(")")
    unit = units.normalise(re.sub(r"^in ", "", text))
    unit = {"C": "°C", "c": "°C", "°c": "°C", "deg C": "°C"}.get(unit, unit)
    # "MV" and "Mg" are units too, but not the ones that a header in capitals means.
    return units.recased(unit) or (unit if units.looks_like_unit(unit) else "")


def _fold(name: str) -> str:
    letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name))
    # u and U differ by a factor of two, so their case is kept: also in u_c, U95 and U_rel.
    if re.fullmatch(r"u(c|i|x|xi|95|rel)?", letters, re.IGNORECASE):
        return letters[0] + letters[1:].lower()
    return letters.casefold()


@lru_cache(maxsize=64)
def _names(columns: tuple[Column, ...]) -> dict[str, tuple[Column, int]]:
    names = {}
    for column in reversed(columns):
        for rank, synonym in enumerate((*column.synonyms, column.title), 1):
            names[_fold(synonym)] = column, rank
    return names | {_fold(column.name): (column, 0) for column in columns}
