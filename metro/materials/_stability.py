"""Long-term stability, by regression on time."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from pydantic import model_validator

from metro import rounding, statistics, units
from metro.job import Job, Result
from metro.materials import _outliers, _study
from metro.materials._outliers import Flag
from metro.materials._study import LARGEST, Observation, about
from metro.materials._temperatures import Arrhenius
from metro.notices import Notice, unique
from metro.quantity import Quantity
from metro.settings import setting
from metro.statistics import ALPHA, Line

DAYS_PER_MONTH = 30.4375
"""The length of a month: one twelfth of 365.25 days."""
_LONGEST = 12_000  # months
_SHORTEST = 1e-6  # months between the first result and the last


class TimedResult(Observation):
    """One result, with either its ``date`` or its storage time in ``months``."""

    date: datetime.date | None = setting(
        "Date", "Such as 2026-03-31. Give dates, or months.", default=None
    )
    months: float | None = setting("Months stored", default=None, ge=0, le=_LONGEST)

    @model_validator(mode="after")
    def _one_time(self) -> Self:
        if (self.date is None) == (self.months is None):
            raise ValueError("give either a date or a time in months.")
        return self


class StabilityJob(Job):
    """A stability study of one or more analytes."""

    kind: ClassVar[str] = "stability"
    alternatives: ClassVar[tuple[set[str], ...]] = ({"limit", "limit_percent"},)

    title: str = setting("Material", "Its name, for the report.", default="")
    shelf_life: float = setting(
        "Shelf life", "The time that the uncertainty must cover.", unit="months", gt=0, le=_LONGEST
    )
    limit: float | None = setting(
        "Acceptable change",
        "From the initial value, in the unit of the results. Metro finds when the line's 95 % "
        "band meets it.",
        default=None,
        gt=0,
        le=LARGEST,
    )
    limit_percent: float | None = setting(
        "Acceptable relative change",
        "The same, in per cent of the initial value. Give only one of the two.",
        default=None,
        unit="%",
        gt=0,
        le=1e6,
    )
    observations: tuple[TimedResult, ...] = setting("Results", min_length=1)
    reference: str = setting(
        "Reference temperature",
        "The group whose results are time zero for the others. By default, the coldest, if all "
        "its times are zero.",
        default="",
    )
    storage: str = setting("Storage temperature", "The group that gives u_lts.", default="")
    transport: str = setting(
        "Transport temperature", "The group that gives u_transport.", default=""
    )
    transport_days: float | None = setting(
        "Time in transport", default=None, unit="days", gt=0, le=3660
    )

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.limit is not None and self.limit_percent is not None:
            raise ValueError("Give the limit in the unit of the results or in per cent, not both.")
        return self


@dataclass(frozen=True, kw_only=True)
class Stability:
    """The stability of one analyte. Times are in months.

    Attributes:
        name: The analyte, with its group.
        unit: The unit of the results, of ``u_lts`` and of the limit.
        mean: The mean of all results.
        n: The number of results.
        start: The first date, from which time runs. None if storage times were given.
        duration: The time from the first result to the last.
        intercept: The line's value at time zero.
        slope: Per month, with Student's t for 95 % as its coverage factor.
        p: The probability of such a slope with no real change. None if all results are equal.
        significant: Whether ``p`` is below 0.05.
        s_residual: The standard deviation about the line, of the points that it was fitted to.
        lack_of_fit_p: The probability of so much scatter about the line, given that of the
            replicates. None if it cannot be tested.
        from_means: The line is fitted to the mean at each time, because of a lack of fit.
        shelf_life: The time that ``u_lts`` covers.
        u_lts: The standard uncertainty from long-term storage.
        limit: The change that can be accepted, if one was given.
        months_to_limit: When the 95 % band first meets the limit. None if it never does.
        months: The time of each result.
        values: The results.
        flags: A result that is far from the line.
        in_storage: This is the series at the job's storage temperature.
        u_transport: For that series, the standard uncertainty from transport.
    """

    name: str
    unit: str
    mean: float
    n: int
    start: datetime.date | None
    duration: float
    intercept: float
    slope: Quantity
    p: float | None
    significant: bool
    s_residual: float
    lack_of_fit_p: float | None
    from_means: bool = False
    shelf_life: float
    u_lts: float
    limit: float | None
    months_to_limit: float | None
    months: tuple[float, ...]
    values: tuple[float, ...]
    flags: tuple[Flag, ...] = ()
    in_storage: bool = False
    u_transport: float | None = None
    _line: Line
    _analyte: str = ""
    _warnings: tuple[Notice, ...] = field(default=(), repr=False, compare=False)

    @property
    def dof(self) -> int:
        """The degrees of freedom of ``u_lts``."""
        return self._line.dof

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The study's warnings that bear on this analyte."""
        return self._warnings

    def band(self, months: float) -> tuple[float, float]:
        """The 95 % confidence band of the fitted line, after a time in ``months``."""
        centre, half = self._line.at(months), self._line.half_band(months)
        return centre - half, centre + half


