"""The symbols of a comparison's tables, and the numbers that need more care than rounding."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median_high

from metro import rounding
from metro.comparison import Entry, Equivalence, Measurand
from metro.rounding import Number
from metro.statistics import ALPHA
from reports import document as doc
from reports.text import typeset

X_R = typeset("*x*_{R}")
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


def scale_of(measurand: Measurand, lab: Equivalence) -> float:
    """The uncertainty that sets the digits of a result's figures where it has none of its own."""
    return lab.u or lab.u_reference or measurand.sigma_pt or 0.0


def as_reported(results: Sequence[tuple[float, float]]) -> list[tuple[Number, Number]]:
    """Results to the decimals that most were reported with, where those make sense for their u."""
    if not results:
        return []
    typed = [max(-int(rounding.exact(x).shown.as_tuple().exponent) for x in r) for r in results]
    usual, shown = median_high(typed), []
    for (value, u), own in zip(results, typed, strict=True):
        decimals = max(own, usual)
        if decimals <= 2 - rounding.significant(u).shown.adjusted():
            shown.append((rounding.fixed(value, decimals), rounding.fixed(u, decimals)))
        else:
            shown.append(rounding.pair(value, u))
    return shown


def reported(measurand: Measurand) -> list[tuple[doc.Cell, doc.Cell]]:
    """Each result and its standard uncertainty, or the text that was reported in its place."""
    labs = measurand.labs
    complete = iter(as_reported([(x.value, x.u) for x in labs if x.value is not None and x.u]))
    shown: list[tuple[doc.Cell, doc.Cell]] = []
    for lab in labs:
        if lab.value is None:
            shown.append((lab.reported_as, None))
        elif lab.u:
            shown.append(next(complete))
        else:
            both = (
                rounding.exact(lab.value),
                rounding.pair(lab.value, scale_of(measurand, lab))[0],
            )
            shown.append((min(both, key=lambda number: len(str(number))), None))
    return shown


def why_left_out(lab: Equivalence, entry: Entry, measurand: Measurand) -> str:
    """Why a result has no share in a KCRV that it could have had one in; else nothing."""
    if lab.value is None:
        return lab.note or f"reported as {lab.reported_as}"
    if not entry.include:
        return lab.note or "no reason is given"
    is_consensus = measurand.estimator not in ("link", "external", "own-reference")
    return "no uncertainty was reported" if is_consensus and not lab.included else ""


def is_discordant(measurand: Measurand) -> bool:
    """Whether the χ² test fails."""
    return measurand.p is not None and measurand.p < ALPHA


def interval(ends: tuple[float, float] | None, U: float) -> str | None:
    """An interval, to the digits of a value that has the uncertainty ``U``."""
    return ends and " to ".join(doc.cell_text(rounding.pair(end, U)[0]) for end in ends)


def filled(table: doc.Table) -> doc.Table:
    """A table without the columns that hold nothing."""
    places = range(len(table.headers))
    used = [i for i in places if any(row[i] is not None and row[i] != "" for row in table.rows)]
    rows = [[row[i] for i in used] for row in table.rows]
    return replace(table, headers=[table.headers[i] for i in used], rows=rows)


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
