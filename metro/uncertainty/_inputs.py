"""An input quantity, in each of the forms in which its uncertainty may be stated."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import model_validator

from metro import units
from metro.errors import InputError
from metro.job import UncertainModel
from metro.quantity import Quantity
from metro.settings import setting
from metro.statistics import effective_dof, mean_and_sd
from metro.uncertain import UncertainValue
from metro.uncertainty._stated import (
    BOUNDED,
    FORMS,
    SIZES,
    Component,
    Distribution,
    form_problems,
    read_texts,
    shared,
    sizes_in_unit,
    standard,
    stated_dof,
    worked_out,
)
from metro.uncertainty.fields import Dof, Real

_TEXTS = ("value", *SIZES)
_LIMITS = ("half_width", "resolution", "sd")


class Input(UncertainModel):
    """An input quantity of a measurement model (JCGM 100, clause 4).

    Give ``observations``, or a ``value`` with at most one of ``u``, ``U``, ``u_rel``, ``U_rel``,
    ``half_width``, ``resolution`` and ``sd``. A value alone is exact. A ``resolution`` may also
    stand beside observations or ``sd``, and ``components`` may too. A value or a size may be a
    text with a unit or with arithmetic, such as ``70 µL`` or ``0.1/sqrt(6)``.

    >>> Input(value=10, U=0.2, k=2).standard_uncertainty
    0.1
    >>> Input(value=250, u_rel=0.01).standard_uncertainty
    2.5
    >>> Input(value=100, unit="mL", u="70 µL").standard_uncertainty
    0.07
    >>> Input(observations=[1, 2, 3]).degrees_of_freedom
    2.0
    >>> parts = [{"name": "Calibration", "u": 0.03}, {"name": "Filling", "sd": 0.08, "n": 4}]
    >>> Input(value=100, components=parts).standard_uncertainty
    0.05
    """

    value: Real | None = setting("Value", "The estimate, in the input's unit.", default=None)
    u: Real | None = shared("u")
    U: Real | None = shared("U")
    k: Real | None = shared("k")
    half_width: Real | None = shared("half_width")
    distribution: Distribution = shared("distribution")
    observations: tuple[Real, ...] | None = setting(
        "Observations",
        "Repeated readings. They give the value, its uncertainty and the degrees of freedom.",
        default=None,
    )
    dof: Dof = shared("dof")
    unit: str = setting("Unit", "Empty for a pure number.", default="")
    description: str = setting("Description", "What the quantity is, in words.", default="")
    type: Literal["A", "B"] | None = shared("type")
    branch: str = setting("Branch", "Its branch in the cause-and-effect diagram.", default="")
    chemical: bool = setting("Chemical term", "It is not an instrumental term.", default=False)
    u_rel: Real | None = shared("u_rel")
    U_rel: Real | None = shared("U_rel")
    origin: str = setting("Origin", "The certificate or evaluation that gave it.", default="")
    resolution: Real | None = shared("resolution")
    sd: Real | None = shared("sd")
    n: int | None = shared("n")
    beta: Real | None = shared("beta")
    components: tuple[Component, ...] = setting(
        "Components",
        "Independent sources of its uncertainty, such as calibration and temperature.",
        default=(),
        max_length=50,
    )

    @model_validator(mode="before")
    @classmethod
    def _read_cells(cls, data: Any) -> Any:
        """Work out arithmetic, and bring the texts that only this model has into its unit."""
        if not isinstance(data, dict):
            return data
        parts = data.get("components")
        if not parts and str not in map(type, map(data.get, _TEXTS)):
            return data
        texts = [key for key in _TEXTS if isinstance(data.get(key), str)]
        data = data | {key: worked_out(data[key]) for key in texts}
        if not parts and not set(texts) & set(_LIMITS):
            return data
        value, unit = data.get("value"), str(data.get("unit") or "")
        if value is not None:
            read = UncertainValue.parse(value, unit)
            value, unit = read.value, read.unit
        if parts and isinstance(parts, list | tuple):
            data["components"] = [
                read_texts(part, unit, value, SIZES) if isinstance(part, dict) else part
                for part in parts
            ]
        return read_texts(data, unit, value, _LIMITS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self._problems()):
            raise InputError(problems)
        if not math.isfinite(self.standard_uncertainty):  # UncertainValue checks the rest here
            raise InputError("the uncertainty is too large to calculate with.")
        return self

    def _problems(self) -> Iterator[str]:
        """The faults that :class:`UncertainValue` cannot know of."""
        stated = [key for key in FORMS if getattr(self, key) is not None]
        if self.resolution is not None and (self.observations is not None or self.sd is not None):
            stated.remove("resolution")
        if self.components:
            yield from self._component_problems(stated)
        if self.observations is not None:
            extra = [
                key for key in ("value", "k", "dof", "n", "beta") if getattr(self, key) is not None
            ]
            for key in extra + stated:
                yield f"“{key}” cannot be given beside observations, which settle it."
            if self.distribution not in (None, "normal"):
                yield f"observations have Student's distribution, not {self.distribution}."
            if len(self.observations) < 2:
                yield "at least two observations are needed for a standard deviation."
            return
        if self.value is None:
            yield "a value, or observations, are needed."
        if stated != ["u"] or self.distribution or self.n or self.beta is not None:
            yield from form_problems(self, stated)
        if not stated and (self.distribution or self.dof):
            yield "there is a distribution or degrees of freedom, but no uncertainty."
        if self.distribution == "lognormal" and (self.estimate <= 0 or self.sd is not None):
            yield "a lognormal distribution needs a positive value, with u or U."

    def _component_problems(self, stated: list[str]) -> Iterator[str]:
        if stated not in ([], ["sd"]):
            yield f"“{stated[0]}” cannot be given beside components. Make it one of them."
        names = [part.name for part in self.components]
        if len(set(names)) < len(names):
            yield "two components have the same name."
        if not self.estimate and any(part.u_rel or part.U_rel for part in self.components):
            yield "a value of zero cannot have a relative uncertainty."

    @classmethod
    def of(cls, quantity: "InputLike", **details: Any) -> "Input":
        """Make an input of another kind of value.

        Args:
            quantity: An input, a :class:`~metro.Quantity`, an uncertain value or an exact number.
            details: Further fields, such as ``description``.

        Returns:
            The input, with the unit and the degrees of freedom of ``quantity``.
        """
        if isinstance(quantity, Input):
            return quantity.replace(**details) if details else quantity
        if isinstance(quantity, UncertainValue):
            return cls.parse(quantity.to_dict() | details)
        if not isinstance(quantity, Quantity):
            return cls.parse({"value": quantity, **details})
        stated = {"value": quantity.value, "u": quantity.u, "dof": quantity.dof}
        return cls.parse({**stated, "unit": quantity.unit, **details})

    @property
    def estimate(self) -> float:
        """The value, or the mean of the observations."""
        return mean_and_sd(self.observations)[0] if self.observations else self.value or 0.0

    @property
    def standard_uncertainty(self) -> float:
        """The standard uncertainty in the input's unit; 0 for an exact constant."""
        if (self.components or self.resolution) and (parts := self.parts):
            return math.hypot(*(standard(part, self.estimate) for part in parts))
        if self.observations:  # JCGM 100, 4.2.3
            return mean_and_sd(self.observations)[1] / math.sqrt(len(self.observations))
        if self.half_width is not None or self.resolution or self.sd is not None:
            return standard(self, 0.0)  # none of these is relative
        if self.k is None and self.U is None and self.u_rel is None and self.U_rel is None:
            return self.u or 0.0  # the usual case, which has nothing to work out
        stated = UncertainValue(
            value=self.estimate, u=self.u, U=self.U, u_rel=self.u_rel, U_rel=self.U_rel, k=self.k
        )
        return stated.standard_uncertainty

    @property
    def degrees_of_freedom(self) -> float:
        """Infinite unless they are stated, or come from readings or from components."""
        if (self.components or self.resolution) and (parts := self.parts):
            return effective_dof((standard(x, self.estimate), stated_dof(x)) for x in parts)
        return len(self.observations) - 1.0 if self.observations else stated_dof(self)

    @property
    def parts(self) -> tuple[Component, ...]:
        """The sources of an uncertainty that has several: readings, resolution and components."""
        if not self.components and not self.resolution:
            return ()
        own = []
        if self.observations:
            sd, n = mean_and_sd(self.observations)[1], len(self.observations)
            own.append(Component(name="Repeatability", sd=sd, n=n))
        elif self.sd is not None:
            own.append(Component(name="Repeatability", sd=self.sd, n=self.n, dof=self.dof))
        if own and self.resolution:
            own.append(Component(name="Resolution", resolution=self.resolution))
        return (*own, *self.components)

    @property
    def has_limits(self) -> bool:
        """Whether its distribution is rectangular, triangular, arcsine or trapezoidal."""
        return self.distribution in BOUNDED

    def _has_plain_form(self) -> bool:
        """Whether an uncertain value can say all that is stated here."""
        limits = self.half_width is None and self.resolution is None and self.sd is None
        return limits and self.observations is None and not self.components

    @property
    def exact(self) -> bool:
        """Whether it has no uncertainty."""
        return self.standard_uncertainty == 0

    @property
    def quantity(self) -> Quantity:
        """The estimate with its standard uncertainty."""
        u, dof = self.standard_uncertainty, self.degrees_of_freedom
        return Quantity(self.estimate, u, self.k or 2.0, dof, self.unit)

    @property
    def uncertain_value(self) -> UncertainValue:
        """The estimate with its uncertainty: as it was stated, or else as a standard one."""
        if self._has_plain_form():
            return super().uncertain_value
        return UncertainValue.parse(self.quantity)

    def in_unit(self, unit: str) -> "Input":
        """Convert the input. Its uncertainty keeps the form in which it was stated.

        Args:
            unit: The new unit. An input without a unit is taken to be in it already.

        Returns:
            The converted input.

        Raises:
            InputError: If the unit is of another kind.
        """
        if unit == self.unit:
            return self
        if self._has_plain_form():
            return self.replace(**vars(self.uncertain_value.in_unit(unit)))
        own, value = self.unit or unit, self.estimate
        changes = sizes_in_unit(self, value, own, unit)
        changes["components"] = [
            part.replace(**sizes_in_unit(part, value, own, unit)) for part in self.components
        ]
        if self.observations:
            changes["observations"] = [units.convert(x, own, unit) for x in self.observations]
        else:
            changes["value"] = units.convert(value, own, unit)
        return self.replace(unit=unit, **changes)


InputLike = Input | Quantity | UncertainValue | float


def as_inputs(given: Mapping[str, InputLike]) -> dict[str, Input]:
    """Inputs from whatever was given, with every problem named by its input."""
    inputs, problems = {}, []
    for name, item in given.items():
        try:
            inputs[name] = Input.of(item)
        except InputError as error:
            problems += [f"Input “{name}”: {problem}" for problem in error.problems]
    if problems:
        raise InputError(problems)
    return inputs
