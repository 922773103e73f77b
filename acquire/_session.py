"""What a procedure is made of, apart from pulses: waits, prompts, readings and rinses."""

import math
import statistics
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from itertools import count
from typing import Any

from acquire._errors import BenchError, InstrumentError, Stopped
from acquire._rig import Rig
from acquire.control import Answer, Control, Entry, Prompt
from acquire.progress import Event, Progress
from metro import InputError, Notice

_TRIES = 3
_WATCH_S = 5.0  # between readings of the indicator while nothing depends on it


class Session:
    """One run's instruments, clock and journal. Only the engine's thread uses it."""

    def __init__(
        self, rig: Rig, progress: Progress, control: Control, record: Callable[[Event], None]
    ) -> None:
        self.rig, self.progress, self.control = rig, progress, control
        self.bench, self.method, self.clock = rig.bench, progress.method, rig.clock
        self.timer_s: float | None = None
        """What the source's timer was last set to."""
        self._record = record
        self._numbers = count(1)
        self._watched_s = -math.inf
        self._first_count: tuple[float, float, float] | None = None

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
        self.log("reading", (before + self.clock.now()) / 2, of=quantity, value=value)
        return value

    def with_retries(self, take: Callable[[], float]) -> float:
        """Ask again after a failure. This is only for questions, and only with the current off."""
        for _ in range(_TRIES - 1):
            try:
                return take()
            except InstrumentError as error:
                self.warn(Notice(f"{error} It was asked again.", "acquire.query-repeated"))
                self.check()
        return take()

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
        rule, clock = self.method.stability, self.clock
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

    def rinse(self, times: int) -> None:
        """Empty the intermediate compartment and fill it again: by hand, if there is no burette."""
        burette = self.rig.burette
        if times and burette is None:
            often = "once" if times == 1 else f"{times} times"
            text = f"Rinse the intermediate compartment {often}, and leave it full."
            self.ask("rinse", text, {"done": "Done"})
            return
        for number in range(1, times + 1):
            assert burette
            self.step("rinse", f"Rinsing the intermediate compartment ({number} of {times})")
            try:
                if number == 1:
                    burette.fill(self.check)  # the piston may have been left anywhere
                burette.dose(self.method.rinse.volume_mL, self.check)
                burette.fill(self.check)
            except BaseException:
                with suppress(InstrumentError):  # what went wrong first is what is reported
                    burette.halt()
                raise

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

        counted_s = self.with_retries(take) / part.frequency_Hz
        after = self.clock.now()
        # The count was taken at some moment of the exchange, to within one edge.
        now = ((before + after) / 2, counted_s, math.hypot(after - before, 1 / part.frequency_Hz))
        first, self._first_count = self._first_count, self._first_count or now
        if first is None:
            return
        elapsed_s, counted_s = now[0] - first[0], now[1] - first[1]
        if counted_s <= 0:
            raise BenchError("The counter counts nothing. Is the reference frequency connected?")
        error = elapsed_s / counted_s - 1
        u = math.hypot(math.hypot(first[2], now[2]) / 12**0.5 / elapsed_s, part.u_frequency_rel)
        self.log("clock", error_rel=error, u_rel=u, counted_s=counted_s)
        if abs(error) > part.tolerance_rel + 3 * u:
            raise BenchError(
                f"The computer's clock and the counter differ by {error * 1e6:+.0f} ppm, and the "
                f"bench allows {part.tolerance_rel * 1e6:.0f} ppm. Check the reference frequency."
            )

    def _signal(self) -> float:
        return self.read("signal", self.rig.indicator.read)

    def _unsettled(self, sd: float) -> None:
        rule, points = self.method.stability, self.progress.points
        text = (
            f"The signal at point {len(points)} did not settle within {rule.timeout_s:g} s "
            f"(standard deviation {sd:.2g}, limit {rule.limit:g})."
        )
        if sum(not point.settled for point in points) > rule.unsettled_allowed:
            raise BenchError(f"{text} The method allows {rule.unsettled_allowed} such points.")
        self.warn(Notice(f"{text} It is marked as not to be fitted.", "acquire.unsettled-point"))

    def _answer_to(self, prompt: Prompt) -> Answer:
        self.check()
        simulator = self.rig.simulator
        # A simulated operator whose answer was refused would only give it again.
        if simulator and (answer := simulator.answer(prompt)):
            if prompt.problem:
                raise BenchError(prompt.problem)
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
