"""``metro homogeneity`` and ``metro stability``."""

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


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(homogeneity)
    app.command()(stability)


@evaluating
def homogeneity(
    table: _Table, reading: "ReadOptions", by: _By = None, title: _Title = None
) -> "Job":
    """Find a material's uncertainty from differences between bottles.

    The table has the columns bottle and value, and optionally analyte and unit.
    """
    from metro import materials

    return materials.read_homogeneity(table, reading, by=by).replace(**given(title=title))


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
) -> "Job":
    """Find a material's uncertainty from change in storage.

    The table has the columns date or months, and value, and optionally analyte and unit.
    """
    from metro import files, materials

    source = files.load(table)
    if shelf_life is None and not files.is_job_file(source):
        raise InputError("Give the shelf life in months, as in --shelf-life 24.")
    settings = given(shelf_life=shelf_life, limit=limit, limit_percent=limit_percent, title=title)
    return materials.read_stability(source, reading, by=by, **settings)
