"""Checking a PDF that the suite wrote, and saying plainly what that does and does not show."""

import datetime
import hashlib
import io
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from metro import InputError, Notice, Problem, __version__, files
from metro.certificate import CertificateResult
from metro.errors import check_format
from metro.files import Source, SourceLike
from metro.notices import as_notice
from metro_app import records, signing
from metro_app.evaluation import ATTACHMENT, ATTACHMENT_FORMAT, Evaluation, evaluate
from metro_app.methods import job_from_dict
from metro_app.result_diff import Corrected, Differences, compare, listed
from reports import document as doc

__all__ = ["Check", "Verification", "verify"]

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # damage is reported in words

Outcome = Literal["confirmed", "failed", "not established"]
_TITLES = {
    "result": "Result",
    "signature": "Signature",
    "records": "These records",
    "in_force": "In force",
}
_SIGNS_OF_SIGNING = (b"/ByteRange", b"/SigFlags", b"/ETSI.CAdES")


@dataclass(frozen=True)
class Check:
    """The answer to one question about the file.

    Attributes:
        outcome: ``"confirmed"``, ``"failed"`` or ``"not established"``.
        explanation: The reason, in sentences.
    """

    outcome: Outcome
    explanation: str


@dataclass(frozen=True)
class Verification:
    """What is known about a PDF.

    Attributes:
        file: The name of the file.
        sha256: Its SHA-256 hash.
        checks: The checks ``result``, ``signature``, ``records`` and, for an issued certificate,
            ``in_force``.
        evaluation: The attached job, evaluated now. None if that is not possible.
        corrections: Each correction of Metro that has changed the result since the file was
            written, with the stored and the corrected values.
    """

    file: str
    sha256: str
    checks: Mapping[str, Check]
    evaluation: Evaluation | None = field(repr=False)
    corrections: tuple[Corrected, ...] = ()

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
            "corrections": [each.to_dict() for each in self.corrections],
            "warnings": list(map(str, self._warnings())),
        }

    @property
    def document(self) -> doc.Document:
        """The verdict, each check, and the recomputed figures to hold against the pages."""
        facts = [(f"{_TITLES[key]}: {c.outcome}", c.explanation) for key, c in self.checks.items()]
        blocks: list[doc.Block] = [self._verdict(), *doc.warning_notes(self._warnings())]
        blocks += [each.block for each in self.corrections]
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
        if self.corrections:
            pages = "Nothing shows that the pages are unchanged."
            if self.pages_unchanged:
                pages = "The pages are unchanged."
            return doc.Note(
                "Metro has been corrected since this file was written, and this affects its "
                f"result. {pages}",
                "warning",
            )
        if self.pages_unchanged:
            return doc.Note("The result recomputes, and the pages are unchanged.", "good")
        return doc.Note(
            "The attached result recomputes, but nothing shows that the pages are unchanged: only "
            "a trusted signature, or the hash in the issuer's records, can. Compare the pages "
            "with the figures below.",
            "warning",
        )

    def _warnings(self) -> Iterator[Notice]:
        if self.evaluation is None:
            return
        for each in self.corrections:
            text = f"The result in the file is out of date. {each.heading}"
            yield Notice(text, "verify.corrected", severity="severe")
        yield from (each for each in self.evaluation.result.warnings if as_notice(each).severe)
        if self.evaluation.document.simulated:
            yield Notice("Its data are simulated.", "verify.simulated")
        if isinstance(result := self.evaluation.result, CertificateResult):
            if result.job.specimen:
                yield Notice("It is a specimen, and certifies nothing.", "verify.specimen")
            if result.status == "draft":
                yield Notice("It is a draft, and has not been issued.", "verify.draft")
            elif (until := result.job.valid_until) and until < datetime.date.today():
                yield Notice(f"Its validity ended on {until}.", "verify.expired")


