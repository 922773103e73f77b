"""The estimators that give a whole distribution, as estimates: Bayesian, and by Monte Carlo."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from metro.comparison._consensus import posterior, quadrature, resampling, skew
from metro.comparison._consensus.hierarchy import Hierarchy
from metro.comparison._consensus.mixture import Array, Mixture
from metro.comparison._estimators import Estimate, Sample, estimate
from metro.comparison._prepared import Compared
from metro.comparison._results import Curve, Posterior
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.notices import Notice

BAYESIAN = ("bayes-gauss", "bayes-laplace", "bayes-skew")
SAMPLED = ("mc-median", "weighted-median", "linear-pool")
_CURVE_POINTS = 81
_ROUGH = 0.02  # a numerical error above this fraction of u can reach the printed digits
_LONG_TAILS = Notice(
    "the KCRV's distribution is far from Gaussian, and its 95 % interval is much wider than ± 2u. "
    "Quote U, and do not derive it from u.",
    "comparison.long-tails",
)


class Ordered:
    """The included results in rising order, so that no random draw depends on the order of rows."""

    def __init__(self, included: Sequence[Compared]) -> None:
        self.entries = sorted(included, key=lambda e: (e.value, e.u, e.dof or math.inf, e.lab))
        self.place = {entry.lab: i for i, entry in enumerate(self.entries)}
        rows = [(e.value, e.u, e.dof or math.inf) for e in self.entries]
        self.x, self.u, self.dof = np.array(rows).T
        self.sample = Sample.of(self.x, self.u)


def bayesian(name: str, included: Sequence[Compared], settings: Settings) -> Estimate:
    """The posterior mean and standard deviation of μ, and the posterior median of τ."""
    data, dark = Ordered(included), settings.dark_uncertainty
    model = Hierarchy.of(data.x, data.u, data.dof, settings.prior)
    if name == "bayes-skew":
        found = skew.fit(model, settings.seed)
    else:
        found = quadrature.fit(model, "gauss" if name == "bayes-gauss" else "laplace")

    def deviation(entry: Compared, inside: bool) -> Mixture:
        if inside:
            return found.inside(data.place[entry.lab], dark=dark)
        return found.outside(entry.u, dark=dark)

    def pair_widths(entries: Sequence[Compared]) -> Iterator[float]:
        outside = [entry for entry in entries if entry.lab not in data.place]
        labs = [entry.lab for entry in (*data.entries, *outside)]
        pairs = found.pairs(np.array([entry.u for entry in outside]), dark=dark)
        widths = {frozenset((labs[i], labs[j])): each.half_width() for i, j, each in pairs}
        return (widths[frozenset((a.lab, b.lab))] for a, b in combinations(entries, 2))

    low, high = (found.value + found.spread.quantile(p) for p in (0.025, 0.975))
    return Estimate(
        found.value,
        found.u,
        found.tau_quantile(0.5),
        k=found.spread.half_width() / found.u,
        deviation=deviation,
        pair_widths=pair_widths,
        interval=(low, high),
        numerical_error=found.error * found.u,
        posterior=lambda: _described(found, settings),
        notes=(*model.notes, *_warnings(found, data, settings)),
    )


def _warnings(found: posterior.Posterior, data: Ordered, settings: Settings) -> Iterator[Notice]:
    if found.error > _ROUGH:
        yield Notice(
            f"the numerical error is {100 * found.error:.0f} % of u, so the last digit is unsure.",
            "comparison.numerical-error",
        )
    if settings.doe != "correlated":
        return
    for i, entry in enumerate(data.entries):
        # With few dof the model can put a far result down to its σ, and it then looks consistent.
        if entry.dof and found.sigma_median(i) > 3 * entry.u:
            yield Notice(
                f"the model takes the uncertainty of {entry.lab} to be over three times its stated "
                "u, and U(d) includes that. To test the stated u, take each result as independent "
                "of the KCRV.",
                "comparison.uncertainty-enlarged",
                subjects=[entry.lab],
            )


def _described(found: posterior.Posterior, settings: Settings) -> Posterior:
    mu = np.linspace(found.spread.quantile(0.002), found.spread.quantile(0.998), _CURVE_POINTS)
    tau = np.linspace(found.tau_quantile(0.002), found.tau_quantile(0.99), _CURVE_POINTS)
    return Posterior(
        settings.prior,
        (found.tau_quantile(0.025), found.tau_quantile(0.975)),
        Curve(tuple((found.value + mu).tolist()), tuple(found.spread.density(mu).tolist())),
        Curve(tuple(tau.tolist()), tuple(found.tau_density(tau).tolist())),
    )


def sampled(name: str, included: Sequence[Compared], settings: Settings) -> Estimate:
    """One of ``SAMPLED``, or DerSimonian-Laird with the bootstrap."""
    if len(included) < 2:
        raise InputError("it needs at least two included results.")
    data = Ordered(included)
    (x, u, centre, scale), seed = data.sample, settings.seed
    count = resampling.trial_count(settings.trials, len(x))
    if name == "mc-median":
        trials = resampling.monte_carlo_median(x, u, count, seed)
    elif name == "weighted-median":
        trials = resampling.bootstrap_weighted_median(x, u, data.dof, count, seed)
    elif name == "linear-pool":
        weights = _pool_weights(data.entries, settings)
        trials = resampling.linear_pool(x, u, data.dof, weights, count, seed)
    else:
        trials = resampling.bootstrap_dersimonian_laird(x, u, data.dof, count, seed)
    errors = Mixture.of_draws(trials.errors).times(scale)

    def deviation(entry: Compared, inside: bool) -> Mixture:
        if inside and trials.deviations is not None:
            return Mixture.of_draws(trials.deviations[data.place[entry.lab]]).times(scale)
        if name == "linear-pool" and entry.dof:
            own = resampling.unit_student(np.random.RandomState(seed + 1), entry.dof, count)
            return Mixture.of_draws(entry.u / scale * own - trials.errors).times(scale)
        return errors.plus(entry.u**2)

    value, k = centre + scale * trials.value, errors.half_width() / (scale * trials.u)
    low, high = (value + scale * np.quantile(trials.errors, [0.025, 0.975])).tolist()
    found = Estimate(
        value,
        scale * trials.u,
        k=k,
        deviation=deviation,
        may_be_a_result=name == "mc-median",
        interval=(low, high),
        numerical_error=scale * trials.standard_error,
        trials=count,
        notes=(_LONG_TAILS,) if k > 3 else (),
    )
    if name == "linear-pool":
        weights = _pool_weights(included, settings)
        return replace(found, weights=weights / weights.sum())
    if trials.tau2 is not None:
        return _bootstrapped(found, Mixture.of_draws(trials.tau2), scale, included, settings)
    return found


def _bootstrapped(
    found: Estimate, tau2: Mixture, scale: float, included: Sequence[Compared], settings: Settings
) -> Estimate:
    """DerSimonian-Laird's τ and weights, with the bootstrap's uncertainties."""
    sample = Sample.of(*np.array([(e.value, e.u) for e in included]).T)
    plain = estimate("dersimonian-laird", sample, settings)
    found, drawn = replace(found, tau=plain.tau, weights=plain.weights), found.deviation
    assert drawn is not None and plain.weights is not None
    if not settings.dark_uncertainty:
        variance_d = (1 - 2 * plain.weights) * (sample.u * sample.scale) ** 2 + found.u**2
        return replace(found, deviation=None, variance_d=variance_d)

    def deviation(entry: Compared, inside: bool) -> Mixture | float:
        spread = drawn(entry, inside)
        return (
            spread.plus(plain.u_dark**2) if isinstance(spread, Mixture) and not inside else spread
        )

    def pair_widths(entries: Sequence[Compared]) -> Iterator[float]:
        between = Mixture(tau2.weights, 0.0, 2 * scale**2 * tau2.centres)
        return (between.plus(a.u**2 + b.u**2).half_width() for a, b in combinations(entries, 2))

    return replace(found, deviation=deviation, pair_widths=pair_widths)


def _pool_weights(entries: Sequence[Compared], settings: Settings) -> Array:
    given = {each.lab: each.weight for each in settings.pool_weights}
    weights = np.array([given.get(entry.lab, 1.0) for entry in entries])
    if not weights.any():
        raise InputError("the weights of the included results are all zero.")
    return weights
