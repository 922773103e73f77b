"""The reference value of an earlier comparison, carried over by the linking laboratories."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import linalg
from scipy.special import chdtrc

from metro.comparison._estimators import Estimate
from metro.comparison._prepared import Compared
from metro.comparison._settings import Settings
from metro.errors import InputError
from metro.statistics import ALPHA

_MOST_LINKS = 200


def linked(links: Sequence[Compared], settings: Settings) -> tuple[Estimate, float]:
    """The generalised least-squares mean of the offsets x − link_d, and their χ².

    If the offsets disagree, u is widened by their Birge ratio, and so comes from their scatter.
    """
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
    chi2, dof = float(residuals @ linalg.cho_solve(factor, residuals)), len(links) - 1
    discordant = bool(dof and chdtrc(dof, chi2) < ALPHA)
    if discordant:
        u_value *= math.sqrt(chi2 / dof)
    return Estimate(value, u_value, weights=weights, from_scatter=discordant), chi2
