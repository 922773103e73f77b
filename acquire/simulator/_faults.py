"""Faults that the simulated bench can be told to have."""

from typing import Literal, Self

from pydantic import model_validator

from acquire._bench import ROLES
from metro import InputError
from metro.job import Model
from metro.settings import setting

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
    "local": ("source", "Someone puts the supply into local mode"),
    "no-timer": ("source", "The supply does not arm its timer"),
    "restless": ("indicator", "The signal never settles"),
    "wrong-frequency": ("counter", "The counter and the clock disagree"),
}
"""Each kind, with the instrument that it affects unless another is named, and what it is."""
_ANYWHERE = ("silent", "late", "cut-off", "unterminated", "disconnect")
_STAGES = {
    "start": "Start",
    "initial": "Initial titration",
    "main": "Main pulse",
    "final": "Final titration",
}


class Fault(Model):
    """A fault that begins at the start, or a few readings into a stage's first pulse."""

    kind: str = setting(
        "Fault", "What goes wrong.", choices={kind: text for kind, (_, text) in FAULTS.items()}
    )
    stage: Literal["start", "initial", "main", "final"] = setting(
        "Stage of the fault",
        "In a titration, it begins a few readings into the first pulse.",
        default="main",
        choices=_STAGES,
    )
    role: str = setting(
        "Instrument", "Its role in the bench. If it is empty, the fault's usual one.", default=""
    )
    times: int | None = setting(
        "Number of messages", "How many it affects. If it is empty, all.", default=None, ge=1
    )

    @classmethod
    def from_text(cls, text: str) -> Self:
        """Read a fault as ``--fault`` takes it.

        Args:
            text: ``KIND[:STAGE][:ROLE][:TIMES]``.

        Returns:
            The fault.

        Raises:
            InputError: For an unknown kind, or an instrument that cannot have it.

        >>> Fault.from_text("late:final:indicator:1").target
        'indicator'
        """
        kind, *words = text.split(":")
        fields: dict[str, object] = {"kind": kind}
        for word in words:
            key = "stage" if word in _STAGES else "times" if word.isdecimal() else "role"
            fields[key] = word
        return cls.parse(fields)

    @property
    def target(self) -> str:
        """The role of the instrument that it affects."""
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
