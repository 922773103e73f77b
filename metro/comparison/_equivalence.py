"""Degrees of equivalence, and the smallest uncertainty that each result supports."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, count

from metro.comparison._consensus.mixture import Mixture
from metro.comparison._estimators import Estimate
from metro.comparison._job import Entry
from metro.comparison._results import Bilateral, Equivalence
from metro.comparison._settings import Settings
from metro.errors import InputError

MAX_BILATERAL = 200


def unilateral(
    entries: Sequence[Entry],
    used: Sequence[bool],
    reference: Estimate,
    settings: Settings,
    without: Callable[[Entry], Estimate] | None = None,
) -> Iterator[Equivalence]:
    """Each result against the reference value, which the ``used`` ones went into.

    With ``without``, a used result is compared with the value that the others give instead.
    """
    places = count()
    for entry, included in zip(entries, used, strict=True):
        place = next(places) if included else None
        against = without(entry) if without and included else reference
        own = place if settings.doe == "correlated" else None
        d, (spread, slope) = entry.value - against.value, _spread(entry, own, against)
        if included and settings.link:
            d, spread = entry.link_d or 0.0, (entry.link_u or 0.0) ** 2
        weight = None if reference.weights is None else 0.0
        if included and reference.weights is not None:
            weight = float(reference.weights[place])
        if isinstance(spread, Mixture):
            u_d, U_d = spread.sd, spread.half_width()
            if against.may_be_a_result and abs(U_d - abs(d)) < 1e-5 * entry.u:
                # The interval ends on those trials, and rounding must not decide the verdict.
                d, U_d = (d, abs(d)) if U_d > 1e-5 * entry.u else (0.0, 0.0)
            missing = spread.widening(abs(d)) if abs(d) > U_d else 0.0
        else:
            u_d, U_d = math.sqrt(spread), 2 * math.sqrt(spread)
            missing = (d**2 / 4 - spread) / slope
        # U_minCMC is the U at which |Eₙ| = 1, with all else held fixed.
        supported = 2 * math.sqrt(entry.u**2 + missing) if missing > 0 else 0.0
        En = d / U_d if U_d else None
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
            U_d=U_d,
            En=En,
            consistent=None if En is None else abs(En) <= 1,
            U_min_cmc=max(entry.reported_U, supported),
        )


def _spread(entry: Entry, place: int | None, reference: Estimate) -> tuple[Mixture | float, float]:
    """The distribution or the variance of d, and the a of u²(d) = a·u² + b.

    ``place`` is the result's place among the included, if its share is to be allowed for.
    """
    spread: Mixture | float
    if reference.deviation is not None:
        spread, slope = reference.deviation(entry, place is not None), 1.0
    elif place is not None and reference.variance_d is not None:
        spread, slope = float(reference.variance_d[place]), reference.slope or 1.0
    else:
        spread, slope = entry.u**2 + reference.u_dark**2 + reference.u**2, 1.0
    if isinstance(spread, float) and spread < 0:
        raise InputError(
            f"u²(d) of “{entry.lab}” is negative, as it holds most of the weight. "
            "Choose the independent convention, or another uncertainty for the KCRV."
        )
    return spread, slope


def bilateral(entries: Sequence[Entry], reference: Estimate) -> Iterator[Bilateral]:
    """Each pair of results once."""
    pairs, dark = list(combinations(entries, 2)), reference.u_dark
    if reference.pair_widths is None:
        widths = [2 * math.hypot(one.u, other.u, dark, dark) for one, other in pairs]
    else:
        widths = list(reference.pair_widths(entries))
    for (one, other), U_d in zip(pairs, widths, strict=True):
        d = one.value - other.value
        yield Bilateral(one.lab, other.lab, d, U_d, d / U_d)
