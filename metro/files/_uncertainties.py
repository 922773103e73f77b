"""The standard uncertainty that a table states, as ``u``, as ``U`` with ``k``, or concisely."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import languages
from metro.files._options import ReadOptions
from metro.files._table import Row, Table
from metro.files.cells import meant_unit, not_reported
from metro.files.headers import Column
from metro.notices import Notice

UNCERTAINTY_COLUMNS = (
    Column(
        "u",
        required=False,
        label="standard uncertainty",
        synonyms=(
            "uc", "ui", "ux", "std unc", "std uncertainty", "standard unc", "se",
            "combined standard uncertainty", "combined uncertainty", "standard uncertainty u",
        ),
    ),
    # A header that says only "uncertainty" is as ambiguous as a bare U, and is asked about.
    Column(
        "U",
        required=False,
        label="expanded uncertainty",
        synonyms=(
            "Uc", "Ui", "Ux", "U95", "exp unc", "expanded uncertainty U", "uncertainty", "unc",
            "expanded uncertainty 95", "uncertainty 95", "±", "+/-",
        ),
    ),
    Column("k", required=False, label="coverage factor", synonyms=("coverage factor k", "k95")),
    Column("u_rel", required=False, label="relative standard uncertainty"),
    Column("U_rel", required=False, label="relative expanded uncertainty"),
    Column(
        "spread_unit", "text", False, label="unit of the uncertainty",
        synonyms=("u unit", "unit of u", "unit u", "uncertainty unit", "abs/rel", "rel/abs"),
    ),
)  # fmt: skip
ASYMMETRIC_COLUMNS = tuple(
    Column(f"{symbol}_{side}", required=False, label=f"{kind} uncertainty {word} the value")
    for symbol, kind in (("u", "standard"), ("U", "expanded"))
    for side, word in (("minus", "below"), ("plus", "above"))
)
PERCENT_CHOICES = {
    "relative": "Relative: a share of the value",
    "absolute": "Absolute: in the same terms as the value",
}
_NO_FACTOR = "this uncertainty has no coverage factor. Give k (1 if it is a standard uncertainty)."


class Stated(NamedTuple):
    """A row's standard uncertainty ``u``, and the expanded one ``U`` if the row reported it."""

    u: float | None
    U: float | None


def stated_uncertainties(
    table: Table, options: ReadOptions | None = None, *, value: str = "value"
) -> tuple[list[Stated], list[Notice]]:
    """Find each row's standard uncertainty, from whichever form the table gives.

    That is ``u``, ``U`` with ``k``, either of them relative, ``4.0935(4)`` or ``4.09 ± 0.01``.

    Args:
        table: A table that was read with :data:`UNCERTAINTY_COLUMNS`.
        options: Answers to questions. They give k, and say whether % is relative.
        value: The name of the column of values.

    Returns:
        Each row's uncertainty in the unit of its value, and the warnings. ``u`` is None for a row
        that states none. The caller must check the signs.

    Raises:
        Question: If an expanded uncertainty has no coverage factor, or may be relative.
        InputError: If a unit cannot be converted, or U is smaller than u.
    """
    options = options or ReadOptions()
    if options.k is not None and not 0 < options.k < 1000:
        raise InputError(f"The coverage factor must be a positive number, not {options.k:g}.")
    stated: list[Stated] = []
    warnings: list[Notice] = []
    problems: dict[Problem, None] = {}
    bare: list[Problem] = []
    for row in table.rows:
        try:
            stated.append(_Sizes(table, row, value, table.options_for(options), warnings).stated())
        except Question as question:
            if question.option != "k":
                raise
            bare += question.problems
        except InputError as error:
            problems |= dict.fromkeys(error.problems)
    expanded = {"U", "U_rel", "U_plus"} & {*table.headers} or "u" in table.coverage
    if "u" in table and "k" in table and not expanded:
        text = "read as a standard uncertainty, so k is not used. Head it “U” if it is expanded."
        problem = table.problem(text, column="u")
        warnings.append(problem.as_warning("reader.unused-coverage-factor"))
    if bare:
        first = replace(bare[0], row=None) if len(bare) == len(table.rows) else bare[0]
        raise Question([first, *problems], "k")
    if problems:
        raise InputError(problems)
    return stated, warnings


def stated_sides(
    table: Table, options: ReadOptions | None = None, *, value: str = "value"
) -> list[tuple[float, float] | None]:
    """Find the standard uncertainties below and above each value, where a row gives both.

    Args:
        table: A table that was read with :data:`ASYMMETRIC_COLUMNS` too.
        options: Answers to questions.
        value: The name of the column of values, whose cells may be like ``1.2 +0.3/-0.1``.

    Raises:
        Question: If an expanded uncertainty has no coverage factor.
        InputError: If one side is missing, or a unit cannot be converted.
    """
    return [_Sizes(table, row, value, table.options_for(options), []).sides() for row in table.rows]


