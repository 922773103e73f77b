"""``metro budget``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from metro import InputError, Problem
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.uncertainty import BudgetJob


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(budget)


@evaluating
def budget(
    job: Annotated[
        Path,
        typer.Argument(metavar="JOB", help="A job file, or a table with a row for each input."),
    ],
    reading: "ReadOptions",
    mc: Annotated[
        float | None, typer.Option(metavar="TRIALS", help="Add a Monte Carlo run, such as 1e6.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Seed of the Monte Carlo run. Default: 1.")
    ] = None,
    adaptive: Annotated[
        bool | None, typer.Option(help="Run Monte Carlo trials until the result is stable.")
    ] = None,
    digits: Annotated[
        int | None,
        typer.Option(help="Significant digits of u for the Monte Carlo test. Default: 2."),
    ] = None,
    model: Annotated[str | None, typer.Option(help="The measurement equation.")] = None,
    unit: Annotated[str | None, typer.Option(help="The result's unit.")] = None,
    measurand: Annotated[str | None, typer.Option(help="What is measured.")] = None,
    probability: Annotated[
        float | None, typer.Option(help="Coverage probability, as a fraction. Default: 0.95.")
    ] = None,
    coverage_factor: Annotated[
        float | None, typer.Option(help="Fixed coverage factor k, in place of a probability.")
    ] = None,
    truncate_dof: Annotated[
        bool | None, typer.Option(help="Take k at the next lower whole degrees of freedom.")
    ] = None,
    round_up: Annotated[bool | None, typer.Option(help="Round the reported U upward.")] = None,
    convert_units: Annotated[
        bool | None, typer.Option(help="Convert and check units (default), or take them as labels.")
    ] = None,
    interpretation: Annotated[
        Literal["convert", "as-typed", "correction"] | None,
        typer.Option(
            help="Settle an unsettled equation: Metro converts its units; its own numbers do; or "
            "a subtracted °C value is a correction."
        ),
    ] = None,
    calibration: Annotated[
        list[Path] | None,
        typer.Option(metavar="TABLE", help="Standards and samples of a calibration. Repeatable."),
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="SYMBOL[=UNIT]", help="A further output of the model. Repeatable."),
    ] = None,
) -> "BudgetJob":
    """The uncertainty budget of a measurement equation, to first order and by Monte Carlo."""
    from metro.uncertainty import read_budget, read_calibrations

    settings = given(
        trials=mc,
        seed=seed,
        adaptive=adaptive,
        digits=digits,
        model=model,
        unit=unit,
        measurand=measurand,
        probability=probability,
        k=coverage_factor,
        truncate_dof=truncate_dof,
        round_up=round_up,
        convert_units=convert_units,
        interpretation=interpretation or ("convert" if convert_units else None),
    )
    if interpretation in ("convert", "correction"):
        settings.setdefault("convert_units", True)
    elif convert_units is False:
        settings.setdefault("interpretation", None)
    read = read_budget(job, reading, **settings)
    for table in calibration or ():
        lines, warnings = read_calibrations(table, reading)
        read = read.replace(
            calibrations=(*read.calibrations, *lines),
            input_warnings=(*read.input_warnings, *warnings),
        )
    if output:
        named = (text.partition("=") for text in output)
        read = read.replace(outputs=read.outputs | {a.strip(): b.strip() for a, _, b in named})
    if not read.model.strip():
        message = "there is no model. Give --model, or put “# model: m / V” above a table's header."
        raise InputError(Problem(message, job.name))
    return read
