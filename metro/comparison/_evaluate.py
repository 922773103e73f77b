"""From a comparison's job to its outcome."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from metro.comparison import _mass_fraction, _measurand, _prepared, _scores, _warnings, drift
from metro.comparison._background import Background, background_of
from metro.comparison._covariance import unknown_names
from metro.comparison._entry import Entry
from metro.comparison._equivalence import MAX_BILATERAL
from metro.comparison._job import ComparisonJob
from metro.comparison._results import Equivalence, Measurand, Outcome
from metro.comparison._sample_terms import sample_terms
from metro.comparison._settings import of_measurand
from metro.errors import InputError
from metro.notices import Notice, unique

_ARBITRARY_ZERO = {"°C", "pH", "pa⁰"}


def evaluate(job: ComparisonJob, **settings: Any) -> Outcome:
    """Find each measurand's reference value (KCRV) and the degrees of equivalence.

    The results are linked to an earlier comparison only if the job's ``link`` is true. Linking
    data that are not used give a severe warning. The formulas are in the manual, under "Key
    comparisons" and "Consensus methods".

    Args:
        job: The results and the settings, as :func:`read` gives them.
        settings: Fields that replace the job's, such as ``estimator="median"`` or ``link=True``.

    Returns:
        One :class:`Measurand` for each, in the unit of its results, and all warnings.

    Raises:
        InputError: If there are no results, or if the estimator cannot be used with them.

    >>> rows = [{"lab": lab, "value": x, "u": 0.8} for lab, x in zip("ABC", (49.0, 50.1, 51.0))]
    >>> outcome = evaluate(ComparisonJob(entries=rows), estimator="mean")
    >>> print(outcome[0].kcrv, outcome.measured()[0].dof)
    50.0 ± 1.2 (k = 2) 2.0
    """
    job = job.with_settings(**settings) if settings else job
    if not job.entries:
        raise InputError("The comparison has no results.")
    if faults := list(dict.fromkeys(unknown_names(job))):
        raise InputError(faults)
    molar_mass = _mass_fraction.molar_mass(job)
    background = background_of(job)
    measurands, problems = [], []
    noted = defaultdict(list)
    for name, entries in job.measurands().items():
        notes: list[Notice] = []
        try:
            in_one_unit = list(_prepared.in_one_unit(entries, molar_mass, notes))
            measurand = _evaluated(in_one_unit, background, notes)
            if molar_mass:
                measurand = _mass_fraction.with_mass_fraction(measurand, molar_mass, notes)
        except InputError as error:
            problems += [_about([name], str(problem)) for problem in error.problems]
            continue
        measurands.append(measurand)
        for note in notes:
            noted[note].append(name)
    if problems:
        raise InputError(problems)
    warnings = [
        note.changed(_about(names, note), place=", ".join(names)) for note, names in noted.items()
    ]
    estimator = "link" if job.link else job.estimator
    unused = _warnings.unused_settings(job, measurands)
    return Outcome(
        job=job,
        estimator=estimator if any(each.kcrv for each in measurands) else "own-reference",
        doe=job.doe,
        molar_mass=molar_mass,
        measurands=tuple(measurands),
        submissions=background.submissions,
        homogeneity=background.homogeneity,
        stability=background.stability,
        warnings=unique(job.input_warnings, warnings, unused, background.warnings),
    )


def _about(names: Sequence[str], text: str) -> str:
    if any(names):
        return f"{', '.join(names)}: {text}"
    return text[0].upper() + text[1:] if text[0].isascii() and text[1].isalpha() else text


def _evaluated(entries: Sequence[Entry], background: Background, notes: list[Notice]) -> Measurand:
    """One measurand, in the design that its entries call for. Warnings are added to ``notes``."""
    job = background.job
    if job.bilateral and len(entries) > MAX_BILATERAL:
        raise InputError(
            f"there are {len(entries)} results; the limit for bilateral tables is 200."
        )
    u_hom, u_lts = sample_terms(entries[0].measurand, entries[0].unit, background)
    u_sample, line = math.hypot(u_hom, u_lts), drift.fitted(entries, job)
    results = [
        drift.moved(result, entry, line)
        for entry in entries
        if (result := _prepared.compared(entry, use_repeatability=job.use_repeatability))
    ]
    own_references = any(entry.x_ref is not None for entry in entries)
    values_alone = _uses_values_alone(entries, results, job)
    if own_references and job.link:
        raise InputError("results that each have their own x_ref cannot be linked.")
    if line and (own_references or job.link or values_alone):
        raise InputError("a drift needs results with uncertainties, and no link and no x_ref.")
    remarks: Sequence[Notice] = ()
    if own_references:
        measurand = _measurand.by_own_references(entries, results, job, u_sample)
    elif job.link:
        measurand = _measurand.by_link(results, job, u_sample)
    elif values_alone:
        measurand = _measurand.by_values(entries, results, job, u_sample)
    else:
        measurand, remarks = _measurand.by_estimator(results, job, u_sample)
    corrections = [drift.correction(entry, line) for entry in entries]
    values = [
        None if entry.value is None else entry.value + (correction or 0.0)
        for entry, correction in zip(entries, corrections, strict=True)
    ]
    labs = _measurand.with_listed(measurand, entries, values, u_sample)
    described = tuple(
        _described(lab, entry, correction, job)
        for lab, entry, correction in zip(labs, entries, corrections, strict=True)
    )
    measurand = replace(measurand, labs=described, u_hom=u_hom, u_lts=u_lts, drift=line)
    notes += _warnings.of_statistics(measurand, entries, job)
    notes += [*remarks, *_warnings.of_designs(measurand, entries)]
    notes += drift.warnings(entries, line) if line else ()
    return _with_scores(measurand, entries, job, notes)


def _uses_values_alone(
    entries: Sequence[Entry], results: Sequence[_prepared.Compared], job: ComparisonJob
) -> bool:
    """Whether the reference value is found without the results' uncertainties."""
    complete = sum(each.include for each in results)
    with_value = sum(each.include and each.value is not None for each in entries)
    if not results or (with_value and not complete):
        return True
    if not job.include_without_u or with_value == complete or job.estimator == "external":
        return False
    if job.estimator not in _scores.FROM_SCATTER and not job.link:
        raise InputError("only mean, median and huber can include results with no uncertainty.")
    return True


