"""Tables of potentials, and job files, as pH jobs."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from metro import InputError, Notice, Problem, files
from metro.files import Column, ReadOptions, Row, SourceLike, Table, languages
from metro.notices import unique
from metro.ph._acidity import AcidityJob
from metro.ph._differential import EMF_NEEDED, LARGEST_EMF_V, DifferentialJob
from metro.ph._harned_job import MOST_CELLS, HarnedJob, cell_faults
from metro.ph._job import Fault, PhJob, label, temperature_faults

_Job = TypeVar("_Job", bound=PhJob)

_TEMPERATURE = Column("temperature", synonyms=("t", "temp", "measured temperature"), unit="°C")
_EMF = Column(
    "emf",
    synonyms=("E", "potential", "cell potential", "voltage"),
    unit="V",
    label="potential",
    unreported=True,
)
_DOF = Column("dof", "dof", False, label="degrees of freedom")
_HARNED = (
    Column("solution", "text", synonyms=("type", "cell type", "kind", "role")),
    _TEMPERATURE,
    Column("molality", synonyms=("m", "b", "mCl", "bCl", "chloride molality"), unit="mol/kg"),
    _EMF,
    Column(
        "pressure",
        "number",
        False,
        ("p", "barometer", "barometric pressure", "air pressure"),
        "barometer's reading",
        "Pa",
    ),
    Column("nominal", "number", False, ("set point",), "nominal temperature", "°C"),
    Column("name", "text", False, ("cell", "ID", "cell ID")),
)
_TIME = Column(
    "time", "number", False, ("elapsed", "elapsed time", "bubbling time"), "time of hydrogen", "min"
)
_SOLUTIONS = {
    **dict.fromkeys(("HCl", "acid", "hydrochloric acid"), "HCl"),
    **dict.fromkeys(("buffer", "sample"), "buffer"),
}


def _temperature_in(label: str) -> str:
    """The one temperature that a header, a title or a sheet's name gives."""
    found = re.findall(r"(?<![\w.,])[-−]?\d+(?:[.,]\d+)? ?(?:[°º] ?C|℃|K)(?!\w)", label)
    return found[0] if len(found) == 1 else ""


def _by_temperatures(*repeated: str, stated: tuple[str, ...] = ()) -> files.Blocks:
    """Columns, tables or sheets for each temperature, with the ``repeated`` columns in each."""
    shared = ("temperature", "solution", "molality", "pressure", "nominal", "name", "time", "k")
    return files.Blocks("temperature", _temperature_in, repeated, shared, ("temperature", *stated))


_CELLS = _by_temperatures("emf", stated=("pressure", "solution", "molality"))


def read_harned(*sources: SourceLike, options: ReadOptions | None = None) -> HarnedJob:
    """Read the cells of a Harned-cell measurement.

    Args:
        sources: Tables, and at most one job file, which may name its tables under ``data``.
            A table has the columns ``solution`` (HCl or buffer), ``temperature_C``, ``molality``
            (mol/kg), ``emf_V`` and ``pressure_Pa``; and optionally ``nominal``, ``name`` and
            ``time_min``.
            A header may state another unit, as in ``T / K``.
        options: Answers to the reader's questions, such as the decimal mark.

    Returns:
        The job for :func:`evaluate_harned`.

    Raises:
        InputError: With the row and the column of each value that cannot be used.

    >>> len(read_harned("harned-phthalate.toml").cells)
    36
    """

    def add(source: files.Source, settings: dict[str, Any]) -> Table:
        table = _checked(_harned_table(source, options), _cell_faults)
        files.extend_field(settings, "cells", [_cell(row) for row in table.rows])
        return table

    return _read(HarnedJob, sources, add)


def _harned_table(source: files.Source, options: ReadOptions | None) -> Table:
    """A column headed only “time” may hold the time of day, and is then not used."""
    try:
        return files.read_table(source, (*_HARNED, _TIME), options, blocks=_CELLS)
    except InputError as error:
        if any((problem.column or "").lower() != "time" for problem in error.problems):
            raise
    return files.read_table(source, _HARNED, options, blocks=_CELLS)


def read_differential(*sources: SourceLike, options: ReadOptions | None = None) -> DifferentialJob:
    """Read the potentials of a differential cell.

    Args:
        sources: Tables, and at most one job file, which may name its tables under ``data``.
            A table has the columns ``temperature_C`` and ``emf_V``.
            A header may state another unit, as in ``T / K``.
        options: Answers to the reader's questions, such as the decimal mark.

    Returns:
        The job for :func:`evaluate_differential`.

    Raises:
        InputError: With the row and the column of each value that cannot be used.

    >>> read_differential("differential-phthalate.toml").buffer
    'phthalate'
    """

    def add(source: files.Source, settings: dict[str, Any]) -> Table:
        columns, blocks = (_TEMPERATURE, _EMF), _by_temperatures("emf")
        table = _checked(files.read_table(source, columns, options, blocks=blocks), _reading_faults)
        rows = [{"temperature_C": row["temperature"], "emf_V": row["emf"]} for row in table.rows]
        files.extend_field(settings, "readings", rows)
        return table

    return _read(DifferentialJob, sources, add)


