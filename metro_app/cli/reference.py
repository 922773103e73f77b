"""``metro reference``."""

from typing import Annotated

import typer

from metro import InputError
from metro_app.cli._common import refusing_bad_input


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(reference)


def reference(
    modules: Annotated[
        list[str] | None, typer.Argument(help="Such as metro.comparison. Default: all.")
    ] = None,
) -> None:
    """Print the reference of the Python functions and of every setting, as Markdown."""
    from metro_app.reference import PUBLIC_MODULES, markdown

    with refusing_bad_input():
        if unknown := [name for name in modules or () if name not in PUBLIC_MODULES]:
            raise InputError(f"“{unknown[0]}” is not one of {', '.join(PUBLIC_MODULES)}.")
        for name in modules or PUBLIC_MODULES:
            print(markdown(name))