def _described(
    lab: Equivalence, entry: Entry, correction: float | None, job: ComparisonJob
) -> Equivalence:
    """With what the report says of a result, beyond what the statistics gave."""
    facts: dict[str, Any] = {}
    if entry.reported_as or entry.replicates or correction is not None:
        facts = {
            "reported_as": entry.reported_as,
            "n": len(entry.replicates) or None,
            "repeatability": _prepared.repeatability(entry),
            "drift_correction": correction,
        }
    if job.relative and lab.d is not None:
        if not lab.reference or {entry.unit, job.quantity} & _ARBITRARY_ZERO:
            raise InputError(
                "relative degrees of equivalence have no meaning for a reference value of zero, "
                "or on a scale whose zero is arbitrary, such as pH or °C."
            )
        facts["d_rel"] = lab.d / abs(lab.reference)
        facts["U_d_rel"] = None if lab.U_d is None else lab.U_d / abs(lab.reference)
    return replace(lab, **facts) if facts else lab


def _with_scores(
    measurand: Measurand, entries: Sequence[Entry], job: ComparisonJob, notes: list[Notice]
) -> Measurand:
    stated = of_measurand(job.score_deviations, measurand.name)
    lacking = any(lab.u is None and lab.d is not None for lab in measurand.labs)
    if not (job.scores or stated or lacking):
        return measurand
    pairs = zip(measurand.labs, entries, strict=True)
    deviations = [x.value - (e.x_ref or 0.0) for x, e in pairs if e.include and x.value is not None]
    if not (sigma_pt := stated.sigma_pt if stated else _scores.robust_sd(deviations)):
        text = "the results are too few or too alike for a robust σ_pt. State one to get z scores."
        notes.append(Notice(text, "comparison.no-z-scores"))
    elif not stated and len(deviations) <= 5:
        text = f"σ_pt comes from only {len(deviations)} results, so z can hardly reach 2. State it."
        notes.append(Notice(text, "comparison.z-cannot-fail"))
    labs = tuple(_scores.scored(lab, sigma_pt) for lab in measurand.labs)
    return replace(measurand, labs=labs, sigma_pt=sigma_pt)
