"""A bench's instruments, connected; and the checks that need no run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from typing import Any, Protocol, cast

from acquire import drivers
from acquire._bench import ROLES, Bench
from acquire._clock import Clock, RealClock
from acquire._errors import BenchError, InstrumentError
from acquire._link import Link, Wiring
from acquire._locks import reserving
from acquire.control import Answer, Prompt
from acquire.progress import Event


class Simulator(Protocol):
    """What a simulated bench adds to its bench file: a clock, an operator and a known truth."""

    bench: Bench
    clock: Clock
    truth: dict[str, Any]

    def link(self, role: str, name: str, wiring: Wiring) -> Link:
        """The line to one of its instruments."""

    def observe(self, event: Event) -> None:
        """See what happens in the run, such as what is put into the cell."""

    def answer(self, prompt: Prompt) -> Answer | None:
        """Stand in for the operator, or leave the prompt to one."""


class Rig:
    """The drivers of a bench. Nothing is opened until it is used."""

    def __init__(self, bench: Bench | Simulator) -> None:
        self.simulator = None if isinstance(bench, Bench) else bench
        self.bench = bench if isinstance(bench, Bench) else bench.bench
        self.clock: Clock = self.simulator.clock if self.simulator else RealClock()
        self.drivers = {role: self._driver(role) for role in self.bench.parts}
        self.in_use: list[drivers.Driver] = []
        self._nplc = self.bench.voltmeter.nplc
        self.source = cast(drivers.Source, self.drivers["source"])
        self.voltmeter = cast(drivers.Voltmeter, self.drivers["voltmeter"])
        self.indicator = cast(drivers.Indicator, self.drivers["indicator"])
        self.cell_voltmeter = cast(drivers.Voltmeter | None, self.drivers.get("cell_voltmeter"))
        self.burette = cast(drivers.Burette | None, self.drivers.get("burette"))
        self.counter = cast(drivers.Counter | None, self.drivers.get("counter"))
        self.balance = cast(drivers.Balance | None, self.drivers.get("balance"))

    def connect(self, found: Callable[[str, str], None]) -> None:
        """Identify and set up each instrument, the source first, which switches it off."""
        for role, driver in self.drivers.items():
            identity = driver.identify()
            self.in_use.append(driver)
            driver.prepare()
            if isinstance(driver, drivers.Voltmeter):
                part = getattr(self.bench, role)
                driver.configure(part.range_V, part.nplc)
            found(role, identity)

    def integrate_for(self, nplc: float) -> None:
        """Change the integration time of the shunt's voltmeter, if it is another."""
        if nplc != self._nplc:
            self.voltmeter.configure(self.bench.voltmeter.range_V, nplc)
            self._nplc = nplc

    def close(self) -> None:
        """Give the instruments back to their front panels."""
        for driver in self.drivers.values():
            if driver in self.in_use and driver.link.in_step:
                with suppress(InstrumentError):  # the run is over, and has its own outcome
                    driver.release()
            driver.link.close()

    def _driver(self, role: str) -> drivers.Driver:
        kind, wiring = self.bench.driver(role), self.bench.wiring(role)
        name = f"The {ROLES[role].lower()} ({kind.title})"
        link = self.simulator.link(role, name, wiring) if self.simulator else Link(name, wiring)
        if self.bench.burette and issubclass(kind, drivers.Burette):
            return kind(link, self.bench.burette.chain_address)
        return kind(link)


@contextmanager
def reserved(bench: Bench | Simulator) -> Iterator[Rig]:
    """A bench's drivers, under its lock. A simulator's ports are its own, and need none."""
    rig = Rig(bench)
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


def check_connections(bench: Bench | Simulator) -> list[Connection]:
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
    with reserved(bench) as rig:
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
    with reserved(bench) as rig:
        rig.source.identify()
        rig.in_use.append(rig.source)
        rig.source.prepare()
        if rig.source.is_on():
            raise BenchError(f"{rig.source.link.name} says that its output is still on.")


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
