"""``metro weighing``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metro import InputError, Question
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.settings import Setting
    from metro.weighing import WeighingJob


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(weighing)


def _option(what: str) -> Any:
    return typer.Option(metavar="X[+-u]", help=what)


@evaluating
def weighing(
    job: Annotated[Path | None, typer.Argument(metavar="[JOB]", help="A job file.")] = None,
    temperature: Annotated[str | None, _option("Air temperature in °C.")] = None,
    pressure: Annotated[str | None, _option("Air pressure in Pa.")] = None,
    humidity: Annotated[str | None, _option("Relative humidity in %.")] = None,
    co2: Annotated[str | None, _option("Amount fraction of CO₂. Default: 0.0004.")] = None,
    sample_density: Annotated[str | None, _option("Density of the sample in kg/m³.")] = None,
    weights_density: Annotated[
        str | None, _option("Density of the weights in kg/m³. Default: 8000.")
    ] = None,
    balance_reading: Annotated[str | None, _option("Balance reading in g.")] = None,
    formula: Annotated[
        str | None, typer.Option(help="Chemical formula, such as KIO3 or Na2B4O7*10H2O.")
    ] = None,
) -> "WeighingJob":
    """Air density, buoyancy and molar mass. Give a standard uncertainty as in 20.1+-0.1.

    A value may have another unit, as in "752.3+-0.2 hPa".
    """
    from metro.files import read_job_file
    from metro.settings import settings_of
    from metro.weighing import WeighingJob

    typed = given(
        temperature=temperature,
        pressure=pressure,
        humidity=humidity,
        co2=co2,
        sample_density=sample_density,
        weights_density=weights_density,
        reading=balance_reading,
    )
    data = read_job_file(job) if job else {}
    declared = settings_of(WeighingJob)
    data |= {name: _input(declared[name], text) for name, text in typed.items()}
    data |= given(formula=formula)
    return WeighingJob.from_dict(data, source=job.name if job else "")


def _input(declared: "Setting", text: str) -> dict[str, Any]:
    """In these options, ± with no coverage factor is a standard uncertainty."""
    from metro.uncertain import UncertainValue

    try:
        try:
            return UncertainValue.parse(text, declared.unit).to_dict()
        except Question:
            return UncertainValue.parse(f"{text} (k = 1)", declared.unit).to_dict()
    except InputError as error:
        raise InputError(f"{declared.label}: {error}") from None