@dataclass(frozen=True, kw_only=True)
class StabilityResult(Result):
    """The outcome of a stability study.

    Attributes:
        job: The study.
        analytes: The stability of each analyte, at each temperature but the reference.
        transport: That at the transport temperature, with the time in transport as its shelf life.
        arrhenius: The predicted rate in storage, for the analytes that allow one.
        references: The groups that were taken as time zero for the others.
    """

    job: StabilityJob
    analytes: tuple[Stability, ...]
    transport: tuple[Stability, ...] = ()
    arrhenius: tuple[Arrhenius, ...] = ()
    references: tuple[str, ...] = ()

    def in_storage(self) -> list[tuple[Stability, Stability | None]]:
        """The series that give u_lts, each with the one that gives its u_transport.

        With no storage temperature named, these are all the series.
        """
        if not self.job.storage:
            return [(each, None) for each in self.analytes]
        transport = {each._analyte: each for each in self.transport}
        stored = (each for each in self.analytes if each.in_storage)
        return [
            (replace(each, name=each._analyte), transport.get(each._analyte)) for each in stored
        ]


def fitted(
    name: str,
    results: Sequence[TimedResult],
    job: StabilityJob,
    shared: Sequence[Notice],
    *,
    in_transit: bool = False,
) -> Stability:
    """One series' line, with its own warnings and the ``shared`` ones."""
    analyte = _analyte(name, results, job)
    own = (about(name, warning) for warning in _warnings(analyte, in_transit))
    return replace(analyte, _warnings=unique(shared, own, _extrapolation(analyte)))


def problems(name: str, results: Sequence[TimedResult]) -> Iterator[str]:
    """What keeps a line from being fitted to one series."""
    yield from _study.shared_problems(name, results)
    if len(results) < 3:
        yield about(name, f"at least three results are needed; found {len(results)}.")
    elif len({result.date is None for result in results}) > 1:
        yield about(name, "some results have a date and some a time in months. Use one of them.")
    elif max(months := _times(results)[1]) - min(months) < _SHORTEST:
        yield about(
            name,
            "all results are from one time; at least two times are needed."
            " If they are the reference of an isochronous study, name their temperature as that.",
        )


def _times(results: Sequence[TimedResult]) -> tuple[datetime.date | None, list[float]]:
    if dates := [result.date for result in results if result.date]:
        start = min(dates)
        return start, [(date - start).days / DAYS_PER_MONTH for date in dates]
    return None, [result.months or 0.0 for result in results]


