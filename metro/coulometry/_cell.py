"""The chemistry of the cell: the charge balance, its solution for pH, and the indicator current."""

from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from metro.coulometry._analytes import Analyte, Constants
from reference_data.faraday import FARADAY

Array = NDArray[np.float64]
LN10 = float(np.log(10))
_PH_RANGE = (-3.0, 18.0)


class Acid(NamedTuple):
    """A weak acid in solution: its content in mol/kg, and its pK values."""

    content: Array | float
    pK: Sequence[float] | Array


def fractions(ph: Array, pK: Sequence[float] | Array) -> Array:
    """The share of each form of an acid: row j is the form that has lost j protons."""
    lost = np.arange(len(pK) + 1.0)
    exponent = lost[:, None] * ph - np.concatenate(([0.0], np.cumsum(pK)))[:, None]
    weights = np.exp(LN10 * (exponent - exponent.max(axis=0)))
    return np.asarray(weights / weights.sum(axis=0))


def dissociation(ph: Array, pK: Sequence[float] | Array) -> tuple[Array, Array]:
    """n̄, the mean number of protons lost, and its derivative by each pK, one to a row.

    n̄ depends only on the differences pH − pK, so its derivative by pH is minus the rows' sum.
    """
    shares = fractions(ph, pK)
    lost = np.arange(len(pK) + 1.0)
    mean = lost @ shares
    excess = (lost[:, None] - mean) * shares
    return mean, -LN10 * np.cumsum(excess[::-1], axis=0)[::-1][1:]


def base_needed(ph: Array, pKw: float, acids: Sequence[Acid]) -> tuple[Array, Array]:
    """K_w/h − h + Σ content·n̄, in mol/kg, and its derivative by pH, the buffer capacity."""
    hydronium, hydroxide = np.exp(-LN10 * ph), np.exp(LN10 * (ph - pKw))
    base, capacity = hydroxide - hydronium, LN10 * (hydroxide + hydronium)
    for acid in acids:
        mean, by_pK = dissociation(ph, acid.pK)
        base = base + acid.content * mean
        capacity = capacity - acid.content * by_pK.sum(axis=0)
    return base, capacity


def balance_ph(base: Array, pKw: float, acids: Sequence[Acid], start: Array | None = None) -> Array:
    """The pH at which :func:`base_needed` equals ``base``, by Newton's method inside a bracket."""
    low, high = (np.full(base.shape, limit) for limit in _PH_RANGE)
    ph = np.full(base.shape, 7.0) if start is None else np.clip(start, low, high)
    last = high - low
    for _ in range(100):
        needed, capacity = base_needed(ph, pKw, acids)
        over = needed > base
        low, high = np.where(over, low, ph), np.where(over, ph, high)
        step = (base - needed) / np.maximum(capacity, 1e-300)
        size = np.abs(step)
        if size.max(initial=0) < 1e-7:  # the error after this step is of the order of its square
            return np.asarray(ph + step)
        # Newton's steps can cycle on a titration curve, or crawl down an exponential.
        safe = (size < 1e-7) | ((ph + step > low) & (ph + step < high) & (size < 0.7 * last))
        step = np.where(safe, step, (low + high) / 2 - ph)
        ph, last = ph + step, np.abs(step)
    return ph


@overload
def solve_ph(
    charge_C: float,
    *,
    solution_kg: float,
    acid_mol: float = ...,
    co2_mol: float = ...,
    analyte: Analyte | None = ...,
    analyte_mol: float = ...,
    constants: Constants | None = ...,
) -> float: ...
@overload
def solve_ph(
    charge_C: Array,
    *,
    solution_kg: float,
    acid_mol: float = ...,
    co2_mol: float | Array = ...,
    analyte: Analyte | None = ...,
    analyte_mol: float = ...,
    constants: Constants | None = ...,
) -> Array: ...
def solve_ph(
    charge_C: float | Array,
    *,
    solution_kg: float,
    acid_mol: float = 0.0,
    co2_mol: float | Array = 0.0,
    analyte: Analyte | None = None,
    analyte_mol: float = 0.0,
    constants: Constants | None = None,
) -> float | Array:
    """Calculate the pH that the electrode shows, from the charge balance of the cell.

    The balance is equation 9 of Smith-Osorio et al., Química Nova (2023), with the counter-ions
    of the analyte added.

    Args:
        charge_C: The charge that has made hydroxide since the first pulse, in C; or an array.
        solution_kg: The mass of the solution, in kg.
        acid_mol: The net strong acid before the first pulse, in mol.
        co2_mol: The dissolved CO₂ in all its forms, in mol.
        analyte: The acid that was added, if one was.
        analyte_mol: Its amount, in mol.
        constants: The equilibrium constants and the electrode's response.

    Returns:
        The pH, or an array with one pH for each charge.

    >>> round(solve_ph(0.0, solution_kg=0.25, acid_mol=2.5e-4), 3)
    3.0
    """
    given = constants or Constants()
    free = np.atleast_1d(np.asarray(charge_C, dtype=float)) / FARADAY - acid_mol
    acids = [Acid(co2_mol / solution_kg, (given.co2_pK1.value, given.co2_pK2.value))]
    if analyte is not None:
        free = free - analyte_mol * (analyte.strong_protons - analyte.counter_ions)
        acids.append(Acid(analyte_mol / solution_kg, [pK.value for pK in analyte.pK]))
    ph = balance_ph(free / solution_kg, given.pKw.value, acids)
    shown = 7 + given.electrode_offset.value + given.electrode_slope.value * (ph - 7)
    return shown if np.ndim(charge_C) else float(shown[0])


def indicator_current(
    charge_C: float,
    *,
    demand_C: float,
    slope_A_per_C: float = 2e-5,
    baseline_A: float = 2e-8,
    rounding_C: float = 0.004,
) -> float:
    """Calculate the current of an amperometric indicator that responds to excess titrant.

    It stays at its baseline until the oxidant is used up, and then rises in a straight line.
    This is a model for simulation, and no evaluation uses it.

    Args:
        charge_C: The charge that has passed, in C.
        demand_C: The charge that the oxidant takes, in C.
        slope_A_per_C: The slope after the endpoint, in A/C.
        baseline_A: The current before the endpoint, in A.
        rounding_C: The width of the rounded corner, in C.

    Returns:
        The indicator current, in A.

    >>> round(1e6 * indicator_current(1.1, demand_C=1.0), 2)
    2.02
    """
    excess = rounding_C * np.logaddexp(0.0, (charge_C - demand_C) / rounding_C)
    return float(baseline_A + slope_A_per_C * excess)
