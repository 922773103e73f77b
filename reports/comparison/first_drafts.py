"""First drafts of the abstract and of the text on the results, made from the figures."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from metro import rounding
from metro.comparison import ESTIMATORS, Equivalence, Measurand, Outcome
from metro.comparison.coding import laboratory_of
from metro.statistics import ALPHA

_MOST_LISTED = 12


def abstract(outcome: Outcome) -> str:
    """Who compared what, the reference values, and how many results agree with them."""
    job, names = outcome.job, [each.name for each in outcome if each.name]
    count = len({laboratory_of(entry.lab) for entry in job.entries})
    what = f" of {job.quantity}" if job.quantity else ""
    where = f", for {_listed(names, 'measurands')}" if names else ""
    who = f"{count} laboratories" if count > 1 else "one laboratory"
    sentences = [f"In this comparison, {who} reported results{what}{where}."]
    if job.coordinator:
        sentences.append(f"It was coordinated by {job.coordinator}.")
    sentences.append(_reference(outcome))
    kcrvs = [(each.name, each.kcrv) for each in outcome if each.kcrv]
    if 0 < len(kcrvs) <= _MOST_LISTED:
        values = [f"{kcrv.text()} for {name}" if name else kcrv.text() for name, kcrv in kcrvs]
        factors = {str(rounding.exact(kcrv.k, 3)) for _, kcrv in kcrvs}
        k = f"k = {factors.pop()}" if len(factors) == 1 else "about 95 %"
        sentences.append(f"With its expanded uncertainty ({k}) it is {_listed(values)}.")
    return " ".join([*sentences, *_agreement(outcome)])


def results(outcome: Outcome) -> str:
    """What was left out, whether the rest agree, and which results are not consistent."""
    entries = outcome.job.entries
    first = [f"There are {len(entries)} results." if len(entries) > 1 else "There is one result."]
    if excluded := sum(not entry.include for entry in entries):
        first.append(f"The coordinator excluded {excluded} of them; the reasons are listed below.")
    first += _chi_squared(outcome)
    second = list(_agreement(outcome))
    findings: dict[str, Callable[[Equivalence], bool]] = {
        "Not consistent with the reference value": lambda lab: lab.consistent is False,
        "Consistent only through the dark uncertainty τ": lambda lab: lab.only_through_tau,
        "A z score of 3 or more in size": lambda lab: abs(lab.z or 0.0) >= 3,
    }
    for words, holds in findings.items():
        if labs := _labs(outcome, holds):
            second.append(f"{words}: {labs}.")
    return "\n\n".join(" ".join(paragraph) for paragraph in (first, second) if paragraph)


def _reference(outcome: Outcome) -> str:
    kcrv = "The key comparison reference value (KCRV)"
    if outcome.estimator == "own-reference":
        return "Each result is compared with the reference value of its own sample."
    if outcome.job.link:
        links = dict.fromkeys(lab.lab for each in outcome for lab in each.labs if lab.included)
        earlier = outcome.job.earlier_title or "the earlier comparison"
        return f"{kcrv} is that of {earlier}, linked through {_listed(links, 'laboratories')}."
    if outcome.estimator == "external":
        return f"{kcrv} is given from outside."
    used = dict.fromkeys(ESTIMATORS[m.estimator] for m in outcome if m.estimator in ESTIMATORS)
    return f"{kcrv} comes from the included results (estimator: {'; '.join(used)})."


def _agreement(outcome: Outcome) -> Iterator[str]:
    judged = [
        lab
        for each in outcome
        for lab in each.labs
        if lab.consistent is not None and each.conclusive
    ]
    if judged:
        passed = sum(bool(lab.consistent) for lab in judged)
        verb = "is" if passed == 1 else "are"
        borrowed = sum(lab.only_through_tau for lab in judged)
        through = f", {borrowed} of them only through the dark uncertainty" if borrowed else ""
        yield (
            f"Of the {len(judged)} degrees of equivalence, {passed} {verb} consistent with zero "
            f"within the expanded uncertainty{through}."
        )
    if doubtful := [each for each in outcome if not each.conclusive]:
        yield f"The comparison is inconclusive{_for(doubtful)}: its few results disagree."
    if scores := [lab.z for each in outcome for lab in each.labs if lab.z is not None]:
        yield f"Of the {len(scores)} z scores, {sum(abs(z) <= 2 for z in scores)} are within ± 2."


def _chi_squared(outcome: Outcome) -> Iterator[str]:
    who = "linking laboratories" if outcome.job.link else "included results"
    if passed := [each for each in outcome if each.p is not None and each.p >= ALPHA]:
        yield f"The {who} agree within their uncertainties{_for(passed)} (χ² test, p ≥ 0.05)."
    if failed := [each for each in outcome if each.p is not None and each.p < ALPHA]:
        ratio = rounding.fixed(max(each.birge or 0.0 for each in failed), 2)
        size = f"Birge ratios up to {ratio}" if len(failed) > 1 else f"a Birge ratio of {ratio}"
        yield f"The {who} scatter beyond their uncertainties{_for(failed)}, with {size}."


def _labs(outcome: Outcome, holds: Callable[[Equivalence], bool]) -> str:
    found = defaultdict(list)
    for each in outcome:
        for lab in filter(holds, each.labs):
            found[lab.lab].append(each.name)
    if len(outcome.measurands) == 1:
        return _listed(found, "laboratories")
    return _listed([f"{lab} ({', '.join(names)})" for lab, names in found.items()], "laboratories")


def _for(measurands: list[Measurand]) -> str:
    names = [each.name for each in measurands if each.name]
    return f" for {_listed(names, 'measurands')}" if names else ""


def _listed(items: Iterable[str], many: str = "values") -> str:
    *first, last = list(items) or [""]
    if len(first) >= _MOST_LISTED:
        return f"{len(first) + 1} {many}"
    return f"{', '.join(first)} and {last}" if first else last
