"""Typefaces, colours and paragraphs for ReportLab."""

import re
from functools import lru_cache
from typing import Any

from reportlab.lib.colors import toColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Paragraph

from reports import right_to_left
from reports.pdf import _fonts
from reports.pdf._fonts import BOLD, REGULAR
from reports.pdf._right_to_left import MixedParagraph, joined
from reports.text import as_html

BLUE, INK, MUTED, RULE, WASH = "#0b3d62", "#1f2933", "#5f6b78", "#c5ced8", "#f1f5f9"
LEADING = 1.38  # times the size
_BEYOND_LATIN_1 = re.compile(r"[^\x00-\xff]")


def paragraph(
    text: str, size: float = 9, *, bold: bool = False, colour: str = INK, **layout: Any
) -> Any:
    """Literal text as a paragraph. ``layout`` takes ReportLab's paragraph settings."""
    kind, markup = Paragraph, as_html(text)
    if not markup.isascii():
        if is_mixed := bool(right_to_left.LETTER.search(markup)):
            kind, markup = MixedParagraph, joined(markup)
        _fonts.provide(markup)
        markup = _BEYOND_LATIN_1.sub(lambda found: _printable(found[0], is_mixed), markup)
    markup = markup.replace("<sub>", '<sub rise="22%" size="75%">')
    markup = markup.replace("<sup>", '<sup rise="38%" size="75%">')
    font = BOLD if bold else REGULAR
    settings = {"fontName": font, "fontSize": size, "leading": LEADING * size, "textColor": colour}
    return kind(markup, _style(**settings | layout))


@lru_cache(256)
def _style(**settings: Any) -> Any:
    settings["textColor"] = toColor(settings["textColor"])  # or it is parsed for every line
    return ParagraphStyle("text", **settings)


def _printable(character: str, is_mixed: bool) -> str:
    """The character, in a font that has it."""
    font = _fonts.font_for(character)
    if not font or (is_mixed and font == "Upright" and right_to_left.LETTER.match(character)):
        return character  # a word from the right must stay in one piece, with its spaces
    return f'<font name="{font}">{character}</font>'
