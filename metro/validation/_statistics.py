"""The statistics that need only each group's size, mean and standard deviation."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from metro.statistics import anova_of_summaries, effective_dof, mean_and_sd, two_sided_p
from metro.uncertainty import Budget, Input, coverage_factor, propagate
from metro.validation._job import Reference, Series
from metro.validation._results import Anova, Bias, Grubbs, WelchAnova


class Summary(NamedTuple):
    """A series in brief. ``shift`` is its mean less an offset that all the groups share."""

    n: int
    mean: float
    sd: float
    shift: float

    @property
    def u(self) -> float:
        """The standard uncertainty of the mean."""
        return self.sd / math.sqrt(self.n)


def summarise(series: Series, offset: float) -> Summary:
    """The summary of a series, from its values if it has them."""
    if not series.values:
        mean = series.mean or 0.0
        return Summary(series.n or 0, mean, series.sd or 0.0, mean - offset)
    shift = math.fsum(value - offset for value in series.values) / len(series.values)
    return Summary(len(series.values), *mean_and_sd(series.values), shift)


def standard_error(first: Summary, second: Summary, *, pooled: bool) -> tuple[float, float]:
    """The standard error of the difference of two means, and its degrees of freedom."""
    if pooled:
        dof = first.n + second.n - 2
        sd = math.hypot(*(group.sd * math.sqrt((group.n - 1) / dof) for group in (first, second)))
        return sd * math.sqrt(1 / first.n + 1 / second.n), dof
    u = math.hypot(first.u, second.u)
    return u, effective_dof((group.u, group.n - 1) for group in (first, second))


def grubbs(values: Sequence[float], summary: Summary, alpha: float) -> Grubbs:
    """Grubbs's test, for three or more values that are not all equal."""
    n = len(values)
    index = max(range(n), key=lambda i: abs(values[i] - summary.mean))
    statistic = abs(values[index] - summary.mean) / summary.sd
    t = coverage_factor(n - 2, 1 - alpha / n)
    critical = (n - 1) / math.sqrt(n) * t / math.sqrt(n - 2 + t * t)
    room = (n - 1) ** 2 - n * statistic**2
    observed = statistic * math.sqrt(n * (n - 2) / room) if room > 0 else math.inf
    p = min(1.0, n * two_sided_p(observed, n - 2))
    return Grubbs(index, values[index], statistic, critical, p, statistic > critical)


def anova(groups: Sequence[Summary], offset: float) -> Anova:
    """One-way analysis of variance of two or more groups, which may differ in size."""
    sizes, _, sds, shifts = zip(*groups, strict=True)
    found = anova_of_summaries(sizes, shifts, sds, offset)
    return Anova(
        F=found.F,
        p=found.p,
        dof_between=found.dof_between,
        dof_within=found.dof_within,
        ms_between=found.s_between * found.s_between,
        ms_within=found.s_within * found.s_within,
        mean=found.mean,
        s_r=found.s_within,
        s_between=found.s_groups,
        s_intermediate=math.hypot(found.s_within, found.s_groups),
    )


def welch_anova(groups: Sequence[Summary]) -> WelchAnova | None:
    """Welch's test of several means; None unless every group has some scatter."""
    from statsmodels.stats.oneway import anova_generic

    sizes, _, sds, shifts = map(np.array, zip(*groups, strict=True))
    if not sds.min() > 1e-100 * max(sds.max(), np.ptp(shifts)):
        return None
    scale = sds.max()
    test = anova_generic(shifts / scale, (sds / scale) ** 2, sizes, use_var="unequal")
    return WelchAnova(float(test.statistic), len(groups) - 1, float(test.df[1]), float(test.pvalue))


def percent(part: float, whole: float) -> float | None:
    """``part`` as a percentage of the size of ``whole``, if there is one."""
    ratio = 100 * part / abs(whole) if whole else math.inf
    return ratio if math.isfinite(ratio) else None


def bias(mean: Input, method: Input, reference: Reference, alpha: float) -> Bias:
    """The bias, tested against all that is known to be uncertain in it."""
    difference = propagate(
        lambda mean, method, reference: mean + method - reference,
        {
            "mean": mean,
            "method": method,
            "reference": Input(value=reference.value, u=reference.u, dof=reference.dof),
        },
    ).result
    value, u, dof = difference.value, difference.u, difference.dof
    p = two_sided_p(value / u, dof) if u else None
    return Bias(value, percent(value, reference.value), u, dof, p, None if p is None else p < alpha)


def validation_budget(
    mean: float,
    sd: float,
    n: int,
    u_common: float = 0.0,
    bias: float = 0.0,
    unit: str = "",
    *,
    dof_common: float | None = None,
    u_reference: float = 0.0,
    k: float | None = None,
    probability: float = 0.95,
) -> Budget:
    """The budget u_c² = u_common² + s²/n + bias²/3. The mean is not corrected for the bias.

    These are equations 15 and 17 of Smith-Osorio et al., Química Nova (2023).

    Args:
        mean: The mean of the replicates, in ``unit``.
        sd: Their standard deviation, in ``unit``.
        n: Their number.
        u_common: The standard uncertainty that they share, in ``unit``.
        bias: The mean less the reference value, in ``unit``.
        unit: The unit of the results.
        dof_common: The degrees of freedom of ``u_common``; None if they are infinite.
        u_reference: The reference value's standard uncertainty in ``unit``, as a fourth term.
        k: A fixed coverage factor.
        probability: The coverage probability as a fraction, if there is no ``k``.

    Returns:
        A budget with the lines ``method``, ``repeatability`` and ``bias``.

    >>> round(validation_budget(4.8983, 0.0016, 7, 0.00092, 0.00197).result.u, 5)
    0.00158
    """
    series = Series.parse({"mean": mean, "sd": sd, "n": n, "u_common": u_common})
    scatter = {"repeatability": repeatability(summarise(series, 0).u, n - 1)}
    method = Input(value=0, u=u_common, dof=dof_common)
    reference = Reference(value=0, u=u_reference)
    return budget_of(mean, scatter, method, bias, reference, unit, k=k, probability=probability)


def repeatability(
    u: float, dof: float, description: str = "Scatter of the replicates, s/√n"
) -> dict[str, Any]:
    """A term of the budget that comes from the scatter of the values."""
    return {"u": u, "dof": dof, "type": "A", "description": description}


def budget_of(
    mean: float,
    scatter: dict[str, dict[str, Any]],
    method: Input,
    bias: float,
    reference: Reference | None,
    unit: str,
    **coverage: Any,
) -> Budget:
    """The validation budget. The terms of the ``scatter`` share their degrees of freedom."""
    terms: dict[str, dict[str, Any]] = {
        "method": {"u": method.u, "dof": method.dof, "description": "Common to all replicates"},
        **scatter,
        "bias": {
            "half_width": abs(bias),
            "distribution": "rectangular",
            "description": "Uncorrected bias, |bias|/√3",
        },
    }
    terms["repeatability"] = terms["repeatability"] | {"value": mean}
    if reference and reference.u:
        terms["reference"] = {
            "u": reference.u,
            "dof": reference.dof,
            "description": "Reference value",
        }
    inputs = {name: Input.parse({"value": 0, "unit": unit, **terms[name]}) for name in terms}
    together = [list(scatter)] if len(scatter) > 1 else []
    return propagate(lambda **x: sum(x.values()), inputs, unit=unit, together=together, **coverage)
