"""The inflections of a titration curve, by one rule for every instrument.

Steps too small to stand clear of the noise are joined. A peak of the slope is an inflection if
the slope falls to half of it on both sides. It is placed by a parabola through the steepest slope,
its two neighbours, and any further slopes near the top.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metro.statistics import fit_linear

Array = NDArray[np.float64]

FEWEST_POINTS = 5
_STEP = 20.0  # the smallest step in signal whose slope is taken, in units of the noise
_MARGIN = 3 * math.sqrt(2)  # three standard deviations of a difference, in units of the noise
_SPIKE = 8.0  # a fall against the curve's direction that noise does not explain, likewise
_CONTRAST = 2.0  # a peak's slope over the least slope on either side of it
_ASYMMETRY = 0.1  # a peak is no parabola, and its vertex moves by this fraction of the fit's offset
_TOP = 0.8  # slopes above this fraction of the peak are fitted together


class Inflection(NamedTuple):
    """A point of steepest slope. Positions are in the titrant's unit."""

    position: float
    u_noise: float
    u_steps: float
    """What the size and the placing of the steps leave unknown."""
    slope: float
    signal: float


@dataclass(frozen=True)
class Search:
    """The inflections, steepest first, and the derivative that they were found in."""

    inflections: tuple[Inflection, ...] = ()
    middles: tuple[float, ...] = ()
    slopes: tuple[float, ...] = ()
    noise: float = 0.0
    spikes: tuple[float, ...] = ()
    """Where single readings were passed over."""
    repeats: int = 0
    """The readings that a later one at the same amount of titrant replaced."""
    points: int = 0


def search(titrant: ArrayLike, signal: ArrayLike) -> Search:
    """Find the inflections of a curve whose titrant never falls."""
    x, y = np.asarray(titrant, float), np.asarray(signal, float)
    is_last = np.append(np.diff(x) > 1e-12 * (x[-1] - x[0]) + 1e-30, True)
    x, y, repeats = x[is_last], y[is_last], int((~is_last).sum())
    if len(x) < FEWEST_POINTS or np.ptp(y) < 1e-30:
        return Search(repeats=repeats, points=len(x))
    half = len(y) // 2
    sign = 1.0 if np.median(y[half:]) - np.median(y[:half]) + 1e-6 * (y[-1] - y[0]) >= 0 else -1.0
    y = sign * y
    noise = _noise(x, y)
    spikes = _spikes(x, y, noise)
    spike_positions = tuple(x[spikes].tolist())
    x, y = np.delete(x, spikes), np.delete(y, spikes)
    edges = _edges(y, _STEP * noise)
    ex, ey = x[edges], y[edges]
    slopes = np.diff(ey) / np.diff(ex)
    found = [_locate(x, y, edges, slopes, peak, noise) for peak in _peaks(ex, ey, noise)]
    found.sort(key=lambda each: -each.slope)
    return Search(
        tuple(each._replace(slope=sign * each.slope, signal=sign * each.signal) for each in found),
        tuple(((ex[1:] + ex[:-1]) / 2).tolist()),
        tuple((sign * slopes).tolist()),
        noise,
        spike_positions,
        repeats,
        len(x),
    )


def _noise(x: Array, y: Array) -> float:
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


def _spikes(x: Array, y: Array, noise: float) -> list[int]:
    """Single readings without which a rising curve would keep rising."""

    def out_of_line(i: int) -> float:
        if not 0 < i < len(y) - 1 or y[i + 1] < y[i - 1] - _MARGIN * noise:
            return 0.0
        return abs(y[i] - float(np.interp(x[i], x[i - 1 : i + 2 : 2], y[i - 1 : i + 2 : 2])))

    falls = np.flatnonzero(np.diff(y) < -_SPIKE * noise).tolist()
    suspects = (max(i, i + 1, key=out_of_line) for i in falls)
    return sorted({i for i in suspects if out_of_line(i)})


def _edges(y: Array, step: float) -> NDArray[np.intp]:
    """The points that are kept when small steps are joined. A large step stays as it is."""
    values, edges = y.tolist(), [0]
    for i in range(1, len(values) - 1):
        if abs(values[i] - values[edges[-1]]) >= step or abs(values[i + 1] - values[i]) >= step:
            edges.append(i)
    return np.array([*edges, len(values) - 1])


