"""The algebra of units that a formula needs: products, powers, dimensions and scales."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from metro import units
from metro.errors import InputError

TEMPERATURE = "[temperature]"
PER_KELVIN = ((TEMPERATURE, Fraction(-1)),)
_Powers = tuple[tuple[str, Fraction], ...]
_LOGARITHMIC = re.compile(r"\b(dB[mWu]?|decibel\w*|Np|neper|oct(ave)?|decade)(?![^\W\d])")


@dataclass(frozen=True)
class Unit:
    """A product of ``symbols``. One of it is ``scale`` SI units, and its 0 is ``zero`` of them."""

    symbols: _Powers = ()
    dimensions: _Powers = ()
    scale: float = 1.0
    zero: float = 0.0

    def times(self, other: "Unit", power: Fraction) -> "Unit":
        """This unit times a power of another."""
        try:
            scale = self.scale * other.scale ** float(power)
        except OverflowError:
            scale = math.inf
        if not 1e-300 < scale < 1e300 or any(abs(p * power) > 999 for _, p in other.symbols):
            raise InputError("The model raises a unit to too high a power.")
        symbols = _product(self.symbols, other.symbols, power)
        return Unit(symbols, _product(self.dimensions, other.dimensions, power), scale)

    @property
    def per_degree(self) -> bool:
        """Whether a degree Celsius or Fahrenheit is one factor of several, or has a power."""
        return not self.zero and any(symbol in ("°C", "°F") for symbol, _ in self.symbols)

    @property
    def text(self) -> str:
        """The unit as it would be typed."""
        factors = (symbol if power == 1 else f"{symbol}^{power}" for symbol, power in self.symbols)
        return units.normalise(" ".join(factors))

    @property
    def name(self) -> str:
        """The unit for a message."""
        return units.pretty(self.text) or "a pure number"


ONE = Unit()


@lru_cache(maxsize=512)
def read_unit(text: str) -> Unit:
    """A unit as it was typed; raises :class:`InputError` if it is unknown."""
    if text in ("", "1"):
        return ONE
    if _LOGARITHMIC.search(text):
        raise InputError(f"“{text}” is logarithmic, and cannot be converted by a factor.")
    factors, dimensions, scale, zero = units.in_si(text)
    symbols = _product((), tuple((s, Fraction(p)) for s, p in factors), Fraction(1))
    return Unit(
        symbols, tuple(sorted((d, Fraction(p)) for d, p in dimensions.items())), scale, zero
    )


def own_ratio(result: Unit, inputs: Iterable[Unit]) -> Unit:
    """The unit of a result that is a pure number: the inputs' own, so mg/kg × g/g is mg/kg."""
    powers = dict(result.symbols)
    ratios = [unit for unit in inputs if unit.symbols and not unit.dimensions]
    if same := [unit for unit in ratios if unit.symbols == result.symbols]:
        return same[0]
    above = {unit: max(unit.symbols, key=lambda each: each[1])[0] for unit in ratios}
    if any(powers.get(symbol, 0) < 0 and symbol != "%" for symbol in above.values()):
        return ONE  # one ratio is divided by another
    factors = [unit for unit, symbol in above.items() if powers.get(symbol, 0) > 0]
    contents = [unit for unit in factors if len(unit.symbols) > 1 or unit.text in ("ppm", "ppb")]
    return min(contents, key=lambda unit: unit.scale, default=ONE)


def _product(left: _Powers, right: _Powers, power: Fraction) -> _Powers:
    powers = dict(left)
    for name, exponent in right:
        powers[name] = powers.get(name, Fraction(0)) + exponent * power
    return tuple(sorted((name, exponent) for name, exponent in powers.items() if exponent))
