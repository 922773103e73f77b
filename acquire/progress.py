"""A run as its journal tells it. The engine, the page and recovery all build it the same way."""

import math
from dataclasses import dataclass, replace

from acquire._bench import Bench
from acquire._charge import Integral
from acquire._state import SIMULATED, Event, State, Step
from acquire._trace import Trace
from acquire.method import Method
from metro.notices import Notice

__all__ = ["SIMULATED", "Event", "OpenPulse", "Point", "Progress", "State", "Step", "timer_advice"]
_INTERRUPTED = "acquire.charge-uncertain"


@dataclass(frozen=True)
class Point:
    """A pulse as it was measured, and the signal after it. With no current, only a reading.

    Attributes:
        stage: ``initial``, ``main`` or ``final``.
        current_A: The measured mean current, in A.
        duration_s: The length of the pulse, in s.
        u_current_A: The standard uncertainty of the current from this pulse's readings, in A.
        u_duration_s: The standard uncertainty of the length from this pulse's switching, in s.
        charge_uncertain: The pulse's readings are incomplete, so part of its charge is estimated.
        signal: The pH, or the indicator current in A; None if it was not read.
        sd: The standard deviation of the signal within the stability window.
        settled: The signal met the stability rule.
        elapsed_s: The time of the reading since the run began, in s.
        u_edges_s: How well the readings place the edges of a supply that lags, in s.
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
    elapsed_s: float | None = None
    u_edges_s: float | None = None

    @property
    def charge_C(self) -> float:
        """The charge in C: mean current times length."""
        return self.current_A * self.duration_s

    @property
    def u_charge_C(self) -> float:
        """The standard uncertainty of the charge in C, without the errors that pulses share."""
        by_current = (self.u_current_A or 0.0) * self.duration_s
        return math.hypot(by_current, (self.u_duration_s or 0.0) * self.current_A)


@dataclass
class OpenPulse:
    """A pulse that has been announced, and is not known to have ended."""

    stage: str
    set_A: float
    timer_s: float | None
    start_s: float = 0.0
    integral: Integral | None = None
    """The readings up to the first off command."""
    tail: Integral | None = None
    """Those after it."""
    followed: bool = True
    """The shunt has been read all along, so a new reading belongs to this pulse."""
    overran: bool = False
    """Current flowed while the source said that it was off."""
    ended: tuple[float, float] | None = None
    """The times between which it was switched off, when the run went on."""

    @property
    def timer_end_s(self) -> float | None:
        """When the source's timer ends it, if that can be expected."""
        return None if self.timer_s is None or self.overran else self.start_s + self.timer_s

    @property
    def seen_s(self) -> float:
        """The time of its last reading."""
        read = [each.last_s for each in (self.integral, self.tail) if each and each.count]
        return max(read, default=self.start_s)

    def so_far(self) -> Point:
        """The pulse up to its last reading. More may have flowed."""
        body, tail, duration = self.integral, self.tail, self.seen_s - self.start_s
        if body is None or duration <= 0:
            return Point(self.stage, charge_uncertain=True)
        if tail and tail.count:
            charge_C = body.charge_C(tail.start_s) + tail.charge_C(tail.last_s)
        else:
            charge_C = body.charge_C(body.last_s)
        return Point(self.stage, charge_C / duration, duration, charge_uncertain=True)


