"""A laboratory's result, in the one form in which it passes from a method to the next step.

A method's result has ``measured()``, which returns these. Validation, submissions, comparisons and
certificates take them, and so need to know nothing of the method.
"""

import math
from typing import Literal

from metro import units
from metro.job import Model, Notices
from metro.notices import Notice
from metro.quantity import Quantity
from metro.settings import setting

__all__ = ["BudgetLine", "Measured", "Replicate"]


class BudgetLine(Model):
    """One source of uncertainty of a result."""

    name: str = setting("Symbol")
    contribution: float = setting("Contribution", "Sensitivity times u, in the result's unit.")
    description: str = setting("Description", default="")
    value: float | None = setting("Value", "In this line's unit.", default=None)
    u: float | None = setting("Standard uncertainty", "In this line's unit.", default=None)
    unit: str = setting("Unit", default="")
    sensitivity: float | None = setting(
        "Sensitivity coefficient", "In the result's unit over this line's unit.", default=None
    )
    type: Literal["A", "B"] = setting(
        "Type of evaluation", default="B", choices={"A": "Statistical", "B": "By other means"}
    )
    dof: float | None = setting("Degrees of freedom", "None if they are infinite.", default=None)
    chemical: bool = setting("Chemical term", "It is not an instrumental term.", default=False)


class Replicate(Model):
    """One of the results that a mean was taken of."""

    name: str = setting("Name", "Such as the name of the run.")
    value: float = setting("Value", "In the unit of the mean.")
    u: float | None = setting("Standard uncertainty", "In the unit of the mean.", default=None)
    facts: dict[str, float | str] = setting(
        "Further data",
        "Under the keys of a run file, such as sample_mass_g and date.",
        default_factory=dict,
    )


class Measured(Model):
    """The result for one measurand, with what a coordinator or a producer would ask about it.

    >>> content = Measured(measurand="KHP", value=4.8963, u=0.0004, dof=6, unit="mol/kg")
    >>> print(content.in_unit("mmol/kg").result)
    (4896.30 ± 0.80) mmol kg⁻¹ (k = 2)
    """

    measurand: str = setting("Measurand", "Such as KHP or 25 °C.")
    quantity: str = setting("Quantity", "Such as amount content, pa⁰ or pH.", default="")
    value: float = setting("Value")
    u: float = setting("Standard uncertainty", ge=0, uncertainty_of="value")
    k: float = setting("Coverage factor k", default=2.0, gt=0)
    dof: float | None = setting("Degrees of freedom", "None if infinite.", default=None, gt=0)
    unit: str = setting("Unit", default="")
    method: str = setting("Method", "Such as: Coulometric titration, TC(NLR).", default="")
    equation: str = setting("Measurement equation", default="")
    replicates: tuple[Replicate, ...] = setting("Replicates", default=())
    u_common: float | None = setting(
        "Shared uncertainty",
        "The part of u that the replicates share, and that their scatter does not show.",
        default=None,
        ge=0,
    )
    budget: tuple[BudgetLine, ...] = setting("Uncertainty budget", default=())
    facts: dict[str, float | str] = setting(
        "Further data",
        "With the unit in the key, such as temperature_C and E0_V.",
        default_factory=dict,
    )
    raw: tuple[tuple[float | str, ...], ...] = setting(
        "Raw data", "Enough to recalculate one replicate, with the header first.", default=()
    )
    simulated: bool = setting("Simulated", "Some of its data are simulated.", default=False)
    warnings: Notices = setting("Warnings", "Those of the evaluation that gave it.", default=())
    origin: str = setting("Origin", "The evaluation or the record that gave it.", default="")
    correlations: dict[str, float] = setting(
        "Correlation coefficients",
        "With the same evaluation's other results for this quantity, by their measurand.",
        default_factory=dict,
    )

    @property
    def result(self) -> Quantity:
        """The value with its uncertainty."""
        return Quantity(self.value, self.u, self.k, self.dof or math.inf, self.unit)

    @property
    def carried_warnings(self) -> tuple[Notice, ...]:
        """The warnings as the next step shows them, each headed by its origin."""
        origin = self.origin or self.method or self.measurand
        return tuple(warning.carried_from(origin) for warning in self.warnings)

    def in_unit(self, unit: str) -> "Measured":
        """The result, its replicates and its budget, converted to ``unit``.

        Raises:
            InputError: If the unit is of another kind, such as mol/kg for mg/g.
        """

        def value(number: float) -> float:
            return units.convert(number, self.unit, unit)

        def spread(number: float | None) -> float | None:
            return number and units.convert(number, self.unit, unit, difference=True)

        return self.replace(
            unit=unit,
            value=value(self.value),
            u=spread(self.u),
            u_common=spread(self.u_common),
            replicates=[r.replace(value=value(r.value), u=spread(r.u)) for r in self.replicates],
            budget=[
                line.replace(
                    contribution=spread(line.contribution), sensitivity=spread(line.sensitivity)
                )
                for line in self.budget
            ],
        )
