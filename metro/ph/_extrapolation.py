"""The straight line of the acidity function against chloride molality."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

_SAME_LEVEL = 1.1  # molalities that were weighed out for one nominal value differ by less


@dataclass(frozen=True)
class Extrapolation:
    """An unweighted least-squares line. Its uncertainties come from the scatter alone."""

    intercept: float
    u_intercept: float
    slope: float
    """In kg/mol."""
    u_slope: float
    covariance: float
    scatter: float
    """The residuals' standard deviation."""
    dof: int
    levels: int
    """The number of distinct chloride molalities."""
    curvature_p: float | None
    """The p-value of a quadratic term, where there are points enough to test one."""
    curvature_shift: float | None
    """How far that term would move the intercept."""

    def at(self, molality: float) -> tuple[float, float]:
        """The line and its standard uncertainty at a molality in mol/kg."""
        variance = self.u_intercept**2 + 2 * molality * self.covariance
        variance += (molality * self.u_slope) ** 2
        return self.intercept + self.slope * molality, math.sqrt(max(variance, 0.0))


def count_levels(molalities: Sequence[float]) -> int:
    """The number of nominal molalities."""
    levels, start = 0, 0.0
    for molality in sorted(molalities):
        if molality > start * _SAME_LEVEL:
            levels, start = levels + 1, molality
    return levels


def extrapolate(molalities: Sequence[float], pa: Sequence[float]) -> Extrapolation:
    """Fit the line to at least three cells at two or more molalities."""
    (a, b), covariance, scatter = _polynomial(molalities, pa, 1)
    levels, p, shift = count_levels(molalities), None, None
    if levels > 2 and len(pa) > 3:
        terms, spread, _ = _polynomial(molalities, pa, 2)
        t = abs(terms[2]) / max(math.sqrt(spread[2, 2]), 1e-9)
        p, shift = float(2 * special.stdtr(len(pa) - 3, -t)), terms[0] - a
    u_a, u_b = np.sqrt(np.diag(covariance)).tolist()
    return Extrapolation(
        a, u_a, b, u_b, float(covariance[0, 1]), scatter, len(pa) - 2, levels, p, shift
    )


def _polynomial(
    x: Sequence[float], y: Sequence[float], degree: int
) -> tuple[list[float], np.ndarray, float]:
    """The terms in rising powers, their covariance, and the residuals' standard deviation."""
    terms, unscaled = np.polyfit(x, y, degree, cov="unscaled")
    residuals = np.asarray(y) - np.polyval(terms, x)
    variance = float(residuals @ residuals) / (len(y) - degree - 1)
    return terms[::-1].tolist(), variance * unscaled[::-1, ::-1], math.sqrt(variance)
