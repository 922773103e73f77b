"""Document blocks as Word's own headings, captions, tables and equations."""

import datetime
import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Emu, Mm

from metro import __version__
from reports import document as doc
from reports import images, table_columns
from reports.docx import _elements
from reports.docx._elements import MUTED, WIDTH, add_field, add_text
from reports.docx._equations import equation
from reports.text import as_plain

_CHART_SCALE = 3  # about 300 dots an inch
_TALLEST_CHART = Mm(210)
_SHORT_TABLE = 20  # rows; such a table is kept on one page
_CHARACTERS_ACROSS = 104  # that fit the width of the page, at the size of a table's text
_LONGEST_WORD, _LONGEST_LINE, _PADDING = 24, 60, 2  # characters


def render(document: doc.Document) -> bytes:
    """The ``document`` as a Word file. Tables of bulk data are left to the workbook."""
    writer = _Writer(document)
    writer.write()
    writer.file.save(output := io.BytesIO())
    return output.getvalue()


class _Writer:
    def __init__(self, document: doc.Document) -> None:
        self.document, self.blocks = document, list(doc.walk(document.content))
        charts = (block for block in self.blocks if isinstance(block, doc.Chart))
        self._pictures = iter(images.draw(charts, "png", _CHART_SCALE))
        self._numbers: Counter[str] = Counter()
        self.file: Any = docx.Document()
        _elements.set_styles(self.file)
        self._table_text = self.file.styles["Table Text"].style_id

    def write(self) -> None:
        self._set_up_pages()
        self._paragraph(self.document.title, "Title")
        self._paragraph(self.document.subtitle, "Subtitle")
        listed = {
            index: block
            for index, block in enumerate(self.blocks)
            if isinstance(block, doc.Heading) and block.listed
        }
        for index, block in enumerate(self.blocks):
            if index == next(iter(listed), None) and self.document.has_contents:
                self._contents(listed)
            self._block(block, index)

    def _set_up_pages(self) -> None:
        document, page = self.document, self.file.sections[0]
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
        page.header_distance = page.footer_distance = Mm(10)
        marks = [document.watermark, "Simulated data" if document.simulated else ""]
        add_text(page.header.paragraphs[0], " · ".join(filter(None, marks)))
        foot = page.footer.paragraphs[0]
        foot.add_run(
            f"Editable copy, made by Metro {__version__} on {datetime.date.today()}\tPage "
        )
        add_field(foot, "PAGE", "1")
        facts = self.file.core_properties
        facts.title, facts.author = as_plain(document.title)[:255], ""
        facts.comments = f"Metro {__version__}"
        facts.created = facts.modified = datetime.datetime.now(datetime.UTC)

    def _contents(self, headings: dict[int, doc.Heading]) -> None:
        self._paragraph("Contents", "TOC Heading")
        for place, (index, heading) in enumerate(headings.items()):
            line = self.file.add_paragraph(style=f"toc {heading.level}")
            if place == 0:
                _elements.open_field(line, r'TOC \o "1-2" \h \z \u')
            add_text(line, f"{heading.text}\t")
            add_field(line, rf"PAGEREF _Toc{index} \h", "")
        _elements.close_field(line)
        _elements.update_fields_on_opening(self.file)

    def _block(self, block: doc.Block, index: int) -> None:
        match block:
            case doc.Heading() if block.text:
                heading = self._paragraph(block.text, f"Heading {block.level}")
                _elements.add_bookmark(heading, index, f"_Toc{index}")
            case doc.Text():
                for text in block.text.split("\n\n"):
                    self._paragraph(text, "Normal")
            case doc.Note() if block.text:
                note = self._paragraph(block.labelled, "Note", bold=block.tone == "severe")
                _elements.shade(note, doc.TONE_FILLS[block.tone].removeprefix("#"))
            case doc.KeyFigures() if block.figures:
                rows = [(each.label, each.text, each.caption) for each in block.figures]
                self._table(doc.Table("", ("Result", "Value", "Remark"), rows))
            case doc.Fields() if block.items:
                self._table(doc.Table("", ("", ""), block.items))
            case doc.Table(detail=False):
                self._table(block)
            case doc.Chart():
                self._chart(block)
            case doc.Formula():
                self._formula(block)

    def _paragraph(self, text: str, style: str, *, bold: bool = False) -> Any:
        if not text:
            return None
        paragraph = self.file.add_paragraph(style=style)
        add_text(paragraph, text, bold=bold)
        return paragraph

    def _caption(self, kind: str, title: str) -> None:
        self._numbers[kind] += 1
        caption = self.file.add_paragraph(f"{kind} ", "Caption")
        add_field(caption, rf"SEQ {kind} \* ARABIC", str(self._numbers[kind]))
        add_text(caption, f". {title}")

    def _chart(self, chart: doc.Chart) -> None:
        self._caption("Figure", chart.title)
        picture = next(self._pictures).result()
        across, down = images.png_size(picture)
        paragraph = self.file.add_paragraph()
        paragraph.paragraph_format.keep_with_next = bool(chart.caption)
        width = Emu(min(WIDTH, _TALLEST_CHART * across // down))
        shape = paragraph.add_run().add_picture(io.BytesIO(picture), width)
        shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        shape._inline.docPr.set("descr", as_plain(chart.title))
        self._paragraph(chart.caption, "Remark")

    def _formula(self, formula: doc.Formula) -> None:
        if introduction := self._paragraph(formula.caption, "Normal"):
            introduction.paragraph_format.keep_with_next = True
        if (element := equation(formula.latex)) is None:
            self._paragraph(formula.text, "Normal")
        else:
            self.file.add_paragraph()._p.append(element)

    def _table(self, table: doc.Table) -> None:
        """A table. One that is too wide continues below, with its first column repeated."""
        if table.title:
            self._caption("Table", table.title)
        rows = [[doc.cell_text(cell) for cell in row] for row in table.rows]
        extents = [_extent(column) for column in zip(table.headers, *rows, strict=True)]
        groups = table_columns.groups([least for least, _ in extents], _CHARACTERS_ACROSS)
        for columns in groups:
            widths = table_columns.widths([extents[i] for i in columns], _CHARACTERS_ACROSS)
            self._grid(table, rows, columns, [Emu(int(WIDTH * w / sum(widths))) for w in widths])
            # Word joins two tables that have no paragraph between them.
            remark = self.file.add_paragraph(style="Remark")
            add_text(remark, table.caption if columns is groups[-1] else "")

    def _grid(
        self, table: doc.Table, rows: list[list[str]], columns: list[int], widths: Sequence[Emu]
    ) -> None:
        has_header = any(table.headers)
        grid = self.file.add_table(0, len(columns), _elements.TABLE_STYLE)
        grid.autofit = False
        _elements.mark_header(grid, has_header)
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = width
        numeric = {column for column in columns if table.numeric(column)}
        lines = dict(enumerate([table.headers, *rows], -1) if has_header else enumerate(rows))
        for number, texts in lines.items():
            row = grid.add_row()
            _elements.keep_row(row, is_header=number < 0)
            for cell, column in zip(row.cells, columns, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = self._table_text  # by name, it would be looked up each time
                if column in numeric:
                    paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
                if len(rows) <= _SHORT_TABLE and number < len(rows) - 1:
                    paragraph.paragraph_format.keep_with_next = True
                colour = MUTED if number in table.muted else ""
                bold = number < 0 or number in table.strong
                add_text(paragraph, texts[column], bold=bold, colour=colour)


def _extent(texts: Sequence[str]) -> tuple[float, float]:
    """The least and the natural width of a column, in characters."""
    plain = [line for text in texts for line in as_plain(text).split("\n")]
    word = max((len(word) for text in plain for word in text.split(" ")), default=0)
    least = min(word, _LONGEST_WORD)
    return least + _PADDING, max(least, min(max(map(len, plain)), _LONGEST_LINE)) + _PADDING
