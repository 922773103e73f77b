"""Checking a PDF that the suite wrote, and saying plainly what that does and does not show."""

import datetime
import hashlib
import io
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from metro import InputError, Problem, __version__, files
from metro.certificate import CertificateResult
from metro.files import Source, SourceLike
from metro_app import records, signing
from metro_app.evaluation import ATTACHMENT, ATTACHMENT_FORMAT, Evaluation, evaluate
from metro_app.methods import job_from_dict
from metro_app.result_diff import differences
from reports import document as doc

__all__ = ["Check", "Verification", "verify"]

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # damage is reported in words

Outcome = Literal["confirmed", "failed", "not established"]
_MOST_DIFFERENCES = 5
_SIGNS_OF_SIGNING = (b"/ByteRange", b"/SigFlags", b"/ETSI.CAdES")


@dataclass(frozen=True)
class Check:
    """One question about the file, and its answer."""

    outcome: Outcome
    explanation: str


@dataclass(frozen=True)
class Verification:
    """The ``checks`` of a file: ``result``, ``signature``, ``records``, and ``in_force``."""

    file: str
    sha256: str
    checks: Mapping[str, Check]
    evaluation: Evaluation | None = field(repr=False)
    """The attached job, evaluated now."""

    @property
    def passed(self) -> bool:
        """Whether no check failed. Some may still not have been established."""
        return all(check.outcome != "failed" for check in self.checks.values())

    @property
    def pages_unchanged(self) -> bool:
        """Whether a trusted signature, or the issuer's records, vouch for the pages."""
        outcomes = [self.checks[name].outcome for name in ("signature", "records")]
        return "confirmed" in outcomes and "failed" not in outcomes

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "file": self.file,
            "sha256": self.sha256,
            "kind": self.evaluation.job.kind if self.evaluation else None,
            "passed": self.passed,
            "pages_unchanged": self.pages_unchanged,
            "checks": {name: vars(check) for name, check in self.checks.items()},
            "warnings": list(self._remarks()),
        }

    @property
    def document(self) -> doc.Document:
        """The verdict, each check, and the recomputed figures to hold against the pages."""
        titles = {"result": "Result", "signature": "Signature", "records": "These records",
                  "in_force": "In force"}  # fmt: skip
        facts = [(f"{titles[name]}: {c.outcome}", c.explanation) for name, c in self.checks.items()]
        blocks: list[doc.Block] = [self._verdict(), *doc.warning_notes(self._remarks())]
        blocks.append(doc.Fields([*facts, ("SHA-256", self.sha256)]))
        if self.evaluation:
            report = self.evaluation.document
            what = ": ".join(filter(None, (report.title, report.subtitle)))
            blocks += [doc.Heading("Recomputed from the attached job"), doc.Text(what)]
            blocks += _headlines(report)
        return doc.Document("Verification", blocks, self.file)

    def _verdict(self) -> doc.Note:
        if not self.passed:
            failed = (c.explanation for c in self.checks.values() if c.outcome == "failed")
            return doc.Note(f"This file does not verify. {next(failed)}", "bad")
        if self.pages_unchanged:
            return doc.Note("The result recomputes, and the pages are unchanged.", "good")
        return doc.Note(
            "The attached result recomputes, but nothing shows that the pages are unchanged: only "
            "a trusted signature, or the hash in the issuer's records, can. Compare the pages "
            "with the figures below.",
            "warning",
        )

    def _remarks(self) -> Iterator[str]:
        if self.evaluation is None:
            return
        if self.evaluation.document.simulated:
            yield "Its data are simulated."
        if isinstance(result := self.evaluation.result, CertificateResult):
            if result.job.specimen:
                yield "It is a specimen, and certifies nothing."
            if result.status == "draft":
                yield "It is a draft, and has not been issued."
            elif (until := result.job.valid_until) and until < datetime.date.today():
                yield f"Its validity ended on {until}."


def verify(file: SourceLike, trust: Iterable[SourceLike] = ()) -> Verification:
    """Recompute a PDF's attached result, check its signatures, and look for it in the records.

    ``trust`` holds the certificates of the authorities that may vouch for a signer. Nothing is
    fetched from the network, so revocation is not checked.
    """
    source = files.load(file)
    authorities = signing.read_authorities(trust)
    if b"%PDF-" not in source.data[:1024] and b"startxref" not in source.data[-1024:]:
        raise InputError(Problem("this is not a PDF file.", source.name))
    signature = _signature(source.data, authorities)
    result, evaluation = _result(source, signature.outcome == "failed")
    checks = {"result": result, "signature": signature, **_in_records(source.data, evaluation)}
    return Verification(source.name, hashlib.sha256(source.data).hexdigest(), checks, evaluation)


def _result(source: Source, altered: bool) -> tuple[Check, Evaluation | None]:
    try:
        carried = _attached(source.data)
    except Exception:  # a damaged file can fail anywhere in the parser
        return Check("failed", "The file or its attachment is damaged, and cannot be read."), None
    if carried is None or carried["format"] != ATTACHMENT_FORMAT:
        if altered:
            return Check("failed", "No job that this release can read is attached."), None
        text = "no job is attached. Metro did not write it, or another program has saved it since."
        if carried:
            text = f"its attachment is in the format “{carried['format']}”, and this release reads "
            text += f"“{ATTACHMENT_FORMAT}”. A newer release may verify it."
        raise InputError(Problem(text, source.name))
    try:
        evaluation = evaluate(job_from_dict(carried["job"]))
    except InputError as error:
        return Check("failed", f"The attached job cannot be evaluated: {error}"), None
    versions = f"written by Metro {carried.get('software')}, recomputed by Metro {__version__}"
    computed = evaluation.result.to_dict()
    changes = differences(carried["result"], computed, whole=carried.get("software") == __version__)
    if not changes:
        return Check(
            "confirmed", f"The attached job gives the attached result ({versions})."
        ), evaluation
    listed = " ".join(changes[:_MOST_DIFFERENCES])
    more = f" And {len(changes) - _MOST_DIFFERENCES} more." * (len(changes) > _MOST_DIFFERENCES)
    text = f"The attached job does not give the attached result ({versions}): {listed}{more}"
    return Check("failed", text), evaluation


