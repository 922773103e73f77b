"""Where the table is in a sheet: its header, its columns, its rows, and the text around it."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from metro.errors import Problem, Question
from metro.files._sheet import HEAD_ROWS, Line, RawCell, Sheet, as_text
from metro.files.cells import not_reported
from metro.files.headers import Column, Match, describe, is_qualifier, match_header
from metro.files.numbers import is_number


@dataclass(frozen=True)
class Layout:
    """A sheet cut at its header."""

    sheet: Sheet
    header_row: int | None
    headers: Sequence[str]
    above: Sequence[Line]
    body: Sequence[Line]
    candidates: Mapping[str, Sequence[tuple[int, Match]]]
    """For a column's name, the positions of the headers that could be it."""

    def metadata(self) -> dict[str, str]:
        """The ``# key: value`` lines above the header, even after a spreadsheet has split them."""
        found = {}
        for number, cells in self.above:
            texts = [as_text(cell) for cell in cells if cell != ""]
            if len(texts) > 1 and texts[0].endswith(":"):
                texts[:2] = [f"{texts[0]} {texts[1]}"]
            line = (self.sheet.delimiter or ",").join(texts)
            written = "".join(self.sheet.head[number - 1 : number]).strip(
                f" {self.sheet.delimiter}"
            )
            if written.replace(" ", "") == line.replace(" ", ""):
                line = written  # with the spaces after its commas, which the cutting has lost
            if entry := re.fullmatch(r"#\s*([^:]+?)\s*:\s*(.*)", line, re.DOTALL):
                found[entry[1]] = entry[2]
        return found


def holds_number(cell: RawCell) -> bool:
    """Whether a cell is a number or a date, stored or typed."""
    return is_number(cell) if isinstance(cell, str) else not isinstance(cell, bool)


def recognise(
    cells: Sequence[RawCell], columns: Sequence[Column], chosen: Mapping[str, str]
) -> dict[str, list[tuple[int, Match]]]:
    """The columns that a row's cells would name, were it the header."""
    by_header = {chosen[c.name]: c for c in columns if chosen.get(c.name)}
    found = defaultdict(list)
    for position, header in enumerate(_distinct(cells)):
        if header in by_header:
            match: Match | None = describe(as_text(cells[position]), by_header[header])
        else:
            match = match_header(as_text(cells[position]), columns)
            if match and match.column.name in chosen:
                continue
        if match:
            found[match.column.name].append((position, match))
    return dict(found)


def locate(sheet: Sheet, columns: Sequence[Column], chosen: Mapping[str, str]) -> Layout:
    """Find the header: the first row that names the most columns, or else the one above data."""
    lines = sheet.lines
    head = [cells for _, cells in lines[:HEAD_ROWS]]
    named = [{} if _is_comment(cells) else recognise(cells, columns, chosen) for cells in head]
    scores = [len(found) for found in named]
    needed = [
        sum(column.required and column.name in found for column in columns) for found in named
    ]
    filled = [sum(cell != "" for cell in cells) for cells in head]
    numeric = [any(map(holds_number, cells)) and not _is_comment(cells) for cells in head]
    width = max((n for n, has in zip(filled, numeric, strict=True) if has), default=1)
    index = max(
        range(len(head)), key=lambda i: (needed[i], scores[i], not numeric[i], filled[i] > 1)
    )
    # One known word in a title or in a row of data does not make a header.
    words_below = takewhile(lambda i: not numeric[i], range(index + 1, len(head)))
    title = filled[index] < width / 2 or any(
        filled[index] < filled[i] == width for i in words_below
    )
    if not scores[index] or (scores[index] == 1 and (numeric[index] or title)):
        first = next((i for i in range(len(head)) if numeric[i] and filled[i] > width / 2), 1)
        while 0 < first <= len(head) and numeric[first - 1] and _only_numbers(head[first - 1]):
            first -= 1  # a first row with gaps in it is data too
        index = first - 1
        if index > 0 and all(is_qualifier(as_text(cell)) for cell in head[index]):
            index -= 1
        if index < 0 or filled[index] <= width / 2 or _is_comment(head[index]):
            names = [f"column {i + 1}" for i in range(max(map(len, head)))]
            found = recognise(names, columns, chosen)
            return Layout(sheet, None, names, lines[:first], lines[first:], found)
    headers, start = [as_text(cell) for cell in head[index]], index + 1
    if start < len(head) and _continues(headers, below := [as_text(c) for c in head[start]]):
        for i, cell in enumerate(below[: len(headers)]):
            if cell not in ("", "-", "1", headers[i]):
                headers[i] += f" {cell}" if cell[0] in "([/" else f" ({cell})"
        start += 1
    found = recognise(headers, columns, chosen)
    return Layout(sheet, lines[index][0], _distinct(headers), lines[:index], lines[start:], found)


