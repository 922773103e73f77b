"""Taking another method's results into a validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from metro import units
from metro.errors import InputError, Question
from metro.files import parse_number
from metro.measured import Measured
from metro.notices import Notice
from metro.transfer import LeftOver, Offer, Placed, Transfer
from metro.uncertain import UncertainValue
from metro.validation._job import Reference, Series, ValidationJob

_PURE_NUMBERS = ("", "1", "pH")


def receive(
    offer: Offer,
    job: ValidationJob | None = None,
    *,
    result: str = "",
    values: str | Sequence[float] = "",
    unit: str = "",
    replace: str = "",
    settings: Mapping[str, Any] | None = None,
) -> Transfer[ValidationJob]:
    """Add a method's results to a validation, converted to its unit.

    A result with two or more replicates becomes a group. A single result gives its standard
    uncertainty and degrees of freedom to the groups, as that of the method. Either way it is kept,
    with its warnings, as the group's ``origin``.

    Args:
        offer: The results.
        job: The validation to add them to. With none, a new one is made.
        result: Which result to take, counted from 1, if there are several measurands or several
            single results.
        values: The replicates that a single result's uncertainty belongs to, if there is no job:
            numbers, or a text with semicolons between them.
        unit: The unit of the job's values or of the results, if only one of the two has a unit.
        replace: ``"yes"`` or ``"no"``: whether a single result's uncertainty replaces the groups'
            own, if they all have one.
        settings: Further fields of a new job, such as its unit.

    Returns:
        The job, what went where, and what was not used.

    Raises:
        Question: If one of the answers above is needed.
        InputError: If the unit is of another kind than the job's.
    """
    fields = dict(job) if job else dict(settings or {})
    offered = offer.measured
    chosen = _chosen(offered, result)
    first = chosen[0]
    source_unit, fields["unit"] = _units(first.unit, fields.get("unit", ""), job is not None, unit)
    fields["measurand"] = fields.get("measurand") or first.measurand
    converted = [
        each.replace(unit=each.unit or source_unit).in_unit(fields["unit"]) for each in chosen
    ]
    receiver = _Receiver(fields, list(job.groups) if job else [], source_unit)
    if _is_series(first):
        receiver.add_series(converted)
    else:
        receiver.add_uncertainty(converted[0], values, replace)
    # A coulometric series holds its certified value in a validation of its own.
    validated = getattr(offer.result, "validation", None)
    if validated and validated.job.reference:
        receiver.add_reference(validated.job.reference, validated.job.unit)
    for each in offered:
        if each not in chosen:
            reason = "Another result was chosen."
            if _is_series(first) and not _is_series(each):
                reason = "It has no series of replicates."
            receiver.left_over.append(LeftOver(_described(each), reason))
    if fields["measurand"] != first.measurand:
        text = (
            f"The received result is of “{first.measurand}”, and this validation is of "
            f"“{fields['measurand']}”. Check that these are the same measurand."
        )
        warning = Notice(text, "validation.other-measurand")
        fields["input_warnings"] = (*fields.get("input_warnings", ()), warning)
    received = ValidationJob.parse(fields | {"groups": receiver.groups})
    return Transfer(received, tuple(receiver.placed), tuple(receiver.left_over)).completed(offer)


@dataclass
class _Receiver:
    """A job's fields and groups while they are changed, with a list of the changes."""

    fields: dict[str, Any]
    groups: list[Series]
    source_unit: str
    placed: list[Placed] = field(default_factory=list)
    left_over: list[LeftOver] = field(default_factory=list)

    def add_series(self, results: Sequence[Measured]) -> None:
        """An earlier series of the same method stays, so that the two can be compared."""
        added = ValidationJob.from_measured(results).groups
        for group, result in zip(added, results, strict=True):
            held = {each.name: each for each in self.groups}
            name, number = group.name, 1
            while name in held and not _same_origin(held[name].origin, result):
                number += 1
                name = f"{group.name} ({number})"
            self.groups = list((held | {name: group.replace(name=name)}).values())
            what = f"{_described(result)}, {len(group.values)} replicates"
            self._place(what, f"The group “{name}”", self.source_unit)
        if len(self.groups) > 2:
            self.fields["paired"] = False
        elif len(added) == 2:
            self.fields["paired"] = added[0].labels == added[1].labels

    def add_uncertainty(
        self, result: Measured, values: str | Sequence[float], replace: str
    ) -> None:
        """Give a single result's uncertainty to the groups that have none of their own."""
        if not self.groups:
            self.groups = [Series.parse({"values": _replicates(values, result)})]
        names = [group.name for group in self.groups if not _has_own_uncertainty(group)]
        if not names and replace not in ("yes", "no"):
            raise Question(
                "Every group has the uncertainty of its method already.",
                "replace",
                {"yes": "Replace it with the received one", "no": "Keep it"},
                {"replace": "The method's uncertainty"},
            )
        if not names and replace == "no":
            self.left_over.append(LeftOver(_described(result), "The groups keep their own u."))
            return
        for i, group in enumerate(self.groups):
            if not names or group.name in names:
                self.groups[i] = group.replace(
                    u_common=result.u, dof_common=result.dof, origin=result
                )
                where = f"Its u is the method's standard uncertainty for “{group.name}”"
                self._place(_described(result), where, self.source_unit)

    def add_reference(self, reference: Reference, unit: str) -> None:
        """Take a certified value, unless the job has another."""
        stated = UncertainValue.parse(reference.uncertain_value, unit).in_unit(self.fields["unit"])
        converted = Reference(value=stated.value, u=stated.standard_uncertainty, dof=stated.dof)
        what = f"Certified value: {stated.quantity}"
        if self.fields.get("reference") in (None, converted):
            self.fields["reference"] = converted
            self._place(what, "The reference value", unit)
        else:
            self.left_over.append(LeftOver(what, "There is another reference value already."))

    def _place(self, what: str, where: str, unit: str) -> None:
        old, new = (units.pretty(each) or "a pure number" for each in (unit, self.fields["unit"]))
        self.placed.append(Placed(what, where, "" if old == new else f"From {old} to {new}"))


