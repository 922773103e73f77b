"""Issuing, revising and withdrawing certificates, and the producer's details."""

import datetime
import sqlite3
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from metro import InputError, Notice
from metro.files import Source
from metro_app import access
from metro_app.evaluation import Evaluation, evaluate
from metro_app.records import _chain, _record, _saving, _settings, _store
from metro_app.records._record import Record

if TYPE_CHECKING:
    from metro.certificate import CertificateJob, CertificateResult, Producer

AWAITED = "(not yet approved)"
"""What a draft that is sent for approval has in the place of its approver."""
_SPECIMEN = "SPECIMEN"


def producer() -> "Producer":
    """The producer's details and logo; empty until they are set."""
    from metro.certificate import Producer

    with _store.reading() as database:
        return Producer.parse(_settings.get(database, "producer") or {})


def set_producer(details: "Producer") -> None:
    """Set the producer's ``details`` from now on. Issued certificates keep their own."""
    access.require("settings")
    with _store.writing() as database:
        _settings.put(database, "producer", details.model_dump(mode="json"))


def issue(draft: Evaluation, *, accept_warnings: bool = False) -> Record:
    """Give a complete draft the next serial number, and keep its PDF for ever.

    Args:
        draft: The evaluation of a certificate.
        accept_warnings: Accept its warnings. The issued job then lists them.

    Returns:
        The certificate's record.

    Raises:
        InputError: If anything is missing or simulated, or a severe warning is not accepted.
    """
    access.require("issue")
    job, accepted = checked(draft, accept_warnings)
    with _store.writing() as database:
        return add_first(database, draft, job, accepted)


def revise(serial: str, draft: Evaluation, reason: str, *, accept_warnings: bool = False) -> Record:
    """Issue a draft as the next version of a certificate. It names the version that it replaces.

    Args:
        serial: The certificate's serial number.
        draft: The evaluation of the corrected certificate.
        reason: Why it is corrected. This is printed on it.
        accept_warnings: Accept its warnings. The issued job then lists them.

    Returns:
        The new version's record.

    Raises:
        InputError: As :func:`issue` does, and if nothing has changed or it was withdrawn.
    """
    access.require("issue")
    job, accepted = checked(draft, accept_warnings)
    with _store.writing() as database:
        return add_revision(database, draft, job, accepted, serial, reason)


def add_first(
    database: sqlite3.Connection,
    draft: Evaluation,
    job: "CertificateJob",
    accepted: tuple[Notice, ...],
) -> Record:
    """Issue a checked draft under the next serial number, within a transaction."""
    from metro.certificate import Issue, Version

    prefix = _SPECIMEN if job.specimen else job.producer.serial_prefix
    serials = (serial.rpartition("-") for serial in used_versions(database))
    count = max((int(count) for series, _, count in serials if series == prefix), default=0)
    history = {1: Version(date=datetime.date.today())}
    serial = f"{prefix}-{count + 1:04d}"
    first = Issue(serial=serial, version=1, history=history, accepted_warnings=accepted)
    return _add(database, draft, job.replace(issue=first), [])


def add_revision(
    database: sqlite3.Connection,
    draft: Evaluation,
    job: "CertificateJob",
    accepted: tuple[Notice, ...],
    serial: str,
    reason: str,
) -> Record:
    """Issue a checked draft as a certificate's next version, within a transaction."""
    from metro.certificate import Issue, Version

    change = Version.parse({"date": datetime.date.today(), "reason": needed(reason)})
    last, earlier = revised(database, serial, job)
    version = used_versions(database)[last.serial] + 1
    history = (earlier.issue.history if earlier.issue else {}) | {version: change}
    following = Issue(
        serial=last.serial, version=version, history=history, accepted_warnings=accepted
    )
    return _add(database, draft, job.replace(issue=following), [last.number])


def revised(
    database: sqlite3.Connection, serial: str, job: "CertificateJob"
) -> tuple[Record, "CertificateJob"]:
    """The version that a ``job`` would replace, with its own job. Refuses one that it cannot."""
    from metro.certificate import CertificateJob

    last = _in_force(database, serial)
    earlier = CertificateJob.from_dict(_record.contents_in(database, last.number).job)
    if job.specimen != earlier.specimen:
        raise InputError("A specimen and a real certificate cannot replace one another.")
    if job.replace(issue=earlier.issue).to_dict() == earlier.to_dict():
        raise InputError(f"The draft is the same as {last.serial}, version {last.version}.")
    return last, earlier


def issue_warnings(job: "CertificateJob", serial: str = "") -> list[Notice]:
    """What the records have against issuing a draft. None of it prevents the issue.

    Args:
        job: The draft.
        serial: The certificate that it is to revise, if any.

    Returns:
        A warning for each other certificate in force for its batch, and one if the certificate
        that it revises names another material. They are logged with the issue.
    """
    with _store.reading() as database:
        return _issue_warnings(database, job, serial)


