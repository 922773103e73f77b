"""Equations that Word can edit: LaTeX to MathML, and that to Office Math (ECMA-376, 22.1).

MathML has brackets and sums as loose signs. Office Math wants them to hold their content, and
LibreOffice drops or misreads whatever follows one that does not.
"""

import html
import re
from collections.abc import Iterable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from latex2mathml.converter import convert_to_element

_LONGEST = 2000  # characters of LaTeX
_PARTS = {
    "msub": ("sSub", ("e", "sub")),
    "msup": ("sSup", ("e", "sup")),
    "msubsup": ("sSubSup", ("e", "sub", "sup")),
    "munderover": ("sSubSup", ("e", "sub", "sup")),
    "munder": ("limLow", ("e", "lim")),
    "mfrac": ("f", ("num", "den")),
}
_SCRIPTED = _PARTS.keys() - {"mfrac"}
_GROUPS = {"math", "mrow", "mstyle", "mpadded"}
_SIGNS = {"mi", "mn", "mo", "mtext"}
_ACCENTS = {"¯": "\u0305", "‾": "\u0305", "―": "\u0305", "^": "\u0302", "∼": "\u0303"}
_BRACKETS = {"(": ")", "[": "]", "{": "}", "|": "|"}
_LARGE_OPERATORS = set("∑∏∫")
_ENDS_OF_A_TERM = set("+−-±=<>≤≥∝∼,/")
_THIN_SPACE, _WIDE_SPACE = "\u2009", "\u2003"
_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'


def equation(latex: str) -> Any | None:
    """The equation as an element of a paragraph; None if it cannot be converted."""
    if len(latex) > _LONGEST:
        return None
    latex = re.sub(r"\\mathrm(\{[A-Za-z]\})", r"\\text\1", latex)  # or one letter stays italic
    try:
        body = _converted(convert_to_element(latex))
    except Exception:  # latex2mathml's errors have no common base
        return None
    return parse_xml(f"<m:oMathPara {nsdecls('m', 'w')}><m:oMath>{body}</m:oMath></m:oMathPara>")


def _converted(node: Element) -> str:
    children = list(node)
    if node.tag in _GROUPS:
        return _row(_bracketed(children))
    if node.tag in _SIGNS or node.tag == "mspace":
        return _row([node])
    if node.tag == "brackets":
        ends = "".join(f'<m:{end}Chr m:val="{node.get(end)}"/>' for end in ("beg", "end"))
        return _tag("d", _tag("dPr", ends) + _tag("e", _row(children)))
    if node.tag in ("msup", "msubsup") and (mark := _raised_mark(children[-1])):
        base = _converted(children[0]) + _upright(mark)
        if node.tag == "msup":
            return base
        return _tag("sSub", _tag("e", base) + _tag("sub", _converted(children[1])))
    if node.tag in _PARTS:
        name, parts = _PARTS[node.tag]
        inner = (_tag(part, _converted(child)) for part, child in zip(parts, children, strict=True))
        return _tag(name, "".join(inner))
    if node.tag == "msqrt":
        hidden = '<m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/>'
        return _tag("rad", hidden + _tag("e", _row(_bracketed(children))))
    if node.tag == "mroot":
        radicand, degree = map(_converted, children)
        return _tag("rad", _tag("deg", degree) + _tag("e", radicand))
    if node.tag == "mover":
        base = _tag("e", _converted(children[0]))
        if accent := _ACCENTS.get(_text(children[1])):
            return _tag("acc", f'<m:accPr><m:chr m:val="{accent}"/></m:accPr>{base}')
        return _tag("limUpp", base + _tag("lim", _converted(children[1])))
    raise ValueError(f"Office Math has no counterpart here for {node.tag}.")


