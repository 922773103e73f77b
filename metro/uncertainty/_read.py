"""Reading a budget from a job file, or from a table with one row for each input."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import (
    UNCERTAINTY_COLUMNS,
    Column,
    ReadOptions,
    Row,
    Source,
    SourceLike,
    Stated,
    Table,
    coverage_factor,
    languages,
    load,
    needed_factor,
    numbers,
    parse_number,
    read_table,
    stated_uncertainties,
)
from metro.notices import Notice
from metro.uncertainty._divisors import apply_divisors, distribution_of, divides_a_limit
from metro.uncertainty._doubts import ask
from metro.uncertainty._inputs import Input
from metro.uncertainty._job import BudgetJob
from metro.uncertainty._rows import joined
from metro.uncertainty._stated import BOUNDED, SIZES, worked_out

_COLUMNS = (
    Column("name", "text", synonyms=("symbol", "input", "quantity", "variable", "source")),
    Column("value", required=False, synonyms=("estimate", "x", "xi")),
    *UNCERTAINTY_COLUMNS,
    Column(
        "half_width",
        required=False,
        label="half-width",
        synonyms=("a", "semi-range", "limit", "tolerance"),
    ),
    Column("resolution", required=False, synonyms=("readability",)),
    Column("sd", required=False, label="standard deviation", synonyms=("s", "stdev", "std dev")),
    Column("n", required=False, label="number of readings"),
    Column("beta", required=False, label="β of a trapezoid", synonyms=("β",)),
    Column("component", "text", False),
    Column("distribution", "text", False, ("pdf", "probability distribution")),
    Column("divisor", "text", False, ("div", "divider", "divide by")),
    Column("observations", "text", False, ("readings", "replicates")),
    Column("dof", "dof", False, ("df", "ν", "nu"), label="degrees of freedom"),
    Column("unit", "text", False, ("units",)),
    Column("description", "text", False, ("note", "comment", "remark")),
    Column("type", "text", False, ("evaluation",)),
    Column("branch", "text", False, ("category",)),
    Column("chemical", "flag", False),
)
LIMIT_OR_EXPANDED = "read as an expanded uncertainty. If it is a limit, put it under “half-width”."
_CONCISE = re.compile(r"\d\(\d+\)")
_RESULT_ROW = re.compile(
    r"(?i)(combined|expanded|total)( standard)?( unc(ertainty|\.)?)?( ?\(k ?= ?[\d.]+\))?:?"
)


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
        table, as_text = _table(source, options)
        inputs, warnings = _inputs(table, as_text, options)
        heading = _heading(table, warnings)
        labelled = table.labelled.items()
        model = next((x for key, x in labelled if languages.meaning(key, {"model": "model"})), "")
        return {
            "model": model if "=" in model else "",
            **heading,
            "inputs": inputs,
            "input_warnings": warnings,
        }

    source = load(file)
    job = BudgetJob.load(source, from_table, **settings)
    ask(job.inputs, job.k, source.name)
    return job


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
    table, as_text = _table(load(file), options)
    inputs, warnings = _inputs(table, as_text, options)
    ask(inputs, source=table.name)
    return inputs, warnings


def _table(source: Source, options: ReadOptions | None) -> tuple[Table, set[str]]:
    """The table, and its columns that are left as text for the inputs to read.

    Each row has its own unit, so a cell such as ``70 µL`` or ``0.1/sqrt(6)`` is read by itself.
    """

    def read(as_text: set[str]) -> Table:
        columns = [replace(c, kind="text") if c.name in as_text else c for c in _COLUMNS]
        return read_table(source, columns, options, summaries=False)

    try:
        texts = read({"value", *SIZES})
    except InputError:
        return read(set()), set()
    found = {key for key in ("value", *SIZES) if any(map(_says_more, texts.column(key)))}
    if found & {"u", "U"}:
        found |= {"u", "U"}
    # Under a header with a unit or a factor of its own, the cells must be numbers.
    headers = (re.sub(r"\((k ?=[^)]*|x_?i?)\)", "", texts.headers.get(key, "")) for key in found)
    if "U_rel" in texts or any(re.search(r"[/%(\[,\d]|rel", header) for header in headers):
        found = set()
    return read(found), found


def _says_more(cell: str | None) -> bool:
    """Whether a cell has arithmetic, a unit of its own or the mark of a relative uncertainty."""
    if not cell:
        return False
    if worked_out(cell) != cell or "rel" in cell:
        return True
    number = numbers.parse_typed(cell, "comma" if "," in cell else None)
    return bool(number and number.unit)


def _inputs(
    table: Table, as_text: set[str], options: ReadOptions | None
) -> tuple[dict[str, Input], list[Notice]]:
    if "value" not in table and "observations" not in table:
        raise table.ask_for_column("no column for the value (headed “value” or “estimate”).")
    if not {*SIZES, "u_rel", "U_rel", "observations"} & table.headers.keys() and not any(
        row.concise("value") or row.is_plus_minus("value") or _CONCISE.search(str(row["value"]))
        for row in table.rows
    ):
        raise table.ask_for_column(
            "no column for an uncertainty (headed “u”, “U” or “half-width”)."
        )
    table = _without_results(table)
    warnings = apply_divisors(table)
    if "u" in as_text:
        forms = [_written(table, row, options) for row in table.rows]
    else:
        # An input keeps a relative u as it is, and works out its own value.
        plain = replace(table, rows=[row for row in table.rows if not _is_relative(row)])
        stated, more = stated_uncertainties(plain, options)
        warnings += more
        sizes = iter(stated)
        forms = [
            _relative(table, r) if _is_relative(r) else _as_stated(r, next(sizes))
            for r in table.rows
        ]
    rows: dict[str, list[tuple[Row, dict[str, Any]]]] = {}
    for row, form in zip(table.rows, forms, strict=True):
        rows.setdefault(row["name"], []).append((row, form))
    inputs, problems = {}, []
    for name, own in rows.items():
        if len(unnamed := [row for row, _ in own if not row["component"]]) > 1:
            text = f"“{name}” has a row already. If this is a part of its u, name the “component”."
            problems.append(table.problem(text, unnamed[1], "name"))
            own = [each for each in own if each[0] not in unnamed[1:]]
        try:
            unit = next(filter(None, (_unit(table, row) for row, _ in own)), "")
            fields = [_fields(table, row, unit, as_text) | form for row, form in own]
            inputs[name] = joined([{k: x for k, x in f.items() if x is not None} for f in fields])
        except Question:
            raise
        except InputError as error:
            problems += [table.problem(f"“{name}”: {each}", own[0][0]) for each in error.problems]
            continue
        for (row, _), given in zip(own, fields, strict=True):
            bounded = given["distribution"] in BOUNDED and not divides_a_limit(row)
            if row["u"] is None and row["U"] and bounded:
                problem = table.problem(LIMIT_OR_EXPANDED, row, "U")
                warnings.append(problem.as_warning("budget.limit-or-expanded", severity="severe"))
    if problems:
        raise InputError(problems)
    return inputs, [*table.warnings, *warnings]


def _without_results(table: Table) -> Table:
    """The table without its last rows, if they give the combined uncertainty and no value."""
    while len(table.rows) > 1 and _RESULT_ROW.fullmatch((row := table.rows[-1])["name"]):
        if any(row[key] is not None for key in ("value", "observations", "component")):
            break
        table = table.without_summary(row, row["name"])
    return table


def _is_relative(row: Row) -> bool:
    return row["u_rel"] is not None and not any(
        row[key] is not None for key in ("u", "U", "spread_unit")
    )


def _relative(table: Table, row: Row) -> dict[str, Any]:
    if row["u_rel"] >= 1 and not row.written_in("u_rel"):
        text = f"it is {row['u_rel']:.0%} of the value. If it is in %, write that in the header."
        raise InputError(table.problem(text, row, "u_rel"))
    return {"u_rel": row["u_rel"] / (row.coverage("u_rel") or 1)}


def _as_stated(row: Row, stated: Stated) -> dict[str, Any]:
    if row["u"] is None and stated.U and stated.u and not row.concise("value"):
        return {"U": stated.U, "k": float(f"{stated.U / stated.u:.15g}")}
    return {"u": stated.u}


def _written(table: Table, row: Row, options: ReadOptions | None) -> dict[str, Any]:
    """The same for cells that are left as text."""
    u, expanded = _text(row["u"]), _text(row["U"])
    if _text(row["spread_unit"]) and (u or expanded):
        text = "some uncertainties have a unit in their own cell. Put this one there too."
        raise InputError(table.problem(text, row, "spread_unit"))
    if u and table.coverage.get("u", 1) != 1:
        return {"U": u, "k": table.coverage["u"]}
    if not u and not expanded and row["u_rel"] is not None:
        if _text(row["spread_unit"]):
            raise InputError(table.problem("give this unit in the header.", row, "spread_unit"))
        return _relative(table, row)
    if u or not expanded:
        return {"u": u or row.concise("value")}
    k = coverage_factor(table, row, "U", options)
    if "k" not in expanded.partition("=")[0][-2:]:
        k = needed_factor(table, row, "U", k)
    return {"U": expanded.removeprefix("±").strip(), "k": k}


def _text(cell: str | None) -> str | None:
    return None if cell in ("", "-", "–") else cell


def _fields(table: Table, row: Row, unit: str, as_text: set[str]) -> dict[str, Any]:
    keys = ("value", "dof", "description", "branch", "chemical", "n", "beta", "component")
    fields = {key: row[key] for key in keys} | {"unit": _unit(table, row)}
    if isinstance(fields["value"], str):
        fields["value"] = _text(fields["value"])
    for key in ("half_width", "resolution", "sd"):
        size = fields[key] = _text(row[key]) if key in as_text else row[key]
        own = _text(row["spread_unit"]) if size is not None else None
        if own and (key in as_text or table.units[key] not in ("", units.normalise(own))):
            raise InputError(f"the {key.replace('_', '-')} has a unit in two places.")
        if size is not None and key not in as_text and (own := own or table.units[key]):
            if units.may_be_relative(own, unit):
                label = key.replace("_", "-")
                raise InputError(f"the {label} is in {own}; give it in the unit of the value.")
            fields[key] = units.convert(float(size), own, unit, difference=True)
    fields["distribution"] = distribution_of(row)
    fields["type"] = (row["type"] or "").upper().removeprefix("TYPE").strip(" -–") or None
    if row["observations"] not in (None, "-"):
        fields["observations"] = [
            _number(part, table) for part in split_observations(row["observations"])
        ]
    return fields


def _unit(table: Table, row: Row) -> str:
    """The unit as the row spells it."""
    unit = table.unit_of(row)
    return str(row["unit"]) if unit and units.normalise(row["unit"] or "") == unit else unit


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
            elif key in ("correlations", "correlation"):
                pairs = [(*g[:-1], _number(g[-1], table)) for g in _groups(text)]
                data["correlations"] = [*data.get("correlations", ()), *pairs]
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
