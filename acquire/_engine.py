"""A run from start to end: its locks and files, and the switching off on every way out."""

import datetime
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acquire._bench import Bench
from acquire._clock import RealClock
from acquire._errors import BenchError, Stopped
from acquire._locks import holding
from acquire._outcome import as_run
from acquire._procedure import perform
from acquire._pulse import make_safe
from acquire._rig import Rig, Simulator, reserved
from acquire._session import Session
from acquire.control import Control, stopping_on_signals
from acquire.journal import JOURNAL_FORMAT, Writer, journal_path, lock_path
from acquire.method import Method
from acquire.progress import Event, Progress
from acquire.run_files import refuse_existing
from metro import InputError, Notice, Problem, __version__
from metro.files import write_file

Listener = Callable[[Event, Progress], None]


def titrate(
    method: Method,
    bench: Bench | Simulator,
    out: str | os.PathLike[str],
    *,
    control: Control | None = None,
    listener: Listener | None = None,
) -> Progress:
    """Run a titration in this thread.

    The current is switched off, and checked to be off, however the run ends.

    Args:
        method: The sample and the pulses.
        bench: A bench with real instruments, or a :class:`acquire.simulator.SimulatedBench`.
        out: The run file to write. Its journal is written beside it.
        control: Stops, pauses and answers the run from any thread. On a real bench, the prompts
            must be answered through it.
        listener: Called with each event and the progress, after the journal has the event. It runs
            during pulses too, and must be quick.

    Returns:
        The run. Its ``status`` and ``reason`` say how it ended, also after a fault.

    Raises:
        InputError: For a method that the bench cannot run, a file that exists, or a bench in use.
            No instrument has been contacted then.

    >>> import tempfile
    >>> from acquire import example_method
    >>> from acquire.simulator import SimulatedBench
    >>> method, control = example_method(), Control()
    >>> control.stop("Only a trial.")
    >>> with tempfile.TemporaryDirectory() as folder, SimulatedBench(method) as bench:
    ...     run = titrate(method, bench, Path(folder) / "run.csv", control=control)
    >>> run.status, run.reason
    ('stopped', 'Only a trial.')
    """
    control, path = control or Control(), Path(out)
    with stopping_on_signals(control), reserved(bench) as rig:
        method.check(rig.bench)
        header = {
            "format": JOURNAL_FORMAT,
            "software": __version__,
            "started": datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
            "method": method.to_dict(),
            "bench": rig.bench.to_dict(),
            "simulation": rig.simulator.truth if rig.simulator else None,
        }
        with _new_files(path, header) as writer:
            recorder = _Recorder(rig, path, writer, Progress(header), listener)
            _run_safely(Session(rig, recorder.progress, control, recorder.record), recorder)
    return recorder.progress


def _run_safely(session: Session, recorder: "_Recorder") -> None:
    status, reason = "failed", "The program was ended from within."
    try:
        recorder.save()
        perform(session)
        status, reason = "finished", ""
    except Stopped as stop:
        status, reason = "stopped", str(stop)
    except KeyboardInterrupt:
        status, reason = "stopped", "The run was stopped by Ctrl-C."
    except BenchError as error:
        reason = str(error)
    except Exception as error:
        reason = f"Internal error ({type(error).__name__}: {error})."
        logging.getLogger(__name__).exception("The run failed.")
    finally:
        recorder.ending = True
        make_safe(session)
        if status == "finished" and session.progress.alarm:
            status, reason = "failed", "The current could not be shown to be off at the end."
        session.log("end", status=status, reason=reason[:2000])


class _Recorder:
    """Passes each event to the journal, the progress, the run file and whoever listens."""

    def __init__(
        self, rig: Rig, path: Path, writer: Writer, progress: Progress, listener: Listener | None
    ) -> None:
        self.progress, self.ending = progress, False
        self._rig, self._path, self._writer, self._listener = rig, path, writer, listener
        # On a fast clock a run's pulses are simulated, and only milliseconds apart.
        self._real = isinstance(rig.clock, RealClock)
        self._saved_at = {"stage", "given", "end"} | (
            {"pulse", "off", "point"} if self._real else set()
        )

    def record(self, event: Event) -> None:
        kind = event["event"]
        failure = self._journal(event)
        if failure is None or kind != "pulse":  # a pulse that is not on the disk is not sent
            self.progress.apply(event)
        if self._rig.simulator:
            self._rig.simulator.observe(event)
        if kind in self._saved_at:
            self.save()
        if self._listener:
            try:
                self._listener(event, self.progress)
            except Exception:
                if not self.ending:  # nothing may break into the switching off
                    raise
        if failure and not self.ending:
            raise BenchError(f"The journal cannot be written ({failure.strerror}).")

    def save(self) -> None:
        """Bring the run file up to date. A spreadsheet that has it open does not end the run."""
        try:
            write_file(self._path, as_run(self.progress).to_text().encode())
        except InputError as error:
            if self.progress.status != "running":
                text = f"The run file is not up to date. {error} “metro journal” makes a new one."
                self.progress.warnings.append(Notice(text, "acquire.run-file-outdated"))

    def _journal(self, event: Event) -> OSError | None:
        try:
            self._writer.write(event)
            if event["event"] == "pulse" and self._real:
                self._writer.sync()
        except OSError as error:
            return error
        return None


@contextmanager
def _new_files(run: Path, header: Event) -> Iterator[Writer]:
    """Claim both names, and hold the lock that tells readers that the run is alive."""
    refuse_existing(run)
    lock = lock_path(journal_path(run))
    with holding(lock, Problem("another run is writing it.", str(run)), patience_s=2):
        try:
            run.touch(exist_ok=False)
            writer = Writer(journal_path(run))
            writer.write(header)
        except OSError as error:
            message = f"it cannot be created ({error.strerror})."
            raise InputError(Problem(message, str(error.filename or run))) from None
        try:
            yield writer
        finally:
            writer.close()
    with suppress(OSError):  # on Windows, a reader may be looking at it
        lock.unlink(missing_ok=True)
