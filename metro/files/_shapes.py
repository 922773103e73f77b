"""The shape of a table: which of its columns make up each set of results."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from metro import units
from metro.errors import Problem, Question
from metro.files import _words, dates
from metro.files._entries import holds_number, is_censored, rough_value
from metro.files._header_text import CONDITION, is_symbol
from metro.files._headings import Heading, Vocabulary, Wide
from metro.files._layout import Layout, cell_at, filled
from metro.files._sheet import RawCell, as_text
from metro.files.headers import Column, Match, fold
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
    def own(self) -> set[int]:
        """The positions of the columns that belong to one part alone."""
        counts = Counter(i for part in self.parts for i, _ in part.columns.values())
        return {i for i, count in counts.items() if count == 1}


def column_question(problems: Sequence[Problem], layout: Layout, known: Vocabulary) -> Question:
    """The question that leads to the column chooser. A missing column is its problem's ``key``."""
    used = {i for _, cells in layout.body[:50] for i in filled(cells)}
    named = [layout.title(i) for i, h in enumerate(layout.headings) if h.text or i in used]
    listed = "the columns found are " + ", ".join(f"“{h[:40]}”" for h in named[:30]) + "."
    return Question(
        [
            replace(each, file=layout.name, row=layout.header_row, code="reader.columns")
            for each in (*problems, Problem(listed))
        ],
        "columns",
        {header: header for header in named},
        {column.name: column.title for column in known.columns},
    )


def plan(layout: Layout, known: Vocabulary, stated: set[str]) -> Plan:
    """Find a table's shape. The columns that are ``stated`` above it need no header."""
    may_be_wide = known.options.shape != "long"
    if known.wide and may_be_wide and (found := _Planner(layout, known, stated).wide(known.wide)):
        return found
    columns = _Planner(layout, known, stated).assign(range(len(layout.headings)))
    return Plan(layout, [Part(columns)])


