"""TC(NLR): against a second implementation, against a known truth, and when it must refuse."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

from metro import coulometry
from metro.coulometry import FARADAY, Scenario, simulate

TRUTH = 4.89633
STATED = np.array([13.8, 6.0, 9.6, 2.7, 4.7, 0, 1])
U_STATED = np.array([0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.005])


def by_bisection_and_differences(run, noise):
    """The joint fit, sharing no code with the product. Returns ν and its u."""
    final = np.array([p.stage != "initial" for p in run.pulses])
    mass = run.electrolyte_mass_kg + run.hcl_mass_kg + final * run.sample_mass_g / 1000
    base = np.cumsum([p.current_A * p.duration_s for p in run.pulses]) / FARADAY * 1e6

    def lost(h, pk1, pk2):
        k1, k2 = 10**-pk1, 10**-pk2
        return (k1 * h + 2 * k1 * k2) / (h * h + k1 * h + k1 * k2)

    def residuals(x):
        kw, c1, c2, p1, p2, offset, slope = STATED + U_STATED * (x[4:] - 5)
        ph = np.full(len(base), 7.0)
        for step in 3.5 / 2.0 ** np.arange(48):
            h = 10**-ph
            needed = x[1] + 1e6 * mass * (10**-kw / h - h) + x[2 + final] * lost(h, c1, c2)
            ph += step * np.sign(base - needed - final * (2355 + x[0]) * (lost(h, p1, p2) - 1))
        shown = 7 + offset + slope * (ph - 7)
        return np.concatenate(((shown - [p.signal for p in run.pulses]) / noise, x[4:] - 5))

    fit = least_squares(residuals, [5, 3, 0.3, 3, *[5] * 7], diff_step=1e-6, ftol=1e-12)
    per_umol = 1e-3 / (run.sample_mass_g * run.buoyancy_factor)
    u = np.sqrt(np.linalg.inv(fit.jac.T @ fit.jac)[0, 0])
    return (2355 + fit.x[0]) * per_umol, u * per_umol


def test_the_joint_fit_agrees_with_a_second_implementation(khp, evaluated):
    found = evaluated(khp).runs[0].determinations["tc"]
    value, u = by_bisection_and_differences(khp, found.fit.noise)
    assert found.content.value == approx(value, rel=5e-7)
    assert found.content.u == approx(u, rel=2e-3)
    assert found.fit.noise == approx(0.003, rel=0.25)
    assert found.fit.correlations["KHP"][3] < -0.999


@pytest.mark.parametrize(("stops", "rms"), [((8.6, 9.05), 230), ((9.3, 9.7), 110)])
def test_a_small_study_recovers_the_truth(stops, rms, evaluated):
    """The benchmark's limits, each widened by two standard errors of a study of this size."""
    count = 100
    runs = [simulate(Scenario(stop_pH=stops), seed=seed) for seed in range(count)]
    found = [evaluated(run, models=["tc"]).runs[0].tc for run in runs]
    assert all(found)
    errors, u = 1e6 / TRUTH * np.array([(q.value - TRUTH, q.u) for q in found]).T
    assert abs(errors.mean()) < 30 + 2 * rms / np.sqrt(count)
    assert np.sqrt(np.mean(errors**2)) < rms * (1 + 2 / np.sqrt(2 * count))
    assert 0.89 <= np.mean(np.abs(errors) < 2 * u) <= 0.99


@pytest.mark.parametrize(("stops", "seed"), [((8.6, 9.05), 658), ((9.3, 9.7), 874)])
def test_constants_far_from_the_stated_ones_do_not_lead_the_fit_astray(stops, seed, evaluated):
    found = evaluated(simulate(Scenario(stop_pH=stops), seed=seed)).runs[0].tc
    assert found.value == approx(TRUTH, abs=3 * found.u)


@pytest.mark.parametrize("fit", ["joint", "separate"])
def test_exact_readings_and_true_constants_give_the_truth(fit, evaluated):
    run = simulate(Scenario(noise_pH=0, draw_constants=False), seed=2)
    assert evaluated(run, fit=fit).runs[0].tc.value == approx(TRUTH, rel=3e-5)


@pytest.mark.parametrize(("name", "content"), [("benzoic acid", 8.188), ("HCl", 0.1)])
def test_other_analytes_are_only_data(name, content, evaluated):
    mass = 2.4 / content
    truth = Scenario(
        analyte=coulometry.analyte(name), content_mol_per_kg=content, sample_mass_g=(mass, mass)
    )
    found = evaluated(simulate(truth, seed=1)).runs[0].tc
    assert found.value == approx(content, abs=3 * found.u) and found.u < 4e-4 * content


def test_a_diprotic_acid_described_in_the_settings(evaluated):
    acid = {
        "name": "oxalic acid",
        "z": 2,
        "pK": [{"value": 1.0, "u": 0.1}, {"value": 3.6, "u": 0.1}],
    }
    truth = Scenario(analyte=coulometry.Analyte(**acid), content_mol_per_kg=2.5)
    found = evaluated(simulate(truth, seed=1), analyte=acid).runs[0].determinations["tc"]
    assert found.content.value == approx(2.5, rel=5e-4) and found.mass_fraction is None


