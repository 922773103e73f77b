"""A run's files and its ways of ending, which all kinds of titration share."""

import datetime
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from acquire._clock import RealClock
from acquire._errors import BenchError, Stopped
from acquire._locks import holding
from acquire._rig import Devices
from acquire._session import BaseSession
from acquire._state import Event, State
from acquire.journal import Reader, Writer, journal_path, lock_path
from acquire.run_files import refuse_existing
from metro import InputError, Notice, Problem, __version__
from metro.files import write_file

_State = TypeVar("_State", bound=State)


class Recorder(Generic[_State]):
    """Passes each event to the journal, the progress, the run file and whoever listens."""

    def __init__(
        self,
        rig: Devices,
        path: Path,
        writer: Writer,
        progress: _State,
        content: Callable[[_State], str],
        listener: Callable[[Event, _State], None] | None,
    ) -> None:
        self.progress, self.ending = progress, False
        self._rig, self._path, self._writer, self._listener = rig, path, writer, listener
        self._content = content
        # On a fast clock a run's pulses are simulated, and only milliseconds apart.
        self._real = isinstance(rig.clock, RealClock)
        self._saved_at = {"stage", "given", "end", "continued"}
        if self._real:
            self._saved_at |= {"pulse", "off", "point"}

    def record(self, event: Event) -> None:
        kind = event["event"]
        failure = self._journal(event)
        if failure is None or kind not in ("pulse", "dose"):  # what is not on the disk is not sent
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
            write_file(self._path, self._content(self.progress).encode())
        except InputError as error:
            if self.progress.status != "running":
                text = f"The run file is not up to date. {error} “metro journal” makes a new one."
                self.progress.warnings.append(Notice(text, "acquire.run-file-outdated"))

    def _journal(self, event: Event) -> OSError | None:
        try:
            self._writer.write(event)
            if event["event"] in ("pulse", "dose") and self._real:
                self._writer.sync()
        except OSError as error:
            return error
        return None


def run_safely(
    session: BaseSession,
    recorder: Recorder[Any],
    perform: Callable[[], None],
    make_safe: Callable[[], None] = lambda: None,
) -> None:
    """Perform a run, make the bench safe however that ends, and journal the end."""
    status, reason = "failed", "The program was ended from within."
    with ExitStack() as stack:
        try:
            if session.rig.simulator is None:
                _keep_awake(session, stack)
            recorder.save()
            perform()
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
            make_safe()
            if status == "finished" and session.progress.alarm:
                status, reason = "failed", "The current could not be shown to be off at the end."
            session.log("end", status=status, reason=reason[:2000])


def staying_awake(stack: ExitStack) -> bool:
    """Keep the computer from sleeping until ``stack`` closes. Returns whether that worked."""
    from wakepy import keep

    try:
        return bool(stack.enter_context(keep.running(on_fail="pass")).active)
    except Exception:  # its back ends call the desktop, which can fail in any way
        return False


def _keep_awake(session: BaseSession, stack: ExitStack) -> None:
    if not staying_awake(stack):
        text = "Metro could not keep the computer awake. Switch its sleep off by hand."
        session.warn(Notice(text, "acquire.may-sleep"))


def new_header(kind: type[State], rig: Devices, method: dict[str, Any]) -> Event:
    """The first line of a journal."""
    return {
        "format": kind.FORMATS[0],
        "software": __version__,
        "started": datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
        "wall_s": rig.clock.wall(),
        "method": method,
        "bench": rig.bench.to_dict(),
        "simulation": rig.simulator.truth if rig.simulator else None,
    }


@contextmanager
def new_files(run: Path, header: Event) -> Iterator[Writer]:
    """Claim the names of a run file and its journal."""
    refuse_existing(run)
    with _as_its_writer(run) as stack:
        try:
            run.touch(exist_ok=False)
            writer = Writer(journal_path(run))
            stack.callback(writer.close)
            writer.write(header)
        except OSError as error:
            message = f"it cannot be created ({error.strerror})."
            raise InputError(Problem(message, str(error.filename or run))) from None
        yield writer


@contextmanager
def reopened_files(run: Path, kind: type[_State]) -> Iterator[tuple[Writer, _State]]:
    """Take up the journal of a run that did not finish, after its last whole line."""
    with _as_its_writer(run) as stack:
        reader = Reader(run, kind)
        progress = reader.catch_up()
        if progress.status == "finished":
            raise InputError(Problem("the run is finished, and cannot be continued.", str(run)))
        if progress.status == "running":
            progress.interrupt()
        try:
            writer = Writer(reader.path, after=reader.offset)
        except OSError as error:
            message = f"it cannot be written ({error.strerror})."
            raise InputError(Problem(message, str(reader.path))) from None
        stack.callback(writer.close)
        yield writer, progress


def note_continuing(session: BaseSession, **fields: Any) -> None:
    """Journal that the run goes on, and what had ended it."""
    progress, now = session.progress, session.clock.now()
    text = (
        f"The run was continued {(now - progress.t) / 60:.1f} min after it was marked "
        f"“{progress.status}”, at {progress.t / 60:.1f} min. {progress.reason}"
    )
    session.log("continued", wall_s=session.clock.wall(), **fields)
    session.warn(Notice(text, "acquire.continued"))


def check_same_kind(progress: State, rig: Devices) -> None:
    """A simulated run does not go on with real instruments, nor the reverse."""
    if bool(progress.simulation) != bool(rig.simulator):
        kind = "the simulated bench" if progress.simulation else "real instruments"
        raise InputError(f"The run began on {kind}, and must be continued there.")


@contextmanager
def _as_its_writer(run: Path) -> Iterator[ExitStack]:
    """Hold the lock that tells readers that the run is alive."""
    lock = lock_path(journal_path(run))
    refusal = Problem("another run is writing it.", str(run))
    with holding(lock, refusal, patience_s=2), ExitStack() as stack:
        yield stack
    with suppress(OSError):  # on Windows, a reader may be looking at it
        lock.unlink(missing_ok=True)
