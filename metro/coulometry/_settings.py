"""What the user decides about an evaluation, and the job that holds it with the runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import StringConstraints, field_validator, model_validator

from metro.coulometry._analytes import Analyte, Constants, Stated, folded
from metro.coulometry._run import Calibration, Run, Sample, evaluate_reason, uncertainty
from metro.coulometry.models import MODELS, ModelName
from metro.errors import InputError
from metro.job import Job, Model, UncertainModel
from metro.settings import coverage_factor, setting
from metro.uncertain import UncertainValue

SETTINGS_FORMAT = "metro-coulometry-settings 1"
"""The format and version of a settings file."""
CHEMICAL_TERMS = {
    "diffusion": "Sample diffusion",
    "current_efficiency": "Current efficiency",
    "oxygen": "Oxygen",
    "electrolyte_impurities": "Impurities in the electrolyte",
}
"""The corrections that are listed as not evaluated until they are given."""
_Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_MAX_CORRECTION = {"ppm": 1e5, "%": 10.0, "C": 1e3, "mol/kg": 10.0}


class Correction(UncertainModel):
    """A term that is added to the result: a fraction of it, a charge, or an amount content.

    >>> Correction.parse({"value": 12, "U": 16, "k": 2, "unit": "ppm"}).u
    8.0
    """

    value: float = setting("Correction", "It is added to the result.", default=0.0)
    u: float = setting(
        "Standard uncertainty",
        "In the unit of the correction. An expanded one is written as “16 (k = 2)”.",
        ge=0,
        uncertainty_of="value",
    )
    unit: Literal["ppm", "%", "C", "mol/kg"] = setting(
        "Unit",
        "A fraction of the result, a charge, or an amount content.",
        choices={
            "ppm": "ppm of the result",
            "%": "% of the result",
            "C": "Charge in C",
            "mol/kg": "Amount content in mol/kg",
        },
    )
    dof: float | None = setting("Degrees of freedom", "Infinite if empty.", default=None, ge=1)
    description: str = setting("Description", "How the correction was found.", default="")

    @model_validator(mode="after")
    def _small(self) -> Self:
        if max(abs(self.value), self.u) > (limit := _MAX_CORRECTION[self.unit]):
            raise ValueError(
                f"a correction is what is added to the result, and is at most {limit:g} "
                f"{self.unit}. A current efficiency of 99.998 % is a correction of −0.002 %."
            )
        return self


class Certified(UncertainModel):
    """A certified amount content, which may be written as on its certificate.

    >>> certified = Certified.model_validate("(4896.33 ± 0.76) mmol/kg (k = 2)")
    >>> certified.value, certified.u
    (4.89633, 0.00038)
    """

    value: float = setting("Value", unit="mol/kg", ge=1e-9, le=1e3)
    u: float = setting(
        "Standard uncertainty", default=0.0, unit="mol/kg", ge=0, le=1e3, uncertainty_of="value"
    )


_FOR_BUOYANCY = "For a buoyancy factor that is calculated from the air."


class Uncertainties(Calibration):
    """Standard uncertainties. Each that is given here is used in place of a run file's."""

    u_main_current_A: float | None = uncertainty(
        "the main current",
        "For main pulses that have no uncertainty of their own.",
        unit="A",
        display_unit="µA",
        le=1,
    )
    u_air_temperature_C: float | None = uncertainty(
        "the air temperature", _FOR_BUOYANCY, unit="°C", le=10
    )
    u_air_pressure_hPa: float | None = uncertainty(
        "the air pressure", _FOR_BUOYANCY, unit="hPa", le=100
    )
    u_air_humidity_percent: float | None = uncertainty(
        "the relative humidity", _FOR_BUOYANCY, unit="%", le=50
    )
    u_sample_density_kg_m3: float | None = uncertainty(
        "the sample density", _FOR_BUOYANCY, unit="kg/m^3", le=1000
    )


class LeftOut(Model):
    """A reading that is not fitted. The charge of its pulse still counts."""

    point: int = setting("Point", "The row of the run's table, counted from 1.", ge=1)
    reason: _Reason = setting("Reason", "It is shown in the report.")


_RANGE = "The first and last point of the eWf window or the linear branch. Automatic if empty."


class RunSettings(Sample):
    """Decisions about one run. Its masses and conditions replace those of the file."""

    left_out: tuple[LeftOut, ...] = setting("Readings left out", default=())
    initial_points: tuple[int, int] | None = setting("Initial points", _RANGE, default=None)
    final_points: tuple[int, int] | None = setting("Final points", _RANGE, default=None)
    excluded: str = setting(
        "Reason to exclude", "With a reason, the run is not in the series.", default=""
    )
    evaluate_reason: str = evaluate_reason()


