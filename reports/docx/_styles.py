"""The styles and the settings of a Word file."""

from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt

from reports.document import TONE_EDGES, TONE_FILLS

WIDTH = Mm(170)
BLUE, MUTED, RULE, WASH = "0B3D62", "5F6B78", "C5CED8", "F1F5F9"
CELL_SIZES = {"Table Text": 9.0, "Table Text Small": 8.0, "Table Text Smallest": 7.5}
NOTE_STYLES = {tone: f"Note {tone.capitalize()}" for tone in TONE_FILLS}
# The name, the size in points, the colour, whether it is bold, and the space before and after.
_STYLES = (
    ("Normal", 10.5, "000000", False, 0, 6),
    ("Title", 20, BLUE, True, 0, 8),
    ("Subtitle", 12, MUTED, False, 0, 10),
    ("Heading 1", 14, BLUE, True, 16, 6),
    ("Heading 2", 11.5, BLUE, True, 12, 4),
    ("TOC Heading", 14, BLUE, True, 16, 6),
    ("Caption", 9.5, "000000", True, 10, 3),
    ("toc 1", 10.5, "000000", False, 1, 0),
    ("toc 2", 10, "000000", False, 0, 0),
    *((name, size, "000000", False, 1, 1) for name, size in CELL_SIZES.items()),
    ("After Table", 4, "000000", False, 0, 4),
    ("Remark", 8.5, MUTED, False, 3, 8),
    ("Equation", 10.5, "000000", False, 2, 8),
    ("Header", 9, MUTED, True, 0, 0),
    ("Footer", 8, MUTED, False, 0, 0),
    *((name, 10, "000000", tone == "severe", 2, 6) for tone, name in NOTE_STYLES.items()),
)
_TABLE = f"""
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="MetroTable">
  <w:name w:val="Metro Table"/><w:basedOn w:val="TableNormal"/>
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
_SECTION_NUMBERS = f"""
<w:abstractNum {nsdecls("w")} w:abstractNumId="90">
  <w:multiLevelType w:val="singleLevel"/>
  <w:lvl w:ilvl="0">
    <w:start w:val="1"/><w:numFmt w:val="decimal"/><w:pStyle w:val="Heading1"/>
    <w:suff w:val="space"/><w:lvlText w:val="%1"/><w:lvlJc w:val="left"/>
  </w:lvl>
</w:abstractNum>"""


def set_styles(file: Any) -> None:
    """Give Word's own styles the house look, and add the few that it lacks."""
    for name, size, colour, bold, before, after in _STYLES:
        if name not in file.styles:
            added = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, name.startswith("toc"))
            added.base_style = file.styles["Normal"]
        style = file.styles[name]
        style.element.remove_all("w:rPr")  # with it go the template's fonts and colours
        style.element.append(_font(size, colour, bold))
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
        if name.startswith("toc"):
            layout.left_indent = Mm(5) if name == "toc 2" else None
            layout.tab_stops.add_tab_stop(WIDTH, WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    for tone, name in NOTE_STYLES.items():
        _box(file.styles[name], TONE_FILLS[tone][1:], TONE_EDGES[tone][1:])
    file.styles["Caption"].paragraph_format.keep_with_next = True
    file.styles["Footer"].paragraph_format.tab_stops.clear_all()
    file.styles["Footer"].paragraph_format.tab_stops.add_tab_stop(WIDTH, WD_TAB_ALIGNMENT.RIGHT)
    file.styles.element.append(parse_xml(_TABLE))
    for language in file.styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    _leave_compatibility_mode(file)


def number_sections(file: Any) -> None:
    """Have Word number the headings of level 1, so that a section can be added or removed."""
    numbering = file.part.numbering_part.element
    numbering.insert(0, parse_xml(_SECTION_NUMBERS))
    _set_numbering(file.styles["Heading 1"].element, numbering.add_num(90).numId)
    leave_unnumbered(file.styles["TOC Heading"].element)


def leave_unnumbered(element: Any) -> None:
    """Take a paragraph or a style out of the numbering of sections."""
    _set_numbering(element, 0)


def update_fields_on_opening(file: Any) -> None:
    """Ask Word to fill in the page numbers of the contents, which only it can know."""
    setting = OxmlElement("w:updateFields", {qn("w:val"): "true"})
    file.settings.element.insert_element_before(setting, "w:hdrShapeDefaults", "w:compat")


def _set_numbering(element: Any, number: int) -> None:
    element.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = number


def _font(size: float, colour: str, bold: bool) -> Any:
    """Each setting has a twin, ending in Cs, for Arabic and Hebrew."""
    return parse_xml(
        f'<w:rPr {nsdecls("w")}><w:rFonts w:ascii="Calibri" w:hAnsi="Calibri" w:cs="Calibri"/>'
        f'<w:b w:val="{bold:d}"/><w:bCs w:val="{bold:d}"/><w:color w:val="{colour}"/>'
        f'<w:sz w:val="{2 * size:.0f}"/><w:szCs w:val="{2 * size:.0f}"/></w:rPr>'
    )


def _box(style: Any, fill: str, edge: str) -> None:
    style.paragraph_format.left_indent, style.paragraph_format.keep_together = Pt(6), True
    border = f'<w:left w:val="single" w:sz="18" w:space="4" w:color="{edge}"/>'
    for xml in (
        f"<w:pBdr {nsdecls('w')}>{border}</w:pBdr>",
        f'<w:shd {nsdecls("w")} w:val="clear" w:color="auto" w:fill="{fill}"/>',
    ):
        style.element.pPr.insert_element_before(parse_xml(xml), "w:spacing")


def _leave_compatibility_mode(file: Any) -> None:
    """The template is that of an older Word, with a second copy of its styles."""
    for name, relation in list(file.part.rels.items()):
        if relation.reltype.endswith("/stylesWithEffects"):
            del file.part.rels[name]
    for setting in file.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")
