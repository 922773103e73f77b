"""A pulse's charge: the integral of the shunt's readings, gathered one reading at a time."""

import math

_SPIKE_S = 0.25  # readings this soon after switching on say nothing about the noise


class Integral:
    """The trapezoidal rule, with the first and last readings held out to the pulse's edges.

    >>> integral = Integral(10.0)
    >>> for t, amperes in (10.5, 0.2), (11.5, 0.4):
    ...     integral.add(t, amperes)
    >>> round(integral.charge_C(12.0), 12)
    0.6
    """

    def __init__(self, start_s: float) -> None:
        self.start_s = self.last_s = start_s
        self.count = 0
        self.longest_gap_s = 0.0
        self._first_A = self._last_A = self._lead_s = 0.0
        self._area = self._gap_squares = self._step_squares = 0.0
        self._steps = 0

    @property
    def last_A(self) -> float:
        """The latest reading."""
        return self._last_A

    def add(self, t: float, amperes: float) -> None:
        """Take in the current at the time ``t``, in s."""
        gap = t - self.last_s
        if not self.count:
            self._first_A = self._last_A = amperes
            self._lead_s = gap
        elif self.last_s - self.start_s > _SPIKE_S:
            self._step_squares += (amperes - self._last_A) ** 2
            self._steps += 1
        self._area += gap * (amperes + self._last_A) / 2
        self._gap_squares += gap**2
        self.longest_gap_s = max(self.longest_gap_s, gap)
        self.last_s, self._last_A = t, amperes
        self.count += 1

    def charge_C(self, end_s: float) -> float:
        """The charge up to a time at or after the last reading."""
        return self._area + self._last_A * (end_s - self.last_s)

    def u_charge_C(self, end_s: float) -> float | None:
        """What the readings' noise and the unseen start add; None from too few readings.

        The noise comes from successive differences, so that a drift, which the integral follows,
        is not counted. Before the first reading the current is unknown to within its spike.
        """
        if self._steps < 2:
            return None
        variance = self._step_squares / (2 * self._steps)
        noise = math.sqrt(variance * (self._gap_squares + (end_s - self.last_s) ** 2))
        spike = self._first_A - self.charge_C(end_s) / (end_s - self.start_s)
        return math.hypot(noise, spike * self._lead_s / math.sqrt(3))
