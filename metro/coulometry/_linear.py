"""The amperometric endpoint: where the linear branch of the indicator meets its baseline."""

import math
from typing import NamedTuple

import numpy as np

from metro.coulometry._analytes import Stated
from metro.coulometry._cell import Array
from metro.coulometry._diagnostics import is_significant
from metro.coulometry._run import Run
from metro.coulometry._settings import RunSettings, Settings
from metro.coulometry.curves import (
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
from metro.notices import Notice
from metro.quantity import Quantity
from metro.statistics import Line, effective_dof, fit_line, fit_polynomial, mean_and_sd, two_sided_p

_MIN_POINTS = 4
_MIN_FLAT = 2
_CORNER = 0.1  # readings within this share of the branch's height are on the rounded corner
_MAX_SCATTER = 0.05  # residual standard deviation, as a share of the branch's height


class _Endpoint(NamedTuple):
    curve: Curve
    charge: Quantity
    slope: Quantity
    baseline: Quantity
    measured_baseline: bool
    warnings: list[Notice]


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
    missing: tuple[str, ...] = ()
    if not stated and not (first.measured_baseline and last.measured_baseline):
        missing = ("Baseline of the indicator (taken as zero where no flat part shows)",)
    warnings = (*first.warnings, *last.warnings, *_one_baseline(first, last))
    return Estimate(charge, terms, weights, curves, parameters, warnings=warnings, missing=missing)


def _one_baseline(first: _Endpoint, last: _Endpoint) -> list[Notice]:
    """A baseline that is measured in one titration and taken as zero in the other is a bias."""
    if first.measured_baseline == last.measured_baseline:
        return []
    measured, other = (first, last) if first.measured_baseline else (last, first)
    shift = abs(measured.baseline.value / other.slope.value)
    if shift < math.hypot(first.charge.u, last.charge.u):
        return []
    text = (
        f"the {other.curve.readings.stage} titration shows no flat part, so its baseline is taken "
        f"as zero, where the other has {1e6 * measured.baseline.value:.2g} µA. That is worth "
        f"{1e3 * shift:.2g} mC, which is not in the uncertainty. State the baseline."
    )
    return [Notice(text, "coulometry.one-baseline", severity="severe")]


def _endpoint(
    readings: Readings, chosen: tuple[int, int] | None, stated: Stated | None
) -> _Endpoint:
    require_points(readings, _MIN_POINTS)
    name = f"the {readings.stage} titration"
    used, flat = _branches(readings)
    if chosen:
        used = readings.within(chosen)
        flat &= ~used
    x, y = readings.charge[used], readings.signal[used]
    if (count := len(np.unique(x))) < _MIN_POINTS:
        raise NoResultError(
            f"{name} has too few points on its linear branch: {count}, where {_MIN_POINTS} are "
            "needed. It may stop before its endpoint."
        )
    line = fit_line(x, y)
    if not line.s < _MAX_SCATTER * abs(line.slope) * np.ptp(x):
        raise NoResultError(
            f"{name} shows no linear branch: it stops before its endpoint, or a line does not fit."
        )

    level = readings.signal[flat]
    measured = stated is None and len(level) >= _MIN_FLAT
    baseline, u_baseline = stated.value if stated else 0.0, 0.0
    if measured:
        baseline, sd = mean_and_sd(level.tolist())
        u_baseline = sd / math.sqrt(len(level))
    endpoint = line.centre + (baseline - line.mean) / line.slope
    if not x[0] - 2 * np.ptp(x) < endpoint < x[-1] + np.ptp(x) / 2:
        raise NoResultError(
            f"the line of {name} meets the baseline far outside its points. The titration stops "
            "before its endpoint, or starts long after it."
        )
    # The flat part and the branch may differ in noise, so each gives its own.
    u_line = line.u_at(endpoint)
    u, dof = math.hypot(u_line, u_baseline), float(line.dof)
    if u_baseline:
        dof = effective_dof([(u_line, line.dof), (u_baseline, len(level) - 1)])

    warnings = []
    if _is_curved(x, y, alpha=0.001) or _has_outlier(x, y, slice(None), alpha=0.002 / len(x)):
        text = f"the branch of {name} is not straight. Look at its residuals."
        warnings.append(Notice(text, "coulometry.branch-not-straight", severity="severe"))
    if measured and _is_sloping(readings.charge[flat], level, line.slope):
        text = f"the baseline of {name} is not flat. Its mean is used."
        warnings.append(Notice(text, "coulometry.baseline-not-flat"))
    drawn = np.array([min(endpoint, x[0]), max(endpoint, x[-1])])
    residuals = y - _fitted(line, x)
    return _Endpoint(
        Curve(readings, used, residuals, drawn, _fitted(line, drawn), endpoint, baseline),
        Quantity(endpoint, u / abs(line.slope), dof=dof, unit="C"),
        Quantity(line.slope, line.u_slope, dof=line.dof),
        Quantity(baseline, stated.u if stated else u_baseline),
        measured,
        warnings,
    )


def _branches(readings: Readings) -> tuple[Mask, Mask]:
    """The linear branch and the flat part, which may come before it or after it."""
    kept = np.flatnonzero(readings.kept)
    x, y = readings.charge[kept], readings.signal[kept]
    (squares, count), (reversed_squares, reversed_count) = _split(x, y), _split(x[::-1], y[::-1])
    has_flat_part = count or reversed_count
    branch_first = reversed_squares < squares if has_flat_part else abs(y[0]) > abs(y[-1])
    if branch_first:
        kept, x, y, count = kept[::-1], x[::-1], y[::-1], reversed_count
    flat, branch = np.arange(count), np.arange(count, len(x))
    if count >= _MIN_FLAT:
        height = np.abs(y[branch] - np.median(y[flat]))
        clear = branch[np.argmax(height >= _CORNER * height.max()) :]
        branch = clear if len(clear) >= _MIN_POINTS else branch
        flat = flat[: max(count - max(1, count // 4), _MIN_FLAT)]
    while len(branch) > _MIN_POINTS + 1 and _needs_trimming(x[branch], y[branch]):
        cut = max(1, len(branch) // 25)
        branch = min(branch[cut:], branch[:-cut], key=lambda at: fit_line(x[at], y[at]).s)
    rows = np.arange(len(readings.kept))
    return np.isin(rows, kept[branch]), np.isin(rows, kept[flat])


def _split(x: Array, y: Array) -> tuple[float, int]:
    """Find where a constant gives way to a line, trying every place at once by running sums.

    Returns the sum of squares of the best place, and the number of points before it.
    """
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
    if best < _MIN_FLAT or squares[0] < 10 * squares[best] + 1e-12 * syy[0]:
        return float(squares[0]), 0
    return float(squares[best]), best


def _fitted(line: Line, x: Array) -> Array:
    return line.mean + line.slope * (x - line.centre)


def _is_exact(s: float, y: Array) -> bool:
    """Whether the residuals are only rounding errors, which no test should judge."""
    return bool(s <= 1e-9 * np.ptp(y))


def _is_curved(x: Array, y: Array, alpha: float) -> bool:
    """Student's t test of a quadratic term."""
    if _is_exact(fit_line(x, y).s, y):
        return False
    parabola = fit_polynomial(x, y, 2)
    return two_sided_p(parabola.terms[2] / parabola.u_terms[2], parabola.dof) < alpha


def _has_outlier(x: Array, y: Array, among: slice, alpha: float) -> bool:
    """Whether one of some points lies off the line through the others."""
    line = fit_line(x, y)
    if _is_exact(line.s, y):
        return False
    leverage = 1 / line.n + ((x - line.centre) * line.u_slope / line.s) ** 2
    studentised = np.abs(y - _fitted(line, x)) / (line.s * np.sqrt(1 - leverage))
    return is_significant(float(studentised[among].max()), line.dof, alpha)


def _needs_trimming(x: Array, y: Array) -> bool:
    if len(np.unique(x)) < _MIN_POINTS:
        return False
    ends = slice(None, None, len(x) - 1)
    return _is_curved(x, y, alpha=0.005) or _has_outlier(x, y, ends, alpha=0.002)


def _is_sloping(x: Array, y: Array, branch_slope: float) -> bool:
    """Whether a baseline has a significant slope of more than 1 % of the branch's."""
    if len(x) < 3 or not np.ptp(x):
        return False
    line = fit_line(x, y)
    return abs(line.slope) > 0.01 * abs(branch_slope) and line.p is not None and line.p < 0.001
