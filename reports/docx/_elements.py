"""The parts of a Word file that python-docx has no functions for: styles, fields and shading."""

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from reports.text import spans

WIDTH = Mm(170)
BLUE, MUTED, RULE, WASH = "0B3D62", "5F6B78", "C5CED8", "F1F5F9"
TABLE_STYLE = "Metro Table"
# The name, the size in points, the colour, whether it is bold, and the space before and after.
_STYLES = (
    ("Normal", 10.5, "000000", False, 0, 6),
    ("Title", 20, BLUE, True, 0, 4),
    ("Subtitle", 12, MUTED, False, 0, 10),
    ("Heading 1", 14, BLUE, True, 16, 6),
    ("Heading 2", 11.5, BLUE, True, 12, 4),
    ("TOC Heading", 14, BLUE, True, 16, 6),
    ("Caption", 9.5, "000000", True, 10, 3),
    ("toc 1", 10.5, "000000", False, 2, 0),
    ("toc 2", 10, "000000", False, 0, 0),
    ("Table Text", 9, "000000", False, 1, 1),
    ("Remark", 8.5, MUTED, False, 3, 8),
    ("Note", 10, "000000", False, 2, 6),
    ("Header", 9, MUTED, True, 0, 0),
    ("Footer", 8, MUTED, False, 0, 0),
)
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="MetroTable">
  <w:name w:val="{TABLE_STYLE}"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top w:val="single" w:sz="6" w:color="{BLUE}"/>
      <w:bottom w:val="single" w:sz="4" w:color="{BLUE}"/>
      <w:insideH w:val="single" w:sz="2" w:color="{RULE}"/>
    </w:tblBorders>
    <w:tblCellMar><w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/></w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="{WASH}"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def set_styles(file: Any) -> None:
    """Give Word's own styles the house look, and add the few that it lacks."""
    for name, size, colour, bold, before, after in _STYLES:
        if name not in file.styles:
            added = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, name.startswith("toc"))
            added.base_style = file.styles["Normal"]
        style = file.styles[name]
        style.element.remove_all("w:rPr")  # with it go the template's fonts and colours
        style.font.name, style.font.size, style.font.bold = "Calibri", Pt(size), bold
        style.font.color.rgb = RGBColor.from_string(colour)
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
        if name.startswith("toc"):
            layout.left_indent = Mm(5) if name == "toc 2" else None
            layout.tab_stops.add_tab_stop(WIDTH, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    file.styles["Caption"].paragraph_format.keep_with_next = True
    file.styles["Footer"].paragraph_format.tab_stops.clear_all()
    file.styles["Footer"].paragraph_format.tab_stops.add_tab_stop(WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    file.styles.element.append(parse_xml(_TABLE))


def add_text(paragraph: Any, text: str, *, bold: bool = False, colour: str = "") -> None:
    """Add literal ``text``, with its subscripts and italics."""
    for piece, marks in spans(text):
        font = paragraph.add_run(piece).font
        if "i" in marks:
            font.italic = True
        if "sub" in marks:
            font.subscript = True
        if "sup" in marks:
            font.superscript = True
        if bold:
            font.bold = True
        if colour:
            font.color.rgb = RGBColor.from_string(colour)


def open_field(paragraph: Any, instruction: str) -> None:
    """Begin a field. What follows, up to :func:`close_field`, is shown until Word updates it."""
    _field_mark(paragraph, "begin")
    code = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    code.text = f" {instruction} "
    paragraph.add_run().element.append(code)
    _field_mark(paragraph, "separate")


def close_field(paragraph: Any) -> None:
    """End the innermost field."""
    _field_mark(paragraph, "end")


def add_field(paragraph: Any, instruction: str, shown: str) -> None:
    """Add a whole field, such as a caption's number."""
    open_field(paragraph, instruction)
    paragraph.add_run(shown)
    close_field(paragraph)


def add_bookmark(paragraph: Any, number: int, name: str) -> None:
    """Mark the end of a ``paragraph``, for the contents to refer to."""
    identity = {qn("w:id"): str(number)}
    paragraph._p.append(OxmlElement("w:bookmarkStart", identity | {qn("w:name"): name}))
    paragraph._p.append(OxmlElement("w:bookmarkEnd", identity))


def shade(paragraph: Any, fill: str) -> None:
    """Colour the background of a ``paragraph`` that has a style and no other settings."""
    looks = {qn("w:val"): "clear", qn("w:color"): "auto", qn("w:fill"): fill}
    paragraph._p.get_or_add_pPr().append(OxmlElement("w:shd", looks))


def mark_header(table: Any, has_header: bool) -> None:
    """Say whether the first row of a ``table`` takes the look of a header."""
    (look,) = table._tbl.tblPr.xpath("w:tblLook")
    look.attrib.clear()
    look.set(qn("w:firstRow"), "1" if has_header else "0")
    look.set(qn("w:val"), "0020" if has_header else "0000")  # the same, for older programs


def keep_row(row: Any, *, is_header: bool = False) -> None:
    """Keep a table's ``row`` on one page. A header is repeated on each page."""
    properties = row._tr.get_or_add_trPr()
    properties.append(OxmlElement("w:cantSplit"))
    if is_header:
        properties.append(OxmlElement("w:tblHeader"))


def update_fields_on_opening(file: Any) -> None:
    """Ask Word to fill in the page numbers of the contents, which only it can know."""
    setting = OxmlElement("w:updateFields", {qn("w:val"): "true"})
    file.settings.element.insert_element_before(setting, "w:hdrShapeDefaults", "w:compat")


def _field_mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))
