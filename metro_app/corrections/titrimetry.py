"""Corrections of endpoints, and of the purities that are made from them."""

from collections.abc import Callable
from typing import Any

from metro_app.corrections import Correction, in_entries


def _irregular(job: Any) -> list[str]:
    from metro import titrimetry

    return [curve.name for curve in job.curves if titrimetry.find_endpoints(curve).features]


def _in_a_purity(job: Any) -> Callable[[Any], bool]:
    """The irregular curves, their titrations' volumes, and all that is calculated from those."""
    curves = _irregular(job)
    named = in_entries(
        [*curves, *(each.name for each in job.titrations if each.curve in curves and each.name)]
    )
    return lambda difference: (
        difference.place[0] not in ("curves", "replicates")
        or difference.is_within("replicates.value")
        or named(difference)
    )


_OF_A_CURVE = ("curves.endpoints", "curves.slopes", "curves.signals", "curves.noise")

CORRECTIONS = [
    Correction(
        title="The endpoint of an irregular curve is found in its largest jump.",
        release="0.2.0",
        kinds=("endpoint",),
        keys=_OF_A_CURVE,
        applies=lambda job: bool(_irregular(job)),
        covers=lambda job: in_entries(_irregular(job)),
    ),
    Correction(
        title="A purity from irregular curves takes each endpoint from the largest jump.",
        release="0.2.0",
        kinds=("purity",),
        keys=(
            "purity",
            "factor",
            "purity_sd",
            "factor_sd",
            "blank_mL",
            "meets_target",
            "replicates.volume_mL",
            "replicates.endpoint",
            "replicates.instrument_endpoint_mL",
            "replicates.value",
            "budget",
            "factor_budget",
            *_OF_A_CURVE,
        ),
        applies=lambda job: bool(_irregular(job)),
        covers=_in_a_purity,
    ),
]
