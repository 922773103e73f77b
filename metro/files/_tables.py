"""Where the tables are in a sheet: in a range, transposed or stacked."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from metro.errors import InputError, Problem
from metro.files._entries import holds_number, rough_value
from metro.files._header_rows import HeaderFinder
from metro.files._header_text import CONDITION
from metro.files._headings import Heading, Vocabulary
from metro.files._layout import Layout, cell_at, filled, is_comment
from metro.files._sheet import HEAD_ROWS, Line, RawCell, Sheet, as_text
from metro.files._words import counts_up, is_element, is_summary
from metro.files.cells import not_reported

MOST_TABLES = 1000
_FRACTION = re.compile(r"-?\d+[.,]\d+")
_DIGIT_FIRST = re.compile(r"[-+−<±]?[.,]?\d")


def find_tables(sheet: Sheet, name: str, known: Vocabulary) -> list[Layout]:
    """The tables of a sheet, from top to bottom."""
    lines = _in_range(sheet.lines, known.options.cells, name)
    if turned := _transposed(sheet, name, lines, known):
        return [turned]
    layout = HeaderFinder(sheet, name, lines, known).first()
    return _stacked(layout, known) if layout.header else [layout]


def _in_range(lines: Sequence[Line], cells: str | None, name: str) -> Sequence[Line]:
    if not cells:
        return lines
    found = re.fullmatch(r"([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})", cells.strip().upper())
    if not found:
        raise InputError(Problem(f"found the range “{cells}”; write it as A3:F20.", name))
    left, right = (
        sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(found[group])))
        for group in (1, 3)
    )
    inside: list[Line] = []
    for number, row in lines:
        if number < int(found[2]) and is_comment(row):
            inside.append((number, row))
        elif int(found[2]) <= number <= int(found[4]) and filled(row[left - 1 : right]):
            inside.append((number, [*[""] * (left - 1), *row[left - 1 : right]]))
    if not inside:
        raise InputError(Problem(f"the range {cells} is empty.", name))
    return inside


def _transposed(sheet: Sheet, name: str, lines: Sequence[Line], known: Vocabulary) -> Layout | None:
    """The table with rows and columns exchanged, if its headers run down its first column."""
    shape = known.options.shape
    if shape not in (None, "transposed") or (not shape and len(lines) > HEAD_ROWS):
        return None
    counts = [0 if is_comment(cells) else len(filled(cells)) for _, cells in lines]
    widest = max(counts)
    full = [i for i, n in enumerate(counts) if n >= min(widest - 1, 3) and n > 1]
    if not full:
        return None
    last = max(i for i, n in enumerate(counts) if n > 1 or any(map(holds_number, lines[i][1])))
    table = lines[full[0] : last + 1]
    start = min(filled(cells)[0] for _, cells in table)
    if not shape:
        labels = [known.heading(as_text(cells[start])) for _, cells in table if cells[start] != ""]
        if not _heads_rows(labels, [cells[start:] for _, cells in table[:3]], known):
            return None
    width, height = max(len(cells) for _, cells in table), table[-1][0]
    if width * height > 30_000_000:
        raise InputError(Problem("transposed, it spans more than 30,000,000 cells.", name))
    columns: list[list[RawCell]] = [[""] * height for _ in range(width)]
    for number, cells in table:
        for position, cell in enumerate(cells):
            columns[position][number - 1] = cell
    turned: list[Line] = [(i + 1, cells) for i, cells in enumerate(columns) if filled(cells)]
    units_last = len(turned) > 2 and known.are_units([as_text(cell) for cell in turned[-1][1]])
    if units_last:  # “Result | 4.895 | mol/kg”
        turned.insert(1, turned.pop())
    layout = HeaderFinder(sheet, name, turned, known, turned=True).at(0, 0, len(turned))
    return replace(layout, above=lines[: full[0]], below=lines[last + 1 :])


def _heads_rows(
    labels: Sequence[Heading], top: Sequence[Sequence[RawCell]], known: Vocabulary
) -> bool:
    """Whether the first column holds the headers, and none of the ``top`` rows does."""
    no_corner = top[0][0] == ""
    if len(top[0]) > 3 and is_summary(as_text(top[0][-1])):  # a last column of means
        top = [top[0][:-1], *top[1:]]
    if _counts_replicates(labels, top[0], known):
        return True
    if counts_up([label.text for label in labels if label.text.isdigit()]):
        labels = [label for label in labels if not label.text.isdigit()]
    of_results = known.wide.value if known.wide else ""
    roles = [
        each.role for each in labels if each.column and (not each.label or each.role == of_results)
    ]
    down = set(roles) - {"replicate", "run"}
    needed = {c.name for c in known.columns if c.required and not known.wide}
    if no_corner and known.blocks:
        needed.discard(known.blocks.name)
    if any(_count_headers(cells, known) > 1 for cells in top):
        # The symbols of a budget's inputs, such as a and s, may be those of columns.
        symbols = all(len(as_text(cell)) < 3 for cell in top[0][1:] if known.match(as_text(cell)))
        worded = any(len(label.text) > 3 for label in labels[1:])
        return symbols and worded and len(roles) == len(labels) > 2 and needed <= down
    if len(down) > 1 and len(roles) >= 0.6 * len(labels) and needed <= down:
        return True
    # Elements stand under “Lab” or “Bottle”, which then names the top row.
    keyed = bool(known.wide and labels and labels[0].role in known.wide.keys)
    rest = [each for each in labels[keyed:] if not (each.column and each.column.is_uncertainty)]
    with_u = bool(known.wide) and no_corner and len(rest) < len(labels)
    names = [label.words.name for label in rest]
    return (keyed or with_u) and all(map(is_element, names)) and sum(len(n) > 1 for n in names) > 1


def _count_headers(cells: Sequence[RawCell], known: Vocabulary) -> int:
    """How many columns a row names. Beside “Lab B”, “Lab A” is no laboratory in amperes."""
    lettered = any(as_text(cell).endswith(" B") for cell in cells)
    return len(
        known.recognise([c for c in cells if not (lettered and re.search(" [A-Z]$", as_text(c)))])
    )


def _counts_replicates(
    labels: Sequence[Heading], top: Sequence[RawCell], known: Vocabulary
) -> bool:
    """Whether “Bottle” names the numbers across the top, over rows such as “No. 1” and “No. 2”."""
    if not (known.wide and known.wide.repeated and labels and labels[0].role in known.wide.keys):
        return False
    across = [as_text(cell) for cell in top[1:] if cell != ""]
    down = [re.sub(r"\D", "", each.text) for each in labels[1:] if not is_summary(each.text)]
    return (
        all(map(str.isdigit, across))
        and not counts_up(across)
        and len(down) > 1
        and counts_up(down)
    )


def _stacked(first: Layout, known: Vocabulary) -> list[Layout]:
    """Cut a table's body wherever a header stands in it."""
    lines = [*first.above, *first.header, *first.body]
    finder = HeaderFinder(first.sheet, first.name, lines, known)
    own = {as_text(cell) for _, cells in first.header for cell in cells} - {""}
    roles = {heading.role for heading in first.headings} - {""}
    begin = len(lines) - len(first.body)
    starts: list[tuple[int, int]] = []  # where each further table's title and its header begin
    data = begin - 1  # the last line that had numbers
    for i in range(begin, len(lines)):
        number, cells = lines[i]
        if _is_plain_data(cells, own):
            data = i
            continue
        if any(_starts_with_digit(cell) and cell not in own for cell in cells):
            if len(filled(cells)) > 1 or len(first.headings) == 1:
                if not _is_new_header(cells, finder, roles):
                    data = data if is_comment(cells) else i
                    continue
            else:
                continue
        elif not _is_new_header(cells, finder, roles, own):
            data = i if any(map(not_reported, cells)) else data
            continue
        follows = any(finder.is_data(row) for _, row in lines[i + 1 : i + 5])
        if not follows or (starts and data < starts[-1][1]) or data < begin:
            continue
        page_break = data == i - 1 and lines[data][0] == number - 1 and len(first.header) == 1
        if not (page_break and list(cells) == list(first.header[0][1])):
            starts.append((_title_start(lines, data + 1, i), i))
    if len(starts) >= MOST_TABLES:
        raise InputError(
            Problem(f"it has more tables than the limit of {MOST_TABLES}.", first.name)
        )
    ends = [start for start, _ in starts] + [len(lines)]
    tables = [replace(first, body=lines[begin : ends[0]])]
    tables += [finder.at(i, start, end) for (start, i), end in zip(starts, ends[1:], strict=True)]
    return [part for table in tables for part in _sections(table, known)]


