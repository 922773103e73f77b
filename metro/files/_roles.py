"""The role of each column of a table, from its header and its cells."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from metro import units
from metro.errors import Problem, Question
from metro.files._entries import holds_number, is_censored
from metro.files._header_text import CONDITION, is_symbol, shortest
from metro.files._headings import Heading, Vocabulary, Wide
from metro.files._layout import Layout, cell_at, filled
from metro.files._plan import column_question
from metro.files._sheet import RawCell, as_text
from metro.files._words import is_element
from metro.files.headers import Column, Match, fold


class Roles:
    """A table's headings, which change as its shape becomes known."""

    def __init__(self, layout: Layout, known: Vocabulary, stated: set[str]) -> None:
        self.layout, self.known, self.stated = layout, known, stated
        self.headings = list(layout.headings)
        self.sample = [cells for _, cells in layout.body[:200]]
        self.summaries: set[int] = set()
        self.value = known.wide.value if known.wide else "value"
        self._link_arguments()
        self._link_units()
        if layout.transposed and self.headings[:1] and self._names_labels(0):
            self.headings[0] = Heading("")

    def cells(self, position: int) -> list[RawCell]:
        """The filled cells of a column, among the first rows."""
        return [cell for row in self.sample if (cell := cell_at(row, position)) != ""]

    def numeric(self, position: int) -> bool:
        """Whether a column holds mostly numbers."""
        cells = self.cells(position)
        found = sum(holds_number(cell) or is_censored(cell) for cell in cells)
        return found > 0 and found >= sum(len(as_text(cell)) > 3 for cell in cells) / 2

    def ask(self, message: str, key: str = "") -> Question:
        """The question that leads to the column chooser."""
        problem = Problem(message, key=(key,) if key else ())
        return column_question([problem], self.layout, self.known)

    def _link_arguments(self) -> None:
        """u(pa0) names its value column. U(DoE) beside a column of values is not theirs."""
        by_name = defaultdict(list)
        names = {heading.words.name for heading in self.headings}
        for i, heading in enumerate(self.headings):
            unit = heading.words.unit  # the K of u(K) is no kelvin, if a column is headed K
            if is_element(unit) and unit in names and heading.text[1:] == f"({unit})":
                self.headings[i] = replace(
                    heading, words=heading.words._replace(unit="", argument=unit)
                )
            by_name[fold(heading.words.name)].append(i)
        value = self.known.by_name.get(self.value)
        has_value = any(h.role == self.value and not h.label for h in self.headings)
        labels = {fold(h.label) for h in self.headings if h.role == self.value}
        for i, heading in enumerate(self.headings):
            argument = heading.words.argument
            if not argument or not heading.column or heading.rank < 0:
                continue
            targets = [j for j in by_name.get(fold(argument), ()) if j != i]
            # With u(U) and u(K) beside them, U and K are uranium and potassium.
            element = is_element(argument) and bool(self.known.wide)
            unknown = [
                j
                for j in targets
                if not self.headings[j].column or (element and self.headings[j].role != self.value)
            ]
            if unknown and value and not has_value:
                for j in unknown:
                    target = self.headings[j]
                    label = (target.label or argument) if self.known.wide else ""
                    if len(targets) > 1:  # under 15 °C, 25 °C and so on
                        label = label.removesuffix(target.words.name).strip()
                    if not target.ignored:
                        self.headings[j] = replace(target, column=value, label=label, rank=1)
                by_name[fold(argument)] = [] if len(targets) > 1 else targets
                labels |= {""} if len(targets) > 1 else {fold(argument)}
            if fold(argument) in labels and not heading.label:
                self.headings[i] = replace(heading, label=argument)
            elif has_value and unknown:
                self.headings[i] = replace(heading, column=None, label=heading.text)
            elif has_value and not targets and not is_symbol(argument) and " (" in heading.text:
                self.headings[i] = replace(heading, column=None)  # it may be an unknown unit

    def _names_labels(self, position: int) -> bool:
        """Whether a corner such as “Replicate” names the other headers, and not its column."""
        role = self.headings[position].role
        return role in ("replicate", "run") and bool(self.known.wide) and not self.numeric(position)

    def _link_units(self) -> None:
        """Of several columns “unit”, one that follows an uncertainty is that uncertainty's."""
        column = self.known.by_name.get("spread_unit") or self.known.by_name.get("U_unit")
        positions = [i for i, h in enumerate(self.headings) if h.role == "unit" and h.rank >= 0]
        for before, i in pairwise(positions) if column else ():
            between = [h.column for h in self.headings[before + 1 : i] if h.column]
            if between and all(each.is_uncertainty or each.name == "k" for each in between):
                self.headings[i] = replace(self.headings[i], column=column)

    def assign(self, positions: Sequence[int]) -> dict[str, tuple[int, Match]]:
        """Give each column its one header, or ask."""
        candidates = defaultdict(list)
        for i in positions:
            heading = self.headings[i]
            if heading.column and (heading.rank < 0 or not (heading.label or heading.replicate)):
                candidates[heading.role].append((i, heading.match()))
        self._corner(candidates)
        assigned, problems = {}, []
        for column in self.known.columns:
            options = sorted(candidates.get(column.name, ()), key=lambda item: item[1].rank)
            if not options:
                if column.required and column.name not in self.stated:
                    problems.append(_missing(column))
                continue
            if len(naming := [each for each in options if self._names_value(each[0])]) == 1:
                options = naming if options[0][1].rank > 0 else options
            best = options[0][1].rank
            # "Acronym" and "Institute" both name the lab; of "Result" and "Mean" one is wrong.
            rivals = [
                i for i, m in options if m.rank == best or (best > 0 and column.kind != "text")
            ]
            if len(rivals) > 1:
                names = " and ".join(f"“{self.layout.title(i)}”" for i in rivals[:10])
                problems.append(Problem(f"{names} could each be the {column.title}."))
            assigned[column.name] = options[0]
        if problems:
            raise column_question(problems, self.layout, self.known)
        return assigned

    def _names_value(self, position: int) -> bool:
        """Whether a header is like U(DoE), where DoE is the value."""
        argument = shortest(self.headings[position].text).argument
        match = self.known.match(argument) if argument else None
        return bool(match and match.column.name == self.value)

    def _corner(self, candidates: dict[str, list[tuple[int, Match]]]) -> None:
        """Names with no header, before the results, say whose they are."""
        wide, blocks = self.known.wide, self.known.blocks
        unnamed = blocks and blocks.name and not candidates.get(blocks.name)
        if blocks and unnamed and self.headings and not self.headings[0].text:
            labels = [as_text(cell) for cell in self.cells(0)]
            if labels and all(CONDITION.fullmatch(each) and blocks.label(each) for each in labels):
                candidates[blocks.name] = [(0, Match(self.known.by_name[blocks.name], 0))]
        if not wide or not candidates.get(self.value) or self.has_key_column(wide, candidates):
            return
        if (first := self.unheaded_names()) is not None:
            column = self.known.by_name[wide.keys[0]]
            if column.kind == "text" and (column.required or self.layout.transposed):
                candidates[column.name] = [(first, Match(column, 0))]

    def unheaded_names(self) -> int | None:
        """The position of the first column, if it has names and no header."""
        first = min((filled(row)[0] for row in self.sample), default=0)
        if first >= len(self.headings) or self.headings[first].ignored:
            return None
        if self.headings[first].text and (self.layout.header or self.headings[first].column):
            return None
        return None if self.numeric(first) else first

    def has_key_column(self, wide: Wide, found: dict[str, list[tuple[int, Match]]]) -> bool:
        """Whether a column that was ``found``, or a line above, says whose the results are."""
        keys = {key for key in wide.keys if found.get(key)}
        if "unit" in keys:  # a bottle, or mg/kg
            texts = map(as_text, self.cells(found["unit"][0][0]))
            if all(re.search("[/%]", text) and units.looks_like_unit(text) for text in texts):
                keys.remove("unit")
        return bool(keys or self.stated & {*wide.keys} - {"unit"})

    def make_value(self, position: int, label: str) -> None:
        """Take a column for one of results, under this ``label``."""
        value = self.known.by_name[self.value]
        self.headings[position] = replace(self.headings[position], column=value, label=label)


def _missing(column: Column) -> Problem:
    known = ", ".join(f"“{name}”" for name in (column.name, *column.synonyms[:3]))
    return Problem(f"no column for the {column.title} (headed {known}).", key=(column.name,))
