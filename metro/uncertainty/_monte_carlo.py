"""The propagation of distributions, and the test of the first-order result (JCGM 101)."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from metro import rounding
from metro.errors import InputError
from metro.notices import Notice
from metro.uncertainty._budget import Budget
from metro.uncertainty._sampling import Array, Sampler

MOST_TRIALS = 10_000_000
FEWEST_TRIALS = 1000
_BLOCK = 10_000  # a block's arrays stay in the processor's cache
_FEWEST_BATCHES = 10  # two or three batches often agree by chance, and would stop a run too soon
_BINS = 120


@dataclass(frozen=True)
class MonteCarlo:
    """The outcome of a Monte Carlo run, in the unit of the result.

    Attributes:
        mean: The mean of the trials.
        u: Their standard deviation.
        symmetric: The probabilistically symmetric coverage interval.
        shortest: The shortest coverage interval.
        probability: The coverage probability of both, as a fraction.
        validates_first_order: The verdict of JCGM 101, clause 8; None if the trials are too few.
        differences: How far the first-order interval's ends lie from those of the symmetric one.
        tolerance: Half a unit in the last meaningful digit of u.
        scatter: The standard error of the interval's ends, due to the finite number of trials.
        trials: The number of trials that were run.
        undefined_trials: Those that left the model's domain. The results are those of the others.
        seed: The seed of the random numbers.
        warnings: Each :class:`metro.Notice` about the run.
    """

    mean: float
    u: float
    symmetric: tuple[float, float]
    shortest: tuple[float, float]
    probability: float
    validates_first_order: bool | None
    differences: tuple[float, float]
    tolerance: float
    scatter: float
    trials: int
    undefined_trials: int
    seed: int
    warnings: tuple[Notice, ...]
    _density: tuple[tuple[float, float], ...] = field(repr=False)

    def density(self) -> tuple[tuple[float, float], ...]:
        """A histogram, as the middle of each bin and the probability density in it."""
        return self._density


def check_trials(trials: int) -> None:
    """Refuse too few trials, or too many."""
    if not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(
            f"Found {trials} Monte Carlo trials; the minimum is {FEWEST_TRIALS}, and the limit is "
            f"{MOST_TRIALS} (10⁷)."
        )


def monte_carlo(
    budget: Budget,
    trials: int = 1_000_000,
    *,
    seed: int = 1,
    adaptive: bool = False,
    digits: int = 2,
    threads: int | None = None,
) -> MonteCarlo:
    """Propagate the distributions of a budget's inputs through its model (JCGM 101).

    Args:
        budget: The first-order budget, from :func:`propagate`.
        trials: The number of trials, from 1000 to 10⁷. In an adaptive run it is the limit.
        seed: The seed of the random numbers.
        adaptive: Stop when the results are stable (JCGM 101, 7.9).
        digits: The significant digits of u that set the tolerance.
        threads: The number of threads. The result does not depend on it.

    Returns:
        The coverage intervals, and whether they confirm the first-order one.

    Raises:
        InputError: If the trials are too few or too many, or nearly all are undefined.

    >>> from metro.uncertainty import Input, propagate
    >>> budget = propagate("x^2", {"x": Input(value=0.5, u=1)})
    >>> monte_carlo(budget, 100_000).validates_first_order
    False
    """
    check_trials(trials)
    if seed < 0:
        raise InputError(f"The seed is {seed}, but must not be negative.")
    probability = claimed_probability(budget)
    if trials * min(probability, 1 - probability) < 10:
        raise InputError(
            f"{trials} Monte Carlo trials are too few for a coverage probability of "
            f"{100 * probability:.8g} %. Run more, or ask for a smaller coverage."
        )
    run = _Run(budget, trials, seed, threads or min(os.cpu_count() or 1, 8))
    with np.errstate(all="ignore"):
        stable = run.until_stable(probability, digits) if adaptive else run.to(trials)
        values = run.values[: run.done]
        values.sort()  # NaN, which marks an undefined trial, goes to the end
        values = values[: np.searchsorted(values, np.nan)]
        return _summary(budget, run, values, probability, digits, stable)


class _Run:
    """Trials in blocks, each with its own stream of random numbers, so their order is free."""

    def __init__(self, budget: Budget, most: int, seed: int, threads: int) -> None:
        self.function, self.sampler = budget.function, Sampler(budget)
        self.seed, self.threads = seed, threads
        self.values, self.done = np.empty(most), 0

    def to(self, trials: int) -> bool:
        """Run on to a number of trials."""
        starts = range(self.done, trials, _BLOCK)
        with ThreadPoolExecutor(self.threads) as pool:
            list((pool.map if self.threads > 1 else map)(self._block, starts))
        self.done = trials
        return True

    def until_stable(self, probability: float, digits: int) -> bool:
        """Run batches until the results are stable; false if the limit comes first."""
        batch = _BLOCK * math.ceil(100 / (1 - probability) / _BLOCK - 1e-9)
        batches = []
        while self.done + batch <= len(self.values):
            self.to(self.done + batch)
            values = np.sort(self.values[self.done - batch : self.done])
            values = values[: np.searchsorted(values, np.nan)]
            if len(values) < FEWEST_TRIALS:
                break
            batches.append((*_moments(values), *symmetric_interval(values, probability)))
            if len(batches) >= _FEWEST_BATCHES:
                table = np.array(batches)
                spread = (table - table[0]).std(axis=0, ddof=1) / math.sqrt(len(batches))
                if (2 * spread <= _tolerance(float(table[:, 1].mean()), digits)).all():
                    return True
        return not self.to(len(self.values))

    def _block(self, start: int) -> None:
        block = self.values[start : start + _BLOCK]
        stream = np.random.SeedSequence(self.seed, spawn_key=(start // _BLOCK,))
        rng = np.random.Generator(np.random.SFC64(stream))
        with np.errstate(all="ignore"):
            block[:] = self.function(**self.sampler.draw(rng, len(block)))
        block[np.isinf(block)] = np.nan


def claimed_probability(budget: Budget) -> float:
    """The budget's coverage probability, or the one that its given k claims."""
    from scipy import special

    if budget.probability is not None:
        return budget.probability
    return 1 - 2 * float(special.stdtr(min(budget.result.dof, 1e15), -budget.result.k))


