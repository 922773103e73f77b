"""The Gauss and Laplace models by quadrature.

Given (μ, τ) the results are independent, so the posterior is a function of two variables. It is
summed by the trapezoid rule, whose error falls exponentially for such smooth functions: in log τ,
and for each τ along a line of μ that is centred and scaled for that τ. Both axes are stretched
towards their ends, because with few results the tails of τ decide u.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from metro.comparison._consensus import hierarchy
from metro.comparison._consensus.hierarchy import Hierarchy, SigmaRule, integrate_sigma
from metro.comparison._consensus.mixture import BLUR, Array, Mixture
from metro.comparison._consensus.posterior import Posterior, matters

Effects = Literal["gauss", "laplace"]
TOLERANCE = 1e-4
"""Refinement ends when the figures change by less than this fraction of u."""
_MOST_WORK = 4e7  # evaluations of a density in one refinement
_DENSITIES = {"gauss": hierarchy.gauss, "laplace": hierarchy.laplace}


@dataclass(frozen=True)
class Fineness:
    """How many times finer than the first grid each axis is."""

    mu: float = 1.0
    tau: float = 1.0
    sigma: float = 1.0

    def times(self, other: "Fineness") -> "Fineness":
        return Fineness(self.mu * other.mu, self.tau * other.tau, self.sigma * other.sigma)


class TauAxis:
    """log τ as a function of t: t itself where the posterior has features, stretched outside."""

    def __init__(self, model: Hierarchy) -> None:
        smallest = min(float(model.u.min()) / math.sqrt(len(model.x)), model.tau_scale)
        self.low, self.high = math.log(smallest) - 1.5, math.log(model.reach) + 1.5

    def log_tau(self, t: Array) -> Array:
        return t - np.exp(self.low - t) + np.exp(t - self.high)

    def slope(self, t: Array) -> Array:
        return 1 + np.exp(self.low - t) + np.exp(t - self.high)


@dataclass(frozen=True)
class _Grid:
    """Lines of μ nodes, one for each ``t``. Along a line, μ = centre + 3·width·sinh(s/3)."""

    t: Array
    line: NDArray[np.intp]
    s: Array
    s_step: float
    mu: Array
    tau: Array
    step: Array
    log_mass: Array

    @cached_property
    def weight(self) -> Array:
        return np.exp(self.log_mass - self.log_mass.max())

    @cached_property
    def counts(self) -> NDArray[np.bool_]:
        """The nodes that matter."""
        mean = self.weight @ self.mu / self.weight.sum()
        return matters(self.weight, (self.mu - mean) ** 2, self.tau**2)

    def extent(self, t: Array) -> Array:
        """How far along s a finer grid's lines at ``t`` must go: as far as the nearest here."""
        far = np.full(len(self.t), 3.0)
        np.maximum.at(far, self.line[self.counts], np.abs(self.s[self.counts]) + self.s_step)
        after = np.clip(np.searchsorted(self.t, t), 1, len(self.t) - 1)
        return np.maximum(far[after - 1], far[after])


def fit(model: Hierarchy, effects: Effects, *, finer: Fineness | None = None) -> Posterior:
    """The posterior, refined until it has converged. ``finer`` goes on from there, as a check."""
    axis, fineness = TauAxis(model), Fineness()
    everywhere = np.arange(axis.low - 2.8, axis.high + 3, 0.5)
    scout = _grid(model, effects, everywhere, 0.9, model.sigma_rules(0.6), None)
    posterior, grid = _refine(model, effects, scout, fineness)
    figures, error, work = _figures(posterior), math.inf, 0
    while error > TOLERANCE and work < _MOST_WORK:
        # The Laplace density has a cusp, so it is the μ axis that may need many more nodes.
        fineness = Fineness(fineness.mu * 1.6, fineness.tau + 0.2, min(fineness.sigma + 0.15, 1.45))
        posterior, grid = _refine(model, effects, grid, fineness)
        last, figures = figures, _figures(posterior)
        change = np.abs(figures - last)
        error = float(max(change[:-1].max() / posterior.u, change[-1]))
        work = len(grid.mu) * sum(len(rule.sigma) for rule in posterior.rules)
    if finer is not None:
        posterior, _ = _refine(model, effects, grid, fineness.times(finer))
    return replace(posterior, error=error)


