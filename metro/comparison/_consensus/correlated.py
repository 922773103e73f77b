"""Generalised least squares for results with the covariance matrix V + τ²I."""

import math

import numpy as np
from scipy.optimize import brentq

from metro.comparison._consensus.mixture import Array


class LeastSquares:
    """The fit of one value to correlated results, as a function of τ²."""

    def __init__(self, x: Array, covariance: Array) -> None:
        self._x, self._covariance = x - x[np.argmin(np.diag(covariance))], covariance
        self._origin = float(x[0] - self._x[0])

    def fit(self, tau2: float = 0.0) -> tuple[float, float, Array, float]:
        """The value, its variance, the weights (which can be negative), and χ²."""
        inverse = self._inverse(tau2)
        variance = 1 / float(inverse.sum())
        weights = inverse.sum(axis=1) * variance
        value = float(weights @ self._x)
        residuals = self._x - value
        return self._origin + value, variance, weights, float(residuals @ inverse @ residuals)

    def dersimonian_laird(self) -> float:
        """The τ² at which χ² equals its expectation."""
        excess = self.fit()[3] - (len(self._x) - 1)
        return max(excess, 0.0) / float(np.trace(self._projection(0.0)))

    def mandel_paule(self) -> float:
        """The τ² that brings χ² down to its degrees of freedom."""

        def excess(tau2: float) -> float:
            return self.fit(tau2)[3] - (len(self._x) - 1)

        if excess(0) <= 0:
            return 0.0
        return float(brentq(excess, 0, 2 * self._x.var(ddof=1), xtol=self._tiny, maxiter=1000))

    def reml(self) -> float:
        """The τ² of the highest restricted likelihood."""

        def score(tau2: float) -> float:
            projection = self._projection(tau2)
            return float(np.sum((projection @ self._x) ** 2) - np.trace(projection))

        def deviance(tau2: float) -> float:
            _, variance, _, chi2 = self.fit(tau2)
            return chi2 - math.log(variance) - np.linalg.slogdet(self._inverse(tau2))[1]

        low, high = 1e10 * self._tiny, 4 * (np.ptp(self._x) ** 2 + self._covariance.trace())
        grid = [0.0, *np.geomspace(low, high, math.ceil(5 * math.log10(high / low)))]
        scores = [score(tau2) for tau2 in grid]
        peaks = [
            float(brentq(score, grid[i], grid[i + 1], xtol=self._tiny))
            for i in range(len(grid) - 1)
            if scores[i] > 0 >= scores[i + 1]
        ]
        return min([0.0, *peaks], key=deviance)

    @property
    def _tiny(self) -> float:
        return 1e-14 * float(np.diag(self._covariance).min())

    def _inverse(self, tau2: float) -> Array:
        total = self._covariance + tau2 * np.eye(len(self._x))
        # Inverted as a correlation matrix, so that very different uncertainties lose no digits.
        scales = np.outer(sd := np.sqrt(np.diag(total)), sd)
        return np.linalg.inv(total / scales) / scales

    def _projection(self, tau2: float) -> Array:
        inverse = self._inverse(tau2)
        rows = inverse.sum(axis=1)
        return inverse - np.outer(rows, rows) / rows.sum()
