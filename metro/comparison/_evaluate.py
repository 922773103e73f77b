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
from metro.comparison._covariance import unknown_names
from metro.comparison._degrees_of_freedom import degrees_of_freedom
from metro.comparison._estimators import Estimate
from metro.comparison._job import ComparisonJob, Entry
from metro.comparison._link import linked
from metro.comparison._reference import Results
from metro.comparison._results import Candidate, Equivalence, Measurand, Outcome, TreeTest
from metro.comparison._settings import ESTIMATORS, Settings
from metro.errors import InputError
from metro.notices import Notice, unique
from metro.quantity import Quantity

_ALPHA = 0.05
_MAX_PAIRED_BY_DEFAULT = 50
_NOT_STATISTICAL = {"input_warnings", "digits", "molar_mass", "formula"}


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
    measurands, problems = [], []
    noted = defaultdict(list)
    for name, entries in job.measurands().items():
        try:
            measurand, remarks = _measurand(entries, job)
            notes = [*_warnings(measurand, entries, job), *remarks]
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
    outcome = Outcome(
        job=job,
        estimator="link" if job.link else job.estimator,
        doe=job.doe,
        molar_mass=molar_mass,
        measurands=tuple(measurands),
        warnings=unique(job.input_warnings, warnings, _unused(job)),
    )
    return with_background(outcome)


def _about(names: Sequence[str], text: str) -> str:
    if any(names):
        return f"{', '.join(names)}: {text}"
    return text[0].upper() + text[1:] if text[0].isascii() and text[1].isalpha() else text


def _measurand(
    entries: Sequence[Entry], job: ComparisonJob
) -> tuple[Measurand, tuple[Notice, ...]]:
    """A measurand, and the notes on how its reference value was found."""
    if job.bilateral and len(entries) > _equivalence.MAX_BILATERAL:
        raise InputError(
            f"there are {len(entries)} results; the limit for bilateral tables is 200."
        )
    if job.link:
        return _linked(entries, job), ()
    settings = Settings.model_construct(
        **{name: getattr(job, name) for name in Settings.model_fields.keys() - _NOT_STATISTICAL}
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


def _estimated(
    entries: tuple[Entry, ...], settings: Settings
) -> tuple[Measurand, tuple[Notice, ...]]:
    results, m = Results(entries, settings), sum(entry.include for entry in entries)
    if not m and settings.estimator != "external":
        raise InputError("every result is excluded, so there is no reference value.")
    if (settings.all_estimators or settings.all_conventions) and len(entries) > MAX_COMPARED:
        raise InputError(
            f"the limit for comparing estimators or conventions is {MAX_COMPARED} results."
        )
    chosen, tests, reference = _reference(results, settings)
    labs = results.equivalences(chosen, reference, settings)
    notes = [*reference.notes, *_decision.warnings(tests, m)]
    slow = reference.pair_widths and reference.interval and len(entries) > _MAX_PAIRED_BY_DEFAULT
    if slow and not settings.bilateral and len(entries) <= _equivalence.MAX_BILATERAL:
        text = "the bilateral table takes long for so many results, and is made on request."
        notes.append(Notice(text, "comparison.no-bilateral"))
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


def clear_cache() -> None:
    """Forget earlier evaluations, so that the next one is calculated in full."""
    _remembered.cache_clear()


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
    used = list(compress(entries, (lab.included for lab in labs)))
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
        _dof=degrees_of_freedom(reference, used),
    )


def _unused(job: ComparisonJob) -> Iterator[Notice]:
    """Settings that were given and have no effect."""
    unused = {}
    if job.references and (job.link or job.estimator != "external"):
        unused["references"] = "The reference values given from outside are shown, but not used."
    if job.link and (job.correlations or job.shared_sources):
        unused["correlations"] = (
            "The correlations and shared sources are not used in a link, which has its own."
        )
    if job.overrulings and (job.link or job.estimator != "decision-tree"):
        unused["overrulings"] = (
            "The answers for the Decision Tree are not used, since it is not the estimator."
        )
    if job.pool_weights and job.estimator != "linear-pool" and not job.all_estimators:
        unused["pool_weights"] = (
            "The linear pool's weights are not used, since it is not the estimator."
        )
    for name, text in unused.items():
        yield Notice(text, "comparison.unused-setting", subjects=[name])


def _warnings(
    measurand: Measurand, entries: Sequence[Entry], job: ComparisonJob
) -> Iterator[Notice]:
    m, who = measurand.n_included, "linking laboratories" if job.link else "included results"
    if measurand.p is not None and measurand.p < _ALPHA:
        text = f"the {who} disagree by more than their uncertainties allow (χ² test, p < 0.05)."
        yield Notice(text, "comparison.inconsistent", severity="severe")
    if not measurand.conclusive:
        text = f"with only {m} {who} that disagree, Eₙ means little, and supports no CMC claim."
        yield Notice(text, "comparison.inconclusive", severity="severe")
    if measurand.tau is not None and m < 5:
        text = f"τ rests on only {m} results, and is poorly known."
        yield Notice(text, "comparison.tau-poorly-known")
    if unexplained := [e.lab for e in entries if not e.include and not e.note.strip()]:
        text = f"no reason is given for excluding {', '.join(unexplained)}."
        yield Notice(text, "comparison.exclusion-without-reason", subjects=unexplained)
    if len(entries) > _equivalence.MAX_BILATERAL:
        text = "there is no bilateral table, as its limit is 200 results."
        yield Notice(text, "comparison.no-bilateral")
    if job.link:
        return
    if any(entry.link_d is not None for entry in entries):
        text = "link_d and link_u are not used, since this is not evaluated as a link."
        yield Notice(text, "comparison.link-not-used", severity="severe")
    if m == 1 and job.estimator != "external":
        text = "only one result is included, so the KCRV is that result and nothing tests it."
        yield Notice(text, "comparison.single-result")
    if m == 2 and (job.estimator, job.doe) == ("mean", "correlated"):
        text = "in a mean of two, u(d) does not depend on a result's own u; U_minCMC takes a = 1."
        yield Notice(text, "comparison.mean-of-two")
