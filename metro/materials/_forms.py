"""The laboratories' reporting forms and tables, gathered into one characterisation."""

from collections.abc import Iterable
from typing import Any

from metro import files, rounding, units
from metro.errors import InputError, Problem
from metro.files import ReadOptions, SourceLike
from metro.materials._characterisation import CharacterisationJob, LabResult
from metro.materials._reading import read_lab_results
from metro.materials._terms import converted
from metro.notices import Notice, unique
from metro.transfer import Offer, Placed, Transfer


def read_characterisation(
    sources: SourceLike | Iterable[SourceLike], options: ReadOptions | None = None
) -> CharacterisationJob:
    """Read the results of several laboratories.

    Args:
        sources: A job file; or submission forms, and tables with ``lab`` and ``value`` and
            optionally ``analyte``, ``unit`` and ``excluded``. Of one laboratory's forms for one
            measurand, the latest revision is used.
        options: Answers to the reader's questions.

    Returns:
        The job, with each analyte in the unit of its first result.

    Raises:
        InputError: With every cell that cannot be used, or if a laboratory is given twice.
    """
    from metro import submission

    listed = sources if isinstance(sources, list | tuple) else [sources]
    forms, job = [], None
    for source in map(files.load, listed):  # type: ignore[arg-type]
        if submission.is_submission(source):
            forms.append((source.name, submission.read(source, options)))
        else:
            job = _joined(job, read_lab_results(source, options), source.name)
    latest: dict[tuple[str, str], int] = {}
    for name, form in sorted(forms, key=lambda each: -each[1].revision):
        key = (form.acronym or form.institute, form.measurand)
        if job and latest.setdefault(key, form.revision) > form.revision:
            text = f"{name} is not used, since revision {latest[key]} of that form replaces it."
            job = job.replace(
                input_warnings=[*job.input_warnings, Notice(text, "materials.revised")]
            )
        else:
            latest[key] = form.revision
            job = _joined(job, _of_form(submission.evaluate(form), name), name)
    if job is None:
        raise InputError("Give at least one file.")
    return job


def receive_characterisation(
    offer: Offer, job: CharacterisationJob | None = None, **answers: Any
) -> Transfer[CharacterisationJob]:
    """Add the replicates of a laboratory's submission to a characterisation.

    Args:
        offer: The submission.
        job: The characterisation so far, if there is one.
        answers: None are needed.

    Returns:
        The job, and what went where.

    Raises:
        InputError: If the laboratory is there already, or its unit does not fit.
    """
    part = _of_form(offer.result, offer.origin)
    joined = _joined(job, part, offer.origin)
    placed = (
        Placed(
            f"{rounding.exact(old.value)} {units.pretty(old.unit)}".strip(),
            ", ".join(filter(None, (f"Laboratory {old.lab}", old.analyte))),
            f"Converted to {units.pretty(new.unit)}." if new.unit != old.unit else "",
        )
        for old, new in zip(
            part.observations, joined.observations[-len(part.observations) :], strict=True
        )
    )
    return Transfer(joined, tuple(placed)).completed(offer)


def _of_form(result: Any, origin: str) -> CharacterisationJob:
    form, rows = result.job, []
    if not (lab := form.acronym or form.institute):
        raise InputError(Problem("the form names no institute.", origin))
    warnings = [warning.carried_from(origin) for warning in result.warnings]
    for each in result.results:
        values = [row.value for row in form.results] if each.n else [each.value]
        rows += [
            LabResult(lab=lab, analyte=each.measurand, value=x, unit=form.unit) for x in values
        ]
        if (
            each.n
            and abs(each.value - each.mean)
            > max(each.sd or 0, 1e-12 * abs(each.mean)) / each.n**0.5
        ):
            text = (
                f"{lab} reports {rounding.exact(each.value)}, but the mean of its replicates, "
                f"{rounding.exact(each.mean, 8)}, is used. Did it apply a correction?"
            )
            warnings.append(Notice(text, "characterisation.not-the-mean", severity="severe"))
    if not rows:
        raise InputError(Problem("the form has no result.", origin))
    return CharacterisationJob(
        quantity=form.quantity,
        observations=tuple(rows),
        simulated=form.simulated,
        input_warnings=tuple(warnings),
    )


def _joined(
    job: CharacterisationJob | None, part: CharacterisationJob, origin: str
) -> CharacterisationJob:
    if job is None:
        return part
    if len({job.quantity.casefold(), part.quantity.casefold()} - {""}) > 1:
        text = f"its quantity is {part.quantity}, but that of the others is {job.quantity}."
        raise InputError(Problem(text, origin))
    present = {(row.series, row.lab) for row in job.observations}
    unit_of = {row.series: row.unit for row in reversed(job.observations)}
    rows = []
    for row in part.observations:
        if (row.series, row.lab) in present:
            raise InputError(Problem(f"the results of {row.lab} are there already.", origin))
        unit = unit_of.get(row.series, row.unit)
        value = converted(row.value, row.unit, unit)
        if value is None or units.are_unlike_ratios(row.unit, unit):
            text = f"its unit, “{row.unit}”, cannot be converted to that of the others, “{unit}”."
            raise InputError(Problem(text, origin))
        rows.append(row.replace(value=value, unit=unit))
    return job.replace(
        title=job.title or part.title,
        quantity=job.quantity or part.quantity,
        observations=[*job.observations, *rows],
        simulated=job.simulated or part.simulated,
        input_warnings=unique(job.input_warnings, part.input_warnings),
    )
