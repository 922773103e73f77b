"""The guides' worked examples, the KHP paper's budgets, and NIST's reference data."""

import json
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from metro.uncertainty import BudgetJob, Input, evaluate_budget, fitted, propagate, read_budget
from reference_data import EXAMPLES

CASES = 24


@pytest.fixture(scope="module")
def cases(checks):
    return json.loads((checks / "budgets" / "cases.json").read_text())["cases"]


def job_of(case, **settings):
    inputs = {
        name: {"observations": x["observations"]} if "observations" in x else x
        for name, x in case["inputs"].items()
    }
    observed = all("observations" in x for x in inputs.values())
    return BudgetJob(
        model=case["model"],
        inputs=inputs,
        unit=case.get("unit", ""),
        correlations=() if observed else case["correlations"],
        together=[list(inputs)] if case["ensemble"] else (),
        **settings,
    )


def test_every_case_is_run(cases):
    assert len(cases) == CASES


@pytest.mark.parametrize("index", range(CASES))
def test_first_order_against_gtc_and_the_print(cases, index):
    case = cases[index]
    budget, expected = evaluate_budget(job_of(case)).budget, case["gtc"]
    assert budget.result.value == approx(expected["value"], rel=1e-12, abs=0)
    assert budget.result.u == approx(expected["u"], rel=1e-9, abs=0)
    assert budget.result.dof == approx(expected["dof"] or math.inf, rel=1e-9)
    sensitivities = {line.name: line.sensitivity for line in budget.lines}
    assert sensitivities == approx(expected["sensitivity"], rel=1e-12)
    assert sorted(budget.correlations) == [
        (a, b, approx(r)) for a, b, r in sorted(case["correlations"])
    ]
    for key in {"value", "u"} & case["published"].keys():
        printed = Decimal(case["published"][key])
        last_digit = 10.0 ** printed.as_tuple().exponent
        assert getattr(budget.result, key) == approx(float(printed), abs=last_digit)


@pytest.mark.parametrize("index", range(7, 17))
def test_monte_carlo_examples_of_jcgm_101(cases, index):
    case = cases[index]
    run = evaluate_budget(job_of(case, trials=1_000_000)).monte_carlo
    expected = case["numpy_monte_carlo"] | case.get("exact", {})
    u = expected["u"]
    assert run.mean == approx(expected["mean"], abs=4 * u / 1000)
    assert run.u == approx(u, rel=0.006)
    assert run.symmetric == approx(expected["symmetric"], abs=0.03 * u)
    assert np.ptp(run.shortest) == approx(np.ptp(expected["shortest"]), abs=0.02 * u)
    assert run.validates_first_order is ("9.2.2" in case["name"] or "9.2.3" in case["name"])


@pytest.mark.parametrize(
    ("name", "value", "u", "shares"),
    [
        ("ewf", 4.902976, 0.0004106, {"E_main": 79.6, "m": 18.4}),
        ("tc", 4.899842, 0.0009334, {"c": 92.5, "m_KCl": 3.9}),
    ],
)
def test_khp_budgets(cli_json, name, value, u, shares):
    found = cli_json("budget", EXAMPLES / f"budget-khp-{name}.toml", "--mc", "1e6")
    assert (round(found["result"]["value"], 6), round(found["result"]["u"], 7)) == (value, u)
    assert (found["result"]["unit"], found["result"]["dof"]) == ("mol/kg", None)
    largest = sorted(found["inputs"], key=lambda line: -line["percent"])[:2]
    assert {line["name"]: round(line["percent"], 1) for line in largest} == shares
    assert found["monte_carlo"]["validates_first_order"] is True
    assert found["warnings"] == []


def test_the_end_gauge_as_the_gum_states_it(cli):
    assert (
        "(50000838 ± 93) nm  (k = 2.92" in cli("budget", EXAMPLES / "budget-end-gauge.toml").stdout
    )
    unrounded = evaluate_budget(read_budget(EXAMPLES / "budget-end-gauge.toml", truncate_dof=False))
    assert unrounded.result.dof == approx(16.751855737627242)
    assert 2.898 < unrounded.result.k < 2.921  # Student's t at 17 and at 16
    assert "alpha_s, theta_mean, Delta is zero" in unrounded.warnings[0]


def test_a_fit_carries_its_covariance_and_its_dof(cases):
    case = next(case for case in cases if case["name"] == "JCGM100 H.3")
    (slope, intercept), covariance = np.polyfit(
        np.array(case["data"]["t"]) - 20, case["data"]["b"], 1, cov=True
    )
    fit = fitted({"y2": slope, "y1": intercept}, covariance, 9)
    result = propagate(
        lambda y1, y2: y1 + y2 * 10,
        fit.inputs,
        correlations=fit.correlations,
        together=fit.together,
    ).result
    assert (result.value, result.u, result.dof) == approx((-0.149376812732, 0.00413859575285, 9))


@pytest.mark.parametrize(
    ("name", "digits"), [("Mavro", 9), ("Michelso", 9), ("NumAcc3", 9), ("NumAcc4", 8)]
)
def test_type_a_on_nist_reference_data(checks, name, digits):
    lines = (checks / "strd" / f"{name}.dat").read_text().splitlines()
    mean, sd = (
        float(next(line for line in lines if line.startswith(start)).split()[-1])
        for start in ("Sample Mean", "Sample Standard")
    )
    start = max(i for i, line in enumerate(lines) if line.startswith("---")) + 1
    values = [float(line) for line in lines[start:] if line.strip()]
    observed = Input(observations=values)
    assert observed.estimate == approx(mean, rel=1e-14)
    assert observed.standard_uncertainty == approx(sd / len(values) ** 0.5, rel=10**-digits, abs=0)


def test_a_job_of_release_0_1_still_opens(cli_json):
    stored = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "budget-job.json"
    found = cli_json("budget", stored)
    assert (found["result"]["value"], found["result"]["u"]) == approx((127.73216993, 0.0710714074))
    assert found["monte_carlo"]["symmetric"] == approx([127.535, 127.929], abs=0.005)
