"""Tables of results, submissions and job files, as a comparison job."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from statistics import fmean
from typing import Any

from metro import files, units
from metro.comparison import input_files
from metro.comparison._job import ComparisonJob
from metro.comparison._merge_submissions import joined
from metro.comparison._ncb import is_ncb
from metro.comparison._prepared import needs_molar_mass
from metro.comparison.earlier import linked_through
from metro.errors import InputError, Problem, Question
from metro.files import Column, ReadOptions, Row, Source, SourceLike, Table
from metro.notices import Notice
from metro.submission import is_submission

COLUMNS = (
    Column("lab", "text", label="laboratory", synonyms=(
        "acronym", "NMI", "institute", "participant", "NMI/DI", "labs", "lab name", "lab code",
        "laboratory name", "institution", "labor", "institut", "laboratoire", "laboratorio",
        "lab i", "lab no", "lab id", "participant code",
    )),
    Column("value", label="result", unreported=True, censored=True, synonyms=(
        "x", "xi", "mean", "values", "results", "measured value", "measured values",
        "reported value", "mean value", "amount content", "mass fraction", "amount fraction",
        "pa0", "pH", "wert", "valeur", "valor", "w", "concentration", "content", "purity",
    )),
    *files.UNCERTAINTY_COLUMNS,
    *files.ASYMMETRIC_COLUMNS,
    Column("measurand", "text", False, ("analyte", "temperature", "element", "T", "temp")),
    Column("dof", "dof", False, ("df", "nu", "veff", "νeff", "nu eff"), "degrees of freedom"),
    Column("include", "flag", False, (
        "included", "use", "used", "in KCRV", "include in KCRV", "included in KCRV",
        "used for KCRV", "used in KCRV",
    )),
    Column("exclude", "flag", False, ("excluded", "exclude from KCRV", "excluded from KCRV")),
    Column("unit", "text", False, ("units",)),
    Column("note", "text", False, ("notes", "reason", "comment", "comments", "remark", "remarks")),
    Column("link_d", required=False, label="earlier DoE", difference=True),
    Column("link_u", required=False, label="u of the earlier DoE", difference=True, standard=True),
    Column("x_ref", required=False, label="own reference value", synonyms=(
        "xref", "reference value", "x_prep", "x_grav", "xi,ref",
    )),
    Column("u_ref", required=False, label="u of the own reference value", difference=True,
           standard=True, synonyms=("uref", "u(x_ref)", "u(xref)", "ui,ref")),
    Column("replicate", "text", False, ("rep", "repeat")),
    Column("date", "date", False, ("measurement date", "date of measurement")),
)  # fmt: skip
_WIDE = files.Wide(("lab",), "measurand")
_SPREADS = ("u", "U", "link_d", "link_u", "u_ref", "u_minus", "u_plus")
_SIZES = ("u", "U", "u_rel", "U_rel", "u_plus", "U_plus")
_SAME_IN_REPLICATES = ("include", "dof", "link_d", "link_u", "x_ref", "u_ref")


@dataclass
class _Line:
    """An entry that is not validated yet, and where it came from: a table, or else the job."""

    fields: dict[str, Any]
    origin: tuple[Table, Row] | None = None
    merged: bool = False
    """It is a replicate, and has joined the laboratory's first line."""

    def problem(self, message: str, column: str = "") -> Problem:
        if self.origin is None:
            return Problem(f"{self.fields['lab']}: {message}")
        table, row = self.origin
        return table.problem(message, row, column)


