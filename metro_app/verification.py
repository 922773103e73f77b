"""Checking a PDF that the suite wrote, and saying plainly what that does and does not show."""

import datetime
import hashlib
import io
import json
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from metro import InputError, Notice, Problem, __version__, files
from metro.certificate import CertificateResult
from metro.errors import check_format
from metro.files import Source, SourceLike
from metro.notices import as_notice
from metro_app import records, signing
from metro_app.evaluation import ATTACHMENT, ATTACHMENT_FORMAT, Evaluation, evaluate
from metro_app.methods import job_from_dict
from metro_app.page_comparison import Outcome, compare_pages
from metro_app.result_diff import Corrected, Differences, compare, listed
from reports import document as doc

__all__ = ["Check", "Verification", "verify"]

logging.getLogger("pypdf").addHandler(logging.NullHandler())  # damage is reported in words

_TITLES = {
    "result": "Result",
    "pages": "Pages",
    "signature": "Signature",
    "records": "These records",
    "in_force": "In force",
}
_OPEN = {
    "result": "that every value recomputes",
    "pages": "that all the text agrees with the attached job",
    "signature": "who signed it",
    "records": "that it is in the issuer's records",
    "in_force": "that it has not been withdrawn or replaced",
}
_SIGNS_OF_SIGNING = (b"/ByteRange", b"/ETSI.CAdES", b"/DocMDP")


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
        checks: The checks ``result``, ``pages``, ``signature``, ``records`` and, for an issued
            certificate, ``in_force``.
        evaluation: The attached job, evaluated now. None if that is not possible.
        corrections: Each correction of Metro that has changed the result since the file was
            written, with the stored and the corrected values.
        signatures: What was found for each signature, the oldest first.
    """

    file: str
    sha256: str
    checks: Mapping[str, Check]
    evaluation: Evaluation | None = field(repr=False)
    corrections: tuple[Corrected, ...] = ()
    signatures: tuple[signing.Signature, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether no check failed. Some may still not have been established."""
        return all(check.outcome != "failed" for check in self.checks.values())

    @property
    def pages_unchanged(self) -> bool:
        """Whether a trusted signature, or the issuer's records, vouch for the pages."""
        outcomes = [self.checks[name].outcome for name in ("signature", "records")]
        differ = "pages" in self.checks and self.checks["pages"].outcome == "failed"
        return "confirmed" in outcomes and "failed" not in outcomes and not differ

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "file": self.file,
            "sha256": self.sha256,
            "kind": self.evaluation.job.kind if self.evaluation else None,
            "passed": self.passed,
            "pages_unchanged": self.pages_unchanged,
            "checks": {name: vars(check) for name, check in self.checks.items()},
            "signatures": [_signature_dict(each) for each in self.signatures],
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
        if self.signatures:
            blocks.append(_signature_table(self.signatures))
        if self.evaluation:
            report = self.evaluation.document
            what = ": ".join(filter(None, (report.title, report.subtitle)))
            blocks += [doc.Heading("Recomputed from the attached job"), doc.Text(what)]
            blocks += _headlines(report)
        return doc.Document("Verification", blocks, self.file)

    def _verdict(self) -> doc.Note:
        """Green only if every check is confirmed, and there is no warning."""
        if failed := [name for name, check in self.checks.items() if check.outcome == "failed"]:
            first = self.checks["in_force" if "in_force" in failed else failed[0]]
            return doc.Note(f"This file does not verify. {first.explanation}", "bad")
        if self.corrections:
            pages = "Nothing shows that the pages are unchanged."
            if self.pages_unchanged:
                pages = "The pages are unchanged."
            return doc.Note(
                "Metro has been corrected since this file was written, and this affects its "
                f"result. {pages}",
                "warning",
            )
        if not self.pages_unchanged:
            return doc.Note(
                "The attached result recomputes, but nothing shows that the pages are unchanged: "
                "only a trusted signature, or the hash in the issuer's records, can.",
                "warning",
            )
        reservations = []
        if open_ := [_OPEN[name] for name, c in self.checks.items() if c.outcome != "confirmed"]:
            reservations.append(f"Not established: {'; '.join(open_)}.")
        if any(self._warnings()):
            reservations.append("See the warnings below.")
        text = " ".join(["The result recomputes, and the pages are unchanged.", *reservations])
        return doc.Note(text, "warning" if reservations else "good")

    def _warnings(self) -> Iterator[Notice]:
        if self.evaluation is None:
            return
        some_trusted = any(each.trusted for each in self.signatures)
        for signature in self.signatures:
            yield from signing.signer_warnings(self.evaluation.job, signature.signer)
            if some_trusted and not signature.trusted:
                text = f"The signature of {signature.signer} is not trusted."
                yield Notice(text, "verify.untrusted-signature")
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
    """Recompute a PDF's result, compare its pages, check its signatures, and look it up.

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
    try:
        found = signing.signatures(source.data, authorities)
    except ValueError:
        found = []
    signature = _signature(source.data, found, bool(authorities))
    checks, evaluation, corrected = _contents(source, signature.outcome == "failed")
    checks |= {"signature": signature, **_in_records(source.data, evaluation)}
    digest = hashlib.sha256(source.data).hexdigest()
    return Verification(source.name, digest, checks, evaluation, corrected, tuple(found))


def _contents(
    source: Source, altered: bool
) -> tuple[dict[str, Check], Evaluation | None, tuple[Corrected, ...]]:
    """The checks of the attached result and of the pages."""

    def unusable(why: str) -> tuple[dict[str, Check], None, tuple[()]]:
        pages = Check("not established", "There is no result to compare them with.")
        return {"result": Check("failed", why), "pages": pages}, None, ()

    try:
        carried = _attached(source.data)
    except Exception:  # a damaged file can fail anywhere in the parser
        return unusable("The file or its attachment is damaged, and cannot be read.")
    if altered and (carried is None or carried["format"] != ATTACHMENT_FORMAT):
        return unusable("No job that this release can read is attached.")
    if carried is None:
        text = "no job is attached. Metro did not write it, or another program has saved it since."
        raise InputError(Problem(text, source.name))
    check_format(carried["format"], ATTACHMENT_FORMAT, source=f"{source.name}, its attachment")
    try:
        evaluation = evaluate(job_from_dict(carried["job"]))
    except InputError as error:
        return unusable(f"The attached job cannot be evaluated: {error}")
    software = carried.get("software")
    differences = compare(carried["result"], software, evaluation)
    corrected = any(each.differences for each in differences.corrected)
    checks = {
        "result": _recomputed(differences, software),
        "pages": Check(*compare_pages(source.data, evaluation, software, corrected)),
    }
    return checks, evaluation, differences.corrected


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


def _signature(pdf: bytes, found: Sequence[signing.Signature], must_be_trusted: bool) -> Check:
    if not found:
        if any(sign in pdf for sign in _SIGNS_OF_SIGNING):
            return Check("failed", "It was signed, and the signature can no longer be read.")
        if must_be_trusted:
            return Check("failed", "It is not signed, though an authority was given to check by.")
        return Check("not established", "It is not signed.")
    for each in found:
        if not each.intact or each.added == "other changes":
            return Check("failed", f"It was altered after it was signed by {each.signer}.")
    last = found[-1]
    when = f" on {last.time:%Y-%m-%d} (by the signer's clock)" if last.time else ""
    if last.stamp_trusted:
        when = f" no later than {last.stamped:%Y-%m-%d} (by a trusted time stamp)"
    if last.trusted:
        signers = " and ".join(dict.fromkeys(each.signer for each in found if each.trusted))
        text = f"Signed by {signers}{when}, under a trusted authority, and unchanged since."
        return Check("confirmed", f"{text} Revocation was not checked.")
    text = f"The signature is intact, and names {last.signer}{when}."
    if last.weakness:
        text += f" The key is too weak to trust: {last.weakness}."
    elif last.expired and not last.stamp_trusted:
        text += " The signer's certificate is out of date, so it cannot be trusted now."
        if last.stamped:
            text += " It has a time stamp: to rely on that, trust the time stamp's authority too."
    elif must_be_trusted:
        text += f" Its certificate, from {last.authority}, is not valid under those that you trust."
    else:
        text += f" Anyone could use that name: to check it, trust its authority, {last.authority}."
    return Check("failed" if must_be_trusted else "not established", text)


def _signature_table(found: Sequence[signing.Signature]) -> doc.Table:
    rows: list[list[doc.Cell]] = []
    for each in found:
        stamp = f"{each.stamped:%Y-%m-%d %H:%M} UTC" if each.stamped else None
        if stamp and not each.stamp_trusted:
            stamp += " (not trusted)"
        state = "trusted" if each.trusted else "intact, not trusted"
        if not each.intact or each.added == "other changes":
            state = "file altered"
        date = f"{each.time:%Y-%m-%d}" if each.time else None
        rows.append([each.signer, each.authority, date, stamp, each.added, state])
    headers = ["Signer", "Authority", "Signed", "Time stamp", "Added afterwards", "Outcome"]
    return doc.Table("Signatures", headers, rows)


def _signature_dict(signature: signing.Signature) -> dict[str, Any]:
    return {
        key: value.isoformat() if isinstance(value, datetime.datetime) else value
        for key, value in vars(signature).items()
    }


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
    for block in report.screen_content:
        if isinstance(block, doc.KeyFigures):
            yield block
        for part in block.parts if isinstance(block, doc.Parts) else ():
            if figures := [each for each in part.blocks if isinstance(each, doc.KeyFigures)]:
                yield from (doc.Heading(part.title, 2), figures[0])
