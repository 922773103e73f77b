"""The figures as a certificate prints them. The pages, the DRMD file and monitoring use these."""

from dataclasses import dataclass
from decimal import Decimal

from metro import rounding, statistics
from metro.certificate._job import CertificateJob
from metro.certificate._stated import StatedValue
from metro.materials import CertifiedValue
from metro.rounding import Number

_MOST_UNDERSTATED = Decimal("0.95")  # rounding may take at most 5 % off U (EA-4/02)


@dataclass(frozen=True, kw_only=True)
class PrintedValue:
    """One row of a certificate, rounded.

    Attributes:
        name: The measurand.
        quantity: Such as ``mass fraction``.
        value: The value.
        unit: The unit of the value and of U.
        U: The expanded uncertainty, if there is one.
        k: Its coverage factor.
        probability: Its coverage probability, to two decimals.
        relation: ``=``, or ``<`` or ``>`` for a limit.
        footnote: A remark on this value alone.
        certified: False for a value that is given for information only.
    """

    name: str
    quantity: str
    value: Number
    unit: str
    U: Number | None
    k: Number | None
    probability: Number | None
    relation: str = "="
    footnote: str
    certified: bool


def calculated(job: CertificateJob, value: CertifiedValue, footnote: str) -> PrintedValue:
    """A value with a budget, rounded as the job asks."""
    found = value.certified
    digits = job.digits
    if digits == "auto":
        digits = 2 if f"{found.U:.11e}"[0] in "12" else 1
    shown, U = rounding.pair(found.value, found.U, digits=digits, upward=job.round_up)
    if U.shown < _MOST_UNDERSTATED * Decimal(found.U):
        shown, U = rounding.pair(found.value, found.U, digits=digits, upward=True)
    return PrintedValue(
        name=value.name,
        quantity=value.quantity,
        value=shown,
        unit=found.unit,
        U=U,
        k=rounding.exact(found.k, 3),
        probability=_probability(found.k, found.dof),
        footnote=footnote.strip(),
        certified=not job.is_sheet,
    )


def stated(row: StatedValue) -> PrintedValue:
    """A value as it was given. It and its U get the same number of decimals, and lose none."""
    given = [rounding.exact(number) for number in (row.value, row.U) if number is not None]
    places = [-int(number.shown.as_tuple().exponent) for number in given]
    decimals = max(places if row.decimals is None else [*places, row.decimals])
    return PrintedValue(
        name=row.name,
        quantity=row.quantity,
        value=rounding.fixed(row.value, decimals),
        unit=row.unit,
        U=rounding.fixed(row.U, decimals) if row.U else None,
        k=rounding.exact(row.k, 3) if row.k else None,
        probability=_probability(row.k, float("inf")) if row.k else None,
        relation=row.relation,
        footnote=row.footnote.strip(),
        certified=row.certified,
    )


def _probability(k: float, dof: float) -> Number:
    return rounding.fixed(min(0.99, 1 - statistics.two_sided_p(k, dof)), 2)
