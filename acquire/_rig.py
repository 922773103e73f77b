"""A bench's instruments, connected; and the checks that need no run."""

import importlib.util
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar, cast

from acquire import drivers
from acquire._bench import ROLES, Bench, Instruments
from acquire._clock import Clock, RealClock
from acquire._errors import BenchError, InstrumentError, Overflow
from acquire._link import Link, Wiring
from acquire._locks import reserving
from acquire._parts import BurettePart
from acquire._prologix import Adapter, AdapterLink
from acquire.control import Answer, Prompt
from acquire.progress import Event


class Simulator(Protocol):
    """What a simulated bench adds to its bench file: a clock, an operator and a known truth."""

    bench: Any
    clock: Clock
    truth: dict[str, Any]

    def link(self, role: str, name: str, wiring: Wiring) -> Link:
        """The line to one of its instruments."""

    def observe(self, event: Event) -> None:
        """See what happens in the run, such as what is put into the cell."""

    def answer(self, prompt: Prompt) -> Answer | None:
        """Stand in for the operator, or leave the prompt to one."""


class Devices:
    """The drivers of any bench, with the indicator set to a signal. They open when first used."""

    def __init__(self, bench: Instruments | Simulator, signal: str = "") -> None:
        self.simulator = None if isinstance(bench, Instruments) else bench
        self.bench: Instruments = bench if isinstance(bench, Instruments) else bench.bench
        self.clock: Clock = self.simulator.clock if self.simulator else RealClock()
        address = self.bench.gpib_adapter
        self._adapter = Adapter(address, self.bench.library) if address else None
        self.drivers = {role: self._driver(role) for role in self.bench.parts}
        self.in_use: set[str] = set()
        """The roles whose instruments have answered."""
        self.given_up: set[str] = set()
        """The optional instruments that failed, and that the run goes on without."""
        self.indicator = cast(drivers.Indicator, self.drivers["indicator"])
        self.signal = signal or self.bench.signal
        self._electrode = self.bench.indicator.electrode if self.signal == "pH" else None
        self.indicator.signal = "mV" if self._electrode else self.signal

    @property
    def burette(self) -> drivers.Burette | None:
        return cast(drivers.Burette | None, self._optional("burette"))

    @property
    def balance(self) -> drivers.Balance | None:
        return cast(drivers.Balance | None, self._optional("balance"))

    def connect(self, role: str) -> str:
        """Set up one instrument, and return its identity. A source is switched off by it."""
        driver = self.drivers[role]
        identity = driver.identify()
        self.in_use.add(role)
        driver.prepare()
        if isinstance(driver, drivers.Voltmeter):
            part = getattr(self.bench, role)
            driver.configure(part.range_V, part.nplc)
        return identity

    def read_signal(self) -> float:
        """One reading of the indicator, through the electrode's calibration if there is one."""
        value = self.indicator.read()
        if self._electrode:
            value = self._electrode.pH(value)
        if self.signal == "pH" and not -2 <= value <= 16:
            raise Overflow(f"{self.indicator.link.name} reads {value:.4g}, which is not a pH.")
        return value

    def close(self) -> None:
        """Give the instruments back to their front panels."""
        for role, driver in self.drivers.items():
            if role in self.in_use and driver.link.in_step:
                with suppress(InstrumentError):  # the run is over, and has its own outcome
                    driver.release()
        for driver in self.drivers.values():
            driver.link.close()

    def _optional(self, role: str) -> drivers.Driver | None:
        return None if role in self.given_up else self.drivers.get(role)

    def _driver(self, role: str) -> drivers.Driver:
        kind, wiring = self.bench.driver(role), self.bench.wiring(role)
        name = f"The {ROLES[role].lower()} ({kind.title})"
        if self.simulator:
            link = self.simulator.link(role, name, wiring)
        elif self._adapter and wiring.address.upper().startswith("GPIB"):
            link = AdapterLink(name, wiring, self._adapter)
        else:
            link = Link(name, wiring)
        if issubclass(kind, drivers.Burette):
            return kind(link, cast(BurettePart, self.bench.parts[role]).chain_address)
        return kind(link)


