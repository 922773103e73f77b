"""The amperometric endpoint: where the linear branch of the indicator meets its baseline."""

from typing import NamedTuple

import numpy as np
import scipy

from metro.coulometry._analytes import Stated
from metro.coulometry._cell import Array
from metro.coulometry._curves import (
    Curve,
    Estimate,
    Mask,
    NoResultError,
    Parameter,
    Readings,
    Term,
    between_endpoints,
    require_points,
    titrations,
)
from metro.coulometry._run import Run
from metro.coulometry._settings import RunSettings, Settings
from metro.quantity import Quantity

_FEWEST_POINTS = 4
_FEWEST_FLAT = 2
_CORNER = 0.1  # readings within this share of the branch's height are on the rounded corner
_MOST_MISFIT = 0.05  # residual standard deviation, as a share of the branch's height


class _Line(NamedTuple):
    """y = level + slope·(x − centre). About the centre, the two estimates are uncorrelated."""

    centre: float
    level: float
    slope: float
    sxx: float
    residuals: Array

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def scatter(self) -> float:
        return float(np.sqrt(self.squares / (len(self.residuals) - 2)))


class _Endpoint(NamedTuple):
    curve: Curve
    charge: Quantity
    slope: Quantity
    baseline: Quantity
    measured_baseline: bool
    warnings: list[str]


def estimate(run: Run, own: RunSettings, settings: Settings) -> Estimate:
    """Fit both titrations, or say why they give no result."""
    stated = settings.baseline_A
    first, last = both = [
        _endpoint(readings, chosen, stated)
        for readings, chosen in zip(
            titrations(run), (own.initial_points, own.final_points), strict=True
        )
    ]
    ratio = last.slope.value / first.slope.value
    if not 1 / 3 < ratio < 3:
        raise NoResultError(
            f"the final branch is {ratio:.2g} times as steep as the initial one, so they are not "
            "the same branch. One titration may stop before its endpoint."
        )
    curves = first.curve, last.curve
    charge, terms, weights = between_endpoints(run, first.charge, last.charge)
    if stated:
        shared = Quantity(stated.value, stated.u, unit="A")
        sensitivity = 1 / last.slope.value - 1 / first.slope.value
        terms += (Term("i_0", "Baseline of the indicator", shared, sensitivity, common=True),)
    parameters = tuple(
        Parameter(f"{name}, {each.curve.readings.stage}", quantity)
        for each in both
        for name, quantity in (
            ("Endpoint", each.charge),
            ("Slope", each.slope.scaled(1e6, "µA/C")),
            ("Baseline", each.baseline.scaled(1e6, "µA")),
        )
    )
    unknown = not stated and not (first.measured_baseline and last.measured_baseline)
    return Estimate(
        charge,
        terms,
        weights,
        curves,
        parameters,
        warnings=(*first.warnings, *last.warnings),
        missing=("Baseline of the indicator (taken as zero where no flat part shows)",) * unknown,
    )


def _endpoint(
    readings: Readings, chosen: tuple[int, int] | None, stated: Stated | None
) -> _Endpoint:
    require_points(readings, _FEWEST_POINTS)
    name = f"the {readings.stage} titration"
    used, flat = _branches(readings)
    if chosen:
        used = readings.within(chosen)
        flat &= ~used
    x, y = readings.charge[used], readings.signal[used]
    if (count := len(np.unique(x))) < _FEWEST_POINTS:
        raise NoResultError(
            f"{name} has too few points on its linear branch: {count}, where {_FEWEST_POINTS} are "
            "needed. It may stop before its endpoint."
        )
    line = _line(x, y)
    if not line.scatter < _MOST_MISFIT * abs(line.slope) * np.ptp(x):
        raise NoResultError(
            f"{name} shows no linear branch: it stops before its endpoint, or a line does not fit."
        )

    level = readings.signal[flat]
    measured = stated is None and len(level) >= _FEWEST_FLAT
    baseline = float(level.mean()) if measured else stated.value if stated else 0.0
    endpoint = line.centre + (baseline - line.level) / line.slope
    if not x[0] - 2 * np.ptp(x) < endpoint < x[-1] + np.ptp(x) / 2:
        raise NoResultError(
            f"the line of {name} meets the baseline far outside its points. The titration stops "
            "before its endpoint, or starts long after it."
        )
    # The flat part and the branch may differ in noise, so each gives its own.
    u_baseline = float(level.std(ddof=1) / np.sqrt(len(level))) if measured else 0.0
    u_line = line.scatter * np.sqrt(1 / len(x) + (endpoint - line.centre) ** 2 / line.sxx)
    u, dof = float(np.hypot(u_line, u_baseline)), len(x) - 2.0
    if u_baseline:
        dof = 1 / ((u_line / u) ** 4 / dof + (u_baseline / u) ** 4 / (len(level) - 1))

    warnings = []
    if _bends(x, y, risk=0.001) or _strays(x, y, slice(None), risk=0.002 / len(x)):
        warnings.append(f"the branch of {name} is not straight. Look at its residuals.")
    if measured and _slopes(readings.charge[flat], level, line.slope):
        warnings.append(f"the baseline of {name} is not flat. Its mean is used.")
    drawn = np.array([min(endpoint, x[0]), max(endpoint, x[-1])])
    fitted = line.level + line.slope * (drawn - line.centre)
    return _Endpoint(
        Curve(readings, used, line.residuals, drawn, fitted, endpoint, baseline),
        Quantity(endpoint, u / abs(line.slope), dof=dof, unit="C"),
        Quantity(line.slope, line.scatter / float(np.sqrt(line.sxx)), dof=len(x) - 2),
        Quantity(baseline, stated.u if stated else u_baseline),
        measured,
        warnings,
    )


