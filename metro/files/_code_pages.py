"""Which Windows code page a text is in, judged by how its words come out in each.

A table may hold one name that is not ASCII, which is too little for letter statistics.
"""

import re
from collections.abc import Callable

CODE_PAGES = {
    "cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic",
    "cp1253": "Greek", "cp1254": "Turkish", "cp932": "Japanese", "gbk": "Chinese",
    "cp950": "Traditional Chinese", "cp949": "Korean",
}  # fmt: skip
_ENOUGH_FOR_STATISTICS = 60  # bytes outside ASCII
_SIGNS = "\xa0°±µ·§«»–—‘’“”„…‰€®©™"
_ACCENT = "À-ÖØ-öø-ÿ"
# What other alphabets look like when read as cp1252.
_NOT_WESTERN = re.compile(
    "|".join((
        "[ƒˆ‹›Žž˜¢¤¥¦¨¬¯¸ÐÝÞðýþŸ]",
        rf"[{_ACCENT}]{{3}}",
        rf"[A-Za-z{_ACCENT}][³¹£¿¡¾Œ][A-Za-z{_ACCENT}]|(?<![\w)])¹|œ(?!u|i)|\bÈ[A-Za-z]|\b[ìòõ][a-z]",
        # A word with no plain letter in it, other than à or Ø, and signs that stand by no word.
        rf"(?<![!#-+\-/-:<-~\x80-\uffff])(?![àÀéÉèÈÅØø]\b)[{_ACCENT}](?![A-Za-z{_ACCENT}]?[A-Za-z0-9])",
        r"(?<![A-Za-z0-9.\x80-\uffff])[^\0-\x7f\xa0]{2,}(?![A-Za-z0-9\x80-\uffff])",
        rf"[¡±¶¹-¿×÷][{_ACCENT}]|[{_ACCENT}][¡°±µ¶¹¼-¿×÷]|[†‡‰•][^\0-@\xa0]|[“”‘’][{{|_@^\\~`]",
    ))
)  # fmt: skip


def is_western(data: bytes) -> bool:
    """Whether every word looks right in cp1252."""
    text = _decoded(_telling_lines(data), "cp1252")
    return text is not None and not _NOT_WESTERN.search(text)


def estimate(data: bytes) -> str | None:
    """The likeliest code page of a text that is not plainly Western, if any can read it."""
    data = _telling_lines(data)
    texts = {page: _decoded(data, page) for page in _LOOKS_RIGHT}
    fitting = [page for page, text in texts.items() if text and _LOOKS_RIGHT[page](text)]
    if len(fitting) != 1 and len(data) - len(data.decode("ascii", "ignore")) >= (
        _ENOUGH_FOR_STATISTICS
    ):
        from charset_normalizer import from_bytes

        pages = fitting or list(CODE_PAGES)
        if best := from_bytes(data, cp_isolation=pages).best():
            return best.encoding
    return next(iter(fitting), "cp1252" if _decoded(data, "cp1252") else None)


def _telling_lines(data: bytes) -> bytes:
    return b"\n".join(dict.fromkeys(line for line in data.splitlines() if not line.isascii()))


def _decoded(data: bytes, page: str) -> str | None:
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        return None


def _foreign(text: str) -> set[str]:
    return {character for character in set(text) if not character.isascii()}


def _everyday(page: str, *leads: range, trail: int = 0) -> Callable[[str], bool]:
    """Whether a text keeps to the rows of a two-byte code page that hold its usual characters."""

    def check(text: str) -> bool:
        codes = [character.encode(page, "replace") for character in _foreign(text)]
        return all(len(c) == 2 and c[1] >= trail and any(c[0] in r for r in leads) for c in codes)

    return check


def _own_words(letters: str) -> Callable[[str], bool]:
    """Whether an alphabet makes whole words, with capitals only where words have them."""

    def check(text: str) -> bool:
        words = set(re.findall(f"[{letters}]+", text)) - {"рН"}  # pH, typed in Cyrillic
        return (
            not re.search(
                rf"[^\0-\x7f{letters}{_SIGNS}№]|[A-Za-z][{letters}]|[±µ·][{letters}]", text
            )
            and not re.search(f"(?!μ)[{letters}][A-Za-z°±µ·§]", text)
            and all(
                word.isupper() or word[1:] == word[1:].lower() or len(word) > 6 for word in words
            )
        )

    return check


def _accented(letters: str) -> Callable[[str], bool]:
    """Whether a text has only a language group's accents, in words that have plain letters too."""

    def check(text: str) -> bool:
        words = {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}
        known = _foreign(text) <= set(letters + letters.upper() + _SIGNS)
        latin = all(re.search("[A-Za-z]", word) for word in words)
        telling = (len(word) > 3 - word.isupper() or word.istitle() for word in words)
        return known and latin and any(telling)

    return check


def _korean(text: str) -> bool:
    """Its syllables share their codes with common Chinese characters, so a few prove nothing."""
    usual = _everyday("cp949", range(0xA1, 0xA8), range(0xB0, 0xC9), trail=0xA1)
    return len(re.findall("[가-힣]", text)) > 5 and usual(text)


# In order of preference, where a text looks right in several.
_LOOKS_RIGHT: dict[str, Callable[[str], bool]] = {
    "cp1254": _accented("çğıİöşüâî"),
    "cp1250": _accented("áäâăąćčďđéęěíîĺľłńňóôöőŕřśšşťţúůüűýźżž"),
    "cp932": _everyday("cp932", range(0x81, 0x99)),
    "cp1251": _own_words("А-яЁёЄєІіЇї"),
    "cp949": _korean,
    "gbk": _everyday("gbk", range(0xA1, 0xA4), range(0xA6, 0xA7), range(0xB0, 0xF8), trail=0xA1),
    "cp1253": _own_words("Ά-ώ"),
    "cp950": _everyday("cp950", range(0xA1, 0xC7)),
}
