"""The printed certificate: letterhead, the material, the values, the statements, the approval."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    HRFlowable,
    Image,
    KeepTogether,
    Spacer,
    Table,
)

from metro.rounding import Number
from reports import document as doc
from reports import drmd
from reports.pdf._archival import SignatureField, archival
from reports.pdf._blocks import Layout
from reports.pdf._pages import WIDTH, build
from reports.pdf._style import BLUE, BOLD, INK, MUTED, REGULAR, RULE, WASH, paragraph
from reports.text import as_plain

if TYPE_CHECKING:
    from reports.certificate import CertificateDocument

_LOGO = (150.0, 56.0)  # the box that it is fitted into, in points
_SIDE = 112.0  # the width of the side headings
_PADDING = 6.0
_WIDEST_WORDS = 150.0  # a column of longer text wraps
_LONG_TEXT = 600  # characters; such a cell may be broken over pages
_SHORT_TABLE = 15  # rows; such a table can share a page with the approval
_SIGNATURE = (205.0, 38.0)  # the field of one signature
_FLUSH = [
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (0, -1), 0),
    ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
]
_HOW_TO_CHECK = (
    "This {} may be reproduced only in full. Its PDF file carries the data behind the "
    "values, which “metro verify” recomputes."
)


def render_certificate(
    document: doc.Document, attachments: Mapping[str, bytes] | None = None
) -> bytes:
    """A certificate (see :mod:`reports.certificate`) as PDF/A-3b on A4 pages.

    It carries the ``attachments`` and its DRMD file, and has an empty field for each signature.
    """
    certificate = cast("CertificateDocument", document)
    fields: dict[str, SignatureField] = {}
    pages = build(document, lambda: list(_story(certificate, fields)), certificate.foot)
    carried = dict(attachments or {})
    if certificate.drmd:
        carried[drmd.FILE_NAME] = certificate.drmd
    title = as_plain(": ".join(filter(None, (document.title, document.subtitle))))
    return archival(pages, title, carried, [fields[name] for name in sorted(fields)])


def _story(certificate: "CertificateDocument", fields: dict[str, SignatureField]) -> Iterator[Any]:
    yield _letterhead(certificate)
    yield HRFlowable(width="100%", thickness=1.6, color=BLUE, spaceBefore=6, spaceAfter=18)
    centred = {"alignment": TA_CENTER}
    yield paragraph(certificate.heading, 21, colour=BLUE, leading=26, spaceAfter=10, **centred)
    yield paragraph(certificate.code, 13, bold=True, colour=BLUE, spaceAfter=2, **centred)
    size = 15 if len(certificate.material) < 100 else 12
    yield paragraph(certificate.material, size, bold=True, spaceAfter=14, **centred)
    yield _identity(certificate.identity)
    yield Spacer(1, 8)
    yield from Layout(WIDTH).flowables(certificate.notices)
    if certificate.values.rows:
        yield from _table(certificate.values, prominent=True)
    if certificate.information:
        yield from _table(certificate.information, prominent=not certificate.values.rows)
    yield Spacer(1, 10)
    sections, annexes = list(certificate.sections), list(certificate.annexes)
    # The approval never stands alone: the validity, and what comes last if it is short, go with it.
    last = []
    if annexes and _is_short(annexes[-1]):
        last = [Spacer(1, 12), *_table_parts(annexes.pop(), prominent=False)]
    elif sections and not annexes and not _is_long(sections[-1][1]):
        last = [_section(*sections.pop())]
    yield from (_section(label, text) for label, text in sections)
    for annex in annexes:
        yield from _table(annex, prominent=False)
    validity = [
        Spacer(1, 8 if certificate.annexes else 0),
        _section("Validity", certificate.validity),
    ]
    yield KeepTogether([*last, *validity, *_approval(certificate, fields)])


def _is_long(text: str) -> bool:
    return len(text) > _LONG_TEXT or text.count("\n") > 8


def _is_short(table: doc.Table) -> bool:
    size = sum(len(doc.cell_text(cell)) for row in table.rows for cell in row)
    return len(table.rows) <= _SHORT_TABLE and size < 2 * _LONG_TEXT


def _letterhead(certificate: "CertificateDocument") -> Any:
    producer = certificate.producer
    side = {"alignment": TA_RIGHT if producer.logo else TA_LEFT}
    lines = [paragraph(producer.name, 11.5, bold=True, colour=BLUE, spaceAfter=2, **side)]
    for text in (producer.address, producer.contact):
        lines.append(paragraph(", ".join(filter(None, text.splitlines())), 8, colour=MUTED, **side))
    style = [*_FLUSH, ("VALIGN", (0, 0), (-1, -1), "MIDDLE")]
    if not producer.logo:
        return Table([[lines]], [WIDTH], style=style)
    logo = Image(io.BytesIO(producer.logo_bytes), *_LOGO, kind="proportional", hAlign="LEFT")
    left = logo.wrap(*_LOGO)[0] + 18
    return Table([[logo, lines]], [left, WIDTH - left], style=style)


def _identity(facts: Sequence[tuple[str, str]]) -> Any:
    cells = [
        [paragraph(label, 7, colour=MUTED, alignment=TA_CENTER),
         paragraph(text, 8.5, bold=True, alignment=TA_CENTER)]
        for label, text in facts
    ]  # fmt: skip
    natural = [max(_width(label, 7), _width(text, 8.5, BOLD)) for label, text in facts]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LINEABOVE", (0, 0), (-1, 0), 0.5, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, RULE),
        ("TOPPADDING", (0, 0), (-1, -1), 5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 6),
    ]
    return Table([cells], _shared(natural, [True] + [False] * (len(facts) - 1)), style=style)


def _table(table: doc.Table, *, prominent: bool) -> Iterator[Any]:
    parts = _table_parts(table, prominent=prominent)
    yield Spacer(1, 12)
    yield from (
        [CondPageBreak(110), *parts] if prominent or not _is_short(table) else [KeepTogether(parts)]
    )


def _table_parts(table: doc.Table, *, prominent: bool) -> list[Any]:
    size = 9.0 if prominent else 8.0
    columns = [
        _Column(header, [row[i] for row in table.rows], size, prominent)
        for i, header in enumerate(table.headers)
    ]
    widths = _shared([column.natural for column in columns], [c.wraps for c in columns])
    cells = zip(*(c.cells(width) for c, width in zip(columns, widths, strict=True)), strict=True)
    rows = [list(row) for row in cells]
    style = [
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("BACKGROUND", (0, 0), (-1, 0), BLUE if prominent else WASH),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, RULE),
        ("LINEBELOW", (0, -1), (-1, -1), 0.8, BLUE),
        ("TOPPADDING", (0, 0), (-1, -1), 3.5 if prominent else 2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 4.5 if prominent else 3),
    ]
    tall = any(len(doc.cell_text(cell)) > _LONG_TEXT for row in table.rows for cell in row)
    return [
        paragraph(table.title, 11 if prominent else 8.5, bold=True, colour=BLUE, spaceAfter=5),
        Table(rows, widths, style=style, repeatRows=1, splitInRow=int(tall)),
        paragraph(table.caption, 7.8, colour=MUTED, spaceBefore=5),
    ]


class _Column:
    """A column whose numbers stand with their decimal points in line, and are never broken."""

    def __init__(self, header: str, cells: list[doc.Cell], size: float, prominent: bool) -> None:
        self.header, self.size, self.prominent = header, size, prominent
        self.texts = [doc.cell_text(cell) for cell in cells]
        self.numeric = any(isinstance(cell, Number) for cell in cells)
        self.bold = prominent and self.numeric and as_plain(header) != "k"
        font = BOLD if self.bold else REGULAR
        whole = [_width(text, size, font) for text in self.texts]
        self.before = [_width(text.partition(".")[0], size, font) for text in self.texts]
        after = max(w - b for w, b in zip(whole, self.before, strict=True)) + 2 * _PADDING
        self.body = max(self.before) + after - 2 * _PADDING if self.numeric else max(whole)
        self.natural = max(self.body, *(_width(w, 8, BOLD) for w in as_plain(header).split()))
        if self.numeric and " " in header:
            self.natural = max(self.natural, _width(header.partition(" ")[2], 8, BOLD))
        self.wraps = not self.numeric and max(map(len, self.texts)) > 18

    def cells(self, width: float) -> Iterator[Any]:
        colour = "#ffffff" if self.prominent else BLUE
        align = TA_CENTER if self.numeric else TA_LEFT
        yield paragraph(self.header, 8, bold=True, colour=colour, alignment=align)
        for text, before in zip(self.texts, self.before, strict=True):
            indent = max(width - self.body, 0) / 2 + max(self.before) - before
            layout = {"leftIndent": indent, "rightIndent": -_PADDING} if self.numeric else {}
            yield paragraph(text, self.size, bold=self.bold, colour=INK, **layout)


def _width(text: str, size: float, font: str = REGULAR) -> float:
    """The width of a cell that holds the text on one line."""
    plain = as_plain(text)
    wide = sum(ord(c) > 0x2E7F for c in plain) * 0.4 * size  # CJK, from another font
    return float(stringWidth(plain, font, size)) + wide + 2 * _PADDING + 1


def _shared(natural: Sequence[float], wraps: Sequence[bool]) -> list[float]:
    """Widths that fill the page. Where they are too wide, the columns of words give way."""
    if (spare := WIDTH - sum(natural)) >= 0:
        return [width + spare / len(natural) for width in natural]
    asked = [min(w, 2 * _WIDEST_WORDS) * yields for w, yields in zip(natural, wraps, strict=True)]
    room = WIDTH - sum(w for w, yields in zip(natural, wraps, strict=True) if not yields)
    if not any(wraps) or room < 45 * sum(wraps):
        least = [45 if yields else w for w, yields in zip(natural, wraps, strict=True)]
        return [width * WIDTH / sum(least) for width in least]
    extra = (room - 45 * sum(wraps)) / sum(asked)
    return [45 + ask * extra if ask else w for w, ask in zip(natural, asked, strict=True)]


def _section(label: str, text: str) -> Any:
    body = [paragraph(part.strip(), 8.8, spaceAfter=4) for part in text.split("\n\n")]
    style = [*_FLUSH, ("TOPPADDING", (0, 0), (-1, -1), 4), ("BOTTOMPADDING", (0, 0), (-1, -1), 4)]
    row = [paragraph(label, 8.5, bold=True, colour=BLUE, leading=1.38 * 8.8), body]
    return Table([row], [_SIDE, WIDTH - _SIDE], style=style, splitInRow=30 if _is_long(text) else 0)


class _SignatureSpace(Flowable):
    """Room for a signature, which notes in ``fields`` where it came to stand."""

    def __init__(self, name: str, signatory: str, fields: dict[str, SignatureField]) -> None:
        super().__init__()
        self.width, self.height = _SIGNATURE
        self._name, self._signatory, self._fields = name, signatory, fields

    def draw(self) -> None:
        left, bottom = self.canv.absolutePosition(0, 0)
        box = (left, bottom, left + self.width, bottom + self.height)
        page = self.canv.getPageNumber() - 1
        self._fields[self._name] = SignatureField(self._name, self._signatory, page, box)


def _approval(certificate: "CertificateDocument", fields: dict[str, SignatureField]) -> list[Any]:
    people, producer = (
        [certificate.approver, *certificate.further_signatories],
        certificate.producer,
    )
    cells = [
        [
            paragraph("Approved by", 7.5, colour=MUTED),
            _SignatureSpace(f"Approval{number}", as_plain(name), fields),
            HRFlowable(width="90%", thickness=0.5, color=INK, hAlign="LEFT", spaceAfter=3),
            paragraph(name, 9.5, bold=True),
            paragraph(function, 8.5, spaceAfter=6),
        ]
        for number, (name, function) in enumerate(people, 1)
    ]
    details = (producer.address, producer.contact, producer.accreditation)
    cells.append([
        paragraph("Producer", 7.5, colour=MUTED, spaceAfter=2),
        paragraph(producer.name, 9.5, bold=True),
        *(paragraph("\n".join(filter(None, text.splitlines())), 8.5) for text in details),
    ])  # fmt: skip
    rows = [[*cells, []][start : start + 2] for start in range(0, len(cells), 2)]
    return [
        HRFlowable(width="100%", thickness=0.8, color=BLUE, spaceBefore=10, spaceAfter=6),
        Table(rows, [WIDTH / 2] * 2, style=_FLUSH, splitInRow=1),
        paragraph(_HOW_TO_CHECK.format(certificate.noun), 7, colour=MUTED, spaceBefore=10),
    ]
