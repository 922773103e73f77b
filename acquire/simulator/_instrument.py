"""What simulated instruments share, and a SCPI parser as strict as a real one."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from random import Random
from typing import ClassVar

from acquire.simulator._cell import Cell


class Instrument(ABC):
    """Takes one message at a time, and gives the reply or None."""

    message_end = reply_end = "\n"

    def __init__(self, cell: Cell, random: Random) -> None:
        self.cell, self.clock, self.random = cell, cell.clock, random
        self.faults: dict[str, float] = {}
        """Each fault that is in force, with the number of times that it will still strike."""
        self.unasked = ""
        """Lines that it has sent by itself, and that wait on the line."""

    @abstractmethod
    def handle(self, message: str) -> str | None:
        """Act on a message, taking the time that the real one would."""

    def strikes(self, fault: str) -> bool:
        """Whether a fault strikes now, which uses up one of its times."""
        if self.faults.get(fault, 0) <= 0:
            return False
        self.faults[fault] -= 1
        return True


class Refusal(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(f'{code},"{text}"')


Action = Callable[..., str | None]


class ScpiInstrument(Instrument):
    """Knows long and short forms. A command that it does not know is queued as an error."""

    identity: str
    unknown: ClassVar[tuple[int, str]] = (-113, "Undefined header")
    wrong_count: ClassVar[tuple[int, str]] = (-109, "Missing parameter")
    wrong_type: ClassVar[tuple[int, str]] = (-104, "Data type error")

    def __init__(self, cell: Cell, random: Random) -> None:
        super().__init__(cell, random)
        self.errors: list[str] = []
        self.commands: dict[str, Action] = {
            "*IDN?": lambda: self.identity,
            "*CLS": self.errors.clear,
            "*RST": self.reset,
            "SYSTem:ERRor?": lambda: self.errors.pop(0) if self.errors else '0,"No error"',
        }
        """Headers as manuals print them; one that ends in `` <>`` takes an argument."""
        self.reset()

    def reset(self) -> None:
        """Go back to the settings at power-on."""

    def obeys(self, form: str) -> bool:
        """Whether a valid command is acted on."""
        return True

    def handle(self, message: str) -> str | None:
        self.clock.sleep(0.002)
        header, _, argument = message.strip().partition(" ")
        try:
            form = _known(tuple(self.commands), header)
            if form is None:
                raise Refusal(*self.unknown)
            if form.endswith(" <>") != bool(argument):
                raise Refusal(*self.wrong_count)
            if self.obeys(form):
                return self.commands[form](*([argument.strip()] if argument else []))
        except Refusal as refusal:
            self.errors[:] = [*self.errors, str(refusal)][:10]
        return None

    def number(self, text: str, low: float, high: float) -> float:
        """An argument that must be a number in a range."""
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([Ee][+-]?\d+)?", text):
            raise Refusal(*self.wrong_type)
        if not low <= float(text) <= high:
            raise Refusal(-222, "Data out of range")
        return float(text)

    def word(self, text: str, *allowed: str) -> str:
        """An argument that must be one of some words."""
        if text.upper() not in allowed:
            raise Refusal(*self.wrong_type)
        return text.upper()

    def flag(self, text: str) -> bool:
        """An argument that is on or off."""
        return self.word(text, "0", "1", "OFF", "ON") in ("1", "ON")

    def keeps(self, name: str, low: float, high: float) -> Action:
        """The action of a command that stores a number."""
        return lambda text: setattr(self, name, self.number(text, low, high))

    def accepts(self, *allowed: str) -> Action:
        """The action of a command whose word changes nothing that is simulated."""

        def check(text: str) -> None:
            self.word(text, *allowed)

        return check


@cache
def _known(forms: tuple[str, ...], header: str) -> str | None:
    return next((f for f in forms if _pattern(f).fullmatch(header.lstrip(":"))), None)


def _pattern(form: str) -> re.Pattern[str]:
    """``[SOURce:]CURRent`` matches CURR and source:current, and not CURRE."""
    text = re.sub(r"[*?]", r"\\\g<0>", form.removesuffix(" <>"))
    text = re.sub(r"([A-Z]+)([a-z]+)", r"\1(?:\2)?", text)
    return re.compile(text.replace("[", "(?:").replace("]", ")?"), re.IGNORECASE)
