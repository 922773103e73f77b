"""What a procedure is made of, apart from pulses: waits, prompts, readings and recovery."""

import math
import statistics
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import count
from typing import Any, TypeVar

from acquire._clock import RunClock
from acquire._errors import BenchError, InstrumentError, NotRegulating, Stopped
from acquire._rig import Devices, Rig
from acquire._state import Event, State
from acquire.control import Answer, Control, Entry, Prompt
from acquire.method import Method, Stability
from acquire.progress import Progress
from metro import InputError, Notice

_TRIES = 3
_RECONNECTIONS = 2  # without a new point in between; then the operator is asked
_WATCH_S = 5.0  # between readings of the indicator while nothing depends on it
_Value = TypeVar("_Value")


class BaseSession:
    """One run's instruments, clock and journal. Only the engine's thread uses it."""

    def __init__(
        self,
        rig: Devices,
        progress: State,
        stability: Stability,
        control: Control,
        record: Callable[[Event], None],
    ) -> None:
        self.rig, self.progress, self.control = rig, progress, control
        since_start_s = rig.clock.wall() - progress.wall_at_start_s
        self.clock = RunClock(rig.clock, max(progress.t, since_start_s))
        self._stability, self._record = stability, record
        self._numbers = count(progress.step.number + 1)
        self._watched_s = -math.inf
        self._timeouts = 0
        self._untimed_s = 1 + 3 * max(part.timeout_s for part in rig.bench.parts.values())

    def log(self, event: str, t: float | None = None, **fields: Any) -> None:
        """Journal an event, now or at the time ``t``."""
        self._record(
            {"t": round(self.clock.now() if t is None else t, 6), "event": event, **fields}
        )

    def warn(self, warning: Notice) -> None:
        """Tell the operator, once, and note it in the run file."""
        if warning not in self.progress.warnings:
            self.log("warning", text=str(warning), code=warning.code, severity=warning.severity)

    def step(self, kind: str, text: str, seconds: float | None = None) -> int:
        """Say what happens next, and for how long. Returns the step's number."""
        number = next(self._numbers)
        until = None if seconds is None else round(self.clock.now() + seconds, 3)
        self.log("step", number=number, kind=kind, text=text, until_s=until)
        return number

    def check(self) -> None:
        """Raise if the run has been asked to stop."""
        if self.control.stop_reason:
            raise Stopped(self.control.stop_reason)

    def read(self, quantity: str, take: Callable[[], float]) -> float:
        """Take a reading, and journal it at the middle of the time that it took."""
        before = self.clock.now()
        value = take()
        after = self.clock.now()
        # No exchange lasts this long unless the computer was held up, at an unknown moment of it.
        untimed = {"untimed": True} if after - before > self._untimed_s else {}
        self.log("reading", (before + after) / 2, of=quantity, value=value, **untimed)
        return value

    def with_retries(self, take: Callable[[], _Value]) -> _Value:
        """Try again after a failure. This is never for a pulse or a dose."""
        for _ in range(_TRIES - 1):
            try:
                return take()
            except InstrumentError as error:
                self.warn(Notice(f"{error} It was asked again.", "acquire.query-repeated"))
                self.check()
        return take()

    def once(self, task: str, action: Callable[[], object]) -> None:
        """Do a part of the procedure, unless the journal has it as done."""
        if task not in self.progress.done:
            action()
            self.log("done", task=task)

    def give_up(self, role: str, error: BenchError) -> None:
        """Go on without an optional instrument."""
        self.rig.given_up.add(role)
        self.warn(Notice(f"{error} The run goes on without it.", "acquire.optional-instrument"))

    def connect(self, role: str, *, optional: bool = False) -> None:
        """Identify an instrument and set it up."""
        if role not in self.rig.drivers or role in self.rig.given_up:
            return
        try:
            self.log("instrument", role=role, identity=self.rig.connect(role))
        except InstrumentError as error:
            if not optional:
                raise
            self.give_up(role, error)
        self.check()

    def persevere(self, attempt: Callable[[], None], has_begun: Callable[[], bool]) -> None:
        """Run a procedure that finds its place in the journal, again after each instrument fault.

        Until it ``has_begun``, nothing can be lost, and a fault ends the run.
        """
        reconnections, points = 0, 0
        while True:
            try:
                attempt()
                return
            except InstrumentError as error:
                if not has_begun():
                    raise
                fault = error
            self.check()
            reconnections = 1 if self.progress.settled_readings > points else reconnections + 1
            points = self.progress.settled_readings
            is_grave = self.progress.alarm or isinstance(fault, NotRegulating)
            if is_grave or reconnections > _RECONNECTIONS:
                text = f"{fault} The run is paused, and the sample is not lost."
                choices = {"retry": "Try again", "end": "End the run for now"}
                if self.ask("fault", text, choices).choice == "end":
                    raise fault
            text = f"{fault} The instruments were connected again."
            self.warn(Notice(text, "acquire.reconnected"))

    def wait(self, seconds: float, text: str) -> None:
        """A timer that the operator can cut short."""
        if not seconds:
            return
        number, end = self.step("wait", text, seconds), self.clock.now() + seconds
        while (left := end - self.clock.now()) > 1e-6:
            if self.control.skipped == number:
                message = f"The operator ended “{text}” {left:.0f} s early."
                self.warn(Notice(message, "acquire.wait-shortened"))
                return
            self._watch()
            self.clock.sleep(min(end - self.clock.now(), 0.5), self.check)

    def hold(self) -> None:
        """Wait here for as long as the operator has paused the run."""
        self.check()
        if self.control.paused:
            self.log("pause", paused=True)
            while self.control.paused:
                self._idle()
            self.log("pause", paused=False)

    def ask(
        self,
        topic: str,
        text: str,
        choices: Mapping[str, str],
        entries: tuple[Entry, ...] = (),
        problem: str = "",
    ) -> Answer:
        """Wait for a valid answer. One that is sent twice finds its prompt gone, and is dropped."""
        while True:
            number = self.step("prompt", "Waiting for the operator")
            prompt = Prompt(number, topic, text, choices, entries, problem)
            self.log("prompt", prompt=asdict(prompt))
            answer = self._answer_to(prompt)
            try:
                prompt.check(answer)
            except InputError as error:
                problem = " ".join(map(str, error.problems))
                continue
            self.log("answer", number=number, choice=answer.choice)
            return answer

    def settle(self, stage: str) -> None:
        """Read the indicator until it is steady, and record the mean of the last window."""
        rule, clock = self._stability, self.clock
        self.step("settle", "Waiting for a steady signal", max(rule.least_s, rule.window_s))
        start, window = clock.now(), deque[tuple[float, float]]()
        while True:
            began = clock.now()
            window.append((began, self.with_retries(self._signal)))
            while len(window) > 3 and window[1][0] <= began - rule.window_s:
                window.popleft()
            waited = began - start
            if waited >= max(rule.least_s, rule.window_s) and len(window) >= 3:
                values = [value for _, value in window]
                mean = statistics.fmean(values)
                sd = math.sqrt(sum((value - mean) ** 2 for value in values) / (len(values) - 1))
                if sd < rule.limit or waited >= rule.timeout_s:
                    break
            clock.sleep(began + rule.interval_s - clock.now(), self.check)
        self.log("point", stage=stage, signal=mean, sd=sd, settled=sd < rule.limit)
        if sd >= rule.limit:
            self._unsettled(sd)

    def weigh(self, topic: str, text: str, *entries: Entry) -> dict[str, float]:
        """Ask for a mass, which is the first entry. A balance can fill it in."""
        balance, problem = self.rig.balance, ""
        choices = {"done": "Done"} | (
            {"weigh": "Read the balance", "tare": "Tare"} if balance else {}
        )
        while (answer := self.ask(topic, text, choices, entries, problem)).choice != "done":
            assert balance
            entries = tuple(
                replace(entry, suggested=answer.values.get(entry.name, entry.suggested))
                for entry in entries
            )
            try:
                problem = ""
                if answer.choice == "tare":
                    balance.tare()
                else:
                    # Weighing by difference gives a negative reading.
                    entries = (replace(entries[0], suggested=abs(balance.grams())), *entries[1:])
            except InstrumentError as error:
                problem = str(error)
                self.warn(Notice(problem, "acquire.optional-instrument"))
        return {entry.name: answer.values[entry.name] for entry in entries}

    def _signal(self) -> float:
        return self.read("signal", self.rig.read_signal)

    def _point_number(self) -> int:
        return self.progress.settled_readings

    def _unsettled(self, sd: float) -> None:
        rule = self._stability
        self._timeouts += 1
        text = (
            f"The signal at point {self._point_number()} did not settle within "
            f"{rule.timeout_s:g} s (standard deviation {sd:.2g}, limit {rule.limit:g})."
        )
        if self._timeouts > rule.unsettled_allowed:
            raise BenchError(f"{text} The method allows {rule.unsettled_allowed} such points.")
        self.warn(Notice(f"{text} It is marked as not to be fitted.", "acquire.unsettled-point"))

    def _answer_to(self, prompt: Prompt) -> Answer:
        self.check()
        simulator = self.rig.simulator
        if simulator and (answer := simulator.answer(prompt)):
            return answer
        while True:
            while self.control.answers:
                if (answer := self.control.answers.popleft()).number == prompt.number:
                    return answer
            self._idle()

    def _idle(self) -> None:
        self.check()
        self._watch()
        self.clock.idle()

    def _watch(self) -> None:
        if self.clock.now() - self._watched_s >= _WATCH_S:
            with suppress(InstrumentError):  # the electrode may be out of the cell just now
                self._signal()
            self._watched_s = self.clock.now()


