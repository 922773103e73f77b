"""Reading a budget from a job file, or from a table with one row for each input."""

import re
from collections.abc import Iterable
from typing import Any

from metro import units
from metro.errors import InputError, Problem
from metro.files import (
    UNCERTAINTY_COLUMNS,
    Column,
    ReadOptions,
    Row,
    Source,
    SourceLike,
    Stated,
    Table,
    parse_number,
    read_table,
    stated_uncertainties,
)
from metro.notices import Notice
from metro.uncertainty._inputs import DIVISORS, Input
from metro.uncertainty._job import BudgetJob

_COLUMNS = (
    Column("name", "text", synonyms=("symbol", "input", "quantity", "variable", "source")),
    Column("value", required=False, synonyms=("estimate", "x", "xi")),
    *UNCERTAINTY_COLUMNS,
    Column("half_width", required=False, label="half-width", synonyms=("a", "semi-range", "limit")),
    Column("distribution", "text", False, ("pdf", "probability distribution")),
    Column("observations", "text", False, ("readings", "replicates")),
    Column("dof", "dof", False, ("df", "ν", "nu"), label="degrees of freedom"),
    Column("unit", "text", False, ("units",)),
    Column("description", "text", False, ("note", "comment", "remark")),
    Column("type", "text", False, ("evaluation",)),
    Column("branch", "text", False, ("category",)),
    Column("chemical", "flag", False),
)
LIMIT_OR_EXPANDED = "read as an expanded uncertainty. If it is a limit, put it under “half-width”."
_DISTRIBUTION_WORDS = {
    "exact": None,
    "constant": None,
    "-": None,
    "t": "normal",
    "student": "normal",
}


def read_budget(file: SourceLike, options: ReadOptions | None = None, **settings: Any) -> BudgetJob:
    """Read a budget from a job file or a table.

    Args:
        file: A TOML or JSON job, or a table with one row for each input. A table takes its model
            from a line ``# model: …`` above its header, or from ``settings``.
        options: The answers to the reader's questions.
        settings: Fields of the job, which replace those of the file.

    Returns:
        The job, with the reader's warnings.

    Raises:
        Question: If the table can be read in more than one way.
        InputError: If it cannot be read.

    >>> list(read_budget("budget-impedance.toml").inputs)
    ['V', 'I', 'phi']
    """

    def from_table(source: Source) -> dict[str, Any]:
        table = read_table(source, _COLUMNS, options, summaries=False)
        inputs, warnings = _inputs(table, options)
        heading = _heading(table, warnings)
        return {"model": "", **heading, "inputs": inputs, "input_warnings": warnings}

    return BudgetJob.load(file, from_table, **settings)


def read_inputs(
    file: SourceLike, options: ReadOptions | None = None
) -> tuple[dict[str, Input], list[Notice]]:
    """Read the inputs of a budget from a table.

    Args:
        file: A table with one row for each input.
        options: The answers to the reader's questions.

    Returns:
        Each input under its symbol, and the reader's warnings.

    Raises:
        Question: If the table can be read in more than one way.
        InputError: If it cannot be read.
    """
    return _inputs(read_table(file, _COLUMNS, options, summaries=False), options)


def _inputs(table: Table, options: ReadOptions | None) -> tuple[dict[str, Input], list[Notice]]:
    if "value" not in table and "observations" not in table:
        raise table.ask_for_column("no column for the value (headed “value” or “estimate”).")
    if not {"u", "U", "half_width", "observations"} & table.headers.keys() and not any(
        row.concise("value") for row in table.rows
    ):
        raise table.ask_for_column(
            "no column for an uncertainty (headed “u”, “U” or “half-width”)."
        )
    stated, warnings = stated_uncertainties(table, options)
    inputs, seen, problems = {}, set(), []
    for row, uncertainty in zip(table.rows, stated, strict=True):
        name = row["name"]
        if name in seen:
            problems.append(table.problem(f"“{name}” has a row already.", row, "name"))
        seen.add(name)
        try:
            inputs[name] = Input.parse(_fields(table, row, uncertainty))
        except InputError as error:
            problems += [table.problem(f"“{name}”: {problem}", row) for problem in error.problems]
            continue
        if row["u"] is None and row["U"] and inputs[name].distribution in DIVISORS:
            problem = table.problem(LIMIT_OR_EXPANDED, row, "U")
            warnings.append(problem.as_warning("budget.limit-or-expanded", severity="severe"))
    if problems:
        raise InputError(problems)
    return inputs, [*table.warnings, *warnings]


