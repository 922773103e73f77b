"""Homogeneity and stability studies, from tables and from job files."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from metro import files, units
from metro.errors import InputError, Problem, Question
from metro.files import Column, ReadOptions, Row, SourceLike, Table, languages
from metro.files.dates import parse_with_time
from metro.job import Model
from metro.materials._characterisation import CharacterisationJob, LabResult
from metro.materials._homogeneity import BottleResult, HomogeneityJob
from metro.materials._stability import DAYS_PER_MONTH, StabilityJob, TimedResult
from metro.notices import Notice

_RESULT = ("result", "x", "measured value", "measurement", "content", "mass fraction",
           "amount content", "concentration", "assay", "purity", "pH", "pa0", "w",
           "results", "values")  # fmt: skip
_SHARED = (
    Column("value", synonyms=_RESULT, label="result", unreported=True),
    Column("analyte", "text", False, ("measurand", "element", "component", "property")),
    Column("unit", "text", False, ("units",)),
    Column("replicate", "text", False, ("rep", "repeat", "portion", "test portion")),
    Column("excluded", "text", False, ("reason for exclusion", "exclusion reason", "exclude")),
)
_LABS = (Column("lab", "text", True, ("laboratory", "institute", "participant", "NMI")), *_SHARED)
_HOMOGENEITY = (
    Column("bottle", "text", False,
           ("bottle no", "bottle number", "bottle id", "unit no", "unit number", "vial", "ampoule",
            "jar", "item", "sample", "sample no", "sample id")),
    *_SHARED,
    Column("filled", required=False, synonyms=("fill order",), label="filling order"),
    Column("sequence", required=False, synonyms=("run order",), label="measurement order"),
)  # fmt: skip
_MONTHS_IN = {"months": 1.0, "days": 1 / DAYS_PER_MONTH, "weeks": 7 / DAYS_PER_MONTH, "years": 12.0}
# In a longer study a day is a small part of the whole, and the dates are kept as dates.
_SHORT_STUDY = datetime.timedelta(days=100)
_STABILITY = (
    *(Column(name, required=False, synonyms=(name[:-1],), elapsed=True) for name in _MONTHS_IN),
    Column("time", required=False, elapsed=True,
           synonyms=("t", "storage time", "age", "elapsed time", "time point")),
    Column("date", "date", False, ("measurement date", "date of measurement", "date of analysis"),
           with_time=True),
    Column("clock", "text", False, ("clock time", "hour of day"), "time of day"),
    *_SHARED,
    Column("bottle", "text", False, ("bottle no", "bottle number")),
)  # fmt: skip
_TIMES = tuple(column for column in _STABILITY if column.elapsed)
_KEYS: dict[tuple[Column, ...], tuple[str, ...]] = {
    _HOMOGENEITY: ("bottle", "unit"),
    _STABILITY: ("time", "date", *_MONTHS_IN),
    _LABS: ("lab",),
}


def read_homogeneity(
    file: SourceLike, options: ReadOptions | None = None, *, by: str | None = None
) -> HomogeneityJob:
    """Read a homogeneity study.

    Args:
        file: A job file, or a table with ``bottle`` and ``value``, and optionally ``analyte``
            and ``unit``.
        options: Answers to the reader's questions.
        by: A further column, such as the place in the bottle. Its values are evaluated apart.

    Returns:
        The job.

    Raises:
        InputError: With every cell that cannot be used.

    >>> len(read_homogeneity("specimen-homogeneity.csv").observations)
    36
    """
    return HomogeneityJob.load(
        _groupable(file, by),
        lambda source: _bottle_rows(_table(source, _HOMOGENEITY, options, by)).job(),
    )


def _bottle_rows(table: Table) -> "_Rows":
    bottle = "bottle" if "bottle" in table else "unit"
    if bottle not in table or (bottle == "unit" and _names_units(table.column("unit"))):
        raise table.ask_for_column("no column for the bottle (headed “bottle” or “unit”).")
    rows = _Rows(table, needed=[bottle], unit_column=bottle != "unit")
    for row in table.rows:
        rows.add(
            BottleResult, row, bottle=row[bottle], filled=row["filled"], sequence=row["sequence"]
        )
    return rows


def read_lab_results(source: files.Source, options: ReadOptions | None) -> CharacterisationJob:
    """A characterisation from one job file, or from one table with ``lab`` and ``value``."""

    def from_table(source: files.Source) -> dict[str, Any]:
        table = _table(source, _LABS, options, None)
        rows = _Rows(table, needed=["lab"])
        for row in table.rows:
            rows.add(LabResult, row, lab=row["lab"])
        return rows.job()

    return CharacterisationJob.load(source, from_table)


def read_stability(
    file: SourceLike,
    options: ReadOptions | None = None,
    *,
    by: str | None = None,
    as_studied: bool = False,
    **settings: Any,
) -> StabilityJob:
    """Read a stability study.

    Args:
        file: A job file, or a table with ``date`` or ``months``, ``value``, and optionally
            ``analyte`` and ``unit``.
        options: Answers to the reader's questions.
        by: A further column, such as the storage temperature. Its values are evaluated apart.
        as_studied: If no shelf life is given, take the length of the study, to 0.1 month.
        settings: Fields of :class:`StabilityJob`. A table needs ``shelf_life``, in months.

    Returns:
        The job.

    Raises:
        InputError: With every cell and setting that cannot be used.

    >>> read_stability("ccqm-k91-stability.csv", as_studied=True).shelf_life
    1.6
    """

    def from_table(source: files.Source) -> dict[str, Any]:
        own = (options or ReadOptions()).for_file(source.name)
        has_roles = any(settings.get(role) for role in ("reference", "storage", "transport"))
        try:
            table = _timed_table(source, own, by or ("temperature" if has_roles else None))
        except InputError:
            if by or not has_roles:
                raise
            table = _timed_table(source, own, None)  # it may have “group”
        fields = _timed_rows(table).job()
        if as_studied:
            fields["shelf_life"] = _months_studied(fields["observations"])
        return fields

    return StabilityJob.load(_groupable(file, by), from_table, **settings)


def _months_studied(results: Sequence[TimedResult]) -> float:
    months = [r.date.toordinal() / DAYS_PER_MONTH if r.date else r.months or 0.0 for r in results]
    return max(0.1, round(max(months, default=0) - min(months, default=0), 1))


def _timed_rows(table: Table) -> "_Rows":
    times = [name for name in (*_MONTHS_IN, "time", "date") if name in table]
    times = [name for name in times if set(table.column(name)) != {None}] or times[:1]
    if not times:
        raise table.ask_for_column("no column for the time (headed “date” or “months”).")
    if times[0] != "date" and _are_years_with_months(table.column(times[0])):
        text = "these may be years with their months. Write a date as 2024-04."
        raise InputError(table.problem(text, column=times[0]))
    if "years" in times and all(1900 < (year or 0) < 2200 for year in table.column("years")):
        if set(times) <= {"years", "months"}:
            return _by_calendar(table, times)
        times = sorted(times, key=lambda name: name in ("years", "months"))
        if "date" not in times and "days" in times:
            raise InputError(table.problem("give the day, month and year in one column, “date”."))
    time, rows = times[0], _Rows(table, needed=times[:1])
    for other in times[1:]:
        text = f"not used, since the time is taken from “{table.headers[time]}”."
        rows.warnings.append(table.problem(text, column=other).as_warning("stability.second-time"))
    if time != "date" and "clock" in table:
        problem = table.problem("not used, since there are no dates.", column="clock")
        rows.warnings.append(problem.as_warning("stability.second-time"))
    whens = _dates(table, rows.warnings) if time == "date" else None
    for i, row in enumerate(table.rows):
        when = whens[i] if whens else {"months": (row[time] or 0) * _months_in(table, row, time)}
        rows.add(TimedResult, row, **when)
    return rows


def _are_years_with_months(times: Sequence[float | None]) -> bool:
    """Whether some numbers are all like 2024.04."""
    return all(1990 < (x or 0) < 2100 and 0.005 < (x or 0) % 1 < 0.125 for x in times)


def _dates(table: Table, warnings: list[Notice]) -> list[dict[str, Any]]:
    """Each row's date; or its months from the start, where times of day matter."""
    dates = _with_clock(table, warnings)
    moments = [
        each if isinstance(each, datetime.datetime) else datetime.datetime(*each.timetuple()[:3])
        for each in filter(None, dates)
    ]
    timed = len({each.time() for each in moments}) > 1 and len(moments) == len(dates)
    if timed and max(moments) - min(moments) < _SHORT_STUDY:
        start, month = min(moments), datetime.timedelta(days=DAYS_PER_MONTH)
        return [{"months": (each - start) / month} for each in moments]
    return [{"date": each and datetime.date(*each.timetuple()[:3])} for each in dates]