def _analyte(name: str, results: Sequence[TimedResult], job: StabilityJob) -> Stability:
    start, months = _times(results)
    values, unit = [result.value for result in results], units.normalise(results[0].unit)
    line = of_results = statistics.fit_line(months, values)
    lack_of_fit_p = statistics.lack_of_fit(line, months, values)
    if lack_of_fit_p is not None and lack_of_fit_p < ALPHA:
        # With unequal numbers of replicates, the means can give the smaller uncertainty.
        line = max(line, _line_of_means(months, values), key=lambda each: each.u_slope)
    limit = abs(line.at(0)) * job.limit_percent / 100 if job.limit_percent else job.limit
    per_month = units.normalise(f"{unit or 1}/month")
    return Stability(
        name=name,
        unit=unit,
        mean=of_results.mean,
        n=of_results.n,
        start=start,
        duration=max(months) - min(months),
        intercept=line.at(0),
        slope=Quantity(line.slope, line.u_slope, line.k, line.dof, per_month),
        p=line.p,
        significant=line.p is not None and line.p < ALPHA,
        s_residual=line.s,
        lack_of_fit_p=lack_of_fit_p,
        from_means=line is not of_results,
        shelf_life=job.shelf_life,
        u_lts=line.u_slope * job.shelf_life,
        limit=limit,
        months_to_limit=None if limit is None else _meets(line, limit),
        months=tuple(months),
        values=tuple(values),
        flags=_outliers.about_line(months, values),
        _line=line,
    )


def _line_of_means(months: Sequence[float], values: Sequence[float]) -> Line:
    at_time: dict[float, list[float]] = {}
    for time, value in zip(months, values, strict=True):
        at_time.setdefault(time, []).append(value)
    means = [statistics.mean_and_sd(replicates)[0] for replicates in at_time.values()]
    return statistics.fit_line(list(at_time), means)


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


def _warnings(analyte: Stability, in_transit: bool) -> Iterator[Notice]:
    span, term = ("time in transport", "u_transport") if in_transit else ("shelf life", "u_lts")
    reached, shelf_life = analyte.months_to_limit, analyte.shelf_life
    yield from (flag.warning for flag in analyte.flags)
    if analyte.p is None:
        text = (
            "all results are equal, so u_lts comes out as zero, which is no bound on the "
            "instability. Record more digits."
        )
        yield Notice(text, "stability.equal-results", severity="severe")
    elif analyte.significant:
        change = f"{rounding.significant(analyte.slope.value * shelf_life)} "
        change += units.pretty(analyte.unit)
        text = (
            f"the slope is significant (p = {rounding.probability(analyte.p)}). Over the {span} "
            f"it makes a change of {change.strip()}, which {term} does not cover."
        )
        if analyte.limit is None:
            text += f" Give a limit to find the {span} that the results support."
        elif reached and reached >= shelf_life:
            text += f" The 95 % band meets the limit after {_months(reached)}."
        yield Notice(text, "stability.trend", severity="severe")
    if reached is not None and reached < shelf_life:
        text = "the 95 % band is wider than the limit from the start: no shelf life is supported."
        if reached:
            text = f"the 95 % band meets the limit after {_months(reached)}, within the {span}."
        yield Notice(text, "stability.limit", severity="severe")
    if analyte.lack_of_fit_p is not None and analyte.lack_of_fit_p < ALPHA:
        text = (
            "the results scatter more about the line than replicates at one time do "
            f"(p = {rounding.probability(analyte.lack_of_fit_p)}), so "
        )
        if analyte.from_means:
            text += f"the line and {term} are from the means at the {analyte.dof + 2} times."
        else:
            text += f"{term} may be too small."
        text += " Check that the change is not curved."
        yield Notice(text, "stability.lack-of-fit", severity="severe")


def _extrapolation(analyte: Stability) -> Iterator[Notice]:
    if analyte.shelf_life > 2 * analyte.duration:
        text = (
            f"The shelf life of {_months(analyte.shelf_life)} is more than twice the "
            f"{_months(analyte.duration)} studied, and rests on the line staying straight."
        )
        yield Notice(text, "stability.extrapolation", severity="severe")


def _months(months: float) -> str:
    return f"{rounding.exact(months, 3)} {'month' if math.isclose(months, 1) else 'months'}"
