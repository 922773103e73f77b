"""Harned cells, titrations and runs in blocks, with what is stated above them."""

import pytest
from pytest import approx

from metro import (
    InputError,
    Question,
    coulometry,
    ph,
    titrimetry,
)
from tests.files.test_cases import table


def test_harned_cells_with_their_conditions_above():
    text = (
        "Temperature,298.15,K | Pressure: 1005 hPa | solution,m,E1 / mV,E2 / mV | HCl,0.01,464,465"
    )
    found = [(c.temperature_C, c.pressure_Pa, c.emf_V) for c in ph.read_harned(table(text)).cells]
    assert found == [approx((25, 100500, 0.464)), approx((25, 100500, 0.465))]


def test_a_corrected_potential_is_no_replicate():
    with pytest.raises(Question):
        ph.read_differential(table("T,E measured / mV,E corrected / mV | 25,0.12,0.13"))


@pytest.mark.parametrize(
    "text",
    [
        ",15 °C,25 °C | pH,4.001,4.008 | u,0.001,0.002",
        "15 °C,,25 °C, | pH,u,pH,u | 4.001,0.001,4.008,0.002",
    ],
)
def test_temperatures_across(text):
    found = {t: (x.value, x.u) for t, x in ph.read_acidity(table(text)).values.items()}
    assert found == {15: (4.001, 0.001), 25: (4.008, 0.002)}


def test_two_endpoints_of_one_titration_are_not_two_titrations():
    with pytest.raises(Question):
        titrimetry.read_purity(table("role,mass / g,V1 / mL,V2 / mL | sample,0.1,4.2,8.5"))


RUNS = (
    "stage,I / mA,duration,pH,stage,I / mA,duration,pH | initial,2,1,6,initial,2,1,6 | "
    "main,100,1000,,main,100,1100, | final,2,1,7,final,2,1,7"
)


def test_each_run_has_its_own_sample_mass():
    job = coulometry.read(table(f"Sample mass,481,mg,,Sample mass,0.52,g, |  | {RUNS}"))
    found = [(run.name, run.sample_mass_g, run.pulses[1].duration_s) for run in job.runs]
    assert found == [("t.csv, Run 1", approx(0.481), 1000), ("t.csv, Run 2", 0.52, 1100)]
    for line in ("# sample_mass_g: 0.48", "Sample mass (g),0.48"):
        with pytest.raises(InputError, match=r"(?i)sample mass"):
            coulometry.read(table(f"{line} |  | {RUNS}"))
    with pytest.raises(InputError, match="2 runs"):
        coulometry.read_run(table(RUNS))


def test_a_column_that_numbers_the_pulses_does_not_cut_the_run():
    text = "run,stage,I / mA,duration,pH | 1,initial,2,1,6 | 2,main,100,900, | 3,final,2,1,7"
    assert len(coulometry.read_run(table(text)).pulses) == 3


def test_the_settings_of_a_run_in_labelled_cells():
    run = coulometry.read_run(
        table(
            "Analyte,KHP | HCl mass (g),0.35 | Electrolyte mass,268,g | Air temperature: 21 °C | "
            "stage,I / mA,duration,pH | initial,2,1,6 | main,100,1000, | final,2,1,7"
        )
    )
    found = run.analyte, run.hcl_mass_kg, run.electrolyte_mass_kg, run.air_temperature_C
    assert found == ("KHP", approx(0.00035), approx(0.268), 21)
