"""The bench file: which instruments there are, where they are, and their calibration."""

from typing import ClassVar, Literal, Self, cast

from pydantic import field_validator, model_validator

from acquire._link import LINE_ENDS, Wiring
from acquire._parts import (
    BalancePart,
    BurettePart,
    CounterPart,
    IndicatorPart,
    MeterPart,
    Part,
    Resistor,
    ShuntMeterPart,
    SourcePart,
    canonical_address,
)
from acquire._prologix import adapter_line
from acquire._settings_file import SettingsFile
from acquire.drivers import DRIVERS, Driver, Indicator, Profile, Source, drivers_for
from metro import InputError
from metro.settings import setting

ROLES = {
    "source": "Current source",
    "voltmeter": "Shunt voltmeter",
    "indicator": "Indicator",
    "cell_voltmeter": "Cell voltmeter",
    "burette": "Burette",
    "counter": "Counter",
    "balance": "Balance",
}
_OVERRANGE = 1.05  # the least that a supported meter reads beyond its nominal range


class Instruments(SettingsFile):
    """What every bench has: a name, a way to its instruments, and an indicator."""

    FORMAT: ClassVar[str] = "metro-bench 1"

    name: str = setting("Name", "It is written in each run file.", default="Coulometric bench")
    visa: Literal["auto", "pyvisa-py"] = setting(
        "VISA library",
        "Without a vendor's library, pyvisa-py is used.",
        default="auto",
        choices={"auto": "A vendor's VISA if installed", "pyvisa-py": "pyvisa-py"},
    )
    gpib_adapter: str | None = setting(
        "Prologix adapter",
        "If it is given, every GPIB address is reached through it.",
        default=None,
        placeholder="none, or such as PRLGX-ASRL::3::INTFC",
    )
    indicator: IndicatorPart = setting(
        ROLES["indicator"], "It reads the pH, the potential or the indicator current."
    )
    profiles: tuple[Profile, ...] = setting(
        "Profiles", "The laboratory's own descriptions of instruments.", default=()
    )

    @property
    def parts(self) -> dict[str, Part]:
        """The instruments that are present, by role."""
        return {role: part for role in ROLES if (part := getattr(self, role, None))}

    @property
    def library(self) -> str:
        """PyVISA's name for the backend."""
        return "@py" if self.visa == "pyvisa-py" else ""

    @property
    def signal(self) -> str:
        """What the indicator usually reads: ``"pH"``, ``"mV"`` or ``"indicator_A"``."""
        return self.signals[0]

    @property
    def signals(self) -> tuple[str, ...]:
        """All that the indicator can read."""
        kind = cast(type[Indicator], self.driver("indicator"))
        own = (kind.signal, *kind.other_signals)
        return ("pH", *own) if self.indicator.electrode else own

    def driver(self, role: str) -> type[Driver]:
        """The class that drives an instrument.

        Args:
            role: A key of :data:`ROLES` that the bench has.

        Returns:
            A class from :data:`acquire.drivers.DRIVERS`, or one that follows a profile.
        """
        return drivers_for(role, self.profiles)[self.parts[role].driver]

    def wiring(self, role: str) -> Wiring:
        """The connection settings of an instrument.

        Args:
            role: A key of :data:`ROLES` that the bench has.

        Returns:
            Its address, time-out and serial settings, with the driver's defaults filled in.
        """
        part, driver = self.parts[role], self.driver(role)
        end = driver.serial_end if part.is_serial else ""
        if part.terminator:
            end = LINE_ENDS[part.terminator]
        return Wiring(
            address=part.address,
            timeout_s=part.timeout_s,
            library=self.library,
            write_end=end or driver.write_end,
            read_end=end or driver.read_end,
            baud=part.baud or driver.baud,
            data_bits=part.data_bits,
            parity=part.parity,
            stop_bits=part.stop_bits,
            handshake=part.handshake,
            greeting=driver.greeting + (driver.serial_greeting if part.is_serial else ()),
        )

    @field_validator("gpib_adapter")
    @classmethod
    def _is_adapter(cls, address: str | None) -> str | None:
        if address:
            adapter_line(address)
        return address or None

    @model_validator(mode="after")
    def _connected(self) -> Self:
        problems, taken = [], dict[str, str]()
        names = [name for drivers in DRIVERS.values() for name in drivers]
        for profile in self.profiles:
            if profile.key in names:
                problems.append(f"Profiles: the short name “{profile.key}” is in use already.")
            names.append(profile.key)
        for role, part in self.parts.items():
            if part.driver not in (known := drivers_for(role, self.profiles)):
                problems.append(
                    f"{ROLES[role]}: “{part.driver}” is not among its drivers: {', '.join(known)}."
                )
            other = taken.setdefault(canonical_address(part.address), role)
            if other != role:
                problems.append(f"{ROLES[role]} and {ROLES[other].lower()} have the same address.")
        if not problems and self.indicator.electrode and "mV" not in self.signals:
            problems.append("Indicator: an electrode calibration needs a meter that reads mV.")
        if problems:
            raise InputError(problems)
        return self


