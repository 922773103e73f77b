"""Secondary pH by the differential (Baucke) cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Annotated, Any, ClassVar

from pydantic import Field

from metro import InputError, Quantity, rounding
from metro.job import Model, Result
from metro.measured import Measured
from metro.ph._harned_job import MOST_CELLS
from metro.ph._job import (
    BY_TEMPERATURE,
    PhJob,
    PhValue,
    Temperature,
    TemperatureU,
    VoltageU,
    convention_warnings,
    label,
    unused,
    within,
)
from metro.ph._physics import lg_gamma_chloride, nernst_slope
from metro.ph._plausibility import atypical
from metro.ph._temperatures import nominal_groups
from metro.ph._to_measured import as_measured
from metro.uncertainty import Budget, Input, propagate

LARGEST_EMF_V = 0.012  # ten times what the method is meant for
EMF_NEEDED = (
    "two like buffers differ by about 0.001 V at most, and 0.012 V is the limit. "
    "Is it in millivolts or microvolts?"
)
_JUNCTION = 0.1  # the liquid junction potential is within this share of the cell's
_LARGEST_DIFFERENCE = 0.02


class Reading(Model):
    """The potential of the electrode in the sample, against that in the standard."""

    temperature_C: Temperature
    emf_V: Annotated[float, within(-LARGEST_EMF_V, LARGEST_EMF_V, EMF_NEEDED)]


class DifferentialUncertainties(Model):
    """Standard uncertainties, each common to all the readings."""

    emf_V: VoltageU | None = None
    """The voltmeter's offset and the bias between the two electrodes."""
    temperature_K: TemperatureU | None = None


class DifferentialJob(PhJob):
    """Readings of a cell with a standard buffer on one side and a like sample on the other."""

    kind: ClassVar[str] = "differential"

    readings: tuple[Reading, ...] = Field(min_length=1, max_length=MOST_CELLS)
    standard_pH: Annotated[dict[Temperature, PhValue], BY_TEMPERATURE] = Field(default_factory=dict)
    """The standard's certified pH, by temperature in °C."""
    u: DifferentialUncertainties = DifferentialUncertainties()


@dataclass(frozen=True, kw_only=True)
class DifferentialTemperature:
    """The results at one temperature."""

    temperature_C: float
    pH: Quantity
    pa0: Quantity | None
    """None without an ionic strength."""
    difference: float
    """The sample's pH less the standard's."""
    emf_V: float
    readings: tuple[Reading, ...]
    pH_budget: Budget
    pa0_budget: Budget | None

    @property
    def name(self) -> str:
        """The temperature as the name of a measurand, such as ``25 °C``."""
        return label(self.temperature_C)


@dataclass(frozen=True, kw_only=True)
class DifferentialResult(Result):
    """The sample's pH, and its pa⁰, at each temperature."""

    job: DifferentialJob
    temperatures: tuple[DifferentialTemperature, ...]
    missing: tuple[str, ...]
    """The sources of uncertainty that were not given, and so are not in the budgets."""

    def measured(self) -> tuple[Measured, ...]:
        """pa⁰ at each temperature, if there is an ionic strength, and then pH."""
        pairs = [(t, t.pa0_budget) for t in self.temperatures if t.pa0_budget]
        pairs += [(t, t.pH_budget) for t in self.temperatures]
        return tuple(self._measured(each, budget) for each, budget in pairs)

    def _measured(self, each: DifferentialTemperature, budget: Budget) -> Measured:
        standard = self.job.standard_pH[each.temperature_C]
        converted = "; pa⁰ = pH − lg γ_Cl" if budget is each.pa0_budget else ""
        return as_measured(
            self.job,
            each.temperature_C,
            budget,
            method="Differential (Baucke) cell",
            equation="pH = pH(S₁) − (E − E_j)/k" + converted,
            facts={
                "standard_pH": standard.estimate,
                "u_standard_pH": standard.standard_uncertainty,
                "emf_V": each.emf_V,
            },
            raw=[("temperature_C", "emf_V"), *((r.temperature_C, r.emf_V) for r in each.readings)],
        )


