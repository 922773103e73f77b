"""Units as people write them: spelling, typesetting and conversion.

Pint is slow to load, so it is asked only when two spellings really differ.
"""

import re
import threading
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from metro._unit_spellings import ARBITRARY, BY_AMOUNT, BY_VOLUME, HUMIDITY, TEN, Factors
from metro._unit_spellings import factors as _factors
from metro._unit_spellings import is_percent_by_mass as _is_percent_by_mass
from metro.errors import InputError

__all__ = [
    "are_unlike_ratios",
    "content_factor",
    "convert",
    "convert_deviation",
    "doubt",
    "in_si",
    "is_ratio",
    "is_unit",
    "looks_like_unit",
    "may_be_relative",
    "normalise",
    "pretty",
    "recased",
]

_TO_SUPERSCRIPT = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_COMMON = re.compile(
    r"[pnµumcdhkMG]?(g|mol|L|m|s|A|V|Ω|Pa|bar|K|C|Bq|Hz|W|J|N|S|F|H|Gy|Sv|eV)"
    r"|%|‰|°[CF]?|ppm|ppb|pH|min|h|d|days?|weeks?|months?|years?|mmHg|m?Torr|atm|dB"
    r"|[µm]?eq|[pnµm]?M|psi|cps|NTU|k?Da|ppt|gr|100 g|100 mL|% v/v|mol%|%RH|a\.u\."
)
_DOUBTFUL = {
    "ppt": {
        "ng/kg": "parts per trillion, by mass",
        "pmol/mol": "parts per trillion, by amount",
        "g/kg": "parts per thousand, by mass",
    },
    "gr": {"g": "gram", "grain": "grain, 64.8 mg"},
}
_FOR_PINT = {
    "°C": "degC", "°F": "degF", "°": "degree", "%": "percent", "‰": "permille", TEN: "power_of_ten",
    BY_VOLUME: "percent", BY_AMOUNT: "percent", HUMIDITY: "percent", ARBITRARY: "arbitrary_unit",
    "Torr": "torr", "mTorr": "millitorr", "ppt": "doubtful_ppt", "gr": "doubtful_gr",
}  # fmt: skip
# What a header in capitals or in small letters can only have meant: nobody titrates in megalitres.
_RECASED = {
    unit.lower(): unit
    for unit in ("g", "mg", "kg", "µg", "mL", "µL", "L", "mol", "mmol", "s", "min", "V", "mV", "A",
                 "mA", "µA", "Pa", "hPa", "kPa", "mbar", "K", "°C", "pH", "ppm", "months", "days")
}  # fmt: skip
_LOCK = threading.Lock()  # pint's caches are not thread-safe, and pages run in threads


def normalise(unit: str) -> str:
    """One spelling for each unit; text that is not understood is kept as it is.

    >>> normalise("mol kg⁻¹"), normalise("mg_per_kg"), normalise("kg m^-3")
    ('mol/kg', 'mg/kg', 'kg/m^3')
    >>> normalise("wt%"), normalise("g/100g"), normalise("10⁻⁶ mol/mol")
    ('%', 'g/100 g', 'µmol/mol')
    """
    factors = _factors(unit)
    return unit.strip() if factors is None else _written(factors)


def _written(factors: Factors) -> str:
    if factors and factors[0][0] == TEN:
        return f"10^{factors[0][1]} {_written(factors[1:])}".strip()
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
    if any(symbol.startswith("100 ") for symbol, _ in factors):
        return _written(factors)
    return " ".join(s if p == 1 else s + str(p).translate(_TO_SUPERSCRIPT) for s, p in factors)


def looks_like_unit(text: str) -> bool:
    """Whether text is made of the symbols usual in a laboratory, and so is no mere word."""
    factors = _factors(text) if 0 < len(text) < 100 else None
    symbols = [symbol for symbol, _ in factors or () if symbol != TEN]
    return bool(symbols) and all(map(_COMMON.fullmatch, symbols))


