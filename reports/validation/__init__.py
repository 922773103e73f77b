"""The report of a validation, and the blocks that a method's series of results is shown with."""

from metro import rounding
from metro.validation import ValidationResult
from reports.budget import contribution_chart
from reports.document import (
    Block,
    Document,
    Figure,
    Formula,
    Heading,
    KeyFigures,
    Note,
    Text,
    warning_notes,
)
from reports.validation import _charts, _sentences, _tables

__all__ = ["document", "validation_blocks"]

_MOST_FIGURES = 3
_MOST_DESCRIBED = 6


def validation_blocks(result: ValidationResult, *, charts: bool = True) -> list[Block]:
    """The verdicts, the plots, the tests and the validation budget."""
    job, groups = result.job, result.groups
    blocks: list[Block] = [*_verdicts(result)]
    if charts:
        blocks.append(_charts.box_chart(result))
    blocks.append(_tables.summary_table(result))
    if job.reference:
        blocks.append(_tables.bias_table(result))
    if result.anova and len(groups) > 2:
        blocks.append(_tables.precision_table(result.anova, job.unit))
    if (tests := _tables.statistics_table(result)).rows:
        blocks.append(tests)
    if charts and (normal := _charts.normal_chart(result)):
        blocks.append(normal)
    blocks.append(_tables.budget_table(result))
    if charts and len(groups) <= _MOST_FIGURES:
        blocks += [
            contribution_chart(group.budget, f"Shares of the validation budget: {group.name}")
            for group in groups
            if len(group.budget.budget_lines()) > 1
        ]
    return blocks


def document(result: ValidationResult) -> Document:
    """Each group's result and the verdicts, then the evidence and the method."""
    job = result.job
    blocks = [_key_figures(result), *warning_notes(result.warnings), *validation_blocks(result)]
    if any(series.values for series in job.groups):
        blocks.append(_tables.values_table(result))
    return Document("Validation", [*blocks, *_method(result)], job.measurand, job.simulated)


def _key_figures(result: ValidationResult) -> KeyFigures:
    anova, unit = result.anova, result.job.unit
    if anova and len(result.groups) > _MOST_FIGURES:
        mean = rounding.pair(anova.mean, anova.s_intermediate)[0]
        return KeyFigures(
            [
                Figure("Mean of all values", mean, f"{len(result.groups)} groups", unit),
                Figure("Repeatability", rounding.significant(anova.s_r), unit=unit),
                Figure(
                    "Intermediate precision", rounding.significant(anova.s_intermediate), unit=unit
                ),
            ]
        )
    figures = []
    for series, group in zip(result.job.groups, result.groups, strict=True):
        remarks = [f"n = {group.n}"]
        if group.bias:
            remarks.append(f"U allows for a bias of {_sentences.bias_text(group)}")
        elif not series.u_common:
            remarks.append("U from the scatter alone")
        figures.append(Figure(group.name, group.budget.result, "; ".join(remarks)))
    return KeyFigures(figures)


def _verdicts(result: ValidationResult) -> list[Note]:
    job = result.job
    notes = [
        note
        for series, group in zip(job.groups, result.groups, strict=True)
        for note in _sentences.about_group(series, group, job.alpha)
    ]
    if len(result.groups) > _MOST_DESCRIBED:
        findings = [note for note in notes if note.tone == "warning"]
        summary = (
            f"The tests of the {len(result.groups)} single groups are in the table of tests. Among "
            "so many, about one in twenty is significant at α = 0.05 by chance alone."
        )
        notes = [*findings[:20], Note(summary)]
    return [*notes, *_sentences.between_groups(result)]


def _method(result: ValidationResult) -> list[Block]:
    job = result.job
    extra = job.reference is not None and job.reference_in_budget
    formula = Formula(
        r"u_\mathrm{c}^2 = u^2 + \frac{s^2}{n} + \frac{\mathrm{bias}^2}{3}"
        + (r" + u_\mathrm{ref}^2" if extra else ""),
        "u_c² = u² + s²/n + bias²/3" + (" + u_ref²" if extra else ""),
        "The validation budget (Smith-Osorio et al., Química Nova, 2023, equations 15 and 17). "
        "u is the method's standard uncertainty, common to all replicates.",
    )
    coverage = "given" if job.k else "Student's t for the effective degrees of freedom"
    text = (
        f"The coverage factor is {coverage}. Two independent groups are compared by Student's "
        "t-test if Levene's test finds no difference between their variances, and otherwise by "
        "Welch's. A test that finds no evidence does not prove that there is no effect, least of "
        "all with few values. No value is ever removed."
    )
    return [Heading("Method"), formula, Text(text)]
