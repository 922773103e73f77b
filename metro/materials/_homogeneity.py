"""Between-bottle homogeneity, by one-way analysis of variance."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal

from metro import rounding, statistics, units
from metro.job import Job, Result
from metro.materials import _outliers, _study
from metro.materials._outliers import Flag
from metro.materials._study import LARGEST, Observation, about
from metro.notices import Notice, unique
from metro.quantity import Quantity
from metro.settings import setting

_FEW_REPLICATES = 5  # degrees of freedom


class BottleResult(Observation):
    """One result from one bottle."""

    bottle: str = setting(
        "Bottle", "One row for each result; repeat the bottle for its replicates.", min_length=1
    )
    filled: float | None = setting(
        "Filling order",
        "The bottle's place in it. By default, the number in the bottle's name.",
        default=None,
        ge=-LARGEST,
        le=LARGEST,
    )
    sequence: float | None = setting(
        "Measurement order",
        "The result's place in it. If it is given, the measurements are tested for drift.",
        default=None,
        ge=-LARGEST,
        le=LARGEST,
    )

    @property
    def holder(self) -> str:
        """The bottle."""
        return self.bottle


class HomogeneityJob(Job):
    """A homogeneity study of one or more analytes."""

    kind: ClassVar[str] = "homogeneity"

    title: str = setting("Material", "Its name, for the report.", default="")
    observations: tuple[BottleResult, ...] = setting("Results", min_length=1)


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
    """The homogeneity of one analyte. With one result a bottle, what needs replicates is None.

    Attributes:
        name: The analyte, with its group.
        unit: The unit of the results, and of each standard deviation and uncertainty here.
        mean: The mean of all results.
        n: The number of results.
        s_r: The repeatability standard deviation.
        s_bb: The standard deviation between bottles.
        u_bb_min: The inhomogeneity that the repeatability could hide.
        u_hom: The standard uncertainty from differences between bottles.
        basis: Which of these ``u_hom`` is.
        n0: The effective number of results for each bottle.
        ms_between: The mean square between bottles.
        ms_within: The mean square within bottles.
        dof_between: The degrees of freedom of ``ms_between``.
        dof_within: The degrees of freedom of ``ms_within``.
        F: The ratio of the mean squares.
        p: The probability of so large an F from bottles that do not differ.
        filling_trend: The line through the bottles' means, if the filling order is known.
        measurement_drift: The line through the results, if their order is known.
        bottles: Each bottle with its results.
        flags: The stragglers and outliers among the bottles and their results.
    """

    name: str
    unit: str
    mean: float
    n: int
    s_r: float | None = None
    s_bb: float | None = None
    u_bb_min: float | None = None
    u_hom: float
    basis: Literal["s_bb", "u_bb_min", "standard deviation"]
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
    flags: tuple[Flag, ...] = ()
    _warnings: tuple[Notice, ...] = field(default=(), repr=False, compare=False)

    @property
    def dof(self) -> int:
        """The degrees of freedom of ``u_hom``."""
        return self.dof_within if self.basis == "u_bb_min" else self.dof_between

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The study's warnings that bear on this analyte."""
        return self._warnings


@dataclass(frozen=True, kw_only=True)
class HomogeneityResult(Result):
    """The outcome of a homogeneity study.

    Attributes:
        job: The study.
        analytes: The homogeneity of each analyte.
    """

    job: HomogeneityJob
    analytes: tuple[Homogeneity, ...]


