"""Current sources."""

import re

from acquire._errors import InstrumentError, NotRegulating
from acquire.drivers._roles import Source
from acquire.drivers._scpi import REGISTER, Scpi, number

_CONSTANT_VOLTAGE, _CONSTANT_CURRENT = 4, 8
OPEN_CIRCUIT = "Look for a loose lead, a bubble, or a low level in the intermediate compartment."


class _ScpiSource(Scpi, Source):
    def switch_on(self) -> None:
        self.link.write("OUTP 1")

    def switch_off(self) -> None:
        # The space matters: OUTPUT0, as it is sometimes printed, would leave the current on.
        self.link.write_now("OUTP 0")

    def is_on(self) -> bool:
        return self.switch("OUTP?")


class Keithley2200(_ScpiSource):
    """The single-channel 2200-60-2. The multichannel models have other status bits."""

    title = "Keithley 2200-60-2"
    identity = re.compile(r"keithley[^,]*,\s*(?:model\s*)?2200-60-2\s*,.*", re.IGNORECASE)
    has_timer = True
    most_current_A = 2.5
    most_voltage_V = 60.0

    def prepare(self) -> None:
        self.link.write("SYST:REM")
        self.link.write("OUTP 0")
        self.set("*CLS")

    def arm(self, current_A: float, compliance_V: float, timer_s: float) -> None:
        self.set(
            f"VOLT {compliance_V:.3f}",
            f"CURR {current_A:.4f}",
            f"OUTP:TIM:DEL {timer_s:.2f}",
            "OUTP:TIM ON",
        )
        # In local mode a setting may be ignored with no error, so each is read back.
        self.confirm("CURR?", current_A, 0.0001)
        self.confirm("OUTP:TIM:DEL?", timer_s, 0.1)
        if not self.switch("OUTP:TIM?"):
            raise InstrumentError(f"{self.link.name} did not arm its output timer.")

    def regain_control(self) -> None:
        self.link.write_now("SYST:REM")

    def check_regulation(self) -> None:
        state = int(self.link.query("STAT:OPER:COND?", REGISTER)[0])
        if state & _CONSTANT_VOLTAGE:
            raise NotRegulating(
                f"{self.link.name} left constant-current mode and is at its voltage limit. "
                + OPEN_CIRCUIT
            )
        if not state & _CONSTANT_CURRENT:
            tripped = int(self.link.query("STAT:QUES:COND?", REGISTER)[0]) & 1
            cause = "its over-voltage protection tripped" if tripped else "its output is off"
            raise NotRegulating(f"{self.link.name} left constant-current mode: {cause}.")

    def release(self) -> None:
        self.link.write("SYST:LOC")


class Keithley2400(_ScpiSource):
    """A SourceMeter. It is never sent ``MEAS?``, which would switch its output on."""

    title = "Keithley 2400"
    identity = re.compile(r"keithley[^,]*,\s*model\s*2400\s*,.*", re.IGNORECASE)
    serial_end = "\r"
    has_timer = False
    most_current_A = 1.05
    most_voltage_V = 21.0  # above this it gives only 105 mA

    def prepare(self) -> None:
        self.link.write("OUTP 0")
        # The normal off state holds 0 V across the cell, and would drain it; HIMP opens a relay.
        self.set("*CLS", "*RST", "OUTP:SMOD HIMP", "SOUR:FUNC CURR", "SOUR:CURR:MODE FIX")

    def arm(self, current_A: float, compliance_V: float, timer_s: float) -> None:
        self.set(
            f"SENS:VOLT:PROT {number(compliance_V)}",
            f"SOUR:CURR:RANG {number(current_A)}",
            f"SOUR:CURR {number(current_A)}",
        )
        self.confirm("SOUR:CURR?", current_A, 1e-4 * current_A)

    def check_regulation(self) -> None:
        if self.switch("SENS:VOLT:PROT:TRIP?"):
            raise NotRegulating(
                f"{self.link.name} left constant-current mode and is in compliance. {OPEN_CIRCUIT}"
            )
