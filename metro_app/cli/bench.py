"""``metro bench``: the checks that need no run."""

import json as json_
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from metro import InputError
from metro_app.cli._common import refusing_bad_input


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command("test")(connections)
    group.command()(off)
    group.command()(discover)
    app.add_typer(group, name="bench", help="Test a bench's connections, or switch it off.")


def connections(
    file: Annotated[Path | None, typer.Argument(metavar="[BENCH]", help="The bench file.")] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use the simulated bench.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
) -> None:
    """Ask each instrument what it is. No setting is changed."""
    import acquire
    from acquire.simulator import SimulatedBench
    from metro.job import plain
    from metro_app import run_report
    from reports import terminal
    from reports.document import Document

    with refusing_bad_input():
        if simulate == (file is not None):
            raise InputError("Give either a bench file or --simulate.")
        if file:
            found = acquire.check_connections(acquire.Bench.read(file))
        else:
            with SimulatedBench(acquire.example_method()) as bench:
                found = acquire.check_connections(bench)
    if json:
        print(json_.dumps({"connections": plain(found), "warnings": []}, indent=1))
    else:
        table = run_report.connections_table(found)
        sys.stdout.write(terminal.render(Document("Connections", [table], simulated=simulate)))
    if not all(each.answered for each in found):
        raise typer.Exit(1)


def off(file: Annotated[Path, typer.Argument(metavar="BENCH", help="The bench file.")]) -> None:
    """Switch the current source off, as after a crash, and read back that it is."""
    import acquire
    from reports.text import as_plain

    with refusing_bad_input():
        try:
            acquire.switch_off(acquire.Bench.read(file))
        except acquire.BenchError as error:
            typer.echo(as_plain(f"THE CURRENT MAY STILL BE ON. {error}"), err=True)
            raise typer.Exit(1) from None
    typer.echo("The source confirms that its output is off.")


def discover(
    visa: Annotated[
        Literal["auto", "pyvisa-py"], typer.Option(help="The VISA library to use.")
    ] = "auto",
) -> None:
    """List the VISA addresses that this computer can see. It may broadcast on the local network."""
    import acquire
    from reports.text import as_plain

    try:
        addresses = acquire.discover(visa)
    except acquire.BenchError as error:
        typer.echo(as_plain(str(error)), err=True)
        raise typer.Exit(1) from None
    typer.echo(as_plain("\n".join(addresses)) or "No instrument was found.")