def _chosen(offered: Sequence[Measured], answer: str) -> list[Measured]:
    """The series of one measurand; or, if there is no series, one single result."""
    if not offered:
        raise InputError("There is no result to validate.")
    alike: dict[object, list[Measured]] = {}
    for each in filter(_is_series, offered):
        alike.setdefault((each.measurand, each.quantity), []).append(each)
    sets = list(alike.values()) or [[each] for each in offered]
    options = {str(number): results for number, results in enumerate(sets, 1)}
    if len(sets) == 1:
        return sets[0]
    if str(answer) in options:
        return options[str(answer)]
    raise Question(
        "A validation is of one measurand, and there are several results.",
        "result",
        {number: _described(results[0]) for number, results in options.items()},
        {"result": "Which result is to be validated?"},
    )


def _units(offered: str, held: str, has_values: bool, answer: str) -> tuple[str, str]:
    """The unit of the results and that of the job. A missing one is asked for."""
    if not held and not has_values:
        return offered, offered
    if (offered and held) or (offered in _PURE_NUMBERS and held in _PURE_NUMBERS):
        return offered, held
    if answer:
        return offered or answer, held or answer
    if held:
        message = f"The values here are in {units.pretty(held)}, but the result has no unit."
        label = "Unit of the received result"
    else:
        message = f"The result is in {units.pretty(offered)}, but the values here have no unit."
        label = "Unit of the values here"
    raise Question(message, "unit", wanted={"unit": label})


def _replicates(given: str | Sequence[float], result: Measured) -> Sequence[float]:
    message = (
        f"{_described(result)} is a single result, so its u is taken as the method's standard "
        "uncertainty. Two or more replicate results are needed with it."
    )
    try:
        if isinstance(given, str):
            given = [parse_number(part) for part in given.split(";") if part.strip()]
        if len(given) > 1:
            return given
    except InputError as error:
        message = f"The replicate results: {error}"
    unit = f" in {units.pretty(result.unit)}" if result.unit else ""
    label = f"Replicate results{unit}, with semicolons between"
    raise Question(message, "values", wanted={"values": label})


def _is_series(result: Measured) -> bool:
    return len(result.replicates) > 1


def _has_own_uncertainty(group: Series) -> bool:
    """One that came from an earlier single result is not its own, and is replaced."""
    return _is_series(group.origin) if group.origin else bool(group.u_common)


def _same_origin(held: Measured | None, result: Measured) -> bool:
    """Whether a result is sent again. It may have been saved as a record in between."""
    return held is not None and held.replace(origin=result.origin) == result


def _described(result: Measured) -> str:
    name = ", ".join(filter(None, (result.measurand, result.quantity, result.method)))
    return f"{name}: {result.result}"
