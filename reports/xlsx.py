"""A document as a workbook, with real numbers in its cells."""

import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import xlsxwriter

from metro import Quantity, __version__, rounding, units
from metro.files import carried
from metro.rounding import Number
from reports import document as doc
from reports import images, native_charts
from reports.text import as_plain

__all__ = ["attach", "render"]

_BLUE = "#0b3d62"
_CHART_DATA = "Chart data"
_PROSE_COLUMNS, _PROSE_CHARACTERS = 8, 115
_MOST_CHARACTERS = 32_767  # in one cell


def render(
    document: doc.Document,
    attachments: Mapping[str, bytes] | None = None,
    more: Callable[[Any], None] | None = None,
) -> bytes:
    """The workbook: a first sheet for the whole, and one for each measurand or run.

    The ``attachments`` go into a hidden sheet: see :func:`attach`. ``more(workbook)`` may add
    further sheets to the XlsxWriter workbook.
    """
    output = io.BytesIO()
    workbook = xlsxwriter.Workbook(output, {"in_memory": True})
    workbook.set_properties({"title": as_plain(document.title), "comments": f"Metro {__version__}"})
    book = _Book(workbook, document)
    book.sheet("Report", document.title, document.blocks)
    for table in document.sheets:
        book.add(table.title).bare_table(table)
    if more:
        more(workbook)
    book.chart_sheet.finish()
    if attachments:
        attach(workbook, attachments)
    workbook.close()
    return output.getvalue()


def attach(workbook: Any, attachments: Mapping[str, bytes]) -> None:
    """Store files in a hidden sheet of an XlsxWriter ``workbook``, where saving keeps them.

    Call it last: the ``attachments`` are stored with a list of the cells written so far.
    :mod:`metro.files.carried` has the format.
    """
    texts = list(workbook.str_table.string_table)
    written = {
        sheet.name: [
            (row + 1, column, _content(cell, texts))
            for row, cells in sheet.table.items()
            for column, cell in cells.items()
            if _content(cell, texts) != ""
        ]
        for sheet in workbook.worksheets()
        if not sheet.hidden
    }
    sheet = workbook.add_worksheet(carried.SHEET)
    sheet.very_hidden()
    for row, cells in enumerate(carried.rows(attachments, written)):
        for column, text in enumerate(cells):
            sheet.write_string(row, column, text)


def _content(cell: Any, texts: Sequence[str]) -> str | float | None:
    """What XlsxWriter holds for a cell; None for a formula or another kind that is not compared."""
    if hasattr(cell, "string"):
        return texts[cell.string]
    return getattr(cell, "number", "" if cell._fields == ("format",) else None)


class _Book:
    def __init__(self, workbook: Any, document: doc.Document) -> None:
        self.workbook, self.document = workbook, document
        charts = [block for block in doc.walk(document.blocks) if isinstance(block, doc.Chart)]
        self.plots = {id(chart): native_charts.plot_of(chart.spec()) for chart in charts}
        others = [chart for chart in charts if self.plots[id(chart)] is None]
        self.pictures = dict(zip(map(id, others), images.draw(others, "png", 1.5), strict=True))
        self.chart_sheet = native_charts.ChartSheet(workbook, _CHART_DATA)
        self._formats: dict[str, Any] = {}
        # Excel reserves the first of these names.
        self._names = {"history", carried.SHEET.lower(), _CHART_DATA.lower()}

    def style(self, **properties: object) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top"} | properties)
        return self._formats[key]

    def add(self, name: str) -> "_Sheet":
        base = re.sub(r"[\[\]:*?/\\\n\t]", " ", as_plain(name))[:26].strip("' ") or "Results"
        name, count = base, 1
        while name.lower() in self._names:
            count += 1
            name = f"{base} ({count})"
        self._names.add(name.lower())
        return _Sheet(self, self.workbook.add_worksheet(name))

    def sheet(self, name: str, title: str, blocks: Sequence[doc.Block]) -> None:
        sheet = self.add(name)
        sheet.prose(title, bold=True, font_size=15, font_color=_BLUE)
        sheet.prose(" · ".join(filter(None, (self.document.subtitle, self.document.watermark))))
        labels = self.document.content[: int(self.document.simulated)]
        for block in (*labels, *blocks):
            sheet.block(block)
        sheet.finish()


