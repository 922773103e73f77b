"""Carrying out what ``metro titrate`` was asked: one run, or several in a row."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

import acquire
from acquire import Bench, Control, Method, Progress
from acquire._engine import refuse_existing
from acquire._remote import Attendant, Mailbox
from acquire.simulator import SimulatedBench, Simulation
from metro import InputError
from metro_app.cli._console import Console
from reports.text import as_plain


def names(out: Path, runs: int) -> list[Path]:
    """The run files: ``out`` itself, or numbered from 1 for a series."""
    if runs == 1:
        return [out]
    return [out.parent / f"{out.stem}-{number}{out.suffix}" for number in range(1, runs + 1)]


def carry_out(
    method: Method,
    bench: Bench | Simulation,
    paths: Sequence[Path],
    *,
    save: bool,
    mailbox: Path | None,
) -> list[Progress]:
    """Run until all are done, or one does not finish. Each simulated run has the next seed."""
    for path in paths:
        refuse_existing(path)
    done = []
    with _attendant(mailbox) as attendant:
        for index, path in enumerate(paths):
            control = attendant.control_for(path.name) if attendant else Control()
            with ExitStack() as stack:
                console = stack.enter_context(Console(control, asks=attendant is None))
                used: Bench | SimulatedBench
                if isinstance(bench, Simulation):
                    seeded = bench.replace(seed=bench.seed + index)
                    used = stack.enter_context(SimulatedBench(method, seeded))
                else:
                    used = bench
                run = acquire.titrate(method, used, path, control=control, listener=console.listen)
            done.append(run)
            if run.status != "finished":
                break
            if save:
                _save(path, run)
    return done


def _save(path: Path, run: Progress) -> None:
    from metro_app import records

    try:
        number = records.save_run(path, job=run.method.to_dict(), result=acquire.summary(run))
    except InputError as error:  # the run itself is whole, and must still be reported
        run.warnings.append(f"The run was not saved in the records. {error}")
        typer.echo(as_plain(f"Error: {run.warnings[-1]}"), err=True)
    else:
        typer.echo(f"Saved as record {number}.", err=True)


@contextmanager
def _attendant(folder: Path | None) -> Iterator[Attendant | None]:
    """Under the app, commands come by mailbox, and standard input is a lifeline to the app."""
    if folder is None:
        yield None
        return
    # On Windows, a read that waits on standard input itself can hang the loading of a library.
    lifeline = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    with Mailbox(folder).attended() as attendant:
        attendant.stop_when_closed(lifeline, "The run was stopped because the app was closed.")
        yield attendant
