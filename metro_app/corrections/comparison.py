"""Corrections of key comparisons and of CMC evidence."""

from collections.abc import Callable
from typing import Any

from metro_app.corrections import Correction

_VERDICT = ("claims.supported", "claims.reasons", "claims.remarks")
_EQUIVALENCE = ("d", "u_d", "U_d", "En", "consistent", "U_min_cmc")
_Affects = Callable[[Any, Any], bool]
"""Whether a correction changes a measurand, given its comparison's job."""


def _places(job: Any, affects: _Affects) -> set[tuple[str, str]]:
    """The list and the entry, in the result's JSON, of each affected measurand and its claims."""
    from metro import cmc, comparison

    if job.kind == "comparison":
        numbered = enumerate(comparison.evaluate(job), 1)
        return {("measurands", m.name or f"no. {i}") for i, m in numbered if affects(m, job)}
    affected = {
        (each.comparison.title, measurand.name)
        for each in job.evidence
        for measurand in comparison.evaluate(each.evaluated)
        if affects(measurand, each.comparison)
    }
    result = cmc.evaluate(job)
    return {
        (key, f"no. {i}")
        for key in ("claims", "results")
        for i, each in enumerate(getattr(result, key), 1)
        if (each.comparison, each.measurand) in affected
    }


def _claims(job: Any, affects: Callable[[Any], bool]) -> set[tuple[str, str]]:
    from metro import cmc

    numbered = enumerate(cmc.evaluate(job).claims, 1)
    return {("claims", f"no. {i}") for i, verdict in numbered if affects(verdict)}


def _only(
    places: Callable[[Any], set[tuple[str, str]]], way: Callable[[Any], bool] = lambda each: True
) -> dict[str, Any]:
    """A correction's scope: differences in these ``places``, and only in that ``way``."""

    def covers(job: Any) -> Callable[[Any], bool]:
        found = places(job)
        return lambda each: each.place[:2] in found and way(each)

    return {"release": "0.2.0", "applies": lambda job: bool(places(job)), "covers": covers}


def _lowers_no_number(difference: Any) -> bool:
    return not (isinstance(difference.stored, float) and difference.stored > difference.computed)


def _adds_no_reason(difference: Any) -> bool:
    """An interpolated U is never below the smaller end, which was judged before."""
    if difference.is_within("reasons"):
        return isinstance(difference.stored, list) and len(difference.stored) > len(
            difference.computed
        )
    return _lowers_no_number(difference)


def _borrowed_tau(measurand: Any, job: Any) -> bool:
    """Whether a U_minCMC is the one that d needs without τ."""
    own = [measurand] if measurand.tau or measurand.interval else []
    return any(
        lab.U_min_cmc > lab.U and lab.U_min_cmc**2 <= (lab.d**2 - 4 * lab.u_reference**2) * 1.000001
        for each in (*own, *measurand.by_estimator, *measurand.by_convention)
        for lab in each.labs
        if lab.U
    )


def _discordant_link(measurand: Any, job: Any) -> bool:
    return bool(measurand.estimator == "link" and measurand.n_included > 1 and measurand.p < 0.05)


def _outside_reference(measurand: Any, job: Any) -> bool:
    few = 1 < measurand.n_included <= 3
    return bool(measurand.estimator == "external" and few and measurand.p < 0.05)


def _link_ignored(measurand: Any, job: Any) -> bool:
    return bool(measurand.estimator == "link" and not job.link)


CORRECTIONS = [
    Correction(
        title="U_minCMC no longer counts the dark uncertainty τ in a laboratory's favour.",
        kinds=("comparison", "cmc"),
        keys=("U_min_cmc", *_VERDICT),
        **_only(lambda job: _places(job, _borrowed_tau), _lowers_no_number),
    ),
    Correction(
        title="Linking laboratories that disagree widen the link, and each is compared with the "
        "others.",
        kinds=("comparison", "cmc"),
        keys=("kcrv.u", "kcrv.U", *_EQUIVALENCE, *_VERDICT),
        **_only(lambda job: _places(job, _discordant_link)),
    ),
    Correction(
        title="A reference value from outside is not made inconclusive by another laboratory's "
        "result.",
        kinds=("comparison", "cmc"),
        keys=("conclusive", *_VERDICT),
        **_only(lambda job: _places(job, _outside_reference)),
    ),
    Correction(
        title="CMC evidence follows a comparison's link.",
        kinds=("cmc",),
        keys=(*_VERDICT, *_EQUIVALENCE, "U_claimed", "kcrv", "included", "weight"),
        **_only(lambda job: _places(job, _link_ignored)),
    ),
    Correction(
        title="A claim that the comparison could not have tested is not supported.",
        kinds=("cmc",),
        keys=_VERDICT,
        **_only(lambda job: _claims(job, lambda each: not each.tested)),
    ),
    Correction(
        title="A claimed uncertainty that varies along its range is judged at the comparison's "
        "level.",
        kinds=("cmc",),
        keys=(*_VERDICT, "claims.U_claimed"),
        **_only(
            lambda job: _claims(job, lambda each: each.claim.U_low != each.claim.U_high),
            _adds_no_reason,
        ),
    ),
]
