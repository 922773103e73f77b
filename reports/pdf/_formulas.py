"""Equations, set by matplotlib's mathtext and drawn as outlines."""

from typing import Any

from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.textpath import TextPath
from matplotlib.transforms import Bbox
from reportlab.graphics.shapes import FILL_NON_ZERO, Drawing, Group, Path
from reportlab.lib.colors import HexColor

from reports.pdf._style import INK, paragraph

_SMALLEST_SCALE = 0.55


def formula(latex: str, text: str, width: float) -> Any:
    """The typeset equation; or its plain ``text``, if mathtext cannot set it or it is too long."""
    plain = paragraph(text, leftIndent=18)
    if len(latex) > 2000:
        return plain
    latex = latex.replace(r"\frac", r"\dfrac")  # mathtext sets fractions small, as if in a line
    try:
        outline = TextPath((0, 0), f"${latex}$", 11, FontProperties(math_fontfamily="stix"))
    except (ValueError, RecursionError):
        return plain
    box = Bbox.null()  # of the control points, which is much quicker than that of the curves
    box.update_from_path(outline)
    scale = min(1.0, (width - 18) / box.width)
    if scale < _SMALLEST_SCALE:
        return plain
    path = Path(fillColor=HexColor(INK), strokeColor=None, fillMode=FILL_NON_ZERO)
    curves: Any = outline.iter_bezier()  # its stub leaves out the codes
    for curve, code in curves:
        points = curve.control_points
        if code == Outline.MOVETO:
            path.moveTo(*points[-1])
        elif code == Outline.CLOSEPOLY:
            path.closePath()
        elif len(points) == 3:  # a quadratic, raised to the cubic that PDF needs
            start, control, end = points
            path.curveTo(*(start + 2 * control) / 3, *(end + 2 * control) / 3, *end)
        elif len(points) == 4:
            path.curveTo(*points[1:].flat)
        else:
            path.lineTo(*points[-1])
    placed = Group(path, transform=(scale, 0, 0, scale, 18 - box.x0 * scale, 4 - box.y0 * scale))
    return Drawing(width, box.height * scale + 8, placed)
