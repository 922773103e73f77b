"""Numbers as people type them."""

import math
import re
from typing import Literal, NamedTuple

from metro import units
from metro.errors import InputError, Question
from metro.files._sheet import tidy

Mark = Literal["point", "comma"]
DECIMAL_CHOICES = {
    "comma": "The comma is the decimal mark: 1,234 is a little over one",
    "point": "The point is the decimal mark: 1,234 is over a thousand",
}

_SIGNS = str.maketrans(
    "−–‒‐‑－＋⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺’０１２３４５６７８９．", "------+0123456789-+'0123456789."
)
_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_PLAIN_FRACTION = re.compile(r"-?[0-9]{1,20}\.[0-9]{1,20}")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '](?=[0-9]))*)"
    r"(?: ?\((?P<u>[0-9]+(?:[.,][0-9]+)?)\))?"
    r"(?: ?(?:[eE]|[×x*·⋅] ?10 ?(?:\^|\*\*|(?=[+-])))[({]?(?P<power>[+-]?[0-9]{1,3})[)}]?)?"
    r" ?(?P<unit>[^0-9 ].*)?"
)
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WHOLE = re.compile(r"[0-9]*|[1-9][0-9]{0,2}(?P<s>[ '.,])[0-9]{3}(?:(?P=s)[0-9]{3})*")
_FRACTION = re.compile(r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,4}")


class Parsed(NamedTuple):
    """A number, with the uncertainty and the unit that were written with it."""

    value: float
    u: float | None = None
    unit: str = ""
    grouped: bool = False
    """Its one point or comma was taken to group thousands, on the evidence of other cells."""


class AmbiguousMarkError(ValueError):
    """The number reads differently with a decimal point and with a decimal comma."""


def parse_number(text: str, decimal: Mark | None = None) -> float:
    """Read one number that was typed into a form or written in a file's heading.

    Args:
        text: The number, with no unit.
        decimal: The decimal mark, ``"point"`` or ``"comma"``, if it is known.

    Raises:
        Question: If a comma could be a decimal mark or a thousands separator.
        InputError: If the text is not a number.

    >>> parse_number("3.399 021"), parse_number("−1,2×10⁻³")
    (3.399021, -0.0012)
    """
    number = parse_typed(text, decimal)
    if number is None or number.unit or number.u is not None:
        raise InputError(f"found “{text[:60]}”, but a number is needed.")
    return number.value


def parse_typed(text: str, decimal: Mark | None = None) -> Parsed | None:
    """Read a typed number with its concise uncertainty and its unit, or return None."""
    try:
        return parse(tidy(text), decimal, lone_point=True)
    except AmbiguousMarkError:
        message = f"“{text}” could have a decimal comma or a thousands separator; use a point."
        raise Question(message, "decimal", DECIMAL_CHOICES) from None


def parse(text: str, decimal: Mark | None, *, lone_point: bool) -> Parsed | None:
    """Read a cell, or return None. ``lone_point`` takes ``1.234`` as a decimal by default."""
    if (decimal == "point" or (decimal is None and lone_point)) and _PLAIN.fullmatch(text):
        return _finite(Parsed(float(text)), text)
    if not (match := _match(text)):
        return None
    digits, mark = match["digits"], _mark_shown(match)
    either = bool(_EITHER.fullmatch(digits)) and mark is None
    if either:
        mark = decimal or ("point" if lone_point and "." in digits else None)
        if mark is None:
            raise AmbiguousMarkError(text)
    whole, _, fraction = digits.partition("," if mark == "comma" else ".")
    if not (_WHOLE.fullmatch(whole) and _FRACTION.fullmatch(fraction)):
        return None
    unit = units.normalise(match["unit"] or "")
    if unit and not units.looks_like_unit(unit):
        return None
    whole, fraction = re.sub(r"\D", "", whole), fraction.replace(" ", "")
    power, u = int(match["power"] or 0), None
    if match["u"]:  # 4.0935(4) counts in the last digit; 12.3(1.2) does not
        place = power - (len(fraction) if match["u"].isdigit() else 0)
        u = float(f"{match['u'].replace(',', '.')}e{place}")
    value = float(f"{match['sign']}{whole or 0}.{fraction}e{power}")
    return _finite(Parsed(value, u, unit, either and not fraction), digits)


def decimal_evidence(text: str) -> Mark | None:
    """The decimal mark that a cell proves, if it proves one."""
    if "." not in text and "," not in text and "．" not in text:
        return None
    if _PLAIN_FRACTION.fullmatch(text):
        return None if _EITHER.fullmatch(text.lstrip("-")) else "point"
    match = _match(text)
    return _mark_shown(match) if match and parse(text, "point", lone_point=True) else None


def is_number(text: str) -> bool:
    """Whether a cell can be read as a number with either decimal mark."""
    return parse(text, "point", lone_point=True) is not None


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 100:
        return None
    text = re.sub(r"(?<=10)(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺])", "^", text)
    if re.search(r"[0-9.,][⁰¹²³⁴⁵⁶⁷⁸⁹]", text):
        return None  # a footnote mark, which must not become a digit
    return _NUMBER.fullmatch(text.translate(_SIGNS))


def _mark_shown(match: re.Match[str]) -> Mark | None:
    digits = match["digits"]
    points, commas = digits.count("."), digits.count(",")
    if points and commas:
        return "point" if digits.rfind(".") > digits.rfind(",") else "comma"
    if points + commas > 1:  # a mark that repeats groups thousands
        return "comma" if points else "point"
    if not points + commas or (_EITHER.fullmatch(digits) and not match["power"]):
        return None
    return "point" if points else "comma"


def _finite(number: Parsed, digits: str) -> Parsed | None:
    underflow = number.value == 0 and re.search("[1-9]", digits.lower().partition("e")[0])
    return number if math.isfinite(number.value + (number.u or 0)) and not underflow else None
