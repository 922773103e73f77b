"""When a test cannot be made: its data are ties at the resolution, or it can never reject."""

import math
from collections.abc import Sequence
from decimal import Decimal

from metro.statistics import mean_and_sd, two_sided_p

Values = Sequence[float]


def resolution(*groups: Values) -> float:
    """The step of the last decimal place that the values have; at most 1."""
    distinct = {value for values in groups for value in values}
    places = (Decimal(f"{value:.15g}").normalize().as_tuple().exponent for value in distinct)
    return float(10.0 ** min(0, *map(int, places)))


def are_ties(values: Values, step: float | None = None) -> bool:
    """Whether values repeat, and span no more than two steps of the resolution."""
    if len(distinct := set(values)) > 3 or len(distinct) == len(values):
        return False
    return max(values) - min(values) < 2.5 * (step or resolution(values))


def hide_their_scatter(values: Values, alpha: float) -> bool:
    """Whether rounding alone could make one of three or more values look like an outlier."""
    if are_ties(values):
        return True
    ordered, n = sorted(values), len(values)
    if ordered[0] != ordered[-2] and ordered[1] != ordered[-1]:
        return False
    # All but one are equal. Before rounding, they may have been up to a step apart.
    step = resolution(values)
    sd = step / 2 * math.sqrt((n - 1) / (n - 2))
    t = (ordered[-1] - ordered[0] - step) / (sd * math.sqrt(n / (n - 1)))
    return n * two_sided_p(t, n - 2) >= alpha


def means_are_ties(groups: Sequence[Values], means: Values) -> bool:
    """Whether means within one step of each other rest on ties, and on a group with no scatter."""
    if not all(groups) or all(len(set(values)) > 1 for values in groups if len(values) > 1):
        return False
    step = resolution(*groups)
    tied = all(len(values) == 1 or are_ties(values, step) for values in groups)
    return tied and max(means) - min(means) < 1.001 * step


def levene_can_reject(sizes: Sequence[int], centre: str, alpha: float) -> bool:
    """Whether any values in groups of these sizes could make Levene's test significant.

    One of an odd number of deviations from the median is 0. That limits W, which is largest when
    one group has all the scatter and its other deviations are equal.
    """
    from scipy import special

    if max(sizes) < 3:
        return False
    if centre != "median" or any(n % 2 == 0 and n > 2 for n in sizes):
        return True
    total, between = sum(sizes), len(sizes) - 1
    within = total - len(sizes)
    largest = max((n - 1) * (1 - n / total) for n in sizes) * within / between
    return 2 in sizes or float(special.fdtrc(between, within, largest)) < alpha


def triplicate_is_too_few(groups: Sequence[Values], alpha: float) -> bool:
    """Whether the widest group is a triplicate that Levene's test misses, however wide."""
    from scipy import special

    widest = max(groups, key=lambda values: mean_and_sd(values)[1])
    if len(widest) != 3 or min(widest) == max(widest):
        return False
    low, middle, high = sorted(widest)
    mean, sd = mean_and_sd([middle - low, 0.0, high - middle])
    total, between = sum(map(len, groups)), len(groups) - 1
    within = total - len(groups)
    # W about the median, when the other groups have no scatter at all.
    limit = 1.5 * (mean / sd) ** 2 * (1 - 3 / total) * within / between
    return float(special.fdtrc(between, within, limit)) >= alpha
