"""Each column's header, read whole: all its rows, and whatever is left over."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from metro.files import _words
from metro.files._header_text import CONDITION, Words, plain, qualifier, shortest
from metro.files._look import column_letter
from metro.files._options import ReadOptions
from metro.files._sheet import RawCell, as_text
from metro.files.headers import Column, Match, as_match, match_names, names_of

_LETTER = re.compile(r"(.*?)(?:^|[ _]| ?\()([A-Z]|(?<=[ _(])[a-f])\)?")


@dataclass(frozen=True)
class Wide:
    """How a method's results may be spread over columns, tables and sheets.

    Attributes:
        keys: The columns of which one says whose a result is, such as the laboratory or the
            bottle. The first that suits takes the names that stand across the top.
        series: The column that tells apart what is evaluated separately, such as the analyte.
        value: The column of results.
        guess: Take numbers under headers that are not known for results.
        repeated: Each key needs several results, so columns that are alike are its replicates.
    """

    keys: tuple[str, ...]
    series: str = ""
    value: str = "value"
    guess: bool = True
    repeated: bool = False


@dataclass(frozen=True)
class Blocks:
    """How a table that has no single column of results may hold several curves, runs or series.

    Its columns may be repeated side by side, or the table may be repeated below or on other sheets.

    Attributes:
        name: The column that takes the label of each block, from its header, title or sheet.
        label: What a text says for that column. It returns ``""`` for a text that says nothing.
        repeated: The columns of which a block needs one of its own.
        shared: The columns that may be given once for all blocks.
        stated: The columns that may be given in a line above the table.
    """

    name: str = ""
    label: Callable[[str], str] = str
    repeated: tuple[str, ...] = ()
    shared: tuple[str, ...] = ()
    stated: tuple[str, ...] = ()


@dataclass(frozen=True)
class Heading:
    """A column's header.

    Attributes:
        text: All its rows, as messages and options name it. Empty if it has none.
        words: Its unit and its factors.
        column: The column that it names, if any.
        rank: As in :class:`Match`.
        label: What else it says, such as an analyte or a temperature.
        replicate: It is one of several repeats, such as “rep 2”.
        ignored: The user said that it is not to be used.
    """

    text: str
    words: Words = Words("")  # noqa: RUF009
    column: Column | None = None
    rank: int = 0
    label: str = ""
    replicate: bool = False
    ignored: bool = False

    @property
    def role(self) -> str:
        """The name of its column, or nothing."""
        return self.column.name if self.column else ""

    def match(self, column: Column | None = None) -> Match:
        """The header as that of its own column, or of another."""
        column = column or self.column
        assert column is not None
        return as_match(self.words, column, self.rank)


class Vocabulary:
    """The columns that a method asks for, with the user's choices among them."""

    def __init__(
        self,
        columns: Sequence[Column],
        options: ReadOptions,
        wide: Wide | None,
        blocks: Blocks | None = None,
    ) -> None:
        self.columns, self.options, self.wide, self.blocks = columns, options, wide, blocks
        self.by_name = {column.name: column for column in columns}
        self.titles = {column.name: column.title for column in columns}
        self.names = names_of(tuple(columns))
        self.chosen = {h: n for n, h in options.columns.items() if h and n in self.by_name}
        self.chosen |= {h: n for h, n in options.roles.items() if not n or n in self.by_name}
        self._matches: dict[str, Match | None] = {}

    def match(self, text: str) -> Match | None:
        """The column that a text names, with nothing left over."""
        if text not in self._matches:
            self._matches[text] = match_names(text, self.names)
        return self._matches[text]

    def recognise(self, cells: Sequence[RawCell]) -> set[str]:
        """The columns that a row would name, were it the header."""
        found = set()
        for text in distinct([as_text(cell) for cell in cells]):
            if self.chosen.get(text):
                found.add(self.chosen[text])
            elif (match := self.match(text)) and match.column.name not in self.options.columns:
                found.add(match.column.name)
        return found

    def headings(self, rows: Sequence[Sequence[str]], width: int) -> list[Heading]:
        """Read the ``rows`` of a header, whose merged cells are already repeated."""
        lettered = any(map(_is_lettered, rows))
        of_units = [i > 0 and self.are_units(row) for i, row in enumerate(rows)]
        found = []
        for position in range(width):
            texts: dict[str, bool] = {}
            for row, unit_row in zip(rows, of_units, strict=True):
                text = row[position] if position < len(row) else ""
                if text and not (unit_row and text in ("-", "–", "1")):
                    texts.setdefault(text, unit_row)
            found.append(self._stacked(texts, lettered))
        names = distinct([heading.text for heading in found])
        return [
            self._as_chosen(replace(heading, text=name), position)
            for position, (heading, name) in enumerate(zip(found, names, strict=True))
        ]

    def are_units(self, row: Sequence[str]) -> bool:
        """Whether a row holds only units and factors. “V / mL” is a name with its unit."""
        named = (" / " in text and self.match(text) for text in row)
        return all(map(qualifier, row)) and not any(named)

    def heading(self, text: str, lettered: bool = False) -> Heading:
        """Read one cell of a header. If ``lettered``, the A of “Result A” is no ampere."""
        letter = lettered and _letter(text) not in ("", "U") and (len(text) > 1 or text != "K")
        if not letter and (match := self.match(text)):
            return _from_match(text, match)
        words = Words(plain(text)) if letter else shortest(text)
        heading = Heading(text, words, label=words.name)
        if not self.wide or len(text) > 200:
            return heading
        value = self.by_name[self.wide.value]
        if _words.is_replicate(words.name) and re.match("(?i)single|individual", words.name):
            return Heading(text, words, value, 1, replicate=True)
        ordinal = re.fullmatch(
            r"第?\d{1,2}(?:[aoe.°]|st|nd|rd|th)? ?(\D+)", plain(text).split(" (")[0]
        )
        if ordinal and _words.is_replicate(ordinal[1]) and ordinal[1] not in ("m", "M"):
            return Heading(text, words, value, 1, replicate=True)  # “2nd replicate”
        numbered = re.fullmatch(r"(.*?)[ _.#(-]*(\d{1,3}|(?<=[ _(])[A-Za-z])\)?", words.name)
        if re.search(r"\d[.,]\d+\)?$|\([^()]*[^\d(][^()]*\d\)$", words.name):
            numbered = None  # the 3 of “value (as CaCO3)” counts nothing
        for stem, rest in [numbered.groups()] if numbered else []:
            for word, label in ((stem, ""), *cuts(stem)):
                match = self.match(word)
                repeats = _words.is_replicate(word) or (match and match.column is value)
                if repeats and (rest.isdigit() or not label):
                    return Heading(text, words, value, 1, label, replicate=True)
        for word, label in (*cuts(words.name), *([numbered.groups()] if numbered else [])):
            match = self.match(word)
            if match and self._takes_label(match.column, word):
                column = match.column
                if words.relative:
                    column = self.by_name.get(f"{column.name}_rel", column)
                words = words._replace(k=words.k or match.k)
                return Heading(text, words, column, match.rank, label)
        return heading

    def _takes_label(self, column: Column, word: str) -> bool:
        assert self.wide
        if column.name in (self.wide.value, *self.wide.keys):
            return len(word) > 1 or word in ("x", "w")
        return column.is_uncertainty or column.kind == "dof" or word == "k"

    def _stacked(self, texts: dict[str, bool], lettered: bool) -> Heading:
        """One column's header from its cells, each with whether it is in a row of units."""
        whole, parts = "", []
        for text, unit_row in texts.items():
            # "V / mL" and "S / %" are names with units, though they could be units themselves.
            is_name = text.isalnum() or re.match(r"\w+ [/(\[]|[A-Z]/%", text) or self.match(text)
            added = qualifier(text) if unit_row or not is_name else None
            if added and not (lettered and _letter(text) == text):
                parts.append(Heading(text, added))
                whole += f" {text}" if text[0] in "([/" or not whole else f" ({text})"
            else:
                parts.append(self.heading(text, lettered))
                whole += f" {text}"
        whole = whole.strip()
        if len(parts) < 2:
            return replace(parts[0], text=whole) if parts else Heading("")
        named = [part for part in parts if part.column or part.label]
        if len(named) == 2:  # a name broken over two rows: "Standard", "uncertainty"
            upper, lower = (part.words.name for part in named)
            both = self.match(f"{upper} {lower}") or self.match(f"{lower} {upper}")
            if both and not both.unit and len(lower) > 1:
                return Heading(whole, _merged(parts, both.column), both.column, both.rank)
        last = next((part for part in reversed(parts) if part.column), Heading(""))
        labels = [part.label for part in parts if part.label]
        replicate = any(part.replicate for part in parts)
        column = last.column
        lowest = named[-1].label if named and not named[-1].column else ""
        if self.wide and lowest and (_words.is_count(lowest) or _letter(lowest) == lowest):
            repeats = [part for part in named[:-1] if _words.is_replicate(part.words.name)]
            of_value = last.role == self.wide.value or (not column and len(labels) > 1)
            if repeats or (of_value and (_words.is_count(lowest) or lettered)):
                labels = [part.label for part in named[:-1] if part.label and part not in repeats]
                column, replicate = self.by_name[self.wide.value], True
        if self.wide and column and last.role not in self.wide.keys:  # "Lab A" above "value"
            keyed = [part for part in parts if part.role in self.wide.keys and part.label]
            labels = [part.words.name for part in keyed] or labels
        words = _merged(parts, column)
        if words.relative and column:
            column = self.by_name.get(f"{column.name}_rel", column)
        return Heading(whole, words, column, last.rank, " ".join(labels), replicate)

    def is_ignored(self, position: int) -> bool:
        """Whether the user said that a column with no header is not to be used."""
        return "" in map(self.chosen.get, (f"column {position + 1}", column_letter(position)))

    def _as_chosen(self, heading: Heading, position: int) -> Heading:
        keys = (heading.text, f"column {position + 1}", column_letter(position))
        name = self.chosen.get(keys[0], self.chosen.get(keys[1]))
        again = self.chosen.get(re.sub(r" \[\d+\]$", "", heading.text))
        if name is None and self.wide and again in self.wide.keys:
            name = again  # a second table stands beside the first
        if name is None and self.options.roles.get(keys[2]) is not None:
            name = self.chosen.get(keys[2])
        if name is None:
            taken = heading.role in self.options.columns
            return replace(heading, column=None, ignored=True) if taken else heading
        if not name:
            return replace(heading, column=None, ignored=True, rank=-1)
        label = heading.label if name not in self.options.columns else ""
        text = heading.text or keys[1]
        column = self.by_name.get(f"{name}_rel") if heading.words.relative else None
        column = column or self.by_name[name]
        return replace(heading, text=text, column=column, rank=-1, label=label)


