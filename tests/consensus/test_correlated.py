"""Correlated results, by generalised least squares."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from metro import InputError, comparison
from tests.consensus.cases import job, one

X, U = np.array([10.0, 10.9, 8.4, 12.6, 11.0]), np.array([0.5, 0.6, 0.4, 0.8, 0.7])
SHARED = [
    {"source": "SRM", "lab": lab, "u": u} for lab, u in (("L0", 0.3), ("L1", 0.4), ("L4", 0.5))
]
GIVEN = {"shared_sources": SHARED, "correlations": [{"lab": "L3", "other": "L2", "r": -0.25}]}
V = np.diag(U**2)
for i, j, covariance in ((0, 1, 0.12), (0, 4, 0.15), (1, 4, 0.2), (2, 3, -0.08)):
    V[i, j] = V[j, i] = covariance


def gls(x, covariance):
    import statsmodels.api as sm

    return sm.GLS(x, np.ones(len(x)), sigma=covariance).fit()


def test_the_weighted_mean_agrees_with_statsmodels():
    theirs, ours = gls(X, V), one(X, U, **GIVEN)
    assert (ours.kcrv.value, ours.kcrv.u, ours.chi2) == approx(
        (theirs.params[0], theirs.bse[0], theirs.ssr)
    )
    assert ours.bilateral[0].U_d == approx(2 * math.sqrt(0.25 + 0.36 - 0.24))


def test_u_d_is_the_scatter_of_d_also_for_an_excluded_result_that_shares_a_source():
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(5), V, 300_000)
    found = one(X, U, excluded=[4], birge_expansion=False, **GIVEN)
    d = draws - (draws @ [lab.weight for lab in found.labs])[:, None]
    assert [lab.u_d for lab in found.labs] == approx(d.std(axis=0), rel=0.005)


def test_tau_meets_its_defining_equations():
    def total(tau):
        return V + tau**2 * np.eye(5)

    def deviance(tau):
        fit = gls(X, total(tau))
        return (
            np.linalg.slogdet(total(tau))[1] - math.log(fit.normalized_cov_params[0, 0]) + fit.ssr
        )

    assert gls(X, total(one(X, U, estimator="mandel-paule", **GIVEN).tau)).ssr == approx(4)
    best = optimize.minimize_scalar(deviance, bounds=(0, 10), options={"xatol": 1e-8}).x
    assert one(X, U, estimator="reml", **GIVEN).tau == approx(best, rel=1e-5)
    # DerSimonian and Laird's τ is the one at which the χ² of simulated results averages ours.
    found = one(X, U, estimator="dersimonian-laird", **GIVEN)
    draws = np.random.default_rng(1).multivariate_normal(np.zeros(5), total(found.tau), 200_000)
    root = np.linalg.inv(np.linalg.cholesky(V))
    residuals = np.linalg.lstsq(root.sum(axis=1)[:, None], root @ draws.T)[1]
    assert residuals.mean() == approx(found.chi2, rel=0.01)


@pytest.mark.parametrize(
    "estimator", ["weighted-mean", "dersimonian-laird", "mandel-paule", "reml"]
)
@pytest.mark.parametrize("doe", ["correlated", "independent", "leave-one-out"])
def test_a_vanishing_correlation_gives_the_ordinary_answer(estimator, doe):
    for dark in (True, False):
        settings = {"estimator": estimator, "doe": doe, "dark_uncertainty": dark, "excluded": [4]}
        slight = one(X, U, correlations=[{"lab": "L0", "other": "L1", "r": 1e-12}], **settings)
        for lab, plain in zip(slight.labs, one(X, U, **settings).labs, strict=True):
            assert (lab.d, lab.U_d, lab.U_min_cmc) == approx((plain.d, plain.U_d, plain.U_min_cmc))


def pairs(*given):
    return {"correlations": [{"lab": f"L{i}", "other": f"L{j}", "r": r} for i, j, r in given]}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (pairs((0, 1, 0.9), (1, 2, 0.9), (0, 2, -0.9)), "cannot all hold"),
        (pairs((0, 9, 0.5)), "“L9”, which has no result"),
        (pairs((0, 0, 0.5)), "with itself"),
        (pairs((0, 1, 0.2), (1, 0, 0.2)), "twice"),
        ({"shared_sources": SHARED[:1]}, "only one laboratory"),
        ({"shared_sources": [each | {"u": 0.55} for each in SHARED]}, "more than its whole u"),
        ({"shared_sources": [each | {"measurand": "Pb"} for each in SHARED]}, "not among the"),
        (GIVEN | {"estimator": "bayes-gauss"}, "cannot allow for correlated"),
        (GIVEN | {"estimator": "decision-tree"}, "cannot allow for correlated"),
        (GIVEN | {"estimator": "median"}, "cannot allow for correlated"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(InputError, match=cause):
        one(X, U, **settings)


def test_no_candidate_ignores_the_correlations():
    given = {
        each.estimator for each in one(X, U, all_estimators=True, **GIVEN).candidates if each.kcrv
    }
    assert given == {
        "weighted-mean-internal",
        "weighted-mean-external",
        "dersimonian-laird",
        "mandel-paule",
        "reml",
    }


def test_a_negative_weight_is_pointed_out():
    outcome = comparison.evaluate(job([1, 2], [1, 2], **pairs((0, 1, 0.9))))
    assert outcome[0].kcrv.value < 1
    assert "negative weight" in " ".join(outcome.warnings)
