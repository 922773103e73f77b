"""The values that follow from what a form holds: means, totals and shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from metro import statistics
from metro.quantity import Quantity
from metro.submission._job import SubmissionJob
from metro.submission._rows import Bottle, Temperature, Term

MASS_LIMIT_PERCENT = 0.02
"""The bottles of CCQM-K91 agreed with their masses at dispatch within this."""


@dataclass(frozen=True, kw_only=True)
class Reported:
    """What a participant reports for one measurand, recomputed from the form's entries.

    Values and uncertainties are in the unit of the form.

    Attributes:
        measurand: Its name; on the pH form, the temperature, such as ``25 °C``.
        value: The reported value, which for an assay is usually the mean.
        result: The value with its uncertainty; None if there is no uncertainty. Its k is 2 if
            none was stated.
        U: The expanded uncertainty, only if it or its coverage factor was stated.
        n: The number of individual results of an assay.
        mean: Their mean.
        sd: Their standard deviation.
        u_budget: The root sum of squares of the budget.
        shares: Each source with its percentage of the budget's variance, largest first.
        temperature_C: The temperature in °C, on the pH form.
    """

    measurand: str
    value: float
    result: Quantity | None
    U: float | None
    n: int = 0
    mean: float | None = None
    sd: float | None = None
    u_budget: float | None = None
    shares: tuple[tuple[str, float], ...] = ()
    temperature_C: float | None = None


@dataclass(frozen=True)
class BottleCheck:
    """A bottle's change of mass in transport.

    Attributes:
        number: The number of the bottle.
        change_g: The mass on receipt less the mass at dispatch, in g.
        change_percent: The same in per cent of the mass at dispatch.
        flagged: The change is more than 0.02 %, within which most bottles of CCQM-K91 agreed.
    """

    number: str
    change_g: float
    change_percent: float
    flagged: bool


def terms_at(job: SubmissionJob, temperature: float | None) -> list[Term]:
    """The lines of the budget that hold at a temperature; for an assay, all."""
    return [t for t in job.budget if temperature is None or t.temperature_C in (None, temperature)]


def total(terms: Sequence[Term]) -> float | None:
    """The root sum of squares, or None if nothing contributes."""
    return math.hypot(*(term.size or 0.0 for term in terms)) or None


def mean_and_sd(values: Sequence[float]) -> tuple[float | None, float | None]:
    """The mean and the standard deviation, where there are enough values for them."""
    if not values:
        return None, None
    mean, sd = statistics.mean_and_sd(values)
    return mean, sd if len(values) > 1 else None


def reported(job: SubmissionJob) -> list[Reported]:
    """The result for each measurand that has a value."""
    if job.form == "pH":
        rows = sorted(job.temperatures, key=lambda row: row.temperature_C)
        return [_reported(job, row, row.value) for row in rows if row.value is not None]
    mean, _ = mean_and_sd([row.value for row in job.results])
    value = mean if job.value is None else job.value
    return [] if value is None else [_reported(job, job, value)]


def _reported(job: SubmissionJob, stated: SubmissionJob | Temperature, value: float) -> Reported:
    temperature = stated.temperature_C if isinstance(stated, Temperature) else None
    terms = terms_at(job, temperature)
    u_budget = total(terms)
    u = stated.u or (stated.U / stated.k if stated.U and stated.k else u_budget)
    result = None
    if u:
        k = stated.k or (stated.U / u if stated.U else 2.0)
        result = Quantity(value, u, k, stated.dof or math.inf, job.unit)
    shares = [(t.source, 100 * (t.size / u_budget) ** 2) for t in terms if t.size and u_budget]
    mean, sd = mean_and_sd([row.value for row in job.results])
    return Reported(
        measurand=stated.name if isinstance(stated, Temperature) else job.measurand,
        value=value,
        result=result,
        U=stated.U or (u * stated.k if u and stated.k else None),
        n=len(job.results),
        mean=mean,
        sd=sd,
        u_budget=u_budget,
        shares=tuple(sorted(shares, key=lambda share: -share[1])),
        temperature_C=temperature,
    )


def check_bottle(bottle: Bottle) -> BottleCheck | None:
    """The change of mass, if both masses are known."""
    if bottle.dispatch_g is None or bottle.receipt_g is None:
        return None
    change = bottle.receipt_g - bottle.dispatch_g
    percent = 100 * change / bottle.dispatch_g
    # Rounded, so that binary noise does not flag a bottle that is exactly at the limit.
    return BottleCheck(bottle.number, change, percent, round(abs(percent), 9) > MASS_LIMIT_PERCENT)
