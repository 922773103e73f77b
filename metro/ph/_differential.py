"""Secondary pH by the differential (Baucke) cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Annotated, Any, ClassVar

from metro import InputError, Notice, Quantity, rounding
from metro.job import Model, Result
from metro.measured import Measured
from metro.notices import unique
from metro.ph._correlation import Correlations, between
from metro.ph._harned_job import MOST_CELLS
from metro.ph._job import (
    BY_TEMPERATURE,
    TEMPERATURE_U,
    VOLTAGE_U,
    PhJob,
    PhValue,
    Temperature,
    convention_warnings,
    label,
    unused,
    within,
)
from metro.ph._plausibility import atypical
from metro.ph._temperatures import nominal_groups
from metro.ph._to_measured import as_measured
from metro.ph.physics import ZERO_CELSIUS, lg_gamma_chloride, nernst_slope
from metro.settings import setting
from metro.shared_errors import SharedErrors, missing_warning, shared_error
from metro.uncertainty import Budget, Input, propagate

LARGEST_EMF_V = 0.012  # ten times what the method is meant for
EMF_NEEDED = (
    "two like buffers differ by about 0.001 V at most, and 0.012 V is the limit. "
    "Is it in millivolts or microvolts?"
)
_JUNCTION = 0.1  # the liquid junction potential is within this fraction of the cell's
_LARGEST_DIFFERENCE = 0.02


class Reading(Model):
    """The potential of the electrode in the sample, against that in the standard."""

    temperature_C: Temperature = setting("Temperature", "As measured.", unit="°C")
    emf_V: Annotated[float, within(-LARGEST_EMF_V, LARGEST_EMF_V, EMF_NEEDED)] = setting(
        "Potential", "It is positive if the sample has the lower pH.", unit="V", display_unit="µV"
    )


class DifferentialUncertainties(SharedErrors):
    """Standard uncertainties, each common to all the readings."""

    emf_V: float | None = shared_error(
        "Voltmeter and electrode bias",
        "The voltmeter's offset, and the bias between the two electrodes.",
        "V",
        **VOLTAGE_U,
    )
    temperature_K: float | None = shared_error(
        "Temperature", "A relative one refers to the temperature in kelvin.", "K", **TEMPERATURE_U
    )


class DifferentialJob(PhJob):
    """Readings of a cell with a standard buffer on one side and a like sample on the other."""

    kind: ClassVar[str] = "differential"

    readings: tuple[Reading, ...] = setting(
        "Readings", "Their mean is taken at each temperature.", min_length=1, max_length=MOST_CELLS
    )
    standard_pH: Annotated[dict[Temperature, PhValue], BY_TEMPERATURE] = setting(
        "pH of the standard", "The certified values, by temperature in °C.", default_factory=dict
    )
    u: DifferentialUncertainties = setting(
        "Uncertainties",
        "Those of the errors that all the readings share.",
        default=DifferentialUncertainties(),
    )


@dataclass(frozen=True, kw_only=True)
class DifferentialTemperature:
    """The results at one temperature.

    Attributes:
        temperature_C: The nominal temperature, in °C.
        pH: The sample's pH.
        pa0: The sample's acidity function; None without an ionic strength.
        difference: The sample's pH minus the standard's.
        emf_V: The mean potential, in V.
        readings: The readings at this temperature.
        pH_budget: The uncertainty budget of ``pH``.
        pa0_budget: The uncertainty budget of ``pa0``, if that is given.
    """

    temperature_C: float
    pH: Quantity
    pa0: Quantity | None
    difference: float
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
    """The sample's pH, and its pa⁰, at each temperature.

    Attributes:
        job: The job that was evaluated.
        temperatures: The results, in order of rising temperature.
        missing: The sources of uncertainty that were not given, and so are not in the budgets.
        correlations: For ``"pH"`` and ``"pa⁰"``, the correlation coefficients between
            temperatures: ``correlations["pH"]["15 °C"]["25 °C"]``.
    """

    job: DifferentialJob
    temperatures: tuple[DifferentialTemperature, ...]
    missing: tuple[str, ...]
    correlations: dict[str, Correlations] = field(default_factory=dict)

    def measured(self) -> tuple[Measured, ...]:
        """pa⁰ at each temperature, if there is an ionic strength, and then pH.

        Returns:
            One result for each quantity and temperature, with its budget and all the warnings.
        """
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
            warnings=self.warnings,
            correlations=self.correlations[budget.measurand].get(each.name, {}),
            method="Differential (Baucke) cell",
            equation="pH = pH(S₁) − (E − E_j)/k" + converted,
            facts={
                "technique": "differential cell",
                "standard_pH": standard.estimate,
                "u_standard_pH": standard.standard_uncertainty,
                "emf_V": each.emf_V,
            },
            raw=[("temperature_C", "emf_V"), *((r.temperature_C, r.emf_V) for r in each.readings)],
        )


def evaluate_differential(job: DifferentialJob) -> DifferentialResult:
    """The sample's pH at each temperature, from the mean potential E there.

    pH = pH(standard) − (E − E_j)/k, where k = RT·ln 10/F. The liquid junction potential E_j is
    zero, within a tenth of E.

    Args:
        job: The readings, and the standard's pH at each of their temperatures.

    Returns:
        The pH with its budget; and pa⁰, if the ionic strength is known.

    Raises:
        InputError: If the standard's pH is not given at some temperature.

    >>> readings = [{"temperature_C": 25, "emf_V": -71e-6}]
    >>> job = DifferentialJob(readings=readings, standard_pH={25: "4.0050(15)"}, k=2)
    >>> print(evaluate_differential(job).temperatures[0].pH)
    4.0062 ± 0.0030 (k = 2)
    """
    measured = [reading.temperature_C for reading in job.readings]
    groups = nominal_groups(measured, [None] * len(measured), job.standard_pH)
    if unknown := [t for t in groups if t not in job.standard_pH]:
        text = "the standard's pH is not given. Give it, or check the readings' temperature."
        raise InputError(f"{label(t)}: {text}" for t in unknown)
    results = tuple(_evaluate(job, t, [job.readings[i] for i in at]) for t, at in groups.items())
    missing = tuple(_missing(job, results))
    warnings = unique(
        job.input_warnings,
        *(_warnings(job, each) for each in results),
        unused("the standard's pH", job.standard_pH, groups),
        convention_warnings(job, groups, "pa⁰") if job.strength else (),
        missing_warning(missing, "ph.missing-uncertainty"),
        *((each.pa0_budget or each.pH_budget).warnings for each in results),
    )
    return DifferentialResult(
        job=job,
        temperatures=results,
        missing=missing,
        warnings=warnings,
        correlations={
            "pH": between({each.temperature_C: each.pH_budget for each in results}),
            "pa⁰": between({each.temperature_C: each.pa0_budget for each in results}),
        },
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
            value=0.0,
            u=job.u.absolute("emf_V", mean) or None,
            unit="V",
            description="Voltmeter and electrode bias",
            branch="Meters",
        ),
        "t": Input(
            value=fmean(reading.temperature_C for reading in readings),
            u=job.u.absolute("temperature_K", t + ZERO_CELSIUS) or None,
            unit="°C",
            description="Temperature",
            branch="Meters",
        ),
    }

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
    if exact := [each.name for each in results if job.standard_pH[each.temperature_C].exact]:
        yield f"the standard's pH at {', '.join(exact)}"
    if single := [each.name for each in results if len(each.readings) == 1]:
        yield f"repeatability (there is only one reading) at {', '.join(single)}"
    if not job.u.is_given("emf_V"):
        yield "voltmeter and electrode bias"
    if not job.u.is_given("temperature_K"):
        yield "temperature"


def _warnings(job: DifferentialJob, each: DifferentialTemperature) -> Iterator[Notice]:
    def severe(text: str, code: str) -> Notice:
        return Notice(text, code, severity="severe").at(each.name)

    if abs(each.difference) > _LARGEST_DIFFERENCE:
        yield severe(
            f"the buffers differ by {rounding.significant(abs(each.difference), 3)} in pH. "
            "The bound on the junction potential holds only up to 0.02.",
            "ph.large-difference",
        )
    standard = job.standard_pH[each.temperature_C].estimate
    if not all(3 < value < 11 for value in (standard, each.pH.value)):
        text = "the bound on the junction potential holds only for 3 < pH < 11."
        yield severe(text, "ph.outside-range")
    emfs = [reading.emf_V for reading in each.readings]
    if min(emfs) < -5e-5 and max(emfs) > 5e-5:
        text = "the readings differ in sign. Were the leads reversed for some of them?"
        yield severe(text, "ph.mixed-signs")
    yield from atypical(job, each.temperature_C, each.pH.value)
