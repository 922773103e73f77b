"""An input quantity, in each of the forms in which its uncertainty may be stated."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from metro.errors import InputError
from metro.job import UncertainModel
from metro.quantity import Quantity
from metro.settings import setting
from metro.statistics import mean_and_sd
from metro.uncertain import UncertainValue
from metro.uncertainty.fields import Dof, Real

DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
"""Half-width over standard deviation (JCGM 100, 4.3.7 and 4.3.9; JCGM 101, 6.4.6)."""
_FORMS = ("u", "U", "u_rel", "U_rel", "half_width")
_SYNONYMS = {"uniform": "rectangular", "u-shaped": "arcsine", "gaussian": "normal"}


def _distribution(name: Any) -> Any:
    if not isinstance(name, str):
        return name
    return _SYNONYMS.get(name.strip().lower(), name.strip().lower())


Distribution = Annotated[
    Literal["normal", "rectangular", "triangular", "arcsine"] | None, BeforeValidator(_distribution)
]


class Input(UncertainModel):
    """An input quantity of a measurement model (JCGM 100, clause 4).

    Give ``observations``, or a ``value`` with at most one of ``u``, ``U``, ``u_rel``, ``U_rel``
    and ``half_width``. A value alone is exact. ``value``, ``u`` and ``U`` may be texts with a unit.

    >>> Input(value=10, U=0.2, k=2).standard_uncertainty
    0.1
    >>> Input(value=250, u_rel=0.01).standard_uncertainty
    2.5
    >>> Input(value=100, unit="mL", u="70 µL").standard_uncertainty
    0.07
    >>> Input(observations=[1, 2, 3]).degrees_of_freedom
    2.0
    """

    value: Real | None = setting("Value", "The estimate, in the input's unit.", default=None)
    u: Real | None = setting("Standard uncertainty", "In the input's unit.", default=None, ge=0)
    U: Real | None = setting(
        "Expanded uncertainty", "In the input's unit. It needs k.", default=None, ge=0
    )
    k: Real | None = setting(
        "Coverage factor k", "The coverage factor of U or of U_rel.", default=None, gt=0
    )
    half_width: Real | None = setting(
        "Half-width", "Half the distance between the limits of a distribution.", default=None, ge=0
    )
    distribution: Distribution = setting(
        "Distribution",
        "A half-width needs one that is not normal.",
        default=None,
        choices={name: name.capitalize() for name in ("normal", *DIVISORS)},
    )
    observations: tuple[Real, ...] | None = setting(
        "Observations",
        "Repeated readings. They give the value, its uncertainty and the degrees of freedom.",
        default=None,
    )
    dof: Dof = setting("Degrees of freedom", "Infinite if none are given.", default=None)
    unit: str = setting("Unit", "Empty for a pure number.", default="")
    description: str = setting("Description", "What the quantity is, in words.", default="")
    type: Literal["A", "B"] | None = setting(
        "Type of evaluation",
        "If it is not given, it is A for observations and B otherwise.",
        default=None,
        choices={"A": "A", "B": "B"},
    )
    branch: str = setting("Branch", "Its branch in the cause-and-effect diagram.", default="")
    chemical: bool = setting("Chemical term", "It is not an instrumental term.", default=False)
    u_rel: Real | None = setting(
        "Relative standard uncertainty", default=None, ge=0, display_unit="%"
    )
    U_rel: Real | None = setting(
        "Relative expanded uncertainty", "It needs k.", default=None, ge=0, display_unit="%"
    )
    origin: str = setting("Origin", "The certificate or evaluation that gave it.", default="")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self._problems()):
            raise InputError(problems)
        if not math.isfinite(self.standard_uncertainty):  # UncertainValue checks the rest here
            raise InputError("the uncertainty is too large to calculate with.")
        return self

    def _problems(self) -> Iterator[str]:
        """The faults that :class:`UncertainValue` cannot know of."""
        stated = [key for key in _FORMS if getattr(self, key) is not None]
        if self.observations is not None:
            extra = [key for key in ("value", "k", "dof") if getattr(self, key) is not None]
            for key in extra + stated:
                yield f"“{key}” cannot be given beside observations, which settle it."
            if self.distribution in DIVISORS:
                yield f"observations have Student's distribution, not {self.distribution}."
            if len(self.observations) < 2:
                yield "at least two observations are needed for a standard deviation."
            return
        if self.value is None:
            yield "a value, or observations, are needed."
        if len(stated) > 1:
            yield f"give only one of {' and '.join(f'“{key}”' for key in stated)}."
        if self.half_width is not None and self.k is not None:
            yield "a coverage factor k goes with an expanded U, and not with a half-width."
        if self.half_width is not None and self.distribution not in DIVISORS:
            yield "a half-width needs its distribution: rectangular, triangular or arcsine."
        if not stated and (self.distribution or self.dof):
            yield "there is a distribution or degrees of freedom, but no uncertainty."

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
        if self.observations:  # JCGM 100, 4.2.3
            return mean_and_sd(self.observations)[1] / math.sqrt(len(self.observations))
        if self.half_width is not None:
            return self.half_width / DIVISORS[self.distribution or ""]
        if self.k is None and self.U is None and self.u_rel is None and self.U_rel is None:
            return self.u or 0.0  # the usual case, which has nothing to work out
        stated = UncertainValue(
            value=self.estimate, u=self.u, U=self.U, u_rel=self.u_rel, U_rel=self.U_rel, k=self.k
        )
        return stated.standard_uncertainty

    @property
    def degrees_of_freedom(self) -> float:
        """Infinite unless they are stated or come from observations."""
        return len(self.observations) - 1.0 if self.observations else self.dof or math.inf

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
        if self.observations is None and self.half_width is None:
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
        if self.observations:
            stated = (UncertainValue(value=each, unit=self.unit) for each in self.observations)
            return self.replace(unit=unit, observations=[x.in_unit(unit).value for x in stated])
        if self.half_width is not None:
            limits = UncertainValue(value=self.estimate, u=self.half_width, unit=self.unit)
            limits = limits.in_unit(unit)
            return self.replace(unit=unit, value=limits.value, half_width=limits.u)
        return self.replace(**vars(self.uncertain_value.in_unit(unit)))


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