def _peaks(x: Array, y: Array, noise: float) -> list[int]:
    """The steps whose slope, at its least, is twice the most that the troughs beside it can be."""
    dx, dy = np.diff(x), np.diff(y)
    slopes, margin = dy / dx, _MARGIN * noise / dx
    # A slope that is mostly noise can be neither a peak nor a reason to overlook one.
    heights = np.where(dy >= _STEP * noise, slopes, -np.inf)
    left = _troughs(heights, slopes + margin, ties_end=True)
    right = _troughs(heights[::-1], (slopes + margin)[::-1], ties_end=False)[::-1]
    clear = slopes - margin >= _CONTRAST * np.maximum(left, right)
    return np.flatnonzero(clear & (heights > 0)).tolist()


def _troughs(heights: Array, floors: Array, *, ties_end: bool) -> Array:
    """For each step, the least of the ``floors`` between it and the last higher step before it."""
    troughs = []
    stack: list[tuple[float, float]] = []
    for height, floor in zip(heights.tolist(), floors.tolist(), strict=True):
        least = math.inf
        while stack and (stack[-1][0] < height or (stack[-1][0] == height and not ties_end)):
            least = min(least, stack.pop()[1])
        troughs.append(least)
        stack.append((height, min(least, floor)))
    return np.array(troughs)


def _locate(
    x: Array, y: Array, edges: NDArray[np.intp], slopes: Array, peak: int, noise: float
) -> Inflection:
    # Noise raises the steepest slope and lowers others; neither may cut the top short.
    margin = 2 * math.sqrt(2) * noise / np.diff(x[edges])
    on_top = slopes + margin >= _TOP * (slopes[peak] - margin[peak])
    on_top &= slopes - margin <= slopes[peak]
    first = last = peak
    while first > 0 and on_top[first - 1]:
        first -= 1
    while last < len(slopes) - 1 and on_top[last + 1]:
        last += 1
    if edges[peak + 1] - edges[peak] == 1:  # the titrator's own steps resolve the peak
        start, stop = edges[peak] - 1, edges[peak + 1] + 1
    else:
        start, stop = edges[peak - 1], edges[peak + 2]
    window = slice(min(start, edges[first]), max(stop, edges[last + 1]) + 1)
    xs, ys = x[window], y[window]
    low, high = x[edges[peak]], x[edges[peak + 1]]
    vertex = _vertex(xs, ys, noise)
    if vertex is None or not xs[0] <= vertex[0] <= xs[-1]:
        # A top that is flat or ragged: all that is known is that the peak lies within it.
        low, high = x[edges[first]], x[edges[last + 1]]
        position, u_noise, u_steps = (low + high) / 2, 0.0, (high - low) / math.sqrt(12)
    else:
        position, u_noise = vertex
        # A jump inside one step could be anywhere in it; one spread over many steps is resolved.
        unresolved = 1 - max(0.0, min(slopes[peak - 1], slopes[peak + 1])) / slopes[peak]
        asymmetry = _ASYMMETRY * (position - (xs[0] + xs[-1]) / 2)
        u_steps = math.hypot(unresolved * (high - low) / math.sqrt(12), asymmetry)
    signal = np.interp(position, xs, ys)
    return Inflection(*map(float, (position, u_noise, u_steps, slopes[peak], signal)))


def _vertex(x: Array, y: Array, noise: float) -> tuple[float, float] | None:
    """The top of the parabola fitted to the slopes, with its uncertainty from the signal's noise.

    Neighbouring slopes share a reading. So the parabola is summed into the signal that it implies,
    and that is fitted to the readings, whose errors are independent.
    """
    centre, width = (x[0] + x[-1]) / 2, x[-1] - x[0]
    t = (x - centre) / width
    rises = np.vander((t[1:] + t[:-1]) / 2, 3, increasing=True) * np.diff(t)[:, None]
    design = np.column_stack([np.ones(len(t)), np.vstack([np.zeros(3), rises.cumsum(axis=0)])])
    terms, unscaled_covariance, s = fit_linear(design, y - y.mean())
    _, _, linear, square = terms
    if square >= -1e-9 * np.ptp(y):
        return None
    gradient = np.array([0, 0, -1 / (2 * square), linear / (2 * square**2)])
    u = max(noise, s) * math.sqrt(max(gradient @ unscaled_covariance @ gradient, 0.0))
    return centre - width * linear / (2 * square), width * u
