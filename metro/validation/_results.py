"""What a validation finds. A test that cannot be made is ``None``."""

import math
from dataclasses import dataclass
from typing import Literal

from metro.errors import InputError
from metro.job import Result
from metro.measured import BudgetLine, Measured, Replicate
from metro.uncertainty import Budget
from metro.validation._job import Series, ValidationJob, common_part, repeatability_part

KIND_UNKNOWN = "validation.kind-of-groups"


@dataclass(frozen=True)
class TTest:
    """A two-sided t-test.

    Attributes:
        kind: ``one-sample``, ``student``, ``welch`` or ``paired``.
        t: The test statistic.
        dof: Its degrees of freedom.
        p: The probability of a larger |t| if there is no difference.
        difference: The first mean less the second, or less the reference value.
        interval: The confidence interval of the difference, at 1 − α.
    """

    kind: Literal["one-sample", "student", "welch", "paired"]
    t: float
    dof: float
    p: float
    difference: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Grubbs:
    """Grubbs's two-sided test of the value that is farthest from the mean.

    Attributes:
        index: The position of that value, from 0.
        value: The value.
        statistic: G, its distance from the mean in standard deviations.
        critical: The largest G that is accepted at the level α.
        p: The probability of a larger G among normally distributed values.
        outlier: Whether G is above the critical value.
    """

    index: int
    value: float
    statistic: float
    critical: float
    p: float
    outlier: bool


@dataclass(frozen=True)
class Bias:
    """The bias of a mean, and its test.

    Attributes:
        value: The mean less the reference value, in the unit of the results.
        percent: The same in per cent of the reference value; None if that is 0.
        u: Its standard uncertainty, from s/√n, the method and the reference value.
        dof: The effective degrees of freedom of ``u``.
        p: The probability of a larger bias by chance; None if nothing is uncertain.
        significant: Whether ``p`` is below α.
    """

    value: float
    percent: float | None
    u: float
    dof: float
    p: float | None
    significant: bool | None


@dataclass(frozen=True)
class Anova:
    """One-way analysis of variance, with the measures of precision of ISO 5725.

    Attributes:
        F: The ratio of the mean squares; None if there is no scatter within the groups.
        p: The probability of a larger F if the groups have one true mean.
        dof_between: The degrees of freedom between the groups.
        dof_within: The degrees of freedom within the groups.
        ms_between: The mean square between the groups, in the square of the results' unit.
        ms_within: The mean square within the groups.
        mean: The mean of all values.
        s_r: The repeatability standard deviation.
        s_between: The standard deviation between the groups; 0 if their means differ less than
            the repeatability predicts.
        s_intermediate: The intermediate precision, √(s_r² + s_between²).
    """

    F: float | None
    p: float | None
    dof_between: int
    dof_within: int
    ms_between: float
    ms_within: float
    mean: float
    s_r: float
    s_between: float
    s_intermediate: float


@dataclass(frozen=True)
class WelchAnova:
    """Welch's test of three or more means, which does not assume equal variances.

    Attributes:
        F: The test statistic.
        dof_between: The degrees of freedom of its numerator.
        dof_within: Those of its denominator.
        p: The probability of a larger F if the groups have one true mean.
    """

    F: float
    dof_between: int
    dof_within: float
    p: float


@dataclass(frozen=True)
class Untested:
    """A test that cannot be made.

    Attributes:
        test: ``normality`` (with the test for an outlier), ``variances`` or ``means``.
        reason: ``no-values``, ``too-few``, ``equal``, ``ties``, ``cannot-reject`` or
            ``constant-difference``.
        group: The group, for a test of one group.
    """

    test: str
    reason: str
    group: str = ""


@dataclass(frozen=True)
class Group:
    """One series' statistics, tests and validation budget, in the unit of the results.

    Attributes:
        name: The name of the group.
        n: The number of values.
        mean: Their mean.
        sd: Their standard deviation; None for a single value. Its interval and its budget then
            use the repeatability of the other groups.
        rsd_percent: The same in per cent of the mean; None if that is 0.
        interval: The confidence interval of the mean at 1 − α, from the scatter alone.
        shapiro_w: The Shapiro-Wilk statistic; None if normality cannot be tested.
        shapiro_p: The probability of a smaller W among normally distributed values.
        grubbs: The test for an outlier.
        t_test: The test against the reference value, which it takes as exact.
        bias: The bias, if there is a reference value.
        budget: The mean with its uncertainty, which allows for the bias.
    """

    name: str
    n: int
    mean: float
    sd: float | None
    rsd_percent: float | None
    interval: tuple[float, float]
    shapiro_w: float | None
    shapiro_p: float | None
    grubbs: Grubbs | None
    t_test: TTest | None
    bias: Bias | None
    budget: Budget


