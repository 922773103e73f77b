"""Air density, buoyancy and molar masses."""

import math
from pathlib import Path

import pytest
from pytest import approx

from metro import InputError, Quantity
from metro.uncertainty import Input
from metro.weighing import (
    air_density,
    air_warnings,
    buoyancy_factor,
    composition,
    molar_mass,
    vapour_pressure,
)
from metro.weighing._constants import table

MM_HG = 101_325 / 760


@pytest.mark.parametrize(
    ("t", "p", "h", "density", "tolerance"),
    [
        (20, 101_325, 50, 1.199314, 5e-7),
        (20, 101_325, 0, 1.204557, 5e-7),
        (23, 100_000, 40, 1.171733, 5e-7),
        (10, 730 * MM_HG, 40, 1.19569, 1e-4),  # these two are from the R package masscor
        (40, 760 * MM_HG, 40, 1.11497, 1e-4),
    ],
)
def test_air_density(t, p, h, density, tolerance):
    assert air_density(t, p, h).value == approx(density, abs=tolerance)


@pytest.mark.parametrize(("t", "pressure"), [(5, 872.6), (25, 3169.9), (50, 12351.9)])
def test_vapour_pressure_against_iapws(t, pressure):
    assert vapour_pressure(t + 273.15) == approx(pressure, abs=0.25)


def test_the_uncertainty_of_air_density_against_finite_differences():
    def change(dt=0, dp=0, dh=0):
        ends = (air_density(20 + s * dt, 1e5 + s * dp, 50 + s * dh).value for s in (1, -1))
        return (next(ends) - next(ends)) / 2

    found = air_density(
        Quantity(293.15, 0.1, unit="K"), Input(value=1000, u=0.2, unit="hPa"), Quantity(50, 2)
    )
    parts = (change(dt=0.1), change(dp=20), change(dh=2), 22e-6 * found.value)
    assert (found.value, found.u) == approx(
        (air_density(20, 1e5, 50).value, math.hypot(*parts)), rel=1e-5
    )


def test_buoyancy():
    assert buoyancy_factor(1.2, 8000).value == 1
    found = buoyancy_factor(1.2, Quantity(1.0, 0.01, unit="g/cm^3"))
    assert found.value == approx(0.99985 / 0.9988, rel=1e-14)
    assert found.u == approx(found.value * 1.2 / 1000**2 / 0.9988 * 10)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: air_density(293.15, 1013.25, 120), "(?s)temperature.*pressure.*humidity"),
        (lambda: air_density(math.nan, 1e5, 50), "temperature"),
        (lambda: air_density(20, Quantity(1, 0, unit="g"), 50), "cannot be converted"),
        (lambda: buoyancy_factor(1.2, 1.636), "Density of the sample: found 1.636"),
        (lambda: buoyancy_factor(0.0012, 1636), "Density of the air"),
    ],
)
def test_a_slip_of_unit_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_warnings_about_the_air():
    assert air_warnings(20, 1e5, 50) == []
    assert "outside the range" in air_warnings(30, 1e5, 50)[0]
    assert "If 45 % was meant" in air_warnings(20, 1e5, 0.45)[0]


@pytest.mark.parametrize(
    ("formula", "mass"),
    [("KIO3", 214.001), ("K₂Cr₂O₇", 294.185), ("KHC8H4O4", 204.221), ("Na2CO3", 105.988)],
)
def test_molar_masses(formula, mass):
    assert round(molar_mass(formula).value, 3) == mass


def test_atoms_of_one_element_are_fully_correlated():
    assert molar_mass("KIO3").u == approx(math.hypot(3 * 0.00037, 0.0001, 0.00003) / math.sqrt(3))
    assert molar_mass("CH3COOH") == molar_mass("C2H4O2")


def test_every_element_with_a_standard_weight_has_one():
    elements = table("atomic-weights")["elements"]
    masses = [molar_mass(symbol) for symbol in elements]
    assert len(masses) == 84 and all(0 < mass.u < 0.003 * mass.value for mass in masses)
    pairs = zip(elements, masses, masses[1:], strict=False)
    assert [s for s, this, after in pairs if this.value > after.value] == ["Ar", "Co", "Te", "Th"]


@pytest.mark.parametrize(
    ("formula", "atoms"),
    [
        ("K4[Fe(CN)6]*3H2O", {"K": 4, "Fe": 1, "C": 6, "N": 6, "H": 6, "O": 3}),
        ("CuSO4.5H2O", {"Cu": 1, "S": 1, "O": 9, "H": 10}),
        ("CaSO4 · 0.5 H2O", {"Ca": 1, "S": 1, "O": 4.5, "H": 1}),
        ("CoCO", {"Co": 1, "C": 1, "O": 1}),
    ],
)
def test_formulas(formula, atoms):
    assert composition(formula) == atoms


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("", "empty"),
        ("kio3", "out of place"),
        ("Tc2O7", "“Tc” is not an element that has"),
        ("KHP", "abbreviation"),
        ("C02", "letter O"),
        ("Ca(OH", "never closed"),
        ("Ca(OH]2", "do not match"),
        ("CaOH)2", "do not match"),
        ("Fe0.95O", "ambiguous"),
        ("CaSO4.0.5H2O", "ambiguous"),
        ("2NaCl", "out of place"),
        ("SO4-2", "out of place"),
        ("C99999999999", "10⁷ atoms"),
        ("H" * 201, "limit"),
    ],
)
def test_bad_formulas(formula, cause):
    with pytest.raises(InputError, match=cause):
        molar_mass(formula)


def test_the_command(cli, cli_json):
    air = ["--temperature", "20+-0.1", "--pressure", 101325, "--humidity", 50]
    sample = ["--sample-density", 3890, "--balance-reading", 0.214, "--formula", "KIO3"]
    found = cli_json("weighing", *air, *sample)
    factor = (1 - 1.199314 / 8000) / (1 - 1.199314 / 3890)
    assert found["mass"]["value"] == approx(0.214 * factor, rel=1e-9)
    assert found["amount"]["value"] == approx(214 * factor / 214.00097, rel=1e-9)
    assert "air pressure, relative humidity" in found["warnings"][0]
    other = ["--temperature", "293.15+-0.1 K", "--pressure", "1013.25 hPa", "--humidity", 50]
    assert cli_json("weighing", *other)["air_density"] == approx(found["air_density"])
    assert "pressure is missing" in cli("weighing", "--temperature", 20).stderr


def test_a_job_of_release_0_1_still_opens(cli_json):
    stored = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "weighing-job.json"
    assert cli_json("weighing", stored)["buoyancy_factor"]["value"] == approx(1.000432, abs=1e-7)


def test_the_page(app):
    app.open("weighing")
    app.fill("Chemical formula", "KIO3")
    app.sees("(214.0010 ± 0.0013) g mol⁻¹")
    app.fill("Air temperature / °C", "20")
    app.sees("pressure is missing")
    app.fill("Air pressure / hPa", "1013,25")
    app.fill("Relative humidity / %", "50")
    app.sees("(1.199314 ± 0.000053) kg m⁻³")
