"""What a method asks of a table, and which header answers to which column."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from metro.files import languages
from metro.files._header_text import Words, is_symbol, readings, shortest

Names = dict[str, tuple["Column", int]]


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
        censored: Keep a row with ``<0.05`` or ``n.d.``; see :meth:`Row.censored`. Otherwise such
            a row is left out with a warning where a dash would be, and refused elsewhere.
        with_time: A date that has a time of day keeps it, as a datetime.
        reading: Each cell is one reading, so a merged one counts once.
        may_be_relative: Its header may say that it is relative; see :meth:`Row.is_relative`.
        elapsed: It is a time since the start, which may be written “Initial” or “2 wks”.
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
    censored: bool = False
    with_time: bool = False
    elapsed: bool = False
    may_be_relative: bool = False
    reading: bool = False

    @property
    def title(self) -> str:
        """The label, or failing that the name."""
        return self.label or self.name

    @property
    def is_uncertainty(self) -> bool:
        """Whether it holds an uncertainty, as ``u``, ``U_rel`` and ``half_width`` do."""
        return self.standard or bool(re.match("[uU](_|$)|half_width", self.name))


class Match(NamedTuple):
    """A header understood as a column."""

    column: Column
    rank: int
    """0 for the column's own name, then the synonyms in their order; -1 if the user chose it."""
    unit: str = ""
    k: float | None = None
    scale: float = 1.0
    relative: bool = False
    argument: str = ""
    """The quantity that an uncertainty is of, as in u(pa0)."""
    doubt: str = ""
    """A scale factor, as it is written, that could multiply or divide."""


def match_header(header: str, columns: Sequence[Column]) -> Match | None:
    """Find the column that a header names.

    Args:
        header: The text of the header, such as ``"U (k=2) / mg"``.
        columns: The columns that it could be.

    Returns:
        The ``column``, with the ``unit``, the ``scale`` and the coverage factor ``k`` that the
        header states. None if it names none of them, or if a part of it is not understood.
    """
    found = match_names(header, names_of(tuple(columns)))
    return None if found and found.argument and not is_symbol(found.argument) else found


def match_names(header: str, names: Names) -> Match | None:
    """As :func:`match_header`, but an uncertainty may be that of any quantity."""
    if not header or len(header) > 200:
        return None
    if header[0] in "0123456789+-" and not re.match("10[⁰¹²³⁴⁵⁶⁷⁸⁹^]", header):
        return None
    ways = readings(header)
    for words in ways:
        if found := named(words, names):
            return found
    for words in ways:
        meant = []
        for english in languages.english(words.name):
            inner = shortest(english)
            relative = inner.relative or words.relative
            name = inner.name if inner.relative else english
            if found := named(words._replace(name=name, relative=relative), names):
                meant.append(found._replace(rank=found.rank or 1))
        if meant:  # “Dauer” may be a pulse's length, or the time since the start
            return meant[0] if len({each.column for each in meant}) == 1 else None
    return None


def named(words: Words, names: Names) -> Match | None:
    """The column that one reading of a header names."""
    found = names.get(fold(words.name))
    if not found:
        first, _, last = words.name.rpartition(" ")  # a name with its symbol: Value wᵢ
        found = names.get(fold(first)) if is_symbol(last) and len(first) > 2 else None
        if not found or found[0].kind != "number":
            return None
    column, rank = found
    if words.relative and not column.name.endswith("_rel") and not column.may_be_relative:
        if not column.is_uncertainty or fold(f"{column.name}_rel") not in names:
            return None
        column = names[fold(f"{column.name}_rel")][0]
    return as_match(words, column, rank)


def as_match(words: Words, column: Column, rank: int) -> Match:
    """A reading of a header, for the column that it is known to be."""
    relative = words.relative or column.name.endswith("_rel")
    return Match(
        column, rank, words.unit, words.k, words.scale, relative, words.argument, words.doubt
    )


def describe(header: str, column: Column) -> Match:
    """A header that the user assigned to a column, with whatever else it states."""
    return as_match(shortest(header), column, -1)


def looks_expanded(header: str) -> bool:
    """Whether a header has a capital U of its own, or says so. One all in capitals tells little."""
    if header.isupper() and re.search("[A-Z]{2}", header):
        return "EXPANDED" in header
    return bool(re.search("(?<![A-Za-z])U(?![A-Za-z])|[Ee]xpanded", header))


def fold(name: str) -> str:
    """A name without its case and its punctuation."""
    name = unicodedata.normalize("NFKC", name).replace("α", "a")
    letters = re.sub(r"[\W_]", "", name) or name.strip()
    if re.search(r"(/ ?\(?[a-zA-Z]|[ ,][(\[]?[sS])[)\]]?$", name):
        return f"{letters.casefold()}/"  # "value (s)" is not "values"
    # u and U differ by a factor of two, so their case is kept: also in u_c, U95 and U_rel.
    if re.fullmatch(r"u(c|i|x|xi|95|rel|minus|plus)?", letters, re.IGNORECASE):
        return letters[0] + letters[1:].lower()
    return letters.casefold()


@lru_cache(maxsize=64)
def names_of(columns: tuple[Column, ...]) -> Names:
    """Each folded name and synonym, with its column and its rank."""
    names = {}
    for column in reversed(columns):
        for rank, synonym in enumerate((*column.synonyms, column.title), 1):
            names[fold(synonym)] = column, rank
    return names | {fold(column.name): (column, 0) for column in columns}