def read(
    *sources: SourceLike, options: ReadOptions | None = None, onto: ComparisonJob | None = None
) -> ComparisonJob:
    """Read tables of results and submission workbooks, or folders of the latter.

    At most one file is a job file, which gives the settings. It holds its ``entries``, or names
    its files under ``data``; it may name the tables of ``homogeneity``, ``stability`` and
    ``earlier``, and the labs to link ``through``. Columns ``link_d`` and ``link_u`` do not by
    themselves make it a link: the setting ``link`` does.

    Args:
        sources: Paths or :class:`metro.files.Source` objects. A table has the columns ``lab``,
            ``value``, and ``u`` or ``U`` with ``k``. NIST's ``.ncb`` files are read too.
        options: The answers to the reader's questions, such as the coverage factor.
        onto: A job that the results join, in its units; there is then no job file. Where only
            one measurand is named, results that name none belong to it.

    Returns:
        The job, with each measurand's results in one unit.

    Raises:
        Question: If a file can be read in two ways.
        InputError: With every problem of every file, each with its place.

    >>> from reference_data import EXAMPLES
    >>> job = read(EXAMPLES / "ccqm-k91.csv")
    >>> list(job.measurands())[:2]
    ['5 °C', '15 °C']
    """
    given = [files.load(each) for source in sources for each in input_files.opened(source)]
    jobs = [each for each in given if input_files.describes(each) and not is_ncb(each)]
    others = [each for each in given if each not in jobs]
    if len(jobs) + bool(onto) > 1 or not given:
        raise InputError("Give tables of results or submissions, and no more than one job file.")
    settings, others = input_files.settings(jobs[0], others, options) if jobs else ({}, others)
    if onto:
        settings = onto.model_dump(exclude_unset=True, mode="json")
    for builder in filter(is_ncb, others):
        settings = input_files.with_builder(settings, builder, options)
    forms = [each for each in others if is_submission(each)]
    tables = [each for each in others if each not in forms and not is_ncb(each)]
    source = jobs[0].name if jobs else ""
    try:
        submissions, problems = input_files.submissions(forms, options), []
    except Question:
        raise
    except InputError as error:
        submissions, problems = [], list(error.problems)
    held = settings.pop("entries") if onto and tables else []
    entries, warnings, simulated = _entries(tables, options, problems, held)
    for key, more in (("entries", entries), ("input_warnings", warnings)):
        if more and isinstance(before := settings.get(key, []), list):
            settings[key] = [*before, *more]
    settings |= {"simulated": True} if simulated else {}
    linking = files.take_names(settings, "through")
    job = ComparisonJob.from_dict({"entries": []} | settings, source=source)
    if submissions:
        job = ComparisonJob.parse(joined(job.given_fields(), submissions))
    if not job.entries:
        raise InputError(Problem("there are no results: “entries” or “data” is needed.", source))
    return reduce(linked_through, linking, job)


def _entries(
    sources: Sequence[Source],
    options: ReadOptions | None,
    problems: list[Problem],
    held: Sequence[dict[str, Any]],
) -> tuple[list[dict[str, Any]], list[Notice], bool]:
    lines: list[_Line] = []
    warnings: list[Notice] = []
    simulated = False
    for source in sources:
        try:
            table = _table(source, (options or ReadOptions()).for_file(source.name))
            stated, doubts = files.stated_uncertainties(table, options)
            sides = files.stated_sides(table, options)
            bare = not any(each.u for each in stated) and not any(sides)
            answered = "u" in table.options_for(options).columns
            if bare and table.unknown and not answered and not {*_SIZES} & {*table.headers}:
                raise table.ask_for_column("no column for the uncertainty (headed “u”, or “U”).")
            for row, each, both in zip(table.rows, stated, sides, strict=True):
                try:
                    lines.append(_line(table, row, each, both))
                except Question:
                    raise
                except InputError as error:
                    problems += error.problems
        except Question:
            raise
        except InputError as error:
            problems += error.problems
            continue
        warnings += [*table.warnings, *doubts]
        simulated |= table.simulated
    problems += [problem for line in lines for problem in _problems(line)]
    if held:
        lines = [*map(_held_line, held), *lines]
        if len(named := {line.fields["measurand"] for line in lines} - {""}) == 1:
            for line in lines:
                (line.fields["measurand"],) = named
    for group in _grouped(lines, warnings):
        problems += [*_share_unit(group, warnings), *_repeats(group)]
    if problems:
        raise InputError(sorted(problems, key=lambda problem: (problem.file, problem.row or 0)))
    return [line.fields for line in lines if not line.merged], warnings, simulated


def _held_line(fields: dict[str, Any]) -> _Line:
    empty = {"measurand": "", "value": None, **dict.fromkeys(_SPREADS)}
    return _Line(empty | fields | {"unit": units.normalise(fields.get("unit", ""))})


