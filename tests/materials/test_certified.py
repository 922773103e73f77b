"""The certified value and its combined uncertainty."""

import pytest
from pytest import approx
from scipy import stats

from metro import InputError, materials
from metro.materials import Property, Term, certified_value
from metro.measured import Measured
from reference_data import EXAMPLES

BOTTLES = materials.evaluate_homogeneity(
    materials.read_homogeneity(EXAMPLES / "specimen-homogeneity.csv")
).analytes[0]
PURITY = Measured(measurand="KHP", quantity="mass fraction", value=99.99, u=0.005, unit="%")


def test_the_terms_add_in_squares():
    known = Property(
        value=-200, unit="mV", characterisation=Term(u=1), homogeneity=Term(u=1, percent=True),
        stability=Term(u=2), transport=Term(u=4),
    )  # fmt: skip
    found = certified_value(known)
    assert (found.certified.value, found.certified.u, found.certified.U) == approx((-200, 5, 10))
    assert (found.u_char, found.u_hom, found.u_lts, found.u_transport) == (1, 2, 2, 4)


def test_students_k_follows_welch_and_satterthwaite():
    known = Property(value=1, characterisation=Term(u=4, dof=3), homogeneity=Term(u=3, dof=9))
    dof = 5**4 / (4**4 / 3 + 3**4 / 9)
    assert certified_value(known, k=None).certified.k == approx(stats.t.ppf(0.975, dof))
    assert "covers less than 95 %" in certified_value(known).warnings[0]


def test_a_study_in_the_same_unit_is_absolute():
    known = Property(value=4.9, unit="mol kg⁻¹").studied(BOTTLES)
    assert certified_value(known).u_hom == BOTTLES.u_hom


def test_a_study_in_another_unit_is_relative_whichever_comes_first():
    first = Property().characterised(PURITY).studied(BOTTLES)
    second = Property(unit="mol/kg").studied(BOTTLES).characterised(PURITY)
    for known in (first, second):
        assert certified_value(known).u_hom == approx(99.99 * BOTTLES.u_hom / BOTTLES.mean)
        assert certified_value(known).warnings[0].code == "certificate.taken-as-relative"


def test_a_typed_uncertainty_does_not_slip_into_another_unit():
    with pytest.raises(InputError, match="is in %, but the uncertainty from stability is in mol"):
        Property(unit="mol/kg", stability=Term(u=0.001)).characterised(PURITY)


def test_a_study_of_something_else_is_noticed():
    known = Property(value=3.4, unit="mol/kg", characterisation=Term(u=0.001)).studied(BOTTLES)
    assert "far from the certified value" in certified_value(known).warnings[0]


def stability(values):
    rows = [materials.TimedResult(months=t, value=v) for t, v in enumerate(values)]
    job = materials.StabilityJob(shelf_life=6, observations=rows)
    return materials.evaluate_stability(job).analytes[0]


def test_a_significant_slope_follows_its_uncertainty():
    known = Property(value=10, characterisation=Term(u=1)).studied(stability([10, 9.9, 9.81, 9.7]))
    (carried,) = certified_value(known).warnings
    assert (carried.code, carried.severe) == ("stability.trend", True)
    stored = known.replace(stability=known.stability.replace(warnings=()))  # as release 0.1 did
    assert "significant trend" in certified_value(stored).warnings[0]


def test_no_uncertainty_is_no_certified_value():
    with pytest.raises(InputError, match="uncertainty of zero"):
        Property(value=1).studied(stability([1, 1, 1]))
    with pytest.raises(InputError, match="no uncertainty"):
        certified_value(Property(value=1, characterisation=Term(u=0)))


@pytest.mark.parametrize(
    "given",
    [
        {"U": 0.2, "k": 2},
        {"u_rel": 0.002},
        {"U_rel": 0.006, "k": 3},
        {"U": 0.4, "k": 2, "percent": True},
        {"U": 200, "k": 2, "unit": "µg/kg"},
        {"u": {"U": 0.2, "k": 2}},
        {"u": "0.2 % rel", "dof": 4},
        {"U": "200 µg/kg", "k": 2},
        "200 µg/kg (k = 2)",
        "0,1",
        0.1,
    ],
)
def test_a_term_takes_every_form_of_an_uncertainty(given):
    known = Property.parse({"value": 50, "unit": "mg/kg", "characterisation": given})
    assert certified_value(known).u_char == approx(0.1)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"U": 0.2}, "needs its coverage factor"),
        ({"u": 0.1, "k": 2}, "goes with"),
        ({"u": 0.1, "U": 0.2, "k": 2}, "only one"),
        ("1 %", "relative or absolute"),
        ("-0.1", "cannot be negative"),
        ({"u": 1, "percent": True, "unit": "g"}, "no unit"),
        ({"u": 1, "sensitivity": 59}, "needs the unit"),
    ],
)
def test_a_doubtful_term_is_refused(given, words):
    with pytest.raises(InputError, match=f"characterisation.*{words}"):
        Property.parse({"value": 50, "unit": "mg/kg", "characterisation": given})
