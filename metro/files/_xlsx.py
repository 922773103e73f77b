"""An XLSX workbook as sheets of cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.worksheet._reader import WorkSheetParser

from metro.files._sheet import Sheet, too_many_rows
from metro.files._shown import MOST_LINES, Runs, SheetBuilder, Style
from metro.files._source import Source

_UNCALCULATED = "a formula that was never calculated (open and save the file in a spreadsheet)"
_MOST_COLUMNS = 16_384


def sheets(source: Source, archive: zipfile.ZipFile, hidden_name: str) -> list[Sheet]:
    """The visible worksheets, and the one called ``hidden_name``."""
    _refuse_long_sheets(source, archive)
    # Programs that write formulas without calculating them store nothing or 0, and set this flag.
    stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book = openpyxl.load_workbook(
            io.BytesIO(source.data), read_only=True, keep_links=False, rich_text=True
        )
        return [
            _sheet(source, sheet, archive.read(sheet._worksheet_path), stale)
            for sheet in book.worksheets
            if sheet.sheet_state == "visible" or sheet.title == hidden_name
        ]


def _refuse_long_sheets(source: Source, archive: zipfile.ZipFile) -> None:
    """Count rows in the XML, as parsing a million of them would take a minute."""
    for member in archive.infolist():
        could_be_long = member.file_size > len(b"</row>") * MOST_LINES
        if could_be_long and member.filename.startswith("xl/worksheets/"):
            xml = archive.read(member)
            if xml.count(b"</row>") > MOST_LINES:
                filled = (b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
                if sum(filled) > MOST_LINES:
                    raise too_many_rows(source)


def _parser(sheet: Any, xml: bytes, *, values: bool) -> Any:
    """The parser behind a read-only sheet, which itself drops hidden rows' marks and rich text."""
    book = sheet.parent
    return WorkSheetParser(
        io.BytesIO(xml),
        sheet._shared_strings,
        data_only=values,
        epoch=book.epoch,
        date_formats=book._date_formats,
        timedelta_formats=book._timedelta_formats,
        rich_text=True,
    )


def _sheet(source: Source, sheet: Any, xml: bytes, stale: bool) -> Sheet:
    @cache
    def style(number: int) -> Style:
        cell = ReadOnlyCell(sheet, 1, 1, None, style_id=number)
        return Style(cell.number_format or "", bool(cell.font.strike))

    def cells(row: list[dict[str, Any]]) -> Iterator[tuple[int, object, Style]]:
        for cell in row:
            value = cell["value"]
            if not value and cell["data_type"] == "n" and (cell["row"], cell["column"]) in formulas:
                value = _UNCALCULATED
            if value is not None:
                own = style(cell["style_id"] or 0)
                shown = _runs(value, own) if isinstance(value, CellRichText) else value
                yield cell["column"] - 1, shown, own

    written = _parser(sheet, xml, values=False).parse() if stale and b"<f" in xml else ()
    formulas = {(c["row"], c["column"]) for _, row in written for c in row if c["data_type"] == "f"}
    builder, parser = SheetBuilder(source, sheet.title), _parser(sheet, xml, values=True)
    for number, row in parser.parse():
        builder.add_row(number, cells(row))
        if _is_hidden(parser.row_dimensions.pop(str(number), {}), "ht"):
            builder.hidden_rows.add(number)
    for column in parser.column_dimensions.values():
        if _is_hidden(column, "width"):
            last = min(int(column.get("max", column["min"])), _MOST_COLUMNS)
            builder.hidden_columns.update(range(int(column["min"]) - 1, last))
    for each in parser.merged_cells.mergeCell if parser.merged_cells else ():
        builder.merged.append((each.min_row, each.min_col - 1, each.max_row, each.max_col - 1))
    return builder.sheet()


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) == 0


def _runs(text: Any, whole: Style) -> Runs:
    return [
        (part, whole)
        if isinstance(part, str)
        else (part.text, Style("", bool(part.font.strike), part.font.vertAlign == "superscript"))
        for part in text
    ]
