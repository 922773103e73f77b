"""The sheet on which a workbook carries the warnings of its evaluation to the coordinator.

A workbook with no warnings has no such sheet. The first sheet says how many there are, so that
the reader notices if some were lost.
"""

import re
from collections.abc import Sequence

from metro.files import Sheet
from metro.files.grid import as_text
from metro.notices import Notice, unique
from metro.submission._job import SubmissionJob
from metro.submission.blank_forms import is_blank

NAME = "Warnings"
HINT = "From the evaluation of these results. Keep them; explain them under Comments and problems."
HEADERS = ("Warning", "Severity", "Code", "Origin", "Place", "Subjects")
_COUNT = re.compile(rf"Warnings on the sheet “{NAME}”: (\d{{1,9}})")
_SEPARATOR = " | "


def rows(job: SubmissionJob) -> list[tuple[str, ...]]:
    """The rows of the sheet, under :data:`HEADERS`.

    Of the warnings about the file that the job was read from, only the severe ones are written:
    the others, such as an unused column, are not true of the new workbook.
    """
    if is_blank(job):
        return []
    kept = (each for each in job.input_warnings if each.severe or each.origin)
    return [
        (str(w), w.severity, w.code, w.origin, w.place, _SEPARATOR.join(w.subjects))
        for w in unique(job.carried_warnings, kept)
    ]


def count_note(count: int) -> str:
    """The cell of the first sheet that says how many warnings there are."""
    return f"Warnings on the sheet “{NAME}”: {count}"


def read(
    sheet: Sheet | None, workbook: Sequence[Sheet], file: str
) -> tuple[list[Notice], list[Notice]]:
    """The warnings on the ``sheet``; and a warning if the ``workbook`` was written with more."""
    lines = [[as_text(cell) for cell in cells] for _, cells in sheet.lines] if sheet else []
    start = next((i for i, line in enumerate(lines) if {*HEADERS[:2]} <= {*line}), None)
    carried, warnings = [], []
    if start is not None:
        named = (dict(zip(lines[start], line, strict=False)) for line in lines[start + 1 :])
        carried = [_notice(row) for row in named if row.get("Warning")]
    elif sheet:
        message = f"the sheet “{sheet.name}” does not have the form’s headers, and is not read."
        warnings.append(Notice(message, "submission.unused-sheet").at(file))
    cells = (cell for each in workbook for _, row in each.lines[:200] for cell in row)
    note = next(filter(None, (_COUNT.fullmatch(as_text(cell)) for cell in cells)), None)
    if note and len(carried) < int(note[1]):
        message = (
            f"the evaluation’s warnings are not all on the sheet “{NAME}”: {note[1]} written, "
            f"{len(carried)} found. Ask the participant for them."
        )
        warnings.append(Notice(message, "submission.warnings-lost", severity="severe").at(file))
    return carried, warnings


def _notice(row: dict[str, str]) -> Notice:
    # A severity that cannot be read must not make a severe warning a mild one.
    is_mild = row.get("Severity", "").casefold() == "warning"
    return Notice(
        row["Warning"],
        row.get("Code", ""),
        severity="warning" if is_mild else "severe",
        origin=row.get("Origin", ""),
        place=row.get("Place", ""),
        subjects=filter(None, row.get("Subjects", "").split(_SEPARATOR)),
    )
