"""The differential cell, and the conversion between pH and pa⁰, against hand calculations."""

import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metro import InputError, ph
from metro.files import Source

K25 = 0.05915935
STORED = Path(__file__).parents[1] / "fixtures" / "release-0.1"


def differential(emfs, standard=4.005, **settings):
    readings = [{"temperature_C": 25, "emf_V": emf} for emf in emfs]
    job = {"readings": readings, "standard_pH": {25: {"value": standard, "u": 0.001}}}
    return ph.evaluate_differential(ph.DifferentialJob.parse(job | settings))


def test_a_positive_potential_means_a_lower_pH():
    result = differential(
        [580e-6, 600e-6], u={"emf_V": 5e-6, "temperature_K": 0}, buffer="phthalate"
    )
    (at,) = result.temperatures
    assert at.pH.value == pytest.approx(4.005 - 590e-6 / K25, abs=1e-8)
    assert at.pH.u == pytest.approx(
        math.hypot(0.001, 10e-6 / K25, 5e-6 / K25, 59e-6 / 3**0.5 / K25)
    )
    assert at.pa0.value - at.pH.value == pytest.approx(0.08772, abs=5e-6)
    assert result.warnings == ()
    assert [each.quantity for each in result.measured()] == ["pa⁰", "pH"]


@pytest.mark.parametrize(
    ("emfs", "standard", "warning"),
    [
        ([0.0013, 0.0013], 4.005, "only up to 0.02"),
        ([0, 0], 1.679, "3 < pH < 11"),
        ([0, 0], 12.45, "3 < pH < 11"),
        ([1e-4], 4.005, "only one reading"),
        ([2e-4, -2e-4], 4.005, "leads reversed"),
    ],
)
def test_warnings(emfs, standard, warning):
    assert warning in differential(emfs, standard).warnings[0]


def test_bad_readings(cli, cli_json, tmp_path):
    table, standard = tmp_path / "t.csv", ("--standard-ph", 4.005, "--temperature", 25)
    table.write_text("temperature_C,emf_V\n25.01,0.59\n24.99,0.59\n")
    assert "millivolts" in cli("differential", table, *standard).stderr
    table.write_text(table.read_text().replace("emf_V", "emf_mV"))
    assert "25 °C: the standard's pH is not given" in cli("differential", table).stderr
    (at,) = cli_json("differential", table, *standard)["temperatures"]
    assert (at["pH"]["value"], at["pa0"]) == (pytest.approx(4.005 - 0.00059 / K25), None)


def test_conversion_on_the_command_line(cli, cli_json):
    words = ("acidity", "--ph", 6.865, "--u", 0.002, "--temperature", 25)
    (at,) = cli_json(*words, "--ionic-strength", 0.1)["temperatures"]
    assert (at["pa0"]["value"], at["pa0"]["u"]) == pytest.approx((6.865 + 0.10956, 0.002), abs=5e-6)
    assert "ionic strength" in cli(*words).stderr
    assert "above the 0.1" in cli_json(*words, "--ionic-strength", 0.2)["warnings"][0]
    assert cli(*words, "--pa0", 7).exit_code == 2


@given(st.floats(1, 13), st.floats(0, 60), st.floats(0.001, 0.1))
def test_there_and_back(pH, t, strength):
    job = ph.AcidityJob(given="pH", values={t: pH}, ionic_strength=strength)
    pa0 = ph.evaluate_acidity(job).temperatures[0].pa0.value
    back = ph.evaluate_acidity(job.replace(given="pa0", values={t: pa0}))
    assert pa0 > back.temperatures[0].pH.value == pytest.approx(pH)


def test_the_ionic_strengths_uncertainty_is_counted():
    job = ph.AcidityJob(given="pa0", values={25: 7}, ionic_strength={"value": 0.1, "u": 0.001})
    slope = 0.5108 / (2 * 0.1**0.5 * (1 + 1.5 * 0.1**0.5) ** 2)
    assert ph.evaluate_acidity(job).temperatures[0].pH.u == pytest.approx(0.001 * slope)


def test_beyond_the_table_A_must_be_given():
    job = ph.AcidityJob(given="pa0", values={80: 7}, ionic_strength=0.04)
    with pytest.raises(InputError, match="Give A"):
        ph.evaluate_acidity(job)
    result = ph.evaluate_acidity(job.replace(debye_huckel={80: 0.57}))
    assert result.temperatures[0].pH.value == pytest.approx(7 - 0.57 * 0.2 / 1.3)


def test_a_table_of_values():
    job = ph.read_acidity(Source("t.csv", "t / °C;pa⁰;U (k=2)\n25;4,0941;0,0024\n".encode()))
    assert (job.given, job.values[25].estimate, job.values[25].u) == ("pa0", 4.0941, 0.0012)
    with pytest.raises(InputError, match=r"row 3.*25 °C is given twice"):
        ph.read_acidity(Source("t.csv", b"t,pH\n25,4\n25,5\n"))


def test_jobs_of_the_first_release_still_open(cli_json):
    at = cli_json("differential", STORED / "differential-job.json")["temperatures"][1]
    assert at["pH"]["value"] == pytest.approx(4.005 + 71e-6 / K25, abs=1e-5)
    at = cli_json("acidity", STORED / "acidity-job.json")["temperatures"][2]
    assert at["pH"]["value"] == pytest.approx(4.0941 - 0.08772, abs=5e-6)
