"""The jumps of a curve in one direction: which peaks of the slope count, and how high they are."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from metro.titrimetry._signal import MARGIN, STEP, Array, edges_of, spikes_of

_CONTRAST = 2.0  # a peak's slope over the least slope on either side of it
_RAGGED = 0.25  # a second peak of this fraction of the slope makes a jump ragged
_NEAR_STEPS = 4  # peaks are one jump if they are within this many steps,
_NEAR_SHARE = 0.1  # and within this fraction of the titrant added


@dataclass(frozen=True)
class Jump:
    """A peak of the slope. ``first`` and ``last`` are the outer peaks of a ragged jump."""

    peak: int
    first: int
    last: int
    slope: float
    height: float
    """The lasting change of the signal across it."""
    position: float
    """The middle of its steepest step."""

    @property
    def size(self) -> float:
        """Height times slope. A creep can be as high as a jump, and a glitch as steep."""
        return self.height * self.slope


class Steps:
    """A curve with its signal multiplied by ``sign``, its spikes removed and small steps joined."""

    def __init__(self, x: Array, y: Array, sign: float, noise: float) -> None:
        self.sign, self.noise = sign, noise
        spikes = spikes_of(x, sign * y, noise)
        self.spikes = tuple(x[spikes].tolist())
        self.x, self.y = np.delete(x, spikes), np.delete(sign * y, spikes)
        self.edges = edges_of(self.x, self.y, STEP * noise)
        self.ends = self.x[self.edges]
        self.middles = (self.ends[1:] + self.ends[:-1]) / 2
        self.slopes = np.diff(self.y[self.edges]) / np.diff(self.ends)
        self.margins = MARGIN * noise / np.diff(self.ends)

    @cached_property
    def lasting(self) -> Array:
        """The signal at the ends of the steps, without excursions of one or two readings."""
        return np.asarray(scipy.ndimage.median_filter(self.y, 5, mode="nearest"))[self.edges]

    def jumps(self) -> tuple[list[Jump], int]:
        """The jumps, steepest first, and the number of peaks that were taken as part of another."""
        peaks = _peaks(self.ends, self.y[self.edges], self.noise)
        found: list[Jump] = []
        for peak in sorted(peaks, key=lambda i: -self.slopes[i]):
            if any(self._near(each.peak, peak) for each in found):
                continue
            jump = self.jump_at(peak)
            if jump.height >= self.slopes[peak] * (self.ends[peak + 1] - self.ends[peak]) / 2:
                found.append(jump)
        return found, len(peaks) - len(found)

    def jump_at(self, peak: int) -> Jump:
        """The jump around a step: down to half its slope, and one more step on each side."""
        around = range(max(peak - _NEAR_STEPS, 0), min(peak + _NEAR_STEPS + 1, len(self.slopes)))
        tops = [peak, *(i for i in around if self._is_second_peak(peak, i))]
        low, high, half = min(tops), max(tops), self.slopes[peak] / 2
        while low > 0 and self.slopes[low - 1] >= half:
            low -= 1
        while high < len(self.slopes) - 1 and self.slopes[high + 1] >= half:
            high += 1
        height = self.lasting[min(high + 2, len(self.slopes))] - self.lasting[max(low - 1, 0)]
        slope, position = float(self.slopes[peak]), float(self.middles[peak])
        return Jump(peak, min(tops), max(tops), slope, float(height), position)

    def _near(self, peak: int, other: int) -> bool:
        apart = abs(self.middles[other] - self.middles[peak])
        added = self.middles[peak] - self.x[0]
        return bool(abs(other - peak) <= _NEAR_STEPS and apart <= _NEAR_SHARE * added)

    def _is_second_peak(self, peak: int, other: int) -> bool:
        """Whether a step nearby is steep, and parted from the peak by a dip that is not noise."""
        if abs(other - peak) < 2 or not self._near(peak, other):
            return False
        between = slice(min(peak, other) + 1, max(peak, other))
        dip = (self.slopes + self.margins)[between].min()
        least = self.slopes[other] - self.margins[other]
        return bool(least > dip and self.slopes[other] >= _RAGGED * self.slopes[peak])


def _peaks(x: Array, y: Array, noise: float) -> list[int]:
    """The steps whose slope, at its least, is twice the most that the troughs beside it can be."""
    dx, dy = np.diff(x), np.diff(y)
    slopes, margin = dy / dx, MARGIN * noise / dx
    # A slope that is mostly noise can be neither a peak nor a reason to overlook one.
    heights = np.where(dy >= STEP * noise, slopes, -np.inf)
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
