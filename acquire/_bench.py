"""The bench file: which instruments there are, where they are, and their calibration."""

from typing import ClassVar, Literal, Self, cast

from pydantic import Field, field_validator, model_validator

from acquire._link import Wiring
from acquire._settings import Settings
from acquire.drivers import DRIVERS, Driver, Indicator, Source
from metro import InputError
from metro.job import Model

ROLES = {
    "source": "Current source",
    "voltmeter": "Shunt voltmeter",
    "indicator": "Indicator",
    "cell_voltmeter": "Cell voltmeter",
    "burette": "Burette",
    "counter": "Counter",
    "balance": "Balance",
}
_ENDS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n"}
_OVERRANGE = 1.05  # the least that a supported meter reads beyond its nominal range


class Part(Model):
    """An instrument's driver and VISA address. Serial settings left out are the driver's own."""

    driver: str
    address: str
    timeout_s: float = Field(3.0, ge=0.05, le=60)
    terminator: Literal["LF", "CR", "CRLF"] | None = None
    baud: int | None = Field(None, ge=110, le=921_600)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    handshake: Literal["none", "rts-cts", "xon-xoff"] = "none"

    @field_validator("address")
    @classmethod
    def _is_visa(cls, address: str) -> str:
        canonical_address(address.strip())
        return address.strip()


class SourcePart(Part):
    """The source, with the limits within which a method may set its pulses."""

    compliance_V: float = Field(20.0, gt=0)
    least_current_A: float = Field(0.002, ge=0.0001)
    most_current_A: float = Field(0.2, gt=0)
    shortest_pulse_s: float = Field(3.0, ge=0.5)
    longest_pulse_s: float = Field(1200.0, gt=0, le=50_000)
    switching_delay_s: float = Field(0.0, ge=-0.25, le=0.25)
    """How much longer the current flows than the time between the two commands."""
    u_switching_delay_s: float = Field(0.005, ge=0, le=1)


class MeterPart(Part):
    """A voltmeter's fixed range, and its integration time in power-line cycles."""

    range_V: float = Field(20.0, gt=0, le=1000)
    nplc: float = Field(1.0, ge=0.01, le=10)


class ShuntMeterPart(MeterPart):
    """The voltmeter across the standard resistor. True voltage = (reading − zero) × gain."""

    range_V: float = Field(0.2, gt=0, le=1000)
    long_nplc: float = Field(10.0, ge=0.01, le=10)
    """For pulses of over a minute, so that the meter spends more of them integrating."""
    gain: float = Field(1.0, ge=0.99, le=1.01)
    u_gain_rel: float = Field(ge=0, le=0.01)
    zero_V: float = Field(0.0, ge=-1e-3, le=1e-3)
    u_zero_V: float = Field(0.0, ge=0, le=1e-3)


class BurettePart(Part):
    """The burette, with its address in the serial chain and the size of its cylinder."""

    chain_address: int = Field(1, ge=0, le=15)
    cylinder_mL: float = Field(20.0, gt=0, le=100)


class CounterPart(Part):
    """The counter, and the known frequency on its input."""

    frequency_Hz: float = Field(ge=1, le=350e6)
    u_frequency_rel: float = Field(0.0, ge=0, le=0.01)
    level_V: float | None = Field(None, ge=-5, le=5)
    tolerance_rel: float = Field(2e-4, gt=0, le=0.01)
    """The run fails if the computer's clock is shown to be out by more than this."""


class Resistor(Model):
    """The standard resistor, from its certificate."""

    ohm: float = Field(ge=1e-3, le=1e4)
    u_ohm: float = Field(ge=0)


