"""Faults that the simulated bench can be told to have."""

from typing import Literal, Self

from pydantic import Field, model_validator

from acquire._bench import ROLES
from metro import InputError
from metro.job import Model

FAULTS = {
    "silent": ("voltmeter", "An instrument stops answering"),
    "late": ("voltmeter", "A reply comes after its time-out"),
    "cut-off": ("voltmeter", "The start of a reply is lost"),
    "unterminated": ("voltmeter", "The end of a reply is lost"),
    "overflow": ("voltmeter", "A meter reports an overflow"),
    "disconnect": ("source", "A cable is pulled out"),
    "open-circuit": ("source", "The cell's circuit opens"),
    "stuck-on": ("source", "The supply ignores the command to switch off"),
    "welded": ("source", "The supply says that it is off, but current flows"),
    "no-timer": ("source", "The supply does not arm its timer"),
    "restless": ("indicator", "The signal never settles"),
    "wrong-frequency": ("counter", "The counter and the clock disagree"),
}
"""Each kind, with the instrument that it strikes unless another is named, and what it is."""
_ANYWHERE = ("silent", "late", "cut-off", "unterminated", "disconnect")
_STAGES = ("start", "initial", "main", "final")


class Fault(Model):
    """A fault that sets in at the start, or a few readings into a stage's first pulse."""

    kind: str
    stage: Literal["start", "initial", "main", "final"] = "main"
    role: str = ""
    times: int | None = Field(None, ge=1)
    """How many messages it strikes; None for all that follow."""

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read ``KIND[:STAGE][:ROLE][:TIMES]``, as in ``late:final:indicator:1``."""
        kind, *words = text.split(":")
        fields: dict[str, object] = {"kind": kind}
        for word in words:
            key = "stage" if word in _STAGES else "times" if word.isdecimal() else "role"
            fields[key] = word
        return cls.parse(fields)

    @property
    def target(self) -> str:
        """The role of the instrument that it strikes."""
        return self.role or FAULTS[self.kind][0]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.kind not in FAULTS:
            raise InputError(f"“{self.kind}” is not among the faults: {', '.join(FAULTS)}.")
        roles = [FAULTS[self.kind][0]]
        if self.kind in _ANYWHERE:
            roles = list(ROLES)
        elif self.kind == "overflow":
            roles = [role for role in ROLES if role not in ("source", "burette")]
        if self.target not in roles:
            raise InputError(
                f"“{self.role}” is neither a stage ({', '.join(_STAGES)}) nor an instrument that "
                f"can have this fault ({', '.join(roles)})."
            )
        return self
