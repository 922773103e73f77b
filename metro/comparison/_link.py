"""The reference value of an earlier comparison, carried over by the linking laboratories."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from metro.comparison._estimators import Estimate
from metro.comparison._job import Entry
from metro.comparison._settings import Settings
from metro.errors import InputError

_MOST_LINKS = 200


def linked(links: Sequence[Entry], settings: Settings) -> tuple[Estimate, float]:
    """The generalised least-squares mean of the offsets x − link_d, and their χ²."""
    if not links:
        raise InputError(
            "no included result has link_d and link_u, so there is nothing to link by."
        )
    if len(links) > _MOST_LINKS:
        raise InputError(f"there are {len(links)} linking laboratories, and the limit is 200.")
    x, u, d, u_d = np.array([(e.value, e.u, e.link_d, e.link_u) for e in links]).T
    offsets = (x - x[0]) - d
    covariance = settings.link_mutual_correlation * np.outer(u_d, u_d)
    np.fill_diagonal(covariance, u**2 + u_d**2 - 2 * settings.link_correlation * u * u_d)
    try:
        factor = linalg.cho_factor(covariance)
    except linalg.LinAlgError:
        raise InputError("the link's correlations cannot all hold at once.") from None
    precision = linalg.cho_solve(factor, np.ones(len(links)))
    weights = precision / precision.sum()
    residuals = offsets - weights @ offsets
    value, u_value = float(x[0] + weights @ offsets), 1 / math.sqrt(precision.sum())
    chi2 = float(residuals @ linalg.cho_solve(factor, residuals))
    return Estimate(value, u_value, weights=weights), chi2
