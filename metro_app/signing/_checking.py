"""Checking every signature in a PDF, and what was added to the file after each."""

import datetime
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from metro_app.signing._keys import USAGES, in_date, in_own_thread, name_in, weakness

Additions = Literal["nothing", "validation data", "signatures", "other changes"]


@dataclass(frozen=True)
class Signature:
    """What checking one signature found.

    Attributes:
        signer: The name in the signer's certificate.
        authority: The name of the authority that issued that certificate.
        time: The time of signing, by the signer's own clock.
        intact: The bytes that it covers are unchanged.
        whole_file: It covers the whole file.
        trusted: It is intact, and its certificate leads to one of the authorities that were given.
        expired: The signer's certificate is not valid today.
        added: What was added to the file after it. Time stamps count as ``"validation data"``.
            ``"other changes"`` may have altered the pages or the attachment.
        stamped: A time at which it already existed, by a time stamp.
        stamp_trusted: That time stamp leads to one of the authorities. The signer's certificate
            is then judged at that time, and not today.
        weakness: Why its key is too weak to trust, if it is.
    """

    signer: str
    authority: str
    time: datetime.datetime | None
    intact: bool
    whole_file: bool
    trusted: bool
    expired: bool
    added: Additions = "nothing"
    stamped: datetime.datetime | None = None
    stamp_trusted: bool = False
    weakness: str = ""


def signatures(pdf: bytes, authorities: Sequence[Any] = ()) -> list[Signature]:
    """Check each signature in a PDF. Nothing is fetched, so revocation is not checked.

    Args:
        pdf: The bytes of the PDF.
        authorities: The authorities to trust, from :func:`read_authorities`.

    Returns:
        What was found for each signature, the oldest first.

    Raises:
        ValueError: If a signature cannot be read.
    """
    from pyhanko.pdf_utils.reader import PdfFileReader

    try:
        reader = PdfFileReader(io.BytesIO(pdf))
        found: list[Signature] = []
        proven = None  # the time of a trusted stamp over all that comes before it in the file
        stamps_intact = True
        for embedded in sorted(reader.embedded_signatures, key=lambda each: -each.signed_revision):
            if embedded.sig_object_type != "/DocTimeStamp":
                found.insert(0, _checked(embedded, pdf, authorities, proven, stamps_intact))
                continue
            stamp = _document_stamp(embedded, authorities, proven)
            stamps_intact &= stamp.intact and stamp.valid and _envelope_is_sound(embedded, pdf)
            if stamps_intact and stamp.trusted:
                proven = stamp.timestamp
        return found
    except Exception as error:  # a damaged file can fail anywhere in the PDF and ASN.1 parsers
        raise ValueError("The signature cannot be read.") from error


def _context(authorities: Sequence[Any], moment: datetime.datetime | None) -> Any:
    from pyhanko_certvalidator import ValidationContext

    # An explicit list, even an empty one, keeps out the system's roots, which are for web sites.
    return ValidationContext(trust_roots=list(authorities), allow_fetching=False, moment=moment)


def _document_stamp(
    embedded: Any, authorities: Sequence[Any], moment: datetime.datetime | None
) -> Any:
    from pyhanko.sign.validation import validate_pdf_timestamp

    context = _context(authorities, moment)
    return in_own_thread(lambda: validate_pdf_timestamp(embedded, context, skip_diff=True))


