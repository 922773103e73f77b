"""An Excel 97-2003 workbook as sheets of cells."""

import io
from collections.abc import Iterator
from functools import cache
from typing import Any

import xlrd

from metro.files._sheet import Sheet
from metro.files._shown import Runs, SheetBuilder, Style
from metro.files._source import Source


def sheets(source: Source, hidden_name: str) -> list[Sheet]:
    """The visible worksheets, and the one called ``hidden_name``."""
    book = xlrd.open_workbook(
        file_contents=source.data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    shown = (each for each in book.sheets() if not each.visibility or each.name == hidden_name)
    return [_sheet(source, book, sheet) for sheet in shown]


def _sheet(source: Source, book: Any, sheet: Any) -> Sheet:
    @cache
    def style(number: int) -> Style:
        own = book.xf_list[number]
        pattern = book.format_map.get(own.format_key)
        struck = bool(book.font_list[own.font_index].struck_out)
        return Style((pattern and pattern.format_str) or "", struck)

    def cells(row: int) -> Iterator[tuple[int, object, Style]]:
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            own, starts = style(cell.xf_index), sheet.rich_text_runlist_map.get((row, column))
            yield (
                column,
                _runs(book, cell.value, own, starts) if starts else _value(book, cell),
                own,
            )

    builder = SheetBuilder(source, sheet.name)
    for row in range(sheet.nrows):
        builder.add_row(row + 1, cells(row))
    builder.hidden_rows = {row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden}
    builder.hidden_columns = {column for column, info in sheet.colinfo_map.items() if info.hidden}
    builder.merged = [(top + 1, left, end, past - 1) for top, end, left, past in sheet.merged_cells]
    return builder.sheet()


def _value(book: Any, cell: Any) -> object:
    match cell.ctype:
        case xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        case xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        case xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
    return cell.value


def _runs(book: Any, text: str, whole: Style, starts: list[tuple[int, int]]) -> Runs:
    runs = [(text[: starts[0][0]], whole)]
    ends = [*(start for start, _ in starts[1:]), len(text)]
    for (start, number), end in zip(starts, ends, strict=True):
        font = book.font_list[number]
        runs.append((text[start:end], Style("", bool(font.struck_out), font.escapement == 1)))
    return runs