def _moments(values: Array) -> tuple[float, float]:
    """The mean and standard deviation of sorted values, without a copy of them all."""
    middle = float(values[len(values) // 2])
    scale = float(values[-1] - values[0]) or 1.0
    if math.isinf(scale):
        raise InputError("The Monte Carlo trials are too large to calculate with.")
    total = squares = 0.0
    for start in range(0, len(values), 5 * _BLOCK):
        scaled = (values[start : start + 5 * _BLOCK] - middle) / scale
        total += float(scaled.sum())
        squares += float(np.square(scaled, out=scaled).sum())
    variance = (squares - total * total / len(values)) / (len(values) - 1)
    return middle + scale * total / len(values), scale * math.sqrt(max(variance, 0.0))


def _span(count: int, probability: float) -> int:
    return min(int(probability * count + 0.5), count - 1)


def symmetric_interval(values: Array, probability: float) -> tuple[float, float]:
    """JCGM 101, 7.7.2."""
    span = _span(len(values), probability)
    low = (len(values) - span + 1) // 2 - 1
    return float(values[low]), float(values[low + span])


def _shortest(values: Array, probability: float) -> tuple[float, float]:
    span = _span(len(values), probability)
    low = int(np.argmin(values[span:] - values[: len(values) - span]))
    return float(values[low]), float(values[low + span])


def _scatter(values: Array, probability: float) -> float:
    """The larger standard error of the two ends, from the binomial spread of their ranks."""
    tail, last = (1 - probability) / 2, len(values) - 1
    reach = math.ceil(2 * math.sqrt(last * tail * (1 - tail)))
    ranks = (round(last * tail), round(last * (1 - tail)))
    return max(float(values[min(r + reach, last)] - values[max(r - reach, 0)]) / 4 for r in ranks)


def _tolerance(u: float, digits: int) -> float:
    """JCGM 101, 7.9.2."""
    return 0.5 * 10.0 ** (rounding.significant(u, digits).shown.adjusted() - digits + 1) if u else 0


def _density(values: Array) -> tuple[tuple[float, float], ...]:
    low, high = symmetric_interval(values, 0.998)
    inner_low, inner_high = symmetric_interval(values, 0.9)
    reach = 1.5 * (inner_high - inner_low)  # so that long tails do not squeeze the peak away
    edges = np.linspace(max(low, inner_low - reach), min(high, inner_high + reach), _BINS + 1)
    widths = np.diff(edges)
    if not (widths > 1e-300).all():
        return ()
    heights = np.diff(np.searchsorted(values, edges)) / len(values) / widths
    return tuple(zip((edges[:-1] + widths / 2).tolist(), heights.tolist(), strict=True))


def _summary(
    budget: Budget, run: _Run, values: Array, probability: float, digits: int, stable: bool
) -> MonteCarlo:
    undefined = run.done - len(values)
    if len(values) < max(run.done // 100, 100):
        raise InputError(
            f"The model is undefined in {undefined} of {run.done} Monte Carlo trials. Check the "
            "uncertainties of the inputs under its roots, powers and logarithms."
        )
    first, (mean, u) = budget.result, _moments(values)
    low, high = symmetric_interval(values, probability)
    differences = (abs(first.value - first.U - low), abs(first.value + first.U - high))
    tolerance, scatter = _tolerance(first.u or u, digits), _scatter(values, probability)
    # The run's own scatter can exceed the tolerance, and must not condemn a linear model.
    allowed = tolerance + 3 * scatter + 8 * math.ulp(first.value)
    verdict: bool | None = max(differences) <= allowed and undefined <= run.done // 1000
    if verdict and 3 * scatter > max(tolerance, first.U / 40):
        verdict = None
    return MonteCarlo(
        mean=mean,
        u=u,
        symmetric=(low, high),
        shortest=_shortest(values, probability),
        probability=probability,
        validates_first_order=verdict,
        differences=differences,
        tolerance=tolerance,
        scatter=scatter,
        trials=run.done,
        undefined_trials=undefined,
        seed=run.seed,
        warnings=tuple(_warnings(budget, run, undefined, stable)),
        _density=_density(values),
    )


def _warnings(budget: Budget, run: _Run, undefined: int, stable: bool) -> Iterator[Notice]:
    if undefined:
        share = rounding.significant(100 * undefined / run.done)
        yield Notice(
            f"The model is undefined in {undefined} of {run.done} Monte Carlo trials ({share} %). "
            "The Monte Carlo results are those of the other trials.",
            "budget.undefined-trials",
            severity="severe" if undefined > run.done // 1000 else "warning",
        )
    if not stable:
        yield Notice(
            f"The adaptive Monte Carlo run reached its limit of {run.done} trials before its "
            "results were stable.",
            "budget.not-stable",
        )
    if not run.sampler.faithful:
        yield Notice(
            "The inputs' distributions cannot have quite the stated correlations. The Monte Carlo "
            "run uses weaker ones.",
            "budget.weaker-correlations",
        )
    if few := [line.name for line in budget.lines if line.distribution == "t" and line.dof <= 2]:
        yield Notice(
            f"With two degrees of freedom or fewer ({', '.join(few)}), Student's distribution has "
            "no variance. Use the Monte Carlo intervals, and not its mean or standard uncertainty.",
            "budget.no-variance",
            subjects=few,
        )
