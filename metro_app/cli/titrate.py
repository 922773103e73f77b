"""``metro titrate``, ``metro continue`` and ``metro journal``."""

import secrets
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metro import InputError, Problem
from metro_app.cli._common import given, refusing_bad_input
from metro_app.cli._printing import show

if TYPE_CHECKING:
    from metro_app.cli._runs import Run
    from reports.document import Document

_Json = Annotated[bool, typer.Option("--json", help="Print only JSON, in full precision.")]


def register(app: typer.Typer) -> None:
    """Add the commands."""
    app.command()(titrate)
    app.command("continue")(continue_run)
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
    supply_lag: Annotated[
        float | None, typer.Option(metavar="S", help="The simulated supply's lag, in s.")
    ] = None,
    true_purity: Annotated[
        float | None,
        typer.Option(metavar="X", help="With a volumetric method: the simulated purity, in %."),
    ] = None,
) -> None:
    """Run a coulometric or volumetric titration. Ctrl-C stops it safely and keeps the data."""
    import acquire
    from acquire.mailbox import Mailbox
    from acquire.run_files import Series
    from acquire.simulator import Fault
    from metro.files import load, read_job_file
    from metro_app.cli import _runs

    box = Mailbox(mailbox) if mailbox else None
    with refusing_bad_input(), _runs.reporting_to(box):
        truth = given(true_content_mol_per_kg=true_content, seed=seed, speed=speed)
        truth |= given(supply_lag_s=supply_lag, true_purity=true_purity and true_purity / 100)
        if simulate == (bench is not None):
            raise InputError("Give either --bench FILE or --simulate.")
        if bench and (truth or fault or attended):
            raise InputError(
                "--true-content, --true-purity, --seed, --speed, --supply-lag, --attended and "
                "--fault need --simulate."
            )
        if bench and method is None:
            raise InputError("A method file is needed. “metro examples FOLDER” gives some.")
        faults = [Fault.from_text(text) for text in fault or ()]
        simulation: dict[str, Any] = {"attended": attended, "faults": faults}
        simulation["seed"] = secrets.randbelow(10**6)
        if simulation_file:
            simulation |= read_job_file(load(simulation_file))
        paths = Series(runs=runs).paths(out)
        done = _runs.run_series(
            _runs.read_method(method) if method else acquire.example_method(),
            bench or simulation | truth,
            paths,
            save=save,
            mailbox=box,
        )
    _report(dict(zip(paths, done, strict=False)), json, series=runs > 1)


def continue_run(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file, or its journal.")],
    bench: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A bench file, if an address has changed since."),
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Keep the finished run in the records.")
    ] = False,
    json: _Json = False,
    mailbox: Annotated[Path | None, typer.Option(hidden=True)] = None,
) -> None:
    """Continue a run after a stop, a fault or a crash. The current is switched off first."""
    from acquire.journal import run_path
    from acquire.mailbox import Mailbox
    from metro_app.cli import _runs

    box = Mailbox(mailbox) if mailbox else None
    with refusing_bad_input(), _runs.reporting_to(box):
        done = _runs.continue_run(run, bench, save=save, mailbox=box)
    _report({run_path(run): done}, json, series=False)


def journal(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run file, or its journal.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a new run file from the journal.")
    ] = None,
    readings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every raw reading as CSV.")
    ] = None,
    json: _Json = False,
    reason: Annotated[
        str,
        typer.Option(metavar="TEXT", help="With --out: why an unfinished run may be evaluated."),
    ] = "",
    purity: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a volumetric run's purity job.")
    ] = None,
    pdf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the run's summary as a PDF.")
    ] = None,
    docx: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the run's summary as a Word file.")
    ] = None,
) -> None:
    """Open a run from its journal, up to the last reading, however it ended."""
    import acquire
    from acquire import volumetric
    from metro.files import write_file
    from metro_app import run_report, volumetric_report
    from metro_app.cli import _runs

    with refusing_bad_input():
        files = [path for path in (out, readings, purity, pdf, docx) if path]
        if taken := [path for path in files if path.exists()]:
            why = "it exists already, and is never overwritten."
            raise InputError([Problem(why, str(path)) for path in taken])
        if len({path.resolve() for path in files}) < len(files):
            raise InputError("--out, --readings, --purity, --pdf and --docx need different files.")
        progress = _runs.read_run(run)
        if isinstance(progress, acquire.Progress):
            if purity or (reason and not out):
                raise InputError("--purity needs a volumetric run, and --reason needs --out.")
            if out:
                write_file(out, acquire.as_run(progress, reason).to_text().encode())
            if readings:
                write_file(readings, run_report.readings_csv(run, progress))
        else:
            if readings or reason:
                raise InputError("--readings and --reason need a coulometric run.")
            if out:
                write_file(out, volumetric.as_job(progress).to_json().encode())
            if purity:
                write_file(purity, volumetric_report.to_purity(progress).job.to_json().encode())
        for path, medium in ((pdf, "pdf"), (docx, "docx")):
            if path:
                render = resolve_name(f"reports.{medium}:render")
                write_file(path, render(_document(progress, run.name)))
    _report({run: progress}, json, series=False)


def _document(run: "Run", name: str) -> "Document":
    from acquire import Progress
    from metro_app import run_report, volumetric_report

    if isinstance(run, Progress):
        return run_report.document(run, name)
    return volumetric_report.document(run, name)


def _report(runs: dict[Path, "Run"], json: bool, *, series: bool) -> None:
    import acquire
    from acquire import Progress, volumetric

    def summary(run: "Run") -> dict[str, Any]:
        return acquire.summary(run) if isinstance(run, Progress) else volumetric.summary(run)

    status = [*runs.values()][-1].status
    if json:
        summaries = [{"file": str(path), **summary(run)} for path, run in runs.items()]
        warnings = [text for run in runs.values() for text in run.warnings]
        whole = {"status": status, "runs": summaries, "warnings": warnings}
        show(whole if series else summaries[0])
    else:
        for index, (path, run) in enumerate(runs.items()):
            if index:
                print()
            show(_document(run, str(path)))
            if run.status not in ("finished", "running"):
                show(f"To go on with it: metro continue {path}")
    if status != "finished":
        raise typer.Exit(1)
