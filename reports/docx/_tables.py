"""Word's own tables, which fit the page without breaking a number."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from reports import document as doc
from reports import table_columns
from reports.docx._elements import NO_BREAK_HYPHEN, runs
from reports.docx._styles import BLUE, CELL_SIZES, MUTED, WIDTH
from reports.table_columns import Column
from reports.text import unbroken

_USUAL = "Table Text"
_PADDING = 3.5  # points
_SHORT_TABLE = 20  # rows; such a table is kept on one page
_LABEL_SHARE = 0.3  # of the page, for the labels of facts
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_TWIPS = 20  # in a point
_ALLOWANCE = 1.31  # a computer that lacks Calibri uses a wider font, such as DejaVu Sans


def grids(table: doc.Table) -> list[Any]:
    """The table. If smaller type does not make it fit, its parts, each with the first column."""
    if not (table.rows or any(table.headers)):
        return []
    for style in CELL_SIZES:
        groups = table_columns.fitted(table, WIDTH.pt, partial(_measure, style))
        if len(groups) < 2:
            break
    return [_grid(table, columns, [{}] * len(columns), style) for columns in groups]


def key_figures(block: doc.KeyFigures) -> Any:
    """The answer, with its values in bold."""
    rows = [(each.label, each.text, each.caption) for each in block.figures]
    count = 3 if any(each.caption for each in block.figures) else 2
    table = doc.Table("", ("Quantity", "Value", "Remark")[:count], [row[:count] for row in rows])
    columns = table_columns.fitted(table, WIDTH.pt, partial(_measure, _USUAL))[0]
    stretch = WIDTH.pt / sum(column.width for column in columns)
    columns = [replace(column, width=column.width * stretch) for column in columns]
    return _grid(table, columns, [{}, {"bold": True, "colour": BLUE}, {}][:count])


def facts(block: doc.Fields) -> Any:
    """Labels beside their values, with no header."""
    columns = [
        Column("", [unbroken(doc.cell_text(item[i])) for item in block.items], width=width)
        for i, width in enumerate((_LABEL_SHARE * WIDTH.pt, (1 - _LABEL_SHARE) * WIDTH.pt))
    ]
    return _grid(doc.Table("", ("", ""), block.items), columns, [{"colour": MUTED}, {}])


def _measure(style: str, text: str, bold: bool) -> float:
    ems = sum(map(_ems, text)) * (1.06 if bold else 1)
    return ems * _ALLOWANCE * CELL_SIZES[style] + 2 * _PADDING


def _ems(character: str) -> float:
    """About the width of a character in Calibri."""
    if character in "ijlI.,;:'| \xa0":
        return 0.25
    if character in "frt()[]/-⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉":
        return 0.35
    if character in "mwMW%∞":
        return 0.82
    if unicodedata.east_asian_width(character) in "WF":
        return 1.0
    return 0.64 if character.isupper() or character in "−+±×<>=" else 0.51


def _grid(
    table: doc.Table,
    columns: Sequence[Column],
    looks: Sequence[dict[str, Any]],
    style: str = _USUAL,
) -> Any:
    count, has_header = len(table.rows), any(table.headers)
    rows, cell = [], partial(_cell, style)
    if has_header:
        cells = (cell(c, c.header, True, {"bold": True}, bottom=True) for c in columns)
        rows.append(_row("".join(cells), "<w:tblHeader/>"))  # repeated on each page
    for row in range(count):
        own: dict[str, Any] = {"bold": True} if row in table.strong else {}
        if row in table.muted:
            own["colour"] = MUTED
        keep = bool(table.caption) if row == count - 1 else count <= _SHORT_TABLE
        cells = (cell(c, c.texts[row], keep, x | own) for c, x in zip(columns, looks, strict=True))
        rows.append(_row("".join(cells)))
    widths = [_twips(column.width) for column in columns]
    # The second value of tblLook says the same as the first, for older programs.
    look = 'w:firstRow="1" w:val="0020"' if has_header else 'w:firstRow="0" w:val="0000"'
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="MetroTable"/>'
        f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        f"<w:tblLook {look}/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _row(cells: str, settings: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{settings}</w:trPr>{cells}</w:tr>"


def _cell(
    style: str,
    column: Column,
    text: str,
    keep_with_next: bool,
    look: dict[str, Any],
    *,
    bottom: bool = False,
) -> str:
    if column.width < column.natural and " " in text:  # Word would break a date at a hyphen
        text = _DATE.sub(lambda date: date[0].replace("-", NO_BREAK_HYPHEN), text)
    box = f'<w:tcW w:w="{_twips(column.width)}" w:type="dxa"/>'
    if bottom:
        box += '<w:vAlign w:val="bottom"/>'
    layout = f'<w:pStyle w:val="{style.replace(" ", "")}"/>'
    if keep_with_next:
        layout += "<w:keepNext/>"
    if column.indent:
        layout += f'<w:ind w:left="{_twips(column.indent)}"/>'
    if column.right:
        layout += '<w:jc w:val="right"/>'
    paragraph = f"<w:p><w:pPr>{layout}</w:pPr>{runs(text, **look)}</w:p>"
    return f"<w:tc><w:tcPr>{box}</w:tcPr>{paragraph}</w:tc>"


def _twips(points: float) -> int:
    return int(points * _TWIPS)
