"""Each test's outcome in plain words, in one table."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from metro import rounding
from metro.validation import Group, ValidationResult
from reports.budget.tables import dof_cell
from reports.document import Table, cell_text
from reports.text import typeset

_P, _N, _T = typeset("*p*"), typeset("*n*"), typeset("*t*")
_KINDS = {"student": "Student's", "welch": "Welch's", "paired": "Paired"}
_MOST_NAMED = 4
_REASONS = {
    "no-values": "the single values are not known",
    "too-few": "the values are too few",
    "equal": "the values are all equal",
    "ties": "the values are ties at their resolution",
    "cannot-reject": "too few values for Levene's test",
    "constant-difference": "their differences are all equal",
}


class _Verdict(NamedTuple):
    question: str
    finding: str
    evidence: str = ""
    is_alert: bool = False


def bias_text(group: Group) -> str:
    """The bias in per cent, or as it is where the reference value is 0."""
    if group.bias is None:
        return ""
    if group.bias.percent is None:
        return cell_text(rounding.significant(group.bias.value))
    return f"{cell_text(rounding.significant(group.bias.percent))} %"


def verdict_table(result: ValidationResult) -> Table:
    """A row for each question. Those that need attention are in bold."""
    verdicts = [_normality(result), _outliers(result)]
    if len(result.groups) > 1:
        verdicts += [_variances(result), _means(result)]
    verdicts += _biases(result)
    caption = f"Tests are at α = {rounding.exact(result.job.alpha)}."
    if len(result.groups) > _MOST_NAMED:
        caption += " Among many groups, some are significant by chance alone."
    alerts = frozenset(i for i, verdict in enumerate(verdicts) if verdict.is_alert)
    return Table("", ["Test", "Verdict", "Evidence"], [v[:3] for v in verdicts], caption, alerts)


def _p(p: float) -> str:
    return f"{_P}\xa0<\xa00.0001" if p < 1e-4 else f"{_P}\xa0=\xa0{rounding.probability(p)}"


def _listed(texts: Sequence[str], separator: str = ", ") -> str:
    more = len(texts) - _MOST_NAMED
    return separator.join(texts[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _cannot(result: ValidationResult, test: str) -> str:
    reasons = dict.fromkeys(_REASONS[x.reason] for x in result.untested if x.test == test)
    return f"Cannot be tested: {', or '.join(reasons)}"


def _of_groups(
    result: ValidationResult, finding: str, test: str, smallest: float
) -> tuple[str, str]:
    """The finding with the groups that it does not cover, and the evidence."""
    tested = [group for group in result.groups if group.grubbs]
    if others := [group.name for group in result.groups if not group.grubbs]:
        finding += f". {_listed(others)} cannot be tested"
    if len(tested) == 1:
        return finding, f"{test}, {_p(smallest)}, {_N} = {tested[0].n}"
    return finding, f"{test}, smallest {_p(smallest)} of {len(tested)} groups"


def _normality(result: ValidationResult) -> _Verdict:
    ps = {group.name: group.shapiro_p for group in result.groups if group.shapiro_p is not None}
    if not ps:
        return _Verdict("Normality", _cannot(result, "normality"))
    failed = [name for name, p in ps.items() if p < result.job.alpha]
    finding = "Evidence against normality" if failed else "No evidence against normality"
    if failed and len(result.groups) > 1:
        finding += f" in {_listed(failed)}"
    texts = _of_groups(result, finding, "Shapiro-Wilk", min(ps.values()))
    return _Verdict("Normality", *texts, bool(failed))


def _outliers(result: ValidationResult) -> _Verdict:
    tests = {group.name: group.grubbs for group in result.groups if group.grubbs}
    if not tests:
        return _Verdict("Outliers", _cannot(result, "normality"))
    found = [
        cell_text(rounding.exact(test.value)) + (f" in {name}" if len(result.groups) > 1 else "")
        for name, test in tests.items()
        if test.outlier
    ]
    finding = f"{_listed(found)}: flagged, and kept" if found else "No outlier"
    texts = _of_groups(result, finding, "Grubbs", min(test.p for test in tests.values()))
    return _Verdict("Outliers", *texts, bool(found))


def _variances(result: ValidationResult) -> _Verdict:
    job, p = result.job, result.levene_p
    if p is None:
        return _Verdict("Variances", _cannot(result, "variances"))
    finding = "The variances differ" if p < job.alpha else "No evidence that the variances differ"
    evidence = f"Levene, about the {job.levene_centre}, {_p(p)}"
    return _Verdict("Variances", finding, evidence, p < job.alpha)


def _means(result: ValidationResult) -> _Verdict:
    test, p, alpha = result.t_test, result.means_p, result.job.alpha
    if p is None:
        return _Verdict("Means", _cannot(result, "means"))
    name = "Welch's analysis of variance" if result.welch_anova else "Analysis of variance"
    if test:
        t = cell_text(rounding.significant(test.t, 3))
        name = f"{_KINDS[test.kind]} test, {_T} = {t}, {typeset('*ν*')} = {dof_cell(test.dof)}"
    finding = "The means differ" if p < alpha else "No evidence that the means differ"
    if result.combined and p < alpha:
        finding += "; the budget allows for it"
    return _Verdict("Means", finding, f"{name}, {_p(p)}", p < alpha and not result.combined)


def _biases(result: ValidationResult) -> Iterator[_Verdict]:
    groups = [result.combined] if result.combined else result.groups
    if len(groups) > _MOST_NAMED and result.job.reference:
        found = [group.name for group in groups if group.bias and group.bias.significant]
        finding = f"Significant in {_listed(found)}" if found else "Not significant in any group"
        yield _Verdict("Bias", finding, "See the table of bias", bool(found))
        return
    for group in groups:
        if group.bias is None:
            continue
        question, size = f"Bias of {group.name}" if len(groups) > 1 else "Bias", bias_text(group)
        if group.bias.p is None:
            yield _Verdict(question, f"The bias of {size} cannot be tested: nothing is uncertain")
            continue
        is_significant, evidence = bool(group.bias.significant), _p(group.bias.p)
        if group.t_test and (group.t_test.p < result.job.alpha) != is_significant:
            evidence += f" (from the scatter alone, {_p(group.t_test.p)})"
        finding = f"The bias of {size} is {'significant' if is_significant else 'not significant'}"
        yield _Verdict(question, finding, evidence, is_significant)
