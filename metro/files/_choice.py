"""Which sheets of a workbook are read, and what tells their tables apart."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from metro import units
from metro.errors import Problem, Question
from metro.files import _words, languages
from metro.files._entries import holds_number, rough_value
from metro.files._header_text import shortest
from metro.files._headings import Vocabulary
from metro.files._layout import Layout
from metro.files._options import ALL_SHEETS
from metro.files._sheet import Sheet, as_text
from metro.files._tables import find_tables
from metro.files._titles import Fact, stated_columns, title_of

_NAMES_SERIES = {"measurand", "analyte", "element"}
_UNNAMED_SHEET = re.compile(r"(?i)(s|sheet|tabelle|hoja|feuil|planilha|sayfa|лист|工作表) ?\d*")


@dataclass
class Found:
    """A table, and what is stated once for all its rows, by the columns' names."""

    layout: Layout
    facts: dict[str, Fact] = field(default_factory=dict)
    block_facts: dict[str, list[Fact]] = field(default_factory=dict)
    """What is stated once for each of the blocks that stand side by side."""

    @property
    def roles(self) -> set[str]:
        """The columns that its header names."""
        return {h.role for h in self.layout.headings if h.column}


def choose(sheets: Sequence[Sheet], file: str, known: Vocabulary) -> list[Found]:
    """The tables to read, in order."""
    several, chosen = len(sheets) > 1, known.options.sheet
    if several and chosen not in (None, ALL_SHEETS):
        sheets = [sheet for sheet in sheets if sheet.name == chosen] or sheets
    tables = [
        _with_facts(find_tables(s, f"{file}, sheet “{s.name}”" if several else file, known), known)
        for s in sheets
    ]
    if len(tables) == 1:
        return tables[0]
    fitting = _fitting(tables, known) if chosen in (None, ALL_SHEETS) else []
    if len(fitting) == 1:
        return fitting[0]
    if fitting and _tell_apart(fitting, known):
        return [found for each in fitting for found in each]
    names = [each[0].layout.sheet.name for each in fitting or tables]
    listed = ", ".join(f"“{name}”" for name in names)
    choices = {name: name for name in names}
    if (known.wide or known.blocks) and fitting:
        choices[ALL_SHEETS] = "All of them, each under the name of its sheet"
    problem = Problem(f"which sheet holds the table? It could be {listed}.", file)
    raise Question(problem, "sheet", choices)


def holds_data(sheet: Sheet) -> bool:
    """Whether a sheet has more than a stray number or two, such as a revision or a batch."""
    cells = (cell for _, row in sheet.lines[:60] for cell in row)
    return sum(holds_number(cell) and not isinstance(cell, datetime.date) for cell in cells) > 2


def _fitting(tables: Sequence[list[Found]], known: Vocabulary) -> list[list[Found]]:
    needed = {column.name for column in known.columns if column.required}
    needed -= {known.blocks.name} if known.blocks else set()
    filled = [
        each
        for each in tables
        if any(any(map(holds_number, c)) for _, c in each[0].layout.body[:50])
    ]
    whole = [
        each for each in filled if each[0].roles and needed <= {*each[0].roles, *each[0].facts}
    ]
    return whole or [each for each in filled if holds_data(each[0].layout.sheet)] or filled


def _tell_apart(sheets: Sequence[list[Found]], known: Vocabulary) -> bool:
    """Give each sheet's tables the sheet's name where they need one. False if that is a guess."""
    wide, asked = known.wide, known.options.sheet == ALL_SHEETS
    if not wide:
        return (bool(known.blocks) and _name_by_sheets(sheets, known)) or asked
    firsts = [each[0] for each in sheets]
    stated = {tuple(as_text(f.value) for _, f in sorted(each.facts.items())) for each in firsts}
    told = [{*each.facts} & {wide.series, *wide.keys} - {"unit"} for each in firsts]
    if len(stated) == len(firsts) and all(told):
        return True
    names = [each.layout.sheet.name for each in firsts]
    key = known.by_name[wide.keys[0]]
    keyless = key.kind == "text" and not any(
        {*wide.keys} & {*f.roles, *f.facts} - {"unit"} for f in firsts
    )
    measurands = all(map(_words.is_measurand, names))
    role = key.name if keyless and not (measurands and wide.series) else wide.series
    alike = len({frozenset(each.roles) for each in firsts}) == 1
    named = role == key.name and key.required and not any(map(_UNNAMED_SHEET.fullmatch, names))
    named = named or all(known.heading(name).role == role for name in names)
    if not asked and not (role and alike and (measurands or named) and role not in firsts[0].roles):
        return False
    for each, name in zip(sheets, names, strict=True):
        for found in each:
            if role and role not in found.roles:
                found.facts.setdefault(role, Fact("", name, 0))
    return True


