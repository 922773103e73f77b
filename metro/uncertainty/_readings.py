"""The ways in which an equation with units can be read, and whether they give one result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from metro import rounding
from metro.errors import InputError, Question
from metro.notices import Notice
from metro.quantity import Quantity
from metro.uncertainty import _factors
from metro.uncertainty._formula import parse
from metro.uncertainty._inputs import Input
from metro.uncertainty._model import Bound, bind
from metro.uncertainty._steps import FUNCTIONS, Step, as_function

Interpretation = Literal["convert", "as-typed", "correction"]
INTERPRETATIONS: dict[Interpretation, str] = {
    "convert": "Metro converts the units",
    "as-typed": "The equation converts the units",
    "correction": "A subtracted °C value is a correction",
}
_FAR = 999.0  # a factor of 2 or 6 cannot hide a conversion by a thousand or more


@dataclass(frozen=True)
class Reading:
    """One way in which an unsettled equation can be read.

    Attributes:
        interpretation: The answer that chooses it: ``convert``, ``as-typed`` or ``correction``.
        description: The same in words.
        result: The result under this reading.
    """

    interpretation: Interpretation
    description: str
    result: Quantity


@dataclass(frozen=True)
class Equation:
    """An equation with its inputs, before it is known how its units are to be taken."""

    text: str
    inputs: Mapping[str, Input]
    unit: str
    output: str = ""

    def read(self, interpretation: Interpretation | None) -> Bound:
        """The model under one reading. With none, units are converted if they can be."""
        if interpretation == "as-typed":
            return self._as_typed()
        try:
            bound = self._bind(True)
        except InputError as error:
            self._bind(False)  # a fault that is not one of units is raised here
            if interpretation is None and self._suspects():
                choices = {"as-typed": INTERPRETATIONS["as-typed"]}
                raise Question(error.problems, "interpretation", choices) from None
            raise
        if interpretation == "correction" and bound.subtracted:
            return self._corrected(bound)
        return bound

    def others(self, bound: Bound) -> dict[Interpretation, Bound]:
        """The readings that the author may have meant in place of the converted one."""
        found: dict[Interpretation, Bound] = {}
        if not bound.positions:  # no input has a unit
            return found
        if (bound.has_conversions or not self.unit) and (suspects := self._suspects()):
            steps = self._steps
            typed = self._as_typed()
            hides_unit = not self.unit and bool(_factors.round_factors(steps, suspects))
            ratio = self._value(bound) / (self._value(typed) or math.nan)
            is_far = abs(ratio) > _FAR or 0 < abs(ratio) < 1 / _FAR
            if hides_unit:
                found["as-typed"] = typed
            elif bound.has_conversions and not (
                is_far and _factors.are_small_factors(steps, suspects)
            ):
                found["as-typed"] = typed if typed.unit else replace(typed, unit=bound.unit)
        if bound.subtracted:
            try:
                found["correction"] = self._corrected(bound)
            except InputError:
                return found  # the difference is then the only reading
        return found

    def why_unsettled(self, readings: tuple[Reading, ...], bound: Bound) -> Notice:
        """The warning that goes with results that differ."""
        causes = []
        ways = {reading.interpretation for reading in readings}
        if "as-typed" in ways:
            numbers = dict.fromkeys(str(rounding.exact(x, 6)) for x in self._suspects().values())
            causes.append(f"its numbers ({', '.join(list(numbers)[:6])}) may convert the units")
        if "correction" in ways:
            names = ", ".join(f"“{name}”" for name in bound.subtracted)
            causes.append(f"{names} may be a temperature, or a correction to one")
        answers = " or ".join(reading.interpretation for reading in readings)
        text = (
            f"The budget is unsettled: the equation can be read in more than one way, since "
            f"{', and '.join(causes)}. Choose the interpretation: {answers}."
        )
        return Notice(text, "budget.unsettled", severity="severe")

    @property
    def _steps(self) -> tuple[Step, ...]:
        return (parse(self.text, self.output) if self.output else parse(self.text))._steps

    def _bind(self, convert: bool) -> Bound:
        return bind(self.text, self.inputs, self.unit, convert, self.output)

    def _corrected(self, bound: Bound) -> Bound:
        return bind(self.text, self.inputs, self.unit, True, self.output, bound.subtracted)

    def _suspects(self) -> dict[int, float]:
        exact = {name: x.estimate for name, x in self.inputs.items() if not x.unit and x.exact}
        return _factors.suspects(self._steps, exact)

    def _value(self, bound: Bound) -> float:
        estimates = {name: np.float64(item.estimate) for name, item in self.inputs.items()}
        with np.errstate(all="ignore"):
            return float(bound.function(**estimates))

    def _as_typed(self) -> Bound:
        typed = self._bind(False)
        if self.unit or not any(item.unit for item in self.inputs.values()):
            return typed
        if (unit := self._unit_as_typed(typed)) is not None:
            return replace(typed, unit=unit)
        text = "The result's unit does not follow from the equation's numbers. State it."
        return replace(
            typed, warnings=(*typed.warnings, Notice(text, "budget.no-unit", severity="severe"))
        )

    def _unit_as_typed(self, typed: Bound) -> str | None:
        """The unit in which the typed number is the quantity, once its round factors are gone."""
        try:
            converted = self._bind(True)
        except InputError:
            return None
        steps, suspects = self._steps, self._suspects()
        factors = _factors.round_factors(steps, suspects)
        if not converted.unit and steps[-1].operation in FUNCTIONS:
            return ""  # what comes out of a sine or a logarithm is a pure number
        if not all(_factors.is_round(suspects[i]) for i in factors):
            return None
        bare = list(converted.steps)
        for i in factors:
            bare[converted.positions[i]] = Step("number", text="1", value=1.0)
        quantity = self._value(replace(converted, function=as_function(bare)))
        size = quantity / (self._value(typed) or math.nan)
        if not converted.unit and not (0 < size < math.inf and _factors.is_round(size)):
            return ""
        return _factors.unit_of_size(converted.unit, size)


def are_same(first: Quantity, second: Quantity) -> bool:
    """Whether two readings give one result, up to rounding."""
    return (
        first.unit == second.unit
        and math.isclose(first.u, second.u, rel_tol=1e-9)
        and math.isclose(first.value, second.value, rel_tol=1e-11, abs_tol=1e-6 * first.u)
    )
