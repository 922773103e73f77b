"""Least squares for the theoretical curve: both titrations at once, or one after the other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from metro.coulometry._cell import Array
from metro.coulometry._theory import (
    ACID,
    ANALYTE,
    ANALYTE_PK,
    CO2_FINAL,
    CO2_INITIAL,
    CO2_PK1,
    CO2_PK2,
    LEAK,
    PKW,
    Theory,
)
from metro.coulometry.curves import Mask, NoResultError

_FIRST_NOISE = 0.003
_MIN_NOISE = 1e-5  # far below any meter's resolution; it keeps exact data from dividing by zero
_LOOSE_TIE = 1.0  # in pK; with no tie at all, a pK that the readings cannot see runs off for ever
_NO_FIT = "the theoretical curve does not fit: the regression did not converge."


@dataclass(frozen=True, eq=False)
class Solution:
    """Fitted parameters, and how they respond to the readings and to the stated constants."""

    p: Array
    p_initial: Array
    """The parameters that describe the initial titration; in a joint fit, the same."""
    free: Mask
    by_reading: Array
    by_constant: Array
    residuals: Array
    jacobian: Array
    """Of the fitted readings, by the parameters."""
    by_charge: Array
    noise: Array
    """The standard deviation of each reading."""
    dof: float

    def from_noise(self) -> Array:
        """The parameters' covariance from readings whose errors are independent."""
        sources = self.by_reading * self.noise
        return np.asarray(sources @ sources.T)

    def from_constants(self, u: Array) -> Array:
        """The parameters' covariance from the uncertainty of the stated constants."""
        sources = self.by_constant * u
        return np.asarray(sources @ sources.T)


class _Step(NamedTuple):
    """One regression. ``gain`` is the derivative of the parameters by the readings."""

    p: Array
    gain: Array
    residuals: Array
    jacobian: Array
    by_charge: Array
    noise: float
    dof: float

    def carried(self) -> Array:
        """The part of an error in the values that it was given which the readings do not undo."""
        return np.asarray(np.eye(len(self.p)) - self.gain @ self.jacobian)


def joint(
    theory: Theory,
    readings: Array,
    stated: Array,
    u: Array,
    rates: Sequence[int] = (),
    start: Array | None = None,
) -> Solution:
    """Fit everything, with each constant tied to its stated value by one more residual.

    Of the leak and the drift, only those in ``rates`` are fitted.
    """
    widths = np.concatenate((np.full(LEAK, np.inf), np.zeros(PKW - LEAK), u))
    widths[list(rates)] = np.inf
    centre = theory.starting_values(stated, readings)
    fit = _regress(theory, readings, np.ones(len(readings), dtype=bool), centre, widths, start)
    return Solution(
        p=fit.p,
        p_initial=fit.p,
        free=widths > 0,
        by_reading=fit.gain,
        by_constant=fit.carried()[:, PKW:],
        residuals=fit.residuals,
        jacobian=fit.jacobian,
        by_charge=fit.by_charge,
        noise=np.full(len(readings), fit.noise),
        dof=fit.dof,
    )


def separate(theory: Theory, readings: Array, stated: Array, u: Array) -> Solution:
    """Equations 11 and 12 of Smith-Osorio et al.: four parameters free in each titration.

    The rest are held, and their errors, with those of the first fit, are carried into the second.
    """
    start = theory.starting_values(stated, readings)
    widths, final_widths = np.zeros((2, len(start)))
    widths[[ACID, CO2_INITIAL]] = final_widths[[ANALYTE, CO2_FINAL]] = np.inf
    widths[[CO2_PK1, CO2_PK2]] = final_widths[CO2_PK2] = _LOOSE_TIE
    final_widths[ANALYTE_PK:][-1:] = _LOOSE_TIE
    first = _regress(theory, readings, ~theory.final, start, widths)
    onward = first.p.copy()
    onward[CO2_PK2] = start[CO2_PK2]
    second = _regress(theory, readings, theory.final, onward, final_widths)

    by_reading, by_start = first.gain.copy(), first.carried()
    by_reading[CO2_PK2], by_start[CO2_PK2] = 0, np.eye(len(start))[CO2_PK2]
    return Solution(
        p=second.p,
        p_initial=first.p,
        free=widths + final_widths > 0,
        by_reading=second.gain + second.carried() @ by_reading,
        by_constant=(second.carried() @ by_start)[:, PKW:],
        residuals=np.where(theory.final, second.residuals, first.residuals),
        jacobian=np.where(theory.final[:, None], second.jacobian, first.jacobian),
        by_charge=np.where(theory.final, second.by_charge, first.by_charge),
        noise=np.where(theory.final, second.noise, first.noise),
        dof=second.dof,
    )


