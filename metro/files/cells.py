"""The cells of a table as numbers, flags, dates and text, read with the whole file as evidence."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import dates as _dates
from metro.files import numbers
from metro.files._options import ReadOptions
from metro.files._sheet import RawCell, as_text
from metro.files.headers import Match
from metro.notices import Notice, Severity

_NOT_REPORTED = frozenset({"-", "--", "–", "—", "−", "n/a", "na", "n.a.", "n.r.", "not reported"})
_INFINITE = frozenset({"inf", "+inf", "infinity", "infinite", "∞"})
_YES = frozenset("yes y true t 1 1.0 x ✓ ✔ ja wahr oui vrai si sí sim verdadero".split())  # noqa: SIM905
NO = frozenset("no n false f 0 0.0 - – nein falsch non faux não falso".split())  # noqa: SIM905


def not_reported(cell: RawCell) -> bool:
    """Whether a cell says that there is no result."""
    return isinstance(cell, str) and cell.lower() in _NOT_REPORTED


def says_simulated(heading: Mapping[str, str]) -> bool:
    """Whether a file's ``# key: value`` lines mark its data as simulated. Doubt counts as yes."""
    said = {key.lower(): text for key, text in heading.items()}.get("simulated", "")
    return bool(said) and said.lower() not in NO


class CellReader:
    """Reads one table's columns, gathering every problem on the way."""

    def __init__(
        self, file: str, options: ReadOptions, delimiter: str, evidence: Iterable[RawCell]
    ) -> None:
        self.file, self.options = file, options
        self.problems: list[Problem] = []
        self.warnings: list[Notice] = []
        self.question: tuple[str, dict[str, str]] | None = None
        marks = {numbers.decimal_evidence(c) for c in set(evidence) if isinstance(c, str)} - {None}
        self.decimal = options.decimal or (next(iter(marks)) if len(marks) == 1 else None)
        # Semicolons come from places where 1.234 may be over a thousand.
        self.lone_point = not marks and delimiter != ";"

    def check(self) -> None:
        """Raise everything that was found, as a question if an answer would help."""
        self.problems.sort(key=lambda problem: problem.row or 0)
        if self.question:
            raise Question(self.problems, *self.question)
        if self.problems:
            raise InputError(self.problems)

    def column(
        self, match: Match, header: str, rows: Sequence[int], cells: Sequence[RawCell]
    ) -> tuple[list[Any], dict[int, float], str]:
        """A column's values, its concise uncertainties by position, and its unit."""
        self._header, self._rows = header, rows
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
            texts = [re.sub(r"^'(?=[=+\-@])", "", as_text(cell)) or None for cell in cells]
            return texts, {}, match.unit
        if column.kind == "flag":
            return self._flags(cells), {}, ""
        if column.kind == "date":
            return self._date_column(cells), {}, ""
        return self._number_column(match, cells)

    def _refuse(self, index: int | None, message: str, code: str = "") -> None:
        row = None if index is None else self._rows[index]
        self.problems.append(Problem(message, self.file, row, self._header, code))

    def _warn(self, message: str, code: str, severity: Severity = "warning") -> None:
        place = Problem(message, self.file, column=self._header)
        self.warnings.append(place.as_warning(code, severity=severity, subjects=[self._header]))

    def _ask(self, index: int, message: str, option: str, choices: dict[str, str]) -> None:
        if self.question is None:
            self.question = option, choices
            self._refuse(index, message)

    def _number_column(
        self, match: Match, cells: Sequence[RawCell]
    ) -> tuple[list[Any], dict[int, float], str]:
        column = match.column
        parsed = [self._number(i, cell, match) for i, cell in enumerate(cells)]
        written = {number.unit for number in parsed if number}
        stated = match.unit or next((n.unit for n in parsed if n and n.unit), "")
        if not match.unit and stated and "" in written:
            self._refuse(None, f"some cells are in {stated} and some have no unit.")
        unit = stated if column.unit is None else column.unit
        values: list[float | None] = [number.value if number else None for number in parsed]
        concise = {i: n.u for i, n in enumerate(parsed) if n and n.u is not None}
        try:
            for i, number in enumerate(parsed):
                if number and (given := number.unit or stated) and given != unit:
                    values[i] = units.convert(
                        number.value, given, unit, difference=column.difference
                    )
                    if i in concise:
                        concise[i] = units.convert(concise[i], given, unit, difference=True)
        except InputError as error:
            self._refuse(None, str(error), "reader.unit")
        return values, concise, unit

    def _number(self, index: int, cell: RawCell, match: Match) -> numbers.Parsed | None:
        if isinstance(cell, float):
            return numbers.Parsed(cell)
        text = as_text(cell)
        if not text or (match.column.kind == "dof" and text.lower() in _INFINITE):
            return None
        if not match.column.required and not_reported(text):
            return None
        if isinstance(cell, datetime.date):
            self._refuse(index, f"found the date {text}; did the spreadsheet convert a number?")
            return None
        try:
            number = numbers.parse(text, self.decimal, lone_point=self.lone_point)
        except numbers.AmbiguousMarkError:
            message = f"nothing in the file settles whether the mark in “{text}” is a decimal mark."
            self._ask(index, message, "decimal", numbers.DECIMAL_CHOICES)
            return None
        if number is None:
            hint = " Give the uncertainty a column of its own." if "±" in text else ""
            code = "reader.time-of-day" if re.match(r"\d\d?:\d\d", text) else "reader.not-a-number"
            self._refuse(index, f"found “{text[:90]}”, but a number is needed.{hint}", code)
        elif number.grouped and not self.options.decimal:
            message = f"“{text}” was read as {number.value:g}, since other cells have a decimal"
            place = Problem(
                f"{message} {self.decimal}.", self.file, self._rows[index], self._header
            )
            self.warnings.append(place.as_warning("reader.thousands-separator", severity="severe"))
        return number

    def _flags(self, cells: Sequence[RawCell]) -> list[bool | None]:
        """Where only one answer is ever written, an empty cell is the other one."""
        texts = [as_text(cell).lower() for cell in cells]
        flags = [True if text in _YES else False if text in NO else None for text in texts]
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
        if month := next(filter(_dates.is_month_only, dict.fromkeys(texts)), None):
            message = f"a month without a day, such as “{month}”, was read as its first day."
            self._warn(message, "reader.month-only")
        if with_time:
            return dates
        return [each.date() if isinstance(each, datetime.datetime) else each for each in dates]
