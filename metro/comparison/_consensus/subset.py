"""The largest consistent subset (Cox, Metrologia 44 (2007) 187), without trying every subset."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from metro.comparison._consensus.mixture import Array

MOST_RESULTS = 200
LEVEL = 0.05


@dataclass(frozen=True)
class Subset:
    """The indices of the results in the subset, with their weighted mean and its χ² test."""

    members: tuple[int, ...]
    value: float
    u: float
    chi2: float
    p: float


def largest_consistent(x: Array, u: Array) -> list[Subset]:
    """Consistent subsets of the largest size: the one with the least χ², then any others met.

    The best subset of r results holds the r that are nearest, in units of their own u, to its
    weighted mean. That ranking changes only where two of the lines |x − μ|/u cross, so one μ
    between each two crossings finds it. The list is empty if no two results agree.
    """
    origin, unit = np.median(x), np.median(u)
    z, s = (x - origin) / unit, u / unit
    limits = chdtri(np.arange(1, len(x)), LEVEL)
    size = 2
    found: dict[tuple[int, ...], float] = {}
    trials = _between_crossings(z, s)
    for chunk in np.array_split(trials, len(trials) * len(x) // 200_000 + 1):
        order = np.argsort(np.abs(z - chunk[:, None]) / s, axis=1, kind="stable")
        chi2 = _running_chi2(z[order], s[order] ** -2)
        passing = np.flatnonzero((chi2 <= limits).any(axis=0)) + 2
        if len(passing) and passing[-1] > size:
            size, found = passing[-1], {}
        if len(passing) and passing[-1] == size:
            rows = np.flatnonzero(chi2[:, size - 2] <= limits[size - 2])
            distinct, first = np.unique(np.sort(order[rows, :size]), axis=0, return_index=True)
            found |= dict(
                zip(map(tuple, distinct.tolist()), chi2[rows[first], size - 2], strict=True)
            )
    subsets = []
    # Rounded, so that a tie is settled by the order of the results and not by their unit.
    for members, least in sorted(found.items(), key=lambda item: (round(item[1], 7), item[0])):
        weights = s[list(members)] ** -2
        value = origin + unit * np.average(z[list(members)], weights=weights)
        spread, p = unit / np.sqrt(weights.sum()), chdtrc(size - 1, least)
        subsets.append(Subset(members, float(value), float(spread), float(least), float(p)))
    return subsets


def _between_crossings(x: Array, u: Array) -> Array:
    i, j = np.triu_indices(len(x), 1)
    inner = (x[i] * u[j] + x[j] * u[i]) / (u[i] + u[j])
    i, j = i[u[i] != u[j]], j[u[i] != u[j]]
    outer = (x[i] * u[j] - x[j] * u[i]) / (u[j] - u[i])
    crossings = np.unique(np.clip(np.concatenate([inner, outer, x]), x.min(), x.max()))
    return (crossings[1:] + crossings[:-1]) / 2 if len(crossings) > 1 else crossings


def _running_chi2(x: Array, weights: Array) -> Array:
    """χ² of each row's first 2, 3, … results, as a sum in which nothing cancels."""
    x = x - x[:, :1]
    total = np.cumsum(weights, axis=1)
    mean = np.cumsum(weights * x, axis=1) / total
    gain = weights[:, 1:] * total[:, :-1] / total[:, 1:] * (x[:, 1:] - mean[:, :-1]) ** 2
    return np.cumsum(gain, axis=1)
