"""One-way analysis of variance and the straight line, for results that share leading digits."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

ALPHA = 0.05


@dataclass(frozen=True)
class Anova:
    """The roots of the mean squares between and within groups, and the effective group size."""

    s_between: float
    s_within: float
    dof_between: int
    dof_within: int
    n0: float

    @property
    def F(self) -> float | None:
        """The ratio of the mean squares; None if there is no scatter within the groups."""
        return (self.s_between / self.s_within) ** 2 if self.s_within else None

    @property
    def p(self) -> float | None:
        """The probability of so large an F from groups that do not differ."""
        if self.F is None:
            return None
        return float(special.fdtrc(self.dof_between, self.dof_within, self.F))


@dataclass(frozen=True)
class Line:
    """A least-squares line through (``centre``, ``mean``), with the residual deviation ``s``."""

    n: int
    centre: float
    mean: float
    slope: float
    u_slope: float
    s: float

    @property
    def k(self) -> float:
        """Student's t for 95 %."""
        return float(special.stdtrit(self.n - 2, 1 - ALPHA / 2))

    @property
    def p(self) -> float | None:
        """The two-sided probability of such a slope with no trend; None for constant data."""
        if not self.u_slope:
            return 0.0 if self.slope else None
        return float(2 * special.stdtr(self.n - 2, -abs(self.slope) / self.u_slope))

    def at(self, x: float) -> float:
        """The fitted value."""
        return self.mean + self.slope * (x - self.centre)

    def half_band(self, x: float) -> float:
        """Half the width of the line's 95 % confidence band."""
        return self.k * math.hypot(self.s / math.sqrt(self.n), self.u_slope * (x - self.centre))


def anova(groups: Sequence[Hashable], values: Sequence[float]) -> Anova:
    """Analyse values in two or more groups of any sizes. With no replicates, s_within is 0."""
    y, scale = _reduced(values)
    positions: dict[Hashable, int] = {}
    index = np.array([positions.setdefault(group, len(positions)) for group in groups])
    sizes = np.bincount(index)
    # Measured from each group's first value, equal replicates leave exactly no residual.
    first = y[np.unique(index, return_index=True)[1]]
    within = y - first[index]
    shifts = np.bincount(index, within) / sizes
    dof_between, dof_within = len(sizes) - 1, len(y) - len(sizes)
    return Anova(
        scale * math.sqrt(sizes @ (first + shifts - y.mean()) ** 2 / dof_between),
        scale * math.sqrt(np.sum((within - shifts[index]) ** 2) / max(dof_within, 1)),
        dof_between,
        dof_within,
        float(len(y) - sizes @ sizes / len(y)) / dof_between,
    )


def fit_line(xs: Sequence[float], values: Sequence[float]) -> Line:
    """Fit three or more values, at two or more different ``xs``."""
    (x, x_scale), (y, scale) = _reduced(xs), _reduced(values)
    slope = float(x @ y / (x @ x))
    s = math.sqrt(np.sum((y - slope * x) ** 2) / (len(y) - 2))
    ratio = scale / x_scale
    u_slope = s / math.sqrt(x @ x)
    return Line(len(y), mean(xs), mean(values), slope * ratio, u_slope * ratio, s * scale)


def lack_of_fit(line: Line, xs: Sequence[float], values: Sequence[float]) -> float | None:
    """The p-value for more scatter about the line than replicates at one x would explain."""
    groups = anova(xs, values)
    dof = groups.dof_between - 1
    if dof < 1 or not groups.s_within:
        return None
    excess = (line.s / groups.s_within) ** 2 * (line.n - 2) - groups.dof_within
    return float(special.fdtrc(dof, groups.dof_within, max(excess, 0.0) / dof))


def mean(values: Sequence[float]) -> float:
    """The mean, which for equal values is exactly their value."""
    return values[0] + math.fsum(value - values[0] for value in values) / len(values)


def _reduced(values: Sequence[float]) -> tuple[NDArray[np.float64], float]:
    """Deviations from the mean, on a scale at which squares neither overflow nor vanish."""
    shifted = np.asarray(values, dtype=float) - values[0]
    scale = float(np.abs(shifted).max()) or 1.0
    return (shifted - shifted.mean()) / scale, scale