def coverage_factor(
    table: Table, row: Row, column: str, options: ReadOptions | None = None
) -> float | None:
    """The coverage factor of a cell, or None if nothing gives it.

    It comes from the column ``k``, the cell, the header, a line above the table or the user.

    Args:
        table: The table.
        row: The cell's row.
        column: The name of the cell's column.
        options: Answers to questions.

    Raises:
        InputError: If it is not above zero.
    """
    given = (row["k"], row.coverage(column), row.part.stated_k, table.options_for(options).k)
    if row["k"] and given[1] not in (None, row["k"], row.part.coverage.get(column)):
        text = f"the cell has k = {given[1]:g}, but its row has k = {row['k']:g}."
        raise InputError(table.problem(text, row, column))
    k = next((each for each in given if each is not None), None)
    if k is not None and k <= 0:
        raise InputError(table.problem("the coverage factor must be above zero.", row, "k"))
    return k


def spread_unit(table: Table, row: Row) -> tuple[str | None, str]:
    """The mode and the unit in a cell such as “mg/kg”, “% rel.” or “absolute”."""
    if not (written := row["spread_unit"]) or not_reported(written):
        return None, ""
    words = written.replace("(", " ").replace(")", " ").replace("%", " % ").split()
    modes = [languages.mode(word) for word in words]
    rest = " ".join(word for word, mode in zip(words, modes, strict=True) if not mode)
    place = table.problem("", row, "spread_unit")
    unit = meant_unit(rest if any(modes) else written, table.options_for(None), place)
    return next(filter(None, modes), None), units.normalise(unit)


def needed_factor(table: Table, row: Row, column: str, k: float | None) -> float:
    """Return a cell's coverage factor, or ask for it.

    Args:
        table: The table.
        row: The cell's row.
        column: The name of the cell's column.
        k: What :func:`coverage_factor` found.

    Raises:
        Question: If ``k`` is None.
    """
    if k is None:
        raise Question(table.problem(_NO_FACTOR, row, column), "k")
    return k


