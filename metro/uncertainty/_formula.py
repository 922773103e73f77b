"""Reading a measurement equation.

Names and numbers are replaced by placeholders before :mod:`ast` sees the text, so ``lambda`` and
``ρ_a`` are ordinary names. The tree is only walked, and nothing in it is ever executed.
"""

import ast
import graphlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from metro.uncertainty import _typeset
from metro.uncertainty._layout import readable
from metro.uncertainty._steps import FUNCTIONS, Step, calculate, why_not_finite
from metro.uncertainty._tokens import MOST_LEVELS, Token, equations, refusal

MOST_INPUTS = 500
MOST_OUTPUTS = 20
CONSTANTS = {"pi": math.pi, "π": math.pi}
# A spreadsheet's LOG is decimal. Its ATAN2 takes x before y, and so is left out.
_SPREADSHEET_NAMES = {name.upper(): name for name in FUNCTIONS if name != "atan2"} | {"LOG": "lg"}
_BINARY = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


@dataclass(frozen=True)
class Formula:
    """A parsed model. Make one with :func:`parse`.

    Attributes:
        symbols: The inputs that it needs, in the order in which they are first written.
        result: The name on the left of the main equation, if there is one.
        intermediates: The names that the other equations define.
    """

    symbols: tuple[str, ...]
    result: str
    intermediates: tuple[str, ...]
    _steps: tuple[Step, ...]

    def latex(self) -> list[str]:
        """The main equation, then each intermediate one, typeset."""
        return _typeset.equations(self._steps, self.result or "y", latex=True)

    def text(self) -> list[str]:
        """The same equations as plain text."""
        return _typeset.equations(self._steps, self.result or "y", latex=False)

    def lines(self) -> list[tuple[str, str]]:
        """Equations that fit a page, as LaTeX and as text. Long parts get lines of their own."""
        name = self.result or "y"
        steps = readable(self._steps, name)
        both = (_typeset.equations(steps, name, latex=latex) for latex in (True, False))
        return list(zip(*both, strict=True))


@lru_cache(maxsize=128)
def parse(text: str, output: str = "") -> Formula:
    """Read one equation, or several on lines of their own, in any order.

    Args:
        text: The equations. Only arithmetic and elementary functions are allowed.
        output: The quantity to calculate, if there are several that no other equation uses, or if
            it is an intermediate one.

    Returns:
        The formula, which can be typeset and knows its symbols.

    Raises:
        InputError: If it cannot be read.

    >>> formula = parse("c = m / (M * V); m = gross - tare")
    >>> formula.symbols
    ('M', 'V', 'gross', 'tare')
    >>> formula.latex()[0]
    'c = \\\\frac{m}{M \\\\cdot V}'
    """
    sides = _sides(equations(text))
    order = _order(sides, output)
    steps: list[Step] = []
    named: dict[str, int] = {}
    for name in order:
        _append(sides[name], steps, named)
        if name != order[-1]:
            steps.append(Step("named", (len(steps) - 1,), name, steps[-1].value))
            named[name] = len(steps) - 1
    needed = {step.text for step in steps if step.operation == "input"}
    if len(needed) > MOST_INPUTS:
        raise refusal(f"it has {len(needed)} inputs, and the limit is {MOST_INPUTS}.")
    written = dict.fromkeys(token.text for tokens in sides.values() for token in tokens)
    symbols = tuple(name for name in written if name in needed)
    return Formula(symbols, order[-1], tuple(order[:-1]), tuple(steps))


@lru_cache(maxsize=128)
def parse_all(text: str) -> tuple[Formula, ...]:
    """Read a model that may have several outputs.

    Args:
        text: The equations. Each that no other uses is an output.

    Returns:
        A formula for each output, in the order in which they are written.

    Raises:
        InputError: If it cannot be read.

    >>> [formula.result for formula in parse_all("Z = V/I; R = Z*cos(phi); X = Z*sin(phi)")]
    ['R', 'X']
    """
    if text.count("=") < 2:
        return (parse(text),)
    sides = _sides(equations(text))
    results = _results(sides)
    if len(results) < 2 or "" in results:
        return (parse(text),)
    if len(results) > MOST_OUTPUTS:
        raise refusal(f"it has {len(results)} outputs, and the limit is {MOST_OUTPUTS}.")
    return tuple(parse(text, name) for name in results)


def _results(sides: Mapping[str, list[Token]]) -> list[str]:
    used = {token.text for tokens in sides.values() for token in tokens}
    return [name for name in sides if name not in used]


def _sides(found: Sequence[list[Token]]) -> dict[str, list[Token]]:
    """The right side of each equation by the name on its left, which may be empty."""
    sides: dict[str, list[Token]] = {}
    for tokens in found:
        name = ""
        if len(tokens) > 1 and tokens[0].kind == "name" and tokens[1].text == "=":
            name, tokens = tokens[0].text, tokens[2:]
        elif tokens[0].text == "=":  # as a formula begins in a spreadsheet
            tokens = tokens[1:]
        if any(token.text == "=" for token in tokens):
            raise refusal("“=” needs a single name on its left, and each equation its own line.")
        if name in CONSTANTS:
            raise refusal(f"“{name}” is the constant 3.14159…, and cannot be defined.")
        if name in sides:
            problem = f"“{name}” is defined twice." if name else "two equations have no name."
            raise refusal(f"{problem} Write each intermediate one once, as name = expression.")
        sides[name] = tokens
    return sides


