"""Pages: the title, the running foot, the watermark and the attachments."""

import datetime
import io
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pypdf import PdfWriter
from reportlab import rl_config
from reportlab.lib.colors import Color
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Frame, HRFlowable, PageTemplate

from metro import __version__
from reports.document import Document
from reports.pdf._blocks import Layout
from reports.pdf._charts import embed
from reports.pdf._contents import Section, add_bookmarks, write_page_numbers
from reports.pdf._fonts import register_fonts
from reports.pdf._style import BLUE, MUTED, REGULAR, RULE, paragraph
from reports.text import as_plain

MARGIN = 54.0
WIDTH = A4[0] - 2 * MARGIN
_LOCK = threading.Lock()  # ReportLab's fonts and mathtext's parser are shared between threads
rl_config.useA85 = 0  # streams are left binary; writing them as text is slow, and makes them longer


def render(document: Document, attachments: Mapping[str, bytes] | None = None) -> bytes:
    """The report on A4 pages, with ``attachments`` embedded under their names."""

    def story() -> list[Any]:
        return [
            paragraph(document.title, 18, bold=True, colour=BLUE, leading=22, spaceAfter=3),
            paragraph(document.subtitle, 11, colour=MUTED),
            HRFlowable(width="100%", thickness=1.2, color=BLUE, spaceBefore=6, spaceAfter=10),
            *Layout(WIDTH).flowables(document.content, contents=document.has_contents),
        ]

    made = f"Metro {__version__} · {datetime.date.today().isoformat()}"
    return build(document, story, f"{_shortened(document.title)} · {made}", attachments)


def build(
    document: Document,
    story: Callable[[], Sequence[Any]],
    foot: str,
    attachments: Mapping[str, bytes] | None = None,
) -> bytes:
    """Pages for a ``story`` of flowables. A character that no font has raises InputError."""
    output = io.BytesIO()
    foot += " · simulated data" if document.simulated else ""

    placed_charts: list[tuple[int, str, Any]] = []
    placed_sections: list[Section] = []

    class Pages(Canvas):
        """Holds the pages back until their number is known."""

        held: list[dict[str, Any]] = []  # noqa: RUF012 (the class serves one document)
        charts, sections = placed_charts, placed_sections  # flowables note their places here

        def showPage(self) -> None:
            self.held.append(dict(self.__dict__))
            self._startPage()

        def save(self) -> None:
            for number, state in enumerate(self.held, 1):
                self.__dict__.update(state)
                _foot(self, foot, f"Page {number} of {len(self.held)}")
                write_page_numbers(self, number - 1, self.sections)
                _watermark(self, document.watermark)
                super().showPage()
            super().save()

    frame = Frame(MARGIN, 62, WIDTH, A4[1] - 112, 0, 0, 0, 0)
    with _LOCK:
        register_fonts()
        BaseDocTemplate(
            output,
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame])],
            title=as_plain(document.title),
            author="",
            subject=as_plain(document.subtitle),
            creator=f"Metro {__version__}",
            initialFontName=REGULAR,
        ).build(list(story()), canvasmaker=Pages)
    writer = PdfWriter(clone_from=output)
    for chart in placed_charts:
        embed(writer, *chart)
    if len(writer.pages) > 2:
        add_bookmarks(writer, placed_sections)
    for name, data in (attachments or {}).items():
        writer.add_attachment(name, data)
    writer.write(attached := io.BytesIO())
    return attached.getvalue()


def _shortened(text: str) -> str:
    text = " ".join(as_plain(text).split())
    return text if len(text) <= 70 else text[:69] + "…"


def _foot(canvas: Any, left: str, right: str) -> None:
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.4)
    canvas.line(MARGIN, 50, MARGIN + WIDTH, 50)
    for text, width, align in ((left, WIDTH - 70, 0), (right, WIDTH, TA_RIGHT)):
        line = paragraph(text, 7, colour=MUTED, alignment=align)
        line.drawOn(canvas, MARGIN, 46 - line.wrap(width, 30)[1])


def _watermark(canvas: Any, text: str) -> None:
    if not text:
        return
    canvas.saveState()
    canvas.translate(A4[0] / 2, A4[1] / 2)
    canvas.rotate(50)
    size = min(96, 760 / len(text))
    mark = paragraph(text, size, bold=True, alignment=TA_CENTER, textColor=Color(0, 0, 0, 0.07))
    mark.drawOn(canvas, -400, -mark.wrap(800, 400)[1] / 2)
    canvas.restoreState()
