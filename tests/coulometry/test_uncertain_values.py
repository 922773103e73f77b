"""Every uncertainty may be written in every form."""

import pytest
from pytest import approx

from metro import InputError, coulometry
from metro.coulometry import Pulse, Sample, Settings, Stated, Uncertainties
from metro.files import Source
from reference_data import EXAMPLES

RUN = EXAMPLES / "khp-runs" / "run-1.csv"


@pytest.mark.parametrize(
    "given",
    [
        {"value": 5, "u": 0.0004},
        {"value": 5, "U": 0.0008, "k": 2},
        {"value": 5, "u_rel": 8e-5},
        {"value": 5, "u": "0.4 mmol/kg"},
        {"value": 5000, "U_rel": 1.6e-4, "k": 2, "unit": "mmol/kg"},
        "(5000.0 ± 0.8) mmol/kg (k = 2)",
        "5.0000(4)",
    ],
)
def test_a_certified_value(given):
    stored = Settings.parse({"certified": given}).model_dump()["certified"]
    assert stored == approx({"value": 5, "u": 0.0004}, rel=1e-12)


@pytest.mark.parametrize(
    "given",
    [Stated(value=2e-8, u=5e-9), {"value": 2e-8, "u": "5 nA"}, "0.02 µA ± 50 % rel (k = 2)"],
)
def test_a_baseline(given):
    baseline = Settings.parse({"baseline_A": given}).baseline_A
    assert (baseline.value, baseline.u) == approx((2e-8, 5e-9), rel=1e-12, abs=0)


def test_constants_and_corrections():
    settings = Settings.parse(
        {
            "constants": {"co2_pK2": "9.61 ± 0.06 (k = 2)"},
            "corrections": {
                "oxygen": {"U": 0.004, "k": 2, "unit": "C", "dof": 5},
                "spray": {"value": "0,01", "u": "4 mC (k = 2)", "unit": "C"},
                "diffusion": {"value": 12, "u_rel": 0.5, "unit": "ppm"},
            },
        }
    )
    assert settings.constants.co2_pK2 == Stated(value=9.61, u=0.03)
    assert [(c.value, c.u, c.unit, c.dof) for c in settings.corrections.values()] == [
        (0, 0.002, "C", 5),
        (0.01, 0.002, "C", None),
        (12, 6, "ppm", None),
    ]
    assert coulometry.read_settings(Source("a.toml", settings.to_toml().encode())) == settings


@pytest.mark.parametrize("key", Uncertainties.model_fields)
def test_each_calibration_takes_an_expanded_uncertainty(key):
    assert getattr(Uncertainties.parse({key: {"U": 0.004, "k": 2}}), key) == 0.002


def test_units_and_relative_uncertainties():
    given = Uncertainties.parse({"u_air_temperature_C": "0.2 K", "u_air_pressure_hPa": "50 Pa"})
    assert (given.u_air_temperature_C, given.u_air_pressure_hPa) == (0.2, 0.5)
    pulse = {"stage": "main", "current_A": 0.2, "duration_s": 1000, "u_current_A": "10 ppm"}
    assert Pulse.parse(pulse).u_current_A == approx(2e-6)
    sample = Sample.parse({"buoyancy_factor": 1.001, "u_buoyancy_factor": {"u_rel": 1e-6}})
    assert sample.u_buoyancy_factor == approx(1.001e-6)


def test_the_heading_of_a_run_file():
    keys = "# u_balance_g: 0.04 mg (k = 2)\n# u_resistor_rel: 0.35 ppm\n# u_switching_s: 0.5 ms\n"
    text = RUN.read_text(encoding="utf-8").replace("stage,", f"{keys}stage,")
    run = coulometry.read_run(Source("run.csv", text.encode()))
    assert (run.u_balance_g, run.u_resistor_rel, run.u_switching_s) == (2e-5, 3.5e-7, 5e-4)


def test_the_command(cli_json):
    def validation(u):
        runs = EXAMPLES / "dichromate-runs"
        return cli_json("coulometry", runs, "--reference", 3.399, "--reference-u", u)["validation"]

    assert validation("0.4 mmol/kg (k=2)") == validation("2e-4") != validation("4e-4")


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"certified": {"value": 99.99, "u": 0.01, "unit": "%"}}, "certified"),
        ({"certified": "4.8963 ± 0.0008"}, "certified"),
        ({"certified": {"value": 4.9, "U": 0.001}}, "certified"),
        ({"baseline_A": "20(5) mV"}, "baseline_A"),
        ({"baseline_A": 2e-8}, "baseline_A"),
        ({"constants": {"pKw": "13.8(1) mg"}}, "pKw"),
        ({"uncertainties": {"u_balance_g": "2 mL"}}, "u_balance_g"),
        ({"uncertainties": {"u_balance_g": "0.01 %"}}, "u_balance_g"),
        ({"uncertainties": {"u_voltmeter_rel": "2 µV"}}, "u_voltmeter_rel"),
    ],
)
def test_what_cannot_be_converted_is_refused(settings, place):
    with pytest.raises(InputError, match=place):
        Settings.parse(settings)
