"""The SI Analytics Titronic 500 burette."""

import re
from collections.abc import Callable

from acquire._errors import InstrumentError
from acquire._link import Link
from acquire.drivers._roles import Burette

_LONGEST_MOVE_S = 1200.0  # filling can be set to take 999 s


class Titronic500(Burette):
    """Each command and reply begins with the burette's two-digit address in its chain."""

    title = "Titronic 500"
    identity_query = "01RH"
    identity = re.compile(r"\d\dIdent:.*", re.IGNORECASE)
    write_end = read_end = "\r\n"
    baud = 4800

    def __init__(self, link: Link, chain_address: int = 1) -> None:
        self._to = f"{chain_address:02d}"
        self.identity_query = f"{self._to}RH"
        super().__init__(link, chain_address)

    def identify(self) -> str:
        return super().identify().partition(":")[2].strip()

    def prepare(self) -> None:
        reply = re.compile(rf"{self._to}\s*((?:STATUS|ERROR):.*)", re.IGNORECASE)
        status = self.link.query(f"{self._to}RS", reply)[1]
        if status.replace(" ", "").upper() != "STATUS:READY":
            raise InstrumentError(
                f"{self.link.name} is not ready ({status}). Is its exchange unit in place?"
            )

    def dose(self, volume_mL: float, check: Callable[[], None]) -> None:
        self._move("DA" + f"{volume_mL:.4f}".rstrip("0").rstrip("."), check)

    def fill(self, check: Callable[[], None]) -> None:
        self._move("BF", check)

    def dosed_mL(self) -> float:
        reply = re.compile(rf"{self._to}(?:V=)?\s*(\d+\.\d+)")
        return float(self.link.query(f"{self._to}BV", reply)[1])

    def halt(self) -> None:
        self.link.write_now(f"{self._to}SR")
        self.link.lose_step()  # the movement and the stop may each send a reply

    def _move(self, command: str, check: Callable[[], None]) -> None:
        self.link.query_slowly(
            self._to + command, re.compile(f"{self._to}Y"), _LONGEST_MOVE_S, check
        )
