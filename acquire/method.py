"""The method file: what is titrated, with which pulses, and when each stage ends."""

from typing import ClassVar, Literal, Self

from pydantic import field_validator, model_validator

from acquire._bench import Bench
from acquire._preparation import Preparation, Sample
from acquire._settings_file import SettingsFile
from metro import InputError, Notice, coulometry
from metro.job import Model
from metro.settings import setting
from reference_data import EXAMPLES

STOPPING_POINTS = {"paper": (8.6, 9.05), "longer": (9.3, 9.7)}
"""The pH at which the initial and the final titration end. The longer ones take twice the points,
and halve the uncertainty of the fit."""


class Steps(Model):
    """A titration in small pulses, which ends when the signal has risen to ``stop_at``."""

    current_A: float = setting("Current", "That of each pulse.", unit="A", display_unit="mA", gt=0)
    duration_s: float = setting("Pulse length", "That of each pulse.", unit="s", gt=0)
    stop_at: float = setting(
        "Stopping point", "The pH, or the indicator current in A, at which the stage ends.", gt=0
    )
    least_points: int = setting(
        "Minimum number of points",
        "With an indicator current, only the points on the rising branch count.",
        default=8,
        ge=1,
        le=1000,
    )
    most_pulses: int = setting(
        "Maximum number of pulses",
        "The run fails if they do not reach the stopping point, as with a faulty electrode.",
        default=300,
        ge=1,
        le=2000,
    )


class Main(Model):
    """The long pulse, which titrates ``fraction`` of the expected amount."""

    current_A: float = setting(
        "Current", "That of the main pulse.", default=0.2, unit="A", display_unit="mA", gt=0
    )
    fraction: float = setting(
        "Fraction titrated",
        "The pulse's length follows from this, the sample's mass and its expected purity.",
        default=0.998,
        display_unit="%",
        ge=0.5,
        lt=1,
    )


