"""``metro endpoint`` and ``metro purity``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.titrimetry import EndpointJob, PurityJob

Direction = Annotated[
    str | None, typer.Option(help="The signal's jump in every curve: rising, falling or auto.")
]
WindowFrom = Annotated[
    float | None, typer.Option(help="Seek endpoints only above this amount of titrant.")
]
WindowTo = Annotated[
    float | None, typer.Option(help="Seek endpoints only below this amount of titrant.")
]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(endpoint)
    app.command()(purity)


@evaluating
def endpoint(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Titrators' exports, tables of curves, or folders."),
    ],
    reading: "ReadOptions",
    direction: Direction = None,
    window_from: WindowFrom = None,
    window_to: WindowTo = None,
) -> "EndpointJob":
    """Endpoints of potentiometric titration curves."""
    from metro import titrimetry

    job = titrimetry.read_endpoint(*files, options=reading)
    search = given(direction=direction, window_from=window_from, window_to=window_to)
    return job.replace(curves=[curve.replace(**search) for curve in job.curves])


@evaluating
def purity(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="JOB...", help="A job file, a table of titrations, titrators' files or folders."
        ),
    ],
    reading: "ReadOptions",
    formula: Annotated[
        str | None, typer.Option(help="Formula of the sample, such as KIO3.")
    ] = None,
    titrant_per_mole: Annotated[
        float | None, typer.Option(help="Moles of titrant for each mole of the sample.")
    ] = None,
    concentration: Annotated[
        float | None, typer.Option(help="The titrant's nominal concentration, in mol/L.")
    ] = None,
    standard_purity: Annotated[
        float | None, typer.Option(help="Purity of the standard, as a fraction such as 0.9994.")
    ] = None,
    standard_purity_u: Annotated[
        float | None, typer.Option(help="Standard uncertainty of that purity, as a fraction.")
    ] = None,
    standard_formula: Annotated[
        str | None, typer.Option(help="Formula of a standard that is another substance.")
    ] = None,
    standard_titrant_per_mole: Annotated[
        float | None, typer.Option(help="Moles of titrant for each mole of that standard.")
    ] = None,
    factor: Annotated[float | None, typer.Option(help="Known factor of the titrant.")] = None,
    factor_u: Annotated[
        float | None, typer.Option(help="Standard uncertainty of that factor.")
    ] = None,
    standards: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN", help="The curves of the standard, as in 'CRM*'. Repeatable."
        ),
    ] = None,
    blanks: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="The curves of the blank.")
    ] = None,
    instrument_endpoints: Annotated[
        bool | None, typer.Option(help="Use the titrator's own endpoints.")
    ] = None,
    target: Annotated[
        float | None, typer.Option(help="Target for the expanded uncertainty U, in %.")
    ] = None,
    coverage_factor: Annotated[
        float | None, typer.Option(help="Fixed coverage factor k. Default: Student's t for 95 %.")
    ] = None,
    direction: Direction = None,
    window_from: WindowFrom = None,
    window_to: WindowTo = None,
) -> "PurityJob":
    """Purity by potentiometric titration: standardisation, then assay."""
    from metro import titrimetry

    job = titrimetry.read_purity(
        *files, options=reading, standards=standards or (), blanks=blanks or ()
    )
    search = given(direction=direction, window_from=window_from, window_to=window_to)
    job = job.replace(curves=[curve.replace(**search) for curve in job.curves])
    settings = given(
        formula=formula,
        titrant_per_mole=titrant_per_mole,
        titrant_mol_per_L=concentration,
        standard_formula=standard_formula,
        standard_titrant_per_mole=standard_titrant_per_mole,
        instrument_endpoints=instrument_endpoints,
        target_U_percent=target,
        k=coverage_factor,
        standard_purity=_stated("--standard-purity", standard_purity, standard_purity_u),
        factor=_stated("--factor", factor, factor_u),
    )
    return job.parse(job.overridden(dict(job), settings))


def _stated(option: str, value: float | None, u: float | None) -> dict[str, float | None] | None:
    if value is None and u is not None:
        raise InputError(f"{option}-u goes with {option}.")
    return None if value is None else {"value": value, "u": u}
