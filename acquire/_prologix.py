"""GPIB through a Prologix adapter, whose one line all its instruments share."""

import re
from collections.abc import Callable
from dataclasses import replace

from acquire._errors import InstrumentError
from acquire._link import Link, Wiring

# The adapter's own time-out is set to its maximum: a slow reading takes over a second.
_SET_UP = ("++mode 1", "++auto 0", "++read_tmo_ms 3000", "++eos 2", "++eoi 1", "++eot_enable 0")


def adapter_line(address: str) -> str:
    """The VISA address of the socket or the serial port that an adapter is on."""
    if found := re.fullmatch(r"PRLGX-TCPIP\d*::([^:\s]+)(?:::(\d+))?::INTFC", address, re.I):
        return f"TCPIP::{found[1]}::{found[2] or 1234}::SOCKET"
    if found := re.fullmatch(r"PRLGX-ASRL\d*::(?:COM)?([^:\s]+)::INTFC", address, re.I):
        return f"ASRL{found[1]}::INSTR"
    raise ValueError(
        f"“{address[:80]}” is not the address of a Prologix adapter. Examples: "
        "PRLGX-ASRL::3::INTFC, PRLGX-TCPIP::192.168.1.5::1234::INTFC."
    )


class Adapter:
    """The adapter's line. It is opened before any instrument is addressed, and is kept open.

    pyvisa-py's own Prologix session is not used. Before a write it calls ``clear()``, which never
    returns on a socket whose peer has closed, and that write may be the one that ends a pulse.
    """

    def __init__(self, address: str, library: str) -> None:
        wiring = Wiring(adapter_line(address), library=library, baud=115_200, greeting=_SET_UP)
        self.line = Link("The Prologix adapter", wiring)
        self.links: list[Link] = []

    def recover(self) -> None:
        """Drop a reply that may still come, so that no other instrument's query can get it."""
        self.line.close()
        for link in self.links:
            link.lose_step()


class AdapterLink(Link):
    """One instrument behind an adapter."""

    def __init__(self, name: str, wiring: Wiring, adapter: Adapter) -> None:
        super().__init__(name, wiring)
        self._adapter, self._greeted = adapter, False
        self._select = "++addr " + " ".join(wiring.address.split("::")[1:2])
        adapter.links.append(self)

    def close(self) -> None:
        self._adapter.line.close()

    def _clear(self) -> None:
        self._adapter.line.write_now(self._select)
        self._adapter.line.write_now("++clr")
        self._greeted = False

    def _transmit(self, command: str) -> None:
        greeting = () if self._greeted else self.wiring.greeting
        try:
            self._adapter.line.write_now(self._select)
            for text in (*greeting, command):
                # The adapter drops a plus sign that is not escaped.
                self._adapter.line._transmit(text.replace("+", "\x1b+"))
        except InstrumentError:
            self._adapter.recover()
            raise
        self._greeted = True

    def _receive(self, command: str, timeout_s: float) -> bytes:
        line = self._adapter.line
        line.name, line.wiring = self.name, replace(line.wiring, timeout_s=timeout_s)
        try:
            line.write_now("++read eoi")
            return line._receive(command, timeout_s)
        except InstrumentError:
            self._adapter.recover()
            raise

    def _first_byte(self, command: str, timeout_s: float, check: Callable[[], None]) -> bytes:
        return b""
