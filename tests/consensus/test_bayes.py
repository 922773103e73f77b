"""The hierarchical models, against JAGS, NIST's published figures and direct integration."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from metro import InputError, comparison
from metro.comparison._consensus import hierarchy, quadrature, skew
from metro.comparison._consensus.hierarchy import Hierarchy
from metro.comparison._consensus.quadrature import Fineness
from tests.consensus import jags
from tests.consensus.cases import AWKWARD, PCB28, expected, job, of_file, one, printed


def test_nists_models_in_jags(checks):
    runs = [(p, *r) for p, e in expected(checks).items() for r in e.get("jags", {}).items()]
    assert len(runs) == 8
    for path, name, theirs in runs:
        prior, effects = name.split()
        ours = of_file(path, estimator=f"bayes-{effects}", prior=prior)
        assert ours.kcrv.value == approx(theirs["mu_mean"], abs=4 * theirs["mu_mcse"])
        assert (ours.kcrv.u, ours.tau) == approx((theirs["mu_sd"], theirs["tau_median"]), rel=0.05)
        assert ours.interval == approx(
            (theirs["mu_q025"], theirs["mu_q975"]), abs=0.1 * ours.kcrv.u
        )


def test_nists_published_pcb_28():
    vague = of_file(PCB28, estimator="bayes-gauss")
    assert (round(vague.kcrv.value, 1), round(vague.kcrv.u, 2)) == (33.6, 0.79)
    # NIST keeps 8000 draws, whose 95 % point scatters by 1.5 %.
    assert [lab.U_d for lab in vague.labs] == approx([4.4, 4.37, 4.36, 4.11, 4.03, 4.09], rel=0.03)
    tree = of_file(PCB28, estimator="bayes-gauss", prior="decision-tree")
    assert (tree.kcrv.value, tree.kcrv.u, tree.tau) == approx((33.62, 0.55, 1.48), abs=0.005)


def figures(data, effects, prior):
    settings = {"estimator": f"bayes-{effects}", "prior": prior}
    dark, plain = (one(**data, **settings, dark_uncertainty=d) for d in (True, False))
    ends = len(dark.labs) - 2
    return dark.numerical_error / dark.kcrv.u, {
        "value": dark.kcrv.value,
        "u": dark.kcrv.u,
        "low": dark.interval[0],
        "high": dark.interval[1],
        "tau": dark.tau,
        "U_d of the first": dark.labs[0].U_d,
        "U_d of the last": dark.labs[-1].U_d,
        "U_d of the last without tau": plain.labs[-1].U_d,
        "U_d between them": dark.bilateral[ends].U_d,
        "U_d between them without tau": plain.bilateral[ends].U_d,
    }


@pytest.mark.parametrize(("run", "theirs"), json.loads(jags.FIGURES.read_text()).items())
def test_long_runs_of_our_jags_models(run, theirs):
    name, effects, prior = run.split()
    error, ours = figures(jags.DATA[name], effects, prior)
    for figure, (value, mcse) in theirs.items():
        scale = {"value": ours["u"], "low": 2 * ours["u"], "high": 2 * ours["u"]}.get(figure, value)
        assert ours[figure] == approx(value, abs=4 * math.hypot(mcse, error * scale)), figure


def test_a_short_run_of_the_skew_model_in_jags(program):
    data = jags.DATA["skewed"]
    size = {"iterations": 4000, "burn_in": 1000, "thin": 1, "chains": 2}
    theirs = jags.figures(jags.sample(data, "skew", "vague", **size, jags=program("jags")))
    ours = one(**data, estimator="bayes-skew")
    for figure, value in (("value", ours.kcrv.value), ("u", ours.kcrv.u), ("tau", ours.tau)):
        assert value == approx(theirs[figure][0], abs=4 * theirs[figure][1])


def test_the_skew_models_stated_error_is_its_scatter_between_seeds():
    model = Hierarchy.of(*np.array(AWKWARD["four labs"]), "vague")
    fits = [skew.fit(model, seed) for seed in range(10)]
    scatter = np.std([(fit.value, fit.u) for fit in fits], axis=0, ddof=1).max() / fits[0].u
    assert 0.4 < scatter / np.mean([fit.error for fit in fits]) < 2


@pytest.mark.parametrize("x", [[0, 1, 5], [0, 1, -1, 1000], [2, 2, 2]], ids=str)
def test_gauss_against_one_dimensional_integration(x):
    """With a flat prior and no dof, μ given τ is Gaussian, and only τ is left to integrate."""
    x, u = np.array(x, float), np.array([1, 0.1, 2, 1][: len(x)])
    scale = stats.median_abs_deviation(x, scale="normal") or np.median(u)
    log_tau = np.linspace(-25, 30, 20_001)
    tau = np.exp(log_tau)
    v = u**2 + tau[:, None] ** 2
    variance = 1 / np.sum(1 / v, axis=1)
    mean = np.sum(x / v, axis=1) * variance
    p = stats.halfcauchy.pdf(tau, scale=scale) * tau * np.sqrt(variance)
    p *= stats.norm.pdf(x, mean[:, None], np.sqrt(v)).prod(axis=1)
    p /= p.sum()
    value = p @ mean

    def half_width(extra):
        spread = stats.norm(mean - value, np.sqrt(variance + extra))
        return optimize.brentq(lambda h: p @ (spread.cdf(h) - spread.cdf(-h)) - 0.95, 0, 1e5)

    data = [*x, 9000], [*u, 0.001], None, [len(x)]
    dark, plain = (one(*data, estimator="bayes-gauss", dark_uncertainty=d) for d in (True, False))
    assert dark.kcrv.value == approx(value, abs=1e-5 * dark.kcrv.u)
    assert dark.kcrv.u == approx(math.sqrt(p @ (variance + (mean - value) ** 2)), rel=1e-5)
    assert approx(half_width(0), rel=1e-4) == dark.kcrv.U
    assert dark.tau == approx(math.exp(np.interp(0.5, p.cumsum() - p / 2, log_tau)), rel=1e-4)
    for found, between in ((dark, tau**2), (plain, 0)):
        for lab in found.labs:
            assert lab.U_d == approx(half_width(between + lab.u**2), rel=1e-4)
        far = found.labs[-1]
        assert half_width(between + (far.U_min_cmc / 2) ** 2) == approx(far.d, rel=1e-6)


@pytest.mark.parametrize(
    ("r", "tau", "sigma"), [(0, 1, 1), (-3, 0.2, 1), (9, 2, 0.1), (1, 0.01, 2)]
)
def test_the_laplace_density_is_the_convolution(r, tau, sigma):
    effect = stats.laplace(scale=tau / math.sqrt(2))
    e = np.linspace(-20 * tau, 20 * tau, 400_001)
    direct = np.trapezoid(effect.pdf(e) * stats.norm.pdf(r - e, scale=sigma), e)
    exponent, factor = hierarchy.laplace(*np.array([[r], [tau], [sigma]], float))
    assert np.exp(exponent) * factor / math.sqrt(8) == approx(direct, rel=1e-6)


@pytest.mark.parametrize("effects", ["gauss", "laplace"])
@pytest.mark.parametrize("case", AWKWARD)
def test_a_tenfold_finer_grid_changes_no_printed_digit(case, effects):
    """One axis at a time. The benchmark can refine all three at once, which is slow."""
    model = Hierarchy.of(*np.array(AWKWARD[case], float), "vague")
    usual = quadrature.fit(model, effects)
    assert usual.error < quadrature.TOLERANCE
    for finer in (Fineness(mu=10), Fineness(tau=10), Fineness(sigma=10)):
        fine = quadrature.fit(model, effects, finer=finer)
        assert printed(fine) == printed(usual)
        assert (fine.value, fine.u) == approx((usual.value, usual.u), abs=1e-4 * usual.u)


def test_the_posterior_curves_are_densities():
    found = of_file(PCB28, estimator="bayes-laplace")
    mu, tau = found.posterior.mu, found.posterior.tau
    assert np.trapezoid(mu.density, mu.at) == approx(0.996, abs=0.001)
    below = integrate.cumulative_trapezoid(tau.density, tau.at, initial=0) + 0.002
    assert np.interp(found.tau, tau.at, below) == approx(0.5, abs=0.002)


@pytest.mark.parametrize("estimator", ["bayes-gauss", "bayes-laplace", "bayes-skew"])
def test_two_labs_are_refused_with_the_reason(estimator):
    with pytest.raises(InputError, match=r"at least three .* there are 2.* no finite variance"):
        one([1, 2, 3], [1, 1, 1], excluded=[2], estimator=estimator)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ((range(201), [1] * 201), "limit for a Bayesian model is 200"),
        (([1, 2, 3], [1, 1, 1], [0.5, 5, 5]), "at least 1 degree of freedom"),
        (([1, 2, 1e14], [1, 1, 1]), "Check their units"),
    ],
)
def test_other_refusals(data, cause):
    with pytest.raises(InputError, match=cause):
        one(*data, estimator="bayes-gauss")


def test_equal_values_say_which_scales_were_used():
    outcome = comparison.evaluate(
        job([7] * 5, [2] * 5, estimator="bayes-gauss", prior="decision-tree")
    )
    assert outcome[0].kcrv.value == approx(7)
    assert sum("median u is the scale" in text for text in outcome.warnings) == 2


def test_a_far_result_that_the_model_excuses_is_pointed_out():
    data = [*np.linspace(-1, 1, 11), 1000], [1] * 12, [None] * 11 + [2]
    outcome = comparison.evaluate(job(*data, estimator="bayes-gauss"))
    assert outcome[0].labs[-1].consistent
    assert "uncertainty of L11 to be over three times" in " ".join(outcome.warnings)
    assert not one(*data, estimator="bayes-gauss", doe="independent").labs[-1].consistent
