"""The hierarchical model: its priors, and each result's likelihood with σᵢ integrated out.

xᵢ ~ N(λᵢ, σᵢ²); λᵢ has mean μ and standard deviation τ; νᵢuᵢ²/σᵢ² ~ χ²(νᵢ). Inside a
:class:`Hierarchy` the results are centred on their median, and the median u is the unit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import erfcx

from metro.comparison._consensus.mixture import Array
from metro.errors import InputError
from metro.notices import Notice

Prior = Literal["vague", "decision-tree"]
Density = Callable[[Array, Array, Array], tuple[Array, Array | float]]
"""The density of xᵢ − μ given (residual, τ, σ), as (exponent, factor), so it cannot underflow."""

MOST_RESULTS = 200
_WIDEST_RANGE = 1e12
_EXACT_DOF = 1e9
_MADE = 1.482602218505602
_CHUNK = 8000  # terms at a time, so that the work stays in the processor's cache


@dataclass(frozen=True)
class SigmaRule:
    """Nodes for one σᵢ, and log weights that hold its prior and the likelihood of uᵢ."""

    sigma: Array
    log_weight: Array


@dataclass(frozen=True)
class Hierarchy:
    """The standardised results and the priors' scales. ``mu_scale`` is None for a flat prior."""

    x: Array
    u: Array
    dof: Array
    origin: float
    unit: float
    tau_scale: float
    mu_scale: float | None
    notes: tuple[Notice, ...]

    @classmethod
    def of(cls, x: Array, u: Array, dof: Array, prior: Prior) -> "Hierarchy":
        """Standardise the results and set the priors from them, or say why there is no model."""
        _check(x, u, dof)
        origin, unit = float(np.median(x)), float(np.median(u))
        z = (x - origin) / unit
        made, sd = _MADE * float(np.median(np.abs(z))), float(np.std(z, ddof=1))
        notes = []
        if not made:
            text = (
                "more than half of the results are equal, so their MADe is 0. The median u is the "
                "scale of the prior for τ."
            )
            notes.append(Notice(text, "comparison.prior-scale"))
        if not sd and prior == "decision-tree":
            text = "the results are all equal. The median u is the scale of the prior for μ."
            notes.append(Notice(text, "comparison.prior-scale"))
        mu_scale = None if prior == "vague" else sd / math.sqrt(3) or 1.0
        dof = np.where(dof > _EXACT_DOF, math.inf, dof)
        return cls(z, u / unit, dof, origin, unit, made or 1.0, mu_scale, tuple(notes))

    @property
    def reach(self) -> float:
        """A length beyond which only the tails of μ, τ and the σᵢ are left."""
        return float(max(np.ptp(self.x), self.u.max(), self.tau_scale))

    def log_prior(self, mu: Array, tau: Array) -> Array:
        """The log prior density of (μ, log τ), up to a constant."""
        half_cauchy = np.log(tau) - np.log1p((tau / self.tau_scale) ** 2)
        if self.mu_scale is None:
            return half_cauchy
        return half_cauchy - 2 * np.log1p(((mu - self.x.mean()) / self.mu_scale) ** 2 / 3)

    def sigma_rules(self, fineness: float) -> list[SigmaRule]:
        """For each result, the trapezoid rule in log σ, with steps that grow in the far tail."""
        # The most that the other results could gain if this one were explained by a large σ.
        drop = 16 + (len(self.x) + 1) * math.log(self.reach / self.u.min())
        rules = []
        for u, dof in zip(self.u, self.dof, strict=True):
            if math.isinf(dof):
                rules.append(SigmaRule(np.array([u]), np.zeros(1)))
                continue
            step, knee = 0.85 / math.sqrt(dof + 7) / fineness, math.log(self.reach / u) + 2
            low, high = math.sqrt(18 / dof), min(drop / dof + math.sqrt(drop / dof), knee + 2.8)
            t = step * np.arange(-math.ceil(low / step), math.ceil(high / step) + 1)
            stretch = np.exp(2 * (t - knee)) if high > knee else np.zeros_like(t)
            y = t + stretch / 2
            cost = dof * (y + np.expm1(-2 * y) / 2)
            keep = (cost < np.where(y < 0, 18, drop)) & (y < knee + 20)
            y, sigma = y[keep], u * np.exp(y[keep])
            log_weight = y - np.log1p(sigma**2) - cost[keep] + np.log1p(stretch[keep])
            rules.append(SigmaRule(sigma, log_weight + math.log(step)))
        return rules

    def locate(self, tau: Array, *, robust: bool) -> tuple[Array, Array]:
        """For each τ, roughly the centre and the width of μ's posterior: where to put the nodes."""
        centre, variance = np.zeros_like(tau), tau[:, None] ** 2
        free = 1 / (self.dof + 1)
        for _ in range(12):
            square = (self.x - centre[:, None]) ** 2
            within = self.u**2 * (1 - free) + free * np.maximum(square - variance, self.u**2)
            between = np.sqrt(variance * (square + variance / 4) / 2) if robust else variance
            weights = 1 / (within + between)
            total, moment = weights.sum(axis=1), weights @ self.x
            if self.mu_scale is not None:
                pull = 4 / (3 * self.mu_scale**2 + (centre - self.x.mean()) ** 2)
                total, moment = total + pull, moment + pull * self.x.mean()
            centre = moment / total
        return centre, total**-0.5


