"""Simulated SCPI meters, and the counter."""

from random import Random

from acquire.progress import SIMULATED
from acquire.simulator._cell import Cell
from acquire.simulator._instrument import Refusal, ScpiInstrument

SHUNT_OHM = 0.99999914
FREQUENCY_HZ = 1e6
_LINE_HZ = 50
_CLOCK_ERROR = 4e-6  # by which the computer's clock runs fast


class _Multimeter(ScpiInstrument):
    elements = ""
    """What follows a reading until FORM:ELEM READ; a meter without that command has none."""
    range = nplc = digits = 0.0
    bare = continuous = False

    def __init__(self, cell: Cell, random: Random, function: str = "VOLTage") -> None:
        super().__init__(cell, random)
        self.commands |= {
            f"CONFigure:{function}[:DC]": self._defaults,
            f"[SENSe:]{function}[:DC]:RANGe <>": self.keeps("range", 0, 1000),
            f"[SENSe:]{function}[:DC]:NPLCycles <>": self.keeps("nplc", 0.01, 50),
            "READ?": self._read,
            "MEASure?": self._measure,
        }
        if self.elements:
            self.commands |= {
                f"[SENSe:]{function}[:DC]:DIGits <>": self.keeps("digits", 4, 9),
                "INITiate:CONTinuous <>": lambda t: setattr(self, "continuous", self.flag(t)),
                "FORMat:ELEMents <>": lambda t: setattr(self, "bare", t.upper() == "READ"),
            }

    def reset(self) -> None:
        self._defaults()
        self.bare = False

    def integrate(self, seconds: float) -> float:
        """Let the integration time pass, and return the input's mean over it."""
        raise NotImplementedError

    def _written(self, value: float) -> str:
        return f"{value:+.{int(self.digits)}E}"

    def _defaults(self) -> None:
        self.range, self.nplc, self.digits, self.continuous = 1000.0, 1.0, 7, False

    def _measure(self) -> str:
        self._defaults()
        return self._read()

    def _read(self) -> str:
        if self.continuous:
            raise Refusal(-213, "Init ignored")
        value = self.integrate(self.nplc / _LINE_HZ)
        self.clock.sleep(self.nplc / _LINE_HZ + 0.008)  # the automatic zero, and the conversion
        over = abs(value) > 1.05 * self.range or self.strikes("overflow")
        text = "+9.9E37" if over else self._written(value)
        return text if self.bare else text + self.elements.replace("NVDC", "OVDC", over)


class _ShuntMeter(_Multimeter):
    """Across the standard resistor."""

    def integrate(self, seconds: float) -> float:
        start, before = self.cell.timed_charge()
        self.clock.sleep(seconds)
        end, after = self.cell.timed_charge()
        amperes = (after - before) / (end - start)
        noise = self.random.gauss(0, 3e-7 + (8e-6 if amperes else 0))  # mostly the supply's
        return (amperes + noise) * SHUNT_OHM * (1 + 3e-6) + 2e-7


class Keithley2002(_ShuntMeter):
    """It writes a reading as its display shows it."""

    identity = f"KEITHLEY INSTRUMENTS INC.,MODEL 2002,{SIMULATED},A09"
    elements = "NVDC,+12.345678SECS,+123456RDNG#,00extchan"

    def _written(self, value: float) -> str:
        automatic = self.range == 1000 and abs(value) <= 0.21
        if self.range <= 0.2 or automatic:
            return f"{value * 1000:+.{int(self.digits) - 3}f}E-03"
        return f"{value:+.{int(self.digits) - 1}f}E+00"


class Hp34401A(_ShuntMeter):
    """On RS-232, so it does nothing until it is put into remote mode."""

    identity = f"HEWLETT-PACKARD,34401A,{SIMULATED},11-5-2"
    reply_end = "\r\n"
    remote = False

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random)
        self.commands["SYSTem:REMote"] = lambda: setattr(self, "remote", True)

    def obeys(self, form: str) -> bool:
        return self.remote or form == "SYSTem:REMote"


class Keithley2700(_Multimeter):
    """Across the generator electrodes. It is on RS-232, so it acts on CR."""

    message_end = reply_end = "\r"
    identity = f"KEITHLEY INSTRUMENTS INC., Model 2700, {SIMULATED}, B09"
    elements = "VDC,+6283.313SECS,+60584RDNG#"

    def integrate(self, seconds: float) -> float:
        self.clock.sleep(seconds)
        amperes = self.cell.deliveries[-1].amperes if self.cell.is_live else 0.0
        return self.cell.potential_V(amperes) + self.random.gauss(0, 0.002)


class Ammeter(_Multimeter):
    """In series with the indicator electrodes."""

    identity = f"Metro,Multimeter,{SIMULATED},1.0"

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random, "CURRent")

    def integrate(self, seconds: float) -> float:
        self.clock.sleep(seconds)
        return self.cell.signal() + self.random.gauss(0, 2e-9)


class Electrometer(_Multimeter):
    """On a glass electrode whose slope is 99 % of the ideal, and which gives 4 mV at pH 7."""

    identity = f"Metro,Electrometer,{SIMULATED},1.0"

    def integrate(self, seconds: float) -> float:
        self.clock.sleep(seconds)
        return 0.004 + 0.05857 * (7 - self.cell.signal()) + self.random.gauss(0, 2e-5)


class Counter(ScpiInstrument):
    """A 53220A with a 1 MHz reference on its first channel."""

    identity = f"Agilent Technologies,53220A,{SIMULATED},02.05"
    totalizing = False
    level_V = 0.0
    started_s: float | None = None

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random)
        self.commands |= {
            "CONFigure:TOTalize:CONTinuous <>": self._configure,
            "INPut[1]:LEVel <>": self.keeps("level_V", -5.125, 5.125),
            "SYSTem:TIMeout <>": self.accepts("INF"),
            "INITiate": lambda: setattr(self, "started_s", self.clock.now()),
            "ABORt": lambda: setattr(self, "started_s", None),
            "[SENSe:]TOTalize:DATA?": self._count,
        }

    def reset(self) -> None:
        self.totalizing, self.started_s = False, None

    def _configure(self, channel: str) -> None:
        self.word(channel, "(@1)")
        self.totalizing = True

    def _count(self) -> str:
        if self.started_s is None or not self.totalizing or self.strikes("overflow"):
            return "+9.91000000000000E+037"
        error = 0.005 if self.strikes("wrong-frequency") else _CLOCK_ERROR
        edges = int((self.clock.now() - self.started_s) * FREQUENCY_HZ / (1 + error))
        mantissa, exponent = f"{edges:+.14E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"
