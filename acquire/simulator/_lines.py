"""What the simulated benches share: instruments on sockets, and their faults."""

import math
import threading
from collections.abc import Mapping, Sequence
from random import Random
from typing import Any, Self

from acquire._clock import Clock, FastClock, RealClock
from acquire._link import Link, Wiring
from acquire.simulator import _meters, _serial, _sources
from acquire.simulator._cell import Cell
from acquire.simulator._faults import Fault
from acquire.simulator._instrument import Instrument
from acquire.simulator._port import LockstepLink, Port

_INSTRUMENTS: dict[str, type[Instrument]] = {
    "keithley-2200": _sources.Keithley2200,
    "keithley-2400": _sources.Keithley2400,
    "keithley-2002": _meters.Keithley2002,
    "keithley-2700": _meters.Keithley2700,
    "hp-34401a": _meters.Hp34401A,
    "electrode-on-voltmeter": _meters.Electrometer,
    "scpi-ammeter": _meters.Ammeter,
    "agilent-53220a": _meters.Counter,
    "metrohm-781": _serial.Metrohm781,
    "titronic-500": _serial.Titronic500,
    "mt-sics": _serial.Balance,
}


def clock_for(speed: float | None, start_s: float = 0.0) -> Clock:
    """The computer's clock at a speed of 1, and otherwise a simulated one."""
    return RealClock(start_s) if speed == 1 else FastClock(speed, start_s)


class Lines:
    """The instruments of a bench file's ``parts`` around one cell. Use it in a ``with``."""

    def __init__(
        self, cell: Cell, parts: Mapping[str, dict[str, Any]], seed: int, faults: Sequence[Fault]
    ) -> None:
        self.cell, self.clock = cell, cell.clock
        self.ports = {
            role: Port(_INSTRUMENTS[part["driver"]](cell, Random(f"{role} {seed}")))
            for role, part in parts.items()
        }
        self._addressed = {
            role: part | {"address": self.ports[role].address} for role, part in parts.items()
        }
        self._waiting = list(faults)
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        self._start_faults("start")
        if isinstance(self.clock, RealClock):
            for port in self.ports.values():
                thread = threading.Thread(
                    target=port.serve_until, args=[self._closing], daemon=True
                )
                thread.start()
                self._threads.append(thread)
        return self

    def __exit__(self, *failure: object) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join(1)  # a burette may be in mid-stroke; its thread then ends by itself
        for port in self.ports.values():
            port.close()

    def link(self, role: str, name: str, wiring: Wiring) -> Link:
        """Connect to one of the instruments. The engine calls this.

        Args:
            role: The instrument's role in the bench.
            name: Its name in messages.
            wiring: Its address and line settings.

        Returns:
            A link that keeps time with the simulated clock.
        """
        if isinstance(self.clock, RealClock):
            return Link(name, wiring)
        return LockstepLink(name, wiring, self.ports[role], self.clock)

    def inject(self, fault: Fault) -> None:
        """Start a fault now.

        Args:
            fault: The fault. Its stage is ignored.
        """
        if fault.target not in self.ports:
            return
        instrument = self.ports[fault.target].instrument
        if fault.kind == "local" and isinstance(instrument, _sources.Keithley2200):
            instrument.remote = False
            return
        instrument.faults[fault.kind] = fault.times or math.inf
        if fault.kind == "restless":
            self.cell.restless = True
        elif fault.kind == "open-circuit" and isinstance(instrument, _sources.Supply):
            self.cell.is_open = True
            instrument.load_changed()

    def mend(self) -> None:
        """End every fault that has begun, as an operator would who found its cause."""
        self.cell.restless = self.cell.is_open = False
        for port in self.ports.values():
            if "welded" in port.instrument.faults:
                self.cell.cut(0.0)
            port.instrument.faults.clear()

    def _start_faults(self, stage: str) -> None:
        for fault in [fault for fault in self._waiting if fault.stage == stage]:
            self._waiting.remove(fault)
            self.inject(fault)
