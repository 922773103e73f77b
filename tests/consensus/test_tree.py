"""The Decision Tree, and the largest consistent subset."""

from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metro import InputError, comparison
from metro.comparison._consensus import subset, tree
from tests.consensus.cases import PCB28, expected, job, of_file, one
from tests.consensus.jags import DATA

NORMAL = stats.norm.ppf((np.arange(12) + 0.5) / 12)
SPIKED = np.array([-2.4, 2.4, *np.linspace(-0.1, 0.1, 10)])


def test_nists_published_tests_without_nmij():
    results = comparison.read(PCB28).excluding("NMIJ", "as in NIST's example")
    outcome = comparison.evaluate(results, estimator="decision-tree")
    q, symmetric, normal = outcome[0].tree
    assert (round(q.statistic, 2), round(normal.p, 4)) == (52.69, 0.8414)
    assert symmetric.p == approx(0.37, abs=0.015)  # NIST's 10,000 draws scatter by 0.005
    assert outcome[0].estimator == "bayes-gauss"
    assert "symmetry cannot fail" in " ".join(outcome.warnings)


@pytest.mark.parametrize(
    ("x", "procedure"),
    [
        (NORMAL, "dersimonian-laird"),
        (SPIKED, "weighted-median"),
        (5 * NORMAL, "bayes-gauss"),
        (5 * SPIKED, "bayes-laplace"),
        (5 * stats.expon.ppf((np.arange(30) + 0.5) / 30) ** 2, "bayes-skew"),
    ],
)
def test_each_procedure_is_reached(x, procedure):
    found = one(x, [1] * len(x), estimator="decision-tree")
    assert found.estimator == procedure
    assert found.kcrv == one(x, [1] * len(x), estimator=procedure).kcrv


def test_answers_can_be_overruled_and_levels_set():
    answers = [{"homogeneous": True, "normal": False}]
    outcome = comparison.evaluate(
        comparison.read(PCB28), estimator="decision-tree", overrulings=answers
    )
    assert outcome[0].estimator == "weighted-median"
    assert [(t.tested, t.answer, t.on_path) for t in outcome[0].tree] == [
        (False, True, True), (True, True, False), (True, False, True),
    ]  # fmt: skip
    assert sum("overruled" in text for text in outcome.warnings) == 2
    assert (
        of_file(PCB28, estimator="decision-tree", normality_level=0.6).estimator == "bayes-laplace"
    )


def test_an_answer_for_one_measurand_replaces_one_for_all():
    entries = [
        {"measurand": name, "lab": f"L{i}", "value": x, "u": 1}
        for name in "ab"
        for i, x in enumerate(NORMAL)
    ]
    answers = [{"measurand": "b", "normal": True}, {"normal": False}]
    outcome = comparison.evaluate(
        job([0], [1]), entries=entries, estimator="decision-tree", overrulings=answers
    )
    assert [each.estimator for each in outcome] == ["weighted-median", "dersimonian-laird"]


def test_equal_values_and_too_few():
    found = one([3, 3, 3], [1, 2, 3], estimator="decision-tree")
    assert (found.estimator, found.tree[2].p) == ("dersimonian-laird", None)
    with pytest.raises(InputError, match="at least three"):
        one([1, 2], [1, 1], estimator="decision-tree")


def test_the_symmetry_statistic_is_standard_normal_for_many_gaussian_results():
    found = tree._skewness(np.random.default_rng(0).normal(size=(4000, 301)))
    assert (found.mean(), found.std()) == approx((0, 1), abs=0.05)


def test_drawn_flips_agree_with_all_flips(monkeypatch):
    x = np.array(DATA["skewed"]["x"])
    exact = tree.symmetry(x, 1)
    monkeypatch.setattr(tree, "_MOST_ENUMERATED", 0)
    assert tree.symmetry(x, 1) == approx(exact, abs=0.01)


def test_the_largest_consistent_subset_agrees_with_r(checks):
    for path, theirs in expected(checks).items():
        if (drops := theirs["largest_consistent_subset_drops"]) is not None:
            found = of_file(path)
            assert list(found.subsets[0].without if found.subsets else []) == drops, path.name
            assert found.n_included == theirs["n"], "a suggestion excludes nothing"


@pytest.mark.parametrize("seed", range(25))
def test_the_subset_is_the_one_that_trying_all_finds(seed):
    random = np.random.default_rng(seed)
    u = 10 ** random.uniform(-1, 1, 9)
    x = random.normal(0, 1 + 2 * u)

    def chi2(members):
        w = u[list(members)] ** -2
        return w @ (x[list(members)] - np.average(x[list(members)], weights=w)) ** 2

    bests = (min(combinations(range(9), size), key=chi2) for size in range(9, 1, -1))
    best = next(each for each in bests if stats.chi2.sf(chi2(each), len(each) - 1) >= 0.05)
    found = subset.largest_consistent(x, u)[0]
    assert (found.members, found.chi2) == (best, approx(chi2(best)))


def test_subsets_of_far_and_of_hopeless_results():
    assert one([0, 1, 2, 1e12], [1] * 4).subsets[0].without == ("L3",)
    assert [s.without for s in one([0, 1, 10, 11], [1] * 4).subsets] == [("L2", "L3"), ("L0", "L1")]
    assert one([0, 10, 20], [1] * 3).subsets == ()
