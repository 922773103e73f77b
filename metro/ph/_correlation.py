"""The correlation between the results at different temperatures."""

import math
from collections.abc import Mapping

from metro.ph._job import label
from metro.uncertainty import Budget

Correlations = dict[str, dict[str, float]]


def between(budgets: Mapping[float, Budget | None]) -> Correlations:
    """The correlation coefficient of each result with each other one, by their names.

    An input of type B is one error at every temperature: the same meters, solutions and tables
    serve them all. An input of type A is the scatter of one temperature's readings.
    """
    known = {label(t): budget for t, budget in budgets.items() if budget and budget.result.u}
    shares = {
        name: {
            line.name: (line.sensitivity or 0.0) * line.u / budget.result.u
            for line in budget.lines
            if line.type == "B"
        }
        for name, budget in known.items()
    }
    return {
        name: {
            other: math.fsum(share * shares[other].get(key, 0.0) for key, share in own.items())
            for other in shares
            if other != name
        }
        for name, own in shares.items()
    }
