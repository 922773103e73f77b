"""The estimators of a reference value that are formulas, each with the u(d) that goes with it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from metro.comparison import _dispersion
from metro.comparison._consensus.mixture import Mixture
from metro.comparison._consensus.robust import algorithm_a
from metro.comparison._dispersion import others, weighted
from metro.comparison._prepared import Compared
from metro.comparison._results import Posterior
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.notices import Notice

Array = NDArray[np.float64]
MAD_TO_SD = 1.4826


class Sample(NamedTuple):
    """The included results, centred and scaled, so that no estimate depends on unit or offset."""

    x: Array
    u: Array
    centre: float
    scale: float

    @classmethod
    def of(cls, values: Array, uncertainties: Array) -> "Sample":
        """Centre results on their median, in units of their median u."""
        centre, scale = float(np.median(values)), float(np.median(uncertainties))
        if max(np.ptp(values), uncertainties.max()) > 1e30 * uncertainties.min():
            raise InputError("the results span over 10³⁰ times the smallest u. Check their units.")
        return cls((values - centre) / scale, uncertainties / scale, centre, scale)


@dataclass(frozen=True)
class Estimate:
    """A reference value, and what the degrees of equivalence need to know of it."""

    value: float
    u: float
    tau: float | None = None
    """The dark uncertainty, for an estimator that has one."""
    u_dark: float = 0.0
    """The part of τ that enters the degrees of equivalence."""
    weights: Array | None = None
    variance_d: Array | None = None
    """u²(d) of the included results, where it allows for their share in the value."""
    slope: float = 1.0
    """The a of u²(d) = a·u² + b for an included result."""
    k: float = 2.0
    dof: float = math.inf
    from_scatter: bool = False
    """Whether u depends on the scatter of the results, and not on their uncertainties alone."""
    deviation: Callable[[Compared, bool], Mixture | float] | None = None
    """In place of the formulas: the distribution of a result's d, or its variance. The second
    argument says whether to allow for the result's share in the value."""
    pair_widths: Callable[[Sequence[Compared]], Iterator[float]] | None = None
    """In place of the formula: U(d) of each pair of these results, as ``combinations`` has them."""
    may_be_a_result: bool = False
    """Whether in many trials the value is one of the results, whose d is then exactly zero."""
    interval: tuple[float, float] | None = None
    numerical_error: float | None = None
    trials: int | None = None
    posterior: Callable[[], Posterior] | None = None
    notes: tuple[Notice, ...] = ()


def estimate(name: str, sample: Sample, settings: Settings) -> Estimate:
    """Apply an estimator, and bring its answer back to the results' own unit."""
    if len(sample.x) < 2 and name != "weighted-mean":
        raise InputError("it needs at least two included results.")
    found, scale = _FUNCTIONS[name](sample.x, sample.u, settings), sample.scale
    return replace(
        found,
        value=sample.centre + scale * found.value,
        u=scale * found.u,
        tau=None if found.tau is None else scale * found.tau,
        u_dark=scale * found.u_dark,
        variance_d=None if found.variance_d is None else scale**2 * found.variance_d,
    )


def _weighted_mean(x: Array, u: Array, settings: Settings) -> Estimate:
    value, variance, weights = weighted(x, u**2)
    birge2 = _dispersion.chi_squared(x, u**2) / max(len(x) - 1, 1)
    excess = variance * max(birge2 - 1, 0) if settings.birge_expansion else 0.0
    # (1 − 2w)uᵢ² + u², in a form that keeps its digits when one result has nearly all the weight.
    variance_d = others(weights) * u**2 + excess
    return Estimate(
        value,
        math.sqrt(variance + excess),
        weights=weights,
        variance_d=variance_d,
        from_scatter=excess > 0,
    )


def _mean(x: Array, u: Array, settings: Settings) -> Estimate:
    m = len(x)
    if not np.ptp(x):
        raise InputError("the results are all equal, so their scatter gives it no uncertainty.")
    variance, slope = float(x.var(ddof=1)) / m, 1 - 2 / m
    return Estimate(
        float(x.mean()),
        math.sqrt(variance),
        weights=np.full(m, 1 / m),
        variance_d=slope * u**2 + variance,
        slope=slope,
        from_scatter=True,
    )