def read_acidity(*sources: SourceLike, options: ReadOptions | None = None) -> AcidityJob:
    """Read values of pH or of pa⁰.

    Args:
        sources: Tables, and at most one job file, which may name its tables under ``data``.
            The one table has the columns ``temperature_C``, ``pH`` or ``pa0``, and ``u``.
            A header may state another unit, as in ``T / K``.
        options: Answers to the reader's questions, such as the decimal mark.

    Returns:
        The job for :func:`evaluate_acidity`.

    Raises:
        InputError: With the row and the column of each value that cannot be used.

    >>> read_acidity("acidity-k91-ptb.toml").given
    'pa0'
    """
    columns = (
        _TEMPERATURE,
        Column("pH", required=False),
        Column("pa0", required=False, synonyms=("pα0", "pa°", "acidity function"), label="pa⁰"),
        *files.UNCERTAINTY_COLUMNS,
        _DOF,
    )

    def add(source: files.Source, settings: dict[str, Any]) -> Table:
        blocks = _by_temperatures("pH", "pa0", stated=("k",))
        table = files.read_table(source, columns, options, blocks=blocks)
        if ("pH" in table) == ("pa0" in table):
            raise table.ask_for_column("one column of values is needed, headed “pH” or “pa0”.")
        given = "pH" if "pH" in table else "pa0"
        if settings.setdefault("given", given) != given or "values" in settings:
            raise InputError(Problem("the values must come from one table.", table.name))
        settings["values"], warnings = _by_temperature(table, given, options)
        files.extend_field(settings, "input_warnings", warnings)
        return table

    return _read(AcidityJob, sources, add)


def read_by_temperature(
    source: SourceLike, options: ReadOptions | None = None
) -> tuple[dict[float, dict[str, Any]], list[Notice]]:
    """Read a setting such as ``gamma_hcl`` or ``standard_pH`` from a table.

    Args:
        source: A table with the columns ``temperature`` (°C) and ``value``; and optionally ``u``,
            or ``U`` and ``k``, and ``dof``.
        options: Answers to the reader's questions, such as the decimal mark.

    Returns:
        The values with their standard uncertainties by temperature in °C, and the warnings.

    Raises:
        InputError: If a value is missing, or a temperature is impossible or repeated.
    """
    columns = (_TEMPERATURE, Column("value"), *files.UNCERTAINTY_COLUMNS, _DOF)
    blocks = _by_temperatures("value", stated=("k",))
    table = files.read_table(source, columns, options, blocks=blocks)
    values, warnings = _by_temperature(table, "value", options)
    return values, list(unique(table.warnings, warnings))


def _by_temperature(
    table: Table, column: str, options: ReadOptions | None
) -> tuple[dict[float, dict[str, Any]], list[Notice]]:
    """A column's values with their uncertainties, by the column ``temperature``; and warnings."""
    stated, warnings = files.stated_uncertainties(table, options, value=column)
    values, problems = {}, []
    for row, (u, _) in zip(table.rows, stated, strict=True):
        t = round(row["temperature"], 9)
        problems += [table.problem(str(each), row, "temperature") for each in temperature_faults(t)]
        if t in values:
            problems.append(table.problem(f"{label(t)} is given twice.", row, "temperature"))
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


def _checked(table: Table, faults: Callable[[Row], Iterator[Fault]]) -> Table:
    """Refuse a table with faults. A wrong unit in a whole column gets one message."""
    if len(table.rows) > MOST_CELLS:
        raise InputError(Problem(f"it has more rows than the limit of {MOST_CELLS}.", table.name))
    alike: dict[tuple[str, str], list[tuple[Row, Fault]]] = defaultdict(list)
    for row in table.rows:
        for fault in faults(row):
            alike[fault.column, fault.needed].append((row, fault))
    problems = []
    for group in alike.values():
        row, fault = group[0]
        if len(group) == len(table.rows) > 1:
            problems.append(
                table.problem(f"{fault} The same holds for every row.", row, fault.column)
            )
        else:
            problems += [table.problem(str(fault), row, fault.column) for row, fault in group]
    if problems:
        raise InputError(sorted(problems, key=lambda problem: problem.row or 0))
    return table


def _cell_faults(row: Row) -> Iterator[Fault]:
    if not languages.meaning(row["solution"], _SOLUTIONS):
        yield Fault("solution", f"“{row['solution'][:60]}”", "“HCl” or “buffer” is needed.")
    for column in ("temperature", "nominal"):
        if row[column] is not None:
            yield from temperature_faults(row[column], column)
    yield from cell_faults(row["molality"], row["emf"], row["pressure"])


def _cell(row: Row) -> dict[str, Any]:
    return {
        "solution": languages.meaning(row["solution"], _SOLUTIONS),
        "temperature_C": row["temperature"],
        "molality": row["molality"],
        "emf_V": row["emf"],
        "pressure_Pa": row["pressure"],
        "nominal_C": row["nominal"],
        "name": row["name"] or "",
        "time_min": row["time"],
    }


def _reading_faults(row: Row) -> Iterator[Fault]:
    yield from temperature_faults(row["temperature"])
    if abs(row["emf"]) > LARGEST_EMF_V:
        needed = f"{EMF_NEEDED} Then head the column “emf_mV” or “emf_µV”."
        yield Fault("emf", f"{row['emf']:g} V", needed)
