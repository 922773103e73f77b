"""Degrees of equivalence, and the smallest uncertainty that each result supports."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, count

from metro.comparison._estimators import Estimate
from metro.comparison._job import Entry
from metro.comparison._results import Bilateral, Equivalence
from metro.comparison._settings import Settings
from metro.errors import InputError

MAX_BILATERAL = 200


def unilateral(
    entries: Sequence[Entry], used: Sequence[bool], reference: Estimate, settings: Settings
) -> Iterator[Equivalence]:
    """Each result against the reference value, which the ``used`` ones went into."""
    places = count()
    for entry, included in zip(entries, used, strict=True):
        place = next(places) if included else None
        d, slope = entry.value - reference.value, 1.0
        variance = entry.u**2 + reference.u_dark**2 + reference.u**2
        if included and settings.link:
            d, variance = entry.link_d or 0.0, (entry.link_u or 0.0) ** 2
        elif included and settings.doe == "correlated" and reference.variance_d is not None:
            variance, slope = float(reference.variance_d[place]), reference.slope or 1.0
            if variance < 0:
                raise InputError(
                    f"u²(d) of “{entry.lab}” is negative, as it holds most of the weight. "
                    "Choose the independent convention, or another uncertainty for the KCRV."
                )
        weight = None if reference.weights is None else 0.0
        if included and reference.weights is not None:
            weight = float(reference.weights[place])
        u_d = math.sqrt(variance)
        En = d / (2 * u_d) if u_d else None
        yield Equivalence(
            lab=entry.lab,
            value=entry.value,
            u=entry.u,
            U=entry.reported_U,
            included=included,
            note=entry.note,
            weight=weight,
            d=d,
            u_d=u_d,
            U_d=2 * u_d,
            En=En,
            consistent=None if En is None else abs(En) <= 1,
            U_min_cmc=_smallest_supported(entry, d, variance, slope),
        )


def _smallest_supported(entry: Entry, d: float, variance: float, slope: float) -> float:
    """Solve |Eₙ| = 1 for the result's U, with u²(d) = slope·u² + b and b held fixed."""
    shortfall = d**2 / 4 - variance
    if shortfall <= 0:
        return entry.reported_U
    return max(entry.reported_U, 2 * math.sqrt(entry.u**2 + shortfall / slope))


def bilateral(entries: Sequence[Entry], u_dark: float) -> Iterator[Bilateral]:
    """Each pair of results once."""
    for one, other in combinations(entries, 2):
        d, U_d = one.value - other.value, 2 * math.hypot(one.u, other.u, u_dark, u_dark)
        yield Bilateral(one.lab, other.lab, d, U_d, d / U_d)
