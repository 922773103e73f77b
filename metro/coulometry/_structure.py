"""The uncertainty of a fit whose residuals have structure.

Such residuals are not independent, and the fit has absorbed an unseen part of the error that
caused them. So each titration's errors are taken as noise plus a first-order autoregression, whose
sizes are found by restricted maximum likelihood: that allows for what the fit absorbs. The fitted
values stay as they are.
"""

import numpy as np
import scipy

from metro import rounding
from metro.coulometry._cell import Array
from metro.coulometry._diagnostics import SHORT
from metro.coulometry._regression import Solution
from metro.coulometry._theory import PKW
from metro.coulometry.curves import Mask, StructureError
from metro.notices import Notice

DOF = 5.0
"""An estimate: a slow wander shows only a few independent values in one run."""
_MAX_READINGS = 150  # a longer run is thinned for the likelihood, whose cost is cubic


def from_errors(solution: Solution, final: Mask, stated: Array, u: Array) -> Array:
    """The parameters' covariance from errors of the readings that may be correlated."""
    noise, wander, length = _error_model(solution, final, stated, u)
    covariance = np.zeros((len(solution.p),) * 2)
    for stage, rows in enumerate((~final, final)):
        gain, rho = solution.by_reading[:, rows], np.exp(-1 / length)
        # The sum of gain_i·gain_j·rho^|i − j|, without a matrix of all the pairs.
        one_side = gain @ scipy.signal.lfilter([1], [1, -rho], gain).T
        correlated = one_side + one_side.T - gain @ gain.T
        covariance += noise[stage] ** 2 * gain @ gain.T + wander[stage] ** 2 * correlated
    return covariance


def _error_model(
    solution: Solution, final: Mask, stated: Array, u: Array
) -> tuple[Array, Array, float]:
    """Each titration's noise and wander in pH, and the wander's length in readings."""
    rows = np.arange(0, len(final), len(final) // _MAX_READINGS + 1)
    stage, jacobian = final[rows].astype(int), solution.jacobian[rows]
    apart, together = np.abs(rows[:, None] - rows), stage[:, None] == stage
    # The readings less the curve with the stated constants, to first order.
    readings = solution.residuals[rows] + jacobian[:, PKW:] @ (solution.p[PKW:] - stated)
    of_constants = (jacobian[:, PKW:] * u) @ (jacobian[:, PKW:] * u).T
    # What no choice of the amounts and rates can explain.
    contrasts = scipy.linalg.null_space(jacobian[:, :PKW][:, solution.free[:PKW]].T)
    seen = contrasts.T @ readings

    def deviance(x: Array) -> float:
        noise, wander, length = np.exp(x[:2])[stage], np.exp(x[2:4])[stage], np.exp(x[4])
        errors = np.diag(noise**2) + together * np.outer(wander, wander) * np.exp(-apart / length)
        root = np.linalg.cholesky(contrasts.T @ (errors + of_constants) @ contrasts)
        white = scipy.linalg.solve_triangular(root, seen, lower=True, check_finite=False)
        return float(white @ white + 2 * np.log(np.diag(root)).sum())

    size, longest = np.log(solution.noise.max()), np.log(len(final) / 2)
    start = [size - 1, size - 1, size, size, min(1.5, longest)]
    bounds = [(size - 5, size + 4)] * 4 + [(0.0, longest)]
    x = scipy.optimize.minimize(deviance, start, bounds=bounds, options={"eps": 1e-5}).x
    return np.exp(x[:2]), np.exp(x[2:4]), float(np.exp(x[4]))


def require_readings(found: str, final: Mask, outlier: Notice | None) -> None:
    """Refuse a fit whose final titration is too short to show the size of its structure."""
    if (count := int(final.sum())) < SHORT:
        hint = f" Also, {outlier}" if outlier else ""
        raise StructureError(
            f"the residuals are not random: {found}. With {count} readings in the final titration, "
            f"the effect of this cannot be estimated; {SHORT} are needed. Use shorter "
            f"pulses, and let each reading settle.{hint}"
        )


def warning(found: str, factor: float) -> Notice:
    """Say that the residuals have structure, and what that did to the uncertainty."""
    effect = (
        f"The fit's own uncertainty is made {rounding.significant(factor)} times larger for this"
        if factor > 1.05
        else "Allowing for this does not enlarge the fit's own uncertainty"
    )
    return Notice(
        f"the residuals are not random: {found}. {effect}, but the model does not describe the "
        "curves fully, and the result may be biased.",
        "coulometry.residuals-correlated",
        severity="severe",
    )
