"""``metro bench``: the checks that need no run."""

import json as json_
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from metro import InputError, Problem
from metro_app.cli._common import refusing_bad_input
from metro_app.cli._printing import Json, show

if TYPE_CHECKING:
    from acquire import Bench
    from acquire.simulator import SimulatedBench

_File = Annotated[Path | None, typer.Argument(metavar="[BENCH]", help="The bench file.")]
_Simulate = Annotated[bool, typer.Option("--simulate", help="Use the simulated bench.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command("test")(connections)
    group.command()(commission)
    group.command()(read)
    group.command()(profiles)
    group.command()(off)
    group.command()(discover)
    app.add_typer(group, name="bench", help="Test or commission a bench, or switch it off.")


@contextmanager
def _bench(file: Path | None, simulate: bool) -> Iterator["Bench | SimulatedBench"]:
    import acquire
    from acquire.simulator import SimulatedBench

    if simulate == (file is not None):
        raise InputError("Give either a bench file or --simulate.")
    if file:
        if missing := acquire.missing_libraries(bench := acquire.Bench.read(file)):
            typer.echo(missing, err=True)
        yield bench
    else:
        with SimulatedBench(acquire.example_method()) as simulated:
            yield simulated


def connections(file: _File = None, simulate: _Simulate = False, json: Json = False) -> None:
    """Ask each instrument what it is. No setting is changed."""
    import acquire
    from metro.job import plain
    from metro_app import run_report
    from reports import terminal
    from reports.document import Document

    with refusing_bad_input(), _bench(file, simulate) as bench:
        found = acquire.check_connections(bench)
    if json:
        print(json_.dumps({"connections": plain(found), "warnings": []}, indent=1))
    else:
        table = run_report.connections_table(found)
        sys.stdout.write(terminal.render(Document("Connections", [table], simulated=simulate)))
    if not all(each.answered for each in found):
        raise typer.Exit(1)


def commission(
    file: _File = None,
    simulate: _Simulate = False,
    dummy_load: Annotated[
        bool, typer.Option("--dummy-load", help="Confirm that a resistor replaces the cell.")
    ] = False,
    current: Annotated[
        float | None,
        typer.Option(metavar="A", help="That of the main pulse. Default: the bench's maximum."),
    ] = None,
    pdf: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the report.")] = None,
    traffic: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every message as CSV.")
    ] = None,
    json: Json = False,
    docx: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the report as a Word file.")
    ] = None,
) -> None:
    """Check each instrument, and send test pulses into a dummy load."""
    import acquire
    from metro.files import write_file
    from metro.job import plain
    from metro_app import commissioning_report

    with refusing_bad_input():
        if file and not dummy_load:
            raise InputError(
                "This switches the current on. Connect a resistor of about 50 Ω, rated 5 W or "
                "more, in place of the cell, and give --dummy-load."
            )
        if taken := [path for path in (pdf, docx, traffic) if path and path.exists()]:
            raise InputError(Problem("it exists already, and is never overwritten.", str(taken[0])))
        with _bench(file, simulate) as bench:
            found = acquire.commission(bench, current)
        document = commissioning_report.document(found)
        names = ("date", "passed", "simulated", "current_A", "checks", "delays_s", "alarm")
        facts = {name: plain(getattr(found, name)) for name in names}
        show(facts | {"warnings": []} if json else document)
        messages = commissioning_report.traffic_csv(found)
        if traffic:
            write_file(traffic, messages)
        if pdf:
            from reports.pdf import render

            write_file(pdf, render(document, {"traffic.csv": messages}))
        if docx:
            from reports.docx import render as as_word

            write_file(docx, as_word(document))
    if not found.passed:
        raise typer.Exit(1)


def read(file: _File = None, simulate: _Simulate = False, json: Json = False) -> None:
    """Set up each meter and read it once. The current is not switched."""
    import acquire

    with refusing_bad_input(), _bench(file, simulate) as bench:
        found = acquire.read_instruments(bench)
    lines = "\n".join(f"{acquire.ROLES[role]}: {text}" for role, text in found.items())
    show({"readings": found, "warnings": []} if json else lines)


def profiles(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="A profile's short name.")] = "",
) -> None:
    """List the profiles that come with Metro, or print one to begin your own from."""
    from acquire.drivers import shipped_profiles

    known = shipped_profiles()
    with refusing_bad_input():
        if name and name not in known:
            raise InputError(f"“{name}” is not one of {', '.join(known)}.")
    listed = "\n".join(f"{key:<24}{profile.title}" for key, profile in known.items())
    typer.echo(known[name].to_toml() if name else listed)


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
