"""What a validation finds. A test that cannot be made is ``None``."""

import math
from dataclasses import dataclass
from typing import Literal

from metro.job import Result
from metro.measured import BudgetLine, Measured, Replicate
from metro.uncertainty import Budget
from metro.validation._job import Series, ValidationJob, common_part, repeatability_part


@dataclass(frozen=True)
class TTest:
    """A two-sided t-test. ``difference`` is the first mean less the second, or the reference."""

    kind: Literal["one-sample", "student", "welch", "paired"]
    t: float
    dof: float
    p: float
    difference: float
    interval: tuple[float, float]
    """The difference's confidence interval, at 1 − α."""


@dataclass(frozen=True)
class Grubbs:
    """The two-sided test of the value farthest from the mean, which is at ``index``."""

    index: int
    value: float
    statistic: float
    critical: float
    p: float
    outlier: bool


@dataclass(frozen=True)
class Bias:
    """The mean less the reference value. ``u`` holds s/√n, u_common and the reference's u."""

    value: float
    percent: float | None
    """``None`` if the reference value is 0."""
    u: float
    dof: float
    p: float | None
    significant: bool | None


@dataclass(frozen=True)
class Anova:
    """One-way analysis of variance, with the precision figures of ISO 5725."""

    F: float | None
    p: float | None
    dof_between: int
    dof_within: int
    ms_between: float
    ms_within: float
    mean: float
    s_r: float
    """The repeatability standard deviation."""
    s_between: float
    """0 if the groups' means differ less than their repeatability predicts."""
    s_intermediate: float


@dataclass(frozen=True)
class Group:
    """One series' statistics, tests and validation budget."""

    name: str
    n: int
    mean: float
    sd: float
    rsd_percent: float | None
    interval: tuple[float, float]
    """The mean's confidence interval at 1 − α, from the scatter alone."""
    shapiro_w: float | None
    shapiro_p: float | None
    grubbs: Grubbs | None
    t_test: TTest | None
    """Against the reference value, taken as exact."""
    bias: Bias | None
    budget: Budget


@dataclass(frozen=True, kw_only=True)
class ValidationResult(Result):
    """Each group, and the tests between them."""

    job: ValidationJob
    groups: tuple[Group, ...]
    levene_w: float | None
    levene_p: float | None
    t_test: TTest | None
    """Between two groups; or of a single group against the reference value."""
    anova: Anova | None

    def measured(self) -> list[Measured]:
        """Each group's mean with its validation budget, and all that it came with."""
        pairs = zip(self.job.groups, self.groups, strict=True)
        return [_measured(self.job, series, group) for series, group in pairs]


def _measured(job: ValidationJob, series: Series, group: Group) -> Measured:
    result = group.budget.result
    origin = series.origin or Measured(
        measurand=job.measurand or group.name,
        method=group.name if job.measurand and len(job.groups) > 1 else "",
        value=result.value,
        u=result.u,
    )
    known = {(replicate.name, replicate.value): replicate for replicate in origin.replicates}
    names = series.labels or [str(i + 1) for i in range(len(series.values))]
    facts: dict[str, float | str] = {"n": group.n, "sd": group.sd}
    if job.reference and group.bias:
        facts |= {"reference": job.reference.value, "bias": group.bias.value}
    # The part that every replicate shares now includes the allowance for bias.
    shared = group.budget.u_of(line.name for line in group.budget.lines if line.type == "B")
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
    )


def _budget_lines(series: Series, group: Group) -> list[BudgetLine]:
    """The method's own lines stand in for the terms that they still add up to."""
    own = {line.name: line for line in group.budget.budget_lines()}
    origin = series.origin
    if origin is None or not origin.budget or not _same(series.u_common, common_part(origin)):
        return list(own.values())
    own.pop("method", None)
    scatter = repeatability_part(origin)
    if _same(scatter, group.sd / math.sqrt(group.n)) and _same(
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
