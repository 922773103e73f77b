"""Which rows of a table are data, and why each of the others is not."""

import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from metro.errors import Problem
from metro.files._entries import holds_number, is_censored, rough_value
from metro.files._layout import cell_at, filled, line_text
from metro.files._plan import Plan
from metro.files._sheet import Line, RawCell, as_text
from metro.files._words import is_blank
from metro.files.cells import not_reported
from metro.files.reading import Kind, Use
from metro.files.summaries import doubtful_summary, last_block, like_weighted_mean, summary_rows
from metro.notices import Notice

REASONS: dict[str, tuple[Kind, str]] = {
    "reader.note-row": ("note", "as a note under the table"),
    "reader.comment-row": ("note", "as it is marked as a comment"),
    "reader.not-reported": ("left out", "as no result was reported"),
    "reader.censored": ("left out", "as it gives a limit and no result"),
    "reader.merged-result": ("left out", "as its result is merged with the one above"),
    "reader.blank": ("left out", "as it is a blank or a control, not a bottle"),
    "reader.summary-row": ("summary", "as it summarises the other rows"),
}
_LATE_SETTING = re.compile(r"(?i)#\s*(correlations?|together|k|probability|unit|model)\s*:")


@dataclass
class Rows:
    """A table's lines of data, and what is to be said of the rest."""

    plan: Plan
    lines: list[Line] = field(default_factory=list)
    uses: dict[int, Use] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    left_out: list[tuple[int, Notice]] = field(default_factory=list)
    """The warning for each line that is left out, with the line's number."""
    positions: list[int] | None = None
    """The columns that have a header or a cell, once they are known."""
    partly: set[int] = field(default_factory=set)
    """The lines of which one result of several is left out."""
    emptied: set[tuple[int, int]] = field(default_factory=set)
    """The cells that are left out as hidden or struck through."""
    footnotes: set[str] = field(default_factory=set)
    """The letters that begin the notes under the table."""
    notes: list[Line] = field(default_factory=list)
    """The lines under the table."""

    def leave_out(self, line: Line, code: str, position: int | None = None) -> Use:
        """Warn that a line is left out, or only its result at one ``position``."""
        kind, reason = REASONS[code]
        cells = line[1] if position is None else [line[1][filled(line[1])[0]], line[1][position]]
        words = " ".join(as_text(cell) for cell in cells if cell != "" and not not_reported(cell))
        problem = self.plan.layout.problem(
            f"left out, {reason} (“{words[:60]}”).", line[0], position
        )
        severe = code == "reader.censored" or bool(_LATE_SETTING.match(words))
        warning = problem.as_warning(code, severity="severe" if severe else "warning")
        self.left_out.append((line[0], warning))
        use = Use(kind, reason.removeprefix("as "))
        if position is None:
            self.uses[line[0]] = use
        return use


def sort_rows(plan: Plan, *, summaries: bool) -> Rows:
    """The rows of data. Whatever else could be mistaken for one is named in a warning."""
    layout, rows = plan.layout, Rows(plan)
    used = {i: match.column for i, match in plan.matches.items()}
    numeric = [
        i
        for i, column in used.items()
        if column.kind not in ("text", "flag") or column.name == "value"
    ]
    names_suffice = {column.kind for column in used.values() if column.required} == {"text"}
    body, doubtful = _without_notes(layout.body, numeric, len(used), names_suffice)
    rows.uses = dict.fromkeys((number for number, _ in layout.body[len(body) :]), Use("note"))
    numbers = [i for i, column in used.items() if column.kind == "number"]
    results = [i for i in numbers if used[i].unreported or used[i].reading]
    first = min(numbers, default=0)
    headers = [heading.text for heading in layout.headings]
    summarising = summary_rows(body, headers, first, results) if summaries else set()
    header = [as_text(cell) for cell in layout.header[0][1]] if layout.header else [None]
    spaced = layout.sheet.delimiter in (" ", "  ") and not layout.transposed
    counters = [i for i, column in used.items() if column.name in ("run", "replicate")]
    summarising |= _worded_footer(body, counters) if summaries else set()
    blanks = _blanks(body, [i for i, c in used.items() if results and c.name in ("bottle", "unit")])
    for line in body:
        number, cells = line
        start = cells[0] if isinstance(cells[0], str) else ""
        if start == header[0] and [as_text(cell) for cell in cells] == header:
            rows.uses[number] = Use("header", "repeated")
        elif start.startswith("#") and (start[1:2] == " " or not any(cells[1:])):
            rows.uses[number] = Use("note")
            if any(map(holds_number, cells)) or _is_setting(start):
                rows.leave_out(line, "reader.comment-row")
        elif len(cells) > len(headers) and _is_split(plan, cells):
            message = f"found {len(cells)} cells under {len(headers)} headers. A number or a text "
            message += f"with a “{layout.sheet.delimiter}” in it needs quotation marks around it."
            rows.problems.append(layout.problem(message, number))
        elif number in blanks:
            rows.leave_out(line, "reader.blank")
        elif number in summarising:
            rows.leave_out(line, "reader.summary-row")
        else:
            rows.lines.append(line)
            if spaced and len(cells) < len(headers) and not any(map(not_reported, cells)):
                text = "it has fewer cells than the header, and the last were taken to be empty."
                short = layout.problem(text, number)
                rows.warnings.append(short.as_warning("reader.short-row", severity="severe"))
    for line in doubtful:
        rows.leave_out(line, "reader.note-row")
    rows.notes = [*layout.body[len(body) :], *layout.below]
    for _, cells in rows.notes:
        rows.footnotes.update(re.findall(r"^\(?([a-z])[).:]? \w", line_text(cells)))
    rows.warnings += _results_in_headers(plan, rows.lines, numbers)
    rows.warnings += _set_apart(plan, body, rows.lines, results if summaries else (), summarising)
    return rows


