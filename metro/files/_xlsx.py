"""An XLSX workbook as sheets of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cache
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils.cell import range_boundaries

from metro.files._look import Place
from metro.files._sheet import Sheet, too_many_rows
from metro.files._shown import MOST_LINES, Runs, SheetBuilder, Style
from metro.files._source import Source

_UNCALCULATED = "a formula that was never calculated (open and save the file in a spreadsheet)"
_MOST_COLUMNS = 16_384
_HAS_LOOK = re.compile(rb'hidden="[1t]|(ht|width)="0(\.0*)?"|mergeCell|rPr')


def sheets(source: Source, archive: zipfile.ZipFile, hidden_name: str) -> list[Sheet]:
    """The visible worksheets, and the one called ``hidden_name``."""
    _refuse_long_sheets(source, archive)
    # Programs that write formulas without calculating them store nothing or 0, and set this flag.
    stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        written, found = cache(lambda: _open(source, data_only=False)), []
        for sheet in _open(source, data_only=True).worksheets:
            if sheet.sheet_state == "visible" or sheet.title == hidden_name:
                xml = archive.read(sheet._worksheet_path)
                formulas = _formulas(written()[sheet.title]) if stale and b"<f" in xml else set()
                found.append(_sheet(source, sheet, xml, formulas))
        return found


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


def _open(source: Source, *, data_only: bool) -> Any:
    return openpyxl.load_workbook(
        io.BytesIO(source.data),
        read_only=True,
        data_only=data_only,
        keep_links=False,
        rich_text=True,
    )


def _formulas(sheet: Any) -> set[Place]:
    sheet.reset_dimensions()
    return {(c.row, c.column - 1) for row in sheet.iter_rows() for c in row if c.data_type == "f"}


def _sheet(source: Source, sheet: Any, xml: bytes, uncalculated: set[Place]) -> Sheet:
    builder = SheetBuilder(source, sheet.title)
    rich = _read_look(xml, builder) if _HAS_LOOK.search(xml) else {}
    styles: dict[int, Style] = {}

    def cells(number: int, row: Any) -> Iterator[tuple[int, object, Style]]:
        for column, cell in enumerate(row):
            value = cell.value
            if not value and cell.data_type == "n" and (number, column) in uncalculated:
                yield column, _UNCALCULATED, Style()
            elif value is not None:
                if (style := styles.get(cell._style_id)) is None:
                    style = Style(cell.number_format or "", bool(cell.font.strike))
                    styles[cell._style_id] = style
                value = rich.get((number, column), value)
                yield column, _runs(value, style) if isinstance(value, list) else value, style

    sheet.reset_dimensions()  # the stated size is often wrong
    for number, row in enumerate(sheet.iter_rows(), 1):
        builder.add_row(number, cells(number, row), len(row))
    return builder.sheet()


def _read_look(xml: bytes, builder: SheetBuilder) -> dict[Place, CellRichText]:
    """Add what a read-only sheet of openpyxl drops. Returns the styled texts kept in cells."""
    rich, number = {}, 0
    for _, element in iterparse(io.BytesIO(xml)):
        match element.tag.rpartition("}")[2]:
            case "col" if _is_hidden(element.attrib, "width"):
                last = min(int(element.attrib["max"]), _MOST_COLUMNS)
                builder.hidden_columns.update(range(int(element.attrib["min"]) - 1, last))
            case "mergeCell":
                left, top, right, bottom = range_boundaries(element.attrib["ref"])
                builder.merged.append((top, left - 1, bottom, right - 1))
            case "row":
                number, column = int(element.get("r", number + 1)), -1
                if _is_hidden(element.attrib, "ht"):
                    builder.hidden_rows.add(number)
                for cell in element if element.find(".//{*}rPr") is not None else ():
                    column = range_boundaries(cell.get("r"))[0] - 1 if cell.get("r") else column + 1
                    if cell.find("{*}is/{*}r") is not None:
                        rich[number, column] = CellRichText.from_tree(cell.find("{*}is"))
                element.clear()
    return rich


def _is_hidden(attributes: dict[str, str], size: str) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, 1)) == 0


def _runs(text: Any, whole: Style) -> Runs:
    return [
        (part, whole)
        if isinstance(part, str)
        else (part.text, Style("", bool(part.font.strike), part.font.vertAlign == "superscript"))
        for part in text
    ]