class Progress(State):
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
        continued: How often it was continued after it had ended.
        portions: The number of weighings that make up the sample.
        traces: The curves of ``signal``, ``current_A`` and ``cell_V``, thinned for display.
    """

    FORMATS = ("metro-journal 2", "metro-journal 1")

    def __init__(self, header: Event) -> None:
        super().__init__(header)
        self.method = Method.from_dict(header["method"])
        self.bench = Bench.from_dict(header["bench"])
        self.stage = "preparation"
        self.flight: OpenPulse | None = None
        self.given: dict[str, float] = {}
        self.portions = 1
        self.clock_check: tuple[float, float] | None = None
        self.traces |= {"current_A": Trace(), "cell_V": Trace()}
        self._points: list[Point] = []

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
        super().apply(event)
        match event["event"]:
            case "pulse":
                plan = (event[key] for key in ("stage", "set_A", "timer_s", "t"))
                self.flight = OpenPulse(*plan)
            case "on" if self.flight:
                self.flight.start_s = event["at_s"]
                self.flight.integral = Integral(event["at_s"])
                self.traces["current_A"].add(event["at_s"], 0.0)
            case "switched" if self.flight:
                self.flight.tail = Integral(event["at_s"])
            case "overran" if self.flight:
                self.flight.overran = True
            case "overran":  # version 1 wrote it after the pulse, and did not follow the current
                last = self._points.pop()
                unknown = replace(last, charge_uncertain=True, u_current_A=None, u_duration_s=None)
                self._points.append(unknown)
            case "unfollowed" if self.flight:
                self.flight.followed = False
            case "ended" if self.flight:
                self.flight.ended = (event["earliest_s"], event["latest_s"])
            case "off":
                self._points.append(Point(**event["measured"]))
                self.flight = None
            case "point":
                self._settle(event)
            case "stage":
                self.stage = event["stage"]
            case "given":
                self.given |= event["values"]
            case "portion":
                self.given["sample_g"] = round(self.given["sample_g"] + event["grams"], 10)
                self.portions += 1
            case "change":
                steps = self.method.steps(event["stage"]).replace(**event["pulses"])
                self.method = self.method.replace(**{event["stage"]: steps})
            case "clock":
                self._compare_clocks(event["error_rel"], event["u_rel"])
            case "continued":
                self.bench, self.alarm = Bench.from_dict(event["bench"]), event["alarm"]
                self.warnings = [each for each in self.warnings if each.code != _INTERRUPTED]
                if self.flight:
                    self.flight.followed = False

    def interrupt(self) -> None:
        """Mark a run whose journal has no end and no writer."""
        super().interrupt()
        if flight := self.flight:
            self.alarm = "The run was interrupted during a pulse. " + timer_advice(flight.timer_s)
            most = ""
            if flight.timer_s:
                most = f", and about {flight.set_A * flight.timer_s:.4g} C at most"
            text = (
                f"The last pulse's charge is uncertain: {flight.so_far().charge_C:.4g} C up to "
                f"its last reading{most}."
            )
            self.warnings.append(Notice(text, _INTERRUPTED, severity="severe"))

    def _compare_clocks(self, error: float, u: float) -> None:
        """A count that was started again replaces the last once it says more."""
        if self.clock_check is None or u <= self.clock_check[1] or abs(error) > 3 * u:
            self.clock_check = (error, u)

    def _read(self, event: Event) -> None:
        if event["of"] != "shunt_V":
            super()._read(event)
            return
        amperes, flight = self.bench.amperes(event["value"]), self.flight
        self.traces["current_A"].add(event["t"], amperes)
        timely = flight and flight.followed and not event.get("untimed")
        if flight and timely and (integral := flight.tail or flight.integral):
            integral.add(event["t"], amperes)

    def _settle(self, event: Event) -> None:
        last = self._points[-1] if self._points else None
        waiting = last is not None and last.signal is None and last.stage == event["stage"]
        point = self._points.pop() if waiting else Point(event["stage"])
        reading = {key: event[key] for key in ("signal", "sd", "settled")}
        self._points.append(replace(point, **reading, elapsed_s=event["t"]))


def timer_advice(timer_s: float | None) -> str:
    """What to tell an operator whose source may still be on."""
    if timer_s is None:
        return "No timer will end the current: switch the source off at its front panel NOW."
    return (
        f"The supply's timer was set to end the pulse after {timer_s:.0f} s. "
        "Do not rely on it: switch the supply off at its front panel."
    )