@dataclass(frozen=True, kw_only=True)
class ValidationResult(Result):
    """Each group, and the tests between them. A test that cannot be made is None.

    Attributes:
        job: The job that was evaluated.
        groups: The result of each of its groups.
        levene_w: The statistic of Levene's test for equal variances.
        levene_p: The probability of a larger W if the variances are equal.
        t_test: The test between two groups, or of a single group against the reference value.
        anova: The analysis of variance of two or more groups that are not paired.
        welch_anova: Welch's test of three or more means, if every group has some scatter.
        means_p: The p-value of the test that says whether the groups' means differ.
        untested: The tests that cannot be made, with the reasons.
        combined: The one result of groups that are days, analysts or instruments.
    """

    job: ValidationJob
    groups: tuple[Group, ...]
    levene_w: float | None
    levene_p: float | None
    t_test: TTest | None
    anova: Anova | None
    welch_anova: WelchAnova | None = None
    means_p: float | None = None
    untested: tuple[Untested, ...] = ()
    combined: Group | None = None

    @property
    def refusal(self) -> str:
        """Why the results cannot be used in a next step; empty if they can."""
        return next((str(x) for x in self.warnings if x.code == KIND_UNKNOWN and not x.origin), "")

    def measured(self) -> list[Measured]:
        """The combined result, or each group's, with its budget and all that it came with.

        Raises:
            InputError: If the means differ, and it is not known what the groups are.
        """
        if self.refusal:
            raise InputError(self.refusal)
        if self.combined:
            return [_measured(self, _pooled(self.job, self.combined), self.combined)]
        pairs = zip(self.job.groups, self.groups, strict=True)
        return [_measured(self, series, group) for series, group in pairs]


def _pooled(job: ValidationJob, combined: Group) -> Series:
    """All the groups as one series. It has the origin that they share, if that is one result."""
    u_common, origin = combined.budget["method"].u, job.groups[0].origin
    if any(series.origin != origin for series in job.groups) or (origin and origin.replicates):
        origin = None
    fields = {"name": combined.name, "u_common": u_common, "origin": origin}
    if not all(series.values for series in job.groups):
        return Series.parse(fields | {"mean": combined.mean, "sd": combined.sd, "n": combined.n})
    labels = [
        f"{series.name}, {label}"
        for series in job.groups
        for label in series.labels or range(1, len(series.values) + 1)
    ]
    values = [value for series in job.groups for value in series.values]
    return Series.parse(fields | {"values": values, "labels": labels})


def _measured(outcome: ValidationResult, series: Series, group: Group) -> Measured:
    job, result = outcome.job, group.budget.result
    origin = series.origin or Measured(
        measurand=job.measurand or group.name,
        method=group.name if job.measurand and len(job.groups) > 1 else "",
        value=result.value,
        u=result.u,
    )
    known = {(replicate.name, replicate.value): replicate for replicate in origin.replicates}
    names = series.labels or [str(i + 1) for i in range(len(series.values))]
    facts: dict[str, float | str] = {"n": group.n} | ({} if group.sd is None else {"sd": group.sd})
    if job.reference and group.bias:
        facts |= {"reference": job.reference.value, "bias": group.bias.value}
    # The part that every replicate shares now includes the allowance for bias.
    shared = group.budget.u_of(line.name for line in group.budget.lines if line.type == "B")
    if group is outcome.combined and outcome.anova:
        facts |= {"s_r": outcome.anova.s_r, "s_intermediate": outcome.anova.s_intermediate}
        # The scatter of all the values does not show the whole effect of the groups.
        shared = math.sqrt(max(result.u**2 - (group.sd or 0.0) ** 2 / group.n, shared**2))
    return origin.replace(
        value=result.value,
        u=result.u,
        k=result.k,
        dof=result.to_dict()["dof"],
        unit=job.unit,
        replicates=[
            known.get((name, value)) or Replicate(name=name, value=value)
            for name, value in zip(names, series.values, strict=True)
        ],
        u_common=shared,
        budget=_budget_lines(series, group),
        facts=origin.facts | facts,
        simulated=origin.simulated or job.simulated,
        warnings=outcome.warnings,
        origin="",
    )


def _budget_lines(series: Series, group: Group) -> list[BudgetLine]:
    """The method's own lines replace the terms that they still add up to."""
    own = {line.name: line for line in group.budget.budget_lines()}
    origin = series.origin
    if origin is None or not origin.budget or not _same(series.u_common, common_part(origin)):
        return list(own.values())
    own.pop("method", None)
    scatter = repeatability_part(origin)
    if _same(scatter, (group.sd or 0.0) / math.sqrt(group.n)) and _same(
        origin.u, math.hypot(series.u_common, scatter)
    ):
        own.pop("repeatability", None)
        return [*origin.budget, *own.values()]
    shared = [
        x for x in origin.budget if not (x.type == "A" and _same(abs(x.contribution), scatter))
    ]
    if _same(origin.u, series.u_common) or len(shared) < len(origin.budget):
        return [*shared, *own.values()]
    return list(group.budget.budget_lines())


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-4)
