"""Estimates of location that a far result cannot drag along."""

import math

import numpy as np

from metro.comparison._consensus.mixture import Array
from metro.errors import InputError

_CUT = 1.5
_BEYOND = math.erfc(_CUT / math.sqrt(2))
_AT_CUT = math.exp(-(_CUT**2) / 2) / math.sqrt(2 * math.pi)
_CONSISTENCY = (1 - _BEYOND + _BEYOND * _CUT**2 - 2 * _CUT * _AT_CUT) ** -0.5
"""1.1333927, which makes s* right for Gaussian data. ISO 13528 rounds it to 1.134."""


def algorithm_a(x: Array) -> tuple[float, float]:
    """Huber's location x* and scale s*, by ISO 13528's Algorithm A run to convergence."""
    centre = float(np.median(x))
    first = scale = 1.4826 * float(np.median(np.abs(x - centre))) or float(x.std(ddof=1))
    for _ in range(100_000):
        if exact := _fixed_point(x, centre, scale):
            return exact
        clipped = np.clip(x, centre - _CUT * scale, centre + _CUT * scale)
        last = centre, scale
        centre, scale = float(clipped.mean()), _CONSISTENCY * float(clipped.std(ddof=1))
        if scale <= 1e-9 * first:
            raise InputError("so many results are equal that their robust scatter is zero.")
        if max(abs(centre - last[0]), abs(scale - last[1])) < 1e-12 * scale:
            return centre, scale
    raise InputError("its iteration does not settle on these results.")


def _fixed_point(x: Array, centre: float, scale: float) -> tuple[float, float] | None:
    """Where the iteration ends, in closed form, if it goes on limiting the same results."""

    def sides(centre: float, scale: float) -> Array:
        return np.sign(x - centre) * (np.abs(x - centre) > _CUT * scale)

    side = sides(centre, scale)
    if len(inner := x[side == 0]) < 2 or not np.ptp(inner):
        return None
    lean = side.sum() / len(inner)
    room = (len(x) - 1) / _CONSISTENCY**2 - _CUT**2 * (len(x) - len(inner) + lean * side.sum())
    if room <= 0:
        return None
    scale = math.sqrt(len(inner) * inner.var() / room)
    centre = float(inner.mean() + _CUT * scale * lean)
    return (centre, scale) if np.array_equal(sides(centre, scale), side) else None


def weighted_median(x: Array, weights: Array) -> Array:
    """Along the last axis, the μ that minimises Σw|x − μ|; the midpoint, where a stretch does."""
    order = np.argsort(x, axis=-1)
    ordered = np.take_along_axis(x, order, -1)
    below = np.cumsum(np.take_along_axis(np.broadcast_to(weights, x.shape), order, -1), axis=-1)
    half = below[..., -1:] / 2
    ends = [np.sum(below < half * (1 + slack), axis=-1, keepdims=True) for slack in (-1e-9, 1e-9)]
    low, high = (np.take_along_axis(ordered, end, -1)[..., 0] for end in ends)
    return (low + high) / 2
