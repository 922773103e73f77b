"""A run as its journal tells it. The engine, the page and recovery all build it the same way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from acquire._bench import Bench
from acquire._charge import Integral
from acquire._control import Prompt
from acquire._method import Method
from acquire._trace import Trace

Event = Mapping[str, Any]
SIMULATED = "SIMULATED"
"""What a simulated instrument gives as its serial number."""


@dataclass(frozen=True)
class Point:
    """A pulse as it was measured, and the signal after it. With no current, only a reading."""

    stage: str
    current_A: float = 0.0
    duration_s: float = 0.0
    u_current_A: float | None = None
    u_duration_s: float | None = None
    charge_uncertain: bool = False
    signal: float | None = None
    sd: float | None = None
    settled: bool = True

    @property
    def charge_C(self) -> float:
        """Mean current times length."""
        return self.current_A * self.duration_s


@dataclass(frozen=True)
class Step:
    """What the engine is doing, and the time at which it expects to be done."""

    number: int = 0
    kind: str = "connect"
    text: str = "Connecting to the instruments"
    until_s: float | None = None


@dataclass
class Flight:
    """A pulse that has been announced, and is not known to have ended."""

    stage: str
    set_A: float
    timer_s: float | None
    integral: Integral | None = None

    def so_far(self) -> Point:
        """The pulse up to its last reading. More may have flowed."""
        seen = self.integral
        if seen is None or seen.last_s <= seen.start_s:
            return Point(self.stage, charge_uncertain=True)
        duration = seen.last_s - seen.start_s
        return Point(
            self.stage, seen.charge_C(seen.last_s) / duration, duration, charge_uncertain=True
        )


class Progress:
    """All that is known of a run.

    ``status`` is ``running``, ``finished``, ``stopped``, ``failed`` or ``interrupted``.
    """

    def __init__(self, header: Event) -> None:
        self.method = Method.from_dict(header["method"])
        self.bench = Bench.from_dict(header["bench"])
        self.started: str = header["started"]
        self.software: str = header["software"]
        self.simulation: Mapping[str, Any] | None = header.get("simulation")
        self.status, self.reason = "running", ""
        self.stage, self.step = "preparation", Step()
        self.t = 0.0
        self.prompt: Prompt | None = None
        self.paused = False
        self.flight: Flight | None = None
        self.alarm = ""
        """Why the current may be on when it should be off."""
        self.instruments: dict[str, str] = {}
        self.given: dict[str, float] = {}
        """The masses and the expected content, as the operator gave them."""
        self.clock_check: tuple[float, float] | None = None
        """The relative error of the computer's clock, and its standard uncertainty."""
        self.warnings: list[str] = []
        self.readings = 0
        self.traces = {"signal": Trace(), "current_A": Trace(), "cell_V": Trace()}
        self._points: list[Point] = []

    @property
    def simulated(self) -> bool:
        """Whether any instrument is a simulated one."""
        return bool(self.simulation) or any(SIMULATED in i for i in self.instruments.values())

    @property
    def points(self) -> list[Point]:
        """The table so far, with any pulse that has not ended."""
        return [*self._points, self.flight.so_far()] if self.flight else list(self._points)

    @property
    def charge_C(self) -> float:
        """All the charge that has been measured."""
        return sum(point.charge_C for point in self.points)

    def apply(self, event: Event) -> None:
        """Take in the next line of the journal."""
        self.t = max(self.t, event["t"])
        match event["event"]:
            case "reading":
                self._read(event["t"], event["of"], event["value"])
            case "step":
                self.step = Step(event["number"], event["kind"], event["text"], event["until_s"])
            case "pulse":
                self.flight = Flight(event["stage"], event["set_A"], event["timer_s"])
            case "on" if self.flight:
                self.flight.integral = Integral(event["at_s"])
                self.traces["current_A"].add(event["at_s"], 0.0)
            case "off":
                self._points.append(Point(**event["measured"]))
                self.flight = None
            case "overran":
                self._points.append(replace(self._points.pop(), charge_uncertain=True))
            case "point":
                self._settle(event)
            case "stage":
                self.stage = event["stage"]
            case "prompt":
                self.prompt = Prompt.from_dict(event["prompt"])
            case "answer":
                self.prompt = None
            case "given":
                self.given |= event["values"]
            case "pause":
                self.paused = event["paused"]
            case "instrument":
                self.instruments[event["role"]] = event["identity"]
            case "clock":
                self.clock_check = (event["error_rel"], event["u_rel"])
            case "warning" if event["text"] not in self.warnings:
                self.warnings.append(event["text"])
            case "alarm":
                self.alarm = event["text"]
            case "end":
                self._end(event["status"], event["reason"])

    def interrupt(self) -> None:
        """Mark a run whose journal has no end and no writer."""
        self._end("interrupted", "The program ended before the run did.")
        if flight := self.flight:
            self.alarm = "The run was interrupted during a pulse. " + timer_remark(flight.timer_s)
            most = ""
            if flight.timer_s:
                most = f", and about {flight.set_A * flight.timer_s:.4g} C at most"
            self.warnings.append(
                f"The last pulse's charge is uncertain: {flight.so_far().charge_C:.4g} C up to "
                f"its last reading{most}."
            )

    def _end(self, status: str, reason: str) -> None:
        self.status, self.reason, self.prompt, self.paused = status, reason, None, False

    def _read(self, t: float, quantity: str, value: float) -> None:
        self.readings += 1
        if quantity == "shunt_V":
            quantity, value = "current_A", self.bench.amperes(value)
            if self.flight and self.flight.integral:
                self.flight.integral.add(t, value)
        self.traces[quantity].add(t, value)

    def _settle(self, event: Event) -> None:
        last = self._points[-1] if self._points else None
        waiting = last is not None and last.signal is None and last.stage == event["stage"]
        point = self._points.pop() if waiting else Point(event["stage"])
        self._points.append(
            replace(point, signal=event["signal"], sd=event["sd"], settled=event["settled"])
        )


def timer_remark(timer_s: float | None) -> str:
    """What to tell an operator whose source may still be on."""
    if timer_s is None:
        return "No timer will end the current: switch the source off at its front panel NOW."
    return (
        f"The supply's timer was set to end the pulse after {timer_s:.0f} s. "
        "Do not rely on it: switch the supply off at its front panel."
    )
