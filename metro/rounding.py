"""The one place where numbers are rounded for people to read.

Rounding is decimal, half away from zero, and done once, from the full-precision number.

>>> plus_minus(1.23456, 0.0996)
'1.23 ± 0.10'
>>> plus_minus(4.093547e-9, 8.22e-13)
'(4.09355 ± 0.00082) × 10⁻⁹'
>>> str(significant(-0.00012345, 3))
'-0.000123'
"""

import math
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal

__all__ = ["Number", "exact", "fixed", "pair", "plus_minus", "probability", "significant"]

_CONTEXT = Context(prec=700)  # spans every double, so that quantize cannot overflow
_SUPERSCRIPT = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_PLAIN_EXPONENTS = range(-6, 9)  # outside these, a power of ten is easier to read than zeros


@dataclass(frozen=True)
class Number:
    """A rounded number that keeps its full precision. It prints as its rounded digits.

    Attributes:
        value: The number in full precision.
        shown: The digits that are shown.
    """

    value: float
    shown: Decimal

    @property
    def scientific(self) -> bool:
        """Whether the number is written with a power of ten."""
        return self.shown.is_finite() and bool(self.shown) and _power(self.shown) != 0

    def __str__(self) -> str:
        if self.shown.is_infinite():
            return "∞" if self.shown > 0 else "-∞"
        if not self.scientific:
            return f"{self.shown:f}"
        power = self.shown.adjusted()
        return f"{self.shown.scaleb(-power):f}{_times_ten(power)}"

    def __format__(self, spec: str) -> str:
        return format(str(self), spec)


def significant(value: float, digits: int = 2, *, upward: bool = False) -> Number:
    """Round to significant digits.

    Args:
        value: The number.
        digits: The number of significant digits.
        upward: Round away from zero, and not to the nearest.
    """
    number = _decimal(value)
    if not number or number.is_infinite():
        return Number(float(value), number.normalize())
    mode = ROUND_UP if upward else ROUND_HALF_UP
    shown = _to_place(number, number.adjusted() - digits + 1, mode)
    # 0.0996 has become 0.100, which has one digit too many.
    return Number(float(value), _to_place(shown, shown.adjusted() - digits + 1))


def fixed(value: float, decimals: int) -> Number:
    """Round a ``value`` to a number of ``decimals``. With -1, it is rounded to tens."""
    return Number(float(value), _to_place(_decimal(value), -decimals))


def exact(value: float, digits: int = 12) -> Number:
    """Show a ``value`` as it was typed: no trailing zeros, and at most ``digits`` digits."""
    return Number(float(value), significant(value, digits).shown.normalize())


def probability(p: float) -> Number:
    """Round the p-value ``p`` to two significant digits."""
    return significant(p, 2)


def pair(
    value: float, uncertainty: float, *, digits: int = 2, upward: bool = False
) -> tuple[Number, Number]:
    """Round an uncertainty, and its value to the same decimal place (JCGM 100, 7.2.6).

    Args:
        value: The value.
        uncertainty: Its standard or expanded uncertainty, in the same unit.
        digits: The number of significant digits of the uncertainty.
        upward: Round the uncertainty up, and not to the nearest.

    Returns:
        The value and the uncertainty.

    >>> [str(number) for number in pair(4.093547, 0.000411, upward=True)]
    ['4.09355', '0.00042']
    """
    spread = significant(uncertainty, digits, upward=upward)
    if not spread.shown or spread.shown.is_infinite():
        return exact(value), spread
    return fixed(value, digits - 1 - spread.shown.adjusted()), spread


def plus_minus(value: float, uncertainty: float, *, upward: bool = False) -> str:
    """Write ``value ± uncertainty``, rounded as by :func:`pair`. An exact value is written alone.

    Args:
        value: The value.
        uncertainty: Its standard or expanded uncertainty, in the same unit.
        upward: Round the uncertainty up, and not to the nearest.
    """
    centre, spread = pair(value, uncertainty, upward=upward)
    if not spread.shown:
        return str(centre)
    if spread.shown.is_infinite():
        return f"{centre} ± {spread}"
    power = _power(max(abs(centre.shown), spread.shown))
    text = f"{centre.shown.scaleb(-power, _CONTEXT):f} ± {spread.shown.scaleb(-power):f}"
    return f"({text}){_times_ten(power)}" if power else text


def _decimal(value: float) -> Decimal:
    if math.isnan(value):
        raise ValueError("A result that is not a number cannot be shown.")
    # Fifteen digits drop binary noise, which would tip 0.1 + 0.2 over when rounding upward.
    return Decimal(f"{float(value) + 0.0:.15g}")


def _to_place(number: Decimal, place: int, mode: str = ROUND_HALF_UP) -> Decimal:
    if number.is_infinite():
        return number
    rounded = number.quantize(Decimal(1).scaleb(place), mode, _CONTEXT)
    return rounded if rounded else abs(rounded)


def _power(number: Decimal) -> int:
    return 0 if number.adjusted() in _PLAIN_EXPONENTS else number.adjusted()


def _times_ten(power: int) -> str:
    return " × 10" + str(power).translate(_SUPERSCRIPT)