def gauss(residual: Array, tau: Array, sigma: Array) -> tuple[Array, Array | float]:
    """A Gaussian effect plus a Gaussian error."""
    precision = 1 / (tau**2 + sigma**2)
    return -0.5 * residual**2 * precision, np.sqrt(precision)


def laplace(residual: Array, tau: Array, sigma: Array) -> tuple[Array, Array | float]:
    """A Laplace effect with standard deviation τ plus a Gaussian error, in closed form."""
    a, z = sigma / tau, np.abs(residual) / (math.sqrt(2) * sigma)
    gap = a - z
    near, far = erfcx(np.abs(gap)), erfcx(a + z)
    tail = gap < 0
    exponent = np.where(tail, a * (a - 2 * z), -z * z)
    return exponent, np.where(tail, 2 + np.exp(-gap * gap) * (far - near), near + far) / tau


def integrate_sigma(
    density: Density, residual: Array, tau: Array, rule: SigmaRule, *, shares: bool = False
) -> Array:
    """A result's log likelihood at each node (μ, τ); or, with ``shares``, the posterior
    probability of each of its σ nodes there, one row to a σ node."""
    parts, size = [], max(_CHUNK // len(rule.sigma), 32)
    for start in range(0, len(residual), size):
        part = slice(start, start + size)
        exponent, factor = density(residual[part], tau[part], rule.sigma[:, None])
        exponent += rule.log_weight[:, None]
        top = exponent.max(axis=0)
        # The floor keeps exp() clear of subnormal numbers, which are very slow.
        terms = np.exp(np.maximum(exponent - top, -600)) * factor
        total = terms.sum(axis=0)
        parts.append(terms / total if shares else top + np.log(total))
    return np.concatenate(parts, axis=-1)


def _check(x: Array, u: Array, dof: Array) -> None:
    problems = []
    if len(x) < 3:
        problems.append(
            f"a hierarchical Bayesian model needs at least three included results, and there "
            f"{'is 1' if len(x) == 1 else f'are {len(x)}'}. With fewer, the data say so little "
            "about the dark uncertainty τ that the consensus value has no finite variance."
        )
    if len(x) > MOST_RESULTS:
        problems.append(
            f"the limit for a Bayesian model is {MOST_RESULTS} results, and there are {len(x)}."
        )
    if np.any(dof < 1):
        problems.append(
            f"a Bayesian model needs at least 1 degree of freedom for each result; found "
            f"{dof.min():g}."
        )
    if len(x) and max(np.ptp(x), u.max()) / _WIDEST_RANGE > u.min():
        problems.append(
            "the results and their uncertainties span more than 10¹² times the smallest "
            "uncertainty. Check their units."
        )
    if problems:
        raise InputError(problems)