def evaluate_differential(job: DifferentialJob) -> DifferentialResult:
    """The sample's pH at each temperature, from the mean potential there."""
    measured = [reading.temperature_C for reading in job.readings]
    groups = nominal_groups(measured, [None] * len(measured), job.standard_pH)
    if lacking := [t for t in groups if t not in job.standard_pH]:
        text = "the standard's pH is not given. Give it, or check the readings' temperature."
        raise InputError(f"{label(t)}: {text}" for t in lacking)
    results = tuple(_evaluate(job, t, [job.readings[i] for i in at]) for t, at in groups.items())
    missing = tuple(_missing(job, results))
    warnings = [
        *job.input_warnings,
        *(text for each in results for text in _warnings(job, each)),
        *unused("the standard's pH", job.standard_pH, groups),
        *(convention_warnings(job, groups, "pa⁰") if job.strength else ()),
    ]
    if missing:
        warnings.append(f"Not in the budget, as no uncertainty was given: {'; '.join(missing)}.")
    return DifferentialResult(
        job=job, temperatures=results, missing=missing, warnings=tuple(warnings)
    )


def _evaluate(
    job: DifferentialJob, t: float, readings: Sequence[Reading]
) -> DifferentialTemperature:
    emfs = [reading.emf_V for reading in readings]
    mean = fmean(emfs)
    emf = Input(observations=tuple(emfs)) if len(emfs) > 1 else Input(value=mean)
    junction = Input(value=0.0)
    if mean:
        junction = Input(value=0.0, half_width=_JUNCTION * abs(mean), distribution="rectangular")
    inputs = {
        "pH_S1": job.standard_pH[t].replace(description="pH of the standard", branch="Standard"),
        "E": emf.replace(unit="V", description="Mean potential", branch="Cell"),
        "E_j": junction.replace(unit="V", description="Liquid junction potential", branch="Cell"),
        "δE": Input(
            value=0.0, u=job.u.emf_V or None, unit="V", description="Voltmeter and electrode bias",
            branch="Meters",
        ),
        "t": Input(
            value=fmean(reading.temperature_C for reading in readings),
            u=job.u.temperature_K or None, unit="°C", description="Temperature", branch="Meters",
        ),
    }  # fmt: skip

    def pH(**x: Any) -> Any:
        return x["pH_S1"] - (x["E"] + x["δE"] - x["E_j"]) / nernst_slope(x["t"])

    pH_budget, pa0_budget = propagate(pH, inputs, measurand="pH", **job.coverage), None
    if job.strength and (slope := job.debye_huckel_at(t)):
        pa0_budget = propagate(
            lambda **x: pH(**x) - lg_gamma_chloride(x["I"], slope),
            inputs | {"I": job.strength},
            measurand="pa⁰",
            **job.coverage,
        )
    return DifferentialTemperature(
        temperature_C=t,
        pH=pH_budget.result,
        pa0=pa0_budget.result if pa0_budget else None,
        difference=pH_budget.result.value - job.standard_pH[t].estimate,
        emf_V=mean,
        readings=tuple(readings),
        pH_budget=pH_budget,
        pa0_budget=pa0_budget,
    )


def _missing(job: DifferentialJob, results: Sequence[DifferentialTemperature]) -> Iterator[str]:
    if bare := [each.name for each in results if job.standard_pH[each.temperature_C].exact]:
        yield f"the standard's pH at {', '.join(bare)}"
    if single := [each.name for each in results if len(each.readings) == 1]:
        yield f"repeatability (there is only one reading) at {', '.join(single)}"
    if job.u.emf_V is None:
        yield "voltmeter and electrode bias"
    if job.u.temperature_K is None:
        yield "temperature"


def _warnings(job: DifferentialJob, each: DifferentialTemperature) -> Iterator[str]:
    standard = job.standard_pH[each.temperature_C].estimate
    if abs(each.difference) > _LARGEST_DIFFERENCE:
        yield (
            f"{each.name}: the buffers differ by "
            f"{rounding.significant(abs(each.difference), 3)} in "
            "pH. The bound on the junction potential holds only up to 0.02."
        )
    if not all(3 < value < 11 for value in (standard, each.pH.value)):
        yield f"{each.name}: the bound on the junction potential holds only for 3 < pH < 11."
    emfs = [reading.emf_V for reading in each.readings]
    if min(emfs) < -5e-5 and max(emfs) > 5e-5:
        yield f"{each.name}: the readings differ in sign. Were the leads reversed for some of them?"
    yield from atypical(job, each.temperature_C, each.pH.value)
