"""Corrections of key comparisons and of CMC evidence."""

from typing import Any

from metro_app.corrections import Correction

_VERDICT = ("claims.supported", "claims.reasons", "claims.remarks")
_EQUIVALENCE = ("d", "u_d", "U_d", "En", "consistent", "U_min_cmc")


def _comparisons(job: Any) -> list[Any]:
    return [each.comparison for each in job.evidence] if job.kind == "cmc" else [job]


def _measurands(job: Any) -> list[Any]:
    from metro import comparison

    return [measurand for each in _comparisons(job) for measurand in comparison.evaluate(each)]


def _borrowed_tau(job: Any) -> bool:
    """Whether a U_minCMC is the one that d needs without τ."""
    return any(
        lab.U_min_cmc > lab.U and lab.U_min_cmc**2 <= (lab.d**2 - 4 * lab.u_reference**2) * 1.000001
        for measurand in _measurands(job)
        for labs in (measurand, *measurand.by_estimator, *measurand.by_convention)
        for lab in labs.labs
        if lab.U and (labs is not measurand or measurand.tau or measurand.interval)
    )


def _discordant_link(job: Any) -> bool:
    return any(
        each.estimator == "link" and (each.birge and each.p < 0.05) for each in _measurands(job)
    )


def _outside_reference(job: Any) -> bool:
    return any(
        each.estimator == "external" and 1 < each.n_included <= 3 and each.p < 0.05
        for each in _measurands(job)
    )


def _link_ignored(job: Any) -> bool:
    return any(each.follows_unused_link for each in job.evidence)


def _not_tested(job: Any) -> bool:
    from metro import cmc

    return any(not each.tested for each in cmc.evaluate(job).claims)


def _varying_uncertainty(job: Any) -> bool:
    return any(each.U_low != each.U_high for each in job.claims)


CORRECTIONS = [
    Correction(
        title="U_minCMC no longer counts the dark uncertainty τ in a laboratory's favour.",
        release="0.2.0",
        kinds=("comparison", "cmc"),
        keys=("U_min_cmc", *_VERDICT),
        applies=_borrowed_tau,
    ),
    Correction(
        title="Linking laboratories that disagree widen the link, and each is compared with the "
        "others.",
        release="0.2.0",
        kinds=("comparison", "cmc"),
        keys=("kcrv.u", "kcrv.U", *_EQUIVALENCE, *_VERDICT),
        applies=_discordant_link,
    ),
    Correction(
        title="A reference value from outside is not made inconclusive by another laboratory's "
        "result.",
        release="0.2.0",
        kinds=("comparison", "cmc"),
        keys=("conclusive", *_VERDICT),
        applies=_outside_reference,
    ),
    Correction(
        title="CMC evidence follows a comparison's link.",
        release="0.2.0",
        kinds=("cmc",),
        keys=(*_VERDICT, "U_min_cmc", "U_claimed", "kcrv", "equivalence"),
        applies=_link_ignored,
    ),
    Correction(
        title="A claim that the comparison could not have tested is not supported.",
        release="0.2.0",
        kinds=("cmc",),
        keys=_VERDICT,
        applies=_not_tested,
    ),
    Correction(
        title="A claimed uncertainty that varies along its range is judged at the comparison's "
        "level.",
        release="0.2.0",
        kinds=("cmc",),
        keys=(*_VERDICT, "claims.U_claimed"),
        applies=_varying_uncertainty,
    ),
]
