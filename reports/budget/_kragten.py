"""Kragten's spreadsheet (Analyst 119 (1994) 2161; EURACHEM/CITAC, E.2), with live formulas."""

import math
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from metro import units
from metro.uncertainty import Budget, BudgetResult, Component, Input, Line
from metro.uncertainty.spreadsheet import sheet_rows
from reports.text import as_plain

_NAME, _WORDS, _UNIT, _U, _VALUE, _FIRST = range(6)
_VALUE_ROW, _U_ROW, _K_ROW, _EXPANDED_ROW = range(3, 7)
_HEADER = 8
_HOW = (
    "Change a yellow cell, and the result follows. Each further column raises one input by its u. "
    "The report sheet does not change."
)


def add_kragten_sheets(workbook: Any, result: BudgetResult) -> None:
    """Add a live sheet for each output to an XlsxWriter ``workbook``; none while unsettled."""
    if result.unsettled:
        return
    for number, (name, budget) in enumerate(result.outputs.items(), 1):
        title = "Kragten" if number == 1 else f"Kragten {number}"
        _Sheet(workbook, title, budget, result).write(name)


class _Sheet:
    def __init__(self, workbook: Any, title: str, budget: Budget, result: BudgetResult) -> None:
        self.sheet, self.budget, self.job = workbook.add_worksheet(title), budget, result.job
        self.bold = workbook.add_format({"bold": True})
        self.header = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#eef2f6"})
        self.editable = workbook.add_format({"bg_color": "#fff8d6"})
        self.raised = workbook.add_format({"bg_color": "#e8f1f8"})
        self.percent = workbook.add_format({"num_format": "0.0"})
        self.columns = {line.name: _FIRST + i for i, line in enumerate(budget.lines)}
        self.last = _FIRST + len(budget.lines) - 1

    def write(self, symbol: str) -> None:
        budget, sheet = self.budget, self.sheet
        label = " (simulated data)" if self.job.simulated else ""
        self._text(0, _NAME, f"Kragten budget: {budget.measurand or symbol}{label}", self.bold)
        self._text(1, _NAME, _HOW)
        headers = ["Input", "Description", "Unit", "u", "Value"]
        for column, text in enumerate([*headers, *(f"{name} + u" for name in self.columns)]):
            self._text(_HEADER, column, text, self.header)
        grid = self._inputs()
        row, values = self._model(symbol, grid)
        differences = values[1:] - values[0]
        below = self._components(row + 5)
        variance, formula = self._variance(row + 1, below, differences)
        self._differences(row, differences, variance)
        self._answer(symbol, row, float(values[0]), variance, formula)
        sheet.set_column(_NAME, _NAME, 16)
        sheet.set_column(_WORDS, _WORDS, 32)
        sheet.set_column(_UNIT, max(self.last, _VALUE), 14)
        sheet.freeze_panes(0, _FIRST)
        sheet.set_landscape()

    def _inputs(self) -> dict[str, Any]:
        """Write the inputs' rows, and return the numbers in them."""
        grid = {}
        for row, line in enumerate(self.budget.lines, _HEADER + 1):
            for column, text in enumerate((line.name, line.description, units.pretty(line.unit))):
                self._text(row, column, text)
            self.sheet.write_number(row, _VALUE, line.value, self.editable)
            self._uncertainty(row, row, line, self.job.inputs.get(line.name))
            value, u = _cell(row, _VALUE, fixed=True), _cell(row, _U, fixed=True)
            for column in self.columns.values():
                if column == self.columns[line.name]:
                    self._formula(row, column, f"{value}+{u}", line.value + line.u, self.raised)
                else:
                    self._formula(row, column, value, line.value)
            grid[line.name] = np.full(len(self.columns) + 1, line.value)
            grid[line.name][self.columns[line.name] - _VALUE] += line.u
        return grid

    def _uncertainty(self, row: int, of: int, line: Line, given: Input | Component | None) -> None:
        """A relative uncertainty stays relative when the value in the row ``of`` is changed."""
        if given and (given.u_rel or given.U_rel):
            formula = f"{line.u / abs(line.value):.15G}*ABS({_cell(of, _VALUE)})"
            self._formula(row, _U, formula, line.u, self.editable)
        else:
            self.sheet.write_number(row, _U, line.u, self.editable)

    def _model(self, symbol: str, grid: dict[str, Any]) -> tuple[int, Any]:
        """Write the equations, and return the row of the result with its numbers."""
        rows, top = sheet_rows(self.budget, symbol), _HEADER + 1
        places = range(top, top + len(grid) + len(rows))
        cells = [[_cell(r, c) for r in places] for c in range(_VALUE, self.last + 1)]
        for row, each in enumerate(rows, top + len(grid)):
            values = np.broadcast_to(each.values(grid), len(cells))
            is_result = each is rows[-1]
            self._text(row, _NAME, each.name, self.bold)
            self._text(row, _WORDS, "Result" if is_result else "Intermediate step")
            self._text(row, _UNIT, units.pretty(self.budget.result.unit) if is_result else "")
            for i, own in enumerate(cells):
                self._formula(row, _VALUE + i, each.formula.format(*own), values[i])
        return places[-1], values

    def _differences(self, row: int, differences: Any, variance: float) -> None:
        self._text(row + 1, _WORDS, "Change of the result", self.bold)
        self._text(row + 2, _WORDS, "Its square")
        self._text(row + 3, _WORDS, "Share of the variance / %")
        u = f"${xl_col_to_name(_VALUE)}${_U_ROW + 1}"
        for column, change in zip(self.columns.values(), differences, strict=True):
            formula = f"{_cell(row, column)}-{_cell(row, _VALUE, fixed=True)}"
            self._formula(row + 1, column, formula, change, self.bold)
            self._formula(row + 2, column, f"{_cell(row + 1, column)}^2", change**2)
            formula = f"IF({u}>0,100*{_cell(row + 2, column)}/{u}^2,0)"
            share = 100 * change**2 / variance if variance > 0 else 0
            self._formula(row + 3, column, formula, share, self.percent)

    def _components(self, row: int) -> int:
        """Write the components, from which their inputs' u follow. Returns the next free row."""
        if not any(line.components for line in self.budget.lines):
            return row
        for column, text in enumerate(("Input", "Component", "Unit", "u")):
            self._text(row, column, text, self.header)
        for of, line in enumerate(self.budget.lines, _HEADER + 1):
            if not line.components:
                continue
            first = row + 1
            for part, given in zip(line.components, self.job.inputs[line.name].parts, strict=True):
                row += 1
                for column, text in enumerate((line.name, part.name, units.pretty(line.unit))):
                    self._text(row, column, text)
                self._uncertainty(row, of, part, given)
            self._formula(of, _U, f"SQRT(SUMSQ({_cell(first, _U)}:{_cell(row, _U)}))", line.u)
        return row + 2

    def _variance(self, changes: int, top: int, differences: Any) -> tuple[float, str]:
        """Write the correlations, and return the variance with its formula."""
        variance = float(differences @ differences)
        if not self.columns:
            return variance, "0"
        formula = f"SUM({_cell(changes + 1, _FIRST)}:{_cell(changes + 1, self.last)})"
        if not (pairs := self.budget.correlations):
            return variance, formula
        for column, text in enumerate(("Input", "Correlated with", "", "r", "Term of u²")):
            self._text(top, column, text, self.header)
        for row, (a, b, r) in enumerate(pairs, top + 1):
            first, second = self.columns[a], self.columns[b]
            term = 2 * r * differences[first - _FIRST] * differences[second - _FIRST]
            self._text(row, _NAME, a)
            self._text(row, _WORDS, b)
            self.sheet.write_number(row, _U, r, self.editable)
            product = f"2*{_cell(row, _U)}*{_cell(changes, first)}*{_cell(changes, second)}"
            self._formula(row, _VALUE, product, term)
            variance += term
        terms = f"SUM({_cell(top + 1, _VALUE)}:{_cell(top + len(pairs), _VALUE)})"
        return variance, f"MAX({formula}+{terms},0)"

    def _answer(self, symbol: str, row: int, value: float, variance: float, formula: str) -> None:
        result, u = self.budget.result, math.sqrt(max(variance, 0.0))
        labels = (
            (symbol, "Result"),
            ("u", "Standard uncertainty"),
            ("k", "Coverage factor (it does not follow)"),
            ("U", "Expanded uncertainty"),
        )
        for place, (name, words) in enumerate(labels, _VALUE_ROW):
            self._text(place, _NAME, name, self.bold)
            self._text(place, _WORDS, words)
            self._text(place, _UNIT, "" if place == _K_ROW else units.pretty(result.unit))
        self._formula(_VALUE_ROW, _VALUE, _cell(row, _VALUE), value, self.bold)
        self._formula(_U_ROW, _VALUE, f"SQRT({formula})", u, self.bold)
        self.sheet.write_number(_K_ROW, _VALUE, result.k, self.editable)
        product = f"{_cell(_U_ROW, _VALUE)}*{_cell(_K_ROW, _VALUE)}"
        self._formula(_EXPANDED_ROW, _VALUE, product, u * result.k, self.bold)
        if not math.isclose(u, result.u, rel_tol=0.01):
            text = (
                f"The model is curved over steps of u. Exact derivatives give u = {result.u:.3g}."
            )
            self._text(_U_ROW, _FIRST, text, self.bold)

    def _text(self, row: int, column: int, text: str, style: Any = None) -> None:
        self.sheet.write_string(row, column, as_plain(text), style)

    def _formula(self, row: int, column: int, text: str, value: float, style: Any = None) -> None:
        """A formula with its value, for programs that show a workbook without recalculating."""
        shown = float(value) if math.isfinite(value) else "#NUM!"
        self.sheet.write_formula(row, column, f"={text}", style, shown)


def _cell(row: int, column: int, *, fixed: bool = False) -> str:
    return str(xl_rowcol_to_cell(row, column, col_abs=fixed))
