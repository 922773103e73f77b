"""Finding Arabic and Hebrew in a text that runs from left to right."""

import re

_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc"
_BETWEEN = " \xa0\u200c\u200d0-9.,'\"-"
_WORDS = f"[{_LETTERS}](?:[{_BETWEEN}]*[{_LETTERS}])*"
LETTER = re.compile(f"[{_LETTERS}]")
PHRASE = re.compile(rf"({_WORDS}(?: ?\({_WORDS}\)(?: {_WORDS})?)*(?: [0-9]+$)?)")
"""Words that run from the right, with what stands between them, and a number that ends the text."""
LEFT_TO_RIGHT_MARK = "\u200e"


def isolated(text: str) -> str:
    """The ``text`` with a mark after each phrase that would draw numbers into its direction.

    Without it, “name: 5 ± 2” would be printed as “2 ± 5 :name”.
    """

    def marked(phrase: re.Match[str]) -> str:
        number_follows = re.match(r"\W*\d", text[phrase.end() :])
        return phrase[0] + LEFT_TO_RIGHT_MARK if number_follows else phrase[0]

    return PHRASE.sub(marked, text)
