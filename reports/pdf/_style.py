"""Typefaces, colours and paragraphs for ReportLab."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from reports import fonts
from reports.text import as_html

BLUE, INK, MUTED, RULE, WASH = "#0b3d62", "#1f2933", "#5f6b78", "#c5ced8", "#f1f5f9"
REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_ITALIC, _BOLD_ITALIC = "DejaVuSans-Oblique", "DejaVuSans-BoldOblique"


@cache
def register_fonts() -> None:
    """Make DejaVu known to ReportLab. Helvetica would print boxes for ₃, ⁰ and ł."""
    for name in (REGULAR, BOLD, _ITALIC, _BOLD_ITALIC):
        pdfmetrics.registerFont(TTFont(name, str(fonts.folder() / f"{name}.ttf")))
    pdfmetrics.registerFontFamily(REGULAR, REGULAR, BOLD, _ITALIC, _BOLD_ITALIC)


def paragraph(
    text: str, size: float = 9, *, bold: bool = False, colour: str = INK, **layout: Any
) -> Any:
    """Literal text as a paragraph. ``layout`` takes ReportLab's paragraph settings."""
    markup = as_html(text)
    if not text.isascii():
        markup = re.sub(r"[^\x00-\xff]", lambda found: _printable(found[0], bold), markup)
    markup = markup.replace("<sub>", '<sub rise="22%" size="75%">')
    markup = markup.replace("<sup>", '<sup rise="38%" size="75%">')
    font = BOLD if bold else REGULAR
    settings = {"fontName": font, "fontSize": size, "leading": 1.38 * size, "textColor": colour}
    return Paragraph(markup, ParagraphStyle("text", **settings | layout))


def _printable(character: str, bold: bool) -> str:
    """The character, in the first font that has it."""
    if character in fonts.glyphs(fonts.folder() / f"{BOLD if bold else REGULAR}.ttf"):
        return character
    extra = fonts.extra_font()
    if extra is None or character in fonts.glyphs(fonts.folder() / f"{REGULAR}.ttf"):
        return f'<font name="{_register(fonts.folder() / f"{REGULAR}.ttf")}">{character}</font>'
    return f'<font name="{_register(extra)}">{character}</font>'


@cache
def _register(path: Path) -> str:
    name = f"Fallback{len(pdfmetrics.getRegisteredFontNames())}"
    pdfmetrics.registerFont(TTFont(name, str(path)))
    pdfmetrics.registerFontFamily(name, name, name, name, name)
    return name
