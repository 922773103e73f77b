"""Corrections of homogeneity and stability studies."""

from typing import Any

from metro_app.corrections import Correction, in_entries


def _lacking_fit(job: Any) -> list[str]:
    from metro import materials

    study = job if job.kind == "stability" else job.stability
    analytes = materials.evaluate_stability(study).analytes if study else ()
    return [analyte.name for analyte in analytes if analyte.from_means]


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
        applies=lambda job: bool(_lacking_fit(job)),
        covers=lambda job: in_entries(_lacking_fit(job)),
    ),
]
