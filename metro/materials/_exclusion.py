"""Excluding results from a study, always with a reason."""

from typing import Any, TypeVar

from metro.errors import InputError
from metro.job import Job

_Study = TypeVar("_Study", bound=Job)


def exclude(job: _Study, what: str, reason: str) -> _Study:
    """The same study with some results excluded. They stay in the job and in the report.

    Args:
        job: A characterisation, or a study of homogeneity or stability.
        what: A laboratory or a bottle, as ``"7"``; its second result, ``"7:2"``; either for one
            analyte, ``"Fe/7"``; or the fifth result of the whole table, ``"#5"``.
        reason: The technical reason, which the report prints.

    Returns:
        The job.

    Raises:
        InputError: If there is no reason, or nothing or more than one thing fits ``what``.
    """
    rows: list[Any] = list(job.observations)  # type: ignore[attr-defined]
    found: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        found[f"#{index + 1}"] = [index]
        if row.holder:
            for name in (row.holder, f"{row.series}/{row.holder}"):
                found.setdefault(name, []).append(index)
    chosen = found.get(what := what.strip())
    name, _, place = what.rpartition(":")
    if not chosen and name in found and place.isdecimal() and int(place):
        if len({rows[index].series for index in found[name]}) > 1:
            raise InputError(f"Name the analyte too, as in “{rows[found[name][0]].series}/{what}”.")
        chosen = found[name][int(place) - 1 : int(place)]
    if not chosen:
        raise InputError(
            f"There is no “{what}” to exclude. Name a laboratory or a bottle (7), one of its "
            "results (7:2), or a result by its place in the table (#5)."
        )
    for index in chosen:
        rows[index] = rows[index].replace(excluded=reason)
        if not rows[index].excluded:
            raise InputError(f"Give the reason for excluding “{what}”; the report prints it.")
    return job.replace(observations=rows)
