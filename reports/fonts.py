"""The fonts of printed reports, and the check that they have every character needed."""

import importlib.util
import os
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from metro import InputError
from reports import document as doc
from reports.text import as_plain

__all__ = ["FAMILY", "check_characters", "extra_font", "folder", "glyphs"]

FAMILY = "DejaVu Sans"


def folder() -> Path:
    """Where matplotlib keeps DejaVu, found without the cost of importing it."""
    spec = importlib.util.find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise RuntimeError("matplotlib, which supplies the fonts, is not installed.")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def extra_font() -> Path | None:
    """The TrueType file named by ``METRO_FONT``, for characters that DejaVu lacks."""
    return Path(name) if (name := os.environ.get("METRO_FONT")) else None


@cache
def glyphs(font: Path) -> frozenset[str]:
    """The characters that a font can print."""
    from reportlab.pdfbase.ttfonts import TTFError, TTFontFile

    try:
        return frozenset(map(chr, TTFontFile(str(font)).charToGlyph)) | set("\n\t")
    except TTFError as error:
        raise InputError(f"The font {font} cannot be used: {error}") from error


def check_characters(document: doc.Document) -> None:
    """Refuse a document that would print a box in place of a character."""
    text = as_plain("".join(_texts(document)))
    missing = set(text) - glyphs(folder() / "DejaVuSans.ttf")
    if missing and (extra := extra_font()):
        missing -= glyphs(extra)
    if missing:
        names = (f"“{c}” ({unicodedata.name(c, f'U+{ord(c):04X}')})" for c in sorted(missing)[:8])
        raise InputError(
            f"The PDF's font has no {', '.join(names)}. Set the environment variable METRO_FONT "
            "to a TrueType file that has, and start Metro again."
        )


def _texts(document: doc.Document) -> Iterator[str]:
    yield from (document.title, document.subtitle, document.watermark)
    for block in doc.walk(document.blocks):
        match block:
            case doc.Heading() | doc.Text() | doc.Note():
                yield block.text
            case doc.KeyFigures():
                yield from (f.label + f.text + f.caption for f in block.figures)
            case doc.Fields():
                yield from (label + doc.cell_text(cell) for label, cell in block.items)
            case doc.Table(detail=False):
                yield from (block.title, block.caption, *block.headers)
                yield from (cell for row in block.rows for cell in row if isinstance(cell, str))
            case doc.Chart():
                yield block.title + block.caption
            case doc.Formula():
                yield block.caption
