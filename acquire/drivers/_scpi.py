"""What SCPI instruments share: the error queue, and replies that must be whole."""

import re
from typing import ClassVar

from acquire._errors import InstrumentError, Overflow
from acquire.drivers._roles import Driver

# A reading has a point and an exponent. Only after a sign may it have several digits before the
# point, as in +199.486000E-03: so a fragment such as 567E-01 or 99.486000E-03 fails.
READING = r"(?:[+-]\d{1,4}|\d)\.\d+[Ee][+-]?\d{2,3}"
SETTING = re.compile(r"[+-]?\d+(?:\.\d*)?(?:[Ee][+-]?\d{1,3})?")
REGISTER = re.compile(r"\+?\d{1,5}")
_SWITCH = re.compile(r"0|1|ON|OFF", re.IGNORECASE)
_ERROR = re.compile(r"([+-]?\d+)\s*(?:,\s*(.*))?")
OVERFLOW = 9e37  # 9.9E37 is an overflow, and 9.91E37 is no result


def number(value: float) -> str:
    """A value as an argument of a command."""
    return f"{value:.9g}"


class Scpi(Driver):
    """An instrument with ``*IDN?`` and ``SYST:ERR?``."""

    reading: ClassVar[re.Pattern[str]] = re.compile(f"({READING})")
    error_query: ClassVar[str] = "SYST:ERR?"

    def set(self, *commands: str) -> None:
        """Send settings, and raise at the first that the instrument refuses."""
        for command in commands:
            self.link.write(command)
            if not self.error_query:
                continue
            error = self.link.query(self.error_query, _ERROR)
            if int(error[1]):
                raise InstrumentError(f"{self.link.name} refused {command}: {error[0][:100]}.")

    def measure(self, query: str) -> float:
        """A reading that is whole and in range."""
        value = float(self.link.query(query, self.reading)[1])
        if abs(value) >= OVERFLOW:
            raise Overflow(f"{self.link.name} reports an overflow: its input is out of range.")
        return value

    def switch(self, query: str) -> bool:
        """The state of something that is on or off."""
        return self.link.query(query, _SWITCH)[0].upper() in ("1", "ON")

    def confirm(self, query: str, wanted: float, tolerance: float) -> None:
        """Raise unless a setting reads back as it was sent."""
        found = float(self.link.query(query, SETTING)[0])
        if abs(found - wanted) > tolerance:
            raise InstrumentError(
                f"{self.link.name} answered {query} with {found:g}, after it was set to {wanted:g}."
            )
