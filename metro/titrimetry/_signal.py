"""Preparing a rising curve: its noise, its spikes, and the steps whose slopes are taken."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

STEP = 20.0  # the smallest step in signal whose slope is taken, in units of the noise
MARGIN = 3 * math.sqrt(2)  # three standard deviations of a difference, in units of the noise
PRE_DOSE = 8.0  # a dose this many times the next one says little about the slope at its end
_SPIKE = (
    8.0  # a fall against the curve's direction that noise does not explain, in units of the noise
)
_FEW_POINTS = 30
_CLEAR = 5.0  # a peak this many times the slopes on both sides of it is no accident


def noise_of(x: Array, y: Array) -> float:
    """The signal's standard deviation, from third divided differences and its last digit."""
    xs = np.lib.stride_tricks.sliding_window_view((x - x[0]) / (x[-1] - x[0]), 4)
    gaps = xs[:, :, None] - xs[:, None, :] + np.eye(4)
    weights = 1 / gaps.prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    residuals = np.abs((weights * np.lib.stride_tricks.sliding_window_view(y, 4)).sum(axis=1))
    scatter = float(np.median(residuals)) / 0.6745
    steps = np.abs(np.diff(y))
    if np.all(np.diff(y) > 0):
        # Among few points it is the bend that shows. Noise this large would have turned one back.
        scatter = min(scatter, float(np.quantile(steps, 0.25)) / 2)
    # A meter that repeats readings shows no scatter, but each of its last digits is a step.
    smallest = float(steps[steps > 0].min())
    repeats = (steps == 0).any() and (steps < 1.5 * smallest).sum() > (steps == 0).sum()
    return max(scatter, smallest / math.sqrt(12) if repeats else 0, 1e-9 * float(np.ptp(y)))


def spikes_of(x: Array, y: Array, noise: float) -> list[int]:
    """Single readings without which a rising curve would keep rising."""

    def out_of_line(i: int) -> float:
        if not 0 < i < len(y) - 1 or y[i + 1] < y[i - 1] - MARGIN * noise:
            return 0.0
        return abs(y[i] - float(np.interp(x[i], x[i - 1 : i + 2 : 2], y[i - 1 : i + 2 : 2])))

    falls = np.flatnonzero(np.diff(y) < -_SPIKE * noise).tolist()
    suspects = (max(i, i + 1, key=out_of_line) for i in falls)
    return sorted({i for i in suspects if out_of_line(i)})


def edges_of(x: Array, y: Array, step: float) -> NDArray[np.intp]:
    """The points that are kept when small steps are joined. A large step or dose stays as it is."""
    doses = np.diff(x)
    values, edges = y.tolist(), [0]
    for i in range(1, len(values) - 1):
        large = max(abs(values[i] - values[edges[-1]]), abs(values[i + 1] - values[i])) >= step
        if large or (i == 1 and doses[0] > PRE_DOSE * doses[1:].max()):
            edges.append(i)
    return np.array([*edges, len(values) - 1])


def noise_of_a_clear_jump(x: Array, y: Array) -> float:
    """The most noise that a short curve can have if its shape alone shows a jump.

    Among few points the differences show the bend of the curve, and overstate its noise. The
    answer is infinite for a long curve, and for a shape that noise could make.
    """
    steps, doses = np.diff(y), np.diff(x)
    slopes = np.abs(steps) / doses
    peak = int(np.argmax(slopes[1:])) + 1
    if len(x) > _FEW_POINTS or peak == len(steps) - 1:
        return math.inf
    around = steps[max(peak - 3, 1) : peak + 4] * np.sign(steps[peak])
    one_way = len(around) >= 5 and around.sum() >= 0.9 * np.abs(around).sum()
    order = np.argsort(slopes)  # the usual slope is the median over the titrant, not over steps
    usual = slopes[order[np.searchsorted(np.cumsum(doses[order]), doses.sum() / 2)]]
    stands_out = slopes[peak] >= 2 * _CLEAR * usual
    one_peak = len(steps) >= 7 and all(
        side.min() <= side[0] / _CLEAR and (side - np.minimum.accumulate(side)).max() < side[0] / 20
        for side in (slopes[peak::-1], slopes[peak:])
    )
    return (
        abs(float(steps[peak])) / (2 * STEP + 1)
        if one_way and (stands_out or one_peak)
        else math.inf
    )