def _fields(table: Table, row: Row, stated: Stated) -> dict[str, Any]:
    keys = ("value", "half_width", "dof", "description", "branch", "chemical")
    fields = {key: row[key] for key in keys}
    unit = fields["unit"] = _unit(table, row)
    if row["half_width"] is not None and (own := table.units["half_width"]):
        if units.may_be_relative(own, unit):
            raise InputError(f"the half-width is in {own}; give it in the unit of the value.")
        fields["half_width"] = units.convert(row["half_width"], own, unit, difference=True)
    if row["u"] is None and stated.U and stated.u and not row.concise("value"):
        fields |= {"U": stated.U, "k": float(f"{stated.U / stated.u:.15g}")}
    else:
        fields["u"] = stated.u
    distribution = (row["distribution"] or "").lower()
    fields["distribution"] = _DISTRIBUTION_WORDS.get(distribution, distribution or None)
    fields["type"] = (row["type"] or "").upper().removeprefix("TYPE").strip(" -–") or None
    if row["observations"] not in (None, "-"):
        fields["observations"] = [
            _number(part, table) for part in split_observations(row["observations"])
        ]
    return {key: value for key, value in fields.items() if value is not None}


def _unit(table: Table, row: Row) -> str:
    own, common = row["unit"] or "", table.units.get("value", "")
    if own and common and units.normalise(own) != common:
        raise InputError(f"its unit is {own}, but the column of values is in {common}.")
    return "" if own in ("-", "–") else own or common


def split_observations(text: str) -> list[str]:
    """Several numbers in one cell. Spaces separate them only if nothing else does."""
    parts = re.split(r";|,\s", text)
    if len(parts) == 1:
        parts = text.split()
        if any(re.fullmatch("[0-9]+", part) for part in parts) and re.search("[.,]", text):
            raise InputError("put semicolons between the observations.")
    return [part for part in parts if part.strip()]


def _number(text: str, table: Table) -> float:
    """The table's decimal comma settles 1,234; but a decimal point never makes thousands of it."""
    return parse_number(text, "comma" if table.decimal == "comma" and "," in text else None)


def _heading(table: Table, warnings: list[Notice]) -> dict[str, Any]:
    """The settings in the ``# key: value`` lines."""
    data: dict[str, Any] = {}
    for written, text in table.metadata.items():
        key = written.strip().lower().replace(" ", "_")
        try:
            if key in ("k", "probability"):
                data[key] = _number(text, table)
            elif key == "correlations":
                data[key] = [(*g[:-1], _number(g[-1], table)) for g in _groups(text)]
            elif key == "together":
                data[key] = list(_groups(text))
            elif key == "simulated":
                data[key] = table.simulated
            elif key in BudgetJob.model_fields:
                data[key] = text
            else:
                problem = table.problem(f"not used: the line “# {written}”.")
                warnings.append(problem.as_warning("budget.unused-line", subjects=[written]))
        except InputError as error:
            raise InputError(Problem(f"“# {written}”: {error}", table.name)) from None
    return data


def _groups(text: str) -> Iterable[list[str]]:
    """``a b 0.5; b c 0.2`` as lists of words."""
    words = (re.split(r"\s*,\s+|\s+|,(?![0-9])", part.strip()) for part in text.split(";"))
    return (group for group in words if group != [""])