def _is_plain_data(cells: Sequence[RawCell], header: set[str]) -> bool:
    """A quick test that most rows pass: the first cell is filled, and the last is a number."""
    first, last = cells[0], cells[-1]
    plain = isinstance(last, float) or (isinstance(last, str) and _FRACTION.fullmatch(last))
    return (
        bool(plain)
        and first != ""
        and last not in header
        and not is_comment(cells)
        and (len(cells) > 1 or len(header) == 1)
    )


def _starts_with_digit(cell: RawCell) -> bool:
    return bool(_DIGIT_FIRST.match(cell)) if isinstance(cell, str) else True


def _is_new_header(
    cells: Sequence[RawCell], finder: HeaderFinder, roles: set[str], own: set[str] | None = None
) -> bool:
    """Whether a row repeats the first header, or begins like it and names its columns."""
    first = next(cell for cell in cells if cell != "")
    if own and len(filled(cells)) > (len(own) > 1) and own.issuperset(filter(None, cells)):
        return True
    if not isinstance(first, str) or _DIGIT_FIRST.match(first) or not roles:
        return False
    if own is None and not any(isinstance(c, str) and CONDITION.fullmatch(c) for c in cells):
        return False
    named = finder.known.recognise(cells) & roles
    enough = len(named) > 1 or (named and len(filled(cells)) > 2 and finder.known.match(first))
    return bool(enough) and not finder.is_data(cells) and not is_comment(cells)