class Rig(Devices):
    """The drivers of a coulometric bench."""

    bench: Bench

    def __init__(self, bench: Bench | Simulator, signal: str = "") -> None:
        super().__init__(bench, signal)
        self.source = cast(drivers.Source, self.drivers["source"])
        self.voltmeter = cast(drivers.Voltmeter, self.drivers["voltmeter"])
        self._nplc: float | None = None

    @property
    def cell_voltmeter(self) -> drivers.Voltmeter | None:
        return cast(drivers.Voltmeter | None, self._optional("cell_voltmeter"))

    @property
    def counter(self) -> drivers.Counter | None:
        return cast(drivers.Counter | None, self._optional("counter"))

    def connect(self, role: str) -> str:
        identity = super().connect(role)
        if role == "voltmeter":
            self._nplc = self.bench.voltmeter.nplc
        return identity

    def integrate_for(self, nplc: float) -> None:
        """Change the integration time of the shunt's voltmeter, if it is another."""
        if nplc != self._nplc:
            self._nplc = None  # unknown, if it fails half-way
            self.voltmeter.configure(self.bench.voltmeter.range_V, nplc)
            self._nplc = nplc


_Devices = TypeVar("_Devices", bound=Devices)


@contextmanager
def reserved(rig: _Devices) -> Iterator[_Devices]:
    """Use a bench's drivers under its lock. A simulator's ports are its own, and need none."""
    with reserving(rig.bench) if rig.simulator is None else nullcontext():
        try:
            yield rig
        finally:
            rig.close()


@dataclass(frozen=True)
class Connection:
    """The result of asking one instrument what it is.

    Attributes:
        role: Its key in :data:`ROLES`.
        driver: The title of its driver.
        address: Its VISA address.
        answered: The expected instrument answered.
        detail: Its identity if it answered, and otherwise the cause.
    """

    role: str
    driver: str
    address: str
    answered: bool
    detail: str


def check_connections(bench: Instruments | Simulator) -> list[Connection]:
    """Ask each instrument what it is. No setting is changed.

    Args:
        bench: A bench, or a :class:`acquire.simulator.SimulatedBench`.

    Returns:
        One result for each instrument.

    Raises:
        InputError: If the bench is in use.

    >>> from acquire import example_method
    >>> from acquire.simulator import SimulatedBench
    >>> with SimulatedBench(example_method()) as bench:
    ...     all(each.answered for each in check_connections(bench))
    True
    """
    found = []
    with reserved(Devices(bench)) as rig:
        for role, driver in rig.drivers.items():
            try:
                answered, detail = True, driver.identify()
            except InstrumentError as error:
                answered, detail = False, str(error)
            address = driver.link.wiring.address
            found.append(Connection(role, driver.title, address, answered, detail))
    return found


def switch_off(bench: Bench | Simulator) -> None:
    """Switch the source off outside a run, as after a crash.

    Args:
        bench: A bench, or a :class:`acquire.simulator.SimulatedBench`.

    Raises:
        BenchError: Unless the source confirms that its output is off.
        InputError: If the bench is in use.
    """
    with reserved(Rig(bench)) as rig:
        rig.connect("source")
        if rig.source.is_on():
            raise BenchError(f"{rig.source.link.name} says that its output is still on.")


def missing_libraries(bench: Instruments) -> str:
    """Find whether the libraries for a bench's USB and GPIB addresses are installed.

    Args:
        bench: The bench.

    Returns:
        What to install; empty if nothing is missing.
    """
    from pyvisa.ctwrapper import IVIVisaLibrary

    if bench.visa == "auto" and IVIVisaLibrary.get_library_paths():
        return ""
    modules = {"USB": ("usb",)} | ({} if bench.gpib_adapter else {"GPIB": ("gpib_ctypes", "gpib")})
    missing = [
        bus
        for bus, names in modules.items()
        if any(part.address.upper().startswith(bus) for part in bench.parts.values())
        and not any(map(importlib.util.find_spec, names))
    ]
    if not missing:
        return ""
    return (
        f"The libraries for {' and '.join(missing)} are not installed. Install a vendor's VISA, or "
        'Metro\'s extra “instruments”: pip install "metro-suite[instruments]"'
    )


def discover(visa: str = "auto") -> list[str]:
    """The VISA addresses that this computer can see. It may broadcast on the local network.

    Nothing calls this unless the user asks. No command is sent to what is found.

    Args:
        visa: ``"pyvisa-py"``, or ``"auto"`` for a vendor's VISA if one is installed.

    Returns:
        The addresses, sorted.

    Raises:
        BenchError: If the search fails.
    """
    import pyvisa

    try:
        manager = pyvisa.ResourceManager("@py" if visa == "pyvisa-py" else "")
        return sorted(manager.list_resources("?*::INSTR"))
    except Exception as error:  # backends raise anything from OSError to a bare Exception
        raise BenchError(f"The search for instruments failed: {error}") from error
