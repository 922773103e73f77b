"""What a validation takes: series of replicate results, and perhaps a reference value."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from metro import units
from metro.errors import InputError, Problem
from metro.job import Job, Model, UncertainModel
from metro.measured import Measured
from metro.notices import Notice
from metro.quantity import Quantity
from metro.settings import coverage_factor, setting
from metro.statistics import mean_and_sd
from metro.uncertain import UncertainValue, parse_uncertainty
from metro.uncertainty import Input
from metro.uncertainty.fields import Dof, Real, check_coverage, probability_setting
from metro.validation._kinds import Kind, kind_named

MOST_GROUPS = 1000
DEFAULT_NAME = "Results"
_LARGEST = 1e150  # so that a square is still a number


def common_setting(default: float | None) -> Any:
    """Declare the uncertainty that a group's replicates share."""
    return setting(
        "Method's standard uncertainty",
        "The part that all replicates share, and that their scatter does not show. It is in the "
        "unit of the results, unless another is written. A relative one is a fraction of the mean.",
        default=default,
        ge=0,
        uncertainty_of="mean",
    )


def common_dof_setting() -> Any:
    """Declare the degrees of freedom of that uncertainty."""
    return setting(
        "Method's degrees of freedom", "Infinite if none are given.", default=None, placeholder="∞"
    )


class Reference(UncertainModel):
    """A certified or reference value, in the unit of the results.

    >>> Reference.parse({"value": 4.89633, "U": 0.00076, "k": 2}).u
    0.00038
    """

    value: Real = setting("Value", gt=-_LARGEST, lt=_LARGEST)
    u: Real = setting("Standard uncertainty", default=0.0, ge=0, lt=_LARGEST)
    dof: Dof = setting("Degrees of freedom", "Infinite if none are given.", default=None)


