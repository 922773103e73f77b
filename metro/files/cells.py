"""The cells of a table as numbers, flags, dates and text, read with the whole file as evidence."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import dates as _dates
from metro.files import languages, numbers
from metro.files._entries import Censored, Entry, is_censored, split
from metro.files._look import column_letter
from metro.files._options import ReadOptions
from metro.files._sheet import RawCell, as_text
from metro.files.headers import Match
from metro.notices import Notice, Severity

_INFINITE = frozenset({"inf", "+inf", "infinity", "infinite", "∞"})
_ESCAPE = re.compile(r"^'(?=[=+\-@])")  # what keeps a spreadsheet from running a text
_PLAIN = re.compile(r"-?(?:0|[1-9][0-9]{0,15})(?:\.[0-9]{1,20})?")
_START = re.compile(r"(?i)initial|start|baseline|t_?0")
_TIME_UNITS = {
    word: unit
    for unit, words in {
        "h": "hr hrs",
        "days": "day days",
        "weeks": "wk wks weeks",
        "months": "mo mos mth mths months",
        "years": "yr yrs years",
    }.items()
    for word in words.split()
}


class Spread(NamedTuple):
    """What follows ± in a cell. An asymmetric one has another size ``below`` the value."""

    size: float
    below: float | None
    unit: str
    k: float | None


@dataclass
class Values:
    """A column's values in one ``unit``, and by position whatever else its cells said."""

    values: list[Any]
    unit: str = ""
    concise: dict[int, float] = field(default_factory=dict)
    spreads: dict[int, Spread] = field(default_factory=dict)
    censored: dict[int, Censored] = field(default_factory=dict)
    written_in: dict[int, str] = field(default_factory=dict)
    """The unit of each cell that was converted."""
    own_units: dict[int, str] = field(default_factory=dict)
    """The unit of each cell that was not converted, as it may be relative."""
    coverage: dict[int, float] = field(default_factory=dict)
    """The k of each cell such as ``2.0 (k = 2.5)``."""
    signed: dict[int, bool] = field(default_factory=dict)
    """The cells that begin with ±."""


def not_reported(cell: RawCell) -> bool:
    """Whether a cell says that there is no result."""
    return isinstance(cell, str) and not cell[-1:].isdigit() and languages.not_reported(cell)


def meant_unit(unit: str, options: ReadOptions, place: Problem) -> str:
    """A unit as the user means it. One with two meanings, such as ppt, is asked about."""
    if not (choices := units.doubt(unit)):
        return unit
    if unit not in options.units:
        problem = Problem(
            f"“{unit}” has more than one meaning.", place.file, place.row, place.column
        )
        raise Question(problem, "units", choices, {unit: unit})
    return units.normalise(options.units[unit])


def says_simulated(heading: Mapping[str, str]) -> bool:
    """Whether a file's ``# key: value`` lines mark its data as simulated. Doubt counts as yes."""
    said = {key.lower(): text for key, text in heading.items()}.get("simulated", "")
    return bool(said) and languages.flag(said) is not False


def _marks(text: str) -> list[numbers.Mark]:
    if mark := numbers.decimal_evidence(text):
        return [mark]
    entry = split(text)
    return list(filter(None, map(numbers.decimal_evidence, entry.texts))) if entry else []


def _time_in_full(text: str) -> str:
    """“Initial” as 0, and “2 wks” as 2 weeks."""
    if _START.fullmatch(text) or languages.meaning(text, {"initial": "0"}):
        return "0"
    if months := re.fullmatch(r"T?(\d+) ?M", text):
        return f"{months[1]} months"
    found = re.fullmatch(r"([\d.,]+) ?([^\W\d]+)\.?", text)
    unit = found and languages.meaning(found[2], _TIME_UNITS)
    return f"{found[1]} {unit}" if found and unit else text


def _change(read: Values, i: int, change: Callable[[float, bool], float]) -> None:
    """Change a cell's value, and with ``True`` the uncertainties that were written with it."""
    if read.values[i] is not None:
        read.values[i] = change(read.values[i], False)
    if i in read.concise:
        read.concise[i] = change(read.concise[i], True)
    if (spread := read.spreads.get(i)) and not spread.unit:
        below = spread.below and change(spread.below, True)
        read.spreads[i] = spread._replace(size=change(spread.size, True), below=below)


