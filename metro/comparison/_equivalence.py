"""Degrees of equivalence, and the smallest uncertainty that each result supports."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, count

from metro.comparison._consensus.mixture import Mixture
from metro.comparison._estimators import Estimate
from metro.comparison._prepared import Compared
from metro.comparison._results import Bilateral, Equivalence
from metro.comparison._settings import Settings
from metro.errors import InputError

MAX_BILATERAL = 200


def external(measurand: str, settings: Settings) -> Estimate:
    """The reference value that is given from outside."""
    given = [each for each in settings.references if each.measurand == measurand]
    if len(given) != 1:
        raise InputError(f"one reference value from outside is needed; found {len(given)}.")
    return Estimate(given[0].value, given[0].u)


def unilateral(
    entries: Sequence[Compared],
    used: Sequence[bool],
    reference: Estimate,
    settings: Settings,
    u_sample: float,
    without: Callable[[Compared], Estimate] | None = None,
) -> Iterator[Equivalence]:
    """Each result against the reference value, which the ``used`` ones went into.

    With ``without``, a used result is compared with the value that the others give instead.
    """
    places = count()
    for entry, included in zip(entries, used, strict=True):
        place = next(places) if included else None
        against = without(entry) if without and included else reference
        weight = None if reference.weights is None else 0.0
        if included and reference.weights is not None:
            weight = float(reference.weights[place])
        d, u = entry.value - against.value, entry.own_u
        own = place if settings.doe == "correlated" and not without else None
        spread, slope = _spread(entry, own, against)
        if included and settings.link and not without:
            d, spread = entry.link_d or 0.0, (entry.link_u or 0.0) ** 2
        elif entry.sides:
            u = entry.sides[d < 0]  # the side that faces the reference value
            spread = _with_side(entry, u, spread, own, against)
        if isinstance(spread, Mixture):
            spread = spread.plus(u_sample**2) if u_sample else spread
            u_d, U_d = spread.sd, spread.half_width()
            if against.may_be_a_result and abs(U_d - abs(d)) < 1e-5 * entry.u:
                # The interval ends on those trials, and rounding must not decide the verdict.
                d, U_d = (d, abs(d)) if U_d > 1e-5 * entry.u else (0.0, 0.0)
            missing = spread.widening(abs(d)) if abs(d) > U_d else 0.0
        else:
            spread += u_sample**2
            u_d, U_d = math.sqrt(spread), 2 * math.sqrt(spread)
            missing = (d**2 / 4 - spread) / slope
        # U_minCMC is the U at which |Eₙ| = 1, with all else held fixed.
        supported = 2 * math.sqrt(u**2 + missing) if missing > 0 else 0.0
        # It must also explain d without τ, which a wild result inflates and would then pass on.
        u_reference = math.hypot(against.u, u_sample, entry.u_drift)
        without_tau = 2 * math.sqrt(max(d**2 / 4 - u_reference**2, 0.0))
        En = d / U_d if U_d else None
        consistent = None if En is None else abs(En) <= 1
        yield Equivalence(
            lab=entry.lab,
            value=entry.value,
            u=u if entry.sides else entry.own_u,
            U=entry.reported_U,
            included=included,
            note=entry.note,
            weight=weight,
            d=d,
            u_d=u_d,
            U_d=U_d,
            En=En,
            consistent=consistent,
            U_min_cmc=max(entry.reported_U, supported, without_tau),
            reference=against.value,
            u_reference=u_reference,
            only_through_tau=bool(consistent and against.tau and without_tau > 2 * u),
        )


def _with_side(
    entry: Compared, u: float, spread: Mixture | float, place: int | None, reference: Estimate
) -> Mixture | float:
    """The spread of d with ``u``, one side of an asymmetric uncertainty, in place of their mean."""
    if isinstance(spread, Mixture):
        return _spread(replace(entry, u=u), None, reference)[0]
    weight = 0.0 if place is None or reference.weights is None else reference.weights[place]
    return max(spread + max(1 - 2 * float(weight), 0.0) * (u**2 - entry.own_u**2), 0.0)


def _spread(
    entry: Compared, place: int | None, reference: Estimate
) -> tuple[Mixture | float, float]:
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


def bilateral(
    entries: Sequence[Compared], reference: Estimate, u_sample: float
) -> tuple[Bilateral, ...]:
    """Each pair of results once; none if there are too many."""
    if len(entries) > MAX_BILATERAL:
        return ()
    pairs, dark = list(combinations(entries, 2)), reference.u_dark
    if reference.pair_widths is None:
        widths = [2 * math.hypot(one.u, other.u, dark, dark) for one, other in pairs]
    else:
        widths = list(reference.pair_widths(entries))
    found = []
    for (one, other), width in zip(pairs, widths, strict=True):
        d, U_d = one.value - other.value, math.hypot(width, 2 * u_sample, 2 * u_sample)
        found.append(Bilateral(one.lab, other.lab, d, U_d, d / U_d))
    return tuple(found)
