"""Verdicts that a wild result, a link or a wide reference value must not pass."""

import io
import json
import math
from pathlib import Path

import pytest
from pypdf import PdfReader
from pytest import approx

from metro import cmc, comparison
from metro_app.evaluation import ATTACHMENT, evaluate
from reference_data import EXAMPLES
from tests.cmc.test_verdicts import judged, made
from tests.comparison.simulation import CONSENSUS, shares

CASES = Path(__file__).parents[1] / "comparison" / "cases"
SPAN = {"low": 5, "high": 1500, "unit": "mg/kg"}
_SLOW = {"bayes-gauss": 2, "bayes-laplace": 2, "decision-tree": 1}


@pytest.fixture
def evidence(cli):
    def run(claim, compared, lab, *more):
        done = cli(
            "cmc", CASES / claim, "--comparison", CASES / compared, "--lab", lab, *more, "--json"
        )
        found = json.loads(done.stdout)
        assert done.exit_code == (0 if found["claims"][0]["supported"] else 1)
        return found, found["claims"][0]

    return run


def test_a_result_100_times_too_high_does_not_pass_on_its_own_tau(evidence):
    found, claim = evidence("1-claim.csv", "1-five.toml", "X")
    own, (result,) = claim["equivalence"], found["results"]
    assert (claim["status"], own["consistent"], own["only_through_tau"]) == (
        "not supported",
        True,
        True,
    )
    assert claim["U_min_cmc"] == approx(2 * math.sqrt(792**2 / 4 - 198**2), rel=1e-4)
    assert result["tau"] == approx(990 / math.sqrt(5), rel=1e-4) and result["chi2"] > 7e7
    assert any("χ² test" in text for text in found["warnings"])


def test_the_others_in_that_comparison_were_not_tested(evidence):
    assert evidence("1-claim.csv", "1-five.toml", "A")[1]["status"] == "not tested"
    assert evidence("1-claim.csv", "1-five.toml", "A", "--test-factor", 5000)[1]["supported"]


def test_a_relative_claim_is_not_helped_by_a_result_that_is_too_high():
    job = comparison.read(CASES / "1-five.toml")
    verdict = judged(job, "X", 200, SPAN, mode="relative", U_unit="%")
    assert verdict.U_min_cmc == approx(100 * 685.9 / 208, rel=1e-3)


def test_the_evidence_follows_a_link(evidence):
    _, claim = evidence("claim.csv", "3-link.csv", "N")
    own = claim["equivalence"]
    assert (own["d"], own["En"], claim["supported"]) == (
        approx(0.30),
        approx(8.66, abs=5e-3),
        False,
    )


def test_linking_laboratories_that_disagree_widen_the_link(evidence, cli_json):
    (linked,) = cli_json("link", CASES / "4-links.csv")["measurands"]
    assert (linked["kcrv"]["u"], linked["kcrv_dof"]) == (approx(0.20, abs=1e-3), 4)
    found, claim = evidence("claim.csv", "4-links.toml", "L5")
    assert (claim["equivalence"]["d"], claim["status"]) == (approx(1.00), "not supported")
    assert any("Birge ratio" in text for text in found["warnings"])


def test_a_reference_from_outside_is_not_voided_by_another_result(evidence):
    assert evidence("6-claim.csv", "6-external.toml", "A")[1]["supported"]
    assert not evidence("6-claim.csv", "6-external.toml", "B")[1]["supported"]


def test_a_result_with_most_of_the_weight_does_not_pass_by_moving_the_kcrv():
    job, span = made((15.0, 0.5), *[(10.0, 1.0)] * 3), {"low": 0, "high": 100}
    assert judged(job, "L0", 1.0, span).equivalence.consistent
    needed = 2 * math.sqrt(25 / 9 - 1 / 3)
    assert judged(job, "L0", needed * 0.999, span).status == "not tested"
    assert judged(job, "L0", needed, span).supported


def test_a_varying_uncertainty_is_judged_at_the_level_compared():
    job = made(*[(10.0, 0.1)] * 4)
    rising = {"low": 0, "high": 100, "U_low": 0.1}
    assert judged(job, "L0", 1.1, rising).U_claimed == approx(0.2)
    assert judged(job, "L0", 1.1, rising).supported
    assert not judged(job, "L0", 1.0, rising).supported


def test_a_large_term_of_the_sample_tests_nothing_and_no_uncertainty_supports_nothing():
    job = made(*[(10.0, 0.1)] * 4, sample_terms=[{"u_hom": 1}])
    assert judged(job, "L0", 0.2, {"low": 0, "high": 100}).status == "not tested"
    job = made((10.0, None), *[(10.0, 0.1)] * 4)
    assert "no uncertainty" in judged(job, "L0", 5, {"low": 0, "high": 100}).reasons[0]


@pytest.mark.parametrize("estimator", [name for name in CONSENSUS if name != "bayes-skew"])
def test_a_small_simulation(estimator):
    """benchmarks/verdicts.py runs it at full size, with the skew model too."""
    found = [shares(estimator, labs, _SLOW.get(estimator, 8), 1000) for labs in (4, 5, 8)]
    assert not any(each["10 u off"] or each["100 u off"] for each in found)
    assert sum(each["honest"] for each in found) / 3 >= 0.9


@pytest.mark.parametrize("estimator", ["weighted-mean", "mandel-paule", "mc-median"])
def test_the_attachment_names_no_other_participant(estimator, cli, tmp_path):
    whole = comparison.read(EXAMPLES / "khp-comparison.toml").replace(
        estimator=estimator, trials=1000
    )
    whole = whole.replace(stage="Draft A", report={"discussion": "A secret."})
    job = cmc.CmcJob(lab="BETA", evidence=[{"comparison": whole}])
    evaluation = evaluate(job.replace(claims=cmc.proposed(job)))
    own, published = evaluation.result.claims[0].equivalence, comparison.evaluate(whole)[0]["BETA"]
    assert (own.d, own.U_d, own.U_min_cmc) == approx(
        (published.d, published.U_d, published.U_min_cmc)
    )
    stored = evaluation.job.to_dict()
    assert cmc.CmcJob.from_dict(stored).to_dict() == stored
    (pdf := tmp_path / "cmc.pdf").write_bytes(evaluation.pdf())
    attached = PdfReader(io.BytesIO(pdf.read_bytes())).attachments[ATTACHMENT][0].decode()
    others = [each for each in whole.submissions if each.lab != "BETA"]
    for words in ("A secret", *(w for each in others for w in (each.lab, each.institute))):
        assert words in whole.coordinator or words not in attached
    assert cli("verify", pdf).exit_code == 0
