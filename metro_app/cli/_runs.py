"""The work of ``metro titrate``: one run, or several in a row; and of ``metro continue``."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import typer

import acquire
from acquire import Bench, Control, Method, Progress, volumetric
from acquire.journal import run_path
from acquire.mailbox import Mailbox, Receiver
from acquire.run_files import journal_run_file, refuse_existing
from acquire.simulator import (
    SimulatedBench,
    SimulatedVolumetricBench,
    Simulation,
    VolumetricSimulation,
)
from acquire.volumetric import VolumetricBench, VolumetricMethod, VolumetricProgress
from metro import InputError, Notice
from metro.files import load, read_job_file
from metro_app import run_folder
from metro_app.cli._console import Console
from reports.text import as_plain

Run = Progress | VolumetricProgress
_Runner = Callable[[int, Control, Console, ExitStack], Run]
"""Performs the run of a given index. What it opens, it enters in the stack."""


def read_method(file: Path) -> Method | VolumetricMethod:
    """A method of either kind."""
    stored = read_job_file(source := load(file))
    is_volumetric = str(stored.get("format")).startswith("metro-volumetric-method")
    return (VolumetricMethod if is_volumetric else Method).from_dict(stored, source=source.name)


def read_run(run: Path) -> Run:
    """A run of either kind, from its journal."""
    if volumetric.is_volumetric(run):
        return volumetric.read_journal(run)
    return acquire.read_journal(run)


def run_series(
    method: Method | VolumetricMethod,
    bench: Path | dict[str, Any],
    paths: Sequence[Path],
    *,
    save: bool,
    mailbox: Mailbox | None,
) -> list[Run]:
    """Run on a bench file or a simulation's settings. Each simulated run has the next seed."""
    for path in paths:
        refuse_existing(path)

    def perform(index: int, control: Control, console: Console, stack: ExitStack) -> Run:
        how: dict[str, Any] = {"control": control, "listener": console.listen}
        if isinstance(bench, Path):
            if isinstance(method, Method):
                return acquire.titrate(method, Bench.read(bench), paths[index], **how)
            return volumetric.titrate(method, VolumetricBench.read(bench), paths[index], **how)
        seeded = bench | {"seed": bench["seed"] + index}
        if isinstance(method, Method):
            cell = stack.enter_context(SimulatedBench(method, Simulation.parse(seeded)))
            return acquire.titrate(method, cell, paths[index], **how)
        beaker = SimulatedVolumetricBench(method, VolumetricSimulation.parse(seeded))
        return volumetric.titrate(method, stack.enter_context(beaker), paths[index], **how)

    return _in_turn(perform, paths, save, mailbox)


def continue_run(run: Path, bench: Path | None, *, save: bool, mailbox: Mailbox | None) -> Run:
    """Go on from a journal. A simulated bench is built again from it, without its faults."""
    earlier = read_run(path := run_path(run))

    def perform(index: int, control: Control, console: Console, stack: ExitStack) -> Run:
        how: dict[str, Any] = {"control": control, "listener": console.listen}
        truth = {**earlier.simulation, "faults": ()} if earlier.simulation and not bench else None
        if isinstance(earlier, Progress):
            if truth is None:
                return acquire.continue_run(path, Bench.read(bench) if bench else None, **how)
            cell = SimulatedBench(earlier.method, Simulation.parse(truth), earlier)
            return acquire.continue_run(path, stack.enter_context(cell), **how)
        if truth is None:
            used = VolumetricBench.read(bench) if bench else None
            return volumetric.continue_run(path, used, **how)
        beaker = SimulatedVolumetricBench(
            earlier.method, VolumetricSimulation.parse(truth), earlier
        )
        return volumetric.continue_run(path, stack.enter_context(beaker), **how)

    return _in_turn(perform, [path], save, mailbox)[0]


def _in_turn(
    perform: _Runner, paths: Sequence[Path], save: bool, mailbox: Mailbox | None
) -> list[Run]:
    """Run until all are done, or one does not finish."""
    done = []
    with _receiver(mailbox, paths) as receiver:
        for index, path in enumerate(paths):
            control = receiver.control_for(path.name) if receiver else Control()
            with ExitStack() as stack:
                console = stack.enter_context(Console(control, asks=mailbox is None))
                done.append(run := perform(index, control, console, stack))
            if run.status != "finished":
                break
            if save:
                _save(path, run, mailbox)
    return done


def _save(path: Path, run: Run, mailbox: Mailbox | None) -> None:
    """The record is made from the journal: a spreadsheet may have kept the file from changing."""
    from metro_app import records, volumetric_report

    try:
        if isinstance(run, Progress):
            file = journal_run_file(path)
            number = records.save_run(file, job=run.method.to_dict(), result=acquire.summary(run))
        else:
            number = records.save(volumetric_report.endpoints(run))
    except InputError as error:  # the run itself is whole, and must still be reported
        warning = Notice(f"The run was not saved in the records. {error}", "acquire.not-saved")
        run.warnings.append(warning)
        typer.echo(as_plain(f"Error: {warning}"), err=True)
        if mailbox:
            mailbox.report(warning)
    else:
        typer.echo(f"Saved as record {number}.", err=True)


@contextmanager
def reporting_to(mailbox: Mailbox | None) -> Iterator[None]:
    """Under the app, pass on a refusal or an internal error, for the page to show."""
    try:
        yield
    except Exception as error:
        if mailbox and isinstance(error, InputError):
            mailbox.report(str(error))
        elif mailbox:
            mailbox.report(f"Internal error ({type(error).__name__}). See {mailbox.log}.")
        raise


@contextmanager
def _receiver(mailbox: Mailbox | None, paths: Sequence[Path]) -> Iterator[Receiver | None]:
    """Under the app, commands come by mailbox, and standard input closes when the app ends.

    A run in a terminal has a mailbox too, so that the app can show it and stop it.
    """
    if mailbox is None:
        announced = run_folder.announce(paths)
        with announced.receiving() if announced else nullcontext() as receiver:
            yield receiver
        return
    # On Windows, a read that waits on standard input itself can hang the loading of a library.
    app_pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    with mailbox.receiving() as receiver:
        receiver.stop_when_closed(app_pipe, "The run was stopped because the app was closed.")
        yield receiver
