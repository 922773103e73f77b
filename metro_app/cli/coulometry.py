"""``metro coulometry``."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.coulometry import CoulometryJob, CoulometryResult
    from metro.files import ReadOptions
    from metro_app.evaluation import Evaluation


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(coulometry)


@evaluating
def coulometry(
    runs: Annotated[
        list[Path],
        typer.Argument(metavar="RUN...", help="Run files, plain tables, folders, or a saved job."),
    ],
    reading: "ReadOptions",
    settings: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Calibrations, corrections, constants and masses."),
    ] = None,
    fit: Annotated[
        Literal["joint", "separate"] | None,
        typer.Option(help="Fit both titrations at once (the default), or one after the other."),
    ] = None,
    reference: Annotated[
        float | None, typer.Option(help="A certified amount content in mol/kg, for the bias.")
    ] = None,
    reference_u: Annotated[
        str | None,
        typer.Option(help='Standard uncertainty of the certified value, or U as "0.0008 (k=2)".'),
    ] = None,
    analyte: Annotated[
        str | None, typer.Option(help="The analyte, such as KHP, for runs that do not name it.")
    ] = None,
    sample_mass: Annotated[
        float | None, typer.Option(help="Sample mass in g, as weighed, for a run that gives none.")
    ] = None,
    buoyancy_factor: Annotated[
        float | None, typer.Option(help="Buoyancy factor, for runs that give none.")
    ] = None,
    electrolyte_mass: Annotated[
        float | None, typer.Option(help="Electrolyte mass in kg, for runs that give none.")
    ] = None,
) -> "Evaluation":
    """Amount content from coulometric titrations, one run or a series."""
    from metro import files
    from metro.coulometry import read
    from metro_app.evaluation import Evaluation

    if reference is None and reference_u is not None:
        raise InputError("--reference-u needs --reference.")
    with files.recording() as raw:
        job = read(runs, settings, reading)
    for source in raw:
        files.load(source)  # so that the command frame, too, knows them as inputs
    changes: dict[str, Any] = given(fit=fit)
    if reference is not None:
        changes["certified"] = given(value=reference, u=reference_u)
    sample = given(
        analyte=analyte,
        sample_mass_g=sample_mass,
        buoyancy_factor=buoyancy_factor,
        electrolyte_mass_kg=electrolyte_mass,
    )
    changes["all_runs"] = job.settings.all_runs.replace(**sample)
    job = job.replace(settings=job.settings.replace(**changes))
    return Evaluation(job, _with_progress(job), tuple(raw))


def _with_progress(job: "CoulometryJob") -> "CoulometryResult":
    from metro.coulometry import evaluate

    if len(job.runs) == 1 or not sys.stderr.isatty():
        return evaluate(job)
    with typer.progressbar(
        length=len(job.runs), label="Runs", show_pos=True, file=sys.stderr
    ) as bar:
        return evaluate(job, lambda done, total, name: bar.update(1))
