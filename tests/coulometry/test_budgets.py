"""The budgets of a run and of a series, against arithmetic done by hand."""

import math
import statistics

import pytest
from pytest import approx
from scipy import stats

from metro import InputError, coulometry
from metro.coulometry import FARADAY
from reference_data import EXAMPLES

MODELS = pytest.mark.parametrize("model", ["tc", "ewf"])


@MODELS
def test_calibrations_are_common_to_the_three_stages(model, khp, evaluated):
    given = {
        "u_voltmeter_rel": 1e-5,
        "u_resistor_rel": 2e-5,
        "u_time_rel": 3e-5,
        "u_balance_g": 1e-5,
    }
    found = evaluated(khp, uncertainties=given).statistics[model]
    shares = [
        found.budget[name].contribution / found.content.value for name in ("f_V", "f_R", "f_t", "m")
    ]
    assert shares == approx([1e-5, -2e-5, 3e-5, -1e-5 / 0.481786])


@MODELS
@pytest.mark.parametrize(("key", "symbol", "step"), [
    ("current_A", "I_0", 1e-6), ("duration_s", "t_0", 1e-3),
])  # fmt: skip
def test_an_error_in_every_pulse_moves_the_result_as_the_budget_says(
    model, key, symbol, step, khp, evaluated
):
    shifted = [p.replace(**{key: getattr(p, key) + step}) if p.charge_C else p for p in khp.pulses]
    before, after = (evaluated(run).statistics[model] for run in (khp, khp.replace(pulses=shifted)))
    slope = (after.content.value - before.content.value) / step
    assert before.budget[symbol].sensitivity == approx(slope, rel=0.03)


@MODELS
def test_the_main_pulses_own_uncertainty_comes_before_the_settings(model, khp, evaluated, edited):
    run = edited(khp, 35, u_current_A=1.5e-5, u_duration_s=0.002)
    budget = evaluated(run, uncertainties={"u_main_current_A": 1.0}).statistics[model].budget
    per_coulomb = 1000 / (FARADAY * 0.481786 * 1.0004305)
    assert budget["I_main"].contribution == approx(1.5e-5 * 1138.0355 * per_coulomb, rel=1e-3)
    assert budget["t_main"].contribution == approx(0.002 * 0.199486 * per_coulomb, rel=1e-3)


@MODELS
def test_a_main_pulse_in_two_halves_gives_the_same_result(model, khp, evaluated):
    main = khp.pulses[34]
    half = main.replace(duration_s=main.duration_s / 2)
    split = khp.replace(pulses=[*khp.pulses[:34], half.replace(signal=4.7), half, *khp.pulses[35:]])
    assert evaluated(split).series[model].value == approx(
        evaluated(khp).series[model].value, rel=1e-9
    )


def test_the_settings_replace_a_run_files_calibration(dichromate, evaluated):
    budget = (
        evaluated(dichromate, uncertainties={"u_resistor_rel": 7e-6}).statistics["linear"].budget
    )
    assert (budget["f_R"].u, budget["f_V"].u, budget["m"].u) == (7e-6, 3e-6, 3e-6)


def test_corrections_are_added_in_each_unit(dichromate, evaluated):
    corrections = {
        "Sample diffusion": {"value": 20, "u": 10, "unit": "ppm"},
        "current_efficiency": {"value": -0.001, "u": 0, "unit": "%"},
        "oxygen": {"value": -0.01, "u": 0.002, "unit": "C"},
        "spray": {"value": 1e-4, "u": 1e-5, "unit": "mol/kg"},
    }
    plain = evaluated(dichromate).statistics["linear"]
    found = evaluated(dichromate, corrections=corrections).statistics["linear"]
    charge = plain.runs[0].determinations["linear"].fit.charge
    expected = plain.content.value * (1 - 0.01 / charge) * (1 + 20e-6 - 10e-6) + 1e-4
    assert found.content.value == approx(expected, rel=1e-12)
    added = math.hypot(3.399 * 10e-6, 3.399 * 0.002 / charge, 1e-5)
    assert found.content.u == approx(math.hypot(plain.content.u, added), rel=1e-4)
    assert set(plain.missing) - set(found.missing) == {
        "Sample diffusion",
        "Current efficiency",
        "Oxygen",
    }


def test_an_efficiency_typed_as_a_correction_is_refused():
    with pytest.raises(InputError, match=r"is a correction of −0\.002 %"):
        coulometry.Correction.parse({"value": 99.998, "u": 0.001, "unit": "%"})


def test_what_is_not_given_is_listed_and_what_is_given_is_not(khp, evaluated):
    for words in ("voltmeter", "resistor", "time", "balance", "diffusion", "efficiency", "oxygen"):
        assert words in evaluated(khp).warnings[-1]
    job = coulometry.read(EXAMPLES / "khp-runs" / "run-1.csv", EXAMPLES / "khp-settings.toml")
    assert coulometry.evaluate(job).warnings == ()


