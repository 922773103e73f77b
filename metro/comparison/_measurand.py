"""One measurand's reference value and degrees of equivalence, in each design of comparison."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress

from scipy.special import chdtrc, stdtrit

from metro.comparison import _decision, _equivalence, _scores
from metro.comparison._alternatives import MAX_COMPARED, Estimates, quantity, subsets
from metro.comparison._degrees_of_freedom import degrees_of_freedom
from metro.comparison._entry import Entry
from metro.comparison._estimators import Estimate
from metro.comparison._link import linked
from metro.comparison._prepared import Compared
from metro.comparison._reference import Results
from metro.comparison._results import Candidate, Equivalence, Measurand, TreeTest
from metro.comparison._settings import ESTIMATORS, Settings
from metro.errors import InputError
from metro.notices import Notice
from metro.quantity import Quantity
from metro.statistics import ALPHA

_MAX_PAIRED_BY_DEFAULT = 50
_FEW = 10  # with fewer results, k = 2 falls clearly short of 95 %
_NOT_STATISTICAL = {"input_warnings", "digits", "molar_mass", "formula"}


def by_link(results: Sequence[Compared], settings: Settings, u_sample: float) -> Measurand:
    """Against the earlier reference value, which the linking laboratories carry over."""
    used = [each.include and each.link_d is not None for each in results]
    links = list(compress(results, used))
    reference, chi2 = linked(links, settings)

    def without(link: Compared) -> Estimate:
        return linked([other for other in links if other is not link], settings)[0]

    others = without if reference.from_scatter else None
    labs = tuple(_equivalence.unilateral(results, used, reference, settings, u_sample, others))
    measurand = _assembled(results, "link", reference, labs, len(links), chi2)
    given = (each for each in settings.references if each.measurand == measurand.name)
    kcrvs = (Quantity(each.value, each.u, unit=measurand.unit) for each in given)
    return replace(
        measurand,
        candidates=tuple(Candidate("external", ESTIMATORS["external"], kcrv) for kcrv in kcrvs),
        bilateral=_equivalence.bilateral(results, reference, u_sample),
    )


def by_own_references(
    entries: Sequence[Entry], results: Sequence[Compared], settings: Settings, u_sample: float
) -> Measurand:
    """Each result against the reference value of its own sample. There is no single KCRV."""
    if lacking := [entry.lab for entry in entries if entry.x_ref is None]:
        raise InputError(f"x_ref is needed for every result or none; {', '.join(lacking)}: none.")
    complete = {each.lab: each for each in results}
    labs: list[Equivalence] = []
    differences = []
    for entry in entries:
        own = Estimate(entry.x_ref or 0.0, entry.u_ref or 0.0)
        if result := complete.get(entry.lab):
            labs += _equivalence.unilateral([result], [False], own, settings, u_sample)
            d, u = result.value - own.value, math.hypot(result.u, own.u)
            differences.append(replace(result, value=d, u=u))
        else:
            labs.append(_scores.listed(entry, entry.value, own, u_sample))
    return Measurand(
        name=entries[0].measurand,
        unit=entries[0].unit,
        kcrv=None,
        labs=tuple(labs),
        bilateral=_equivalence.bilateral(differences, Estimate(0.0, 0.0), u_sample),
        estimator="own-reference",
    )


def by_values(
    entries: Sequence[Entry], results: Sequence[Compared], settings: Settings, u_sample: float
) -> Measurand:
    """With a reference value that uses no uncertainties: from the scatter, or from outside."""
    name, unit = entries[0].measurand, entries[0].unit
    values = {e.lab: e.value for e in entries if e.include and e.value is not None}
    candidates = tuple(_scores.candidates([*values.values()], unit, settings)) if values else ()
    if settings.estimator == "external":
        reference, values = _equivalence.external(name, settings), {}
        candidates += (Candidate("external", ESTIMATORS["external"], quantity(reference, unit)),)
    elif values:
        reference = _scores.from_scatter(settings.estimator, [*values.values()], settings)
    else:
        raise InputError("no included result has a value, so there is no reference value.")
    unused = [False] * len(results)  # so each is taken as independent of the reference value
    found = _equivalence.unilateral(results, unused, reference, settings, u_sample)
    complete = {each.lab: each for each in found}
    labs = [complete.get(e.lab) or _scores.listed(e, e.value, reference, u_sample) for e in entries]
    m = len(values)
    dof = m - 1 if m else math.inf
    weight = None if reference.weights is None else 1 / m
    return Measurand(
        name=name,
        unit=unit,
        kcrv=quantity(reference, unit),
        n_included=m,
        labs=tuple(
            replace(x, included=True, weight=weight) if x.lab in values else x for x in labs
        ),
        candidates=candidates,
        bilateral=_equivalence.bilateral(results, reference, u_sample),
        estimator=settings.estimator,
        kcrv_dof=dof,
        student_interval=_student_interval(reference, dof, m),
    )


def by_estimator(
    results: Sequence[Compared], job: Settings, u_sample: float
) -> tuple[Measurand, tuple[Notice, ...]]:
    """With the job's estimator; and the notes on how the reference value was found."""
    settings = Settings.model_construct(
        **{name: getattr(job, name) for name in Settings.model_fields.keys() - _NOT_STATISTICAL}
    )
    return (_remembered if len(results) <= 50 else _estimated)(tuple(results), settings, u_sample)


