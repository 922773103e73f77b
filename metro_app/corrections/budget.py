"""Corrections of uncertainty budgets."""

import math
from collections.abc import Callable
from typing import Any

from metro import InputError, units
from metro_app.corrections import Correction

# With a given k, the degrees of freedom set the probability at which the intervals are taken.
_OF_K = ("validates_first_order", "differences", "probability", "symmetric", "shortest", "scatter")


def _warns(job: Any, *codes: str) -> bool:
    from metro.uncertainty import evaluate_budget

    try:
        result = evaluate_budget(job.replace(trials=None, adaptive=False))
    except InputError:
        return False
    return any(warning.code in codes for warning in result.warnings)


def _keeps_a_ratio(job: Any) -> bool:
    has_ratio = any(units.is_ratio(item.unit) for item in job.inputs.values())
    return has_ratio and job.convert_units and not job.unit


def _the_change_of_unit(job: Any) -> Callable[[Any], bool]:
    """What was a pure number is now the same quantity in the inputs' unit."""
    from metro.uncertainty import evaluate_budget

    unit = evaluate_budget(job.replace(trials=None, adaptive=False)).result.unit
    size = units.in_si(unit)[2] if units.is_ratio(unit) else 1.0

    def covers(found: Any) -> bool:
        if found.keys[-1] == "unit":
            return bool(found.stored == "")
        is_scaled = found.keys[-1] not in ("k", "dof", "probability")
        are_numbers = isinstance(found.stored, float) and isinstance(found.computed, float)
        return (
            is_scaled
            and are_numbers
            and math.isclose(found.computed * size, found.stored, rel_tol=1e-6)
        )

    return covers


CORRECTIONS = [
    Correction(
        title="Correlated inputs keep a finite number of degrees of freedom.",
        release="0.2.0",
        kinds=("budget",),
        keys=("result.U", "result.k", "result.dof", *(f"monte_carlo.{key}" for key in _OF_K)),
        applies=lambda job: bool(job.correlations) and _warns(job, "budget.dof-undefined"),
        covers=lambda job: lambda found: bool(job.k) or found.keys[-1] not in _OF_K[2:],
    ),
    Correction(
        title="A budget with no stated unit keeps a unit such as mg/kg from its inputs.",
        release="0.2.0",
        kinds=("budget",),
        keys=("result", "inputs.sensitivity", "inputs.contribution", "monte_carlo"),
        applies=_keeps_a_ratio,
        covers=_the_change_of_unit,
    ),
    Correction(
        title="An equation that may hold its own conversion of units is marked as unsettled.",
        release="0.2.0",
        kinds=("budget",),
        keys=("warnings",),
        applies=lambda job: _warns(job, "budget.unsettled"),
    ),
    Correction(
        title="A coverage factor such as 95, and readings that are all equal, are questioned.",
        release="0.2.0",
        kinds=("budget",),
        keys=("warnings",),
        applies=lambda job: _warns(job, "budget.doubtful-k", "budget.equal-readings"),
    ),
]
