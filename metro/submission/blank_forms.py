"""The coordinator's side: the blank form, and a copy of it for each participant."""

from collections.abc import Iterable
from typing import Any

from metro import files, units
from metro.errors import InputError
from metro.files import Column, ReadOptions, SourceLike
from metro.submission._job import Form, SubmissionJob
from metro.submission.derived_values import reported
from metro.submission.layout import REQUEST

_DEFAULTS = {"assay": {"quantity": "amount content", "unit": "mol/kg"}, "pH": {"quantity": "pa⁰"}}
_DISPATCH = (
    Column("lab", "text", synonyms=("acronym", "NMI", "laboratory", "participant")),
    Column("institute", "text", required=False, synonyms=("name",)),
    Column("bottle", "text", required=False, synonyms=("bottle number", "bottle no")),
    Column("mass", required=False, synonyms=("mass at dispatch", "dispatch"), unit="g"),
)


def blank(
    form: Form = "assay",
    *,
    temperatures: Iterable[float] = (),
    optional_temperatures: Iterable[float] = (),
    **entries: Any,
) -> SubmissionJob:
    """Make the form that a coordinator issues.

    Args:
        form: ``"assay"``, by default for an amount content in mol/kg; or ``"pH"``, by default
            for pa⁰.
        temperatures: The temperatures at which a pH result is required, in °C.
        optional_temperatures: Those at which one may be given, in °C.
        entries: Other fields of :class:`SubmissionJob`, such as ``comparison`` and ``deadline``.

    Returns:
        A submission with no results. ``reports.submission.workbook`` writes it as XLSX.

    Raises:
        InputError: For an unknown entry, or a temperature that is given twice.

    >>> [row.name for row in blank("pH", temperatures=[25, 15]).temperatures]
    ['15 °C', '25 °C']
    """
    asked = [(t, False) for t in temperatures] + [(t, True) for t in optional_temperatures]
    rows = [{"temperature_C": t, "optional": optional} for t, optional in sorted(asked)]
    defaults = _DEFAULTS.get(form, {})
    return SubmissionJob.parse({"form": form, **defaults, "temperatures": rows, **entries})


def addressed(
    form: SubmissionJob, dispatch: SourceLike, options: ReadOptions | None = None
) -> list[SubmissionJob]:
    """Make a copy of a blank form for each participant.

    Args:
        form: The blank form.
        dispatch: A table with the column ``lab``, and optionally ``institute``, ``bottle`` and
            ``mass`` (in g, unless its header has another unit). It has a row for each bottle.
        options: Answers to the reader's questions.

    Returns:
        One form for each laboratory, in the order of the table.

    Raises:
        InputError: If the table cannot be read, or a mass is not above zero.
    """
    table = files.read_table(dispatch, _DISPATCH, options)
    problems = [
        table.problem(f"found {row['mass']:g}, but a mass above zero is needed.", row, "mass")
        for row in table.rows
        if row["mass"] is not None and row["mass"] <= 0
    ]
    if problems:
        raise InputError(problems)
    labs: dict[str, dict[str, Any]] = {}
    for row in table.rows:
        entries = labs.setdefault(
            row["lab"], {"acronym": row["lab"], "institute": "", "bottles": []}
        )
        entries["institute"] = entries["institute"] or row["institute"] or ""
        if row["bottle"] or row["mass"]:
            entries["bottles"].append({"number": row["bottle"] or "", "dispatch_g": row["mass"]})
    return [form.replace(**entries, input_warnings=table.warnings) for entries in labs.values()]


def is_blank(job: SubmissionJob) -> bool:
    """Whether a form has no result yet."""
    return not reported(job)


def joins(opened: SubmissionJob, held: SubmissionJob) -> bool:
    """Whether a form that is ``opened`` is to take in the submission ``held``, or to replace it."""
    return is_blank(opened) and not is_blank(held)


def moved_to_form(job: SubmissionJob, form: SubmissionJob) -> SubmissionJob:
    """Move a submission that was begun on its own to the coordinator's blank ``form``."""
    asked, given = (
        x.quantity if x.form == "pH" else f"an assay in {units.pretty(x.unit) or 'no unit'}"
        for x in (form, job)
    )
    if asked != given:
        raise InputError(
            f"The form asks for {asked}, and the results here are for {given}. Press Clear, open "
            "the form, and then take the evaluation into it."
        )
    keys = [entry.key for entry in REQUEST.entries] + ["acronym", "institute"]
    changes = {key: getattr(form, key) for key in keys if getattr(form, key)}
    rows = {row.temperature_C: row for row in (*form.temperatures, *job.temperatures)}
    bottles = {bottle.number: bottle for bottle in job.bottles}
    for sent in form.bottles:
        bottles[sent.number] = bottles.get(sent.number, sent).replace(dispatch_g=sent.dispatch_g)
    return job.replace(
        **changes,
        temperatures=[rows[t] for t in sorted(rows)],
        bottles=list(bottles.values()),
        simulated=job.simulated or form.simulated,
    )
