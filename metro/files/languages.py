"""The words of a table in other languages, from ``reference_data/languages``."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

_SYMBOLS = {"standard uncertainty": "u", "expanded uncertainty": "U", "coverage factor": "k"}
_SUMMARY_HEADERS = {"mean", "standard deviation"}
_MODES = {"rel": "relative", "relative": "relative", "abs": "absolute", "absolute": "absolute"}
_NUMBER_SIGN = re.compile(r"(?i)^(n\.?[°ºo]|nr\b|№)\.? ?(de |do )?|[ -](n\.?[°ºo]|nr|№)\.?$")
_LONGEST = 80


def english(header: str) -> tuple[str, ...]:
    """The English headers that one in another language means. It must have no unit.

    >>> english("Laboratório"), english("Réplica 2"), english("Colour")
    (('lab',), ('replicate 2',), ())
    """
    if len(header) > _LONGEST:
        return ()
    if found := _headers().get(_fold(header)):
        return found
    if (bare := _NUMBER_SIGN.sub("", header)) != header and (found := _headers().get(_fold(bare))):
        return found
    if numbered := re.fullmatch(r"(\D+?)[ _.#№-]*(\d+)", header):
        return tuple(f"{name} {numbered[2]}" for name in _headers().get(_fold(numbered[1]), ()))
    for word in _relative_words():
        rest = _fold(header).replace(word, "", 1)
        if word in _fold(header) and (found := _headers().get(rest)):
            return tuple(f"relative {name}" for name in found)
    # A name may be followed by its symbol, if the two agree.
    if named := re.fullmatch(r"(.+?)(?:[ ,(]+|(?<=[^\0-\u2e7f]))([uUk])\)?", header):
        for name in _headers().get(_fold(named[1]), ()):
            if _SYMBOLS.get(name) == named[2] or (name == "uncertainty" and named[2] != "k"):
                return (named[2],)
    return ()


def meaning(text: str, words: Mapping[str, str]) -> str | None:
    """What a keyword in a cell stands for, given the meanings of some English ``words``.

    >>> meaning("Puffer.", {"buffer": "B"}), meaning("Colour", {"buffer": "B"})
    ('B', None)
    """
    meanings = {_fold(word): meant for word, meant in words.items()}
    folded = (_fold(each) for each in (text[:_LONGEST], *english(text)))
    return next((meanings[each] for each in folded if each in meanings), None)


def mode(word: str) -> str | None:
    """``"relative"`` or ``"absolute"``, if a word says one of them."""
    return meaning(word, _MODES)


def says_withdrawn(text: str) -> bool:
    """Whether a note says that a result does not count."""
    return any(word in text.lower() for word in _written("withdrawn"))


def says_expanded(text: str) -> bool:
    """Whether a note calls uncertainties expanded."""
    return any(word in text.lower() for word in _written("expanded"))


def spellings(header: str) -> list[str]:
    """An English header, and the words that mean it in the other languages."""
    return [header, *(w for each in _languages() for w in each.get("headers", {}).get(header, ()))]


def is_summary(label: str) -> bool:
    """Whether a label is that of a mean, a standard deviation or the like."""
    return _is("summaries", label) or not _SUMMARY_HEADERS.isdisjoint(english(label))


def flag(text: str) -> bool | None:
    """Yes or no, or None for any other text."""
    return True if _is("yes", text) else False if _is("no", text) else None


def not_reported(text: str) -> bool:
    """Whether a cell says that there is no result."""
    return _is("not_reported", text)


def below_limit(text: str) -> bool:
    """Whether a cell says in words that the analyte was not detected."""
    return _is("below_limit", text)


def month(word: str) -> int | None:
    """The number of the month that a word names or abbreviates.

    >>> month("Sept"), month("августа"), month("jui")
    (9, 8, None)
    """
    found = _months().get(_fold(word), set())
    return next(iter(found)) if len(found) == 1 else None


def _is(kind: str, text: str) -> bool:
    if len(text) > _LONGEST:
        return False
    # Marks and numbers count as they are written: -1 is not 1, and 1.0 is not 10.
    return text.lower() in _written(kind) or (
        not re.search(r"[\d?]", text) and _fold(text) in _folded(kind)
    )


@lru_cache(maxsize=4096)
def _fold(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return re.sub(r"[^\w<\u3099\u309a]|_", "", plain)


@cache
def _languages() -> list[dict[str, Any]]:
    folder = files("reference_data") / "languages"
    paths = sorted((p for p in folder.iterdir() if p.name.endswith(".toml")), key=str)
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]


@cache
def _written(kind: str) -> frozenset[str]:
    return frozenset(word.lower() for each in _languages() for word in each.get(kind, ()))


@cache
def _folded(kind: str) -> frozenset[str]:
    return frozenset(_fold(word) for word in _written(kind) if len(_fold(word)) > 1)


@cache
def _headers() -> dict[str, tuple[str, ...]]:
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for language in _languages():
        for name, words in language.get("headers", {}).items():
            for word in words:
                found[_fold(word)][name] = None
    return {word: tuple(names) for word, names in found.items()}


@cache
def _relative_words() -> list[str]:
    return [word for word, names in _headers().items() if "relative" in names]


@cache
def _months() -> dict[str, set[int]]:
    found = defaultdict(set)
    for language in _languages():
        for number, names in enumerate(language.get("months", ()), 1):
            for name in map(_fold, names):
                for length in range(min(3, len(name)), len(name) + 1):
                    found[name[:length]].add(number)
    return dict(found)