class _Planner:
    def __init__(self, layout: Layout, known: Vocabulary, stated: set[str]) -> None:
        self.layout, self.known, self.stated = layout, known, stated
        self.headings = list(layout.headings)
        self.sample = [cells for _, cells in layout.body[:200]]
        self.summaries: set[int] = set()
        self.value = known.wide.value if known.wide else "value"
        self._link_arguments()

    def cells(self, position: int) -> list[RawCell]:
        return [cell for row in self.sample if (cell := cell_at(row, position)) != ""]

    def numeric(self, position: int) -> bool:
        cells = self.cells(position)
        found = sum(holds_number(cell) or is_censored(cell) for cell in cells)
        return found > 0 and found >= sum(len(as_text(cell)) > 3 for cell in cells) / 2

    def ask(self, message: str, key: str = "") -> Question:
        problem = Problem(message, key=(key,) if key else ())
        return column_question([problem], self.layout, self.known)

    def _link_arguments(self) -> None:
        """u(pa0) names its value column. U(DoE) beside a column of values is not theirs."""
        by_name = defaultdict(list)
        for i, heading in enumerate(self.headings):
            by_name[fold(heading.words.name)].append(i)
        value = self.known.by_name.get(self.value)
        has_value = any(h.role == self.value and not h.label for h in self.headings)
        labels = {fold(h.label) for h in self.headings if h.role == self.value}
        for i, heading in enumerate(self.headings):
            argument = heading.words.argument
            if not argument or not heading.column or heading.rank < 0:
                continue
            targets = [j for j in by_name.get(fold(argument), ()) if j != i]
            unknown = [j for j in targets if not self.headings[j].column]
            if unknown and value and not has_value:
                for j in unknown:
                    target = self.headings[j]
                    label = target.label if self.known.wide else ""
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

    def _corner(self, candidates: dict[str, list[tuple[int, Match]]]) -> None:
        """Names with no header, before the results, say whose they are."""
        wide = self.known.wide
        if not wide or not candidates.get(self.value) or self._has_key(wide, candidates):
            return
        if (first := self._unheaded_names()) is not None:
            column = self.known.by_name[wide.keys[0]]
            if column.kind == "text" and (column.required or self.layout.transposed):
                candidates[column.name] = [(first, Match(column, 0))]

    def _unheaded_names(self) -> int | None:
        first = min((filled(row)[0] for row in self.sample), default=0)
        if first >= len(self.headings) or self.headings[first].text or self.headings[first].ignored:
            return None
        return None if self.numeric(first) else first

    def _before_replicates(self, values: Sequence[int]) -> int | None:
        """The one column before “rep 1” and “rep 2” names what they repeat, whatever its header."""
        before = [i for i in range(values[0]) if self.headings[i].text]
        stem = re.sub(r"\W*\d+$", "", self.headings[values[0]].words.name)
        return before[0] if len(before) == 1 and _words.is_replicate(stem) else None

    def _has_key(self, wide: Wide, found: dict[str, list[tuple[int, Match]]]) -> bool:
        keys = {key for key in wide.keys if found.get(key)}
        if "unit" in keys:  # a bottle, or mg/kg
            texts = map(as_text, self.cells(found["unit"][0][0]))
            if all(re.search("[/%]", text) and units.looks_like_unit(text) for text in texts):
                keys.remove("unit")
        return bool(keys or self.stated & {*wide.keys} - {"unit"})

    def wide(self, wide: Wide) -> Plan | None:
        """The plan of a table with several columns of results, or None if it is long."""
        if found := self._side_by_side(wide):
            return found
        keyed = self._labelled_keys(wide)
        values = self._value_columns(wide)
        if not values:
            return None
        labels = list(dict.fromkeys(self.headings[i].label for i in values))
        if not wide.guess and len(labels) > 1 and len(self.layout.header) < 2:
            return None
        own = self._attach(values, labels)
        taken = {i for columns in own.values() for i, _ in columns.values()}
        rest = [i for i in range(len(self.headings)) if i not in taken and i not in self.summaries]
        rest = [i for i in rest if self.headings[i].role != self.value]
        self.stated = self.stated | {self.value}
        present = defaultdict(list)
        for i in rest:
            if self.headings[i].column and not self.headings[i].label:
                present[self.headings[i].role].append((i, self.headings[i].match()))
        has_key = self._has_key(wide, present)
        corner = {}
        if not has_key and labels == [""]:
            first = self._unheaded_names()
            if first is None and not wide.guess:
                first = self._before_replicates(values)
                rest = [i for i in rest if i != first]
            if first is not None:
                key = self.known.by_name[wide.keys[0]]
                corner = {key.name: (first, Match(key, 0))} if key.kind == "text" else {}
            if not corner and not wide.guess:
                return None
        target = "" if labels == [""] else self._target(wide, labels, keyed, has_key, set(present))
        if target is None:
            return None
        self.stated |= {target, *corner}
        shared = self.assign(rest) | corner
        spreads = [i for i, match in shared.values() if match.column.is_uncertainty]
        if spreads and len(labels) > 1:
            title = self.layout.title(spreads[0])
            raise self.ask(f"to which column of results does “{title}” belong?")
        order = {label: i for i, label in enumerate(labels)}
        parts = []
        for i in values:
            label = self.headings[i].label
            constants: dict[str, RawCell] = {target: label} if target else {}
            parts.append(Part(shared | own[i], constants, order[label]))
        return Plan(self.layout, parts, True, self.summaries, self._guessed(values, target))

    def _guessed(self, values: Sequence[int], target: str) -> list[Notice]:
        """A warning of results whose headers did not say that they are results."""
        unknown = [self.layout.headings[i] for i in values]
        labels = [self.headings[i].label for i in values]
        texts = [
            heading.text
            for heading, label in zip(unknown, labels, strict=True)
            if not heading.column and not _words.is_measurand(label)
        ]
        texts = [text for text in texts if not text.isdigit() and not _words.is_element(text)]
        if not texts:
            return []
        each = f", each for one {self.known.by_name[target].title}" if target else ""
        message = f"read as results{each}: " + ", ".join(f"“{text}”" for text in texts[:20])
        return [Notice(f"{message}.", "reader.wide", subjects=texts).at(self.layout.name)]

    def _side_by_side(self, wide: Wide) -> Plan | None:
        """Whole tables beside each other, each with its own key."""
        roles = [heading.role for heading in self.headings]
        first = next((role for role in roles if role), "")
        starts = [i for i, role in enumerate(roles) if role == first]
        target = wide.series if first in wide.keys else wide.keys[0]
        numbered = first in wide.keys or _words.is_replicate(first)
        if not numbered or len(starts) < 2:
            return None
        if roles.count(self.value) != len(starts):
            return self._continued(starts) if first in wide.keys else None
        parts: list[Part] = []
        for start, end in zip(starts, [*starts[1:], len(roles)], strict=True):
            span = range(start, end)
            if self.value not in roles[start:end]:
                return None
            value = self.headings[roles.index(self.value, start)]
            label = value.label or self.headings[start].label
            for i in span:
                if self.headings[i].label in (label, "") and self.headings[i].column:
                    self.headings[i] = replace(self.headings[i], label="", replicate=False)
            constants: dict[str, RawCell] = {target: label} if label and target else {}
            parts.append(Part(self.assign(span), constants, len(parts)))
        warnings = [] if all(part.constants for part in parts) else [joined(self.layout)]
        return Plan(self.layout, parts, True, warnings=warnings)

    def _continued(self, starts: Sequence[int]) -> Plan | None:
        """A table of replicates that goes on beside itself, with other keys."""
        ends = [*starts[1:], len(self.headings)]
        blocks = [
            [i for i in range(start + 1, end) if self.headings[i].column]
            for start, end in zip(starts, ends, strict=True)
        ]
        values = [self.headings[i] for block in blocks for i in block]
        if not all(blocks) or not all(h.replicate and not h.label for h in values):
            return None
        keys = [{as_text(cell_at(row, i)) for _, row in self.layout.body} - {""} for i in starts]
        if sum(map(len, keys)) > len(set().union(*keys)):
            return None
        parts = [
            Part(
                {self.headings[j].role: (j, self.headings[j].match()) for j in (start, i)},
                order=order,
            )
            for order, (start, block) in enumerate(zip(starts, blocks, strict=True))
            for i in block
        ]
        _share_unit([part.columns for part in parts], self.value)
        return Plan(self.layout, parts, True, warnings=[joined(self.layout)])

    def _labelled_keys(self, wide: Wide) -> str:
        """Make columns of results of “Lab A” or “Bottle 3”, and return the key that they name."""
        keyed = ""
        found = [
            (i, heading)
            for i, heading in enumerate(self.headings)
            if heading.column and heading.label and heading.rank >= 0
            if heading.role in (*wide.keys, wide.series)
        ]
        counts = Counter(heading.role for _, heading in found)
        for i, heading in found:
            assert heading.column
            if counts[heading.role] < 2 or not self.numeric(i):
                continue
            keyed, words, label = heading.role, heading.words, heading.label
            if len(self.layout.header) > 1 and words.unit and label[-1:].isdigit():
                label, words = f"{label} {words.unit}", words._replace(unit="")
            elif len(self.layout.header) == 1 and heading.column.kind == "text":
                label = label if label.isdigit() and not heading.column.required else words.name
            value = self.known.by_name[self.value]
            self.headings[i] = replace(heading, column=value, label=label, words=words, rank=1)
        return keyed

    def _value_columns(self, wide: Wide) -> list[int]:
        """The positions of the results, or none for a long table."""
        headings = self.headings
        named = [i for i, h in enumerate(headings) if h.role == self.value]
        plain = [i for i in named if not headings[i].label and not headings[i].replicate]
        chosen = [i for i in named if headings[i].rank < 0]
        has_u = any(h.column and h.column.is_uncertainty for h in headings)
        if chosen and (len(named) == 1 or self.value in self.known.options.columns):
            return []
        if self._are_merged(plain):
            plain = []
        others = [i for i in named if i not in plain and not _is_statistic(headings[i].label)]
        statistics = [
            i
            for i in plain
            if any(map(_words.is_summary, (headings[i].words.name, headings[i].text)))
        ]
        if len(plain) > len(statistics) and not chosen and self.known.options.shape != "wide":
            if len(plain) - len(statistics) > 1 or not _continue(headings, plain, others):
                return []
        elif statistics and has_u and not any(headings[i].label for i in others):
            return []
        values = sorted({*others, *plain} - {*statistics})
        if len(values) < 2 and not chosen and wide.guess:
            values = sorted({*values, *self._unknown_columns(wide, has_u, bool(values))})
        elif not values:
            values = self._numbered_columns(wide)
        if len(values) < 2 and (statistics or not self._stands_alone(values, has_u)):
            return []
        taken = set(values)
        self.summaries = {
            i
            for i, h in enumerate(headings)
            if i not in taken and (_is_statistic(h.words.name) or h.words.name == "N")
            if h.rank >= 0 and h.role in ("", self.value)
        }
        self.summaries |= self._means(values)
        return [i for i in values if i not in self.summaries]

    def _are_merged(self, plain: Sequence[int]) -> bool:
        """Whether one header is merged over these columns."""
        if len(plain) < 2 or self.layout.transposed:
            return False
        merged = self.layout.sheet.look.merged
        rows = {number for number, _ in self.layout.header}
        return any(top in rows and (l, r) == (plain[0], plain[-1]) for top, l, _, r in merged)  # noqa: E741

    def _stands_alone(self, values: Sequence[int], has_u: bool) -> bool:
        """Whether a lone column with a label can only be the results."""
        if not values:
            return False
        heading, written = self.headings[values[0]], self.layout.headings[values[0]]
        if heading.replicate or _words.is_measurand(heading.label):
            return True
        if any(fold(h.label) == fold(heading.label) for h in self.headings if h is not heading):
            return True
        # What is left over may be a unit that is not known.
        return not written.column and not has_u and not re.search(r"[(\[/]", heading.label)

    def _numbered_columns(self, wide: Wide) -> list[int]:
        """Columns headed 1, 2, 3 beside a key are its replicates."""
        found = [i for i, h in enumerate(self.headings) if not h.column and h.label.isdigit()]
        counted = [self.headings[i].label for i in found] == [str(n + 1) for n in range(len(found))]
        keyed = any(h.role in wide.keys for h in self.headings) or self.stated & {*wide.keys}
        if len(found) < 2 or not counted or not keyed:
            return []
        for i in found:
            self._make_value(i, "")
        return found

    def _make_value(self, position: int, label: str) -> None:
        value = self.known.by_name[self.value]
        self.headings[position] = replace(self.headings[position], column=value, label=label)

    def _unknown_columns(self, wide: Wide, has_u: bool, some_known: bool) -> list[int]:
        """The columns of numbers that are headed by a name, such as that of an analyte."""
        if found := self._numbered_columns(wide):
            return found
        headings = self.headings
        elements = sum(len(h.label) > 1 and _words.is_element(h.label) for h in headings)
        found = []
        for i, heading in enumerate(headings):
            name = heading.words.name
            symbol = elements and _words.is_element(name) and (name != "U" or not has_u)
            if heading.ignored or heading.rank < 0 or not heading.text or not self.layout.header:
                continue
            if heading.column and not (symbol and name == "K" and not has_u):
                continue
            if symbol and name == "U" and elements < 3:
                continue
            noted = _is_statistic(name) or _words.is_beside(name) or _words.is_spread(name)
            if self.numeric(i) and (symbol or not (noted or some_known)):
                found.append(i)
        if not has_u and not elements and self._alternate(found):
            names = " and ".join(f"“{headings[i].text}”" for i in found[:2])
            raise self.ask(f"are {names} a value and its uncertainty?", self.value)
        labels = [headings[i].label or headings[i].words.name for i in found]
        stems = [re.sub(r"[ _.#-]*\d{1,2}$", "", label) for label in labels]
        counts: Counter[str] = Counter()
        counted = True
        for stem, label in zip(stems, labels, strict=True):
            counts[stem] += 1
            counted &= bool(stem) and bool(re.search(rf"\D{counts[stem]}$", label))
        repeats = counted and (len(counts) > 1 or all(map(_words.is_measurand, counts)))
        for i, stem, label in zip(found, stems, labels, strict=True):
            self._make_value(i, stem if repeats else label)
        if wide.repeated and not repeats and not elements and self._are_alike(wide, found):
            for i in found:
                self._make_value(i, "")
        return found

    def _are_alike(self, wide: Wide, positions: Sequence[int]) -> bool:
        """Whether each key has one row, and its numbers in these columns are much the same."""
        keys = [i for i, h in enumerate(self.headings) if h.role in (*wide.keys, wide.series)]
        names = {tuple(cell_at(row, i) for i in keys) for row in self.sample}
        rows = ([x for i in positions if (x := rough_value(cell_at(r, i)))] for r in self.sample)
        close = all(max(row) - min(row) < abs(row[0]) / 4 for row in rows if row)
        return len(positions) > 1 and len(names) == len(self.sample) and close

    def _alternate(self, positions: Sequence[int]) -> bool:
        """Whether every second column is far smaller than the one before it."""
        if not positions or len(positions) % 2 or self.known.options.shape == "wide":
            return False
        pairs = [
            (rough_value(cell_at(row, left)), rough_value(cell_at(row, right)))
            for left, right in zip(positions[::2], positions[1::2], strict=True)
            for row in self.sample
        ]
        return all(0 < u < abs(x) / 4 for x, u in pairs if x is not None and u is not None)

    def _means(self, values: Sequence[int]) -> set[int]:
        """The last column, if it is the mean of the others under a header that is not known."""
        for count in range(max(2, len(values) - 3), len(values)):
            heading = self.layout.headings[values[count]]
            if heading.column or _words.is_measurand(heading.label):
                continue
            rows = [
                [rough_value(cell_at(row, i)) for i in values[: count + 1]] for row in self.sample
            ]
            full = [[x for x in row if x is not None] for row in rows if None not in row]
            if len(full) > 2 and all(
                abs(sum(row[:-1]) / count - row[-1])
                <= min(max(row) - min(row), abs(row[-1]) / 10) / 20
                for row in full
            ):
                return set(values[count:])
        return set()

    def _attach(
        self, values: Sequence[int], labels: Sequence[str]
    ) -> dict[int, dict[str, tuple[int, Match]]]:
        """Give each column of results its own uncertainty, by its label or else by its place."""
        own = {i: {self.value: (i, self.headings[i].match())} for i in values}
        by_label = defaultdict(list)
        for i in values:
            by_label[fold(self.headings[i].label)].append(i)
        if len(labels) > 1 and "" in labels:
            raise self.ask("some columns of results have a name, and some have none.", self.value)
        counts = Counter((h.role, fold(h.label)) for h in self.headings)
        last: list[int] = []
        for i, heading in enumerate(self.headings):
            if i in own:
                last = [i]
            if not heading.column or heading.role == self.value:
                continue
            repeated = counts[heading.role, fold(heading.label)] > 1
            if repeated and (heading.column.kind != "text" or heading.role in ("unit", "note")):
                owners = last
                if not last:
                    raise self.ask(f"to which column of results does “{heading.text}” belong?")
            else:
                owners = by_label.get(fold(heading.label), []) if heading.label else []
            for owner in owners:
                if heading.role in own[owner]:
                    title = self.headings[owner].text
                    raise self.ask(f"“{title}” has two columns for its {heading.column.title}.")
                own[owner][heading.role] = i, heading.match()
        for group in by_label.values():
            _share_unit([own[i] for i in group], self.value)
        return own

    def _target(
        self, wide: Wide, labels: Sequence[str], keyed: str, has_key: bool, present: set[str]
    ) -> str | None:
        """The column that the labels across the top stand for; None if that is not known."""
        if keyed and keyed not in present:
            return keyed
        if has_key:
            if len(labels) == 1 and (wide.series in present or wide.series in self.stated):
                return ""
            return wide.series if wide.series and wide.series not in present else None
        names = [i for i, h in enumerate(self.headings) if not h.column and self.cells(i)]
        unknown = [self.cells(i) for i in names if not self.numeric(i)]
        numbered = all(
            self.known.heading(as_text(cell)).replicate for cells in unknown for cell in cells
        )
        if len(labels) < 2 or not (numbered or wide.series in present):
            return None
        for key in (self.known.by_name[name] for name in wide.keys):
            if _suits(key, labels):
                return key.name
        return None