def withdraw(serial: str, reason: str) -> Record:
    """Withdraw a certificate in all its versions. This cannot be undone.

    Args:
        serial: Its serial number.
        reason: Why it is withdrawn.

    Returns:
        The withdrawal's record.
    """
    access.require("withdraw")
    reason = needed(reason)
    with _store.writing() as database:
        last = _in_force(database, serial)
        title, job = f"Withdrawal of {last.serial}", {"serial": last.serial, "reason": reason}
        rows = {"withdrawals": (last.serial, reason)}
        entry = _saving.Entry("withdrawal", title, reason, job, rows=rows)
        return _record.one(database, _saving.add(database, entry, [last.number]))


def save_signed(number: int, pdf: bytes, signer: str, warnings: Iterable[Notice] = ()) -> Record:
    """Keep a signed copy of a certificate that is in force.

    Args:
        number: The certificate's record.
        pdf: The signed file.
        signer: The name in the signature.
        warnings: Those to log with the signature.

    Returns:
        The signed copy's record.
    """
    access.require("sign")
    with _store.writing() as database:
        record = _record.one(database, number)
        original = _record.contents_in(database, number).pdf
        if record.status != "issued" or original is None:
            raise InputError(f"Record {number} is not a certificate in force, so it is not signed.")
        if not pdf.startswith(original.data):  # a signature is only ever appended
            raise InputError(f"This is not a signed copy of record {number}.")
        entry = _saving.Entry(
            "signature",
            f"Signed copy of {record.serial}, version {record.version}",
            f"Signed by {signer}",
            {"serial": record.serial, "version": record.version, "signer": signer},
            files=[("pdf", Source(original.name.replace(".pdf", "-signed.pdf"), pdf))],
        )
        signed = _saving.add(database, entry, [number])
        for warning in warnings:
            _chain.add_event(database, "warning", warning, {"code": warning.code}, number)
        return _record.one(database, signed)


def certificates() -> list[Record]:
    """The latest version of each issued certificate, newest first."""
    latest = "c.version = (SELECT max(version) FROM certificates WHERE serial = c.serial)"
    with _store.reading() as database:
        return _record.select(database, f"{latest} ORDER BY r.number DESC")


def certificate(serial: str, version: int | None = None) -> Record:
    """Find an issued certificate.

    Args:
        serial: Its serial number.
        version: By default, the latest.

    Returns:
        Its record.
    """
    with _store.reading() as database:
        found = _versions(database, serial)
    for record in found:
        if version in (None, record.version):
            return record
    raise InputError(f"{found[0].serial} has no version {version}.")


def certificate_pdf(number: int) -> Source:
    """The PDF of record ``number``: its latest signed copy, or else the file as it was issued."""
    copies = [record.number for record in _record.used_by(number) if record.kind == "signature"]
    if pdf := _record.contents(max(copies, default=number)).pdf:
        return pdf
    raise InputError(f"Record {number} is not an issued certificate.")


def certificate_copy(number: int) -> Source:
    """The PDF of record ``number`` to hand out.

    It is :func:`certificate_pdf` while the certificate is in force. After that, each page says
    that it was withdrawn or replaced, and the copy has no signature.
    """
    record, pdf = _record.get(number), certificate_pdf(number)
    if not record.serial:  # a signed copy's own record
        record = _record.get(_record.parents(number)[0])
    if record.status == "issued":
        return pdf
    from reports.pdf import marks

    if withdrawn := withdrawal(record.serial):
        line = f"{record.serial} was withdrawn on {withdrawn.time[:10]}. Do not use it."
    else:
        latest = certificate(record.serial)
        line = f"Replaced by version {latest.version} on {latest.time[:10]}. Do not use it."
    name = f"{record.serial}-v{record.version}-{record.status}.pdf"
    unsigned = _record.contents(record.number).pdf or pdf
    return Source(name, marks.stamped(unsigned.data, record.status.upper(), line))


def certificate_of(pdf: bytes) -> Record | None:
    """The issued certificate whose PDF, or signed copy, is this ``pdf`` byte for byte."""
    holders = "SELECT record FROM files WHERE sha256 = ?1 AND role = 'pdf'"
    signed = f"""SELECT parent FROM links JOIN records ON number = record
        WHERE kind = 'signature' AND record IN ({holders})"""
    with _store.reading() as database:
        where = f"r.number IN ({holders} UNION {signed}) AND c.serial IS NOT NULL"
        return next(iter(_record.select(database, where, _record.sha256(pdf))), None)


def withdrawal(serial: str) -> Record | None:
    """The record of the withdrawal of a ``serial`` number, if any. Its summary is the reason."""
    where = "r.number IN (SELECT record FROM withdrawals WHERE serial = ?)"
    with _store.reading() as database:
        return next(iter(_record.select(database, where, serial.strip().upper())), None)


def used_versions(database: sqlite3.Connection) -> dict[str, int]:
    """The highest version of each serial number ever given, even if a restore has lost it."""
    used = dict(_settings.get(database, "used versions") or {})
    query = "SELECT serial, max(version) FROM certificates GROUP BY serial"
    for serial, version in database.execute(query):
        used[serial] = max(version, used.get(serial, 0))
    return used