def _attached(pdf: bytes) -> dict[str, Any] | None:
    from pypdf import PdfReader

    found = PdfReader(io.BytesIO(pdf)).attachments.get(ATTACHMENT)
    if not found:
        return None
    (data,) = found  # of two under one name, a viewer might show the one that was not checked
    carried = dict(json.loads(data))
    if carried["format"] == ATTACHMENT_FORMAT and not (dict(carried["job"]) and carried["result"]):
        raise ValueError("The attachment is incomplete.")
    return carried | {"job": dict(carried.get("job", {}))}


def _signature(pdf: bytes, authorities: Sequence[Any]) -> Check:
    signed = any(sign in pdf for sign in _SIGNS_OF_SIGNING)
    try:
        found = signing.signatures(pdf, authorities)
    except ValueError:
        found = []
    if not found:
        if signed:
            return Check("failed", "It was signed, and the signature can no longer be read.")
        if authorities:
            return Check("failed", "It is not signed, though an authority was given to check by.")
        return Check("not established", "It is not signed.")
    last = found[-1]
    if not all(signature.intact for signature in found):
        return Check("failed", "It was altered after it was signed.")
    if not last.whole_file:
        return Check("failed", "Something was added to it after it was signed.")
    when = f" on {last.time:%Y-%m-%d} (by the signer's clock)" if last.time else ""
    if last.trusted:
        text = f"Signed by {last.signer}{when}, under a trusted authority, and unchanged since."
        return Check("confirmed", f"{text} Revocation was not checked.")
    text = f"The signature is intact, and names {last.signer}{when}."
    if last.expired:
        text += " The signer's certificate is out of date, so it cannot be trusted now."
    elif authorities:
        text += f" Its authority, {last.authority}, is not among those that you trust."
    else:
        text += f" Anyone could use that name: to check it, trust its authority, {last.authority}."
    return Check("failed" if authorities else "not established", text)


def _in_records(pdf: bytes, evaluation: Evaluation | None) -> dict[str, Check]:
    serial = getattr(evaluation.result, "serial", None) if evaluation else None
    try:
        record = records.certificate_of(pdf)
        namesake = _namesake(evaluation, serial) if evaluation and serial and not record else None
    except InputError as error:
        return {"records": Check("not established", f"They could not be read: {error}")}
    if record:
        text = f"It is, byte for byte, {record.serial}, version {record.version}"
        return {"records": Check("confirmed", f"{text}."), "in_force": _in_force(record)}
    if namesake:
        name = f"{namesake.serial}, version {namesake.version}"
        if _only_signed(pdf, namesake):
            text = f"It begins as {name}, and has a signed addition that is not on record."
            check = Check("not established", text)
        else:
            check = Check("failed", f"It differs from the file that was issued as {name}.")
        return {"records": check, "in_force": _in_force(namesake)}
    if not serial:
        return {"records": Check("not established", "They keep only issued certificates' PDFs.")}
    return {
        "records": Check("not established", "It was not issued from the records on this computer."),
        "in_force": Check("not established", "Only its issuer knows if it has been withdrawn."),
    }


def _namesake(evaluation: Evaluation, serial: str) -> records.Record | None:
    """The certificate of this serial number and producer. Another producer may use the number."""
    if not any(record.serial == serial for record in records.certificates()):
        return None
    attached = evaluation.job.to_dict()
    try:
        record = records.certificate(serial, attached["issue"]["version"])
    except InputError:
        record = records.certificate(serial)
    producer = records.contents(record.number).job["producer"]
    return record if producer["name"] == attached["producer"]["name"] else None


def _only_signed(pdf: bytes, record: records.Record) -> bool:
    """Whether it is the issued file with a signature appended, as another program would sign it."""
    issued = records.contents(record.number).pdf
    return bool(issued and pdf.startswith(issued.data) and b"/ByteRange" in pdf[len(issued.data) :])


def _in_force(record: records.Record) -> Check:
    if withdrawal := records.withdrawal(record.serial):
        return Check("failed", f"It was withdrawn on {withdrawal.time[:10]}: {withdrawal.summary}")
    if record.status == "replaced":
        latest = records.certificate(record.serial)
        return Check(
            "failed", f"It was replaced by version {latest.version} on {latest.time[:10]}."
        )
    return Check("confirmed", "It is the latest version, and has not been withdrawn.")


def _headlines(report: doc.Document) -> Iterator[doc.Block]:
    """A certificate's values; or each group of key figures, under its heading."""
    if isinstance(values := getattr(report, "values", None), doc.Table):
        yield from [values] * bool(values.rows)
        return
    for block in report.blocks:
        if isinstance(block, doc.KeyFigures):
            yield block
        for part in block.parts if isinstance(block, doc.Parts) else ():
            if figures := [each for each in part.blocks if isinstance(each, doc.KeyFigures)]:
                yield from (doc.Heading(part.title, 2), figures[0])
