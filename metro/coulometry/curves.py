"""What the models share: a run's readings against charge, and the form of their answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metro import rounding
from metro.coulometry._cell import Array
from metro.coulometry._run import STAGES, Run
from metro.notices import Notice
from metro.quantity import Quantity

Mask = NDArray[np.bool_]


class NoResultError(Exception):
    """A run or a model can give no trustworthy number. The message says why."""


class StructureError(NoResultError):
    """The residuals have a structure whose effect cannot be estimated."""


@dataclass(frozen=True, eq=False)
class Readings:
    """One titration's readings. ``charge`` counts from its own start, which lies at ``origin``."""

    stage: str
    point: NDArray[np.int_]
    """The number of each reading's row in the run's table, from 1."""
    charge: Array
    signal: Array
    kept: Mask
    """False for a reading that was left out."""
    origin: float
    """The charge, in C, that had passed before this titration."""

    def within(self, points: tuple[int, int]) -> Mask:
        """The readings kept from a first to a last point, which must be of this titration."""
        first, last = points
        if not self.point[0] <= first < last <= self.point[-1]:
            raise NoResultError(
                f"points {first} to {last} were chosen for the {self.stage} titration, which runs "
                f"from point {self.point[0]} to {self.point[-1]}."
            )
        return self.kept & (self.point >= first) & (self.point <= last)


@dataclass(frozen=True, eq=False)
class Curve:
    """A model fitted to one titration. Charges, in C, count from the titration's start."""

    readings: Readings
    used: Mask
    residuals: Array
    """Of the readings used."""
    charge: Array
    """Where the fitted curve is drawn."""
    fitted: Array
    endpoint: float | None = None
    baseline: float | None = None
    species: Mapping[str, Array] = field(default_factory=dict)
    """Contents in mol/kg, at each ``charge``."""


class Term(NamedTuple):
    """A quantity on which a model's charge depends, with ``sensitivity`` in C for each unit."""

    name: str
    description: str
    quantity: Quantity
    sensitivity: float
    common: bool = False
    """The same error in every run of a series."""


class Parameter(NamedTuple):
    """A fitted parameter, with the stated value that it is tied to, if it is."""

    name: str
    fitted: Quantity
    stated: Quantity | None = None
    held: bool = False
    symbol: str = ""
    """The letter of its name that a report sets in italics."""

    @property
    def pull(self) -> float | None:
        """How far the fit moved it from the stated value, in units of the stated u."""
        if self.stated is None or not self.stated.u or self.held:
            return None
        return (self.fitted.value - self.stated.value) / self.stated.u


@dataclass(frozen=True, eq=False)
class Estimate:
    """The charge, in C, that a model ascribes to the sample, and all that it depends on."""

    charge: float
    terms: tuple[Term, ...]
    weights: Array
    """The derivative of ``charge`` by the charge of each pulse."""
    curves: tuple[Curve, ...]
    parameters: tuple[Parameter, ...]
    correlations: Mapping[str, Array] = field(default_factory=dict)
    """A row for each parameter that was fitted."""
    noise: float | None = None
    """The standard deviation of a pH reading, estimated from the residuals."""
    co2_added_mol: Quantity | None = None
    warnings: tuple[Notice, ...] = ()
    missing: tuple[str, ...] = ()
    leak: Quantity | None = None
    """The rate at which CO₂ entered during the final titration, if the run ends in a hold."""
    drift: Quantity | None = None
    """The electrode's drift, if the readings show one."""
    structure_factor: float = 1.0
    """How many times the structure of the residuals enlarged the fit's own uncertainty."""


def rate_in_words(rate: Quantity, unit: str) -> str:
    """A leak or a drift with its standard uncertainty, in ``unit`` a minute or a reading."""
    per = "a minute" if rate.unit.endswith("/min") else "a reading"
    return f"{rounding.plus_minus(rate.value, rate.u)} {unit} {per} (k = 1)"


def pulse_charges(run: Run) -> Array:
    """The charge of each pulse, in C."""
    return np.array([pulse.charge_C for pulse in run.pulses])


def in_stage(run: Run, stage: str) -> Mask:
    """Which pulses belong to a stage."""
    return np.array([pulse.stage == stage for pulse in run.pulses], dtype=bool)


def titrations(run: Run, *, hold: bool = True) -> tuple[Readings, Readings]:
    """The initial and the final titration, with or without the readings of its ``hold``."""
    charges = pulse_charges(run)
    if lacking := [stage for stage in STAGES if not charges[in_stage(run, stage)].sum() > 0]:
        raise NoResultError(
            f"there is no pulse in the {' or the '.join(lacking)} titration; all three stages are "
            "needed."
        )
    total = np.cumsum(charges)
    signal = np.array([pulse.signal for pulse in run.pulses], dtype=float)
    kept = np.array([not pulse.left_out for pulse in run.pulses])

    def readings(stage: str, origin: float) -> Readings:
        at = np.setdiff1d(run.points(stage), [] if hold else run.hold).astype(int) - 1
        return Readings(stage, at + 1, total[at] - origin, signal[at], kept[at], origin)

    return readings("initial", 0.0), readings("final", float(total[in_stage(run, "main")][-1]))


def require_points(readings: Readings, minimum: int) -> None:
    """Refuse a titration with too few readings. Repeats at one charge count once."""
    if (count := len(np.unique(readings.charge[readings.kept]))) < minimum:
        raise NoResultError(
            f"the {readings.stage} titration has too few points: {count}, where at least {minimum} "
            "are needed."
        )


def between_endpoints(
    run: Run, first: Quantity, last: Quantity
) -> tuple[float, tuple[Term, ...], Array]:
    """The charge from the initial to the final endpoint, its terms, and each pulse's weight."""
    charges = pulse_charges(run)
    total = np.cumsum(charges)
    start, end = first.value, float(total[in_stage(run, "main")][-1]) + last.value
    inside = np.clip(total, start, end) - np.clip(total - charges, start, end)
    weights = np.divide(inside, charges, out=np.zeros_like(charges), where=charges > 0)
    weights[in_stage(run, "main")] = 1.0
    terms = (Term("q_1", "Initial endpoint", first, -1.0), Term("q_2", "Final endpoint", last, 1.0))
    return end - start, terms, weights
