"""The journal: one line of JSON for each thing that happens, written as it happens."""

import json
import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

from acquire._locks import is_held
from acquire._state import Event, State
from acquire.progress import Progress
from metro import InputError, Problem
from metro.errors import check_format

_State = TypeVar("_State", bound=State)
_SUFFIX = ".journal"
_SYNC_S = 1.0
_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


def journal_path(run: str | os.PathLike[str]) -> Path:
    """The journal beside a run file. A journal's own path is returned as it is."""
    path = Path(run)
    return path if path.suffix == _SUFFIX else path.parent / (path.name + _SUFFIX)


def run_path(run: str | os.PathLike[str]) -> Path:
    """The run file that a journal belongs to. A run file's own path is returned as it is."""
    return journal_path(run).with_suffix("")


def lock_path(journal: Path) -> Path:
    """What the journal's writer holds for as long as it lives."""
    return journal.with_name(f".{journal.name}.lock")


class Writer:
    """Hands each line to the system at once, so that it outlives the process.

    Forcing it onto the disk can take long enough to spoil a pulse, so a thread does that once a
    second. With ``after``, it goes on in a journal that has that many bytes of whole lines.
    """

    def __init__(self, path: Path, after: int = 0) -> None:
        self._file = path.open("r+b" if after else "xb", buffering=0)
        self._file.truncate(after)
        self._file.seek(after)
        self._incomplete = False
        self._closed = threading.Event()
        self._syncing = threading.Thread(target=self._keep_syncing, daemon=True)
        self._syncing.start()

    def write(self, event: Event) -> None:
        """Append a line. Nothing is written after a failure, so only the last can be partial."""
        if self._incomplete:
            return
        data = (_encode(event) + "\n").encode()
        self._incomplete = True
        while data:
            data = data[self._file.write(data) :]
        self._incomplete = False

    def sync(self) -> None:
        """Wait until all is on the disk."""
        os.fsync(self._file.fileno())

    def close(self) -> None:
        """Finish the file."""
        self._closed.set()
        self._syncing.join()
        with suppress(OSError):  # a failing disk has been reported by then
            self.sync()
        self._file.close()

    def _keep_syncing(self) -> None:
        while not self._closed.wait(_SYNC_S):
            with suppress(OSError):  # the next write or the next pulse reports it
                self.sync()


class Reader(Generic[_State]):
    """Follows the journal of one ``kind`` of run as it grows, reading only what is new."""

    def __init__(self, run: str | os.PathLike[str], kind: type[_State]) -> None:
        self.path = journal_path(run)
        self.offset = self._lines = 0
        self._kind = kind
        self._progress: _State | None = None

    def look(self) -> _State:
        """Read what is new.

        Returns:
            The run as it stands. Later calls update the same object.

        Raises:
            InputError: If the journal is missing or damaged, or has another format.
        """
        # Asked first: once the writer has gone, what is read next is all there will be.
        live = is_held(lock_path(self.path))
        progress = self.catch_up()
        if not live and progress.status == "running":
            progress.interrupt()
        return progress

    def catch_up(self) -> _State:
        """The run after all the lines that there are, without asking whether it is alive."""
        for _ in self.new_events():
            pass
        if self._progress is None:
            raise InputError(Problem("the journal is empty.", self.path.name))
        return self._progress

    def new_events(self) -> Iterator[Event]:
        """Read the lines not yet seen. A last line that is incomplete is left for later.

        Yields:
            The journal's header, then each event, as docs/instrument-files.md lists them.

        Raises:
            InputError: If the journal is missing or damaged, or has another format.
        """
        try:
            with self.path.open("rb") as file:
                file.seek(self.offset)
                for line in file:
                    if not line.endswith(b"\n"):
                        return
                    event = self._take(line)
                    self.offset += len(line)
                    self._lines += 1
                    yield event
        except OSError as error:
            message = f"the journal cannot be read ({error.strerror})."
            raise InputError(Problem(message, str(self.path))) from None

    def _take(self, line: bytes) -> Event:
        try:
            event: dict[str, Any] = json.loads(line)
            if self._progress is None:
                check_format(event.get("format"), *self._kind.FORMATS, source=self.path.name)
                self._progress = self._kind(event)
            else:
                self._progress.apply(event)
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
            message = "this line is damaged, or the file is not a journal."
            raise InputError(Problem(message, self.path.name, self._lines + 1)) from None
        return event


class Follower(Reader[Progress]):
    """Follows a journal as it grows, reading only what is new.

    Args:
        run: The path of a run file, or of its journal.
    """

    def __init__(self, run: str | os.PathLike[str]) -> None:
        super().__init__(run, Progress)


def read_journal(run: str | os.PathLike[str]) -> Progress:
    """Open a run from its journal, up to the last reading, however the run ended.

    Args:
        run: The path of a run file, or of its journal.

    Returns:
        The run. One with no end and no running writer is ``interrupted``.

    Raises:
        InputError: If the journal is missing or damaged, or has another format.
    """
    return Follower(run).look()


def journal_readings(run: str | os.PathLike[str]) -> Iterator[tuple[float, str, float]]:
    """Read every raw reading of a run.

    Args:
        run: The path of a run file, or of its journal.

    Yields:
        The time in s; ``shunt_V``, ``cell_V`` or ``signal``; and the value, in V, pH or A.

    Raises:
        InputError: If the journal is missing or damaged, or has another format.
    """
    for event in Follower(run).new_events():
        if event.get("event") == "reading":
            yield event["t"], event["of"], event["value"]


def header_and_status(run: Path) -> tuple[Event, str]:
    """A journal's header and its run's status, from the first and last lines alone."""
    path = journal_path(run)
    live = is_held(lock_path(path))
    header = next(Follower(path).new_events(), None)
    if header is None:
        raise InputError(Problem("the journal is empty.", path.name))
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 8192))
        last = file.read().rstrip(b"\n").rpartition(b"\n")[2]
    with suppress(ValueError, KeyError):
        if not live and (event := json.loads(last))["event"] == "end":
            return header, event["status"]
    return header, "running" if live else "interrupted"