class _Sheet:
    def __init__(self, book: _Book, worksheet: Any) -> None:
        self.book, self.sheet, self.row = book, worksheet, 0
        self.widths: dict[int, int] = {}

    def block(self, block: doc.Block) -> None:
        self.row += 1
        match block:
            case doc.Heading():
                self.prose(block.text, bold=True, font_size=15 - 2 * block.level, font_color=_BLUE)
            case doc.Text():
                self.prose(block.text)
            case doc.Note():
                self.prose(
                    block.labelled, bg_color=doc.TONE_FILLS[block.tone], bold=block.tone == "severe"
                )
            case doc.KeyFigures():
                self._table(doc.Table("", _FIGURE_HEADERS, [_row(f) for f in block.figures]))
            case doc.Fields():
                for label, value in block.items:
                    self._cell(0, label, bold=True)
                    if isinstance(value, str) and value:
                        self.prose(value, column=1)
                    else:
                        self._cell(1, value, align="left")
                        self.row += 1
            case doc.Table():
                self._table(block)
            case doc.Chart():
                self._chart(block)
            case doc.Formula():
                self.prose(block.caption)
                self.prose(block.text, italic=True, indent=2)
            case doc.Parts():
                self.row -= 1
                for part in block.parts:
                    self.book.sheet(part.title, part.title or self.book.document.title, part.blocks)

    def prose(self, text: str, column: int = 0, **properties: Any) -> None:
        text = as_plain(text)
        size = properties.get("font_size", 11) / 11
        for start in range(0, len(text), _MOST_CHARACTERS):
            piece = text[start : start + _MOST_CHARACTERS]
            style = self.book.style(text_wrap=True, **properties)
            self.sheet.merge_range(self.row, column, self.row, _PROSE_COLUMNS + column, "", style)
            self.sheet.write_string(self.row, column, piece, style)
            lines = sum(len(line) * size // _PROSE_CHARACTERS + 1 for line in piece.split("\n"))
            self.sheet.set_row(self.row, min(409, 15 * size * lines + 2))
            self.row += 1

    def finish(self) -> None:
        for column in range(max(_PROSE_COLUMNS + 1, *self.widths, 0) + 1):
            self.sheet.set_column(column, column, min(46, max(11, self.widths.get(column, 0)) + 2))
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(9)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def bare_table(self, table: doc.Table) -> None:
        self._table(replace(table, title="", caption=""))
        self.finish()

    def _table(self, table: doc.Table) -> None:
        self.prose(table.title, bold=True)
        for column, header in enumerate(table.headers):
            align = "right" if table.numeric(column) else "left"
            self._cell(column, header, bold=True, bottom=1, bg_color="#eef2f6", align=align)
        indents = [int(i > 0 and not table.numeric(i)) for i in range(len(table.headers))]
        self.row += 1
        for index, cells in enumerate(table.rows):
            colour = "#6b7280" if index in table.muted else "#000000"
            for column, cell in enumerate(cells):
                bold = index in table.strong
                self._cell(column, cell, bold=bold, font_color=colour, indent=indents[column])
            self.row += 1
        self.prose(table.caption, font_color="#52606d")

    def _cell(self, column: int, cell: doc.Cell, **properties: object) -> None:
        if cell is None:
            return
        text = as_plain(doc.cell_text(cell))
        self.widths[column] = max(self.widths.get(column, 0), len(text))
        if isinstance(cell, Number) and math.isfinite(cell.value):
            value, pattern = _stored(cell)
            style = self.book.style(num_format=pattern, **properties)
            self.sheet.write_number(self.row, column, value, style)
        elif isinstance(cell, int):
            self.sheet.write_number(self.row, column, cell, self.book.style(**properties))
        else:
            align = {"align": "right", **properties} if isinstance(cell, Number) else properties
            style = self.book.style(text_wrap=len(text) > 44, **align)
            self.sheet.write_string(self.row, column, text, style)

    def _chart(self, chart: doc.Chart) -> None:
        self.prose(chart.title, bold=True)
        options = {"description": as_plain(chart.title), "object_position": 2}
        if plot := self.book.plots[id(chart)]:
            height = plot.height + 30  # a spreadsheet leaves wider margins
            native = self.book.chart_sheet.chart(plot, as_plain(chart.title))
            native.set_size({"width": images.WIDTH, "height": height})
            self.sheet.insert_chart(self.row, 0, native, options)
        else:
            picture = self.book.pictures[id(chart)].result()
            across, down = images.png_size(picture)
            height = down * images.WIDTH // across
            scale = (
                images.WIDTH / across * 72 / 96
            )  # the picture is marked 72 dpi, and cells are 96
            options |= {"image_data": io.BytesIO(picture), "x_scale": scale, "y_scale": scale}
            self.sheet.insert_image(self.row, 0, "chart.png", options)
        self.row += math.ceil(height / 20) + 1
        self.prose(chart.caption, font_color="#52606d")


_FIGURE_HEADERS = ("Result", "Value", "U", "k", "Unit", "Remark")


def _row(figure: doc.Figure) -> list[doc.Cell]:
    value = figure.value
    if not isinstance(value, Quantity):
        return [figure.label, value, None, None, units.pretty(figure.unit), figure.remark]
    centre, spread = rounding.pair(value.value, value.U, upward=figure.upward)
    k = rounding.exact(value.k, 3)
    return [figure.label, centre, spread, k, units.pretty(value.unit), figure.remark]


def _stored(number: Number) -> tuple[float, str]:
    """What to put in a cell, and the format that shows the same digits as the other media.

    The cell holds full precision unless no format could show those digits: after rounding to tens
    or upward, for instance. It then holds the rounded number.
    """
    decimals = -int(number.shown.as_tuple().exponent)
    places = len(number.shown.as_tuple().digits) - 1 if number.scientific else max(decimals, 0)
    pattern = f"0.{'0' * places}" if places else "0"
    if number.scientific:
        pattern += "E+00"
    natural = rounding.fixed(number.value, decimals if number.scientific else places)
    faithful = natural.shown == number.shown and (number.shown or number.value >= 0)
    return (number.value if faithful else float(number.shown)), pattern
