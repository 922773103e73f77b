"""Words beside one result that would change it, in cells that change nothing."""

import re
from collections.abc import Iterator
from functools import cache

from metro import units
from metro.errors import Problem
from metro.files import languages
from metro.files._choice import Found
from metro.files._entries import holds_number
from metro.files._header_text import units_in
from metro.files._headings import Vocabulary
from metro.files._layout import cell_at
from metro.files._rows import Rows
from metro.files._sheet import RawCell, as_text
from metro.notices import Notice

OF_SPREADS = re.compile(r"(?i)uncert|incert|unsicher|deviation|error|\b(u|r?sd|cv|lo[dq])\b|±")
_WORDS = re.compile(r"[^\d.,]{2}|%")
_RELATIVE = re.compile(r"(?i)(% ?)?rel(\.|ative)?( ?%)?|.*\b(relative unc|u (is )?(rel|in %)).*")
_STANDARD = re.compile(r"(?i)standard unc|not expanded")
_MARKS_RESULTS = re.compile(r"(?i)\b(includ|exclu|outlier|valid\b|use[d]?\b|reject|accept|kcrv)")
_DECIDING = {"include", "exclude", "excluded"}
_MOST_QUOTED = 3


def coverage_factors(text: str) -> list[float]:
    """The coverage factors that a text gives, as k = 2 or in words."""
    return [float(k.replace(",", ".")) for k in _coverage().findall(text)]


@cache
def _coverage() -> re.Pattern[str]:
    words = "|".join(map(re.escape, languages.spellings("coverage factor")))
    return re.compile(rf"(?:\bk ?= ?|(?i:{words})(?: [^\W\d]{{1,4}}|:)? ?)(\d+(?:[.,]\d+)?)")


def in_rows(found: Found, rows: Rows, known: Vocabulary) -> Iterator[Notice]:
    """Warnings of such words, in the columns of names, of notes and those that are not used."""
    return _RowRemarks(found, rows, known).warnings()


class _RowRemarks:
    def __init__(self, found: Found, rows: Rows, known: Vocabulary) -> None:
        self.found, self.rows, self.known, self.layout = found, rows, known, rows.plan.layout
        self.used = rows.plan.matches
        self.roles = {match.column.name: i for i, match in self.used.items()}
        matches = self.used.values()
        self.results = [m for m in matches if m.column.unreported or m.column.reading]
        self.spreads = [m for m in matches if m.column.is_uncertainty]
        # With a column that says which results count, a note only gives the reason.
        self.may_withdraw = bool(self.results) and _DECIDING.isdisjoint(self.roles)

    def warnings(self) -> Iterator[Notice]:
        for i, heading in enumerate(self.layout.headings if self.results or self.spreads else ()):
            column = self.used[i].column if i in self.used else None
            is_text = column and column.kind == "text" and "unit" not in column.name
            if heading.text and not heading.ignored and (is_text or not column):
                yield from self._of_column(i, column.name if column else "")

    def _of_column(self, position: int, role: str) -> Iterator[Notice]:
        lines, title = self.rows.lines, self.layout.title(position)
        first = {cell_at(line[1], position): line for line in reversed(lines)}
        header = " ".join((title, *languages.english(title)))
        is_flag = len(first) > 1 and all(len(as_text(cell)) < 9 for cell in first)
        if (
            self.may_withdraw
            and not role
            and is_flag
            and _MARKS_RESULTS.search(header)
            and not any(holds_number(c) and c not in ("0", "1", 0, 1) for c in first)
        ):
            text = "it seems to mark results to leave out, but all results were used."
            problem = Problem(text, self.layout.name, column=title)
            yield problem.as_warning("reader.note-on-results", severity="severe")
            return
        is_free = role in ("", "note", "description", "remark")
        sentences = []
        for cell, (number, cells) in reversed(first.items()):
            if not isinstance(cell, str) or cell.isdigit() or not _WORDS.search(cell):
                continue
            own = as_text(cell_at(cells, self.roles["unit"])) if "unit" in self.roles else ""
            withdrawn = self.may_withdraw and languages.says_withdrawn(cell)
            if withdrawn or (is_free and self._changes_size(cell, position, own)):
                text = f"“{cell[:80]}” was not applied to its row."
                problem = self.layout.problem(text, number, position)
                yield problem.as_warning("reader.note-on-results", severity="severe")
                return
            if role in ("", "remark") and len(cell.split()) > 2:
                sentences.append((number, cell))
        if self.results and sentences and self._is_sparse(position):
            for number, cell in sentences[:_MOST_QUOTED]:
                problem = self.layout.problem(f"a remark: “{cell[:80]}”.", number, position)
                yield problem.as_warning("reader.remark")

    def _is_sparse(self, position: int) -> bool:
        cells: list[RawCell] = [cell_at(row, position) for _, row in self.rows.lines]
        return cells.count("") >= len(cells) / 2

    def _changes_size(self, cell: str, position: int, own_unit: str) -> bool:
        """Whether a cell gives another unit or coverage factor than the one that is used."""
        factors = coverage_factors(cell)
        if holds_number(cell) and not factors:
            return False
        if _RELATIVE.fullmatch(cell):
            return bool(self.spreads) and not any(match.relative for match in self.spreads)
        kinds = {match.column.name[0] for match in self.spreads}
        if self.results and kinds and "k" not in self.roles:
            given = {m.k or (1 if kinds == {"u"} else self.known.options.k) for m in self.spreads}
            is_standard = bool(_STANDARD.search(cell))
            if factors or is_standard:
                return (factors or [1])[0] not in given and len(kinds) == 1
            if languages.says_expanded(cell):
                return given == {1}
        of_spread = bool(self.spreads and OF_SPREADS.search(cell) and re.search(r"\bin ", cell))
        before = self.used.get(position - 1)
        beside = (before and before.column.kind == "number") or re.search(r"\bin ", cell)
        if len(cell) > 60 or not (of_spread or (beside and self.results and not own_unit)):
            return False
        stated = {units.normalise(own_unit), *(m.unit for m in (*self.results, *self.spreads))}
        stated |= {as_text(fact.value)} if (fact := self.found.facts.get("unit")) else set()
        found = [unit for unit in units_in(cell) if of_spread or re.search("[/%]|^pp", unit)]
        return not stated.issuperset(found)
