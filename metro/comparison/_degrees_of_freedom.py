"""The degrees of freedom of a reference value's standard uncertainty."""

import math
from collections.abc import Sequence

from scipy.special import ndtri, stdtridf

from metro.comparison._estimators import Estimate
from metro.comparison._prepared import Compared
from metro.statistics import effective_dof

_GAUSSIAN_K = float(ndtri(0.975))


def degrees_of_freedom(reference: Estimate, used: Sequence[Compared]) -> float:
    """Those of a reference value that was found from the ``used`` results."""
    if reference.interval:
        # Student's t with these gives the 95 % interval of the estimator's own distribution.
        return float(stdtridf(0.975, reference.k)) if reference.k > _GAUSSIAN_K else math.inf
    if reference.from_scatter:
        return len(used) - 1
    if reference.weights is None:  # a value from outside
        return math.inf
    terms = [
        (float(weight) * entry.u, entry.dof or math.inf)
        for weight, entry in zip(reference.weights, used, strict=True)
    ]
    return effective_dof(terms, reference.u)