class Session(BaseSession):
    """A coulometric run."""

    rig: Rig
    progress: Progress

    def __init__(
        self, rig: Rig, progress: Progress, control: Control, record: Callable[[Event], None]
    ) -> None:
        super().__init__(rig, progress, progress.method.stability, control, record)
        self.bench = rig.bench
        self.timer_s = progress.flight.timer_s if progress.flight else None
        """What the source's timer was last set to."""
        self.cell_failures = 0
        self._first_count: tuple[float, float, float] | None = None

    @property
    def method(self) -> Method:
        """The method, with the changes that the operator has made."""
        return self.progress.method

    def shunt_A(self) -> float:
        """Read the current."""
        return self.bench.amperes(self.read("shunt_V", self.rig.voltmeter.volts))

    def rinse(self, times: int) -> None:
        """Empty the intermediate compartment and fill it again: by hand, if there is no burette."""
        done = 0
        while done < times and (burette := self.rig.burette):
            self.step("rinse", f"Rinsing the intermediate compartment ({done + 1} of {times})")
            try:
                if not done:
                    burette.fill(self.check)  # the piston may have been left anywhere
                burette.dose(self.method.rinse.volume_mL, self.check)
                burette.fill(self.check)
                done += 1
            except BaseException as error:
                with suppress(InstrumentError):  # what went wrong first is what is reported
                    burette.halt()
                if not isinstance(error, InstrumentError):
                    raise
                self.give_up("burette", error)
        if left := times - done:
            often = "once" if left == 1 else f"{left} times"
            text = f"Rinse the intermediate compartment {often}, and leave it full."
            self.ask("rinse", text, {"done": "Done"})

    def start_counter(self) -> None:
        """Start the counter, unless it is counting."""
        if self._first_count is not None:
            return
        self.connect("counter", optional=True)
        if self.rig.counter and self.bench.counter:
            try:
                self.rig.counter.start(self.bench.counter.level_V)
            except InstrumentError as error:
                self.give_up("counter", error)
            self.check_clock()

    def check_clock(self) -> None:
        """Compare the computer's clock with the counter, over all the time since the first call."""
        counter, part = self.rig.counter, self.bench.counter
        if counter is None or part is None:
            return
        before = 0.0

        def take() -> float:
            nonlocal before
            before = self.clock.now()
            return counter.count()

        try:
            counted_s = self.with_retries(take) / part.frequency_Hz
        except InstrumentError as error:
            self.give_up("counter", error)
            return
        after = self.clock.now()
        # The count was taken at some moment of the exchange, to within one edge.
        now = ((before + after) / 2, counted_s, math.hypot(after - before, 1 / part.frequency_Hz))
        first, self._first_count = self._first_count, self._first_count or now
        if first is None:
            return
        elapsed_s, counted_s = now[0] - first[0], now[1] - first[1]
        if counted_s <= 0:
            self.give_up("counter", BenchError("The counter counts nothing on its input."))
            return
        error_rel = elapsed_s / counted_s - 1
        u = math.hypot(math.hypot(first[2], now[2]) / 12**0.5 / elapsed_s, part.u_frequency_rel)
        self.log("clock", error_rel=error_rel, u_rel=u, counted_s=counted_s)
        if abs(error_rel) > part.tolerance_rel + 3 * u:
            text = (
                f"The computer's clock and the counter differ by {error_rel * 1e6:+.0f} ppm, "
                f"and the bench allows {part.tolerance_rel * 1e6:.0f} ppm. Check the reference."
            )
            self.rig.given_up.add("counter")  # so that the error stays in the uncertainty
            self.warn(Notice(text, "acquire.clock-error", severity="severe"))

    def _point_number(self) -> int:
        return len(self.progress.points)
