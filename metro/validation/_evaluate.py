"""The validation of series of results: their tests, their bias, and their budgets."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from metro import rounding
from metro.notices import Notice, unique
from metro.statistics import mean_and_sd, two_sided_p
from metro.uncertainty import coverage_factor
from metro.validation import _statistics, _tests
from metro.validation._job import Series, ValidationJob, relabelled
from metro.validation._results import Group, TTest, ValidationResult
from metro.validation._statistics import Summary

_MOST_FOR_SHAPIRO = 5000  # the range of Royston's approximation to p


def evaluate(job: ValidationJob) -> ValidationResult:
    """Test each group, and the groups against each other and against the reference value.

    The budgets are those of Smith-Osorio et al., Química Nova (2023), equations 15 and 17. No
    value is ever removed.

    Args:
        job: The groups of results, and the settings of the tests.

    Returns:
        Each group's statistics and budget, and the tests between the groups.

    >>> job = ValidationJob(groups=[Series(values=[10.1, 10.2, 10.3, 10.2])], unit="mg/g")
    >>> print(evaluate(job).groups[0].budget.result)
    (10.20 ± 0.13) mg g⁻¹ (k = 3.18)
    """
    first = job.groups[0]
    offset = first.values[0] if first.values else first.mean or 0.0
    summaries = [_statistics.summarise(series, offset) for series in job.groups]
    groups = tuple(_group(job, *pair) for pair in zip(job.groups, summaries, strict=True))
    levene = None
    if len(groups) > 1 and all(series.values for series in job.groups):
        levene = _tests.levene([series.values for series in job.groups], job.levene_centre)
    t_test = groups[0].t_test if len(groups) == 1 else None
    if len(groups) == 2:
        equal_variances = levene is not None and levene[1] >= job.alpha
        t_test = _paired(job) if job.paired else _unpaired(job, summaries, equal_variances)
    return ValidationResult(
        job=job,
        groups=groups,
        levene_w=levene[0] if levene else None,
        levene_p=levene[1] if levene else None,
        t_test=t_test,
        anova=_statistics.anova(summaries, offset) if len(groups) > 1 and not job.paired else None,
        warnings=unique(
            job.input_warnings,
            *(series.origin.carried_warnings for series in job.groups if series.origin),
            relabelled(job),
            _warnings(job, groups),
        ),
    )


def _group(job: ValidationJob, series: Series, summary: Summary) -> Group:
    n, mean, sd, _ = summary
    testable = len(series.values) > 2 and sd > 0
    w, p = _tests.shapiro(series.values) if testable else (None, None)
    reference, t_test, bias = job.reference, None, None
    if reference:
        bias = _statistics.bias(summary, series, reference, job.alpha)
        data = (series.values, reference.value)
        t_test = _t_test("one-sample", data, bias.value, summary.u, n - 1, job.alpha)
    budget = _statistics.validation_budget(
        mean,
        sd,
        n,
        series.u_common,
        bias.value if bias else 0.0,
        job.unit,
        u_reference=reference.u if reference and job.reference_in_budget else 0.0,
        dof_common=series.dof_common,
        k=job.k,
        probability=job.probability or 0.95,
    )
    half = coverage_factor(n - 1, 1 - job.alpha) * summary.u
    return Group(
        name=series.name,
        n=n,
        mean=mean,
        sd=sd,
        rsd_percent=_statistics.percent(sd, mean),
        interval=(mean - half, mean + half),
        shapiro_w=w,
        shapiro_p=p,
        grubbs=_statistics.grubbs(series.values, summary, job.alpha) if testable else None,
        t_test=t_test,
        bias=bias,
        budget=budget,
    )


def _paired(job: ValidationJob) -> TTest | None:
    first, second = job.groups
    partners: Sequence[float] = second.values
    if first.labels and second.labels and first.labels != second.labels:
        by_label = dict(zip(second.labels, second.values, strict=True))
        partners = [by_label[label] for label in first.labels]
    difference, sd = mean_and_sd([a - b for a, b in zip(first.values, partners, strict=True)])
    if sd <= 2 * math.ulp(max(map(abs, (*first.values, *partners)))):
        return None  # a constant difference, in which only rounding varies
    n = len(partners)
    data = (first.values, partners)
    return _t_test("paired", data, difference, sd / math.sqrt(n), n - 1, job.alpha)


def _unpaired(job: ValidationJob, summaries: Sequence[Summary], pooled: bool) -> TTest | None:
    first, second = summaries
    if not (first.u or second.u):
        return None
    u, dof = _statistics.standard_error(first, second, pooled=pooled)
    data = (job.groups[0].values, job.groups[1].values)
    kind = "student" if pooled else "welch"
    return _t_test(kind, data, first.shift - second.shift, u, dof, job.alpha)


def _t_test(
    kind: Any, data: tuple[Any, Any], difference: float, u: float, dof: float, alpha: float
) -> TTest | None:
    """The test of single values; or, where only a mean, s and n were published, of those."""
    if not u or not math.isfinite(difference / u):
        return None
    # Past 10¹², the scatter is lost beside the difference when the two are put on one scale.
    if () in data or abs(difference / u) > 1e12:
        t, p = difference / u, two_sided_p(difference / u, dof)
    else:
        t, dof, p = _tests.t_test(*data, kind)
    half = coverage_factor(dof, 1 - alpha) * u
    return TTest(kind, t, float(dof), p, difference, (difference - half, difference + half))


def _warnings(job: ValidationJob, groups: Sequence[Group]) -> Iterator[Notice]:
    for group in groups:
        name = group.name
        if not group.sd:
            yield Notice(
                f"The values of “{name}” are all equal, so their scatter cannot be tested. "
                "They may have been rounded too far.",
                "validation.equal-values",
                severity="warning" if group.budget.result.u else "severe",
                subjects=[name],
            )
        if group.grubbs and group.grubbs.outlier:
            yield Notice(
                f"Grubbs's test flags {rounding.exact(group.grubbs.value)} in “{name}” as an "
                "outlier. It has been kept.",
                "validation.outlier",
                subjects=[name],
            )
        if group.shapiro_p is not None and group.n > _MOST_FOR_SHAPIRO:
            text = f"“{name}” has over 5000 values, so Shapiro-Wilk's p is only approximate."
            yield Notice(text, "validation.many-values", subjects=[name])
        if group.bias and abs(group.bias.percent or 0) > 50 and group.bias.significant:
            text = f"“{name}” has over 50 % of bias. Check the reference value's unit."
            yield Notice(text, "validation.large-bias", severity="severe", subjects=[name])
    if job.paired and len(groups) == 1:
        text = "There is only one group, so there are no pairs to test."
        yield Notice(text, "validation.no-pairs")
