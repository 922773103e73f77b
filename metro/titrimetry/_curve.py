"""A titration curve, as a job holds it."""

from typing import Literal, Self

from pydantic import Field, model_validator

from metro.job import Model

LARGEST = 1e9
"""No burette, balance or meter reads this much; a meter's overflow code does."""


class Curve(Model):
    """A signal against the amount of titrant added, with what the titrator said of it."""

    name: str = Field(min_length=1)
    titrant: tuple[float, ...] = Field(min_length=1)
    """Volumes or masses, in ``titrant_unit``, that never fall."""
    signal: tuple[float, ...]
    titrant_unit: Literal["mL", "g"] = "mL"
    signal_unit: str = ""
    """Such as ``mV`` or ``pH``; empty if the file does not say."""
    sample_mass_g: float | None = Field(default=None, gt=0, lt=LARGEST)
    instrument_endpoints: tuple[float, ...] = ()
    instrument_derivative_peak: float | None = None
    """Where the derivative that the titrator exported is greatest."""
    file: str = ""
    simulated: bool = False
    """The file said so, in a line ``# simulated: yes`` above its header."""

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.titrant) != len(self.signal):
            raise ValueError(
                f"“{self.name}” has {len(self.titrant)} amounts of titrant "
                f"and {len(self.signal)} signals."
            )
        if max(map(abs, self.titrant + self.signal)) >= LARGEST:
            raise ValueError(f"“{self.name}” has a reading above 10⁹. Is it an overflow code?")
        for before, after in zip(self.titrant, self.titrant[1:], strict=False):
            if after < before:
                raise ValueError(
                    f"in “{self.name}” the titrant falls from {before:g} to {after:g}."
                )
        return self
