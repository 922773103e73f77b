"""Long-term stability, by regression on time."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

from pydantic import Field, model_validator

from metro import rounding, units
from metro.job import Job, Result
from metro.materials import _statistics, _study
from metro.materials._statistics import ALPHA, Line
from metro.materials._study import Observation, about
from metro.quantity import Quantity

DAYS_PER_MONTH = 30.4375
_LONGEST = 12_000  # months
_SHORTEST = 1e-6  # months between the first result and the last


class TimedResult(Observation):
    """One result, with either its ``date`` or its storage time in ``months``."""

    date: datetime.date | None = None
    months: float | None = Field(default=None, ge=0, le=_LONGEST)

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if (self.date is None) == (self.months is None):
            raise ValueError("give either a date or a time in months.")
        return self


class StabilityJob(Job):
    """A stability study of one or more analytes, and the ``shelf_life`` wanted, in months."""

    kind: ClassVar[str] = "stability"
    alternatives: ClassVar[tuple[set[str], ...]] = ({"limit", "limit_percent"},)

    title: str = ""
    shelf_life: float = Field(gt=0, le=_LONGEST)
    limit: float | None = Field(default=None, gt=0, le=1e100)
    """The change from the initial value that can be accepted, in the unit of the results."""
    limit_percent: float | None = Field(default=None, gt=0, le=1e6)
    """The same, in per cent of the initial value."""
    observations: tuple[TimedResult, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.limit is not None and self.limit_percent is not None:
            raise ValueError("Give the limit in the unit of the results or in per cent, not both.")
        return self


@dataclass(frozen=True, kw_only=True)
class Stability:
    """One analyte, in its ``unit``. Times are in months from ``start``, its first date."""

    name: str
    unit: str
    mean: float
    n: int
    start: datetime.date | None
    duration: float
    intercept: float
    slope: Quantity
    """Per month, with Student's t for 95 % as its coverage factor."""
    p: float | None
    significant: bool
    s_residual: float
    lack_of_fit_p: float | None
    shelf_life: float
    u_lts: float
    limit: float | None
    months_to_limit: float | None
    """When the 95 % band first meets the limit. None with no limit, or if it never does."""
    months: tuple[float, ...]
    values: tuple[float, ...]
    _line: Line

    def band(self, months: float) -> tuple[float, float]:
        """The 95 % confidence band of the fitted line at a time."""
        centre, half = self._line.at(months), self._line.half_band(months)
        return centre - half, centre + half


@dataclass(frozen=True, kw_only=True)
class StabilityResult(Result):
    """The stability of each analyte."""

    job: StabilityJob
    analytes: tuple[Stability, ...]


def evaluate_stability(job: StabilityJob) -> StabilityResult:
    """Find each analyte's slope, and its standard uncertainty from instability, u_lts."""
    series = _study.by_series(job.observations)
    problems = [*_study.unnamed(series), *(p for s in series.items() for p in _problems(*s))]
    if job.limit and len({units.normalise(results[0].unit) for results in series.values()}) > 1:
        problems.append("The analytes are in different units, so give the limit in per cent.")
    _study.refuse(problems)
    analytes = tuple(_analyte(name, results, job) for name, results in series.items())
    warnings = [
        *job.input_warnings,
        *_study.lookalikes("analytes", series),
        *(about(each.name, text) for each in analytes for text in _warnings(each)),
    ]
    if job.shelf_life > 2 * (shortest := min(analyte.duration for analyte in analytes)):
        warnings.append(
            f"The shelf life of {_months(job.shelf_life)} is more than twice the "
            f"{_months(shortest)} studied, and rests on the line staying straight."
        )
    return StabilityResult(job=job, analytes=analytes, warnings=tuple(warnings))


def _problems(name: str, results: Sequence[TimedResult]) -> Iterator[str]:
    yield from _study.shared_problems(name, results)
    if len(results) < 3:
        yield about(name, f"at least three results are needed; found {len(results)}.")
    elif len({result.date is None for result in results}) > 1:
        yield about(name, "some results have a date and some a time in months. Use one of them.")
    elif max(months := _times(results)[1]) - min(months) < _SHORTEST:
        yield about(name, "all results are from one time; at least two times are needed.")


def _times(results: Sequence[TimedResult]) -> tuple[datetime.date | None, list[float]]:
    if dates := [result.date for result in results if result.date]:
        start = min(dates)
        return start, [(date - start).days / DAYS_PER_MONTH for date in dates]
    return None, [result.months or 0.0 for result in results]


def _analyte(name: str, results: Sequence[TimedResult], job: StabilityJob) -> Stability:
    start, months = _times(results)
    values, unit = [result.value for result in results], units.normalise(results[0].unit)
    line = _statistics.fit_line(months, values)
    limit = abs(line.at(0)) * job.limit_percent / 100 if job.limit_percent else job.limit
    per_month = units.normalise(f"{unit or 1}/month")
    return Stability(
        name=name,
        unit=unit,
        mean=line.mean,
        n=line.n,
        start=start,
        duration=max(months) - min(months),
        intercept=line.at(0),
        slope=Quantity(line.slope, line.u_slope, line.k, line.n - 2, per_month),
        p=line.p,
        significant=line.p is not None and line.p < ALPHA,
        s_residual=line.s,
        lack_of_fit_p=_statistics.lack_of_fit(line, months, values),
        shelf_life=job.shelf_life,
        u_lts=line.u_slope * job.shelf_life,
        limit=limit,
        months_to_limit=None if limit is None else _meets(line, limit),
        months=tuple(months),
        values=tuple(values),
        _line=line,
    )


def _meets(line: Line, limit: float) -> float | None:
    """The first time at which either edge of the band is ``limit`` from the initial value."""
    from scipy.optimize import brentq

    def excess(months: float) -> float:  # convex, so it rises through zero only once
        return abs(line.slope) * months + line.half_band(months) - limit

    if excess(0) >= 0:
        return 0.0
    if excess(_LONGEST) < 0:
        return None
    return float(brentq(excess, 0, _LONGEST, xtol=1e-12))


def _warnings(analyte: Stability) -> Iterator[str]:
    reached, shelf_life = analyte.months_to_limit, analyte.shelf_life
    if analyte.p is None:
        yield (
            "all results are equal, so u_lts comes out as zero, which is no bound on the "
            "instability. Record more digits."
        )
    elif analyte.significant:
        change = f"{rounding.significant(analyte.slope.value * shelf_life)} "
        change += units.pretty(analyte.unit)
        text = (
            f"the slope is significant (p = {rounding.probability(analyte.p)}). Over the shelf "
            f"life it makes a change of {change.strip()}, which u_lts does not cover."
        )
        if analyte.limit is None:
            text += " Give a limit to find the shelf life that the results support."
        elif reached and reached >= shelf_life:
            text += f" The 95 % band meets the limit after {_months(reached)}."
        yield text
    if reached == 0:
        yield "the 95 % band is wider than the limit from the start: no shelf life is supported."
    elif reached and reached < shelf_life:
        yield f"the 95 % band meets the limit after {_months(reached)}, within the shelf life."
    if analyte.lack_of_fit_p is not None and analyte.lack_of_fit_p < ALPHA:
        yield (
            "the results scatter more about the line than replicates at one time do "
            f"(p = {rounding.probability(analyte.lack_of_fit_p)}), so u_lts may be too small. "
            "Consider entering one mean for each time."
        )


def _months(months: float) -> str:
    return f"{rounding.exact(months, 3)} month" + "s" * (not math.isclose(months, 1))
