"""Giving ReportLab a font for every character."""

import io
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from metro import InputError
from reports import font_files

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
_ITALIC, _BOLD_ITALIC = "DejaVuSans-Oblique", "DejaVuSans-BoldOblique"
_borrowed: dict[str, str] = {}
"""For each character that DejaVu lacks, the name of the font that was made for it."""


@cache
def register_fonts() -> None:
    """Make DejaVu known to ReportLab. Helvetica would print boxes for ₃, ⁰ and ł."""
    for name in (REGULAR, BOLD, _ITALIC, _BOLD_ITALIC):
        pdfmetrics.registerFont(TTFont(name, str(font_files.folder() / f"{name}.ttf")))
    pdfmetrics.registerFontFamily(REGULAR, REGULAR, BOLD, _ITALIC, _BOLD_ITALIC)
    _register_alone(TTFont("Upright", str(font_files.folder() / f"{REGULAR}.ttf")))


def font_for(character: str) -> str:
    """The font to switch to for a ``character``; empty if every style of DejaVu has it."""
    if all(_has(name, character) for name in (REGULAR, BOLD, _ITALIC, _BOLD_ITALIC)):
        return ""
    return "Upright" if _has(REGULAR, character) else _borrowed[character]


def provide(characters: Iterable[str]) -> None:
    """Find a font for those of the ``characters`` that DejaVu lacks, or refuse to print a box."""
    register_fonts()
    missing = {c for c in characters if c > "~" and c not in _borrowed and not _has(REGULAR, c)}
    if not missing:
        return
    faces = font_files.faces_for(missing)
    if unknown := sorted(missing - faces.keys()):
        names = (f"“{c}” ({unicodedata.name(c, f'U+{ord(c):04X}')})" for c in unknown[:8])
        raise InputError(
            f"No font on this computer has {', '.join(names)}, so the PDF cannot be made. Install "
            "one that has, or name it in the environment variable METRO_FONT, and start Metro "
            "again. The Word file and the workbook do not need it."
        )
    by_face = defaultdict(list)
    for character, face in sorted(faces.items()):
        by_face[face].append(character)
    for face, wanted in by_face.items():
        name = f"Borrowed{len(_borrowed)}"
        _register_alone(TTFont(name, io.BytesIO(_extract(face, wanted, name))))
        _borrowed.update(dict.fromkeys(wanted, name))


def _has(name: str, character: str) -> bool:
    return ord(character) in pdfmetrics.getFont(name).face.charToGlyph


def _register_alone(font: TTFont) -> None:
    """Register a font that stays as it is in bold and in italics."""
    pdfmetrics.registerFont(font)
    name = font.fontName
    pdfmetrics.registerFontFamily(name, name, name, name, name)


def _extract(face: font_files.Face, characters: Sequence[str], name: str) -> bytes:
    """A TrueType font of some characters. ReportLab cannot read PostScript outlines itself."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.recordingPen import DecomposingRecordingPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    with face.open() as font:
        source, source_names, em = font.getGlyphSet(), font.getBestCmap(), font["head"].unitsPerEm
        glyphs, widths, names = {".notdef": TTGlyphPen(None).glyph()}, {".notdef": em}, {}
        for character in characters:
            original = source[source_names[ord(character)]]
            original.draw(outline := DecomposingRecordingPen(source))
            pen = TTGlyphPen(None)
            outline.replay(Cu2QuPen(pen, 1.0, reverse_direction="glyf" not in font))
            names[ord(character)] = glyph = f"u{ord(character):04X}"
            glyphs[glyph], widths[glyph] = pen.glyph(), original.width
    builder = FontBuilder(em, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(names)
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({n: (widths[n], getattr(glyphs[n], "xMin", 0)) for n in glyphs})
    builder.setupHorizontalHeader(ascent=round(0.88 * em), descent=-round(0.12 * em))
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupOS2(fsType=0, sTypoAscender=round(0.88 * em), sTypoDescender=-round(0.12 * em))
    builder.setupPost()
    builder.save(output := io.BytesIO())
    return output.getvalue()
