"""Inputs as certificates and notebooks give them."""

import math

import pytest
from pytest import approx
from scipy import stats

from metro import InputError, Question
from metro.files import Source
from metro.uncertainty import (
    BudgetJob,
    Input,
    entry,
    evaluate_budget,
    monte_carlo,
    propagate,
    read_budget,
)

FLASK = [
    {"name": "Calibration", "half_width": 0.1, "distribution": "triangular"},
    {"name": "Filling", "u": "20 µL"},
    {"name": "Temperature", "half_width": "100*4*2.1e-4", "distribution": "rectangular"},
]
FORMS = [
    ({"resolution": 0.01}, 0.01 / 12**0.5, math.inf),
    ({"resolution": "10 µL"}, 0.01 / 12**0.5, math.inf),
    ({"sd": 0.3, "n": 9}, 0.1, 8),
    ({"sd": 0.3, "n": 1, "dof": 20}, 0.3, 20),
    ({"sd": 0.3, "n": 9, "resolution": 12**0.5 / 10}, 0.02**0.5, 32),
    ({"u": "0.1/sqrt(6)"}, 0.1 / 6**0.5, math.inf),
    ({"u": "=100/SQRT(6) µL"}, 0.1 / 6**0.5, math.inf),
    ({"u": "0,1/√6"}, 0.1 / 6**0.5, math.inf),
    ({"u": "1.2×10⁻³"}, 0.0012, math.inf),
    ({"half_width": "0.1 %", "distribution": "rectangular"}, 0.1 / 3**0.5, math.inf),
    (
        {"half_width": 1, "distribution": "trapezoidal", "beta": 0.5},
        stats.trapezoid(0.25, 0.75, scale=2).std(),
        math.inf,
    ),
    ({"components": FLASK}, (0.01 / 6 + 0.0004 + 0.084**2 / 3) ** 0.5, math.inf),
    (
        {"components": [{"name": "a", "U": "0.2 % rel", "k": 2}, {"name": "b", "sd": 0.2, "n": 4}]},
        0.02**0.5,
        12,
    ),
]


def table(text):
    return read_budget(Source("b.csv", text.encode()))


@pytest.mark.parametrize(("form", "u", "dof"), FORMS)
def test_each_form_survives_a_change_of_unit_storage_and_an_edit(form, u, dof):
    item = Input(value=100, unit="mL", **form)
    assert (item.standard_uncertainty, item.degrees_of_freedom) == approx((u, dof))
    assert item.in_unit("L").standard_uncertainty == approx(u / 1000)
    job = BudgetJob(model="V", inputs={"V": item})
    assert BudgetJob.from_dict(job.to_dict()).inputs == job.inputs
    rows = entry.rows_of(job)
    assert entry.inputs_of(rows)[0]["V"] is job.inputs["V"]
    rows[0]["description"] = "Flask"
    edited = entry.inputs_of(rows)[0]["V"]
    assert (edited.standard_uncertainty, edited.degrees_of_freedom) == approx((u, dof))


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ({"sd": 1}, "go together"),
        ({"sd": 1, "n": 1}, "degrees of freedom"),
        ({"u": 1, "resolution": 1}, "only one"),
        ({"u": 1, "components": FLASK[:1]}, "beside components"),
        ({"components": [{"name": "a", "U": 1}]}, "go together"),
        ({"components": [{"name": "a"}]}, "no uncertainty"),
        ({"half_width": 1, "distribution": "trapezoidal"}, "β"),
        ({"value": -1, "u": 1, "distribution": "lognormal"}, "positive"),
        ({"u": "10-12"}, "number is needed"),
        ({"u": "1,234/2"}, "thousands"),
    ],
)
def test_refusals(form, cause):
    with pytest.raises(InputError, match=cause):
        Input.parse({"value": 100} | form)


SIGMA = math.log(1.25) ** 0.5


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize(
    ("form", "truth"),
    [
        (
            {"half_width": 1, "distribution": "trapezoidal", "beta": 0.5},
            stats.trapezoid(0.25, 0.75, loc=1, scale=2),
        ),
        ({"u": 1, "distribution": "lognormal"}, stats.lognorm(SIGMA, scale=2 / 1.25**0.5)),
    ],
)
def test_trials_follow_the_distribution(form, truth, correlated):
    inputs = {"x": Input(value=2, **form), "z": Input(value=0, u=1)}
    budget = propagate("x + 0*z", inputs, correlations=[("x", "z", 0.5)] if correlated else [])
    run = monte_carlo(budget, 200_000)
    assert (*run.symmetric, run.u) == approx((*truth.interval(0.95), truth.std()), rel=0.01)


def test_components_are_drawn_one_by_one():
    parts = [{"name": name, "resolution": 1} for name in "ab"]  # their sum is triangular
    run = monte_carlo(propagate("x", {"x": Input(value=0, components=parts)}), 200_000)
    assert run.symmetric[1] == approx(1 - 0.05**0.5, abs=0.005)


def test_a_table_with_components_units_and_arithmetic():
    job = table(
        "# model: m*P/V\n# unit: mg/L\n"
        "name,component,value,unit,u,half-width,distribution\n"
        "m,,100.28,mg,0.05,,\nP,,0.9999,,0.0001/sqrt(3),,\n"
        "V,Calibration,100,mL,,0.1,triangular\nV,Filling,,,20 µL,,\n"
        "V,Temperature,,,,0.084,rectangular\n"
    )
    outcome = evaluate_budget(job)
    assert (outcome.result.value, outcome.result.u) == approx((1002.69972, 0.8351992268))  # GTC
    line = outcome.budget["V"]
    assert sum(part.percent for part in line.components) == approx(line.percent)


@pytest.mark.parametrize(("header", "scale"), [("u_rel", 1), ("u_rel / %", 100)])
def test_a_column_of_relative_uncertainties(header, scale):
    job = table(f"# model: m/V\nname,value,{header}\nm,100.28,{5e-4 * scale}\nV,100,{7e-4 * scale}")
    assert evaluate_budget(job).result.u == approx(8.63e-4, abs=5e-7)


def test_k_of_95_and_equal_readings_are_asked_about():
    with pytest.raises(Question, match="95 % meant"):
        table("# model: m\nname,value,U,k\nm,50,0.3,95\n")
    with pytest.raises(Question, match="resolution"):
        table("# model: x\nname,observations\nx,10.1; 10.1; 10.1\n")
    with pytest.raises(Question, match="resolution"):
        entry.inputs_of([{"name": "x", "observations": "10.1; 10.1"}])
    job = table("# model: x\nname,observations,resolution\nx,10.1; 10.1; 10.1,0.1\n")
    assert evaluate_budget(job).result.u == approx(0.1 / 12**0.5)


def test_a_spreadsheets_functions():
    found = propagate("=LN(x) + SQRT(x) + LOG(x) + PI()", {"x": Input(value=100, u=1)})
    assert (found.result.value, found.warnings) == (approx(math.log(100) + 12 + math.pi), ())