def evaluate_homogeneity(job: HomogeneityJob) -> HomogeneityResult:
    """Find each analyte's between-bottle standard uncertainty, u_hom (ISO 33405).

    Args:
        job: The study.

    Returns:
        For each analyte, the analysis of variance, u_hom and the tests for trends.

    Raises:
        InputError: If an analyte has fewer than two bottles, or results in several units.

    >>> from metro.materials import read_homogeneity
    >>> (khp,) = evaluate_homogeneity(read_homogeneity("specimen-homogeneity.csv")).analytes
    >>> f"{khp.u_hom:.5f} {khp.unit}"
    '0.00017 mol/kg'
    """
    series = _study.by_series(job.observations)
    _study.refuse([*_study.unnamed(series), *(p for s in series.items() for p in _problems(*s))])
    shared = unique(job.input_warnings, _study.lookalikes("analytes", series))
    analytes = []
    for name, results in series.items():
        analyte = _analyte(name, results)
        bottles = _study.lookalikes("bottles", (result.bottle for result in results))
        own = (about(name, warning) for warning in _warnings(analyte))
        analytes.append(replace(analyte, _warnings=unique(shared, bottles, own)))
    warnings = unique(*(analyte.warnings for analyte in analytes))
    return HomogeneityResult(job=job, analytes=tuple(analytes), warnings=warnings)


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
    table = statistics.anova([result.bottle for result in results], values)
    unit, bottles = units.normalise(results[0].unit), _bottles(results)
    s_r = s_bb = u_bb_min = None
    basis: Literal["s_bb", "u_bb_min", "standard deviation"] = "standard deviation"
    u_hom = table.s_between
    if table.dof_within:
        s_r, s_bb = table.s_within, table.s_groups
        # ISO Guide 35: u_bb,min = √(MS_within/n₀)·(2/ν_within)^¼
        u_bb_min = s_r / math.sqrt(table.n0) * (2 / table.dof_within) ** 0.25
        u_hom, basis = max(s_bb, u_bb_min), "s_bb" if s_bb > u_bb_min else "u_bb_min"
    return Homogeneity(
        name=name,
        unit=unit,
        mean=statistics.mean_and_sd(values)[0],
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
        flags=_outliers.among_groups("bottle", {b.name: b.values for b in bottles}),
    )


def _bottles(results: Sequence[BottleResult]) -> tuple[Bottle, ...]:
    values = defaultdict(list)
    for result in results:
        values[result.bottle].append(result.value)
    given = {result.bottle: result.filled for result in results if result.filled is not None}
    places = given or _numbered(list(values))
    return tuple(
        Bottle(name, places.get(name), tuple(values[name]), statistics.mean_and_sd(values[name])[0])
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
    line = statistics.fit_line(steps, values)
    if line.p is None:
        return None
    slope = Quantity(line.slope, line.u_slope, line.k, line.dof, unit)
    return Trend(slope, line.at(0), line.p, line.p < statistics.ALPHA)


def _warnings(analyte: Homogeneity) -> Iterator[Notice]:
    yield from (flag.warning for flag in analyte.flags)
    if not analyte.u_hom:
        text = (
            "all results are equal, so u_hom comes out as zero, which is no bound on the "
            "inhomogeneity. Record more digits."
        )
        yield Notice(text, "homogeneity.equal-results", severity="severe")
    elif analyte.s_r == 0:
        text = "the replicates of every bottle are equal. Were they rounded, or entered twice?"
        yield Notice(text, "homogeneity.equal-replicates", severity="severe")
    elif 0 < analyte.dof_within < _FEW_REPLICATES:
        text = (
            f"the repeatability rests on few replicates (ν = {analyte.dof_within}), "
            "so u_hom is poorly known."
        )
        yield Notice(text, "homogeneity.few-replicates")
    if (trend := analyte.filling_trend) and trend.significant:
        text = (
            f"the bottles show a trend in filling order (p = {rounding.probability(trend.p)}). "
            "Those at the ends of the batch may differ by more than u_hom suggests."
        )
        yield Notice(text, "homogeneity.filling-trend", severity="severe")
    if (drift := analyte.measurement_drift) and drift.significant:
        text = (
            f"the results drift in the order of measurement (p = {rounding.probability(drift.p)}). "
            "They were not corrected for it."
        )
        yield Notice(text, "homogeneity.drift", severity="severe")
