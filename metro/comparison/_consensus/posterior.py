"""A hierarchical model's posterior as weighted nodes, and the degrees of equivalence from it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from metro.comparison._consensus.hierarchy import Hierarchy, SigmaRule
from metro.comparison._consensus.mixture import Array, Mixture

_NEGLIGIBLE = 1e-10


@dataclass(frozen=True)
class Posterior:
    """Nodes (``mu``, ``tau``) with their ``weight``, in the standardised units of ``model``.

    Every method and property answers in the results' own unit.
    """

    model: Hierarchy
    mu: Array
    tau: Array
    weight: Array
    blur: Array
    log_tau: Mixture
    rules: Sequence[SigmaRule]
    shares: Callable[[int], Array]
    """For a result, the probability of each of its σ nodes (rows) at each node (columns)."""
    error: float = 0.0
    """The numerical error of the value, of u and of the interval's ends, as a fraction of u."""

    @cached_property
    def _mean(self) -> float:
        return float(self.weight @ self.mu)

    @cached_property
    def spread(self) -> Mixture:
        """The distribution of μ about its mean."""
        unit = self.model.unit
        return Mixture(self.weight, (self.mu - self._mean) * unit, 0.0, self.blur * unit)

    @property
    def value(self) -> float:
        """The posterior mean of μ."""
        return self.model.origin + self.model.unit * self._mean

    @property
    def u(self) -> float:
        """The posterior standard deviation of μ."""
        return self.spread.sd

    def tau_quantile(self, p: float) -> float:
        """A quantile of τ."""
        return self.model.unit * math.exp(self.log_tau.quantile(p))

    def tau_density(self, points: Array) -> Array:
        """The posterior density of τ at ``points`` above zero."""
        return self.log_tau.density(np.log(points / self.model.unit)) / points

    def sigma_median(self, index: int) -> float:
        """The posterior median of an included result's σ."""
        sigma = self.rules[index].sigma
        mass = self._shares(index) @ self.weight
        middle = np.interp(0.5, np.cumsum(mass) - mass / 2, np.log(sigma))
        return self.model.unit * math.exp(middle)

    def inside(self, index: int, *, dark: bool) -> Mixture:
        """The distribution of an included result's DoE about d: −μ + N(0, τ² + σᵢ²)."""
        weights = self._shares(index) * self.weight
        variances = self.rules[index].sigma[:, None] ** 2 + (self.tau**2 if dark else 0.0)
        variances = np.broadcast_to(variances, weights.shape)
        keep = matters(weights, variances + (self.mu - self._mean) ** 2)
        node = np.nonzero(keep)[1]
        spread, unit = self.spread, self.model.unit
        return Mixture(
            weights[keep] / weights[keep].sum(),
            np.asarray(spread.centres)[node],
            variances[keep] * unit**2,
            np.asarray(spread.blur)[node],
        )

    def outside(self, u: float, *, dark: bool) -> Mixture:
        """The same for a result that took no part in the fit, whose σ is its stated ``u``."""
        between = (self.tau * self.model.unit) ** 2 if dark else 0.0
        return Mixture(self.weight, self.spread.centres, u * u + between, self.spread.blur)

    def pairs(self, excluded: Array, *, dark: bool) -> Iterator[tuple[int, int, Mixture]]:
        """For each pair i < j, N(0, 2τ² + σᵢ² + σⱼ²) over the joint posterior of the three.

        The included results are numbered first, then those with the uncertainties ``excluded``.
        """
        unit, count = self.model.unit, len(self.rules)
        squares = [rule.sigma**2 for rule in self.rules] + list((excluded[:, None] / unit) ** 2)
        shares = [self._shares(i) for i in range(count)] + [np.ones((len(excluded), len(self.mu)))]
        stacked, ends = np.vstack(shares), np.cumsum([0, *map(len, squares)])
        # Nodes of one τ, or nearly so, are summed first.
        _, group = np.unique(np.round(np.log(self.tau) / 0.04), return_inverse=True)
        members = [np.flatnonzero(group == g) for g in range(group.max() + 1)]
        blocks = [(stacked[:, nodes], self.weight[nodes]) for nodes in members]
        between = np.bincount(group, self.weight * self.tau**2) / np.bincount(group, self.weight)
        between = 2 * between[:, None, None] * float(dark)
        for i in range(len(squares) - 1):
            own, later = slice(ends[i], ends[i + 1]), slice(ends[i + 1], None)
            joint = np.array([(block[own] * weight) @ block[later].T for block, weight in blocks])
            for j in range(i + 1, len(squares)):
                weights = joint[:, :, ends[j] - ends[i + 1] : ends[j + 1] - ends[i + 1]]
                variances = between + squares[i][:, None] + squares[j]
                yield i, j, _scale_mixture(weights.ravel(), variances.ravel(), unit)

    def _shares(self, index: int) -> Array:
        if index not in self._known:
            exact = len(self.rules[index].sigma) == 1
            self._known[index] = np.ones((1, len(self.mu))) if exact else self.shares(index)
        return self._known[index]

    @cached_property
    def _known(self) -> dict[int, Array]:
        return {}


def matters(weights: Array, *squares: Array) -> NDArray[np.bool_]:
    """The nodes that count towards the total weight, or towards the mean of one of ``squares``."""
    keep = weights > _NEGLIGIBLE * weights.sum()
    for square in squares:
        moment = weights * square
        keep |= moment > _NEGLIGIBLE * moment.sum()
    return keep


def _scale_mixture(weights: Array, variances: Array, unit: float) -> Mixture:
    """Gaussians about zero, with those whose variances agree within 2 % merged at their mean."""
    bins = (np.log(variances / variances.min()) * 50).astype(int)
    mass, moment = np.bincount(bins, weights), np.bincount(bins, weights * variances)
    used = mass > 1e-200
    return Mixture(mass[used] / mass.sum(), 0.0, moment[used] / mass[used] * unit**2)