def _suits(key: Column, labels: Sequence[str]) -> bool:
    if key.kind == "text":
        return not any(map(_words.is_measurand, labels))
    if key.kind == "date":
        return all(_is_date(label) for label in labels)
    return all(CONDITION.fullmatch(label) and "°" not in label for label in labels)


def _is_date(text: str) -> bool:
    try:
        return dates.parse(text, "dmy") is not None or dates.parse(text, "mdy") is not None
    except ValueError:
        return False


def _continue(headings: Sequence[Heading], plain: Sequence[int], others: Sequence[int]) -> bool:
    """Whether “Result” is followed by “Result 2”."""
    stem = headings[plain[0]].words.name
    return bool(others) and bool(
        re.fullmatch(rf"{re.escape(stem)}\W*2", headings[others[0]].words.name)
    )


def _is_statistic(label: str) -> bool:
    return _words.is_summary(label) or bool(_words.LESSER.fullmatch(label))


def _share_unit(replicates: Sequence[dict[str, tuple[int, Match]]], value: str) -> None:
    """A unit in the header of one replicate is that of the others."""
    matches = [columns[value][1] for columns in replicates]
    stated = {(match.unit, match.scale) for match in matches} - {("", 1.0)}
    if len(stated) == 1:
        unit, scale = stated.pop()
        for columns in replicates:
            position, match = columns[value]
            columns[value] = position, match._replace(unit=unit, scale=scale)


def _missing(column: Column) -> Problem:
    known = ", ".join(f"“{name}”" for name in (column.name, *column.synonyms[:3]))
    return Problem(f"no column for the {column.title} (headed {known}).", key=(column.name,))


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
        sure |= {i for i, heading in spare.items() if _is_statistic(heading.words.name)}
    summaries = sure if len(spare) - len(sure) > 1 else set()
    for i, heading in spare.items():
        if i not in summaries:
            columns[heading.text] = i, heading.match(Column(heading.text, required=False))
    return replace(long, parts=[Part(columns)], summaries=summaries)
