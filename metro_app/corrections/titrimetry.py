"""Corrections of endpoints, and of the purities that are made from them."""

from typing import Any

from metro_app.corrections import Correction


def _is_irregular(job: Any) -> bool:
    from metro import titrimetry

    return any(titrimetry.find_endpoints(curve).features for curve in job.curves)


_OF_A_CURVE = ("curves.endpoints", "curves.slopes", "curves.signals", "curves.noise")

CORRECTIONS = [
    Correction(
        title="The endpoint of an irregular curve is found in its largest jump.",
        release="0.2.0",
        kinds=("endpoint",),
        keys=_OF_A_CURVE,
        applies=_is_irregular,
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
        applies=_is_irregular,
    ),
]
