"""Joining a formula to its inputs."""

import difflib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from metro.errors import InputError
from metro.notices import Notice
from metro.uncertainty import _typeset
from metro.uncertainty._dimensions import Size, size, with_conversions
from metro.uncertainty._formula import CONSTANTS, MOST_INPUTS, Formula, parse
from metro.uncertainty._inputs import Input
from metro.uncertainty._steps import Step, as_function, calculate, why_not_finite

_NATURAL_LOG = Notice(
    "“log” is taken as the natural logarithm, unlike a spreadsheet's LOG. Write lg for the "
    "decimal one, or ln to confirm the natural one.",
    "budget.natural-log",
    severity="severe",
)


@dataclass(frozen=True)
class Bound:
    """A model as a ``function`` from the inputs, each in its own unit, to a result in ``unit``."""

    function: Callable[..., Any]
    unit: str
    warnings: tuple[Notice, ...] = ()
    branches: Mapping[str, str] = field(default_factory=dict)
    steps: Sequence[Step] = ()
    positions: Sequence[int] = ()
    """Where each step of the formula stands among ``steps``, if units were converted."""
    subtracted: tuple[str, ...] = ()
    """The Celsius inputs that are subtracted from another, where the difference is multiplied."""

    @property
    def has_conversions(self) -> bool:
        """Whether a factor or an offset was added to the formula."""
        return 0 < len(self.positions) < len(self.steps)

    def why_undefined(self, estimates: Mapping[str, float]) -> str:
        """Why the model has no value, or no derivative, at the estimates."""
        if not self.steps:
            return "The model, or one of its derivatives, is not finite at the estimates."
        values: list[float] = []
        for i, step in enumerate(self.steps):
            operands = [values[j] for j in step.operands]
            if step.operation == "input":
                values.append(estimates[step.text])
            else:
                values.append(calculate(step.operation, operands) if operands else step.value or 0)
            if not math.isfinite(values[-1]):
                shown, why = (
                    _typeset.excerpt(self.steps, i),
                    why_not_finite(step.operation, operands),
                )
                return f"The model is not finite at the estimates: “{shown}” {why}."
        return (
            "The model has no finite derivative at the estimates (as a root or an absolute value "
            "has none at zero), so there is no first-order uncertainty."
        )


def bind(
    text: str,
    inputs: Mapping[str, Input],
    unit: str,
    convert_units: bool,
    output: str = "",
    corrections: tuple[str, ...] = (),
) -> Bound:
    """Parse a formula, and check its names and units against the inputs.

    The inputs named in ``corrections`` are differences of temperature, though in °C or °F.
    """
    if len(inputs) > MOST_INPUTS:
        raise InputError(f"There are {len(inputs)} inputs, and the limit is {MOST_INPUTS}.")
    described = tuple((name, item.unit, size(item.estimate)) for name, item in inputs.items())
    return _bound(text, described, unit, convert_units, output, corrections)


@lru_cache(maxsize=128)
def _bound(
    text: str,
    inputs: tuple[tuple[str, str, Size], ...],
    unit: str,
    convert_units: bool,
    output: str,
    corrections: tuple[str, ...],
) -> Bound:
    formula, names = parse(text, output) if output else parse(text), [name for name, _, _ in inputs]
    _check_names(formula, names)
    warnings = [
        Notice(
            f"The input “{name}” is not used by the model.", "budget.unused-input", subjects=[name]
        )
        for name in names
        if name not in formula.symbols
    ]
    steps: Sequence[Step] = formula._steps
    if any(step.operation == "log" for step in steps):
        warnings.append(_NATURAL_LOG)
    input_units = {name: text.strip() for name, text, _ in inputs if name in formula.symbols}
    branches = _branches(steps)
    if not convert_units or not any(input_units.values()):
        return Bound(as_function(steps), unit, tuple(warnings), branches, steps)
    sizes = {name: rough for name, _, rough in inputs}
    found = with_conversions(steps, input_units, unit.strip(), sizes, corrections)
    return Bound(
        as_function(found.steps),
        found.unit,
        (*warnings, *found.warnings),
        branches,
        found.steps,
        found.positions,
        found.subtracted,
    )


def _check_names(formula: Formula, names: Sequence[str]) -> None:
    problems = []
    spare = {name.lower(): name for name in names if name not in formula.symbols}
    for symbol in formula.symbols:
        if symbol not in names:
            near = difflib.get_close_matches(symbol.lower(), spare, n=1)
            hint = f" Did you mean “{spare[near[0]]}”?" if near else ""
            problems.append(f"The model uses “{symbol}”, which is not defined as an input.{hint}")
    for name in names:
        if name in formula.intermediates or (name and name == formula.result):
            problems.append(f"“{name}” is an input, and is also defined by an equation.")
        if name in CONSTANTS:
            problems.append(f"“{name}” is the constant 3.14159…; give the input another name.")
    if problems:
        raise InputError(problems)


def _branches(steps: Sequence[Step]) -> dict[str, str]:
    """Each input's branch: the outermost intermediate quantity, factor or term that holds it."""

    def parts(index: int, operations: tuple[str, ...]) -> list[int]:
        found, pending = [], [index]
        while pending:
            i = pending.pop()
            if steps[i].operation in (*operations, "negative"):
                pending += reversed(steps[i].operands)
            else:
                found.append(i)
        return found

    factors = parts(len(steps) - 1, ("*", "/"))
    tops: dict[str, int | None] = {}
    seen: set[int] = set()
    for factor in factors:
        terms = parts(factor, ("+", "-"))
        simple = len(factors) > 1 and all(steps[i].operation in ("input", "number") for i in terms)
        for top in [factor] if simple else terms:
            names = [name for name in _inputs_under(steps, top, seen) if name not in tops]
            named = steps[top].operation == "named"
            tops |= dict.fromkeys(names, top if len(names) > 1 or named else None)
    labelled = [top for top in tops.values() if top is not None]
    texts = _typeset.excerpts(steps[: max(labelled, default=-1) + 1], labelled)
    return {name: "" if top is None else texts[top] for name, top in tops.items()}


def _inputs_under(steps: Sequence[Step], top: int, seen: set[int]) -> list[str]:
    names, pending = [], [top]
    while pending:
        if (i := pending.pop()) not in seen:
            seen.add(i)
            pending += reversed(steps[i].operands)
            if steps[i].operation == "input":
                names.append(steps[i].text)
    return list(dict.fromkeys(names))
