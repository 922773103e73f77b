"""An XLSX workbook as sheets of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from metro.errors import InputError, Problem
from metro.files._sheet import HEAD_ROWS, MAX_ROWS, Line, RawCell, Sheet, tidy, too_many_rows
from metro.files._source import Source

_MAX_UNPACKED = 250_000_000
_MAX_CELLS = 30_000_000  # a few stray cells far to the right would otherwise fill the memory
_MOST_LINES = MAX_ROWS + HEAD_ROWS
_UNCALCULATED = "a formula that was never calculated (open and save the file in a spreadsheet)"


def read_workbook(source: Source) -> list[Sheet]:
    """Every visible worksheet. Formulas give the values that were stored with them."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            return _sheets(source, archive)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in zipfile, zlib, the XML parser or openpyxl
        message = "this is not an XLSX workbook, or it is damaged. Save it again as XLSX or CSV."
        raise InputError(Problem(message, source.name)) from error


def _sheets(source: Source, archive: zipfile.ZipFile) -> list[Sheet]:
    if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED:
        raise InputError(Problem("unpacked, it is larger than the limit of 250 MB.", source.name))
    _refuse_long_sheets(source, archive)
    # Programs that write formulas without calculating them store nothing or 0, and set this flag.
    stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    book = _open(source, data_only=True)
    written = cache(lambda: _open(source, data_only=False))
    sheets = []
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        xml = archive.read(sheet._worksheet_path)
        formulas = _formula_cells(written()[sheet.title]) if stale and b"<f" in xml else set()
        lines = list(_lines(source, sheet, formulas))
        _fill_merged(lines, re.findall(rb'<mergeCell ref="([A-Z0-9:]+)"', xml))
        sheets.append(Sheet(sheet.title, lines))
    return sheets


def _refuse_long_sheets(source: Source, archive: zipfile.ZipFile) -> None:
    """Count rows in the XML, as parsing a million of them would take a minute."""
    for member in archive.infolist():
        could_be_long = member.file_size > len(b"</row>") * _MOST_LINES
        if could_be_long and member.filename.startswith("xl/worksheets/"):
            xml = archive.read(member)
            if xml.count(b"</row>") > _MOST_LINES:
                filled = (b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
                if sum(filled) > _MOST_LINES:
                    raise too_many_rows(source)


def _open(source: Source, *, data_only: bool) -> Any:
    data = io.BytesIO(source.data)
    return openpyxl.load_workbook(data, read_only=True, data_only=data_only, keep_links=False)


def _formula_cells(sheet: Any) -> set[tuple[int, int]]:
    sheet.reset_dimensions()
    return {(c.row, c.column) for row in sheet.iter_rows() for c in row if c.data_type == "f"}


def _lines(source: Source, sheet: Any, formulas: set[tuple[int, int]]) -> Iterator[Line]:
    sheet.reset_dimensions()  # the stated size is often wrong
    rows = size = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [
            _UNCALCULATED if not cell.value and cell.data_type == "n" and (number, i) in formulas
            else _value(cell)
            for i, cell in enumerate(row, 1)
        ]  # fmt: skip
        size += len(cells)
        if size > _MAX_CELLS:
            raise InputError(Problem("it spans more than 30,000,000 cells.", source.name))
        if any(cell != "" for cell in cells):
            rows += 1
            if rows > _MOST_LINES:
                raise too_many_rows(source)
            yield number, cells


def _value(cell: Any) -> RawCell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool | datetime.date):
        return value
    if isinstance(value, int | float):
        shown = cell.number_format or ""
        if "%" in shown and "%" in re.sub(r'"[^"]*"|\\.', "", shown):
            return f"{value * 100:.14e} %"  # as the sheet shows it, with a point beyond doubt
        return float(value)
    return tidy(str(value))


def _fill_merged(lines: list[Line], ranges: list[bytes]) -> None:
    """Text merged down over several rows, such as a measurand's name, belongs to each of them."""
    position = {number: i for i, (number, _) in enumerate(lines)}
    for text in ranges:
        column, top, _, bottom = range_boundaries(text.decode())
        if top not in position or column > len(lines[position[top]][1]):
            continue
        value = lines[position[top]][1][column - 1]
        for i in range(position[top] + 1, len(lines)):
            number, cells = lines[i]
            if number > bottom:
                break
            padded = [*cells, *[""] * (column - len(cells))]
            lines[i] = number, [*padded[: column - 1], value, *padded[column:]]
