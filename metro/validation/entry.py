"""A validation's groups as they are entered by hand: the values apart from all else."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from metro.errors import InputError
from metro.job import Model
from metro.measured import Measured
from metro.notices import Notice
from metro.settings import setting
from metro.uncertainty.fields import Dof, Real
from metro.validation._job import (
    DEFAULT_NAME,
    Series,
    ValidationJob,
    common_dof_setting,
    common_setting,
    relabelled,
)

_SUMMARY = ("mean", "sd", "n")


class GroupDetails(Model):
    """What is known of a group besides its values."""

    name: str = setting("Group", default="")
    u_common: Real | None = common_setting(None)
    dof_common: Dof = common_dof_setting()
    mean: Real | None = setting("Mean", "Only if the single values are not known.", default=None)
    sd: Real | None = setting("Standard deviation", default=None)
    n: int | None = setting("Number of values", default=None)


class GroupsEntry(Model):
    """The method's uncertainty for all groups, and the details of single groups."""

    u_common: Real | None = common_setting(None)
    dof_common: Dof = common_dof_setting()
    details: tuple[GroupDetails, ...] = setting(
        "Groups",
        "Give a group its own uncertainty, or a published mean, s and n in place of its values.",
        default=(),
    )
    origins: dict[str, Measured | None] = setting(
        "Origins", "The groups in order, each with the result it came from.", default_factory=dict
    )

    @classmethod
    def of(cls, groups: Sequence[Series]) -> Self:
        """The entry that gives these ``groups`` again."""
        common = {(group.u_common, group.dof_common) for group in groups}
        has_series = any(group.origin and len(group.origin.replicates) > 1 for group in groups)
        shared = len(common) == 1 and not has_series
        details = []
        for group in groups:
            own = {key: getattr(group, key) for key in _SUMMARY if not group.values}
            if not shared and (group.u_common or group.dof_common):
                own |= {"u_common": group.u_common, "dof_common": group.dof_common}
            if own:
                details.append(GroupDetails(name=group.name, **own))
        u_common, dof_common = common.pop() if shared else (None, None)
        return cls(
            u_common=u_common or None,
            dof_common=dof_common,
            details=tuple(details),
            origins={group.name: group.origin for group in groups},
        )


def make_job(
    typed: ValidationJob | None, entry: Mapping[str, Any], settings: Mapping[str, Any]
) -> ValidationJob | None:
    """Join the parts that were entered; None if there is no group yet.

    Args:
        typed: What was read from the table of values.
        entry: The fields of a :class:`GroupsEntry`. Uncertainties may still be in any form.
        settings: The other fields of the job.
    """
    groups = _details_by_name(entry.get("details", ()))
    for series in typed.groups if typed else ():
        groups.setdefault(series.name, {}).update(values=series.values, labels=series.labels)
    shared = {key: entry[key] for key in ("u_common", "dof_common") if entry.get(key) is not None}
    origins = entry.get("origins", {})
    listed, warnings = [], list(typed.input_warnings if typed else ())
    for name in dict.fromkeys(name for name in (*origins, *groups) if groups.get(name)):
        group = groups[name]
        if group.keys() <= {"u_common", "dof_common"}:
            text = f"The group “{name}” has an uncertainty but no values, and is left out."
            warnings.append(Notice(text, "validation.empty-group", subjects=[name]))
            continue
        if "u_common" not in group:
            group = shared | group
        elif "u_common" in shared:
            text = (
                f"“{name}” has its own uncertainty of the method, so the general one is not used."
            )
            warnings.append(Notice(text, "validation.own-uncertainty", subjects=[name]))
        listed.append({"name": name, "origin": origins.get(name), **group})
    # The values of a group that was renamed are still here, so its warnings must stay.
    for name, origin in origins.items():
        if origin and all(group["name"] != name for group in listed):
            warnings += origin.carried_warnings
    if not listed:
        return None
    job = ValidationJob.parse({**settings, "groups": listed, "input_warnings": warnings})
    if problems := relabelled(job):
        raise InputError(problems)
    return job


def _details_by_name(rows: Sequence[GroupDetails | Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    found = {}
    for row in rows:
        details = {key: value for key, value in dict(row).items() if value is not None}
        name = details.pop("name", "") or DEFAULT_NAME
        if name in found:
            raise InputError(f"Groups: “{name}” has two rows.")
        found[name] = details
    return found
