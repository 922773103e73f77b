"""Controlling a run in another process, through small files in a folder."""

import json
import os
import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from acquire._locks import holding, is_held
from acquire.control import Answer, Control
from metro.files import write_file

_POLL_S = 0.03


class Mailbox:
    """A folder that one process at a time takes commands from. Anyone may post to it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.log = folder / "log.txt"
        self._lock = folder / "listener.lock"
        self._problems = folder / "problems.txt"

    @property
    def has_receiver(self) -> bool:
        """Whether a live process is taking the commands."""
        return is_held(self._lock)

    def plan(self, runs: Sequence[Path]) -> None:
        """Say which run files the process that takes the commands will write."""
        text = json.dumps([str(run.absolute()) for run in runs])
        (self.folder / "planned.txt").write_text(text, encoding="utf-8")

    def planned(self) -> list[Path]:
        """The run files of the latest start, begun or not."""
        with suppress(OSError, ValueError, TypeError):
            names = json.loads((self.folder / "planned.txt").read_text(encoding="utf-8"))
            return [self.folder.parent / name for name in names]  # release 0.1 wrote only names
        return []

    def planned_at(self) -> float:
        """The time of the latest start; 0 if there has been none."""
        with suppress(OSError):
            return (self.folder / "planned.txt").stat().st_mtime
        return 0.0

    def stop(self) -> None:
        """Ask for a stop. An empty file can be made even on a disk that is full."""
        (self.folder / "stop").touch()

    def clear(self) -> None:
        """Remove the last stop and the last problems, before a new process is started."""
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "stop").unlink(missing_ok=True)
        self._problems.unlink(missing_ok=True)

    def report(self, problem: str) -> None:
        """Tell whoever started the process what it refused or could not do."""
        with (
            suppress(OSError),
            self._problems.open("a", encoding="utf-8", errors="replace") as file,
        ):
            file.write(f"{problem}\n")

    def problems(self) -> str:
        """All that was reported since the mailbox was cleared."""
        with suppress(OSError):
            return self._problems.read_text(encoding="utf-8", errors="replace").strip()
        return ""

    def post(self, command: str, run: str, **fields: Any) -> None:
        """Send ``pause``, ``resume``, ``skip``, ``change`` or ``answer`` to the run so named."""
        name = f"{time.time_ns():020d}-{secrets.token_hex(4)}.json"
        write_file(self.folder / name, json.dumps({"do": command, "run": run, **fields}).encode())

    @contextmanager
    def receiving(self) -> Iterator["Receiver"]:
        """Take the commands, in a thread. A stop that came before this is obeyed too."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with holding(self._lock, "A run is going on already.", patience_s=2):
            receiver, closing = Receiver(self.folder), threading.Event()
            thread = threading.Thread(target=receiver.listen, args=[closing], daemon=True)
            thread.start()
            try:
                yield receiver
            finally:
                closing.set()
                thread.join()


class Receiver:
    """Passes a mailbox's commands to the run that is going on. A stop holds for all that follow."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._current, self._stop_reason = ("", Control()), ""

    def control_for(self, run: str) -> Control:
        """The control of the next run."""
        self._current = (run, control := Control())
        if self._stop_reason:
            control.stop(self._stop_reason)
        return control

    def stop(self, reason: str) -> None:
        """Stop this run, and any later one."""
        self._stop_reason = self._stop_reason or reason
        self._current[1].stop(reason)

    def stop_when_closed(self, descriptor: int, reason: str) -> None:
        """Stop when a pipe closes, as it does however the process at its other end dies."""

        def watch() -> None:
            with suppress(OSError):
                while os.read(descriptor, 1024):
                    pass
            self.stop(reason)

        threading.Thread(target=watch, daemon=True).start()

    def listen(self, closing: threading.Event) -> None:
        """Look for commands until ``closing`` is set."""
        while not closing.is_set():
            if os.path.lexists(self._folder / "stop"):
                self.stop("The operator stopped the run.")
            # A command that cannot be read must not end the listening for a stop.
            with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                for path in sorted(self._folder.glob("[0-9]*.json")):
                    data = path.read_bytes()
                    path.unlink()
                    self._obey(json.loads(data))
            closing.wait(_POLL_S)

    def _obey(self, command: dict[str, Any]) -> None:
        run, control = self._current
        match command["do"] if command["run"] == run else "":
            case "pause":
                control.pause()
            case "resume":
                control.resume()
            case "skip":
                control.skip(command["step"])
            case "change":
                pulses = float(command["current_A"]), float(command["duration_s"])
                control.change_pulses(str(command["stage"]), *pulses)
            case "answer":
                values = {name: float(value) for name, value in command["values"].items()}
                control.answer(Answer(command["number"], str(command["choice"]), values))
