"""What the journal of any run tells: its status, its prompt, its warnings and its signal."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from acquire._trace import Trace
from acquire.control import Prompt
from metro.notices import Notice, as_notice

Event = Mapping[str, Any]
SIMULATED = "SIMULATED"
"""What a simulated instrument gives as its serial number."""


@dataclass(frozen=True)
class Step:
    """What the engine is doing, when it began, and when it expects to be done."""

    number: int = 0
    kind: str = "connect"
    text: str = "Connecting to the instruments"
    until_s: float | None = None
    since_s: float = 0.0


class State:
    """A run, built up from the lines of its journal."""

    FORMATS: tuple[str, ...]
    """The formats of journal that it reads, the newest first."""

    def __init__(self, header: Event) -> None:
        self.started: str = header["started"]
        self.software: str = header["software"]
        self.simulation: Mapping[str, Any] | None = header.get("simulation")
        self.status, self.reason = "running", ""
        self.step = Step()
        self.t = 0.0
        self.prompt: Prompt | None = None
        self.paused = False
        self.alarm = ""
        self.instruments: dict[str, str] = {}
        self.warnings: list[Notice] = []
        self.readings = self.settled_readings = self.continued = 0
        self.traces = {"signal": Trace()}
        self.done: set[str] = set()
        began = datetime.datetime.fromisoformat(self.started).timestamp()
        self.wall_at_start_s: float = header.get("wall_s", began)

    @property
    def simulated(self) -> bool:
        """Whether any instrument is a simulated one."""
        return bool(self.simulation) or any(SIMULATED in i for i in self.instruments.values())

    def apply(self, event: Event) -> None:
        """Take in the next line of the journal.

        Args:
            event: The line, with its time ``t`` in s and its kind under ``event``.
        """
        self.t = max(self.t, event["t"])
        if "wall_s" in event:  # the latest comparison, since the two clocks drift apart
            self.wall_at_start_s = event["wall_s"] - event["t"]
        match event["event"]:
            case "reading":
                self.readings += 1
                self._read(event)
            case "point":
                self.settled_readings += 1
            case "step":
                fields = (event[key] for key in ("number", "kind", "text", "until_s", "t"))
                self.step = Step(*fields)
            case "prompt":
                self.prompt = Prompt.from_dict(event["prompt"])
            case "answer":
                self.prompt = None
            case "pause":
                self.paused = event["paused"]
            case "instrument":
                self.instruments[event["role"]] = event["identity"]
            case "done":
                self.done.add(event["task"])
            case "warning" if event["text"] not in self.warnings:
                # The journals of release 0.1 have only the text.
                stored = {key: event[key] for key in ("text", "code", "severity") if key in event}
                self.warnings.append(as_notice(stored))
            case "alarm":
                self.alarm = event["text"]
            case "end":
                self._set_status(event["status"], event["reason"])
            case "continued":
                self._set_status("running", "")
                self.continued += 1
                self.step = Step(self.step.number)

    def interrupt(self) -> None:
        """Mark a run whose journal has no end and no writer."""
        self._set_status("interrupted", "The program ended before the run did.")

    def _set_status(self, status: str, reason: str) -> None:
        self.status, self.reason, self.prompt, self.paused = status, reason, None, False

    def _read(self, event: Event) -> None:
        self.traces[event["of"]].add(event["t"], event["value"])
