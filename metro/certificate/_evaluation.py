"""A certificate's values, and what keeps it from being issued."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from metro import rounding
from metro.certificate._job import LABELS, CertificateJob
from metro.errors import InputError
from metro.job import Result
from metro.materials import DAYS_PER_MONTH, CertifiedValue, Property, certified_value

_REQUIRED = (
    "title", "material", "code", "batch", "description", "intended_use", "traceability",
    "valid_until", "storage", "handling", "approver_name", "approver_function",
)  # fmt: skip
_CALENDAR_SLACK = 3  # days by which calendar months can outrun those of 30.4375 days


@dataclass(frozen=True, kw_only=True)
class CertificateResult(Result):
    """The certified ``values``, and what is ``missing`` before they can be issued."""

    job: CertificateJob
    status: Literal["draft", "issued"]
    serial: str | None
    version: int | None
    values: tuple[CertifiedValue, ...]
    missing: tuple[str, ...]
    simulated: bool
    issuable: bool
    """Nothing is missing, and no simulated data are behind it."""


def evaluate(job: CertificateJob) -> CertificateResult:
    """Combine each value's uncertainties, and list what the certificate lacks."""
    names = Counter((known.name.strip(), known.quantity.strip()) for known in job.values)
    if twice := [name for (name, _), count in names.items() if count > 1 and name]:
        raise InputError(
            [f"“{name}” is certified twice. Give each its own name." for name in twice]
        )
    values = tuple(certified_value(known, job.k) for known in job.values if _has_value(known))
    missing = tuple(_missing(job))
    simulated = job.simulated or any(t.simulated for v in job.values for t in v.terms.values())
    issuable = not missing and not simulated
    issue = job.issue if issuable else None
    warnings = (*job.input_warnings, *(w for v in values for w in v.warnings), *_warnings(job))
    return CertificateResult(
        job=job,
        status="issued" if issue else "draft",
        serial=issue.serial if issue else None,
        version=issue.version if issue else None,
        values=values,
        missing=missing,
        simulated=simulated,
        issuable=issuable,
        warnings=warnings,
    )


def _has_value(known: Property) -> bool:
    term = known.characterisation
    if known.value is None or term is None:
        return False
    return bool(term.u * known.value if term.percent else term.u)


def _missing(job: CertificateJob) -> Iterator[str]:
    yield from (LABELS[name] for name in _REQUIRED if not getattr(job, name))
    if not job.producer.name.strip():
        yield "Producer's name"
    if not job.producer.contact.strip():
        yield "Producer's contact"
    if not job.values:
        yield "A certified value"
    for number, known in enumerate(job.values, 1):
        lacks = {
            "name": not known.name.strip(),
            "quantity": not known.quantity.strip(),
            "value": known.value is None,
            "unit": not known.unit.strip() and not _is_pure_number(known.quantity),
            "uncertainty from characterisation": not _has_value(
                known.replace(value=1.0) if known.value is None else known
            ),
            "uncertainty from homogeneity": not known.homogeneity,
            "uncertainty from stability": not known.stability,
        }
        if listed := [what for what, lacking in lacks.items() if lacking]:
            yield f"{known.name.strip() or f'Value no. {number}'}: {', '.join(listed)}"


def _is_pure_number(quantity: str) -> bool:
    """Any other quantity of dimension one is given the unit 1, to show that none was forgotten."""
    return any(word in ("pH", "pa⁰", "pa0", "pD") for word in quantity.split())


def _warnings(job: CertificateJob) -> Iterator[str]:
    start = job.certified_on
    if start is None or job.valid_until is None:
        return
    if job.valid_until <= start:
        raise InputError(f"The validity ends on {job.valid_until}, but begins on {start}.")
    days = (job.valid_until - start).days
    covered = [v.stability.shelf_life for v in job.values if v.stability and v.stability.shelf_life]
    if covered and days > min(covered) * DAYS_PER_MONTH + _CALENDAR_SLACK:
        yield (
            f"The certificate is valid for {rounding.exact(days / DAYS_PER_MONTH, 3)} months, but "
            f"the uncertainty from stability covers only {rounding.exact(min(covered))}."
        )
