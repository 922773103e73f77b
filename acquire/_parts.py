"""The settings of each instrument in a bench file."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from acquire.drivers import drivers_for
from metro.job import Model
from metro.settings import setting

_SERIAL = "For serial lines only."
_LIMIT = "A pulse outside this limit is refused."
_RANGE = "It stays fixed during a run."
_CALIBRATION = "True voltage = (reading − zero) × gain."


def _driver(role: str) -> Any:
    """Declare the choice of instrument for a role."""
    titles = {name: driver.title for name, driver in drivers_for(role).items()}
    return setting("Instrument", "The driver or the profile that controls it.", choices=titles)


class Part(Model):
    """An instrument's driver and VISA address. Serial settings left out are the driver's own."""

    driver: str = setting("Instrument", "The driver that controls it.")
    address: str = setting(
        "VISA address", "Where it is connected.", placeholder="GPIB0::16::INSTR, ASRL3::INSTR…"
    )
    timeout_s: float = setting(
        "Time-out", "The longest wait for a reply.", default=3.0, unit="s", ge=0.05, le=60
    )
    terminator: Literal["LF", "CR", "CRLF"] | None = setting(
        "Line ending",
        "If none is given, the driver's own is used.",
        default=None,
        choices={"LF": "LF", "CR": "CR", "CRLF": "CR LF"},
        placeholder="the driver's own",
    )
    baud: int | None = setting(
        "Baud rate", _SERIAL, default=None, ge=110, le=921_600, placeholder="the driver's own"
    )
    data_bits: Literal[7, 8] = setting("Data bits", _SERIAL, default=8, choices={8: "8", 7: "7"})
    parity: Literal["none", "even", "odd"] = setting(
        "Parity", _SERIAL, default="none", choices={"none": "None", "even": "Even", "odd": "Odd"}
    )
    stop_bits: Literal[1, 2] = setting("Stop bits", _SERIAL, default=1, choices={1: "1", 2: "2"})
    handshake: Literal["none", "rts-cts", "xon-xoff"] = setting(
        "Handshake",
        _SERIAL,
        default="none",
        choices={"none": "None", "rts-cts": "RTS/CTS", "xon-xoff": "XON/XOFF"},
    )
    serial_converter: bool = setting(
        "RS-232 behind a network converter",
        "The instrument is then spoken to as on a serial line.",
        default=False,
    )

    @property
    def is_serial(self) -> bool:
        """Whether the instrument's own port is RS-232."""
        return self.serial_converter or self.address.upper().startswith("ASRL")

    @field_validator("address")
    @classmethod
    def _is_visa(cls, address: str) -> str:
        canonical_address(address.strip())
        return address.strip()


class SourcePart(Part):
    """The source, with the limits within which a method may set its pulses."""

    driver: str = _driver("source")
    compliance_V: float = setting(
        "Voltage limit", "The highest voltage that it may apply.", default=20.0, unit="V", gt=0
    )
    least_current_A: float = setting(
        "Minimum current", _LIMIT, default=0.002, unit="A", display_unit="mA", ge=0.0001
    )
    most_current_A: float = setting(
        "Maximum current", _LIMIT, default=0.2, unit="A", display_unit="mA", gt=0
    )
    shortest_pulse_s: float = setting("Shortest pulse", _LIMIT, default=3.0, unit="s", ge=0.5)
    longest_pulse_s: float = setting(
        "Longest pulse",
        "A longer main pulse is sent in equal parts.",
        default=1200.0,
        unit="s",
        gt=0,
        le=50_000,
    )
    switching_delay_s: float = setting(
        "Switching delay",
        "How much longer the current flows than the time between the two commands. It is not "
        "added to a pulse whose delay the shunt shows.",
        default=0.0,
        unit="s",
        display_unit="ms",
        ge=-0.25,
        le=0.25,
    )
    u_switching_delay_s: float = setting(
        "Standard uncertainty of the delay",
        "It counts as the same error in every pulse.",
        default=0.005,
        unit="s",
        display_unit="ms",
        uncertainty_of="switching_delay_s",
        ge=0,
        le=1,
    )
    u_timer_s: float = setting(
        "Standard uncertainty of the timer",
        "It counts only for a pulse that the source's own timer ended.",
        default=0.5,
        unit="s",
        uncertainty_of="",
        ge=0,
        le=60,
    )
    u_drift_rel: float = setting(
        "Standard uncertainty of an unread current",
        "Relative. It counts only for a time in which the shunt was not read.",
        default=2e-4,
        display_unit="ppm",
        uncertainty_of="",
        relative=True,
        ge=0,
        le=0.1,
    )


