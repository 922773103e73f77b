"""``metro verify``."""

from pathlib import Path
from typing import Annotated

import typer

from metro_app.cli._common import refusing_bad_input
from metro_app.cli._printing import Json, show


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(verify)


def verify(
    pdf: Annotated[Path, typer.Argument(metavar="PDF", help="A PDF that Metro wrote.")],
    trust: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="The certificate (PEM or DER) of an authority to trust. The PDF must then be "
            "signed under one. Repeatable.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Recompute a PDF's result, compare its pages, check its signatures, and look it up.

    Nothing is fetched from the network. Exit status 1 means that a check failed. A value that
    differs because Metro has been corrected fails no check: both values are shown.
    """
    from metro_app import verification

    with refusing_bad_input():
        outcome = verification.verify(pdf, trust or ())
    show(outcome.to_dict() if json else outcome.document)
    if not outcome.passed:
        raise typer.Exit(1)
