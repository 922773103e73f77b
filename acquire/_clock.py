"""The engine's two clocks: the computer's, and one that the simulated bench can run fast."""

import time
from collections.abc import Callable
from typing import Protocol

_POLL_S = 0.02  # the longest that a sleep goes without looking for a stop


class Clock(Protocol):
    """Seconds since the clock was made."""

    def now(self) -> float:
        """The time in s."""

    def sleep(self, seconds: float, check: Callable[[], None] = ...) -> None:
        """Let time pass. ``check`` is called often, and raises to end the sleep."""

    def idle(self) -> None:
        """Wait a moment for a person."""


def _nothing() -> None:
    return


class RealClock:
    """The performance counter: on Windows, ``time.monotonic`` ticks only every 16 ms."""

    def __init__(self) -> None:
        self._start = time.perf_counter()

    def now(self) -> float:
        return time.perf_counter() - self._start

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

    def __init__(self, speed: float | None = None) -> None:
        self._now = 0.0
        self._speed = speed
        self._real = RealClock()
        self._due = 0.0

    def now(self) -> float:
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
