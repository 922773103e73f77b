"""From a comparison's job to its outcome."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from metro.comparison import _equivalence, _mass_fraction
from metro.comparison._dispersion import chi_squared, weighted
from metro.comparison._estimators import CLASSICAL, ESTIMATORS, Estimate, Sample, estimate
from metro.comparison._job import ComparisonJob, Entry
from metro.comparison._link import linked
from metro.comparison._results import Candidate, Measurand, Outcome
from metro.errors import InputError
from metro.quantity import Quantity

_ALPHA = 0.05


def evaluate(job: ComparisonJob, **settings: Any) -> Outcome:
    """Evaluate each measurand. ``settings``, such as ``estimator="median"``, replace the job's."""
    job = job.replace(**settings) if settings else job
    molar_mass = _mass_fraction.molar_mass(job)
    measurands, problems = [], []
    noted = defaultdict(list)
    for name, entries in job.measurands().items():
        try:
            measurand = _measurand(name, entries, job)
            notes = list(_doubts(measurand, entries, job))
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
    warnings = [_about(names, note) for note, names in noted.items()]
    if job.references and (job.link or job.estimator != "external"):
        warnings.append("The reference values given from outside are shown, but not used.")
    return Outcome(
        job=job,
        estimator="link" if job.link else job.estimator,
        doe=job.doe,
        molar_mass=molar_mass,
        measurands=tuple(measurands),
        warnings=(*job.input_warnings, *warnings),
    )


def _about(names: Sequence[str], text: str) -> str:
    if any(names):
        return f"{', '.join(names)}: {text}"
    return text[0].upper() + text[1:] if text[0].isascii() and text[1].isalpha() else text


def _measurand(name: str, entries: Sequence[Entry], job: ComparisonJob) -> Measurand:
    used = [e.include and (e.link_d is not None or not job.link) for e in entries]
    included = [entry for entry, use in zip(entries, used, strict=True) if use]
    unit, m = entries[0].unit, len(included)
    candidates: list[Candidate] = []
    if job.link:
        reference, chi2 = linked(included, job)
    else:
        sample = Sample.of(*np.array([(e.value, e.u) for e in included]).T) if included else None
        chi2 = chi_squared(sample.x, sample.u**2) if sample else 0.0
        reference = _reference(name, sample, job)
        candidates += _candidates(sample, job, unit) if sample else []
        if job.estimator == "external":
            used = [False] * len(entries)
    for given in (each for each in job.references if each.measurand == name):
        kcrv = Quantity(given.value, given.u, unit=unit)
        candidates.append(Candidate("external", ESTIMATORS["external"], kcrv))
    paired = len(entries) <= _equivalence.MAX_BILATERAL
    if job.bilateral and not paired:
        raise InputError(
            f"there are {len(entries)} results; the limit for bilateral tables is 200."
        )
    p = float(chdtrc(m - 1, chi2)) if m > 1 else None
    return Measurand(
        name=name,
        kcrv=Quantity(reference.value, reference.u, unit=unit),
        tau=reference.tau,
        n_included=m,
        chi2=chi2 if m > 1 else None,
        p=p,
        birge=math.sqrt(chi2 / (m - 1)) if m > 1 else None,
        conclusive=p is None or p >= _ALPHA or m > 3,
        labs=tuple(_equivalence.unilateral(entries, used, reference, job)),
        candidates=tuple(candidates),
        bilateral=tuple(_equivalence.bilateral(entries, reference.u_dark)) if paired else (),
    )


def _reference(name: str, sample: Sample | None, job: ComparisonJob) -> Estimate:
    if job.estimator == "external":
        given = [each for each in job.references if each.measurand == name]
        if len(given) != 1:
            raise InputError(f"one reference value from outside is needed; found {len(given)}.")
        return Estimate(given[0].value, given[0].u)
    if sample is None:
        raise InputError("every result is excluded, so there is no reference value.")
    try:
        return estimate(job.estimator, sample, job)
    except InputError as error:
        title = ESTIMATORS[job.estimator]
        raise InputError(f"“{title}” cannot be used: {error} Choose another estimator.") from None


def _candidates(sample: Sample, job: ComparisonJob, unit: str) -> Iterator[Candidate]:
    mean, variance, _ = weighted(sample.x, sample.u**2)
    value, internal = sample.centre + sample.scale * mean, sample.scale * math.sqrt(variance)
    spreads = {"internal": internal}
    if len(sample.x) > 1:
        birge2 = chi_squared(sample.x, sample.u**2) / (len(sample.x) - 1)
        spreads["external"] = internal * math.sqrt(birge2)
    for kind, u in spreads.items():
        title = f"Weighted mean, {kind} uncertainty"
        yield Candidate(f"weighted-mean-{kind}", title, Quantity(value, u, unit=unit))
    for name in CLASSICAL[1:]:
        try:
            found = estimate(name, sample, job)
        except InputError as error:
            yield Candidate(name, ESTIMATORS[name], reason=str(error))
        else:
            kcrv = Quantity(found.value, found.u, unit=unit)
            yield Candidate(name, ESTIMATORS[name], kcrv, found.tau)


def _doubts(measurand: Measurand, entries: Sequence[Entry], job: ComparisonJob) -> Iterator[str]:
    m, who = measurand.n_included, "linking laboratories" if job.link else "included results"
    if measurand.p is not None and measurand.p < _ALPHA:
        yield f"the {who} disagree by more than their uncertainties allow (χ² test, p < 0.05)."
    if not measurand.conclusive:
        yield f"with only {m} {who} that disagree, Eₙ means little, and supports no CMC claim."
    if measurand.tau is not None and m < 5:
        yield f"τ rests on only {m} results, and is poorly known."
    if unexplained := [e.lab for e in entries if not e.include and not e.note.strip()]:
        yield f"no reason is given for excluding {', '.join(unexplained)}."
    if len(entries) > _equivalence.MAX_BILATERAL:
        yield "there is no bilateral table, as its limit is 200 results."
    if job.link:
        return
    if any(entry.link_d is not None for entry in entries):
        yield "link_d and link_u are not used, since this is not evaluated as a link."
    if m == 1 and job.estimator != "external":
        yield "only one result is included, so the KCRV is that result and nothing tests it."
    if m == 2 and (job.estimator, job.doe) == ("mean", "correlated"):
        yield "in a mean of two, u(d) does not depend on a result's own u; U_minCMC takes a = 1."
