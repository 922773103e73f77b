"""What the residuals and the parameters of a theoretical curve say against it.

Each test is set to speak in about one sound run in five hundred.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from metro import rounding
from metro.coulometry._cell import Array
from metro.coulometry._curves import Mask, Parameter
from metro.coulometry._regression import Solution
from metro.coulometry._theory import ANALYTE, CO2_FINAL

_RISK = 0.002
_MOST_PULL = 3


def wild_reading(solution: Solution, points: NDArray[np.int_]) -> str:
    """Name a reading that the others contradict, by its externally studentised residual."""
    leverage = np.clip(np.sum(solution.jacobian * solution.by_reading.T, axis=1), 0, 0.999)
    studentised = np.abs(solution.residuals) / solution.noise / np.sqrt(1 - leverage)
    worst = int(np.argmax(studentised))
    if not _significant(studentised[worst], solution.dof, _RISK / len(points)):
        return ""
    error = rounding.significant(abs(solution.residuals[worst]) / (1 - leverage[worst]))
    return (
        f"point {points[worst]} lies {error} pH from the curve through the others. If it is a "
        "faulty reading, leave it out."
    )


def structure(solution: Solution, final: Mask) -> Iterator[str]:
    """Residuals that follow one another."""
    standard = solution.residuals / solution.noise
    neighbours = final[1:] == final[:-1]
    correlation = np.sum((standard[1:] * standard[:-1])[neighbours]) / max(standard @ standard, 1)
    if correlation * np.sqrt(len(standard)) > 2.5:  # fitting makes it negative on average
        yield (
            "the residuals are not random: neighbours correlate at "
            f"{rounding.fixed(correlation, 2)}. The model does not describe the curves fully, and "
            "the uncertainty may be too small."
        )


def known_faults(solution: Solution, final: Mask) -> Iterator[str]:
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
        if _significant(score, solution.dof, _RISK)
    ]
    if suspects:
        yield f"the residuals have the shape of {' or of '.join(suspects)}."


def implausible(parameters: Sequence[Parameter]) -> Iterator[str]:
    """Constants far from their stated values, and negative CO₂."""
    for parameter in parameters:
        value = rounding.plus_minus(parameter.fitted.value, parameter.fitted.u)
        # A separate fit leaves some constants less certain than they were stated to be.
        looser = (
            max(parameter.fitted.u / parameter.stated.u, 1)
            if parameter.stated and parameter.pull
            else 1
        )
        if parameter.pull is not None and abs(parameter.pull) > _MOST_PULL * looser:
            yield (
                f"“{parameter.name}” is fitted as {value}, {abs(parameter.pull):.1f} standard "
                "uncertainties from its stated value. Check the constants and the electrode."
            )
        if parameter.name.startswith("CO₂, ") and parameter.fitted.value < 0:
            yield f"“{parameter.name}” is negative, {value} µmol (k = 1), which no solution can be."


def _score(solution: Solution, pattern: Array) -> tuple[float, float]:
    """The score test for one more parameter, and the relative error that it would explain."""
    absorbed = solution.by_reading @ pattern
    information = pattern @ ((pattern - solution.jacobian @ absorbed) / solution.noise**2)
    if not information > 0:
        return 0.0, 0.0
    size = float(pattern @ (solution.residuals / solution.noise**2) / information)
    return abs(size) * float(np.sqrt(information)), size * absorbed[ANALYTE] / solution.p[ANALYTE]


def _significant(score: float, dof: float, risk: float) -> bool:
    """Two-sided, for a score whose own effect is part of the noise that it was divided by."""
    t = scipy.special.stdtrit(dof - 1, 1 - risk / 2)
    return bool(score**2 > t**2 * dof / (dof - 1 + t**2))