class Series(Model):
    """One group's replicate ``values``, or their published ``mean``, ``sd`` and ``n``."""

    name: str = setting("Group", "Such as a method or a day.", default=DEFAULT_NAME)
    values: tuple[Real, ...] = setting("Values", "In the unit of the job.", default=())
    labels: tuple[str, ...] = setting(
        "Runs",
        "The run of each value. Paired groups are matched by these, if both have them.",
        default=(),
    )
    mean: Real | None = setting("Mean", "Only if the single values are not known.", default=None)
    sd: Real | None = setting("Standard deviation", "Of the single values.", default=None, ge=0)
    n: int | None = setting("Number of values", default=None, ge=2, le=10**9)
    u_common: Real = common_setting(0.0)
    dof_common: Dof = common_dof_setting()
    origin: Measured | None = setting(
        "Origin",
        "The result that the values or the method's uncertainty came from. Its budget, raw data "
        "and warnings go on to the next step.",
        default=None,
    )

    @model_validator(mode="before")
    @classmethod
    def _relative_to_the_values(cls, data: Any) -> Any:
        """Single values have no field for the mean that a relative uncertainty refers to."""
        if not isinstance(data, dict) or not isinstance(data.get("u_common"), str | Mapping):
            return data
        if not data.get("values"):
            return data
        mean = mean_and_sd(Series.parse({"values": data["values"]}).values)[0]
        stated = UncertainValue(value=mean, **_common_in(data["u_common"], ""))  # type: ignore[arg-type]
        return data | {"u_common": stated.standard_uncertainty}

    @model_validator(mode="after")
    def _check(self) -> Self:
        summary = [item is not None for item in (self.mean, self.sd, self.n)]
        numbers = (*self.values, self.mean or 0, self.sd or 0, self.u_common)
        if self.values and any(summary):
            problem = "has values, and also a mean, s or n. Give one or the other."
        elif any(summary) and not all(summary):
            problem = "needs all of the mean, the standard deviation and n."
        elif not self.values and not any(summary):
            problem = "has no value."
        elif self.labels and len(self.labels) != len(self.values):
            problem = f"has {len(self.values)} values, but {len(self.labels)} labels."
        elif max(map(abs, numbers)) > _LARGEST:
            problem = "has numbers that are too large to calculate with (beyond 10¹⁵⁰)."
        else:
            return self
        raise InputError(f"the group “{self.name}” {problem}")

    @classmethod
    def from_measured(cls, measured: Measured, name: str = "") -> "Series":
        """Make a group of the replicates of a method's result.

        Args:
            measured: The result. It is kept as the group's ``origin``.
            name: The name of the group. By default it is that of the method.

        Raises:
            InputError: If the result has fewer than two replicates.
        """
        if len(measured.replicates) < 2:
            raise InputError(f"“{measured.measurand}” has no series of replicates to validate.")
        fields = {
            "name": name or measured.method or measured.measurand,
            "values": [replicate.value for replicate in measured.replicates],
            "labels": [replicate.name for replicate in measured.replicates],
            "u_common": common_part(measured),
            "dof_common": _common_dof(measured),
            "origin": measured,
        }
        return cls.parse(fields)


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

    groups: tuple[Series, ...] = setting("Groups", "One or more series of results.")
    reference: Reference | None = setting(
        "Reference value",
        "A certified value, against which the bias is tested. If it has a unit, it is converted.",
        default=None,
        certified=True,
    )
    measurand: str = setting("Measurand", "What was measured.", default="")
    unit: str = setting("Unit", "The unit of all the groups' values.", default="")
    paired: bool = setting(
        "Paired groups", "The two groups are two evaluations of the same runs.", default=False
    )
    alpha: Real = setting(
        "Significance level α", "It holds for all the tests.", default=0.05, ge=1e-6, le=0.5
    )
    levene_centre: Literal["median", "mean"] = setting(
        "Centre for Levene's test",
        "The median is less sensitive to values that are not normally distributed.",
        default="median",
        choices={"median": "Median", "mean": "Mean"},
    )
    k: Real | None = coverage_factor()
    probability: Real | None = probability_setting()
    reference_in_budget: bool = setting(
        "Add the reference value's uncertainty to the budget",
        "A bias cannot be known better than the reference value is.",
        default=True,
    )
    groups_are: Literal["conditions", "methods"] | None = setting(
        "The groups are",
        "Days, analysts or instruments give one result, with intermediate precision in its budget. "
        "Methods or models each give their own. If it is empty, the groups' names are used.",
        default=None,
        choices={
            "conditions": "Days, analysts or instruments: one result",
            "methods": "Methods or models: a result for each",
        },
        placeholder="As their names say",
    )
    means_test: Literal["welch", "levene"] = setting(
        "Test of the means",
        "Welch's test does not assume equal variances. Choosing by Levene's test gives too many "
        "false alarms with few values.",
        default="welch",
        choices={"welch": "Welch's", "levene": "Student's, if Levene's finds no difference"},
    )

    @model_validator(mode="before")
    @classmethod
    def _convert_to_the_unit(cls, data: Any) -> Any:
        """The reference value and the groups have no unit of their own, so it is given here."""
        if not isinstance(data, dict) or not isinstance(unit := data.get("unit", ""), str):
            return data
        data = dict(data)
        if _may_have_a_unit(data.get("reference")):
            data["reference"] = _reference_in(data["reference"], unit)
        if isinstance(data.get("groups"), list | tuple):
            data["groups"] = [
                group | {"u_common": _common_in(group["u_common"], unit)}
                if isinstance(group, dict) and isinstance(group.get("u_common"), str | Mapping)
                else group
                for group in data["groups"]
            ]
        return data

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
        if self.groups and all(len(group.values) == 1 for group in self.groups):
            yield (
                f"the group “{self.groups[0].name}” has one value; at least two are needed in one "
                "of the groups."
            )
        if self.paired and self.groups_are == "conditions" and len(self.groups) > 1:
            yield "paired groups are the same runs, so they cannot be pooled as days are."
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

    @property
    def kind_of_groups(self) -> Kind | None:
        """What the groups are: as it was stated, or as their names or origins say; else None."""
        if self.groups_are:
            return self.groups_are
        if self.paired:
            return "methods"
        from_methods = any(g.origin and len(g.origin.replicates) > 1 for g in self.groups)
        return kind_named(g.name for g in self.groups) or ("methods" if from_methods else None)

    @classmethod
    def from_measured(cls, results: Iterable[Measured], **settings: Any) -> "ValidationJob":
        """Make a job with a group for each result of a method.

        Args:
            results: Results with replicates. They are converted to the unit of the job.
            settings: Further fields of the job. The unit is by default that of the first result.

        Raises:
            InputError: If a result has no replicates, or a unit of another kind.
        """
        results = list(results)
        unit = settings.pop("unit", "") or (results[0].unit if results else "")
        if len({bool(result.unit) for result in results}) > 1:
            raise InputError("Results with and without a unit cannot be validated together.")
        results = [result.in_unit(unit) if result.unit else result for result in results]
        one_measurand = len({result.measurand for result in results}) == 1
        names = [(r.method if one_measurand else "") or r.measurand for r in results]
        if len(set(names)) < len(names):
            names = [f"{name} ({i})" for i, name in enumerate(names, 1)]
        fields = {
            "groups": list(map(Series.from_measured, results, names)),
            "measurand": results[0].measurand if one_measurand else "",
            "unit": unit,
            "simulated": any(result.simulated for result in results),
        }
        return cls.parse(fields | settings)


def relabelled(job: ValidationJob) -> list[Notice]:
    """A warning for each group that was received in another unit than the job now has."""
    return [
        Notice(
            f"“{group.name}” was received in {units.pretty(group.origin.unit)}, and changing the "
            "unit does not convert it. To convert it, clear the form, enter the new unit, and "
            "then send the result again.",
            "validation.unit-changed",
            severity="severe",
            subjects=[group.name],
        )
        for group in job.groups
        if group.origin
        and units.normalise(group.origin.unit) not in ("", units.normalise(job.unit))
    ]


def _may_have_a_unit(given: Any) -> bool:
    if isinstance(given, dict):
        return any(isinstance(part, str) for part in given.values())
    return isinstance(given, str | Quantity | UncertainValue)


def _reference_in(given: Any, unit: str) -> dict[str, Any]:
    try:
        if isinstance(given, dict) and not isinstance(given.get("value"), str):
            given = {"unit": unit} | given
        stated = Input.parse(given)
        if stated.unit and not unit:
            raise InputError(f"it is in {units.pretty(stated.unit)}, but the results have no unit.")
        stated = stated.in_unit(unit)
    except InputError as error:
        raise InputError(Problem(str(error), key=("reference",))) from None
    dof = stated.degrees_of_freedom
    return {"value": stated.estimate, "u": stated.standard_uncertainty, "dof": dof}


def _common_in(given: Any, unit: str) -> dict[str, float]:
    try:
        return parse_uncertainty(given, unit)
    except InputError as error:
        raise InputError(f"the method's standard uncertainty: {error}") from None
