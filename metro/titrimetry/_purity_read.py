"""Tables of titrations, titrators' files and job files, as a purity job."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import PurePath, PureWindowsPath
from typing import Any

from metro import InputError, Notice, Problem
from metro.files import (
    Blocks,
    Column,
    ReadOptions,
    Row,
    Source,
    SourceLike,
    Table,
    extend_field,
    is_job_file,
    languages,
    read_job_file,
    read_table,
    take_names,
)
from metro.titrimetry._curve import Curve
from metro.titrimetry._curve_tables import holds_lists
from metro.titrimetry._metrohm import is_report
from metro.titrimetry._purity_job import PurityJob
from metro.titrimetry._titrators import open_all, read_curves
from metro.titrimetry._vindta import is_vindta

COLUMNS = (
    Column("role", "text", False, ("type", "step", "kind", "sample type")),
    Column("name", "text", False, ("ID", "sample ID", "replicate", "titration", "no")),
    Column("mass", "number", False, ("m", "weight", "sample mass", "sample size"), unit="g"),
    Column(
        "volume",
        "number",
        False,
        ("V", "titrant volume", "titrant consumption", "consumption"),
        unit="mL",
        reading=True,
    ),
    Column(
        "start",
        "text",
        False,
        ("initial", "initial reading", "start reading", "initial volume"),
        "first reading of the burette",
    ),
    Column("curve", "text", False, ("file",)),
    Column("endpoint_number", "number", False, ("endpoint", "endpoint no"), "endpoint's number"),
    Column("titrant_temperature", required=False, unit="°C", label="titrant's temperature"),
)
_WORDS = {
    "standard": r"std|standards?|standardi[sz]ation|fa[ck]tor|titer|titre",
    "sample": r"samples?|smp|assay|unknown|probe|muestra",
    "blank": r"blanks?|blind(wert)?|blanco?",
}
_Pair = tuple[Source | None, Curve]
_RANGES = {
    "mass": (1e-9, 1e7, "a positive number below 10⁷"),
    "volume": (0, 1e7, "a positive number below 10⁷"),
    "titrant_temperature": (0, 50, "0 to 50 °C"),
}


@dataclass
class _Found:
    """What has been read so far."""

    curves: list[_Pair]
    titrations: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    simulated: bool = False


def read_purity(
    *files: SourceLike,
    options: ReadOptions | None = None,
    standards: Iterable[str] = (),
    blanks: Iterable[str] = (),
    curves: Iterable[Curve] = (),
) -> PurityJob:
    """Read a job file, tables of titrations, titrators' files, or folders of these.

    A curve's role is taken from a word such as "std", "sample" or "blank" in its name, its file's
    or its folder's.

    Args:
        files: At most one job file, which names its files under ``data``; tables with the
            columns ``role``, ``mass_g`` and ``volume_mL`` or ``curve``; titrators' files; folders.
        options: Answers to the reader's questions, such as the decimal mark.
        standards: Patterns such as ``"CRM*"`` for the names of the standard's curves. If they are
            given, the other curves are samples or blanks.
        blanks: Patterns for the names of the blank's curves.
        curves: Curves that were read earlier, for a table to refer to by name. With no files,
            each of them is a titration.

    Returns:
        The job for :func:`evaluate_purity`. It may still lack settings, such as the formula.

    Raises:
        InputError: With the row and the column of each value that cannot be used.

    >>> len(read_purity("kio3-purity.toml").titrations)
    10
    """
    options = options or ReadOptions()
    sources, warnings = open_all(files)
    jobs = [source for source in sources if is_job_file(source)]
    earlier: list[_Pair] = [(None, curve) for curve in curves]
    if len(jobs) > 1 or not (sources or earlier):
        raise InputError("Give titrations, or one job file; but no more than one job file.")
    settings = read_job_file(jobs[0]) if jobs else {}
    sources = [source for source in sources if source not in jobs]
    for name in take_names(settings):
        sources += [s for s in _referred(jobs[0], name, sources, warnings) if s not in sources]
    job_name = jobs[0].name if jobs else ""
    if jobs and not sources:
        return PurityJob.from_dict(settings, source=job_name)

    exports = [s for s in sources if is_report(s) or is_vindta(s) or holds_lists(s, options)]
    tables = [(s, _table(s, options)) for s in sources if s not in exports]
    for source, table in tables:  # a table may name files that lie beside it
        for name in dict.fromkeys(filter(None, table.column("curve"))):
            if source.folder and (source.folder / PureWindowsPath(name).as_posix()).is_file():
                exports += [s for s in [source.sibling(name, exports)] if s not in exports]
    read, more_warnings = read_curves(exports, options)
    found = _Found([*earlier, *read], warnings=warnings + more_warnings)
    _add_rows(found, [table for _, table in tables])
    listed = any("curve" in table for _, table in tables)
    _add_curves(
        found,
        read if sources else earlier,
        {"standard": list(standards), "blank": list(blanks)},
        listed,
    )

    used = {each.get("curve") for each in found.titrations}
    kept = [curve for _, curve in found.curves if curve.name in used]
    extend_field(settings, "titrations", found.titrations)
    extend_field(settings, "curves", kept)
    extend_field(settings, "input_warnings", found.warnings)
    if found.simulated or any(curve.simulated for curve in kept):
        settings["simulated"] = True
    return PurityJob.from_dict(settings, source=job_name)


def _referred(
    job: Source, name: str, given: Sequence[Source], warnings: list[Notice]
) -> list[Source]:
    path = PureWindowsPath(name)
    if job.folder and (folder := job.folder / path.as_posix()).is_dir():
        sources, more_warnings = open_all([folder])
        warnings += more_warnings
        return [source for source in sources if not is_job_file(source)]
    if not job.folder and not path.suffix and given:
        return []  # a folder, whose files were uploaded with the job
    return [job.sibling(name, given)]


def _table(source: Source, options: ReadOptions) -> Table:
    table = read_table(source, COLUMNS, options, blocks=_BY_ROLE)
    if "curve" not in table and not ("mass" in table and "volume" in table):
        raise table.ask_for_column(
            "columns for the mass and the volume are needed (headed “mass_g” and “volume_mL”), "
            "or one that names each titration's curve."
        )
    return table


def _roles_in(text: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", text.lower())
    found = {role for role, w in _WORDS.items() if any(re.fullmatch(w, word) for word in words)}
    meant = (languages.meaning(each, {role: role for role in _WORDS}) for each in (text, *words))
    whole, *each = meant
    return {whole} if whole else found or set(filter(None, each))


def _role_in(label: str) -> str:
    """The role in a title such as “Standards”. A long title may speak of something else."""
    roles = _roles_in(label)
    return roles.pop() if len(roles) == 1 and len(label.split()) < 4 else ""


_BY_ROLE = Blocks("role", _role_in, ("volume",), ("name", "titrant_temperature"))


def _add_rows(found: _Found, tables: Sequence[Table]) -> None:
    problems: list[Problem] = []
    for table in tables:
        found.warnings += table.warnings
        found.simulated |= table.simulated
        starts = [
            text for text in table.column("start") if text and re.fullmatch(r"\d+[.,]\d+", text)
        ]
        if any(re.search("[1-9]", text) for text in starts):
            problem = table.problem(
                "not subtracted: the volume must be that delivered.", column="start"
            )
            found.warnings.append(problem.as_warning("purity.burette-start", severity="severe"))
        for row in table.rows:
            found.titrations.append(_titration(found, table, row, problems))
    if problems:
        raise InputError(problems)


def _titration(found: _Found, table: Table, row: Row, problems: list[Problem]) -> dict[str, Any]:
    roles = _roles_in(row["role"] or "")
    if row["role"] and len(roles) != 1:
        text = f"found “{row['role'][:60]}”, but standard, sample or blank is needed."
        problems.append(table.problem(text, row, "role"))
    role = next(iter(roles), None)
    mass = None if role == "blank" and not row["mass"] else row["mass"]
    values = {
        "mass": mass,
        "volume": row["volume"],
        "titrant_temperature": row["titrant_temperature"],
    }
    required = {"volume"} if role == "blank" else {"mass", "volume"}
    for name, (low, high, needed) in _RANGES.items():
        value = values[name]
        if value is not None and not low <= value <= high:
            problems.append(table.problem(f"found {value:g}, but {needed} is needed.", row, name))
        elif value is None and name in required and not row["curve"]:
            problems.append(table.problem(f"the cell is empty; the {name} is needed.", row, name))
    number = row["endpoint_number"]
    if number is not None and number not in range(1, 100):
        text = (
            f"found {number:g}, but the number of an endpoint is needed: 1 for the curve's first."
        )
        problems.append(table.problem(text, row, "endpoint_number"))
    matches = [c for _, c in found.curves if c.name == row["curve"]]
    if row["curve"] and not matches:
        file = PureWindowsPath(row["curve"]).name.casefold()
        matches = [c for s, c in found.curves if s and s.name.casefold() == file]
    if row["curve"] and len(matches) != 1:
        names = ", ".join(f"“{curve.name}”" for curve in matches)
        text = "is neither a curve that was read, nor a file beside the table or uploaded with it."
        if matches:
            text = f"holds several curves; name one of {names}."
        problems.append(table.problem(f"“{row['curve'][:80]}” {text}", row, "curve"))
    name = row["name"] or ""
    return {
        "role": role,
        "name": f"{(role or 'titration').title()} {name}" if name.isdigit() else name,
        "mass_g": mass,
        "volume_mL": row["volume"],
        "curve": matches[0].name if matches else "",
        "endpoint": number,
        "titrant_temperature_C": row["titrant_temperature"],
    }


def _add_curves(
    found: _Found,
    read: Sequence[_Pair],
    patterns: Mapping[str, list[str]],
    listed: bool,
) -> None:
    """Make a titration of each curve, unless a table has ``listed`` those that are wanted."""
    used = {each["curve"] for each in found.titrations}
    unused = [(source, curve) for source, curve in read if curve.name not in used]
    if listed and unused:
        names = ", ".join(f"“{curve.name}”" for _, curve in unused)
        text = f"Not used, as the table does not name them: the curves {names}."
        found.warnings.append(
            Notice(text, "purity.unused-curves", subjects=[c.name for _, c in unused])
        )
    elif unused:
        found.titrations += [
            {"role": _role(*pair, patterns), "curve": pair[1].name} for pair in unused
        ]
    unmatched = [
        p for each in patterns.values() for p in each if not any(_fits(c, p) for _, c in unused)
    ]
    if unmatched:
        raise InputError(f"No curve's name, or file's, fits the pattern “{p}”." for p in unmatched)


def _fits(curve: Curve, pattern: str) -> bool:
    names = (curve.name, curve.file, PurePath(curve.file).stem)
    return any(fnmatchcase(name.casefold(), pattern.casefold()) for name in names)


def _role(source: Source | None, curve: Curve, patterns: Mapping[str, list[str]]) -> str | None:
    """A curve's role, if the user's patterns or its names leave no doubt."""
    roles = {role for role, each in patterns.items() if any(_fits(curve, p) for p in each)}
    if not roles:
        roles = _roles_in(f"{curve.name} {PurePath(curve.file).stem}")
        roles = roles or _roles_in(source.folder.name if source and source.folder else "")
        if patterns["standard"]:
            roles = roles & {"blank"} or {"sample"}
    return roles.pop() if len(roles) == 1 else None