class Settings(Model):
    """The content of a settings file. All of it is optional.

    >>> Settings.parse({"baseline_A": "(20 ± 10) nA (k = 2)"}).baseline_A
    Stated(value=2e-08, u=5e-09)
    """

    models: tuple[ModelName, ...] = setting(
        "Models",
        "A run is evaluated by those that suit its signal.",
        default=tuple(MODELS),
        min_length=1,
        choices=MODELS,
    )
    fit: Literal["joint", "separate"] = setting(
        "TC(NLR) fit",
        "Separate fits need constants that are well known.",
        default="joint",
        choices={
            "joint": "Both titrations at once",
            "separate": "One after the other, as published",
        },
    )
    most_noise_pH: float = setting(
        "Maximum scatter of the pH residuals",
        "TC(NLR) gives no result if their standard deviation is larger.",
        default=0.03,
        gt=0,
        le=0.5,
    )
    ewf_half_window: int = setting(
        "eWf points on each side of the step",
        "More are fitted if these cover less than 0.5 pH.",
        default=7,
        ge=4,
        le=1000,
    )
    baseline_A: Stated | None = setting(
        "Indicator baseline",
        "If it is empty, the mean of each curve's flat part is used.",
        default=None,
        unit="A",
        display_unit="µA",
        placeholder="from the flat part",
    )
    k: float | None = coverage_factor(gt=None, ge=1, le=100, placeholder="Student's t for 95 %")
    analyte: Analyte | None = setting(
        "Custom analyte",
        "Describe the analyte to change its pK values, or to titrate one that is not built in.",
        default=None,
    )
    constants: Constants = setting("Constants", "For TC(NLR).", default_factory=Constants)
    uncertainties: Uncertainties = setting("Calibration", default_factory=Uncertainties)
    corrections: dict[_Reason, Correction] = setting(
        "Corrections", "Under the name of each term.", default_factory=dict, max_length=100
    )
    certified: Certified | None = setting(
        "Certified value",
        "The amount content from which the bias is calculated.",
        default=None,
        certified=True,
    )
    all_runs: Sample = setting(
        "All runs", "For runs that do not give their own values.", default_factory=Sample
    )
    runs: dict[str, RunSettings] = setting(
        "Runs", "Under the name of each run's file.", default_factory=dict
    )
    constants_temperature_C: float = setting(
        "Temperature of the constants",
        "The pK values of water and CO₂ are carried from it to each run's cell temperature.",
        default=25.0,
        unit="°C",
        ge=0,
        le=50,
    )

    def to_toml(self) -> str:
        """Write the settings that differ from their defaults.

        Returns:
            The text of a settings file, which :func:`read_settings` reads back.
        """
        import tomli_w

        given = self.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
        return tomli_w.dumps({"format": SETTINGS_FORMAT, **given})

    @field_validator("baseline_A", mode="before")
    @classmethod
    def _in_amperes(cls, given: Any) -> Any:
        if given is None or isinstance(given, Stated):
            return given
        return replace(UncertainValue.parse(given, "A"), unit="")

    @field_validator("corrections")
    @classmethod
    def _known_terms(cls, given: dict[str, Correction]) -> dict[str, Correction]:
        known = {
            folded(name): key for key, label in CHEMICAL_TERMS.items() for name in (key, label)
        }
        named = {known.get(folded(name), name): term for name, term in given.items()}
        if len(named) < len(given):
            raise ValueError("one correction is given twice, under two spellings.")
        return named


class Unread(Model):
    """A file of the batch that could not be read, and why."""

    name: str = setting("File")
    problem: str = setting("Problem", "Why it could not be read.")


class CoulometryJob(Job):
    """Runs as they were recorded, and the settings to evaluate them with."""

    kind: ClassVar[str] = "coulometry"

    runs: tuple[Run, ...] = setting("Runs", "Each has a name of its own.", min_length=1)
    unread: tuple[Unread, ...] = setting("Files that could not be read", default=())
    settings: Settings = setting("Settings", default_factory=Settings)

    @model_validator(mode="before")
    @classmethod
    def _simulated_if_a_run_is(cls, data: Any) -> Any:
        runs = data.get("runs") if isinstance(data, dict) else None
        if isinstance(runs, list | tuple) and any(map(_is_simulated, runs)):
            return {**data, "simulated": True}
        return data

    @model_validator(mode="after")
    def _names_match(self) -> Self:
        names = [run.name for run in self.runs]
        if len(set(names)) < len(names):
            raise ValueError("each run needs a name of its own.")
        known = {*names, *(file.name for file in self.unread)}
        if unknown := [name for name in self.settings.runs if name not in known]:
            raise InputError(
                f"the settings name the run “{name}”, which is not among the runs given."
                for name in unknown
            )
        return self


def _is_simulated(run: object) -> bool:
    if isinstance(run, Mapping):
        return run.get("simulated") is True
    return isinstance(run, Run) and run.simulated
