"""The inflections of a titration curve, by one rule for every instrument.

The jumps are sought in both directions, and the largest one gives the curve's direction. Each is
placed by a parabola through the steepest slope, its two neighbours, and any further slopes near
the top; or, if it is ragged, at half its height.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from metro.statistics import fit_linear
from metro.titrimetry._curve import Curve
from metro.titrimetry._jumps import Jump, Steps
from metro.titrimetry._signal import PRE_DOSE, Array, noise_of, noise_of_a_clear_jump

FEWEST_POINTS = 5
_ASYMMETRY = 0.1  # a peak is no parabola, and its vertex moves by this fraction of the fit's offset
_TOP = 0.8  # slopes above this fraction of the peak are fitted together
_MINOR = 0.05  # a jump below this fraction of the highest is not an endpoint
_RIVAL = 1 / 3  # a jump the other way competes if it has this fraction of the height
COMPETING_SLOPE = 0.1  # and this fraction of the slope
_AGAINST_TREND = 0.1  # a jump against the curve's trend needs this fraction of the signal's range
_SETTLING_READINGS = 6
_SIGNS = {"rising": (1.0,), "falling": (-1.0,), "auto": (1.0, -1.0)}

Feature = Literal["reversal", "transient", "pre-dose", "few points", "ragged", "minor peaks"]


class Inflection(NamedTuple):
    """A point of steepest slope. Positions are in the titrant's unit."""

    position: float
    u_noise: float
    u_steps: float
    """What the size and the placing of the steps leave unknown."""
    slope: float
    signal: float
    height: float = 0.0
    """The change of the signal across the jump, without its sign."""
    ragged: bool = False
    after_pre_dose: bool = False
    """Its steepest step is the first after a much larger dose."""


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
    rival: Jump | None = None
    """A jump of like height in the other direction."""
    transient: Jump | None = None
    """A jump at the very start, which was passed over."""
    features: tuple[Feature, ...] = ()


def search(curve: Curve) -> Search:
    """Find the inflections of a curve, in its direction and its window if it has them."""
    x, y = np.asarray(curve.titrant, float), np.asarray(curve.signal, float)
    is_last = np.append(np.diff(x) > 1e-12 * (x[-1] - x[0]) + 1e-30, True)
    x, y, repeats = x[is_last], y[is_last], int((~is_last).sum())
    if len(x) < FEWEST_POINTS or np.ptp(y) < 1e-30:
        return Search(repeats=repeats, points=len(x))
    half = len(y) // 2
    trend = 1.0 if np.median(y[half:]) - np.median(y[:half]) + 1e-6 * (y[-1] - y[0]) >= 0 else -1.0
    scatter = noise_of(x, trend * y)
    noise = min(scatter, noise_of_a_clear_jump(x, y))
    sides = [_side(Steps(x, y, sign, noise), curve, trend) for sign in _SIGNS[curve.direction]]
    highest = max(side.height(from_start=False) for side in sides)
    sides = [side.without_transient(highest, curve) for side in sides]
    sides.sort(key=lambda side: (side.size, side.steps.sign == trend), reverse=True)
    if len(sides) > 1 and sides[1].ends_in_a_higher_jump(sides[0], curve):
        sides.reverse()
    chosen, steps = sides[0], sides[0].steps
    jumps = [each for each in chosen.jumps if each.height >= _MINOR * chosen.height()]
    found = [_locate(steps, jump) for jump in jumps]
    others = [each for side in sides[1:] for each in side.jumps if jumps]
    rivals = [
        each
        for each in others
        if each.height >= _RIVAL * jumps[0].height
        and each.slope >= COMPETING_SLOPE * jumps[0].slope
    ]
    transient = next((side.transient for side in sides if side.transient), None)
    features: dict[Feature, object] = {
        "reversal": steps.sign != trend,
        "transient": transient,
        "pre-dose": x[1] - x[0] > PRE_DOSE * (x[2] - x[1]),
        "few points": noise < scatter,
        "ragged": any(each.ragged for each in found),
        "minor peaks": chosen.passed_over or len(jumps) < len(chosen.jumps),
    }
    return Search(
        tuple(found),
        tuple(steps.middles.tolist()),
        tuple((steps.sign * steps.slopes).tolist()),
        noise,
        steps.spikes,
        repeats,
        len(steps.x),
        max(rivals, key=lambda each: each.height, default=None),
        transient,
        tuple(name for name, present in features.items() if present),
    )


