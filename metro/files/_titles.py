"""What stands above a table: ``# key: value`` lines, labelled cells and titles."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from metro import units
from metro.files._entries import holds_number
from metro.files._headings import Vocabulary
from metro.files._layout import Layout, filled, is_comment
from metro.files._sheet import Line, RawCell, Sheet, as_text


class Fact(NamedTuple):
    """A value that is stated once for a whole table, under its ``key`` as it is written."""

    key: str
    value: RawCell
    row: int
    commented: bool = False


def comment_facts(sheet: Sheet, lines: Sequence[Line]) -> Iterator[Fact]:
    """The ``# key: value`` lines, even after a spreadsheet has split them."""
    for number, cells in lines:
        texts = [as_text(cell) for cell in cells if cell != ""]
        if len(texts) > 1 and texts[0].endswith(":"):
            texts[:2] = [f"{texts[0]} {texts[1]}"]
        line = (sheet.delimiter or ",").join(texts)
        written = "".join(sheet.head[number - 1 : number]).strip(f" {sheet.delimiter}")
        if written.replace(" ", "") == line.replace(" ", ""):
            line = written  # with the spaces after its commas, which the cutting has lost
        if entry := re.fullmatch(r"#\s*([^:]+?)\s*:\s*(.*)", line, re.DOTALL):
            yield Fact(entry[1], entry[2], number, commented=True)


def stated_columns(layout: Layout, known: Vocabulary) -> dict[str, list[Fact]]:
    """For a column's name, what the lines above say of it: “Laboratory: PTB”, or in two cells."""
    facts = list(comment_facts(layout.sheet, layout.above))
    for number, cells in layout.above:
        queue = [] if is_comment(cells) else [cells[i] for i in reversed(filled(cells))]
        while queue:
            key, *value = re.split(r"\s*[:：=]\s*", as_text(queue.pop()), maxsplit=1)
            if any(value):
                facts.append(Fact(key, value[0], number))
            elif queue and (value or known.match(key)):
                facts.append(Fact(key, queue.pop(), number))
            else:
                continue
            if queue and holds_number(facts[-1].value) and _is_unit(as_text(queue[-1]), known):
                facts[-1] = facts[-1]._replace(value=f"{as_text(facts[-1].value)} {queue.pop()}")
    found: dict[str, list[Fact]] = {}
    for fact in facts:
        if fact.value != "" and (match := known.match(fact.key)):
            text = as_text(fact.value)
            if match.unit and text[-1:].isdigit():
                fact = fact._replace(value=f"{text} {match.unit}")
            found.setdefault(match.column.name, []).append(fact)
    return found


def _is_unit(text: str, known: Vocabulary) -> bool:
    """Whether the cell after a number is its unit, and not the next label."""
    match = known.match(text)
    return units.looks_like_unit(text) and not (match and match.column.name == "k")


def labelled_cells(layout: Layout) -> dict[str, str]:
    """The lines above a table that are one label and its value, with or without a colon."""
    found: dict[str, str] = {}
    for _, cells in layout.above:
        texts = [as_text(cells[i]) for i in filled(cells)]
        texts[:1] = [part for part in re.split(r"\s*[:：]\s*", texts[0], maxsplit=1) if part]
        has_unit = len(texts) == 3 and units.looks_like_unit(texts[2])
        if (len(texts) == 2 or has_unit) and not texts[0].startswith("#"):
            found.setdefault(texts[0], " ".join(texts[1:]))
    return found


def title_of(layout: Layout) -> Fact | None:
    """The nearest line above a table that is one cell of text."""
    for number, cells in reversed(layout.above):
        places = filled(cells)
        text = as_text(cells[places[0]])
        if len(places) == 1 and not re.match(r"#.*:", text):
            return Fact("", text.strip("#: "), number)
    return None


def metadata(layouts: Sequence[Layout]) -> dict[str, str]:
    """The ``# key: value`` lines of some tables. No line replaces another with the same key."""
    found: dict[str, dict[str, None]] = {}
    spelt: dict[str, str] = {}
    for layout in layouts:
        late = [line for line in (*layout.body, *layout.below) if _says_simulated(line[1][0])]
        for fact in comment_facts(layout.sheet, [*layout.above, *late]):
            key = spelt.setdefault(fact.key.casefold(), fact.key)
            found.setdefault(key, {})[as_text(fact.value)] = None
    return {key: "; ".join(texts) for key, texts in found.items()}


def _says_simulated(cell: RawCell) -> bool:
    return isinstance(cell, str) and cell[:1] == "#" and "simulated" in cell.lower()
