"""The report of a validation, and the blocks that a method's series of results is shown with."""

from metro import rounding
from metro.validation import Group, ValidationResult
from reports.budget import contribution_chart
from reports.document import (
    Block,
    Document,
    Figure,
    Formula,
    Heading,
    KeyFigures,
    Text,
    warning_notes,
)
from reports.validation import _charts, _tables, _verdicts

__all__ = ["document", "validation_blocks"]

_MOST_FIGURES = 3


def validation_blocks(result: ValidationResult, *, charts: bool = True) -> list[Block]:
    """The verdicts, the plots, the tests and the validation budget."""
    job, groups = result.job, result.groups
    blocks: list[Block] = [_verdicts.verdict_table(result)]
    if charts:
        blocks.append(_charts.box_chart(result))
    blocks.append(_tables.summary_table(result))
    if job.reference:
        blocks.append(_tables.bias_table(result))
    if result.anova and (len(groups) > 2 or result.combined):
        blocks.append(_tables.precision_table(result.anova, job.unit))
    if (tests := _tables.statistics_table(result)).rows:
        blocks.append(tests)
    if charts and (normal := _charts.normal_chart(result)):
        blocks.append(normal)
    blocks.append(_tables.budget_table(result))
    groups = (result.combined,) if result.combined else groups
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
    # The table of verdicts names the outliers.
    warnings = [x for x in result.warnings if x.code != "validation.outlier" or x.origin]
    blocks = [_key_figures(result), *warning_notes(warnings), *validation_blocks(result)]
    if any(series.values for series in job.groups):
        blocks.append(_tables.values_table(result))
    return Document("Validation", [*blocks, *_method(result)], job.measurand, job.simulated)


def _key_figures(result: ValidationResult) -> KeyFigures:
    anova, unit = result.anova, result.job.unit
    if anova and (result.combined or len(result.groups) > _MOST_FIGURES):
        count = f"{len(result.groups)} groups"
        mean = rounding.pair(anova.mean, anova.s_intermediate)[0]
        first = Figure("Mean of all values", mean, count, unit)
        if result.combined:
            first = _figure(result.combined, "Result", f"{count}, ")
        return KeyFigures(
            [
                first,
                Figure("Repeatability", rounding.significant(anova.s_r), unit=unit),
                Figure(
                    "Intermediate precision", rounding.significant(anova.s_intermediate), unit=unit
                ),
            ]
        )
    return KeyFigures([_figure(group, group.name) for group in result.groups])


def _figure(group: Group, label: str, before: str = "") -> Figure:
    remarks = [f"{before}n = {group.n}"]
    if group.bias:
        remarks.append(f"U allows for a bias of {_verdicts.bias_text(group)}")
    elif not group.budget["method"].u:
        remarks.append("U from the scatter alone")
    return Figure(label, group.budget.result, "; ".join(remarks))


def _method(result: ValidationResult) -> list[Block]:
    job = result.job
    extra = job.reference is not None and job.reference_in_budget
    latex, plain = r"\frac{s^2}{n}", "s²/n"
    if result.combined:
        latex = r"\frac{s_\mathrm{b}^2}{p} + \frac{s_\mathrm{r}^2}{N}"
        plain = "s_b²/p + s_r²/N"
    formula = Formula(
        rf"u_\mathrm{{c}}^2 = u^2 + {latex} + \frac{{\mathrm{{bias}}^2}}{{3}}"
        + (r" + u_\mathrm{ref}^2" if extra else ""),
        f"u_c² = u² + {plain} + bias²/3" + (" + u_ref²" if extra else ""),
        "The validation budget (Smith-Osorio et al., Química Nova, 2023, equations 15 and 17). "
        "u is the method's standard uncertainty, common to all replicates.",
    )
    coverage = "given" if job.k else "Student's t for the effective degrees of freedom"
    sentences = [f"The coverage factor is {coverage}."]
    if result.combined:
        sentences.append(
            "The p groups are taken as days, analysts or instruments, and the result is the mean "
            "of their N values. If they differ in size, 1/p is replaced by Σn²/N²."
        )
    if job.means_test == "levene":
        sentences.append("Equal variances are assumed if Levene's test finds no difference.")
    sentences.append(
        "A test that finds no evidence does not prove that there is no effect, least of all with "
        "few values. No value is ever removed."
    )
    return [Heading("Method"), formula, Text(" ".join(sentences))]
