"""A budget's model as spreadsheet formulas, with its conversions of units written out."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from metro.uncertainty._budget import Budget
from metro.uncertainty._steps import Step, as_function

_LONGEST, _DEEPEST = 1000, 20  # well inside Excel's 8192 characters and 64 levels
_FUNCTIONS = {"log": "LN", "lg": "LOG10"}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


class SheetRow(NamedTuple):
    """One row of the calculation. In ``formula``, ``{0}``, ``{1}``… stand for the rows above.

    The budget's inputs are the first rows, in the order of its lines.
    """

    name: str
    formula: str
    steps: Sequence[Step]

    def values(self, inputs: Mapping[str, Any]) -> Any:
        """What the formula gives for these inputs, which may be arrays."""
        with np.errstate(all="ignore"):
            return as_function(self.steps)(**inputs)


class _Written(NamedTuple):
    text: str
    binding: int = _ATOM
    depth: int = 0


def sheet_rows(budget: Budget, result: str) -> list[SheetRow]:
    """A row for each intermediate quantity and for each long part, and last the ``result``."""
    steps, place = budget._steps, {line.name: i for i, line in enumerate(budget.lines)}
    rows: list[SheetRow] = []
    written: list[_Written] = []

    def row(name: str, expression: _Written, index: int) -> _Written:
        rows.append(SheetRow(name, expression.text, steps[: index + 1]))
        return _Written(f"{{{len(place) + len(rows) - 1}}}")

    for i, step in enumerate(steps):
        operands = [written[j] for j in step.operands]
        if step.operation == "input":
            expression = _Written(f"{{{place[step.text]}}}")
        elif step.operation == "named":
            is_use = steps[step.operands[0]][::2] == ("named", step.text)
            expression = operands[0] if is_use else row(step.text, operands[0], i)
        else:
            expression = _write(step, operands)
            if len(expression.text) > _LONGEST or expression.depth > _DEEPEST:
                expression = row("", expression, i)
        written.append(expression)
    row(result, written[-1], len(steps) - 1)
    return rows


def _write(step: Step, operands: Sequence[_Written]) -> _Written:
    def operand(i: int, least: int) -> str:
        return operands[i].text if operands[i].binding >= least else f"({operands[i].text})"

    operation, depth = step.operation, max((each.depth for each in operands), default=0)
    if operation == "number":
        text = "PI()" if step.text in ("pi", "π") else repr(step.value).removesuffix(".0").upper()
        return _Written(f"({text})" if text.startswith("-") else text)
    if operation in ("+", "-"):
        return _Written(f"{operand(0, _SUM)}{operation}{operand(1, _PRODUCT)}", _SUM, depth)
    if operation in ("*", "/"):
        return _Written(f"{operand(0, _PRODUCT)}{operation}{operand(1, _POWER)}", _PRODUCT, depth)
    # A spreadsheet reads -x^2 as (-x)^2 and a^b^c from the left, so these get all their brackets.
    if operation == "^":
        return _Written(f"{operand(0, _ATOM)}^{operand(1, _ATOM)}", _POWER, depth + 1)
    if operation == "negative":
        return _Written(f"(-{operand(0, _ATOM)})", _ATOM, depth + 1)
    arguments = ",".join(each.text for each in reversed(operands))  # ATAN2 takes x before y
    return _Written(
        f"{_FUNCTIONS.get(operation, operation.upper())}({arguments})", _ATOM, depth + 1
    )
