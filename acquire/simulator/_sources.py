"""Simulated current sources."""

import math
from random import Random

from acquire.progress import SIMULATED
from acquire.simulator._cell import Cell
from acquire.simulator._instrument import Refusal, ScpiInstrument

OFF_DELAY_S = 0.0015
"""How long the current outlasts the command that ends it."""


class Supply(ScpiInstrument):
    """An output that drives the cell, up to a voltage limit."""

    set_A = limit_V = timer_s = 0.0
    lag_s = 0.0
    """How late the current follows each command, while the read-back follows at once."""
    timed = False

    def __init__(self, cell: Cell, random: Random) -> None:
        self._on_until = 0.0
        super().__init__(cell, random)
        self.commands |= {
            "OUTPut[:STATe] <>": lambda text: self.switch(self.flag(text)),
            "OUTPut[:STATe]?": lambda: str(int(self.is_on)),
        }

    @property
    def is_on(self) -> bool:
        """What the output's own indicator says."""
        return self.clock.now() < self._on_until

    @property
    def in_compliance(self) -> bool:
        """Whether the cell needs more voltage than the limit allows."""
        return self.is_on and self.cell.potential_V(self.set_A) > self.limit_V

    def true_A(self) -> float:
        """The current that the setting really gives."""
        return self.set_A

    def switch(self, on: bool) -> None:
        """Act on the output command."""
        if on and not self.is_on:
            self._on_until = self.clock.now() + self.timer_s if self.timed else math.inf
            self.cell.start(self._possible_A(), self._on_until, delay_s=self.lag_s)
        elif not on and not (self.is_on and self.strikes("stuck-on")):
            if self.is_on and self.strikes("welded"):
                self.cell.deliveries[-1].end_s = math.inf
            elif self.is_on:
                self.cell.cut(OFF_DELAY_S + self.lag_s)
            self._on_until = 0.0

    def load_changed(self) -> None:
        """Follow a change in the cell's resistance."""
        if self.is_on:
            self.cell.start(self._possible_A(), self._on_until, spike=False)

    def _possible_A(self) -> float:
        most_A = max(self.limit_V - self.cell.potential_V(0), 0) / self.cell.ohm
        return min(self.true_A() * (1 + self.random.gauss(0, 2e-4)), most_A)


class Keithley2200(Supply):
    """Ignores settings until it is in remote mode, the less forgiving of what is reported."""

    identity = f"Keithley instruments, 2200-60-2, {SIMULATED}, 1.15-1.04"
    unknown = (170, "Command keywords were not recognized")
    wrong_count = (150, "Wrong number of parameters")
    wrong_type = (140, "Wrong type of parameter(s)")
    remote = False

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random)
        self.commands |= {
            "SYSTem:REMote": lambda: setattr(self, "remote", True),
            "SYSTem:LOCal": lambda: setattr(self, "remote", False),
            "[SOURce:]VOLTage <>": self.keeps("limit_V", 0, 60),
            "[SOURce:]CURRent <>": self.keeps("set_A", 0, 2.5),
            "[SOURce:]CURRent?": lambda: f"{self.set_A:.4f}",
            "OUTPut:TIMer:DELay <>": self.keeps("timer_s", 0.01, 60_000),
            "OUTPut:TIMer:DELay?": lambda: f"{self.timer_s:.2f}",
            "OUTPut:TIMer[:STATe] <>": self._set_timer,
            "OUTPut:TIMer[:STATe]?": lambda: str(int(self.timed)),
            "STATus:OPERation:CONDition?": lambda: str(4 if self.in_compliance else 8 * self.is_on),
            "STATus:QUEStionable:CONDition?": lambda: "0",
        }

    def reset(self) -> None:
        self.switch(False)
        self.set_A, self.limit_V, self.timer_s, self.timed = 0.1, 1.0, 60.0, False

    def obeys(self, form: str) -> bool:
        return self.remote or not form.endswith("<>")

    def true_A(self) -> float:
        # Through the paper's figures: 5 mA gave 4.910 mA, and 200 mA gave 199.486 mA.
        return max(0.997826 * round(self.set_A, 4) - 7.9e-5, 0.0)

    def _set_timer(self, text: str) -> None:
        self.timed = self.flag(text) and not self.strikes("no-timer")


class Keithley2400(Supply):
    """On RS-232, so it acts on CR. It has no timer, and ``MEAS?`` switches the output on."""

    message_end = reply_end = "\r"
    identity = f"KEITHLEY INSTRUMENTS INC.,MODEL 2400,{SIMULATED},C32"
    range_A = 0.0
    function = "VOLT"

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random)
        self.commands |= {
            "OUTPut:SMODe <>": self.accepts("HIMP", "NORM", "ZERO", "GUAR"),
            "SOURce:FUNCtion <>": self._set_function,
            "SOURce:CURRent:MODE <>": self.accepts("FIX", "LIST", "SWE"),
            "SOURce:CURRent:RANGe <>": self.keeps("range_A", 0, 1.05),
            "SOURce:CURRent <>": self._set_current,
            "SOURce:CURRent?": lambda: f"{self.set_A:+.6E}",
            "[SENSe:]VOLTage:PROTection <>": self.keeps("limit_V", 0, 210),
            "[SENSe:]VOLTage:PROTection:TRIPped?": lambda: str(int(self.in_compliance)),
            "MEASure?": self._measure,
        }

    def reset(self) -> None:
        self.switch(False)
        self.set_A, self.limit_V, self.range_A, self.function = 0.0, 21.0, 1e-4, "VOLT"

    def true_A(self) -> float:
        return self.set_A * 1.0002 if self.function == "CURR" else 0.0

    def _set_function(self, text: str) -> None:
        self.function = self.word(text, "CURR", "VOLT")

    def _set_current(self, text: str) -> None:
        if (amperes := self.number(text, -1.05, 1.05)) > 1.05 * self.range_A:
            raise Refusal(-221, "Settings conflict")
        self.set_A = amperes

    def _measure(self) -> str:
        self.switch(True)
        return f"{self.cell.potential_V(self.set_A):+.6E},{self.set_A:+.6E},+9.910000E+37"
