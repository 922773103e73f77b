"""A certificate's values, and what keeps it from being issued."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from metro import rounding
from metro.certificate import _printed
from metro.certificate._job import LABELS, CertificateJob
from metro.certificate._printed import PrintedValue
from metro.errors import InputError
from metro.job import Result
from metro.materials import DAYS_PER_MONTH, CertifiedValue, Property, certified_value
from metro.notices import Notice, unique

_REQUIRED = (
    "title",
    "material",
    "code",
    "batch",
    "description",
    "intended_use",
    "traceability",
    "valid_until",
    "storage",
    "handling",
    "approver_name",
    "approver_function",
)
_CALENDAR_SLACK = 3  # days by which calendar months can outrun those of 30.4375 days


@dataclass(frozen=True, kw_only=True)
class CertificateResult(Result):
    """A certificate, as a draft or as issued.

    Attributes:
        job: All that it says.
        status: ``"draft"`` or ``"issued"``.
        serial: The serial number, once it is issued.
        version: The version, once it is issued.
        values: The certified values that are complete enough to be calculated.
        missing: What it needs before it can be issued.
        simulated: Simulated data are behind it.
        issuable: Nothing is missing, and no simulated data are behind it.
    """

    job: CertificateJob
    status: Literal["draft", "issued"]
    serial: str | None
    version: int | None
    values: tuple[CertifiedValue, ...]
    missing: tuple[str, ...]
    simulated: bool
    issuable: bool

    @property
    def printed(self) -> tuple[PrintedValue, ...]:
        """Every value as it is printed: those with a budget, then those that are only stated."""
        notes = [known.footnote for known in self.job.values if _has_value(known)]
        rows = zip(self.values, notes, strict=True)
        calculated = (_printed.calculated(self.job, value, note) for value, note in rows)
        return (*calculated, *map(_printed.stated, self.job.information))

    @property
    def to_accept(self) -> tuple[Notice, ...]:
        """The warnings that must be accepted before it is issued.

        These are the severe ones, and those stored as text alone, whose severity is not known.
        """
        return tuple(warning for warning in self.warnings if warning.severe or not warning.code)


def evaluate(job: CertificateJob) -> CertificateResult:
    """Combine each value's uncertainties, and list what the certificate lacks (ISO 33401).

    Args:
        job: The certificate, complete or not.

    Returns:
        The values, what is missing, and the warnings of every evaluation behind it.

    Raises:
        Question: If a term cannot be converted to the unit of its value.
        InputError: If a value is certified twice, or the validity ends before it begins.

    >>> from metro.certificate import read
    >>> print(evaluate(read("specimen-certificate.toml")).values[0].certified)
    (4.89627 ± 0.00066) mol kg⁻¹ (k = 2)
    """
    names = Counter((known.name.strip(), known.quantity.strip()) for known in job.values)
    if twice := [name for (name, _), count in names.items() if count > 1 and name]:
        raise InputError(
            [f"“{name}” is certified twice. Give each its own name." for name in twice]
        )
    if problems := list(_contradictions(job)):
        raise InputError(problems)
    values = tuple(certified_value(known, job.k) for known in job.values if _has_value(known))
    missing = tuple(_missing(job))
    simulated = job.simulated or any(t.simulated for v in job.values for t in v.terms.values())
    issuable = not missing and not simulated
    issue = job.issue if issuable else None
    # A value that is not complete yet shows the warnings of its terms too.
    carried = (term.warnings for known in job.values for term in known.terms.values())
    warnings = unique(job.input_warnings, *carried, *(v.warnings for v in values), _warnings(job))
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
    spared = {"traceability"} if job.is_sheet else set()
    if job.validity_kind != "date":
        spared.add("valid_until")
    yield from (LABELS[n] for n in _REQUIRED if n not in spared and not getattr(job, n))
    if job.validity_kind == "dispatch" and not job.months_after_dispatch:
        yield "Months after dispatch"
    for number, signatory in enumerate(job.further_signatories, 2):
        if not (signatory.name.strip() and signatory.function.strip()):
            yield f"Name and function of signatory no. {number}"
    for row in job.information:
        if not row.unit.strip() and Property(quantity=row.quantity).needs_unit:
            yield f"{row.name}: unit"
    if not job.producer.name.strip():
        yield "Producer's name"
    if not job.producer.contact.strip():
        yield "Producer's contact"
    if not job.values and not job.is_sheet:
        yield "A certified value"
    for number, known in enumerate(job.values, 1):
        lacks = {
            "name": not known.name.strip(),
            "quantity": not known.quantity.strip(),
            "value": known.value is None,
            "unit": known.needs_unit and not known.unit.strip(),
            "uncertainty from characterisation": not _has_value(
                known.replace(value=1.0) if known.value is None else known
            ),
            "uncertainty from homogeneity": not (known.homogeneity or job.is_sheet),
            "uncertainty from stability": not (known.stability or job.is_sheet),
        }
        if listed := [what for what, lacking in lacks.items() if lacking]:
            yield f"{known.name.strip() or f'Value no. {number}'}: {', '.join(listed)}"


def _contradictions(job: CertificateJob) -> Iterator[str]:
    if job.valid_until and job.validity_kind != "date":
        yield "“Valid until” has a date, but the validity is of another kind. Clear one of them."
    if job.months_after_dispatch and job.validity_kind != "dispatch":
        yield "“Months after dispatch” is given, but the validity is of another kind."
    start = job.monitored_on or job.certified_on
    if start and job.valid_until and job.valid_until <= start:
        yield f"The validity ends on {job.valid_until}, but begins on {start}."
    if job.monitored_on and job.certified_on and job.monitored_on < job.certified_on:
        yield f"The monitoring on {job.monitored_on} is before the date of certification."
    seen = {(known.name.strip(), known.quantity.strip()) for known in job.values}
    for row in job.information:
        if (key := (row.name.strip(), row.quantity.strip())) in seen:
            yield f"“{row.name}” is given twice. Give each value its own name."
        seen.add(key)
        if row.certified and job.is_sheet:
            yield f"“{row.name}” is certified, but an information sheet certifies nothing."


def _warnings(job: CertificateJob) -> Iterator[Notice]:
    for row in job.information:
        if row.certified and row.relation == "=":
            text = (
                f"{row.name}: it is certified with no uncertainty, which a certified value needs."
            )
            yield Notice(text, "certificate.no-uncertainty", severity="severe")
    covered = [v.stability.shelf_life for v in job.values if v.stability and v.stability.shelf_life]
    if not covered:
        return
    start, beyond = job.monitored_on or job.certified_on, ""
    shortest = rounding.exact(min(covered))
    if job.validity_kind == "revoked":
        beyond = f"until revoked, but the uncertainty from stability covers only {shortest} months"
    elif months := job.months_after_dispatch:
        if months > min(covered):
            beyond = f"for {months} months after dispatch"
        else:
            text = (
                f"The uncertainty from stability covers {shortest} months. Bottles that are "
                f"dispatched after the first {rounding.exact(min(covered) - months, 3)} need "
                "monitoring to support their validity."
            )
            yield Notice(text, "certificate.late-dispatch")
    elif start and job.valid_until:
        days = (job.valid_until - start).days
        if days > min(covered) * DAYS_PER_MONTH + _CALENDAR_SLACK:
            beyond = f"for {rounding.exact(days / DAYS_PER_MONTH, 3)} months"
    if beyond:
        if job.validity_kind != "revoked":
            beyond += f", but the uncertainty from stability covers only {shortest}"
        text = f"The certificate is valid {beyond}."
        yield Notice(text, "certificate.beyond-shelf-life", severity="severe")
