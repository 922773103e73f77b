"""The cells of every part of every table, read and put together as rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from metro import units
from metro.errors import InputError, Problem, Question
from metro.files import _hidden
from metro.files._account import Account
from metro.files._choice import Found
from metro.files._entries import holds_number, is_censored, rough_value, split
from metro.files._headings import Vocabulary
from metro.files._layout import Layout, cell_at
from metro.files._plan import Part
from metro.files._rows import Rows
from metro.files._sheet import Line, RawCell, as_text
from metro.files._table import PartValues, Row
from metro.files._titles import Fact
from metro.files._words import spelling
from metro.files.cells import CellReader, Values, not_reported
from metro.files.headers import Match, looks_expanded
from metro.files.reading import Use

_NAME_AND_RESULT = re.compile(r"[^\d\s]: *-?\d+[.,]\d+$")


class Assembly:
    """Reads the tables of one file.

    Attributes:
        rows: One for each result.
        by_table: The same rows, for each table.
        parts: What the rows were taken from.
        joined: The tables that nothing tells apart from an earlier one.
        cells: The reader of the cells, which holds their problems and warnings.
    """

    def __init__(
        self,
        tables: Sequence[Found],
        sorted_rows: Sequence[Rows],
        known: Vocabulary,
        account: Account,
    ) -> None:
        self.known, self.account = known, account
        self.rows: list[Row] = []
        self.by_table: list[list[Row]] = []
        self.parts: list[PartValues] = []
        self.joined: list[Layout] = []
        self._spellings: dict[str, str] = {}
        for rows in sorted_rows:
            self._settle_hidden(rows)
            self._count_merged_once(rows)
        evidence = (
            cell_at(cells, i)
            for rows in sorted_rows
            for i, match in rows.plan.matches.items()
            if match.column.kind in ("number", "dof")
            for _, cells in rows.lines
        )
        delimiter = tables[0].layout.sheet.delimiter
        self.cells = CellReader("", known.options, delimiter, evidence)
        seen: set[tuple[Any, ...]] = set()
        for found, rows in zip(tables, sorted_rows, strict=True):
            start = len(self.rows)
            self._table(found, rows)
            self.by_table.append(self.rows[start:])
            if len(tables) > 1 and known.wide:
                names = (known.wide.series, *known.wide.keys)
                own = {tuple(row[name] for name in names) for row in self.by_table[-1]}
                self.joined += [found.layout] if own & seen else []
                seen |= own
        if not known.wide:
            self._same_units()

    def _settle_hidden(self, rows: Rows) -> None:
        layout, matches = rows.plan.layout, rows.plan.matches
        results = [i for i, m in matches.items() if m.column.unreported] if rows.plan.wide else []
        if not rows.plan.wide and all(
            m.column.reading or m.column.kind == "text" for m in matches.values()
        ):
            results = [i for i, m in matches.items() if m.column.reading]  # a column for each group
        sheet, look = layout.sheet, layout.sheet.look
        if layout.transposed:
            numbers = {number for number, _ in rows.lines}
            unseen = {(n, i) for n in numbers for i in matches if i + 1 in look.hidden_rows}
            turned = replace(
                look,
                hidden_rows={i + 1 for i in look.hidden_columns},
                hidden_columns=set(),
                struck={(column + 1, row - 1) for row, column in look.struck} | unseen,
            )
            sheet = replace(sheet, look=turned)
        name = f"{layout.name}, transposed" if layout.transposed else layout.name
        before = rows.lines
        rows.lines, _, warnings = _hidden.settle(
            sheet, before, matches, self.known.options, name, results
        )
        rows.warnings += warnings
        if warnings:
            kept, use = dict(rows.lines), Use("left out", "it is hidden or struck through")
            for number, cells in before:
                for i in matches:
                    if cell_at(cells, i) != cell_at(kept.get(number, ()), i):
                        self.account.mark_cell(layout, number, i, use)
                        rows.emptied.add((number, i))

    def _count_merged_once(self, rows: Rows) -> None:
        """Empty the cells that only repeat a merged reading."""
        layout = rows.plan.layout
        readings = {i for i, match in rows.plan.matches.items() if match.column.reading}
        copies = () if layout.transposed else layout.sheet.look.copies
        for n, (number, cells) in enumerate(rows.lines if copies and readings else ()):
            merged = {i for i in readings if (number, i) in copies}
            for i in merged:
                use = rows.leave_out((number, cells), "reader.merged-result", i)
                self.account.mark_cell(layout, number, i, use)
            rows.lines[n] = number, ["" if i in merged else cell for i, cell in enumerate(cells)]

    def _table(self, found: Found, rows: Rows) -> None:
        plan, layout = rows.plan, rows.plan.layout
        self.cells.file = layout.name
        self.cells.problems += rows.problems
        self.cells.footnotes = rows.footnotes
        self._fill_down(rows)
        taken = [self._lines_of(part, rows) for part in plan.parts]
        if len(plan.parts) > 1:
            for i in sorted(set(range(len(rows.lines))).difference(*taken)):
                if rows.lines[i][0] not in rows.partly:
                    use = rows.leave_out(rows.lines[i], "reader.not-reported")
                    self.account.mark(layout, rows.lines[i], use)
        users: dict[int, list[Sequence[int]]] = {}
        for part, indices in zip(plan.parts, taken, strict=True):
            for position, _ in part.columns.values():
                users.setdefault(position, []).append(indices)
        read: dict[int, tuple[Values, Sequence[int]]] = {}
        placed = []
        for part, indices in zip(plan.parts, taken, strict=True):
            values = PartValues(layout)
            for name, (position, match) in _inherited(part, found, self.known).items():
                if position not in read:
                    own = users[position]
                    every = own[0] if len(own) == 1 else sorted(set().union(*own))
                    lines = [rows.lines[i] for i in every]
                    read[position] = self._column(layout, position, match, lines), every
                values.cells[name] = _subset(*read[position], indices)
                values.positions[name], values.headers[name] = position, layout.title(position)
                values.headed[name] = match.unit
                values.relative |= {name} if match.relative else set()
                values.coverage |= {} if match.k is None else {name: match.k}
            self._constants(values, part, self._facts(found, part, len(plan.parts)), len(indices))
            self.parts.append(values)
            placed += [
                (part.order, i, Row(rows.lines[i][0], n, values)) for n, i in enumerate(indices)
            ]
        if len(plan.parts) > 1:
            placed.sort(key=lambda each: each[:2])
        self.rows += [row for _, _, row in placed]

    def _fill_down(self, rows: Rows) -> None:
        """A name that is written once for each run of rows stands for the rows below it."""
        wide, blocks, layout = self.known.wide, self.known.blocks, rows.plan.layout
        naming = {wide.series, *wide.keys} - {"unit"} if wide else set()
        for i, match in rows.plan.matches.items():
            shared = blocks and match.column.name in blocks.shared and match.column.required
            names = match.column.kind == "text" or (blocks and match.column.name == blocks.name)
            if match.column.name not in naming and not (shared and names):
                continue
            cells = [cell_at(row, i) for _, row in rows.lines]
            named = [n for n, cell in enumerate(cells) if cell != ""]
            if len(named) < 2 or named[0] or not all(cells[n + 1 : n + 2] == [""] for n in named):
                continue
            for n, (number, row) in enumerate(rows.lines):
                cells[n] = cells[n] if cells[n] != "" else cells[n - 1]
                rows.lines[n] = number, [*row[:i], *[""] * (i - len(row)), cells[n], *row[i + 1 :]]
            text = "empty cells were read as repeating the cell above."
            problem = Problem(text, layout.name, column=layout.title(i))
            rows.warnings.append(problem.as_warning("reader.filled-down"))

    def _lines_of(self, part: Part, rows: Rows) -> Sequence[int]:
        """The indices of the lines in which a part has a result."""
        results = [(i, m.column) for i, m in part.columns.values() if m.column.unreported]
        if not results and len(rows.plan.parts) > 1:  # a block may be shorter than the others
            mine = [i for i, _ in part.columns.values() if i in rows.plan.own]
            lines = enumerate(rows.lines)
            return [n for n, (_, cells) in lines if any(cell_at(cells, i) != "" for i in mine)]
        if not results:
            return range(len(rows.lines))
        layout, several = rows.plan.layout, len(rows.plan.parts) > 1
        copies = frozenset() if layout.transposed else layout.sheet.look.copies
        own = [
            i for i, m in part.columns.values() if i in rows.plan.own and m.column.is_uncertainty
        ]
        kept = []
        for index, line in enumerate(rows.lines):
            number, cells = line
            for i, column in results:
                cell = cell_at(cells, i)
                if (number, i) in rows.emptied:
                    rows.partly.add(number)
                    break
                if cell == "" and several and not any(holds_number(cell_at(cells, j)) for j in own):
                    break
                code = "reader.merged-result" if copies and (number, i) in copies else ""
                if not code and (not isinstance(cell, str) or cell[:1].isdigit()):
                    continue  # most cells are plain numbers
                if not_reported(cell):
                    code = "reader.not-reported"
                elif not column.censored and is_censored(cell):
                    code = "reader.censored"
                if code and several:
                    use = rows.leave_out(line, code, i)
                    rows.partly.add(number)
                    for j in (i, *own):
                        self.account.mark_cell(layout, number, j, use)
                elif code:
                    self.account.mark(layout, line, rows.leave_out(line, code))
                if code:
                    break
            else:
                kept.append(index)
        return kept

    def _column(self, layout: Layout, position: int, match: Match, lines: Sequence[Line]) -> Values:
        header, cells = layout.title(position), [cell_at(row, position) for _, row in lines]
        if layout.section and match.column.kind == "number" and _have_units(cells):
            match = match._replace(unit="")  # the header's unit is that of the first section
        across = position + 1 if layout.transposed else None
        read = self.cells.read(match, header, [number for number, _ in lines], cells, across)
        place = Problem("", layout.name, column=header)
        if self.known.wide and match.column.name in self.known.wide.keys:
            for (number, _), cell in zip(lines, cells, strict=True):
                if isinstance(cell, str) and ":" in cell and _NAME_AND_RESULT.search(cell):
                    text = f"found “{cell[:60]}”. Give the name and the result a cell each."
                    self.cells.problems.append(layout.problem(text, number, position))
        if match.column.standard and any(read.values):
            k = _coverage(match, place, self.known.options.k)
            read.values = [u and u / k for u in read.values]
        if read.spreads and ("U" not in self.known.by_name or match.column.is_uncertainty):
            unused = replace(place, message="the uncertainties after ± are not used.")
            self.cells.warnings.append(unused.as_warning("reader.unused-uncertainty"))
        if self.known.wide and match.column.name == self.known.wide.series:
            read.values = [text and self._series(text, match.unit) for text in read.values]
        return read

    def _series(self, text: str, unit: str = "") -> str:
        """One spelling for each series: 25 under “T / °C”, 25°C and 25 ℃ are the same."""
        text = f"{text} {unit}" if unit and text[-1].isdigit() else text
        return self._spellings.setdefault(spelling(text), text)

    def _facts(self, found: Found, part: Part, parts: int) -> dict[str, Fact]:
        """What the lines above say of one of a table's ``parts``."""
        facts = dict(found.facts)
        for name, each in found.block_facts.items():
            if len(each) == parts:
                facts[name] = each[part.order]
            elif not part.order and (parts > 1 or len({fact.value for fact in each}) > 1):
                text = f"give “{each[0].key}” once for each of the {parts} blocks of columns."
                text = text if parts > 1 else f"“{each[0].key}” is given more than once."
                self.cells.problems.append(Problem(text, found.layout.name, each[-1].row))
        return facts

    def _constants(
        self, values: PartValues, part: Part, facts: Mapping[str, Fact], count: int
    ) -> None:
        """Add the columns that have one value for the whole part."""
        constants = {name: fact.value for name, fact in facts.items()} | part.constants
        if self.known.wide or "value" in part.columns:  # it is the unit of the values
            constants.pop("unit", None)
        if (k := constants.pop("k", None)) is not None:
            values.stated_k = rough_value(k)
        for name, cell in constants.items():
            column, fact = self.known.by_name[name], facts.get(name)
            header = fact.key if fact and fact.key else column.title
            row = fact.row if fact and fact.row else values.layout.header_row or 1
            read = self.cells.read(Match(column, 0), header, [row], [cell])
            wide = self.known.wide
            one = self._series(read.values[0]) if wide and name == wide.series else read.values[0]
            values.cells[name], values.headers[name] = Values([one] * count, read.unit), header

    def _same_units(self) -> None:
        """Tables or blocks of one kind must have the units of the first."""
        for part in self.parts[1:]:
            for name, cells in part.cells.items():
                first = self.parts[0].cells.get(name, cells)
                if cells.unit != first.unit or part.coverage.get(name) != self.parts[
                    0
                ].coverage.get(name):
                    text = "its unit or its factor is not that of the first table."
                    place = part.layout.name, part.layout.header_row, part.headers[name]
                    self.cells.problems.append(Problem(text, *place, "reader.unit"))


