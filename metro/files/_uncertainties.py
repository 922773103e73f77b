"""The standard uncertainty that a table states, as ``u``, as ``U`` with ``k``, or concisely."""

from typing import NamedTuple

from metro import units
from metro.errors import InputError, Question
from metro.files._options import ReadOptions
from metro.files._table import Row, Table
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
            "expanded uncertainty 95", "uncertainty 95",
        ),
    ),
    Column("k", required=False, label="coverage factor", synonyms=("coverage factor k", "k95")),
)  # fmt: skip


class Stated(NamedTuple):
    """A row's standard uncertainty ``u``, and the expanded one ``U`` if the row reported it."""

    u: float | None
    U: float | None


def stated_uncertainties(
    table: Table, options: ReadOptions | None = None, *, value: str = "value"
) -> tuple[list[Stated], list[Notice]]:
    """Find each row's standard uncertainty, from ``u``, ``U`` with ``k``, or ``4.0935(4)``.

    Args:
        table: A table that was read with :data:`UNCERTAINTY_COLUMNS`.
        options: Answers to questions. Only the coverage factor is used.
        value: The name of the column of values.

    Returns:
        Each row's uncertainty in the unit of its value, and the warnings. ``u`` is None for a row
        that states none. The caller must check the signs.

    Raises:
        Question: If an expanded uncertainty has no coverage factor.
        InputError: If a unit cannot be converted, or U is smaller than u.
    """
    default_k = (options or ReadOptions()).k
    if default_k is not None and not 0 < default_k < 1000:
        raise InputError(f"The coverage factor must be a positive number, not {default_k:g}.")
    stated, warnings, problems, bare = [], [], [], []
    for row in table.rows:
        try:
            u, big = (_in_unit(table, row, name, value) for name in ("u", "U"))
        except InputError as error:
            problems += [problem for problem in error.problems if problem not in problems]
            continue
        k = row["k"] if row["k"] is not None else table.coverage.get("U", default_k)
        if min(k if k is not None else 1, table.coverage.get("u", 1)) <= 0:
            problems.append(table.problem("the coverage factor must be above zero.", row, "k"))
            continue
        if u is not None and table.coverage.get("u", 1) != 1:  # "u (k=2)" is expanded after all
            u, big = u / table.coverage["u"], u if big is None else big
        if u is None:
            u = row.concise(value)
        elif (concise := row.concise(value)) and abs(concise - u) > 0.1 * abs(u):
            text = f"the value's own uncertainty, {concise:g}, differs from u = {u:g}; u is used."
            warnings.append(
                table.problem(text, row).as_warning(
                    "reader.uncertainties-disagree", severity="severe"
                )
            )
        if big is not None and u is not None and 0 < big < 0.9 * u:
            text = f"U = {big:g} is smaller than u = {u:g}. Are the two columns swapped?"
            problems.append(table.problem(text, row, "U"))
        elif big is not None and u is None:
            if k is None:
                bare.append(row)
                continue
            u = big / k
        elif big is not None and u is not None and k and abs(big / k - u) > 0.1 * abs(u):
            text = f"U/k = {big / k:.3g} differs from u = {u:g} by more than 10 %; u is used."
            warnings.append(
                table.problem(text, row).as_warning(
                    "reader.uncertainties-disagree", severity="severe"
                )
            )
        stated.append(Stated(u, None if k == 1 else big))
    if "u" in table and "k" in table and "U" not in table and "u" not in table.coverage:
        text = "read as a standard uncertainty, so k is not used. Head it “U” if it is expanded."
        warnings.append(table.problem(text, column="u").as_warning("reader.unused-coverage-factor"))
    if bare:
        text = (
            "this uncertainty has no coverage factor. Give k (1 if it is a standard uncertainty)."
        )
        where = None if len(bare) == len(table.rows) else bare[0]
        raise Question([table.problem(text, where, "U"), *problems], "k")
    if problems:
        raise InputError(problems)
    return stated, warnings


def _in_unit(table: Table, row: Row, name: str, value: str) -> float | None:
    number, unit = row[name], table.units.get(name, "")
    target = units.normalise(row["unit"] or table.units.get(value, ""))
    if number is None or not unit or unit == target:
        return number
    try:
        return units.convert_deviation(number, unit, target, "uncertainty")
    except InputError as error:
        raise InputError(table.problem(str(error), column=name)) from None