def _checked(
    embedded: Any,
    pdf: bytes,
    authorities: Sequence[Any],
    proven: datetime.datetime | None,
    later_stamps_intact: bool,
) -> Signature:
    from pyhanko.sign.validation import KeyUsageConstraints, validate_pdf_signature
    from pyhanko.sign.validation.status import SignatureCoverageLevel

    def status_at(moment: datetime.datetime | None) -> Any:
        contexts = _context(authorities, moment), _context(authorities, proven)
        usage = KeyUsageConstraints(key_usage=USAGES)
        return in_own_thread(
            lambda: validate_pdf_signature(embedded, *contexts, key_usage_settings=usage)
        )

    status, moment = status_at(proven), proven
    stamp = status.timestamp_validity
    stamp_intact = stamp is None or (stamp.intact and stamp.valid)
    if stamp and stamp_intact and stamp.trusted:
        moment = stamp.timestamp
        status = status_at(moment)
    # "valid" alone stays true for an altered file: it says only that the signature's parts agree.
    intact = bool(
        status.intact and status.valid and stamp_intact and _envelope_is_sound(embedded, pdf)
    )
    whole_file = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
    added: Additions = "nothing"
    if not whole_file:
        added = _added(embedded, status, pdf) if later_stamps_intact else "other changes"
    weak = weakness(status.signing_cert)
    return Signature(
        signer=name_in(status.signing_cert.subject),
        authority=name_in(status.signing_cert.issuer),
        time=status.signer_reported_dt,
        intact=intact,
        whole_file=whole_file,
        trusted=bool(intact and status.trusted and added != "other changes" and not weak),
        expired=not in_date(status.signing_cert),
        added=added,
        stamped=moment or (stamp.timestamp if stamp else None),
        stamp_trusted=moment is not None,
        weakness=weak,
    )


def _added(embedded: Any, status: Any, pdf: bytes) -> Additions:
    """pyHanko's analysis of the later revisions, with two things that it would allow refused."""
    from pyhanko.sign.diff_analysis import ModificationLevel
    from pyhanko.sign.validation.status import SignatureCoverageLevel

    reader, revision = embedded.reader, embedded.signed_revision
    if (
        status.coverage != SignatureCoverageLevel.ENTIRE_REVISION
        or not status.docmdp_ok
        or revision == reader.total_revisions - 1
        or not re.search(rb"%%EOF\r?\n?\Z", pdf[-8:])
    ):
        return "other changes"
    # The mark of a signature in a new place could hide a value, and show another.
    if _marks(reader.root) != _marks(reader.get_historical_resolver(revision).root):
        return "other changes"
    if status.modification_level <= ModificationLevel.LTA_UPDATES:
        return "validation data"
    later = [each for each in reader.embedded_regular_signatures if each.signed_revision > revision]
    if later and status.modification_level == ModificationLevel.FORM_FILLING:
        return "signatures"
    return "other changes"


def _marks(root: Any) -> list[tuple[float, float, float, float]]:
    """The rectangles of the visible annotations, on all pages."""

    def listed(node: Any, key: str) -> list[Any]:
        return list(node.raw_get(key).get_object()) if key in node else []

    found, waiting = [], [root["/Pages"]]
    while waiting:
        node = waiting.pop().get_object()
        waiting += listed(node, "/Kids")
        for annotation in listed(node, "/Annots"):
            left, bottom, right, top = map(float, annotation.get_object()["/Rect"])
            if left != right and bottom != top:
                found.append((left, bottom, right, top))
    return found


def _envelope_is_sound(embedded: Any, pdf: bytes) -> bool:
    """A signature cannot cover the space that holds it, so that must be as RFC 5652 lays it out."""
    from asn1crypto import cms, parser

    _, start, end, _ = embedded.byte_range
    if not (digits := re.fullmatch(rb"<([0-9A-F]*|[0-9a-f]*)>", pdf[start:end])):
        return False
    reserved = bytes.fromhex(digits[1].decode())
    envelope = cms.ContentInfo.load(reserved)
    content = envelope["content"].native
    (signer,) = content["signer_infos"]
    version = "v1" if isinstance(signer["sid"], dict) else "v3"
    is_data = content["encap_content_info"]["content_type"] == "data"
    return (
        len(envelope) == 2
        and not any(reserved[parser.peek(reserved) :])
        and signer["version"] == version
        and content["version"] == (version if is_data else "v3")
        and signer["digest_algorithm"] in content["digest_algorithms"]
    )
