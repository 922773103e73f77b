"""The rows of statistics that people put under their results, which must not count as results."""

import math
import re
import statistics
import string
from collections.abc import Sequence

from metro.files._entries import holds_number, rough_value
from metro.files._layout import cell_at
from metro.files._sheet import Line, RawCell, as_text
from metro.files._words import LESSER, SUMMARY, is_summary

__all__ = ["SUMMARY", "doubtful_summary", "last_block", "like_weighted_mean", "summary_rows"]

_ANALYTES = ("total", "sum")  # further along a row, these may name what was measured
_UNIT = re.compile(r"[(\[/]")
_SPREAD = re.compile(r"(?i)(standard |expanded |combined )*uncertainty")
_MOST_AVERAGED = 10_000


def summary_rows(
    lines: Sequence[Line], headers: Sequence[str], first_number: int, results: Sequence[int] = ()
) -> set[int]:
    """The numbers of the rows that summarise others, by their labels or by their ``results``."""
    sure, lesser = _means(lines, results), set()
    apart = {number for number, _ in last_block(lines, 10)}
    seen: dict[str, bool] = {"": False}
    for number, cells in lines:
        beside = headers if number in apart else None
        if not beside and first_number <= 1 and not _bare(cells[0]) and cells[0] != "":
            continue  # the row's one label is a number
        for place, label in enumerate(_labels(cells, first_number, beside)):
            if label not in seen:
                seen[label] = is_summary(label) or bool(_SPREAD.fullmatch(label))
            if seen[label] and not (place and label.lower() in _ANALYTES):
                sure.add(number)
            elif label and LESSER.fullmatch(label):
                lesser.add(number)
    extremes = {label[:3].lower() for label in seen if LESSER.fullmatch(label)} >= {"min", "max"}
    if not sure and not (extremes and len(lines) > len(lesser) + 1):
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
    """A label without its unit or its colon. Labels that differ in a number become one."""
    if not isinstance(cell, str) or (cell[-1:].isdigit() and cell[:1].isdigit()):
        return ""
    if re.match(r"[uU] ?\(k ?=", cell):
        return "uncertainty"
    stem = cell.rstrip(string.digits)
    return _UNIT.split(stem if stem == cell else f"{stem}0")[0].strip(" :=%")


def like_weighted_mean(lines: Sequence[Line], value: int, spread: int) -> bool:
    """Whether the last row has the others' weighted mean, and its uncertainty or a phrase."""
    if not 3 < len(lines) < _MOST_AVERAGED:
        return False
    pairs = [(rough_value(cell_at(c, value)), rough_value(cell_at(c, spread))) for _, c in lines]
    known = [
        (x, u) for x, u in pairs if x is not None and u and abs(x) < 1e100 and 1e-100 < u < 1e100
    ]
    if len(known) < len(pairs):
        return False
    *others, (x, u) = known
    weight = sum(each**-2 for _, each in others)
    mean = sum(own / each**2 for own, each in others) / weight
    *acronyms, label = (_form(cells, value) for _, cells in lines)
    unlike = " " in label and not label.isupper() and all(map(str.isupper, acronyms))
    return (unlike or abs(u * math.sqrt(weight) - 1) < 0.03) and abs(x - mean) < u / 20


def doubtful_summary(lines: Sequence[Line], results: Sequence[int], *, apart: bool) -> bool:
    """Whether the last row is too near the mean of the others to pass without a word."""
    if not results or not 3 < len(lines) < _MOST_AVERAGED:
        return False
    if not apart:
        return _chance(lines[:-1], lines[-1], results) < 0.002
    *above, last = (rough_value(cell_at(cells, results[0])) for _, cells in lines)
    found = [x for x in above if x is not None and abs(x) < 1e100]
    if last is None or len(found) < 3:
        return False
    return abs(last - statistics.fmean(found)) < statistics.stdev(found) / 2


def _means(lines: Sequence[Line], results: Sequence[int]) -> set[int]:
    """A row near the end that equals the mean of those above, and is labelled unlike them."""
    if not results or len(lines) > _MOST_AVERAGED:
        return set()
    for i in range(max(2, len(lines) - 6), len(lines)):
        number, cells = lines[i]
        forms = {_form(row, results[0]) for _, row in lines[:i]}
        form, capitals = _form(cells, results[0]), list(forms)
        unlike = len(forms) == 1 and form not in forms and "0" in forms.pop() and "0" not in form
        apart = number > lines[i - 1][0] + 1 and lines[i - 1][0] - lines[0][0] < i
        # A word under acronyms may be the name of a laboratory, such as Inmetro.
        worded = (
            i == len(lines) - 1
            and form.istitle()
            and len(form) > 4
            and all(map(str.isupper, capitals))
        )
        most = math.inf if unlike else 0.02 if apart else 0.005
        if (
            results[0]
            and (unlike or apart or worded)
            and _chance(lines[:i], lines[i], results) < most
        ):
            return {number, *(later for later, _ in lines[i:] if apart and form.strip())}
    return set()


def _form(cells: Sequence[RawCell], first_result: int) -> str:
    """A row's first label, with 0 for any number."""
    label = next((as_text(cell) for cell in cells[:first_result] if cell != ""), "")
    return re.sub(r"\d+", "0", label)


def _chance(above: Sequence[Line], line: Line, results: Sequence[int]) -> float:
    """How likely a row is to equal the means by chance. It is infinite if it differs from them."""
    chance, compared = 1.0, False
    for i in results[:50]:
        cells = [cell_at(row, i) for _, row in (*above, line)]
        *others, value = map(rough_value, cells)
        found = [x for x in others if x is not None and abs(x) < 1e100]
        if value is None or len(found) < 2:
            continue
        step = min(map(_step, cells[-20:]))
        if abs(value - statistics.fmean(found)) > 0.51 * step + 1e-12 * abs(value):
            return math.inf
        chance, compared = chance * min(1, step / (max(found) - min(found) or step)), True
    return chance if compared else math.inf


def _step(cell: RawCell) -> float:
    """The size of a number's last digit."""
    digits = re.match(r"[^.,eE]*(?:[.,](\d*))?(?:[eE]([-+]?\d\d?)\b)?", as_text(cell))
    assert digits
    return 10.0 ** (int(digits[2] or 0) - len((digits[1] or "")[:20]))