def _from_match(text: str, match: Match) -> Heading:
    words = shortest(text)._replace(
        unit=match.unit, k=match.k, scale=match.scale, relative=match.relative
    )
    words = words._replace(argument=match.argument, doubt=match.doubt)
    return Heading(text, words, match.column, match.rank)


def _merged(parts: Sequence[Heading], column: Column | None) -> Words:
    """What the rows of a header say together. A lower row overrules an upper one."""
    words = Words("")
    for part in parts:
        own = part.words
        shared = part is not parts[-1] and column is not None and part.column is not column
        if shared and column and (column.kind in ("dof", "flag") or column.name == "k"):
            continue
        words = Words(
            own.name or words.name,
            own.unit or ("" if own.relative and not words.relative else words.unit),
            own.k or (None if column and column.name == "u" and not part.column else words.k),
            words.scale if own.scale == 1 and not (own.unit and words.unit) else own.scale,
            own.relative or words.relative,
            own.argument or words.argument,
            own.doubt or words.doubt,
        )
    if column and column.name == "u" and not any(p.words.k for p in parts if p.role != "U"):
        return words._replace(k=None)  # the k of "Uncertainty (k = 2)" above u and U
    return words


def _letter(text: str) -> str:
    found = _LETTER.fullmatch(text) if len(text) < 100 else None
    return found[2] if found else ""