def _with_clock(table: Table, warnings: list[Notice]) -> list[datetime.date | None]:
    """The dates, with the times of day from a column of their own if each has one."""
    dates = table.column("date")
    if not any(table.column("clock")) or None in dates:
        return dates
    moments = [parse_with_time(f"{r['date']:%Y-%m-%d} {r['clock']}", None) for r in table.rows]
    if None not in moments:
        return moments
    row = table.rows[moments.index(None)]
    problem = table.problem("this is no time of day, so the column is not used.", row, "clock")
    warnings.append(problem.as_warning("stability.second-time"))
    return dates


def _timed_table(source: files.Source, options: ReadOptions, by: str | None) -> Table:
    """A column “Time” may hold times of day, and a column “Month” dates such as Apr 2024."""
    try:
        return _table(source, _STABILITY, options, by)
    except InputError as error:
        meant = {"reader.time-of-day": "clock", "reader.date": "date"}
        timing = [
            p for p in error.problems if p.code in meant and files.match_header(p.column, _TIMES)
        ]
        roles = {problem.column: meant[problem.code] for problem in timing}
        if not roles:
            raise
    return _table(source, _STABILITY, replace(options, roles=roles | dict(options.roles)), by)


def _by_calendar(table: Table, times: Sequence[str]) -> "_Rows":
    """Times that are given as a year, such as 2024, and perhaps its month."""
    rows = _Rows(table, needed=times)
    if wrong := [row for row in table.rows if row["months"] not in (None, *range(1, 13))]:
        text = "beside a year, a month from 1 to 12 is needed. For storage times, remove the year."
        raise InputError(table.problem(text, wrong[0], "months"))
    months = [12 * row["years"] + (row["months"] or 0) for row in table.rows]
    first = min(months)
    for row, month in zip(table.rows, months, strict=True):
        rows.add(TimedResult, row, months=month - first)
    text = "the times are read as dates in the calendar, and counted from the earliest."
    rows.warnings.append(table.problem(text, column="years").as_warning("stability.calendar"))
    return rows