def _estimated(
    entries: tuple[Compared, ...], settings: Settings, u_sample: float
) -> tuple[Measurand, tuple[Notice, ...]]:
    results, m = Results(entries, settings, u_sample), sum(entry.include for entry in entries)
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
    measurand = _assembled(entries, chosen, reference, labs, m, results.chi2)
    others = Estimates(results, settings, chosen, reference)
    discrepant = measurand.p is not None and measurand.p < ALPHA
    pairs = settings.bilateral or not slow
    return replace(
        measurand,
        bilateral=_equivalence.bilateral(entries, reference, u_sample) if pairs else (),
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
    entries: Sequence[Compared],
    estimator: str,
    reference: Estimate,
    labs: tuple[Equivalence, ...],
    m: int,
    chi2: float,
) -> Measurand:
    p = float(chdtrc(m - 1, chi2)) if m > 1 else None
    dof = degrees_of_freedom(reference, list(compress(entries, (lab.included for lab in labs))))
    return Measurand(
        name=entries[0].measurand,
        unit=entries[0].unit,
        kcrv=quantity(reference, entries[0].unit),
        tau=reference.tau,
        n_included=m,
        chi2=chi2 if m > 1 else None,
        p=p,
        birge=math.sqrt(chi2 / (m - 1)) if m > 1 else None,
        # The u of a value from outside does not grow with the results' disagreement.
        conclusive=p is None or p >= ALPHA or m > 3 or estimator == "external",
        labs=labs,
        estimator=estimator,
        interval=reference.interval,
        numerical_error=reference.numerical_error,
        trials=reference.trials,
        posterior=reference.posterior() if reference.posterior else None,
        kcrv_dof=dof,
        student_interval=_student_interval(reference, dof, m),
    )


def _student_interval(reference: Estimate, dof: float, m: int) -> tuple[float, float] | None:
    if reference.interval or math.isinf(dof) or m >= _FEW:
        return None
    half = float(stdtrit(dof, 0.975)) * reference.u
    return reference.value - half, reference.value + half


def with_listed(
    measurand: Measurand, entries: Sequence[Entry], values: Sequence[float | None], u_sample: float
) -> Iterator[Equivalence]:
    """Every entry in its order, also those that the statistics could not take."""
    found = {each.lab: each for each in measurand.labs}
    for entry, value in zip(entries, values, strict=True):
        if entry.lab in found:
            yield found[entry.lab]
        elif kcrv := measurand.kcrv:
            yield _scores.listed(entry, value, Estimate(kcrv.value, kcrv.u), u_sample)
