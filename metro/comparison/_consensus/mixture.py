"""The distribution of a deviation, as a weighted sum of Gaussians, and its 95 % interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

Array = NDArray[np.float64]
COVERAGE = 0.95
BLUR = 0.75
"""The width, in grid steps, over which a node must be spread for the grid not to show."""
_Z = float(ndtri(0.5 + COVERAGE / 2))


@dataclass(frozen=True)
class Mixture:
    """Gaussians with ``weights`` that sum to 1, about ``centres``, with ``variances``.

    Where the centres are nodes of a grid, a component narrower than the grid's step would make a
    staircase of the distribution function. It is then widened to the standard deviation ``blur``,
    and Hermite terms take the added variance out again, which keeps its first five moments.
    """

    weights: Array
    centres: Array | float
    variances: Array | float = 0.0
    blur: Array | float = 0.0

    @classmethod
    def of_draws(cls, draws: NDArray[np.floating]) -> "Mixture":
        """Monte Carlo draws, sorted into a thousand groups that keep their means and variances."""
        ordered = np.sort(draws).astype(float)
        starts = np.unique(np.linspace(0, len(ordered), 1000, endpoint=False).astype(int))
        counts = np.diff(starts, append=len(ordered))
        means = np.add.reduceat(ordered, starts) / counts
        variances = np.add.reduceat((ordered - np.repeat(means, counts)) ** 2, starts) / counts
        # Many equal draws make a step, which is given a width too small to matter.
        return cls(counts / len(ordered), means, variances, 1e-9 * np.abs(means).max() or 1e-30)

    def plus(self, variance: float) -> "Mixture":
        """With an independent Gaussian term added."""
        return replace(self, variances=self.variances + variance)

    def times(self, factor: float) -> "Mixture":
        """In a unit that is ``factor`` times smaller."""
        centres, variances = self.centres * factor, self.variances * factor**2
        return Mixture(self.weights, centres, variances, self.blur * factor)

    @property
    def sd(self) -> float:
        """The root mean square about zero."""
        return math.sqrt(np.sum(self.weights * (np.square(self.centres) + self.variances)))

    def half_width(self) -> float:
        """The half-width of the interval about zero that holds 95 %."""
        kernel = _Kernel(self, 0.0)
        return _solve(lambda half: kernel.z_within(half) - _Z, _Z * self.sd) if self.sd else 0.0

    def widening(self, half_width: float) -> float:
        """The variance to add so that the 95 % interval reaches ``half_width``; 0 if it does."""
        if _Kernel(self, 0.0).z_within(half_width) <= _Z:
            return 0.0

        def excess(sd: float) -> float:
            return _Z - _Kernel(self, sd * sd).z_within(half_width)

        return _solve(excess, half_width / _Z) ** 2

    def quantile(self, p: float) -> float:
        """The value below which the probability is ``p``."""
        kernel, z = _Kernel(self, 0.0), float(ndtri(p))
        origin = float(np.min(self.centres - 9 * kernel.sd)) - self.sd
        order = np.argsort(self.centres)
        near = order[np.searchsorted(np.cumsum(self.weights[order]), p)]
        start = float(np.asarray(self.centres)[near])
        step = max(float(np.broadcast_to(kernel.sd, self.weights.shape)[near]), self.sd / 1000)
        return _solve(lambda at: _z(kernel.below(at)) - z, start, step, origin)

    def density(self, points: Array) -> Array:
        """The probability density at each of ``points``."""
        kernel = _Kernel(self, 0.0)
        return np.array([max(kernel.density(at), 0.0) for at in points])


class _Kernel:
    """A mixture with ``extra`` variance, made ready to be evaluated many times."""

    def __init__(self, mixture: Mixture, extra: float) -> None:
        wanted = mixture.variances + extra
        total = np.maximum(wanted, np.square(mixture.blur))
        self.weights, self.centres, self.sd = mixture.weights, mixture.centres, np.sqrt(total)
        surplus = np.broadcast_to(1 - wanted / total, self.weights.shape)
        self.widened = np.flatnonzero(surplus)
        self.surplus = surplus[self.widened]

    def below(self, at: float) -> float:
        z = (at - self.centres) / self.sd
        plain = float(self.weights @ ndtr(z))
        z, e = z[self.widened], self.surplus
        terms = _gauss(z) * z * e * (0.5 + e * (3 - z * z) / 8)
        return plain + float(self.weights[self.widened] @ terms)

    def density(self, at: float) -> float:
        z = (at - self.centres) / self.sd
        terms = _gauss(z) / self.sd
        square, e = z[self.widened] ** 2, self.surplus
        terms[self.widened] *= 1 + e * (1 - square) / 2 + e * e * (3 - square * (6 - square)) / 8
        return float(self.weights @ terms)

    def z_within(self, half: float) -> float:
        """The probability within ± ``half``, as the Gaussian coverage factor that gives it."""
        return _z(0.5 + (self.below(half) - self.below(-half)) / 2)


def _gauss(z: Array) -> Array:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


def _z(p: float) -> float:
    return float(ndtri(min(max(p, 1e-15), 1 - 1e-15)))


def _solve(
    rising: Callable[[float], float], start: float, step: float | None = None, low: float = 0.0
) -> float:
    """The root, above ``low``, of a rising and nearly straight function: secants in a bracket."""
    step = step or start / 50
    high, last, last_value = math.inf, start, rising(start)
    point = start - math.copysign(step, last_value)
    for turn in range(300):
        if last_value > 0:
            high = last
        else:
            low = last
        if not low <= point <= high or (turn > 12 and turn % 2):  # halving always gets there
            point = (low + high) / 2 if math.isfinite(high) else last + 2 * abs(last - start) + step
        if abs(point - last) < (1e-3 if turn < 4 else 1e-6) * step:  # quick secants are close
            break
        value = rising(point)
        slope = (value - last_value) / (point - last)
        last, last_value = point, value
        point = point - value / slope if slope > 0 else math.nan
    return point
