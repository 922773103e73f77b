"""A parsed formula as LaTeX or as text, so that its author sees how it was read."""

import re
from collections.abc import Sequence

from metro.uncertainty._steps import Step

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
_COMMANDS = {letter: rf"\{name} " for name, letter in _GREEK.items()} | {"µ": r"\mu ", "_": ","}
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_FUNCTIONS = {
    "log": r"\ln", "log10": r"\lg", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan",
    "atan2": r"\mathrm{atan2}",
}  # fmt: skip
_SUM, _PRODUCT, _FRACTION, _POWER, _ATOM = range(5)
_Written = tuple[str, int]
"""An expression, and how tightly it binds."""


def symbol_parts(name: str) -> tuple[str, str]:
    """A name's symbol and subscript, with Greek letters that were spelt out put in.

    Args:
        name: The name of an input.

    Returns:
        The symbol and its subscript, which may be empty.

    >>> symbol_parts("rho_a"), symbol_parts("E1"), symbol_parts("sample mass")
    (('ρ', 'a'), ('E', '1'), ('sample mass', ''))
    """
    match = re.fullmatch(r"([^\W\d_]+)(?:_(\w*[^\W_])|([0-9]+))?", name.translate(_LOWERED))
    if not match:
        return name, ""
    subscript = [_GREEK.get(part, part) for part in (match[2] or match[3] or "").split("_")]
    return _GREEK.get(match[1], match[1]), ",".join(subscript)


def equations(steps: Sequence[Step], result: str, *, latex: bool) -> list[str]:
    """The main equation, and then the intermediate ones from the outermost inward."""
    written = _write(steps, latex)
    defined: dict[str, int] = {}
    for step in steps:
        if step.operation == "named":
            defined.setdefault(step.text, step.operands[0])
    sides = [(result, len(steps) - 1), *reversed(defined.items())]
    return [f"{_symbol(name) if latex else name} = {written[i][0]}" for name, i in sides]


def excerpt(steps: Sequence[Step], index: int) -> str:
    """The expression that a step calculates, cut short enough for a message."""
    return excerpts(steps[: index + 1], [index])[index]


def excerpts(steps: Sequence[Step], indices: Sequence[int]) -> dict[int, str]:
    """The same for several steps."""
    needed = set(indices)
    for i in reversed(range(len(steps))):
        if i in needed and not steps[i].text:
            needed.update(steps[i].operands)
    written: dict[int, _Written] = {}
    for i in sorted(needed):
        step = steps[i]
        operands = () if step.text else [written[j] for j in step.operands]
        written[i] = _as_text(step, operands)
    texts = {i: written[i][0] for i in indices}
    return {
        i: text if len(text) <= 60 else f"{text[:28]} … {text[-28:]}" for i, text in texts.items()
    }


def _write(steps: Sequence[Step], latex: bool) -> list[_Written]:
    written: list[_Written] = []
    for step in steps:
        operands = [written[i] for i in step.operands]
        written.append((_as_latex if latex else _as_text)(step, operands))
    return written


def _as_text(step: Step, operands: Sequence[_Written]) -> _Written:
    def operand(i: int, least: int) -> str:
        text, binding = operands[i]
        return text if binding >= least else f"({text})"

    operation = step.operation
    if step.text:
        return step.text, _ATOM
    if operation in ("+", "-"):
        return f"{operand(0, _SUM)} {operation} {operand(1, _PRODUCT)}", _SUM
    if operation in ("*", "/"):
        return f"{operand(0, _PRODUCT)}{operation}{operand(1, _POWER)}", _PRODUCT
    if operation == "^":
        return f"{operand(0, _ATOM)}^{operand(1, _POWER)}", _POWER
    if operation == "negative":
        return f"-{operand(0, _POWER)}", _SUM
    return f"{operation}({', '.join(text for text, _ in operands)})", _ATOM


def _as_latex(step: Step, operands: Sequence[_Written]) -> _Written:
    def operand(i: int, least: int = _SUM) -> str:
        text, binding = operands[i]
        return text if binding >= least else rf"\left({text}\right)"

    operation = step.operation
    if step.text:
        return _number(step.text) if step.text[0] in "0123456789." else (_symbol(step.text), _ATOM)
    if operation in ("+", "-"):
        return f"{operand(0)} {operation} {operand(1, _PRODUCT)}", _SUM
    if operation == "*":
        return rf"{operand(0, _PRODUCT)} \cdot {operand(1, _PRODUCT)}", _PRODUCT
    if operation == "/":
        return rf"\frac{{{operand(0)}}}{{{operand(1)}}}", _FRACTION
    if operation == "^":
        return f"{{{operand(0, _ATOM)}}}^{{{operand(1)}}}", _POWER
    if operation == "negative":
        return f"-{operand(0, _PRODUCT)}", _SUM
    if operation == "sqrt":
        return rf"\sqrt{{{operand(0)}}}", _POWER
    if operation == "abs":
        return rf"\left|{operand(0)}\right|", _ATOM
    name = _FUNCTIONS.get(operation, rf"\{operation}")
    return rf"{name}\left({', '.join(text for text, _ in operands)}\right)", _POWER


def _number(text: str) -> _Written:
    mantissa, _, exponent = text.lower().partition("e")
    if not exponent:
        return text, _ATOM
    power = f"10^{{{exponent.lstrip('+')}}}"
    return (power, _POWER) if mantissa == "1" else (rf"{mantissa} \times {power}", _PRODUCT)


def _symbol(name: str) -> str:
    symbol, subscript = symbol_parts(name)
    if "_" in symbol:
        return r"\mathrm{" + symbol.replace("_", r"\_") + "}"
    main = _letters(symbol) if len(symbol) == 1 else rf"\mathit{{{_letters(symbol)}}}"
    return rf"{main}_{{\mathrm{{{_letters(subscript)}}}}}" if subscript else main


def _letters(text: str) -> str:
    return "".join(_COMMANDS.get(letter, letter) for letter in text)
