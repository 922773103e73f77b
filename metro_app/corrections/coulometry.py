"""Corrections of coulometric titrations."""

from collections.abc import Callable
from typing import Any

from metro_app.corrections import Correction, in_entries


def _with_a_hold(job: Any) -> list[str]:
    return [run.name for run in job.runs if run.hold]


def _with_structure(job: Any) -> list[str]:
    from metro import coulometry

    return [run.name for run in coulometry.evaluate(job).runs if run.has_structure]


def _runs_and_series(names: list[str]) -> Callable[[Any], bool]:
    """Differences in these runs, and in the series that they are part of."""
    named = in_entries(names)
    return lambda difference: difference.place[0] != "runs" or named(difference)


CORRECTIONS = [
    Correction(
        title="A coulometric run that ends in a hold is fitted with a leak of CO₂.",
        release="0.2.0",
        kinds=("coulometry",),
        keys=(
            "runs.tc",
            "runs.ewf",
            "runs.details",
            "runs.failures",
            "series",
            "statistics",
            "validation",
        ),
        applies=lambda job: bool(_with_a_hold(job)),
        covers=lambda job: _runs_and_series(_with_a_hold(job)),
    ),
    Correction(
        title="The uncertainty of TC(NLR) grows when its residuals have structure.",
        release="0.2.0",
        kinds=("coulometry",),
        keys=("runs.tc", "details.tc", "runs.failures", "series.tc", "statistics.tc", "validation"),
        applies=lambda job: bool(_with_structure(job)),
        covers=lambda job: _runs_and_series(_with_structure(job)),
    ),
]
