"""The operator's side of a run, in a terminal."""

import io
import queue
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import typer

from acquire import Answer, Control, Progress, Prompt
from acquire.control import Entry
from acquire.progress import Event, State
from metro import InputError
from metro.files import parse_number
from metro_app import run_report
from reports.text import as_plain


@dataclass(frozen=True)
class _Alarm:
    cause: str


class Console:
    """Reports a run on standard error, and reads the answers to its prompts.

    All of it is done in threads of its own: a terminal can block for as long as it likes, as when
    text is selected in it, and the engine must not wait with the current on.
    """

    def __init__(self, control: Control, *, asks: bool) -> None:
        self._control, self._asks = control, asks
        self._queue: queue.SimpleQueue[str | Prompt | _Alarm | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._tell, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *failure: object) -> None:
        self._queue.put(None)
        self._thread.join()

    def listen(self, event: Event, progress: State) -> None:
        """Pass on what the operator should know."""
        say, is_paced = self._queue.put, (progress.simulation or {"speed": 1})["speed"]
        match event["event"]:
            case "prompt" if progress.prompt and self._asks:
                if progress.prompt.topic == "manual" or not _has_simulated_operator(progress):
                    say(progress.prompt)
            case "given" if "name" in event:
                say(f"Titrating {event['name']}")
            case "stage" if "stage" in event:
                say(run_report.STAGES[event["stage"]])
            case "step" if is_paced and event["kind"] in ("wait", "pulse", "rinse"):
                left = run_report.span((event["until_s"] or 0) - event["t"])
                length = f" for {left}" if event["kind"] == "wait" else ""
                say(f"  {event['text']}{length}")
            case "point" if is_paced and isinstance(progress, Progress):
                shown = run_report.signal(progress, event["signal"])
                say(
                    f"  Point {len(progress.points)}: {run_report.signal_title(progress)} = {shown}"
                )
            case "point" if is_paced:
                say(f"  Signal = {event['signal']:.3f}")
            case "warning" if is_paced:
                say(f"Warning: {event['text']}")
            case "alarm" if event["text"]:
                say(_Alarm(event["text"]))

    def _tell(self) -> None:
        while (item := self._queue.get()) is not None:
            if isinstance(item, Prompt):
                threading.Thread(target=self._ask, args=[item], daemon=True).start()
            elif isinstance(item, _Alarm):
                rule = "!" * 79
                _say(f"{rule}\nTHE CURRENT MAY STILL BE ON. {as_plain(item.cause)}\n{rule}\a")
            else:
                _say(as_plain(item))

    def _ask(self, prompt: Prompt) -> None:
        _say(as_plain(f"\n{prompt.problem or prompt.text}"))
        try:
            choice = _choose(prompt)
            entries = prompt.entries if choice == next(iter(prompt.choices)) else ()
            values = {entry.name: _number(entry) for entry in entries}
        except EOFError:
            self._control.stop("The input ended while the run was waiting for the operator.")
        else:
            self._control.answer(Answer(prompt.number, choice, values))


def _has_simulated_operator(progress: State) -> bool:
    return progress.simulation is not None and not progress.simulation["attended"]


def _choose(prompt: Prompt) -> str:
    keys = list(prompt.choices)
    if prompt.topic == "no-timer":  # a stray Enter must not acknowledge this
        while _line(f"{prompt.choices[keys[0]]} (type yes, or press Ctrl-C)").lower() != "yes":
            pass
        return keys[0]
    if len(keys) == 1 and prompt.entries:
        return keys[0]
    labels = [*prompt.choices.values()]
    if prompt.entries and keys[0] == "done":
        labels[0] = "Type the values"
    menu = ", ".join(f"{n} = {label}" for n, label in enumerate(labels, 1))
    numbered = {"": keys[0]} | {str(n): key for n, key in enumerate(keys, 1)}
    while (typed := _line(f"{menu} [1]")) not in numbered:
        pass
    return numbered[typed]


def _number(entry: Entry) -> float:
    question = f"{entry.label} / {entry.unit}" if entry.unit else entry.label
    if entry.suggested is not None:
        question += f" [{entry.suggested:.10g}]"
    while True:
        typed = _line(question)
        if not typed and entry.suggested is not None:
            return entry.suggested
        try:
            return parse_number(typed)
        except InputError as error:
            _say(as_plain(str(error)))


def _line(question: str) -> str:
    _say(f"{question}: ", newline=False)
    try:
        # Unbuffered: a thread left waiting in sys.stdin would hold its lock at exit.
        with io.FileIO(sys.stdin.fileno(), closefd=False) as stream:
            line = stream.readline().decode(errors="replace")
    except io.UnsupportedOperation:
        line = sys.stdin.readline()
    except (OSError, AttributeError):  # there is no standard input at all
        line = ""
    if not line:
        raise EOFError
    return line.strip()


def _say(text: str, *, newline: bool = True) -> None:
    with suppress(OSError):  # the terminal has gone; the journal has everything
        typer.echo(text, err=True, nl=newline)
