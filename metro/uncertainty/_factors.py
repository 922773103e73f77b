"""Numbers in an equation that may be there to convert its units (ISO 80000-1, numerical values).

No list of factors is complete, so every number is a suspect unless its place says otherwise.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from metro import units
from metro.errors import InputError
from metro.uncertainty._steps import Step
from metro.uncertainty._units import read_unit

_LOGARITHMS = ("ln", "log", "lg", "log10")
_OF_TIME = (3.6, 24, 60, 1440, 3600, 86400)
_RATIOS = ("%", "‰", "ppm", "ppb")
_SCALES = (
    ("kg", "g", "mg", "µg", "ng"),
    ("L", "mL", "µL"),
    ("mol", "mmol", "µmol", "nmol"),
    ("s", "min", "h"),
    ("m", "cm", "mm", "µm", "nm"),
    ("V", "mV", "µV"),
    ("A", "mA", "µA"),
    ("Pa", "hPa", "kPa"),
)


def suspects(steps: Sequence[Step], exact: Mapping[str, float]) -> dict[int, float]:
    """The steps that hold such a number. ``exact`` has the exact inputs that have no unit."""
    found = {}
    for step in steps:
        for place, i in enumerate(step.operands if step.operation != "named" else ()):
            operand = steps[i]
            if operand.operation == "input" and is_round(exact.get(operand.text, 0.0)):
                found[i] = exact[operand.text]
            elif step.value is None and operand.value and not _is_plain(steps, step, place):
                found[i] = operand.value
    return found


def is_round(number: float) -> bool:
    """Whether a number is a power of ten other than 1, or a factor between units of time."""
    size = abs(number)
    if size in (0, 1):
        return False
    is_power = math.isclose(math.log10(size), round(math.log10(size)), abs_tol=1e-12)
    return is_power or any(math.isclose(max(size, 1 / size), each) for each in _OF_TIME)


def are_small_factors(steps: Sequence[Step], found: Mapping[int, float]) -> bool:
    """Whether all are factors or divisors like those of stoichiometry: 2 to 9, 12, or a half."""
    in_products = {i for step in steps if step.operation in ("*", "/") for i in step.operands}
    small = {0.5, *range(2, 10), 12}
    return all(i in in_products and abs(number) in small for i, number in found.items())


def round_factors(steps: Sequence[Step], found: Mapping[int, float]) -> list[int]:
    """The suspects that are factors or divisors, and that look like a change of prefix."""
    in_products = {i for step in steps if step.operation in ("*", "/") for i in step.operands}
    return [
        i
        for i, number in found.items()
        if i in in_products and (is_round(number) or not number % 10 or abs(number) < 0.1)
    ]


def unit_of_size(unit: str, factor: float) -> str | None:
    """The name of a unit that is ``factor`` times another, if it has a usual one.

    >>> unit_of_size("mg/mL", 0.001), unit_of_size("", 0.01), unit_of_size("g", 0.3)
    ('mg/L', '%', None)
    """
    wanted = read_unit(unit).scale * factor
    for name in _alike(unit):
        try:
            if math.isclose(read_unit(name).scale, wanted, rel_tol=1e-9):
                return name if name == unit else read_unit(name).text
        except InputError:
            continue
    return None


def simplified(unit: str) -> str:
    """A unit without symbols that cancel in kind, of the same size if that has a usual name.

    >>> simplified("mL mol/L"), simplified("L °C/K"), simplified("mg/kg")
    ('mmol', 'L', 'mg/kg')
    """
    whole = read_unit(unit)
    kinds = {symbol: read_unit(symbol).dimensions for symbol, _ in whole.symbols}
    kept = [
        f"{symbol}^{power}"
        for symbol, power in whole.symbols
        if sum(p for s, p in whole.symbols if kinds[s] == kinds[symbol])
    ]
    if not whole.dimensions or len(kept) == len(kinds):
        return unit
    short = units.normalise(" ".join(kept))
    return unit_of_size(short, whole.scale / read_unit(short).scale) or short


def _alike(text: str) -> Iterator[str]:
    """The unit, and then those in which one symbol is changed, beginning below the line."""
    yield text
    unit = read_unit(text)
    for symbol, power in sorted(unit.symbols, key=lambda each: each[1]):
        rest = [f"{s}^{p}" for s, p in unit.symbols if s != symbol]
        for other in next((scale for scale in _SCALES if symbol in scale), ()):
            yield units.normalise(" ".join([*rest, f"{other}^{power}"]))
    if not unit.dimensions:
        yield from ("", *_RATIOS)


def _is_plain(steps: Sequence[Step], parent: Step, place: int) -> bool:
    """Whether a constant operand is one that no change of units would have put there."""
    constant, other = steps[parent.operands[place]], steps[parent.operands[place - 1]]
    size = abs(constant.value or 0.0)
    if parent.operation == "^":
        return True
    if size == 1:  # but lg(x) − 1 is lg(x/10)
        return parent.operation not in ("+", "-") or other.operation not in _LOGARITHMS
    if parent.operation == "/" and place == 1 and size == _terms(steps, other):
        return True  # a mean
    of_pi = (math.pi * each for each in (1, 2, 4, 1 / 2, 1 / 4, 4 / 3, 1 / 6))
    return any(math.isclose(size, each, rel_tol=1e-14) for each in (math.log(10), *of_pi))


def _terms(steps: Sequence[Step], step: Step) -> int:
    count = 1
    while step.operation == "+":
        step, count = steps[step.operands[0]], count + 1
    return count
