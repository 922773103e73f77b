"""The mean of several runs: their scatter shrinks with √n, and what they share does not."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from metro.coulometry._results import Determination, RunResult, Series
from metro.coulometry._settings import Settings
from metro.coulometry.budget import UNIT, line_input, mass_fraction_budget
from metro.coulometry.models import MODELS, ModelName
from metro.quantity import Quantity
from metro.statistics import mean_and_sd
from metro.uncertainty import Budget, Input, propagate

if TYPE_CHECKING:
    from metro.validation import ValidationResult


def series_of(
    model: ModelName, runs: Sequence[RunResult], molar_mass: Quantity | None, settings: Settings
) -> Series:
    """The series of ``runs``, each of which has a result by ``model``."""
    each = [run.determinations[model] for run in runs]
    values = [one.content.value for one in each]
    budget = _budget(each, settings.k) if len(each) > 1 else each[0].budget
    own = [one.budget.u_of({line.name for line in one.budget.lines} - one.common) for one in each]
    return Series(
        model=model,
        runs=tuple(runs),
        budget=budget,
        mass_fraction_budget=mass_fraction_budget(budget, molar_mass, settings.k),
        common=each[0].common,
        missing=tuple(dict.fromkeys(name for one in each for name in one.missing)),
        sd=mean_and_sd(values)[1] if len(values) > 1 else None,
        expected_sd=math.hypot(*own) / math.sqrt(len(own)),
        bias=budget.result.value - settings.certified.value if settings.certified else None,
    )


def _budget(each: Sequence[Determination], k: float | None) -> Budget:
    """The scatter stands for the noise of the fits and the pulses, which is not counted again.

    A common input errs alike in every run, so it contributes the mean of its contributions.
    """
    inputs = {
        "ν_mean": Input(
            observations=tuple(one.content.value for one in each),
            unit=UNIT,
            description=f"Repeatability, {len(each)} runs",
            branch="Repeatability",
        )
    }
    sensitivities = {}
    budgets = [{line.name: line for line in one.budget.lines} for one in each]
    for name in (name for name in budgets[0] if name in each[0].common):
        lines = [budget[name] for budget in budgets]
        u = statistics.fmean(line.u for line in lines)
        value = statistics.mean(line.value for line in lines)
        inputs[name] = line_input(lines[0], value=value, u=u)
        shares = [line.u / u if u else 1.0 for line in lines]
        sensitivities[name] = statistics.fmean(
            (line.sensitivity or 0.0) * share for line, share in zip(lines, shares, strict=True)
        )

    def mean(**x: Any) -> Any:
        moved = (c * (x[name] - inputs[name].estimate) for name, c in sensitivities.items())
        return x["ν_mean"] + sum(moved)

    return propagate(mean, inputs, unit=UNIT, measurand="Amount content", k=k)


def validate(found: Mapping[ModelName, Series], settings: Settings) -> "ValidationResult | None":
    """The tests on every series of two runs or more. Models of the same runs are paired."""
    several = [series for series in found.values() if len(series.runs) > 1]
    if not several:
        return None
    from metro import validation

    certified, analyte = settings.certified, several[0].runs[0].analyte
    return validation.evaluate(
        validation.ValidationJob(
            groups=tuple(
                validation.Series(name=MODELS[s.model], values=tuple(s.values), u_common=s.u_common)
                for s in several
            ),
            paired=len(several) == 2 and several[0].runs == several[1].runs,
            reference=validation.Reference(**certified.model_dump()) if certified else None,
            reference_in_budget=False,
            unit=UNIT,
            measurand=analyte.name if analyte else "",
        )
    )
