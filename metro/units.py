"""Units as people write them: spelling, typesetting and conversion.

Pint is slow to load, so it is asked only when two spellings really differ.
"""

import re
import threading
from contextlib import suppress
from functools import cache
from typing import Any

from metro.errors import InputError

__all__ = [
    "are_unlike_ratios",
    "content_factor",
    "convert",
    "convert_deviation",
    "in_si",
    "is_ratio",
    "is_unit",
    "looks_like_unit",
    "may_be_relative",
    "normalise",
    "pretty",
    "recased",
]

_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–", "0123456789-+--")
_TO_SUPERSCRIPT = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_FACTOR = re.compile(r"([^\W\d_]+|[%‰]|°[CF]?)(-?[1-9])?")
_SPELLINGS = {
    "degC": "°C", "ºC": "°C", "oC": "°C", "ohm": "Ω", "Ohm": "Ω", "\u2126": "Ω", "percent": "%",
    "ml": "mL", "l": "L", "ul": "µL", "uL": "µL", "µl": "µL", "ug": "µg", "uV": "µV", "uA": "µA",
    "umol": "µmol", "sec": "s", "Kg": "kg", "mv": "mV", "hpa": "hPa", "kpa": "kPa",
}  # fmt: skip
_COMMON = re.compile(
    r"[pnµumcdhkMG]?(g|mol|L|m|s|A|V|Ω|Pa|bar|K|C|Bq|Hz|W|J|N|S|F|H|Gy|Sv|eV)"
    r"|%|‰|°[CF]?|ppm|ppb|pH|min|h|d|days?|weeks?|months?|years?|mmHg|Torr|atm|dB"
)
# What a header in capitals or in small letters can only have meant: nobody titrates in megalitres.
_RECASED = {
    unit.lower(): unit
    for unit in ("g", "mg", "kg", "µg", "mL", "µL", "L", "mol", "mmol", "s", "min", "V", "mV", "A",
                 "mA", "µA", "Pa", "hPa", "kPa", "mbar", "K", "°C", "pH", "ppm", "months", "days")
}  # fmt: skip
_LOCK = threading.Lock()  # pint's caches are not thread-safe, and pages run in threads


def _factors(unit: str) -> list[tuple[str, int]] | None:
    """A unit as symbols and powers, or None if it is not written as a product of such."""
    text = unit.translate(_FROM_SUPERSCRIPT).replace("\u03bc", "µ").replace("℃", "°C")
    text = re.sub(r"\s*(\^|\*\*)\s*[({]?(-?\d)[)}]?", r"\2", text)
    text = re.sub(r"[\s_]per[\s_]", "/", text)
    factors = []
    for index, part in enumerate(part.strip() for part in text.split("/")):
        grouped = part.startswith("(") and part.endswith(")")
        tokens = re.split(r"[\s·⋅*._]+", part[1:-1] if grouped else part)
        if index == 0 and tokens == ["1"]:
            continue
        if index and len(tokens) > 1 and not grouped:
            return None  # "J/mol K" is read both ways
        for token in tokens:
            if not (match := _FACTOR.fullmatch(token)):
                return None
            power = int(match[2] or 1)
            factors.append((_SPELLINGS.get(match[1], match[1]), -power if index else power))
    return factors


def normalise(unit: str) -> str:
    """One spelling for each unit; text that is not understood is kept as it is.

    >>> normalise("mol kg⁻¹"), normalise("mg_per_kg"), normalise("kg m^-3")
    ('mol/kg', 'mg/kg', 'kg/m^3')
    """
    factors = _factors(unit.strip())
    if factors is None:
        return unit.strip()
    above = [s if p == 1 else f"{s}^{p}" for s, p in factors if p > 0]
    below = [s if p == -1 else f"{s}^{-p}" for s, p in factors if p < 0]
    if not below:
        return " ".join(above)
    return f"{' '.join(above) or 1}/" + (below[0] if len(below) == 1 else f"({' '.join(below)})")


def pretty(unit: str) -> str:
    """Typeset a unit.

    >>> pretty("mol/kg"), pretty("degC")
    ('mol kg⁻¹', '°C')
    """
    factors = _factors(unit.strip())
    if factors is None:
        return unit.strip()
    return " ".join(s if p == 1 else s + str(p).translate(_TO_SUPERSCRIPT) for s, p in factors)


def looks_like_unit(text: str) -> bool:
    """Whether text is made of the symbols usual in a laboratory, and so is no mere word."""
    factors = _factors(text) if 0 < len(text) < 100 else None
    return bool(factors) and all(_COMMON.fullmatch(symbol) for symbol, _ in factors or ())


def recased(text: str) -> str:
    """The unit that was meant by one in the wrong case, or ``""`` if that is not certain.

    >>> recased("MOL/KG"), recased("mass")
    ('mol/kg', '')
    """
    factors = _factors(text.lower()) or []
    if not factors or any(symbol.lower() not in _RECASED for symbol, _ in factors):
        return ""
    return normalise(" ".join(f"{_RECASED[symbol.lower()]}^{power}" for symbol, power in factors))


@cache
def registry() -> Any:
    """The pint registry, in which ``pH`` is a pure number and not a picohenry."""
    import pint

    units: Any = pint.UnitRegistry(on_redefinition="ignore")
    units.define("pH = 1")
    units.define("ppb = 1e-9")
    return units


def _prefixed(unit: str) -> str:
    """g/100 g as g/hg, and g/100 mL as g/dL."""
    return re.sub(r"/ ?\(?100 ?m[Ll]\)?$", "/dL", re.sub(r"/ ?\(?100 ?g\)?$", "/hg", unit))


