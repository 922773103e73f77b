"""Results that lack an uncertainty or a value, and the scores of ISO 13528."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metro.comparison._consensus.robust import algorithm_a
from metro.comparison._entry import Entry
from metro.comparison._estimators import Estimate, Sample, estimate
from metro.comparison._results import Candidate, Equivalence
from metro.comparison._settings import ESTIMATORS, Settings
from metro.errors import InputError
from metro.quantity import Quantity

FROM_SCATTER = ("mean", "median", "huber")
"""The estimators that need no uncertainties."""


def from_scatter(name: str, values: Sequence[float], settings: Settings) -> Estimate:
    """A reference value from the values alone."""
    if name not in FROM_SCATTER:
        raise InputError(
            f"“{ESTIMATORS[name]}” needs the results' uncertainties, and the included results "
            "have none. Choose the estimator mean, median or huber, or give a reference value. "
            "Replicates can give s/√n as the uncertainty, on request."
        )
    x = np.array(values)
    try:
        found = estimate(name, Sample.of(x, np.full(len(x), np.ptp(x) or 1.0)), settings)
    except InputError as error:
        raise InputError(f"“{ESTIMATORS[name]}” cannot be used: {error}") from None
    return replace(found, variance_d=None)


def candidates(values: Sequence[float], unit: str, settings: Settings) -> Iterator[Candidate]:
    """The reference values that the values alone give."""
    for name in FROM_SCATTER:
        try:
            found = from_scatter(name, values, settings)
        except InputError as error:
            yield Candidate(name, ESTIMATORS[name], reason=str(error))
        else:
            yield Candidate(name, ESTIMATORS[name], Quantity(found.value, found.u, unit=unit))


def listed(entry: Entry, value: float | None, reference: Estimate, u_sample: float) -> Equivalence:
    """A result with no uncertainty has a d and no more. One with no value has not even that."""
    return Equivalence(
        lab=entry.lab,
        value=value,
        included=False,
        note=entry.note,
        d=None if value is None else value - reference.value,
        reference=reference.value,
        u_reference=math.hypot(reference.u, u_sample),
    )


def robust_sd(deviations: Sequence[float]) -> float | None:
    """s* by Algorithm A; None if the results are too few or too alike to give one."""
    if len(deviations) < 3 or not (spread := float(np.ptp(deviations))):
        return None
    try:
        return spread * algorithm_a(np.array(deviations) / spread)[1]
    except InputError:
        return None


def scored(lab: Equivalence, sigma_pt: float | None) -> Equivalence:
    """With z, z′ and ζ (ISO 13528), each where the result has what it needs."""
    if lab.d is None:
        return lab
    return replace(
        lab,
        z=lab.d / sigma_pt if sigma_pt else None,
        z_prime=lab.d / math.hypot(sigma_pt, lab.u_reference) if sigma_pt else None,
        zeta=lab.d / math.hypot(lab.u, lab.u_reference) if lab.u else None,
    )
