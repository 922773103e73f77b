"""TC(NLR) with a hold, with residuals that have structure, and at another temperature."""

import numpy as np
import pytest
from pytest import approx

from metro import coulometry
from metro.coulometry import Constants, Scenario
from reports.coulometry import document
from reports.document import Fields, Parts

TRUTH = Scenario().content_mol_per_kg
LEAKING = Scenario(hold=10, co2_leak_umol_per_kg=0.1)


def evaluated(run, **settings):
    return coulometry.evaluate(coulometry.CoulometryJob(runs=[run], settings=settings))


def tc(run, **settings):
    return evaluated(run, models=["tc"], **settings).runs[0].determinations["tc"]


def scores(found):
    return np.array([(each.content.value - TRUTH) / each.content.u for each in found])


def facts(result):
    (parts,) = (block for block in document(result).blocks if isinstance(block, Parts))
    return dict(next(b for b in parts.parts[0].blocks if isinstance(b, Fields)).items)


def test_a_hold_finds_the_leak_and_removes_its_bias():
    runs = [coulometry.simulate(LEAKING, seed=seed) for seed in range(10)]
    found = [tc(run) for run in runs]
    assert abs(scores(found).mean()) < 1
    assert scores(tc(run.replace(pulses=run.pulses[:-10])) for run in runs).mean() < -2
    for run, each in zip(runs, found, strict=True):
        assert each.fit.leak.value == approx(0.1 * run.electrolyte_mass_kg, abs=4 * each.fit.leak.u)
        assert "coulometry.leak" in {warning.code for warning in each.fit.warnings}


def test_the_times_of_the_readings_give_the_rate_for_a_minute():
    run = coulometry.simulate(LEAKING, seed=1)
    timed = run.replace(pulses=[p.replace(elapsed_s=7 + 40 * i) for i, p in enumerate(run.pulses)])
    assert tc(timed).content.value == approx(tc(run).content.value, rel=1e-8)
    assert tc(timed).fit.leak.value == approx(1.5 * tc(run).fit.leak.value)
    assert "µmol a minute" in facts(evaluated(timed))["Leak of CO₂"]
    # With every second reading of the hold missing, only the times tell how long it was.
    thinned = timed.replace(pulses=timed.pulses[:-10] + timed.pulses[-9::2])
    assert tc(thinned).fit.leak.value == approx(tc(timed).fit.leak.value, rel=0.05)


def test_a_drift_is_told_from_a_leak():
    both = Scenario(hold=10, co2_leak_umol_per_kg=0.1, drift_pH=0.001)
    found = [tc(coulometry.simulate(both, seed=seed)) for seed in range(6)]
    assert np.mean([each.fit.drift.value for each in found]) == approx(0.001, rel=0.2)
    assert np.abs(scores(found)).max() < 3


def test_a_run_without_a_hold_says_that_a_leak_was_not_tested():
    assert "Could not be tested" in facts(evaluated(coulometry.simulate()))["Leak of CO₂"]


def test_a_hold_does_not_move_ewf():
    run = coulometry.simulate(LEAKING, seed=2)
    assert evaluated(run).runs[0].ewf == evaluated(run.replace(pulses=run.pulses[:-10])).runs[0].ewf


def test_the_uncertainty_grows_with_the_structure_of_the_residuals():
    wandering = Scenario(wander_pH=0.01)
    found = [tc(coulometry.simulate(wandering, seed=seed)) for seed in range(12)]
    assert np.median([each.fit.structure_factor for each in found]) > 1.8
    assert 0.5 < np.sqrt(np.mean(scores(found) ** 2)) < 1.6
    assert any("times larger" in warning for warning in found[0].fit.warnings)


def test_real_curves_get_an_honest_uncertainty_or_no_result(checks):
    folder = checks / "titrators" / "khp-as-charge"
    result = coulometry.evaluate(coulometry.read(folder, folder / "khp_hybrid_settings.toml"))
    assert len(result.runs) == 6
    for run in result.runs:  # their fitted values scatter by 0.35 %
        if run.tc:
            assert 0.175 < 100 * run.tc.u / run.tc.value < 0.7
        else:
            assert "not random" in run.failures["tc"] and run.ewf


def test_the_constants_are_carried_to_the_cells_temperature():
    at_25 = Constants.parse({"pKw": {"value": 13.77, "u": 0.01}})
    run = coulometry.simulate(seed=3).replace(cell_temperature_C=20)

    def pKw(**settings):
        parameters = tc(run, constants=at_25, **settings).fit.parameters
        return next(each.stated.value for each in parameters if each.name == "pK of water")

    assert pKw() == approx(13.94, abs=0.005)  # by Pitzer's model, in 1 mol/kg KCl
    assert pKw(constants_temperature_C=20) == 13.77


@pytest.mark.parametrize("models", [["tc", "ewf"], ["ewf"]])
def test_only_the_ewf_result_goes_on_with_a_warning_about_its_bias(models):
    *others, ewf = evaluated(coulometry.simulate(), models=models).measured()
    assert [w.severe for w in ewf.warnings if w.code == "coulometry.ewf-counts-co2"] == [True]
    assert not any("eWf counts" in warning for each in others for warning in each.warnings)