class CellReader:
    """Reads one table's columns, gathering every problem on the way."""

    def __init__(
        self, file: str, options: ReadOptions, delimiter: str, evidence: Iterable[RawCell]
    ) -> None:
        self.file, self.options = file, options
        self.problems: list[Problem] = []
        self.warnings: list[Notice] = []
        self.footnotes: set[str] = set()
        """The letters that begin the notes under the table."""
        self.question: tuple[str, dict[str, str]] | None = None
        marks = {mark for cell in set(evidence) if isinstance(cell, str) for mark in _marks(cell)}
        self.decimal = options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        # Semicolons come from places where 1.234 may be over a thousand.
        self.lone_point = not marks and delimiter != ";"

    def check(self) -> None:
        """Raise everything that was found, as a question if an answer would help."""
        self.problems.sort(key=lambda problem: (problem.file, problem.row or 0))
        if self.question:
            raise Question(self.problems, *self.question)
        if self.problems:
            raise InputError(self.problems)

    def column(
        self, match: Match, header: str, rows: Sequence[int], cells: Sequence[RawCell]
    ) -> tuple[list[Any], dict[int, float], str]:
        """A column's values, its concise uncertainties by position, and its unit."""
        read = self.read(match, header, rows, cells)
        for i in read.spreads:
            self._refuse(i, "give the uncertainty a cell of its own.", "reader.not-a-number")
        return read.values, read.concise, read.unit

    def read(
        self,
        match: Match,
        header: str,
        rows: Sequence[int],
        cells: Sequence[RawCell],
        across: int | None = None,
    ) -> Values:
        """All that a column's cells say. If it lies ``across`` that row, ``rows`` are columns."""
        self._header, self._rows, self._across = header, rows, across
        column = match.column
        if column.required and column.kind != "flag":
            hint = ", or “-” for a result that was not reported" if column.unreported else ""
            for i, cell in enumerate(cells):
                if cell == "":
                    self._refuse(
                        i,
                        f"the cell is empty; the {column.title} is needed{hint}.",
                        "reader.empty-cell",
                    )
        if column.kind == "text":
            texts = {
                cell: _ESCAPE.sub("", as_text(cell)) or None
                for cell in set(cells)
                if isinstance(cell, str)
            }
            return Values(
                [texts[c] if isinstance(c, str) else as_text(c) for c in cells], match.unit
            )
        if column.kind == "flag":
            return Values(self._flags(cells))
        if column.kind == "date":
            return Values(self._date_column(cells, with_time=column.with_time))
        return self._number_column(match, cells)

    def _refuse(self, index: int | None, message: str, code: str = "") -> None:
        self.problems.append(self._at(index, message, code))

    def _at(self, index: int | None, message: str = "", code: str = "") -> Problem:
        row = None if index is None else self._rows[index]
        if self._across and row:
            return Problem(message, self.file, self._across, column_letter(row - 1), code)
        return Problem(message, self.file, row, self._header, code)

    def _warn(self, message: str, code: str, severity: Severity = "warning") -> None:
        place = Problem(message, self.file, column=self._header)
        self.warnings.append(place.as_warning(code, severity=severity, subjects=[self._header]))

    def _ask(self, index: int, message: str, option: str, choices: dict[str, str]) -> None:
        if self.question is None:
            self.question = option, choices
            self._refuse(index, message)

    def _number_column(self, match: Match, cells: Sequence[RawCell]) -> Values:
        column, read = match.column, Values([])
        parsed = [self._number(i, cell, match, read) for i, cell in enumerate(cells)]
        read.values = [number.value if number else None for number in parsed]
        read.concise = {i: n.u for i, n in enumerate(parsed) if n and n.u is not None}
        if (scale := self._scale(match)) != 1:
            for i in range(len(cells)):
                _change(read, i, lambda x, _: float(f"{x * scale:.15g}"))
        spelt = dict.fromkeys((match.unit, *(number.unit for number in parsed if number)))
        meant = {text: meant_unit(text, self.options, self._at(None)) for text in spelt}
        written = {n.unit for n in parsed if n and (n.value or n.unit or not column.elapsed)}
        stated = meant[match.unit] or next(filter(None, meant.values()), "")
        if column.name in ("u", "U") and "%" in written and len({*written, stated}) > 1:
            read.own_units = {i: meant[n.unit] for i, n in enumerate(parsed) if n and n.unit}
            read.unit = meant[match.unit]
        else:
            if not match.unit and stated and "" in written:
                self._refuse(None, f"some cells are in {stated} and some have no unit.")
            relative = column.name.endswith("_rel")
            read.unit = "" if relative else stated if column.unit is None else column.unit
            try:
                for i, number in enumerate(parsed):
                    if number and (given := meant[number.unit] or stated) and given != read.unit:
                        self._convert(read, i, given, column.difference)
            except InputError as error:
                self._refuse(None, str(error), "reader.unit")
        if match.relative and not column.name.endswith("_rel") and not units.is_ratio(stated):
            self._refuse(None, f"it is relative; give the {column.title} in the value's unit.")
        for i, limit in read.censored.items():
            read.censored[i], read.values[i] = limit._replace(limit=read.values[i]), None
        return read

    def _convert(self, read: Values, index: int, given: str, difference: bool) -> None:
        def convert(x: float, spread: bool) -> float:
            return units.convert(x, given, read.unit, difference=spread or difference)

        _change(read, index, convert)
        read.written_in[index] = given

    def _scale(self, match: Match) -> float:
        """A header's “× 10³” has been used both for a factor and for a divisor."""
        if not match.doubt:
            return match.scale
        factors = {f"{factor:g}": factor for factor in (match.scale, 1 / match.scale)}
        if self.options.units.get(match.doubt) not in factors:
            choices = {text: f"1 in the table stands for {text}" for text in factors}
            problem = self._at(None, f"“{match.doubt}” could multiply the numbers or divide them.")
            raise Question(problem, "units", choices, {match.doubt: match.doubt})
        return factors[self.options.units[match.doubt]]

    def _number(
        self, index: int, cell: RawCell, match: Match, read: Values
    ) -> numbers.Parsed | None:
        if isinstance(cell, float):
            return numbers.Parsed(cell)
        text, column = as_text(cell), match.column
        if self.decimal == "point" and _PLAIN.fullmatch(text):
            return numbers.Parsed(float(text))  # most cells need none of the tests below
        if not text or (column.kind == "dof" and text.lower() in _INFINITE):
            return None
        if not column.required and not_reported(text):
            if len(text) > 3:  # a dash or n/a only fills the cell, but “lost” says more
                place = self._at(index, f"“{text}” was read as an empty cell.")
                self.warnings.append(place.as_warning("reader.not-reported"))
            return None
        if isinstance(cell, datetime.date):
            message = f"found the date {text}; did the spreadsheet convert a number?"
            self._refuse(index, message, "reader.date")
            return None
        if column.name in ("months", "time") and re.fullmatch(r"0[1-9][.,]\d\d", text):
            self._refuse(index, f"“{text}” may be a month and a year. Write a date as 2024-04.")
            return None
        text = _time_in_full(text) if column.elapsed else text
        try:
            if number := self._parse(index, text):
                return number
            noted = text[-1] in self.footnotes and (column.unreported or column.is_uncertainty)
            if noted and numbers.is_number(bare := text[:-1].strip()) and bare[-1].isdigit():
                return self._entry(index, text, Entry(bare, mark=text[-1]), read)
            if column.censored and is_censored(text):
                entry = split(text) or Entry(sign="<")
                read.censored[index] = Censored(entry.sign, None, text)
                return self._parse(index, entry.value)
            if (cut := split(text)) and not cut.sign and (cut.value or column.is_uncertainty):
                if cut.k and not (cut.value and cut.spread) and column.name in ("U", "U_rel"):
                    read.coverage[index], cut = cut.k, cut._replace(k=None)
                return self._entry(index, text, cut, read)
        except numbers.AmbiguousMarkError:
            message = f"nothing in the file settles whether the mark in “{text}” is a decimal mark."
            self._ask(index, message, "decimal", numbers.DECIMAL_CHOICES)
            return None
        code = "reader.time-of-day" if re.match(r"\d\d?:\d\d", text) else "reader.not-a-number"
        if column.elapsed and (_dates.lacks_year(text) or _dates.is_date(text)):
            code = "reader.date"
        self._refuse(index, f"found “{text[:90]}”, but a number is needed.", code)
        return None

    def _entry(self, index: int, text: str, entry: Entry, read: Values) -> numbers.Parsed | None:
        """A number with ± or with a footnote mark."""
        value, spread, below = (self._parse(index, part) for part in entry[:3])
        if entry.mark:
            place = self._at(index, f"“{text}” has the footnote mark {entry.mark}. See its note.")
            self.warnings.append(place.as_warning("reader.footnote"))
        if value and spread:
            if spread.unit and not value.unit and spread.unit != "%":
                value = value._replace(unit=spread.unit)  # 10.1 ± 0.2 mg/kg
            unit = "" if spread.unit == value.unit else spread.unit
            read.spreads[index] = Spread(spread.value, below and below.value, unit, entry.k)
        elif entry.k is not None:
            self._refuse(index, f"found “{text}”; give k in the header or in a column of its own.")
        if spread and not value:
            read.signed[index] = True
        return value or spread

    def _parse(self, index: int, text: str) -> numbers.Parsed | None:
        number = numbers.parse(text, self.decimal, lone_point=self.lone_point)
        if number and number.grouped and not self.options.decimal:
            message = f"“{text}” was read as {number.value:g}, since other cells have a decimal"
            place = self._at(index, f"{message} {self.decimal}.")
            self.warnings.append(place.as_warning("reader.thousands-separator", severity="severe"))
        return number

    def _flags(self, cells: Sequence[RawCell]) -> list[bool | None]:
        """Where only one answer is ever written, an empty cell is the other one."""
        texts = [as_text(cell).lower() for cell in cells]
        meanings = {text: languages.flag(text) for text in set(texts)}
        flags = [meanings[text] for text in texts]
        written = set(flags) - {None}
        for i, text in enumerate(texts):
            if flags[i] is not None:
                continue
            if text or len(written) == 2:
                found = f"found “{as_text(cells[i])[:60]}”" if text else "the cell is empty"
                self._refuse(i, f"{found}, but yes or no is needed.")
            elif written:
                flags[i] = False in written
        if "" in texts and len(written) == 1 and not set(texts) <= {"", "x", "✓", "✔"}:
            message = f"empty cells were read as “{'yes' if False in written else 'no'}”."
            self._warn(message, "reader.empty-flags")
        return flags

    def _date_column(
        self, cells: Sequence[RawCell], *, with_time: bool = False
    ) -> list[datetime.date | None]:
        """The dates. ``with_time`` makes a datetime of each that has a time of day."""
        texts = [as_text(cell) for cell in cells]
        yearless = any(texts) and all(map(_dates.lacks_year, filter(None, texts)))
        if yearless and not self.options.year:
            first = next(filter(None, texts))
            self._ask(texts.index(first), f"“{first}” has no year.", "year", {})
            return [None] * len(texts)
        if yearless:
            texts = [text and f"{text} {self.options.year}" for text in texts]
        try:
            dates = _dates.read_column(texts, self.options.date_order)
        except _dates.DateDoubt as doubt:
            if doubt.choices:
                self._ask(doubt.index, doubt.message, "date_order", doubt.choices)
            else:
                self._refuse(doubt.index, doubt.message)
            return [None] * len(texts)
        for i, text in enumerate(texts):
            if text and dates[i] is None:
                self._refuse(i, f"found “{text[:60]}”, but one date such as 2024-04-03 is needed.")
        given = [each for each in dict.fromkeys(dates) if each]
        if yearless and given != sorted(given):
            self._refuse(
                None, "the dates are not in order, and may be of two years. Add the years."
            )
        if month := next(filter(_dates.is_month_only, dict.fromkeys(texts)), None):
            message = f"a month without a day, such as “{month}”, was read as its first day."
            self._warn(message, "reader.month-only")
        if with_time:
            return dates
        return [each.date() if isinstance(each, datetime.datetime) else each for each in dates]
