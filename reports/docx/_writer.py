"""Document blocks as Word's own headings, captions, tables and equations."""

import datetime
import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

import docx
from docx.shared import Emu, Mm

from metro import __version__
from reports import document as doc
from reports import images
from reports.docx import _elements, _styles, _tables
from reports.docx._elements import append, field, runs
from reports.docx._equations import equation
from reports.text import as_plain, unbroken

_CHART_SCALE = 3  # about 300 dots an inch
_TALLEST_CHART = Mm(210)


def render(document: doc.Document) -> bytes:
    """The ``document`` as a Word file. Tables of bulk data are left to the workbook."""
    writer = _Writer(document)
    writer.write()
    writer.file.save(output := io.BytesIO())
    return output.getvalue()


class _Writer:
    def __init__(self, document: doc.Document) -> None:
        self.document, self.blocks = document, _joined(doc.in_print(document.content))
        charts = (block for block in self.blocks if isinstance(block, doc.Chart))
        self._pictures = iter(images.draw(charts, "png", _CHART_SCALE))
        self._numbers: Counter[str] = Counter()
        self._numbered_titles = _numbered_titles(self.blocks)
        self.file: Any = docx.Document()
        _styles.set_styles(self.file)
        if self._numbered_titles:
            _styles.number_sections(self.file)
        self._style_ids = {style.name: style.style_id for style in self.file.styles}

    def write(self) -> None:
        self._set_up_pages()
        self._paragraph(self.document.title, "Title")
        self._paragraph(self.document.subtitle, "Subtitle")
        contents = doc.place_of_contents(self.blocks) if self.document.has_contents else None
        for index, block in enumerate(self.blocks):
            if index == contents:
                self._contents()
            self._block(block, index)

    def _set_up_pages(self) -> None:
        document, page = self.document, self.file.sections[0]
        page.page_width, page.page_height = Mm(210), Mm(297)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
        page.header_distance = page.footer_distance = Mm(10)
        marks = [document.watermark, "Simulated data" if document.simulated else ""]
        append(page.header.paragraphs[0], runs(" · ".join(filter(None, marks))))
        made = f"Editable copy, made by Metro {__version__} on {datetime.date.today()}"
        numbers = field("PAGE", "1") + runs(" of ") + field("NUMPAGES", "1")
        append(page.footer.paragraphs[0], runs(f"{made}\tPage ") + numbers)
        facts = self.file.core_properties
        facts.title, facts.author = as_plain(document.title)[:255], ""
        facts.comments = f"Metro {__version__}"
        facts.created = facts.modified = datetime.datetime.now(datetime.UTC)

    def _contents(self) -> None:
        self._paragraph("Contents", "TOC Heading")
        start, end = _elements.contents_field()
        for index, block in enumerate(self.blocks):
            if isinstance(block, doc.Heading) and block.listed and block.text:
                words = runs(f"{block.text}\t") + field(rf"PAGEREF _Toc{index} \h", "")
                self._add(start + _elements.link(f"_Toc{index}", words), f"toc {block.level}")
                start = ""
        self._add(end, "After Table")
        _styles.update_fields_on_opening(self.file)

    def _block(self, block: doc.Block, index: int) -> None:
        match block:
            case doc.Heading() if block.text:
                self._heading(block, index)
            case doc.Text():
                for text in block.text.split("\n\n"):
                    self._paragraph(text, "Normal")
            case doc.Note() if block.text:
                self._paragraph(block.labelled, _styles.NOTE_STYLES[block.tone])
            case doc.KeyFigures() if block.figures:
                self._grids([_tables.key_figures(block)])
            case doc.Fields() if block.items:
                self._grids([_tables.facts(block)])
            case doc.Table(detail=False):
                if block.title:
                    self._caption("Table", block.title)
                self._grids(_tables.grids(block), block.caption)
            case doc.Chart():
                self._chart(block)
            case doc.Formula():
                self._formula(block)

    def _add(self, content: str, style: str, *, keep_with_next: bool = False) -> Any:
        paragraph = self.file.add_paragraph()
        paragraph._p.style = self._style_ids[style]  # by name, it would be looked up each time
        if keep_with_next:
            paragraph.paragraph_format.keep_with_next = True
        append(paragraph, content)
        return paragraph

    def _paragraph(self, text: str, style: str, *, keep_with_next: bool = False) -> None:
        if text:
            self._add(runs(unbroken(text)), style, keep_with_next=keep_with_next)

    def _heading(self, heading: doc.Heading, index: int) -> None:
        words = runs(self._numbered_titles.get(index, heading.text))
        marked = _elements.bookmark(index, f"_Toc{index}", words)
        paragraph = self._add(marked, f"Heading {heading.level}")
        if self._numbered_titles and heading.level == 1 and index not in self._numbered_titles:
            _styles.leave_unnumbered(paragraph._p)

    def _caption(self, kind: str, title: str) -> None:
        self._numbers[kind] += 1
        number = field(rf"SEQ {kind} \* ARABIC", str(self._numbers[kind]))
        self._add(runs(f"{kind} ") + number + runs(f". {title}"), "Caption")

    def _chart(self, chart: doc.Chart) -> None:
        self._caption("Figure", chart.title)
        picture = next(self._pictures).result()
        across, down = images.png_size(picture)
        paragraph = self._add("", "Normal", keep_with_next=bool(chart.caption))
        width = Emu(min(_styles.WIDTH, _TALLEST_CHART * across // down))
        shape = paragraph.add_run().add_picture(io.BytesIO(picture), width)
        shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
        shape._inline.docPr.set("descr", as_plain(chart.title))
        self._paragraph(chart.caption, "Remark")

    def _formula(self, formula: doc.Formula) -> None:
        self._paragraph(formula.caption, "Normal", keep_with_next=True)
        if (element := equation(formula.latex)) is None:
            self._paragraph(formula.text, "Equation")
        else:
            self._add("", "Equation")._p.append(element)

    def _grids(self, grids: Sequence[Any], remark: str = "") -> None:
        """A table in its parts. Word would join two tables that have no paragraph between them."""
        for index, grid in enumerate(grids):
            if index:
                self._paragraph("Continued", "Remark", keep_with_next=True)
            self.file.element.body.sectPr.addprevious(grid)
        self._add(runs(unbroken(remark)), "Remark" if remark else "After Table")


def _joined(blocks: Sequence[doc.Block]) -> list[doc.Block]:
    """Key figures that follow each other make one table, and so do facts."""
    joined: list[doc.Block] = []
    for block in blocks:
        match joined[-1:], block:
            case [doc.KeyFigures(before)], doc.KeyFigures(after):
                joined[-1] = doc.KeyFigures([*before, *after])
            case [doc.Fields(first)], doc.Fields(second):
                joined[-1] = doc.Fields([*first, *second])
            case _:
                joined.append(block)
    return joined


def _numbered_titles(blocks: Sequence[doc.Block]) -> dict[int, str]:
    """The words of the headings “1  Purpose”, “2  Schedule” and so on, by their places."""
    titles: dict[int, str] = {}
    for index, block in enumerate(blocks):
        number = f"{len(titles) + 1}  "
        if isinstance(block, doc.Heading) and block.level == 1 and block.text.startswith(number):
            titles[index] = block.text.removeprefix(number)
    return titles
