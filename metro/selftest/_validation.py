"""The KHP paper's validation of its two models."""

from metro import validation
from reference_data import EXAMPLES

_SINGLE_RUNS = (4.90338, 4.89987)  # mol/kg, as printed in tables 4 and 5


def computed() -> dict[str, float]:
    """The values of ``published/validation.toml``."""
    job = validation.read(EXAMPLES / "validation-khp.toml")
    # Equations 16 and 18 take the scatter of the series, but the bias of one run.
    runs = [g.replace(mean=value) for g, value in zip(job.groups, _SINGLE_RUNS, strict=True)]
    series, singles = (validation.evaluate(each).groups for each in (job, job.replace(groups=runs)))
    figures: dict[str, float] = {}
    for name, group, run in zip(("ewf", "tc"), series, singles, strict=True):
        figures |= {
            f"khp-{name}-rsd": group.rsd_percent or 0.0,
            f"khp-{name}-bias": (group.bias and group.bias.percent) or 0.0,
            f"khp-{name}-run-u": run.budget.result.u,
            f"khp-{name}-run-U": run.budget.result.U,
            f"khp-{name}-run-bias-share": run.budget["bias"].percent,
        }
    for term in ("method", "repeatability"):
        figures[f"khp-tc-run-{term}-share"] = singles[1].budget[term].percent
    return figures
