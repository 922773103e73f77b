"""``metro titrate`` and ``metro journal``."""

import secrets
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from metro import InputError, Problem
from metro_app.cli._common import given, refusing_bad_input
from metro_app.cli._printing import show

if TYPE_CHECKING:
    from acquire import Progress

_Json = Annotated[bool, typer.Option("--json", help="Print only JSON, in full precision.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(titrate)
    app.command()(journal)


def titrate(
    out: Annotated[Path, typer.Option(metavar="RUN", help="The run file. It must not exist.")],
    method: Annotated[
        Path | None,
        typer.Argument(
            metavar="[METHOD]", help="The method file. Default with --simulate: the KHP example."
        ),
    ] = None,
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="The bench file.")] = None,
    simulate: Annotated[bool, typer.Option("--simulate", help="Use the simulated bench.")] = False,
    true_content: Annotated[
        float | None, typer.Option(metavar="X", help="The simulated sample's content, in mol/kg.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="Seed of the simulation. Default: a new one each time."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            help="Simulation speed, in multiples of real time. Default: as fast as possible.",
        ),
    ] = None,
    attended: Annotated[
        bool, typer.Option("--attended", help="Answer the simulated run's prompts yourself.")
    ] = False,
    fault: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND[:STAGE][:ROLE][:TIMES]", help="Simulate a fault. Repeatable."),
    ] = None,
    runs: Annotated[
        int,
        typer.Option(
            metavar="N", min=1, max=100, help="Number of runs. Their files are RUN-1 to RUN-N."
        ),
    ] = 1,
    save: Annotated[
        bool, typer.Option("--save", help="Keep each finished run in the records.")
    ] = False,
    json: _Json = False,
    mailbox: Annotated[Path | None, typer.Option(hidden=True)] = None,
    simulation_file: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run a coulometric titration. Ctrl-C switches the current off and keeps the data."""
    import acquire
    from acquire.mailbox import Mailbox
    from acquire.run_files import Series
    from acquire.simulator import Fault, Simulation
    from metro.files import load, read_job_file
    from metro_app.cli import _runs

    box = Mailbox(mailbox) if mailbox else None
    with refusing_bad_input(), _runs.reporting_to(box):
        truth = given(true_content_mol_per_kg=true_content, seed=seed, speed=speed)
        if simulate == (bench is not None):
            raise InputError("Give either --bench FILE or --simulate.")
        if bench and (truth or fault or attended):
            raise InputError(
                "--true-content, --seed, --speed, --attended and --fault need --simulate."
            )
        if bench and method is None:
            raise InputError("A method file is needed. “metro examples FOLDER” gives some.")
        faults = [Fault.from_text(text) for text in fault or ()]
        simulation = {"seed": secrets.randbelow(10**6), "attended": attended, "faults": faults}
        if simulation_file:
            simulation |= read_job_file(load(simulation_file))
        paths = Series(runs=runs).paths(out)
        done = _runs.run_series(
            acquire.Method.read(method) if method else acquire.example_method(),
            acquire.Bench.read(bench) if bench else Simulation.parse(simulation | truth),
            paths,
            save=save,
            mailbox=box,
        )
    _report(dict(zip(paths, done, strict=False)), json, series=runs > 1)


def journal(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file, or its journal.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a new run file from the journal.")
    ] = None,
    readings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every raw reading as CSV.")
    ] = None,
    json: _Json = False,
) -> None:
    """Open a run from its journal, up to the last reading, however it ended."""
    import acquire
    from metro.files import write_file
    from metro_app import run_report

    with refusing_bad_input():
        if taken := [path for path in (out, readings) if path and path.exists()]:
            why = "it exists already, and is never overwritten."
            raise InputError([Problem(why, str(path)) for path in taken])
        if out and readings and out.resolve() == readings.resolve():
            raise InputError("--out and --readings need different files.")
        progress = acquire.read_journal(run)
        if out:
            write_file(out, acquire.as_run(progress).to_text().encode())
        if readings:
            write_file(readings, run_report.readings_csv(run, progress))
    _report({run: progress}, json, series=False)


def _report(runs: dict[Path, "Progress"], json: bool, *, series: bool) -> None:
    import acquire
    from metro_app import run_report

    status = [*runs.values()][-1].status
    if json:
        summaries = [{"file": str(path), **acquire.summary(run)} for path, run in runs.items()]
        warnings = [text for run in runs.values() for text in run.warnings]
        whole = {"status": status, "runs": summaries, "warnings": warnings}
        show(whole if series else summaries[0])
    else:
        for index, (path, run) in enumerate(runs.items()):
            if index:
                print()
            show(run_report.document(run, str(path)))
    if status != "finished":
        raise typer.Exit(1)
