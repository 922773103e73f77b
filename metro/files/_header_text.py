"""The parts of a header's text: name, unit, scale factor, coverage factor and argument."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from metro import units

_COVERAGE = re.compile(r"[,;_ ]*[(\[]?(?<![A-Za-z])k ?[=_]? ?(\d+(?:[.,]\d+)?)[)\]]?", re.I)
_BOUNDARY = re.compile(r"\s*[/(\[,]|_|\s")
# In "U (95 %)" the per cent sign is no unit. In "U95 %" it may be.
_LEVEL = re.compile(r"(?:\s*[(\[,;]\s*|\s+)95(?:[.,]45)? ?%[)\]]?")
_ARGUMENT = re.compile(r"^([uU](?:_?c|_?rel|_?r|95)?)( ?)\(([^()]+)\)")
_SYMBOL = re.compile(r"[xyvwνcX](_?i)?|(?i:value|result|mean|p_?[aα]_?\^?[0°]|pH)")
_RELATIVE = re.compile(
    r"(?i:(?<![a-z])rel(?:ativ[aeo]?)?(?![a-z])\.?)|(?<=^[uU])(?:_?c?[_,]?rel|_?r)(?![a-z])"
)
_ABSOLUTE = re.compile(r"(?i) ?\(abs(?:\.|olute)?\)|^absolute |[ _]abs\b\.?")
_RATIO = re.compile(r"^([uU](?:_?c)?) ?(?:\(([^()]+)\) ?/ ?\2|/ ?(?:[xyw](?:_?i)?|value))(?!\w)")
_SCALE = re.compile(
    r"(?P<open>[(\[] ?)?(?:(?P<times>[×*·]|(?<![A-Za-z])x)|(?P<over>/))? ?(?<![\d.])"
    r"(?:10\^\(?(?P<power>[-+]?\d\d?)(?:(?<=\(..)\)|(?<=\(.)\))?|1[eE](?P<e>[-+]?\d\d?)"
    r"|10(?P<bare>-\d\d?)|1(?P<zeros>00+))(?![\d.])"
)
_SIDE = re.compile(r"^([uU]) ?[_(]?(?:(-|neg|minus)|\+|pos|plus)(?:,? ?i)?\)?(?![\w])")
_FOOTNOTE = re.compile(r" ?\^[a-z]\b|[ᵃᵇᶜᵈᵉᶠ†‡]|(?:(?<=[^\W\d]{4})|(?<=[)\]]))[¹²³⁴⁵⁶⁷⁸⁹]\)?$")
_LATEX = {"alpha": "α", "nu": "ν", "mu": "µ", "pm": "±", "times": "×", "circ": "°", "%": "%"}
CONDITION = re.compile(
    r"[-+−]?\d+(?:[.,]\d+)? ?(?:°[CF]|℃|ºC|K|h|d|min|(?i:days?|weeks?|months?|years?))"
)
"""A temperature or a time, which names a column and is not its unit."""


class Words(NamedTuple):
    """One way to read a header. The numbers under it are to be multiplied by ``scale``."""

    name: str
    unit: str = ""
    k: float | None = None
    scale: float = 1.0
    relative: bool = False
    argument: str = ""
    """The x of u(x)."""
    doubt: str = ""
    """A scale factor, as it is written, that could multiply or divide."""


def plain(header: str) -> str:
    """A header without markup and footnote marks."""
    text = re.sub(r"</?\w+>", "", header.replace("<sup>", "^"))
    text = re.sub(r"\\([a-z]+|%)", lambda found: _LATEX.get(found[1], ""), text)
    text = _FOOTNOTE.sub("", re.sub(r"[${}]", "", text))
    text = re.sub(r"(?<=10) ?(?=[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺])", "^", text).replace("º", "°")
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())


@lru_cache(maxsize=4096)
def readings(header: str) -> tuple[Words, ...]:
    """The ways to read a header, from the longest name to the shortest."""
    text, k = plain(header), None
    if (coverage := _COVERAGE.search(text)) and coverage.start():
        k = float(coverage[1].replace(",", "."))
        text = f"{text[: coverage.start()]} {text[coverage.end() :]}".strip()
    if both := re.fullmatch(r"(.+?) ?(?:±|\+/-) ?(u_?c?|U|(?i:unc\w*\.?))(?![A-Za-z])(.*)", text):
        text, k = both[1] + both[3], k or (1.0 if both[2] in ("u", "uc", "u_c") else None)
    if re.match(r"[uU][ _(]|(?i:.*uncert)", text) and "rel" not in text:
        text = _ABSOLUTE.sub("", text)
    text = _SIDE.sub(lambda side: f"{side[1]}_{'minus' if side[2] else 'plus'}", text)
    words = Words(_LEVEL.sub(" 95 ", text).strip(" *:"), k=k)
    found = list(_with_units(words))
    for cut in (_cut_ratio, _cut_argument, _cut_relative, _cut_scale):
        if (shorter := cut(words)) != words:
            words = shorter._replace(name=_tidied(shorter.name))
            found += _with_units(words)
    return tuple(found)


def shortest(header: str) -> Words:
    """The reading that leaves the least in the name."""
    found = readings(header) if len(header) <= 200 else ()
    return min(reversed(found), key=lambda words: len(words.name), default=Words(header))


def qualifier(cell: str) -> Words | None:
    """What a cell adds to the header above it, if it holds only a unit or a factor."""
    if cell in ("", "-", "–", "1"):
        return Words("")
    words = shortest(f"u {cell}" if cell[0] in "([/×" else f"u ({cell})")
    if words.name != "u" or words.argument:
        words = shortest(f"u {cell}")
    return words._replace(name="") if words.name in ("u", "u 95") and not words.argument else None


def units_in(text: str) -> list[str]:
    """The units that a title or a note gives for numbers elsewhere, as in “Iron in mg/kg”."""
    found = []
    for clause in re.split(r"[,;:()\[\]]|\.(?: |$)| (?:and|[-–]) ", plain(text)):
        words = clause.split()[-6:]
        for start, word in enumerate(words):
            before, tail = words[start - 1] if start else "", " ".join(words[start:])
            if word in ("in", "/") or re.fullmatch(r"[A-Z]|[\d.]+", word):
                continue  # the C of “Vitamin C mg/L” is no coulomb
            marked = re.search("[/%‰]|-[123]$|^pp[mbt]$", tail) or (
                before == "in" and len(tail) > 1
            )
            if marked and re.search("[a-zа-я%‰]", tail) and (unit := _unit(tail)):
                found += [] if re.fullmatch(r"[-+<>~±]?[\d.]+", before) else [unit]
                break
    return list(dict.fromkeys(found))


def is_symbol(text: str) -> bool:
    """Whether a text is a symbol for any measured value, such as x or wᵢ."""
    return bool(_SYMBOL.fullmatch(text))


def _tidied(text: str) -> str:
    text = re.sub(r"[(\[][\s,;]*[)\]]", " ", text)
    text = re.sub(r"(?<=[(\[])[\s,;]+|[\s,;]+(?=[)\]])", "", text)
    return " ".join(text.split()).strip(" /,_*:")


def _cut_ratio(words: Words) -> Words:
    if not (found := _RATIO.match(words.name)):
        return words
    name = f"{found[1]} {words.name[found.end() :]}"
    return words._replace(name=name, relative=True, argument=found[2] or "")


def _cut_argument(words: Words) -> Words:
    found = _ARGUMENT.match(words.name)
    if not found or _RELATIVE.search(found[3]) or _SCALE.search(found[3]):
        return words
    inner = found[3].strip()
    # After a space, brackets hold a unit, known or not. So they do in u(mg).
    symbol = is_symbol(inner) or (inner in ("V", "C") and not found[2])
    if not symbol and (_unit(inner) or re.search("[/%]", inner)):
        return words
    return words._replace(name=f"{found[1]} {words.name[found.end() :]}", argument=inner)


def _cut_relative(words: Words) -> Words:
    name, count = _RELATIVE.subn(" ", words.name)
    return words._replace(name=name, relative=True) if count else words


def _cut_scale(words: Words) -> Words:
    text = words.name
    if not (found := _SCALE.search(text)):
        return words
    marked = found["times"] or found["over"] or found["open"]
    if (found["bare"] and not marked) or (found["zeros"] and not found["times"]):
        return words
    power = len(found["zeros"] or "") or int(found["power"] or found["e"] or found["bare"])
    before, after = text[: found.start()], text[found.end() :].lstrip(" ×*·")
    name = f"{before} {found['open'] or ''}{found['over'] or ''} {after}"
    if not before.strip() and not marked:  # 10³ u: the numbers are a thousand times u
        return words._replace(name=name, scale=10.0**-power)
    of_unit = bool(_unit(after.rstrip(")]"))) and after[0] not in "/(["
    sure = not found["times"] or of_unit or (bool(found["open"]) and power < 0)
    doubt = "" if sure else found[0].strip(" ([")
    return words._replace(name=name, scale=10.0**power, doubt=doubt)


def _with_units(words: Words) -> Iterator[Words]:
    text = words.name
    if not re.search("[%‰]", text):  # folding would lose these, and they are units
        yield words
    for boundary in reversed(list(_BOUNDARY.finditer(text))):
        name, rest = text[: boundary.start()], text[boundary.start() :]
        last = re.split(r"[\s_(]", name)[-1]
        if not name or not _is_whole(name) or CONDITION.fullmatch(last + rest.rstrip(")")):
            continue
        if re.match(r"-?[\d.,]+ ?°[CF] ?[/(\[,]", last + rest):
            continue  # in “E 25 °C / V” the unit is V
        cuts_unit = rest[0] == "/" and last != name and not last.isdigit() and _unit(last + rest)
        takes_number = re.match(r"[ _]1 ?/", rest)  # the 1 of "rep 1 / g"
        if not cuts_unit and not takes_number and (unit := _unit(rest)):
            yield words._replace(name=name.strip(), unit=unit)
    if text.endswith("%") and _is_whole(text[:-1]):
        yield words._replace(name=text[:-1].strip(), unit="%")


def _is_whole(name: str) -> bool:
    """Whether a name holds no part of a unit."""
    opened = name.count("(") + name.count("[") - name.count(")") - name.count("]")
    return not opened and not re.search(r"[%‰]|\s/|/\s*$", name)


@lru_cache(maxsize=4096)
def _unit(text: str) -> str:
    text = re.sub(r"^[\s/_,]*(in )?", "", text).strip()
    if text[:1] in "([" and (text[-1:] in ")]" or not re.search(r"[)\]]", text)):
        text = text[1:].removesuffix(")").removesuffix("]")
    elif "(" not in text:
        text = text.removesuffix(")")
    text = re.sub(r"^in ", "", text)
    if units.doubt(text):
        return text
    unit = units.normalise(text)
    unit = {"C": "°C", "c": "°C", "°c": "°C", "deg C": "°C"}.get(unit, unit)
    # "MV" and "Mg" are units too, but not the ones that a header in capitals means.
    return units.recased(unit) or (unit if units.looks_like_unit(unit) else "")
