"""A table read from a user's file: one result in each row, whatever its shape was."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files._account import Account
from metro.files._entries import Censored
from metro.files._layout import Layout
from metro.files._options import ReadOptions
from metro.files.cells import Spread, Values, meant_unit, says_simulated
from metro.files.headers import Column
from metro.files.reading import Use
from metro.notices import Notice


@dataclass
class PartValues:
    """The cells of one part of a table, and what its headers said, by the columns' names."""

    layout: Layout
    cells: dict[str, Values] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    headed: dict[str, str] = field(default_factory=dict)
    """The units that the headers state."""
    coverage: dict[str, float] = field(default_factory=dict)
    relative: set[str] = field(default_factory=set)
    """The columns whose headers say that they are relative."""
    stated_k: float | None = None
    """The coverage factor in a line above the table."""


@dataclass(frozen=True, slots=True)
class Row:
    """One row. ``row["value"]`` is None for an empty cell or a column that the table lacks.

    Attributes:
        number: The row's number in the file, as a spreadsheet shows it. Several rows have one
            number if the table is wide. If it is transposed, this is the column's number.
        part: The reader's own record of the columns that the row came from.
    """

    number: int
    _index: int
    part: PartValues = field(repr=False, compare=False)

    def __getitem__(self, name: str) -> Any:
        cells = self.part.cells.get(name)
        return cells.values[self._index] if cells else None

    def _cells(self, name: str) -> Values:
        return self.part.cells.get(name, _NO_VALUES)

    def concise(self, name: str) -> float | None:
        """The standard uncertainty that a cell such as ``4.0935(4)`` gave in column ``name``."""
        return self._cells(name).concise.get(self._index)

    def spread(self, name: str) -> Spread | None:
        """What followed ± in the cell of column ``name``."""
        return self._cells(name).spreads.get(self._index)

    def is_relative(self, name: str) -> bool:
        """Whether the header of column ``name`` says that it is relative."""
        return name in self.part.relative

    def is_plus_minus(self, name: str) -> bool:
        """Whether the cell of column ``name`` has a ± sign, or stands under a header with one."""
        cells = self._cells(name)
        signed = self._index in cells.signed or self._index in cells.spreads
        return signed or bool(re.search(r"±|\+/-", self.header(name) + str(self[name])))

    def censored(self, name: str) -> Censored | None:
        """The limit that a cell such as ``<0.05`` gave in column ``name``, in place of a value."""
        return self._cells(name).censored.get(self._index)

    def unit(self, name: str) -> str:
        """The unit of the number in column ``name``, as its header or its cell gave it."""
        cells = self._cells(name)
        return cells.own_units.get(self._index, cells.unit)

    def written_in(self, name: str) -> str:
        """The unit that the number in column ``name`` was converted from, if it was."""
        return self._cells(name).written_in.get(self._index, "")

    def header(self, name: str) -> str:
        """The header that the cell of column ``name`` stands under."""
        return self.part.headers.get(name, name)

    def coverage(self, name: str) -> float | None:
        """The coverage factor that the cell of column ``name`` states, or else its header."""
        return self._cells(name).coverage.get(self._index, self.part.coverage.get(name))

    def fill(self, name: str, value: Any) -> None:
        """Put into column ``name`` a ``value`` that this row gives in another way."""
        if name not in self.part.cells:
            count = len(next(iter(self.part.cells.values())).values)
            self.part.cells[name] = Values([None] * count)
        self.part.cells[name].values[self._index] = value


_NO_VALUES = Values([])


@dataclass(frozen=True)
class Table:
    """The rows of a table, with what its headers and its heading said.

    Attributes:
        name: The file, and the sheet if it has several, for messages.
        rows: The rows of data.
        headers: For each column that was found, its header in the file.
        units: The unit that each column's values are in; empty where none is known. In a wide
            table it may differ between rows: see :meth:`unit_of`.
        coverage: The coverage factors that headers such as ``U (k=2)`` state.
        metadata: The ``# key: value`` lines. The values of a repeated key are joined by “; ”.
        decimal: The file's decimal mark, ``"point"`` or ``"comma"``, if it shows one.
        warnings: What was left out or assumed. Each has a code that begins with ``reader.``.
        columns: The columns that were asked for.
        unknown: The headers of the unused columns of numbers whose meaning is not known.
        labelled: What stands above the table after a label, as in “Analyte: KHP” or in two cells.
    """

    name: str
    rows: Sequence[Row]
    headers: Mapping[str, str]
    units: Mapping[str, str]
    coverage: Mapping[str, float]
    metadata: Mapping[str, str]
    decimal: str | None
    warnings: tuple[Notice, ...]
    _ask: Callable[[Sequence[Problem]], Question] = field(default=Question, compare=False)
    columns: Sequence[Column] = ()
    unknown: Sequence[str] = ()
    _file: str = ""
    _options: ReadOptions = field(default_factory=ReadOptions)
    labelled: Mapping[str, str] = field(default_factory=dict)
    _account: Account | None = field(default=None, compare=False, repr=False)

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    @property
    def simulated(self) -> bool:
        """Whether a line ``# simulated: yes`` stands above the table."""
        return says_simulated(self.metadata)

    def setting(self, *keys: str) -> str:
        """The text of the ``# key: value`` line of the first of these ``keys``, in any case."""
        said = {key.casefold(): text for key, text in self.metadata.items()}
        return next((said[key] for key in keys if key in said), "")

    def without_summary(self, row: Row, label: str) -> "Table":
        """The table without a ``row`` that the method knows, by its ``label``, for a summary."""
        reason = "it summarises the other rows"
        layout = row.part.layout
        for line in layout.body:
            if self._account and line[0] == row.number:
                self._account.mark(layout, line, Use("summary", reason))
        warning = self.problem(f"left out, as {reason} (“{label}”).", row).as_warning(
            "reader.summary-row"
        )
        rows = [each for each in self.rows if each is not row]
        return replace(self, rows=rows, warnings=(*self.warnings, warning))

    def options_for(self, options: ReadOptions | None) -> ReadOptions:
        """Of the ``options`` for several files, those for this table's file."""
        if options is None:
            return self._options
        return options.for_file(self._file) if options.files else options

    def column(self, name: str) -> list[Any]:
        """The values of the column ``name``, from top to bottom."""
        return [row[name] for row in self.rows]

    def unit_of(self, row: Row, name: str = "value", unit_column: str = "unit") -> str:
        """The unit of a number, from its cell, its header or the column of units.

        Args:
            row: The number's row.
            name: The name of its column.
            unit_column: The name of the column of units.

        Raises:
            Question: If the unit has two meanings.
            InputError: If the column of units contradicts the header.
        """
        headed, written = row.unit(name), row[unit_column] or ""
        if written in ("", "-", "–"):
            return headed
        own = units.normalise(written)
        if units.doubt(written):
            own = meant_unit(written, self._options, self.problem("", row, unit_column))
        if headed and own != headed:
            text = f"the unit is {own}, but the results are given in {headed}."
            raise InputError(self.problem(text, row, unit_column))
        return own

    def problem(self, message: str, row: Row | None = None, column: str = "") -> Problem:
        """A problem with this ``message``, placed at a ``row`` and a ``column`` of this table."""
        header = self.headers.get(column, column)
        if row is None:
            return Problem(message, self.name, None, header)
        problem = row.part.layout.problem(message, row.number, row.part.positions.get(column))
        return problem if problem.column else replace(problem, column=header)

    def ask_for_column(self, message: str) -> Question:
        """The question, with this ``message``, for a table that has none of several columns."""
        return self._ask([Problem(message)])
