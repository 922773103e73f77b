"""The test of linearity: the same draws go through the model and through its linearisation.

The inputs' distributions then drop out, so Student's tails cannot fail a linear model.
"""

from dataclasses import dataclass

import numpy as np

from metro.uncertainty._budget import Budget
from metro.uncertainty._monte_carlo import claimed_probability, symmetric_interval
from metro.uncertainty._sampling import Sampler

_BLOCKS, _BLOCK = 5, 10_000
_WIDER = 1.1
_BEYOND = 0.25
_UNDEFINED = 0.01


@dataclass(frozen=True)
class Linearity:
    """Whether the first order describes a model over its coverage interval.

    Attributes:
        linear: False if the model's interval is over 10 % wider than that of its linearisation,
            if it reaches beyond that by over 25 % of the half-width, or if the model is undefined
            in over 1 % of the trials.
        interval: The model's symmetric coverage interval, in the unit of the result.
        linearised: That of its linearisation, from the same draws.
        undefined_percent: The share of the trials in which the model is undefined.
        trials: The number of trials.
    """

    linear: bool
    interval: tuple[float, float]
    linearised: tuple[float, float]
    undefined_percent: float
    trials: int

    @property
    def shift(self) -> float:
        """The larger distance between the ends of the two intervals."""
        return max(abs(a - b) for a, b in zip(self.interval, self.linearised, strict=True))


def check_linearity(budget: Budget, *, seed: int = 1) -> Linearity:
    """Compare a budget's model with its linearisation, in 50,000 Monte Carlo trials.

    Args:
        budget: The first-order budget, from :func:`propagate`.
        seed: The seed of the random numbers.

    Returns:
        The verdict, with both coverage intervals.

    >>> from metro.uncertainty import Input, propagate
    >>> check_linearity(propagate("3*x", {"x": Input(observations=[1, 2])})).linear
    True
    >>> check_linearity(propagate("x^2", {"x": Input(value=0.5, u=1)})).linear
    False
    """
    sampler, rng = Sampler(budget), np.random.Generator(np.random.SFC64(seed))
    value, lines = budget.result.value, [line for line in budget.lines if line.contribution]
    true, straight = np.empty((_BLOCKS, _BLOCK)), np.zeros((_BLOCKS, _BLOCK))
    with np.errstate(all="ignore"):
        for i in range(_BLOCKS):
            drawn = sampler.draw(rng, _BLOCK)
            true[i] = budget.function(**drawn)
            for line in lines:
                straight[i] += (line.sensitivity or 0.0) * (drawn[line.name] - line.value)
    defined = np.sort(true[np.isfinite(true)])
    undefined = 1 - len(defined) / true.size
    probability = min(claimed_probability(budget), 0.99)  # further out, the trials are too few
    start, end = symmetric_interval(np.sort(value + straight.ravel()), probability)
    low, high = symmetric_interval(defined, probability) if len(defined) > 1 else (start, end)
    # What is left of a complete cancellation is rounding.
    noise = 1e-14 * (abs(value) + sum(abs((x.sensitivity or 0.0) * x.value) for x in lines))
    linear = (
        undefined <= _UNDEFINED
        and high - low <= _WIDER * (end - start) + noise
        and max(start - low, high - end) <= _BEYOND * (end - start) / 2 + noise
    )
    return Linearity(linear, (low, high), (start, end), 100 * undefined, true.size)
