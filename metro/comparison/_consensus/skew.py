"""The skew-Student model, by importance sampling on randomly shifted lattices.

The effects follow Azzalini and Capitanio's skew-t distribution with mean μ, standard deviation τ,
slant α ~ N(0, 4²) and ν ~ Gamma(3, rate 0.25) truncated at 3. A skew-t is a scale mixture of
skew-normals, and a skew-normal plus a Gaussian error is skew-normal again, so each λᵢ integrates
out. That leaves four variables. They are sampled from a product of histograms that is adapted to
the posterior, and the scatter between independent shifts of the lattice is the numerical error.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincc, gammainccinv, gammaln, ndtr, ndtri

from metro.comparison._consensus import quadrature
from metro.comparison._consensus.hierarchy import Hierarchy, SigmaRule
from metro.comparison._consensus.mixture import Array, Mixture
from metro.comparison._consensus.posterior import Posterior, matters

TOLERANCE = 0.005
"""Sampling ends when the standard error of the value and of u is below this fraction of u."""
_SHIFTS = 8
_BINS = 48
_MOST_WORK = 5e6  # points times σ nodes
# The additive recurrence whose steps are powers of the root of x⁵ = x + 1: any number of its
# points fills four dimensions evenly.
_LATTICE = 1.1673039782614187 ** -np.arange(1.0, 5.0)


@dataclass(frozen=True)
class _Points:
    mu: Array
    tau: Array
    alpha: Array
    nu: Array


@dataclass(frozen=True)
class _Batch:
    cube: Array
    points: _Points
    log_weight: Array
    shares: list[Array]
    """For each result, the probability of each of its σ nodes at each point."""


def fit(model: Hierarchy, seed: int, *, tolerance: float = TOLERANCE) -> Posterior:
    """The posterior. Its ``error`` is a standard error, as a fraction of u."""
    random, rules = np.random.RandomState(seed), model.sigma_rules(0.6)
    edges = np.tile(np.linspace(0, 1, _BINS + 1), (4, 1))
    for _ in range(3 + (len(model.x) > 12) + (len(model.x) > 50)):
        pilot = _sample(model, rules, edges, random.rand(1, 4), 0, 768)
        edges = _adapt(edges, pilot)
    rules = _trimmed(rules, pilot)
    shifts, batches, done = random.rand(_SHIFTS, 4), [], 0
    while True:
        size = max(512, done // 2)
        batches.append(_sample(model, rules, edges, shifts, done, size))
        done += size
        log_weight = np.concatenate([batch.log_weight for batch in batches])
        mu = np.concatenate([batch.points.mu for batch in batches])
        weight = np.exp(log_weight - log_weight.max())
        error = _standard_error(mu, weight)
        work = len(weight) * sum(len(rule.sigma) + 6 for rule in rules)
        if error < tolerance or work > _MOST_WORK * TOLERANCE / tolerance:
            return replace(_posterior(model, rules, batches, mu, weight), error=error)


def _sample(
    model: Hierarchy, rules: list[SigmaRule], edges: Array, shifts: Array, first: int, count: int
) -> _Batch:
    """Further points, from each of the shifted lattices in turn."""
    even = (np.arange(first, first + count)[:, None, None] * _LATTICE + shifts).reshape(-1, 4) % 1
    even = np.clip(1 - np.abs(2 * even - 1), 1e-9, 1 - 1e-9)  # folded, to make it periodic
    knots = np.linspace(0, 1, _BINS + 1)
    cube = np.array([np.interp(even[:, k], knots, edges[k]) for k in range(4)])
    widths = [np.diff(edges[k])[(even[:, k] * _BINS).astype(int)] for k in range(4)]

    axis = quadrature.TauAxis(model)
    t = axis.low - 2.5 + (axis.high - axis.low + 5) * cube[0]
    tau = np.exp(axis.log_tau(t))
    lines = np.linspace(axis.low - 2.5, axis.high + 2.5, 200)
    centre, width = model.locate(np.exp(axis.log_tau(lines)), robust=True)
    centre, width = np.interp(t, lines, centre), 1.5 * np.exp(np.interp(t, lines, np.log(width)))
    cauchy = np.tan(math.pi * (cube[1] - 0.5))
    # α and ν come from their priors, which therefore drop out of the weights.
    nu = 4 * gammainccinv(3, gammaincc(3, 0.75) * cube[3])
    points = _Points(centre + width * cauchy, tau, 4 * ndtri(cube[2]), nu)

    log_weight = model.log_prior(points.mu, tau) + np.log(widths).sum(axis=0)
    log_weight += np.log(axis.slope(t) * width * (1 + cauchy**2))
    shares = []
    for x, rule in zip(model.x, rules, strict=True):
        terms = _log_terms(x, points, rule)
        top = terms.max(axis=0)
        terms = np.exp(np.maximum(terms - top, -600))
        log_weight += top + np.log(terms.sum(axis=0))
        shares.append(terms / terms.sum(axis=0))
    return _Batch(cube, points, log_weight, shares)


def _adapt(edges: Array, batch: _Batch) -> Array:
    """New bin edges, such that each bin holds about the same share of what is to be summed."""
    points, log_weight = batch.points, batch.log_weight
    for power in 0.7 ** np.arange(40):
        # Tempered until enough points count, so that one lucky point cannot draw all the bins.
        weight = np.exp(power * (log_weight - log_weight.max()))
        if weight.sum() ** 2 > 40 * np.sum(weight**2):
            break
    weight /= weight.sum()
    moment = weight * (points.mu - weight @ points.mu) ** 2
    tails = weight * points.tau**2
    wanted = 0.6 * weight + 0.25 * moment / moment.sum() + 0.15 * tails / tails.sum()
    adapted = []
    for old, at in zip(edges, batch.cube, strict=True):
        mass = np.convolve(np.histogram(at, old, weights=wanted)[0], [0.25, 0.5, 0.25], "same")
        mass = 0.8 * mass + 0.1 / _BINS + 0.1 * np.diff(old)  # no region is ever given up
        total = np.concatenate([[0], np.cumsum(mass)])
        adapted.append(np.interp(np.linspace(0, total[-1], _BINS + 1), total, old))
    return np.array(adapted)


def _trimmed(rules: list[SigmaRule], pilot: _Batch) -> list[SigmaRule]:
    """The rules without those ends of σ's range that count for far less than the sampling error."""
    weight, trimmed = np.exp(0.8 * (pilot.log_weight - pilot.log_weight.max())), []
    for rule, shares in zip(rules, pilot.shares, strict=True):
        mass = shares @ weight
        moment = mass * rule.sigma**2
        kept = np.flatnonzero((mass > 2e-5 * mass.sum()) | (moment > 2e-4 * moment.sum()))
        part = slice(kept[0], kept[-1] + 1)
        trimmed.append(SigmaRule(rule.sigma[part], rule.log_weight[part]))
    return trimmed


