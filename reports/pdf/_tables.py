"""Tables that fit the page without breaking a number."""

from collections.abc import Iterator, Sequence
from typing import Any

from reportlab.lib.enums import TA_LEFT, TA_RIGHT
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import LongTable, Spacer

from reports import document as doc
from reports import table_columns
from reports.pdf._style import BLUE, BOLD, INK, MUTED, REGULAR, RULE, WASH, paragraph
from reports.text import as_plain

_SIZE, _PADDING, _AIR = 7.8, 4.0, 7.0
_LONGEST_WORD = 130.0  # points; a longer word is broken
_CHUNK = 300  # ReportLab's time grows with the square of a table's length


def table(block: doc.Table, width: float) -> Iterator[Any]:
    """The table; one too wide for the page continues below, with its first column repeated."""
    texts = [[doc.cell_text(cell) for cell in row] for row in block.rows]
    extents = [_extent(block, texts, i) for i in range(len(block.headers))]
    groups = table_columns.groups([least for least, _ in extents], width)
    for index, group in enumerate(groups):
        if index:
            yield Spacer(1, 8)
        widths = table_columns.widths([extents[i] for i in group], width)
        for start in range(0, max(len(texts), 1), _CHUNK):
            yield _piece(block, texts, range(start, min(start + _CHUNK, len(texts))), group, widths)


def _extent(block: doc.Table, texts: Sequence[Sequence[str]], column: int) -> tuple[float, float]:
    """The least and the natural width of a column."""

    air = _AIR if column > 0 and not block.numeric(column) else 0

    def measure(text: str, font: str) -> float:
        wide = sum(ord(c) > 0x2E7F for c in text) * 0.4 * _SIZE  # CJK, from another font
        return float(stringWidth(text, font, _SIZE)) + wide + 2 * _PADDING + air + 0.5

    cells = [(as_plain(block.headers[column]), BOLD, True)]
    cells += [
        (as_plain(row[column]), BOLD if i in block.strong else REGULAR, isinstance(cell, str))
        for i, (row, cell) in enumerate(zip(texts, (r[column] for r in block.rows), strict=True))
    ]
    cells = [(line, font, wraps) for text, font, wraps in cells for line in text.split("\n")]
    least = max(
        min(measure(word, font), _LONGEST_WORD)
        for text, font, wraps in cells
        for word in (text.split() or [""] if wraps and len(text) > 16 else [text])
    )
    return least, max(least, *(measure(text, font) for text, font, _ in cells))


def _piece(
    block: doc.Table,
    texts: Sequence[Sequence[str]],
    rows: range,
    columns: Sequence[int],
    widths: Sequence[float],
) -> Any:
    align = {i: TA_RIGHT if block.numeric(i) else TA_LEFT for i in columns}
    cells = [
        [
            paragraph(block.headers[i], _SIZE, bold=True, colour=BLUE, alignment=align[i])
            for i in columns
        ]
    ]
    for r in rows:
        bold, colour = r in block.strong, MUTED if r in block.muted else INK
        cells.append(
            [
                paragraph(texts[r][i], _SIZE, bold=bold, colour=colour, alignment=align[i])
                for i in columns
            ]
        )
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("BACKGROUND", (0, 0), (-1, 0), WASH),
        ("LINEABOVE", (0, 0), (-1, 0), 0.8, BLUE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.4, BLUE),
        ("LINEBELOW", (0, 1), (-1, -1), 0.25, RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), _PADDING),
        ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
        ("TOPPADDING", (0, 0), (-1, -1), 1.2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.2),
    ]
    for place, column in enumerate(columns):  # words set right after numbers need some air
        after_number = place and align[columns[place - 1]] == TA_RIGHT
        if after_number and align[column] == TA_LEFT:
            style.append(("LEFTPADDING", (place, 0), (place, -1), _PADDING + _AIR))
    taller_than_page = any(len(texts[r][i]) > 500 for r in rows for i in columns)
    return LongTable(
        cells, widths, style=style, repeatRows=1, hAlign="LEFT", splitInRow=int(taller_than_page)
    )
