"""A laboratory's result, in the one form in which it passes from a method to the next step.

A method's result has ``measured()``, which returns these. Validation, submissions, comparisons and
certificates take them, and so need to know nothing of the method.
"""

import math
from typing import Literal

from pydantic import Field

from metro.job import Model
from metro.quantity import Quantity

__all__ = ["BudgetLine", "Measured", "Replicate"]


class BudgetLine(Model):
    """One source of uncertainty. ``contribution`` is in the unit of the result."""

    name: str
    contribution: float
    description: str = ""
    value: float | None = None
    u: float | None = None
    unit: str = ""
    sensitivity: float | None = None
    type: Literal["A", "B"] = "B"
    dof: float | None = None
    chemical: bool = False
    """A chemical term, as opposed to an instrumental one."""


class Replicate(Model):
    """One of the results that a mean was taken of, in the unit of that mean."""

    name: str
    value: float
    u: float | None = None
    facts: dict[str, float | str] = Field(default_factory=dict)
    """What is known of it, under the keys of a run file, such as ``sample_mass_g`` and ``date``."""


class Measured(Model):
    """The result for one measurand, with what a coordinator or a producer would ask about it."""

    measurand: str
    """Such as ``KHP`` or ``25 °C``."""
    quantity: str = ""
    """Such as ``amount content``, ``mass fraction``, ``pa⁰`` or ``pH``."""
    value: float
    u: float = Field(ge=0)
    k: float = Field(default=2.0, gt=0)
    dof: float | None = Field(default=None, gt=0)
    unit: str = ""
    method: str = ""
    """Such as ``Coulometric titration, TC(NLR)``."""
    equation: str = ""
    replicates: tuple[Replicate, ...] = ()
    u_common: float | None = Field(default=None, ge=0)
    """The part of ``u`` that the replicates share, and that their scatter does not show."""
    budget: tuple[BudgetLine, ...] = ()
    facts: dict[str, float | str] = Field(default_factory=dict)
    """Further figures, with the unit in the key, such as ``temperature_C`` and ``E0_V``."""
    raw: tuple[tuple[float | str, ...], ...] = ()
    """Raw data enough to recalculate one replicate, header first."""
    simulated: bool = False

    @property
    def result(self) -> Quantity:
        """The value with its uncertainty."""
        return Quantity(self.value, self.u, self.k, self.dof or math.inf, self.unit)
