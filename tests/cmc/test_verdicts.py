"""Claims against the two published comparisons, and against ones made to fail."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from metro import InputError, cmc, comparison
from metro.cmc.verdict import u_to_reach_others
from metro.comparison import ComparisonJob
from reference_data import EXAMPLES

K91 = comparison.read(EXAMPLES / "ccqm-k91.toml")
K96 = comparison.read(EXAMPLES / "ccqm-k96-2023-1.toml")
PH = {"quantity": "pH", "low": 3.8, "high": 4.2, "measurand": "25 °C"}
MOLES = {"quantity": "amount content", "low": 3.39, "high": 3.4, "unit": "mol/kg"}
PERCENT = {"quantity": "Mass fraction", "low": 99.9, "high": 100, "unit": "%"}


def judged(job, lab, U, fields, **more):
    claim = {"U_low": U, "U_high": U, "mode": "absolute", **fields, **more}
    job = cmc.CmcJob.parse({"lab": lab, "evidence": [{"comparison": job}], "claims": [claim]})
    return cmc.evaluate(job).claims[0]


def made(*results, unit="", **settings):
    entries = [
        {"lab": f"L{i}", "value": x, "u": u, "unit": unit} for i, (x, u) in enumerate(results)
    ]
    return ComparisonJob.parse({"entries": entries, **settings})


@pytest.mark.parametrize(
    ("fields", "printed", "half_unit"),  # table 9 of CCQM-K96.2023.1, and its unit conversions
    [
        (MOLES, 0.000404, 5e-7),
        (PERCENT, 0.0119, 5e-5),
        (PERCENT | {"low": 999, "high": 1000, "unit": "g/kg"}, 0.119, 5e-4),
        (MOLES | {"U_unit": "mmol kg⁻¹"}, 0.404, 5e-4),
        (MOLES | {"U_unit": "%", "mode": "relative"}, 0.0119, 5e-5),
    ],
)
def test_k96_supports_its_printed_minimum_and_no_less(fields, printed, half_unit):
    verdict = judged(K96, "VNIIM-UNIIM", printed, fields)
    assert verdict.supported
    assert verdict.U_min_cmc == approx(printed, abs=half_unit)
    (reason,) = judged(K96, "VNIIM-UNIIM", printed * 0.99, fields).reasons
    assert "is below the" in reason


def test_an_inconsistent_result_supports_only_what_would_make_it_consistent():
    # CENAM at 15 °C: 4.0808 with u = 0.0010, against 4.085289 with u = 0.000525.
    least = 2 * math.sqrt((4.085289 - 4.0808) ** 2 / 4 - 0.000525**2)
    refused = judged(K91, "CENAM", 0.002, PH, measurand="15")
    assert (refused.supported, refused.U_min_cmc) == (False, approx(least, rel=1e-3))
    enlarged = judged(K91, "CENAM", 0.0044, PH, measurand="15°C")
    assert enlarged.supported and "inconsistent" in enlarged.remarks[0]
    assert judged(K91, "CENAM", 0.0024, PH, measurand="37 °C").supported


@pytest.mark.parametrize(
    ("lab", "changes", "words"),
    [
        ("PTB", {"high": 4.21}, "outside the stated scope, 3.8 to 4.2"),
        ("PTB", {"low": 1.7, "high": 1.7}, "The range, 1.7, goes outside"),
        ("PTB", {"measurand": "30 °C"}, "does not cover “30 °C”"),
        ("PTB", {"measurand": "15 to 37 °C"}, "Each measurand stands alone"),
        ("DFM", {"measurand": "5 °C"}, "DFM has no result for 5 °C"),
        ("PTB", {"quantity": "conductivity"}, "“conductivity” is outside"),
        ("PTB", {"U_unit": "%"}, "cannot be compared"),
        ("PTB", {"U_high": 0.002}, "0.00226613 is below the 0.00240"),
        ("PTB", {"U_low": 0.002, "low": 4.1}, "0.002 is below the 0.00240"),
        ("PTB", {"k": 3}, "0.002 is below"),
    ],
)
def test_k91_refuses_each_excess_for_its_own_reason(lab, changes, words):
    assert judged(K91, lab, 0.003, PH, unit="pH").supported
    (reason,) = judged(K91, lab, 0.003, PH | changes).reasons
    assert words in reason


def test_coverage_factors():
    assert judged(K91, "PTB", 0.0012, PH, k=1).supported
    assert judged(K96, "KRISS", 0.000286, MOLES, k=2.8, confidence=95).supported
    assert not judged(K96, "KRISS", 0.000286, MOLES, k=3, confidence=99.7).supported
    with pytest.raises(InputError, match="cannot give a level of confidence of 95"):
        judged(K91, "PTB", 0.0012, PH, k=1, confidence=95)


@pytest.mark.parametrize("results", [[(0, 1), (1000, 1)], [(0, 1), (0, 1), (1000, 1)]])
def test_a_tiny_discrepant_comparison_supports_nothing(results):
    verdict = judged(made(*results), "L0", 1e6, {"low": 0, "high": 1000})
    assert abs(verdict.equivalence.En) <= 1
    assert not verdict.supported and "Eₙ means little" in verdict.reasons[0]


@pytest.mark.parametrize("doe", ["correlated", "independent"])
def test_a_result_cannot_vouch_for_itself(doe):
    verdict = judged(made((5, 1), doe=doe), "L0", 10, {"low": 0, "high": 10})
    assert verdict.reasons == ("This result is itself the reference value, so nothing tests it.",)


def test_without_a_stated_range_a_claim_must_hold_the_value_compared():
    assert "no wider scope" in judged(K96, "KRISS", 1, MOLES, low=1, high=2).reasons[0]
    job = cmc.CmcJob(lab="KRISS", evidence=[{"comparison": K96}])
    assert cmc.evaluate(job).warnings[0].code == "cmc.no-range"


def test_units_of_different_quantities_are_not_mixed():
    job = made((5, 0.1), (5.1, 0.1), unit="mg/kg")
    assert judged(job, "L0", 200, {"low": 1e3, "high": 1e4, "unit": "µg/kg"}).supported
    assert not judged(job, "L0", 200, {"low": 1, "high": 10, "unit": "µmol/mol"}).supported
    without = judged(K96.replace(molar_mass=None), "KRISS", 1, PERCENT)
    assert "lack its molar mass" in without.reasons[0]
    zero = judged(
        made((0, 1), (0, 1)), "L0", 5, {"low": -1, "high": 1}, mode="relative", U_unit="%"
    )
    assert "result of zero" in zero.reasons[0]


def test_analytes_and_matrices():
    entries = [
        {"measurand": element, "lab": lab, "value": 1, "u": u}
        for element, u in (("Co", 0.1), ("CO", 0.3)) for lab in "AB"
    ]  # fmt: skip
    job = ComparisonJob.parse({"entries": entries, "scope": {"matrices": ["Fresh water"]}})
    span = {"low": 0, "high": 2, "matrix": "fresh  water"}
    assert [judged(job, "A", 0.4, span, analyte=a).supported for a in ("Co", "CO")] == [True, False]
    assert "“wine” is outside" in judged(job, "A", 1, span, analyte="Co", matrix="wine").reasons[0]
    with pytest.raises(InputError, match="Claim 1: name its measurand"):
        judged(job, "A", 1, span, analyte="cobalt")


def test_each_claim_finds_its_comparison():
    evidence = [{"comparison": K91}, {"comparison": comparison.coded(K96), "lab": "Lab 1"}]
    job = cmc.CmcJob(lab="VNIIFTRI", evidence=evidence)
    claims = cmc.proposed(job)
    result = cmc.evaluate(job.replace(claims=claims))
    assert result.passed and len(result.claims) == len(result.results) == 6
    short = job.replace(claims=[claims[0].replace(comparison="ccqm-k91")])
    assert cmc.evaluate(short).claims[0].comparison == K91.title
    for name in ("", "CCQM-K9"):
        with pytest.raises(InputError, match="Those given are"):
            cmc.evaluate(job.replace(claims=[claims[0].replace(comparison=name)]))
    with pytest.raises(InputError, match=r"“PTP” has no result.*PTB"):
        cmc.evaluate(job.replace(lab="PTP"))


@given(
    st.lists(st.tuples(st.floats(90, 110), st.floats(0.1, 5)), min_size=4, max_size=8),
    st.sampled_from([("g/kg", 1e-3), ("µg/kg", 1e3), ("%", 1e-4)]),
)
def test_the_threshold_is_the_same_in_any_unit_and_proposals_meet_it(results, converted):
    job, (unit, factor) = made(*results, unit="mg/kg"), converted
    found = comparison.evaluate(job)[0]
    least = (
        max(found["L0"].U_min_cmc, found.kcrv.U / 3, 2 * u_to_reach_others(found, found["L0"]))
        * factor
    )
    span = {"low": 50 * factor, "high": 200 * factor, "unit": unit}
    assert judged(job, "L0", least, span).supported
    assert not judged(job, "L0", least * 0.9999, span).supported
    drafted = cmc.CmcJob(lab="L0", evidence=[{"comparison": job}])
    assert cmc.evaluate(drafted.replace(claims=cmc.proposed(drafted))).passed


def test_an_analyte_that_the_comparison_never_names_is_warned_of():
    claim = {"U_low": 1, "U_high": 1, "mode": "absolute", **PERCENT}
    claims = [claim | {"analyte": name} for name in ("Potassium dichromate", "lead")]
    job = cmc.CmcJob(lab="KRISS", evidence=[{"comparison": K96}], claims=claims)
    (warning,) = (w for w in cmc.evaluate(job).warnings if w.code == "cmc.analyte-not-named")
    assert "for claim 2 (lead)." in warning
