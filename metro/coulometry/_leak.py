"""A run that ends in a hold: the time of its readings, and the fit with a leak and a drift."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metro.coulometry import _diagnostics, _regression
from metro.coulometry._cell import Array
from metro.coulometry._regression import Solution
from metro.coulometry._run import Run
from metro.coulometry._theory import DRIFT, LEAK, Theory
from metro.coulometry.curves import NoResultError, rate_in_words
from metro.notices import Notice
from metro.quantity import Quantity


class Clock(NamedTuple):
    """The time of each row of a run, in readings at the usual pace, from the final titration on."""

    time: Array
    pace_s: float | None
    """None if the readings are only taken as evenly spaced."""

    def rate(self, value: float, u: float, unit: str) -> Quantity:
        """A change for each unit of ``time``, as one for each minute if the pace is known."""
        if self.pace_s is None:
            return Quantity(value, u, unit=unit)
        return Quantity(value * 60 / self.pace_s, u * 60 / self.pace_s, unit=f"{unit or 1}/min")


def clock_of(run: Run, points: NDArray[np.int_]) -> Clock:
    """By ``elapsed_s`` if each of the fitted ``points`` has it, and else by counting readings."""
    final = np.array(run.points("final")) - 1
    elapsed = np.array([pulse.elapsed_s for pulse in run.pulses], dtype=float)
    used = np.intersect1d(final, points - 1)
    if np.isfinite(elapsed[points - 1]).all() and (pace := np.median(np.diff(elapsed[used]))) > 0:
        return Clock((elapsed - elapsed[used[0]]) / pace, float(pace))
    rows = np.arange(len(run.pulses), dtype=float)
    return Clock(rows - rows[used[0]], None)


def fit(
    theory: Theory, held: NDArray[np.bool_], signal: Array, stated: Array, u: Array
) -> Solution:
    """The joint fit with a leak; and with a drift, if the readings show one.

    From general starting values this fit can go astray, so it starts from that without the hold.
    """
    try:
        start = _regression.joint(theory.without(held), signal[~held], stated, u).p
    except NoResultError:
        start = None
    solution = _regression.joint(theory, signal, stated, u, [LEAK], start)
    if _diagnostics.shows_drift(solution):
        return _regression.joint(theory, signal, stated, u, [LEAK, DRIFT], solution.p)
    return solution


def warnings_of(run: Run, clock: Clock, leak: Quantity, drift: Quantity | None) -> Iterator[Notice]:
    """A leak or a drift that was found, and times that could not be used."""
    if leak.value > 3 * leak.u:
        yield Notice(
            f"CO₂ entered the cell at {rate_in_words(leak, 'µmol')}. The fit allows for it as "
            "a steady leak. Check the cell's seals and the flow of argon.",
            "coulometry.leak",
        )
    elif leak.value < -3 * leak.u:
        yield Notice(
            f"the fitted leak of CO₂ is negative, {rate_in_words(leak, 'µmol')}: the pH rose "
            "during the hold. Had the readings settled, and was the current off?",
            "coulometry.negative-leak",
            severity="severe",
        )
    if drift:
        text = f"the electrode drifted by {rate_in_words(drift, 'pH')}. The fit allows for it."
        yield Notice(text, "coulometry.drift")
    if clock.pace_s is None and any(pulse.elapsed_s is not None for pulse in run.pulses):
        text = "not every reading has a time of its own, so all are taken as evenly spaced."
        yield Notice(text, "coulometry.times-missing")
