"""What the user decides about an evaluation, and the job that holds it with the runs."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from metro.coulometry._analytes import Analyte, Constants, Stated, folded
from metro.coulometry._run import Calibration, Run, Sample
from metro.errors import InputError
from metro.job import Job, Model

ModelName = Literal["tc", "ewf", "linear"]
MODELS: dict[ModelName, str] = {"tc": "TC(NLR)", "ewf": "eWf", "linear": "Linear endpoint"}
"""The models, in the order of preference."""
CHEMICAL_TERMS = {
    "diffusion": "Sample diffusion",
    "current_efficiency": "Current efficiency",
    "oxygen": "Oxygen",
    "electrolyte_impurities": "Impurities in the electrolyte",
}
"""The corrections that are listed as not evaluated until they are given."""
_Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
_MOST_CORRECTION = {"ppm": 1e5, "%": 10.0, "C": 1e3, "mol/kg": 10.0}


class Correction(Model):
    """A term that is added to the result: a share of it, a charge, or an amount content."""

    value: float = 0.0
    u: float = Field(ge=0)
    unit: Literal["ppm", "%", "C", "mol/kg"]
    dof: float | None = Field(default=None, ge=1)
    description: str = ""

    @model_validator(mode="after")
    def _small(self) -> Self:
        if max(abs(self.value), self.u) > (most := _MOST_CORRECTION[self.unit]):
            raise ValueError(
                f"a correction is what is added to the result, and is at most {most:g} {self.unit}."
                " A current efficiency of 99.998 % is a correction of −0.002 %."
            )
        return self


class Certified(Model):
    """A certified amount content and its standard uncertainty, in mol/kg."""

    value: float = Field(ge=1e-9, le=1e3)
    u: float = Field(default=0.0, ge=0, le=1e3)


class Uncertainties(Calibration):
    """Standard uncertainties. Each that is given here is used in place of a run file's."""

    u_main_current_A: float | None = Field(default=None, ge=0, le=1)
    """For main pulses that have no ``u_current_A`` of their own."""
    u_air_temperature_C: float | None = Field(default=None, ge=0, le=10)
    u_air_pressure_hPa: float | None = Field(default=None, ge=0, le=100)
    u_air_humidity_percent: float | None = Field(default=None, ge=0, le=50)
    u_sample_density_kg_m3: float | None = Field(default=None, ge=0, le=1000)


class LeftOut(Model):
    """A reading that is not fitted. Points count the rows of the run's table from 1."""

    point: int = Field(ge=1)
    reason: _Reason


class RunSettings(Sample):
    """Decisions about one run. Its masses and conditions replace those of the file."""

    left_out: tuple[LeftOut, ...] = ()
    initial_points: tuple[int, int] | None = None
    """The first and last point of the initial titration's eWf window or linear branch."""
    final_points: tuple[int, int] | None = None
    excluded: str = ""
    """Why the run is kept out of the series."""


class Settings(Model):
    """The content of a settings file. All of it is optional."""

    models: tuple[ModelName, ...] = Field(default=tuple(MODELS), min_length=1)
    """A run is evaluated by those of these that suit its signal."""
    fit: Literal["joint", "separate"] = "joint"
    most_noise_pH: float = Field(default=0.03, gt=0, le=0.5)
    """A theoretical curve whose residuals scatter more than this does not fit."""
    ewf_half_window: int = Field(default=7, ge=4, le=1000)
    """How many readings eWf fits on each side of the steepest step; more, to span 0.5 pH."""
    baseline_A: Stated | None = None
    """The indicator's baseline. By default it is the mean of each curve's flat part."""
    k: float | None = Field(default=None, ge=1, le=100)
    """A fixed coverage factor, in place of Student's t for 95 %."""
    analyte: Analyte | None = None
    """An analyte described here, in place of the built-in one."""
    constants: Constants = Field(default_factory=Constants)
    uncertainties: Uncertainties = Field(default_factory=Uncertainties)
    corrections: dict[_Reason, Correction] = Field(default_factory=dict, max_length=100)
    certified: Certified | None = None
    all_runs: Sample = Field(default_factory=Sample)
    """Masses and conditions for runs that do not give their own."""
    runs: dict[str, RunSettings] = Field(default_factory=dict)
    """Under the name of each run's file."""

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

    name: str
    problem: str


class CoulometryJob(Job):
    """Runs as they were recorded, and the settings to evaluate them with."""

    kind: ClassVar[str] = "coulometry"

    runs: tuple[Run, ...] = Field(min_length=1)
    unread: tuple[Unread, ...] = ()
    settings: Settings = Field(default_factory=Settings)

    @model_validator(mode="before")
    @classmethod
    def _simulated_if_a_run_is(cls, data: Any) -> Any:
        runs = data.get("runs") if isinstance(data, dict) else None
        if isinstance(runs, list | tuple) and any(getattr(run, "simulated", False) for run in runs):
            return {**data, "simulated": True}
        return data

    @model_validator(mode="after")
    def _names_match(self) -> Self:
        names = [run.name for run in self.runs]
        if len(set(names)) < len(names):
            raise ValueError("each run needs a name of its own.")
        known = {*names, *(file.name for file in self.unread)}
        if strays := [name for name in self.settings.runs if name not in known]:
            raise InputError(
                f"the settings speak of the run “{name}”, which is not among the runs given."
                for name in strays
            )
        return self
