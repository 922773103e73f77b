"""A run as its journal tells it. The engine, the page and recovery all build it the same way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from acquire._bench import Bench
from acquire._charge import Integral
from acquire._trace import Trace
from acquire.control import Prompt
from acquire.method import Method
from metro.notices import Notice, as_notice

Event = Mapping[str, Any]
SIMULATED = "SIMULATED"
"""What a simulated instrument gives as its serial number."""


@dataclass(frozen=True)
class Point:
    """A pulse as it was measured, and the signal after it. With no current, only a reading.

    Attributes:
        stage: ``initial``, ``main`` or ``final``.
        current_A: The measured mean current, in A.
        duration_s: The length of the pulse, in s.
        u_current_A: The standard uncertainty of the current from this pulse's readings, in A.
        u_duration_s: The standard uncertainty of the length from this pulse's switching, in s.
        charge_uncertain: The pulse was cut short, or its readings are incomplete.
        signal: The pH, or the indicator current in A; None if it was not read.
        sd: The standard deviation of the signal within the stability window.
        settled: The signal met the stability rule.
    """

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
        """The charge in C: mean current times length."""
        return self.current_A * self.duration_s


@dataclass(frozen=True)
class Step:
    """What the engine is doing, and the time at which it expects to be done."""

    number: int = 0
    kind: str = "connect"
    text: str = "Connecting to the instruments"
    until_s: float | None = None


@dataclass
class OpenPulse:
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
    """All that is known of a run. :func:`titrate` and :func:`read_journal` give one.

    Args:
        header: The first line of a journal.

    Attributes:
        method: The method of the run.
        bench: The bench of the run.
        started: The date and time of the start, in ISO 8601.
        software: The version of Metro that ran it.
        simulation: The true content and the seed of a simulated bench; otherwise None.
        status: ``running``, ``finished``, ``stopped``, ``failed`` or ``interrupted``.
        reason: Why it did not finish.
        stage: ``preparation``, ``initial``, ``main`` or ``final``.
        step: What the engine is doing.
        t: The time since the start, in s.
        prompt: What the operator is being asked, or None.
        paused: The operator has paused it.
        flight: The pulse that is not known to have ended, or None.
        alarm: Why the current may be on when it should be off.
        instruments: The identity of each instrument that answered, by role.
        given: The masses in g and the expected content, as the operator gave them.
        clock_check: The relative error of the computer's clock, and its standard uncertainty.
        warnings: Each :class:`metro.Notice` about the run.
        readings: The number of raw readings.
        traces: The curves of ``signal``, ``current_A`` and ``cell_V``, thinned for display.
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
        self.flight: OpenPulse | None = None
        self.alarm = ""
        self.instruments: dict[str, str] = {}
        self.given: dict[str, float] = {}
        self.clock_check: tuple[float, float] | None = None
        self.warnings: list[Notice] = []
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
        """All the charge that has been measured, in C."""
        return sum(point.charge_C for point in self.points)

    def apply(self, event: Event) -> None:
        """Take in the next line of the journal.

        Args:
            event: The line, with its time ``t`` in s and its kind under ``event``.
        """
        self.t = max(self.t, event["t"])
        match event["event"]:
            case "reading":
                self._read(event["t"], event["of"], event["value"])
            case "step":
                self.step = Step(event["number"], event["kind"], event["text"], event["until_s"])
            case "pulse":
                self.flight = OpenPulse(event["stage"], event["set_A"], event["timer_s"])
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
                # The journals of release 0.1 have only the text.
                stored = {key: event[key] for key in ("text", "code", "severity") if key in event}
                self.warnings.append(as_notice(stored))
            case "alarm":
                self.alarm = event["text"]
            case "end":
                self._end(event["status"], event["reason"])

    def interrupt(self) -> None:
        """Mark a run whose journal has no end and no writer."""
        self._end("interrupted", "The program ended before the run did.")
        if flight := self.flight:
            self.alarm = "The run was interrupted during a pulse. " + timer_advice(flight.timer_s)
            most = ""
            if flight.timer_s:
                most = f", and about {flight.set_A * flight.timer_s:.4g} C at most"
            text = (
                f"The last pulse's charge is uncertain: {flight.so_far().charge_C:.4g} C up to "
                f"its last reading{most}."
            )
            self.warnings.append(Notice(text, "acquire.charge-uncertain", severity="severe"))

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


def timer_advice(timer_s: float | None) -> str:
    """What to tell an operator whose source may still be on."""
    if timer_s is None:
        return "No timer will end the current: switch the source off at its front panel NOW."
    return (
        f"The supply's timer was set to end the pulse after {timer_s:.0f} s. "
        "Do not rely on it: switch the supply off at its front panel."
    )
