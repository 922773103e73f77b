"""Mettler Toledo balances, and others that speak MT-SICS."""

import re

from acquire._errors import InstrumentError
from acquire.drivers._roles import Balance

_GRAMS = {"g": 1.0, "mg": 1e-3, "kg": 1e3, "ug": 1e-6, "µg": 1e-6}
_SETTLING_S = 60.0
_REFUSALS = {
    "I": "is busy, or did not settle",
    "D": "did not settle",
    "+": "is overloaded",
    "-": "is underloaded, as when the pan is missing",
    "L": "refused the command",
}


class MtSicsBalance(Balance):
    """It is never sent ``@``, which would clear the operator's tare."""

    title = "MT-SICS balance"
    identity_query = "I4"
    identity = re.compile(r'I4\s+A\s+"[^"]*"')
    write_end = read_end = "\r\n"

    def identify(self) -> str:
        return f"{self.title}, serial number " + super().identify().split('"')[1]

    def grams(self) -> float:
        return self._weigh("S")

    def tare(self) -> None:
        self._weigh("T")

    def _weigh(self, command: str) -> float:
        pattern = re.compile(rf"{command}\s+([SDIL+-])(?:\s+(-?\d+\.\d+)\s+(\S+))?|(E[STL])")
        self.link.lose_step()  # the transfer key sends a weight that was not asked for
        reply = self.link.query_slowly(command, pattern, _SETTLING_S, lambda: None)
        status, value, unit, error = reply.groups()
        if error or status != "S" or value is None:
            cause = _REFUSALS.get(status, f"answered {command} with {reply[0]}")
            raise InstrumentError(f"{self.link.name} {cause}.")
        if unit not in _GRAMS:
            raise InstrumentError(f"{self.link.name} weighs in “{unit}”. Set it to g or mg.")
        return round(float(value) * _GRAMS[unit], 10)