def _log_terms(x: float, points: _Points, rule: SigmaRule) -> Array:
    """The log of a result's likelihood times σ's weight, for each σ (rows) at each point."""
    alpha, nu = points.alpha, points.nu
    mean = np.sqrt(nu / math.pi) * np.exp(gammaln((nu - 1) / 2) - gammaln(nu / 2))
    mean *= alpha / np.sqrt(1 + alpha**2)
    omega = points.tau / np.sqrt(nu / (nu - 2) - mean**2)
    residual = (x - points.mu) / omega + mean
    # The precision w ~ Gamma(ν/2, rate ν/2) is summed by the trapezoid rule in log w, down to
    # the small w that a far result calls for.
    far = np.abs(residual) * omega > 2 * rule.sigma[0]
    high = np.log1p(18 / nu + 6 / np.sqrt(nu))
    low = -12 / nu - 5.2 / np.sqrt(nu) - far * np.log1p(residual**2 / nu)
    counts = np.minimum(4 * np.ceil((high - low) * np.sqrt(nu + 5) / 9.6), 48).astype(int)
    terms = np.empty((len(rule.sigma), len(nu)))
    for count in np.unique(counts):
        chosen = np.flatnonzero(counts == count)
        for part in np.array_split(chosen, len(chosen) * count // 8000 + 1):
            step, half = (high - low)[part] / (count - 1), nu[part] / 2
            log_w = low[part] + step * np.arange(count)[:, None]
            scale = np.exp(-log_w)
            mixing = np.exp(half * (np.log(half) + log_w - 1 / scale) - gammaln(half)) * step
            r, a = residual[part], alpha[part]
            for row, sigma in enumerate(rule.sigma):
                noise = (sigma / omega[part]) ** 2
                precision = 1 / (scale + noise)
                slant = a * r * np.sqrt(precision * scale / (scale + (1 + a * a) * noise))
                normal = np.exp(np.maximum(-0.5 * r * r * precision, -300)) * np.sqrt(precision)
                terms[row, part] = np.sum(mixing * normal * ndtr(np.maximum(slant, -20)), axis=0)
    return np.log(terms / omega + 1e-300) + rule.log_weight[:, None]


def _standard_error(mu: Array, weight: Array) -> float:
    """The larger standard error of μ's mean and standard deviation, as a fraction of the latter."""
    weight = weight / weight.sum()
    z = mu - weight @ mu
    z /= math.sqrt(weight @ z**2)
    by_shift = [(weight * f).reshape(-1, _SHIFTS).sum(axis=0) for f in (z, (z * z - 1) / 2)]
    return float(np.std(by_shift, axis=1, ddof=1).max() * math.sqrt(_SHIFTS))


def _posterior(
    model: Hierarchy, rules: list[SigmaRule], batches: list[_Batch], mu: Array, weight: Array
) -> Posterior:
    keep = matters(weight, (mu - np.average(mu, weights=weight)) ** 2)
    mu, weight = mu[keep], weight[keep] / weight[keep].sum()
    tau = np.concatenate([batch.points.tau for batch in batches])[keep]

    def shares(i: int) -> Array:
        return np.hstack([batch.shares[i] for batch in batches])[:, keep]

    log_tau = Mixture(weight, np.log(tau), 0.0, _bandwidth(np.log(tau), weight))
    blur = np.full_like(weight, _bandwidth(mu, weight))
    return Posterior(model, mu, tau, weight, blur, log_tau, rules, shares)


def _bandwidth(values: Array, weight: Array) -> float:
    """A width that smooths the points into a curve: a quarter of their interquartile range."""
    order = np.argsort(values)
    low, high = np.interp([0.25, 0.75], np.cumsum(weight[order]), values[order])
    return float(high - low) / 4
