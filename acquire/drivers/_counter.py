"""The frequency counter."""

import re

from acquire.drivers._roles import Counter
from acquire.drivers._scpi import Scpi, number


class Agilent53220A(Scpi, Counter):
    """Totalizes the edges on channel 1 without a gate: the timed gate ends at 1000 s."""

    title = "Agilent 53220A"
    identity = re.compile(r"(?:agilent|keysight)[^,]*,\s*532[23]0A\s*,.*", re.IGNORECASE)

    def prepare(self) -> None:
        # The measurement time-out survives *RST, and could end the count in mid-run.
        self.set("*CLS", "*RST", "SYST:TIM INF")

    def start(self, level_V: float | None) -> None:
        # CONF turns the automatic level back on, so the level comes after it.
        level = [] if level_V is None else [f"INP1:LEV {number(level_V)}"]
        self.set("CONF:TOT:CONT (@1)", *level, "INIT")

    def count(self) -> float:
        return self.measure("SENS:TOT:DATA?")

    def release(self) -> None:
        self.link.write("ABOR")
