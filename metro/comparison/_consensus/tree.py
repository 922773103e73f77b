"""The three tests of NIST's Decision Tree, and the procedure that their answers lead to."""

import warnings

import numpy as np

from metro.comparison._consensus.mixture import Array

_MOST_ENUMERATED = 16


def procedure(homogeneous: bool, normal: bool, symmetric: bool) -> str:
    """The name of the estimator at the end of the path."""
    if homogeneous:
        return "dersimonian-laird" if normal else "weighted-median"
    if not symmetric:
        return "bayes-skew"
    return "bayes-gauss" if normal else "bayes-laplace"


def normality(x: Array, u: Array) -> tuple[float, float] | None:
    """Shapiro and Wilk's W for (x − median)/u, and its p; None if all the results are equal."""
    from scipy.stats import shapiro

    z = (x - np.median(x)) / u
    if not np.ptp(z):
        return None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*N > 5000")  # the caller says so in its own words
        statistic, p = shapiro(z / np.ptp(z))
    return float(statistic), float(p)


def symmetry(x: Array, seed: int) -> tuple[float, float] | None:
    """Miao, Gel and Gastwirth's statistic, and its two-sided p; None if all the results are equal.

    p is the share of the ways to flip the signs of x − mean that give a statistic as large. Up to
    16 results every way is tried, so p is exact; beyond that, the ways are drawn at random.
    """
    if not np.ptp(x):
        return None
    m, deviations = len(x), x - x.mean()
    if m <= _MOST_ENUMERATED:
        flips = (np.arange(2 ** (m - 1))[:, None] >> np.arange(m)) & 1
    else:
        shape = (min(2**15, 10_000_000 // m), m)
        flips = np.random.RandomState(seed).randint(2, size=shape, dtype=np.int8)
        flips[0] = 0
    observed = float(_skewness(deviations))
    flipped = _skewness(np.where(flips, -deviations, deviations))
    return observed, float(np.mean(np.abs(flipped) >= abs(observed) - 1e-7))


def _skewness(x: Array) -> Array:
    """√m (mean − median)/J, scaled to be standard normal for many Gaussian results."""
    centred = x - np.median(x, axis=-1, keepdims=True)
    spread = np.sqrt(np.pi / 2) * np.abs(centred).mean(axis=-1)
    # Flips can make all the values equal but for rounding, and that is no asymmetry.
    spread = np.where(spread > 1e-9 * np.abs(x).max(), spread, np.inf)
    return np.sqrt(x.shape[-1] / (np.pi / 2 - 1)) * centred.mean(axis=-1) / spread