def assign(layout: Layout, columns: Sequence[Column], file: str) -> dict[str, tuple[int, Match]]:
    """Give each column its one header, or ask."""
    assigned, problems = {}, []
    for column in columns:
        options = sorted(layout.candidates.get(column.name, ()), key=lambda item: item[1].rank)
        if not options:
            if column.required:
                known = ", ".join(f"“{name}”" for name in (column.name, *column.synonyms[:3]))
                text = f"no column for the {column.title} (headed {known})."
                problems.append(Problem(text, key=(column.name,)))
            continue
        best = options[0][1].rank
        # Of "Acronym" and "Institute" either names the lab; of "Result" and "Mean" one is wrong.
        rivals = [
            position
            for position, match in options
            if match.rank == best or (best > 0 and column.kind != "text")
        ]
        if len(rivals) > 1:
            names = " and ".join(f"“{layout.headers[position]}”" for position in rivals)
            problems.append(Problem(f"{names} could each be the {column.title}."))
        assigned[column.name] = options[0]
    if problems:
        raise column_question(problems, layout.headers, columns, file, layout.header_row)
    return assigned


def column_question(
    problems: Sequence[Problem],
    headers: Sequence[str],
    columns: Sequence[Column],
    file: str,
    row: int | None,
) -> Question:
    """The question that leads to the column chooser. A missing column is its problem's ``key``."""
    named = [header for header in headers if header]
    listed = "the columns found are " + ", ".join(f"“{h[:40]}”" for h in named[:30]) + "."
    return Question(
        [
            replace(each, file=file, row=row, code="reader.columns")
            for each in (*problems, Problem(listed))
        ],
        "columns",
        {header: header for header in named},
        {column.name: column.title for column in columns},
    )


def _only_numbers(cells: Sequence[RawCell]) -> bool:
    return all(cell == "" or holds_number(cell) or not_reported(cell) for cell in cells)


def _is_comment(cells: Sequence[RawCell]) -> bool:
    return isinstance(cells[0], str) and bool(re.match(r"#.*:|#\s*\w+\s+\w+\s+\w", cells[0]))


def _continues(headers: Sequence[str], below: Sequence[str]) -> bool:
    """Whether the row under the header gives units or coverage factors, and no data."""
    added = [cell for cell, above in zip(below, headers, strict=False) if cell not in ("", above)]
    return any(cell not in ("-", "1") for cell in added) and all(
        is_qualifier(cell) and (cell == "1" or not is_number(cell)) for cell in added
    ) and (below[0] in ("", headers[0]) or not {"-", "1"} & set(added))  # fmt: skip


def _distinct(cells: Sequence[RawCell]) -> list[str]:
    """Headers with repeats numbered, so that each can be chosen."""
    seen: dict[str, int] = defaultdict(int)
    headers = []
    for text in map(as_text, cells):
        seen[text] += 1
        headers.append(f"{text} [{seen[text]}]" if text and seen[text] > 1 else text)
    return headers
