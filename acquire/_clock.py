"""The engine's two clocks: the computer's, and one that the simulated bench can run fast."""

import sys
import time
from collections.abc import Callable
from typing import Protocol

_POLL_S = 0.02  # the longest that a sleep goes without looking for a stop
_SUSPEND_S = 1.0  # two clocks that part by more than this were apart during a suspend


class Clock(Protocol):
    """Seconds since the clock was made."""

    def now(self) -> float:
        """The time in s."""

    def wall(self) -> float:
        """A time in s that goes on when the program is started again."""

    def sleep(self, seconds: float, check: Callable[[], None] = ...) -> None:
        """Let time pass. ``check`` is called often, and raises to end the sleep."""

    def idle(self) -> None:
        """Wait a moment for a person."""


def _nothing() -> None:
    return


def _through_suspends() -> float:
    """A clock that goes on while the computer sleeps. Where it can be, one that nobody sets."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.perf_counter() if sys.platform == "win32" else time.time()


class RealClock:
    """The performance counter: on Windows, ``time.monotonic`` ticks only every 16 ms.

    Elsewhere that counter stops during a suspend, and the current does not. So the time that it
    has lost is added, and a suspend shows as a gap in the readings.
    """

    def __init__(self, start_s: float = 0.0) -> None:
        self._start = time.perf_counter() - start_s
        self._other_start = _through_suspends() - start_s
        self._lost_s = 0.0

    def now(self) -> float:
        other = _through_suspends() - self._other_start
        own = time.perf_counter() - self._start
        if other - own > self._lost_s + _SUSPEND_S:
            self._lost_s = other - own
        return own + self._lost_s

    def wall(self) -> float:
        return time.time()

    def sleep(self, seconds: float, check: Callable[[], None] = _nothing) -> None:
        end = self.now() + seconds
        check()
        while (left := end - self.now()) > 0:
            time.sleep(min(left, _POLL_S))
            check()

    def idle(self) -> None:
        time.sleep(_POLL_S)


class FastClock:
    """Time that passes only when something sleeps, so that no result depends on the load.

    With a ``speed``, it is held back to that many times real time.
    """

    def __init__(self, speed: float | None = None, start_s: float = 0.0) -> None:
        self._now = start_s
        self._speed = speed
        self._real = RealClock()
        self._due = 0.0

    def now(self) -> float:
        return self._now

    def wall(self) -> float:
        return self._now

    def sleep(self, seconds: float, check: Callable[[], None] = _nothing) -> None:
        check()
        seconds = max(seconds, 0.0)
        if self._speed:
            # Time lost to a busy computer or to the operator is not made up in a rush.
            self._due = max(self._due, self._real.now() - 0.1) + seconds / self._speed
            self._real.sleep(self._due - self._real.now(), check)
        self._now += seconds

    def idle(self) -> None:
        self._real.idle()


class RunClock:
    """A bench's clock, set to the time since a run began: perhaps in another process."""

    def __init__(self, clock: Clock, now_s: float) -> None:
        self._clock, self._offset_s = clock, now_s - clock.now()
        self.wall, self.sleep, self.idle = clock.wall, clock.sleep, clock.idle

    def now(self) -> float:
        return self._clock.now() + self._offset_s
