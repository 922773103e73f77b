"""Homogeneity against statsmodels and simulations, and its edges."""

import json
import statistics
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metro import InputError, materials
from metro.materials import BottleResult, HomogeneityJob
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES

UNBALANCED = {
    "1": [10.1, 10.3],
    "2": [10.6, 10.8, 10.7, 10.9],
    "3": [10.2],
    "4": [10.5, 10.4, 10.3],
}


def study(bottles, **fields):
    rows = [BottleResult(bottle=name, value=v) for name, each in bottles.items() for v in each]
    return materials.evaluate_homogeneity(HomogeneityJob(observations=rows, **fields))


def test_unbalanced_agrees_with_statsmodels():
    import pandas as pd
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    data = pd.DataFrame([(b, v) for b, vs in UNBALANCED.items() for v in vs], columns=["b", "v"])
    table = anova_lm(ols("v ~ C(b)", data).fit())
    between, within = table["mean_sq"]
    n0 = (10 - (4 + 16 + 1 + 9) / 10) / 3
    (ours,) = study(UNBALANCED).analytes
    assert (ours.n0, ours.p) == approx((n0, table["PR(>F)"].iloc[0]))
    assert ours.u_hom == ours.s_bb == approx(((between - within) / n0) ** 0.5)
    assert ours.u_bb_min == approx((within / n0) ** 0.5 * (2 / 6) ** 0.25)


def test_the_variance_between_unbalanced_bottles_is_recovered():
    random = np.random.default_rng(35)
    sizes = random.choice([1, 2, 6], 2000)
    bottles = {str(i): random.normal(random.normal(5, 0.3), 0.4, n) for i, n in enumerate(sizes)}
    (ours,) = study(bottles).analytes
    assert (ours.s_bb, ours.s_r) == approx((0.3, 0.4), rel=0.05)


def test_one_result_a_bottle_gives_the_standard_deviation():
    job = materials.read_homogeneity(EXAMPLES / "ccqm-k91-homogeneity.csv")
    (ours,) = materials.evaluate_homogeneity(job).analytes
    assert ours.u_hom == approx(statistics.stdev([4.09423, 4.09417, 4.09424, 4.09415]))
    assert (ours.s_r, ours.s_bb, ours.u_bb_min, ours.p) == (None,) * 4


def test_a_trend_follows_the_bottles_numbers_and_not_the_rows():
    bottles = {"B-100": [3.1, 2.9], "B-2": [1.0, 1.1], "B-51": [2.1, 1.9], "B-75": [2.4, 2.5]}
    result = study(bottles)
    line = stats.linregress([100, 2, 51, 75], [3.0, 1.05, 2.0, 2.45])
    trend = result.analytes[0].filling_trend
    assert (trend.slope.value, trend.slope.u, trend.p) == approx(
        (line.slope, line.stderr, line.pvalue)
    )
    assert any("trend in filling order" in text for text in result.warnings)


@pytest.mark.parametrize("names", [("A", "B", "C"), ("A1", "B2", "C3"), ("1/2", "31/32", "61/62")])
def test_no_filling_order_is_invented(names):
    result = study({name: [i, i + 0.1] for i, name in enumerate(names)})
    assert result.analytes[0].filling_trend is None


def test_drift_in_the_order_of_measurement():
    rows = [
        BottleResult(bottle=bottle, value=1 + i / 100 + (i % 2) / 1000, sequence=i)
        for i, bottle in enumerate("ABCDDCBA")
    ]
    result = materials.evaluate_homogeneity(HomogeneityJob(observations=rows))
    assert result.analytes[0].measurement_drift.slope.value == approx(0.01, rel=0.01)
    assert any("drift" in text for text in result.warnings)


@given(st.integers(-180, 90), st.floats(-1e6, 1e6), st.permutations(list(UNBALANCED)))
def test_scale_offset_and_order_change_nothing(power, offset, order):
    scale = 10.0**power
    moved = {name: [(v + offset) * scale for v in UNBALANCED[name]] for name in order}
    (ours,), (plain,) = study(moved).analytes, study(UNBALANCED).analytes
    found = ours.u_hom / scale, ours.u_bb_min / scale, ours.p, ours.filling_trend.p
    assert found == approx((plain.u_hom, plain.u_bb_min, plain.p, plain.filling_trend.p), rel=1e-6)


@pytest.mark.parametrize(
    ("bottles", "words"),
    [
        ({"1": [0.1] * 3, "2": [0.1] * 3, "3": [0.1] * 3}, "All results are equal"),
        ({"1": [0.0], "2": [0.0]}, "All results are equal"),
        ({"1": [0.1] * 3, "2": [0.7] * 3, "3": [0.3] * 3}, "replicates of every bottle are equal"),
        ({"1": [1, 2], "2": [3]}, "few replicates"),
        ({"7": [1, 2], "07": [1, 3]}, "“7” and “07” were taken as different bottles"),
    ],
)
def test_doubtful_data_are_reported(bottles, words):
    evaluation = evaluate(study(bottles).job)
    assert any(words in text for text in json.loads(evaluation.json())["warnings"])
    assert any(words in getattr(block, "text", "") for block in evaluation.document.blocks)


def test_every_analytes_problem_is_listed():
    rows = [
        BottleResult(analyte="Fe", bottle="1", value=1),
        BottleResult(analyte="Mg", bottle="1", value=1, unit="mg/kg"),
        BottleResult(analyte="Mg", bottle="2", value=1, unit="g/kg"),
    ]
    with pytest.raises(InputError, match=r"(?s)Fe: .*two bottles.*Mg: .*different units"):
        materials.evaluate_homogeneity(HomogeneityJob(observations=rows))


def test_the_limit_on_results():
    with pytest.raises(InputError, match="limit is 10,000"):
        study({"1": range(10_000), "2": [1]})


def test_the_stored_job_of_release_0_1(cli_json):
    job = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "homogeneity-job.json"
    assert cli_json("homogeneity", job)["analytes"][0]["u_hom"] == approx(4.4253e-5, rel=1e-4)
