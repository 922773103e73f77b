"""``metro weighing``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.weighing import WeighingJob


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(weighing)


def _option(what: str) -> Any:
    return typer.Option(metavar="X[+-u]", help=what)


@evaluating
def weighing(
    job: Annotated[Path | None, typer.Argument(metavar="[JOB]", help="A job file.")] = None,
    temperature: Annotated[str | None, _option("The air's temperature in °C.")] = None,
    pressure: Annotated[str | None, _option("Its pressure in Pa.")] = None,
    humidity: Annotated[str | None, _option("Its relative humidity in %.")] = None,
    co2: Annotated[str | None, _option("Its amount fraction of CO₂; 0.0004 by default.")] = None,
    sample_density: Annotated[str | None, _option("In kg/m³.")] = None,
    weights_density: Annotated[str | None, _option("In kg/m³; 8000 by default.")] = None,
    balance_reading: Annotated[str | None, _option("In g.")] = None,
    formula: Annotated[str | None, typer.Option(help="Such as KIO3 or Na2B4O7*10H2O.")] = None,
) -> "WeighingJob":
    """Air density, buoyancy and molar mass. Give a standard uncertainty as in 20.1+-0.1."""
    from metro.files import read_job_file
    from metro.weighing import WeighingJob

    typed = given(
        temperature=temperature, pressure=pressure, humidity=humidity, co2=co2,
        sample_density=sample_density, weights_density=weights_density, reading=balance_reading,
    )  # fmt: skip
    data = read_job_file(job) if job else {}
    data |= {name: _input(name, text) for name, text in typed.items()} | given(formula=formula)
    return WeighingJob.from_dict(data, source=job.name if job else "")


def _input(name: str, text: str) -> dict[str, float]:
    from metro.files import parse_number

    parts = text.replace("±", "+-").split("+-", 1)
    try:
        return dict(zip(("value", "u"), map(parse_number, parts), strict=False))
    except InputError as error:
        raise InputError(f"The {name.replace('_', ' ')}: {error}") from None
