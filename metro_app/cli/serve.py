"""``metro serve``."""

from pathlib import Path
from typing import Annotated

import typer

from metro_app.cli._common import refusing_bad_input
from metro_app.cli.app import SETTINGS


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(serve)


def serve(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="The server's TOML file.")],
    check: Annotated[
        bool, typer.Option("--check", help="Check the configuration, and do not start.")
    ] = False,
) -> None:
    """Serve the app to the whole laboratory, with sign-in and roles."""
    from metro_app.server import running

    with refusing_bad_input():
        running.run(config, SETTINGS, only_check=check)
    if check:
        typer.echo("The configuration is complete. The provider was not contacted.")