def _regress(
    theory: Theory,
    readings: Array,
    rows: Mask,
    centre: Array,
    widths: Array,
    start: Array | None = None,
) -> _Step:
    """Fit some ``rows``. A parameter of width 0 is held; one of finite width is tied to ``centre``.

    The readings' weight against the ties is their noise, which the residuals give: so the fit is
    repeated until the two agree.
    """
    free, scale = widths > 0, np.where(np.isinf(widths), 1.0, widths)
    ties = np.eye(int(free.sum()))[np.isfinite(widths[free])]
    p, noise, count = centre if start is None else start, _FIRST_NOISE, int(rows.sum())
    for _ in range(30):
        p = _minimise(theory, readings, rows, p, free, centre, scale, ties * noise)
        fitted, jacobian, by_charge = theory.linearised(p)
        scaled = jacobian[rows][:, free] * scale[free]
        inverse = _pseudo_inverse(np.vstack((scaled, ties * noise)))[:, :count]
        dof = count - float(np.sum(inverse.T * scaled))
        before, noise = noise, _noise((readings - fitted)[rows], dof)
        if abs(noise / before - 1) < 2e-3:
            gain = np.zeros((len(p), len(readings)))
            gain[np.ix_(free, rows)] = inverse * scale[free, None]
            return _Step(p, gain, readings - fitted, jacobian, by_charge, noise, dof)
    raise NoResultError(_NO_FIT)


def _minimise(
    theory: Theory,
    readings: Array,
    rows: Mask,
    start: Array,
    free: Mask,
    centre: Array,
    scale: Array,
    ties: Array,
) -> Array:
    """Levenberg-Marquardt on x = (p − centre)/scale; ``ties @ x`` are the further residuals."""
    latest: dict[bytes, tuple[Array, Array, Array]] = {}

    def parameters(x: Array) -> Array:
        p = start.copy()
        p[free] = centre[free] + scale[free] * x
        return p

    def linearised(x: Array) -> tuple[Array, Array, Array]:
        if (key := x.tobytes()) not in latest:
            latest.clear()
            latest[key] = theory.linearised(parameters(x))
        return latest[key]

    def residuals(x: Array) -> Array:
        found = np.concatenate(((linearised(x)[0] - readings)[rows], ties @ x))
        return np.where(np.isfinite(found), found, 1e3)  # a wild step is then taken back

    def jacobian(x: Array) -> Array:
        return np.vstack((linearised(x)[1][rows][:, free] * scale[free], ties))

    first = (start - centre)[free] / scale[free]
    # The parameters are scaled already. Short first steps keep the constants near their values.
    steps = {"diag": np.ones(len(first)), "factor": 1.0, "ftol": 1e-7, "xtol": 1e-10}
    x, *_, status = scipy.optimize.leastsq(
        residuals, first, Dfun=jacobian, full_output=True, maxfev=400, **steps
    )
    if status not in (1, 2, 3, 4) or not np.isfinite(x).all():
        raise NoResultError(_NO_FIT)
    return parameters(x)


def _pseudo_inverse(design: Array) -> Array:
    """Of a matrix of full rank; anything else means that the data do not settle the parameters."""
    if not np.isfinite(design).all():
        raise NoResultError(_NO_FIT)
    norms = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    left, singular, right = np.linalg.svd(design / norms, full_matrices=False)
    if singular[-1] < 1e-9 * singular[0]:
        raise NoResultError("the theoretical curve does not fit: the data do not determine it.")
    return np.asarray((right.T / singular) @ left.T / norms[:, None])


def _noise(residuals: Array, dof: float) -> float:
    noise = float(np.sqrt(residuals @ residuals / dof))
    if not np.isfinite(noise):
        raise NoResultError(_NO_FIT)
    return max(noise, _MIN_NOISE)
