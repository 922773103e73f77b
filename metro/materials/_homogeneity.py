"""Between-bottle homogeneity, by one-way analysis of variance."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal

from pydantic import Field

from metro import rounding, units
from metro.job import Job, Result
from metro.materials import _statistics, _study
from metro.materials._statistics import ALPHA
from metro.materials._study import Observation, Value, about
from metro.quantity import Quantity

_FEW_REPLICATES = 5  # degrees of freedom


class BottleResult(Observation):
    """One result from one bottle."""

    bottle: str = Field(min_length=1)
    filled: Value | None = None
    """The bottle's place in the filling order. By default, the number in its name."""
    sequence: Value | None = None
    """The result's place in the order of measurement, to test for drift."""


class HomogeneityJob(Job):
    """A homogeneity study of one or more analytes."""

    kind: ClassVar[str] = "homogeneity"

    title: str = ""
    observations: tuple[BottleResult, ...] = Field(min_length=1)


@dataclass(frozen=True)
class Bottle:
    """A bottle's results. ``filled`` is its place in the filling order, if that is known."""

    name: str
    filled: float | None
    values: tuple[float, ...]
    mean: float


@dataclass(frozen=True)
class Trend:
    """A line's ``slope`` for each step of an order, and the probability ``p`` of it by chance."""

    slope: Quantity
    intercept: float
    p: float
    significant: bool


@dataclass(frozen=True, kw_only=True)
class Homogeneity:
    """One analyte, in its ``unit``. With one result a bottle, the ANOVA's figures are None."""

    name: str
    unit: str
    mean: float
    n: int
    s_r: float | None = None
    s_bb: float | None = None
    u_bb_min: float | None = None
    u_hom: float
    basis: Literal["s_bb", "u_bb_min", "standard deviation"]
    """Which figure ``u_hom`` is."""
    n0: float
    ms_between: float
    ms_within: float | None = None
    dof_between: int
    dof_within: int
    F: float | None = None
    p: float | None = None
    filling_trend: Trend | None
    measurement_drift: Trend | None
    bottles: tuple[Bottle, ...]


@dataclass(frozen=True, kw_only=True)
class HomogeneityResult(Result):
    """The homogeneity of each analyte."""

    job: HomogeneityJob
    analytes: tuple[Homogeneity, ...]


def evaluate_homogeneity(job: HomogeneityJob) -> HomogeneityResult:
    """Find each analyte's between-bottle standard uncertainty, u_hom."""
    series = _study.by_series(job.observations)
    _study.refuse([*_study.unnamed(series), *(p for s in series.items() for p in _problems(*s))])
    analytes = tuple(_analyte(name, results) for name, results in series.items())
    warnings = [
        *job.input_warnings,
        *_study.lookalikes("analytes", series),
        *_study.lookalikes("bottles", (each.bottle for each in job.observations)),
        *(about(analyte.name, text) for analyte in analytes for text in _warnings(analyte)),
    ]
    return HomogeneityResult(job=job, analytes=analytes, warnings=tuple(warnings))


def _problems(name: str, results: Sequence[BottleResult]) -> Iterator[str]:
    yield from _study.shared_problems(name, results)
    places: dict[str, set[float | None]] = defaultdict(set)
    for result in results:
        places[result.bottle] |= {result.filled} - {None}
    if len(places) < 2:
        yield about(name, "all results are from one bottle; at least two bottles are needed.")
    for bottle, given in places.items():
        if len(given) > 1:
            yield about(name, f"bottle “{bottle}” has more than one place in the filling order.")
        elif not given and any(places.values()):
            yield about(name, f"bottle “{bottle}” has no place in the filling order; others have.")
    if len({result.sequence is None for result in results}) > 1:
        yield about(name, "give the order of measurement for every result, or for none.")


