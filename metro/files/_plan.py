"""How a table is to be read: the columns that make up each set of results."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from metro.errors import Problem, Question
from metro.files import _words
from metro.files._headings import Vocabulary
from metro.files._layout import Layout, filled
from metro.files._sheet import RawCell
from metro.files._words import is_statistic
from metro.files.headers import Column, Match
from metro.notices import Notice


@dataclass
class Part:
    """One result in each row: its columns, and what holds for all its rows.

    A long table is one part. A wide one has a part for each column of results.
    """

    columns: dict[str, tuple[int, Match]]
    constants: dict[str, RawCell] = field(default_factory=dict)
    order: int = 0
    """Parts of one order are replicates, and their rows are interleaved."""


@dataclass
class Plan:
    """How a table is read."""

    layout: Layout
    parts: list[Part]
    wide: bool = False
    summaries: set[int] = field(default_factory=set)
    """The positions of the columns that summarise the others."""
    warnings: list[Notice] = field(default_factory=list)

    @cached_property
    def matches(self) -> dict[int, Match]:
        """The columns that are used, by their positions."""
        return {i: match for part in self.parts for i, match in part.columns.values()}

    @cached_property
    def own(self) -> set[int]:
        """The positions of the columns that belong to one part alone."""
        counts = Counter(i for part in self.parts for i, _ in part.columns.values())
        return {i for i, count in counts.items() if count == 1}


def column_question(problems: Sequence[Problem], layout: Layout, known: Vocabulary) -> Question:
    """The question that leads to the column chooser. A missing column is its problem's ``key``."""
    used = {i for _, cells in layout.body[:50] for i in filled(cells)}
    named = [layout.title(i) for i, h in enumerate(layout.headings) if h.text or i in used]
    listed = "the columns found are " + ", ".join(f"“{h[:100]}”" for h in named[:30]) + "."
    return Question(
        [
            replace(each, file=layout.name, row=layout.header_row, code="reader.columns")
            for each in (*problems, Problem(listed))
        ],
        "columns",
        {header: header for header in named},
        known.titles,
    )


def role_question(problem: Problem, header: str, known: Vocabulary) -> Question:
    """The question which role the column under one ``header`` has."""
    return Question(problem, "roles", {header: header}, known.titles)


def joined(layout: Layout) -> Notice:
    """The warning that tables with nothing to tell them apart were read as one."""
    text = "several tables were read as one. If they are of different things, give each a title."
    return Problem(text, layout.name, layout.header_row).as_warning(
        "reader.tables-joined", severity="severe"
    )


def with_other_numbers(long: Plan) -> Plan:
    """The plan in which every further column is one of numbers, under its own header."""
    columns = dict(long.parts[0].columns)
    taken = {position for position, _ in columns.values()}
    spare = {i: h for i, h in enumerate(long.layout.headings) if h.text and i not in taken}
    spare = {i: h for i, h in spare.items() if not (h.ignored and h.rank < 0)}
    sure = {i for i, heading in spare.items() if _words.is_summary(heading.words.name)}
    if sure and len(spare) - len(sure) > 1:
        sure |= {i for i, heading in spare.items() if is_statistic(heading.words.name)}
    summaries = sure if len(spare) - len(sure) > 1 else set()
    for i, heading in spare.items():
        if i not in summaries:
            columns[heading.text] = (
                i,
                heading.match(Column(heading.text, required=False, reading=True)),
            )
    return replace(long, parts=[Part(columns)], summaries=summaries)
