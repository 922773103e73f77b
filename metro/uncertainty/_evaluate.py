"""Evaluating a budget job: its calibration lines, its outputs and its intermediate quantities."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from metro.errors import InputError
from metro.notices import Notice, unique
from metro.quantity import Quantity
from metro.uncertainty._budget import Budget
from metro.uncertainty._calibration import fit_calibration
from metro.uncertainty._doubts import doubts
from metro.uncertainty._factors import simplified
from metro.uncertainty._formula import parse_all
from metro.uncertainty._job import BudgetJob
from metro.uncertainty._monte_carlo import MOST_TRIALS, monte_carlo
from metro.uncertainty._propagate import propagate
from metro.uncertainty._result import BudgetResult

_Propagate = Callable[..., Budget]


def evaluate_budget(job: BudgetJob) -> BudgetResult:
    """Evaluate a budget to first order (JCGM 100), and by Monte Carlo (JCGM 101) if it asks.

    Args:
        job: The equation, the inputs and the settings.

    Returns:
        The budget, with a Monte Carlo run if the job has ``trials`` or is ``adaptive``.

    Raises:
        Question: If the units match only when the equation's numbers are taken as typed.
        InputError: If the equation cannot be read, its units do not match, or it has no value
            or no derivative at the estimates.

    >>> from metro.uncertainty import Input
    >>> job = BudgetJob(model="2 * r", inputs={"r": Input(value=5, u=0.1, unit="mm")}, k=2)
    >>> print(evaluate_budget(job).result)
    (10.00 ± 0.40) mm (k = 2)
    """
    lines = tuple(map(fit_calibration, job.calibrations))
    fits = [line.as_inputs for line in lines]
    of = partial(
        propagate,
        job.model,
        {name: item for fit in fits for name, item in fit.inputs.items()} | job.inputs,
        correlations=(*job.correlations, *(pair for fit in fits for pair in fit.correlations)),
        together=(*job.together, *(group for fit in fits for group in fit.together if group)),
        k=job.k,
        probability=job.probability or 0.95,
        truncate_dof=job.truncate_dof,
        convert_units=job.convert_units,
        interpretation=job.interpretation,
    )
    formulas = parse_all(job.model)
    first = formulas[0].result
    budget = of(
        output=first if len(formulas) > 1 else "",
        unit=job.outputs.get(first) or job.unit,
        measurand=job.measurand,
    )
    names = [*(formula.result for formula in formulas[1:]), *job.outputs]
    further = {name: _output(job, of, name) for name in names if name != first}
    run = None
    if job.trials or job.adaptive:
        trials = job.trials or MOST_TRIALS
        run = monte_carlo(budget, trials, seed=job.seed, adaptive=job.adaptive, digits=job.digits)
    used = {name for formula in formulas for name in formula.symbols}
    of_models = (
        warning
        for each in (budget, *further.values())
        for warning in each.warnings
        if warning.code != "budget.unused-input" or warning.subjects[0] not in used
    )
    return BudgetResult(
        job=job,
        budget=budget,
        monte_carlo=run,
        further=further,
        calibrations=lines,
        warnings=unique(
            job.input_warnings,
            doubts(job.inputs, job.k),
            *(line.warnings for line in lines),
            of_models,
            run.warnings if run else _zero_sensitivities(budget, formulas[0].symbols),
        ),
        _intermediates=partial(_intermediates, job, of),
    )


def _output(job: BudgetJob, of: _Propagate, name: str) -> Budget:
    """A further output. Without a unit of its own it takes the job's, if that is of its kind."""
    unit = job.outputs.get(name, "")
    converts = job.convert_units and job.interpretation != "as-typed"
    if not unit and job.unit and converts:
        with suppress(InputError):
            budget = of(output=name, unit=job.unit, measurand=name)
            if any(line.unit for line in budget.lines):
                return budget
    return of(output=name, unit=unit, measurand=name)


def _intermediates(job: BudgetJob, of: _Propagate) -> dict[str, Quantity]:
    found = {}
    names = (name for formula in parse_all(job.model) for name in formula.intermediates)
    for name in dict.fromkeys(name for name in names if name not in job.outputs):
        # One that has no unit or no derivative by itself is left out: the result stands.
        with suppress(InputError):
            budget = of(output=name)
            # The result is the same both ways, so the numbers are as their author knows them.
            typed = (x.result for x in budget.unsettled if x.interpretation == "as-typed")
            found[name] = next(typed, budget.result)
            found[name] = found[name].in_unit(simplified(found[name].unit))
    return found


def _zero_sensitivities(budget: Budget, used: tuple[str, ...]) -> Iterator[Notice]:
    """A warning for uncertain inputs that have no effect to first order."""
    if names := [x.name for x in budget.lines if x.u and x.sensitivity == 0 and x.name in used]:
        text = (
            f"The sensitivity to {', '.join(names)} is zero at the estimates, so the first order "
            "may understate the uncertainty. A Monte Carlo run will show whether it does."
        )
        yield Notice(text, "budget.zero-sensitivity", severity="severe", subjects=names)
