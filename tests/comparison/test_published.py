"""Against the K91 and K96.2023.1 reports, R's metafor, and the BIPM's published values."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

from metro import comparison
from reference_data import EXAMPLES

K91 = EXAMPLES / "ccqm-k91.csv"
K96 = EXAMPLES / "ccqm-k96-2023-1.csv"


@pytest.mark.parametrize(
    ("name", "m", "value", "u", "birge"),
    [
        ("5 °C", 7, 4.087462, 0.001336, 3.037),
        ("15 °C", 12, 4.085289, 0.000525, 1.731),
        ("25 °C", 12, 4.093547, 0.000411, 1.350),
        ("37 °C", 12, 4.114718, 0.000465, 1.380),
        ("50 °C", 8, 4.147894, 0.001481, 2.476),
    ],
)
def test_k91_reference_values(cli_json, name, m, value, u, birge):
    found = {each["name"]: each for each in cli_json("compare", K91)["measurands"]}[name]
    assert sum(lab["included"] for lab in found["labs"]) == m
    assert (found["kcrv"]["value"], found["kcrv"]["u"]) == approx((value, u), abs=5e-7)
    assert found["birge"] == approx(birge, abs=5e-4)
    assert found["kcrv"]["dof"] is None and found["tau"] is None


def test_k96_link_table_9(cli_json):
    found = cli_json("link", K96, "--molar-mass", 294.185)["measurands"][0]
    kriss, vniim = found["labs"]
    figures = [vniim[key] for key in ("d", "U_d", "U_min_cmc")]
    assert figures == approx([-0.000093, 0.000605, 0.000404], abs=5e-7)
    assert vniim["En"] == approx(-0.15, abs=0.005)
    assert (kriss["d"], kriss["u_d"], kriss["U_min_cmc"]) == (0.00034, 0.0002, 0.000286)
    assert found["kcrv"]["value"] == approx(3.399021 - 0.00034, abs=1e-12)
    assert found["kcrv"]["u"] == approx(math.hypot(0.000103, 0.0002))
    assert (found["chi2"], found["p"], found["birge"]) == (None, None, None)
    percent = [found["mass_fraction"]["labs"][1][k] for k in ("value", "d", "U_d", "U_min_cmc")]
    assert percent == approx([99.9814, -0.0027, 0.0178, 0.0119], abs=5e-5)


def test_k96_by_formula(cli_json):
    found = cli_json("link", K96, "--formula", "K2Cr2O7")
    assert found["molar_mass"] == approx(294.185, abs=0.001)
    assert found["measurands"][0]["mass_fraction"]["labs"][1]["value"] == approx(99.9813, abs=3e-4)


def sets(checks):
    expected = json.loads((checks / "comparisons" / "expected.json").read_text(encoding="utf-8"))
    assert len(expected) >= 16
    for name, answers in expected.items():
        yield name, comparison.read(checks / "comparisons" / f"{name}.csv"), answers


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e6)])
def test_estimators_agree_with_r(checks, scale, shift):
    for name, job, answers in sets(checks):
        moved = [e.replace(value=e.value * scale + shift, u=e.u * scale) for e in job.entries]
        for estimator, want in answers["estimators"].items():
            found = comparison.evaluate(job, entries=moved, estimator=estimator)[0]
            close, what = {"abs": 1e-4 * want["u"], "rel": 0}, f"{name}, {estimator}"
            assert (found.kcrv.value - shift) / scale == approx(want["value"], **close), what
            assert found.kcrv.u / scale == approx(want["u"], **close), what
            if "tau" in want:
                assert found.tau / scale == approx(want["tau"], **close), what
        assert found.n_included == answers["n"]
        for key in ("chi2", "p", "birge"):
            assert getattr(found, key) == approx(answers[key], rel=1e-4), name


def test_scatter_uncertainty_agrees_with_r(checks):
    for name, job, answers in sets(checks):
        found = comparison.evaluate(
            job, estimator="dersimonian-laird", dl_uncertainty="scatter", doe="independent"
        )
        assert found[0].kcrv.u == approx(answers["u_horn"], rel=1e-8), name


def printed(text):
    return approx(float(text), abs=0.5001 * 10 ** -len(text.partition(".")[2]))


def test_bipm_degrees_of_equivalence(checks):
    compared = 0
    for name, job, answers in sets(checks):
        if published := answers.get("published"):
            found = comparison.evaluate(job, estimator="power-moderated")[0]
            unit = published["doe_unit_in_kBq"]
            for doe in (each for each in published["doe"] if each["agrees"]):
                lab = found[doe["lab"]]
                assert lab.d / unit == printed(doe["published_D"]), (name, doe)
                assert lab.U_d / unit == printed(doe["published_U"]), (name, doe)
                compared += 1
    assert compared > 10


def test_a_stored_job_opens(cli_json):
    stored = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "comparison-job.json"
    found = cli_json("compare", stored)
    assert found["doe"] == "independent"
    assert found["measurands"][2]["kcrv"]["value"] == approx(4.093547, abs=5e-7)
