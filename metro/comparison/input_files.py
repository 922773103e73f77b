"""The files of a comparison other than its tables of results."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from metro import files, materials, submission
from metro.comparison._ncb import is_ncb, read_ncb
from metro.comparison.drift import read_repeats
from metro.comparison.earlier import read_earlier
from metro.errors import InputError, Problem, Question
from metro.files import ReadOptions, Source, SourceLike
from metro.submission import SubmissionJob

TABLES = ("homogeneity", "stability", "earlier", "repeats")
"""The keys under which a job file may name a table."""


def opened(source: SourceLike) -> list[SourceLike]:
    """A file as it is, and a folder as the workbooks in it."""
    if isinstance(source, Source) or not Path(source).is_dir():
        return [source]
    # Not the lock files that a spreadsheet keeps beside an open workbook.
    found = sorted(p for p in Path(source).iterdir() if not p.name.startswith(("~$", ".")))
    if not (workbooks := [path for path in found if path.suffix.lower() == ".xlsx"]):
        raise InputError(Problem("the folder holds no XLSX workbook.", os.fspath(source)))
    if other := [p for p in found if p.suffix.lower() in (".xls", ".ods", ".xlsm", ".xlsb")]:
        message = (
            "this workbook would be passed over. Save it as XLSX, and take it out of the folder."
        )
        raise InputError(Problem(message, str(path)) for path in other)
    return list(workbooks)


def describes(source: Source) -> bool:
    """Whether a file gives a comparison's settings: a job file, or one of the Consensus Builder."""
    return is_ncb(source) or (files.is_job_file(source) and not submission.is_submission(source))


def settings(
    job: Source, others: Sequence[Source], options: ReadOptions | None
) -> tuple[dict[str, Any], list[Source]]:
    """A job file's fields with its studies read, and all the files that hold results."""
    fields = files.read_job_file(job)
    results = list(others)
    for name in files.take_names(fields):
        if job.folder and (job.folder / name).is_dir():
            found = [files.load(each) for each in opened(job.folder / name)]
        elif name.endswith("/") and others:  # a folder's files, uploaded with the job
            found = []
        else:
            found = [job.sibling(name, others)]
        results += [each for each in found if each not in results]
    for key in TABLES:
        if isinstance(fields.get(key), str):
            source = job.sibling(fields[key], others)
            results = [each for each in results if each != source]
            fields |= background(key, source, options, fields.get("input_warnings", ()))
    return fields, results


def background(
    key: str, file: SourceLike, options: ReadOptions | None, warnings: Sequence[str] = ()
) -> dict[str, Any]:
    """The fields of a job that a table gives. ``key`` is one of :data:`TABLES`."""
    if key == "homogeneity":
        return {key: materials.read_homogeneity(file, options)}
    if key == "stability":
        return {key: materials.read_stability(file, options, as_studied=True)}
    results: Sequence[Any]
    if key == "repeats":
        results, table, found = read_repeats(file, options)
    else:
        results, table = read_earlier(file, options)
        found = list(table.warnings)
    label = {"simulated": True} if table.simulated else {}
    return {key: results, "input_warnings": [*warnings, *found], **label}


def with_builder(
    fields: dict[str, Any], source: Source, options: ReadOptions | None
) -> dict[str, Any]:
    """Add a Consensus Builder file's results, and those of its settings that are not yet made."""
    found = read_ncb(source, options)
    lists = [key for key in ("entries", "input_warnings") if isinstance(fields.get(key), list)]
    return found | fields | {key: [*fields[key], *found[key]] for key in lists}


def submissions(
    sources: Sequence[Source], options: ReadOptions | None
) -> list[tuple[str, SubmissionJob]]:
    """Each workbook's submission under its file's name, or the problems of them all."""
    found = []
    problems: list[Problem] = []
    for source in sources:
        try:
            found.append((source.name, submission.read(source, options)))
        except Question:
            raise
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return found
