"""Stability against SciPy and statsmodels, and its edges."""

import datetime
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metro import InputError, materials
from metro.materials import StabilityJob, TimedResult
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES

MONTHS = [0, 0, 3, 3, 6, 6, 12, 12]
FALLING = [10.02, 9.99, 9.97, 9.99, 9.93, 9.96, 9.87, 9.90]


def study(months=MONTHS, values=FALLING, **settings):
    rows = [TimedResult(months=t, value=v) for t, v in zip(months, values, strict=True)]
    job = StabilityJob.parse({"observations": rows, "shelf_life": 24} | settings)
    return materials.evaluate_stability(job)


def test_k91_was_stable():
    job = materials.read_stability(EXAMPLES / "ccqm-k91-stability.csv", shelf_life=2)
    analytes = {each.name: each for each in materials.evaluate_stability(job).analytes}
    line = stats.linregress(
        np.array([0, 6, 9, 15, 28, 50]) / 30.4375,
        [4.09423, 4.09417, 4.09424, 4.09445, 4.09424, 4.09415],
    )
    ours = analytes["25 °C"]
    assert (ours.slope.value, ours.u_lts, ours.p) == approx(
        (line.slope, 2 * line.stderr, line.pvalue)
    )
    assert ours.start == datetime.date(2011, 7, 19)
    assert [each.significant for each in analytes.values()] == [False] * 5


@pytest.mark.parametrize("sign", [1, -1])
def test_the_band_of_statsmodels_meets_the_limit_at_our_time(sign):
    import statsmodels.api as sm

    values = sign * np.array(FALLING)
    result = study(values=values, limit=0.2)
    (ours,) = result.analytes
    fit = sm.OLS(values, sm.add_constant(MONTHS)).fit()
    band = fit.get_prediction([[1, ours.months_to_limit]]).conf_int()[0]
    assert max(abs(band - fit.params[0])) == approx(0.2)
    assert ours.band(ours.months_to_limit) == approx(band)
    assert "slope is significant" in result.warnings[0]
    assert f"after {ours.months_to_limit:.3g} months, within the shelf life" in result.warnings[1]
    percent = study(values=values, limit_percent=100 * 0.2 / abs(fit.params[0]))
    assert percent.analytes[0].months_to_limit == approx(ours.months_to_limit)


def test_a_band_that_starts_outside_the_limit_supports_no_shelf_life():
    result = study(limit=0.001)
    assert result.analytes[0].months_to_limit == 0
    assert any("no shelf life is supported" in text for text in result.warnings)


def test_lack_of_fit_agrees_with_statsmodels():
    import statsmodels.api as sm

    values = [10.00, 10.01, 10.21, 10.20, 9.90, 9.91, 10.10, 10.12]
    by_time = sm.OLS(values, np.equal.outer(MONTHS, [0, 3, 6, 12]).astype(float)).fit()
    _, p, _ = by_time.compare_f_test(sm.OLS(values, sm.add_constant(MONTHS)).fit())
    result = study(values=values)
    assert result.analytes[0].lack_of_fit_p == approx(p)
    assert any("scatter more about the line" in text for text in result.warnings)


@given(st.integers(-180, 90), st.floats(-1e5, 1e5), st.permutations(range(8)))
def test_scale_offset_and_order_change_nothing(power, offset, order):
    scale = 10.0**power
    moved = study([MONTHS[i] for i in order], [(FALLING[i] + offset) * scale for i in order],
                  limit=0.2 * scale)  # fmt: skip
    (ours,), (plain,) = moved.analytes, study(limit=0.2).analytes
    found = ours.u_lts / scale, ours.p, ours.months_to_limit
    assert found == approx((plain.u_lts, plain.p, plain.months_to_limit), rel=1e-6)


def test_constant_results_bound_nothing():
    evaluation = evaluate(study(values=[0.1] * 8, limit=1).job)
    result = json.loads(evaluation.json())
    (ours,) = result["analytes"]
    assert (ours["u_lts"], ours["p"], ours["months_to_limit"]) == (0, None, None)
    assert "All results are equal" in result["warnings"][0]
    assert evaluation.pdf().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"months": [0, 1], "values": [1, 2]}, "three results"),
        ({"months": [3] * 8}, "two times"),
        ({"shelf_life": 0}, "above 0"),
        ({"shelf_life": float("nan")}, "finite"),
        ({"limit": 1, "limit_percent": 1}, "not both"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        study(**arguments)


def test_the_stored_job_of_release_0_1(cli_json):
    job = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "stability-job.json"
    assert cli_json("stability", job)["analytes"][2]["u_lts"] == approx(1.72e-4, rel=5e-3)
    longer = cli_json("stability", job, "--shelf-life", 4)
    assert longer["analytes"][2]["u_lts"] == approx(3.44e-4, rel=5e-3)


def test_with_a_lack_of_fit_the_band_covers_the_true_slope():
    """Simulated: each time has its own error, which its six replicates share. There is no trend."""
    rng, months = np.random.default_rng(1), np.repeat([0, 3, 6, 9, 12], 6)
    covered = 0
    for _ in range(200):
        values = 10 + np.repeat(rng.normal(0, 0.1, 5), 6) + rng.normal(0, 0.01, 30)
        (ours,) = study(months, values).analytes
        covered += abs(ours.slope.value) < ours.slope.U
    assert (ours.from_means, ours.dof, ours.n) == (True, 3, 30)
    assert 180 <= covered <= 198  # 95 %; a line through all 30 results covers about half
