"""Tests that cannot be made, false alarms, and groups that give one result."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metro import InputError
from metro.files import Source
from metro.validation import Series, ValidationJob, evaluate, read
from metro.validation._limits import levene_can_reject
from reports.document import Note, Table
from reports.validation import document

DAYS = [[10.00, 10.02, 10.01], [10.50, 10.52, 10.49], [9.60, 9.61, 9.58], [10.20, 10.22, 10.19]]


def outcome(*groups, prefix="Set", **settings):
    series = [Series(name=f"{prefix} {i}", values=each) for i, each in enumerate(groups, 1)]
    return evaluate(ValidationJob(groups=series, **settings))


def verdicts(result):
    table = next(block for block in document(result).blocks if isinstance(block, Table))
    return {row[0]: row[1] for row in table.rows}


def test_two_triplicates_cannot_be_tested_for_equal_variances():
    found = outcome([10.01, 10.00, 9.99], [7, 10.5, 13])
    assert (found.levene_p, found.t_test.kind) == (None, "welch")
    assert verdicts(found)["Variances"].startswith("Cannot be tested")


def test_welch_is_the_default():
    a, b = [10.00, 10.01, 9.99, 10.02, 9.98, 10.00], [10.05, 10.10, 10.40]
    assert stats.levene(a, np.multiply(b, 1e6)).pvalue > 0.05 and outcome(a, b).levene_p is None
    assert outcome(a, b).means_p == approx(stats.ttest_ind(a, b, equal_var=False).pvalue)
    assert outcome(*DAYS).means_p == approx(stats.f_oneway(*DAYS, equal_var=False).pvalue)


@pytest.mark.parametrize(
    "sizes", [(3, 3), (3, 3, 3), (3, 3, 3, 3), (3,) * 6, (3, 5), (3, 6), (5, 5)]
)
def test_levene_can_reject_just_where_an_extreme_case_does(sizes):
    def p(wide):
        halves = (np.sign(np.arange(n) - (n - 1) / 2) for n in sizes)
        return stats.levene(*(x * (1e6 if i == wide else 1) for i, x in enumerate(halves))).pvalue

    assert levene_can_reject(sizes, "median", 0.05) == (min(map(p, range(len(sizes)))) < 0.05)


@pytest.mark.parametrize(
    "values",
    [[25.10, 25.10, 25.11], [25.1, 25.1, 25.16], [7, 7, 7, 7, 7, 7, 8], [1, 2, 2, 2, 2, 3]],
)
def test_ties_cannot_be_tested(values):
    found = outcome(values)
    assert (found.groups[0].grubbs, found.groups[0].shapiro_p, found.warnings) == (None, None, ())
    assert "ties at their resolution" in verdicts(found)["Outliers"]


def test_a_gross_slip_among_ties_is_flagged_once():
    found = outcome([25.11, 25.11, 25.11, 25.11, 52.11])
    assert "52.11" in verdicts(found)["Outliers"] and found.warnings[0].code == "validation.outlier"
    assert not [block for block in document(found).blocks if isinstance(block, Note)]


def test_means_of_ties_cannot_be_tested():
    assert outcome([25.10] * 5, [25.11, 25.11, 25.11, 25.11, 25.10]).means_p is None


def test_a_group_of_one_value_does_not_refuse_the_table(cli, tmp_path):
    (path := tmp_path / "t.csv").write_text("group,value\nA,1.0\nA,1.2\nA,1.4\nB,1.3\n")
    done = cli("validate", path, "--json", "--pdf", tmp_path / "t.pdf")
    found = json.loads(done.stdout)
    assert [(g["n"], g["sd"]) for g in found["groups"]] == [(3, approx(0.2)), (1, None)]
    assert found["groups"][1]["budget"]["result"]["u"] == approx(0.2)
    assert found["t_test"]["t"] == approx(-0.1 / (0.2 * (4 / 3) ** 0.5))
    assert "one value" in found["warnings"][0]


def test_days_give_one_result():
    (out,) = outcome(*DAYS, prefix="day").measured()
    means = np.mean(DAYS, axis=1)
    assert (out.value, out.u, out.dof) == approx((means.mean(), stats.sem(means), 3))
    assert (round(out.value, 2), round(out.u, 2), len(out.replicates)) == (10.08, 0.19, 12)
    assert sum(line.contribution**2 for line in out.budget) == approx(out.u**2)
    rows = "".join(f"{name},{x}\n" for name, day in zip("PQRS", DAYS, strict=True) for x in day)
    (again,) = evaluate(read(Source("t.csv", f"analyst,value\n{rows}".encode()))).measured()
    assert again.u == approx(out.u)


def test_the_gum_h5(checks):
    cases = json.loads((checks / "budgets" / "cases.json").read_text(encoding="utf-8"))["cases"]
    h5 = next(each for each in cases if each["name"] == "JCGM100 H.5")
    days = zip(h5["data"]["daily_means"], h5["data"]["daily_sd"], strict=True)
    groups = [Series(name=f"Day {i}", mean=x, sd=s, n=5) for i, (x, s) in enumerate(days)]
    (out,) = evaluate(ValidationJob(groups=groups)).measured()
    assert (out.u, out.dof) == approx((h5["gtc"]["u"], 9))


def test_unknown_groups_whose_means_differ_are_asked_about():
    with pytest.raises(InputError, match="what the groups are"):
        outcome(*DAYS).measured()
    assert len(outcome(*DAYS, groups_are="methods").measured()) == 4
    assert len(outcome(*DAYS, groups_are="conditions").measured()) == 1
    assert len(outcome(*DAYS, prefix="Method").measured()) == 4


def test_the_reference_value_is_in_the_budget():
    values = [10.01, 10.02, 10.00, 10.01, 9.99, 10.02]
    found = outcome(values, reference={"value": 10, "u": 0.2})
    assert round(found.groups[0].budget.result.U, 2) == 0.39


def test_false_alarms_with_equal_means():
    """A short run of benchmarks/validation_alarms.py, at the sizes where pooling fails worst."""
    rng = np.random.default_rng(15)
    trials = [(rng.normal(0, 10, 3).tolist(), rng.normal(0, 1, 10).tolist()) for _ in range(100)]
    assert sum(outcome(*groups).means_p < 0.05 for groups in trials) <= 8
