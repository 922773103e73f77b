"""The statistics that need only each group's size, mean and standard deviation."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from metro.uncertainty import Budget, Input, coverage_factor, mean_and_sd, propagate
from metro.validation._job import Reference, Series
from metro.validation._results import Anova, Bias, Grubbs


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


def two_sided_p(t: float, dof: float) -> float:
    """The probability of a larger |t|."""
    from scipy import special

    return 2 * float(special.stdtr(min(dof, 1e15), -abs(t)))


def standard_error(first: Summary, second: Summary, *, pooled: bool) -> tuple[float, float]:
    """That of the difference of two means, and its degrees of freedom."""
    if pooled:
        dof = first.n + second.n - 2
        sd = math.hypot(*(group.sd * math.sqrt((group.n - 1) / dof) for group in (first, second)))
        return sd * math.sqrt(1 / first.n + 1 / second.n), dof
    u = math.hypot(first.u, second.u)
    return u, 1 / sum((group.u / u) ** 4 / (group.n - 1) for group in (first, second))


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


def anova(groups: Sequence[Summary]) -> Anova:
    """One-way analysis of variance of two or more groups, which may differ in size."""
    from scipy import special

    total = sum(group.n for group in groups)
    between, within = len(groups) - 1, total - len(groups)
    grand = math.fsum(group.n * group.shift for group in groups) / total
    # Roots of the mean squares, which cannot underflow as the squares might.
    spread = math.hypot(*((g.shift - grand) * math.sqrt(g.n / between) for g in groups))
    s_r = math.hypot(*(g.sd * math.sqrt((g.n - 1) / within) for g in groups))
    size = (total - sum(group.n**2 for group in groups) / total) / between
    s_between = math.sqrt(max(spread - s_r, 0.0)) * math.sqrt((spread + s_r) / size)
    F = (spread / s_r) * (spread / s_r) if s_r else None
    p = None if F is None else float(special.fdtrc(between, within, F))
    mean = groups[0].mean + (grand - groups[0].shift)
    return Anova(
        F, p, between, within, spread * spread, s_r * s_r, mean, s_r, s_between,
        math.hypot(s_r, s_between),
    )  # fmt: skip


def percent(part: float, whole: float) -> float | None:
    """``part`` as a percentage of the size of ``whole``, if there is one."""
    ratio = 100 * part / abs(whole) if whole else math.inf
    return ratio if math.isfinite(ratio) else None


def bias(summary: Summary, series: Series, reference: Reference, alpha: float) -> Bias:
    """The bias, tested against all that is known to be uncertain in it."""
    difference = propagate(
        lambda mean, method, reference: mean + method - reference,
        {
            "mean": Input(value=summary.mean, u=summary.u, dof=summary.n - 1),
            "method": Input(value=0, u=series.u_common, dof=series.dof_common),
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

    ``u_reference`` adds the reference value's standard uncertainty as a fourth term.

    >>> round(validation_budget(4.8983, 0.0016, 7, 0.00092, 0.00197).result.u, 5)
    0.00158
    """
    series = Series.parse({"mean": mean, "sd": sd, "n": n, "u_common": u_common})
    terms: dict[str, dict[str, object]] = {
        "method": {"u": u_common, "dof": dof_common, "description": "Common to all replicates"},
        "repeatability": {
            "value": mean, "u": summarise(series, 0).u, "dof": n - 1, "type": "A",
            "description": "Scatter of the replicates, s/√n",
        },
        "bias": {
            "half_width": abs(bias), "distribution": "rectangular",
            "description": "Uncorrected bias, |bias|/√3",
        },
    }  # fmt: skip
    if u_reference:
        terms["reference"] = {"u": u_reference, "description": "Reference value"}
    inputs = {name: Input.parse({"value": 0, "unit": unit, **terms[name]}) for name in terms}
    return propagate(lambda **x: sum(x.values()), inputs, unit=unit, k=k, probability=probability)
