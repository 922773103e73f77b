"""The shape of a table: long, or wide with several results in each row."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from metro.errors import Problem
from metro.files import _words, dates
from metro.files._blocks import side_by_side
from metro.files._header_text import CONDITION
from metro.files._headings import Vocabulary, Wide
from metro.files._layout import Layout, cell_at
from metro.files._plan import Part, Plan, joined
from metro.files._result_columns import labelled_keys, result_columns
from metro.files._roles import Roles
from metro.files._sheet import RawCell, as_text
from metro.files.headers import Column, Match, fold
from metro.notices import Notice


def plan(layout: Layout, known: Vocabulary, stated: set[str]) -> Plan:
    """Find a table's shape. The columns that are ``stated`` above it need no header."""
    may_be_wide = known.options.shape != "long"
    if (
        known.wide
        and may_be_wide
        and (found := _wide_plan(Roles(layout, known, stated), known.wide))
    ):
        return found
    blocks = known.blocks if may_be_wide and layout.header else None
    if blocks and blocks.repeated and (found := side_by_side(Roles(layout, known, stated), blocks)):
        return found
    columns = Roles(layout, known, stated).assign(range(len(layout.headings)))
    return Plan(layout, [Part(columns)])


def _wide_plan(table: Roles, wide: Wide) -> Plan | None:
    """The plan of a table with several columns of results, or None if it is long."""
    if found := _side_by_side(table, wide):
        return found
    keyed = labelled_keys(table, wide)
    values = result_columns(table, wide)
    if not values:
        return None
    labels = list(dict.fromkeys(table.headings[i].label for i in values))
    if not wide.guess and len(labels) > 1 and len(table.layout.header) < 2:
        return None
    own = _attach(table, values, labels)
    taken = {i for columns in own.values() for i, _ in columns.values()}
    rest = [i for i in range(len(table.headings)) if i not in taken and i not in table.summaries]
    rest = [i for i in rest if table.headings[i].role != table.value]
    table.stated = table.stated | {table.value}
    present = defaultdict(list)
    for i in rest:
        if table.headings[i].column and not table.headings[i].label:
            present[table.headings[i].role].append((i, table.headings[i].match()))
    has_key = table.has_key_column(wide, present)
    corner: dict[str, tuple[int, Match]] = {}
    if not has_key and (found_corner := _corner(table, wide, values, labels)):
        first, column = found_corner
        rest = [i for i in rest if i != first]
        corner = {column.name: (first, Match(column, 0))}
        present[column.name] = [corner[column.name]]
        has_key = column.name in wide.keys
    if not has_key and labels == [""] and not wide.guess:
        return None
    target = "" if labels == [""] else _target(table, wide, labels, keyed, has_key, set(present))
    if target is None:
        return None
    table.stated |= {target, *corner}
    shared = table.assign(rest) | corner
    spreads = [i for i, match in shared.values() if match.column.is_uncertainty]
    if spreads and len(labels) > 1:
        title = table.layout.title(spreads[0])
        raise table.ask(f"to which column of results does “{title}” belong?")
    order = {label: i for i, label in enumerate(labels)}
    parts = []
    for i in values:
        label = table.headings[i].label
        constants: dict[str, RawCell] = {target: label} if target else {}
        parts.append(Part(shared | own[i], constants, order[label]))
    return Plan(table.layout, parts, True, table.summaries, _guessed(table, values, target))


def _corner(
    table: Roles, wide: Wide, values: Sequence[int], labels: Sequence[str]
) -> tuple[int, Column] | None:
    """A first column with no known header, and whether it names the keys or the series."""
    key, first = table.known.by_name[wide.keys[0]], table.unheaded_names()
    if key.kind != "text":
        return None
    if labels == [""]:
        first = _before_replicates(table, values, wide) if first is None else first
        return None if first is None else (first, key)
    if first is None or not wide.series:
        return None
    if len(labels) == 1 or all(map(_words.names_measurand, labels)):
        return first, key
    if all(_words.names_measurand(as_text(cell)) for cell in table.cells(first)):
        return first, table.known.by_name[wide.series]
    return None


def _before_replicates(table: Roles, values: Sequence[int], wide: Wide) -> int | None:
    """The one column before “rep 1” and “rep 2” names what they repeat, whatever its header."""
    before = [i for i in range(values[0]) if table.headings[i].text or table.cells(i)]
    if wide.guess and any(table.headings[i].text for i in before):
        return None  # it may name the series
    stem = re.sub(r"\W*\d+$", "", table.headings[values[0]].words.name)
    repeats = stem == "" or (table.headings[values[0]].replicate and not table.known.match(stem))
    repeats = repeats or _words.is_replicate(stem)
    return before[0] if len(before) == 1 and repeats else None


def _side_by_side(table: Roles, wide: Wide) -> Plan | None:
    """Whole tables beside each other, each with its own key."""
    roles = [heading.role for heading in table.headings]
    first = next((role for role in roles if role), "")
    starts = [i for i, role in enumerate(roles) if role == first]
    target = wide.series if first in wide.keys else wide.keys[0]
    numbered = first in wide.keys or _words.is_replicate(first)
    if not numbered or len(starts) < 2:
        return None
    if roles.count(table.value) != len(starts):
        return _continued(table, starts) if first in wide.keys else None
    parts: list[Part] = []
    for start, end in zip(starts, [*starts[1:], len(roles)], strict=True):
        span = range(start, end)
        if table.value not in roles[start:end]:
            return None
        value = table.headings[roles.index(table.value, start)]
        label = value.label or table.headings[start].label
        for i in span:
            if table.headings[i].label in (label, "") and table.headings[i].column:
                table.headings[i] = replace(table.headings[i], label="", replicate=False)
        constants: dict[str, RawCell] = {target: label} if label and target else {}
        parts.append(Part(table.assign(span), constants, len(parts)))
    warnings = [] if all(part.constants for part in parts) else [joined(table.layout)]
    return Plan(table.layout, parts, True, warnings=warnings)


