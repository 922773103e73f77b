"""Whether one result in a comparison supports one claim."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metro import rounding, units
from metro.cmc._conversion import convert
from metro.cmc._job import RELATIVE_UNITS, Claim
from metro.comparison import Equivalence, Measurand, Outcome
from metro.comparison.scope import span_text, with_unit
from metro.quantity import Quantity
from metro.statistics import ALPHA

_NOISE = 1e-9  # a claim of exactly U_minCMC must not fail on the last bit of a conversion


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a claim is supported, and the evidence for it.

    Attributes:
        claim: The claim that was judged.
        comparison: The title of the comparison that it was judged by.
        measurand: The name of the measurand in that comparison.
        supported: There is no reason against it.
        reasons: Why it is not supported.
        remarks: What a reviewer should know in either case.
        U_claimed: The uncertainty claimed at the comparison's level, in ``unit``. It is brought to
            k = 2, unless it is stated at 95 %.
        U_min_cmc: The smallest expanded uncertainty that the result supports, in ``unit``; None
            if there is no result, or it cannot be converted.
        unit: The unit of the claimed uncertainty.
        equivalence: The laboratory's result and degree of equivalence, in the comparison's unit.
        tested: False if the comparison could not have shown the claim wrong.
        status: ``supported``; ``not tested``, if that is all against it; or ``not supported``.
    """

    claim: Claim
    comparison: str
    measurand: str
    supported: bool
    reasons: tuple[str, ...]
    remarks: tuple[str, ...] = ()
    U_claimed: float
    U_min_cmc: float | None = None
    unit: str
    equivalence: Equivalence | None = None
    tested: bool = True
    status: str = ""


def judge(
    claim: Claim, outcome: Outcome, measurand: Measurand | None, lab: str, test_factor: float
) -> Verdict:
    """``measurand`` is None if the comparison has none of the name that the claim gives."""
    own = next((each for each in measurand.labs if each.lab == lab), None) if measurand else None
    stated = min(claim.U_low, claim.U_high)
    remarks: list[str] = []
    if measurand and own and claim.U_low != claim.U_high:
        stated, remarks = _at_level(claim, outcome, reference_of(measurand, own))
    claimed = stated * (1 if claim.at_95_percent else 2 / claim.k)
    least, untested = None, []
    if measurand is None:
        covered = ", ".join(each.name for each in outcome if each.name) or "one, with no name"
        asked = claim.measurand or claim.analyte
        faults = [
            f"The comparison does not cover “{asked}”. Each measurand stands alone: {covered}."
        ]
    elif own is None:
        faults = [f"{lab} has no result for {measurand.name}."]
    elif own.U_min_cmc is None:
        faults = [f"{lab} reported {own.reported_as or 'no uncertainty'}, which supports no claim."]
    else:
        scale = _scale(claim, outcome, measurand, own)
        least = None if scale is None else scale * own.U_min_cmc
        untested = list(_untested(outcome, measurand, own))
        if scale and stated / claim.k * test_factor < scale * own.u_reference * (1 - _NOISE):
            untested.append(_too_fine(claim, stated, scale * own.u_reference, test_factor))
        elif scale and stated / claim.k < scale * u_to_reach_others(measurand, own) * (1 - _NOISE):
            untested.append(
                "This result agrees with the reference value only because it pulls that value "
                "towards itself. With the claimed uncertainty, it is more than three standard "
                "uncertainties from the weighted mean of the others."
            )
        faults = [
            *_too_small(claim, claimed, least, measurand),
            *_outside(claim, outcome, reference_of(measurand, own)),
        ]
        remarks += _remarks(claim, outcome, measurand, own)
    return Verdict(
        claim=claim,
        comparison=outcome.job.title,
        measurand=measurand.name if measurand else claim.measurand,
        supported=not (faults or untested),
        reasons=(*untested, *faults),
        remarks=tuple(remarks),
        U_claimed=claimed,
        U_min_cmc=least,
        unit=claim.uncertainty_unit,
        equivalence=own,
        tested=not untested,
        status="not supported" if faults else "not tested" if untested else "supported",
    )


