"""eWf and the linear endpoint, on curves whose endpoints are known."""

import numpy as np
import pytest
from GTC import type_a
from pytest import approx
from scipy.optimize import curve_fit

from metro import coulometry
from metro.coulometry import FARADAY, Pulse, Run, Scenario, simulate

DICHROMATE = Scenario(
    analyte=coulometry.analyte("dichromate"),
    content_mol_per_kg=3.399,
    sample_mass_g=(0.30, 0.32),
    main_fraction=0.9995,
)


def made(first, last, analyte="dichromate", count=30):
    """0.3 C, 200 C and 0.6 C, with signals that are functions of each titration's own charge."""

    def small(stage, current, signal):
        return [
            Pulse(stage=stage, current_A=current * 30 / count, duration_s=1, signal=signal(q))
            for q in np.arange(1, count + 1) * current * 30 / count
        ]

    main = Pulse(stage="main", current_A=0.2, duration_s=1000, signal=last(0))
    return Run(
        name="made",
        analyte=analyte,
        indicator=coulometry.analyte(analyte).indicator,
        sample_mass_g=0.1,
        buoyancy_factor=1,
        pulses=(*small("initial", 0.01, first), main, *small("final", 0.02, last)),
    )


def step(x, a, k, q, b, c):
    return a / (1 + np.exp(k * (x - q))) + b * (x - q) + c


def test_ewf_is_equation_13_between_the_centres_of_the_steps(evaluated):
    run = made(
        lambda x: step(x, -2, 70, 0.173, 2, 8), lambda x: step(x, -1, 30, 0.311, 0.5, 8.8), "KHP"
    )
    charge = (0.3 - 0.173) + 200 + 0.311
    assert evaluated(run).runs[0].ewf.value == approx(charge / FARADAY / 1e-4, rel=1e-9)


def test_ewf_has_the_standard_error_of_curve_fit(khp, evaluated):
    found = (
        evaluated(khp, runs={khp.name: {"final_points": (44, 58)}}).runs[0].determinations["ewf"]
    )
    x = np.cumsum([p.charge_C for p in khp.pulses[35:58]])[8:]
    p, covariance = curve_fit(step, x, [p.signal for p in khp.pulses[43:58]], [-1, 10, 0.8, 1, 8.7])
    line = found.budget["q_2"]
    assert (line.value, line.u, line.dof) == approx((p[2], covariance[2, 2] ** 0.5, 10), rel=1e-3)


def test_ewf_widens_its_window_for_very_small_pulses(evaluated):
    noise = np.random.default_rng(1).normal
    run = made(
        lambda x: step(x, -2, 70, 0.173, 2, 8) + noise(0, 0.002),
        lambda x: step(x, -1, 30, 0.311, 0.5, 8.8) + noise(0, 0.002),
        "KHP",
        count=600,
    )
    charge = evaluated(run, models=["ewf"]).runs[0].determinations["ewf"].fit.charge
    assert charge == approx(200.438, abs=1e-3)


def test_the_co2_of_tc_explains_the_excess_of_ewf(khp_runs, evaluated):
    for run in evaluated(*khp_runs).runs:
        fit = run.determinations["tc"].fit
        excess = run.ewf.value / run.tc.value - 1
        assert excess == approx(fit.co2_added_mol.value * FARADAY / fit.charge, rel=0.05)


def test_ewf_gives_nothing_for_a_final_titration_that_starts_too_late(evaluated):
    run = evaluated(simulate(Scenario(main_fraction=1.002), seed=1)).runs[0]
    assert run.ewf is None and "at or past its endpoint" in run.failures["ewf"]


SHAPES = {
    "rising": lambda x, q: 1e-7 + 2e-5 * max(x - q, 0),
    "negative": lambda x, q: 1e-7 - 2e-5 * max(x - q, 0),
    "falling to the baseline": lambda x, q: 1e-7 + 2e-5 * max(q - x, 0),
}


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_the_linear_endpoint_is_the_corner(shape, evaluated):
    run = made(lambda x: shape(x, 0.123), lambda x: shape(x, 0.251))
    charge = (0.3 - 0.123) + 200 + 0.251
    assert evaluated(run).runs[0].linear.value == approx(charge / 6 / FARADAY / 1e-4, rel=1e-10)


def test_a_branch_that_saturates_is_cut_where_it_bends(evaluated):
    noise = np.random.default_rng(1).normal

    def signal(x, q):
        return 2e-5 * (max(x - q, 0) - 2 * max(x - 0.45, 0) ** 2) + noise(0, 2e-9)

    result = evaluated(made(lambda x: signal(x, 0.123), lambda x: signal(x, 0.251)))
    assert result.runs[0].determinations["linear"].budget["q_2"].value == approx(0.251, abs=5e-4)


def test_the_intercept_has_gtcs_uncertainty_with_the_covariance(dichromate, evaluated):
    settings = {
        "baseline_A": {"value": 2e-8, "u": 5e-9},
        "runs": {dichromate.name: {"final_points": (28, 35)}},
    }
    budget = evaluated(dichromate, **settings).statistics["linear"].budget
    x = np.cumsum([p.charge_C for p in dichromate.pulses[20:]])[7:]
    a, b = type_a.line_fit(list(x), [p.signal for p in dichromate.pulses[27:]]).a_b
    expected = (2e-8 - a) / b
    line = budget["q_2"]
    assert (line.value, line.u, line.dof) == approx((expected.x, expected.u, expected.df), rel=1e-7)
    assert abs(budget["i_0"].contribution) < 0.05 * abs(line.contribution), "it cancels"


def test_with_no_flat_part_the_baseline_is_zero_and_is_listed_as_missing(evaluated):
    result = evaluated(made(lambda x: 2e-5 * (x + 0.02), lambda x: 2e-5 * (x + 0.05)))
    assert result.runs[0].determinations["linear"].fit.charge == approx(0.32 + 200 - 0.05)
    assert "baseline of the indicator" in result.warnings[-1]


def test_simulated_dichromate_runs_cover_their_truth(evaluated):
    found = [evaluated(simulate(DICHROMATE, seed=seed)).runs[0].linear for seed in range(100)]
    errors = np.array([q.value / 3.399 - 1 for q in found])
    assert np.abs(errors).max() < 3e-6
    assert 0.89 <= np.mean([abs(q.value - 3.399) < q.U for q in found]) <= 0.99


@pytest.mark.parametrize("rows", [25, 27, 29])
def test_a_dichromate_run_that_stops_early_gives_no_number(rows, dichromate, evaluated):
    run = evaluated(dichromate.replace(pulses=dichromate.pulses[:rows])).runs[0]
    assert run.linear is None and "before its endpoint" in run.failures["linear"]


def test_chosen_points_must_belong_to_their_titration(dichromate, evaluated):
    run = evaluated(dichromate, runs={dichromate.name: {"final_points": (10, 30)}}).runs[0]
    assert "runs from point 20 to 35" in run.failures["linear"]
