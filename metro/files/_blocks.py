"""Curves, runs or series that stand side by side, each with its own columns."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from metro.files._header_text import CONDITION
from metro.files._headings import Blocks, Heading, cuts
from metro.files._plan import Part, Plan
from metro.files._roles import Roles
from metro.files._sheet import RawCell


def side_by_side(table: Roles, blocks: Blocks) -> Plan | None:
    """The plan of a table with several blocks of columns, or None if it is one block."""
    headings = [_with_label(table, i) for i in range(len(table.headings))]
    if not any(heading.role in blocks.repeated for heading in headings):
        headings = [_under_condition(table, heading, blocks) for heading in headings]
    by_role = defaultdict(list)
    for i, heading in enumerate(headings):
        by_role[heading.role].append(i)
    by_role.pop("", None)
    first = max((by_role.get(role, []) for role in blocks.repeated), key=len)
    labels = [headings[i].label for i in first]
    if len(first) < 2 and not (any(labels) and len(table.layout.header) > 1):
        return None
    own = [
        positions
        for positions in by_role.values()
        if len(positions) == len(first)
        and all(
            _agree(headings[i].label, label) for i, label in zip(positions, labels, strict=True)
        )
    ]
    labels = [max((headings[i].label for i in block), key=len) for block in zip(*own, strict=True)]
    taken = {i for positions in own for i in positions}
    rest = [i for i, h in enumerate(table.headings) if i not in taken and h.column and not h.label]
    if len(first) > 1 and any(headings[i].role not in blocks.shared for i in rest):
        return None
    named = blocks.name in {headings[i].role for i in (*taken, *rest)}
    names = _names(table, blocks, labels, several_columns=len(own) > 1)
    if names is None:
        return None
    for i in taken:
        table.headings[i] = replace(headings[i], label="", rank=0)
    table.stated = table.stated | ({blocks.name} if all(names) else set())
    parts = []
    for order, (block, name) in enumerate(zip(zip(*own, strict=True), names, strict=True)):
        constants: dict[str, RawCell] = {blocks.name: name} if name and not named else {}
        parts.append(Part(table.assign([*block, *rest]), constants, order))
    return Plan(table.layout, parts, wide=True)


def _with_label(table: Roles, position: int) -> Heading:
    """A header such as “pH 2” or “E 25 °C” as its column, with the rest as its label."""
    heading = table.headings[position]
    if heading.column or heading.ignored or len(heading.text) > 200:
        return heading
    numbered = re.fullmatch(r"(\D+?)[ _#]*(\d{1,3})", heading.words.name)
    for word, label in (*([numbered.groups()] if numbered else []), *cuts(heading.words.name)):
        match = table.known.match(word)
        if match and (match.column.kind == "text") != table.numeric(position):
            return replace(heading, column=match.column, label=label)
    return heading


def _under_condition(table: Roles, heading: Heading, blocks: Blocks) -> Heading:
    """A column that is headed only “25 °C” holds the one thing that is measured."""
    is_condition = CONDITION.fullmatch(heading.label) and blocks.label(heading.label)
    if heading.column or heading.ignored or not is_condition or len(blocks.repeated) > 1:
        return heading
    return replace(heading, column=table.known.by_name[blocks.repeated[0]])


def _agree(label: str, other: str) -> bool:
    return not label or not other or label == other


def _names(
    table: Roles, blocks: Blocks, labels: Sequence[str], *, several_columns: bool
) -> list[str] | None:
    """What each block is called. None if the labels do not show that these are blocks."""
    numbers = [str(n + 1) for n in range(len(labels))]
    numbered = list(labels[1:]) == numbers[1:] and labels[0] in ("", "1")
    if numbered or (several_columns and not any(labels)):
        is_text = table.known.by_name[blocks.name].kind == "text"
        return [blocks.label(number) if is_text else "" for number in numbers]
    names = [label and blocks.label(label) for label in labels]
    return names if all(names) and len(set(labels)) == len(labels) else None