def _inherited(part: Part, found: Found, known: Vocabulary) -> dict[str, tuple[int, Match]]:
    """Values take the unit that is stated above the table, and u the scale factor of its value."""
    columns = dict(part.columns)
    name = known.wide.value if known.wide else "value"
    if name not in columns:
        return columns
    position, value = columns[name]
    if not value.unit and (fact := found.facts.get("unit")):
        columns[name] = position, value._replace(unit=units.normalise(as_text(fact.value)))
    for key, (i, match) in part.columns.items():
        bare = not match.unit and not match.relative and match.scale == 1
        if match.column.is_uncertainty and bare:
            columns[key] = i, match._replace(scale=value.scale, doubt=value.doubt)
    return columns


def _have_units(cells: Sequence[RawCell]) -> bool:
    texts = [as_text(cell) for cell in cells if cell != ""]
    return all(not text[-1].isdigit() and not split(text) and text[-1] != ")" for text in texts)


def _subset(read: Values, every: Sequence[int], wanted: Sequence[int]) -> Values:
    """Of a column that several parts share, the cells in the lines of one."""
    if len(every) == len(wanted):
        return read
    where = {line: n for n, line in enumerate(every)}
    places = [where[line] for line in wanted]

    def pick(found: Mapping[int, Any]) -> dict[int, Any]:
        return {n: found[place] for n, place in enumerate(places) if place in found}

    extras: Sequence[Mapping[int, Any]] = (
        read.concise,
        read.spreads,
        read.censored,
        read.written_in,
        read.own_units,
        read.coverage,
        read.signed,
    )
    return Values([read.values[place] for place in places], read.unit, *map(pick, extras))


def _coverage(match: Match, place: Problem, answer: float | None) -> float:
    """What a column that should hold standard uncertainties has been multiplied by."""
    k = match.k if match.k is not None else answer if looks_expanded(place.column) else 1.0
    if k is None:
        text = "this uncertainty has no coverage factor. Give k (1 if it is a standard one)."
        raise Question(replace(place, message=text), "k")
    if not 0 < k < 1000:
        raise InputError(replace(place, message="the coverage factor must be above zero."))
    return k
