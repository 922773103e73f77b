"""Words that change the meaning of a table's numbers: in a title, a note or a spare column.

A unit or a coverage factor that plainly holds for the whole table is applied. Whatever else could
change a result gets a severe warning.
"""

import re
from collections.abc import Iterator, Sequence

from metro import units
from metro.errors import InputError, Problem
from metro.files import languages
from metro.files._choice import Found
from metro.files._entries import holds_number
from metro.files._header_text import plain, units_in
from metro.files._headings import Vocabulary
from metro.files._layout import cell_at, line_text
from metro.files._row_remarks import OF_SPREADS, coverage_factors, in_rows
from metro.files._rows import Rows
from metro.files._sheet import Line, as_text
from metro.files._titles import Fact
from metro.notices import Notice

_SAYS_RELATIVE = re.compile(
    r"(?i)relative (\w+ )?uncert|(uncertaint\w+|\bu) (\w+ ){0,3}(in %|relative)"
)
_OF_RESULTS = re.compile(r"(?i)\b(all|results?|values?|units?|data|expressed)\b")
_OF_SOME = re.compile(r"(?i)^(?:[*†‡]|\(?\w\) )|\b(except|unless|other(s|wise))\b")
_FACTOR = re.compile(r"(?<![\d.])(?<![\d.] )(?:[×*]|\bx|/) ?10\^\(?[-+]?\d")
_MOST_NOTICES = 20


def apply_remarks(found: Found, rows: Rows, known: Vocabulary, top: Found) -> list[Notice]:
    """Add to a table's facts what its titles and notes say, and warn of what is not applied.

    The titles above the ``top`` table of its sheet count too, unless they name that table.
    """
    remarks = _Remarks(found, rows, known)
    if top is not found:
        own = {fact.row for name, fact in top.facts.items() if name not in ("unit", "k")}
        remarks.titles |= _texts([line for line in top.layout.above if line[0] not in own])
    notices = [*remarks.on_uncertainties(), *remarks.coverage_factor()]
    if remarks.results or any(match.column.reading for match in remarks.used.values()):
        notices += [*remarks.unit(), *remarks.on_results()]
    notices += in_rows(found, rows, known)
    return notices[:_MOST_NOTICES]


