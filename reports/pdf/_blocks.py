"""Document blocks as ReportLab flowables."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from typing import Any

from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, KeepTogether, Spacer, Table

from reports import document as doc
from reports import images
from reports.pdf._charts import VectorChart
from reports.pdf._contents import Anchor, ContentsLine, Section
from reports.pdf._style import BLUE, BOLD, MUTED, WASH, paragraph
from reports.pdf._tables import table
from reports.text import as_plain, unbroken

_SHORT_TABLE = 20  # rows; such a table is kept on one page


class Layout:
    """Lays blocks out in a column of ``width`` points, numbering the tables and figures."""

    def __init__(self, width: float) -> None:
        self.width = width
        self._tables = self._figures = 0
        self._drawings: Iterator[Future[bytes]] = iter(())

    def flowables(self, blocks: Iterable[doc.Block], *, contents: bool = False) -> list[Any]:
        """The story for these blocks. A heading is never left alone at the foot of a page."""
        opened = doc.in_print(blocks)
        charts = (block for block in opened if isinstance(block, doc.Chart))
        self._drawings = iter(images.draw(charts, "pdf"))
        sections = {i: Section(b) for i, b in enumerate(opened) if isinstance(b, doc.Heading)}
        listed = {i: section for i, section in sections.items() if section.heading.listed}
        place = doc.place_of_contents(opened) if contents else None
        story: list[Any] = []
        headings: list[Any] = []
        for index, block in enumerate(opened):
            items = list(self._block(block))
            if index == place:
                story += [CondPageBreak(140), *self._block(doc.Heading("Contents"))]
                story += [*map(ContentsLine, listed.values()), Spacer(1, 12)]
            if index in sections:
                headings += [*items, Anchor(sections[index])]
            elif items:
                long = isinstance(block, doc.Table) and len(block.rows) > _SHORT_TABLE
                items, headings = [*headings, *items], []
                story += [CondPageBreak(140), *items] if long else [KeepTogether(items)]
                stacked = all(isinstance(each, doc.Note) for each in opened[index : index + 2])
                story.append(Spacer(1, 4 if stacked or isinstance(block, doc.Formula) else 9))
        return story[:-1] + headings

    def _block(self, block: doc.Block) -> Iterator[Any]:
        match block:
            case doc.Heading():
                size = 13 if block.level == 1 else 10.5
                text = block.text.replace("  ", "\xa0 ")  # as after a section's number
                yield paragraph(text, size, bold=True, colour=BLUE, spaceBefore=size * 0.7)
                yield Spacer(1, 5)
            case doc.Text():
                yield paragraph(unbroken(block.text))
            case doc.Note():
                fill, edge = doc.TONE_FILLS[block.tone], doc.TONE_EDGES[block.tone]
                style = [("BACKGROUND", (0, 0), (0, 0), fill)]
                style += [("LINEBEFORE", (0, 0), (0, 0), 2.5, edge)]  # type: ignore[list-item]
                text = paragraph(unbroken(block.labelled), 8.5, bold=block.tone == "severe")
                yield Table([[text]], [self.width], style=style, splitInRow=_may_split(block.text))
            case doc.KeyFigures():
                yield from self._key_figures(block)
            case doc.Fields() if block.items:
                rows = [
                    [paragraph(label, colour=MUTED), paragraph(unbroken(doc.cell_text(value)))]
                    for label, value in block.items
                ]
                plain = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (0, -1), 0)]
                plain += [("TOPPADDING", (0, 0), (-1, -1), 0)]
                yield Table(
                    rows,
                    [0.3 * self.width, 0.7 * self.width],
                    style=plain,
                    splitInRow=_may_split(*(doc.cell_text(value) for _, value in block.items)),
                )
            case doc.Table(detail=False):
                if block.title:
                    self._tables += 1
                    yield _title(f"Table {self._tables}. {block.title}")
                yield from table(block, self.width)
                yield from _caption(block.caption)
            case doc.Chart():
                self._figures += 1
                yield _title(f"Figure {self._figures}. {block.title}")
                yield VectorChart(next(self._drawings), self.width)
                yield from _caption(block.caption)
            case doc.Formula():
                from reports.pdf._formulas import formula  # matplotlib loads while charts are drawn

                if block.caption:
                    yield paragraph(unbroken(block.caption))
                yield formula(block.latex, block.text, self.width)

    def _key_figures(self, block: doc.KeyFigures) -> Iterator[Any]:
        figures = list(block.figures)
        needs = [max(stringWidth(as_plain(f.text), BOLD, 11) + 14, 110) for f in figures]
        if sum(needs) <= self.width:
            widths = [need + (self.width - sum(needs)) / len(needs) for need in needs]
        else:
            across = 3 if max(needs) <= self.width / 3 and len(figures) != 4 else 2
            widths = [self.width / across] * across if len(figures) > 1 else [self.width]
        across = max(len(widths), 1)
        for start in range(0, len(figures), across):
            cells = [
                [
                    paragraph(figure.label, 8, colour=MUTED),
                    paragraph(figure.text, 11, bold=True, colour=BLUE),
                    paragraph(unbroken(figure.caption), 7.5, colour=MUTED),
                ]
                for figure in figures[start : start + across]
            ]
            cells += [[]] * (across - len(cells))
            style = [
                ("BACKGROUND", (0, 0), (-1, -1), WASH),
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
                ("TOPPADDING", (0, 0), (-1, -1), 6),
                ("BOTTOMPADDING", (0, 0), (-1, -1), 7),
            ]
            yield Table([cells], widths, style=style)


def _may_split(*texts: str) -> int:
    """Only a cell with a long text is broken over pages, or an empty box could be left behind."""
    return int(any(len(text) > 500 or text.count("\n") > 10 for text in texts))


def _title(text: str) -> Any:
    return paragraph(text, 8.5, bold=True, spaceAfter=3)


def _caption(text: str) -> Iterator[Any]:
    if text:
        yield paragraph(unbroken(text), 7.5, colour=MUTED, spaceBefore=3)
