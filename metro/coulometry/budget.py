"""From a model's charge to the amount content and the mass fraction, each with its budget."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metro import units, weighing
from metro.coulometry._analytes import Analyte
from metro.coulometry._run import Calibration, Run
from metro.coulometry._settings import CHEMICAL_TERMS, Correction, Settings, Uncertainties
from metro.coulometry.curves import Estimate, in_stage
from metro.quantity import Quantity
from metro.uncertainty import Budget, Input, Line, propagate
from reference_data.faraday import FARADAY

UNIT = "mol/kg"
_CALIBRATIONS = {
    "u_voltmeter_rel": ("f_V", "Calibration of the voltmeter", 1.0, ""),
    "u_resistor_rel": ("f_R", "Calibration of the resistor", 1.0, ""),
    "u_time_rel": ("f_t", "Calibration of time", 1.0, ""),
    "u_voltmeter_offset_A": ("I_0", "Zero of the voltmeter", 0.0, "A"),
    "u_switching_s": ("t_0", "Switching delay", 0.0, "s"),
}
_SYMBOLS = dict(zip(CHEMICAL_TERMS, ("δ_diff", "δ_eff", "δ_O2", "δ_imp"), strict=True))
_RELATIVE_UNITS = {"ppm": 1e-6, "%": 1e-2}


@dataclass(frozen=True)
class Buoyancy:
    """The factor from a balance's reading to mass, and what it was calculated from."""

    factor: Quantity
    air_density: float | None = None
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class RunBudget:
    """A run's budget, the inputs that all runs share, and the terms that were not evaluated."""

    budget: Budget
    common: frozenset[str]
    missing: tuple[str, ...]


def weighing_problems(run: Run, analyte: Analyte | None) -> Iterator[str]:
    """What is missing for the sample's true mass."""
    if run.sample_mass_g is None:
        yield "the sample's mass (sample_mass_g) is not given."
    if run.buoyancy_factor is not None:
        return
    if None in (run.air_temperature_C, run.air_pressure_hPa, run.air_humidity_percent):
        yield (
            "the buoyancy factor (buoyancy_factor) is not given, nor all of the air's temperature, "
            "pressure and humidity. Give 1 if the mass is already corrected."
        )
    elif analyte and not (run.sample_density_kg_m3 or analyte.density_kg_m3):
        yield "the sample's density (sample_density_kg_m3) is needed for its buoyancy."


def buoyancy(run: Run, analyte: Analyte, given: Uncertainties) -> Buoyancy:
    """The factor as stated, or else from the air and the sample's density."""
    air = None
    t, p, humidity = run.air_temperature_C, run.air_pressure_hPa, run.air_humidity_percent
    if t is not None and p is not None and humidity is not None:
        air = weighing.air_density(
            Quantity(t, given.u_air_temperature_C or 0),
            Quantity(100 * p, 100 * (given.u_air_pressure_hPa or 0)),
            Quantity(humidity, given.u_air_humidity_percent or 0),
        )
    needed: dict[str, float | None] = {"Buoyancy factor": None}
    if run.buoyancy_factor is not None or air is None:
        factor = Quantity(run.buoyancy_factor or 1.0, 0.0)
    else:
        density = run.sample_density_kg_m3 or analyte.density_kg_m3 or 0.0
        factor = weighing.buoyancy_factor(air, Quantity(density, given.u_sample_density_kg_m3 or 0))
        needed = {
            "Air temperature": given.u_air_temperature_C,
            "Air pressure": given.u_air_pressure_hPa,
            "Air humidity": given.u_air_humidity_percent,
            "Density of the sample": given.u_sample_density_kg_m3,
        }
    if run.u_buoyancy_factor is not None:
        factor, needed = Quantity(factor.value, run.u_buoyancy_factor), {}
    missing = tuple(name for name, u in needed.items() if u is None)
    return Buoyancy(factor, air.value if air else None, missing)


