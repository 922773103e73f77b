"""The table of contents and the bookmarks.

The pages are laid out once. Each heading and each line of the contents notes where it fell, and the
page numbers are written when all are known.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pypdf import PdfWriter
from pypdf.annotations import Link
from pypdf.generic import Fit
from reportlab.lib.colors import HexColor
from reportlab.platypus import Flowable

from reports import document as doc
from reports.pdf._style import INK, REGULAR, RULE, paragraph
from reports.text import as_plain

_SIZE, _NUMBER_WIDTH, _INDENT, _HEADING_HEIGHT = 9, 30, 14, 45


@dataclass
class Section:
    """A heading; its page, counted from 0, and its top; and where its line of the contents is."""

    heading: doc.Heading
    page: int = 0
    top: float = 0.0
    line_page: int | None = None
    line_box: tuple[float, float, float, float] = (0, 0, 0, 0)


class Anchor(Flowable):
    """Stands after a heading, and takes no room. Before it, it would hide the space above it."""

    def __init__(self, section: Section) -> None:
        super().__init__()
        self._section = section

    def draw(self) -> None:
        """Note the place."""
        self._section.page = self.canv.getPageNumber() - 1
        self._section.top = self.canv.absolutePosition(0, 0)[1] + _HEADING_HEIGHT
        self.canv.sections.append(self._section)


class ContentsLine(Flowable):
    """A heading's line in the contents, with room for its page number."""

    def __init__(self, section: Section) -> None:
        super().__init__()
        indent = _INDENT * (section.heading.level - 1)
        self._section = section
        self._text = paragraph(section.heading.text, _SIZE, leftIndent=indent)

    def wrap(self, available_width: float, available_height: float) -> tuple[float, float]:
        """Its size."""
        self.width = available_width
        self.height = self._text.wrap(available_width - _NUMBER_WIDTH, available_height)[1] + 2
        return self.width, self.height

    def draw(self) -> None:
        """Draw the words, and note the place."""
        self._text.drawOn(self.canv, 0, 1)
        self.canv.setStrokeColor(HexColor(RULE))
        self.canv.setLineWidth(0.25)
        self.canv.line(0, 0, self.width, 0)
        x, y = self.canv.absolutePosition(0, 0)
        self._section.line_page = self.canv.getPageNumber() - 1
        self._section.line_box = (x, y, x + self.width, y + self.height)


def write_page_numbers(canvas: Any, page: int, sections: Sequence[Section]) -> None:
    """Complete those lines of the contents that are on a ``page``."""
    canvas.setFont(REGULAR, _SIZE)
    canvas.setFillColor(HexColor(INK))
    for section in sections:
        if section.line_page == page:
            canvas.drawRightString(
                section.line_box[2], section.line_box[1] + 4.4, str(section.page + 1)
            )


def add_bookmarks(writer: PdfWriter, sections: Sequence[Section]) -> None:
    """Give each section a bookmark, and make its line of the contents a link."""
    chapter = None
    for section in sections:
        place, is_chapter = Fit.xyz(top=section.top), section.heading.level == 1
        title = as_plain(section.heading.text)
        item = writer.add_outline_item(
            title=title, page_number=section.page, parent=None if is_chapter else chapter, fit=place
        )
        chapter = item if is_chapter else chapter
        if section.line_page is not None:
            link = Link(rect=section.line_box, target_page_index=section.page, fit=place)
            writer.add_annotation(section.line_page, link)
