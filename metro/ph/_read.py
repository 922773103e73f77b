"""Tables of potentials, and job files, as pH jobs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from metro import InputError, Problem, files
from metro.files import Column, ReadOptions, Row, SourceLike, Table
from metro.ph._acidity import AcidityJob
from metro.ph._differential import EMF_NEEDED, LARGEST_EMF_V, DifferentialJob
from metro.ph._harned_job import MOST_CELLS, HarnedJob, cell_faults
from metro.ph._job import PhJob, label, temperature_fault

_Job = TypeVar("_Job", bound=PhJob)
_Fault = tuple[Row, str, str]  # the row, the column, and what is wrong

_TEMPERATURE = Column("temperature", synonyms=("t", "temp", "measured temperature"), unit="°C")
_EMF = Column(
    "emf", synonyms=("E", "potential", "cell potential", "voltage"), unit="V", label="potential"
)
_DOF = Column("dof", "dof", False, label="degrees of freedom")
_HARNED = (
    Column("solution", "text", synonyms=("type", "cell type", "kind", "role")),
    _TEMPERATURE,
    Column("molality", synonyms=("m", "b", "mCl", "bCl", "chloride molality"), unit="mol/kg"),
    _EMF,
    Column(
        "pressure", "number", False, ("p", "barometer", "barometric pressure", "air pressure"),
        "barometer's reading", "Pa",
    ),
    Column("nominal", "number", False, ("set point",), "nominal temperature", "°C"),
    Column("name", "text", False, ("cell", "ID", "cell ID")),
)  # fmt: skip
_ACID = re.compile(r"hcl|acid|hydrochloric acid", re.IGNORECASE)
_BUFFER = re.compile(r"buffer|sample|puffer|tampon|tampón", re.IGNORECASE)


def read_harned(*sources: SourceLike, options: ReadOptions | None = None) -> HarnedJob:
    """Read tables of cells, with at most one job file, which may name its tables under ``data``."""

    def add(source: files.Source, settings: dict[str, Any]) -> Table:
        table = _checked(files.read_table(source, _HARNED, options), _cell_faults)
        files.extend_field(settings, "cells", [_cell(row) for row in table.rows])
        return table

    return _read(HarnedJob, sources, add)


def read_differential(*sources: SourceLike, options: ReadOptions | None = None) -> DifferentialJob:
    """Read tables of the differential cell's potentials, with at most one job file."""

    def add(source: files.Source, settings: dict[str, Any]) -> Table:
        table = _checked(files.read_table(source, (_TEMPERATURE, _EMF), options), _reading_faults)
        rows = [{"temperature_C": row["temperature"], "emf_V": row["emf"]} for row in table.rows]
        files.extend_field(settings, "readings", rows)
        return table

    return _read(DifferentialJob, sources, add)


def read_acidity(*sources: SourceLike, options: ReadOptions | None = None) -> AcidityJob:
    """Read a table of temperatures with a column ``pH`` or ``pa0``, with at most one job file."""
    columns = (
        _TEMPERATURE,
        Column("pH", required=False),
        Column("pa0", required=False, synonyms=("pα0", "pa°", "acidity function"), label="pa⁰"),
        *files.UNCERTAINTY_COLUMNS,
        _DOF,
    )

    def add(source: files.Source, settings: dict[str, Any]) -> Table:
        table = files.read_table(source, columns, options)
        if ("pH" in table) == ("pa0" in table):
            raise table.ask_for_column("one column of values is needed, headed “pH” or “pa0”.")
        given = "pH" if "pH" in table else "pa0"
        if settings.setdefault("given", given) != given or "values" in settings:
            raise InputError(Problem("the values must come from one table.", table.name))
        settings["values"], doubts = _by_temperature(table, given, options)
        files.extend_field(settings, "input_warnings", doubts)
        return table

    return _read(AcidityJob, sources, add)


def read_by_temperature(
    source: SourceLike, options: ReadOptions | None = None
) -> tuple[dict[float, dict[str, Any]], list[str]]:
    """Read a setting such as ``gamma_hcl`` or ``standard_pH`` from a table; and warnings.

    Its columns are ``temperature`` and ``value``, with ``u``, or ``U`` and ``k``, and ``dof``.
    """
    columns = (_TEMPERATURE, Column("value"), *files.UNCERTAINTY_COLUMNS, _DOF)
    return _by_temperature(files.read_table(source, columns, options), "value", options)


