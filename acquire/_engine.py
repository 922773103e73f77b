"""A run from start to end: its locks and files, and the switching off on every way out."""

import datetime
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acquire._bench import Bench
from acquire._clock import RealClock
from acquire._control import Control, stopping_on_signals
from acquire._errors import BenchError, Stopped
from acquire._journal import JOURNAL_FORMAT, Writer, journal_path, lock_path
from acquire._locks import holding
from acquire._method import Method
from acquire._outcome import as_run
from acquire._procedure import perform
from acquire._progress import Event, Progress
from acquire._pulse import make_safe
from acquire._rig import Rig, Simulator, reserved
from acquire._session import Session
from metro import InputError, Problem, __version__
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
    """Run a titration in this thread, writing the run file ``out`` and a journal beside it.

    Bad input, a file that exists and a bench in use raise ``InputError`` before any instrument is
    touched. Whatever happens after that is in the ``status`` of what is returned. ``listener``
    sees each event after the journal has; it runs during pulses too, and must be quick.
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
            _conduct(Session(rig, recorder.progress, control, recorder.record), recorder)
    return recorder.progress


def refuse_existing(run: Path) -> None:
    """Refuse a name whose run file or journal is there already."""
    if journal_path(run) == run:
        raise InputError(Problem("this is a journal's name; a run file needs another.", str(run)))
    if taken := [path for path in (run, journal_path(run)) if os.path.lexists(path)]:
        raise InputError(Problem("it exists already, and is never overwritten.", str(taken[0])))
    if not run.parent.is_dir():
        raise InputError(Problem("there is no such folder.", str(run.parent)))


def _conduct(session: Session, recorder: "_Recorder") -> None:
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
        reason = f"Metro met a fault of its own ({type(error).__name__}: {error})."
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
        # On a fast clock a run's pulses are milliseconds apart, and none of them is precious.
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
                self.progress.warnings.append(
                    f"The run file is not up to date. {error} “metro journal” makes a new one."
                )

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
