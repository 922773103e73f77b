"""Commissioning: the checks that find a mismatch with real instruments before a sample is spent."""

import datetime
import math
import statistics
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from typing import Literal

from acquire import _measured, drivers
from acquire._bench import ROLES, Bench
from acquire._errors import BenchError, InstrumentError
from acquire._link import LINE_ENDS
from acquire._pulse import pulse
from acquire._recording import new_header, staying_awake
from acquire._rig import Rig, Simulator, missing_libraries, reserved
from acquire._session import Session
from acquire._state import Event
from acquire._switching_off import make_safe
from acquire.control import Control, stopping_on_signals
from acquire.method import example_for, limit_problems
from acquire.progress import OpenPulse, Progress
from metro import InputError

Verdict = Literal["passed", "remark", "failed"]
_READINGS = 5
_PULSES = 3
_PULSE_S = 3.0
_ACT_AFTER_S = 1.0  # into a pulse: the moment at which a fault is brought about


@dataclass(frozen=True)
class Check:
    """One check of a commissioning.

    Attributes:
        name: What was checked.
        verdict: ``passed``, ``remark`` or ``failed``.
        detail: What was found, and what to do about it.
    """

    name: str
    verdict: Verdict
    detail: str


@dataclass
class Commissioning:
    """The outcome of :func:`commission`.

    Attributes:
        date: When it was done, in ISO 8601.
        bench: The bench.
        current_A: The current of the test pulses, in A.
        simulated: Whether any instrument is a simulated one.
        checks: Each check, in order.
        delays_s: How late the current follows the on and the off command, with the standard
            uncertainty of each, in s; or None.
        pulse: The time since the on command in s, and the current in A, in one test pulse.
        traffic: Each message: its time in s, the instrument's role, ``sent`` or ``received``, and
            its text.
        alarm: Why the current may still be on.
    """

    date: str
    bench: Bench
    current_A: float
    simulated: bool = False
    checks: list[Check] = field(default_factory=list)
    delays_s: tuple[float, float, float] | None = None
    pulse: list[tuple[float, float]] = field(default_factory=list)
    traffic: list[tuple[float, str, str, str]] = field(default_factory=list)
    alarm: str = ""

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return not self.alarm and all(check.verdict != "failed" for check in self.checks)


def commission(bench: Bench | Simulator, current_A: float | None = None) -> Commissioning:
    """Check a bench with a dummy load in place of the cell. **It switches the current on.**

    It needs no masses, and no result depends on the bench's calibration values.

    Args:
        bench: A bench, or a :class:`acquire.simulator.SimulatedBench`.
        current_A: The current of the test pulses, in A. Use that of the main pulse. By default,
            the bench's maximum.

    Returns:
        The checks, the supply's delays and the raw traffic.

    Raises:
        InputError: If the bench is in use, or the current is outside its limits.

    >>> from acquire import example_method
    >>> from acquire.simulator import SimulatedBench
    >>> with SimulatedBench(example_method()) as bench:
    ...     commission(bench).passed
    True
    """
    control = Control()
    with stopping_on_signals(control), reserved(Rig(bench)) as rig:
        amperes = rig.bench.source.most_current_A if current_A is None else current_A
        if problems := limit_problems(rig.bench, amperes):
            raise InputError(problems)
        return _Trial(rig, control, amperes).run()


def read_instruments(bench: Bench | Simulator) -> dict[str, str]:
    """Set up each meter, and read it once. The source is only asked whether it is on.

    Args:
        bench: A bench, or a :class:`acquire.simulator.SimulatedBench`.

    Returns:
        For each role, its reading with its unit, or what went wrong.

    Raises:
        InputError: If the bench is in use.
    """
    found = {}
    with reserved(Rig(bench)) as rig:
        for role, driver in rig.drivers.items():
            try:
                driver.identify() if role == "source" else _set_up(rig, role)
                found[role] = _reading(rig, role)
            except InstrumentError as error:
                found[role] = str(error)
    return found


def _set_up(rig: Rig, role: str) -> str:
    identity = rig.connect(role)
    if role == "counter" and rig.counter and rig.bench.counter:
        rig.counter.start(rig.bench.counter.level_V)
    return identity


def _reading(rig: Rig, role: str) -> str:
    match driver := rig.drivers[role]:
        case drivers.Source():
            return "“output on”" if driver.is_on() else "“output off”"
        case drivers.Voltmeter():
            return f"{driver.volts():.7g} V"
        case drivers.Indicator():
            unit = {"pH": "pH", "mV": "mV"}.get(rig.signal, "A")
            return f"{rig.read_signal():.6g} {unit}"
        case drivers.Burette():
            return f"{driver.dosed_mL() or 0:g} mL dosed"
        case drivers.Counter():
            return f"{driver.count():.0f} edges"
        case drivers.Balance():
            return f"{driver.grams():.10g} g"
    raise TypeError(role)


