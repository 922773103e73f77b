"""Marks for a finished PDF: that of a signature, and the stamp on a certificate that has ended."""

import io
from collections.abc import Callable
from typing import Any

from pypdf import PdfReader, PdfWriter
from reportlab.lib.colors import HexColor
from reportlab.pdfbase.pdfmetrics import getFont, stringWidth
from reportlab.pdfgen.canvas import Canvas

from reports.pdf._fonts import BOLD, REGULAR, register_fonts
from reports.pdf._pages import _LOCK
from reports.pdf._style import BLUE, WASH

__all__ = ["signature_mark", "stamped"]

_RED = HexColor("#b3361f")


def signature_mark(width: float, height: float, signer: str, time: str) -> bytes:
    """A page of this size, in points, that says who signed and when. Its font is embedded."""

    def draw(canvas: Any) -> None:
        bold: Any = getFont(BOLD)
        printable = signer and all(ord(each) in bold.face.charToGlyph for each in signer)
        lines = [
            ("Digitally signed by", REGULAR),
            (signer if printable else "the person named in the signature", BOLD),
            (time, REGULAR),
        ]
        canvas.setFillColor(HexColor(WASH))
        canvas.setStrokeColor(HexColor(BLUE))
        canvas.setLineWidth(0.5)
        canvas.roundRect(0.5, 0.5, width - 1, height - 1, 2, fill=1)
        canvas.setFillColor(HexColor(BLUE))
        step = min((height - 4) / len(lines), 11)
        for row, (text, font) in enumerate(lines):
            canvas.setFont(font, min(0.72 * step, (width - 10) / stringWidth(text, font, 1)))
            canvas.drawString(5, height / 2 + (0.75 - row) * step, text)

    return _page(width, height, draw)


def stamped(pdf: bytes, word: str, line: str) -> bytes:
    """A copy with a ``word`` across each page, and a ``line`` of explanation at its top."""
    writer = PdfWriter(clone_from=io.BytesIO(pdf), keep_initial_header=True)
    width, height = (float(each) for each in writer.pages[0].mediabox[2:])

    def draw(canvas: Any) -> None:
        canvas.setFillColor(_RED)
        canvas.rect(0, height - 40, width, 26, stroke=0, fill=1)
        canvas.setFillColor(HexColor("#ffffff"))
        canvas.setFont(BOLD, 10)
        canvas.drawCentredString(width / 2, height - 31, f"{word}. {line}")
        canvas.translate(width / 2, height / 2)
        canvas.rotate(50)
        canvas.setStrokeColor(_RED)
        canvas.setLineWidth(1.5)
        canvas.setFont(BOLD, 90)
        canvas.drawCentredString(0, -30, word, mode=1)  # outlines, so that the page stays legible

    stamp = PdfReader(io.BytesIO(_page(width, height, draw))).pages[0]
    for page in writer.pages:
        page.merge_page(stamp)
        page.compress_content_streams()
    writer.write(output := io.BytesIO())
    return output.getvalue()


def _page(width: float, height: float, draw: Callable[[Any], None]) -> bytes:
    output = io.BytesIO()
    with _LOCK:
        register_fonts()
        canvas = Canvas(output, (width, height), invariant=1, initialFontName=REGULAR)
        draw(canvas)
        canvas.save()
    return output.getvalue()
