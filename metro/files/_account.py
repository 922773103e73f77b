"""The rule that every filled cell is used, or is listed with the reason why it is not."""

from collections.abc import Iterator, Mapping, Sequence

from metro import units
from metro.errors import Problem, Question
from metro.files import _words
from metro.files._choice import Found, holds_data
from metro.files._entries import holds_number
from metro.files._headings import Vocabulary
from metro.files._layout import Layout, cell_at, filled, is_comment
from metro.files._plan import role_question
from metro.files._rows import Rows
from metro.files._sheet import Line, Sheet, as_text
from metro.files.reading import Reading, Use, report
from metro.notices import Notice

_UNUSED = Use("unused", "column not used")


class Account:
    """Keeps the :class:`Reading` of each sheet up to date as the reader goes on."""

    def __init__(self, file: str, sheets: Sequence[Sheet], known: Vocabulary) -> None:
        self.file, self.known = file, known
        self.readings = {sheet.name: Reading(file, sheet, known.titles) for sheet in sheets}
        for reading in self.readings.values():
            report(reading)

    def outline(self, found: Found) -> None:
        """Record what is known of a table before its shape is: its title and its header."""
        layout = found.layout
        reading = self.readings[layout.sheet.name]
        reading.shape = reading.shape or ("transposed" if layout.transposed else "long")
        stated = {fact.row: name for name, fact in found.facts.items()}
        for number, cells in layout.above:
            setting = number in stated or (is_comment(cells) and ":" in as_text(cells[0]))
            reading.row_uses[number] = Use(
                "setting" if setting else "title", stated.get(number, "")
            )
        reading.row_uses |= dict.fromkeys((number for number, _ in layout.below), Use("note"))
        for line in layout.header:
            self.mark(layout, line, Use("header"))
        for position, heading in enumerate(layout.headings):
            if heading.text:
                reading.headers.setdefault(position, heading.text)
                reading.roles.setdefault(position, heading.role)

    def fill(self, rows: Rows) -> None:
        """Record the role of each column, and the use of each row."""
        plan, layout = rows.plan, rows.plan.layout
        reading = self.readings[layout.sheet.name]
        if plan.wide and not layout.transposed:
            reading.shape = "wide"
        roles = _roles(rows)
        for position in _positions(rows):
            reading.headers[position] = layout.title(position)
            reading.roles[position] = roles.get(position, "")
        uses = dict.fromkeys(_positions(rows), _UNUSED)
        uses |= dict.fromkeys(plan.summaries, Use("summary", "it summarises the other columns"))
        uses |= {position: Use("data", role) for position, role in roles.items()}
        for line in layout.body:
            self.mark(layout, line, rows.uses.get(line[0]) or uses)

    def mark_stated(self, found: Found) -> None:
        """Record the titles and notes from which a unit or a coverage factor was taken."""
        reading = self.readings[found.layout.sheet.name]
        for name in ("unit", "k"):
            if (fact := found.facts.get(name)) and fact.row:
                reading.row_uses[fact.row] = Use("setting", name)

    def mark(self, layout: Layout, line: Line, use: Use | Mapping[int, Use]) -> None:
        """Record the use of a whole line."""
        if not layout.transposed:
            self.readings[layout.sheet.name].row_uses[line[0]] = use
            return
        for i in filled(line[1]):
            self.mark_cell(layout, line[0], i, use if isinstance(use, Use) else use.get(i, _UNUSED))

    def mark_cell(self, layout: Layout, number: int, position: int, use: Use) -> None:
        """Record the use of one cell."""
        place = (position + 1, number - 1) if layout.transposed else (number, position)
        self.readings[layout.sheet.name].cell_uses[place] = use

    def unused(self, rows: Rows, *, listed: bool) -> Iterator[Notice]:
        """Warnings of a table's columns that are not used, if they are to be ``listed``."""
        plan, layout, roles = rows.plan, rows.plan.layout, _roles(rows)
        spare = [i for i in _positions(rows) if i not in roles and i not in plan.summaries]
        word = "row" if layout.transposed else "column"
        for positions, cause, code in (
            (spare if listed else [], "", "reader.unused-columns"),
            (sorted(plan.summaries), ", as summaries of the results", "reader.summary-columns"),
        ):
            if names := [layout.title(i) for i in positions]:
                text = ", ".join(f"{word} “{name}”" for name in names[:100])
                yield Notice(f"not used{cause}: {text}.", code, subjects=names).at(layout.name)
        for i, heading in enumerate(layout.headings):
            rest = heading.words.name.partition("(")[2] or heading.words.name.partition(" /")[2]
            if heading.rank < 0 and rest and heading.column and heading.column.kind == "number":
                text = (
                    f"“{rest.strip(' )')}” is not understood. If it is a unit, it is not applied."
                )
                problem = Problem(text, layout.name, column=layout.title(i))
                yield problem.as_warning("reader.header-part", severity="severe")

    def unused_sheets(self, tables: Sequence[Found]) -> Iterator[Notice]:
        """A warning of the sheets with numbers that were passed over, unless the user chose."""
        read = {found.layout.sheet.name for found in tables}
        names = [n for n, each in self.readings.items() if n not in read and holds_data(each.sheet)]
        if names and self.known.options.sheet not in read:
            text = "not used: " + ", ".join(f"sheet “{name}”" for name in names)
            yield Notice(f"{text}.", "reader.unused-sheets", subjects=names).at(self.file)


