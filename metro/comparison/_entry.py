"""What a laboratory reports."""

import datetime
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from metro.errors import InputError
from metro.job import Model, UncertainModel
from metro.settings import setting
from metro.statistics import mean_and_sd
from metro.uncertain import UncertainValue

_Value = Annotated[float, Field(gt=-1e100, lt=1e100)]
_Uncertainty = Annotated[float, Field(gt=1e-100, lt=1e100)]
_PAIRS = (("u_minus", "u_plus"), ("x_ref", "u_ref"))


class Entry(UncertainModel):
    """One laboratory's result for one measurand.

    >>> entry = Entry(lab="PTB", value=10.0, U=0.3, k=3, unit="mg/kg")
    >>> round(entry.u, 3), entry.reported_U
    (0.1, 0.3)
    >>> Entry(lab="BAM", replicates=[10.0, 10.5]).value
    10.25
    """

    measurand: str = setting("Measurand", "Leave it empty if there is only one.", default="")
    lab: str = setting("Laboratory", "Its name, once for each measurand.", min_length=1)
    value: float | None = setting(
        "Result",
        "In the entry's unit. By default the mean of the replicates.",
        default=None,
        gt=-1e100,
        lt=1e100,
    )
    u: float | None = setting(
        "u",
        "The standard uncertainty, if one was reported. Or give U and k.",
        default=None,
        gt=1e-100,
        lt=1e100,
        uncertainty_of="value",
    )
    U: float | None = setting(
        "U", "The expanded uncertainty as it was reported, if it was.", default=None, gt=0, lt=1e100
    )
    dof: float | None = setting(
        "Degrees of freedom", "Those of u. Empty means infinite.", default=None, gt=0
    )
    unit: str = setting("Unit", "Of the result, its uncertainties and the link.", default="")
    include: bool = setting(
        "In KCRV", "The result has a share in the reference value.", default=True
    )
    note: str = setting("Reason or note", "For an excluded result, the reason.", default="")
    link_d: float | None = setting(
        "Earlier d",
        "A linking laboratory's degree of equivalence in the earlier comparison.",
        default=None,
        gt=-1e100,
        lt=1e100,
    )
    link_u: float | None = setting(
        "Earlier u(d)",
        "The standard uncertainty of the earlier d.",
        default=None,
        ge=0,
        lt=1e100,
        uncertainty_of="",
    )
    replicates: tuple[_Value, ...] = setting(
        "Replicates", "The individual results, if they were reported.", default=()
    )
    reported_as: str = setting(
        "Reported as", "In place of a value: a text such as <0.015 or n.d.", default=""
    )
    u_minus: _Uncertainty | None = setting(
        "u below",
        "In place of u: the standard uncertainty towards lower values.",
        default=None,
        uncertainty_of="value",
    )
    u_plus: _Uncertainty | None = setting(
        "u above",
        "In place of u: the standard uncertainty towards higher values.",
        default=None,
        uncertainty_of="value",
    )
    x_ref: _Value | None = setting(
        "Own reference value",
        "That of this laboratory's sample, where each has another, as with gas cylinders.",
        default=None,
    )
    u_ref: float | None = setting(
        "u of own reference",
        "The standard uncertainty of this laboratory's reference value.",
        default=None,
        ge=0,
        lt=1e100,
        uncertainty_of="x_ref",
    )
    date: datetime.date | None = setting(
        "Date", "Of the measurement. It is needed for a drifting sample.", default=None
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.value is None and self.replicates:
            object.__setattr__(self, "value", mean_and_sd(self.replicates)[0])  # it is frozen
        problems = [
            f"“{self.lab}” needs both {one} and {other}, or neither."
            for one, other in _PAIRS
            if (getattr(self, one) is None) != (getattr(self, other) is None)
        ]
        if (self.value is None) != bool(self.reported_as):
            problems.append(
                f"“{self.lab}” needs a value, or else a text such as <0.015 under reported_as."
            )
        if self.u is not None and self.u_minus is not None:
            problems.append(f"“{self.lab}” has u as well as u_minus and u_plus. Give one form.")
        if self.U is not None and self.u is None:
            problems.append(f"“{self.lab}” has U, and needs its coverage factor k, or u.")
        if problems:
            raise InputError(problems)
        return self

    @classmethod
    def _fields_of(cls, stated: UncertainValue, unit: str) -> dict[str, Any]:
        """An expanded uncertainty is kept beside u, for U_minCMC."""
        fields = super()._fields_of(stated, unit)
        return fields | {"U": stated.U or stated.quantity.U} if stated.k else fields

    @property
    def uncertain_value(self) -> UncertainValue:
        """The result with its standard uncertainty."""
        if self.value is None:
            raise InputError(f"“{self.lab}” reported {self.reported_as}, which is not a value.")
        return UncertainValue(value=self.value, u=self.u, dof=self.dof, unit=self.unit)

    @property
    def reported_U(self) -> float | None:
        """The expanded uncertainty: as reported, or 2u on the wider side. None if there is no u."""
        widest = max(self.u or 0.0, self.u_minus or 0.0, self.u_plus or 0.0)
        return self.U or 2 * widest or None


class Repeat(Model):
    """One of the pilot laboratory's repeated measurements of a drifting sample."""

    measurand: str = setting("Measurand", "Leave it empty if there is only one.", default="")
    date: datetime.date = setting("Date", "Of the measurement.")
    value: _Value = setting("Result", "In the unit of this row.")
    u: _Uncertainty | None = setting(
        "u",
        "The standard uncertainty, without the terms that all the repeats share.",
        default=None,
        uncertainty_of="value",
    )
    unit: str = setting("Unit", "By default that of the results.", default="")