def _branches(readings: Readings) -> tuple[Mask, Mask]:
    """The linear branch and the flat part, which may come before it or after it."""
    kept = np.flatnonzero(readings.kept)
    x, y = readings.charge[kept], readings.signal[kept]
    (squares, count), (reversed_squares, reversed_count) = _split(x, y), _split(x[::-1], y[::-1])
    if reversed_squares < squares if max(count, reversed_count) else abs(y[0]) > abs(y[-1]):
        kept, x, y, count = kept[::-1], x[::-1], y[::-1], reversed_count
    flat, branch = np.arange(count), np.arange(count, len(x))
    if count >= _FEWEST_FLAT:
        height = np.abs(y[branch] - np.median(y[flat]))
        clear = branch[np.argmax(height >= _CORNER * height.max()) :]
        branch = clear if len(clear) >= _FEWEST_POINTS else branch
        flat = flat[: max(count - max(1, count // 4), _FEWEST_FLAT)]
    while len(branch) > _FEWEST_POINTS + 1 and _needs_trimming(x[branch], y[branch]):
        cut = max(1, len(branch) // 25)
        branch = min(branch[cut:], branch[:-cut], key=lambda at: _line(x[at], y[at]).squares)
    rows = np.arange(len(readings.kept))
    return np.isin(rows, kept[branch]), np.isin(rows, kept[flat])


def _split(x: Array, y: Array) -> tuple[float, int]:
    """The best fit of a constant and then a line: its sum of squares, and the constant's points."""
    x, y = x - x.mean(), y - y.mean()
    before = np.arange(len(x) - 1)
    sums = [np.concatenate(([0.0], np.cumsum(v))) for v in (x, y, x * x, x * y, y * y)]
    sx, sy, sxx, sxy, syy = (total[-1] - total[before] for total in sums)
    n = len(x) - before
    spread = sxx - sx**2 / n
    explained = np.divide((sxy - sx * sy / n) ** 2, spread, out=0 * sx, where=spread > 0)
    flat = sums[4][before] - sums[1][before] ** 2 / np.maximum(before, 1)
    squares = flat + syy - sy**2 / n - explained
    best = int(np.argmin(squares))
    # Setting aside a point or two always helps a little; a real flat part helps a great deal.
    if best < _FEWEST_FLAT or squares[0] < 10 * squares[best] + 1e-12 * syy[0]:
        return float(squares[0]), 0
    return float(squares[best]), best


def _line(x: Array, y: Array) -> _Line:
    centre, level = float(x.mean()), float(y.mean())
    sxx = float(np.sum((x - centre) ** 2))
    slope = float((x - centre) @ (y - level) / sxx) if sxx else 0.0
    return _Line(centre, level, slope, sxx, y - level - slope * (x - centre))


def _improves(squares: float, gain: float, dof: int, risk: float) -> bool:
    """Whether one more parameter takes more from a sum of squares than chance would."""
    return (
        dof > 0
        and gain * dof > (squares - gain) * float(scipy.special.stdtrit(dof, 1 - risk / 2)) ** 2
    )


def _bends(x: Array, y: Array, risk: float) -> bool:
    line = _line(x, y)
    curvature = _line(x, (x - line.centre) ** 2)
    if not curvature.squares or line.scatter < 1e-9 * np.ptp(y):
        return False
    gain = float(curvature.residuals @ line.residuals) ** 2 / curvature.squares
    return _improves(line.squares, gain, len(x) - 3, risk)


def _strays(x: Array, y: Array, among: slice, risk: float) -> bool:
    """Whether one of some points lies off the line through the others."""
    line = _line(x, y)
    if not line.sxx or line.scatter < 1e-9 * np.ptp(y):
        return False
    leverage = 1 / len(x) + (x - line.centre) ** 2 / line.sxx
    gain = float(np.max((line.residuals**2 / (1 - leverage))[among]))
    return _improves(line.squares, gain, len(x) - 3, risk)


def _needs_trimming(x: Array, y: Array) -> bool:
    ends = slice(None, None, len(x) - 1)
    return _bends(x, y, risk=0.005) or _strays(x, y, ends, risk=0.002)


def _slopes(x: Array, y: Array, branch_slope: float) -> bool:
    line = _line(x, y)
    steep = abs(line.slope) > 0.01 * abs(branch_slope)
    gain = line.slope**2 * line.sxx
    return steep and _improves(line.squares + gain, gain, len(x) - 2, 0.001)
