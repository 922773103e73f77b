"""A budget as a job: a typed formula with its inputs and settings."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from metro import rounding, units
from metro.errors import InputError
from metro.job import Job, Result, plain
from metro.measured import Measured
from metro.quantity import Quantity
from metro.uncertainty._budget import Budget
from metro.uncertainty._formula import Formula, parse
from metro.uncertainty._inputs import Input, Real
from metro.uncertainty._monte_carlo import MOST_TRIALS, MonteCarlo, check_trials, monte_carlo
from metro.uncertainty._propagate import check_coverage, propagate

_CLEARLY_WIDER = 1.1


class BudgetJob(Job):
    """A measurement equation, its inputs, and how the result's uncertainty is to be stated."""

    kind: ClassVar[str] = "budget"

    model: str
    inputs: dict[str, Input]
    measurand: str = ""
    unit: str = ""
    k: Real | None = None
    probability: Real | None = None
    """The coverage probability, which is 0.95 unless it or ``k`` is given."""
    correlations: tuple[tuple[str, str, Real], ...] = ()
    together: tuple[tuple[str, ...], ...] = ()
    """Groups of inputs that come from one sample or fit, and share their degrees of freedom."""
    truncate_dof: bool = False
    round_up: bool = False
    """Round the expanded uncertainty upward in reports."""
    convert_units: bool = True
    trials: int | None = None
    """The number of Monte Carlo trials, or their limit in an adaptive run."""
    adaptive: bool = False
    seed: int = Field(default=1, ge=0)
    digits: int = Field(default=2, ge=1, le=3)
    """The significant digits of u that the Monte Carlo run must settle and test."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_coverage(self.k, self.probability)
        if self.trials is not None:
            check_trials(self.trials)
        return self


@dataclass(frozen=True, kw_only=True)
class BudgetResult(Result):
    """The first-order budget, and the Monte Carlo run if one was asked for."""

    job: BudgetJob
    budget: Budget
    monte_carlo: MonteCarlo | None

    @property
    def result(self) -> Quantity:
        """The first-order result."""
        return self.budget.result

    @property
    def formula(self) -> Formula:
        """The model as it was read."""
        return parse(self.job.model)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        extra = {"monte_carlo": plain(self.monte_carlo), "warnings": list(self.warnings)}
        return self.budget.to_dict() | extra

    def measured(self) -> list[Measured]:
        """The first-order result, to hand on to a validation, a submission or a certificate.

        Raises ``InputError`` if its U is clearly too small, or is in doubt and was not tested.
        """
        result, run = self.result, self.monte_carlo
        failed = run is not None and run.validates_first_order is False
        if run is None and (doubts := _blind(self.budget, self.job.model)):
            raise InputError(f"The budget is not handed on untested. {doubts[0]}")
        if run and failed:
            _refuse_understated(result, run)
        measured = Measured(
            measurand=self.job.measurand or self.formula.result or "Result",
            value=result.value,
            u=result.u,
            k=result.k,
            dof=result.to_dict()["dof"],
            unit=result.unit,
            method="Uncertainty budget after JCGM 100"
            + (" (first order, not confirmed by Monte Carlo)" if failed else ""),
            equation="; ".join(self.formula.text()),
            budget=self.budget.budget_lines(),
            simulated=self.job.simulated,
            warnings=self.warnings,
        )
        return [measured]


def evaluate_budget(job: BudgetJob) -> BudgetResult:
    """The first-order budget, with a Monte Carlo run if the job has trials or is adaptive."""
    budget = propagate(
        job.model,
        job.inputs,
        unit=job.unit,
        measurand=job.measurand,
        correlations=job.correlations,
        together=job.together,
        k=job.k,
        probability=job.probability or 0.95,
        truncate_dof=job.truncate_dof,
        convert_units=job.convert_units,
    )
    run = None
    if job.trials or job.adaptive:
        trials = job.trials or MOST_TRIALS
        run = monte_carlo(budget, trials, seed=job.seed, adaptive=job.adaptive, digits=job.digits)
    warnings = [
        *job.input_warnings,
        *budget.warnings,
        *(run.warnings if run else _blind(budget, job.model)),
    ]
    return BudgetResult(job=job, budget=budget, monte_carlo=run, warnings=tuple(warnings))


def _refuse_understated(result: Quantity, run: MonteCarlo) -> None:
    half_width = (run.symmetric[1] - run.symmetric[0]) / 2
    if half_width > _CLEARLY_WIDER * result.U:
        first, found = (
            f"{rounding.significant(each)} {units.pretty(result.unit)}".strip()
            for each in (result.U, half_width)
        )
        raise InputError(
            f"The budget is not handed on: its first-order U = {first} is too small, as the Monte "
            f"Carlo interval has a half-width of {found}. Enter the Monte Carlo figures in the "
            "next step yourself."
        )


def _blind(budget: Budget, model: str) -> list[str]:
    """A warning for uncertain inputs that the first order cannot see."""
    used = parse(model).symbols
    if flat := [x.name for x in budget.lines if x.u and x.sensitivity == 0 and x.name in used]:
        return [
            f"The sensitivity to {', '.join(flat)} is zero at the estimates, so the first order "
            "may understate the uncertainty. A Monte Carlo run will show whether it does."
        ]
    return []
