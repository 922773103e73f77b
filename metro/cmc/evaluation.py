"""Setting each claim beside the comparison that supports it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metro import comparison, rounding
from metro.cmc._conversion import convert
from metro.cmc._job import Claim, CmcJob, Evidence
from metro.cmc.verdict import Verdict, judge, reference_of, smallest_claim, u_to_reach_others
from metro.comparison import Equivalence, Measurand, Outcome
from metro.errors import InputError
from metro.job import Result
from metro.notices import Notice, as_notice, unique
from metro.quantity import Quantity


@dataclass(frozen=True)
class Performance:
    """The laboratory's result for one measurand of one comparison.

    Attributes:
        comparison: The title of the comparison.
        measurand: The name of the measurand.
        kcrv: The key comparison reference value, or the laboratory's own where each has one.
        equivalence: The laboratory's result and degree of equivalence, in the unit of ``kcrv``.
        tau: The comparison's dark uncertainty in that unit, if its estimator has one.
        n_included: The number of results behind the reference value.
        chi2: Their χ²; None if there is none.
        p: The probability of a larger χ².
    """

    comparison: str
    measurand: str
    kcrv: Quantity
    equivalence: Equivalence
    tau: float | None = None
    n_included: int = 0
    chi2: float | None = None
    p: float | None = None


@dataclass(frozen=True, kw_only=True)
class CmcResult(Result):
    """The evidence for a laboratory's claims.

    Attributes:
        job: The claims and the comparisons.
        lab: The laboratory.
        claims: A verdict for each claim, in the order of the job.
        results: All the laboratory's results in the comparisons.
        warnings: Those about the claims and the scope, and then those of each comparison.
    """

    job: CmcJob
    lab: str
    claims: tuple[Verdict, ...]
    results: tuple[Performance, ...]

    @property
    def passed(self) -> bool:
        """Whether every claim is supported."""
        return all(each.supported for each in self.claims)


def evaluate(job: CmcJob) -> CmcResult:
    """Evaluate the comparisons again, and judge each claim by the one that it names.

    A claim is supported if its uncertainty at the comparison's level is not below U_minCMC, if it
    lies within the comparison's scope, and if the comparison could have shown it wrong. A
    comparison that has a linking laboratory is evaluated as a link.

    Args:
        job: The laboratory, its claims, and at least one comparison.

    Returns:
        The verdicts, the laboratory's degrees of equivalence, and the warnings.

    Raises:
        InputError: If the laboratory has no result in a comparison, or it is not clear which
            comparison or measurand a claim means.

    >>> from metro import cmc
    >>> result = evaluate(cmc.read("cmc-ph.toml"))  # simulated comparison, invented claims
    >>> [verdict.supported for verdict in result.claims]
    [True, True, False, False, False]
    """
    taken = _participation(job.cut_down())
    verdicts, problems, unnamed = [], [], []
    for number, claim in enumerate(job.claims, 1):
        try:
            outcome, lab = _supporting(claim, taken)
            measurand = _measurand(claim, outcome)
            verdicts.append(judge(claim, outcome, measurand, lab, job.test_factor))
            if verdicts[-1].supported and _is_unnamed(claim.analyte, outcome):
                unnamed.append(f"{number} ({claim.analyte})")
        except InputError as error:
            problems.append(f"Claim {number}: {error}")
    if problems:
        raise InputError(problems)
    results = [
        Performance(
            outcome.job.title, m.name, reference_of(m, own), own, m.tau, m.n_included, m.chi2, m.p
        )
        for outcome, lab in taken
        for m, own in _own(outcome, lab)
    ]
    warnings = [warning for each in job.evidence for warning in _about_scope_and_stage(each)]
    if unnamed:
        message = (
            "The comparison does not name the analyte, and its scope lists none, for claim "
            f"{', '.join(unnamed)}. The reviewer must decide whether the scope covers it."
        )
        warnings.append(Notice(message, "cmc.analyte-not-named"))
    for outcome, _ in taken:
        warnings += (as_notice(each).carried_from(outcome.job.title) for each in outcome.warnings)
    return CmcResult(
        job=job,
        lab=job.lab,
        claims=tuple(verdicts),
        results=tuple(results),
        warnings=unique(job.input_warnings, warnings),
    )


def proposed(job: CmcJob) -> list[Claim]:
    """Draft claims from the laboratory's results.

    Args:
        job: The laboratory and its comparisons. Its claims are not used.

    Returns:
        For each result with an uncertainty, a claim over the comparison's scope with the smallest
        expanded uncertainty that is supported and tested, rounded upward to two digits.

    Raises:
        InputError: If the laboratory has no result in a comparison.
    """
    taken = _participation(job)
    return [
        _proposal(outcome, measurand, own, job.test_factor, named=len(taken) > 1)
        for outcome, lab in taken
        for measurand, own in _own(outcome, lab)
        if own.U_min_cmc
    ]


def with_proposed_claims(job: CmcJob) -> CmcJob:
    """The job with the claims of :func:`proposed`, and a warning that they are only a draft."""
    note = Notice(
        "No claims were given. These are proposed: the smallest that each result supports.",
        "cmc.proposed-claims",
    )
    return job.replace(claims=proposed(job), input_warnings=unique(job.input_warnings, [note]))


def with_scope_range(job: CmcJob, low: float, high: float, unit: str) -> CmcJob:
    """The job with another range in the scope of its one comparison."""
    if len(job.evidence) > 1:
        raise InputError("A range serves one comparison. Give each its scope in its own job.")
    changed = [
        each.with_scope(each.comparison.scope.replace(low=low, high=high, unit=unit))
        for each in job.evidence
    ]
    return job.replace(evidence=changed)


def _proposal(
    outcome: Outcome, measurand: Measurand, own: Equivalence, factor: float, *, named: bool
) -> Claim:
    job, kcrv = outcome.job, reference_of(measurand, own)
    smallest = max(
        own.U_min_cmc or 0.0, 2 * own.u_reference / factor, 2 * u_to_reach_others(measurand, own)
    )
    scope, unit = job.scope, job.scope.unit or kcrv.unit
    if convert(kcrv.value, kcrv.unit, unit, outcome.molar_mass) is None:
        raise InputError(f"The scope of {job.title} is in {unit}, which its results cannot be.")
    value, reach, least = (
        convert(x, kcrv.unit, unit, outcome.molar_mass, difference=bool(i)) or 0.0
        for i, x in enumerate((kcrv.value, kcrv.U, smallest))
    )
    level = float(rounding.pair(value, reach)[0].shown)
    ends = sorted(level if end is None else end for end in (scope.low, scope.high))
    U = float(smallest_claim(least, 2).shown)
    submitted = next((each for each in job.submissions if each.label == own.lab), None)
    return Claim(
        matrix=next(iter(scope.matrices), ""),
        analyte=next(iter(scope.analytes), "" if "°C" in measurand.name else measurand.name),
        quantity=next(iter(scope.quantities), job.quantity),
        low=ends[0],
        high=ends[1],
        unit=unit,
        U_low=U,
        U_high=U,
        mode="absolute",
        confidence=95,
        technique=(submitted.technique or "") if submitted else "",
        traceability=submitted.traceability if submitted else "",
        comparison=job.title if named else "",
        measurand=measurand.name,
    )


def _participation(job: CmcJob) -> list[tuple[Outcome, str]]:
    """Each comparison's outcome, with the laboratory's name in it."""
    if not job.evidence:
        raise InputError("A comparison is needed, as the evidence for the claims.")
    titles = [each.comparison.title for each in job.evidence]
    problems = [f"Two comparisons are called “{t}”." for t in set(titles) if titles.count(t) > 1]
    problems += filter(None, (_absent(each, each.lab or job.lab) for each in job.evidence))
    if problems:
        raise InputError(sorted(problems))
    return [(comparison.evaluate(each.evaluated), each.lab or job.lab) for each in job.evidence]


def _absent(evidence: Evidence, lab: str) -> str:
    labs = evidence.labs
    if lab in labs:
        return ""
    named = ", ".join(labs if len(labs) <= 40 else [*labs[:40], "…"])
    missing = f"“{lab}” has no result in" if lab else "Say which laboratory is meant in"
    return f"{missing} {evidence.comparison.title}. Its laboratories are: {named}."


def _own(outcome: Outcome, lab: str) -> list[tuple[Measurand, Equivalence]]:
    return [(measurand, own) for measurand in outcome for own in measurand.labs if own.lab == lab]


def _supporting(claim: Claim, taken: Sequence[tuple[Outcome, str]]) -> tuple[Outcome, str]:
    asked = claim.comparison.casefold().strip()
    titles = [outcome.job.title.casefold() for outcome, _ in taken]
    # CCQM-K9 is not CCQM-K91, nor is CCQM-K96 CCQM-K96.2023.
    fitting = [i for i, title in enumerate(titles) if title == asked] or [
        i
        for i, title in enumerate(titles)
        if not asked or (title.startswith(asked) and title[len(asked)] in ":,; ")
    ]
    if len(fitting) != 1:
        listed = "; ".join(outcome.job.title for outcome, _ in taken)
        found = (
            f"“{claim.comparison}” does not name one comparison" if asked else "name its comparison"
        )
        raise InputError(f"{found}. Those given are: {listed}.")
    return taken[fitting[0]]


def _measurand(claim: Claim, outcome: Outcome) -> Measurand | None:
    only = outcome.measurands[0] if len(outcome.measurands) == 1 else None
    if only and not (claim.measurand and only.name):
        return only
    asked = _compact(claim.measurand or claim.analyte)
    for fold in (str, str.casefold):
        names = {fold(_compact(each.name)): each for each in outcome}
        if found := names.get(fold(asked)) or names.get(fold(f"{asked}°C")):
            return found
    if not claim.measurand:
        raise InputError(f"name its measurand, one of {', '.join(each.name for each in outcome)}.")
    return None


def _is_unnamed(analyte: str, outcome: Outcome) -> bool:
    """Whether an analyte passed only because the scope does not limit analytes."""
    job = outcome.job
    words = (job.title, job.quantity, job.hftls, *job.scope.quantities, *job.measurands())
    named = re.search(rf"(?<!\w){re.escape(analyte)}(?!\w)", "\n".join(words), re.IGNORECASE)
    return bool(analyte) and not job.scope.analytes and not named


def _compact(name: str) -> str:
    return "".join(name.replace("º", "°").replace("℃", "°C").split())


def _about_scope_and_stage(evidence: Evidence) -> Iterator[Notice]:
    job = evidence.comparison
    if evidence.restated:
        yield Notice(
            f"The scope of {job.title} was changed here. Check it against the published report.",
            "cmc.scope-changed",
            subjects=[job.title],
        )
    if evidence.follows_unused_link:
        yield Notice(
            f"{job.title} has a linking laboratory, so it is evaluated as a link here.",
            "cmc.link-followed",
            subjects=[job.title],
        )
    if job.is_draft:
        yield Notice(
            f"{job.title} is still at the stage “{job.stage}”, so its values may change.",
            "cmc.draft",
            subjects=[job.title],
        )
    if job.scope.low is None and job.scope.high is None:
        yield Notice(
            f"The scope of {job.title} states no range. Metro only checks that a claim’s range "
            "contains the value that was compared. The reviewer must judge the rest.",
            "cmc.no-range",
            subjects=[job.title],
        )