def reference_of(measurand: Measurand, own: Equivalence) -> Quantity:
    """The KCRV, or the laboratory's own reference value where there is no single one."""
    return measurand.kcrv or Quantity(own.reference, own.u_reference, unit=measurand.unit)


def u_to_reach_others(measurand: Measurand, own: Equivalence) -> float:
    """The standard uncertainty that puts a result within three of the others' weighted mean.

    A wrong result with much of the weight moves the KCRV and widens its u, and so passes. This is
    zero unless χ² fails and a result in the KCRV has kept its own U all the same.
    """
    others = [(x.value, x.u) for x in measurand.labs if x.included and x.u and x.lab != own.lab]
    suspect = own.included and own.U_min_cmc == own.U and measurand.estimator != "link"
    if not suspect or measurand.p is None or measurand.p >= ALPHA or len(others) < 3:
        return 0.0
    x, u = np.array(others).T
    weights = (u.min() / u) ** 2
    d = float(np.average((own.value or 0.0) - x, weights=weights))
    birge2 = float(np.sum((((own.value or 0.0) - x - d) / u) ** 2)) / (len(x) - 1)
    variance = u.min() ** 2 / weights.sum() * max(birge2, 1.0)
    return math.sqrt(max(d**2 / 9 - variance - measurand.u_hom**2 - measurand.u_lts**2, 0.0))


def _at_level(claim: Claim, outcome: Outcome, reference: Quantity) -> tuple[float, list[str]]:
    """The claimed U at the comparison's level, on a line between the ends; and a remark."""
    level = convert(reference.value, reference.unit, claim.unit, outcome.molar_mass)
    if level is None or claim.low == claim.high:
        return min(claim.U_low, claim.U_high), []
    level = min(max(level, claim.low), claim.high)
    U = claim.U_low + (level - claim.low) / (claim.high - claim.low) * (claim.U_high - claim.U_low)
    place = "the comparison’s level"
    if level in (claim.low, claim.high):
        place = f"the end nearest to {place}"
    return U, [
        f"The claimed uncertainty varies along the range. It is judged at {place}, "
        f"{with_unit(rounding.exact(level, 5), claim.unit)}, and not elsewhere."
    ]


def _scale(claim: Claim, outcome: Outcome, measurand: Measurand, own: Equivalence) -> float | None:
    """The factor from an uncertainty in the comparison to one in the claim's unit."""
    unit = claim.uncertainty_unit
    if claim.mode == "absolute":
        return convert(1.0, measurand.unit, unit, outcome.molar_mass, difference=True)
    # A result that keeps its U keeps the relative uncertainty that it was reported with.
    keeps = own.consistent and own.U_min_cmc == own.U
    level = abs((own.value or 0.0) if keeps else reference_of(measurand, own).value)
    scale = RELATIVE_UNITS[unit] / level if level else math.inf
    return scale if math.isfinite(scale * (own.U_min_cmc or 0.0)) else None


def _untested(outcome: Outcome, measurand: Measurand, own: Equivalence) -> Iterator[str]:
    if not measurand.conclusive:
        yield (
            f"The {measurand.n_included} results behind the reference value disagree (χ² test), "
            "and with so few, Eₙ means little."
        )
    alone = own.included and measurand.n_included == 1 and not outcome.job.link
    if alone or own.En is None:
        yield "This result is itself the reference value, so nothing tests it."


def _too_fine(claim: Claim, stated: float, u_reference: float, factor: float) -> str:
    own, other = (
        with_unit(rounding.significant(u), claim.uncertainty_unit)
        for u in (stated / claim.k, u_reference)
    )
    return (
        f"The comparison could not have shown this claim wrong: its standard uncertainty, {own}, "
        f"is under 1/{factor:g} of the reference value’s, {other}."
    )