def _worded_footer(lines: Sequence[Line], counters: Sequence[int]) -> set[int]:
    """The last rows, where words such as “Spike level” follow the numbers 1, 2, 3 of a column."""
    for i in counters if len(lines) < 1000 else ():
        labels = [as_text(cell_at(cells, i)) for _, cells in lines]
        count = sum(label == str(n) for n, label in enumerate(labels, 1))
        rest = labels[count:]
        if count > 2 and 0 < len(rest) < 7 and all(re.match(r"[^\W\d]\D", each) for each in rest):
            return {number for number, _ in lines[count:]}
    return set()


def _blanks(lines: Sequence[Line], bottles: Sequence[int]) -> set[int]:
    """The numbers of the lines of blanks, unless the study itself is of a blank."""
    found = set()
    for i in bottles:
        names = {cell_at(cells, i) for _, cells in lines} - {""}
        stems = {name: name.rstrip(string.digits) for name in names if isinstance(name, str)}
        blank_stems = set(filter(is_blank, set(stems.values())))
        blanks = {name for name, stem in stems.items() if stem in blank_stems}
        if len(blanks) < len(names) / 2:
            found |= {number for number, cells in lines if cell_at(cells, i) in blanks}
    return found


def _results_in_headers(
    plan: Plan, lines: Sequence[Line], positions: Sequence[int]
) -> Iterator[Notice]:
    """A warning where a header such as “Mon: 99.8” ends in a number like the one under it."""
    for i in positions if lines else ():
        title = plan.layout.title(i)
        name, _, last = title.rpartition(":")
        own, below = rough_value(last.strip()), rough_value(cell_at(lines[0][1], i))
        if name and own and below and abs(own - below) < abs(below) / 4:
            text = (
                "the number in this header was not used. If it is a result, give it its own cell."
            )
            problem = Problem(text, plan.layout.name, column=title)
            yield problem.as_warning("reader.result-in-header", severity="severe")


def _is_split(plan: Plan, cells: Sequence[RawCell]) -> bool:
    layout = plan.layout
    extra = [i for i in filled(cells) if i >= len(layout.headings)]
    return bool(extra) and layout.sheet.delimiter in (",", " ") and not layout.transposed


def _is_setting(text: str) -> bool:
    """Whether a line would have been read, had it stood above the header."""
    return bool(re.match(r"#\s*(?!(?i:notes?|comments?|sources?|simulated)\b)\w+\s*:", text))


def numbers_in_titles(plan: Plan, stating: set[int]) -> Iterator[Notice]:
    """Warnings of numbers above the header, but for the rows ``stating`` one for the table."""
    used = {i: match.column for i, match in plan.matches.items()}
    results = [i for i, column in used.items() if column.kind == "number" and column.unreported]
    for number, cells in plan.layout.above:
        stray = _stray_number(cells, results, len(used))
        if stray is not None and not (number in stating and len(filled(cells)) < 4):
            text = f"“{as_text(cells[stray])}” is not used, as it stands above the header."
            yield Problem(text, plan.layout.name, number).as_warning("reader.title-row")


