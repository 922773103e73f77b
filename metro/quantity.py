"""A value with its uncertainty and unit."""

import math
from dataclasses import dataclass, replace
from typing import Any

from metro import rounding, units

__all__ = ["Quantity"]


@dataclass(frozen=True)
class Quantity:
    """A result: a value with its uncertainty.

    Attributes:
        value: The value, in ``unit``.
        u: The standard uncertainty, in ``unit``.
        k: The coverage factor that gives the expanded uncertainty ``U``.
        dof: The effective degrees of freedom of ``u``.
        unit: The unit; empty for a pure number.

    >>> print(Quantity(4.093547, 0.000411))
    4.09355 ± 0.00082 (k = 2)
    >>> print(Quantity(4.902976, 0.0004106, unit="mol/kg"))
    (4.90298 ± 0.00082) mol kg⁻¹ (k = 2)
    """

    value: float
    u: float
    k: float = 2.0
    dof: float = math.inf
    unit: str = ""

    @property
    def U(self) -> float:
        """The expanded uncertainty, k·u."""
        return self.k * self.u

    def scaled(self, factor: float, unit: str) -> "Quantity":
        """The quantity times an exact ``factor``, in the ``unit`` that the product has."""
        return replace(self, value=self.value * factor, u=self.u * abs(factor), unit=unit)

    def in_unit(self, unit: str) -> "Quantity":
        """The same quantity converted to ``unit``. A unit of another kind raises InputError."""
        value = units.convert(self.value, self.unit, unit)
        u = units.convert(self.u, self.unit, unit, difference=True)
        return replace(self, value=value, u=u, unit=unit)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in which infinite degrees of freedom are ``None``."""
        return {
            "value": float(self.value),
            "u": float(self.u),
            "U": float(self.U),
            "k": float(self.k),
            "dof": None if math.isinf(self.dof) else float(self.dof),
            "unit": self.unit,
        }

    def text(self, *, upward: bool = False) -> str:
        """``value ± U`` with the unit and without k. U is rounded ``upward``, or to nearest."""
        text = rounding.plus_minus(self.value, self.U, upward=upward)
        unit = units.pretty(self.unit)
        if unit and "±" in text and not text.startswith("("):
            text = f"({text})"
        return f"{text} {unit}".rstrip()

    def __str__(self) -> str:
        return f"{self.text()} (k = {rounding.exact(self.k, 3)})" if self.u else self.text()
