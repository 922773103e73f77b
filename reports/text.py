"""Subscripts and italics that users' text cannot imitate.

A string in a document is literal text: ``a<b``, ``**x**`` and ``=1+1`` stay as they are in every
medium. Typesetting travels inside it as private-use characters, which :func:`typeset` puts there,
so typeset symbols and users' words can be joined freely in an f-string.
"""

import html
import re
from collections.abc import Iterator

__all__ = ["as_html", "as_plain", "spans", "typeset"]

_SUB, _SUB_END, _SUP, _SUP_END, _ITALIC, _ITALIC_END = (chr(0xF8E0 + i) for i in range(6))
_SPANS = {"sub": (_SUB, _SUB_END), "sup": (_SUP, _SUP_END), "i": (_ITALIC, _ITALIC_END)}
_PLAIN = str.maketrans(
    {_SUB: "_", _SUP: "^"} | dict.fromkeys((_SUB_END, _SUP_END, _ITALIC, _ITALIC_END), "")
)
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff\ud800-\udfff]")
_UNIT = r"(?:°C|%|ppm|Ω|min|h|K|C|[nµmkh]?(?:mol|g|L|V|A|Pa|s))(?![^\W¹²³])"
_BINDING_SPACE = re.compile(
    rf"(?<=[\d)]) (?={_UNIT})"  # 25 °C
    r"| (?=[^\W\d]{1,5}⁻)"  # mol kg⁻¹
    r"| (?=[=<>≤≥±×] [−-]?\d)|(?<=[=<>≤≥±×]) (?=[−-]?\d)"  # p < 0.05
    r"| (?=/ )"  # m / g
)


def typeset(markup: str) -> str:
    """Read ``_{sub}``, ``^{super}`` and ``*italic*``. Never pass it a user's text.

    >>> as_html(typeset("*U*_{minCMC}") + " of <lab>")
    '<i>U</i><sub>minCMC</sub> of &lt;lab&gt;'
    """
    text = re.sub(r"\*([^*]+)\*", rf"{_ITALIC}\1{_ITALIC_END}", markup)
    text = re.sub(r"_\{([^{}]*)\}", rf"{_SUB}\1{_SUB_END}", text)
    return re.sub(r"\^\{([^{}]*)\}", rf"{_SUP}\1{_SUP_END}", text)


def as_plain(text: str) -> str:
    """The text for a terminal, a cell or a chart, with no control characters."""
    return _CONTROL.sub(" ", text).translate(_PLAIN)


def unbroken(text: str) -> str:
    """The text with no-break spaces, where a new line would part a number from its unit or sign.

    >>> unbroken("at 25 °C, p < 0.05").split(" ")
    ['at', '25\\xa0°C,', 'p\\xa0<\\xa00.05']
    """
    return _BINDING_SPACE.sub("\N{NO-BREAK SPACE}", text)


def spans(text: str) -> Iterator[tuple[str, frozenset[str]]]:
    """Each stretch of plain text, with those of ``sub``, ``sup`` and ``i`` that apply to it."""
    marks: frozenset[str] = frozenset()
    for piece in re.split(f"([{_SUB}-{_ITALIC_END}])", text):
        tag = next((tag for tag, ends in _SPANS.items() if piece in ends), None)
        if tag:
            marks = marks | {tag} if piece == _SPANS[tag][0] else marks - {tag}
        elif piece:
            yield as_plain(piece), marks


def as_html(text: str) -> str:
    """The text escaped for a page or a PDF paragraph."""
    escaped = html.escape(text, quote=False)
    # Each span's content must be balanced already, so the tags nest whatever the input.
    inner = f"((?:[^{_SUB}-{_ITALIC_END}])*)"
    for _ in range(0 if text.isascii() else 2):  # the marks of a span are not ASCII
        for tag, (start, end) in _SPANS.items():
            escaped = re.sub(start + inner + end, rf"<{tag}>\1</{tag}>", escaped)
    return as_plain(escaped).replace("\n", "<br/>")
