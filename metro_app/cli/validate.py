"""``metro validate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.validation import ValidationJob


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(validate)


@evaluating
def validate(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE",
            help="Values with their groups, a column for each group, means with s and n, or a job.",
        ),
    ],
    reading: "ReadOptions",
    reference: Annotated[
        float | None, typer.Option(help="The certified value, in the unit of the results.")
    ] = None,
    reference_u: Annotated[
        float | None, typer.Option(help="Standard uncertainty of the reference value.")
    ] = None,
    u_common: Annotated[
        float | None,
        typer.Option(help="The method's standard uncertainty, common to all replicates."),
    ] = None,
    paired: Annotated[
        bool | None, typer.Option(help="The two groups are two evaluations of the same runs.")
    ] = None,
    alpha: Annotated[
        float | None, typer.Option(help="Significance level of the tests. Default: 0.05.")
    ] = None,
    levene_centre: Annotated[
        Literal["median", "mean"] | None,
        typer.Option(help="Centre for Levene's test. Default: median."),
    ] = None,
    reference_in_budget: Annotated[
        bool | None,
        typer.Option(help="Add the reference value's uncertainty to the budget (default)."),
    ] = None,
    probability: Annotated[
        float | None, typer.Option(help="Coverage probability, as a fraction. Default: 0.95.")
    ] = None,
    coverage_factor: Annotated[
        float | None, typer.Option(help="Fixed coverage factor k, in place of a probability.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="The unit, if the table gives none.")] = None,
    measurand: Annotated[str | None, typer.Option(help="What was measured.")] = None,
    groups_are: Annotated[
        Literal["conditions", "methods"] | None,
        typer.Option(help="Days, analysts or instruments give one result; methods stay apart."),
    ] = None,
    means_test: Annotated[
        Literal["welch", "levene"] | None,
        typer.Option(help="Welch's test (default), or Student's if Levene's finds no difference."),
    ] = None,
) -> "ValidationJob":
    """Normality, variances, means, outliers, bias and the validation budget of replicates."""
    from metro import validation

    settings = given(
        paired=paired,
        groups_are=groups_are,
        means_test=means_test,
        alpha=alpha,
        levene_centre=levene_centre,
        probability=probability,
        reference_in_budget=reference_in_budget,
        k=coverage_factor,
        unit=unit,
        measurand=measurand,
    )
    job = validation.read(table, reading, **settings)
    if reference is not None:
        job = job.replace(reference={"value": reference, "u": reference_u or 0.0})
    elif reference_u is not None:
        if job.reference is None:
            raise InputError("--reference-u needs --reference, the value that it belongs to.")
        job = job.replace(reference=job.reference.replace(u=reference_u))
    if u_common is not None:
        job = job.replace(groups=[group.replace(u_common=u_common) for group in job.groups])
    return job