def doubt(unit: str) -> dict[str, str]:
    """What a unit with several meanings could be, each with its description; else nothing.

    >>> list(doubt("mg/gr")), doubt("mg/g")
    (['mg/g', 'mg/grain'], {})
    """
    factors = _factors(unit) or []
    for symbol in (symbol for symbol, _ in factors if symbol in _DOUBTFUL):
        meanings = {}
        for meant, description in _DOUBTFUL[symbol].items():
            written = _written([(meant if s == symbol else s, power) for s, power in factors])
            meanings[written] = f"{written} (“{symbol}” is {description})"
        return meanings
    return {}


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
    units.define("power_of_ten = 10")
    # Neither can be converted to anything else: an equivalent is a mole only at a charge of one.
    units.define("arbitrary_unit = [arbitrary]")
    units.define("equivalent = [equivalent] = eq")
    # Nor can these, which pint would take for a picopint and a grain.
    units.define("doubtful_ppt = [ppt]")
    units.define("doubtful_gr = [gr]")
    return units


def _prefixed(unit: str) -> Factors | None:
    """A unit's factors, with g/100 g as g/hg, and g/100 mL as g/dL."""
    factors = _factors(unit) if unit.strip() else []
    hundreds = {"100 g": "hg", "100 mL": "dL"}
    return factors and [(hundreds.get(symbol, symbol), power) for symbol, power in factors]


def _parse(unit: str) -> Any:
    # Only products of symbols reach pint, whose parser would evaluate "9**9**9".
    factors = _prefixed(unit)
    if factors is None or len(unit) >= 100:
        raise InputError(f"“{unit}” is not a unit that Metro knows.")
    try:
        return registry().parse_units(" * ".join(f"{_FOR_PINT.get(s, s)}**{p}" for s, p in factors))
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
    return _prefixed(unit) or [], dimensions, *_linear(zero, step)


def _linear(zero: float, million: float) -> tuple[float, float]:
    """The scale and the offset of a conversion, from what it makes of 0 and of 10⁶."""
    return float(f"{(million - zero) / 1e6:.15g}"), float(f"{zero:.15g}")


def convert(value: float, unit: str, to: str, *, difference: bool = False) -> float:
    """Convert between units. An uncertainty is a ``difference``: 0.1 °C is then 0.1 K."""
    scale, offset = _conversion(unit, to)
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
    if of and _is_percent_by_mass(unit):
        return False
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
    spelt = {normalise(unit), normalise(other)}
    if "%" in spelt and spelt & {BY_VOLUME, BY_AMOUNT}:
        return True  # beside these, a plain % is by mass
    kinds = {_ratio_of(unit), _ratio_of(other)}
    return len(kinds) == 2 and all(kinds)


def is_ratio(unit: str) -> bool:
    """Whether a unit is a ratio of like things, so that “1 %” beside it may be absolute.

    >>> is_ratio("mg/g"), is_ratio("%"), is_ratio("mol/kg"), is_ratio("")
    (True, True, False, False)
    """
    return bool(_ratio_of(unit)) or normalise(unit) in ("%", "‰", "ppm", "ppb")


def _ratio_of(unit: str) -> str:
    if _is_percent_by_mass(unit):
        return "g"
    unit = re.sub(r"^10\^-?\d+ ", "", normalise(unit))
    match = re.fullmatch(r"[pnµmcdk]?(g|mol|L)/(?:[pnµmcdhk]|100 m?)?\1", unit)
    return match[1] if match else {BY_VOLUME: "L", BY_AMOUNT: "mol"}.get(unit, "")


@lru_cache(maxsize=4096)
def _conversion(unit: str, to: str) -> tuple[float, float]:
    if normalise(unit) == normalise(to):
        return 1.0, 0.0
    for each in (unit, to):
        if meanings := doubt(each):
            raise InputError(f"“{each}” has several meanings. Write {' or '.join(meanings)}.")
    if are_unlike_ratios(unit, to):
        raise InputError(
            f"{pretty(unit)} cannot be converted to {pretty(to)}: they are different quantities."
        )
    with _LOCK:
        source, target = _parse(normalise(unit)), _parse(normalise(to))
        try:
            zero, step = (registry().Quantity(x, source).to(target).magnitude for x in (0.0, 1e6))
        except TypeError as error:  # pint's DimensionalityError
            names = (pretty(name) or "a pure number" for name in (unit, to))
            raise InputError("{} cannot be converted to {}.".format(*names)) from error
    return _linear(zero, step)
