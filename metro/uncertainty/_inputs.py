"""An input quantity, in each of the forms in which its uncertainty may be stated."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from metro import units
from metro.errors import InputError
from metro.job import UncertainModel
from metro.quantity import Quantity
from metro.statistics import mean_and_sd
from metro.uncertain import UncertainValue

DIVISORS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}
"""Half-width over standard deviation (JCGM 100, 4.3.7 and 4.3.9; JCGM 101, 6.4.6)."""
_SYNONYMS = {"uniform": "rectangular", "u-shaped": "arcsine", "gaussian": "normal"}


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"found {str(value).lower()}, but a number is needed.")
    return value


def _distribution(name: Any) -> Any:
    if not isinstance(name, str):
        return name
    return _SYNONYMS.get(name.strip().lower(), name.strip().lower())


Real = Annotated[float, BeforeValidator(_not_a_flag)]
Dof = Annotated[
    Annotated[Real, Field(ge=1)] | None, BeforeValidator(lambda n: None if n == math.inf else n)
]
Distribution = Annotated[
    Literal["normal", "rectangular", "triangular", "arcsine"] | None, BeforeValidator(_distribution)
]


class Input(UncertainModel):
    """A ``value`` with ``u``, ``U`` and ``k``, a ``half_width`` or nothing; or ``observations``.

    >>> Input(value=10, U=0.2, k=2).standard_uncertainty
    0.1
    >>> Input(observations=[1, 2, 3]).degrees_of_freedom
    2.0
    """

    value: Real | None = None
    u: Real | None = Field(default=None, ge=0)
    U: Real | None = Field(default=None, ge=0)
    k: Real | None = Field(default=None, gt=0)
    half_width: Real | None = Field(default=None, ge=0)
    distribution: Distribution = None
    observations: tuple[Real, ...] | None = None
    dof: Dof = None
    unit: str = ""
    description: str = ""
    type: Literal["A", "B"] | None = None
    """How the uncertainty was evaluated. Unless given, A for observations and B otherwise."""
    branch: str = ""
    """Its branch in the cause-and-effect diagram."""
    chemical: bool = False
    """A chemical term, as opposed to an instrumental one."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if problems := list(self._problems()):
            raise InputError(problems)
        if not math.isfinite(self.standard_uncertainty):
            raise InputError("the uncertainty is too large to calculate with.")
        return self

    def _problems(self) -> Iterator[str]:
        stated = [key for key in ("u", "U", "half_width") if getattr(self, key) is not None]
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
        if self.U is not None and self.k is None:
            yield "the expanded uncertainty U needs its coverage factor k."
        if self.k is not None and self.U is None:
            yield "a coverage factor k goes with an expanded uncertainty U, and there is none."
        if self.half_width is not None and self.distribution not in DIVISORS:
            yield "a half-width needs its distribution: rectangular, triangular or arcsine."
        if not stated and (self.distribution or self.dof):
            yield "there is a distribution or degrees of freedom, but no uncertainty."

    @classmethod
    def of(cls, quantity: "Input | Quantity | float", **details: Any) -> "Input":
        """An input from a quantity or an exact number, with ``details`` such as a description."""
        if isinstance(quantity, Input):
            return quantity.replace(**details) if details else quantity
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
        """In the input's unit; 0 for an exact constant."""
        if self.observations:
            return mean_and_sd(self.observations)[1] / math.sqrt(len(self.observations))
        if self.half_width is not None:
            return self.half_width / DIVISORS[self.distribution or ""]
        if self.U is not None and self.k:
            return self.U / self.k
        return self.u or 0.0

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
        """The same input in another unit. One without a unit is taken to be in ``unit`` already."""
        if not self.unit:
            return self.replace(unit=unit)
        changes: dict[str, Any] = {"unit": unit}
        if self.observations:
            changes["observations"] = [units.convert(x, self.unit, unit) for x in self.observations]
        for key in ("value", "u", "U", "half_width"):
            if (number := getattr(self, key)) is not None:
                changes[key] = units.convert(number, self.unit, unit, difference=key != "value")
        return self.replace(**changes)


def as_inputs(given: Mapping[str, Input | Quantity | float]) -> dict[str, Input]:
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
