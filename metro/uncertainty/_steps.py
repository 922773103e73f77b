"""A formula as a flat list of arithmetic steps, and the running of such a list.

Nothing here recurses, so neither a long sum nor a deep one can exhaust the stack.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Step(NamedTuple):
    """An operation on the results of earlier steps, which ``operands`` lists by position.

    The step ``number`` gives ``value``; ``input`` gives the input called ``text``; and ``named``
    passes on its operand, which is the intermediate quantity called ``text``.
    """

    operation: str
    operands: tuple[int, ...] = ()
    text: str = ""
    value: float | None = None
    """The result, if it depends on no input."""


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(base, float) and isinstance(exponent, float):
        return np.power(base, exponent)  # NaN where Python's own floats would turn complex
    return base**exponent


def _atan2(y: Any, x: Any) -> Any:
    # NumPy looks for the method on the first argument, so that must be of the richer type.
    return np.arctan2(y + 0 * x if isinstance(y, float) else y, x)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log": np.log, "lg": np.log10, "log10": np.log10,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos,
    "atan": np.arctan, "atan2": _atan2, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
    "abs": abs,
}  # fmt: skip
OPERATIONS: dict[str, Callable[..., Any]] = FUNCTIONS | {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": _power,
    "negative": operator.neg, "named": lambda value: value,
}  # fmt: skip


def as_function(steps: Sequence[Step]) -> Callable[..., Any]:
    """A function of the inputs, which may be floats, arrays, or numbers with derivatives."""
    last_use = {operand: i for i, step in enumerate(steps) for operand in step.operands}

    def function(**inputs: Any) -> Any:
        results: list[Any] = []
        for i, (operation, operands, text, value) in enumerate(steps):
            if value is not None:
                results.append(value)
            elif operation == "input":
                results.append(inputs[text])
            else:
                results.append(OPERATIONS[operation](*[results[j] for j in operands]))
                for j in operands:
                    if last_use[j] == i:
                        results[j] = None  # in a Monte Carlo run, each is a block of trials
        return results[-1]

    return function


def calculate(operation: str, operands: Sequence[float]) -> float:
    """One operation on floats. The result is infinite or NaN where it is not defined."""
    with np.errstate(all="ignore"):
        return float(OPERATIONS[operation](*map(np.float64, operands)))


def why_not_finite(operation: str, operands: Sequence[float]) -> str:
    """The cause, as the end of a sentence whose subject is the expression."""
    x, last = operands[0], operands[-1]
    if (operation == "/" and last == 0) or (operation == "^" and x == 0):
        return "divides by zero"
    if operation in ("ln", "log", "lg", "log10"):
        return f"takes the logarithm of {x:.6g}"
    if operation == "sqrt" or (operation == "^" and x < 0 and last % 1):
        return f"takes a root of the negative number {x:.6g}"
    if operation in ("asin", "acos"):
        return f"needs a number between −1 and 1, and gets {x:.6g}"
    return "overflows: it is too large a number"
