"""The table of a budget, and that of its correlations."""

import math
from collections.abc import Mapping

from metro import Quantity, rounding, units
from metro.uncertainty import Budget, Line
from reports.budget.symbols import symbol
from reports.document import Cell, Table, with_unit
from reports.text import typeset

# Ten columns must fit across a page.
_SHORT = {"t": "Student", "rectangular": "rect.", "triangular": "triang.", "trapezoidal": "trapez."}


def budget_table(budget: Budget, title: str = "Uncertainty budget") -> Table:
    """A row for each input, one for the correlations if there are any, and one for the result."""
    result = budget.result
    rows: list[list[Cell]] = []
    minor: set[int] = set()
    for line in budget.lines:
        minor |= set(range(len(rows) + bool(line.u), len(rows) + 1 + len(line.components)))
        rows.append(_row(line))
        rows += [[f"– {part.name}", None, *_row(part)[2:]] for part in line.components]
    if budget.correlations:
        rows.append(["Correlations", *[""] * 7, rounding.fixed(budget.correlation_percent, 1)])
    value, u = rounding.pair(result.value, result.u, digits=3)
    total = rounding.fixed(100, 1) if result.u else None
    dof = dof_cell(result.dof)
    rows.append(["Result", value, u, units.pretty(result.unit), "", dof, "", u, total])
    contribution = with_unit(typeset("*c*·*u*"), result.unit)
    if " " in units.pretty(result.unit):  # long enough, with this word, to be set on two lines
        contribution = f"Contrib. {contribution}"
    headers = [
        "Input",
        "Value",
        typeset("*u*"),
        "Unit",
        "Type",
        typeset("*ν*"),
        typeset("*c*"),
        contribution,
        "%",
    ]
    caption = typeset(
        "*u* is the standard uncertainty and *ν* its degrees of freedom. The sensitivity *c* is in "
        "the unit of the result per unit of the input. The last columns are the contribution "
        "and its share of the variance."
    )
    return Table(
        title, headers, rows, caption, strong=frozenset({len(rows) - 1}), muted=frozenset(minor)
    )


def quantities_table(title: str, quantities: Mapping[str, Quantity], caption: str = "") -> Table:
    """Named quantities, such as the intermediate ones, with their uncertainties."""
    rows: list[list[Cell]] = [
        [
            symbol(name),
            *(rounding.pair(x.value, x.u) if x.u else (rounding.exact(x.value, 10), None)),
            units.pretty(x.unit),
            dof_cell(x.dof) if x.u else None,
        ]
        for name, x in quantities.items()
    ]
    headers = ["Quantity", "Value", typeset("*u*"), "Unit", typeset("*ν*")]
    return Table(title, headers, rows, caption)


def correlation_table(budget: Budget) -> Table:
    """Each correlated pair, with its share of the variance."""
    u, parts = budget.result.u, {line.name: line.contribution for line in budget.lines}
    rows: list[list[Cell]] = [
        [
            symbol(a),
            symbol(b),
            rounding.fixed(r, 3 if abs(r) < 0.999 else 6),
            rounding.fixed(200 * r * (parts[a] / u) * (parts[b] / u), 1) if u else None,
        ]
        for a, b, r in budget.correlations
    ]
    headers = ["Input", "Correlated with", typeset("*r*"), "Share / %"]
    caption = "A negative share lowers the uncertainty."
    return Table("Correlations", headers, rows, caption, detail=len(rows) > 15)


def dof_cell(dof: float) -> rounding.Number | str:
    """Degrees of freedom: whole if they are whole or many, and else to one decimal."""
    if 999.5 <= dof < math.inf:
        return "> 999"
    whole = math.isinf(dof) or dof > 100 or abs(dof - round(dof)) < 1e-6
    return rounding.fixed(dof, 0 if whole else 1)


def _row(line: Line) -> list[Cell]:
    name = f"{symbol(line.name)}: {line.description}" if line.description else symbol(line.name)
    typed = rounding.exact(line.value)
    sensitivity = None if line.sensitivity is None else rounding.significant(line.sensitivity, 3)
    unit = units.pretty(line.unit)
    if not line.u:
        return [name, typed, None, unit, "exact", None, sensitivity, None, None]
    # A value is shown as it was typed, unless it has more digits than its uncertainty bears.
    rounded = rounding.pair(line.value, line.u, digits=3)[0]
    short = len(typed.shown.as_tuple().digits) <= max(len(rounded.shown.as_tuple().digits), 7)
    return [
        name,
        typed if short else rounded,
        rounding.exact(line.u, 3),
        unit,
        f"{line.type}, {_SHORT.get(line.distribution, line.distribution)}",
        dof_cell(line.dof),
        sensitivity,
        rounding.significant(line.contribution, 2),
        rounding.fixed(line.percent, 1),
    ]
