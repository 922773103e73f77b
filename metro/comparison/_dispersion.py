"""How far results scatter beyond their variances ``v``: χ², and three estimates of τ²."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

Array = NDArray[np.float64]


def weighted(x: Array, v: Array) -> tuple[float, float, Array]:
    """The inverse-variance mean, its variance, and the normalised weights."""
    variance = 1 / float(np.sum(1 / v))
    weights, anchor = variance / v, x[np.argmin(v)]
    return float(anchor + weights @ (x - anchor)), variance, weights


def others(weights: Array) -> Array:
    """1 − w, as the sum of the other weights, which is exact where w is nearly 1."""
    rest, top = 1 - weights, np.argmax(weights)
    rest[top] = np.delete(weights, top).sum()
    return rest


def chi_squared(x: Array, v: Array) -> float:
    """Cochran's Q about the weighted mean."""
    x = x - x[np.argmin(v)]
    return float(np.sum((x - weighted(x, v)[0]) ** 2 / v))


def dersimonian_laird(x: Array, v: Array) -> float:
    """The moment estimate of τ², never below zero."""
    excess = chi_squared(x, v) - (len(x) - 1)
    return max(excess, 0.0) / float(np.sum(others(weighted(x, v)[2]) / v))


def mandel_paule(x: Array, v: Array) -> float:
    """The τ² that brings χ² down to its degrees of freedom."""

    def excess(tau2: float) -> float:
        return chi_squared(x, v + tau2) - (len(x) - 1)

    if excess(0) <= 0:
        return 0.0
    return float(brentq(excess, 0, 2 * x.var(ddof=1), xtol=1e-14 * v.min(), maxiter=1000))


def reml(x: Array, v: Array) -> float:
    """The τ² of the highest restricted likelihood, which can have several peaks."""

    def score(tau2: float) -> float:
        mean, _, weights = weighted(x, total := v + tau2)
        return float(np.sum(((x - mean) / total) ** 2 - others(weights) / total))

    def deviance(tau2: float) -> float:
        total = v + tau2
        return float(np.log(total).sum() - math.log(weighted(x, total)[1])) + chi_squared(x, total)

    low, high = v.min() / 100, 4 * (np.ptp(x) ** 2 + v.max())
    grid = [0.0, *np.geomspace(low, high, math.ceil(5 * math.log10(high / low)))]
    scores = [score(tau2) for tau2 in grid]
    peaks = [
        float(brentq(score, grid[i], grid[i + 1], xtol=1e-14 * v.min()))
        for i in range(len(grid) - 1)
        if scores[i] > 0 >= scores[i + 1]
    ]
    return min([0.0, *peaks], key=deviance)
