"""The outcome of a coulometry job: each run by each model, and each model's series."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from metro.coulometry._analytes import Analyte
from metro.coulometry._run import Run
from metro.coulometry.budget import Buoyancy
from metro.coulometry.curves import Estimate
from metro.coulometry.models import MODELS, ModelName
from metro.job import plain
from metro.notices import Notice
from metro.quantity import Quantity
from metro.uncertainty import Budget


@dataclass(frozen=True, kw_only=True, eq=False)
class _Budgeted:
    model: ModelName
    budget: Budget
    mass_fraction_budget: Budget | None
    common: frozenset[str]
    missing: tuple[str, ...]

    @property
    def content(self) -> Quantity:
        """The amount content, in mol/kg."""
        return self.budget.result

    @property
    def mass_fraction(self) -> Quantity | None:
        """The mass fraction in %; None for an analyte with no formula."""
        return self.mass_fraction_budget.result if self.mass_fraction_budget else None

    @property
    def u_common(self) -> float:
        """The part of the standard uncertainty that more runs would not reduce, in mol/kg."""
        return self.budget.u_of(self.common)

    def to_dict(self) -> dict[str, Any]:
        """Convert to JSON's types.

        Returns:
            The figures in full precision, as ``--json`` prints them.
        """
        names = ("mass_fraction", "u_common", "missing", "budget", "mass_fraction_budget")
        return {name: plain(getattr(self, name)) for name in names}


@dataclass(frozen=True, kw_only=True, eq=False)
class Determination(_Budgeted):
    """One run by one model. Its result is ``content``, in mol/kg.

    Attributes:
        model: ``"tc"``, ``"ewf"`` or ``"linear"``.
        budget: The uncertainty budget of the amount content, in mol/kg.
        mass_fraction_budget: The same for the mass fraction in %; None if there is no formula.
        common: The symbols of the inputs whose errors are the same in every run.
        missing: The terms that were not given, and so are not in the budget.
        fit: The sample's charge in C, with the fitted parameters, curves and residuals.
    """

    fit: Estimate

    def to_dict(self) -> dict[str, Any]:
        """Convert to JSON's types.

        Returns:
            The figures in full precision, as ``--json`` prints them.
        """
        fit = self.fit
        return {
            **super().to_dict(),
            "charge_C": fit.charge,
            "noise_pH": fit.noise,
            "co2_added": plain(fit.co2_added_mol),
            "leak": plain(fit.leak),
            "drift": plain(fit.drift),
            "structure_factor": fit.structure_factor,
            "parameters": [{"name": p.name, **p.fitted.to_dict()} for p in fit.parameters],
            "correlations": plain(fit.correlations),
            "points": {c.readings.stage: plain(c.readings.point[c.used]) for c in fit.curves},
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """A run, evaluated by each model that applies to it.

    Attributes:
        name: The name of the run's file.
        run: The run with the settings applied; None if its file could not be read.
        analyte: What was titrated.
        buoyancy: The buoyancy factor that was used, and the air density in kg/m³.
        replaced: The file's value, for each key that the settings changed.
        determinations: The result of each model that gave one.
        failures: For each other model, why it gave no result.
        excluded: Why the run is not in the series; empty if it is.
        warnings: The warnings about this run.
        has_structure: The structure of its TC(NLR) residuals enlarged u, or left no result.
    """

    name: str
    run: Run | None = None
    analyte: Analyte | None = None
    buoyancy: Buoyancy | None = None
    replaced: Mapping[str, float | str] = field(default_factory=dict)
    determinations: Mapping[ModelName, Determination] = field(default_factory=dict)
    failures: Mapping[ModelName, str] = field(default_factory=dict)
    excluded: str = ""
    warnings: tuple[Notice, ...] = ()
    has_structure: bool = False

    def content(self, model: ModelName) -> Quantity | None:
        """The amount content by one model.

        Args:
            model: ``"tc"``, ``"ewf"`` or ``"linear"``.

        Returns:
            The result in mol/kg; None if that model failed or does not apply.
        """
        return self.determinations[model].content if model in self.determinations else None

    @property
    def tc(self) -> Quantity | None:
        """The amount content by the theoretical titration curve, in mol/kg."""
        return self.content("tc")

    @property
    def ewf(self) -> Quantity | None:
        """The amount content by the empirical step, in mol/kg."""
        return self.content("ewf")

    @property
    def linear(self) -> Quantity | None:
        """The amount content by the amperometric endpoint, in mol/kg."""
        return self.content("linear")

    @property
    def models(self) -> list[ModelName]:
        """The models that apply, the preferred one first."""
        return [model for model in MODELS if model in self.determinations or model in self.failures]

    def to_dict(self) -> dict[str, Any]:
        """Convert to JSON's types.

        Returns:
            The figures in full precision, as ``--json`` prints them.
        """
        return {
            "name": self.name,
            "sample": self.run.sample if self.run else "",
            **{model: plain(self.content(model)) for model in self.models},
            "failures": dict(self.failures),
            "excluded": self.excluded,
            "replaced": dict(self.replaced),
            "details": plain(self.determinations),
            "warnings": plain(self.warnings),
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Series(_Budgeted):
    """The mean of the runs by one model, with u² = s²/n + u_common².

    Its result is ``content``, in mol/kg. A series of one run is that run.

    Attributes:
        model: ``"tc"``, ``"ewf"`` or ``"linear"``.
        budget: The uncertainty budget of the amount content, in mol/kg.
        mass_fraction_budget: The same for the mass fraction in %; None if there is no formula.
        common: The symbols of the inputs whose errors are the same in every run.
        missing: The terms that were not given, and so are not in the budget.
        runs: The runs that the mean is taken of.
        sd: Their standard deviation s, in mol/kg; None for one run.
        expected_sd: The scatter that their own fits and pulses would explain, in mol/kg.
        bias: The mean less the certified value, in mol/kg; None if there is no certified value.
    """

    runs: tuple[RunResult, ...]
    sd: float | None
    expected_sd: float
    bias: float | None

    @property
    def values(self) -> list[float]:
        """Each run's amount content, in mol/kg."""
        return [run.determinations[self.model].content.value for run in self.runs]

    @property
    def rsd_percent(self) -> float | None:
        """The relative standard deviation, in %."""
        return None if self.sd is None else 100 * self.sd / self.content.value

    @property
    def bias_percent(self) -> float | None:
        """The bias in % of the certified value."""
        return None if self.bias is None else 100 * self.bias / (self.content.value - self.bias)

    def to_dict(self) -> dict[str, Any]:
        """Convert to JSON's types.

        Returns:
            The figures in full precision, as ``--json`` prints them.
        """
        names = ("sd", "rsd_percent", "expected_sd", "bias", "bias_percent")
        return {
            "n": len(self.runs),
            "runs": [run.name for run in self.runs],
            "mean": self.content.value,
            **{name: getattr(self, name) for name in names},
            **super().to_dict(),
        }
