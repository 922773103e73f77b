"""What goes into a paragraph of a Word file: text, fields, links and bookmarks."""

import html
import re
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from reports import right_to_left
from reports.text import spans

NO_BREAK_HYPHEN = "\N{NON-BREAKING HYPHEN}"
_ELEMENTS = {"\n": "<w:br/>", "\t": "<w:tab/>", NO_BREAK_HYPHEN: "<w:noBreakHyphen/>"}
_ONLY_FOR_WORD = (
    '<mc:AlternateContent xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" '
    'xmlns:w15="http://schemas.microsoft.com/office/word/2012/wordml">'
    '<mc:Choice Requires="w15">{}</mc:Choice><mc:Fallback/></mc:AlternateContent>'
)


def append(paragraph: Any, xml: str) -> None:
    """Add what the other functions here have made to a ``paragraph``."""
    paragraph._p.extend(parse_xml(f"<w:p {nsdecls('w')}>{xml}</w:p>"))


def runs(text: str, *, bold: bool = False, colour: str = "") -> str:
    """Literal ``text``, with its subscripts and italics, and Arabic and Hebrew marked as such."""
    made = []
    for span, marks in spans(right_to_left.isolated(text)):
        look = "<w:b/><w:bCs/>" if bold else ""
        if "i" in marks:
            look += "<w:i/>"
        if colour:
            look += f'<w:color w:val="{colour}"/>'
        if marks & {"sub", "sup"}:
            look += f'<w:vertAlign w:val="{"subscript" if "sub" in marks else "superscript"}"/>'
        for index, piece in enumerate(right_to_left.PHRASE.split(span)):
            if piece:
                made.append(_run(piece, f"{look}<w:rtl/>" if index % 2 else look))
    return "".join(made)


def field(instruction: str, shown: str) -> str:
    """A field, such as a caption's number. It is ``shown`` so until it is updated."""
    parts = "".join(f"<w:r>{part}</w:r>" for part in _opening(instruction))
    return f"{parts}{runs(shown)}<w:r>{_field_mark('end')}</w:r>"


def contents_field() -> tuple[str, str]:
    """The start and the end of a table of contents, which only Word sees (ECMA-376, part 3).

    Word fills in the page numbers when it opens the file. LibreOffice does so only for lines that
    are not within such a field.
    """
    parts = [*_opening(r'TOC \o "1-2" \h \z \u'), _field_mark("end")]
    *start, end = (f"<w:r>{_ONLY_FOR_WORD.format(part)}</w:r>" for part in parts)
    return "".join(start), end


def link(name: str, content: str) -> str:
    """A link to a bookmark."""
    return f'<w:hyperlink w:anchor="{name}">{content}</w:hyperlink>'


def bookmark(number: int, name: str, content: str) -> str:
    """Mark some ``content``, for the contents to refer to."""
    start = f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>'
    return f'{start}{content}<w:bookmarkEnd w:id="{number}"/>'


def _run(text: str, look: str) -> str:
    content = "".join(
        _ELEMENTS.get(piece) or f'<w:t xml:space="preserve">{html.escape(piece)}</w:t>'
        for piece in re.split(f"([{''.join(_ELEMENTS)}])", text)
        if piece
    )
    return f"<w:r><w:rPr>{look}</w:rPr>{content}</w:r>" if look else f"<w:r>{content}</w:r>"


def _opening(instruction: str) -> list[str]:
    code = f'<w:instrText xml:space="preserve"> {html.escape(instruction)} </w:instrText>'
    return [_field_mark("begin"), code, _field_mark("separate")]


def _field_mark(kind: str) -> str:
    return f'<w:fldChar w:fldCharType="{kind}"/>'
