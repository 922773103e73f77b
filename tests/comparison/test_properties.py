"""What must hold for any comparison, and the smallest and oddest ones."""

import math

import numpy as np
import pytest
from pytest import approx

from metro import InputError, comparison
from metro.comparison import ComparisonJob

CLASSICAL = (
    "weighted-mean", "mean", "median", "dersimonian-laird", "mandel-paule", "reml",
    "power-moderated",
)  # fmt: skip


def job(values, us, extra=(), **settings):
    extra = [*extra, *[{}] * len(values)]
    entries = [
        {"lab": f"L{i}", "value": float(x), "u": float(u)} | extra[i]
        for i, (x, u) in enumerate(zip(values, us, strict=True))
    ]
    return ComparisonJob.parse({"entries": entries, **settings})


def one(*data, **settings):
    return comparison.evaluate(job(*data, **settings))[0]


def scattered(seed, m=8):
    random = np.random.default_rng(seed)
    return random.normal(0, 3, m), random.uniform(0.2, 2, m)


@pytest.mark.parametrize("estimator", CLASSICAL)
@pytest.mark.parametrize("seed", range(3))
def test_unit_offset_and_order_do_not_matter(estimator, seed):
    x, u = scattered(seed)
    base = one(x, u, estimator=estimator)
    moved = one(-1e-12 * x[::-1] + 1e-8, 1e-12 * u[::-1], estimator=estimator)
    assert (1e-8 - moved.kcrv.value) * 1e12 == approx(base.kcrv.value, abs=1e-8)
    for lab, other in zip(base.labs, moved.labs[::-1], strict=True):
        assert (-other.En, other.U_min_cmc * 1e12) == approx((lab.En, lab.U_min_cmc), abs=1e-8)


@pytest.mark.parametrize("estimator", CLASSICAL)
@pytest.mark.parametrize("doe", ["correlated", "independent"])
def test_u_min_cmc_brings_en_to_one(estimator, doe):
    x, u = scattered(1)
    x[:2] = 60, 25
    found = one(x, u, [{"include": False, "note": "far"}], estimator=estimator, doe=doe)
    assert not found.labs[0].consistent
    for lab in found.labs:
        a = 1 - 2 / 7 if (estimator, doe, lab.included) == ("mean", "correlated", True) else 1
        widened = math.sqrt(lab.u_d**2 + a * ((lab.U_min_cmc / 2) ** 2 - lab.u**2))
        without_tau = math.hypot(lab.U_min_cmc / 2, found.kcrv.u)
        En = abs(lab.d) / (2 * min(widened, without_tau))  # the stricter of the two must reach 1
        if lab.U_min_cmc > lab.U:
            assert En == approx(1)
        else:
            assert lab.consistent and En <= 1


def test_u_d_is_the_scatter_of_d_in_simulated_comparisons():
    u = np.array([0.3, 0.5, 1.0, 2.0])
    draws = np.random.default_rng(2).normal(0, u, (200_000, 4))
    d = draws - np.average(draws[:, 1:], axis=1, weights=u[1:] ** -2)[:, None]
    found = one(draws[0], u, [{"include": False}], birge_expansion=False)
    assert [lab.u_d for lab in found.labs] == approx(d.std(axis=0), rel=0.01)


def test_random_effects_u_d_with_and_without_tau():
    x, u = scattered(4)
    extra = [{"include": False}]
    found = one(x, u, extra, estimator="reml")
    plain = one(x, u, extra, estimator="reml", dark_uncertainty=False)
    tau2, u2 = found.tau**2, found.kcrv.u**2
    assert tau2 > 0
    assert [found.labs[i].u_d ** 2 for i in (0, 1)] == approx(u[:2] ** 2 + tau2 + [u2, -u2])
    assert plain.labs[1].u_d ** 2 == approx((1 - 2 * u2 / (u[1] ** 2 + tau2)) * u[1] ** 2 + u2)
    assert found.bilateral[0].U_d == approx(2 * math.sqrt(u[0] ** 2 + u[1] ** 2 + 2 * tau2))
    assert plain.bilateral[0].U_d == approx(2 * math.hypot(u[0], u[1]))
    assert plain.bilateral[0].d == approx(x[0] - x[1])


