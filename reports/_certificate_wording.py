"""The sentences that a certificate's pages, its DRMD file and its labels share."""

import datetime
from collections.abc import Iterator

from metro import units
from metro.certificate import CertificateJob, CertificateResult, PrintedValue
from reports import document as doc
from reports.text import typeset

U, K = typeset("*U*"), typeset("*k*")
CAUSES = {
    "characterisation": "characterisation",
    "homogeneity": "differences between bottles",
    "second_homogeneity": "a second source of inhomogeneity",
    "stability": "long-term storage",
    "transport": "transport",
}
_MONTHS = ("January", "February", "March", "April", "May", "June", "July", "August", "September",
           "October", "November", "December")  # fmt: skip
_SPECIMEN = "Specimen: the material and its values are invented. This certifies nothing."


def date(day: datetime.date | None) -> str:
    """With the month in words, which no country reads the other way round."""
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}" if day else "–"


def noun(job: CertificateJob) -> str:
    """What the document calls itself."""
    return "information sheet" if job.is_sheet else "certificate"


def validity(job: CertificateJob) -> tuple[str, str] | None:
    """How long it is valid, as ``until`` or ``for`` and the rest; None if that is not stated."""
    if job.validity_kind == "revoked":
        return "until", "revoked"
    if months := job.months_after_dispatch:
        return "for", f"{months} {'month' if months == 1 else 'months'} after dispatch"
    return ("until", date(job.valid_until)) if job.valid_until else None


def period(job: CertificateJob) -> str:
    """The statement of validity."""
    if not (valid := validity(job)):
        return "The validity is not stated yet."
    text = ""
    if job.certified_on and not job.is_sheet:
        text = f"Certified on {date(job.certified_on)}. "
    if job.monitored_on:
        text += f"Monitoring last confirmed the values on {date(job.monitored_on)}. "
    return (
        f"{text}This {noun(job)} is valid {' '.join(valid)}, provided that the material is stored "
        "and handled as stated here."
    )


def notices(result: CertificateResult) -> Iterator[doc.Note]:
    """What a reader must know before the values."""
    issue = result.job.issue
    if result.job.specimen:
        yield doc.Note(_SPECIMEN)
    if result.simulated:
        yield doc.Note("This draft cannot be issued: simulated data are behind it.", "warning")
    if result.missing:
        text = f"This draft cannot be issued until it has: {'; '.join(result.missing)}."
        yield doc.Note(text, "warning")
    if issue and result.serial and issue.replaces:
        earlier = f"version {issue.replaces} of {date(issue.history[issue.replaces].date)}"
        yield doc.Note(f"This version replaces {noun(result.job)} {issue.serial}, {earlier}.")


def caption(result: CertificateResult, *, certified: bool) -> str:
    """The note under the certified values, or under those for information."""
    job = result.job
    if not certified:
        text = "These values are not certified, and give no metrological traceability."
        if any(row.U for row in result.printed if not row.certified):
            text += f" {U} is the expanded uncertainty, with the coverage factor {K}."
        return f"{text} {job.information_note}".strip()
    if job.k is None:
        coverage = ", taken from Student's t for a coverage probability of 95 %"
    else:
        usual = job.k == 2 and all(value.certified.dof >= 10 for value in result.values)
        coverage = ", for a coverage probability of about 95 %" if usual else ""
    causes = [cause for name, cause in CAUSES.items() if any(name in v.terms for v in job.values)]
    listed = " and ".join(filter(None, (", ".join(causes[:-1]), *causes[-1:])))
    return (
        f"{U} is the combined standard uncertainty (JCGM 100) times the coverage factor "
        f"{K}{coverage}. It includes the uncertainty from {listed}. {job.values_note}"
    ).strip()


def in_one_line(row: PrintedValue) -> str:
    """A value with its uncertainty and its unit."""
    value, unit = doc.cell_text(row.value), "" if row.unit == "1" else units.pretty(row.unit)
    if row.U:
        return f"({value} ± {row.U}) {unit}".strip() + f", k = {row.k}"
    return f"{'' if row.relation == '=' else row.relation} {value} {unit}".strip()
