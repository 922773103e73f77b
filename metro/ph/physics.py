"""The equations of the hydrogen and silver-silver chloride cell.

Functions whose arguments are ``Any`` take floats, arrays or the inputs of a budget.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from metro.statistics import fit_polynomial
from metro.weighing import vapour_pressure
from reference_data import ph as constants

ZERO_CELSIUS = 273.15
STANDARD_PRESSURE = 101_325.0  # Pa
_R_OVER_F = 1.380649e-23 / 1.602176634e-19  # V/K, exact in the SI
_WATER_HEAD = 997.0 * 9.80665e-3  # Pa for each mm of a dilute solution


def nernst_slope(temperature_C: Any) -> Any:
    """k = RT ln 10 / F, in V."""
    return _R_OVER_F * np.log(10.0) * (temperature_C + ZERO_CELSIUS)


def hydrogen_pressure(
    barometer_Pa: Any, temperature_C: Any, depth_mm: float = 0.0, depth_factor: float = 0.4
) -> Any:
    """The partial pressure of hydrogen in Pa, over water and under the bubbler's depth."""
    head = depth_factor * _WATER_HEAD * depth_mm
    return barometer_Pa - vapour_pressure(temperature_C + ZERO_CELSIUS) + head


def pressure_correction(hydrogen_Pa: Any, temperature_C: Any) -> Any:
    """What is added to a potential, in V, to refer it to 101 325 Pa of hydrogen."""
    return nernst_slope(temperature_C) / 2 * np.log10(STANDARD_PRESSURE / hydrogen_Pa)


def standard_potential(emf_V: Any, molality: Any, gamma: Any, temperature_C: Any) -> Any:
    """E° in V, from the corrected potential of a cell with HCl of ``molality`` mol/kg."""
    # CCQM-K91 final report (2013), equation 2, which prints a minus sign for this plus.
    return emf_V + 2 * nernst_slope(temperature_C) * np.log10(molality * gamma)


def lg_gamma_chloride(ionic_strength: Any, debye_huckel: Any) -> Any:
    """lg γ of chloride by the Bates-Guggenheim convention, which is pH − pa⁰."""
    root = np.sqrt(ionic_strength)
    return -debye_huckel * root / (1 + 1.5 * root)


def literature_E0(temperature_C: Any) -> Any:
    """Bates and Bower's E° in V, for checks and for small differences in temperature."""
    return np.polynomial.polynomial.polyval(temperature_C, constants.E0_POLYNOMIAL)


def is_tabulated(temperature_C: float) -> bool:
    """Whether A and the calculated γ± are known at a temperature."""
    return constants.TEMPERATURES_C[0] <= temperature_C <= constants.TEMPERATURES_C[-1]


def debye_huckel_A(temperature_C: float) -> float:
    """A in (kg/mol)^½, interpolated in its table."""
    return float(np.interp(temperature_C, constants.TEMPERATURES_C, constants.DEBYE_HUCKEL_A))


def calculated_gamma(temperature_C: float, molality: float = constants.GAMMA_HCL_MOLALITY) -> float:
    """γ± of HCl from the table, moved to a nearby molality along a Debye-Hückel curve."""
    gamma = np.interp(temperature_C, constants.TEMPERATURES_C, constants.GAMMA_HCL)
    slope, root = debye_huckel_A(temperature_C), np.sqrt(constants.GAMMA_HCL_MOLALITY)
    size = -slope / np.log10(gamma) - 1 / root  # makes the curve pass through the table's value
    return float(10 ** (-slope / (1 / np.sqrt(molality) + size)))


def typical_pH(buffer: str, temperature_C: float) -> float | None:
    """A primary buffer's typical pH, if its table reaches the temperature."""
    table = constants.BUFFERS[buffer].typical_pH
    if not min(table) <= temperature_C <= max(table):
        return None
    return float(np.interp(temperature_C, list(table), list(table.values())))


@lru_cache(maxsize=1000)
def typical_coefficient(buffer: str, temperature_C: float) -> float | None:
    """A primary buffer's typical d(pa⁰)/dT in 1/K, if its table reaches the temperature."""
    if typical_pH(buffer, temperature_C) is None:
        return None
    preset = constants.BUFFERS[buffer]
    table = preset.typical_pH
    pa0 = [table[t] - lg_gamma_chloride(preset.ionic_strength, debye_huckel_A(t)) for t in table]
    # A smooth curve, since the table's third decimal would make its differences ragged.
    cubic = fit_polynomial(list(table), pa0, 3)
    return float(np.polynomial.Polynomial(cubic.terms).deriv()(temperature_C - cubic.centre))
