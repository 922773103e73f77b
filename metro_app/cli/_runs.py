"""The work of ``metro titrate``: one run, or several in a row."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import typer

import acquire
from acquire import Bench, Control, Method, Progress
from acquire.mailbox import Mailbox, Receiver
from acquire.run_files import refuse_existing
from acquire.simulator import SimulatedBench, Simulation
from metro import InputError, Notice
from metro_app.cli._console import Console
from reports.text import as_plain


def run_series(
    method: Method,
    bench: Bench | Simulation,
    paths: Sequence[Path],
    *,
    save: bool,
    mailbox: Mailbox | None,
) -> list[Progress]:
    """Run until all are done, or one does not finish. Each simulated run has the next seed."""
    for path in paths:
        refuse_existing(path)
    done = []
    with _receiver(mailbox) as receiver:
        for index, path in enumerate(paths):
            control = receiver.control_for(path.name) if receiver else Control()
            with ExitStack() as stack:
                console = stack.enter_context(Console(control, asks=receiver is None))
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
                _save(path, run, mailbox)
    return done


def _save(path: Path, run: Progress, mailbox: Mailbox | None) -> None:
    from metro_app import records

    try:
        number = records.save_run(path, job=run.method.to_dict(), result=acquire.summary(run))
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
def _receiver(mailbox: Mailbox | None) -> Iterator[Receiver | None]:
    """Under the app, commands come by mailbox, and standard input closes when the app ends."""
    if mailbox is None:
        yield None
        return
    # On Windows, a read that waits on standard input itself can hang the loading of a library.
    app_pipe = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    with mailbox.receiving() as receiver:
        receiver.stop_when_closed(app_pipe, "The run was stopped because the app was closed.")
        yield receiver
