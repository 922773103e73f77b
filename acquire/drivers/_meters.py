"""Multimeters. Each is configured once and then read: ``MEAS?`` would undo the settings."""

import re
from typing import ClassVar

from acquire.drivers._roles import Indicator, Voltmeter
from acquire.drivers._scpi import READING, Scpi, number

_ANY_MAKE = re.compile(r"[A-Za-z][^,]*,[^,]+,[^,]*,.*")
# The sign is always sent. The unit and the other elements come only if FORM:ELEM did not take;
# a status letter other than N (normal) or O (overflow) would mean a relative reading.
_KEITHLEY_READING = re.compile(rf"(?=[+-])({READING})(?:[NO]?VDC)?(?:,.*)?")


class ScpiVoltmeter(Scpi, Voltmeter):
    """Any meter with the usual SCPI commands, such as a 34461A or a 34420A."""

    title = "SCPI voltmeter"
    identity = _ANY_MAKE
    serial_greeting: ClassVar[tuple[str, ...]] = ("SYST:REM",)  # or a 34401A does not answer
    also: ClassVar[tuple[str, ...]] = ()
    """Further settings, sent after the range and the integration time."""

    def prepare(self) -> None:
        self.set("*CLS", "*RST")

    def configure(self, range_V: float, nplc: float) -> None:
        self.set(
            "CONF:VOLT:DC",
            f"VOLT:DC:RANG {number(range_V)}",
            f"VOLT:DC:NPLC {number(nplc)}",
            *self.also,
        )

    def volts(self) -> float:
        return self.measure("READ?")


class Keithley2002(ScpiVoltmeter):
    """An 8½-digit multimeter, on GPIB."""

    title = "Keithley 2002"
    identity = re.compile(r"keithley[^,]*,\s*model\s*2002\s*,.*", re.IGNORECASE)
    reading = _KEITHLEY_READING
    serial_greeting = ()
    also = ("VOLT:DC:DIG 9", "INIT:CONT OFF", "FORM:ELEM READ")  # it sends the digits it shows


class Keithley2700(ScpiVoltmeter):
    """A 6½-digit multimeter, on GPIB or RS-232."""

    title = "Keithley 2700"
    identity = re.compile(r"keithley[^,]*,\s*model\s*2700\s*,.*", re.IGNORECASE)
    reading = _KEITHLEY_READING
    also = ("INIT:CONT OFF", "FORM:ELEM READ")
    baud = 4800
    serial_end = "\r"
    serial_greeting = ()


class ScpiAmmeter(Scpi, Indicator):
    """A multimeter in series with the indicator electrodes, for amperometric endpoints."""

    title = "SCPI multimeter (indicator current)"
    identity = _ANY_MAKE
    reading = re.compile(rf"({READING})(?:[NO]?ADC)?(?:,.*)?")
    signal = "indicator_A"
    serial_greeting = ("SYST:REM",)

    def prepare(self) -> None:
        self.set("*CLS", "*RST", "CONF:CURR:DC", "CURR:DC:NPLC 10")

    def read(self) -> float:
        return self.measure("READ?")