def _table(source: Source, options: ReadOptions) -> Table:
    """Dates are needed only for drift, so a column of them that cannot be read is left unused."""
    chosen = {*options.columns, *options.roles.values()}
    try:
        table = files.read_table(source, COLUMNS, options, wide=_WIDE)
    except InputError:
        if "date" in chosen:
            raise
        return _table(source, replace(options, columns={**options.columns, "date": ""}))
    # A "Reference value" with no uncertainty is only quoted beside the results.
    quoted = "value" in table.headers.get("x_ref", "").lower() and "u_ref" not in table
    if quoted and "x_ref" not in chosen:
        return _table(source, replace(options, columns={**options.columns, "x_ref": ""}))
    return table


def _line(table: Table, row: Row, stated: files.Stated, sides: tuple[float, float] | None) -> _Line:
    unit, measurand, (u, U) = table.unit_of(row), row["measurand"] or "", stated
    fields = {
        name: row[name]
        for name in ("lab", "value", "dof", "link_d", "link_u", "x_ref", "u_ref", "date")
    }
    if fields["x_ref"] is not None and (own := row.unit("x_ref")):
        try:
            fields["x_ref"] = units.convert(fields["x_ref"], own, unit)
        except InputError as error:
            raise InputError(table.problem(str(error), row, "x_ref")) from None
    for name in ("link_d", "link_u", "u_ref"):
        own = row.unit(name) or (row.unit("x_ref") if name == "u_ref" else "")
        if fields[name] is not None and own:
            try:
                fields[name] = units.convert_deviation(fields[name], own, unit)
            except InputError as error:
                raise InputError(table.problem(str(error), row, name)) from None
    include = row["include"] is not False and not row["exclude"]
    fields |= {"u": u, "U": U, "unit": unit, "measurand": measurand, "include": include}
    if limit := row.censored("value"):
        fields |= {"reported_as": limit.text, "u": None, "U": None}
    elif sides:
        fields |= {"u_minus": sides[0], "u_plus": sides[1]}
    return _Line(fields | {"note": row["note"] or ""}, (table, row))


def _problems(line: _Line) -> Iterator[Problem]:
    assert line.origin is not None
    fields, (table, row) = line.fields, line.origin
    given = (name for name in ("u", "U", "u_rel", "U_rel") if row[name] is not None)
    spread = next(given, "value")
    for name, column in (("u", spread), ("U", "U"), ("dof", "dof")):
        if fields[name] is not None and fields[name] <= 0 and (name != "U" or spread == "u"):
            found = fields[name] if row[column] is None else row[column]
            yield line.problem(f"found {found:g}, but it must be above zero.", column)
    for name in ("value", "x_ref", *_SPREADS):
        if fields.get(name) and not 1e-100 < abs(fields[name]) < 1e100:
            text = f"found {fields[name]:g}, but sizes from 1e-100 to 1e100 are needed."
            yield line.problem(text, name)
    if (fields["link_d"] is None) != (fields["link_u"] is None):
        absent = "link_d" if fields["link_d"] is None else "link_u"
        yield line.problem("a linking laboratory needs both link_d and link_u.", absent)
    elif (fields["link_u"] or 0) < 0:
        yield line.problem("an uncertainty cannot be negative.", "link_u")
    if (fields["x_ref"] is None) != (fields["u_ref"] is None):
        absent = "x_ref" if fields["x_ref"] is None else "u_ref"
        yield line.problem("an own reference value needs both x_ref and u_ref.", absent)
    elif (fields["u_ref"] or 0) < 0:
        yield line.problem("an uncertainty cannot be negative.", "u_ref")
    if row["include"] is not None and row["include"] == row["exclude"]:
        yield line.problem(f"it contradicts column “{table.headers['include']}”.", "exclude")


def _grouped(lines: Sequence[_Line], warnings: list[Notice]) -> list[list[_Line]]:
    """The lines of each measurand. A stray space or an empty cell must not split one in two."""
    groups = defaultdict(list)
    for line in lines:
        groups[files.spelling(line.fields["measurand"])].append(line)
    if len(groups) > 1 and "" in groups:
        text = "the measurand is not named here, though it is for other results."
        raise InputError([line.problem(text, "measurand") for line in groups[""]])
    by_case: dict[str, str] = {}
    for key, group in groups.items():
        name = group[0].fields["measurand"]
        for line in group:
            line.fields["measurand"] = name
        other = by_case.setdefault(key.casefold(), name)
        if other != name and not any(name in warning.subjects for warning in warnings):
            text = f"“{other}” and “{name}” are evaluated as two measurands."
            warnings.append(Notice(text, "comparison.similar-measurands", subjects=(other, name)))
    return list(groups.values())


