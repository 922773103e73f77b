"""The validation of series of results: their tests, their bias, and their budgets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from metro import rounding
from metro.notices import Notice, unique
from metro.statistics import mean_and_sd, two_sided_p
from metro.uncertainty import Input, coverage_factor
from metro.uncertainty.fields import is_doubtful_k, k_text
from metro.validation import _limits, _statistics, _tests
from metro.validation._job import Series, ValidationJob, relabelled
from metro.validation._results import KIND_UNKNOWN, Anova, Group, TTest, Untested, ValidationResult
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
    anova = _statistics.anova(summaries, offset) if len(summaries) > 1 and not job.paired else None
    untested = [
        Untested("normality", reason, series.name)
        for series in job.groups
        if (reason := _why_no_normality(series, job.alpha))
    ]
    skipped = {each.group for each in untested}
    groups = tuple(
        _group(job, series, summary, anova, series.name not in skipped)
        for series, summary in zip(job.groups, summaries, strict=True)
    )
    levene = welch = means_p = None
    t_test = groups[0].t_test if len(groups) == 1 else None
    if len(groups) > 1:
        levene = _levene(job, untested)
        pooled = job.means_test == "levene" and levene is not None and levene[1] >= job.alpha
        is_tie = _limits.means_are_ties(
            [x.values for x in job.groups], [x.shift for x in summaries]
        )
        if len(groups) == 2 and not is_tie:
            t_test = _paired(job) if job.paired else _unpaired(job, summaries, pooled)
            means_p = t_test.p if t_test else None
        elif anova and not is_tie:
            welch = None if pooled else _statistics.welch_anova(summaries)
            means_p = welch.p if welch else anova.p
        if means_p is None:
            reason = "constant-difference" if job.paired else "equal"
            untested.append(Untested("means", "ties" if is_tie else reason))
    is_one = anova is not None and job.kind_of_groups == "conditions"
    return ValidationResult(
        job=job,
        groups=groups,
        levene_w=levene[0] if levene else None,
        levene_p=levene[1] if levene else None,
        t_test=t_test,
        anova=anova,
        welch_anova=welch,
        means_p=means_p,
        untested=tuple(untested),
        combined=_combined(job, summaries, anova) if anova and is_one else None,
        warnings=unique(
            job.input_warnings,
            *(series.origin.carried_warnings for series in job.groups if series.origin),
            relabelled(job),
            _warnings(job, groups),
            _kind_unknown(job, means_p, anova),
        ),
    )


def _why_no_normality(series: Series, alpha: float) -> str:
    if len(series.values) < 3:
        return "too-few" if series.values else "no-values"
    if len(set(series.values)) == 1:
        return "equal"
    return "ties" if _limits.hide_their_scatter(series.values, alpha) else ""


def _levene(job: ValidationJob, untested: list[Untested]) -> tuple[float, float] | None:
    """W and p of the groups that have two values or more; or None, with a reason ``untested``."""
    groups = [series.values for series in job.groups if len(series.values) > 1]
    if not all(series.values for series in job.groups):
        reason = "no-values"
    elif len(groups) < 2:
        reason = "too-few"
    elif not _limits.levene_can_reject(list(map(len, groups)), job.levene_centre, job.alpha):
        reason = "cannot-reject"
    elif all(map(_limits.are_ties, groups)):
        reason = "ties"
    elif found := _tests.levene(groups, job.levene_centre):
        is_blind = job.levene_centre == "median" and _limits.triplicate_is_too_few(
            groups, job.alpha
        )
        if found[1] < job.alpha or not is_blind:
            return found
        reason = "cannot-reject"
    else:
        reason = "too-few"
    untested.append(Untested("variances", reason))
    return None


def _group(
    job: ValidationJob, series: Series, summary: Summary, anova: Anova | None, testable: bool
) -> Group:
    term = _statistics.repeatability(summary.u, summary.n - 1)
    if summary.n == 1 and anova:
        term = _statistics.repeatability(
            anova.s_r, anova.dof_within, "Repeatability of the other groups"
        )
    method = Input(value=0, u=series.u_common, dof=series.dof_common)
    group = _result(job, series.name, summary, {"repeatability": term}, method)
    if job.reference and group.bias and summary.n > 1:
        data = (series.values, job.reference.value)
        t_test = _t_test("one-sample", data, group.bias.value, summary.u, summary.n - 1, job.alpha)
        group = replace(group, t_test=t_test)
    if not testable:
        return group
    w, p = _tests.shapiro(series.values)
    grubbs = _statistics.grubbs(series.values, summary, job.alpha)
    return replace(group, shapiro_w=w, shapiro_p=p, grubbs=grubbs)


def _combined(job: ValidationJob, summaries: Sequence[Summary], anova: Anova) -> Group:
    """The grand mean, with u² = s_between²/p + s_r²/N (JCGM 100, H.5).

    For groups of different sizes, 1/p becomes Σn²/N².
    """
    total = sum(each.n for each in summaries)
    weights = [each.n / total for each in summaries]
    # The two terms add up to MS between/N, unless the first is 0.
    dof = anova.dof_between if anova.s_between else anova.dof_within
    between = anova.s_between * math.hypot(*weights)
    scatter = {
        "between": _statistics.repeatability(between, dof, "Between the groups, s/√p"),
        "repeatability": _statistics.repeatability(
            anova.s_r / math.sqrt(total), dof, "Repeatability, s/√N"
        ),
    }
    # What the replicates of each group share is taken to be shared between the groups too.
    u_common = math.fsum(w * x.u_common for w, x in zip(weights, job.groups, strict=True))
    dofs = [x.dof_common for x in job.groups if x.u_common and x.dof_common]
    method = Input(value=0, u=u_common, dof=min(dofs, default=None))
    squares = anova.ms_between * anova.dof_between + anova.ms_within * anova.dof_within
    summary = Summary(total, anova.mean, math.sqrt(squares / (total - 1)), 0.0)
    return _result(job, "All groups", summary, scatter, method)


def _result(
    job: ValidationJob, name: str, summary: Summary, scatter: dict[str, Any], method: Input
) -> Group:
    """A mean with its interval, its bias and its budget, and no test of its values."""
    n, mean, sd, _ = summary
    u, dof = math.hypot(*(term["u"] for term in scatter.values())), scatter["repeatability"]["dof"]
    reference, bias = job.reference, None
    if reference:
        bias = _statistics.bias(Input(value=mean, u=u, dof=dof), method, reference, job.alpha)
    budget = _statistics.budget_of(
        mean,
        scatter,
        method,
        bias.value if bias else 0.0,
        reference if job.reference_in_budget else None,
        job.unit,
        k=job.k,
        probability=job.probability or 0.95,
    )
    half = coverage_factor(dof, 1 - job.alpha) * u
    return Group(
        name=name,
        n=n,
        mean=mean,
        sd=sd if n > 1 else None,
        rsd_percent=_statistics.percent(sd, mean) if n > 1 else None,
        interval=(mean - half, mean + half),
        shapiro_w=None,
        shapiro_p=None,
        grubbs=None,
        t_test=None,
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
    has_single = 1 in (first.n, second.n)  # it has no scatter of its own, and takes the other's
    pooled = pooled or has_single
    u, dof = _statistics.standard_error(first, second, pooled=pooled)
    data = ((), ()) if has_single else (job.groups[0].values, job.groups[1].values)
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


def _kind_unknown(
    job: ValidationJob, means_p: float | None, anova: Anova | None
) -> Iterator[Notice]:
    if job.kind_of_groups or anova is None:
        return
    has_no_scatter = anova.s_between and not anova.s_r
    if has_no_scatter or (means_p is not None and means_p < job.alpha):
        yield Notice(
            "The means differ, so say what the groups are before a result is used further. "
            "Days, analysts or instruments (“conditions”) give one result, with the difference in "
            "its budget. Methods or models (“methods”) each give their own.",
            KIND_UNKNOWN,
        )


def _warnings(job: ValidationJob, groups: Sequence[Group]) -> Iterator[Notice]:
    for group in groups:
        name = group.name
        if group.sd is None:
            yield Notice(
                f"“{name}” has one value, so its scatter is taken to be that of the other groups.",
                "validation.one-value",
                subjects=[name],
            )
        elif not group.sd:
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
    if job.k and is_doubtful_k(job.k):
        yield Notice(k_text(job.k), "validation.doubtful-k", severity="severe")
    if job.paired and len(groups) == 1:
        text = "There is only one group, so there are no pairs to test."
        yield Notice(text, "validation.no-pairs")
