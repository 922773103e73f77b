"""The ways in which chemists spell a unit, reduced to symbols and powers."""

import re
from functools import lru_cache

Factors = list[tuple[str, int]]
TEN = "10"
"""The symbol of a scale factor, as in 10⁻⁴ mol/kg."""
BY_VOLUME, BY_AMOUNT, ARBITRARY, HUMIDITY = "% v/v", "mol%", "a.u.", "%RH"

_FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−–‑∕⁄／％∙•\u03bc", "0123456789-+---///%··µ")
_FACTOR = re.compile(r"([^\W\d_]+|[%‰]|°[CF]?)(-?[1-9])?")
_SYMBOLS = {
    "degC": "°C", "ºC": "°C", "oC": "°C", "ohm": "Ω", "Ohm": "Ω", "\u2126": "Ω", "percent": "%",
    "ml": "mL", "l": "L", "ul": "µL", "uL": "µL", "µl": "µL", "ug": "µg", "uV": "µV", "uA": "µA",
    "umol": "µmol", "sec": "s", "Kg": "kg", "mv": "mV", "hpa": "hPa", "kpa": "kPa", "uS": "µS",
    "mcg": "µg", "dl": "dL", "torr": "Torr", "Eq": "eq", "mEq": "meq", "µEq": "µeq", "ueq": "µeq",
    "uM": "µM", "毫克": "mg", "微克": "µg", "克": "g", "千克": "kg", "毫升": "mL", "升": "L",
    "摩尔": "mol", "毫伏": "mV", "мин": "min", "ч": "h", "сут": "d", "мес": "months",
}  # fmt: skip
_SYMBOLS |= {
    russian_prefix + russian: prefix + symbol
    for russian_prefix, prefix in (
        ("", ""), ("н", "n"), ("мк", "µ"), ("м", "m"), ("с", "c"), ("д", "d"), ("г", "h"),
        ("к", "k"),
    )
    for russian, symbol in (
        ("г", "g"), ("моль", "mol"), ("л", "L"), ("м", "m"), ("с", "s"), ("В", "V"), ("А", "A"),
        ("Па", "Pa"), ("См", "S"), ("К", "K"), ("Ом", "Ω"),
    )
}  # fmt: skip


def _percent(words: str) -> re.Pattern[str]:
    basis = rf"[(\[]?(?:by )?(?:{words})\.?[)\]]?"
    return re.compile(rf"% ?{basis}|{basis}[ -]?%", re.IGNORECASE)


_BY_MASS = _percent("w/w|m/m|p/p|wt/wt|wt|weight|mass|masse|massa|masa|ma|gew|масс?|质量|質量|重量")
# Spellings that stand for a whole unit, and are no product of their parts.
_WHOLE: tuple[tuple[re.Pattern[str], Factors], ...] = (
    (_BY_MASS, [("%", 1)]),
    (_percent("v/v|vol|volume|об"), [(BY_VOLUME, 1)]),
    (_percent("mol|mole|n/n|mol/mol|мол"), [(BY_AMOUNT, 1)]),
    (_percent("w/v|m/v|p/v"), [("g", 1), ("100 mL", -1)]),
    (_percent(r"r\.? ?h|h\.?r|r\.? ?f"), [(HUMIDITY, 1)]),
    (re.compile(r"(?i)a\. ?u\.?|arb(\.|itrary)? ?u(\.|nits?)?"), [(ARBITRARY, 1)]),
    (re.compile(r"ppm ?(w|wt|\(?[wm]/[wm]\)?)"), [("mg", 1), ("kg", -1)]),
    (re.compile(r"ppb ?(w|wt|\(?[wm]/[wm]\)?)"), [("µg", 1), ("kg", -1)]),
    (re.compile(r"ppm ?(v|\(?v/v\)?)"), [("µL", 1), ("L", -1)]),
    (re.compile(r"ppb ?(v|\(?v/v\)?)"), [("nL", 1), ("L", -1)]),
)
_SCALE = re.compile(r"(?:10 ?(?:\^|\*\*|(?=-))|1[eE])[({]?([+-]?\d\d?)[)}]?(?:[ ·⋅*×]+|$)")
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k"}
_PREFIXED = re.compile(r"([pnµmk]?)(g|mol|L|V|A|S)")
_HUNDRED = re.compile(r"\(?100 ?(g|m[Ll]|г|мл)\)?")


def factors(unit: str) -> Factors | None:
    """A unit as symbols and powers, or None unless all of it is a product of such."""
    found = _factors(unit.strip()) if len(unit) < 200 else None
    return None if found is None else list(found)


def is_percent_by_mass(unit: str) -> bool:
    """Whether a unit is a spelling such as wt% or % m/m."""
    return bool(_BY_MASS.fullmatch(unit.strip()))


@lru_cache(maxsize=4096)
def _factors(unit: str) -> Factors | None:
    text = re.sub(r"^10(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺])", "10^", " ".join(unit.split()))
    text = re.sub(r" (?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻])", "", text).translate(_FROM_SUPERSCRIPT)
    for pattern, meant in _WHOLE:
        if pattern.fullmatch(text):
            return meant
    scale = _SCALE.match(text)
    if not scale:
        return _product(text)
    if scale.end() == len(text):  # with no unit after it, 10-6 may be a range
        return [(TEN, int(scale[1]))] if re.search(r"[\^*]", text) else None
    rest = _product(text[scale.end() :])
    return _scaled(rest, int(scale[1])) if rest else None


def _scaled(product: Factors, exponent: int) -> Factors:
    """A power of ten as a prefix where there is one for it: 10⁻⁶ mol/mol is µmol/mol."""
    symbol, power = product[0]
    if power == 1 and (match := _PREFIXED.fullmatch(symbol)):
        total = exponent + next(p for p, prefix in _PREFIXES.items() if prefix == match[1])
        if total in _PREFIXES:
            return [(_PREFIXES[total] + match[2], 1), *product[1:]]
    return [(TEN, exponent), *product] if exponent else product


def _product(text: str) -> Factors | None:
    text = re.sub(r"℃|[°º˚] ?[CС]\b|\bdeg\.? C\b", "°C", text).replace("mm Hg", "mmHg")
    text = re.sub(r"\s*(\^|\*\*)\s*[({]?(-?\d)[)}]?", r"\2", text)
    text = re.sub(r"(?<=[^\W\d_]) (?=-[1-9]\b)", "", text)
    text = re.sub(r"[\s_]per[\s_]", "/", text)
    text = re.sub(r"[ ·]\(?(100 ?(?:g|m[Ll]))\)?-1$", r"/\1", text)
    product: Factors = []
    for index, part in enumerate(part.strip() for part in text.split("/")):
        if index and (hundred := _HUNDRED.fullmatch(part)):
            product.append((f"100 {_SYMBOLS.get(hundred[1], hundred[1])}", -1))
            continue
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
            product.append((_SYMBOLS.get(match[1], match[1]), -power if index else power))
    return product
