"""The size of the next step, and the end of a titration."""

from collections.abc import Sequence
from itertools import pairwise

from acquire.volumetric._method import VolumetricMethod

_MV_PER_PH = 59.16  # the Nernst slope at 25 °C
_GROWTH = 2.0  # of one step over the last
_FLATTENED = 1 / 3  # of the steepest slope: the jump is over
_BEFORE = 2  # steps; a steepest one sooner than this may be the tail of a jump that was missed
Points = Sequence[tuple[float, float]]


def next_step_mL(method: VolumetricMethod, points: Points) -> float:
    """The volume that changes the signal by ``step_mV``, if the slope goes on growing as it has."""
    dosing, slopes = method.dosing, _slopes(method, points[-3:])
    if not slopes:
        return dosing.least_step_mL
    growth = slopes[-1] / slopes[0] if slopes[0] else 1.0
    expected = slopes[-1] * min(max(growth, 1.0), _GROWTH)
    step = min(dosing.most_step_mL, _GROWTH * (points[-1][0] - points[-2][0]))
    if expected:
        step = min(step, dosing.step_mV / expected)
    return round(max(step, dosing.least_step_mL), 3)


def is_past_the_jump(method: VolumetricMethod, points: Points) -> bool:
    """Whether the curve has had its jump, has flattened again, and has enough points since."""
    slopes = _slopes(method, points)
    steepest = max(slopes, default=0.0)
    if steepest < method.dosing.jump_mV_per_mL or (index := slopes.index(steepest)) < _BEFORE:
        return False
    return len(slopes) - index > method.dosing.points_after and slopes[-1] < _FLATTENED * steepest


def _slopes(method: VolumetricMethod, points: Points) -> list[float]:
    scale = _MV_PER_PH if method.signal == "pH" else 1.0
    return [scale * abs(y1 - y0) / (v1 - v0) for (v0, y0), (v1, y1) in pairwise(points)]
