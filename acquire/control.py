"""How an operator, a page or a signal controls a run."""

import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from metro import InputError


@dataclass(frozen=True)
class Entry:
    """A number that a prompt asks for.

    Attributes:
        name: Its key in :attr:`Answer.values`.
        label: What the operator reads.
        unit: The unit of the number.
        low: The smallest value that is accepted.
        high: The largest value that is accepted.
        suggested: The value that is offered, if there is one.
    """

    name: str
    label: str
    unit: str
    low: float
    high: float
    suggested: float | None = None


@dataclass(frozen=True)
class Answer:
    """The operator's reply to a :class:`Prompt`.

    Attributes:
        number: The number of the prompt. The answer is ignored by any other.
        choice: A key of the prompt's ``choices``.
        values: A number for each of the prompt's entries, by its name and in its unit.
    """

    number: int
    choice: str
    values: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Prompt:
    """A step that waits for the operator.

    Attributes:
        number: It identifies the prompt within the run.
        topic: ``no-timer``, ``electrolyte``, ``addition``, ``sample``, ``plan``, ``rinse``,
            ``manual``, ``fault``, ``pulse-end``, ``more-sample`` or ``add-sample``; in a volumetric
            run, ``portion``, ``fault`` or ``dose``.
        text: What the operator is asked to do.
        choices: Each possible reply, with its label. Only the first needs the entries.
        entries: The numbers that are asked for, each with its name, unit and limits.
        problem: What was wrong with the last answer.
    """

    number: int
    topic: str
    text: str
    choices: Mapping[str, str]
    entries: tuple[Entry, ...] = ()
    problem: str = ""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Prompt":
        """Read a prompt from a journal.

        Args:
            data: The ``prompt`` of a journal's event.

        Returns:
            The prompt.
        """
        return cls(**{**data, "entries": tuple(Entry(**entry) for entry in data["entries"])})

    def check(self, answer: Answer) -> None:
        """Check an answer before it is sent.

        Args:
            answer: The reply to this prompt.

        Raises:
            InputError: If the choice is unknown, or a number is missing or out of its range.
        """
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
    """Requests that the engine checks between readings.

    No method takes a lock or touches an instrument, so each is safe from any thread and from a
    signal handler.
    """

    def __init__(self) -> None:
        self.stop_reason = ""
        self.paused = False
        self.skipped: int | None = None
        self.answers: deque[Answer] = deque()
        self.changes: deque[tuple[str, float, float]] = deque()

    def stop(self, reason: str = "The operator stopped the run.") -> None:
        """Switch the current off and end the run. It can be continued later.

        Args:
            reason: The sentence that the run file gives. Of several, the first is kept.
        """
        self.stop_reason = self.stop_reason or reason

    def pause(self) -> None:
        """Wait before the next pulse. A pulse that has begun runs to its end."""
        self.paused = True

    def resume(self) -> None:
        """Go on after a pause."""
        self.paused = False

    def skip(self, step: int) -> None:
        """End a timed wait early. The run gets a warning.

        Args:
            step: The number of the wait, from ``progress.step.number``.
        """
        self.skipped = step

    def change_pulses(self, stage: str, current_A: float, duration_s: float) -> None:
        """Change the coming pulses of an automatic run. A change outside the limits is a warning.

        Args:
            stage: ``"initial"`` or ``"final"``.
            current_A: Their current, in A.
            duration_s: Their length, in s.
        """
        self.changes.append((stage, current_A, duration_s))

    def answer(self, answer: Answer) -> None:
        """Reply to a prompt.

        Args:
            answer: The reply, with the number of the prompt.
        """
        self.answers.append(answer)


@contextmanager
def stopping_on_signals(control: Control) -> Iterator[None]:
    """Turn Ctrl-C and similar signals into a stop, so that none can interrupt the switching off."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    causes = {
        "SIGINT": "Ctrl-C",
        "SIGBREAK": "Ctrl-Break",
        "SIGQUIT": "SIGQUIT",
        "SIGTERM": "SIGTERM",
        "SIGHUP": "the closing of its terminal",
        "SIGTSTP": "Ctrl-Z",
    }
    present = {getattr(signal, name): why for name, why in causes.items() if hasattr(signal, name)}
    if (hangup := getattr(signal, "SIGHUP", None)) and signal.getsignal(hangup) == signal.SIG_IGN:
        del present[hangup]  # started under nohup

    def handle(number: int, frame: object) -> None:
        control.stop(f"The run was stopped by {present[number]}.")

    before = {number: signal.signal(number, handle) for number in present}
    try:
        with _stopping_on_console_close(control):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextmanager
def _stopping_on_console_close(control: Control) -> Iterator[None]:
    """Windows sends no signal when a console is closed. It calls a handler, then ends the process.

    So the handler holds on until the run has switched off, within the 5 s that Windows allows.
    """
    if sys.platform != "win32":
        yield
        return
    import ctypes

    ended = threading.Event()
    causes = {2: "the closing of its window", 5: "logging off", 6: "the shutdown of the computer"}

    def handle(event: int) -> bool:
        if event not in causes:
            return False  # Ctrl-C and Ctrl-Break go on to Python's own handler
        control.stop(f"The run was stopped by {causes[event]}.")
        ended.wait(4.8)
        return True

    handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        ended.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