def _is_lettered(row: Sequence[str]) -> bool:
    """Whether letters tell a row's headers apart, as in “Result A” and “Result C”."""
    found = {match.groups() for text in row if (match := _LETTER.fullmatch(text[:100]))}
    stems = [stem for stem, letter in found if len(stem) > 1 and letter not in "UKV"]
    return len(set(stems)) < len(stems) or "II" in row or any(letter in "Bb" for _, letter in found)


def cuts(name: str) -> list[tuple[str, str]]:
    """The ways to cut a name into a word at one end and a label, the longest word first."""
    if CONDITION.fullmatch(name):
        return []
    found = []
    for gap in re.finditer(r"[ _,:(]+(?:- |at |of )?|-(?=[A-Za-z])", name):
        before, after = name[: gap.start()], name[gap.end() :]
        after = after.removesuffix(")") if "(" in gap[0] else after
        found += [(before, after), (after, before)] if before and after else []
    return sorted(found, key=lambda cut: -len(cut[0]))


def distinct(texts: Sequence[str]) -> list[str]:
    """Headers with repeats numbered, so that each can be chosen."""
    seen: dict[str, int] = defaultdict(int)
    headers = []
    for text in texts:
        seen[text] += 1
        headers.append(f"{text} [{seen[text]}]" if text and seen[text] > 1 else text)
    return headers
