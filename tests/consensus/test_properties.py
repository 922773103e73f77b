"""What must hold under every estimator: invariance, repeatability, and leaving one out."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from metro import InputError, comparison
from metro.comparison import ComparisonJob
from reference_data import EXAMPLES
from tests.consensus.cases import PCB28, job, one

METHODS = {
    name: {"estimator": name}
    for name in (
        "mc-median", "weighted-median", "huber", "linear-pool", "bayes-gauss", "bayes-laplace",
        "bayes-skew", "decision-tree",
    )
} | {
    how: {"estimator": "dersimonian-laird", "dl_uncertainty": how}
    for how in ("bootstrap", "knapp-hartung")
}  # fmt: skip
X, U = np.array([0.3, -1.1, 2.4, 2.4, 5.2, 40]), np.array([0.5, 1.2, 0.7, 0.7, 0.9, 0.4])
DOF = [6, None, None, None, None, 9]
# What release 0.1 gave for u. This guards the seeded digits; other tests show that they are right.
STORED = {
    "dersimonian-laird": 0.751950525,
    "mc-median": 0.460450547,
    "weighted-median": 0.270140407,
    "linear-pool": 1.5905345,
    "bayes-laplace": 0.588958064,
    "bayes-skew": 0.553684208,
}


@pytest.mark.parametrize("method", METHODS)
def test_unit_offset_and_order_do_not_matter(method):
    base = job(X, U, DOF, [5], trials=5000, **METHODS[method])
    entries = [e.replace(value=1e-9 * (e.value + 1e4), u=1e-9 * e.u) for e in base.entries[::-1]]
    found, moved = (comparison.evaluate(each)[0] for each in (base, base.replace(entries=entries)))
    assert 1e9 * moved.kcrv.value - 1e4 == approx(found.kcrv.value, abs=1e-7)
    assert approx(found.kcrv.U) == 1e9 * moved.kcrv.U
    assert not found["L5"].consistent
    for lab in found.labs:
        other = moved[lab.lab]
        assert (1e9 * other.U_d, 1e9 * other.U_min_cmc) == approx((lab.U_d, lab.U_min_cmc))
    widths = {(pair.other, pair.lab): 1e9 * pair.U_d for pair in moved.bilateral}
    assert widths == approx({(pair.lab, pair.other): pair.U_d for pair in found.bilateral})


@pytest.mark.parametrize("method", METHODS)
def test_an_excluded_result_changes_nothing_and_its_u_min_cmc_brings_en_to_one(method):
    settings = {"trials": 5000, **METHODS[method]}
    found = one(X, U, [*DOF[:5], None], [5], **settings)
    assert found.kcrv == one(X[:5], U[:5], DOF, **settings).kcrv
    widened = one(X, [*U[:5], found["L5"].U_min_cmc / 2], [*DOF[:5], None], [5], **settings)
    if method == "knapp-hartung":  # Eₙ counts τ, which a claim may not borrow
        without_tau = 2 * np.sqrt(found["L5"].d ** 2 / 4 - found.kcrv.u**2)
        assert found["L5"].U_min_cmc == approx(without_tau) and widened["L5"].En < 1
    else:
        assert widened["L5"].En == approx(1)


@pytest.mark.parametrize("estimator", ["weighted-mean", "reml", "mc-median", "bayes-laplace"])
def test_leaving_one_out_is_excluding_it(estimator):
    settings = {"estimator": estimator, "trials": 5000}
    found = one(X, U, DOF, [5], doe="leave-one-out", **settings)
    assert found.kcrv == one(X, U, DOF, [5], **settings).kcrv
    for place in (0, 4, 5):
        lab, alone = found.labs[place], one(X, U, DOF, [place, 5], **settings).labs[place]
        assert (lab.d, lab.U_d, lab.U_min_cmc) == approx((alone.d, alone.U_d, alone.U_min_cmc))


def test_leaving_one_out_of_a_consistent_weighted_mean_keeps_en():
    both = [one(X, U, birge_expansion=False, doe=doe) for doe in ("correlated", "leave-one-out")]
    assert [lab.En for lab in both[0].labs] == approx([lab.En for lab in both[1].labs])
    with pytest.raises(InputError, match="left out, a hierarchical"):
        one(X[:3], U[:3], estimator="bayes-gauss", doe="leave-one-out")


def test_the_views_hold_what_each_choice_gives():
    settings = {"trials": 2000, "references": [{"value": 2, "u": 1}], "excluded": [5]}
    found = one(X, U, estimator="reml", all_estimators=True, all_conventions=True, **settings)
    assert {a.estimator for a in found.by_estimator} == set(comparison.ESTIMATORS) - {
        "decision-tree"
    }
    assert len(found.by_convention) == 6
    for each in (*found.by_estimator, *found.by_convention):
        chosen = {name: getattr(each, name) for name in ("estimator", "doe", "dark_uncertainty")}
        assert each.labs == one(X, U, **chosen, **settings).labs


def test_the_views_say_why_an_estimator_is_missing():
    found = one([1, 2], [1, 1], all_estimators=True, trials=2000)
    refused = {each.estimator for each in found.by_estimator if "three" in each.reason}
    assert refused == {"bayes-gauss", "bayes-laplace", "bayes-skew"}


def test_a_stored_job_gives_the_same_digits_in_this_release():
    path = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "comparison-consensus-job.json"
    found = comparison.evaluate(ComparisonJob.from_dict(json.loads(path.read_text("utf-8"))))[0]
    values = {each.estimator: each.kcrv.u for each in found.candidates}
    assert found.estimator == "bayes-laplace"
    assert {name: values[name] for name in STORED} == approx(STORED, rel=1e-7)


def test_the_seed_changes_the_digits_within_the_stated_error():
    found = [one(X, U, estimator="mc-median", seed=seed, trials=4000) for seed in range(30)]
    scatter = np.std([(each.kcrv.value, each.kcrv.u) for each in found], axis=0, ddof=1)
    assert scatter.max() == approx(found[0].numerical_error, rel=0.35)


def test_the_command_imports_no_heavy_library_unless_the_tree_asks():
    code = (
        "import sys; from metro_app.cli import build; "
        "build()(['compare', sys.argv[1]], standalone_mode=False); "
        "build()(['compare', sys.argv[2], '--estimator', 'bayes-gauss'], standalone_mode=False); "
        "sys.exit(', '.join({'pandas', 'scipy.stats'} & set(sys.modules)) or 0)"
    )
    command = [sys.executable, "-X", "utf8", "-c", code, EXAMPLES / "ccqm-k91.csv", PCB28]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "4.09355" in done.stdout
