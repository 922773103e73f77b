"""What a comparison knows besides its statistics: the submissions, and the sample's studies."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metro import materials, rounding, submission, units
from metro.comparison._job import ComparisonJob
from metro.errors import InputError
from metro.job import Result
from metro.materials import HomogeneityResult, StabilityResult
from metro.notices import Notice, as_notice, unique
from metro.submission import SubmissionResult


@dataclass(frozen=True, kw_only=True)
class Background(Result):
    """The part of an outcome that does not depend on the estimator."""

    job: ComparisonJob
    submissions: tuple[SubmissionResult, ...] = ()
    homogeneity: HomogeneityResult | None = None
    stability: StabilityResult | None = None


def background_of(job: ComparisonJob) -> Background:
    """The checks of the submissions and the studies of the sample, with their warnings."""
    checked = tuple(map(submission.evaluate, job.submissions))
    try:
        homogeneity = materials.evaluate_homogeneity(job.homogeneity) if job.homogeneity else None
        stability = materials.evaluate_stability(job.stability) if job.stability else None
    except InputError as error:
        raise InputError(f"The study of the sample: {each}" for each in error.problems) from None
    warnings = [*_of_submissions(checked), *_edited_results(job, checked), *_of_earlier(job)]
    for origin, study in (("Homogeneity study", homogeneity), ("Stability study", stability)):
        if study:
            warnings += [as_notice(each).carried_from(origin) for each in study.warnings]
    return Background(
        job=job,
        submissions=checked,
        homogeneity=homogeneity,
        stability=stability,
        warnings=unique(warnings),
    )


def _of_submissions(checked: Sequence[SubmissionResult]) -> Iterator[Notice]:
    if lacking := [each.lab for each in checked if each.lacks]:
        text = f"Not all that the protocol asks for is in the submission of {', '.join(lacking)}."
        yield Notice(text, "comparison.incomplete-submission", subjects=lacking)
    yield from (as_notice(warning).at(each.lab) for each in checked for warning in each.warnings)


def _edited_results(job: ComparisonJob, checked: Sequence[SubmissionResult]) -> Iterator[Notice]:
    """Rows of the comparison that no longer say what the laboratory submitted."""
    by_label = {each.lab: each for each in checked}
    for entry in job.entries:
        if (own := by_label.get(entry.lab)) is None:
            continue
        fitting = (
            r for r in own.results if own.job.form == "assay" or r.measurand == entry.measurand
        )
        if (stated := next((r.result for r in fitting if r.result), None)) is None:
            continue
        try:
            value = units.convert(stated.value, stated.unit, entry.unit)
            u = units.convert(stated.u, stated.unit, entry.unit, difference=True)
        except InputError:
            text = "the unit evaluated is not that of its submission."
            yield Notice(text, "comparison.not-as-submitted", severity="severe").at(entry.lab)
            continue
        change = max(abs(value - (entry.value or 0.0)), abs(u - (entry.u or 0.0)))
        if change > 1e-6 * u + 1e-14 * abs(value):
            shown = rounding.pair(value, u, digits=3)
            where = f" at {entry.measurand}" if own.job.form == "pH" else ""
            text = (
                f"the result evaluated{where} is not the one submitted, which is {shown[0]} with "
                f"u = {shown[1]}."
            )
            yield Notice(text, "comparison.not-as-submitted", severity="severe").at(entry.lab)


def _of_earlier(job: ComparisonJob) -> Iterator[Notice]:
    names = job.measurands()
    if stray := sorted({e.measurand for e in job.earlier if job.measurand_of(e) not in names}):
        listed = ", ".join(f"“{name}”" for name in stray)
        text = f"The earlier results for {listed} are not shown, as no measurand has that name."
        yield Notice(text, "comparison.earlier-not-shown", subjects=stray)
    for name, entries in names.items():
        earlier = {lab: (d, U_d) for lab, d, U_d in job.earlier_for(name)}
        for entry in entries:
            d, U_d = earlier.get(entry.lab, (None, 0.0))
            if d is not None and entry.link_d is not None and abs(entry.link_d - d) > 0.05 * U_d:
                text = "link_d is not its degree of equivalence in the earlier table."
                yield Notice(text, "comparison.link-differs", severity="severe").at(entry.lab)