class Bench(Settings):
    """A coulometric bench. The cell voltmeter, burette, counter and balance are optional."""

    FORMAT: ClassVar[str] = "metro-bench 1"

    name: str = "Coulometric bench"
    visa: Literal["auto", "pyvisa-py"] = "auto"
    """``auto`` uses a vendor's VISA if one is installed, and otherwise pyvisa-py."""
    u_clock_rel: float = Field(1e-4, ge=0, le=0.01)
    """The relative standard uncertainty of the computer's clock, when no counter checks it."""
    resistor: Resistor
    source: SourcePart
    voltmeter: ShuntMeterPart
    indicator: Part
    cell_voltmeter: MeterPart | None = None
    burette: BurettePart | None = None
    counter: CounterPart | None = None
    balance: Part | None = None

    @property
    def parts(self) -> dict[str, Part]:
        """The instruments that are present, by role."""
        return {role: part for role in ROLES if (part := getattr(self, role))}

    @property
    def library(self) -> str:
        """PyVISA's name for the backend."""
        return "@py" if self.visa == "pyvisa-py" else ""

    @property
    def signal(self) -> str:
        """What the indicator reads: ``"pH"`` or ``"indicator_A"``."""
        return cast(type[Indicator], self.driver("indicator")).signal

    def driver(self, role: str) -> type[Driver]:
        """The class that drives a part."""
        return DRIVERS[role][self.parts[role].driver]

    def wiring(self, role: str) -> Wiring:
        """How a part's line is set."""
        part, driver = self.parts[role], self.driver(role)
        end = _ENDS[part.terminator] if part.terminator else ""
        return Wiring(
            part.address, part.timeout_s, self.library, end or driver.write_end,
            end or driver.read_end, part.baud or driver.baud, part.data_bits, part.parity,
            part.stop_bits, part.handshake,
        )  # fmt: skip

    def amperes(self, shunt_V: float) -> float:
        """The current that a reading of the shunt's voltmeter stands for."""
        return (shunt_V - self.voltmeter.zero_V) * self.voltmeter.gain / self.resistor.ohm

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        problems, taken = [], dict[str, str]()
        for role, part in self.parts.items():
            if part.driver not in DRIVERS[role]:
                known = ", ".join(DRIVERS[role])
                problems.append(
                    f"{ROLES[role]}: “{part.driver}” is not among its drivers: {known}."
                )
            other = taken.setdefault(canonical_address(part.address), role)
            if other != role:
                problems.append(f"{ROLES[role]} and {ROLES[other].lower()} have the same address.")
        if self.source.driver in DRIVERS["source"]:
            problems += self._beyond_the_source()
        shunt_V = self.source.most_current_A * self.resistor.ohm
        if shunt_V > self.voltmeter.range_V * _OVERRANGE:
            problems.append(
                f"Shunt voltmeter: the largest current gives {shunt_V:g} V on the resistor, "
                f"which is beyond the range of {self.voltmeter.range_V:g} V."
            )
        if self.resistor.u_ohm > 0.01 * self.resistor.ohm:
            problems.append("Standard resistor: its uncertainty is over 1 %. Is it given in Ω?")
        if problems:
            raise InputError(problems)
        return self

    def _beyond_the_source(self) -> list[str]:
        part, driver = self.source, cast(type[Source], self.driver("source"))
        faults = {
            f"the {driver.title} gives at most {driver.most_current_A:g} A.":
                part.most_current_A > driver.most_current_A,
            f"the voltage limit of the {driver.title} can be at most {driver.most_voltage_V:g} V.":
                part.compliance_V > driver.most_voltage_V,
            "the least current is above the largest.": part.least_current_A > part.most_current_A,
            "the shortest pulse is above the longest.":
                part.shortest_pulse_s > part.longest_pulse_s,
        }  # fmt: skip
        return [f"Current source: {message}" for message, found in faults.items() if found]


def canonical_address(address: str) -> str:
    """One spelling for all the ways of writing a VISA address."""
    from pyvisa import rname

    try:
        if not address.isprintable():
            raise ValueError(address)
        return str(rname.parse_resource_name(address)).casefold().replace("localhost", "127.0.0.1")
    except (ValueError, IndexError):
        raise ValueError(
            f"“{address[:80]}” is not a VISA address. Examples: GPIB0::16::INSTR, ASRL3::INSTR, "
            "TCPIP::127.0.0.1::5025::SOCKET."
        ) from None
