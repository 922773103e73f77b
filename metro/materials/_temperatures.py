"""Stability at several temperatures: the shared time zero, and Arrhenius's prediction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metro import statistics, units
from metro.errors import InputError
from metro.files import numbers
from metro.materials._terms import converted
from metro.quantity import Quantity

_GAS_CONSTANT = 8.314462618e-3  # kJ/(mol K)
_HOTTEST = 150  # °C; a larger number with no unit may be in kelvin


def kelvin(text: str) -> float | None:
    """The temperature that a group's name states, with a bare number in °C; None if it is none."""
    try:
        found = numbers.parse_typed(text)
    except InputError:
        return None
    if found is None or (not found.unit and found.value > _HOTTEST):
        return None
    temperature = converted(found.value, found.unit or "°C", "K")
    return temperature if temperature and temperature > 0 else None


def same_group(first: str, second: str) -> bool:
    """Whether two names are of one condition, as ``4`` and ``4 °C`` are."""
    if first.strip().casefold() == second.strip().casefold():
        return True
    one, other = kelvin(first), kelvin(second)
    return bool(one and other and math.isclose(one, other, abs_tol=1e-6))


@dataclass(frozen=True, kw_only=True)
class Arrhenius:
    """The rate of change in storage, predicted from the rates at other temperatures.

    Attributes:
        name: The analyte.
        rate: The change per month at the storage temperature. Its u is to first order.
        interval: The 95 % interval of the rate, which is symmetric in its logarithm.
        change: The predicted change over the shelf life, in the unit of the results.
        activation_energy: In kJ/mol.
        storage_K: The storage temperature, in K.
        temperatures_K: The temperatures that were used, in K.
        rates: The rate at each of them.
    """

    name: str
    rate: Quantity
    interval: tuple[float, float]
    change: float
    activation_energy: Quantity
    storage_K: float
    temperatures_K: tuple[float, ...]
    rates: tuple[Quantity, ...]


def arrhenius(
    name: str,
    series: Sequence[tuple[float, Quantity, Sequence[float]]],
    shared: int,
    storage_K: float,
    shelf_life: float,
) -> Arrhenius | None:
    """Fit ln|rate| to 1/T by generalised least squares. None if the rate does not rise with T.

    Each of the ``series`` is a temperature, its slope and its times. They have ``shared`` results
    at time zero in common, which correlates their slopes.
    """
    from scipy import special

    temperatures, slopes, times = zip(*series, strict=True)
    rates = np.array([slope.value for slope in slopes])
    u_log = np.array([slope.u for slope in slopes]) / abs(rates)
    lever = np.array([np.mean(t) / (np.std(t) * math.sqrt(len(t))) for t in times])
    correlation = shared * np.outer(lever, lever)
    np.fill_diagonal(correlation, 1.0)
    u_log = np.maximum(u_log, 1e-9)  # an exact line has no scatter to weight by
    whitening = np.linalg.inv(np.linalg.cholesky(correlation)) / u_log
    design = np.column_stack([np.ones(len(rates)), 1 / storage_K - 1 / np.array(temperatures)])
    terms, covariance, birge = statistics.fit_linear(
        whitening @ design, whitening @ np.log(abs(rates))
    )
    if terms[1] <= 0:
        return None
    # More scatter than the slopes' own uncertainties explain enlarges the uncertainty.
    dof = len(rates) - 2 if birge > 1 else min(slope.dof for slope in slopes)
    u_at, u_slope = (np.sqrt(np.diag(covariance)) * max(birge, 1)).tolist()
    k = float(special.stdtrit(dof, 1 - statistics.ALPHA / 2))
    rate = math.copysign(math.exp(min(terms[0], 300)), rates[0])
    low, high = sorted(rate * math.exp(sign * min(k * u_at, 300)) for sign in (-1, 1))
    energy = float(terms[1]) * _GAS_CONSTANT
    return Arrhenius(
        name=name,
        rate=Quantity(rate, abs(rate) * u_at, k, dof, slopes[0].unit),
        interval=(low, high),
        change=rate * shelf_life,
        activation_energy=Quantity(
            energy, u_slope * _GAS_CONSTANT, k, dof, units.normalise("kJ/mol")
        ),
        storage_K=storage_K,
        temperatures_K=temperatures,
        rates=slopes,
    )
