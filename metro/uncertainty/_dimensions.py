"""Checking a formula's dimensions, and adding the steps that convert its units.

Each input stays in its own unit, and a factor is applied only where two units meet. So
sensitivities come out in the units that were typed, and a model in consistent units is untouched.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from metro import units
from metro.errors import InputError
from metro.notices import Notice, unique
from metro.uncertainty import _typeset
from metro.uncertainty._celsius import subtracted_temperatures
from metro.uncertainty._steps import Step, calculate
from metro.uncertainty._units import ONE, PER_KELVIN, TEMPERATURE, Unit, own_ratio, read_unit

_LABELS_HINT = (
    "To take the units as labels only, switch their conversion off (convert_units = false)."
)
_KELVIN_HINT = (
    "Metro converts °C to K itself, so leave 273.15 out; any other constant can be an input."
)
Size = Literal["zero", "tiny", "small", "large"]


def size(estimate: float) -> Size:
    """All that matters of an estimate: large in K is hardly a difference, and tiny in °C is one."""
    if abs(estimate) < 1:
        return "tiny" if estimate else "zero"
    return "large" if estimate > 200 else "small"


@dataclass(frozen=True)
class _Value:
    """A converted step. In SI units it is ``result × unit.scale + offset``."""

    index: int
    unit: Unit
    offset: float = 0.0
    zero: float = 0.0
    """The offset that a single temperature on its scale has: 273.15 K for Celsius."""


class Converted(NamedTuple):
    """The steps with conversions added. The other fields are those of a bound model."""

    steps: list[Step]
    unit: str
    warnings: tuple[Notice, ...]
    positions: tuple[int, ...]
    subtracted: tuple[str, ...]


def with_conversions(
    steps: Sequence[Step],
    input_units: Mapping[str, str],
    unit: str,
    sizes: Mapping[str, Size],
    corrections: Sequence[str] = (),
) -> Converted:
    """Check the dimensions, and add the conversions. If ``unit`` is empty, it is worked out.

    ``sizes`` tells doubtful temperatures from plain ones. The inputs named in ``corrections`` are
    differences of temperature.
    """
    known, problems = {}, []
    for place, text in [
        *((f"Input “{n}”", t) for n, t in input_units.items()),
        ("The result", unit),
    ]:
        try:
            known[text] = read_unit(text)
        except InputError as error:
            problems.append(f"{place}: {error} {_LABELS_HINT}")
    if problems:
        raise InputError(problems)
    inputs = {name: known[text] for name, text in input_units.items()}
    inputs |= {
        name: replace(inputs[name], symbols=(("K", Fraction(1)),), zero=0.0) for name in corrections
    }
    converter = _Converter(steps, inputs, sizes)
    converter.are_temperatures = bool(corrections)
    unit = converter.run(unit, known[unit])
    differences = {i for i, x in enumerate(converter.values) if x.zero and abs(x.offset) < 1e-9}
    return Converted(
        converter.converted,
        unit,
        unique(converter.warnings),
        tuple(value.index for value in converter.values),
        subtracted_temperatures(steps, inputs, differences),
    )


class _Converter:
    def __init__(
        self, steps: Sequence[Step], inputs: Mapping[str, Unit], sizes: Mapping[str, Size]
    ) -> None:
        self.steps, self.inputs, self.sizes = steps, inputs, sizes
        self.converted: list[Step] = []
        self.warnings: list[Notice] = []
        self.corrections: list[str] = []
        """Celsius inputs in a subtraction that are small enough to be differences themselves."""
        self.thermodynamic = False
        self.are_temperatures = False
        """The user has said which Celsius inputs are corrections, so the others are not."""
        self.values: list[_Value] = []

    def run(self, text: str, wanted: Unit) -> str:
        """Convert every step, and then to the result's unit. Returns the name of that."""
        for i, step in enumerate(self.steps):
            self.values.append(self._convert(i, step))
        last = len(self.steps) - 1
        value = self.values[last]
        if not text:
            own = (
                value.unit if value.unit.dimensions else own_ratio(value.unit, self.inputs.values())
            )
            text, wanted = own.text, own
        if value.unit.dimensions != wanted.dimensions:
            raise InputError(
                f"The model gives {value.unit.name}, which is not the stated unit of the result, "
                f"{wanted.name}. {_LABELS_HINT}"
            )
        molar = any("mol" in x.text and x.dimensions for x in self.inputs.values())
        if units.are_unlike_ratios(value.unit.text, text) and not molar:
            self._warn(
                "budget.unlike-ratios",
                f"The model gives {value.unit.name}, and the result is stated in {wanted.name}. "
                "Both are taken as pure numbers: check that the model turns one into the other.",
            )
        if wanted.zero:
            self._on_scale(value, wanted)
        else:
            self._scaled(self._absolute(last, multiplied=False), wanted.scale)
            for name in self.corrections:
                self._warn(
                    "budget.temperature-scale",
                    f"“{name}” is taken as a temperature, so subtracting it gives a difference of "
                    "temperatures. If it is a correction, give its unit as K.",
                )
        return text

    def _convert(self, i: int, step: Step) -> _Value:
        operation = step.operation
        if operation in ("input", "number"):
            unit = self.inputs[step.text] if operation == "input" else ONE
            return _Value(self._add(step), unit, unit.zero, unit.zero)
        first = self.values[step.operands[0]]
        if operation in ("named", "negative"):
            index = self._add(step._replace(operands=(first.index,)))
            return replace(first, index=index, offset=calculate(operation, [first.offset]))
        if operation in ("+", "-"):
            return self._sum(i, step)
        if operation in ("*", "/"):
            return self._product(step)
        if operation in ("^", "sqrt", "abs"):
            return self._power(i, step)
        operands: tuple[int, ...]
        if operation == "atan2":
            y, x = (self._absolute(j) for j in step.operands)
            self._check_alike(i, y, x)
            operands = (y.index, self._scaled(x, y.unit.scale))
        else:
            operands = (self._pure(i, step.operands[0]),)
        return _Value(self._add(step._replace(operands=operands)), ONE)

    def _sum(self, i: int, step: Step) -> _Value:
        left, right = (self.values[j] for j in step.operands)
        self._check_alike(i, left, right)
        for one, other in (step.operands, step.operands[::-1]):
            self._check_term(i, self.steps[one], self.values[one], self.values[other])
        if units.are_unlike_ratios(left.unit.text, right.unit.text):
            self._warn(
                "budget.unlike-ratios",
                f"“{_typeset.excerpt(self.steps, i)}” has terms in {left.unit.name} and in "
                f"{right.unit.name}. Both are taken as pure numbers: check that they are alike.",
            )
        operands = (left.index, self._scaled(right, left.unit.scale))
        offset = calculate(step.operation, [left.offset, right.offset])
        index = self._add(step._replace(operands=operands))
        return _Value(index, left.unit, offset, left.zero or right.zero)

    def _check_term(self, i: int, step: Step, term: _Value, other: _Value) -> None:
        """Catch a term that was typed for a model which converts its own units."""
        rough = self.sizes[step.text] if step.operation == "input" else None
        adding = self.steps[i].operation == "+"
        if other.offset and adding and rough == "large" and term.unit == read_unit("K"):
            raise self._error(i, f"this adds two temperatures. {_KELVIN_HINT}")
        if other.offset and not adding and term.zero and rough in ("zero", "tiny"):
            self.corrections.append(step.text)
        if term.unit != ONE or math.isclose(other.unit.scale, 1):
            return
        typed, number = other.unit in self.inputs.values(), abs(step.value or 0)
        in_radians = other.unit.text in ("°", "deg", "degree") and number % 1
        if math.isclose(number * other.unit.scale, 1) or (
            typed and number not in (0, 1) and not in_radians
        ):
            raise self._error(
                i,
                f"{number:g} has no unit, and so is not {number:g} {other.unit.name}. Make it "
                "an exact input in that unit, or write 1 for the whole.",
            )
        if rough and typed:
            self._warn(
                "budget.missing-unit",
                f"“{step.text}” has no unit, and stands beside a term in {other.unit.name}. Its 1 "
                f"counts as {1 / other.unit.scale:g} {other.unit.name}; if not, give its unit.",
            )

    def _product(self, step: Step) -> _Value:
        left, right = (self.values[j] for j in step.operands)
        a, b = (self.steps[j].value for j in step.operands)
        # A mean of temperatures, such as (t1 + t2)/2, is still on their scale.
        if b and left.offset:
            offset, zero = calculate(step.operation, [left.offset, b]), left.zero
        elif a and right.offset and step.operation == "*":
            offset, zero = a * right.offset, right.zero
        else:
            left, right = (self._absolute(j) for j in step.operands)
            offset = zero = 0.0
        unit = left.unit.times(right.unit, Fraction(1 if step.operation == "*" else -1))
        index = self._add(step._replace(operands=(left.index, right.index)))
        return _Value(index, unit, offset, zero)

    def _power(self, i: int, step: Step) -> _Value:
        base = self._absolute(step.operands[0])
        rest: tuple[int, ...]
        if step.operation == "^":
            power, rest = self.steps[step.operands[1]].value, (self._pure(i, step.operands[1]),)
        else:
            power, rest = 0.5 if step.operation == "sqrt" else 1.0, ()
        if not base.unit.dimensions:
            operands, unit = (self._scaled(base, 1.0), *rest), ONE
        elif power is not None and math.isclose(
            ratio := Fraction(power).limit_denominator(12), power
        ):
            operands, unit = (base.index, *rest), ONE.times(base.unit, ratio)
        else:
            raise self._error(i, f"{base.unit.name} can be raised only to a fixed, simple power.")
        return _Value(self._add(step._replace(operands=operands)), unit)

    def _pure(self, i: int, operand: int) -> int:
        value = self.values[operand]
        if value.unit.dimensions:
            shown = _typeset.excerpt(self.steps, operand)
            raise self._error(i, f"a pure number is needed, but “{shown}” is in {value.unit.name}.")
        return self._scaled(value, 1.0)

    def _check_alike(self, i: int, left: _Value, right: _Value) -> None:
        if left.unit.dimensions != right.unit.dimensions:
            bare = not (left.unit.dimensions and right.unit.dimensions)
            hint = " Give every term its unit; a constant can be an exact input." if bare else ""
            hint = f" {_KELVIN_HINT}" if bare and (left.zero or right.zero) else hint
            raise self._error(i, f"{left.unit.name} and {right.unit.name} do not match.{hint}")

    def _absolute(self, operand: int, *, multiplied: bool = True) -> _Value:
        """A value with no offset left: a Celsius temperature becomes a thermodynamic one."""
        value = self.values[operand]
        if abs(value.offset) < 1e-9:
            return value
        shown = _typeset.excerpt(self.steps, operand)
        if not math.isclose(abs(value.offset), value.zero) or (multiplied and self._doubtful()):
            raise InputError(
                f"The model: it is not clear whether “{shown}”, in {value.unit.name}, is a "
                "temperature or a difference of temperatures. Give every difference and correction "
                "in K, and a temperature that is multiplied in K too."
            )
        if multiplied and not self.are_temperatures:
            self._warn(
                "budget.temperature-scale",
                f"“{shown}” is taken as a thermodynamic temperature, in which 0 °C is 273.15 K. "
                "If it is a difference of temperatures, give its unit as K.",
            )
        self.thermodynamic = True
        return _Value(self._apply("+", self._scaled(value, 1.0), value.offset), read_unit("K"))

    def _doubtful(self) -> bool:
        """Whether a Celsius input looks like a difference: it is 0, or has a coefficient."""
        return not self.are_temperatures and any(
            (unit.zero and self.sizes[name] == "zero")
            or unit.dimensions == PER_KELVIN
            or unit.per_degree
            for name, unit in self.inputs.items()
        )

    def _on_scale(self, value: _Value, wanted: Unit) -> None:
        """Convert to °C or °F, in which a result may be a temperature or a difference."""
        index = self._scaled(value, wanted.scale)
        thermal = {
            n: unit for n, unit in self.inputs.items() if TEMPERATURE in dict(unit.dimensions)
        }
        alike = all(wanted.text in dict(unit.symbols) for unit in thermal.values())
        if alike and not self.thermodynamic:
            return  # all on one scale, where a temperature and a difference are read alike
        doubtful = self.thermodynamic or any(
            unit == read_unit("K") and self.sizes[name] == "large" for name, unit in thermal.items()
        )
        offset = value.offset if abs(value.offset) > 1e-9 else 0.0
        if value.zero and (doubtful or (offset and not math.isclose(offset, value.zero))):
            raise InputError(
                f"The model mixes temperatures in {wanted.name} with others, and it is not clear "
                "whether the result is a temperature or a difference. Give its unit as K."
            )
        if value.zero and not offset:
            return  # a difference of two temperatures
        if not offset:
            self._warn(
                "budget.temperature-scale",
                f"The model gives a temperature in K, which has been converted to {wanted.name}. "
                "If the result is a difference of temperatures, give its unit as K.",
            )
        self._apply("+", index, (offset - wanted.zero) / wanted.scale)

    def _scaled(self, value: _Value, scale: float) -> int:
        factor = float(f"{value.unit.scale / scale:.15g}")
        if math.isclose(factor, 1, rel_tol=1e-14):
            return value.index
        return self._apply("*", value.index, factor)

    def _apply(self, operation: str, index: int, number: float) -> int:
        constant = self._add(Step("number", text=f"{number:.15g}", value=number))
        return self._add(Step(operation, (index, constant)))

    def _add(self, step: Step) -> int:
        self.converted.append(step)
        return len(self.converted) - 1

    def _warn(self, code: str, text: str) -> None:
        """A doubt about units is severe: the other reading gives quite another number."""
        self.warnings.append(Notice(text, code, severity="severe"))

    def _error(self, i: int, message: str) -> InputError:
        return InputError(
            f"The units in “{_typeset.excerpt(self.steps, i)}”: {message} {_LABELS_HINT}"
        )
