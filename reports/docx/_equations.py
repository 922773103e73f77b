"""Equations that Word can edit: LaTeX to MathML, and that to Office Math (ECMA-376, 22.1)."""

import html
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from latex2mathml.converter import convert_to_element

_LONGEST = 2000  # characters of LaTeX
_SCRIPTS = {
    "msub": ("sSub", ("e", "sub")),
    "msup": ("sSup", ("e", "sup")),
    "msubsup": ("sSubSup", ("e", "sub", "sup")),
    "munderover": ("sSubSup", ("e", "sub", "sup")),
    "munder": ("limLow", ("e", "lim")),
    "mfrac": ("f", ("num", "den")),
}
_ACCENTS = {"¯": "\u0305", "‾": "\u0305", "―": "\u0305", "^": "\u0302", "~": "\u0303"}
_GROUPS = {"math", "mrow", "mstyle", "mpadded"}


def equation(latex: str) -> Any | None:
    """The equation as an element of a paragraph; None if it cannot be converted."""
    if len(latex) > _LONGEST:
        return None
    try:
        body = _converted(convert_to_element(latex))
    except Exception:  # latex2mathml's errors have no common base
        return None
    return parse_xml(f"<m:oMathPara {nsdecls('m')}><m:oMath>{body}</m:oMath></m:oMathPara>")


def _converted(node: Element) -> str:
    children = list(node)
    if node.tag in _GROUPS:
        return _row(children)
    if node.tag in ("mi", "mn", "mo", "mtext", "mspace"):
        return _run(node)
    if node.tag in _SCRIPTS:
        name, parts = _SCRIPTS[node.tag]
        inner = (_tag(part, _converted(child)) for part, child in zip(parts, children, strict=True))
        return _tag(name, "".join(inner))
    if node.tag == "msqrt":
        hidden = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
        return _tag("rad", hidden + _tag("e", _joined(children)))
    if node.tag == "mroot":
        return _tag(
            "rad", _tag("deg", _converted(children[1])) + _tag("e", _converted(children[0]))
        )
    if node.tag == "mover":
        base = _tag("e", _converted(children[0]))
        if accent := _ACCENTS.get(_text(children[1])):
            return _tag("acc", f'<m:accPr><m:chr m:val="{accent}"/></m:accPr>{base}')
        return _tag("limUpp", base + _tag("lim", _converted(children[1])))
    raise ValueError(f"Office Math has no counterpart here for {node.tag}.")


def _row(children: list[Element]) -> str:
    """A row. One between ``\\left`` and ``\\right`` gets brackets that grow with it."""
    if len(children) < 2 or not all(children[i].get("fence") == "true" for i in (0, -1)):
        return _joined(children)
    first, last = (html.escape(_text(children[i])) for i in (0, -1))
    brackets = f'<m:dPr><m:begChr m:val="{first}"/><m:endChr m:val="{last}"/></m:dPr>'
    return _tag("d", brackets + _tag("e", _joined(children[1:-1])))


def _joined(nodes: Iterable[Element]) -> str:
    return "".join(map(_converted, nodes))


def _run(node: Element) -> str:
    text = "\u2009" if node.tag == "mspace" else _text(node)
    if node.tag == "mspace" and float(node.get("width", "0em").removesuffix("em")) >= 1:
        text = "\u2003"
    is_variable = node.tag == "mi" and len(text) == 1 and node.get("mathvariant") != "normal"
    style = '<m:rPr><m:sty m:val="p"/></m:rPr>'
    if is_variable:
        style = ""
    elif node.tag == "mtext":
        style = "<m:rPr><m:nor/></m:rPr>"
    return f'<m:r>{style}<m:t xml:space="preserve">{html.escape(text)}</m:t></m:r>'


def _text(node: Element) -> str:
    return html.unescape(node.text or "")


def _tag(name: str, inner: str) -> str:
    return f"<m:{name}>{inner}</m:{name}>"