def _stray_number(cells: Sequence[RawCell], results: Sequence[int], width: int) -> int | None:
    """Where a title has a number that follows no label of its own, or stands as a result would."""
    places = filled(cells)
    if as_text(cells[places[0]]).startswith("#"):
        return None
    numbers = [i for i in places if holds_number(cells[i]) and not isinstance(cells[i], date)]
    labelled = set(places[1::2]) - (set(results) if len(places) >= max(width, 3) else set())
    return next((i for i in numbers if i not in labelled), None)


def _without_notes(
    lines: Sequence[Line], numeric: Sequence[int], columns: int, names_suffice: bool
) -> tuple[list[Line], list[Line]]:
    """The rows above the notes, and those of the notes that could be mistaken for data."""
    body, notes = list(lines), []
    while body and numeric and _is_note(body[-1][1], numeric, columns, names_suffice):
        notes.append(body.pop())
    doubtful = [
        line
        for line in reversed(notes)
        if any(map(holds_number, line[1])) or _is_setting(as_text(line[1][0]))
    ]
    if notes and body and notes[-1][0] == body[-1][0] + 1 and notes[-1] not in doubtful:
        first = notes[-1][1]
        if len(filled(first)) > 1 or not re.search(r"[:*#]|\S+ \S+ \S+", as_text(first[0])):
            doubtful.insert(0, notes[-1])
    # Under an empty row, sentences are notes in whichever column they stand.
    block = last_block(body, 20) if numeric else ()
    cells = [as_text(cell) for _, row in block for cell in row]
    if any(len(cell.split()) > 3 for cell in cells) and not any(
        re.match(r"[<>~±+\-−\s]*[\d.,]|[-–—]$", as_text(cell_at(row, i)))
        for _, row in block
        for i in numeric
    ):
        return body[: -len(block)], [*block, *doubtful]
    return body, doubtful


def _is_note(
    cells: Sequence[RawCell], numeric: Sequence[int], columns: int, names_suffice: bool
) -> bool:
    """Whether a row at the foot of the table is words, and not data with a slip in it."""
    texts = [as_text(cells[i]) for i in filled(cells)]
    sentence = bool(re.search(r"^[*#^]|^\d\) \w|: |:$|\S+ \S+ \S+ \S+", texts[0]))
    for cell in (cell_at(cells, i) for i in numeric):
        slip = len(texts) > 1 and re.match(r"[<>~+\-−]?\d\S*$", as_text(cell))
        if slip or holds_number(cell) or not_reported(cell) or is_censored(cell):
            return False
    if len(texts) > 1 or names_suffice:
        return sentence
    numbered = re.match(r"[<>~+\-−]?\d", texts[0])
    return sentence or (not numbered and (columns > 1 or " " in texts[0]))


def _set_apart(
    plan: Plan,
    body: Sequence[Line],
    kept: Sequence[Line],
    results: Sequence[int],
    summarising: set[int],
) -> list[Notice]:
    """A warning of a last row that was read as data, and looks like a summary with no label."""
    block = last_block(body, 3)
    above = body[: -len(block)] if block else ()
    unbroken = len(above) > len(block) + 1 and above[-1][0] - above[0][0] < len(above)
    apart = unbroken and block[0] in kept[-3:]
    if apart and all(cell == "" or holds_number(cell) for cell in block[0][1]):
        number, cause = block[0][0], "stands apart"
    elif doubtful_summary(kept, results, apart=apart and len(block) == 1):
        number, cause = kept[-1][0], "is like the mean of the rows above"
    elif results and _is_weighted_mean(plan, kept):
        number, cause = kept[-1][0], "is like the weighted mean of the rows above"
    elif results and (after := _after_summary(kept, summarising)):
        number, cause = after, "follows a summary"
    else:
        return []
    text = f"it {cause}, and was read as data. If it is a summary, remove it or label it “Mean”."
    return [plan.layout.problem(text, number).as_warning("reader.row-apart", severity="severe")]


def _is_weighted_mean(plan: Plan, kept: Sequence[Line]) -> bool:
    columns = plan.parts[0].columns
    spread = columns.get("u") or columns.get("U")
    return bool(
        spread and "value" in columns and like_weighted_mean(kept, columns["value"][0], spread[0])
    )


def _after_summary(kept: Sequence[Line], summarising: set[int]) -> int | None:
    """The first of a few rows that stand under the summaries of all the others."""
    after = [number for number, _ in kept[-4:] if number > max(summarising, default=number)]
    return after[0] if after and len(after) < min(3, len(kept) - 1) else None