class MeterPart(Part):
    """A voltmeter's fixed range and its integration time."""

    driver: str = _driver("voltmeter")
    range_V: float = setting("Range", _RANGE, default=20.0, unit="V", gt=0, le=1000)
    nplc: float = setting("Integration time", "In power-line cycles.", default=1.0, ge=0.01, le=10)


class ShuntMeterPart(MeterPart):
    """The voltmeter across the standard resistor, with its calibration."""

    range_V: float = setting("Range", _RANGE, default=0.2, unit="V", gt=0, le=1000)
    long_nplc: float = setting(
        "Integration time in long pulses",
        "In power-line cycles, for pulses of over a minute.",
        default=10.0,
        ge=0.01,
        le=10,
    )
    gain: float = setting("Gain", _CALIBRATION, default=1.0, ge=0.99, le=1.01)
    u_gain_rel: float = setting(
        "Standard uncertainty of the gain",
        "Relative, from the voltmeter's calibration.",
        display_unit="ppm",
        uncertainty_of="gain",
        relative=True,
        ge=0,
        le=0.01,
    )
    zero_V: float = setting(
        "Zero", _CALIBRATION, default=0.0, unit="V", display_unit="µV", ge=-1e-3, le=1e-3
    )
    u_zero_V: float = setting(
        "Standard uncertainty of the zero",
        "It counts as the same error in every reading.",
        default=0.0,
        unit="V",
        display_unit="µV",
        uncertainty_of="zero_V",
        ge=0,
        le=1e-3,
    )


class Electrode(Model):
    """The calibration of a pH electrode in two buffers, at the temperature of the titration."""

    first_pH: float = setting("pH of the first buffer", "Its certified value.", ge=0, le=14)
    first_mV: float = setting("Potential in the first buffer", unit="mV", ge=-1000, le=1000)
    second_pH: float = setting("pH of the second buffer", "Its certified value.", ge=0, le=14)
    second_mV: float = setting("Potential in the second buffer", unit="mV", ge=-1000, le=1000)

    @property
    def slope_mV(self) -> float:
        """The change of the potential for one unit of pH."""
        return (self.second_mV - self.first_mV) / (self.second_pH - self.first_pH)

    def pH(self, millivolts: float) -> float:
        """The pH on the line through the two buffers."""
        return self.first_pH + (millivolts - self.first_mV) / self.slope_mV

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if abs(self.second_pH - self.first_pH) < 1:
            raise ValueError("the two buffers must differ by at least 1 in pH.")
        if not 50 <= abs(self.slope_mV) <= 66:
            raise ValueError(
                f"the slope is {self.slope_mV:.3g} mV for one unit of pH, and a glass electrode "
                "has about 59. Are the potentials in mV?"
            )
        return self


class IndicatorPart(Part):
    """The pH meter, or the meter for the indicator current."""

    driver: str = _driver("indicator")
    electrode: Electrode | None = setting(
        "Electrode calibration", "It turns the mV of a voltmeter into pH.", default=None
    )


class BurettePart(Part):
    """The burette, with its address in the serial chain and the size of its cylinder."""

    driver: str = _driver("burette")
    chain_address: int = setting(
        "Address in the chain", "As it is set on the burette.", default=1, ge=0, le=15
    )
    cylinder_mL: float = setting(
        "Cylinder volume", "A rinse cannot be larger.", default=20.0, unit="mL", gt=0, le=100
    )


class CounterPart(Part):
    """The counter, and the known frequency on its input."""

    driver: str = _driver("counter")
    frequency_Hz: float = setting(
        "Reference frequency", "The frequency on the counter's input.", unit="Hz", ge=1, le=350e6
    )
    u_frequency_rel: float = setting(
        "Standard uncertainty of the frequency",
        "Relative, from the calibration of the reference.",
        default=0.0,
        display_unit="ppm",
        uncertainty_of="frequency_Hz",
        relative=True,
        ge=0,
        le=0.01,
    )
    level_V: float | None = setting(
        "Trigger level",
        "If it is empty, the counter chooses it.",
        default=None,
        unit="V",
        ge=-5,
        le=5,
        placeholder="automatic",
    )
    tolerance_rel: float = setting(
        "Tolerance of the clock",
        "A run fails if the error of the computer's clock is shown to be larger.",
        default=2e-4,
        display_unit="ppm",
        gt=0,
        le=0.01,
    )


class BalancePart(Part):
    """The balance."""

    driver: str = _driver("balance")


class Resistor(Model):
    """The standard resistor, from its certificate."""

    ohm: float = setting(
        "Resistance of the standard resistor",
        "From the resistor's certificate.",
        unit="Ω",
        ge=1e-3,
        le=1e4,
    )
    u_ohm: float = setting(
        "Standard uncertainty of the resistance",
        "From the resistor's certificate.",
        unit="Ω",
        uncertainty_of="ohm",
        ge=0,
    )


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
