"""Calibration lines against the guides, GTC, statsmodels and a known truth."""

import json

import GTC
import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from metro import InputError
from metro.uncertainty import BudgetJob, Calibration, evaluate_budget, fit_calibration, read_budget
from reference_data import EXAMPLES

CADMIUM = read_budget(EXAMPLES / "budget-cadmium-line.toml").calibrations[0]


def case(checks, name):
    cases = json.loads((checks / "budgets" / "cases.json").read_text(encoding="utf-8"))["cases"]
    return next(each for each in cases if each["name"] == name)


def test_eurachem_a5_from_a_table(checks, cli, tmp_path):
    a5 = case(checks, "QUAM A5 calibration")
    data = a5["data"]
    rows = [f"{x},{y}," for x, y in zip(data["x"], data["y"], strict=True)]
    rows += [f",{y},c0" for y in data["sample"]]
    (line := tmp_path / "line.csv").write_text("x / (mg/L),y,symbol\n" + "\n".join(rows))
    (job := tmp_path / "job.toml").write_text('model = "c0"\nunit = "µg/L"', encoding="utf-8")
    found = json.loads(cli("budget", job, "--calibration", line, "--json").stdout)["result"]
    expected = (1000 * a5["gtc"]["value"], 1000 * a5["gtc"]["u"], 13)
    assert (found["value"], found["u"], found["dof"]) == approx(expected, rel=1e-9)


def test_the_gum_h3(checks):
    h3 = case(checks, "JCGM100 H.3")
    line = Calibration(
        x=h3["data"]["t"], y=h3["data"]["b"], x_unit="°C", y_unit="°C", at={"b30": 30, "y1": 20}
    )
    found = evaluate_budget(BudgetJob(model="b = b30", calibrations=[line]))
    expected = (h3["gtc"]["value"], h3["gtc"]["u"], 9)
    assert (found.result.value, found.result.u, found.result.dof) == approx(expected, rel=1e-9)
    assert found.calibrations[0].predictions["y1"].u == approx(h3["inputs"]["y1"]["u"])
    assert "calibration.extrapolated" in [warning.code for warning in found.warnings]


def test_a_sample_and_its_blank_from_one_line_are_correlated():
    responses = {"c": [0.18, 0.182], "blank": [0.03]}
    job = BudgetJob(model="c - blank", calibrations=[CADMIUM.replace(responses=responses)])
    fit = GTC.type_a.line_fit(CADMIUM.x, CADMIUM.y)
    peer = fit.x_from_y(responses["c"]) - fit.x_from_y(responses["blank"])
    found = evaluate_budget(job).result
    assert (found.value, found.u, found.dof) == approx((peer.x, peer.u, 13))


@pytest.mark.parametrize(
    ("settings", "power"),
    [({}, 0), ({"weighting": "1/x"}, 1), ({"weighting": "1/x^2"}, 2), ({"sd": CADMIUM.x}, 2)],
)
def test_the_fit_and_its_test_agree_with_statsmodels(settings, power):
    x, y = np.array(CADMIUM.x), np.array(CADMIUM.y)
    line = sm.WLS(y, sm.add_constant(x), x**-power).fit()
    levels = sm.WLS(y, (x[:, None] == np.unique(x)) * 1.0, x**-power).fit()
    fit = fit_calibration(CADMIUM.replace(**settings))
    assert (fit.intercept.value, fit.slope.value) == approx(line.params)
    assert (fit.intercept.u, fit.slope.u) == approx(line.bse)
    assert fit.lack_of_fit_p == approx(levels.compare_f_test(line)[1])
    s = (line.scale * 0.1**power) ** 0.5
    assert fit.detection_limit == approx(3.3 * s / line.params[1])


def test_a_weighted_prediction_covers_the_truth():
    rng, x, covered = np.random.default_rng(3), np.array([1, 2, 5, 10, 20, 50.0]), 0
    for _ in range(500):
        y, sample = ((3 + 2 * each + rng.normal(0, 0.02 * each)) for each in (x, np.full(2, 30.0)))
        line = Calibration(
            x=x.tolist(), y=y.tolist(), weighting="1/x^2", responses={"c": sample.tolist()}
        )
        found = fit_calibration(line).predictions["c"]
        covered += abs(found.value - 30) <= found.U
    assert covered / 500 == approx(0.95, abs=0.025)


def test_an_offset_and_the_order_do_not_matter():
    moved = Calibration(
        x=[1e6 + x for x in CADMIUM.x[::-1]], y=CADMIUM.y[::-1], responses=CADMIUM.responses
    )
    first, second = (fit_calibration(each).predictions["c0"] for each in (CADMIUM, moved))
    assert (second.value - 1e6, second.u) == approx((first.value, first.u), rel=1e-7)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"responses": {"c": [0.4]}}, "extrapolated"),
        ({"responses": {"c": [0.03]}}, "below-limit"),
        ({"x": [1, 2, 3], "y": [0.1, 0.2, 0.3]}, "no-scatter"),
        ({"x": [1, 2, 3], "y": [0.1, 0.3, 0.2]}, "weak-slope"),
        ({}, "lack-of-fit"),
    ],
)
def test_warnings(changes, code):
    assert f"calibration.{code}" in [
        w.code for w in fit_calibration(CADMIUM.replace(**changes)).warnings
    ]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"x": [1, 2, 3]}, "3 values of x, but 15"),
        ({"x": [1, 2], "y": [1, 2]}, "three points"),
        ({"x": [1, 2, 3], "y": [5, 5, 5]}, "no slope"),
        ({"x": [0, 1, 2], "y": [0, 1, 2], "weighting": "1/x"}, "positive"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(InputError, match=cause):
        fit_calibration(CADMIUM.replace(**changes))