def _too_small(claim: Claim, claimed: float, least: float | None, of: Measurand) -> Iterator[str]:
    if least is None and claim.mode == "relative":
        yield "A relative uncertainty cannot be checked on a result of zero."
    elif least is None:
        yield _incomparable("uncertainty", claim.uncertainty_unit, of.unit)
    elif claimed < least * (1 - _NOISE):
        kind = " (relative)" if claim.mode == "relative" else ""
        shown = with_unit(rounding.exact(claimed, 6), claim.uncertainty_unit)
        needed = with_unit(smallest_claim(least), claim.uncertainty_unit)
        yield f"The claimed {shown}{kind} is below the {needed} that the result supports."


def _outside(claim: Claim, outcome: Outcome, kcrv: Quantity) -> Iterator[str]:
    scope, molar_mass = outcome.job.scope, outcome.molar_mass
    listed = (
        ("quantity", claim.quantity, scope.quantities),
        ("analyte", claim.analyte, scope.analytes),
        ("matrix", claim.matrix, scope.matrices),
    )
    for what, claimed, allowed in listed:
        if allowed and not _among(claimed, allowed):
            named = (
                f"The {what} “{claimed}” is outside" if claimed else f"The claim names no {what} of"
            )
            yield f"{named} the stated scope: {'; '.join(allowed)}."
    unit = scope.unit or kcrv.unit
    ends = (
        convert(claim.low, claim.unit, unit, molar_mass),
        convert(claim.high, claim.unit, unit, molar_mass),
    )
    span = f"The range, {with_unit(span_text(claim.low, claim.high), claim.unit)},"
    if ends[0] is None or ends[1] is None:
        yield _incomparable("range", claim.unit, unit)
    elif scope.low is None and scope.high is None:
        level = convert(kcrv.value, kcrv.unit, unit, molar_mass)
        reach = convert(kcrv.U, kcrv.unit, unit, molar_mass, difference=True)
        if level is None or not ends[0] - (reach or 0) <= level <= ends[1] + (reach or 0):
            yield f"{span} does not hold the value compared, and no wider scope is stated."
    elif _below(ends[0], scope.low) or _below(scope.high, ends[1]):
        stated = with_unit(span_text(scope.low, scope.high), unit)
        yield f"{span} goes outside the stated scope, {stated}."


def _below(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and one < other - _NOISE * abs(other)


def _among(text: str, allowed: Sequence[str]) -> bool:
    return " ".join(text.casefold().split()) in (" ".join(a.casefold().split()) for a in allowed)


def _incomparable(what: str, unit: str, other: str) -> str:
    ours, theirs = (
        f"in {units.pretty(each)}" if each else "with no unit" for each in (unit, other)
    )
    hint = " The comparison may lack its molar mass." if ("mol" in unit) != ("mol" in other) else ""
    return f"The {what}, {ours}, cannot be compared with the comparison’s, {theirs}.{hint}"


def _remarks(
    claim: Claim, outcome: Outcome, measurand: Measurand, own: Equivalence
) -> Iterator[str]:
    if own.consistent is False:
        yield "The result is inconsistent, so the uncertainty that it supports is enlarged."
    if own.only_through_tau:
        yield "The result is consistent only through τ, which a claim may not count."
    if outcome.job.link and own.included and measurand.p is not None and measurand.p < ALPHA:
        yield "The linking laboratories disagree, so this one is compared with the others’ link."
    elif outcome.job.link and own.included:
        yield "A linking laboratory’s degree of equivalence is that of the earlier comparison."
    elif not own.included and own.note:
        yield f"The result has no share in the reference value: {own.note}"
    if claim.k != 2 and not claim.at_95_percent:
        yield f"The claimed uncertainty was brought from k = {claim.k:g} to k = 2."


def smallest_claim(least: float, digits: int = 3) -> rounding.Number:
    """U_minCMC rounded upward, so that a claim of the printed value is supported."""
    shown = rounding.significant(least * (1 - _NOISE / 10), digits, upward=True).shown
    return rounding.Number(least, shown)