def run_budget(
    run: Run, analyte: Analyte, weighed: Buoyancy, estimate: Estimate, settings: Settings
) -> RunBudget:
    """ν = Q·f_V·f_t/(f_R·z·F·m·h), with the corrections (after Smith-Osorio et al., 2023, eq. 13).

    Q is the model's charge, to first order in all that it depends on. One voltmeter, one resistor
    and one clock serve all three stages, so each has one factor.
    """
    bench = {key: getattr(settings.uncertainties, key) for key in Calibration.model_fields}
    bench = {key: getattr(run, key) if u is None else u for key, u in bench.items()}
    inputs = {
        term.name: Input.of(
            term.quantity,
            description=term.description,
            type="B" if term.common else "A",
            branch="Equilibria" if term.common else "Endpoint",
            chemical=True,
        )
        for term in estimate.terms
    }
    in_charge = {term.name: term.sensitivity for term in estimate.terms}
    for name, pulse_input, sensitivity in _pulse_inputs(run, estimate, settings.uncertainties):
        inputs[name], in_charge[name] = pulse_input, sensitivity
    own = set(inputs) - {term.name for term in estimate.terms if term.common}

    for key, (name, description, value, unit) in _CALIBRATIONS.items():
        inputs[name] = Input(
            value=value, u=bench[key], unit=unit, description=description, branch="Calibration"
        )
    pulsed = estimate.weights * [pulse.charge_C > 0 for pulse in run.pulses]
    in_charge["I_0"] = float(pulsed @ [pulse.duration_s for pulse in run.pulses])
    in_charge["t_0"] = float(pulsed @ [pulse.current_A for pulse in run.pulses])
    inputs["m"] = Input(
        value=run.sample_mass_g,
        u=bench["u_balance_g"],
        unit="g",
        description="Sample mass",
        branch="Mass",
    )
    inputs["h"] = Input.of(weighed.factor, description="Buoyancy factor", branch="Mass")
    corrections = dict(_corrections(settings.corrections))
    inputs |= corrections

    def content(**x: Any) -> Any:
        def total(unit: str) -> Any:
            return sum(x[name] for name, each in corrections.items() if each.unit == unit)

        moved = sum(c * (x[name] - inputs[name].estimate) for name, c in in_charge.items())
        charge = (estimate.charge + moved) * x["f_V"] * x["f_t"] / x["f_R"] + total("C")
        factor = 1 + sum(total(unit) * size for unit, size in _RELATIVE_UNITS.items())
        return 1000 * charge / (analyte.z * FARADAY * x["m"] * x["h"]) * factor + total(UNIT)

    budget = propagate(content, inputs, unit=UNIT, measurand="Amount content", k=settings.k)
    missing = (*_missing(run, bench, settings), *weighed.missing, *estimate.missing)
    return RunBudget(budget, frozenset(inputs) - own, missing)


def mass_fraction_budget(
    budget: Budget, molar_mass: Quantity | None, k: float | None
) -> Budget | None:
    """w = ν·M in %, from the same inputs and the molar mass in g/mol, if that is known."""
    if molar_mass is None:
        return None
    inputs = {line.name: line_input(line) for line in budget.lines}
    inputs["M"] = Input.of(molar_mass, description="Molar mass", branch="Mass")
    per_molar_mass = units.content_factor(UNIT, "%", molar_mass=1.0)
    return propagate(
        lambda M, **rest: budget.function(**rest) * M * per_molar_mass,
        inputs,
        unit="%",
        measurand="Mass fraction",
        k=k,
    )


def line_input(line: Line, **changes: Any) -> Input:
    """A budget's line as an input again."""
    kept = ("value", "u", "dof", "unit", "description", "type", "branch", "chemical")
    return Input.parse({key: getattr(line, key) for key in kept} | changes)


def _pulse_inputs(
    run: Run, estimate: Estimate, given: Uncertainties
) -> Iterator[tuple[str, Input, float]]:
    """The errors that are independent from pulse to pulse, each with its effect on the charge."""
    main = in_stage(run, "main")
    current, length, u_current, u_length = (
        np.array([getattr(pulse, key) for pulse in run.pulses], dtype=float)
        for key in ("current_A", "duration_s", "u_current_A", "u_duration_s")
    )
    u_current[main & np.isnan(u_current)] = given.u_main_current_A or 0.0
    from_current = np.nan_to_num(u_current) * length * (current > 0)
    from_length = np.nan_to_num(u_length) * current
    seconds = float(length[main & (current > 0)].sum())
    amperes = float(current[main] @ length[main]) / seconds
    weight = float(estimate.weights[main][0])

    def term(value: float, u: float, unit: str, description: str) -> Input:
        return Input(
            value=value, u=u, unit=unit, description=description, type="A", branch="Pulses"
        )

    u_mean = math.hypot(*from_current[main]) / seconds
    yield "I_main", term(amperes, u_mean, "A", "Mean current, main titration"), weight * seconds
    u_total = math.hypot(*from_length[main]) / amperes
    yield "t_main", term(seconds, u_total, "s", "Length of the main titration"), weight * amperes
    u_small = float(np.linalg.norm((estimate.weights * np.hypot(from_current, from_length))[~main]))
    if u_small:
        yield "δ_Q", term(0.0, u_small, "C", "Charge of the initial and final pulses"), 1.0


def _corrections(given: Mapping[str, Correction]) -> Iterator[tuple[str, Input]]:
    others = [name for name in given if name not in CHEMICAL_TERMS]
    for name, term in given.items():
        label = CHEMICAL_TERMS.get(name, name)
        yield (
            _SYMBOLS.get(name) or f"δ_{others.index(name) + 1}",
            Input(
                value=term.value,
                u=term.u,
                dof=term.dof if term.u else None,
                unit=term.unit,
                description=f"{label}: {term.description}" if term.description else label,
                branch="Chemistry",
                chemical=True,
            ),
        )


def _missing(run: Run, bench: Mapping[str, float | None], settings: Settings) -> Iterator[str]:
    main = [pulse for pulse in run.pulses if pulse.stage == "main" and pulse.charge_C]
    if settings.uncertainties.u_main_current_A is None and any(p.u_current_A is None for p in main):
        yield "Mean current of the main pulse"
    yield from (entry[1] for key, entry in _CALIBRATIONS.items() if bench[key] is None)
    if bench["u_balance_g"] is None:
        yield "Calibration of the balance"
    yield from (label for key, label in CHEMICAL_TERMS.items() if key not in settings.corrections)