def test_air_conditions_stand_in_for_the_buoyancy_factor(khp, evaluated):
    air = {"air_temperature_C": 20, "air_pressure_hPa": 1013.25, "air_humidity_percent": 50}
    run = evaluated(khp.replace(buoyancy_factor=None), all_runs=air).runs[0]
    factor = (1 - 1.199314 / 8000) / (1 - 1.199314 / 1636)
    assert run.tc.value == approx(evaluated(khp).runs[0].tc.value * 1.0004305 / factor, rel=1e-8)


def test_the_mass_fraction_has_the_molar_mass_and_its_uncertainty(dichromate, evaluated):
    found = evaluated(dichromate).statistics["linear"]
    assert found.mass_fraction.value == approx(found.content.value * 29.4185, rel=2e-6)
    molar = found.mass_fraction_budget["M"]
    relative = math.hypot(found.content.u / found.content.value, molar.u / molar.value)
    assert molar.u > 0 and found.mass_fraction.u == approx(relative * found.mass_fraction.value)


def test_a_series_averages_its_scatter_and_not_what_is_common(khp_runs, evaluated):
    result = evaluated(*khp_runs, uncertainties={"u_voltmeter_rel": 1e-4, "u_main_current_A": 1e-4})
    budgets = [run.determinations["tc"].budget for run in result.runs]
    values = [budget.result.value for budget in budgets]
    names = [line.name for line in budgets[0].lines if line.name not in ("n", "I_main")]
    common = math.hypot(
        *(statistics.fmean(b[name].contribution for b in budgets) for name in names)
    )
    series = result.statistics["tc"]
    assert series.content.value == approx(statistics.fmean(values), rel=1e-14)
    assert series.u_common == approx(common) and common > 4.9e-4
    assert series.content.u == approx(math.hypot(common, statistics.stdev(values) / math.sqrt(7)))


def test_the_series_gets_the_tests_and_the_combined_uncertainty_with_bias(khp_runs, evaluated):
    result = evaluated(*khp_runs, certified={"value": 4.89633, "u": 0.00037})
    tc, ewf = result.statistics.values()
    assert ewf.bias_percent == approx(100 * (statistics.fmean(ewf.values) / 4.89633 - 1))
    combined = math.sqrt(ewf.u_common**2 + ewf.sd**2 / 7 + ewf.bias**2 / 3)
    assert result.validation.groups[1].budget.result.u == approx(combined)
    assert result.validation.t_test.p == approx(stats.ttest_rel(tc.values, ewf.values).pvalue)


def test_the_order_of_the_runs_does_not_matter(khp_runs, evaluated):
    one, other = (evaluated(*runs).series["tc"] for runs in (khp_runs[:3], khp_runs[2::-1]))
    assert (one.value, one.u) == approx((other.value, other.u), rel=1e-12)


def test_excluded_repeated_and_foreign_runs_stay_out_of_the_mean(khp_runs, dichromate, evaluated):
    first, second, third = khp_runs[:3]
    result = evaluated(
        first, second, third, first.replace(name="copy"), runs={third.name: {"excluded": "spilt"}}
    )
    assert [run.name for run in result.statistics["tc"].runs] == [first.name, second.name]
    assert result.runs[2].tc and "counts only once" in result.warnings[0]
    mixed = evaluated(first, dichromate.replace(name="other"))
    assert mixed.series == {"tc": None, "ewf": None, "linear": None} and mixed.runs[1].linear


def test_a_mass_in_the_wrong_unit_is_warned_of(khp, evaluated):
    assert (
        "% of the content of pure KHP" in evaluated(khp.replace(sample_mass_g=481.786)).warnings[0]
    )


def test_what_is_handed_on_is_enough_to_recalculate_a_run():
    job = coulometry.read(EXAMPLES / "dichromate-runs", EXAMPLES / "dichromate-settings.toml")
    (handed,) = coulometry.evaluate(job).measured()
    assert handed.value == approx(3.399, abs=handed.u) and handed.simulated
    assert math.hypot(*(line.contribution for line in handed.budget)) == approx(handed.u)
    assert handed.facts["molar_mass_g_per_mol"] == approx(294.185, abs=1e-3)
    assert "main titration, 1 pulse of 199.5 mA" in handed.facts["stages"]
    facts = handed.replicates[0].facts
    charge = sum(row[1] * row[2] for row in handed.raw[1:] if row[0] != "final")
    charge += facts["final_endpoint_C"] - facts["initial_endpoint_C"]
    mass = facts["sample_mass_g"] * facts["buoyancy_factor"] / 1000
    assert handed.replicates[0].value == approx(charge / (6 * FARADAY * mass), rel=1e-12)
    assert facts["air_density_kg_m3"] == approx(1.19, abs=0.01)