def verify(file: SourceLike, trust: Iterable[SourceLike] = ()) -> Verification:
    """Recompute a PDF's attached result, check its signatures, and look for it in the records.

    Nothing is fetched from the network, so revocation is not checked. A value that differs
    because of a correction of Metro fails no check, but the result is then ``not established``.

    Args:
        file: A PDF that Metro wrote.
        trust: The certificates (PEM or DER) of the authorities that may vouch for a signer. If
            any is given, the PDF must be signed under one of them.

    Returns:
        The outcome of each check.

    Raises:
        InputError: If the file is not a PDF, or has no attachment that this release can read.

    >>> from metro import materials
    >>> from reference_data import EXAMPLES
    >>> study = evaluate(materials.read_homogeneity(EXAMPLES / "ccqm-k91-homogeneity.csv"))
    >>> found = verify(Source("study.pdf", study.pdf()))
    >>> found.checks["result"].outcome, found.pages_unchanged
    ('confirmed', False)
    """
    source = files.load(file)
    authorities = signing.read_authorities(trust)
    if b"%PDF-" not in source.data[:1024] and b"startxref" not in source.data[-1024:]:
        raise InputError(Problem("this is not a PDF file.", source.name))
    signature = _signature(source.data, authorities)
    result, evaluation, corrected = _result(source, signature.outcome == "failed")
    checks = {"result": result, "signature": signature, **_in_records(source.data, evaluation)}
    digest = hashlib.sha256(source.data).hexdigest()
    return Verification(source.name, digest, checks, evaluation, corrected)


def _result(
    source: Source, altered: bool
) -> tuple[Check, Evaluation | None, tuple[Corrected, ...]]:
    try:
        carried = _attached(source.data)
    except Exception:  # a damaged file can fail anywhere in the parser
        text = "The file or its attachment is damaged, and cannot be read."
        return Check("failed", text), None, ()
    if altered and (carried is None or carried["format"] != ATTACHMENT_FORMAT):
        return Check("failed", "No job that this release can read is attached."), None, ()
    if carried is None:
        text = "no job is attached. Metro did not write it, or another program has saved it since."
        raise InputError(Problem(text, source.name))
    check_format(carried["format"], ATTACHMENT_FORMAT, source=f"{source.name}, its attachment")
    try:
        evaluation = evaluate(job_from_dict(carried["job"]))
    except InputError as error:
        return Check("failed", f"The attached job cannot be evaluated: {error}"), None, ()
    software = carried.get("software")
    differences = compare(carried["result"], software, evaluation)
    return _recomputed(differences, software), evaluation, differences.corrected


def _recomputed(differences: Differences, software: object) -> Check:
    versions = f"written by Metro {software}, recomputed by Metro {__version__}"
    if differences.unexplained:
        text = f"The attached job does not give the attached result ({versions}), and no listed "
        return Check("failed", f"{text}correction explains this: {listed(differences.unexplained)}")
    if any(each.differences for each in differences.corrected):
        return Check(
            "not established",
            f"The attached job gives the attached result, except for values that Metro has since "
            f"corrected ({versions}). Recomputing cannot confirm the stored values of these. Only "
            "a trusted signature, or the issuer's records, can show that nobody has changed them.",
        )
    return Check("confirmed", f"The attached job gives the attached result ({versions}).")


def _attached(pdf: bytes) -> dict[str, Any] | None:
    from pypdf import PdfReader

    found = PdfReader(io.BytesIO(pdf)).attachments.get(ATTACHMENT)
    if not found:
        return None
    (data,) = found  # of two under one name, a viewer might show the one that was not checked
    carried = dict(json.loads(data))
    json.dumps(carried, allow_nan=False)  # Metro never writes NaN or infinity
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
        issued = _same_serial(evaluation, serial) if evaluation and serial and not record else None
    except InputError as error:
        return {"records": Check("not established", f"They could not be read: {error}")}
    if record:
        text = f"It is, byte for byte, {record.serial}, version {record.version}"
        return {"records": Check("confirmed", f"{text}."), "in_force": _in_force(record)}
    if issued:
        name = f"{issued.serial}, version {issued.version}"
        if _only_signed(pdf, issued):
            text = f"It begins as {name}, and has a signed addition that is not on record."
            check = Check("not established", text)
        else:
            check = Check("failed", f"It differs from the file that was issued as {name}.")
        return {"records": check, "in_force": _in_force(issued)}
    if not serial:
        return {"records": Check("not established", "They keep only issued certificates' PDFs.")}
    return {
        "records": Check("not established", "It was not issued from the records on this computer."),
        "in_force": Check("not established", "Only its issuer knows if it has been withdrawn."),
    }


def _same_serial(evaluation: Evaluation, serial: str) -> records.Record | None:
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
        if values.rows:
            yield values
        return
    for block in report.blocks:
        if isinstance(block, doc.KeyFigures):
            yield block
        for part in block.parts if isinstance(block, doc.Parts) else ():
            if figures := [each for each in part.blocks if isinstance(each, doc.KeyFigures)]:
                yield from (doc.Heading(part.title, 2), figures[0])