def _title_start(lines: Sequence[Line], after_data: int, header: int) -> int:
    """Of the words between two tables, those that touch the upper one are its notes."""
    gaps = [i for i in range(after_data, header) if lines[i][0] > lines[i - 1][0] + 1]
    return gaps[0] if gaps else after_data


def _sections(table: Layout, known: Vocabulary) -> list[Layout]:
    """Cut a table at the titles in its body, where several series stand under one header."""
    body, wide = table.body, known.wide
    if not wide or len(table.headings) < 2 or not body:
        return [table]
    names = (wide.series or wide.keys[0], *wide.keys)
    cuts = []
    for i, (_, cells) in enumerate(body[:-1]):
        if len(cells) - list(cells).count("") > 1 and not is_comment(cells):
            continue
        text = as_text(cells[filled(cells)[0]])
        key, colon, _ = text.lstrip("# ").partition(":")
        stated = colon and (match := known.match(key.strip())) and match.column.name in names
        alone = not text.startswith("#") and rough_value(text) is None and not not_reported(text)
        if (stated or alone) and any(map(holds_number, body[i + 1][1])):
            cuts.append((i, bool(stated), len(text.split()) > 3))
    if not cuts or len(cuts) >= MOST_TABLES:
        return [table]
    start = filled(body[-1][1])[0]
    before = {cell_at(cells, start) for _, cells in body[: cuts[0][0]]}
    again = any(cell_at(cells, start) in before for _, cells in body[cuts[0][0] + 1 :])
    worded = again and all(long for _, _, long in cuts)
    if not (all(stated for _, stated, _ in cuts) or worded or (cuts[0][0] == 0 and len(cuts) > 1)):
        return [table]
    edges = [i for i, _, _ in cuts] + [len(body)]
    parts = [
        replace(table, above=body[i : i + 1], body=body[i + 1 : end], section=True)
        for i, end in pairwise(edges)
    ]
    if edges[0]:
        return [replace(table, body=body[: edges[0]]), *parts]
    return [replace(parts[0], above=[*table.above, *parts[0].above], section=False), *parts[1:]]