def _bracketed(nodes: Iterable[Element]) -> list[Element]:
    """The nodes, with each pair of brackets made one node. A power of the last is the pair's."""
    rows = [Element("mrow")]
    for node in nodes:
        sign = _text(_base(node))
        if sign and sign == rows[-1].get("end"):
            pair = rows.pop()
            if node.tag in _SCRIPTED:
                node[0] = pair
            rows[-1].append(node if node.tag in _SCRIPTED else pair)
        elif sign in _BRACKETS and node.tag in _SIGNS:
            rows.append(Element("brackets", beg=sign, end=_BRACKETS[sign]))
        elif sign in _BRACKETS.values():
            raise ValueError("A bracket was never opened.")
        else:
            rows[-1].append(node)
    if len(rows) > 1:
        raise ValueError("A bracket is never closed.")
    return list(rows[0])


def _row(nodes: list[Element]) -> str:
    if len(nodes) == 1 and re.fullmatch(r"\W", sign := _text(nodes[0])):
        return _upright(sign)  # such as a charge, which is no operator
    return "".join(_pieces(nodes))


def _pieces(nodes: list[Element]) -> Iterator[str]:
    start = 0
    while start < len(nodes):
        node, end = nodes[start], start + 1
        if _text(_base(node)) in _LARGE_OPERATORS:
            while end < len(nodes) and _text(nodes[end]) not in _ENDS_OF_A_TERM:
                end += 1
            yield _large_operator(node, nodes[start + 1 : end])
        elif _is_function(node):
            before = _THIN_SPACE if start and _text(nodes[start - 1]) not in _ENDS_OF_A_TERM else ""
            after = _THIN_SPACE if end < len(nodes) and not _is_bracketed(nodes[end]) else ""
            yield _upright(before + _text(node) + after)
        elif _is_upright(node):
            while end < len(nodes) and _is_upright(nodes[end]) and not _is_function(nodes[end]):
                end += 1
            yield _upright("".join(map(_text, nodes[start:end])))
        elif node.tag in _SIGNS:
            yield _run(_text(node))
        else:
            yield _converted(node)
        start = end


def _large_operator(node: Element, term: list[Element]) -> str:
    names = ("sup",) if node.tag == "msup" else ("sub", "sup")
    limits = dict(zip(names, map(_converted, list(node)[1:]), strict=False))
    settings = f'<m:chr m:val="{_text(_base(node))}"/><m:limLoc m:val="undOvr"/>'
    settings += "".join(f'<m:{n}Hide m:val="1"/>' for n in ("sub", "sup") if n not in limits)
    below_and_above = "".join(_tag(name, limits.get(name, "")) for name in ("sub", "sup"))
    return _tag("nary", _tag("naryPr", settings) + below_and_above + _tag("e", _row(term)))


def _raised_mark(script: Element) -> str:
    """A prime or a degree sign, which stands high already; empty for any other superscript."""
    return {"′": "′", "″": "″", "∘": "°"}.get(_text(script), "")


def _base(node: Element) -> Element:
    return node[0] if node.tag in _SCRIPTED else node


def _is_bracketed(node: Element) -> bool:
    node = _base(node)
    return node.tag == "brackets" or (
        node.tag == "mrow" and len(node) > 0 and _text(node[0]) == "("
    )


def _is_function(node: Element) -> bool:
    is_word = node.tag in ("mi", "mo") and bool(re.fullmatch("[a-z]{2,}", _text(node)))
    return is_word and "mathvariant" not in node.attrib


def _is_upright(node: Element) -> bool:
    return node.tag in ("mtext", "mspace") or node.get("mathvariant") == "normal"


def _text(node: Element) -> str:
    if node.tag == "mspace":
        width = float(node.get("width", "0em").removesuffix("em"))
        return _WIDE_SPACE * round(width) or _THIN_SPACE
    return html.unescape(node.text or "").replace("~", "∼")  # LibreOffice takes ~ for a space


def _upright(text: str) -> str:
    """As normal text, since LibreOffice ignores the style that makes a letter upright."""
    return _run(text, "<m:rPr><m:nor/></m:rPr>")


def _run(text: str, style: str = "") -> str:
    return f'<m:r>{style}{_FONT}<m:t xml:space="preserve">{html.escape(text)}</m:t></m:r>'


def _tag(name: str, inner: str) -> str:
    return f"<m:{name}>{inner}</m:{name}>"
