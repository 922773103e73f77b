"""The rows of statistics that people put under their results, which must not count as results."""

import re
from collections.abc import Sequence

from metro.files._layout import holds_number
from metro.files._sheet import Line, RawCell

SUMMARY = re.compile(
    r"(weighted |arithmetic |grand |overall )?(mean|average|avg)( value)?|median|total|sum|rsd|"
    r"s\.?d\.?|(rel\.? |relative )?(st|std|standard)\.? ?dev(\.|iation)?|variance|kcrv|"
    r"reference value|mittelwert|standardabweichung|stabw|moyenne|écart.type|promedio",
    re.IGNORECASE,
)
_ANALYTES = ("total", "sum")  # further along a row, these may name what was measured
# Words that could be names, and so count only beside a sure one. N and S are elements.
_LESSER = re.compile(r"n|s|(?i:count|m(in|ax)(\.|imum)?|range|cv|std|sem)")


def summary_rows(lines: Sequence[Line], headers: Sequence[str], first_number: int) -> set[int]:
    """The numbers of the rows that summarise others. Results begin in column ``first_number``."""
    sure, lesser = set(), set()
    apart = {number for number, _ in last_block(lines, 10)}
    for number, cells in lines:
        beside = headers if number in apart else None
        for place, label in enumerate(_labels(cells, first_number, beside)):
            if SUMMARY.fullmatch(label) and not (place and label.lower() in _ANALYTES):
                sure.add(number)
            elif _LESSER.fullmatch(label):
                lesser.add(number)
    if not sure:
        return set()
    found = sure | lesser
    # Where the results are numbered, words that follow a summary are one too, whatever they say.
    numbered, follows = None, False
    for number, cells in lines:
        worded = isinstance(cells[0], str) and bool(re.search(r"[^\W\d]{2}", cells[0]))
        if follows and numbered and worded:
            found.add(number)
        follows = number in found
        if not follows and numbered is not False:
            numbered = not worded and (cells[0] == "" or holds_number(cells[0]))
    return found


def last_block(lines: Sequence[Line], longest: int) -> Sequence[Line]:
    """The rows under the last empty one, if they are no more than ``longest``."""
    for start in range(len(lines) - 1, max(len(lines) - longest - 1, 0), -1):
        if lines[start][0] > lines[start - 1][0] + 1:
            return lines[start:]
    return ()


def _labels(
    cells: Sequence[RawCell], first_number: int, headers: Sequence[str] | None
) -> list[str]:
    """The row's first cell and those before its numbers; given ``headers``, a last under none."""
    filled = [i for i, cell in enumerate(cells) if cell != ""]
    places = [filled[0], *(i for i in filled[1:] if i < first_number)]
    if headers and not any(headers[filled[-1] : filled[-1] + 1]):
        places.append(filled[-1])
    return [_bare(cells[i]) for i in places]


def _bare(cell: RawCell) -> str:
    """A label without its unit or its colon."""
    if not isinstance(cell, str) or cell[:1].isdigit():
        return ""
    return re.split(r"[(\[/]", cell)[0].strip(" :=%")
