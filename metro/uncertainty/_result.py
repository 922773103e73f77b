"""The outcome of a budget job, and whether it may go on to a next step."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from metro import rounding, units
from metro.errors import InputError
from metro.job import Result, plain
from metro.measured import Measured
from metro.notices import Notice
from metro.quantity import Quantity
from metro.uncertainty._budget import Budget
from metro.uncertainty._calibration import CalibrationFit
from metro.uncertainty._correlation import Correlation, matrix_of
from metro.uncertainty._formula import Formula, parse_all
from metro.uncertainty._job import BudgetJob
from metro.uncertainty._linearity import Linearity, check_linearity
from metro.uncertainty._monte_carlo import MonteCarlo
from metro.uncertainty._readings import Reading


@dataclass(frozen=True, kw_only=True)
class BudgetResult(Result):
    """The outcome of a budget.

    Attributes:
        job: The job that was evaluated.
        budget: The first-order budget of the first output.
        monte_carlo: The Monte Carlo run of that output, if one was asked for.
        further: The budgets of the other outputs, under their symbols.
        calibrations: The fitted calibration lines.
    """

    job: BudgetJob
    budget: Budget
    monte_carlo: MonteCarlo | None
    further: dict[str, Budget] = field(default_factory=dict)
    calibrations: tuple[CalibrationFit, ...] = ()
    _intermediates: Callable[[], dict[str, Quantity]] = field(
        default=dict, repr=False, compare=False
    )

    @property
    def result(self) -> Quantity:
        """The first-order result. While it is :attr:`unsettled`, its units are converted."""
        return self.budget.result

    @property
    def formula(self) -> Formula:
        """The model of the first output, as it was read."""
        return parse_all(self.job.model)[0]

    @property
    def outputs(self) -> dict[str, Budget]:
        """The budget of every output, under its symbol."""
        return {self.formula.result or "y": self.budget, **self.further}

    @property
    def unsettled(self) -> tuple[Reading, ...]:
        """The readings of the equation to choose from; empty if there is nothing to choose."""
        return next((x.unsettled for x in self.outputs.values() if x.unsettled), ())

    @cached_property
    def intermediates(self) -> dict[str, Quantity]:
        """Each intermediate quantity with its uncertainty; none while the budget is unsettled."""
        return {} if self.unsettled else self._intermediates()

    @property
    def output_correlations(self) -> tuple[Correlation, ...]:
        """Each pair of uncertain outputs, with its correlation coefficient (JCGM 100, H.2.3)."""
        inputs = matrix_of([line.name for line in self.budget.lines], self.budget.correlations)
        shares = {
            name: np.array([line.contribution for line in budget.lines]) / budget.result.u
            for name, budget in self.outputs.items()
            if budget.result.u
        }
        return tuple(
            (a, b, float(np.clip(shares[a] @ inputs @ shares[b], -1, 1)))
            for a, b in itertools.combinations(shares, 2)
        )

    @cached_property
    def linearity(self) -> dict[str, Linearity]:
        """The test of linearity of each output, under its symbol."""
        return {name: check_linearity(x, seed=self.job.seed) for name, x in self.outputs.items()}

    @property
    def cause(self) -> Literal["distributions", "non-linearity"] | None:
        """Why the Monte Carlo run does not confirm the first order; None unless that is so."""
        run = self.monte_carlo
        if run is None or run.validates_first_order is not False:
            return None
        test = next(iter(self.linearity.values()))
        is_straight = test.linear and test.shift <= max(run.tolerance, max(run.differences) / 2)
        is_defined = run.undefined_trials <= run.trials // 1000
        return "distributions" if is_straight and is_defined else "non-linearity"

    @property
    def open_warnings(self) -> tuple[Notice, ...]:
        """The warnings, less the doubt about a zero sensitivity once linearity has been tested."""
        return tuple(each for each in self.warnings if each.code != "budget.zero-sensitivity")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        run = plain(self.monte_carlo)
        outputs = [
            {
                "name": name,
                **budget.result.to_dict(),
                "inputs": plain(budget.lines),
                "unsettled": plain(budget.unsettled),
                "linear": self.linearity[name].linear,
            }
            for name, budget in (self.outputs.items() if self.further else ())
        ]
        return self.budget.to_dict() | {
            "unsettled": plain(self.unsettled),
            "intermediates": [{"name": n, **x.to_dict()} for n, x in self.intermediates.items()],
            "outputs": outputs,
            "output_correlations": plain(self.output_correlations),
            "calibrations": plain(self.calibrations),
            "linearity": plain(next(iter(self.linearity.values()))),
            "monte_carlo": run and run | {"cause": self.cause},
            "warnings": plain(self.warnings),
        }

    @property
    def refusal(self) -> str:
        """Why the first-order result cannot be used in a next step; empty if it can."""
        if self.unsettled:
            found = "; ".join(f"{x.interpretation} gives {x.result.text()}" for x in self.unsettled)
            return f"The budget cannot be used further until its interpretation is chosen: {found}."
        for name, test in self.linearity.items():
            if not test.linear:
                return (
                    f"The budget cannot be used further: {self._why_not_linear(name, test)} Make a "
                    "Monte Carlo run, and enter its results in the next step yourself."
                )
        return ""

    def _why_not_linear(self, name: str, test: Linearity) -> str:
        first = self.outputs[name].result
        subject = f"the model of {name}" if self.further else "the model"
        if test.undefined_percent > 1:
            share = rounding.significant(test.undefined_percent)
            return f"{subject} is undefined in {share} % of the trials of the test of linearity."
        place = (test.interval[1] - test.interval[0]) / 4

        def text(ends: tuple[float, float]) -> str:
            low, high = (str(rounding.pair(end, place)[0]).replace("-", "−") for end in ends)
            return f"{low} to {high} {units.pretty(first.unit)}".strip()

        return (
            f"{subject} is not linear. Its coverage interval is {text(test.interval)}, and that "
            f"of its linearisation is {text(test.linearised)}."
        )

    def measured(self) -> list[Measured]:
        """The first-order results, for a validation, a submission, a comparison or a certificate.

        Returns:
            A result for each output, with its budget and its warnings.

        Raises:
            InputError: If the equation is unsettled, or the model fails the test of linearity.
        """
        if self.refusal:
            raise InputError(self.refusal)
        method, warnings = "Uncertainty budget after JCGM 100", self.open_warnings
        if self.cause:
            method += " (first order, not confirmed by Monte Carlo)"
            text = "The Monte Carlo run does not confirm the first-order coverage interval."
            if self.cause == "distributions":
                text += " The model is linear, and the inputs' distributions are the cause."
            warnings += (Notice(text, "budget.not-confirmed"),)
        if any(abs(r) > 0.01 for *_, r in self.output_correlations):
            text = "The outputs are correlated, and each goes on without its correlations."
            warnings += (Notice(text, "budget.correlated-outputs"),)
        equations = (text for formula in parse_all(self.job.model) for text in formula.text())
        equation = "; ".join(dict.fromkeys(equations))
        return [
            Measured(
                measurand=budget.measurand or self.formula.result or "Result",
                value=budget.result.value,
                u=budget.result.u,
                k=budget.result.k,
                dof=budget.result.to_dict()["dof"],
                unit=budget.result.unit,
                method=method,
                equation=equation,
                budget=budget.budget_lines(),
                simulated=self.job.simulated,
                warnings=warnings,
            )
            for budget in self.outputs.values()
        ]
