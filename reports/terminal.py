"""A document as plain text."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence

from reports import document as doc
from reports.text import as_plain

__all__ = ["render"]

_TONES = {
    "info": "Note",
    "good": "OK",
    "warning": "Warning",
    "severe": "Severe warning",
    "bad": "Not met",
}


def render(document: doc.Document, width: int = 100) -> str:
    """The report, with prose wrapped at ``width``. Numbers are never wrapped or cut short."""
    title = as_plain(document.title)
    head = [title, "=" * min(_width(title), width), document.subtitle, document.watermark]
    paragraphs = ["\n".join(as_plain(line) for line in head if line)]
    paragraphs += ["\n".join(_lines(block, width)) for block in doc.walk(document.screen_content)]
    # A hyphen for the minus sign, so that numbers can be pasted into other programs.
    return "\n\n".join(filter(None, paragraphs)).replace("−", "-") + "\n"


def _lines(block: doc.Block, width: int) -> Iterator[str]:
    match block:
        case doc.Heading():
            yield (text := as_plain(block.text))
            if block.level == 1:
                yield "-" * min(_width(text), width)
        case doc.Text():
            yield from _wrap(block.text, width)
        case doc.Note():
            yield from _wrap(f"{_TONES[block.tone]}: {block.text}", width, "  ")
        case doc.KeyFigures():
            for figure in block.figures:
                caption = f"  ({figure.caption})" if figure.caption else ""
                yield as_plain(f"{figure.label}: {figure.text}{caption}")
        case doc.Fields():
            for label, cell in block.items:
                yield from _wrap(f"{label}: {doc.cell_text(cell)}", width, "  ")
        case doc.Table(detail=False):
            yield from _wrap(block.title, width)
            yield from _table(block)
            yield from _wrap(block.caption, width)
        case doc.Formula():
            yield from _wrap(block.caption, width)
            yield f"    {as_plain(block.text)}"


def _table(table: doc.Table) -> Iterator[str]:
    cells = [table.headers, *([doc.cell_text(cell) for cell in row] for row in table.rows)]
    rows = [[" ".join(as_plain(text).split()) for text in row] for row in cells]
    widths = [max(_width(row[i]) for row in rows) for i in range(len(table.headers))]
    right = [table.numeric(i) for i in range(len(widths))]

    def line(row: Sequence[str]) -> str:
        pads = (" " * (w - _width(text)) for text, w in zip(row, widths, strict=True))
        padded = (p + t if r else t + p for t, p, r in zip(row, pads, right, strict=True))
        return ("  " + "  ".join(padded)).rstrip()

    yield line(rows[0])
    yield line(["-" * w for w in widths])
    yield from map(line, rows[1:])


def _wrap(text: str, width: int, indent: str = "") -> Iterator[str]:
    for paragraph in as_plain(text).splitlines():
        yield from textwrap.wrap(
            paragraph,
            width,
            subsequent_indent=indent,
            break_on_hyphens=False,
            break_long_words=False,
        )


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)
