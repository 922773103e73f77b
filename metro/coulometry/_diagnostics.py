"""Tests of a fitted theoretical curve, on its residuals and its parameters.

Each test of the residuals gives a warning in about 1 sound run of 500, unless it says otherwise.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from metro import rounding
from metro.coulometry._cell import Array
from metro.coulometry._regression import Solution
from metro.coulometry._theory import ANALYTE, CO2_FINAL, CO2_INITIAL, DRIFT
from metro.coulometry.curves import Mask, Parameter
from metro.notices import Notice
from metro.statistics import two_sided_p

_ALPHA = 0.002
_DRIFT_ALPHA = 0.01
_EXACT_PH = 1e-4  # residuals below this are those of rounding
SHORT = 20
"""With fewer readings, a final titration cannot show the size of a structure in its errors."""
_SHORT_ALPHA = 0.02  # there the test is weak, and what it misses does the most harm
_MAX_PULL = 3


def outlier(solution: Solution, points: NDArray[np.int_]) -> Notice | None:
    """Name a reading that the others contradict, by its externally studentised residual."""
    leverage = _leverage(solution)
    studentised = np.abs(solution.residuals) / solution.noise / np.sqrt(1 - leverage)
    worst = int(np.argmax(studentised))
    if not is_significant(studentised[worst], solution.dof, _ALPHA / len(points)):
        return None
    error = rounding.significant(abs(solution.residuals[worst]) / (1 - leverage[worst]))
    return Notice(
        f"point {points[worst]} lies {error} pH from the curve through the others. If it is a "
        "faulty reading, leave it out.",
        "coulometry.outlier",
        severity="severe",
        subjects=[str(points[worst])],
    )


def shows_drift(solution: Solution) -> bool:
    """Whether a drift of the electrode would explain a significant part of the residuals."""
    score, _ = _score(solution, solution.jacobian[:, DRIFT])
    return is_significant(score, solution.dof, _DRIFT_ALPHA)


def structure(solution: Solution, final: Mask) -> str:
    """How the residuals differ from random ones, in words; empty if they do not.

    In a short final titration the fit absorbs most of a smooth error. What is left of it does not
    correlate, but is larger than the electrode's noise, which the initial titration shows.
    """
    standard = solution.residuals / solution.noise
    neighbours = final[1:] == final[:-1]
    correlation = np.sum((standard[1:] * standard[:-1])[neighbours]) / max(standard @ standard, 1)
    if correlation * np.sqrt(len(standard)) > 2.5:  # fitting makes it negative on average
        return f"neighbours correlate at {rounding.fixed(correlation, 2)}"
    left = 1 - _leverage(solution)
    dof_initial, dof_final = left[~final].sum(), left[final].sum()
    # Differences of neighbours leave out a smooth error, at the cost of a third of the dof.
    noise = max(np.mean(np.diff(standard[~final]) ** 2) / 2, 1e-12)
    ratio = standard[final] @ standard[final] / dof_final / noise
    alpha = _SHORT_ALPHA if final.sum() < SHORT else _ALPHA
    is_noisy = solution.noise.max() > _EXACT_PH
    if is_noisy and scipy.special.fdtrc(dof_final, 2 / 3 * dof_initial, ratio) < alpha:
        times = rounding.significant(np.sqrt(ratio))
        return f"those of the final titration are {times} times the noise of the initial one"
    return ""


def _leverage(solution: Solution) -> Array:
    return np.asarray(np.clip(np.sum(solution.jacobian * solution.by_reading.T, axis=1), 0, 0.999))


def known_faults(solution: Solution, final: Mask) -> Iterator[Notice]:
    """Residuals of a joint fit that look like a known fault of the experiment."""
    step = np.arange(len(final), dtype=float)
    faults = {
        "CO₂ entering during the final titration": (
            solution.jacobian[:, CO2_FINAL] * (step - np.argmax(final))
        ),
        "a drifting electrode": step,
    }
    found = [(*_score(solution, pattern), name) for name, pattern in faults.items()]
    suspects = [
        f"{name} (which would have moved the result by {rounding.significant(shift * 1e6)} ppm)"
        for score, shift, name in sorted(found, reverse=True)
        if is_significant(score, solution.dof, _ALPHA)
    ]
    if suspects:
        text = f"the residuals have the shape of {' or of '.join(suspects)}."
        yield Notice(text, "coulometry.drift-or-leak", severity="severe")


def implausible(parameters: Sequence[Parameter]) -> Iterator[Notice]:
    """Constants far from their stated values, and negative CO₂."""
    for index, parameter in enumerate(parameters):
        value = rounding.plus_minus(parameter.fitted.value, parameter.fitted.u)
        # A separate fit leaves some constants less certain than they were stated to be.
        limit = float(_MAX_PULL)
        if parameter.stated and parameter.pull:
            limit *= max(parameter.fitted.u / parameter.stated.u, 1)
        if parameter.pull is not None and abs(parameter.pull) > limit:
            yield Notice(
                f"“{parameter.name}” is fitted as {value}, {abs(parameter.pull):.1f} standard "
                "uncertainties from its stated value. Check the constants and the electrode.",
                "coulometry.constant-moved",
                severity="severe",
                subjects=[parameter.name],
            )
        if index in (CO2_INITIAL, CO2_FINAL) and parameter.fitted.value < 0:
            yield Notice(
                f"“{parameter.name}” is negative, {value} µmol (k = 1), which no solution can be.",
                "coulometry.negative-co2",
                subjects=[parameter.name],
            )


def _score(solution: Solution, pattern: Array) -> tuple[float, float]:
    """The score test for one more parameter, and the relative error that it would explain."""
    absorbed = solution.by_reading @ pattern
    information = pattern @ ((pattern - solution.jacobian @ absorbed) / solution.noise**2)
    if not information > 0:
        return 0.0, 0.0
    size = float(pattern @ (solution.residuals / solution.noise**2) / information)
    return abs(size) * float(np.sqrt(information)), size * absorbed[ANALYTE] / solution.p[ANALYTE]


def is_significant(score: float, dof: float, alpha: float) -> bool:
    """Two-sided, for a score whose own effect is part of the noise that it was divided by."""
    if score**2 >= dof:
        return True
    # From the internally to the externally studentised residual, which follows Student's t.
    t = score * np.sqrt((dof - 1) / (dof - score**2))
    return two_sided_p(t, dof - 1) < alpha