def _groupable(file: SourceLike, by: str | None) -> files.Source:
    source = files.load(file)
    if by and files.is_job_file(source):
        raise InputError(Problem(f"a job file has no column “{by}” to group by.", source.name))
    return source


def _table(
    source: files.Source, columns: tuple[Column, ...], options: ReadOptions | None, by: str | None
) -> Table:
    split = bool(by) and (by or "").strip().casefold() != "analyte"
    group = Column("group", "text", split, label=by or "group")
    wide = files.Wide(_KEYS[columns], "analyte", repeated=columns is _HOMOGENEITY)
    return files.read_table(source, (group, *columns), options, wide=wide)


def _names_units(cells: Sequence[str | None]) -> bool:
    return all(
        re.search("[/%]", cell or "") and units.looks_like_unit(cell or "") for cell in cells
    )


def _months_in(table: Table, row: Row, column: str) -> float:
    unit = row.unit(column)
    if not unit and column in _MONTHS_IN:
        return _MONTHS_IN[column]
    if not unit:
        text = "the time has no unit. Head it “months”, “days”, “weeks” or “years”."
        raise InputError(table.problem(text, column=column))
    try:
        return _MONTHS_IN.get(unit) or units.convert(1.0, unit, "month")
    except InputError:
        raise InputError(table.problem(f"{unit} is no unit of time.", column=column)) from None


class _Rows:
    """Gathers a table's results, and every problem with them."""

    def __init__(self, table: Table, needed: Sequence[str], *, unit_column: bool = True) -> None:
        self.table, self.unit_column = table, unit_column
        named = [name for name in ("analyte", "group") if any(table.column(name))]
        self.needed = [*needed, *named]
        self.observations: list[Model] = []
        self.problems: list[Problem] = []
        self.warnings = list(table.warnings)

    def add(self, model: type[Model], row: Row, **fields: Any) -> None:
        if empty := [name for name in self.needed if row[name] is None]:
            self.problems += [self.table.problem("the cell is empty.", row, name) for name in empty]
            return
        fields |= {"analyte": row["analyte"] or "", "group": row["group"] or ""}
        reason = row["excluded"] or ""
        fields["excluded"] = "" if languages.flag(reason) is False else reason
        try:
            unit = self.table.unit_of(row, unit_column="unit" if self.unit_column else "")
            self.observations.append(model.parse({**fields, "value": row["value"], "unit": unit}))
        except Question:
            raise
        except InputError as error:
            self.problems += [
                p if p.file else self.table.problem(p.message, row) for p in error.problems
            ]

    def job(self) -> dict[str, Any]:
        if self.problems:
            raise InputError(self.problems)
        return {
            "title": self.table.setting("title", "material"),
            "simulated": self.table.simulated,
            "observations": self.observations,
            "input_warnings": self.warnings,
        }
