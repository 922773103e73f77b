"""The ``metro`` command. Its modules import nothing heavy until a command runs."""

import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

import metro
from metro_app.cli import _wildcards
from metro_app.cli._common import Command

__all__ = ["build", "main"]


def build() -> typer.Typer:
    """The command, with the subcommands that each public module here registers."""
    app = typer.Typer(
        name="metro",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    app.callback()(_metro)
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"{__name__}.{module.name}").register(app)
    _set_command_class(app)
    _wildcards.expand_in(app)
    return app


def _set_command_class(app: typer.Typer) -> None:
    for command in app.registered_commands:
        command.cls = Command
    for group in app.registered_groups:
        if group.typer_instance:
            _set_command_class(group.typer_instance)


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would fail on χ and ⁻¹
            stream.reconfigure(encoding="utf-8", errors="replace")
    build()(windows_expand_args=False)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"metro {metro.__version__}")
        raise typer.Exit


def _metro(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Chemical metrology, from the instrument to the signed certificate.

    Exit status: 0 done, 1 a check failed or a run did not finish, 2 bad input.
    """