def _median(x: Array, u: Array, settings: Settings) -> Estimate:
    m, value = len(x), float(np.median(x))
    if not (mad := float(np.median(abs(x - value)))):
        raise InputError("over half of the results are equal, so the MAD gives it no uncertainty.")
    if settings.median_uncertainty == "mad":
        return Estimate(value, 1.9 * mad / math.sqrt(m - 1), from_scatter=True)  # CCQM-K91
    return Estimate(value, MAD_TO_SD * mad * math.sqrt(math.pi / (2 * m)), from_scatter=True)


def _random_effects(x: Array, u: Array, tau2: float, settings: Settings) -> Estimate:
    value, variance, weights = weighted(x, u**2 + tau2)
    rest = others(weights)
    variance_d = rest * u**2 + tau2 * (rest if settings.dark_uncertainty else weights)
    tau = math.sqrt(tau2)
    dark = tau if settings.dark_uncertainty else 0.0
    return Estimate(
        value, math.sqrt(variance), tau, dark, weights, variance_d, from_scatter=tau > 0
    )


def _dersimonian_laird(x: Array, u: Array, settings: Settings) -> Estimate:
    found = _random_effects(x, u, _dispersion.dersimonian_laird(x, u**2), settings)
    if found.weights is None or found.variance_d is None or found.tau is None:
        return found
    if settings.dl_uncertainty == "knapp-hartung":
        dof = len(x) - 1
        ratio = max(1.0, _dispersion.chi_squared(x, u**2 + found.tau**2) / dof)
        variance_d = found.variance_d + (ratio - 1) * found.u**2
        k = float(stdtrit(dof, 0.975))
        return replace(
            found,
            u=found.u * math.sqrt(ratio),
            variance_d=variance_d,
            k=k,
            dof=dof,
            from_scatter=True,
        )
    if settings.dl_uncertainty != "scatter":
        return found
    if not np.ptp(x):
        raise InputError("the results are all equal, so their scatter gives it no uncertainty.")
    variance = float(np.sum((found.weights * (x - found.value)) ** 2 / others(found.weights)))
    return replace(
        found,
        u=math.sqrt(variance),
        variance_d=found.variance_d + variance - found.u**2,
        from_scatter=True,
    )


def _mandel_paule(x: Array, u: Array, settings: Settings) -> Estimate:
    return _random_effects(x, u, _dispersion.mandel_paule(x, u**2), settings)


def _reml(x: Array, u: Array, settings: Settings) -> Estimate:
    return _random_effects(x, u, _dispersion.reml(x, u**2), settings)


def _power_moderated(x: Array, u: Array, settings: Settings) -> Estimate:
    # Pommé and Keightley's power-moderated mean, with α = 2 − 3/m.
    m, s2 = len(x), _dispersion.mandel_paule(x, u**2)
    power = 1 - 1.5 / m  # α/2
    spread2 = max(float(x.var(ddof=1)), m * weighted(x, u**2 + s2)[1])
    value, variance, weights = weighted(x, (u**2 + s2) ** power * spread2 ** (1 - power))
    variance_d = (1 - 2 * weights) * u**2 + variance
    from_scatter = s2 > 0 or spread2 == float(x.var(ddof=1))
    return Estimate(
        value,
        math.sqrt(variance),
        math.sqrt(s2),
        0.0,
        weights,
        variance_d,
        from_scatter=from_scatter,
    )


def _huber(x: Array, u: Array, settings: Settings) -> Estimate:
    value, scatter = algorithm_a(x)
    return Estimate(value, 1.25 * scatter / math.sqrt(len(x)), from_scatter=True)  # ISO 13528


_FUNCTIONS: dict[str, Callable[[Array, Array, Settings], Estimate]] = {
    "weighted-mean": _weighted_mean,
    "mean": _mean,
    "median": _median,
    "dersimonian-laird": _dersimonian_laird,
    "mandel-paule": _mandel_paule,
    "reml": _reml,
    "power-moderated": _power_moderated,
    "huber": _huber,
}
CLASSICAL = tuple(_FUNCTIONS)
