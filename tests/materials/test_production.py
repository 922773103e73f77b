"""Characterisation, flags and exclusions, isochronous studies and Arrhenius's prediction."""

import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metro import InputError, materials
from metro.files import Source
from metro.materials import CharacterisationJob, StabilityJob
from reference_data import EXAMPLES

CASES = Path(__file__).parents[1] / "certificate" / "cases"


def characterised(labs):
    rows = [{"lab": f"L{i}", "value": x} for i, values in enumerate(labs) for x in values]
    return materials.evaluate_characterisation(CharacterisationJob(observations=rows)).analytes[0]


def verdicts(labs, test):
    return [flag.verdict for flag in characterised(labs).flags if flag.test == test]


def test_each_laboratory_has_the_same_weight():
    value = characterised([[48, 49, 50, 49], [50.1], [50, 52]]).value
    assert (value.value, value.u, value.dof) == approx(
        (50.0333, stats.sem([49, 50.1, 51]), 2), 1e-5
    )


# The critical values for ten laboratories in ISO 5725-2, tables 4 (duplicates) and 5.
@pytest.mark.parametrize(
    ("G", "C", "found"),
    [
        (2.28, 0.600, []),
        (2.30, 0.604, ["straggler"]),
        (2.475, 0.715, ["straggler"]),
        (2.49, 0.720, ["outlier"]),
    ],
)
def test_the_flags_change_at_the_tabulated_values(G, C, found):
    from scipy.optimize import brentq

    rest = list(np.linspace(-1, 1, 9))
    far = brentq(lambda x: stats.zscore([*rest, x], ddof=1)[-1] - G, 1, 50)
    assert verdicts([[x] for x in (*rest, far)], "Grubbs") == found
    assert verdicts([*([[0, 1]] * 9), [0, math.sqrt(9 * C / (1 - C))]], "Cochran") == found


def test_flags_are_as_rare_as_their_level_with_unequal_replicates():
    rng = np.random.default_rng(1)
    draws = [characterised([rng.normal(size=n) for n in (2, 3, 3, 6, 9)]) for _ in range(600)]
    for test in ("Cochran", "residual"):
        assert 0.025 < np.mean([any(f.test == test for f in d.flags) for d in draws]) < 0.075


def test_a_slip_is_flagged_and_excluded_only_with_a_reason(cli, cli_json):
    path = CASES / "outlier.csv"
    (found,) = cli_json("homogeneity", path)["analytes"]
    assert "bottle 1" in {flag["subject"] for flag in found["flags"]}
    assert found["u_hom"] == approx(0.016, abs=5e-4)
    (found,) = cli_json("homogeneity", path, "--exclude", "1:2=Digits swapped")["analytes"]
    assert (found["n"], found["flags"]) == (11, [])
    assert found["u_hom"] == approx(0.0098, abs=0.0012)
    mended = Source("t.csv", path.read_bytes().replace(b"99.893", b"99.983"))
    study = materials.evaluate_homogeneity(materials.read_homogeneity(mended))
    assert study.analytes[0].u_hom == approx(0.0098, abs=5e-5)
    assert "Digits swapped" in cli("homogeneity", path, "--exclude", "#2=Digits swapped").stdout
    for wrong in ("1", "1=yes", "9=Broken", "1:3=Broken", "1:0=Broken"):
        assert cli("homogeneity", path, "--exclude", wrong).exit_code == 2


def test_a_reading_far_from_the_line_is_flagged_and_a_column_excludes_it():
    lines = [f"{t},{10 + (-1) ** t / 100 + (t == 5)}," for t in range(10)]

    def study():
        table = Source("t.csv", "\n".join(["months,value,excluded", *lines]).encode())
        return materials.evaluate_stability(materials.read_stability(table, shelf_life=9)).analytes[
            0
        ]

    assert [flag.subject for flag in study().flags] == ["the result 10.99 at 5 months"]
    lines[5] += "Spilled"
    assert (study().n, study().flags) == (9, ())


def test_a_revised_form_replaces_the_original_and_no_lab_counts_twice():
    forms = [EXAMPLES / "khp-submissions" / f"{n}.xlsx" for n in ("zeta", "alpha", "zeta-rev")]
    job = materials.read_characterisation(forms)
    assert job.observations == materials.read_characterisation(forms[1:]).observations
    assert any("zeta.xlsx is not used" in warning for warning in job.input_warnings)
    with pytest.raises(InputError, match="there already"):
        materials.read_characterisation([forms[1]] * 2)


def test_an_isochronous_study_gives_both_terms_to_a_certificate(cli_json):
    path, zero = CASES / "isochronous.csv", [50.1, 49.8, 50.1]
    cold, warm = (
        stats.linregress(np.repeat([0, 6, 12], 3), zero + values).stderr
        for values in ([50.2, 49.9, 50, 49.9, 50.1, 49.8], [50.1, 49.9, 49.8, 50, 50.2, 49.7])
    )
    found = cli_json("stability", path, "--shelf-life", 24, "--by", "temperature")["analytes"]
    assert {a["name"]: a["u_lts"] for a in found} == approx({"4": 24 * cold, "18": 24 * warm})
    roles = ["--storage", "4 °C", "--transport", "18", "--transport-days", 14]
    cli_json("stability", path, "--shelf-life", 24, *roles, "--save")
    (value,) = cli_json("certify", "preview", CASES / "one.toml", "--from", 1)["values"]
    assert (value["u_lts"], value["u_transport"]) == approx((24 * cold, 14 / 30.4375 * warm))
    for wrong in ({"storage": "5"}, {"storage": "4", "transport": "18"}, {"reference": "-80"}):
        with pytest.raises(InputError):
            materials.evaluate_stability(materials.read_stability(path, shelf_life=24, **wrong))


def test_a_second_homogeneity_term_is_added_in_squares(cli_json):
    path = CASES / "khp-hom-percent.csv"
    u = 1e4 * cli_json("homogeneity", path, "--save")["analytes"][0]["u_hom"]
    words = ["certify", "preview", CASES / "one.toml", "--conversion", "convert", "--from", 1]
    (one,), (two,) = cli_json(*words)["values"], cli_json(*words, "--from", "1+second")["values"]
    assert (two["u_hom"], two["u_hom2"]) == approx((u, u))
    assert two["certified"]["u"] == approx(math.hypot(one["certified"]["u"], u))


def test_arrhenius_covers_a_known_rate():
    def rate(celsius):
        return -0.05 * math.exp(-60 / 8.314462618e-3 * (1 / (celsius + 273.15) - 1 / 293.15))

    rng, scores = np.random.default_rng(2), []
    for _ in range(100):
        rows = [{"group": "-70", "months": 0, "value": 100 + e} for e in rng.normal(0, 0.05, 4)]
        rows += [
            {"group": f"{c} °C", "months": t, "value": 100 + rate(c) * t + rng.normal(0, 0.05)}
            for c in (20, 40, 60)
            for t in (2, 4, 6, 8, 10, 12)
        ]
        job = StabilityJob(observations=rows, shelf_life=24, storage="4")
        (found,) = materials.evaluate_stability(job).arrhenius
        assert found.activation_energy.value == approx(60, abs=2)
        scores.append((found.rate.value - rate(4)) / found.rate.u)
    assert abs(np.mean(scores)) < 0.3
    assert 0.7 < np.std(scores) < 1.15
