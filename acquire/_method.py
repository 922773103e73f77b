"""The method file: what is titrated, with which pulses, and when each stage ends."""

from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from acquire._bench import Bench
from acquire._settings import Settings
from metro import InputError, coulometry
from metro.job import Model
from reference_data import EXAMPLES

STOPPING_POINTS = {"paper": (8.6, 9.05), "longer": (9.3, 9.7)}
"""The pH at which the initial and the final titration end. The longer ones take twice the points,
and halve the uncertainty of the fit."""


class Sample(Model):
    """The sample. The operator is asked for the mass and the purity, which these then suggest."""

    name: str = ""
    bottle: str = ""
    mass_g: float | None = Field(None, ge=0.001, le=100)
    u_mass_g: float | None = Field(None, ge=0, le=0.1)
    purity_percent: float | None = Field(None, ge=1, le=105)
    content_mol_per_kg: float | None = Field(None, ge=1e-4, le=100)
    """The expected amount content, in place of a purity."""
    buoyancy_factor: float | None = Field(None, ge=0.99, le=1.02)
    u_buoyancy_factor: float | None = Field(None, ge=0, le=0.01)
    air_temperature_C: float | None = Field(None, ge=-10, le=60)
    air_pressure_hPa: float | None = Field(None, ge=400, le=1200)
    air_humidity_percent: float | None = Field(None, ge=0, le=100)
    density_kg_m3: float | None = Field(None, ge=100, le=25000)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        air = (self.air_temperature_C, self.air_pressure_hPa, self.air_humidity_percent)
        problems = []
        if self.buoyancy_factor is None and None in air:
            problems.append(
                "give the buoyancy factor, or the temperature, pressure and humidity of the air."
            )
        if self.buoyancy_factor is not None and air != (None, None, None):
            problems.append("give the buoyancy factor or the conditions of the air, not both.")
        if self.purity_percent and self.content_mol_per_kg:
            problems.append("give the expected purity or the expected content, not both.")
        if problems:
            raise InputError(problems)
        return self


class Preparation(Model):
    """Filling the cell, and the waits under argon."""

    electrolyte: str = "1 mol/kg KCl"
    electrolyte_mass_g: float | None = Field(None, ge=1, le=5000)
    purge_s: float = Field(300, ge=0, le=86_400)
    addition_g: float = Field(0.4, gt=0, le=100)
    """The dilute acid, or the trace of oxidant, that the initial titration takes up."""
    second_purge_s: float = Field(1800, ge=0, le=86_400)
    dissolve_s: float = Field(300, ge=0, le=86_400)


class Steps(Model):
    """A titration in small pulses, which ends when the signal has risen to ``stop_at``."""

    current_A: float = Field(gt=0)
    duration_s: float = Field(gt=0)
    stop_at: float = Field(gt=0)
    least_points: int = Field(8, ge=1, le=1000)
    """With an indicator current, only the points on the rising branch count."""
    most_pulses: int = Field(300, ge=1, le=2000)
    """The run fails if the signal has still not arrived, as with a dead electrode."""


class Main(Model):
    """The long pulse, which titrates ``fraction`` of the expected amount."""

    current_A: float = Field(0.2, gt=0)
    fraction: float = Field(0.998, ge=0.5, lt=1)


