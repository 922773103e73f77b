"""Corrections of homogeneity and stability studies."""

from typing import Any

from metro_app.corrections import Correction


def _lacks_fit(job: Any) -> bool:
    from metro import materials

    study = job if job.kind == "stability" else job.stability
    return bool(study) and any(a.from_means for a in materials.evaluate_stability(study).analytes)


CORRECTIONS = [
    Correction(
        title="A stability study with a lack of fit takes its line and u_lts from the mean at "
        "each time.",
        release="0.2.0",
        kinds=("stability", "comparison"),
        keys=(
            "analytes.u_lts",
            "analytes.months_to_limit",
            "analytes.slope",
            "analytes.significant",
            "analytes.p",
            "analytes.s_residual",
            "analytes.intercept",
            "analytes.limit",
        ),
        applies=_lacks_fit,
    ),
]