def _by_temperature(
    table: Table, column: str, options: ReadOptions | None
) -> tuple[dict[float, dict[str, Any]], list[str]]:
    """A column's values with their uncertainties, by the column ``temperature``; and warnings."""
    stated, warnings = files.stated_uncertainties(table, options, value=column)
    values, problems = {}, []
    for row, (u, _) in zip(table.rows, stated, strict=True):
        t = round(row["temperature"], 9)
        if fault := temperature_fault(t) or (f"{label(t)} is given twice." if t in values else ""):
            problems.append(table.problem(fault, row, "temperature"))
        if row[column] is None:
            problems.append(table.problem("the cell is empty; a value is needed.", row, column))
        values[t] = {"value": row[column], "u": u, "dof": row["dof"]}
    if problems:
        raise InputError(problems)
    return values, warnings


def _read(
    kind: type[_Job],
    sources: Sequence[SourceLike],
    add: Callable[[files.Source, dict[str, Any]], Table],
) -> _Job:
    given = [files.load(source) for source in sources]
    jobs = [source for source in given if files.is_job_file(source)]
    tables = [source for source in given if source not in jobs]
    if len(jobs) > 1 or not given:
        raise InputError("Give one or more tables, and no more than one job file.")
    settings = files.read_job_file(jobs[0]) if jobs else {}
    if settings.get("kind", kind.kind) != kind.kind:
        return kind.from_dict(settings, source=jobs[0].name)  # which says what kind it is
    for name in files.take_names(settings):
        if (source := jobs[0].sibling(name, tables)) not in tables:
            tables.append(source)
    for source in tables:
        table = add(source, settings)
        files.extend_field(settings, "input_warnings", table.warnings)
        if table.simulated:
            settings["simulated"] = True
    return kind.from_dict(settings, source=(jobs or tables)[0].name)


def _checked(table: Table, faults: Callable[[Row], Iterator[tuple[str, str]]]) -> Table:
    """Refuse a table with faults. A slip of units in a whole column gets one message."""
    if len(table.rows) > MOST_CELLS:
        raise InputError(Problem(f"it has more rows than the limit of {MOST_CELLS}.", table.name))
    alike: dict[tuple[str, str], list[_Fault]] = defaultdict(list)
    for row in table.rows:
        for column, text in faults(row):
            alike[column, text.partition(", but ")[2]].append((row, column, text))
    problems = []
    for group in alike.values():
        row, column, text = group[0]
        if len(group) == len(table.rows) > 1:
            problems.append(table.problem(f"{text} So it is in every row.", row, column))
        else:
            problems += [table.problem(text, row, column) for row, column, text in group]
    if problems:
        raise InputError(sorted(problems, key=lambda problem: problem.row or 0))
    return table


def _cell_faults(row: Row) -> Iterator[tuple[str, str]]:
    if not _ACID.fullmatch(row["solution"]) and not _BUFFER.fullmatch(row["solution"]):
        yield "solution", f"found “{row['solution'][:60]}”, but “HCl” or “buffer” is needed."
    for column in ("temperature", "nominal"):
        if row[column] is not None and (fault := temperature_fault(row[column])):
            yield column, fault
    yield from cell_faults(row["molality"], row["emf"], row["pressure"])


def _cell(row: Row) -> dict[str, Any]:
    return {
        "solution": "HCl" if _ACID.fullmatch(row["solution"]) else "buffer",
        "temperature_C": row["temperature"],
        "molality": row["molality"],
        "emf_V": row["emf"],
        "pressure_Pa": row["pressure"],
        "nominal_C": row["nominal"],
        "name": row["name"] or "",
    }


def _reading_faults(row: Row) -> Iterator[tuple[str, str]]:
    if fault := temperature_fault(row["temperature"]):
        yield "temperature", fault
    if abs(row["emf"]) > LARGEST_EMF_V:
        yield (
            "emf",
            f"found {row['emf']:g} V, but {EMF_NEEDED} Then head the column “emf_mV” or “emf_µV”.",
        )
