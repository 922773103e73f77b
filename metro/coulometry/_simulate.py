"""Seeded runs with a known truth, for examples, tests and studies of accuracy."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from metro.coulometry._analytes import ANALYTES, Analyte, Constants, Stated
from metro.coulometry._cell import Array, indicator_current, solve_ph
from metro.coulometry._run import Pulse, Run, Stage
from metro.errors import InputError
from reference_data.faraday import FARADAY

_BUOYANCY = {"pH": 1.0004305, "indicator_A": 1.0002985}
_SMALL_PULSES = {"initial": (0.00491, 3.0), "final": (0.009876, 5.0)}  # A, s
_MAX_PULSES = 400


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The true values of a simulated run. A value is drawn uniformly from a range (low, high).

    Attributes:
        analyte: What is titrated.
        content_mol_per_kg: Its true amount content, in mol/kg.
        sample_mass_g: The range of the sample's mass, in g.
        electrolyte_mass_kg: The range of the electrolyte's mass, in kg.
        main_fraction: The fraction of the sample that the main pulse titrates.
        allow_for_excess: Shorten the main pulse by the hydroxide that the initial titration left.
        stop_pH: The pH at which the initial titration stops, and that for the final one.
        co2_umol_per_kg: The range of the CO₂ in the initial titration, in µmol/kg.
        co2_added_umol_per_kg: The range of the CO₂ that enters before the final one, in µmol/kg.
        constants: The equilibrium constants and the electrode's response.
        draw_constants: Draw the true constants and pK values from their stated uncertainties.
        noise_pH: The standard deviation of a pH reading.
        noise_A: The standard deviation of an indicator current, in A.
        co2_leak_umol_per_kg: A fault: the CO₂ that enters with each final reading, in µmol/kg.
        drift_pH: A fault: the drift of the electrode from one reading to the next.
        wild_pH: A fault: the error of one reading of the final titration, chosen at random.
        hold: The number of readings after the last pulse, with the current off.
        wander_pH: A fault: the standard deviation of an error that lasts for about five readings.
    """

    analyte: Analyte = field(default=ANALYTES["KHP"])
    content_mol_per_kg: float = 4.89633
    sample_mass_g: tuple[float, float] = (0.47, 0.505)
    electrolyte_mass_kg: tuple[float, float] = (0.25, 0.27)
    main_fraction: float = 0.997
    allow_for_excess: bool = False
    stop_pH: tuple[float, float] = (8.6, 9.05)
    co2_umol_per_kg: tuple[float, float] = (0.3, 2.0)
    co2_added_umol_per_kg: tuple[float, float] = (5.0, 20.0)
    constants: Constants = field(default_factory=Constants)
    draw_constants: bool = True
    noise_pH: float = 0.003
    noise_A: float = 5e-9
    co2_leak_umol_per_kg: float = 0.0
    drift_pH: float = 0.0
    wild_pH: float = 0.0
    hold: int = 0
    wander_pH: float = 0.0


def simulate(scenario: Scenario | None = None, *, seed: int = 0) -> Run:
    """Simulate a finished run. Its charges are exact, and its readings have noise.

    Args:
        scenario: The true values. By default, about 0.5 g of KHP is titrated.
        seed: The seed of the random numbers. One seed always gives the same run.

    Returns:
        The run, marked as simulated.

    Raises:
        InputError: If a titration does not reach its last pH in 400 pulses.

    >>> run = simulate(seed=1)
    >>> run.simulated, run.pulses[-1].signal >= 9.05
    (True, True)
    """
    truth, rng = scenario or Scenario(), np.random.default_rng(seed)
    mass = round(rng.uniform(*truth.sample_mass_g), 6)
    electrolyte = round(rng.uniform(*truth.electrolyte_mass_kg), 5)
    buoyancy = _BUOYANCY[truth.analyte.indicator]
    amount = truth.content_mol_per_kg * mass * buoyancy / 1000
    if truth.analyte.indicator == "pH":
        hcl = round(rng.uniform(3.3e-4, 3.7e-4), 8)
        pulses = _acidimetric(truth, rng, amount, mass, electrolyte + hcl, 0.01 * hcl)
    else:
        hcl, pulses = None, _amperometric(truth, rng, amount)
    return Run(
        name=f"simulated run {seed}",
        sample=f"{truth.analyte.name}, seed {seed}",
        analyte=truth.analyte.name,
        simulated=True,
        indicator=truth.analyte.indicator,
        sample_mass_g=mass,
        buoyancy_factor=buoyancy,
        electrolyte_mass_kg=electrolyte,
        hcl_mass_kg=hcl,
        notes={"true_content_mol_per_kg": repr(truth.content_mol_per_kg)},
        pulses=tuple(pulses),
    )


