"""From a comparison's job to its outcome."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import Any

from scipy.special import chdtrc

from metro.comparison import _decision, _equivalence, _mass_fraction
from metro.comparison._alternatives import MAX_COMPARED, Estimates, quantity, subsets
from metro.comparison._background import with_background
from metro.comparison._covariance import misnamed
from metro.comparison._estimators import ESTIMATORS, Estimate
from metro.comparison._job import ComparisonJob, Entry
from metro.comparison._link import linked
from metro.comparison._reference import Results
from metro.comparison._results import Candidate, Equivalence, Measurand, Outcome, TreeTest
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.quantity import Quantity

_ALPHA = 0.05
_MOST_PAIRED_UNASKED = 50
_WORDING = {"input_warnings", "digits", "molar_mass", "formula"}


def evaluate(job: ComparisonJob, **settings: Any) -> Outcome:
    """Evaluate each measurand. ``settings``, such as ``estimator="median"``, replace the job's."""
    job = job.replace(**settings) if settings else job
    if faults := list(dict.fromkeys(misnamed(job))):
        raise InputError(faults)
    molar_mass = _mass_fraction.molar_mass(job)
    measurands, problems = [], []
    noted = defaultdict(list)
    for name, entries in job.measurands().items():
        try:
            measurand, remarks = _measurand(entries, job)
            notes = [*_doubts(measurand, entries, job), *remarks]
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
    outcome = Outcome(
        job=job,
        estimator="link" if job.link else job.estimator,
        doe=job.doe,
        molar_mass=molar_mass,
        measurands=tuple(measurands),
        warnings=(*job.input_warnings, *warnings, *_unused(job)),
    )
    return with_background(outcome)


def _about(names: Sequence[str], text: str) -> str:
    if any(names):
        return f"{', '.join(names)}: {text}"
    return text[0].upper() + text[1:] if text[0].isascii() and text[1].isalpha() else text


def _measurand(entries: Sequence[Entry], job: ComparisonJob) -> tuple[Measurand, tuple[str, ...]]:
    """A measurand, and the notes on how its reference value was found."""
    if job.bilateral and len(entries) > _equivalence.MAX_BILATERAL:
        raise InputError(
            f"there are {len(entries)} results; the limit for bilateral tables is 200."
        )
    if job.link:
        return _linked(entries, job), ()
    settings = Settings.model_construct(
        **{name: getattr(job, name) for name in Settings.model_fields.keys() - _WORDING}
    )
    return (_remembered if len(entries) <= 50 else _estimated)(tuple(entries), settings)


def _linked(entries: Sequence[Entry], job: ComparisonJob) -> Measurand:
    used = [entry.include and entry.link_d is not None for entry in entries]
    reference, chi2 = linked(list(compress(entries, used)), job)
    labs = tuple(_equivalence.unilateral(entries, used, reference, job))
    measurand = _assembled(entries, "link", reference, labs, sum(used), chi2, pairs=True)
    given = (each for each in job.references if each.measurand == measurand.name)
    kcrvs = (Quantity(each.value, each.u, unit=entries[0].unit) for each in given)
    candidates = (Candidate("external", ESTIMATORS["external"], kcrv) for kcrv in kcrvs)
    return replace(measurand, candidates=tuple(candidates))


def _estimated(entries: tuple[Entry, ...], settings: Settings) -> tuple[Measurand, tuple[str, ...]]:
    results, m = Results(entries, settings), sum(entry.include for entry in entries)
    if not m and settings.estimator != "external":
        raise InputError("every result is excluded, so there is no reference value.")
    if (settings.all_estimators or settings.all_conventions) and len(entries) > MAX_COMPARED:
        raise InputError(
            f"the limit for comparing estimators or conventions is {MAX_COMPARED} results."
        )
    chosen, tests, reference = _reference(results, settings)
    labs = results.equivalences(chosen, reference, settings)
    notes = [*reference.notes, *_decision.doubts(tests, m)]
    slow = reference.pair_widths and reference.interval and len(entries) > _MOST_PAIRED_UNASKED
    if slow and not settings.bilateral and len(entries) <= _equivalence.MAX_BILATERAL:
        notes.append("the bilateral table takes long for so many results, and is made on request.")
    measurand = _assembled(
        entries, chosen, reference, labs, m, results.chi2, pairs=settings.bilateral or not slow
    )
    others = Estimates(results, settings, chosen, reference)
    discrepant = measurand.p is not None and measurand.p < _ALPHA
    return replace(
        measurand,
        candidates=tuple(others.candidates()),
        tree=tests,
        subsets=tuple(subsets(results)) if discrepant else (),
        by_estimator=tuple(others.by_estimator()) if settings.all_estimators else (),
        by_convention=tuple(others.by_convention()) if settings.all_conventions else (),
    ), tuple(notes)


# A change to one measurand, or to the report's words, then repeats none of the other costly work.
_remembered = lru_cache(maxsize=32)(_estimated)


def _reference(results: Results, settings: Settings) -> tuple[str, tuple[TreeTest, ...], Estimate]:
    """The estimator that is used, the tests that chose it, and its estimate."""
    chosen: str = settings.estimator
    tests: tuple[TreeTest, ...] = ()
    if chosen == "external":
        return chosen, tests, results.estimate(chosen, settings)
    try:
        if chosen == "decision-tree" and not results.covariance:
            chosen, tests = _decision.decide(results.included, settings)
        return chosen, tests, results.estimate(chosen, settings)
    except InputError as error:
        why = " ".join(map(str, error.problems))
        title = ESTIMATORS[chosen]
        raise InputError(f"“{title}” cannot be used: {why} Choose another estimator.") from None


def _assembled(
    entries: Sequence[Entry],
    estimator: str,
    reference: Estimate,
    labs: tuple[Equivalence, ...],
    m: int,
    chi2: float,
    *,
    pairs: bool,
) -> Measurand:
    p = float(chdtrc(m - 1, chi2)) if m > 1 else None
    pairs = pairs and len(entries) <= _equivalence.MAX_BILATERAL
    return Measurand(
        name=entries[0].measurand,
        kcrv=quantity(reference, entries[0].unit),
        tau=reference.tau,
        n_included=m,
        chi2=chi2 if m > 1 else None,
        p=p,
        birge=math.sqrt(chi2 / (m - 1)) if m > 1 else None,
        conclusive=p is None or p >= _ALPHA or m > 3,
        labs=labs,
        bilateral=tuple(_equivalence.bilateral(entries, reference)) if pairs else (),
        estimator=estimator,
        interval=reference.interval,
        numerical_error=reference.numerical_error,
        trials=reference.trials,
        posterior=reference.posterior() if reference.posterior else None,
    )


def _unused(job: ComparisonJob) -> Iterator[str]:
    """Settings that were given and have no effect."""
    if job.references and (job.link or job.estimator != "external"):
        yield "The reference values given from outside are shown, but not used."
    if job.link and (job.correlations or job.shared_sources):
        yield "The correlations and shared sources are not used in a link, which has its own."
    if job.overrulings and (job.link or job.estimator != "decision-tree"):
        yield "The answers for the Decision Tree are not used, since it is not the estimator."
    if job.pool_weights and job.estimator != "linear-pool" and not job.all_estimators:
        yield "The linear pool's weights are not used, since it is not the estimator."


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
