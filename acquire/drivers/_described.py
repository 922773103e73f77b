"""The drivers that follow a profile."""

import math
import re
from functools import lru_cache
from typing import ClassVar

from acquire._errors import InstrumentError, NotRegulating, Overflow
from acquire._link import LINE_ENDS
from acquire.drivers._profile import Profile
from acquire.drivers._roles import ANYTHING, Driver, Indicator, Source, Voltmeter
from acquire.drivers._scpi import OVERFLOW, REGISTER, Scpi
from acquire.drivers._sources import OPEN_CIRCUIT


class _Described(Scpi):
    profile: ClassVar[Profile]

    def prepare(self) -> None:
        self.set(*self.profile.commands("setup"))

    def release(self) -> None:
        for command in self.profile.commands("release"):
            self.link.write(command)

    def _reading(self) -> float:
        reply = self.link.query(self.profile.query, self.profile.pattern("reply"))
        try:
            value = float(reply[1])
        except (TypeError, ValueError):
            value = math.nan
        if math.isnan(value):
            raise InstrumentError(f"{self.link.name} gave {reply[0][:80]!r}, which is no number.")
        if abs(value) >= OVERFLOW:
            raise Overflow(f"{self.link.name} reports an overflow: its input is out of range.")
        return value * self.profile.scale


class _Voltmeter(_Described, Voltmeter):
    def configure(self, range_V: float, nplc: float) -> None:
        self.set(*self.profile.commands("configure", range_V=range_V, nplc=nplc))

    def volts(self) -> float:
        return self._reading()


class _Indicator(_Described, Indicator):
    def read(self) -> float:
        return self._reading()


class _Source(_Described, Source):
    def prepare(self) -> None:
        self.regain_control()
        self.link.write(self.profile.off)
        super().prepare()
        self._require_off("its set-up")

    def arm(self, current_A: float, compliance_V: float, timer_s: float) -> None:
        profile = self.profile
        self.set(*profile.commands("arm", current_A=current_A, compliance_V=compliance_V))
        self.set(*profile.commands("timer", timer_s=timer_s))
        self._require_off("the settings of a pulse")
        self.confirm(profile.current_query, current_A, 0.0001 + 1e-3 * current_A)
        if self.has_timer:
            self.confirm(profile.timer_query, timer_s, 0.1)
            if not self._is_set(profile.timer_state_query):
                raise InstrumentError(f"{self.link.name} did not arm its output timer.")

    def switch_on(self) -> None:
        self.link.write(self.profile.on)

    def switch_off(self) -> None:
        self.link.write_now(self.profile.off)

    def regain_control(self) -> None:
        if self.profile.remote:
            self.link.write_now(self.profile.remote)

    def is_on(self) -> bool:
        return self._is_set(self.profile.state_query)

    def check_regulation(self) -> None:
        profile = self.profile
        if not profile.regulation_query:
            return  # the engine still compares each reading of the shunt with the set current
        if profile.regulation_bit:
            state = int(self.link.query(profile.regulation_query, REGISTER)[0])
            flows = bool(state & profile.regulation_bit)
        else:
            reply = self.link.query(profile.regulation_query, ANYTHING)[0]
            flows = bool(profile.pattern("regulation_reply").fullmatch(reply))
        if not flows:
            raise NotRegulating(f"{self.link.name} left constant-current mode. {OPEN_CIRCUIT}")

    def _is_set(self, query: str) -> bool:
        profile = self.profile
        either = re.compile(f"(?:{profile.on_reply})|(?:{profile.off_reply})", re.IGNORECASE)
        reply = self.link.query(query, either)[0]
        on, off = (bool(profile.pattern(n).fullmatch(reply)) for n in ("on_reply", "off_reply"))
        if on == off:
            raise InstrumentError(f"{self.link.name}: its profile reads {reply!r} as on and off.")
        return on

    def _require_off(self, after: str) -> None:
        if self.is_on():
            self.switch_off()
            raise InstrumentError(f"{self.link.name} was on after {after}. Check its profile.")


@lru_cache(maxsize=64)
def driver_for(profile: Profile) -> type[Driver]:
    """The driver that a profile describes."""
    base = {"voltmeter": _Voltmeter, "indicator": _Indicator, "source": _Source}[profile.role]
    attributes = {
        "profile": profile,
        "title": profile.title,
        "identity_query": profile.identity_query,
        "identity": profile.pattern("identity"),
        "error_query": profile.error_query,
        "write_end": LINE_ENDS[profile.terminator],
        "read_end": LINE_ENDS[profile.terminator],
        "serial_end": LINE_ENDS.get(profile.serial_terminator or "", ""),
        "greeting": tuple(profile.commands("greeting")),
        "serial_greeting": tuple(profile.commands("serial_greeting")),
        "signal": profile.signal,
        "has_timer": bool(profile.commands("timer")),
        "most_current_A": profile.most_current_A,
        "most_voltage_V": profile.most_voltage_V,
    }
    return type(base.__name__, (base,), attributes)
