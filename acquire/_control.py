"""How an operator, a page or a signal steers a run."""

import signal
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from metro import InputError


@dataclass(frozen=True)
class Entry:
    """A number that a prompt asks for."""

    name: str
    label: str
    unit: str
    low: float
    high: float
    suggested: float | None = None


@dataclass(frozen=True)
class Answer:
    """The reply to the prompt with this ``number``. It is no reply to any other."""

    number: int
    choice: str
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Prompt:
    """A step that waits for the operator. Only the first of the ``choices`` needs the entries."""

    number: int
    topic: str
    text: str
    choices: Mapping[str, str]
    entries: tuple[Entry, ...] = ()
    problem: str = ""
    """What was wrong with the last answer."""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Prompt":
        """The prompt as a journal holds it."""
        return cls(**{**data, "entries": tuple(Entry(**entry) for entry in data["entries"])})

    def check(self, answer: Answer) -> None:
        """Refuse an answer that is not among the choices, or a number out of its range."""
        if answer.choice not in self.choices:
            raise InputError(f"“{answer.choice}” is not one of {', '.join(self.choices)}.")
        problems = []
        for entry in self.entries if answer.choice == next(iter(self.choices)) else ():
            value = answer.values.get(entry.name)
            if value is None:
                problems.append(f"{entry.label}: a number is needed.")
            elif not entry.low <= value <= entry.high:
                limits = f"{entry.low:g} to {entry.high:g} {entry.unit}".strip()
                problems.append(f"{entry.label}: {value:g} is outside {limits}.")
        if problems:
            raise InputError(problems)


class Control:
    """Wishes that the engine looks at between readings.

    No method takes a lock or touches an instrument, so each is safe from any thread and from a
    signal handler.
    """

    def __init__(self) -> None:
        self.stop_reason = ""
        self.paused = False
        self.skipped: int | None = None
        self.answers: deque[Answer] = deque()

    def stop(self, reason: str = "The operator stopped the run.") -> None:
        """Switch the current off and end the run."""
        self.stop_reason = self.stop_reason or reason

    def pause(self) -> None:
        """Wait before the next pulse. A pulse that has begun runs to its end."""
        self.paused = True

    def resume(self) -> None:
        """Go on after a pause."""
        self.paused = False

    def skip(self, step: int) -> None:
        """End the timed wait with this number early."""
        self.skipped = step

    def answer(self, answer: Answer) -> None:
        """Reply to a prompt."""
        self.answers.append(answer)


@contextmanager
def stopping_on_signals(control: Control) -> Iterator[None]:
    """Turn Ctrl-C and its kin into a stop, so that none can break into the switching off."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    causes = {
        "SIGINT": "Ctrl-C", "SIGBREAK": "Ctrl-Break", "SIGQUIT": "SIGQUIT", "SIGTERM": "SIGTERM",
        "SIGHUP": "the closing of its terminal", "SIGTSTP": "Ctrl-Z",
    }  # fmt: skip
    present = {getattr(signal, name): why for name, why in causes.items() if hasattr(signal, name)}
    if (hangup := getattr(signal, "SIGHUP", None)) and signal.getsignal(hangup) == signal.SIG_IGN:
        del present[hangup]  # started under nohup

    def handle(number: int, frame: object) -> None:
        control.stop(f"The run was stopped by {present[number]}.")

    before = {number: signal.signal(number, handle) for number in present}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