@dataclass
class _Sizes:
    """The uncertainties that one row gives, in the unit of its value."""

    table: Table
    row: Row
    value: str
    options: ReadOptions
    warnings: list[Notice]

    def stated(self) -> Stated:
        row, spread = self.row, self.row.spread(self.value)
        has_sides = any(column.name == "u_minus" for column in self.table.columns)
        if spread and spread.below is not None and has_sides:
            spread = None
        absolute = row["u"] is not None or row["U"] is not None or bool(spread)
        small, large = ("u", "U") if absolute else ("u_rel", "U_rel")
        u, big, k = self._size(small), self._size(large), self._factor(large)
        if spread and big is None:
            unit = self._beside(spread.unit, self.value)[1]
            big = self._in_unit(max(spread.size, spread.below or 0), unit, self.value)
            k, large = spread.k or self._factor(self.value), self.value
            if spread.below is not None:
                self._warn("the uncertainty is asymmetric; its larger side is used.", "asymmetric")
        elif spread:
            self._warn(f"the ± in the value is not used, but “{row.header('U')}”.")
        if (own := row.coverage(small)) is not None and own <= 0:
            raise self._refusal("the coverage factor must be above zero.", small)
        if u is not None and own not in (None, 1):  # "u (k=2)" is expanded after all
            u, big = u / (own or 1), u if big is None else big
        concise = row.concise(self.value)
        concise = concise and concise / (row.coverage(self.value) or 1)
        if u is None:
            u = concise
        elif concise and abs(concise - u) > 0.1 * abs(u):
            self._warn(
                f"the value's own uncertainty, {concise:g}, differs from u = {u:g}; u is used."
            )
        if big is not None and u is not None and 0 < big < 0.9 * u:
            text = f"U = {big:g} is smaller than u = {u:g}. Are the two columns swapped?"
            raise self._refusal(text, large)
        if big is not None and u is None:
            u = big / self._needed(k, large)
        elif big is not None and u is not None and k and abs(big / k - u) > 0.1 * abs(u):
            self._warn(f"U/k = {big / k:.3g} differs from u = {u:g} by more than 10 %; u is used.")
        for name, size in (("u_rel", u), ("U_rel", big)) if absolute else ():
            if size and row[name] and not 0.5 < (self._size(name) or size) / size < 2:
                self._warn(f"“{row.header(name)}” disagrees with the uncertainty, and is not used.")
        return Stated(u, None if k == 1 else big)

    def sides(self) -> tuple[float, float] | None:
        spread = self.row.spread(self.value)
        if spread and spread.below is not None:
            k = self._needed(spread.k or self._factor(self.value), self.value)
            return self._in_unit(spread.below, "", self.value) / k, self._in_unit(
                spread.size, "", self.value
            ) / k
        for symbol in "uU":
            names = f"{symbol}_minus", f"{symbol}_plus"
            below, above = map(self._size, names)
            if below is not None and above is not None:
                given = (
                    self._factor(names[1]) if symbol == "U" else self.row.coverage(names[1]) or 1
                )
                k = self._needed(given, names[1])
                return abs(below) / k, above / k
            if below is not None or above is not None:
                raise self._refusal(
                    "an asymmetric uncertainty needs both sides.", names[above is None]
                )
        return None

    def _factor(self, column: str) -> float | None:
        return coverage_factor(self.table, self.row, column, self.options)

    def _needed(self, k: float | None, column: str) -> float:
        return needed_factor(self.table, self.row, column, k)

    def _size(self, name: str) -> float | None:
        row = self.row
        if (number := row[name]) is None:
            return None
        if name.endswith("_rel"):
            unit = spread_unit(self.table, row)[1]
            if units.is_ratio(unit) and not row.written_in(name):
                return self._share(units.convert(number, unit, ""), name)
            if number >= 1:
                text = f"it is {number:.0%} of the value. If it is in %, write that in the header."
                raise self._refusal(text, name)
            if number > 0.25 and not row.written_in(name):
                self._warn(f"{number:g} was read as {number:.0%} of the value.", "large-relative")
            return self._share(number, name)
        unit = row.unit(name)
        mode, unit = self._beside(unit, name)
        if mode == "relative":
            if not unit:
                raise self._refusal("write “rel. %” or “abs.”.", "spread_unit")
            return self._share(units.convert(number, unit, ""), name)
        if mode == "absolute" and units.is_ratio(unit):
            target = self.table.unit_of(row, self.value) or unit
            return units.convert(number, unit, target, difference=True)
        if not unit and (written := row.written_in(self.value)):
            # The value's cell was converted, and a bare number beside it is in the same unit.
            if row.part.headed.get(self.value) and not self._has_fixed_unit():
                text = f"the value is in {written}, unlike its header. Give this cell its unit."
                raise self._refusal(text, name)
            unit = written
        return self._in_unit(number, unit, name)

    def _beside(self, own: str, name: str) -> tuple[str | None, str]:
        """The mode and the unit of a size, whose cell or header may have its ``own`` unit."""
        mode, unit = spread_unit(self.table, self.row)
        if unit and own and unit != own:
            raise self._refusal(f"it is in {own}, but its row says {unit}.", name)
        return mode, unit or own

    def _has_fixed_unit(self) -> bool:
        return any(c.name == self.value and c.unit is not None for c in self.table.columns)

    def _share(self, fraction: float, name: str) -> float:
        if self.row.censored(self.value):
            return 0.0
        if not isinstance(value := self.row[self.value], float):
            raise self._refusal("a relative uncertainty needs a value.", name)
        return float(f"{fraction * abs(value):.15g}")

    def _in_unit(self, number: float, unit: str, name: str) -> float:
        if not unit or unit == (target := self.table.unit_of(self.row, self.value)):
            return number
        if unit in ("%", "‰", "ppm", "ppb") and self._is_relative(number, unit, target, name):
            return self._share(units.convert(number, unit, ""), name)
        if (not target or target == "%RH") and units.is_ratio(unit) and self.options.percent:
            return number
        try:
            if not target:
                raise InputError(f"it is in {unit}, but the values are in no stated unit.")
            return units.convert(number, unit, target, difference=True)
        except InputError as error:
            raise InputError(self.table.problem(str(error), column=self.row.header(name))) from None

    def _is_relative(self, number: float, unit: str, target: str, name: str) -> bool:
        """Beside a mass fraction, 0.1 % may be a share of the value or of the sample."""
        if target and not units.is_ratio(target) and (unit, target) != ("%", "%RH"):
            return True
        if self.options.percent:
            return self.options.percent == "relative"
        value = abs(self.row[self.value] or 0)
        if (
            units.is_ratio(target)
            and units.convert(number, unit, target, difference=True) > 10 * value > 0
        ):
            return True
        text = f"is this a relative uncertainty, or are the values in {unit} too?"
        if target:
            text = f"is {number:g} {unit} a relative uncertainty, or one of the fraction itself?"
        raise Question(self.table.problem(text, self.row, name), "percent", PERCENT_CHOICES)

    def _refusal(self, text: str, column: str) -> InputError:
        return InputError(self.table.problem(text, self.row, column))

    def _warn(self, text: str, code: str = "uncertainties-disagree") -> None:
        problem = self.table.problem(text, self.row)
        self.warnings.append(problem.as_warning(f"reader.{code}", severity="severe"))
