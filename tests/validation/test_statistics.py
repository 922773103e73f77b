"""The tests and the budget, against SciPy, statsmodels, NIST and published figures."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metro import InputError
from metro.measured import BudgetLine, Measured, Replicate
from metro.validation import Reference, Series, ValidationJob, evaluate, read, validation_budget
from reference_data import EXAMPLES

A = [4.9012, 4.9020, 4.9007, 4.9018, 4.9031, 4.9009, 4.9014]
B = [4.8961, 4.8972, 4.8960, 4.8966, 4.8979, 4.8955, 4.8969]
WIDE = [4.86, 4.93, 4.88, 4.95, 4.84, 4.92, 4.87, 4.96]


def validate(*groups, **more):
    series = [Series(name=str(i), values=values) for i, values in enumerate(groups)]
    return evaluate(ValidationJob(groups=series, **more))


def test_three_values_can_be_tested_for_normality():
    group = validate([1, 2, 4]).groups[0]
    assert (round(group.shapiro_w, 4), round(group.shapiro_p, 4)) == (0.9643, 0.6369)


def test_the_interval_is_not_rounded():
    group = validate([0.10121, 0.10135, 0.10128, 0.10140]).groups[0]
    assert [round(end, 6) for end in group.interval] == [0.101178, 0.101442]


def test_shapiro_and_wilks_own_example():
    weights = [148, 154, 158, 160, 161, 162, 166, 170, 182, 195, 236]
    group = validate(weights).groups[0]
    assert round(group.shapiro_w, 2) == 0.79 and group.shapiro_p < 0.01


@pytest.mark.parametrize("centre", ["median", "mean"])
@pytest.mark.parametrize(("second", "kind"), [(B, "student"), (WIDE, "welch")])
def test_levene_chooses_the_t_test(centre, second, kind):
    result = validate(A, second, levene_centre=centre, means_test="levene")
    assert result.levene_p == approx(stats.levene(A, second, center=centre).pvalue)
    test, expected = result.t_test, stats.ttest_ind(A, second, equal_var=kind == "student")
    assert test.kind == kind
    assert (test.t, test.dof, test.p) == approx(
        (expected.statistic, expected.df, expected.pvalue), abs=0, rel=1e-8
    )
    assert test.interval == approx(tuple(expected.confidence_interval()))


def test_students_test_is_kept_for_groups_of_unequal_size():
    test = validate(A, B[:5], means_test="levene").t_test
    assert (test.kind, test.dof, test.t) == ("student", 10, approx(stats.ttest_ind(A, B[:5])[0]))


def test_one_sample():
    test, expected = (
        validate(A, reference=Reference(value=4.901)).t_test,
        stats.ttest_1samp(A, 4.901),
    )
    assert (test.t, test.dof, test.p) == approx((expected.statistic, 6, expected.pvalue))


def test_paired_runs_are_matched_by_name():
    groups = [
        Series(name="a", values=A, labels=list("1234567")),
        Series(name="b", values=B[::-1], labels=list("7654321")),
    ]
    test, expected = (
        evaluate(ValidationJob(groups=groups, paired=True)).t_test,
        stats.ttest_rel(A, B),
    )
    assert (test.kind, test.t) == ("paired", approx(expected.statistic))
    assert test.interval == approx(tuple(expected.confidence_interval()))


def test_published_summaries_are_compared_by_welchs_test():
    result = evaluate(read(EXAMPLES / "validation-khp.toml"))
    expected = stats.ttest_ind_from_stats(4.9069, 0.0046, 7, 4.8983, 0.0016, 7, equal_var=False)
    assert (result.t_test.t, result.t_test.p) == approx(tuple(expected))
    assert [round(group.bias.percent, 3) for group in result.groups] == [0.216, 0.040]
    assert [round(group.budget.result.u, 5) for group in result.groups] == [0.00636, 0.00158]


def test_equations_16_and_18_of_the_khp_paper():
    ewf = validation_budget(4.90338, 0.0046, 7, 0.00041, 0.00705)
    tc = validation_budget(4.89987, 0.0016, 7, 0.00092, -0.00354)
    assert (round(ewf.result.u, 5), round(tc.result.u, 5)) == (0.00445, 0.00232)
    assert [round(line.percent, 1) for line in tc.lines] == [15.7, 6.8, 77.5]


def test_the_references_uncertainty_enters_the_budget_on_request():
    reference = Reference(value=2, u=0.5)
    result = validate([1, 2, 3], reference=reference, reference_in_budget=True)
    assert result.groups[0].budget.result.u == approx(math.sqrt(1 / 3 + 0.25))


def test_a_bias_is_falsely_significant_one_time_in_twenty():
    rng, alarms = np.random.default_rng(2), 0
    for _ in range(1500):
        values = rng.normal(10 + rng.normal(0, 0.05), 0.1, 6)
        series = Series(mean=values.mean(), sd=values.std(ddof=1), n=6, u_common=0.05)
        job = ValidationJob(
            groups=[series], reference=Reference(value=rng.normal(10, 0.06), u=0.06)
        )
        alarms += evaluate(job).groups[0].bias.significant
    assert alarms / 1500 == approx(0.05, abs=0.017)


@pytest.mark.parametrize(("n", "critical"), [(3, 1.154), (7, 2.020), (10, 2.290), (20, 2.708)])
def test_grubbs_critical_values(n, critical):
    assert validate(list(range(n))).groups[0].grubbs.critical == approx(critical, abs=0.001)


def test_an_outlier_is_flagged_and_kept():
    values = [199.31, 199.53, 200.19, 200.82, 201.92, 201.95, 202.18, 245.57]  # Tietjen and Moore
    result = validate(values)
    group = result.groups[0]
    assert (group.grubbs.index, group.grubbs.outlier) == (7, True)
    assert (group.grubbs.statistic, group.mean) == approx((2.4687, np.mean(values)), abs=1e-4)
    assert "245.57" in result.warnings[0]
    assert validate(values, alpha=max(group.grubbs.p, 1e-6)).groups[0].grubbs.critical < 2.4688


@pytest.mark.parametrize(
    ("name", "digits"), [("AtmWtAg", 9), ("SiRstv", 9), ("SmLs01", 9), ("SmLs04", 9), ("SmLs07", 4)]
)
def test_analysis_of_variance_on_nist_reference_data(checks, name, digits):
    lines = (checks / "strd" / f"{name}.dat").read_text().splitlines()
    between, within = (
        next(x for x in lines if x.startswith(s)).split() for s in ("Between", "Within")
    )
    groups = {}
    for group, value in (line.split() for line in lines[60:] if line.strip()):
        groups.setdefault(group, []).append(float(value))
    anova = validate(*groups.values()).anova
    certified = [float(x) for x in (between[-1], between[-2], within[-1])]
    assert [anova.F, anova.ms_between, anova.ms_within] == approx(certified, rel=10**-digits, abs=0)


def test_precision_of_unequal_groups():
    # By hand: mean squares of 18 and 1.5, and an effective group size of 16/7.
    result = validate([1, 3], [4, 5, 6], [7, 9])
    anova = result.anova
    assert (anova.s_r**2, anova.s_between**2) == approx((1.5, 16.5 * 7 / 16))
    assert anova.s_intermediate**2 == approx(1.5 + 16.5 * 7 / 16)
    assert anova.p == approx(stats.f_oneway([1, 3], [4, 5, 6], [7, 9]).pvalue)
    assert result.t_test is None


def test_what_cannot_be_tested_is_none():
    result = validate([0.1] * 5, [0.1] * 4, reference=Reference(value=0))
    group = result.groups[0]
    assert (group.sd, group.shapiro_p, group.grubbs, group.t_test) == (0, None, None, None)
    assert (result.levene_p, result.t_test, result.anova.F, group.bias.percent) == (None,) * 4
    assert validate([1.1, 2.3], [0.7, 5.2]).levene_p is None
    assert validate(A, [x + 0.1 for x in A], paired=True).t_test is None


@settings(max_examples=15)
@given(st.sampled_from([1e-140, 1e-3, -7, 1e140]), st.floats(-1e4, 1e4), st.permutations(range(7)))
def test_scale_offset_and_order_do_not_matter(scale, offset, order):
    def figures(result):
        group = result.groups[0]
        return (
            group.shapiro_p,
            group.grubbs.p,
            result.levene_p,
            abs(result.t_test.t),
            result.anova.F,
        )

    moved = ([(values[i] + offset) * scale for i in order] for values in (A, B))
    assert figures(validate(*moved)) == approx(figures(validate(A, B)), rel=1e-5)


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        ({"groups": []}, "one is needed"),
        ({"groups": [{"values": [1]}]}, "at least two"),
        ({"groups": [{"values": [1, 1e200]}]}, "too large"),
        ({"groups": [{"mean": 1, "sd": 1}]}, "all of the mean"),
        ({"groups": [{"values": A}, {"values": B}]}, "2 groups are called"),
        ({"groups": [{"values": A}, {"name": "b", "values": B[1:]}], "paired": True}, "7 and 6"),
        ({"groups": [{"values": A}], "reference": {"value": 1, "u": -1}}, "reference → u"),
        ({"groups": [{"values": A}], "alpha": 5}, "alpha"),
    ],
)
def test_bad_jobs(job, cause):
    with pytest.raises(InputError, match=cause):
        ValidationJob.parse(job)


def series_result():
    scatter = np.std(A, ddof=1) / math.sqrt(7)
    return Measured(
        measurand="KHP", method="eWf", unit="mol/kg", value=np.mean(A), u=math.hypot(5e-4, scatter),
        u_common=5e-4, raw=[["t", "pH"], [1, 4.0]], facts={"temperature_C": 20}, simulated=True,
        replicates=[Replicate(name=f"run {i}", value=x, facts={"m": i}) for i, x in enumerate(A)],
        budget=[
            BudgetLine(name="voltage", contribution=3e-4),
            BudgetLine(name="mass", contribution=-4e-4),
            BudgetLine(name="scatter", contribution=scatter, type="A"),
        ],
    )  # fmt: skip


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ({}, ["voltage", "mass", "scatter", "bias"]),
        ({"values": A[:5], "labels": []}, ["voltage", "mass", "repeatability", "bias"]),
        ({"u_common": 0.002}, ["method", "repeatability", "bias"]),
    ],
)
def test_the_budget_that_is_handed_on_adds_up(changes, names):
    job = ValidationJob.from_measured([series_result()], reference={"value": 4.89633})
    (out,) = evaluate(job.replace(groups=[job.groups[0].replace(**changes)])).measured()
    assert [line.name for line in out.budget] == names
    assert math.hypot(*(line.contribution for line in out.budget)) == approx(out.u)


def test_the_common_part_keeps_its_degrees_of_freedom():
    origin = series_result()
    dof = origin.u**4 / (5e-4**4 / 3 + origin.budget[2].contribution ** 4 / 6)
    job = ValidationJob.from_measured([origin.replace(dof=dof)])
    assert (job.groups[0].dof_common, evaluate(job).measured()[0].dof) == approx((3, dof))


def test_what_came_in_goes_on():
    origin = series_result()
    (out,) = evaluate(ValidationJob.from_measured([origin])).measured()
    assert (out.raw, out.replicates, out.method) == (origin.raw, origin.replicates, "eWf")
    assert (out.u, out.facts["temperature_C"], out.simulated) == (approx(origin.u), 20, True)


def test_a_job_of_release_0_1_still_opens():
    stored = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "validation-job.json"
    assert round(evaluate(read(stored)).groups[1].budget.result.u, 5) == 0.00158