def _continued(table: Roles, starts: Sequence[int]) -> Plan | None:
    """A table of replicates that goes on beside itself, with other keys."""
    ends = [*starts[1:], len(table.headings)]
    blocks = [
        [i for i in range(start + 1, end) if table.headings[i].column]
        for start, end in zip(starts, ends, strict=True)
    ]
    values = [table.headings[i] for block in blocks for i in block]
    if not all(blocks) or not all(h.replicate and not h.label for h in values):
        return None
    keys = [{as_text(cell_at(row, i)) for _, row in table.layout.body} - {""} for i in starts]
    if sum(map(len, keys)) > len(set().union(*keys)):
        return None
    parts = [
        Part(
            {table.headings[j].role: (j, table.headings[j].match()) for j in (start, i)},
            order=order,
        )
        for order, (start, block) in enumerate(zip(starts, blocks, strict=True))
        for i in block
    ]
    _share_unit([part.columns for part in parts], table.value)
    return Plan(table.layout, parts, True, warnings=[joined(table.layout)])


def _attach(
    table: Roles, values: Sequence[int], labels: Sequence[str]
) -> dict[int, dict[str, tuple[int, Match]]]:
    """Give each column of results its own uncertainty, by its label or else by its place."""
    own = {i: {table.value: (i, table.headings[i].match())} for i in values}
    by_label = defaultdict(list)
    for i in values:
        by_label[fold(table.headings[i].label)].append(i)
    if len(labels) > 1 and "" in labels:
        raise table.ask("some columns of results have a name, and some have none.", table.value)
    counts = Counter((h.role, fold(h.label)) for h in table.headings)
    last: list[int] = []
    for i, heading in enumerate(table.headings):
        if i in own:
            last = [i]
        if not heading.column or heading.role == table.value:
            continue
        repeated = counts[heading.role, fold(heading.label)] > 1
        if repeated and (
            heading.column.kind != "text" or heading.role in ("unit", "spread_unit", "note")
        ):
            owners = last
            if not last:
                raise table.ask(f"to which column of results does “{heading.text}” belong?")
        else:
            owners = by_label.get(fold(heading.label), []) if heading.label else []
        for owner in owners:
            if heading.role in own[owner]:
                title = table.headings[owner].text
                raise table.ask(f"“{title}” has two columns for its {heading.column.title}.")
            own[owner][heading.role] = i, heading.match()
    for group in by_label.values():
        _share_unit([own[i] for i in group], table.value)
    return own


def _target(
    table: Roles, wide: Wide, labels: Sequence[str], keyed: str, has_key: bool, present: set[str]
) -> str | None:
    """The column that the labels across the top stand for; None if that is not known."""
    if keyed and keyed not in present:
        return keyed
    if has_key:
        if len(labels) == 1 and (wide.series in present or wide.series in table.stated):
            return ""
        return wide.series if wide.series and wide.series not in present else None
    names = [i for i, h in enumerate(table.headings) if not h.column and table.cells(i)]
    unknown = [table.cells(i) for i in names if not table.numeric(i)]
    numbered = all(
        table.known.heading(as_text(cell)).replicate for cells in unknown for cell in cells
    )
    first = table.headings[0]
    if 0 in names and first.text and table.numeric(0) and not _words.is_counter(first.words.name):
        return None  # “Jar” may be what the results belong to
    if len(labels) < 2 or not (numbered or wide.series in present):
        return None
    for key in (table.known.by_name[name] for name in wide.keys):
        if _suits(key, labels):
            return key.name
    return None


def _guessed(table: Roles, values: Sequence[int], target: str) -> list[Notice]:
    """A warning of results whose headers did not say that they are results."""
    unknown = [table.layout.headings[i] for i in values]
    labels = [table.headings[i].label for i in values]
    texts = [
        heading.text
        for heading, label in zip(unknown, labels, strict=True)
        if not heading.column and not _words.is_measurand(label)
    ]
    texts = [text for text in texts if not text.isdigit() and not _words.is_element(text)]
    if (
        len(values) == 1
        and unknown[0].column
        and f"({labels[0]})" in unknown[0].text
        and not _words.names_measurand(labels[0])
    ):
        text = f"“{labels[0]}” was read as a name. If it is a unit or a factor, it is not applied."
        problem = Problem(text, table.layout.name, column=unknown[0].text)
        return [problem.as_warning("reader.header-part", severity="severe")]
    if not texts:
        return []
    each = f", each for one {table.known.by_name[target].title}" if target else ""
    message = f"read as results{each}: " + ", ".join(f"“{text}”" for text in texts[:20])
    return [Notice(f"{message}.", "reader.wide", subjects=texts).at(table.layout.name)]


def _suits(key: Column, labels: Sequence[str]) -> bool:
    if key.kind == "text":
        return not any(map(_words.is_measurand, labels))
    if key.kind == "date":
        return all(dates.is_date(label) for label in labels)
    return all(CONDITION.fullmatch(label) and "°" not in label for label in labels)


def _share_unit(replicates: Sequence[dict[str, tuple[int, Match]]], value: str) -> None:
    """A unit in the header of one replicate is that of the others."""
    matches = [columns[value][1] for columns in replicates]
    stated = {(match.unit, match.scale) for match in matches} - {("", 1.0)}
    if len(stated) == 1:
        unit, scale = stated.pop()
        for columns in replicates:
            position, match = columns[value]
            columns[value] = position, match._replace(unit=unit, scale=scale)