def checked(
    draft: Evaluation, accept_warnings: bool
) -> tuple["CertificateJob", tuple[Notice, ...]]:
    """The job of a draft that can be issued, and the warnings that are accepted with it."""
    if draft.job.kind != "certificate":
        raise InputError(f"Only a certificate can be issued; this is a {draft.job.kind}.")
    result = cast("CertificateResult", draft.result)
    job = result.job
    problems = [f"Missing: {what}." for what in result.missing]
    if result.simulated:
        problems.append("Simulated data are behind it.")
    if job.valid_until and job.valid_until < datetime.date.today():
        problems.append(f"Its validity ended on {job.valid_until}.")
    if job.certified_on and job.certified_on > datetime.date.today():
        problems.append(f"Its date of certification, {job.certified_on}, is still to come.")
    if job.producer.serial_prefix == _SPECIMEN and not job.specimen:
        problems.append(f"Serial numbers that begin with {_SPECIMEN} are kept for specimens.")
    if not accept_warnings:
        problems += [f"Not accepted: {warning}" for warning in result.to_accept]
    if problems:
        raise InputError(["The certificate cannot be issued.", *problems])
    draft.pdf()  # finds a character that the font lacks, and loads it before other writers wait
    return job, result.warnings if accept_warnings else ()


def _add(
    database: sqlite3.Connection, draft: Evaluation, job: "CertificateJob", earlier: list[int]
) -> Record:
    if AWAITED in (job.approver_name, job.approver_function):
        raise InputError("The certificate cannot be issued. Give its approver's name and function.")
    parents = _saving.add_parents(database, draft)
    for origin in (_record.one(database, parent) for parent in parents):
        if origin.simulated:
            raise InputError(f"The certificate cannot be issued: “{origin.title}” is simulated.")
    issued = evaluate(job, draft.raw)
    result = cast("CertificateResult", issued.result)
    entry = _saving.entry_for(issued)
    pdf = Source(f"{result.serial}-v{result.version}.pdf", issued.pdf())
    entry = replace(entry, files=[*entry.files, ("pdf", pdf)])
    if job.issue and (count := len(job.issue.accepted_warnings)):
        entry = replace(entry, summary=f"{entry.summary}; warnings accepted: {count}")
    warnings = _issue_warnings(database, job, job.issue.serial if job.issue and earlier else "")
    entry = replace(entry, rows={"certificates": (result.serial, result.version)})
    number = _saving.add(database, entry, [*parents, *earlier])
    for warning in warnings:
        _chain.add_event(database, "warning", warning, {"code": warning.code}, number)
    return _record.one(database, number)


def _issue_warnings(
    database: sqlite3.Connection, job: "CertificateJob", serial: str
) -> list[Notice]:
    def same(one: str, other: str) -> bool:
        return _record.folded(one).split() == _record.folded(other).split()

    query = """SELECT serial, max(version), json_extract(job, '$.code'),
        json_extract(job, '$.material'), json_extract(job, '$.batch')
        FROM certificates JOIN contents USING (record)
        WHERE serial NOT IN (SELECT serial FROM withdrawals) GROUP BY serial"""
    warnings = []
    for other, _, *names in database.execute(query):
        code, material, batch = (name or "" for name in names)
        same_code, same_name = same(code, job.code), same(material, job.material)
        if other == serial.strip().upper():
            if not (same_code and same_name and same(batch, job.batch)):
                text = (
                    f"{other} is for {code}, {material}, batch {batch}, but this revision is for "
                    f"{job.code}, {job.material}, batch {job.batch}. Another material or batch "
                    "needs a new certificate."
                )
                warnings.append(Notice(text, "records.other-material", subjects=[other]))
        elif (
            (same_code or same_name)
            and same(batch, job.batch)
            and other.startswith(f"{_SPECIMEN}-") == job.specimen
        ):
            text = (
                f"{other} is already in force for {code}, batch {batch}. Both would be valid. To "
                f"replace it, issue this as a revision of {other}."
            )
            warnings.append(Notice(text, "records.second-certificate", subjects=[other]))
    return warnings


def _versions(database: sqlite3.Connection, serial: str) -> list[Record]:
    name = _record.storable(serial.strip().upper())
    if found := _record.select(database, "c.serial = ? ORDER BY c.version DESC", name):
        return found
    raise InputError(f"No certificate with the serial number “{name}” is in the records.")


def _in_force(database: sqlite3.Connection, serial: str) -> Record:
    last = _versions(database, serial)[0]
    if last.status == "withdrawn":
        raise InputError(f"{last.serial} has been withdrawn. Issue a new certificate.")
    return last


def needed(reason: str) -> str:
    """A reason as it is stored. It must not be empty."""
    if not reason.strip():
        raise InputError("Give the reason; it is kept with the certificate.")
    return _record.storable(reason.strip())
