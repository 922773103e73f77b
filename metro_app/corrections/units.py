"""Corrections of how units are spelt."""

import re
from collections.abc import Iterator
from typing import Any

from metro import units
from metro_app.corrections import Correction

# The marks of the spellings that release 0.1 kept as they were, or took apart wrongly.
_NEW = re.compile(
    r"%|100|^1[0eE]|u[SM]|mcg|dl|torr|Eq|ueq|mm Hg|pp[mb].|a\. ?u|arb|[°º˚g] C| [⁻-]|[А-я一-龥]"
)


def _units(stored: Any) -> Iterator[str]:
    if isinstance(stored, dict):
        if isinstance(stored.get("unit"), str):
            yield stored["unit"]
        stored = list(stored.values())
    for item in stored if isinstance(stored, list) else ():
        yield from _units(item)


def _is_respelt(job: Any) -> bool:
    return any(_NEW.search(u) and units.normalise(u) != u for u in set(_units(job.to_dict())))


def _is_same_unit(difference: Any) -> bool:
    stored = difference.stored
    if not isinstance(stored, str):
        return False
    above, slash, below = stored.rpartition("/")  # a slope's unit ends in /month
    spellings = units.normalise(stored), units.normalise(units.normalise(above) + slash + below)
    return difference.computed in spellings


CORRECTIONS = [
    Correction(
        title="Units such as wt%, g/100g and uS/cm have one spelling in a result.",
        release="0.2.0",
        kinds=("budget", "certificate", "cmc", "comparison", "homogeneity", "stability"),
        keys=("unit",),
        applies=_is_respelt,
        covers=lambda job: _is_same_unit,
    ),
]
