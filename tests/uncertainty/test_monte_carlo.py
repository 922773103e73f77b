"""The propagation of distributions, against results that are known exactly."""

import math

import pytest
from pytest import approx
from scipy import stats

from metro import InputError
from metro.uncertainty import Input, monte_carlo, propagate

SHAPES = {
    "normal": ({"u": 1}, stats.norm()),
    "t": ({"u": 1, "dof": 7}, stats.t(7)),
    "rectangular": ({"half_width": 1, "distribution": "rectangular"}, stats.uniform(-1, 2)),
    "triangular": ({"half_width": 1, "distribution": "triangular"}, stats.triang(0.5, -1, 2)),
    "arcsine": ({"half_width": 1, "distribution": "arcsine"}, stats.arcsine(-1, 2)),
}
NORMAL = Input(value=0, u=1)


def shaped(name):
    return Input(value=0, **SHAPES[name][0])


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("correlations", [[], [("a", "b", 0.6)]])
def test_each_input_has_its_own_distribution(name, correlations):
    budget = propagate("a", {"a": shaped(name), "b": NORMAL}, correlations=correlations)
    run, exact = monte_carlo(budget, 200_000), SHAPES[name][1]
    assert run.u == approx(exact.std(), rel=0.01)
    assert run.symmetric == approx(exact.interval(0.95), rel=0.015)
    middle, density = run.density()[40]
    assert density == approx(exact.pdf(middle), rel=0.12)


def test_observations_have_students_distribution():
    run = monte_carlo(
        propagate("a", {"a": Input(observations=[0.10121, 0.10135, 0.10128, 0.1014])})
    )
    assert run.symmetric == approx((0.101178, 0.101442), abs=1.5e-6)
    assert run.validates_first_order is True


@pytest.mark.parametrize("pair", ["rectangular rectangular", "arcsine normal", "triangular t"])
def test_correlated_inputs_have_the_stated_correlation(pair):
    first, second = pair.split()
    inputs = {"a": shaped(first), "b": shaped(second)}
    run = monte_carlo(propagate("a*b", inputs, correlations=[("a", "b", -0.6)]), 300_000)
    assert run.mean / SHAPES[first][1].std() / SHAPES[second][1].std() == approx(-0.6, abs=0.007)


@pytest.mark.parametrize("name", ["normal", "rectangular", "t"])
def test_full_correlation_cancels(name):
    inputs = dict.fromkeys("ab", shaped(name))
    run = monte_carlo(propagate("a - b", inputs, correlations=[("a", "b", 1)]), 10_000)
    assert run.u < 1e-12
    assert run.validates_first_order is True


def test_a_correlation_out_of_reach_is_reported():
    inputs = {"a": shaped("arcsine"), "b": NORMAL}
    run = monte_carlo(propagate("a - b", inputs, correlations=[("a", "b", 1)]), 10_000)
    assert "cannot have quite" in run.warnings[0]


def test_inputs_from_one_sample_share_their_spread():
    inputs = dict.fromkeys("abc", Input(value=0, u=1, dof=3))
    run = monte_carlo(propagate("a + b + c", inputs, together=["abc"]), 400_000)
    assert run.symmetric == approx(stats.t(3, scale=math.sqrt(3)).interval(0.95), rel=0.015)


def test_the_shortest_interval_of_a_skewed_result():
    run = monte_carlo(propagate("a^2 + b^2", {"a": NORMAL, "b": NORMAL}), 400_000)
    assert run.shortest == approx((0, stats.chi2(2).ppf(0.95)), abs=0.05)
    assert run.validates_first_order is False


def test_the_seed_decides_and_the_threads_do_not():
    budget = propagate("a*exp(b)", {"a": shaped("t"), "b": NORMAL}, correlations=[("a", "b", 0.3)])
    runs = {monte_carlo(budget, 54_321, seed=4, threads=n) for n in (1, 2, 7)}
    assert len(runs) == 1
    assert monte_carlo(budget, 54_321, seed=5).mean != runs.pop().mean


def test_trials_outside_the_domain_are_counted():
    run = monte_carlo(propagate("sqrt(a)", {"a": Input(value=1, u=1)}), 100_000)
    assert run.undefined_trials / run.trials == approx(stats.norm.cdf(-1), abs=0.004)
    assert f"undefined in {run.undefined_trials} of 100000" in run.warnings[0]
    assert run.validates_first_order is False


def test_a_linear_model_is_not_condemned_by_the_runs_own_scatter():
    budget = propagate("a", {"a": Input(value=0, u=0.99)})  # the tightest tolerance
    assert all(monte_carlo(budget, 50_000, seed=seed).validates_first_order for seed in range(30))


def test_few_trials_give_no_verdict():
    budget = propagate("a", {"a": Input(value=0, u=0.5)})
    assert monte_carlo(budget, 2000).validates_first_order is None


def test_a_given_k_is_tested_at_the_coverage_that_it_claims():
    run = monte_carlo(propagate("a", {"a": NORMAL}, k=2), 200_000)
    assert (run.probability, run.validates_first_order) == (approx(0.9545, abs=1e-4), True)


def test_the_adaptive_run_goes_on_until_the_digits_are_stable():
    budget = propagate("a", {"a": Input(value=0, u=0.5)})
    coarse, fine = (monte_carlo(budget, 10**7, adaptive=True, digits=n) for n in (1, 2))
    # The ends' standard error is 2.67 u/√M, and twice that must fall to 0.005.
    assert coarse.trials == 100_000
    assert fine.trials == approx((2 * 2.67 * 0.5 / 0.005) ** 2, rel=0.6)
    assert fine.symmetric == approx((-0.98, 0.98), abs=0.01)
    cut_short = monte_carlo(budget, 200_000, adaptive=True, digits=3)
    assert "limit of 200000" in cut_short.warnings[0]


def test_exact_inputs_alone():
    run = monte_carlo(propagate("a/3", {"a": 1.0}), 1000)
    assert (run.mean, run.u, run.density(), run.validates_first_order) == (1 / 3, 0, (), True)


def test_leading_digits_are_not_lost():
    run = monte_carlo(propagate("a", {"a": Input(value=1e12, u=0.1)}), 100_000)
    assert run.u == approx(0.1, rel=0.01)


def test_no_variance_is_pointed_out():
    run = monte_carlo(propagate("a", {"a": Input(observations=[1, 2, 4])}), 10_000)
    assert "no variance" in run.warnings[0]


@pytest.mark.parametrize(
    ("trials", "k", "cause"), [(10**7 + 1, 2, "limit"), (0, 2, "minimum"), (1000, 6, "too few")]
)
def test_limits(trials, k, cause):
    with pytest.raises(InputError, match=cause):
        monte_carlo(propagate("a", {"a": NORMAL}, k=k), trials)
