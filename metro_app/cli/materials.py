"""``metro characterisation``, ``metro homogeneity`` and ``metro stability``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro import InputError
from metro_app.cli._common import evaluating, given

if TYPE_CHECKING:
    from metro.files import ReadOptions
    from metro.job import Job

_Table = Annotated[Path, typer.Argument(metavar="TABLE", help="A table, or a saved job.")]
_By = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="Evaluate apart the rows that differ in this column."),
]
_Title = Annotated[str | None, typer.Option(metavar="TEXT", help="The material, for the report.")]
_Exclude = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WHAT=REASON",
        help="Exclude a laboratory or a bottle (7), its second result (7:2), one analyte's "
        "(Fe/7), or the fifth result of the table (#5). Repeatable.",
    ),
]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(characterisation)
    app.command()(homogeneity)
    app.command()(stability)


def _without(job: "Job", exclusions: list[str] | None) -> "Job":
    from metro import materials

    for text in exclusions or ():
        what, _, reason = text.partition("=")
        job = materials.exclude(job, what, reason)
    return job


@evaluating
def characterisation(
    sources: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Submission forms, tables, or a job.")
    ],
    reading: "ReadOptions",
    title: _Title = None,
    quantity: Annotated[
        str | None, typer.Option(metavar="TEXT", help="As in mass fraction.")
    ] = None,
    exclude: _Exclude = None,
) -> "Job":
    """Find a material's value from the replicates of several laboratories.

    A table has the columns lab and value, and optionally analyte and unit.
    """
    from metro import materials

    job = materials.read_characterisation(sources, reading)
    return _without(job.replace(**given(title=title, quantity=quantity)), exclude)


@evaluating
def homogeneity(
    table: _Table,
    reading: "ReadOptions",
    by: _By = None,
    title: _Title = None,
    exclude: _Exclude = None,
) -> "Job":
    """Find a material's uncertainty from differences between bottles.

    The table has the columns bottle and value, and optionally analyte and unit.
    """
    from metro import materials

    job = materials.read_homogeneity(table, reading, by=by)
    return _without(job.replace(**given(title=title)), exclude)


@evaluating
def stability(
    table: _Table,
    reading: "ReadOptions",
    shelf_life: Annotated[
        float | None, typer.Option(metavar="MONTHS", help="The time that u_lts must cover.")
    ] = None,
    limit: Annotated[
        float | None,
        typer.Option(metavar="X", help="The change that can be accepted, in the results' unit."),
    ] = None,
    limit_percent: Annotated[
        float | None, typer.Option(metavar="X", help="The same, in per cent of the initial value.")
    ] = None,
    by: _By = None,
    title: _Title = None,
    exclude: _Exclude = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="T", help="The temperature that is time zero for the others."),
    ] = None,
    storage: Annotated[
        str | None, typer.Option(metavar="T", help="The temperature that gives u_lts.")
    ] = None,
    transport: Annotated[
        str | None, typer.Option(metavar="T", help="The temperature that gives u_transport.")
    ] = None,
    transport_days: Annotated[
        float | None, typer.Option(metavar="DAYS", help="The time in transport.")
    ] = None,
) -> "Job":
    """Find a material's uncertainty from change in storage.

    The table has the columns date or months, and value, and optionally analyte and unit.
    """
    from metro import files, materials

    source = files.load(table)
    if shelf_life is None and not files.is_job_file(source):
        raise InputError("Give the shelf life in months, as in --shelf-life 24.")
    settings = given(shelf_life=shelf_life, limit=limit, limit_percent=limit_percent, title=title)
    settings |= given(
        reference=reference, storage=storage, transport=transport, transport_days=transport_days
    )
    return _without(materials.read_stability(source, reading, by=by, **settings), exclude)
