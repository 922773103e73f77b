"""Splitting a formula's text into equations of names, numbers and arithmetic signs."""

import re
from typing import NamedTuple

from metro.errors import InputError

MOST_CHARACTERS = 10_000
MOST_LEVELS = 100

_SIGNS = str.maketrans("×·⋅∗÷−–", "****/--")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)"
    r"|(?P<end>[;\n\r])|(?P<sign>\*\*|==|//|\S)"
)
_ARITHMETIC = {"+", "-", "*", "/", "**", "^", "(", ")", ",", "="}
_REFUSED = {
    ".": "attributes", "[": "subscripts and lists", "]": "subscripts and lists",
    "{": "sets and braces", "}": "sets and braces", "'": "strings", '"': "strings",
    "<": "comparisons", ">": "comparisons", "==": "comparisons", "#": "comments",
    ":": "lambda functions and statements", "%": "remainders and per cent signs",
    "//": "integer divisions",
}  # fmt: skip
_OPEN_ENDED = {"+", "-", "*", "/", "**", "^", "="}


class Token(NamedTuple):
    """A ``number``, a ``name`` or a ``sign``."""

    kind: str
    text: str


def refusal(message: str) -> InputError:
    """An error that names the model as its place."""
    return InputError(f"The model: {message}")


def equations(text: str) -> list[list[Token]]:
    """The tokens of each equation. One may run over several lines where it plainly goes on."""
    if len(text) > MOST_CHARACTERS:
        raise refusal(f"it has {len(text)} characters, and the limit is {MOST_CHARACTERS}.")
    if word := ("__" in text or "import" in text) and re.search(
        r"\b__\w+__\b|\bimport(?=\s+\w)", text
    ):
        raise refusal(f"“{word[0]}” is not allowed. A formula can only do arithmetic.")
    found: list[list[Token]] = [[]]
    depth = 0
    for match in _TOKEN.finditer(_plain(text)):
        token, current = Token(match.lastgroup or "", match[0]), found[-1]
        if token.kind == "end":
            if current and not depth and current[-1].text not in _OPEN_ENDED:
                found.append([])
            continue
        if not current and len(found) > 1 and token.text in ("+", "*", "/"):
            found.pop()
        _check(token, found[-1][-1] if found[-1] else None)
        depth += (token.text == "(") - (token.text == ")")
        if depth > MOST_LEVELS:
            raise refusal(f"its nesting is deeper than the limit of {MOST_LEVELS} levels.")
        if depth < 0:
            raise refusal("a closing bracket “)” has no opening one.")
        found[-1].append(token)
    if depth:
        raise refusal("an opening bracket “(” is never closed.")
    if not found[0]:
        raise refusal("it is empty. Write the measurement equation, such as m / V.")
    return [tokens for tokens in found if tokens]


def _plain(text: str) -> str:
    """Printed signs and raised digits as they are typed."""
    text = text.replace("PI()", "pi")
    if text.isascii():
        return text
    if re.search("(?<![⁰¹²³⁴⁵⁶⁷⁸⁹⁻])⁰", text):
        raise refusal("a raised zero would be read as a power. Write E⁰ as E0 or E_0.")
    raised = "[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+"
    return re.sub(raised, lambda m: f"^{m[0].translate(_RAISED)} ", text).translate(_SIGNS)


def _check(token: Token, before: Token | None) -> None:
    if token.kind == "sign" and token.text not in _ARITHMETIC:
        what = f"{_REFUSED[token.text]} are" if token.text in _REFUSED else "that character is"
        shown = token.text if token.text.isprintable() else f"U+{ord(token.text):04X}"
        raise refusal(f"found “{shown}”, but {what} not allowed. A formula can only do arithmetic.")
    if before is None:
        return
    ends_a_value = before.kind != "sign" or before.text == ")"
    if ends_a_value and (token.kind != "sign" or (token.text == "(" and before.kind != "name")):
        raise refusal(
            f"a sign is missing between “{before.text}” and “{token.text}”. A product needs *."
        )
