"""eWf: each endpoint is the centre of an empirical step, fitted around the steepest part."""

import numpy as np
import scipy

from metro import rounding
from metro.coulometry._cell import Array
from metro.coulometry._run import Run
from metro.coulometry._settings import RunSettings, Settings
from metro.coulometry.curves import (
    Curve,
    Estimate,
    Mask,
    NoResultError,
    Parameter,
    Readings,
    between_endpoints,
    require_points,
    titrations,
)
from metro.notices import Notice
from metro.quantity import Quantity

_MIN_POINTS = 8
_MIN_EACH_SIDE = 3  # readings on each side of the endpoint
_ENDPOINT_PH = (6.0, 9.5)  # a step outside this is not the one that ends the titration
_MAX_SCATTER = 0.03  # residual standard deviation, as a share of the window's range of pH
_MIN_HALF_SPAN_PH = 0.5
_MAX_FALL_PH = 0.02
_UNITS = {"a": "", "k": "1/C", "q": "C", "b": "1/C", "c": ""}


def estimate(run: Run, own: RunSettings, settings: Settings) -> Estimate:
    """Fit both titrations, or say why they give no result."""
    both = titrations(run, hold=False)
    (first, one), (last, two) = (
        _fit(readings, _window(readings, chosen, settings.ewf_half_window))
        for readings, chosen in zip(both, (own.initial_points, own.final_points), strict=True)
    )
    charge, terms, weights = between_endpoints(run, one["q"], two["q"])
    parameters = tuple(
        Parameter(f"{name}, {curve.readings.stage}", quantity, symbol=name)
        for curve, fitted in ((first, one), (last, two))
        for name, quantity in fitted.items()
    )
    warnings = tuple(text for curve in (first, last) if (text := _falling_ph(curve)))
    return Estimate(charge, terms, weights, (first, last), parameters, warnings=warnings)


def _step(p: Array, x: Array) -> Array:
    # Smith-Osorio et al. (2023), eq. 10, with a free height a and the centre at q.
    a, k, q, b, c = p
    return np.asarray(a * scipy.special.expit(-k * (x - q)) + b * (x - q) + c)


def _jacobian(p: Array, x: Array) -> Array:
    a, k, q, b, _ = p
    share = scipy.special.expit(-k * (x - q))
    bend = a * share * (1 - share)
    return np.column_stack((share, -bend * (x - q), bend * k - b, x - q, np.ones_like(x)))


def _steepest(x: Array, y: Array) -> tuple[int, float]:
    """The reading at the steepest place and the slope there, unmoved by one outlier."""
    smooth = np.concatenate((y[:1], np.median([y[:-2], y[1:-1], y[2:]], axis=0), y[-1:]))
    reach = max(1, len(x) // 100)  # closely spaced readings differ mostly by noise
    before = np.maximum(np.arange(len(x)) - reach, 0)
    after = np.minimum(np.arange(len(x)) + reach, len(x) - 1)
    run = x[after] - x[before]
    slope = np.divide(smooth[after] - smooth[before], run, out=np.zeros(len(x)), where=run > 0)
    slope[(smooth[after] < _ENDPOINT_PH[0]) | (smooth[before] > _ENDPOINT_PH[1])] = 0
    at = int(np.argmax(slope)) if slope.max() > 0 or y[-1] > _ENDPOINT_PH[0] else len(x) - 1
    return at, float(slope[at])


def _window(readings: Readings, chosen: tuple[int, int] | None, half: int) -> Mask:
    require_points(readings, _MIN_POINTS)
    kept = np.flatnonzero(readings.kept)
    at, slope = _steepest(readings.charge[kept], readings.signal[kept])
    name, first, last = f"the {readings.stage} titration", *readings.signal[kept[[0, -1]]]
    if len(kept) - 1 - at < _MIN_EACH_SIDE:
        raise NoResultError(f"{name} stops at pH {last:.2f}, before it is past its endpoint.")
    if slope <= 0:
        raise NoResultError(f"{name} shows no step in pH.")
    if at < _MIN_EACH_SIDE:
        raise NoResultError(f"{name} starts at pH {first:.2f}, at or past its endpoint.")
    if chosen:
        return readings.within(chosen)
    # Where the pulses are very small, a few readings would span no step at all.
    ph = readings.signal[kept]
    below = int(np.sum(ph[:at] > ph[at] - _MIN_HALF_SPAN_PH))
    above = int(np.sum(ph[at + 1 :] < ph[at] + _MIN_HALF_SPAN_PH))
    used = np.zeros(len(readings.kept), dtype=bool)
    used[kept[max(at - max(half, below), 0) : at + max(half, above) + 1]] = True
    return used


def _fit(readings: Readings, used: Mask) -> tuple[Curve, dict[str, Quantity]]:
    x, y = readings.charge[used], readings.signal[used]
    name = f"the {readings.stage} titration"
    if (count := len(np.unique(x))) < _MIN_POINTS:
        raise NoResultError(
            f"the window in {name} has too few points: {count}, where {_MIN_POINTS} are needed."
        )
    at, slope = _steepest(x, y)
    rise = max(float(np.ptp(y)), 1e-6)
    start = [-rise / 2, 6 * slope / rise, x[at], rise / 2 / np.ptp(x), y[at] + rise / 4]
    p, inverse, *_, status = scipy.optimize.leastsq(
        lambda p: _step(p, x) - y, start, Dfun=lambda p: _jacobian(p, x), full_output=True
    )
    residuals, dof = y - _step(p, x), len(x) - len(p)
    scatter = float(np.sqrt(residuals @ residuals / dof))
    if status not in (1, 2, 3, 4) or inverse is None or not np.isfinite(inverse).all():
        raise NoResultError(f"the step does not fit {name}: the regression did not converge.")
    if not scatter <= _MAX_SCATTER * rise:
        worst = readings.point[used][np.argmax(np.abs(residuals))]
        raise NoResultError(
            f"the step does not fit {name}: the residuals scatter by "
            f"{rounding.significant(scatter)} pH, and are largest at point {worst}."
        )
    u = scatter * np.sqrt(np.abs(np.diag(inverse)))
    if p[0] * p[1] >= 0 or not x[1] < p[2] < x[-2] or u[2] > np.ptp(x) / 10:
        raise NoResultError(f"the step does not fit {name}: its centre is not inside the window.")
    fitted = {
        key: Quantity(float(value), float(spread), dof=dof, unit=unit)
        for (key, unit), value, spread in zip(_UNITS.items(), p, u, strict=True)
    }
    drawn = np.linspace(x[0], x[-1], 100)
    return Curve(readings, used, residuals, drawn, _step(p, drawn), float(p[2])), fitted


def _falling_ph(curve: Curve) -> Notice | None:
    falls = np.diff(curve.readings.signal[curve.used])
    if falls.min() > -_MAX_FALL_PH:
        return None
    before, after = curve.readings.point[curve.used][np.argmin(falls) :][:2]
    text = f"the pH falls from point {before} to point {after}. One of them may be faulty."
    return Notice(text, "coulometry.ph-falls", subjects=[str(before), str(after)])
