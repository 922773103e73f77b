"""What a validation takes: series of replicate results, and perhaps a reference value."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from metro import units
from metro.errors import InputError
from metro.job import Job, Model
from metro.measured import Measured
from metro.uncertainty import mean_and_sd
from metro.uncertainty._inputs import Dof, Real
from metro.uncertainty._propagate import check_coverage

MOST_GROUPS = 1000
_LARGEST = 1e150  # so that a square is still a number


class Reference(Model):
    """A certified or reference ``value`` with its standard uncertainty, in the results' unit."""

    value: Real = Field(gt=-_LARGEST, lt=_LARGEST)
    u: Real = Field(default=0.0, ge=0, lt=_LARGEST)
    dof: Dof = None


class Series(Model):
    """One group's replicate ``values``, or their published ``mean``, ``sd`` and ``n``."""

    name: str = "Results"
    values: tuple[Real, ...] = ()
    labels: tuple[str, ...] = ()
    """The run that each value is from. Paired groups are matched by these, if both have them."""
    mean: Real | None = None
    sd: Real | None = Field(default=None, ge=0)
    n: int | None = Field(default=None, ge=2, le=10**9)
    u_common: Real = Field(default=0.0, ge=0)
    """The standard uncertainty that the replicates share, and that their scatter does not show."""
    dof_common: Dof = None
    """Its degrees of freedom, if they are finite."""
    origin: Measured | None = None
    """The result that the values came with, whose budget and raw data are handed on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        summary = [item is not None for item in (self.mean, self.sd, self.n)]
        numbers = (*self.values, self.mean or 0, self.sd or 0, self.u_common)
        if self.values and any(summary):
            problem = "has values, and also a mean, s or n. Give one or the other."
        elif any(summary) and not all(summary):
            problem = "needs all of the mean, the standard deviation and n."
        elif len(self.values) < 2 and not any(summary):
            problem = f"has {'one value' if self.values else 'no value'}; at least two are needed."
        elif self.labels and len(self.labels) != len(self.values):
            problem = f"has {len(self.values)} values, but {len(self.labels)} labels."
        elif max(map(abs, numbers)) > _LARGEST:
            problem = "has numbers that are too large to calculate with (beyond 10¹⁵⁰)."
        else:
            return self
        raise InputError(f"the group “{self.name}” {problem}")

    @classmethod
    def from_measured(cls, measured: Measured, name: str = "") -> "Series":
        """The replicates of a method's result."""
        values = [replicate.value for replicate in measured.replicates]
        if len(values) < 2:
            raise InputError(f"“{measured.measurand}” has no series of replicates to validate.")
        return cls.parse({
            "name": name or measured.method or measured.measurand, "values": values,
            "labels": [replicate.name for replicate in measured.replicates],
            "u_common": common_part(measured), "dof_common": _common_dof(measured),
            "origin": measured,
        })  # fmt: skip


def repeatability_part(measured: Measured) -> float:
    """s/√n of a result's replicates; 0 if it has none."""
    values = [replicate.value for replicate in measured.replicates]
    return mean_and_sd(values)[1] / math.sqrt(len(values)) if len(values) > 1 else 0.0


def common_part(measured: Measured) -> float:
    """The part of a result's uncertainty that the scatter of its replicates does not explain."""
    if measured.u_common is not None:
        return measured.u_common
    return math.sqrt(max(measured.u**2 - repeatability_part(measured) ** 2, 0.0))


def _common_dof(measured: Measured) -> float | None:
    """The common part's degrees of freedom: Welch-Satterthwaite, solved for that one term."""
    if not (measured.dof and measured.u and common_part(measured)):
        return None
    scatter = (repeatability_part(measured) / measured.u) ** 4 / (len(measured.replicates) - 1)
    rest = 1 / measured.dof - scatter
    if rest < 1e-9 / measured.dof:  # the scatter accounts for them all
        return None
    return max((common_part(measured) / measured.u) ** 4 / rest, 1.0)


class ValidationJob(Job):
    """Groups of results of one measurand, and the settings of their tests."""

    kind: ClassVar[str] = "validation"

    groups: tuple[Series, ...]
    reference: Reference | None = None
    measurand: str = ""
    unit: str = ""
    paired: bool = False
    """The two groups are two evaluations of the same runs."""
    alpha: Real = Field(default=0.05, ge=1e-6, le=0.5)
    levene_centre: Literal["median", "mean"] = "median"
    k: Real | None = None
    probability: Real | None = None
    """The budget's coverage probability, which is 0.95 unless it or ``k`` is given."""
    reference_in_budget: bool = False
    """Add the reference value's own uncertainty to the validation budget."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_coverage(self.k, self.probability)
        if problems := list(self._problems()):
            raise InputError(problems)
        return self

    def _problems(self) -> Iterator[str]:
        if not 1 <= len(self.groups) <= MOST_GROUPS:
            yield f"found {len(self.groups)} groups; one is needed, and the limit is {MOST_GROUPS}."
        for name, count in Counter(group.name for group in self.groups).items():
            if count > 1:
                yield f"{count} groups are called “{name}”."
        if not self.paired or len(self.groups) < 2:
            return
        first, second = self.groups[:2]
        if len(self.groups) > 2 or not (first.values and second.values):
            yield "a paired test needs exactly two groups, with their single values."
        elif len(first.values) != len(second.values):
            counts = f"{len(first.values)} and {len(second.values)}"
            yield f"paired groups need the same number of values; found {counts}."
        elif first.labels and second.labels and first.labels != second.labels:
            if alone := sorted(set(first.labels) ^ set(second.labels)):
                yield f"paired groups need the same runs, but only one has “{alone[0]}”."
            elif len(set(first.labels)) < len(first.labels):
                yield "paired runs cannot be matched, because some have the same name."

    @classmethod
    def from_measured(cls, results: Iterable[Measured], **settings: Any) -> "ValidationJob":
        """A group for each result of a method. ``settings`` are further fields of the job."""
        results = list(results)
        if len({units.normalise(result.unit) for result in results}) > 1:
            raise InputError("Results in different units cannot be validated together.")
        one_measurand = len({result.measurand for result in results}) == 1
        names = [(r.method if one_measurand else "") or r.measurand for r in results]
        if len(set(names)) < len(names):
            names = [f"{name} ({i})" for i, name in enumerate(names, 1)]
        return cls.parse({
            "groups": list(map(Series.from_measured, results, names)),
            "measurand": results[0].measurand if one_measurand else "",
            "unit": results[0].unit if results else "",
            "simulated": any(result.simulated for result in results),
            **settings,
        })  # fmt: skip
