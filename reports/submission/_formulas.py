"""The form's live formulas, each with the value that a spreadsheet will find for it.

A program that does not calculate shows the stored value, so the two must agree.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from metro.submission import SubmissionJob, Temperature, derived_values
from metro.submission.layout import TABS, Tab

NOTHING = "–"
FIRST_ROW = 2  # under the title and the line that explains the sheet
_SPARE_ROWS = 500  # the formulas also cover rows typed under the ruled ones
_WITH_FORMULA = ("n", "stated_mean", "stated_sd", "u_budget", "u", "U")


class Formula(NamedTuple):
    """A formula's text, and its value."""

    text: str
    value: float | None


@dataclass(frozen=True)
class Places:
    """Where a sheet has its entries. Rows and columns count from 0."""

    tab: Tab
    sections: tuple[int, ...]
    rows: Mapping[str, int]
    header: int
    filled: int

    @classmethod
    def of(cls, tab: Tab, job: SubmissionJob) -> "Places":
        """Lay a sheet out from the top."""
        rows: dict[str, int] = {}
        row, sections = FIRST_ROW, []
        for section in tab.sections:
            sections.append(row + 1)
            rows |= {entry.key: row + 2 + i for i, entry in enumerate(section.entries)}
            row += len(section.entries) + 2
        filled = len(getattr(job, tab.grid.key)) if tab.grid else 0
        return cls(tab, tuple(sections), rows, row + 3, filled)

    def column(self, key: str) -> int:
        """The position of one of the table's columns."""
        assert self.tab.grid
        return [column.key for column in self.tab.grid.columns].index(key)

    def field(self, key: str) -> str:
        """The address of a labelled cell."""
        return str(xl_rowcol_to_cell(self.rows[key], 1))

    def cell(self, key: str, index: int) -> str:
        """The address of a cell of the table."""
        return str(xl_rowcol_to_cell(self.header + 1 + index, self.column(key)))

    def cells(self, key: str) -> str:
        """The address of a column of the table."""
        column = self.column(key)
        last = self.header + self.filled + _SPARE_ROWS
        return str(xl_range_abs(self.header + 1, column, last, column))


class Formulas:
    """The formulas of one job's workbook."""

    def __init__(self, job: SubmissionJob) -> None:
        self.job = job
        self.places = {tab.name: Places.of(tab, job) for tab in TABS[job.form]}
        self.total = derived_values.total(job.budget)

    def field(self, key: str) -> Formula | float | None:
        """What goes in a labelled cell that has a formula unless a number was typed over it."""
        job, at = self.job, self.places["Results"]
        if job.form != "assay" or key not in _WITH_FORMULA:
            return None
        values, terms = at.cells("value"), self.places["Budget"].cells("contribution")
        mean, sd = derived_values.mean_and_sd([row.value for row in job.results])
        u = job.u or (job.U / job.k if job.U and job.k else None)
        return {
            "n": Formula(f"=COUNT({values})", len(job.results)),
            "stated_mean": _when(f"COUNT({values})>0", f"AVERAGE({values})", mean),
            "stated_sd": _when(f"COUNT({values})>1", f"STDEV({values})", sd),
            "u_budget": _when(f"SUMSQ({terms})>0", f"SQRT(SUMSQ({terms}))", self.total),
            "u": u or Formula(f"=Budget!{self.places['Budget'].field('u_budget')}", self.total),
            "U": job.U or _product(at.field("u"), at.field("k"), u or self.total, job.k),
        }[key]

    def cell(self, at: Places, key: str, index: int, row: Any) -> Formula | float | None:
        """Likewise for a cell of a table. ``row`` is None where the row is still empty."""
        if key == "change":
            sent, received = at.cell("dispatch_g", index), at.cell("receipt_g", index)
            check = derived_values.check_bottle(row) if row else None
            change = check.change_percent if check else None
            return _when(f"COUNT({sent},{received})=2", f"100*({received}-{sent})/{sent}", change)
        if key == "contribution" and (row is None or row.contribution is None):
            u, c = at.cell("u", index), at.cell("sensitivity", index)
            return _when(f"COUNT({u},{c})=2", f"ABS({u}*{c})", row.size if row else None)
        if key == "share":
            own, total = at.cell("contribution", index), at.field("u_budget")
            known = row and row.size is not None and self.total
            share = 100 * (row.size / self.total) ** 2 if known else None
            return _when(f"COUNT({own},{total})=2", f"100*({own}/{total})^2", share)
        if key == "U" and (row is None or row.U is None):
            return _product(at.cell("u", index), at.cell("k", index), row and row.u, row and row.k)
        return self._total_at(at.cell("temperature_C", index), row) if key == "u_budget" else None

    def _total_at(self, temperature: str, row: Temperature | None) -> Formula:
        budget = self.places["Budget"]
        where, terms = (f"Budget!{budget.cells(key)}" for key in ("temperature_C", "contribution"))
        squares = f'SUMPRODUCT(--((({where}={temperature})+({where}=""))>0),{terms},{terms})'
        total = (
            derived_values.total(derived_values.terms_at(self.job, row.temperature_C))
            if row
            else None
        )
        return _when(f"AND(ISNUMBER({temperature}),{squares}>0)", f"SQRT({squares})", total)


def _when(condition: str, expression: str, value: float | None) -> Formula:
    return Formula(f'=IF({condition},{expression},"{NOTHING}")', value)


def _product(first: str, second: str, a: float | None, b: float | None) -> Formula:
    return _when(f"COUNT({first},{second})=2", f"{first}*{second}", a * b if a and b else None)
