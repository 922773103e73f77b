"""A profile: an instrument that is described by its commands, in place of a driver in Python."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

import reference_data
from acquire._settings_file import SettingsFile
from acquire.drivers._scpi import READING
from metro import InputError
from metro.settings import setting, settings_of

_FIELD = re.compile(r"\{(\w*)\}")
_FIELDS = {
    "configure": {"range_V", "nplc"},
    "arm": {"current_A", "compliance_V"},
    "timer": {"timer_s"},
}
_LISTS = ("greeting", "serial_greeting", "setup", "configure", "arm", "timer", "release")
_COMMANDS = (
    *("identity_query", "error_query", "query", "on", "off", "state_query", "current_query"),
    *("timer_query", "timer_state_query", "regulation_query", "remote"),
)
_PATTERNS = ("identity", "reply", "on_reply", "off_reply", "regulation_reply")
_OTHER_REPLIES = ("", "0", "1", "+1.99486000E-01", "0.2000", '0,"No error"')


def _lines(label: str, description: str) -> Any:
    return setting(label, f"{description} One command on each line.", default="", lines=4)


def _text(label: str, description: str, default: str = "") -> Any:
    return setting(label, description, default=default)


class Profile(SettingsFile):
    """An instrument, described by its commands. Patterns are regular expressions that ignore case.

    >>> shipped_profiles()["hp-3458a"].identity_query
    'ID?'
    """

    FORMAT: ClassVar[str] = "metro-profile 1"

    key: str = setting("Short name", "A bench file chooses the profile by it.", min_length=1)
    title: str = setting("Make and model", "It is shown in messages and reports.", min_length=1)
    role: Literal["voltmeter", "source", "indicator"] = setting(
        "Kind of instrument",
        "A voltmeter can be on the shunt or on the cell.",
        choices={"voltmeter": "Voltmeter", "source": "Current source", "indicator": "Indicator"},
    )
    unconfirmed: str = setting(
        "Unconfirmed", "What has not been checked against a manual.", default="", lines=2
    )
    identity_query: str = _text("Identity query", "It asks what the instrument is.", "*IDN?")
    identity: str = setting(
        "Identity pattern",
        "It must match the whole answer, and no other reply.",
        min_length=1,
        placeholder="such as .*34401A.*",
    )
    terminator: Literal["LF", "CR", "CRLF"] = setting(
        "Line ending",
        "Of commands and replies.",
        default="LF",
        choices={"LF": "LF", "CR": "CR", "CRLF": "CR LF"},
    )
    serial_terminator: Literal["LF", "CR", "CRLF"] | None = setting(
        "Line ending on RS-232",
        "Only if it is another.",
        default=None,
        choices={"LF": "LF", "CR": "CR", "CRLF": "CR LF"},
        placeholder="the same",
    )
    greeting: str = _lines("First commands", "Sent whenever the line is opened.")
    serial_greeting: str = _lines("First commands on RS-232", "Such as SYST:REM.")
    setup: str = _lines("Set-up", "Sent at the start of a run.")
    error_query: str = _text(
        "Error query", "Sent after each setting. Its reply must begin with 0.", "SYST:ERR?"
    )
    release: str = _lines("Last commands", "Sent at the end of a run, such as SYST:LOC.")
    configure: str = _lines("Range and integration time", "Use {range_V} and {nplc}.")
    query: str = _text("Reading query", "It asks for one new reading.", "READ?")
    reply: str = _text(
        "Reply pattern", "For the whole reply, with the number in brackets.", f"({READING})"
    )
    scale: float = setting("Scale", "The reply times this is the reading.", default=1.0)
    signal: Literal["mV", "pH", "indicator_A"] = setting(
        "An indicator's reading is in",
        "After the scale. A voltmeter's reading is in V.",
        default="mV",
        choices={"mV": "mV", "pH": "pH", "indicator_A": "A"},
    )
    most_current_A: float = setting(
        "Maximum current", "That of a source.", default=0.1, unit="A", gt=0, le=100
    )
    most_voltage_V: float = setting(
        "Maximum voltage limit", "That of a source.", default=20.0, unit="V", gt=0, le=1000
    )
    arm: str = _lines("Current and voltage limit", "Use {current_A} and {compliance_V}.")
    current_query: str = _text("Current query", "It reads back the set current, in A.")
    on: str = _text("On command", "It starts the current.")
    off: str = _text("Off command", "It ends the current.")
    state_query: str = _text("Output query", "It reads back whether the output is on.")
    on_reply: str = _text("Reply if on", "A pattern.", "1|ON")
    off_reply: str = _text("Reply if off", "A pattern.", "0|OFF")
    remote: str = _text("Remote command", "Sent first, and before an off command is repeated.")
    timer: str = _lines("Output timer", "Use {timer_s}. Leave it empty if there is no timer.")
    timer_query: str = _text("Timer query", "It reads back the timer's length, in s.")
    timer_state_query: str = _text("Timer state query", "It reads back that the timer is armed.")
    regulation_query: str = _text("Regulation query", "It asks whether the set current flows.")
    regulation_reply: str = _text("Reply if it flows", "A pattern.", "0")
    regulation_bit: int | None = setting(
        "Or the bit that is set if it flows",
        "Its value in a status register, such as 8.",
        default=None,
        ge=1,
        le=32768,
    )

    def commands(self, name: str, **values: float) -> list[str]:
        """The commands of one field.

        Args:
            name: The field, such as ``"arm"``.
            values: The numbers that replace the names in braces.

        Returns:
            Its lines, without the empty ones.
        """
        lines = filter(None, map(str.strip, getattr(self, name).splitlines()))
        if not values:
            return list(lines)
        return [_FIELD.sub(lambda field: f"{values[field[1]]:.9g}", line) for line in lines]

    def pattern(self, name: str) -> re.Pattern[str]:
        """The pattern of one field.

        Args:
            name: The field, such as ``"reply"``.

        Returns:
            The compiled pattern.
        """
        return re.compile(getattr(self, name), re.IGNORECASE)

    @model_validator(mode="after")
    def _usable(self) -> Self:
        checks = (self._form_problems, self._source_problems, self._meter_problems)
        for check in checks:
            labels = settings_of(Profile)
            if problems := [f"{labels[name].label}: {text}" for name, text in check()]:
                raise InputError(problems)
        return self

    def _form_problems(self) -> Iterator[tuple[str, str]]:
        for name in (*_LISTS, *_COMMANDS):
            if name in _COMMANDS and not getattr(self, name).isprintable():
                yield name, "only one command is allowed."
            for line in self.commands(name):
                if ";" in line or not (line.isascii() and line.isprintable()):
                    yield name, f"“{line[:60]}” is not one command in ASCII."
                for unknown in sorted(set(_FIELD.findall(line)) - _FIELDS.get(name, set())):
                    yield name, f"{{{unknown}}} cannot be used here."
        if not self.identity_query.strip():
            yield "identity_query", "it is needed."
        for name in _PATTERNS:
            try:
                pattern = self.pattern(name)
            except re.error as error:
                yield name, f"it is not a regular expression ({error.msg})."
                continue
            if name == "identity" and any(map(pattern.fullmatch, _OTHER_REPLIES)):
                yield name, "it also matches other replies. Put the model's name in it."

    def _meter_problems(self) -> Iterator[tuple[str, str]]:
        if self.role == "source":
            return
        if not self.query.strip():
            yield "query", "it is needed."
        if not self.pattern("reply").groups:
            yield "reply", "put the number in brackets."
        if not self.scale:
            yield "scale", "it cannot be 0."
        if self.role == "indicator" and self.configure:
            yield "configure", "put an indicator's range in its set-up."

    def _source_problems(self) -> Iterator[tuple[str, str]]:
        if self.role != "source":
            return
        needed = ["on", "off", "state_query", "current_query"]
        if self.commands("timer"):
            needed += ["timer_query", "timer_state_query"]
            if "{timer_s}" not in self.timer:
                yield "timer", "it must use {timer_s}."
        for name in needed:
            if not getattr(self, name).strip():
                yield name, "it is needed, so that the source can be used safely."
        for field in sorted(_FIELDS["arm"]):
            if f"{{{field}}}" not in self.arm:
                yield "arm", f"it must use {{{field}}}."
        on = self.on.upper().split()
        for name in (*_LISTS, *_COMMANDS):
            if on and name != "on" and on in [line.upper().split() for line in self.commands(name)]:
                yield name, "it would switch the current on."


@cache
def shipped_profiles() -> dict[str, Profile]:
    """The profiles that come with Metro, by their short names."""
    files = sorted(Path(reference_data.__file__).with_name("profiles").glob("*.toml"))
    return {profile.key: profile for profile in map(Profile.read, files)}