def unheaded_question(rows: Rows, known: Vocabulary) -> Question | None:
    """The question about numbers or units that stand under no header, right after used ones."""
    layout, roles = rows.plan.layout, _roles(rows)
    for i in _positions(rows):
        headed = i < len(layout.headings) and (
            layout.headings[i].text or layout.headings[i].ignored
        )
        if headed or i in roles or i - 1 not in roles or known.is_ignored(i):
            continue
        for number, cells in rows.lines:
            text = as_text(cells[i]) if i < len(cells) else ""
            if text and (holds_number(cells[i]) or (units.looks_like_unit(text) and text != "pH")):
                message = f"“{text}” stands under no header. Give its column a header or a role, "
                problem = layout.problem(f"{message}or leave it unused.", number, i)
                return role_question(problem, layout.title(i), known)
    return None


def unheaded_cells(rows: Rows, known: Vocabulary) -> Iterator[Notice]:
    """A warning of the columns that have cells and no header."""
    layout, roles = rows.plan.layout, _roles(rows)
    headed = {i for i, heading in enumerate(layout.headings) if heading.text}
    spare = [i for i in _positions(rows) if i not in {*headed, *roles} and not known.is_ignored(i)]
    if spare:
        word = "row" if layout.transposed else "column"
        names = ", ".join(f"{word} {i + 1}" for i in spare[:20])
        yield Notice(f"not used, having no header: {names}.", "reader.unheaded").at(layout.name)


def unknown_numbers(rows: Rows) -> Iterator[str]:
    """The headers of the unused columns that may hold something that the method needs."""
    plan, roles = rows.plan, _roles(rows)
    for i, heading in enumerate(plan.layout.headings):
        spare = heading.text and i not in roles and i not in plan.summaries and heading.rank >= 0
        name = heading.words.name
        if spare and (_words.is_spread(name) or not _words.is_beside(name)):
            cells = (cell_at(row, i) for _, row in rows.lines[:200])
            if any(map(holds_number, cells)):
                yield heading.text


def _roles(rows: Rows) -> dict[int, str]:
    return {i: name for part in rows.plan.parts for name, (i, _) in part.columns.items()}


def _positions(rows: Rows) -> list[int]:
    """The columns that have a header, or a cell in a row of data."""
    if rows.positions is None:
        headings = rows.plan.layout.headings
        found = {i for i, heading in enumerate(headings) if heading.text}
        gaps = len(found) < len(headings)
        for _, cells in rows.lines:
            if gaps or len(cells) > len(headings):
                found.update(filled(cells))
        rows.positions = sorted(found)
    return rows.positions
