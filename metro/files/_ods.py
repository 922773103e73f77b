"""An OpenDocument spreadsheet as sheets of cells.

The XML is read directly: the libraries for it either drop styles or hold the whole tree in memory.
"""

import datetime
import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse, parse

from metro.files._sheet import Sheet, too_many_rows
from metro.files._shown import MOST_LINES, Runs, SheetBuilder, Style
from metro.files._source import Source

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MOST_COLUMNS = 16_384
_PLAIN = Style()


class _Styles:
    def __init__(self) -> None:
        self._elements: dict[str, Element] = {}
        self._known: dict[tuple[str, Style], Style] = {}

    def add(self, group: Element) -> None:
        self._elements |= {each.get(f"{_STYLE}name", ""): each for each in group}

    def hides(self, name: str) -> bool:
        """Whether a table of this style is hidden."""
        return any(each.get(f"{_TABLE}display") == "false" for each in self._elements.get(name, ()))

    def get(self, name: str, around: Style = _PLAIN) -> Style:
        """The style called ``name``, laid over its parents and the one ``around`` it."""
        if (name, around) not in self._known:
            self._known[name, around] = around  # which also ends a circle of parents
            if name and (element := self._elements.get(name)) is not None:
                self._known[name, around] = self._read(element, around)
        return self._known[name, around]

    def _read(self, element: Element, around: Style) -> Style:
        style = self.get(element.get(f"{_STYLE}parent-style-name", ""), around)
        if pattern := element.get(f"{_STYLE}data-style-name"):
            style = style._replace(number_format=self._format(pattern))
        for text in element.iter(f"{_STYLE}text-properties"):
            if line := text.get(f"{_STYLE}text-line-through-style"):
                style = style._replace(struck=line != "none")
            if position := text.get(f"{_STYLE}text-position"):
                style = style._replace(raised=bool(re.match("super|[1-9]", position)))
        return style

    def _format(self, name: str) -> str:
        """A data style as the number format that Excel would write for it."""
        element = self._elements.get(name)
        if element is None:
            return ""
        if element.tag == f"{_NUMBER}percentage-style":
            return "0%"
        if (positive := element.find(f"{_STYLE}map")) is not None:
            element = self._elements.get(positive.get(f"{_STYLE}apply-style-name", ""), element)
        code = ""
        for part in element:
            if part.tag == f"{_NUMBER}text":
                code += '"' + (part.text or "").replace('"', "") + '"'
            elif part.tag.endswith("number"):
                code += "0" + "," * (part.get(f"{_NUMBER}display-factor", "1").count("000"))
        return code


def sheets(source: Source, archive: zipfile.ZipFile, hidden_name: str) -> list[Sheet]:
    """The visible sheets, and the one called ``hidden_name``."""
    styles, found = _Styles(), []
    if "styles.xml" in archive.namelist():
        for group in parse(archive.open("styles.xml")).iterfind(f"{_OFFICE}styles"):
            styles.add(group)
    table: _Table | None = None
    depth = 0  # a chart may hold a table of its own
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            depth += 1 if event == "start" else -1
            if event == "start" and depth == 1:
                name = element.get(f"{_TABLE}name", "")
                shown = not styles.hides(element.get(f"{_TABLE}style-name", ""))
                table = _Table(source, name, styles) if shown or name == hidden_name else None
            elif depth == 0 and table:
                found.append(table.builder.sheet())
        elif event == "start":
            continue
        elif element.tag == f"{_OFFICE}automatic-styles" and not depth:
            styles.add(element)
        elif element.tag == f"{_TABLE}table-column" and table and depth == 1:
            table.add_columns(element)
        elif element.tag == f"{_TABLE}table-row" and depth == 1:
            if table:
                table.add_rows(element)
            element.clear()
    return found


class _Table:
    def __init__(self, source: Source, name: str, styles: _Styles) -> None:
        self.builder = SheetBuilder(source, name)
        self._source, self._styles, self._row = source, styles, 1
        self._column_styles: list[str] = []

    def add_columns(self, element: Element) -> None:
        first = len(self._column_styles)
        count = min(_count(element, "columns-repeated"), _MOST_COLUMNS - first)
        self._column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * count
        if _is_hidden(element):
            self.builder.hidden_columns.update(range(first, first + count))

    def add_rows(self, element: Element) -> None:
        count, cells = _count(element, "rows-repeated"), list(self._cells(element))
        if cells and count > MOST_LINES:
            raise too_many_rows(self._source)
        for number in range(self._row, self._row + count) if cells else ():
            self.builder.add_row(number, cells)
            if _is_hidden(element):
                self.builder.hidden_rows.add(number)
        self._row += count

    def _cells(self, row: Element) -> Iterator[tuple[int, object, Style]]:
        first = 0
        for cell in row:
            count = _count(cell, "columns-repeated")
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                merged = self._row, first, self._row + down - 1, first + across - 1
                self.builder.merged.append(merged)
            if cell.tag == f"{_TABLE}table-cell" and (
                len(cell) or cell.get(f"{_OFFICE}value-type")
            ):
                for column in range(first, min(first + count, _MOST_COLUMNS)):
                    name = cell.get(f"{_TABLE}style-name") or row.get(
                        f"{_TABLE}default-cell-style-name"
                    )
                    style = self._styles.get(
                        name or "".join(self._column_styles[column : column + 1])
                    )
                    if cell.get(f"{_OFFICE}value-type") == "percentage":
                        style = style._replace(number_format="0%")
                    yield column, self._value(cell, style._replace(raised=False)), style
            first += count

    def _value(self, cell: Element, style: Style) -> object:
        kind = cell.get(f"{_OFFICE}value-type") if cell.get(f"{_CALC}value-type") != "error" else ""
        if kind in ("float", "percentage", "currency"):
            return float(cell.attrib[f"{_OFFICE}value"])
        if kind == "date":
            return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        if kind == "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        runs: Runs = []
        for paragraph in cell.iterfind(f"{_TEXT}p"):  # a comment's paragraphs lie deeper
            runs += [*self._runs(paragraph, style), ("\n", _PLAIN)]
        return runs or cell.get(f"{_OFFICE}string-value")

    def _runs(self, element: Element, style: Style) -> Iterator[tuple[str, Style]]:
        blank = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag)
        yield (
            (blank * min(int(element.get(f"{_TEXT}c", 1)), 100) if blank else element.text or ""),
            style,
        )
        for part in element:
            yield from self._runs(part, self._styles.get(part.get(f"{_TEXT}style-name", ""), style))
            yield part.tail or "", style


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")
