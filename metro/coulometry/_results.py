"""The outcome of a coulometry job: each run by each model, and each model's series."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from metro.coulometry._analytes import Analyte
from metro.coulometry._budget import Buoyancy
from metro.coulometry._curves import Estimate
from metro.coulometry._run import Run
from metro.coulometry._settings import MODELS, CoulometryJob, ModelName
from metro.job import Result, plain
from metro.measured import Measured
from metro.quantity import Quantity
from metro.uncertainty import Budget

if TYPE_CHECKING:
    from metro.validation import ValidationResult


@dataclass(frozen=True, kw_only=True, eq=False)
class _Budgeted:
    model: ModelName
    budget: Budget
    mass_fraction_budget: Budget | None
    """None for an analyte with no formula."""
    common: frozenset[str]
    """The inputs whose errors are the same in every run."""
    missing: tuple[str, ...]
    """The terms that were not given, and so are not in the budget."""

    @property
    def content(self) -> Quantity:
        """The amount content, in mol/kg."""
        return self.budget.result

    @property
    def mass_fraction(self) -> Quantity | None:
        """In %."""
        return self.mass_fraction_budget.result if self.mass_fraction_budget else None

    @property
    def u_common(self) -> float:
        """The part of the standard uncertainty that more runs would not reduce."""
        return self.budget.u_of(self.common)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        names = ("mass_fraction", "u_common", "missing", "budget", "mass_fraction_budget")
        return {name: plain(getattr(self, name)) for name in names}


@dataclass(frozen=True, kw_only=True, eq=False)
class Determination(_Budgeted):
    """One run by one model."""

    fit: Estimate

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        fit = self.fit
        return {
            **super().to_dict(),
            "charge_C": fit.charge,
            "noise_pH": fit.noise,
            "co2_added": plain(fit.co2_added_mol),
            "parameters": [{"name": p.name, **p.fitted.to_dict()} for p in fit.parameters],
            "correlations": plain(fit.correlations),
            "points": {c.readings.stage: plain(c.readings.point[c.used]) for c in fit.curves},
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """A run, by each model that applies to it."""

    name: str
    run: Run | None = None
    """With the settings laid over it; None if its file could not be read."""
    analyte: Analyte | None = None
    buoyancy: Buoyancy | None = None
    replaced: Mapping[str, float | str] = field(default_factory=dict)
    """What the file said, for each key that the settings changed."""
    determinations: Mapping[ModelName, Determination] = field(default_factory=dict)
    failures: Mapping[ModelName, str] = field(default_factory=dict)
    """Why a model gave no number."""
    excluded: str = ""
    """Why the run is not in the series."""
    warnings: tuple[str, ...] = ()

    def content(self, model: ModelName) -> Quantity | None:
        """The amount content by a model; None if that model failed or does not apply."""
        return self.determinations[model].content if model in self.determinations else None

    @property
    def tc(self) -> Quantity | None:
        """By the theoretical titration curve."""
        return self.content("tc")

    @property
    def ewf(self) -> Quantity | None:
        """By the empirical step."""
        return self.content("ewf")

    @property
    def linear(self) -> Quantity | None:
        """By the amperometric endpoint."""
        return self.content("linear")

    @property
    def models(self) -> list[ModelName]:
        """Those that apply, the preferred one first."""
        return [model for model in MODELS if model in self.determinations or model in self.failures]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "name": self.name,
            "sample": self.run.sample if self.run else "",
            **{model: plain(self.content(model)) for model in self.models},
            "failures": dict(self.failures),
            "excluded": self.excluded,
            "replaced": dict(self.replaced),
            "details": plain(self.determinations),
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Series(_Budgeted):
    """The mean of the runs by one model. A series of one run is that run."""

    runs: tuple[RunResult, ...]
    sd: float | None
    expected_sd: float
    """The scatter that the runs' own fits and pulses would explain."""
    bias: float | None
    """The mean less the certified value."""

    @property
    def values(self) -> list[float]:
        """Each run's amount content."""
        return [run.determinations[self.model].content.value for run in self.runs]

    @property
    def rsd_percent(self) -> float | None:
        """The relative standard deviation."""
        return None if self.sd is None else 100 * self.sd / self.content.value

    @property
    def bias_percent(self) -> float | None:
        """The bias as a share of the certified value."""
        return None if self.bias is None else 100 * self.bias / (self.content.value - self.bias)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        names = ("sd", "rsd_percent", "expected_sd", "bias", "bias_percent")
        return {
            "n": len(self.runs),
            "runs": [run.name for run in self.runs],
            "mean": self.content.value,
            **{name: getattr(self, name) for name in names},
            **super().to_dict(),
        }


@dataclass(frozen=True, kw_only=True)
class CoulometryResult(Result):
    """The runs and their series."""

    job: CoulometryJob
    runs: tuple[RunResult, ...]
    statistics: Mapping[ModelName, Series]
    """For each model that gave a series, the preferred one first."""
    validation: "ValidationResult | None"

    @property
    def models(self) -> list[ModelName]:
        """Those that apply to any run."""
        return [model for model in MODELS if any(model in run.models for run in self.runs)]

    @property
    def series(self) -> dict[ModelName, Quantity | None]:
        """Each model's mean amount content, or None where it has none."""
        found = self.statistics
        return {model: found[model].content if model in found else None for model in self.models}

    @property
    def passed(self) -> bool:
        """Whether every run that was not excluded has a result by its preferred model."""
        wanted = [run for run in self.runs if not run.excluded]
        return bool(self.statistics) and all(
            run.models and run.models[0] in run.determinations for run in wanted
        )

    def measured(self) -> tuple[Measured, ...]:
        """Each model's series, the preferred one first, in the form that the next steps take."""
        from metro.coulometry._measured import measured

        return tuple(measured(series, self.job) for series in self.statistics.values())

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        names = ("runs", "series", "statistics", "validation", "warnings")
        return {name: plain(getattr(self, name)) for name in names}