class Stability(Model):
    """A reading is taken once the last ``window_s`` have a standard deviation under ``limit``."""

    limit: float = setting(
        "Maximum standard deviation",
        "Of the signal within the window: in pH, in mV, or in A for an indicator current.",
        default=0.001,
        gt=0,
        le=1,
    )
    interval_s: float = setting(
        "Time between readings", "Of the indicator.", default=0.33, unit="s", ge=0.05, le=60
    )
    window_s: float = setting(
        "Window", "A point is the mean over this time.", default=10, unit="s", gt=0, le=3600
    )
    least_s: float = setting(
        "Minimum wait", "No point is taken sooner.", default=30, unit="s", ge=0, le=3600
    )
    timeout_s: float = setting(
        "Time-out",
        "A point that has not settled by then is marked, and is not fitted.",
        default=180,
        unit="s",
        gt=0,
        le=7200,
    )
    unsettled_allowed: int = setting(
        "Time-outs allowed", "One more ends the run.", default=3, ge=0, le=1000
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if round(self.window_s / self.interval_s, 9) < 3:
            raise ValueError("the window must be at least three times the interval.")
        if self.timeout_s < max(self.window_s, self.least_s):
            raise ValueError(
                "the time-out must not be shorter than the window or the minimum wait."
            )
        return self


class Rinse(Model):
    """How often the intermediate compartment is emptied and filled again."""

    volume_mL: float = setting(
        "Volume of a rinse", "The burette doses it.", default=19.9998, unit="mL", ge=0.01, le=100
    )
    before_initial: int = setting(
        "Rinses before the initial titration", "0 for none.", default=1, ge=0, le=20
    )
    after_main: int = setting("Rinses after the main pulse", "0 for none.", default=2, ge=0, le=20)
    final_every: int = setting(
        "Final pulses between rinses", "0 for no rinses in that stage.", default=0, ge=0, le=1000
    )


class Method(SettingsFile):
    """How a titration is run: the sample, the pulses, and when each stage ends.

    >>> method = Method.read("method-khp.toml")
    >>> method.replace(final=method.final.replace(stop_at=9.7)).final.stop_at
    9.7
    """

    FORMAT: ClassVar[str] = "metro-method 1"

    name: str = setting("Method", "Its name in the run file.", default="")
    mode: Literal["automatic", "manual"] = setting(
        "Mode",
        "In manual mode, the operator sends each pulse.",
        default="automatic",
        choices={"automatic": "Automatic", "manual": "Manual, pulse by pulse"},
    )
    analyte: str = setting(
        "Analyte",
        "It decides which indicator is needed.",
        default="KHP",
        choices={name: name[0].upper() + name[1:] for name in coulometry.ANALYTES},
    )
    operator: str = setting("Operator", "The person who runs the titration.", default="")
    sample: Sample = setting("Sample", "What is titrated, and how it is weighed.")
    preparation: Preparation = setting(
        "Preparation",
        "Filling the cell, and the waits under argon.",
        default_factory=lambda: Preparation.parse({}),
    )
    initial: Steps = setting("Initial titration", "The small pulses before the sample is added.")
    main: Main = setting(
        "Main pulse", "It titrates most of the sample.", default_factory=lambda: Main.parse({})
    )
    final: Steps = setting("Final titration", "The small pulses that pass the endpoint.")
    stability: Stability = setting(
        "Stability",
        "When the signal is steady enough for a point.",
        default_factory=lambda: Stability.parse({}),
    )
    rinse: Rinse = setting(
        "Rinses", "Of the intermediate compartment.", default_factory=lambda: Rinse.parse({})
    )
    hold_readings: int | None = setting(
        "Readings in the hold",
        "They follow the last pulse, with no current, and show a leak of CO₂. 0 for none.",
        default=None,
        ge=0,
        le=100,
        placeholder="10 for pH, otherwise 0",
    )

    @property
    def held_readings(self) -> int:
        """The number of readings in the hold, with the default filled in."""
        usual = 10 if self.signal == "pH" else 0
        return usual if self.hold_readings is None else self.hold_readings

    @property
    def substance(self) -> coulometry.Analyte:
        """The analyte's description."""
        return coulometry.analyte(self.analyte)

    @property
    def signal(self) -> str:
        """What the method follows: ``"pH"`` or ``"indicator_A"``."""
        return self.substance.indicator

    def steps(self, stage: str) -> Steps:
        """The pulses of a stage.

        Args:
            stage: ``"initial"`` or ``"final"``.

        Returns:
            Their current, length and stopping rule.
        """
        return self.initial if stage == "initial" else self.final

    def check(self, bench: Bench) -> None:
        """Check that a bench can run the method. No instrument is contacted.

        Args:
            bench: The bench, with its limits and its indicator.

        Raises:
            InputError: With every reason why it cannot.
        """
        problems = []
        for title, steps in (("Initial titration", self.initial), ("Final titration", self.final)):
            problems += [
                f"{title}: {p}" for p in limit_problems(bench, steps.current_A, steps.duration_s)
            ]
        problems += [f"Main pulse: {p}" for p in limit_problems(bench, self.main.current_A)]
        if self.signal not in bench.signals:
            needed = "an indicator current"
            if self.signal == "pH":
                needed = "a pH meter, or a voltmeter with its electrode's calibration"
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
        if self.signal == "pH" and self.preparation.reuse_electrolyte:
            problems.append(
                "the electrolyte cannot be reused with pH: the last sample would buffer it, and "
                "the models do not include that."
            )
        if self.signal == "pH" and self.preparation.sample_added == "after-main":
            problems.append(
                "with pH, add the sample before the main pulse: free base would take up CO₂."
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
    """One of the methods that come with Metro.

    Args:
        name: ``"khp"``, with stopping points near those of Smith-Osorio et al. (Química Nova,
            2023); ``"khp-longer"``, with later ones; or ``"dichromate"``.

    Returns:
        The method. Replace its buoyancy factor before using it on a real bench.

    >>> example_method("khp").final.stop_at
    9.05
    """
    return Method.read(EXAMPLES / f"method-{name}.toml")


def example_for(signal: str) -> Method:
    """The example method that follows this signal, ``"pH"`` or ``"indicator_A"``."""
    return example_method("khp" if signal == "pH" else "dichromate")


def real_bench_warnings(method: Method) -> list[Notice]:
    """What a method has kept from an example, and that does not hold in another laboratory."""
    if method.sample.buoyancy_factor != example_for(method.signal).sample.buoyancy_factor:
        return []
    text = "The buoyancy factor is the example's, for another laboratory's air."
    return [Notice(text, "acquire.example-buoyancy", severity="severe")]


def for_next_sample(method: Method) -> Method:
    """The method without the masses, which belong to one run."""
    return method.replace(
        sample=method.sample.replace(mass_g=None),
        preparation=method.preparation.replace(electrolyte_mass_g=None),
    )


def limit_problems(bench: Bench, current_A: float, duration_s: float | None = None) -> list[str]:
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
