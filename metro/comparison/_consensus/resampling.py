"""The methods that work by seeded Monte Carlo trials.

They draw from ``RandomState``, whose streams NumPy promises never to change, so that a stored job
gives the same digits in later years.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metro.comparison._consensus.mixture import Array
from metro.comparison._consensus.robust import weighted_median
from metro.errors import InputError

USUAL_TRIALS = 100_000
_MOST_DRAWS = 100_000_000
_FEWEST_TO_RESAMPLE = 15
_POOL_FEWEST_DOF = 3


@dataclass(frozen=True)
class Trials:
    """An estimate, and in each trial the error of that estimate."""

    value: float
    u: float
    standard_error: float
    """Of the value and u, from the number of trials."""
    errors: Array
    deviations: NDArray[np.float32] | None = None
    """The error of each result's d (rows) in each trial, with its share in the value."""
    tau2: Array | None = None


def trial_count(wanted: int | None, results: int) -> int:
    """An even number of trials: as ``wanted``, or the usual, or fewer for very many results."""
    if wanted is None:
        return min(USUAL_TRIALS, 2 * (_MOST_DRAWS // 20 // results))
    if wanted * results > _MOST_DRAWS:
        raise InputError(f"the limit for {results} results is {_MOST_DRAWS // results:,} trials.")
    return wanted + wanted % 2


def bootstrap_dersimonian_laird(x: Array, u: Array, dof: Array, trials: int, seed: int) -> Trials:
    """The parametric bootstrap of Koepke, Lafarge, Possolo and Toman (2017).

    Each trial draws τ² from Biggerstaff and Tweedie's gamma approximation to the distribution of
    Cochran's Q, then results with the variances τ² + uᵢ², and uncertainties from their dof.
    """
    random, m = np.random.RandomState(seed), len(x)
    value, q, slope = (float(each) for each in _dersimonian_laird(x, u**2))
    moment = (q - (m - 1)) / slope
    variance = 2 * (m - 1) + 4 * slope * moment + 2 * _trace_of_square(u**-2) * moment**2
    tau2 = np.zeros(trials)
    if q > 1e-12 and variance > 0:
        tau2 = np.maximum(random.gamma(q * q / variance, variance / q, trials) - (m - 1), 0) / slope
    errors, deviations = np.empty(trials), np.empty((m, trials), np.float32)
    for part, shape in _chunks(trials, m):
        drawn = random.standard_normal(shape) * np.sqrt(tau2[part, None] + u**2)
        errors[part] = _dersimonian_laird(drawn, u**2 / _chi2_ratio(random, dof, shape))[0]
        deviations[:, part] = drawn.T - errors[part]
    return Trials(value, *_with_error(np.std, errors), errors, deviations, tau2)


def monte_carlo_median(x: Array, u: Array, trials: int, seed: int) -> Trials:
    """Cox's procedure B (2002): the mean and scatter of the medians of draws from N(xᵢ, uᵢ²)."""
    random = np.random.RandomState(seed)
    medians, deviations = np.empty(trials), np.empty((len(x), trials), np.float32)
    for part, shape in _chunks(trials, len(x)):
        # In opposite pairs, so that a result that is always the median is the value exactly.
        noise = random.standard_normal((shape[0] // 2, shape[1])) * u
        noise = np.vstack([noise, -noise])
        medians[part] = np.median(x + noise, axis=1)
        deviations[:, part] = noise.T - (medians[part] - np.median(x))
    value = float(medians.mean())
    deviations += value - np.median(x)
    spread = float(medians.std())
    return Trials(value, spread, spread / math.sqrt(trials), medians - value, deviations)


def bootstrap_weighted_median(x: Array, u: Array, dof: Array, trials: int, seed: int) -> Trials:
    """The median with weights uᵢ⁻². Its u is the half-width that holds 68 % of the trials.

    Fifteen or more different results are resampled. Fewer are drawn from Laplace distributions
    about themselves; so are more, if resampling leaves the median unmoved in most trials.
    """
    random, value = np.random.RandomState(seed), float(weighted_median(x, u**-2))
    errors = np.zeros(trials)
    if len(np.unique(x)) >= _FEWEST_TO_RESAMPLE:
        for part, shape in _chunks(trials, len(x)):
            picked = random.randint(len(x), size=shape, dtype=np.int64)
            errors[part] = weighted_median(x[picked], u[picked] ** -2) - value
    if not _one_sigma(errors):
        for part, shape in _chunks(trials, len(x)):
            # A Laplace scale estimated from ν + 1 readings follows χ² with 2(ν + 1) dof.
            scale = u / math.sqrt(2) / _chi2_ratio(random, 2 * (dof + 1), shape)
            drawn = x + scale * random.laplace(size=shape)
            errors[part] = weighted_median(drawn, scale**-2) - value
    return Trials(value, *_with_error(_one_sigma, errors), errors)


def linear_pool(x: Array, u: Array, dof: Array, weights: Array, trials: int, seed: int) -> Trials:
    """The mixture of the results' distributions. Its mean and standard deviation are exact."""
    random, weights = np.random.RandomState(seed), weights / weights.sum()
    value = float(weights @ x)
    picked = np.searchsorted(np.cumsum(weights)[:-1], (np.arange(trials) + 0.5) / trials)
    errors = x[picked] - value + u[picked] * unit_student(random, dof[picked], trials)
    return Trials(value, math.sqrt(weights @ (u**2 + (x - value) ** 2)), 0.0, errors)


def unit_student(random: np.random.RandomState, dof: Array | float, count: int) -> Array:
    """Student draws with standard deviation 1. That needs over 2 dof, so at least 3 are used."""
    dof = np.clip(dof, _POOL_FEWEST_DOF, 1e9)
    return random.standard_t(dof, count) * np.sqrt(1 - 2 / dof)


def _one_sigma(errors: Array) -> float:
    return float(np.quantile(np.abs(errors), math.erf(math.sqrt(0.5))))


def _with_error(statistic: Callable[[Array], float], errors: Array) -> tuple[float, float]:
    """A statistic of all the trials, and its standard error from twenty batches of them."""
    batches = [statistic(batch) for batch in np.array_split(errors, 20)]
    return float(statistic(errors)), float(np.std(batches)) / math.sqrt(19)


def _chunks(trials: int, results: int) -> Iterator[tuple[slice, tuple[int, int]]]:
    size = 2 * max(50_000 // results, 1)
    for start in range(0, trials, size):
        yield slice(start, start + size), (min(size, trials - start), results)


def _chi2_ratio(random: np.random.RandomState, dof: Array, shape: tuple[int, int]) -> Array:
    """χ²(ν)/ν for each result; 1 where ν is infinite."""
    ratio, finite = np.ones(shape), dof < 1e9
    ratio[:, finite] = random.chisquare(dof[finite], (shape[0], finite.sum())) / dof[finite]
    return np.maximum(ratio, 1e-30)


def _dersimonian_laird(x: Array, v: Array) -> tuple[Array, Array, Array]:
    """Along the last axis: the estimate, Cochran's Q, and the slope of Q's expectation in τ²."""
    w = 1 / v
    total = w.sum(axis=-1, keepdims=True)
    q = np.sum(w * (x - np.sum(w * x, axis=-1, keepdims=True) / total) ** 2, axis=-1)
    # Σw − Σw²/Σw, as a sum over pairs, which keeps its digits when one weight is nearly all.
    slope = 2 * np.sum(w[..., 1:] * np.cumsum(w, axis=-1)[..., :-1], axis=-1) / total[..., 0]
    w = 1 / (v + (np.maximum(q - (x.shape[-1] - 1), 0) / slope)[..., None])
    return np.sum(w * x, axis=-1) / w.sum(axis=-1), q, slope


def _trace_of_square(w: Array) -> float:
    """Σw² − 2Σw³/Σw + (Σw²/Σw)², again without cancellation."""
    w = np.sort(w)
    rest = w.sum() - w
    rest[-1] = w[:-1].sum()
    pairs = 2 * np.sum(w[1:] ** 2 * np.cumsum(w**2)[:-1])
    return float((np.sum((w * rest) ** 2) + pairs) / w.sum() ** 2)