class _Trial:
    """The checks. Their pulses are a run's pulses, with all the same safety."""

    def __init__(self, rig: Rig, control: Control, current_A: float) -> None:
        self._rig = rig
        self._progress = Progress(new_header(Progress, rig, example_for("pH").to_dict()))
        self._session = Session(rig, self._progress, control, self._record)
        now = datetime.datetime.now().astimezone().isoformat(timespec="seconds")
        self._found = Commissioning(now, rig.bench, current_A)
        self._flights: list[OpenPulse] = []
        self._in_the_pulse: Callable[[], None] | None = None
        for role, driver in rig.drivers.items():
            driver.link.watcher = self._watcher(role)

    def run(self) -> Commissioning:
        rig, found = self._rig, self._found
        if missing := missing_libraries(rig.bench):
            self._note("Libraries", "failed", missing)
        try:
            working = {role for role in rig.drivers if self._instrument(role)}
            if {"source", "voltmeter"} <= working and self._check("Test pulses", self._pulses):
                self._check("Delay of the supply", self._delays)
                self._check("Long integration time", self._long_integration)
                self._check("Local mode", self._local_mode)
                self._check("Output timer", self._timer)
            else:
                self._note("Delay, local mode and timer", "failed", "They could not be tested.")
            if "counter" in working:
                self._check("Clock", self._clock)
        finally:
            make_safe(self._session)
        if rig.simulator is None:
            self._check("Sleep", _sleep)
        found.alarm, found.simulated = self._progress.alarm, self._progress.simulated
        return found

    def _watcher(self, role: str) -> Callable[[str, str], None]:
        now = self._session.clock.now
        return lambda way, text: self._found.traffic.append((now(), role, way, text))

    def _record(self, event: Event) -> None:
        self._progress.apply(event)
        flight = self._progress.flight
        if event["event"] == "pulse" and flight:
            self._flights.append(flight)
        if event["event"] != "reading" or flight is None:
            return
        if len(self._flights) == 1 and event["of"] == "shunt_V":
            amperes = self._rig.bench.amperes(event["value"])
            self._found.pulse.append((event["t"] - flight.start_s, amperes))
        if self._in_the_pulse and event["t"] > flight.start_s + min(_ACT_AFTER_S, self._length / 2):
            action, self._in_the_pulse = self._in_the_pulse, None
            action()

    @property
    def _length(self) -> float:
        limits = self._rig.bench.source
        return min(max(_PULSE_S, limits.shortest_pulse_s), limits.longest_pulse_s)

    def _note(self, name: str, verdict: Verdict, detail: str) -> None:
        self._found.checks.append(Check(name, verdict, detail))

    def _check(self, name: str, test: Callable[[], tuple[Verdict, str]]) -> bool:
        try:
            verdict, detail = test()
        except BenchError as error:
            verdict, detail = "failed", str(error)
        self._note(name, verdict, detail)
        return verdict != "failed"

    def _instrument(self, role: str) -> bool:
        def test() -> tuple[Verdict, str]:
            try:
                identity = _set_up(self._rig, role)
            except InstrumentError as error:
                advice = "" if role in self._rig.in_use else self._other_wiring(role)
                return "failed", f"{error} {advice}".strip()
            self._session.log("instrument", role=role, identity=identity)
            readings = []
            for _ in range(_READINGS):
                readings.append(_reading(self._rig, role))
                self._session.clock.sleep(0.3 if role == "indicator" else 0.0)
            detail = f"{identity}. It reads {readings[-1]}."
            if role == "indicator" and len(set(readings)) == 1:
                return "remark", f"{detail} It did not change. Check that the meter renews it."
            return "passed", detail

        if not (works := self._check(ROLES[role], test)):
            self._rig.given_up.add(role)
        return works

    def _other_wiring(self, role: str) -> str:
        """Try the line endings and the remote command that an instrument on RS-232 may need."""
        driver = self._rig.drivers[role]
        link, usual = driver.link, driver.link.wiring
        if driver.identity_query != "*IDN?":
            return ""
        trials = {
            f"the line ending {name}": replace(usual, write_end=end, read_end=end)
            for name, end in LINE_ENDS.items()
            if end != usual.write_end and name != "CRLF"
        }
        trials["SYST:REM first, as on RS-232"] = replace(usual, greeting=("SYST:REM",))
        try:
            for name, wiring in trials.items():
                link.close()
                link.wiring, link.in_step = wiring, True
                with suppress(InstrumentError):
                    driver.identify()
                    return f"It answers with {name}. Change its line settings."
        finally:
            link.close()
            link.wiring = usual
        return ""

    def _pulse(self, action: Callable[[], None] | None = None) -> OpenPulse:
        if self._progress.alarm or self._progress.flight:
            raise BenchError("It was not tested, since the last pulse did not end properly.")
        self._in_the_pulse = action
        pulse(self._session, "main", self._found.current_A, self._length)
        return self._flights[-1]

    def _pulses(self) -> tuple[Verdict, str]:
        make_safe(self._session, starting=True)
        bodies = [body for _ in range(_PULSES) if (body := self._pulse().integral)]
        amperes = statistics.fmean(body.steady_A for body in bodies)
        detail = f"{self._found.current_A * 1000:g} mA was set, and the shunt showed "
        detail += f"{amperes * 1000:.5g} mA. {' '.join(self._progress.warnings)}"
        if any(point.charge_uncertain for point in self._progress.points):
            return "failed", f"{detail}The shunt was not read often enough."
        return "remark" if self._progress.warnings else "passed", detail.strip()

    def _delays(self) -> tuple[Verdict, str]:
        """Each delay is the charge that is missing at the start, or added at the end, over I."""
        source, late_on, late_off, gaps = self._rig.bench.source, [], [], []
        for flight in self._flights:
            body, tail = flight.integral, flight.tail
            assert body and tail
            falls_late = tail.peak_A > _measured.zero_A(source)
            late_on.append(body.deficit_C / body.steady_A)
            late_off.append(tail.charge_C(tail.last_s) / body.steady_A if falls_late else 0.0)
            gaps.append((body.last_s - body.start_s) / body.count)
        on_s, off_s = statistics.fmean(late_on), statistics.fmean(late_off)
        gap_s = statistics.fmean(gaps)
        self._found.delays_s = (on_s, off_s, gap_s / math.sqrt(12))
        if not (on_s or off_s):
            return "passed", (
                f"None is seen with a reading every {gap_s * 1000:.0f} ms. A shorter one needs an "
                "oscilloscope, and goes into the bench's switching delay."
            )
        return "remark", (
            f"The current starts {on_s * 1000:.0f} ms late and ends {off_s * 1000:.0f} ms late "
            f"(standard uncertainty {gap_s / math.sqrt(12) * 1000:.0f} ms each). A run integrates "
            "both ends. A shorter integration time places them better."
        )

    def _long_integration(self) -> tuple[Verdict, str]:
        flight = self._pulse(lambda: self._rig.integrate_for(self._rig.bench.voltmeter.long_nplc))
        assert flight.integral
        gap_s = flight.integral.longest_gap_s
        detail = f"It was set during a pulse, and the readings were up to {gap_s:.2f} s apart."
        if gap_s > _measured.LONGEST_GAP_S:
            return "failed", f"{detail} Choose a shorter one."
        return "passed", detail

    def _local_mode(self) -> tuple[Verdict, str]:
        if not self._rig.source.has_timer:
            return "remark", "It is not tested on a source with no timer to fall back on."
        self._pulse(self._rig.source.release)
        return "passed", "The supply was put into local mode in a pulse, and was switched off."

    def _timer(self) -> tuple[Verdict, str]:
        session, still_on = self._session, []
        if not self._rig.source.has_timer:
            return "remark", "The source has none. If the computer fails, the current stays on."

        def outwait() -> None:
            assert self._progress.flight and self._progress.flight.timer_end_s
            left_s = self._progress.flight.timer_end_s + 1 - session.clock.now()
            session.clock.sleep(left_s, session.check)
            amperes = abs(session.bench.amperes(self._rig.voltmeter.volts()))
            still_on.append(amperes > _measured.zero_A(session.bench.source))

        self._pulse(outwait)
        if still_on != [False]:
            return "failed", "The current still flowed 1 s after the timer should have ended it."
        return "passed", "With no command sent, the timer ended a pulse within 1 s of its time."

    def _clock(self) -> tuple[Verdict, str]:
        known = len(self._progress.warnings)
        self._session.check_clock()
        self._session.clock.sleep(3)
        self._session.check_clock()
        if (new := self._progress.warnings[known:]) or not self._progress.clock_check:
            return "failed", " ".join(new)
        error, u = (1e6 * value for value in self._progress.clock_check)
        return "passed", f"Against the counter: {error:+.0f} ppm, standard uncertainty {u:.0f} ppm."


def _sleep() -> tuple[Verdict, str]:
    with ExitStack() as stack:
        if staying_awake(stack):
            return "passed", "Metro can keep this computer awake."
    return "remark", "Metro cannot keep this computer awake. Switch its sleep off by hand."
