"""The density of moist air by the CIPM-2007 formula, and the buoyancy that it gives."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from metro import rounding, units
from metro.errors import InputError
from metro.notices import Notice
from metro.quantity import Quantity
from metro.uncertainty import Budget, Input, propagate
from metro.weighing._constants import table

Given = Input | Quantity | float
DENSITY = "kg/m^3"


class _InputRange(NamedTuple):
    """What an input is, with the range outside which it can only be a mistake, often of unit."""

    description: str
    unit: str
    low: float
    high: float
    branch: str


_INPUTS = {
    "t": _InputRange("Air temperature", "°C", -20, 60, "Air"),
    "p": _InputRange("Air pressure", "Pa", 30_000, 150_000, "Air"),
    "h": _InputRange("Relative humidity", "%", 0, 100, "Air"),
    "x_CO2": _InputRange("Amount fraction of carbon dioxide", "", 0, 0.02, "Air"),
    "rho_a": _InputRange("Density of the air", DENSITY, 0.1, 2.5, "Air"),
    "rho_s": _InputRange("Density of the sample", DENSITY, 25, 25_000, "Densities"),
    "rho_w": _InputRange("Density of the weights", DENSITY, 2000, 25_000, "Densities"),
}


def vapour_pressure(temperature_K: Any) -> Any:
    """The saturation vapour pressure of water, as in the CIPM-2007 formula.

    Args:
        temperature_K: The temperature in K. It may be an array, or an input inside a model.

    Returns:
        The pressure in Pa.
    """
    a, b, c, d = table("air-density")["saturation"]
    return np.exp(a * temperature_K * temperature_K + b * temperature_K + c + d / temperature_K)


def air_density(
    temperature_C: Given, pressure_Pa: Given, humidity_percent: Given, co2: Given = 0.0004
) -> Quantity:
    """The density of moist air in kg/m³, with the uncertainty of the formula itself included.

    This is the CIPM-2007 formula (Picard et al., Metrologia 45 (2008) 149). Each argument may be
    a number, a :class:`~metro.Quantity` or an input. One that has a unit is converted from it.

    Args:
        temperature_C: The air temperature in °C.
        pressure_Pa: The air pressure in Pa.
        humidity_percent: The relative humidity in %.
        co2: The amount fraction of carbon dioxide.

    Returns:
        The density, with k = 2.

    Raises:
        InputError: If a value is impossible, as it often is in the wrong unit.

    >>> round(air_density(20, 101_325, 50).value, 4)
    1.1993
    """
    inputs = checked({"t": temperature_C, "p": pressure_Pa, "h": humidity_percent, "x_CO2": co2})
    return air_budget(inputs).result


def air_warnings(temperature_C: float, pressure_Pa: float, humidity_percent: float) -> list[Notice]:
    """What a user should know about these conditions before relying on their air density.

    Args:
        temperature_C: The air temperature in °C.
        pressure_Pa: The air pressure in Pa.
        humidity_percent: The relative humidity in %.

    Returns:
        Warnings for air outside the formula's range, and for a humidity that looks like a fraction.
    """
    constants, warnings = table("air-density"), []
    (cold, warm), (low, high) = constants["temperature_range_C"], constants["pressure_range_Pa"]
    if not (cold <= temperature_C <= warm and low <= pressure_Pa <= high):
        text = (
            f"The air ({temperature_C:.4g} °C, {pressure_Pa / 100:.5g} hPa) is outside the range "
            f"of the CIPM-2007 formula, {cold} to {warm} °C and {low // 100} to {high // 100} hPa."
        )
        warnings.append(Notice(text, "weighing.outside-range"))
    if 0 < humidity_percent <= 1:
        text = (
            f"The relative humidity is taken as {humidity_percent:g} %. If "
            f"{100 * humidity_percent:g} % was meant, give it in per cent."
        )
        warnings.append(Notice(text, "weighing.humidity-fraction", severity="severe"))
    return warnings


def buoyancy_factor(
    air_density: Given, sample_density: Given, weights_density: Given = 8000.0
) -> Quantity:
    """The factor that turns a balance's reading into mass: (1 − ρ_a/ρ_w)/(1 − ρ_a/ρ_s).

    It holds for a balance that was adjusted in the same air. A density with a unit is converted.

    Args:
        air_density: ρ_a in kg/m³.
        sample_density: ρ_s in kg/m³.
        weights_density: ρ_w in kg/m³, of the weights that the balance was adjusted with.

    Returns:
        The factor, with k = 2.

    Raises:
        InputError: If a density is impossible.

    >>> round(buoyancy_factor(1.2, 1000).value, 6)
    1.001051
    """
    inputs = checked({"rho_a": air_density, "rho_s": sample_density, "rho_w": weights_density})
    return propagate(buoyancy, inputs, k=2).result


def buoyancy(rho_a: Any, rho_s: Any, rho_w: Any) -> Any:
    """The model of the buoyancy factor."""
    return (1 - rho_a / rho_w) / (1 - rho_a / rho_s)


def density(t: Any, p: Any, h: Any, x_CO2: Any, f_CIPM: Any) -> Any:
    """The air density by CIPM-2007 (Picard et al., 2008): t in °C, p in Pa and h in %."""
    constants = table("air-density")
    alpha, beta, gamma = constants["enhancement"]
    a0, a1, a2, b0, b1, c0, c1, d, e = constants["compressibility"]
    T = t + 273.15
    x = h / 100 * (alpha + beta * p + gamma * t * t) * vapour_pressure(T) / p
    virial = a0 + a1 * t + a2 * t * t + (b0 + b1 * t) * x + (c0 + c1 * t) * x * x
    Z = 1 - p / T * virial + (p / T) ** 2 * (d + e * x * x)
    carbon = constants["carbon_molar_mass"] * (x_CO2 - constants["reference_co2"])
    M = constants["dry_air_molar_mass"] + carbon
    dry = p * M / (Z * constants["gas_constant"] * T)
    return f_CIPM * dry * (1 - x * (1 - constants["water_molar_mass"] / M))


def with_formula(inputs: Mapping[str, Input]) -> dict[str, Input]:
    """The air's conditions, and a factor that carries the formula's own uncertainty."""
    u = table("air-density")["relative_uncertainty"]
    return {**inputs, "f_CIPM": Input(value=1, u=u, description="CIPM-2007 formula", branch="Air")}


def air_budget(inputs: Mapping[str, Input]) -> Budget:
    """The budget of the air density, from inputs that have been :func:`checked`."""
    return propagate(density, with_formula(inputs), unit=DENSITY, measurand="Air density", k=2)


def checked(given: Mapping[str, Given]) -> dict[str, Input]:
    """The inputs in the models' units, refused if they are impossible."""
    inputs, problems = {}, []
    for name, item in given.items():
        expected = _INPUTS[name]
        try:
            converted = Input.of(item).in_unit(expected.unit)
        except InputError as error:
            problems += [f"{expected.description}: {problem}" for problem in error.problems]
            continue
        if not expected.low <= converted.estimate <= expected.high:
            unit = f" {units.pretty(expected.unit)}".rstrip()
            problems.append(
                f"{expected.description}: found {rounding.exact(converted.estimate)}{unit}, but "
                f"{expected.low:g} to {expected.high:g}{unit} is needed. Check the unit."
            )
        inputs[name] = converted.replace(description=expected.description, branch=expected.branch)
    if problems:
        raise InputError(problems)
    return inputs
