"""Linearity, intermediate quantities, several outputs, and a large model's report."""

import json

import pytest
from pytest import approx

from metro import InputError
from metro.uncertainty import BudgetJob, Input, evaluate_budget, parse, propagate, read_budget
from reference_data import EXAMPLES
from reports.budget._branches import branches_of


def outcome(model, **settings):
    return evaluate_budget(BudgetJob(model=model, **settings))


@pytest.mark.parametrize("readings", [[10.1, 10.3], [10.1, 10.3, 10.2]])
def test_students_tails_do_not_block_a_linear_model(readings):
    inputs = {"x": Input(observations=readings), "f": Input(value=1, u=0.01)}
    found = outcome("x*f", inputs=inputs, trials=300_000)
    assert found.monte_carlo.validates_first_order is False
    assert found.to_dict()["monte_carlo"]["cause"] == "distributions"
    assert found.measured()[0].value == approx(10.2)


@pytest.mark.parametrize(
    ("model", "value", "u"),
    [("x^2", 0.5, 1), ("1/x", 1, 0.3), ("exp(x)", 0, 0.5), ("ln(x)", 1, 0.5)],
)
def test_a_curved_model_is_stopped_without_a_run(model, value, u):
    with pytest.raises(InputError, match=r"not linear|undefined"):
        outcome(model, inputs={"x": Input(value=value, u=u)}).measured()


def test_a_complete_cancellation_is_linear():
    inputs = {"a": Input(value=1e5, u=0.3), "b": Input(value=1e5, u=0.3)}
    assert not outcome("a - b", inputs=inputs, correlations=[("a", "b", 1)]).refusal


@pytest.mark.parametrize("r", [0.01, 0.9, -0.5])
def test_correlated_inputs_keep_their_degrees_of_freedom(r):
    inputs = dict.fromkeys("ab", Input(value=1, u=0.1, dof=2))
    result = propagate("a + b", inputs, correlations=[("a", "b", r)]).result
    assert (result.dof, result.k) == approx((4, 2.776), abs=1e-3)


def test_intermediate_quantities():
    inputs = {
        "gross": Input(value=5.3, u=0.003, unit="g", dof=4),
        "tare": Input(value=5000, u=4, unit="mg"),
        "V": Input(value=100, u=0.1, unit="mL"),
    }
    (found,) = outcome("c = m/V; m = gross - tare", inputs=inputs).to_dict()["intermediates"]
    assert (found["name"], found["unit"]) == ("m", "g")
    assert (found["value"], found["u"], found["dof"]) == approx((0.3, 0.005, 4 * (5 / 3) ** 4))


@pytest.mark.parametrize("interpretation", [None, "as-typed"])
def test_an_intermediate_with_its_own_factor_has_the_unit_that_fits(interpretation):
    inputs = {
        "c": Input(value=0.1, u=1e-4, unit="mol/L"),
        "V": Input(value=20, unit="mL"),
        "M": Input(value=50, unit="g/mol"),
    }
    model = "m = 1000*n*M; n = c*V/1000"
    found = outcome(model, inputs=inputs, unit="mg", interpretation=interpretation)
    assert found.result.value == approx(100)
    assert (found.intermediates["n"].value, found.intermediates["n"].unit) == (approx(0.002), "mol")


@pytest.mark.parametrize(
    "settings", [{}, {"model": "Z = V/I; R = Z*cos(phi); X = Z*sin(phi)", "outputs": {"Z": ""}}]
)
def test_the_three_outputs_of_the_gum_h2(settings):
    found = evaluate_budget(read_budget(EXAMPLES / "budget-three-outputs.toml", **settings))
    assert [(x.measurand, round(x.value, 3), round(x.u, 3), x.unit) for x in found.measured()] == [
        ("R", 127.732, 0.071, "ohm"),
        ("X", 219.847, 0.296, "ohm"),
        ("Z", 254.260, 0.236, "ohm"),
    ]
    import GTC

    V, I, phi = GTC.type_a.multi_estimate_real([x.observations for x in found.job.inputs.values()])  # noqa: E741
    peer = {"R": V / I * GTC.cos(phi), "X": V / I * GTC.sin(phi), "Z": V / I}
    assert len(found.output_correlations) == 3 and not found.warnings
    for a, b, r in found.output_correlations:
        assert r == approx(GTC.get_correlation(peer[a], peer[b]))


def test_outputs_on_the_command_line(cli):
    done = cli("budget", EXAMPLES / "budget-three-outputs.toml", "--output", "Z=kohm", "--json")
    assert json.loads(done.stdout)["outputs"][2]["value"] == approx(0.25426, abs=1e-5)
    assert (
        "no equation defines"
        in cli("budget", EXAMPLES / "budget-impedance.toml", "--output", "Q").stderr
    )


@pytest.mark.parametrize("signs", ["+-", "*/", "+*/"])
def test_thirty_inputs_are_set_in_short_lines_that_say_the_same(signs):
    names = [f"m_part{i}" for i in range(30)]
    model = "y = " + names[0] + "".join(signs[i % len(signs)] + n for i, n in enumerate(names[1:]))
    lines = parse(model).lines()
    assert len(lines) > 1 and all(
        latex.count("frac") <= 8 and len(text) < 190 for latex, text in lines
    )
    inputs = {name: Input(value=1 + i / 7, u=0.01) for i, name in enumerate(names)}
    again = propagate("\n".join(text for _, text in lines), inputs).result
    original = propagate(model, inputs).result
    assert (again.value, again.u) == approx((original.value, original.u))


def test_branches_have_words_for_titles():
    titles = [
        b.title
        for b in branches_of(evaluate_budget(read_budget(EXAMPLES / "budget-khp-tc.toml")).budget)
    ]
    assert titles == ["Fitted KHP content of the solution", "Mass", "Air buoyancy factor"]
    flask = branches_of(
        evaluate_budget(read_budget(EXAMPLES / "budget-cadmium-standard.toml")).budget
    )[-1]
    assert [line.name for line in flask.lines] == ["Calibration", "Repeatability", "Temperature"]
