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
            "unit": known.needs_unit and not known.unit.strip(),
            "uncertainty from characterisation": not _has_value(
                known.replace(value=1.0) if known.value is None else known
            ),
            "uncertainty from homogeneity": not known.homogeneity,
            "uncertainty from stability": not known.stability,
        }
        if listed := [what for what, lacking in lacks.items() if lacking]:
            yield f"{known.name.strip() or f'Value no. {number}'}: {', '.join(listed)}"


def _warnings(job: CertificateJob) -> Iterator[Notice]:
    start = job.certified_on
    if start is None or job.valid_until is None:
        return
    if job.valid_until <= start:
        raise InputError(f"The validity ends on {job.valid_until}, but begins on {start}.")
    days = (job.valid_until - start).days
    covered = [v.stability.shelf_life for v in job.values if v.stability and v.stability.shelf_life]
    if covered and days > min(covered) * DAYS_PER_MONTH + _CALENDAR_SLACK:
        text = (
            f"The certificate is valid for {rounding.exact(days / DAYS_PER_MONTH, 3)} months, but "
            f"the uncertainty from stability covers only {rounding.exact(min(covered))}."
        )
        yield Notice(text, "certificate.beyond-shelf-life", severity="severe")
