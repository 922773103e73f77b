"""Tables that fit the page without breaking a number."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import LongTable

from reports import document as doc
from reports import table_columns
from reports.pdf._style import BLUE, BOLD, INK, LEADING, MUTED, REGULAR, RULE, WASH, paragraph
from reports.table_columns import Column

_SIZE, _PADDING = 7.8, 4.0
_CHUNK = 300  # ReportLab's time grows with the square of a table's length
_SIGNS = frozenset("−–±×∞°%⁻⁰¹²³⁴⁵⁶⁷⁸⁹" + "".join(map(chr, range(32, 127))))


def table(block: doc.Table, width: float) -> Iterator[Any]:
    """The table; one too wide for the page continues below, with its first column repeated."""
    count = len(block.rows)
    for index, columns in enumerate(table_columns.fitted(block, width, _measure)):
        if index:
            yield paragraph("Continued", 7.5, colour=MUTED, spaceBefore=6, spaceAfter=2)
        for start in range(0, max(count, 1), _CHUNK):
            yield _piece(block, columns, range(start, min(start + _CHUNK, count)))


@lru_cache(4096)
def _measure(text: str, bold: bool) -> float:
    wide = sum(ord(c) > 0x2E7F for c in text) * 0.4 * _SIZE  # CJK, from another font
    return float(stringWidth(text, BOLD if bold else REGULAR, _SIZE)) + wide + 2 * _PADDING + 0.5


def _piece(block: doc.Table, columns: Sequence[Column], rows: range) -> Any:
    cells = [[_paragraph(column.header, column, True, BLUE) for column in columns]]
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, _SIZE, LEADING * _SIZE),
        ("TEXTCOLOR", (0, 0), (-1, -1), HexColor(INK)),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("BACKGROUND", (0, 0), (-1, 0), WASH),
        ("LINEABOVE", (0, 0), (-1, 0), 0.8, BLUE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.4, BLUE),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
        ("TOPPADDING", (0, 0), (-1, -1), 1.2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.2),
    ]
    for place, column in enumerate(columns):
        style.append(("LEFTPADDING", (place, 0), (place, -1), _PADDING + column.indent))
        style.append(("ALIGN", (place, 0), (place, -1), "RIGHT" if column.right else "LEFT"))
    for place, row in enumerate(rows, 1):
        bold, colour = row in block.strong, MUTED if row in block.muted else INK
        cells.append([_cell(column.texts[row], column, bold, colour) for column in columns])
        if bold:
            style.append(("FONTNAME", (0, place), (-1, place), BOLD))
        if colour != INK:
            style.append(("TEXTCOLOR", (0, place), (-1, place), HexColor(colour)))
    taller_than_page = any(len(column.texts[row]) > 500 for row in rows for column in columns)
    widths = [column.width for column in columns]
    return LongTable(
        cells, widths, style=style, repeatRows=1, hAlign="LEFT", splitInRow=int(taller_than_page)
    )


def _cell(text: str, column: Column, bold: bool, colour: str) -> Any:
    """A simple text that fits is left a string, which is drawn many times faster."""
    if _SIGNS.issuperset(text) and _measure(text, bold) + column.indent <= column.width + 0.1:
        return " ".join(text.split())  # as in a paragraph
    return _paragraph(text, column, bold, colour)


def _paragraph(text: str, column: Column, bold: bool, colour: str) -> Any:
    align = TA_RIGHT if column.right else TA_LEFT
    return paragraph(text, _SIZE, bold=bold, colour=colour, alignment=align)
