"""Arabic and Hebrew within a paragraph that runs from left to right."""

import copy
from typing import Any

from reportlab.platypus import Paragraph

from reports.right_to_left import LEFT_TO_RIGHT_MARK, isolated


def joined(text: str) -> str:
    """The ``text`` with each Arabic letter in the form that joins it to its neighbours."""
    import arabic_reshaper

    # Few fonts have the one ligature of a whole word, which is in names such as Abdullah.
    settings = {"delete_harakat": False, "ARABIC LIGATURE ALLAH": False}
    return str(arabic_reshaper.ArabicReshaper(settings).reshape(text))


class MixedParagraph(Paragraph):
    """Lines are broken in reading order. Only then is each one put in the order of the page."""

    def drawPara(self, debug: int = 0) -> None:
        """Draw the lines by the Unicode bidirectional algorithm."""
        broken: Any = self.blPara  # type: ignore[has-type]
        self.blPara = copy.copy(broken)
        if broken.kind == 0:  # one font: each line is its spare room and its words
            self.blPara.lines = [(room, [_shown(" ".join(words))]) for room, words in broken.lines]
        else:
            self.blPara.lines = [
                line.clone(words=[piece.clone(text=_shown(piece.text)) for piece in line.words])
                for line in broken.lines
            ]
        try:
            super().drawPara(debug)
        finally:
            self.blPara = broken


def _shown(text: str) -> str:
    from bidi.algorithm import get_display

    return str(get_display(isolated(text), base_dir="L")).replace(LEFT_TO_RIGHT_MARK, "")
