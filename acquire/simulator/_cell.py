"""The one cell that all the simulated instruments share."""

import math
import threading
from dataclasses import dataclass
from random import Random

from acquire._clock import Clock
from metro import coulometry
from metro.coulometry import FARADAY, Analyte, Constants, Stated

_SPIKE, _SPIKE_S = 0.03, 0.05
_RIPPLE, _RIPPLE_S = 5e-5, 47.0
_LAG_S = 3.5
_PURGE_S = 200.0
_AIR_CO2 = 14e-6  # mol/kg, in electrolyte that has stood in air
_HCL = 0.01  # mol/kg
_OXIDANT_C_PER_G = 0.3
_CELL_OHM, _BACK_V = 60.0, 0.9
# The truth is not what an evaluation assumes, but lies within its stated uncertainty.
_CONSTANTS = Constants(
    pKw=Stated(value=13.77, u=0),
    co2_pK1=Stated(value=6.03, u=0),
    co2_pK2=Stated(value=9.57, u=0),
    electrode_offset=Stated(value=0.02, u=0),
    electrode_slope=Stated(value=0.999, u=0),
)


@dataclass
class Delivery:
    """A stretch of current that the cell received."""

    start_s: float
    end_s: float
    amperes: float
    spike: float = _SPIKE

    def charge_C(self, t: float) -> float:
        """What had flowed by the time ``t``."""
        span = min(t, self.end_s) - self.start_s
        if span <= 0:
            return 0.0
        spike = self.spike * _SPIKE_S * -math.expm1(-span / _SPIKE_S)
        ripple = _RIPPLE * _RIPPLE_S / math.tau * (1 - math.cos(math.tau * span / _RIPPLE_S))
        return self.amperes * (span + spike + ripple)


class Cell:
    """Electrolyte, sample and electrodes. ``deliveries`` is the truth about the current."""

    def __init__(self, clock: Clock, analyte: Analyte, seed: int) -> None:
        self.clock, self.analyte = clock, analyte
        self.deliveries: list[Delivery] = []
        self.restless = self.is_open = False
        self._random = Random(f"cell {seed}")
        self._lock = threading.RLock()
        self._earlier_C = 0.0
        self._solution_kg, self._acid_mol, self._analyte_mol, self._oxidant_C = 0.25, 0.0, 0.0, 0.0
        self._filled_s = 0.0
        self._residual_co2 = self._random.uniform(0.3e-6, 2e-6)
        self._entering_co2 = self._random.uniform(5e-6, 20e-6)
        self._junction = 0.0
        self._solved: tuple[tuple[float, ...], float] = ((), 0.0)
        self._shown, self._shown_s = self._equilibrium(), 0.0

    @property
    def ohm(self) -> float:
        """The resistance between the generator electrodes."""
        return 1e6 if self.is_open else _CELL_OHM

    @property
    def is_live(self) -> bool:
        """Whether current flows now."""
        return bool(self.deliveries) and self.clock.now() < self.deliveries[-1].end_s

    def charge_C(self) -> float:
        """All the charge that the cell has received."""
        return self.timed_charge()[1]

    def timed_charge(self) -> tuple[float, float]:
        """The time in s and the charge in C, at one and the same instant."""
        with self._lock:
            now = self.clock.now()
            last = self.deliveries[-1].charge_C(now) if self.deliveries else 0.0
            return now, self._earlier_C + last

    def potential_V(self, amperes: float) -> float:
        """The voltage that a current needs between the generator electrodes."""
        return _BACK_V + self.ohm * amperes

    def start(
        self, amperes: float, until_s: float, *, spike: bool = True, delay_s: float = 0
    ) -> None:
        """Let a current flow from now, or after a delay, until a time, in place of any other."""
        with self._lock:
            self.cut(0.0)
            if self.deliveries:
                self._earlier_C += self.deliveries[-1].charge_C(math.inf)
            height = _SPIKE if spike else 0.0
            self.deliveries.append(
                Delivery(self.clock.now() + delay_s, until_s + delay_s, amperes, height)
            )
            # The liquid junction never comes back to quite the same potential.
            self._junction = self._random.gauss(0, 0.002)

    def cut(self, delay_s: float) -> None:
        """End the current."""
        with self._lock:
            if self.deliveries:
                last = self.deliveries[-1]
                last.end_s = min(last.end_s, self.clock.now() + delay_s)

    def restore(self, charge_C: float, purged_s: float) -> None:
        """Put in the charge of an earlier part of the run, which began after a purge."""
        now = self.clock.now()
        self.deliveries.append(Delivery(now, now, 0.0, 0.0))
        self._earlier_C, self._filled_s = charge_C, now - purged_s
        self._shown, self._shown_s = self._equilibrium(), now

    def fill(self, grams: float) -> None:
        """Put in electrolyte that has stood in air, and start the argon."""
        self._solution_kg, self._filled_s = grams / 1000, self.clock.now()

    def add_acid(self, grams: float) -> None:
        """Add 0.01 mol/kg HCl."""
        self._acid_mol += _HCL * grams / 1000
        self._solution_kg += grams / 1000

    def add_oxidant(self, grams: float) -> None:
        """Add dilute dichromate."""
        self._oxidant_C += _OXIDANT_C_PER_G * grams

    def add_sample(self, grams: float, mol: float) -> None:
        """Add the sample. CO₂ gets in while the cell is open."""
        self._analyte_mol += mol
        self._solution_kg += grams / 1000

    def signal(self) -> float:
        """What the indicator electrode shows, which lags behind the solution."""
        with self._lock:
            now = self.clock.now()
            # The electrode has followed a pulse only since about the middle of it.
            since = self._shown_s
            if self.deliveries and (last := self.deliveries[-1]).start_s >= since:
                since = (last.start_s + min(last.end_s, now)) / 2
            gone = -math.expm1(-(now - since) / _LAG_S)
            self._shown += (self._equilibrium() - self._shown) * gone
            self._shown_s = now
            wander = math.sin(now) if self.restless else 0.0
            if self.analyte.indicator != "pH":
                return self._shown + 1e-7 * wander
            return self._shown + self._junction + 0.02 * wander

    def _equilibrium(self) -> float:
        charge_C = self.charge_C()
        if self.analyte.indicator != "pH":
            demand_C = self._oxidant_C + self.analyte.z * FARADAY * self._analyte_mol
            return coulometry.indicator_current(charge_C, demand_C=demand_C)
        # Argon strips CO₂ only while the solution is acid, which the first pulse ends.
        purged_s = self.deliveries[0].start_s if self.deliveries else self.clock.now()
        co2 = self._residual_co2 + _AIR_CO2 * math.exp((self._filled_s - purged_s) / _PURGE_S)
        if self._analyte_mol:
            co2 += self._entering_co2
        state = (
            charge_C,
            self._solution_kg,
            self._acid_mol,
            self._analyte_mol,
            float(f"{co2:.3g}"),
        )
        if state != self._solved[0]:  # it is read a hundred times between two pulses
            pH = coulometry.solve_ph(
                charge_C,
                solution_kg=self._solution_kg,
                acid_mol=self._acid_mol,
                co2_mol=state[-1] * self._solution_kg,
                analyte=self.analyte,
                analyte_mol=self._analyte_mol,
                constants=_CONSTANTS,
            )
            self._solved = (state, pH)
        return self._solved[1]