class _Remarks:
    def __init__(self, found: Found, rows: Rows, known: Vocabulary) -> None:
        self.found, self.rows, self.known, self.layout = found, rows, known, rows.plan.layout
        self.used = rows.plan.matches
        self.roles = {match.column.name for match in self.used.values()}
        self.results = [match for match in self.used.values() if match.column.unreported]
        self.spreads = [match for match in self.used.values() if match.column.is_uncertainty]
        applied = {fact.row for fact in found.facts.values() if fact.key}
        self.titles = _texts([line for line in self.layout.above if line[0] not in applied])
        self.beside = _texts(list(_side_notes(rows)))
        self.notes = self.beside | _texts(rows.notes)

    def _notice(self, row: int, text: str, code: str, *, severe: bool = True) -> Notice:
        problem = Problem(text, self.layout.name, row)
        return problem.as_warning(f"reader.{code}", severity="severe" if severe else "warning")

    def _is_for_all(self, text: str) -> bool:
        """Whether a remark singles out no laboratory, analyte or other row."""
        naming = [i for i, match in self.used.items() if match.column.kind == "text"]
        columns = [{cell_at(cells, i) for _, cells in self.rows.lines[:2000]} for i in naming]
        columns.append({cell for part in self.rows.plan.parts for cell in part.constants.values()})
        names = (as_text(name) for column in columns if len(column) > 1 for name in column)
        named = any(
            re.search(rf"(?<![\w/]){re.escape(name)}(?![\w/])", text)
            for name in names
            if name in text and name and not holds_number(name)
        )
        return not named and not _OF_SOME.search(text) and text not in self.beside.values()

    def on_uncertainties(self) -> Iterator[Notice]:
        """A warning where a remark says more of the uncertainties than their header does."""
        names = {match.column.name for match in self.spreads}
        if not names or not names <= {"u", "U"}:
            return
        has_unit = any(match.unit for match in self.spreads)
        is_standard = names == {"u"} and not any(match.k for match in self.spreads)
        for row, text in (self.titles | self.notes).items():
            if not self.results and re.search("(?i)combined|the result", text):
                continue  # a budget's note on its own result
            expanded = languages.says_expanded(text) or max(coverage_factors(text), default=1) > 1
            if (is_standard and expanded) or (not has_unit and _SAYS_RELATIVE.search(text)):
                message = f"“{text[:80]}” was not applied. Say that in the uncertainty's header."
                yield self._notice(row, message, "note-on-uncertainty")

    def coverage_factor(self) -> Iterator[Notice]:
        """Take k from a remark, if nothing else gives it."""
        known, facts = self.known, self.found.facts
        if not (known.wide or (known.blocks and "k" in known.blocks.stated)) or "k" in self.roles:
            return
        expanded = [match for match in self.spreads if match.column.name.startswith("U")]
        in_cells = any("±" in line_text(cells) for _, cells in self.rows.lines[:50])
        if "k" not in known.by_name or not (expanded or (in_cells and not self.spreads)):
            return
        said = {
            (row, k): text
            for row, text in (self.titles | self.notes).items()
            for k in coverage_factors(text)
        }
        headed = {match.k for match in (*expanded, *self.results) if match.k}
        given = headed or ({known.options.k} if known.options.k else set())
        if "k" in facts or not said:
            return
        (row, k), text = next(iter(said.items()))
        if given:
            for (row, k), text in said.items():
                if k not in given and not (k == 1 and "u" in self.roles):
                    message = f"“{text[:80]}” was not applied: k = {min(given):g} was used."
                    yield self._notice(row, message, "note-on-uncertainty")
        elif {each for _, each in said} == {k} and 1 <= k < 15 and self._is_for_all(text):
            facts["k"] = Fact("k", k, row)
            message = f"k = {k:g} was taken from “{text[:80]}”."
            yield self._notice(row, message, "coverage-factor-in-note", severe=False)

    def unit(self) -> Iterator[Notice]:
        """Take the unit of the results from a remark, if nothing else gives it."""
        facts, has_column = self.found.facts, "unit" in self.roles and self._has_unit_cells()
        stated = {match.unit for match in self.results} - {""}
        stated |= {units.normalise(as_text(facts["unit"].value))} if "unit" in facts else set()
        said = {
            (row, unit): text
            for row, text in (self.titles | self.notes).items()
            if row in self.titles or _of_results(text) or not self._is_for_all(text)
            if not OF_SPREADS.search(text) or _OF_RESULTS.search(text)
            for unit in units_in(text)
            if unit != "%" or not OF_SPREADS.search(text)
        }
        if fixed := next((m.column.unit for m in self.results if m.column.unit), ""):
            said = {key: text for key, text in said.items() if _is_like(key[1], fixed)}
            stated = stated or {fixed}
        if not said or has_column:
            return
        (row, unit), text = next(iter(said.items()))
        for_all = {each for _, each in said} == {unit} and self._is_for_all(text)
        if not stated and for_all and "unit" in self.known.by_name:
            facts["unit"] = Fact("unit", unit, row)
            message = f"the unit {unit} was taken from “{text[:80]}”."
            yield self._notice(row, message, "unit-in-title", severe=False)
            return
        for (row, unit), text in said.items():
            of_results = _of_results(text) or not stated or not self._is_for_all(text)
            if unit not in stated and of_results:
                message = f"the unit in “{text[:80]}” was not applied. Put it in the table."
                yield self._notice(row, message, "unit-not-applied")

    def _has_unit_cells(self) -> bool:
        """A column “unit” may number the bottles."""
        position = next(i for i, match in self.used.items() if match.column.name == "unit")
        cells = (as_text(cell_at(row, position)) for _, row in self.rows.lines[:50])
        return any(not cell[-1:].isdigit() or "-" in cell for cell in cells if cell)

    def on_results(self) -> Iterator[Notice]:
        """A warning of a factor for all results, or of a result that a note withdraws."""
        scaled = any(match.scale != 1 or "10" in match.unit for match in self.results)
        for row, text in (self.titles | self.notes).items():
            if _FACTOR.search(plain(text)) and not scaled and not units_in(text):
                message = f"the factor in “{text[:80]}” was not applied. Put it in the header."
                yield self._notice(row, message, "note-on-results")
            elif row in self.notes and languages.says_withdrawn(text):
                message = f"“{text[:80]}” was not applied. Check that the right results are used."
                yield self._notice(row, message, "note-on-results")


def _of_results(text: str) -> bool:
    """Whether a note speaks of the results, or begins with “Unit:” in any language."""
    return bool(_OF_RESULTS.search(text)) or "unit" in languages.english(re.split("[:：]", text)[0])


def _is_like(unit: str, other: str) -> bool:
    try:
        units.convert(1.0, unit, other)
    except InputError:
        return False
    return True


def _side_notes(rows: Rows) -> Iterator[Line]:
    """Sentences to the right of a table, beyond an empty column."""
    layout = rows.plan.layout
    width = max((i + 1 for i, heading in enumerate(layout.headings) if heading.text), default=0)
    for number, cells in rows.lines[:200] if layout.header and not layout.transposed else ():
        if cell_at(cells, width) == "" and " " in line_text(cells[width:]):
            yield number, cells[width:]


def _texts(lines: Sequence[Line]) -> dict[int, str]:
    """The words of each line, without the ``# key: value`` lines."""
    texts = {number: line_text(cells) for number, cells in lines[:200]}
    return {number: text for number, text in texts.items() if not re.match(r"#\s*\w+:", text)}