def _parse(unit: str) -> Any:
    # Only products of symbols reach pint, whose parser would evaluate "9**9**9".
    factors = _factors(_prefixed(unit.strip())) if unit.strip() and len(unit) < 100 else []
    if factors is None or len(unit) >= 100:
        raise InputError(f"“{unit}” is not a unit that Metro knows.")
    spelt = {"°C": "degC", "°F": "degF", "°": "degree", "%": "percent", "‰": "permille"}
    try:
        return registry().parse_units(" * ".join(f"{spelt.get(s, s)}**{p}" for s, p in factors))
    except (AttributeError, ValueError, TypeError) as error:  # pint's errors derive from these
        raise InputError(f"“{unit}” is not a unit that Metro knows.") from error


def is_unit(text: str) -> bool:
    """Whether the text can be converted to other units."""
    try:
        with _LOCK:
            _parse(text)
    except InputError:
        return False
    return True


def in_si(unit: str) -> tuple[list[tuple[str, int]], dict[str, float], float, float]:
    """A unit's symbols with their powers, its dimensions, and its step and its zero in SI units."""
    with _LOCK:
        parsed = _parse(unit)
        zero, step = (registry().Quantity(x, parsed).to_base_units().magnitude for x in (0.0, 1e6))
        dimensions = dict(parsed.dimensionality)
    return _factors(_prefixed(unit)) or [], dimensions, *_linear(zero, step)


def _linear(zero: float, million: float) -> tuple[float, float]:
    """The scale and the offset of a conversion, from what it makes of 0 and of 10⁶."""
    return float(f"{(million - zero) / 1e6:.15g}"), float(f"{zero:.15g}")


def convert(value: float, unit: str, to: str, *, difference: bool = False) -> float:
    """Convert between units. An uncertainty is a ``difference``: 0.1 °C is then 0.1 K."""
    scale, offset = _conversion(normalise(unit), normalise(to))
    if (scale, offset) == (1, 0):
        return value
    # Fifteen digits, so that 461.8516 mV does not become 0.46185160000000003 V.
    return float(f"{value * scale + (0 if difference else offset):.15g}")


def content_factor(unit: str, to: str, molar_mass: float) -> float:
    """The factor that turns a value in ``unit`` into one in ``to``, by way of w = ν·M if need be.

    An amount content ν becomes a mass fraction w, or the reverse. ``molar_mass`` is in g/mol.

    >>> content_factor("mol/kg", "%", 204.22), content_factor("mg/g", "%", 204.22)
    (20.422, 0.1)
    """
    routes = (
        (unit, unit, 1.0),
        ("mol/kg", "g/kg", molar_mass),
        ("g/kg", "mol/kg", 1 / molar_mass),
    )
    for start, end, factor in routes:
        with suppress(InputError):
            return convert(convert(factor, unit, start), end, to)
    names = (pretty(name) or "A pure number" for name in (unit, to))
    raise InputError("{} cannot be converted to {}, even with a molar mass.".format(*names))


def may_be_relative(unit: str, of: str) -> bool:
    """Whether an uncertainty or a deviation in ``unit`` may be a share of a value in ``of``."""
    unit, of = normalise(unit), normalise(of)
    return unit != of and (unit in ("%", "‰", "ppm") or not of)


def convert_deviation(deviation: float, unit: str, of: str, called: str = "figure") -> float:
    """A deviation or an uncertainty in the unit of its value. A relative one is refused."""
    if may_be_relative(unit, of):
        raise InputError(
            f"it is in {unit}, but the values are in {of or 'no stated unit'}. "
            f"Give both in the same unit; a relative {called} is not converted."
        )
    return convert(deviation, unit, of, difference=True)


def are_unlike_ratios(unit: str, other: str) -> bool:
    """Whether two units are ratios of different things, though both are pure numbers.

    >>> are_unlike_ratios("mg/kg", "µmol/mol"), are_unlike_ratios("mg/kg", "%")
    (True, False)
    """
    kinds = {_ratio_of(unit), _ratio_of(other)}
    return len(kinds) == 2 and all(kinds)


def is_ratio(unit: str) -> bool:
    """Whether a unit is a ratio of like things, so that “1 %” beside it may be absolute.

    >>> is_ratio("mg/g"), is_ratio("%"), is_ratio("mol/kg"), is_ratio("")
    (True, True, False, False)
    """
    return bool(_ratio_of(unit)) or normalise(unit) in ("%", "‰", "ppm", "ppb")


def _ratio_of(unit: str) -> str:
    match = re.fullmatch(r"[pnµmcdk]?(g|mol|L)/(?:[pnµmcdhk]|100 ?m?)?\1", normalise(unit))
    return match[1] if match else ""


@cache
def _conversion(unit: str, to: str) -> tuple[float, float]:
    if unit == to:
        return 1.0, 0.0
    if are_unlike_ratios(unit, to):
        raise InputError(
            f"{pretty(unit)} cannot be converted to {pretty(to)}: they are different quantities."
        )
    with _LOCK:
        source, target = _parse(unit), _parse(to)
        try:
            zero, step = (registry().Quantity(x, source).to(target).magnitude for x in (0.0, 1e6))
        except TypeError as error:  # pint's DimensionalityError
            names = (pretty(name) or "a pure number" for name in (unit, to))
            raise InputError("{} cannot be converted to {}.".format(*names)) from error
    return _linear(zero, step)
