"""What the protocol asks for and a submission does not have.

No phrase here quotes the participant, so the list can stay in a coded draft.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from metro.submission._job import SubmissionJob
from metro.submission.derived_values import Reported, terms_at
from metro.submission.layout import Entry, entries, grids

MIN_RESULTS = 6
_DASHES = ("", "-", "--", "–", "—", "−", "?")


def lacks(job: SubmissionJob, results: Sequence[Reported]) -> list[str]:
    """Each missing item as a short phrase, with those that matter most to a comparison first."""
    if job.withheld is not None:
        return list(job.withheld)
    found = [*(_ph if job.form == "pH" else _assay)(job, results), *_budget(job, results)]
    found += [
        _phrase(entry)
        for entry in entries(job.form).values()
        if _applies(entry, job) and _empty(getattr(job, entry.key))
    ]
    if job.revision and _empty(job.revision_note):
        found.append("what was revised, and why")
    if job.bottles:
        found += _gaps(job, "bottles", job.bottles, "bottles")
    else:
        found.append("bottle numbers and masses" if job.form == "pH" else "bottle number")
    if not any(constant.value is not None for constant in job.constants):
        found.append("constants of the equation")
    if not any(char.isdigit() for row in job.raw for cell in row for char in str(cell)):
        found.append("raw data of one measurement")
    if job.form == "assay" and job.technique in (None, "coulometry") and not job.curves_elsewhere:
        drawn = {point.stage for point in job.curves}
        found += [f"{s} titration curve" for s in ("initial", "final") if s not in drawn]
    return found


def _assay(job: SubmissionJob, results: Sequence[Reported]) -> Iterator[str]:
    if len(job.results) < MIN_RESULTS:
        yield f"at least six results (it has {len(job.results) or 'none'})"
    if not results or results[0].result is None:
        yield "combined standard uncertainty"
    if job.k is None:
        yield "coverage factor"
    if job.value is not None and job.results and _empty(job.value_reason):
        yield "why the reported value is not the mean"
    yield from _gaps(job, "results", job.results, "weighings")


def _ph(job: SubmissionJob, results: Sequence[Reported]) -> Iterator[str]:
    given = [row for row in job.temperatures if row.value is not None]
    asked = [row.name for row in job.temperatures if row.value is None and not row.optional]
    if not job.temperatures or not (given or asked):
        yield "results"
    yield from _at("result", asked)
    yield from _at("standard uncertainty", [r.measurand for r in results if r.result is None])
    yield from _at("coverage factor", [row.name for row in given if row.k is None])
    for column in grids("pH")["temperatures"].columns:
        if _applies(column, job):
            missing = [row.name for row in given if getattr(row, column.key) is None]
            yield from _at(_phrase(column), missing)


def _budget(job: SubmissionJob, results: Sequence[Reported]) -> Iterator[str]:
    if not job.budget:
        yield "uncertainty budget"
        return
    uncovered = [r.measurand for r in results if not terms_at(job, r.temperature_C)]
    yield from _at("uncertainty budget", uncovered)
    if job.form == "assay":
        for nature in ("instrumental", "chemical"):
            if all(term.nature != nature for term in job.budget):
                yield f"{nature} terms in the budget"
    if count := sum(term.size is None for term in job.budget):
        yield f"contribution, for {count} of {len(job.budget)} terms of the budget"
    yield from _gaps(job, "budget", job.budget, "terms of the budget")


def _gaps(job: SubmissionJob, key: str, rows: Sequence[Any], what: str) -> Iterator[str]:
    """The needed columns of a table that have empty cells. Columns with as many are joined."""
    by_count: dict[int, list[str]] = {}
    for column in grids(job.form)[key].columns:
        if _applies(column, job) and (n := sum(_empty(getattr(r, column.key)) for r in rows)):
            by_count.setdefault(n, []).append(_phrase(column))
    for count, phrases in by_count.items():
        named = " and ".join(filter(None, (", ".join(phrases[:-1]), phrases[-1])))
        yield named if len(rows) == 1 else f"{named}, for {count} of {len(rows)} {what}"


def _at(what: str, temperatures: Sequence[str]) -> list[str]:
    return [f"{what} at {', '.join(temperatures)}"] if temperatures else []


def _applies(entry: Entry, job: SubmissionJob) -> bool:
    """Until a technique is named, the form's primary one is assumed."""
    return entry.need == "all" or (bool(entry.need) and job.technique in (None, entry.need))


def _empty(value: object) -> bool:
    return value is None or value in _DASHES


def _phrase(entry: Entry) -> str:
    return entry.label[0].lower() + entry.label[1:]
