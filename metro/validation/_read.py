"""Reading series of results: one column of values, one column a group, or means with s and n."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import (
    UNCERTAINTY_COLUMNS,
    Column,
    ReadOptions,
    Source,
    SourceLike,
    Table,
    Wide,
    languages,
    load,
    match_header,
    read_table,
)
from metro.notices import Notice
from metro.validation._job import DEFAULT_NAME, MOST_GROUPS, Series, ValidationJob
from metro.validation._kinds import kind_named

_VALUE = Column("value", synonyms=("result", "amount content", "content"), unreported=True)
_GROUP = Column(
    "group",
    "text",
    False,
    ("series", "method", "model", "day", "analyst", "operator", "lab", "instrument"),
)
_RUN = Column("run", "text", False, ("replicate", "rep", "no", "nr", "number", "index", "id"))
_UNIT = Column("unit", "text", False, ("units",))
_WIDE = Wide(("group",), guess=False)
_SUMMARY = (
    Column("mean", synonyms=("average",)),
    Column("sd", synonyms=("s", "stdev", "std dev"), label="standard deviation"),
    Column("n", synonyms=("count", "replicates"), label="number of values"),
)
_COMMON = Column(
    "u_common", "number", False, ("u", "u method"), "common uncertainty", standard=True
)
_OTHER_COLUMNS = (
    _GROUP,
    _RUN,
    _UNIT,
    Column("remark", "text", False, ("remarks", "note", "notes", "comment", "comments")),
    Column("date", "text", False),
    Column("bottle", "text", False, ("bottle no", "vial", "ampoule", "sample no", "sample id")),
)
_Groups = list[dict[str, Any]]


def read(file: SourceLike, options: ReadOptions | None = None, **settings: Any) -> ValidationJob:
    """Read a validation from a table or a job file.

    Args:
        file: A table with one row for each value, one column for each group, or means with s and
            n. Or a TOML or JSON job.
        options: The answers to the reader's questions.
        settings: Fields of the job, which replace those of the file.

    Returns:
        The job, with the reader's warnings.

    Raises:
        Question: If the table can be read in more than one way.
        InputError: If it cannot be read, or if it states another unit than ``settings``.

    >>> [group.name for group in read("validation-days.csv", alpha=0.01).groups]
    ['Day 1', 'Day 2', 'Day 3', 'Day 4']
    """
    source = load(file)
    options = (options or ReadOptions()).for_file(source.name)
    wanted = settings.pop("unit", "")
    job = ValidationJob.load(source, lambda table: _from_table(table, options), **settings)
    if job.unit and wanted and units.normalise(job.unit) != units.normalise(wanted):
        raise InputError(Problem(f"its values are in {job.unit}, not in {wanted}.", source.name))
    return job.replace(unit=wanted) if wanted else job


def _from_table(source: Source, options: ReadOptions) -> dict[str, Any]:
    warnings: list[Notice] = []
    table, question = _with_a_value_column(source, options)
    if table:
        groups, unit = _long(table), _one_unit(table, "value")
    else:
        table, groups, unit = _without_a_value_column(source, options, question, warnings)
    series: list[Series] = []
    problems: list[Problem] = []
    if len(groups) > MOST_GROUPS:
        raise InputError(table.problem(f"found {len(groups)} groups; the limit is {MOST_GROUPS}."))
    for group in groups:
        try:
            series.append(Series.parse(group, source=table.name))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    heading = {"measurand": table.setting("measurand"), "simulated": table.simulated}
    unit = unit or table.setting("unit")
    return {
        "groups": series,
        "groups_are": kind_named([table.headers.get("group", "")]),
        "unit": unit,
        "input_warnings": [*table.warnings, *warnings],
        **heading,
    }


def _with_a_value_column(source: Source, options: ReadOptions) -> tuple[Table | None, Question]:
    """The table if it has a column of values, and the question that would find one."""
    try:
        table = read_table(source, (_VALUE, _GROUP, _RUN, _UNIT), options, wide=_WIDE)
    except Question as question:
        missing = any(problem.key == ("value",) for problem in question.problems)
        if question.option == "columns" and missing:
            return None, question
        raise
    return table, table.ask_for_column("which column holds the values?")


def _ends_in_a_letter(header: str) -> bool:
    """Whether a header is like “Lab A”, whose A is no ampere."""
    return bool(re.search(r"[^\s/,]\s[A-Za-z]$|_[A-Za-z]$|[(\[][A-Z][)\]]$", header))


def _by_exact_header(options: ReadOptions, headers: Iterable[str]) -> ReadOptions:
    """Options under which “Method” names the groups, but “Method A” is one of them."""
    folded = {
        name: header
        for header in headers
        for name in (*languages.english(header), header.casefold().strip(" .:"))
    }
    exact = {
        column.name: next((folded[n] for n in (column.name, *column.synonyms) if n in folded), "")
        for column in _OTHER_COLUMNS
    }
    return replace(options, columns=exact | dict(options.columns))


def _without_a_value_column(
    source: Source, options: ReadOptions, question: Question, warnings: list[Notice]
) -> tuple[Table, _Groups, str]:
    try:
        named = replace(_GROUP, synonyms=("name", *_GROUP.synonyms))
        table = read_table(source, (named, *_SUMMARY, _COMMON, _UNIT), options)
        return table, _summaries(table), _one_unit(table, "mean")
    except Question as other:
        if other.option != "columns":
            raise
    options = _by_exact_header(options, question.choices)
    try:
        table = read_table(source, _OTHER_COLUMNS, options, others="numbers")
    except Question:
        raise
    except InputError as error:
        # A whole column of words is no typing error, so the table has another layout.
        words = read_table(source, _OTHER_COLUMNS, options, others="ignore")
        columns = [problem.column for problem in error.problems]
        if any(columns.count(column) >= len(words.rows) for column in set(columns)):
            raise question from None
        raise
    names = [
        name for name in table.headers if name not in {column.name for column in _OTHER_COLUMNS}
    ]
    for name in [name for name in names[1:] if _is_uncertainty(table, name, names[0])]:
        names.remove(name)
        problem = table.problem("not used: uncertainties are no group of results.", column=name)
        warnings.append(problem.as_warning("reader.unused-uncertainty"))
    repeats = "group" in table and len(set(table.column("group"))) < len(table.rows)
    if not names or (repeats and len(names) > 1):
        raise question
    if len(names) > 1 and _counts_rows(table, names):
        problem = table.problem("not used, as it numbers the rows.", column=names.pop(0))
        warnings.append(problem.as_warning("reader.unused-columns", subjects=[problem.column]))
    if len(names) > 1 and options.shape != "long":
        _check_columns_are_groups(table, names, warnings)
    if repeats:
        return table, _long(table, names[0]), _one_unit(table, names[0])
    return table, *_wide(table, names, warnings)


def _counts_rows(table: Table, names: list[str]) -> bool:
    """Whether the first column is 1, 2, 3 and so on, beside columns of fractions."""
    values = table.column(names[0])
    counts = len(values) > 2 and values == list(range(1, len(values) + 1))
    return counts and _looks_like_numbering(values, table, names)


def _is_uncertainty(table: Table, name: str, first: str) -> bool:
    """Whether a column is headed as an uncertainty, and is far smaller than the ``first``."""
    pairs = zip(table.column(first), table.column(name), strict=True)
    small = all(abs(u) < abs(x) / 4 for x, u in pairs if x and u)
    return small and match_header(name, UNCERTAINTY_COLUMNS) is not None


def _check_columns_are_groups(table: Table, names: list[str], warnings: list[Notice]) -> None:
    """Beside a column of days, A, B and C may be methods, or the replicates of each day."""
    naming = next((key for key in ("group", "date") if len(set(table.column(key))) > 1), None)
    if naming is None:
        return
    header = table.headers[naming]
    if len(names) > 2 and all(len(_without_unit(name)) == 1 for name in names):
        text = f"is each row one group, named under “{header}”; or is each column one?"
        choices = {"wide": "Each row is a group", "long": "Each column is a group"}
        raise Question(table.problem(text), "shape", choices)
    text = "the columns were read as the groups. If the rows are, choose the shape “wide”."
    warnings.append(table.problem(text, column=naming).as_warning("validation.rows-or-columns"))


def _long(table: Table, value: str = "value") -> _Groups:
    groups = defaultdict(list)
    named = any(table.column("group"))
    if nameless := [row for row in table.rows if named and not row["group"]]:
        raise InputError(table.problem("the group is missing.", row, "group") for row in nameless)
    for row in table.rows:
        if row[value] is None:
            raise InputError(table.problem("the value is missing.", row, value))
        groups[row["group"] or DEFAULT_NAME].append(row)
    return [
        {
            "name": name,
            "values": [row[value] for row in rows],
            "labels": [row["run"] for row in rows] if all(row["run"] for row in rows) else [],
        }
        for name, rows in groups.items()
    ]


def _summaries(table: Table) -> _Groups:
    unit, groups = _one_unit(table, "mean"), []
    for i, row in enumerate(table.rows, 1):
        group = {"name": row["group"] or f"Group {i}", "mean": row["mean"], "n": row["n"]}
        for key in ("sd", "u_common"):
            own = table.units.get(key) or unit
            if units.may_be_relative(own, unit):
                raise InputError(table.problem("give it in the unit of the mean.", column=key))
            group[key] = units.convert(row[key] or 0.0, own, unit, difference=True)
        groups.append(group)
    return groups


def _wide(table: Table, names: list[str], warnings: list[Notice]) -> tuple[_Groups, str]:
    stated = {name: _header_unit(table, name, names) for name in names}
    unit = next(filter(None, stated.values()), "") or _one_unit(table, "")
    if any(stated.values()) and not all(stated.values()):
        problem = table.problem(f"only some columns state a unit; all are taken as {unit}.")
        warnings.append(problem.as_warning("validation.unit-assumed", severity="severe"))
    labels = table.column("run") if all(table.column("run")) else None
    labels = labels or [str(i) for i in range(1, len(table.rows) + 1)]
    short = [_without_unit(name) if stated[name] else name for name in names]
    groups = []
    for name, title in zip(names, short if len(set(short)) == len(short) else names, strict=True):
        filled = [
            (label, row)
            for label, row in zip(labels, table.rows, strict=True)
            if row[name] is not None
        ]
        try:
            values = [units.convert(row[name], stated[name] or unit, unit) for _, row in filled]
        except InputError as error:
            raise InputError(table.problem(str(error), column=name)) from None
        if filled and filled[-1][1] is not table.rows[len(filled) - 1]:
            problem = table.problem("cells with no value were skipped.", column=name)
            warnings.append(problem.as_warning("validation.empty-cells"))
        if len(names) > 1 and values and _looks_like_numbering(values, table, names):
            message = (
                "read as a group of results. If it numbers the rows, head it “run” or “group”."
            )
            problem = table.problem(message, column=name)
            warnings.append(problem.as_warning("validation.numbering", severity="severe"))
        groups.append({"name": title, "values": values, "labels": [label for label, _ in filled]})
    if len(names) > 1 and names[0] == "column 1":
        problem = table.problem("no header was found, so the first row is read as results.")
        warnings.append(problem.as_warning("validation.no-header"))
    return groups, unit


def _header_unit(table: Table, name: str, names: list[str]) -> str:
    """The unit in a header, unless it is the A of “Lab A”."""
    suffix = name.removeprefix(_without_unit(name)).strip(" /,")
    suffix = suffix[1:-1] if suffix[:1] in ("(", "[") else suffix
    if units.looks_like_unit(suffix) and not _ends_in_a_letter(name):
        return units.recased(suffix) or units.normalise(suffix)
    unit = table.units[name]
    shared = len(names) > 1 and all(table.units[other] == unit for other in names)
    return unit if shared or not _ends_in_a_letter(name) else ""


def _without_unit(header: str) -> str:
    return re.split(r"\s+/\s*|\s+[(\[](?=[^(\[]*$)|,\s", header)[0]


def _looks_like_numbering(values: list[float], table: Table, names: list[str]) -> bool:
    rising = values == sorted(values) and (values[0] < values[-1] or values[0] == 1)
    counts = rising and not any(x % 1 for x in values)
    return counts and any((x or 0) % 1 for name in names for x in table.column(name))


def _one_unit(table: Table, column: str) -> str:
    found = {table.unit_of(row, column) for row in table.rows} - {""}
    if len(found) > 1:
        message = f"the values are in {' and '.join(sorted(found))}; one unit is needed."
        raise InputError(table.problem(message, column="unit"))
    return found.pop() if found else ""
