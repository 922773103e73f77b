"""Each test's outcome in a plain sentence."""

from collections.abc import Iterator

from metro import rounding
from metro.validation import Group, Series, ValidationResult
from reports.budget.tables import dof_cell
from reports.document import Note, cell_text
from reports.text import typeset

_P, _N, _T = typeset("*p*"), typeset("*n*"), typeset("*t*")
_KINDS = {"student": "Student's", "welch": "Welch's", "paired": "paired"}


def p_text(p: float) -> str:
    """A p-value for a sentence."""
    return f"{_P} < 0.0001" if p < 1e-4 else f"{_P} = {rounding.probability(p)}"


def bias_text(group: Group) -> str:
    """The bias in per cent, or as it is where the reference value is 0."""
    if group.bias is None:
        return ""
    if group.bias.percent is None:
        return cell_text(rounding.significant(group.bias.value))
    return f"{cell_text(rounding.significant(group.bias.percent))} %"


def about_group(series: Series, group: Group, alpha: float) -> Iterator[Note]:
    """Normality, outliers and bias."""
    name = f"{group.name}: "
    if group.shapiro_p is None or group.grubbs is None:
        why = "the values are all equal" if group.n > 2 else "there are only two values"
        why = why if series.values else "the single values are not known"
        yield Note(f"{name}normality and outliers cannot be tested, as {why}.")
    else:
        normal, outlier = group.shapiro_p >= alpha, group.grubbs.outlier
        finding = "no evidence against normality" if normal else "evidence against normality"
        suspect = f"{cell_text(rounding.exact(group.grubbs.value))} is an outlier"
        yield Note(
            f"{name}{finding} ({p_text(group.shapiro_p)}, {_N} = {group.n}); "
            f"{suspect if outlier else 'no outlier'} by Grubbs's test ({p_text(group.grubbs.p)})"
            f"{', and is kept' if outlier else ''}.",
            "good" if normal and not outlier else "warning",
        )
    if group.bias is None:
        return
    if group.bias.p is None:
        yield Note(f"{name}the bias of {bias_text(group)} cannot be tested: nothing is uncertain.")
        return
    verdict = "significant" if group.bias.significant else "not significant"
    text = f"{name}the bias of {bias_text(group)} is {verdict} ({p_text(group.bias.p)})."
    if group.t_test and (group.t_test.p < alpha) != group.bias.significant:
        text += (
            f" The one-sample {_T}-test says otherwise ({p_text(group.t_test.p)}), but it leaves "
            "out the uncertainties of the reference value and of the method."
        )
    yield Note(text, "warning" if group.bias.significant else "good")


def between_groups(result: ValidationResult) -> Iterator[Note]:
    """Variances and means."""
    job, p = result.job, result.levene_p
    if len(result.groups) < 2:
        return
    if p is None:
        single = all(series.values for series in job.groups)
        why = (
            "the values are too few, or too alike" if single else "the single values are not known"
        )
        yield Note(f"Equality of the variances cannot be tested, as {why}.")
    else:
        finding = (
            "No evidence that the variances differ" if p >= job.alpha else "The variances differ"
        )
        text = f"{finding} (Levene's test about the {job.levene_centre}, {p_text(p)})."
        if p < job.alpha and len(result.groups) > 2:
            text += " The analysis of variance assumes that they do not."
        yield Note(text, "good" if p >= job.alpha else "warning")
    test, anova = result.t_test, result.anova
    if test:
        t = cell_text(rounding.significant(test.t, 3))
        detail = f"{_KINDS[test.kind]} {_T}-test, {_T} = {t} with {dof_cell(test.dof)}"
        yield _means(test.p, f"{detail} degrees of freedom", job.alpha)
    elif anova and anova.p is not None and len(result.groups) > 2:
        yield _means(anova.p, "analysis of variance", job.alpha)
    else:
        what = "their differences" if job.paired else "the values in each group"
        yield Note(f"The means cannot be tested against each other, as {what} are all equal.")


def _means(p: float, test: str, alpha: float) -> Note:
    finding = "No evidence that the means differ" if p >= alpha else "The means differ"
    return Note(f"{finding} ({test}, {p_text(p)}).", "good" if p >= alpha else "warning")
