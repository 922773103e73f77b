"""The tables of a validation."""

import itertools

from metro import rounding
from metro.validation import Anova, Group, ValidationResult
from reports.budget.tables import dof_cell
from reports.document import Cell, Table, with_unit
from reports.text import typeset

_P, _NU = typeset("*p*"), typeset("*ν*")


def _rounded(number: float | None, digits: int = 2) -> Cell:
    return None if number is None else rounding.significant(number, digits)


def _like_mean(value: float, group: Group) -> Cell:
    return rounding.pair(value, group.budget["repeatability"].u)[0]


def summary_table(result: ValidationResult) -> Table:
    """Each group's mean and scatter."""
    unit = result.job.unit
    rows: list[list[Cell]] = [
        [
            group.name,
            group.n,
            _like_mean(group.mean, group),
            _rounded(group.sd),
            _rounded(group.rsd_percent),
            *(_like_mean(end, group) for end in group.interval),
        ]
        for group in result.groups
    ]
    headers = [
        "Group",
        typeset("*n*"),
        with_unit("Mean", unit),
        with_unit(typeset("*s*"), unit),
        "RSD / %",
        with_unit("From", unit),
        with_unit("To", unit),
    ]
    level = rounding.exact(100 * (1 - result.job.alpha))
    caption = (
        f"From and To bound the {level} % confidence interval of the mean, from scatter alone."
    )
    return Table("Groups", headers, rows, caption)


def statistics_table(result: ValidationResult) -> Table:
    """Every test that could be made, with its statistic."""
    rows: list[list[Cell]] = []

    def add(
        test: str, of: str, symbol: str, value: float | None, dof: Cell, p: float | None
    ) -> None:
        if value is not None:
            shown = _rounded(value, 4 if test == "Shapiro-Wilk" else 3)
            rows.append([test, of, typeset(f"*{symbol}*"), shown, dof, _rounded(p)])

    for group in result.groups:
        add("Shapiro-Wilk", group.name, "W", group.shapiro_w, None, group.shapiro_p)
        if group.grubbs:
            add("Grubbs", group.name, "G", group.grubbs.statistic, None, group.grubbs.p)
        if one := group.t_test:
            add("One-sample t-test", group.name, "t", one.t, dof_cell(one.dof), one.p)
    total, count = sum(group.n for group in result.groups), len(result.groups)
    dofs, centre = f"{count - 1}, {total - count}", result.job.levene_centre
    of_levene = f"{sum(group.n > 1 for group in result.groups) - 1}, {total - count}"
    add(f"Levene, about the {centre}", "All", "W", result.levene_w, of_levene, result.levene_p)
    if count == 2 and (two := result.t_test):
        names = " − ".join(group.name for group in result.groups)
        add(f"{two.kind.title()} t-test", names, "t", two.t, dof_cell(two.dof), two.p)
    if welch := result.welch_anova:
        own = f"{welch.dof_between}, {dof_cell(welch.dof_within)}"
        add("Welch's analysis of variance", "All", "F", welch.F, own, welch.p)
    if count > 2 and result.anova and result.means_p is not None:
        add("Analysis of variance", "All", "F", result.anova.F, dofs, result.anova.p)
    caption = (
        f"Tests are at α = {rounding.exact(result.job.alpha)}; those of t and G are two-sided."
    )
    return Table("Tests", ["Test", "Group", "Statistic", "Value", _NU, _P], rows, caption)


def bias_table(result: ValidationResult) -> Table:
    """Each group against the reference value."""
    unit, reference = result.job.unit, result.job.reference
    rows: list[list[Cell]] = [
        [
            group.name,
            *rounding.pair(bias.value, bias.u),
            _rounded(bias.percent),
            dof_cell(bias.dof),
            _rounded(bias.p),
            None if bias.p is None else "yes" if bias.significant else "no",
        ]
        for group in (*result.groups, *filter(None, [result.combined]))
        if (bias := group.bias)
    ]
    headers = [
        "Group",
        with_unit("Bias", unit),
        with_unit(typeset("*u*(bias)"), unit),
        "Bias / %",
        _NU,
        _P,
        "Significant",
    ]
    value, u = (reference.value, reference.u) if reference else (0, 0)
    caption = (
        f"The reference value is {rounding.exact(value)}, with a standard uncertainty of "
        f"{rounding.exact(u, 3)}. That is part of u(bias), beside s/√n and the method's own u."
    )
    return Table("Bias", headers, rows, caption)


def precision_table(anova: Anova, unit: str) -> Table:
    """The measures of precision of the analysis of variance."""
    figures = [
        (typeset("Repeatability, *s*_{r}"), anova.s_r),
        (typeset("Between groups, *s*_{b}"), anova.s_between),
        (typeset("Intermediate precision, *s*_{I}"), anova.s_intermediate),
    ]
    rows: list[list[Cell]] = [
        [name, rounding.significant(s), _rounded(100 * s / abs(anova.mean) if anova.mean else None)]
        for name, s in figures
    ]
    mean = rounding.pair(anova.mean, anova.s_intermediate)[0]
    caption = f"The mean of all values is {mean}."
    if not anova.s_between:
        caption += " The means agree better than the repeatability predicts, so s_b is set to 0."
    headers = ["Component", with_unit("Standard deviation", unit), "Relative / %"]
    return Table("Precision", headers, rows, caption.replace("s_b", typeset("*s*_{b}")))


def budget_table(result: ValidationResult) -> Table:
    """The terms of each group's validation budget, with their shares."""
    unit, strong = result.job.unit, set()
    rows: list[list[Cell]] = []
    for group in (result.combined,) if result.combined else result.groups:
        quantity = group.budget.result
        for line in group.budget.lines:
            if line.u or line.type == "A" or (line.name == "bias" and group.bias):
                u, share = rounding.significant(line.u), rounding.fixed(line.percent, 1)
                rows.append([group.name, line.description, u, dof_cell(line.dof), share])
        strong.add(len(rows))
        total = rounding.fixed(100, 1) if quantity.u else None
        rows.append(
            [group.name, "Combined", _rounded(quantity.u, 3), dof_cell(quantity.dof), total]
        )
    headers = ["Group", "Term", with_unit(typeset("*u*"), unit), _NU, "Share / %"]
    caption = "The means are not corrected for their bias."
    if not result.job.reference:
        caption = "There is no reference value, so there is no term for bias."
    if not all(series.u_common for series in result.job.groups):
        caption += " Where the method's own uncertainty was not given, it is missing here too."
    return Table(
        "Validation budget", headers, rows, caption, frozenset(strong), detail=len(strong) > 6
    )


def values_table(result: ValidationResult) -> Table:
    """The single values, as they were given."""
    rows: list[list[Cell]] = [
        [series.name, label, rounding.exact(value)]
        for series in result.job.groups
        for label, value in zip(
            series.labels or map(str, itertools.count(1)), series.values, strict=False
        )
    ]
    return Table("Values", ["Group", "Run", with_unit("Value", result.job.unit)], rows, detail=True)