def _with_facts(layouts: Sequence[Layout], known: Vocabulary) -> list[Found]:
    """A sheet's tables, each with what the lines above say. That holds until it is said anew."""
    tables = [Found(layout) for layout in layouts]
    if not (wide := known.wide):
        return _with_block_facts(tables, known) if known.blocks else tables
    held: dict[str, Fact] = {}
    for found in tables:
        for name, facts in stated_columns(found.layout, known).items():
            usable = [fact for fact in facts if _is_usable(name, fact, len(tables) > 1, known)]
            if len({as_text(fact.value) for fact in usable}) > 1 and name not in found.roles:
                text = f"“{usable[-1].key}” is given more than once above this table."
                raise Question(Problem(text, found.layout.name, usable[-1].row), "cells")
            held |= {name: usable[0]} if usable else {}
        has_key = {*wide.keys} & found.roles - {"unit"}
        found.facts = {
            name: fact
            for name, fact in held.items()
            if name not in found.roles and (name == "unit" or not (has_key and name in wide.keys))
        }
    _name_by_titles(tables, known)
    return tables


def _is_usable(name: str, fact: Fact, stacked: bool, known: Vocabulary) -> bool:
    wide, text = known.wide, as_text(fact.value)
    assert wide
    if name == "unit":
        return units.looks_like_unit(text) or bool(units.doubt(text)) or fact.commented
    if name == "k":
        return 1 <= (rough_value(fact.value) or 0) < 15
    if name in wide.keys:
        return stacked or known.by_name[name].required
    # One table's "Temperature: 21 °C" may be that of the room.
    named = not _NAMES_SERIES.isdisjoint((fact.key.casefold(), *languages.english(fact.key)))
    return name == wide.series and (stacked or named)


def _name_by_titles(tables: Sequence[Found], known: Vocabulary) -> None:
    """Stacked tables that nothing else tells apart are named by their titles."""
    wide = known.wide
    assert wide
    names = {wide.series, *wide.keys} - {"unit"}
    stated = {tuple(f.facts[n].value for n in sorted(names & {*f.facts})) for f in tables}
    if len(tables) < 2 or len(stated) > 1:
        return
    has_key = any({*wide.keys} & {*found.roles, *found.facts} - {"unit"} for found in tables)
    role = wide.series if has_key else wide.keys[0]
    headings = (h for found in tables for h in found.layout.headings)
    labelled = any(h.label and h.column and not h.column.is_uncertainty for h in headings)
    titles = [title_of(found.layout) for found in tables]
    if not role or not all(titles[1:]) or any(role in found.roles for found in tables):
        return
    if labelled and role == wide.series:
        return
    for found, title in zip(tables, titles, strict=True):
        found.facts[role] = title or Fact("", "Table 1", 0)
        if title and (words := shortest(as_text(title.value))).unit and words.scale == 1:
            bracketed = as_text(title.value).endswith((")", "]")) or len(words.unit) > 1
            if bracketed and "unit" in known.by_name:  # Pb (mg/kg)
                found.facts[role] = title._replace(value=words.name)
                found.facts["unit"] = title._replace(value=words.unit)


def _with_block_facts(tables: list[Found], known: Vocabulary) -> list[Found]:
    """The same for tables of curves or runs, where only what is shared holds for later tables."""
    blocks = known.blocks
    assert blocks
    held: dict[str, Fact] = {}
    for found in tables:
        held = {name: fact for name, fact in held.items() if name in blocks.shared}
        for name, facts in stated_columns(found.layout, known).items():
            facts = [fact for fact in facts if _fits(fact, name, known)]
            if name not in blocks.stated or name in found.roles or not facts:
                continue
            if len(facts) > 1 or name not in blocks.shared:
                found.block_facts[name] = facts
            held[name] = facts[0]
        title = title_of(found.layout)
        label = blocks.label(as_text(title.value)) if title and blocks.name else ""
        stated_here = blocks.name in held and held[blocks.name].row in dict(found.layout.above)
        wanted = label and (len(tables) > 1 or known.by_name[blocks.name].required)
        if title and wanted and not stated_here:
            held[blocks.name] = title._replace(value=label)
        found.facts = {name: fact for name, fact in held.items() if name not in found.roles}
    return tables


def _fits(fact: Fact, name: str, known: Vocabulary) -> bool:
    """Whether a line above a table of blocks gives a value for a column."""
    if fact.commented and known.blocks and name not in known.blocks.shared:
        return False  # the method reads these lines itself
    if name == "unit":
        return units.looks_like_unit(as_text(fact.value))
    return known.by_name[name].kind == "text" or holds_number(fact.value)


def _name_by_sheets(sheets: Sequence[list[Found]], known: Vocabulary) -> bool:
    """Give the blocks of each sheet its name, if every name says what they are."""
    blocks, asked = known.blocks, known.options.sheet == ALL_SHEETS
    assert blocks
    names = [each[0].layout.sheet.name for each in sheets]
    labels = ["" if _UNNAMED_SHEET.fullmatch(n) and not asked else blocks.label(n) for n in names]
    if not blocks.name or not all(labels) or len(set(labels)) < len(labels):
        return False
    for each, label in zip(sheets, labels, strict=True):
        for found in each:
            if blocks.name not in found.roles:
                found.facts.setdefault(blocks.name, Fact("", label, 0))
    return True
