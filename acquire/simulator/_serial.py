"""The simulated instruments that speak languages of their own, on serial lines."""

import re
from collections.abc import Callable
from random import Random

from acquire.progress import SIMULATED
from acquire.simulator._cell import Cell
from acquire.simulator._instrument import Instrument

_NODES = (
    "Info.ActualInfo.MeasValue.Primary",
    "Info.ActualInfo.MeasValue.Secondary",
    "Config.Aux.Prog",
    "Mode.Select",
)


class Metrohm781(Instrument):
    """A bad command gets no reply, and shows as an error under ``$D``."""

    message_end, reply_end = "\r\n", "\r\r\n"
    mode, error = "U", ""

    def handle(self, message: str) -> str | None:
        self.clock.sleep(0.06)
        if message.strip().upper() == "$D":
            error, self.error = self.error, ""
            return f"$R.Mode.{self.mode}.DriftOk" + (f"; {error}." if error else "")
        parts = re.fullmatch(r'&([\w.]+)\s*(?:"([^"]*)"|(\$\w))?', message.strip())
        node = _node(parts[1]) if parts else None
        if not parts or node is None:
            self.error = "E28"
        elif parts[3] and parts[3].upper() == "$Q":
            return f'"{self._value(node)}"'
        elif parts[3]:
            self.error = "E30"
        elif node == "Mode.Select" and parts[2] in ("pH", "U", "T", "Conc"):
            self.mode = parts[2]
        elif parts[2] is not None:
            self.error = "E29"
        return None

    def _value(self, node: str) -> str:
        if not node.endswith("Primary"):
            fixed = {"Mode.Select": self.mode, "Config.Aux.Prog": f"5.781.0020 {SIMULATED}"}
            return fixed.get(node, "25.0")
        pH = self.cell.signal() + self.random.gauss(0, 0.0004)
        if self.strikes("overflow"):
            return "99.999" if self.mode == "pH" else "9999.9"
        return f"{pH:.3f}" if self.mode == "pH" else f"{59.16 * (7 - pH):.1f}"


def _node(path: str) -> str | None:
    """The first node of which each word is an abbreviation."""
    words = path.casefold().split(".")
    for node in _NODES:
        names = node.casefold().split(".")
        if len(names) == len(words) and all(map(str.startswith, names, words)):
            return node
    return None


class Titronic500(Instrument):
    """At the address 01, with a 20 mL cylinder. It replies when a movement has ended."""

    message_end = reply_end = "\r\n"
    content_mL = 20.0
    dosed_mL = 0.0

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random)
        self.into: Callable[[float], None] = lambda volume_mL: None
        """Takes what is dosed."""

    def handle(self, message: str) -> str | None:
        self.clock.sleep(0.03)
        address, command = message[:2], message[2:]
        if address != "01":
            return None  # it is passed down the chain
        if (dose := re.fullmatch(r"DA(\d+(?:\.\d+)?)", command)) and (
            volume := float(dose[1])
        ) <= self.content_mL:
            self.clock.sleep(volume * 0.6)
            self.content_mL -= volume
            self.dosed_mL += volume
            self.into(volume)
            return "01Y"
        if command == "BF":
            self.clock.sleep(30 * (1 - self.content_mL / 20))
            self.content_mL = 20.0
            return "01Y"
        if command == "BV":
            return f"01{self.dosed_mL:.3f}"
        replies = {"RH": f"Ident: TITRONIC 500 {SIMULATED}", "RS": "STATUS:READY", "SR": "Y"}
        return "01" + replies.get(command, "ERROR:Command")


class Balance(Instrument):
    """An MT-SICS balance with ``load_g`` on its pan."""

    message_end = reply_end = "\r\n"
    load_g = tare_g = 0.0

    def handle(self, message: str) -> str | None:
        self.clock.sleep(0.03)
        if message == "I4":
            return f'I4 A "{SIMULATED}"'
        if message not in ("S", "SI", "T"):
            return "ES"
        if self.strikes("overflow"):
            return f"{message[0]} +"
        if message == "T":
            self.tare_g = self.load_g
            return f"T S {self.tare_g:10.6f} g"
        return f"S S {self.load_g - self.tare_g:10.6f} g"