class Bench(Instruments):
    """A coulometric bench: its instruments, their addresses and their calibration.

    >>> bench = Bench.read("bench.toml")
    >>> round(bench.amperes(0.1), 6)
    0.1
    """

    u_clock_rel: float = setting(
        "Standard uncertainty of the clock",
        "Relative. It is used when there is no counter to check the computer's clock.",
        default=1e-4,
        display_unit="ppm",
        uncertainty_of="",
        relative=True,
        ge=0,
        le=0.01,
    )
    resistor: Resistor = setting("Standard resistor", "The shunt, in series with the cell.")
    source: SourcePart = setting(ROLES["source"], "It sends the pulses.")
    voltmeter: ShuntMeterPart = setting(
        ROLES["voltmeter"], "It measures the current, as the voltage across the standard resistor."
    )
    cell_voltmeter: MeterPart | None = setting(
        ROLES["cell_voltmeter"],
        "It follows the potential between the generator electrodes.",
        default=None,
    )
    burette: BurettePart | None = setting(
        ROLES["burette"], "Without one, the operator is asked to rinse by hand.", default=None
    )
    counter: CounterPart | None = setting(
        ROLES["counter"], "It checks the computer's clock against a known frequency.", default=None
    )
    balance: BalancePart | None = setting(
        ROLES["balance"], "Without one, masses are typed.", default=None
    )

    def amperes(self, shunt_V: float) -> float:
        """Convert a reading of the shunt's voltmeter to a current, by Ohm's law.

        Args:
            shunt_V: The raw reading, in V.

        Returns:
            The current in A, corrected for the voltmeter's zero and gain.
        """
        return (shunt_V - self.voltmeter.zero_V) * self.voltmeter.gain / self.resistor.ohm

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = self._source_problems()
        shunt_V = self.source.most_current_A * self.resistor.ohm
        if shunt_V > self.voltmeter.range_V * _OVERRANGE:
            problems.append(
                f"Shunt voltmeter: the maximum current gives {shunt_V:g} V on the resistor, "
                f"which is beyond the range of {self.voltmeter.range_V:g} V."
            )
        if self.resistor.u_ohm > 0.01 * self.resistor.ohm:
            problems.append("Standard resistor: its uncertainty is over 1 %. Is it given in Ω?")
        if problems:
            raise InputError(problems)
        return self

    def _source_problems(self) -> list[str]:
        part, driver = self.source, cast(type[Source], self.driver("source"))
        problems = []
        if part.most_current_A > driver.most_current_A:
            problems.append(f"the {driver.title} gives at most {driver.most_current_A:g} A.")
        if part.compliance_V > driver.most_voltage_V:
            problems.append(
                f"the voltage limit of the {driver.title} can be at most "
                f"{driver.most_voltage_V:g} V."
            )
        if part.least_current_A > part.most_current_A:
            problems.append("the minimum current is above the maximum.")
        if part.shortest_pulse_s > part.longest_pulse_s:
            problems.append("the shortest pulse is above the longest.")
        return [f"Current source: {problem}" for problem in problems]