def _analyte(name: str, results: Sequence[BottleResult]) -> Homogeneity:
    values = [result.value for result in results]
    table = _statistics.anova([result.bottle for result in results], values)
    unit, bottles = units.normalise(results[0].unit), _bottles(results)
    s_r = s_bb = u_bb_min = None
    basis: Literal["s_bb", "u_bb_min", "standard deviation"] = "standard deviation"
    u_hom = table.s_between
    if table.dof_within:
        s_r, root_n0 = table.s_within, math.sqrt(table.n0)
        # The difference of the mean squares, as a product so that neither is formed.
        s_bb = math.sqrt(max(0.0, table.s_between - s_r)) * math.sqrt(table.s_between + s_r)
        s_bb /= root_n0
        u_bb_min = s_r / root_n0 * (2 / table.dof_within) ** 0.25
        u_hom, basis = max(s_bb, u_bb_min), "s_bb" if s_bb > u_bb_min else "u_bb_min"
    return Homogeneity(
        name=name,
        unit=unit,
        mean=_statistics.mean(values),
        n=len(values),
        s_r=s_r,
        s_bb=s_bb,
        u_bb_min=u_bb_min,
        u_hom=u_hom,
        basis=basis,
        n0=table.n0,
        ms_between=table.s_between**2,
        ms_within=None if s_r is None else s_r**2,
        dof_between=table.dof_between,
        dof_within=table.dof_within,
        F=table.F,
        p=table.p,
        # Replicates share their bottle's deviation, so only the bottles' means are independent.
        filling_trend=_trend([b.filled for b in bottles], [b.mean for b in bottles], unit),
        measurement_drift=_trend([result.sequence for result in results], values, unit),
        bottles=bottles,
    )


def _bottles(results: Sequence[BottleResult]) -> tuple[Bottle, ...]:
    values = defaultdict(list)
    for result in results:
        values[result.bottle].append(result.value)
    given = {result.bottle: result.filled for result in results if result.filled is not None}
    places = given or _numbered(list(values))
    return tuple(
        Bottle(name, places.get(name), tuple(values[name]), _statistics.mean(values[name]))
        for name in sorted(values, key=lambda name: places.get(name, 0))
    )


def _numbered(names: Sequence[str]) -> Mapping[str, float]:
    """The bottles' numbers, if their names differ in nothing else: ``7``, or ``B-007``."""
    parts = [re.fullmatch(r"(|.*\D)(\d{1,15})(\D*)", name) for name in names]
    numbered = [part for part in parts if part]
    if len(numbered) < len(names) or len({(part[1], part[3]) for part in numbered}) > 1:
        return {}
    return {part[0]: float(part[2]) for part in numbered}


def _trend(order: Sequence[float | None], values: Sequence[float], unit: str) -> Trend | None:
    steps = [step for step in order if step is not None]
    if len(set(steps)) < 3:
        return None
    line = _statistics.fit_line(steps, values)
    if line.p is None:
        return None
    slope = Quantity(line.slope, line.u_slope, line.k, line.n - 2, unit)
    return Trend(slope, line.at(0), line.p, line.p < ALPHA)


def _warnings(analyte: Homogeneity) -> Iterator[str]:
    if not analyte.u_hom:
        yield (
            "all results are equal, so u_hom comes out as zero, which is no bound on the "
            "inhomogeneity. Record more digits."
        )
    elif analyte.s_r == 0:
        yield "the replicates of every bottle are equal. Were they rounded, or entered twice?"
    elif 0 < analyte.dof_within < _FEW_REPLICATES:
        yield (
            f"the repeatability rests on few replicates (ν = {analyte.dof_within}), "
            "so u_hom is poorly known."
        )
    if (trend := analyte.filling_trend) and trend.significant:
        yield (
            f"the bottles show a trend in filling order (p = {rounding.probability(trend.p)}). "
            "Those at the ends of the batch may differ by more than u_hom suggests."
        )
    if (drift := analyte.measurement_drift) and drift.significant:
        yield (
            f"the results drift in the order of measurement (p = {rounding.probability(drift.p)}). "
            "They were not corrected for it."
        )
