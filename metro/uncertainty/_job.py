"""A budget as a job: a typed formula with its inputs and settings."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pydantic import model_validator

from metro import rounding, units
from metro.errors import InputError
from metro.job import Job, Result, plain
from metro.measured import Measured
from metro.notices import Notice, unique
from metro.quantity import Quantity
from metro.settings import coverage_factor, setting
from metro.uncertainty._budget import Budget
from metro.uncertainty._formula import Formula, parse
from metro.uncertainty._inputs import Input
from metro.uncertainty._monte_carlo import MOST_TRIALS, MonteCarlo, check_trials, monte_carlo
from metro.uncertainty._propagate import propagate
from metro.uncertainty.fields import Real, check_coverage, probability_setting

_CLEARLY_WIDER = 1.1


class BudgetJob(Job):
    """A measurement equation, its inputs, and how the result's uncertainty is to be stated."""

    kind: ClassVar[str] = "budget"

    model: str = setting(
        "Measurement equation",
        "Use + - * / ^ and brackets, and functions such as sqrt, exp, ln, lg, sin and abs. Put an "
        "intermediate equation on a line of its own. rho_a is typeset as ρ with a subscript.",
        lines=4,
        placeholder="c = m * P / V",
    )
    inputs: dict[str, Input] = setting("Inputs", "Each input quantity, under its symbol.")
    measurand: str = setting("Measurand", "What is measured.", default="")
    unit: str = setting(
        "Unit of the result", "If it is empty, it follows from the inputs' units.", default=""
    )
    k: Real | None = coverage_factor()
    probability: Real | None = probability_setting()
    correlations: tuple[tuple[str, str, Real], ...] = setting(
        "Correlations", "Each is two symbols and their correlation coefficient.", default=()
    )
    together: tuple[tuple[str, ...], ...] = setting(
        "Inputs obtained together",
        "Groups of inputs that come from one sample or fit, and share their degrees of freedom.",
        default=(),
    )
    truncate_dof: bool = setting(
        "Truncate the degrees of freedom",
        "Take k at the next lower whole number of degrees of freedom (JCGM 100, G.4.1).",
        default=False,
    )
    round_up: bool = setting(
        "Round U upward", "Reports round the expanded uncertainty upward.", default=False
    )
    convert_units: bool = setting(
        "Convert and check units", "Otherwise the units are only labels.", default=True
    )
    trials: int | None = setting(
        "Monte Carlo trials",
        "From 1000 to 10⁷. In an adaptive run this is the limit. Leave it empty for no run, "
        "unless the run is adaptive.",
        default=None,
        placeholder="No run",
    )
    adaptive: bool = setting(
        "Adaptive Monte Carlo run",
        "Run trials until the results are stable (JCGM 101, 7.9).",
        default=False,
    )
    seed: int = setting("Random seed", "The same seed gives the same trials.", default=1, ge=0)
    digits: int = setting(
        "Significant digits of u",
        "They set the tolerance of the Monte Carlo test (JCGM 101, 7.9.2).",
        default=2,
        ge=1,
        le=3,
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_coverage(self.k, self.probability)
        if self.trials is not None:
            check_trials(self.trials)
        return self


@dataclass(frozen=True, kw_only=True)
class BudgetResult(Result):
    """The outcome of a budget.

    Attributes:
        job: The job that was evaluated.
        budget: The first-order budget.
        monte_carlo: The Monte Carlo run, if one was asked for.
    """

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
        extra = {"monte_carlo": plain(self.monte_carlo), "warnings": plain(self.warnings)}
        return self.budget.to_dict() | extra

    @property
    def refusal(self) -> str:
        """Why the first-order result cannot be used in a next step; empty if it can."""
        run, first = self.monte_carlo, self.result
        if run is None:
            doubts = _zero_sensitivities(self.budget, self.job.model)
            return (
                f"The budget cannot be used further until it is checked. {doubts[0]}"
                if doubts
                else ""
            )
        half_width = (run.symmetric[1] - run.symmetric[0]) / 2
        if run.validates_first_order is not False or half_width <= _CLEARLY_WIDER * first.U:
            return ""
        expanded, found = (
            f"{rounding.significant(each)} {units.pretty(first.unit)}".strip()
            for each in (first.U, half_width)
        )
        return (
            f"The budget cannot be used further: its first-order U = {expanded} is too small, as "
            f"the Monte Carlo interval has a half-width of {found}. Enter the Monte Carlo results "
            "in the next step yourself."
        )

    def measured(self) -> list[Measured]:
        """The first-order result, for a validation, a submission, a comparison or a certificate.

        Returns:
            One result, with its budget and its warnings.

        Raises:
            InputError: If its U is clearly too small, or is in doubt and was not checked.
        """
        if self.refusal:
            raise InputError(self.refusal)
        result, method, warnings = self.result, "Uncertainty budget after JCGM 100", self.warnings
        if self.monte_carlo and self.monte_carlo.validates_first_order is False:
            method += " (first order, not confirmed by Monte Carlo)"
            text = "The Monte Carlo run does not confirm the first-order coverage interval."
            warnings += (Notice(text, "budget.not-confirmed"),)
        measured = Measured(
            measurand=self.job.measurand or self.formula.result or "Result",
            value=result.value,
            u=result.u,
            k=result.k,
            dof=result.to_dict()["dof"],
            unit=result.unit,
            method=method,
            equation="; ".join(self.formula.text()),
            budget=self.budget.budget_lines(),
            simulated=self.job.simulated,
            warnings=warnings,
        )
        return [measured]


def evaluate_budget(job: BudgetJob) -> BudgetResult:
    """Evaluate a budget to first order (JCGM 100), and by Monte Carlo (JCGM 101) if it asks.

    Args:
        job: The equation, the inputs and the settings.

    Returns:
        The budget, with a Monte Carlo run if the job has ``trials`` or is ``adaptive``.

    Raises:
        InputError: If the equation cannot be read, its units do not match, or it has no value
            or no derivative at the estimates.

    >>> job = BudgetJob(model="2 * r", inputs={"r": Input(value=5, u=0.1, unit="mm")}, k=2)
    >>> print(evaluate_budget(job).result)
    (10.00 ± 0.40) mm (k = 2)
    """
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
    further = run.warnings if run else _zero_sensitivities(budget, job.model)
    warnings = unique(job.input_warnings, budget.warnings, further)
    return BudgetResult(job=job, budget=budget, monte_carlo=run, warnings=warnings)


def _zero_sensitivities(budget: Budget, model: str) -> tuple[Notice, ...]:
    """A warning for uncertain inputs that have no effect to first order."""
    used = parse(model).symbols
    names = [x.name for x in budget.lines if x.u and x.sensitivity == 0 and x.name in used]
    if not names:
        return ()
    text = (
        f"The sensitivity to {', '.join(names)} is zero at the estimates, so the first order "
        "may understate the uncertainty. A Monte Carlo run will show whether it does."
    )
    return (Notice(text, "budget.zero-sensitivity", severity="severe", subjects=names),)