class _Side(NamedTuple):
    """The jumps in one direction."""

    steps: Steps
    jumps: list[Jump]
    passed_over: int
    transient: Jump | None = None

    @property
    def size(self) -> float:
        return max((each.size for each in self.jumps), default=0.0)

    def height(self, *, from_start: bool = True) -> float:
        heights = (each.height for each in self.jumps if from_start or not self._at_start(each))
        return max(heights, default=0.0)

    def without_transient(self, later_height: float, curve: Curve) -> "_Side":
        """An electrode that settles makes a jump at the start, which yields to a later one."""
        early = [each for each in self.jumps if self._at_start(each)]
        early = [each for each in early if later_height >= each.height / 10 or self._returns(each)]
        if not early or curve.window_from is not None:
            return self
        return self._replace(jumps=[j for j in self.jumps if j not in early], transient=early[0])

    def ends_in_a_higher_jump(self, other: "_Side", curve: Curve) -> bool:
        """Whether the titration was stopped in a jump that outweighs those of the ``other``."""
        last = self.steps.jump_at(int(np.argmax(self.steps.slopes)))
        if last.peak < len(self.steps.slopes) - 2 or not curve.is_in_window(last.position):
            return False
        return all(last.slope > each.slope and last.height > each.height for each in other.jumps)

    def _at_start(self, jump: Jump) -> bool:
        x = self.steps.x
        share = (jump.position - x[0]) / (x[-1] - x[0])
        early = share < 0.02 or (share < 0.1 and self.steps.edges[jump.peak] < _SETTLING_READINGS)
        return bool(early or _follows_pre_dose(self.steps, jump))

    def _returns(self, jump: Jump) -> bool:
        """Whether it only undoes a move that the signal has made since the first reading."""
        moved = self.steps.y[0] - self.steps.y[self.steps.edges[jump.peak]]
        return bool(moved > jump.height / 2 and not _follows_pre_dose(self.steps, jump))


def _follows_pre_dose(steps: Steps, jump: Jump) -> bool:
    first, second = np.diff(steps.x[:3])
    return bool(steps.edges[jump.peak] == 1 and first > PRE_DOSE * second)


def _side(steps: Steps, curve: Curve, trend: float) -> _Side:
    jumps, passed_over = steps.jumps()
    jumps = [each for each in jumps if curve.is_in_window(each.position)]
    if steps.sign != trend and curve.direction == "auto" and not curve.has_window:
        jumps = [each for each in jumps if each.height >= _AGAINST_TREND * np.ptp(steps.lasting)]
    return _Side(steps, jumps, passed_over)


def _locate(steps: Steps, jump: Jump) -> Inflection:
    ragged = jump.first < jump.last
    position, u_noise, u_steps = (_half_height if ragged else _top)(steps, jump)
    return Inflection(
        float(position),
        float(u_noise),
        float(u_steps),
        slope=steps.sign * jump.slope,
        signal=steps.sign * float(np.interp(position, steps.x, steps.y)),
        height=jump.height,
        ragged=ragged,
        after_pre_dose=_follows_pre_dose(steps, jump),
    )


def _half_height(steps: Steps, jump: Jump) -> tuple[float, float, float]:
    """Which step of a ragged jump is the steepest is chance; its half height is much steadier."""
    span = slice(max(jump.first - 1, 0), jump.last + 3)
    x, y = steps.ends[span], np.maximum.accumulate(steps.y[steps.edges][span])
    low, high = steps.ends[jump.first], steps.ends[jump.last + 1]
    position = float(np.clip(np.interp((y[0] + y[-1]) / 2, y, x), low, high))
    return position, 0.0, (high - low) / math.sqrt(12)


def _top(steps: Steps, jump: Jump) -> tuple[float, float, float]:
    """The top of the peak, and its uncertainty from the noise and from the steps."""
    x, edges, slopes, peak = steps.x, steps.edges, steps.slopes, jump.peak
    # Noise raises the steepest slope and lowers others; neither may cut the top short.
    margin = 2 / 3 * steps.margins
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
    xs = x[window]
    if xs[1] - xs[0] > PRE_DOSE * np.diff(xs)[1:].max():
        window = slice(window.start + 1, window.stop)
        xs = x[window]
    vertex = _vertex(xs, steps.y[window], steps.noise) if len(xs) > 3 else None
    low, high = steps.ends[first], steps.ends[last + 1]
    if vertex is None or not xs[0] <= vertex[0] <= xs[-1]:
        # A top that is flat: all that is known is that the peak lies within it.
        return (low + high) / 2, 0.0, (high - low) / math.sqrt(12)
    position, u_noise = float(np.clip(vertex[0], low, high)), vertex[1]
    # A jump inside one step could be anywhere in it; one spread over many steps is resolved.
    unresolved = 1 - max(0.0, min(slopes[peak - 1], slopes[peak + 1])) / slopes[peak]
    asymmetry = _ASYMMETRY * (position - (xs[0] + xs[-1]) / 2)
    width = steps.ends[peak + 1] - steps.ends[peak]
    return position, u_noise, math.hypot(unresolved * width / math.sqrt(12), asymmetry)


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