@pytest.mark.parametrize("seed", range(8))
def test_reml_finds_the_highest_peak(seed):
    random = np.random.default_rng(seed)
    u = 10 ** random.uniform(-2, 1, 4)
    x = random.normal(0, 3 * u)

    def deviance(tau):
        v = u**2 + tau**2
        mean = np.average(x, weights=1 / v)
        return np.log(v).sum() + np.log((1 / v).sum()) + ((x - mean) ** 2 / v).sum()

    best = min(map(deviance, np.geomspace(1e-5, 1e3, 1500)))
    assert deviance(one(x, u, estimator="reml").tau) <= best + 1e-9


def test_one_result_with_nearly_all_the_weight_keeps_its_digits():
    found = one([0, 0.5, -0.2], [1e-9, 1, 1])
    assert found.labs[0].u_d == approx(math.sqrt(2) * 1e-18, rel=1e-9, abs=0)


def test_a_tiny_discrepant_comparison_is_inconclusive():
    outcome = comparison.evaluate(job([0, 1000], [1, 1]))
    assert [abs(lab.En) for lab in outcome[0].labs] == approx([0.5, 0.5], abs=1e-5)
    assert not outcome[0].conclusive
    assert "Eₙ means little" in " ".join(outcome.warnings)
    assert one([0, 0, 1000], [1, 1, 1]).labs[2].En == approx(0.999998, abs=1e-6)


def test_one_result():
    found = one([5], [0.1])
    assert (found.kcrv.value, found.kcrv.u, found.chi2, found.labs[0].En) == (5, 0.1, None, None)


@pytest.mark.parametrize(
    ("values", "settings", "cause"),
    [
        ([5], {"estimator": "reml"}, "at least two"),
        ([5, 5, 5], {"estimator": "mean"}, "all equal"),
        ([5, 5, 6], {"estimator": "median"}, "MAD"),
        ([5, 6], {"estimator": "external"}, "reference value from outside"),
        ([5, 6], {"link": True}, "nothing to link"),
        ([5, 1e40], {}, "Check their units"),
        (range(201), {"bilateral": True}, "limit for bilateral tables is 200"),
        (range(10_001), {}, "10,000"),
    ],
)
def test_refusals_name_their_cause(values, settings, cause):
    with pytest.raises(InputError, match=cause):
        one(values, [1] * len(values), **settings)


def test_few_results_under_tau_are_warned_of():
    warnings = comparison.evaluate(job([1, 2, 3], [1, 1, 1], estimator="mandel-paule")).warnings
    assert warnings == ("τ rests on only 3 results, and is poorly known.",)


def test_a_value_from_outside_is_independent_of_all():
    found = one([1, 9], [3, 3], estimator="external", references=[{"value": 2, "u": 4}])
    assert [(lab.d, lab.u_d, lab.included) for lab in found.labs] == [(-1, 5, False), (7, 5, False)]


def test_several_linking_laboratories_agree_with_statsmodels():
    import statsmodels.api as sm

    links = [{"link_d": 0.1, "link_u": 0.3}, {"link_d": -0.4, "link_u": 0.5}]
    settings = {"link": True, "link_correlation": 0.25, "link_mutual_correlation": 0.4}
    found = one([10.0, 10.2, 11.0], [0.4, 0.2, 0.1], links, **settings)
    covariance = [[0.25 - 0.06, 0.06], [0.06, 0.29 - 0.05]]
    fit = sm.GLS([9.9, 10.6], np.ones(2), sigma=np.array(covariance)).fit()
    u = math.sqrt(fit.normalized_cov_params[0, 0])
    assert (found.kcrv.value, found.kcrv.u, found.chi2) == approx((fit.params[0], u, fit.ssr))
    assert (found["L2"].d, found["L2"].u_d) == approx((11 - fit.params[0], math.hypot(0.1, u)))
    assert (found["L1"].d, found["L1"].u_d) == (-0.4, 0.5)


def test_mass_fractions_follow_the_unit():
    found = one([3400.0], [1], [{"unit": "mmol/kg"}], molar_mass=250).mass_fraction
    assert (found.kcrv.value, found.kcrv.u) == approx((85, 0.025))
    with pytest.raises(InputError, match="need amount contents"):
        one([3400.0], [1], [{"unit": "mg/L"}], molar_mass=250)