def _repeats(group: Sequence[_Line]) -> Iterator[Problem]:
    """Rows that repeat a laboratory are its replicates if none has an uncertainty."""
    by_lab = defaultdict(list)
    for line in group:
        by_lab[line.fields["lab"]].append(line)
    for other, *later in by_lab.values():
        if later and _are_replicates([other, *later]):
            yield from _merge([other, *later])
            continue
        for line in later:
            where = "the comparison"
            if other.origin and line.origin:
                table, row = other.origin
                where = f"row {row.number}"
                if table is not line.origin[0]:
                    where = f"{table.name}, {where}"
            yield line.problem(
                f"“{line.fields['lab']}” already has a result, in {where}. "
                "Give each result a name of its own, or tell them apart in a “measurand” column.",
                "lab",
            )


def _are_replicates(lines: Sequence[_Line]) -> bool:
    tables = {id(line.origin[0]) if line.origin else None for line in lines}
    stated = any(line.fields.get(name) for line in lines for name in ("u", "u_minus"))
    # Replicates across one row of the file may share its uncertainty.
    rows = [line.origin[1] for line in lines if line.origin]
    places = {(row.number, *map(row.part.positions.get, _SIZES)) for row in rows}
    shared = len(places) == 1 and not any(
        row.spread("value") or row.concise("value") for row in rows
    )
    return len(tables) == 1 and None not in tables and (shared or not stated)


def _merge(lines: Sequence[_Line]) -> Iterator[Problem]:
    first = lines[0].fields
    for line in lines:
        line.merged = line is not lines[0]
        if line.fields["value"] is None:
            yield line.problem("a replicate must be a number. Report one result instead.", "value")
        for name in _SAME_IN_REPLICATES:
            if line.fields[name] != first[name]:
                yield line.problem(f"the replicates of “{first['lab']}” differ in “{name}”.")
    if days := [line.fields["date"].toordinal() for line in lines if line.fields["date"]]:
        first["date"] = datetime.date.fromordinal(round(sum(days) / len(days)))
    for name in ("u", "U"):  # a relative one differs with the replicate
        if len({line.fields[name] for line in lines}) > 1:
            first[name] = fmean(line.fields[name] or 0.0 for line in lines)
    first["note"] = "; ".join(dict.fromkeys(filter(None, (line.fields["note"] for line in lines))))
    first["replicates"], first["value"] = [line.fields["value"] for line in lines], None


def _share_unit(group: Sequence[_Line], warnings: list[Notice]) -> Iterator[Problem]:
    """Bring a measurand's results to the unit of the first that states one.

    Amount contents and mass fractions each keep a unit, since the molar mass is not known here.
    """
    stated = list(dict.fromkeys(filter(None, (line.fields["unit"] for line in group))))
    for line in group:
        fields = line.fields
        if not stated or fields["unit"] == stated[0]:
            continue
        unit = stated[0]
        if needs_molar_mass(fields["unit"], unit):
            unit = next(each for each in stated if needs_molar_mass(each, stated[0]))
        if not fields["unit"] and len(stated) > 1:
            yield line.problem("the unit is needed, since the other results use several.", "unit")
        elif not fields["unit"]:
            problem = line.problem(f"no unit is stated; {stated[0]} is assumed.")
            warnings.append(problem.as_warning("comparison.unit-assumed", severity="severe"))
        else:
            try:
                for name in ("value", "x_ref", *_SPREADS):
                    if fields.get(name) is not None:
                        fields[name] = units.convert(
                            fields[name], fields["unit"], unit, difference=name in _SPREADS
                        )
                if replicates := fields.get("replicates"):
                    fields["replicates"] = [
                        units.convert(x, fields["unit"], unit) for x in replicates
                    ]
                if fields.get("reported_as") and fields["unit"] != unit:
                    fields["reported_as"] += f" ({fields['unit']})"
            except InputError as error:
                yield line.problem(str(error), "unit")
        fields["unit"] = unit
