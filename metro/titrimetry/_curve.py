"""A titration curve, as a job holds it."""

from typing import Literal, Self

from pydantic import model_validator

from metro.job import Model
from metro.settings import setting

LARGEST = 1e9
"""No burette, balance or meter reads this much; a meter's overflow code does."""


class Curve(Model):
    """A signal against the amount of titrant added, with the titrator's own results."""

    name: str = setting("Name", "A purity's titration refers to the curve by it.", min_length=1)
    titrant: tuple[float, ...] = setting(
        "Titrant", "The volumes or masses added so far. They never decrease.", min_length=1
    )
    signal: tuple[float, ...] = setting("Signal", "One reading for each amount of titrant.")
    titrant_unit: Literal["mL", "g"] = setting(
        "Titrant in",
        "The unit of the titrant and of the endpoints.",
        default="mL",
        choices={"mL": "mL (volume)", "g": "g (mass)"},
    )
    signal_unit: str = setting("Signal in", "Such as mV or pH; empty if not stated.", default="")
    sample_mass_g: float | None = setting(
        "Sample mass", "It is needed for a purity.", default=None, unit="g", gt=0, lt=LARGEST
    )
    instrument_endpoints: tuple[float, ...] = setting(
        "Titrator's endpoints", "Those in its file, in the unit of the titrant.", default=()
    )
    instrument_derivative_peak: float | None = setting(
        "Peak of the titrator's derivative",
        "The amount of titrant at which the exported derivative is greatest.",
        default=None,
    )
    file: str = setting("File", "The name of the file that the curve was read from.", default="")
    simulated: bool = setting(
        "Simulated", "The file has the line “# simulated: yes” above its header.", default=False
    )
    direction: Literal["auto", "rising", "falling"] = setting(
        "Direction",
        "The way in which the signal jumps at the endpoint.",
        default="auto",
        choices={"auto": "That of the largest jump", "rising": "Rising", "falling": "Falling"},
    )
    window_from: float | None = setting(
        "Window from",
        "Endpoints are sought only above this amount of titrant.",
        default=None,
        placeholder="the start",
    )
    window_to: float | None = setting(
        "Window to",
        "Endpoints are sought only below this amount of titrant.",
        default=None,
        placeholder="the end",
    )

    @property
    def has_window(self) -> bool:
        """Whether endpoints are sought in only a part of the curve."""
        return self.window_from is not None or self.window_to is not None

    @property
    def instrument_places(self) -> tuple[float, ...]:
        """The titrator's endpoints, or failing those the peak of its derivative."""
        peak = self.instrument_derivative_peak
        return self.instrument_endpoints or (() if peak is None else (peak,))

    def is_in_window(self, amount: float) -> bool:
        """Test an amount of titrant against the window.

        Args:
            amount: In the unit of the titrant.

        Returns:
            Whether an endpoint may lie there.
        """
        above = self.window_from is None or amount >= self.window_from
        return above and (self.window_to is None or amount <= self.window_to)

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
        low = self.titrant[0] if self.window_from is None else self.window_from
        high = self.titrant[-1] if self.window_to is None else self.window_to
        if self.has_window and max(low, self.titrant[0]) >= min(high, self.titrant[-1]):
            raise ValueError(
                f"the window of “{self.name}”, {low:g} to {high:g}, holds none of its curve, which "
                f"runs from {self.titrant[0]:g} to {self.titrant[-1]:g} {self.titrant_unit}."
            )
        return self