def _figures(posterior: Posterior) -> Array:
    """What must converge: the mean, u and the 95 % interval of μ; and last, log τ."""
    mean = float(posterior.weight @ posterior.mu) * posterior.model.unit
    ends = [posterior.spread.quantile(p) for p in (0.025, 0.975)]
    return np.array([mean, posterior.u, *ends, posterior.log_tau.quantile(0.5)])


def _grid(
    model: Hierarchy,
    effects: Effects,
    t: Array,
    s_step: float,
    rules: list[SigmaRule],
    coarser: _Grid | None,
) -> _Grid:
    axis = TauAxis(model)
    taus = np.exp(axis.log_tau(t))
    centre, width = model.locate(taus, robust=effects == "laplace")
    # The first look goes out past every result.
    extent = coarser.extent(t) if coarser else 3 * np.arcsinh(np.maximum(20, model.reach / width))
    half = np.ceil(extent / s_step).astype(int)
    line = np.repeat(np.arange(len(t)), 2 * half + 1)
    s = s_step * (np.arange(len(line)) - (np.cumsum(2 * half + 1) - half - 1)[line])
    mu, tau = centre[line] + 3 * width[line] * np.sinh(s / 3), taus[line]
    step = s_step * width[line] * np.cosh(s / 3)
    log_mass = model.log_prior(mu, tau) + np.log(step * axis.slope(t)[line])
    for x, rule in zip(model.x, rules, strict=True):
        log_mass += integrate_sigma(_DENSITIES[effects], x - mu, tau, rule)
    return _Grid(t, line, s, s_step, mu, tau, step, log_mass)


def _refine(
    model: Hierarchy, effects: Effects, coarser: _Grid, fineness: Fineness
) -> tuple[Posterior, _Grid]:
    """The posterior on a new grid, over the region that mattered on the ``coarser`` one."""
    lines = coarser.line[coarser.counts]
    low, high = coarser.t[np.clip([lines[0] - 1, lines[-1] + 1], 0, len(coarser.t) - 1)]
    step = 0.8 / math.sqrt(len(model.x) + 7) / fineness.tau
    t = low + step * np.arange(max(math.ceil((high - low) / step) + 1, 8))
    rules = model.sigma_rules(fineness.sigma)
    grid = _grid(model, effects, t, 0.28 / fineness.mu, rules, coarser)
    keep = grid.counts
    mu, tau = grid.mu[keep], grid.tau[keep]

    def shares(i: int) -> Array:
        return integrate_sigma(_DENSITIES[effects], model.x[i] - mu, tau, rules[i], shares=True)

    starts = np.searchsorted(grid.line, np.arange(len(t)))
    log_tau = _log_tau(TauAxis(model), t, np.logaddexp.reduceat(grid.log_mass, starts))
    weight, blur = grid.weight[keep] / grid.weight[keep].sum(), BLUR * grid.step[keep]
    return Posterior(model, mu, tau, weight, blur, log_tau, rules, shares), grid


def _log_tau(axis: TauAxis, t: Array, log_mass: Array) -> Mixture:
    """The marginal of log τ on an eightfold finer axis, by six-point Lagrange interpolation."""
    position = np.arange(8 * (len(t) - 1) + 1) / 8
    first = np.clip(position.astype(int) - 2, 0, len(t) - 6)
    fine = np.zeros_like(position)
    for k in range(6):
        basis = np.prod([(position - first - j) / (k - j) for j in range(6) if j != k], axis=0)
        fine += basis * log_mass[first + k]
    # Far down a steep flank the polynomial can swing; it must not raise a false peak there.
    below = np.minimum(position.astype(int), len(t) - 2)
    fine = np.minimum(fine, np.maximum(log_mass[below], log_mass[below + 1]) + 1)
    mass, step = np.exp(fine - fine.max()), t[1] - t[0]
    at = t[0] + step * position
    return Mixture(mass / mass.sum(), axis.log_tau(at), 0.0, BLUR * step / 8 * axis.slope(at))
