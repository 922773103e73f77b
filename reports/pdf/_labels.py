"""Sheets of adhesive labels."""

import io
from collections.abc import Sequence
from typing import Any

from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from metro import InputError
from reports.pdf._fonts import register_fonts
from reports.pdf._pages import _LOCK
from reports.pdf._style import BLUE, REGULAR, paragraph

_ACROSS, _DOWN = 2, 7
_WIDTH, _HEIGHT, _GAP, _PADDING = 99.1 * mm, 38.1 * mm, 2.5 * mm, 3.5 * mm
_NUMBER_WIDTH = 70.0
_INNER = _WIDTH - 2 * _PADDING


def render_labels(title: str, lines: Sequence[str], numbers: Sequence[str]) -> bytes:
    """A label for each of the ``numbers``, with a ``title`` and ``lines``, the first in bold."""
    left = (A4[0] - _ACROSS * _WIDTH - _GAP) / 2
    top = (A4[1] + _DOWN * _HEIGHT) / 2
    with _LOCK:
        register_fonts()
        texts = _fitted(title, lines)
        canvas = Canvas(output := io.BytesIO(), A4, initialFontName=REGULAR)
        canvas.setTitle("Bottle labels")
        for index, number in enumerate(numbers):
            row, column = divmod(index % (_ACROSS * _DOWN), _ACROSS)
            if index and not row and not column:
                canvas.showPage()
            x, y = left + column * (_WIDTH + _GAP) + _PADDING, top - row * _HEIGHT - _PADDING
            mark = paragraph(number, 9.5, bold=True, alignment=TA_RIGHT)
            mark.drawOn(canvas, x, y - mark.wrap(_INNER, _HEIGHT)[1])
            for text in texts:
                y -= text.height
                text.drawOn(canvas, x, y)
        canvas.save()
    return output.getvalue()


def _fitted(title: str, lines: Sequence[str]) -> list[Any]:
    """The paragraphs in the largest size that fits. Nothing is ever cut off."""
    for size in (8.0, 7.5, 7.0, 6.5, 6.0, 5.5):
        texts = [
            paragraph(title or "–", size + 3, bold=True, colour=BLUE, rightIndent=_NUMBER_WIDTH)
        ]
        texts += [paragraph(line, size, bold=i == 0) for i, line in enumerate(lines) if line]
        if sum(text.wrap(_INNER, _HEIGHT)[1] for text in texts) <= _HEIGHT - 2 * _PADDING:
            return texts
    raise InputError("The text does not fit on a label. Shorten the text for the bottle label.")
