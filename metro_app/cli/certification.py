"""``metro monitoring`` and ``metro certification``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.job import Job
    from metro_app.evaluation import Evaluation


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(monitoring)
    app.command()(certification)


@evaluating
def monitoring(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A table, or a saved job.")],
    reading: "ReadOptions",
    serial: Annotated[
        str | None,
        typer.Option(
            "--certificate", metavar="SERIAL", help="Such as CRM-0001; or a draft's job file."
        ),
    ] = None,
    coverage: Annotated[
        float | None,
        typer.Option(metavar="K", help="Coverage factor for the differences. Default: 2."),
    ] = None,
) -> "Job":
    """Hold later results against a certificate. The exit status is 1 if one disagrees.

    The table has the columns date, value and u, and optionally analyte and unit.
    """
    from metro import certificate
    from metro_app import issued, records

    against = None
    if serial and Path(serial).suffix.lower() in (".toml", ".json"):
        against = certificate.read(serial)
    elif serial:
        against = issued.in_force(records.certificate(serial)).job
    return certificate.read_monitoring(table, against, reading).replace(**given(k=coverage))


@evaluating
def certification(
    serial: Annotated[str, typer.Argument(metavar="SERIAL", help="Such as CRM-0001.")],
    version: Annotated[int | None, typer.Option(help="By default, the latest.")] = None,
) -> "Evaluation":
    """Report on an issued certificate: its studies and its budget, gathered from the records."""
    from metro_app import issued, records

    return issued.report(records.certificate(serial, version))
