"""The symbols of a comparison's tables, and the numbers that need more care than rounding."""

from metro import rounding
from metro.comparison import Equivalence, Measurand
from metro.rounding import Number
from reports.text import typeset

D, U_D, EN, U_MIN = map(typeset, ("*d*", "*U*(*d*)", "*E*_{n}", "*U*_{minCMC}"))


def pair(
    value: float | None, U: float | None, digits: int, otherwise: float = 0.0
) -> tuple[Number | None, Number | None]:
    """A value rounded with its U. One that has none is rounded as if it had ``otherwise``."""
    if value is None:
        return None, None
    if U is None:
        return rounding.pair(value, otherwise, digits=digits)[0], None
    return rounding.pair(value, U, digits=digits)


def normalised_error(En: float | None) -> Number | None:
    """Eₙ to two decimals, or to as many as show on which side of 1 it lies."""
    if En is None:
        return None
    shown = (rounding.fixed(En, decimals) for decimals in range(2, 9))
    return next((n for n in shown if abs(n.shown) != 1), rounding.fixed(En, 2))


def smallest_claim(lab: Equivalence, digits: int) -> Number | None:
    """U_minCMC. Where it had to be raised it is rounded up, so that the figure shown suffices."""
    if lab.U_min_cmc is None or lab.U is None:
        return None
    raised, typed = lab.U_min_cmc > lab.U, rounding.exact(lab.U)
    if not raised and len(typed.shown.as_tuple().digits) == 3:
        return typed
    return rounding.significant(lab.U_min_cmc, digits, upward=raised)


def verdict(lab: Equivalence, measurand: Measurand) -> str | None:
    """The answer to whether a result is consistent."""
    passed = "only through τ" if lab.only_through_tau else "yes"
    passed = passed if measurand.conclusive else "inconclusive"
    return {True: passed, False: "no", None: None}[lab.consistent]


def p_text(p: float) -> str:
    """A p-value, as a statement."""
    return "p < 0.0001" if p < 1e-4 else f"p = {rounding.probability(p)}"
