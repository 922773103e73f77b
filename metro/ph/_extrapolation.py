"""The straight line of the acidity function against chloride molality."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from metro.statistics import fit_line, fit_polynomial, two_sided_p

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
    line, levels = fit_line(molalities, pa), count_levels(molalities)
    p = shift = None
    if levels > 2 and len(pa) > 3:
        parabola = fit_polynomial(molalities, pa, 2)
        t = float(parabola.terms[2] / max(parabola.u_terms[2], 1e-9))
        p, shift = two_sided_p(t, parabola.dof), parabola.at(0) - line.at(0)
    return Extrapolation(
        intercept=line.at(0),
        u_intercept=line.u_at(0),
        slope=line.slope,
        u_slope=line.u_slope,
        covariance=line.covariance_at(0),
        scatter=line.s,
        dof=line.dof,
        levels=levels,
        curvature_p=p,
        curvature_shift=shift,
    )
