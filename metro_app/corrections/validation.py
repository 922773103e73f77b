"""Corrections of validations, also of the one within a coulometric series."""

from typing import Any

from metro import InputError
from metro_app.corrections import Correction


def _validation(job: Any) -> Any:
    """Today's validation of a job; None if it has none."""
    from metro_app.evaluation import evaluate

    try:
        result = evaluate(job).result
    except InputError:
        return None
    return result if job.kind == "validation" else getattr(result, "validation", None)


def _uses_welch(job: Any) -> bool:
    found = _validation(job)
    return bool(found and found.t_test and found.t_test.kind == "welch")


def _has_untestable(job: Any) -> bool:
    found = _validation(job)
    return bool(found and {"ties", "cannot-reject"} & {each.reason for each in found.untested})


CORRECTIONS = [
    Correction(
        title="Two independent groups are compared by Welch's test.",
        release="0.2.0",
        kinds=("validation", "coulometry"),
        keys=("t_test.p", "t_test.t", "t_test.dof", "t_test.kind", "t_test.interval"),
        applies=_uses_welch,
    ),
    Correction(
        title="A test that cannot reject, or whose data are ties, is not made.",
        release="0.2.0",
        kinds=("validation", "coulometry"),
        keys=("levene_p", "levene_w", "grubbs", "shapiro_p", "shapiro_w", "t_test"),
        applies=_has_untestable,
    ),
    Correction(
        title="A reference value's degrees of freedom count in the validation budget.",
        release="0.2.0",
        kinds=("validation",),
        keys=("budget.result", "budget.inputs.dof", "budget.inputs.distribution"),
        applies=lambda job: bool(job.reference_in_budget and job.reference and job.reference.dof),
    ),
]
