"""Words that change the meaning of a table's numbers: in a title, a note or a spare column.

A unit or a coverage factor that plainly holds for the whole table is applied. Whatever else could
change a result gets a severe warning.
"""

import re
from collections.abc import Iterator, Sequence

from metro import units
from metro.errors import Problem
from metro.files import languages
from metro.files._choice import Found
from metro.files._entries import holds_number
from metro.files._header_text import plain, units_in
from metro.files._headings import Vocabulary
from metro.files._layout import cell_at, line_text
from metro.files._rows import Rows
from metro.files._sheet import Line, as_text
from metro.files._titles import Fact
from metro.files.headers import Match
from metro.notices import Notice

_COVERAGE = re.compile(r"(?:\bk ?= ?|(?i:coverage factor)(?: of| is|:)? )(\d+(?:[.,]\d+)?)")
_SAYS_EXPANDED = re.compile(r"(?i:expanded)|\bk ?= ?[2-9]")
_SAYS_RELATIVE = re.compile(
    r"(?i)relative (\w+ )?uncert|(uncertaint\w+|\bu) (\w+ ){0,3}(in %|relative)"
)
_OF_SPREADS = re.compile(r"(?i)uncert|incert|unsicher|deviation|error|\b(u|r?sd|cv|lo[dq])\b|±")
_OF_RESULTS = re.compile(r"(?i)\b(all|results?|values?|units?|data|expressed)\b")
_OF_SOME = re.compile(r"(?i)^(?:[*†‡]|\(?\w\) )|\b(except|unless|other(s|wise))\b")
_WORDS = re.compile(r"[^\d.,]{2}|%")
_FACTOR = re.compile(r"(?<![\d.])(?<![\d.] )(?:[×*]|\bx|/) ?10\^\(?[-+]?\d")
_RELATIVE_CELL = re.compile(r"(?i)(% ?)?rel(\.|ative)?( ?%)?")
_MARKS_RESULTS = dict.fromkeys(
    ("include", "included", "exclude", "excluded", "outlier", "valid", "use", "used", "reject"), "x"
)
_DECIDING = {"include", "exclude", "excluded"}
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
    if remarks.results:
        notices += [*remarks.unit(), *remarks.on_results(), *remarks.in_rows()]
    return notices[:_MOST_NOTICES]


class _Remarks:
    def __init__(self, found: Found, rows: Rows, known: Vocabulary) -> None:
        self.found, self.rows, self.known, self.layout = found, rows, known, rows.plan.layout
        self.used: dict[int, Match] = {
            i: match for part in rows.plan.parts for i, match in part.columns.values()
        }
        self.roles = {match.column.name for match in self.used.values()}
        self.results = [match for match in self.used.values() if match.column.unreported]
        self.spreads = [match for match in self.used.values() if match.column.is_uncertainty]
        applied = {fact.row for fact in found.facts.values() if fact.key}
        self.titles = _texts([line for line in self.layout.above if line[0] not in applied])
        self.notes = _texts(rows.notes)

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
        return not named and not _OF_SOME.search(text)

    def on_uncertainties(self) -> Iterator[Notice]:
        """A warning where a remark says more of the uncertainties than their header does."""
        names = {match.column.name for match in self.spreads}
        if not names or not names <= {"u", "U"}:
            return
        patterns = [] if any(match.unit for match in self.spreads) else [_SAYS_RELATIVE]
        if names == {"u"} and not any(match.k for match in self.spreads):
            patterns.append(_SAYS_EXPANDED)
        for row, text in (self.titles | self.notes).items():
            if not self.results and re.search("(?i)combined|the result", text):
                continue  # a budget's note on its own result
            if any(pattern.search(text) for pattern in patterns):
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
            (row, float(k.replace(",", "."))): text
            for row, text in (self.titles | self.notes).items()
            for k in _COVERAGE.findall(text)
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
            if row in self.titles or _OF_RESULTS.search(text) or not self._is_for_all(text)
            if not _OF_SPREADS.search(text) or _OF_RESULTS.search(text)
            for unit in units_in(text)
            if unit != "%" or not _OF_SPREADS.search(text)
        }
        if not said or has_column or not self.known.wide:
            return
        (row, unit), text = next(iter(said.items()))
        if not stated and {each for _, each in said} == {unit} and self._is_for_all(text):
            facts["unit"] = Fact("unit", unit, row)
            message = f"the unit {unit} was taken from “{text[:80]}”."
            yield self._notice(row, message, "unit-in-title", severe=False)
            return
        for (row, unit), text in said.items():
            of_results = _OF_RESULTS.search(text) or not stated or not self._is_for_all(text)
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

    def in_rows(self) -> Iterator[Notice]:
        """Warnings of words beside a result that would change it, in cells that change nothing."""
        lines, decided = self.rows.lines, not _DECIDING.isdisjoint(self.roles)
        for i, heading in enumerate(self.layout.headings):
            column = self.used[i].column if i in self.used else None
            if heading.ignored or (column and (column.kind != "text" or "unit" in column.name)):
                continue
            first = {cell_at(cells, i): number for number, cells in reversed(lines)}
            marks = (
                not column and len(first) > 1 and languages.meaning(heading.text, _MARKS_RESULTS)
            )
            if marks and not decided:
                text = "it seems to mark results to leave out, but all results were used."
                problem = Problem(text, self.layout.name, column=self.layout.title(i))
                yield problem.as_warning("reader.note-on-results", severity="severe")
                continue
            free = not column or column.name == "note"
            for cell, number in reversed(first.items()):
                if not isinstance(cell, str) or cell.isdigit() or not _WORDS.search(cell):
                    continue
                withdrawn = not decided and languages.says_withdrawn(cell)
                if withdrawn or (free and self._changes_size(cell, i)):
                    text = f"“{cell[:80]}” was not applied to the result in its row."
                    problem = self.layout.problem(text, number, i)
                    yield problem.as_warning("reader.note-on-results", severity="severe")
                    break

    def _changes_size(self, cell: str, position: int) -> bool:
        """Whether a cell gives another unit or coverage factor than the one that is used."""
        if holds_number(cell) and not _COVERAGE.search(cell):
            return False
        if _RELATIVE_CELL.fullmatch(cell):
            return any(not match.relative for match in self.spreads)
        if (k := _COVERAGE.search(cell)) and self.spreads and "k" not in self.roles:
            used = {
                m.k or (1 if m.column.name[0] == "u" else self.known.options.k)
                for m in self.spreads
            }
            return float(k[1].replace(",", ".")) not in used
        beside = position - 1 in self.used and self.used[position - 1].column.kind == "number"
        if "unit" in self.roles or len(cell) > 60 or not (beside or re.search(r"\bin ", cell)):
            return False
        stated = {match.unit for match in (*self.results, *self.spreads)}
        stated |= {as_text(self.found.facts["unit"].value)} if "unit" in self.found.facts else set()
        return any(unit not in stated and re.search("[/%]|^pp", unit) for unit in units_in(cell))


def _texts(lines: Sequence[Line]) -> dict[int, str]:
    """The words of each line, without the ``# key: value`` lines."""
    texts = {number: line_text(cells) for number, cells in lines[:200]}
    return {number: text for number, text in texts.items() if not re.match(r"#\s*\w+:", text)}