def test_the_electrolytes_mass_hardly_matters(khp, evaluated):
    heavier = khp.replace(electrolyte_mass_kg=khp.electrolyte_mass_kg * 1.001)
    assert evaluated(heavier).runs[0].tc.value == approx(evaluated(khp).runs[0].tc.value, rel=1e-6)


@pytest.mark.parametrize(("fit", "key", "symbol"), [
    ("joint", "co2_pK2", "pK_c2"), ("separate", "pKw", "pK_w"),
])  # fmt: skip
def test_a_constants_sensitivity_is_what_a_refit_shows(fit, key, symbol, evaluated):
    run = simulate(Scenario(draw_constants=False, noise_pH=0.001), seed=3)
    stated = getattr(coulometry.Constants(), key)
    low, middle, high = (
        evaluated(run, fit=fit, constants={key: stated.replace(value=stated.value + step)})
        for step in (-0.002, 0, 0.002)
    )
    slope = (high.runs[0].tc.value - low.runs[0].tc.value) / 0.004
    assert middle.statistics["tc"].budget[symbol].sensitivity == approx(slope, rel=0.1)


def test_separate_fits_own_up_to_their_uncertainty(khp, evaluated):
    joint, separate = (evaluated(khp, fit=fit).runs[0].tc for fit in ("joint", "separate"))
    assert separate.u > 10 * joint.u and separate.value == approx(TRUTH, abs=separate.u)


def test_a_constant_with_no_uncertainty_is_held(khp, evaluated):
    fit = (
        evaluated(khp, constants={"co2_pK2": {"value": 9.61, "u": 0}}).runs[0].determinations["tc"]
    )
    held = next(p for p in fit.fit.parameters if p.name == "pK₂ of CO₂")
    assert held.held and held.fitted.value == 9.61 and fit.content.u < 0.0007


def test_a_wild_reading_is_named_and_can_be_left_out(khp, evaluated, edited):
    wild = edited(khp, 50, signal=khp.pulses[49].signal + 0.1)
    assert "point 50 lies 0.1" in evaluated(wild).runs[0].warnings[0].replace("0.09", "0.1")
    mended = evaluated(wild, runs={khp.name: {"left_out": [{"point": 50, "reason": "a bubble"}]}})
    unread = evaluated(edited(khp, 50, signal=None)).runs[0]
    assert mended.runs[0].tc == unread.tc and not mended.runs[0].warnings
    assert mended.runs[0].run.pulses[49].left_out == "a bubble"
    assert unread.tc.value == approx(evaluated(khp).runs[0].tc.value, rel=5e-5)


@pytest.mark.parametrize(("fault", "words"), [
    (Scenario(drift_pH=0.002), "drifting electrode"),
    (Scenario(co2_leak_umol_per_kg=0.5), "CO₂ entering during the final titration"),
    (Scenario(main_fraction=1.002), "already past its endpoint"),
    (Scenario(co2_umol_per_kg=(-0.1, -0.1)), "“CO₂, initial” is negative"),
])  # fmt: skip
def test_a_wrong_model_is_warned_of(fault, words, evaluated):
    assert words in " ".join(evaluated(simulate(fault, seed=1)).warnings)


def test_a_pulled_constant_and_a_wave_in_the_residuals_are_warned_of(khp, evaluated):
    pulled = evaluated(khp, constants={"pKw": {"value": 14.2, "u": 0.1}})
    assert "“pK of water” is fitted as 13.7" in pulled.runs[0].warnings[0]
    waves = [p.replace(signal=p.signal + 0.01 * np.sin(i / 2)) for i, p in enumerate(khp.pulses)]
    assert "not random" in evaluated(khp.replace(pulses=waves)).runs[0].warnings[0]


@pytest.mark.parametrize(("change", "words"), [
    (lambda pulses: pulses[:45], "final titration stops at pH 7.66, before it is past"),
    (lambda pulses: pulses[:51], "final titration stops at pH 8.30, before it is past"),
    (lambda pulses: pulses[:20] + pulses[34:], "initial titration stops at pH 6.20"),
    (lambda pulses: pulses[:38], "too few points: 4, where at least 8"),
    (lambda pulses: pulses[34:], "no pulse in the initial titration"),
    (lambda pulses: pulses[:34] + pulses[35:], "no pulse in the main titration"),
    (lambda pulses: [], "all three stages are needed"),
    (lambda rows: [p.replace(signal=p.signal + i % 2 / 3) for i, p in enumerate(rows)], "not fit"),
    (lambda pulses: [p.replace(current_A=p.current_A * 1e-300) for p in pulses], "not fit"),
])  # fmt: skip
def test_a_bad_curve_gets_a_message_and_no_number_by_either_model(change, words, khp, evaluated):
    result = evaluated(khp.replace(pulses=change(list(khp.pulses))))
    assert result.series == {"tc": None, "ewf": None} and not result.passed
    assert all(words in why for why in result.runs[0].failures.values())
    assert result.measured() == ()


def test_constant_readings_give_no_number(khp, evaluated):
    flat = khp.replace(pulses=[p.replace(signal=8.5) for p in khp.pulses])
    assert evaluated(flat).series == {"tc": None, "ewf": None}


def test_without_the_electrolytes_mass_only_ewf_is_given_and_it_is_warned_of(khp, evaluated):
    result = evaluated(khp.replace(electrolyte_mass_kg=None))
    assert result.series["tc"] is None and result.series["ewf"] and not result.passed
    assert any("reads high" in text for text in result.warnings)
