"""The Metrohm 781 pH/ion meter, in Metrohm's own remote language."""

import re

from acquire._errors import InstrumentError, Overflow
from acquire.drivers._roles import Indicator

_VALUE = re.compile(r'"(-?\d{1,4}\.\d{1,5})"')
_WORD = re.compile(r'"([^"]*)"')
_STATUS = re.compile(r"\$[RGS][^;]*(?:;(.*))?")
_NO_THERMOMETER = "E135"  # the meter then uses its set temperature, which does no harm here


class Metrohm781(Indicator):
    """Paths are spelt in full: an ambiguous abbreviation silently takes the first match."""

    title = "Metrohm 781"
    identity_query = "&Config.Aux.Prog $Q"
    identity = re.compile(r'"?\d\.78[01]\.\d{4}[^"]*"?')
    write_end = read_end = "\r\n"
    signal = "pH"
    other_signals = ("mV",)

    def identify(self) -> str:
        return f"{self.title}, program " + super().identify().strip('"')

    def prepare(self) -> None:
        wanted = "pH" if self.signal == "pH" else "U"
        self.link.write(f'&Mode.Select "{wanted}"')
        # The mode decides what the primary value is, and a refused setting gets no reply.
        mode = self.link.query("&Mode.Select $Q", _WORD)[1]
        if mode.casefold() != wanted.casefold():
            text = f"{self.link.name} stays in the mode “{mode}”; {wanted} is needed."
            raise InstrumentError(text)
        errors = re.findall(r"E\d+", self.link.query("$D", _STATUS)[1] or "")
        if errors := [error for error in errors if error != _NO_THERMOMETER]:
            raise InstrumentError(f"{self.link.name} reports the error {', '.join(errors)}.")

    def read(self) -> float:
        value = float(self.link.query("&Info.ActualInfo.MeasValue.Primary $Q", _VALUE)[1])
        low, high, what = (-2, 16, "a pH") if self.signal == "pH" else (-2200, 2200, "a potential")
        if not low <= value <= high:
            raise Overflow(
                f"{self.link.name} reads {value:g}, which is not {what}. "
                "Is the electrode connected?"
            )
        return value
