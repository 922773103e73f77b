"""A pulse's charge: the integral of the shunt's readings, gathered one reading at a time."""

import math

_SPIKE_S = 0.25  # readings this soon after switching on say nothing about the noise
_RISE_S = 0.5  # a jump this soon belongs to the switching
_JUMP = 0.1  # a larger relative change between two readings is an edge, and not noise
_RISEN = 0.95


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
        self.first_A = self.last_A = self.peak_A = self.lead_s = 0.0
        self.early_jumps_C = self.jumps_C = 0.0
        """Each jump of the current times the gap in which it came: at the start, and later."""
        self.deficit_C = 0.0
        """The charge that a late rise cost."""
        self._area = self._gap_squares = self._step_squares = self._steady_sum = 0.0
        self._steps = self._steady = 0

    @property
    def rises_late(self) -> bool:
        """Whether the first reading came before the current had risen."""
        return self.first_A < _RISEN * self.peak_A

    @property
    def rise_C(self) -> float:
        """The width of the range of charges that the readings of a late rise allow."""
        return abs(self.first_A) * self.lead_s + self.early_jumps_C if self.rises_late else 0.0

    @property
    def steady_A(self) -> float:
        """The mean of the readings since the current last jumped."""
        return self._steady_sum / self._steady if self._steady else self.last_A

    @property
    def u_steady_A(self) -> float | None:
        """What noise adds to :attr:`steady_A`; None from too few readings."""
        if self._steps < 2:
            return None
        return math.sqrt(self._step_squares / (2 * self._steps) / max(self._steady, 1))

    def add(self, t: float, amperes: float) -> None:
        """Take in the current at the time ``t``, in s."""
        gap, early = t - self.last_s, self.last_s - self.start_s <= _RISE_S
        if not self.count:
            self.first_A = self.last_A = amperes
            self.lead_s = gap
        change = abs(amperes - self.last_A)
        self._area += gap * (amperes + self.last_A) / 2
        self.peak_A = max(self.peak_A, amperes)
        if change > _JUMP * self.peak_A:
            self._steady_sum, self._steady = 0.0, 0
            if early:
                self.early_jumps_C += change * gap
            else:
                self.jumps_C += change * gap
        elif self.last_s - self.start_s > _SPIKE_S:
            self._step_squares += change**2
            self._steps += 1
            self._steady_sum += amperes
            self._steady += 1
        if early and self.rises_late:
            self.deficit_C = max(amperes * (t - self.start_s) - self._area, 0.0)
        self._gap_squares += gap**2
        self.longest_gap_s = max(self.longest_gap_s, gap)
        self.last_s, self.last_A = t, amperes
        self.count += 1

    def charge_C(self, end_s: float) -> float:
        """The charge up to a time at or after the last reading."""
        return self._area + self.last_A * (end_s - self.last_s)

    def u_charge_C(self, end_s: float) -> float | None:
        """What the readings' noise and the unseen start add; None from too few readings.

        The noise comes from successive differences, so that a drift, which the integral follows,
        is not counted. Before the first reading the current is unknown to within its spike.
        """
        if self._steps < 2:
            return None
        variance = self._step_squares / (2 * self._steps)
        noise = math.sqrt(variance * (self._gap_squares + (end_s - self.last_s) ** 2))
        if self.rises_late:
            return noise
        spike = self.first_A - self.charge_C(end_s) / (end_s - self.start_s)
        return math.hypot(noise, spike * self.lead_s / math.sqrt(3))
