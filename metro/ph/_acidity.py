"""Conversion between pH and the acidity function pa⁰, by the Bates-Guggenheim convention."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from metro import InputError, Notice, Quantity
from metro.job import Result
from metro.measured import Measured
from metro.notices import unique
from metro.ph._job import (
    BY_TEMPERATURE,
    PhJob,
    PhValue,
    Temperature,
    convention_warnings,
    label,
)
from metro.ph._plausibility import atypical
from metro.ph._temperatures import MOST_TEMPERATURES
from metro.ph._to_measured import as_measured
from metro.ph.physics import lg_gamma_chloride
from metro.settings import setting
from metro.uncertainty import Budget, Input, propagate

_SYMBOLS = {"pH": "pH", "pa0": "pa⁰"}


class AcidityJob(PhJob):
    """Values of pH or of pa⁰, to be turned into the other."""

    kind: ClassVar[str] = "acidity"

    given: Literal["pH", "pa0"] = setting(
        "The values are", "The other of the two quantities is calculated.", choices=_SYMBOLS
    )
    values: Annotated[dict[Temperature, PhValue], BY_TEMPERATURE] = setting(
        "Values",
        "Each with its uncertainty, by temperature in °C.",
        min_length=1,
        max_length=MOST_TEMPERATURES,
    )


@dataclass(frozen=True, kw_only=True)
class AcidityTemperature:
    """Both quantities at one temperature.

    Attributes:
        temperature_C: The temperature, in °C.
        pH: The pH, given or calculated.
        pa0: The acidity function at zero chloride, given or calculated.
        lg_gamma_chloride: lg γ of chloride, which is pH − pa⁰.
        debye_huckel: The constant A that was used, in (kg/mol)^½.
        budget: The uncertainty budget of the calculated quantity.
    """

    temperature_C: float
    pH: Quantity
    pa0: Quantity
    lg_gamma_chloride: float
    debye_huckel: float
    budget: Budget

    @property
    def name(self) -> str:
        """The temperature as the name of a measurand, such as ``25 °C``."""
        return label(self.temperature_C)


@dataclass(frozen=True, kw_only=True)
class AcidityResult(Result):
    """pH and pa⁰ at each temperature.

    Attributes:
        job: The job that was evaluated.
        temperatures: The results, in order of rising temperature.
    """

    job: AcidityJob
    temperatures: tuple[AcidityTemperature, ...]

    def measured(self) -> tuple[Measured, ...]:
        """The converted values, in the form that other methods take.

        Returns:
            One result for each quantity and temperature, with its budget and all the warnings.
        """
        method = f"Converted from {_SYMBOLS[self.job.given]}"
        return tuple(
            as_measured(
                self.job,
                t.temperature_C,
                t.budget,
                {},
                method=method,
                warnings=self.warnings,
                equation="pH = pa⁰ + lg γ_Cl",
            )
            for t in self.temperatures
        )


def evaluate_acidity(job: AcidityJob) -> AcidityResult:
    """Convert between pH and pa⁰, with pH = pa⁰ − A·√I/(1 + 1.5·√I).

    This is the Bates-Guggenheim convention. Its own uncertainty is not included.

    Args:
        job: The values, and the buffer or its ionic strength I.

    Returns:
        Both quantities at each temperature.

    Raises:
        InputError: If the ionic strength, or A at some temperature, is not known.

    >>> job = AcidityJob(given="pH", values={25: "4.005(2)"}, buffer="phthalate", k=2)
    >>> print(evaluate_acidity(job).temperatures[0].pa0)
    4.0927 ± 0.0040 (k = 2)
    """
    if (strength := job.strength) is None:
        raise InputError("The conversion needs the buffer's ionic strength, or a preset buffer.")
    if beyond := [t for t in job.values if job.debye_huckel_at(t) is None]:
        text = "the table of the Debye-Hückel constant A covers 0 to 60 °C. Give A."
        raise InputError(f"{label(t)}: {text}" for t in beyond)
    results = tuple(_convert(job, t, strength) for t in sorted(job.values))
    warnings = [*job.input_warnings, *convention_warnings(job, job.values, "conversion")]
    for each in results:
        warnings += [*atypical(job, each.temperature_C, each.pH.value), *each.budget.warnings]
    if exact := [label(t) for t in sorted(job.values) if job.values[t].exact]:
        text = f"No uncertainty was given for the value at {', '.join(exact)}."
        warnings.append(Notice(text, "ph.missing-uncertainty", subjects=exact))
    return AcidityResult(job=job, temperatures=results, warnings=unique(warnings))


def _convert(job: AcidityJob, t: float, strength: Input) -> AcidityTemperature:
    slope, to_pH = job.debye_huckel_at(t) or 0.0, job.given == "pa0"
    name = _SYMBOLS[job.given]
    given = {name: job.values[t].replace(description=f"The {name} given")}

    def converted(**x: Any) -> Any:
        return x[name] + (1 if to_pH else -1) * lg_gamma_chloride(x["I"], slope)

    measurand = "pH" if to_pH else "pa⁰"
    budget = propagate(converted, given | {"I": strength}, measurand=measurand, **job.coverage)
    same = propagate(lambda **x: x[name], given, **job.coverage).result
    return AcidityTemperature(
        temperature_C=t,
        pH=budget.result if to_pH else same,
        pa0=same if to_pH else budget.result,
        lg_gamma_chloride=float(lg_gamma_chloride(strength.estimate, slope)),
        debye_huckel=slope,
        budget=budget,
    )