def _acidimetric(
    truth: Scenario,
    rng: np.random.Generator,
    amount: float,
    mass_g: float,
    solution_kg: float,
    acid_mol: float,
) -> list[Pulse]:
    def drawn(stated: Stated) -> Stated:
        spread = stated.u if truth.draw_constants else 0.0
        return Stated(value=rng.normal(stated.value, spread), u=0)

    constants = Constants(**{name: drawn(stated) for name, stated in truth.constants})
    analyte = truth.analyte.replace(pK=tuple(map(drawn, truth.analyte.pK)))
    per_umol = 1e-6 * solution_kg
    co2 = rng.uniform(*truth.co2_umol_per_kg) * per_umol
    co2_final = co2 + rng.uniform(*truth.co2_added_umol_per_kg) * per_umol
    count = np.arange(_MAX_PULSES + 1.0)

    def initial(charge: Array) -> Array:
        ph = solve_ph(
            charge, solution_kg=solution_kg, acid_mol=acid_mol, co2_mol=co2, constants=constants
        )
        return np.round(ph + truth.drift_pH * count + rng.normal(0, truth.noise_pH, ph.size), 4)

    first = _titrate("initial", (0.0, 0.0), 0.0, initial, truth.stop_pH[0], rng)

    def final(charge: Array, count: Array = count) -> Array:
        ph = solve_ph(
            charge,
            solution_kg=solution_kg + mass_g / 1000,
            acid_mol=acid_mol,
            co2_mol=co2_final + truth.co2_leak_umol_per_kg * per_umol * count,
            analyte=analyte,
            analyte_mol=amount,
            constants=constants,
        )
        drift = truth.drift_pH * (len(first) + count)
        return np.round(ph + drift + rng.normal(0, truth.noise_pH, ph.size), 4)

    spent = sum(pulse.charge_C for pulse in first)
    left_over = spent - FARADAY * (acid_mol + co2)
    main = _main_pulse(truth, amount, left_over if truth.allow_for_excess else 0.0)
    last = _titrate("final", main, spent, final, truth.stop_pH[1], rng)
    if truth.hold:
        total = np.full(truth.hold, spent + sum(pulse.charge_C for pulse in last))
        held = final(total, len(last) + np.arange(float(truth.hold)))
        last += [Pulse(stage="final", current_A=0, duration_s=0, signal=ph) for ph in held]
    if truth.wild_pH:
        i = int(rng.integers(len(last)))
        last[i] = last[i].replace(signal=(last[i].signal or 0.0) + truth.wild_pH)
    return _wandering(first + last, truth.wander_pH, rng) if truth.wander_pH else first + last


def _wandering(pulses: list[Pulse], size: float, rng: np.random.Generator) -> list[Pulse]:
    """A first-order autoregression is added to the readings."""
    memory, error, found = 0.8, rng.normal(0, size), []
    for pulse in pulses:
        error = memory * error + rng.normal(0, size * (1 - memory**2) ** 0.5)
        found.append(pulse.replace(signal=round((pulse.signal or 0.0) + error, 4)))
    return found


def _amperometric(truth: Scenario, rng: np.random.Generator, amount: float) -> list[Pulse]:
    # The charge that is taken by the oxidant added for the initial titration.
    blank = rng.uniform(0.10, 0.16)

    def signal(demand: float) -> Callable[[Array], Array]:
        return lambda charges: np.round(
            [indicator_current(q, demand_C=demand) + rng.normal(0, truth.noise_A) for q in charges],
            11,
        )

    first = _titrate("initial", (0.0, 0.0), 0.0, signal(blank), 3e-6, rng)
    spent = sum(pulse.charge_C for pulse in first)
    demand = blank + truth.analyte.z * FARADAY * amount
    main = _main_pulse(truth, amount, spent - blank)
    return first + _titrate("final", main, spent, signal(demand), 8e-6, rng)


def _main_pulse(truth: Scenario, amount: float, left_over_C: float) -> tuple[float, float]:
    current = 0.199486
    charge = truth.main_fraction * truth.analyte.z * FARADAY * amount - left_over_C
    return current, round(charge / current, 5)


def _titrate(
    stage: Stage,
    opening: tuple[float, float],
    spent_C: float,
    signal: Callable[[Array], Array],
    stop: float,
    rng: np.random.Generator,
) -> list[Pulse]:
    """The ``opening`` pulse, then small ones until the signal reaches ``stop``."""
    current, duration = _SMALL_PULSES[stage]
    currents = np.append(opening[0], np.round(rng.normal(current, 8e-6, _MAX_PULSES), 8))
    durations = np.append(opening[1], np.round(rng.normal(duration, 0.002, _MAX_PULSES), 5))
    readings = signal(spent_C + np.cumsum(currents * durations))
    if not (readings >= stop).any():
        raise InputError(f"The {stage} titration does not reach {stop:g} in {_MAX_PULSES} pulses.")
    return [
        Pulse(
            stage="main" if stage == "final" and i == 0 else stage,
            current_A=currents[i],
            duration_s=durations[i],
            signal=readings[i],
        )
        for i in range(int(np.argmax(readings >= stop)) + 1)
    ]
