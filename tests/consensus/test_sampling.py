"""The bootstrap, Knapp-Hartung, the medians, Algorithm A and the linear pool."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from metro import InputError
from metro.comparison._consensus import resampling
from metro.comparison._consensus.robust import weighted_median
from tests.consensus.cases import PCB28, expected, of_file, one
from tests.consensus.jags import DATA

X, U, DOF = (np.array(column, float) for column in DATA["pcb28"].values())


def test_nists_published_bootstrap():
    found = of_file(PCB28, estimator="dersimonian-laird", dl_uncertainty="bootstrap")
    assert round(found.kcrv.value, 1) == 33.6
    assert found.kcrv.u == approx(0.77, abs=0.02)  # 10,000 trials scatter by 0.006
    assert found.tau == approx(1.7114154)


def test_the_bootstraps_tau_has_the_moments_of_cochrans_q():
    """Where Q is far above m − 1, no draw is cut off at zero, and simulated Qs can be compared."""
    random = np.random.default_rng(0)
    u = random.uniform(0.05, 0.5, 12)
    x = random.normal(0, 5, 12)
    tau = one(x, u, estimator="dersimonian-laird").tau
    drawn = random.normal(0, np.hypot(u, tau), (200_000, 12))
    w = u**-2
    q = np.sum(w * (drawn - np.average(drawn, axis=1, weights=w)[:, None]) ** 2, axis=1)
    simulated = (q - 11) / (w.sum() - w @ w / w.sum())
    tau2 = resampling.bootstrap_dersimonian_laird(x, u, np.full(12, np.inf), 100_000, 1).tau2
    assert (tau2.mean(), tau2.std()) == approx((simulated.mean(), simulated.std()), rel=0.015)


def test_the_bootstraps_equivalences_approach_the_formulas_for_many_results():
    random = np.random.default_rng(1)
    data = random.normal(0, 2, 41), random.uniform(0.5, 1.5, 41), None, [40]
    for dark in (True, False):
        settings = {"estimator": "dersimonian-laird", "dark_uncertainty": dark}
        drawn = one(*data, **settings, dl_uncertainty="bootstrap", trials=20_000)
        plain = one(*data, **settings)
        assert [x.u_d for x in drawn.labs] == approx([x.u_d for x in plain.labs], rel=0.025)
        assert drawn.bilateral[5].U_d == approx(plain.bilateral[5].U_d, rel=0.025)


def test_knapp_hartung_agrees_with_statsmodels():
    from statsmodels.stats.meta_analysis import combine_effects

    x, u = np.array([0.1, 0.3, 9.0, -0.2, -6.0]), np.array([0.1, 0.2, 3.0, 0.1, 2.5])
    theirs = combine_effects(x, u**2, method_re="dl", use_t=True)
    ours = one(x, u, estimator="dersimonian-laird", dl_uncertainty="knapp-hartung").kcrv
    assert theirs.sd_eff_w_re_hksj > theirs.sd_eff_w_re
    assert (ours.u, ours.dof) == approx((theirs.sd_eff_w_re_hksj, 4))
    assert (ours.value - ours.U, ours.value + ours.U) == approx(tuple(theirs.conf_int()[3]))
    # The adjustment never makes u smaller.
    pcb = of_file(PCB28, estimator="dersimonian-laird", dl_uncertainty="knapp-hartung").kcrv
    assert (pcb.u, pcb.k) == approx((0.7449979, 2.5705818))


def test_algorithm_a_agrees_with_r(checks):
    for path, theirs in expected(checks).items():
        ours, scatter = of_file(path, estimator="huber").kcrv, theirs["algorithm_a"]["s"]
        assert ours.value == approx(theirs["algorithm_a"]["mu"], abs=1e-6 * scatter), path.name
        assert ours.u == approx(1.25 * scatter / math.sqrt(theirs["n"]), rel=1e-6), path.name


def test_algorithm_a_with_a_mad_of_zero():
    assert one([5, 5, 5, 4, 6], [1] * 5, estimator="huber").kcrv.value == approx(5)
    with pytest.raises(InputError, match="robust scatter is zero"):
        one([5] * 9 + [6], [1] * 10, estimator="huber")


def test_the_monte_carlo_median_of_three_equal_results():
    """The median of three standard normals has variance 1 − √3/π, and covariance ⅓ with each."""
    found = one([4, 4, 4, 4], [2] * 4, excluded=[3], estimator="mc-median")
    variance = 1 - math.sqrt(3) / math.pi
    assert found.kcrv.value == approx(4, abs=4 * found.numerical_error)
    assert found.kcrv.u == approx(2 * math.sqrt(variance), rel=0.01)
    wanted = 2 * np.sqrt([1 + variance - 2 / 3] * 3 + [1 + variance])
    assert [lab.u_d for lab in found.labs] == approx(wanted, rel=0.01)


def test_a_result_that_is_always_the_median_has_no_verdict():
    found = one([0, 100, 200], [1, 1, 1], estimator="mc-median")
    assert found.kcrv.u == approx(1, rel=0.01)
    assert found.labs[0].u_d == approx(math.sqrt(2), rel=0.01)
    assert (found.labs[1].En, found.labs[1].U_min_cmc) == (None, 2)
    nearly = [one([0, 4, 9 + i / 7], [1, 1, 1], estimator="mc-median").labs[1] for i in range(6)]
    assert all(lab.consistent for lab in nearly)


@pytest.mark.parametrize("seed", range(5))
def test_the_weighted_median_minimises_the_weighted_distances(seed):
    random = np.random.default_rng(seed)
    x, w = random.normal(size=8), random.exponential(size=8)
    assert weighted_median(x, w) == min(x, key=lambda at: w @ abs(x - at))
    assert weighted_median(x, np.full(8, 0.1)) == approx(np.median(x))


def test_the_weighted_medians_uncertainty():
    # One result with all the weight: the 68.27 % half-width of its own Laplace distribution.
    alone = one([0, 1, 2], [100, 0.1, 100], estimator="weighted-median").kcrv
    assert (alone.value, alone.u) == approx((1, -0.1 / math.sqrt(2) * math.log(0.3173)), rel=0.02)
    # Many results are resampled, and u nears the median's √(π/2m) σ.
    x = stats.norm.ppf((np.arange(401) + 0.5) / 401)
    many = one(x, [1] * 401, estimator="weighted-median", trials=4000).kcrv
    assert many.u == approx(math.sqrt(math.pi / 802), rel=0.06)


def test_the_linear_pool_against_its_density():
    weights = [{"lab": "L0", "weight": 3}, {"lab": "L2", "weight": 0}]
    found = one(
        [0, 4, 50], [1, 2, 1], [None, 8, None], estimator="linear-pool", pool_weights=weights
    )
    parts = (0.75, stats.norm(0, 1)), (0.25, stats.t(8, 4, 2 * math.sqrt(6 / 8)))
    variance, _ = integrate.quad(
        lambda z: sum(w * part.pdf(z) for w, part in parts) * (z - 1) ** 2, -np.inf, np.inf
    )
    assert (found.kcrv.value, found.kcrv.u**2) == approx((1, variance))
    below = [sum(w * part.cdf(end) for w, part in parts) for end in found.interval]
    assert below == approx([0.025, 0.975], abs=0.002)
    assert [lab.weight for lab in found.labs] == [0.75, 0.25, 0]
    assert found.labs[1].u_d == approx(math.sqrt(variance + 4), rel=0.01)


def test_nists_published_linear_pool_is_within_its_own_sampling_noise():
    """NIST samples Student's t for 2 dof, which has no variance, so its u scatters upward."""
    found = of_file(PCB28, estimator="linear-pool")
    assert round(found.kcrv.value, 1) == 33.6
    random = np.random.RandomState(0)
    scales = U / np.where(DOF > 2, np.sqrt(DOF / np.maximum(DOF - 2, 1)), 1.98)
    runs = [(X + scales * random.standard_t(DOF, (16_667, 6))).std() for _ in range(150)]
    assert found.kcrv.u == approx(np.median(runs), rel=0.01)
    assert np.median(runs) < 1.55 < max(runs)
    # From the example in the Consensus Builder's source.
    assert [lab.U_d for lab in found.labs] == approx([3.40, 2.93, 3.14, 2.64, 2.68, 2.67], rel=0.03)


def test_too_many_trials_are_refused():
    with pytest.raises(InputError, match="limit for 20 results is 5,000,000 trials"):
        one(range(20), [1] * 20, estimator="mc-median", trials=10**7)
