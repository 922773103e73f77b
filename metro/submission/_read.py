"""Reading a filled form."""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any, cast

from metro import files, units
from metro.errors import InputError, Problem, check_format
from metro.files import ReadOptions, Sheet, Source, SourceLike
from metro.files.grid import as_text
from metro.notices import Notice, unique
from metro.submission import derived_values, warning_sheet
from metro.submission._job import MAX_RAW_ROWS, Form, SubmissionJob
from metro.submission._sheets import Found, find
from metro.submission.cell_values import Reading
from metro.submission.layout import FORMAT, RAW_HINT, RAW_SHEET, TABS, Tab

_MARK = re.compile(r"(metro-submission \d+) \((assay|pH)\)")


def is_submission(file: SourceLike) -> bool:
    """Tell a submission from another file, without reading the whole of it.

    Args:
        file: A path, or a :class:`metro.files.Source`.

    Returns:
        Whether it is a submission's workbook or saved job.
    """
    source = files.load(file)
    if files.is_job_file(source):
        return files.read_job_file(source).get("kind") == SubmissionJob.kind
    if source.data[:4] == b"\xd0\xcf\x11\xe0":  # XLS
        return b"metro-submission " in source.data
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            texts = r"sharedStrings|/sheet\d\.xml$|^content\.xml$"  # the last is that of ODS
            parts = [name for name in archive.namelist() if re.search(texts, name)]
            heads = (archive.open(name).read(2_000_000) for name in parts[:12])
            return any(re.search(rb"metro-submission \d+ \(", head) for head in heads)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
        return False  # the table reader will say what is wrong with it


def read(file: SourceLike, options: ReadOptions | None = None) -> SubmissionJob:
    """Read a reporting form, blank or filled. An empty entry is no error.

    Args:
        file: The XLSX workbook, or a saved job.
        options: Answers to the reader's questions. Its ``k`` is the coverage factor of an
            expanded uncertainty that is given with neither u nor k.

    Returns:
        The submission, with the warnings that its workbook carries.

    Raises:
        Question: If a number or a date can be read in two ways.
        InputError: With every cell that cannot be read.

    >>> job = read("ph-submissions/alpha.xlsx")  # simulated
    >>> job.acronym, [row.name for row in job.temperatures if row.value]
    ('ALPHA', ['15 °C', '25 °C', '37 °C'])
    """
    source, options = files.load(file), options or ReadOptions()
    if files.is_job_file(source):
        return SubmissionJob.from_dict(files.read_job_file(source), source=source.name)
    sheets = files.read_sheets(source, options)
    form = _form(sheets, source)
    named, warnings = _by_name(sheets, [tab.name for tab in TABS[form]] + [RAW_SHEET], source)
    carried, lost = warning_sheet.read(named.get(warning_sheet.NAME), sheets, source.name)

    def look(tab: Tab, unit: str) -> Found:
        return find(named[tab.name], tab, unit, f"{source.name}, sheet “{named[tab.name].name}”")

    tabs = [tab for tab in TABS[form] if tab.name in named]
    stated = [slot for tab in tabs[:1] for slot in look(tab, "").fields if slot.entry.key == "unit"]
    unit = units.normalise(as_text(stated[0].cells[0])) if stated else ""
    reading = Reading([look(tab, unit) for tab in tabs], unit, options)
    reading.values |= {"form": form, "raw": _raw(named.get(RAW_SHEET), source)}
    reading.values["input_warnings"] = unique(warnings, lost, reading.warnings)
    reading.values["carried_warnings"] = carried
    job = _without_repeats(reading.job(source.name))
    return _with_coverage(job, options.k)


def _form(sheets: Sequence[Sheet], source: Source) -> Form:
    cells = (cell for sheet in sheets for _, row in sheet.lines[:200] for cell in row)
    mark = next(filter(None, (_MARK.fullmatch(as_text(cell)) for cell in cells)), None)
    if mark is None or sheets[0].delimiter:
        message = "this is not a submission workbook. It must be the whole form, saved as XLSX, "
        message += f"with its cell that reads “{FORMAT}”."
        raise InputError(Problem(message, source.name))
    check_format(mark[1], FORMAT, source=source.name)
    return cast(Form, mark[2])


def _by_name(
    sheets: Sequence[Sheet], names: Sequence[str], source: Source
) -> tuple[dict[str, Sheet], list[Notice]]:
    """The form's sheets: by their names, or if those were changed, by the titles on them."""
    named, spare = {}, [sheet for sheet in sheets if sheet.lines]
    for title in (lambda s: s.name, lambda s: "".join(map(as_text, s.lines[0][1]))):
        for name in (*names, warning_sheet.NAME):
            sheet = next((s for s in spare if title(s).strip().casefold() == name.casefold()), None)
            if sheet and name not in named:
                named[name] = sheet
                spare.remove(sheet)
    warnings = [
        Notice(f"the sheet “{name}” is missing or hidden.", "submission.missing-sheet")
        for name in names
        if name not in named
    ]
    for sheet in spare:
        message = f"the sheet “{sheet.name}” is not part of the form, and is not read."
        warnings.append(Notice(message, "submission.unused-sheet"))
    return named, [warning.at(source.name) for warning in warnings]


def _raw(sheet: Sheet | None, source: Source) -> list[list[float | str]]:
    rows = []
    for _, cells in sheet.lines if sheet else ():
        row = [cell if isinstance(cell, float) else as_text(cell) for cell in cells]
        while row[-1] == "":
            row.pop()
        if row not in ([RAW_SHEET], [RAW_HINT]):
            rows.append(row)
    if len(rows) > MAX_RAW_ROWS:
        raise InputError(Problem("the raw data pass the limit of 100,000 rows.", source.name))
    return rows


def _same(stated: float | None, computed: float | None, scale: float = 0.0) -> bool:
    if stated is None or computed is None:
        return False
    return math.isclose(stated, computed, rel_tol=1e-12, abs_tol=1e-12 * abs(scale))


def _without_repeats(job: SubmissionJob) -> SubmissionJob:
    """Forget the values that are only the form's formulas, so that they follow later edits."""
    if job.form == "pH":
        rows = [
            row.replace(U=None) if row.u and row.k and _same(row.U, row.u * row.k) else row
            for row in job.temperatures
        ]
        return job.replace(temperatures=rows)
    mean, sd = derived_values.mean_and_sd([row.value for row in job.results])
    changes: dict[str, Any] = {}
    if mean is None and job.value is None:  # typed over the formula, with no results under it
        changes = {"value": job.stated_mean, "stated_mean": None}
    if _same(job.stated_mean, mean):
        changes["stated_mean"] = None
    if _same(job.stated_sd, sd, mean or 0.0):
        changes["stated_sd"] = None
    if job.U is None or (job.u and job.k and _same(job.U, job.u * job.k)):
        changes["U"] = None
        if _same(job.u, derived_values.total(job.budget)):
            changes["u"] = None
    return job.replace(**changes)


def _with_coverage(job: SubmissionJob, k: float | None) -> SubmissionJob:
    """Give the user's k to an expanded uncertainty that stands alone."""
    if k is None:
        return job
    if job.form == "assay":
        return job.replace(k=k) if job.U and not (job.u or job.k) else job
    rows = [r.replace(k=k) if r.U and not (r.u or r.k) else r for r in job.temperatures]
    return job.replace(temperatures=rows)
