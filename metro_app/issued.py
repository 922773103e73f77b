"""What is made of an issued certificate afterwards: its files, its report, its extension."""

import datetime
from typing import Any, cast

from metro import InputError, Notice
from metro.certificate import (
    CertificateJob,
    CertificateResult,
    CertificationJob,
    MonitoringResult,
    extended,
)
from metro_app import records, transfers
from metro_app.evaluation import Evaluation, evaluate
from metro_app.methods import METHODS
from reports import drmd, labels

EXTENSION_REASON = "The validity is extended, after monitoring confirmed the values."
_STUDIES = ("characterisation", "homogeneity", "stability", "monitoring")


def in_force(record: records.Record) -> CertificateResult:
    """The certificate of a ``record``. Refuses one that is withdrawn, replaced or differs today."""
    name = f"{record.serial}, version {record.version}"
    if record.status != "issued":
        raise InputError(f"{name} has been {record.status}.")
    result = cast(CertificateResult, records.reopen(record.number).result)
    if differing := [each for each in result.warnings if each.code == "records.differs"]:
        raise InputError([f"{name} does not recompute as it was issued.", *differing])
    return result


def drmd_file(record: records.Record) -> bytes:
    """The DRMD file of the certificate in a ``record``, which must be in force."""
    return drmd.render(in_force(record))


def labels_file(record: records.Record, bottles: str) -> bytes:
    """Labels for some ``bottles`` of the certificate in a ``record``, which must be in force."""
    return labels.render(in_force(record), bottles)


def job_of(record: records.Record) -> CertificateJob:
    """The job of the certificate in a ``record``, as it was issued."""
    return CertificateJob.from_dict(records.contents(record.number).job)


def report(record: records.Record) -> Evaluation:
    """The certification report of the certificate in a ``record``, from the records behind it."""
    found: dict[str, list[Any]] = {name: [] for name in (*_STUDIES, "measurements")}
    for source in _sources(record):
        evaluation = records.reopen(source.number)
        if source.kind in _STUDIES:
            found[source.kind].append(evaluation.job)
        elif METHODS["certificate"].takes_from(METHODS[source.kind]):
            found["measurements"] += transfers.offer(evaluation, "certificate").measured
    warnings = []
    if record.status != "issued":
        text = f"{record.serial}, version {record.version}, has been {record.status}."
        warnings.append(Notice(text, "certification.ended", severity="severe"))
    job = CertificationJob.parse(
        {"certificate": job_of(record), "input_warnings": warnings, **found}
    )
    return evaluate(job, parents=[record.number])


def extension(monitoring: Evaluation, until: datetime.date) -> Evaluation:
    """The draft of a revision that is valid ``until`` a later date, on a ``monitoring``."""
    result = cast(MonitoringResult, monitoring.result)
    if (issue := result.job.certificate.issue) is None:
        raise InputError("Only the validity of an issued certificate can be extended.")
    record = records.certificate(issue.serial)
    if in_force(record).job.to_dict() != result.job.certificate.to_dict():
        raise InputError(
            f"The results were not held against {record.serial}, version {record.version}, which "
            "is in force. Evaluate the monitoring again."
        )
    job = extended(result, until)
    if job.monitored_on and job.monitored_on > datetime.date.today():
        raise InputError(f"The date of the monitoring, {job.monitored_on}, is still to come.")
    return evaluate(job, parents=[monitoring])


def _sources(record: records.Record) -> list[records.Record]:
    """The evaluations that this version and the earlier ones were made from directly."""
    found: dict[int, records.Record] = {}
    waiting = [record.number]
    while waiting:
        for number in records.contents(waiting.pop()).parents:
            if number not in found:
                found[number] = records.get(number)
                if found[number].kind == "certificate":
                    waiting.append(number)
    evaluations = (found[number] for number in sorted(found) if found[number].kind in METHODS)
    return [each for each in evaluations if each.kind != "certificate"]