def _order(sides: Mapping[str, list[Token]], output: str) -> list[str]:
    """The equations in an order in which they can be calculated, with the result last."""
    if (
        len(sides) == 1
        and not output
        and all(t.text not in sides for t in next(iter(sides.values())))
    ):
        return list(sides)
    uses = {name: [t.text for t in tokens if t.text in sides] for name, tokens in sides.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        raise refusal(f"“{error.args[1][0]}” is defined in terms of itself.") from None
    if output:
        if output not in sides:
            raise refusal(f"no equation defines the output “{output}”.")
        needed = {output}
        for name in reversed(order):
            needed.update(uses[name] if name in needed else ())
        return [name for name in order if name in needed]
    results = _results(sides)
    if len(results) > 1:
        names = ", ".join(f"“{name}”" for name in results if name)
        raise refusal(f"there must be one result, but no other equation uses {names}.")
    return order


def _tree(tokens: Sequence[Token]) -> ast.expr:
    code = " ".join(
        token.text.replace("^", "**") if token.kind == "sign" else f"_{i}"
        for i, token in enumerate(tokens)
    )
    try:
        return ast.parse(code, mode="eval").body
    except SyntaxError as error:
        at = code[: (error.offset or len(code)) - 1].count(" ")
        near = " ".join(token.text for token in tokens[max(0, at - 2) : at + 2])
        raise refusal(f"something is missing near “{near or '='}”.") from None
    except (RecursionError, MemoryError):
        raise refusal(
            f"its nesting is deeper than the limit of {MOST_LEVELS} levels, or one equation chains "
            "thousands of operations. Split it into intermediate equations."
        ) from None


def _append(tokens: Sequence[Token], steps: list[Step], named: Mapping[str, int]) -> None:
    """Add one equation's steps, the last of which gives its value."""
    pending: list[tuple[ast.expr | tuple[str, int], int]] = [(_tree(tokens), 0)]
    done: list[int] = []
    while pending:
        node, level = pending.pop()
        if level > MOST_LEVELS:
            raise refusal(f"its nesting is deeper than the limit of {MOST_LEVELS} levels.")
        if isinstance(node, ast.Name):
            steps.append(_leaf(tokens[int(node.id[1:])], steps, named))
        elif isinstance(node, tuple):
            operation, count = node
            _operate(operation, tuple(reversed([done.pop() for _ in range(count)])), steps)
        else:
            operation, operands = _operation(node, tokens)
            if operation:
                pending.append(((operation, len(operands)), level))
            # Brackets were counted with the tokens; powers and signs nest without them.
            nests = isinstance(node, ast.UnaryOp) or operation == "^"
            pending += [(operand, level + nests) for operand in reversed(operands)]
            continue
        done.append(len(steps) - 1)


def _operation(node: ast.expr, tokens: Sequence[Token]) -> tuple[str, list[ast.expr]]:
    if isinstance(node, ast.BinOp) and type(node.op) in _BINARY:
        return _BINARY[type(node.op)], [node.left, node.right]
    if isinstance(node, ast.UnaryOp):
        return "negative" if isinstance(node.op, ast.USub) else "", [node.operand]
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        name = tokens[int(node.func.id[1:])].text
        name = _SPREADSHEET_NAMES.get(name, name)
        if name not in FUNCTIONS:
            raise refusal(
                f"“{name}” is not a function. A product needs *; the functions are "
                f"{', '.join(FUNCTIONS)}."
            )
        count = 2 if name == "atan2" else 1
        if len(node.args) != count or node.keywords:
            raise refusal(f"{name} takes {'two arguments' if count == 2 else 'one argument'}.")
        return name, node.args
    if isinstance(node, ast.Tuple) and node.elts:
        raise refusal("a comma is out of place. In a formula, the decimal mark is the point.")
    raise refusal("something is missing after an opening bracket or a comma.")


def _leaf(token: Token, steps: Sequence[Step], named: Mapping[str, int]) -> Step:
    if token.text in named:
        return Step("named", (named[token.text],), token.text, steps[named[token.text]].value)
    if token.kind == "name" and token.text not in CONSTANTS:
        return Step("input", text=token.text)
    value = CONSTANTS.get(token.text) or float(token.text)
    if math.isinf(value) or (not value and token.text.lower().partition("e")[0].strip("0.")):
        raise refusal(f"the number {token.text[:30]} is too large or too small to calculate with.")
    return Step("number", text=token.text, value=value)


def _operate(operation: str, operands: tuple[int, ...], steps: list[Step]) -> None:
    known = [value for i in operands if (value := steps[i].value) is not None]
    value = calculate(operation, known) if len(known) == len(operands) else None
    steps.append(Step(operation, operands, value=value))
    if value is not None and not math.isfinite(value):
        shown = _typeset.excerpt(steps, len(steps) - 1)
        raise refusal(f"“{shown}” {why_not_finite(operation, known)}.")