class Stability(Model):
    """A reading is taken once the last ``window_s`` have a standard deviation under ``limit``."""

    limit: float = Field(0.001, gt=0, le=1)
    interval_s: float = Field(0.33, ge=0.05, le=60)
    window_s: float = Field(10, gt=0, le=3600)
    least_s: float = Field(30, ge=0, le=3600)
    timeout_s: float = Field(180, gt=0, le=7200)
    unsettled_allowed: int = Field(3, ge=0, le=1000)
    """How many readings may time out, and be marked as not to be fitted, before the run fails."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if round(self.window_s / self.interval_s, 9) < 3:
            raise ValueError("the window must be at least three times the interval.")
        if self.timeout_s < max(self.window_s, self.least_s):
            raise ValueError("the time-out must not be shorter than the window or the least wait.")
        return self


class Rinse(Model):
    """How often the intermediate compartment is emptied and filled again."""

    volume_mL: float = Field(19.9998, ge=0.01, le=100)
    before_initial: int = Field(1, ge=0, le=20)
    after_main: int = Field(2, ge=0, le=20)
    final_every: int = Field(0, ge=0, le=1000)
    """Rinse once after every so many pulses of the final titration; 0 for never."""


class Method(Settings):
    """How a titration is run. In manual mode, the operator sends each pulse."""

    FORMAT: ClassVar[str] = "metro-method 1"

    name: str = ""
    mode: Literal["automatic", "manual"] = "automatic"
    analyte: str = "KHP"
    operator: str = ""
    sample: Sample
    preparation: Preparation = Field(default_factory=lambda: Preparation.parse({}))
    initial: Steps
    main: Main = Field(default_factory=lambda: Main.parse({}))
    final: Steps
    stability: Stability = Field(default_factory=lambda: Stability.parse({}))
    rinse: Rinse = Field(default_factory=lambda: Rinse.parse({}))

    @property
    def substance(self) -> coulometry.Analyte:
        """The analyte's description."""
        return coulometry.analyte(self.analyte)

    @property
    def signal(self) -> str:
        """What the method follows: ``"pH"`` or ``"indicator_A"``."""
        return self.substance.indicator

    def steps(self, stage: str) -> Steps:
        """The pulses of the initial or of the final titration."""
        return self.initial if stage == "initial" else self.final

    def check(self, bench: Bench) -> None:
        """Refuse a method that the bench cannot run, listing every reason."""
        problems = []
        for title, steps in (("Initial titration", self.initial), ("Final titration", self.final)):
            problems += [f"{title}: {p}" for p in beyond(bench, steps.current_A, steps.duration_s)]
        problems += [f"Main pulse: {p}" for p in beyond(bench, self.main.current_A)]
        if bench.signal != self.signal:
            needed = "a pH meter" if self.signal == "pH" else "an indicator current"
            problems.append(
                f"{self.substance.name} is followed with {needed}, but the bench's indicator is "
                f"the {bench.driver('indicator').title}."
            )
        if bench.burette and self.rinse.volume_mL > bench.burette.cylinder_mL:
            problems.append(
                f"Rinse: {self.rinse.volume_mL:g} mL is more than the burette's "
                f"{bench.burette.cylinder_mL:g} mL."
            )
        if problems:
            raise InputError(problems)

    @field_validator("analyte")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            return coulometry.analyte(name).name
        except InputError:
            raise ValueError(f"“{name}” is not one of {', '.join(coulometry.ANALYTES)}.") from None

    @model_validator(mode="after")
    def _suits_the_analyte(self) -> Self:
        low, high, unit = (7, 12, "pH") if self.signal == "pH" else (1e-9, 0.01, "A")
        problems = [
            f"the {stage} titration must stop between {low:g} and {high:g} ({unit}); "
            f"found {self.steps(stage).stop_at:g}."
            for stage in ("initial", "final")
            if not low <= self.steps(stage).stop_at <= high
        ]
        if self.signal != "pH" and self.stability.limit >= self.initial.stop_at:
            problems.append(
                "the stability limit is in A here, and must be below the stopping point."
            )
        if self.substance.nominal_mol_per_kg is None and self.sample.purity_percent:
            problems.append(
                f"{self.analyte} is a solution: give its expected content, not a purity."
            )
        if not (self.sample.buoyancy_factor or self.sample.density_kg_m3) and (
            self.substance.density_kg_m3 is None
        ):
            problems.append(f"the buoyancy of {self.analyte} needs the sample's density.")
        if problems:
            raise InputError(problems)
        return self


def example_method(name: Literal["khp", "khp-longer", "dichromate"] = "khp") -> Method:
    """One of the methods that come with Metro."""
    return Method.read(EXAMPLES / f"method-{name}.toml")


def beyond(bench: Bench, current_A: float, duration_s: float | None = None) -> list[str]:
    """How a pulse lies outside the bench's limits."""
    source, problems = bench.source, []
    if not source.least_current_A <= current_A <= source.most_current_A:
        problems.append(
            f"{current_A * 1000:g} mA is outside the bench's limits, "
            f"{source.least_current_A * 1000:g} to {source.most_current_A * 1000:g} mA."
        )
    if duration_s is not None and not (
        source.shortest_pulse_s <= duration_s <= source.longest_pulse_s
    ):
        problems.append(
            f"{duration_s:g} s is outside the bench's limits, "
            f"{source.shortest_pulse_s:g} to {source.longest_pulse_s:g} s."
        )
    return problems
