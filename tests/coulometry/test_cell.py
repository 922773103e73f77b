"""The cell's chemistry, against textbook cases and a charge balance written out ion by ion."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import constants
from scipy.optimize import brentq

from metro import InputError, coulometry, weighing
from metro.coulometry import FARADAY, Analyte, solve_ph
from metro.coulometry._theory import Theory

KHP = coulometry.analyte("KHP")


def test_the_faraday_constant_is_codatas():
    assert approx(constants.value("Faraday constant"), rel=1e-15) == FARADAY


def test_half_titrated_benzoic_acid_is_at_its_pk():
    acid = coulometry.analyte("benzoic acid")
    ph = solve_ph(0.5 * FARADAY, solution_kg=1, analyte=acid, analyte_mol=1)
    assert ph == approx(4.0, abs=2e-4)


def test_neutralised_hcl_is_at_half_of_pkw():
    acid = coulometry.analyte("HCl")
    assert solve_ph(1e-3 * FARADAY, solution_kg=1, analyte=acid, analyte_mol=1e-3) == approx(6.9)


@given(st.floats(0, 1.5), st.floats(0, 1e-4), st.floats(1e-6, 0.1))
def test_ph_balances_every_ion(fraction, co2, khp):
    """The K⁺ of KHP is among them: without it, twice the charge would be needed."""
    base, chloride = fraction * khp, 1e-5

    def charge(ph):
        h = 10**-ph
        c1, c2, p1, p2 = 10**-6.0, 10**-9.6, 10**-2.7, 10**-4.7
        carbonates = co2 * (c1 * h + 2 * c1 * c2) / (h * h + c1 * h + c1 * c2)
        phthalates = khp * (p1 * h + 2 * p1 * p2) / (h * h + p1 * h + p1 * p2)
        return h + base + khp - chloride - 10**-13.8 / h - carbonates - phthalates

    ph = solve_ph(
        base * FARADAY, solution_kg=1, acid_mol=chloride, co2_mol=co2, analyte=KHP, analyte_mol=khp
    )
    assert ph == approx(brentq(charge, 0, 14, xtol=1e-13), abs=1e-8)


@pytest.mark.parametrize("name", ["KHP", "benzoic acid", "HCl"])
def test_implicit_derivatives_are_the_numerical_ones(name):
    analyte = coulometry.analyte(name)
    charge = np.concatenate((np.linspace(0, 0.5, 20), np.linspace(227.5, 229, 20)))
    time = np.linspace(-1, 1, 40)
    theory = Theory(charge, charge > 1, (0.26, 0.2605), analyte, time)
    p = np.array(
        [2360, 3, 0.3, 3, 0.2, 0.01, 13.7, 6.1, 9.5, 0.04, 0.99, *(pK.value for pK in analyte.pK)]
    )
    _, jacobian, by_charge = theory.linearised(p)
    for column, step in zip(jacobian.T, 1e-5 * np.eye(len(p)), strict=True):
        assert column == approx((theory.shown(p + step) - theory.shown(p - step)) / 2e-5, abs=1e-5)
    later = Theory(charge + 1e-8, charge > 1, (0.26, 0.2605), analyte, time)
    assert by_charge == approx((later.shown(p) - theory.shown(p)) / 1e-8, rel=1e-3)


@pytest.mark.parametrize("analyte", coulometry.ANALYTES.values(), ids=coulometry.ANALYTES)
def test_a_nominal_content_is_that_of_the_pure_substance(analyte):
    pure = 1000 / weighing.molar_mass(analyte.formula).value
    assert analyte.nominal_mol_per_kg in (None, approx(pure, rel=5e-5))


def test_an_analyte_whose_protons_do_not_add_up_is_refused():
    with pytest.raises(InputError, match="leave 2 to be titrated"):
        Analyte.parse({**KHP.model_dump(), "counter_ions": 0})
