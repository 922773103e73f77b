"""``metro harned``, ``metro differential`` and ``metro acidity``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.ph import AcidityJob, DifferentialJob, HarnedJob

_Job = TypeVar("_Job", "HarnedJob", "DifferentialJob", "AcidityJob")
_BUFFERS = "tartrate, citrate, phthalate, phosphate, physiological-phosphate, borate or carbonate"
Files = Annotated[list[Path], typer.Argument(metavar="JOB...", help="A job file, or tables.")]
Buffer = Annotated[str | None, typer.Option(help=f"Sets the ionic strength: {_BUFFERS}.")]
Strength = Annotated[float | None, typer.Option(help="Ionic strength of the buffer, in mol/kg.")]
Coverage = Annotated[
    float | None, typer.Option(help="Fixed coverage factor k. Default: Student's t for 95 %.")
]
Celsius = Annotated[float | None, typer.Option(help="Temperature of the value given, in °C.")]
Uncertainty = Annotated[float | None, typer.Option(help="Standard uncertainty of the value given.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    for command in (harned, differential, acidity):
        app.command()(command)


@evaluating
def harned(
    files: Files,
    reading: "ReadOptions",
    buffer: Buffer = None,
    ionic_strength: Strength = None,
    corrected: Annotated[
        bool | None, typer.Option(help="The potentials already refer to 101 325 Pa of hydrogen.")
    ] = None,
    bubbler_depth: Annotated[
        float | None, typer.Option(help="Depth of the hydrogen bubbler, in mm.")
    ] = None,
    coverage_factor: Coverage = None,
    gamma_molality: Annotated[
        float | None, typer.Option(help="Molality that the job's γ± is for, in mol/kg.")
    ] = None,
    time_zero: Annotated[
        str | None,
        typer.Option(help="Extrapolate the buffer cells to time zero: carbonate, always or never."),
    ] = None,
) -> "HarnedJob":
    """Primary pH: E°, pa⁰ and pH from the potentials of Harned cells."""
    from metro import ph

    job = ph.read_harned(*files, options=reading)
    job = job.replace(
        **given(
            corrected=corrected,
            bubbler_depth_mm=bubbler_depth,
            gamma_molality=gamma_molality,
            time_zero=time_zero,
        )
    )
    return _with_options(job, buffer, ionic_strength, coverage_factor)


@evaluating
def differential(
    files: Files,
    reading: "ReadOptions",
    standard_ph: Annotated[
        float | None, typer.Option(help="The standard's pH at --temperature.")
    ] = None,
    standard_ph_u: Uncertainty = None,
    temperature: Celsius = None,
    buffer: Buffer = None,
    ionic_strength: Strength = None,
    coverage_factor: Coverage = None,
) -> "DifferentialJob":
    """Secondary pH by the differential (Baucke) cell.

    The potential is that of the electrode in the sample, against the one in the standard.
    """
    from metro import ph

    job = ph.read_differential(*files, options=reading)
    if given(a=standard_ph, b=standard_ph_u, c=temperature):
        if standard_ph is None or temperature is None:
            raise InputError("--standard-ph and --temperature go together.")
        stated = {temperature: {"value": standard_ph, "u": standard_ph_u}}
        job = job.replace(standard_pH={**job.standard_pH, **stated})
    return _with_options(job, buffer, ionic_strength, coverage_factor)


@evaluating
def acidity(
    reading: "ReadOptions",
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[JOB...]", help="A job file, or a table.")
    ] = None,
    ph: Annotated[float | None, typer.Option(help="A pH, to convert to pa⁰.")] = None,
    pa0: Annotated[float | None, typer.Option(help="A pa⁰, to convert to pH.")] = None,
    u: Uncertainty = None,
    temperature: Celsius = None,
    buffer: Buffer = None,
    ionic_strength: Strength = None,
    coverage_factor: Coverage = None,
) -> "AcidityJob":
    """Convert between pH and the acidity function pa⁰."""
    from metro.ph import AcidityJob, read_acidity

    values = given(pH=ph, pa0=pa0)
    if files and not values and u is None and temperature is None:
        job = read_acidity(*files, options=reading)
    elif not files and len(values) == 1 and temperature is not None:
        name, value = values.popitem()
        job = AcidityJob.parse({"given": name, "values": {temperature: {"value": value, "u": u}}})
    else:
        raise InputError("Give a file; or else one of --ph and --pa0, with --temperature.")
    return _with_options(job, buffer, ionic_strength, coverage_factor)


def _with_options(job: _Job, buffer: str | None, strength: float | None, k: float | None) -> _Job:
    settings = given(buffer=buffer, ionic_strength=strength, k=k)
    return job.parse(job.overridden(dict(job), settings))
