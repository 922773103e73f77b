"""PAdES signatures: making them with a PKCS#12 file, and checking them with no network."""

import datetime
import io
import logging
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from metro import InputError, Problem, files
from metro.files import SourceLike

__all__ = ["Key", "Signature", "read_authorities", "read_key", "sign", "signatures"]

# pyHanko logs a traceback for each verdict that is then reported here in words.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())
# Its own import of DSA is nothing that a user could act on.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")

_USAGES = {"non_repudiation", "digital_signature"}


@dataclass(frozen=True)
class Key:
    """A private key that has been unlocked, and the ``name`` in its certificate."""

    name: str
    _signer: Any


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
    """

    signer: str
    authority: str
    time: datetime.datetime | None
    intact: bool
    whole_file: bool
    trusted: bool
    expired: bool


def read_key(file: SourceLike, password: str = "") -> Key:
    """Unlock a private key. Neither the key nor the password is stored.

    Args:
        file: A PKCS#12 file (.p12 or .pfx), with the key and its certificate.
        password: The password of that file.

    Raises:
        InputError: If the password is wrong, or the certificate is out of date or not for signing.
    """
    from pyhanko.sign.signers import SimpleSigner

    # Read outside any recording of raw input, which would put the key into the records.
    with files.recording():
        source = files.load(file)
    try:
        signer = SimpleSigner.load_pkcs12_data(source.data, (), password.encode() or None)
    except (ValueError, TypeError, AttributeError):
        text = "the password is wrong, or this is not a PKCS#12 file with a key and a certificate."
        raise InputError(Problem(text, source.name)) from None
    # A root's certificate would lie outside what is signed, and a reader needs their own copy.
    signer.embed_roots = False
    certificate = signer.signing_cert
    if not _in_date(certificate):
        start, end = certificate.not_valid_before.date(), certificate.not_valid_after.date()
        raise InputError(Problem(f"its certificate is valid from {start} to {end}.", source.name))
    if certificate.key_usage_value and not certificate.key_usage_value.native & _USAGES:
        raise InputError(Problem("its certificate is not meant for signing.", source.name))
    return Key(_name_in(certificate.subject), signer)


def sign(pdf: bytes, key: Key) -> bytes:
    """Append a PAdES signature that covers the whole file, with its attachment.

    Args:
        pdf: The bytes of the PDF.
        key: A key from :func:`read_key`.

    Returns:
        The bytes of the signed PDF.
    """
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    details = signers.PdfSignatureMetadata(
        field_name=f"Approval{len(writer.prev.embedded_signatures) + 1}",
        subfilter=fields.SigSeedSubFilter.PADES,
        reason="Approved for issue",
    )
    return bytes(_in_own_thread(lambda: signers.sign_pdf(writer, details, key._signer)).getvalue())


def read_authorities(sources: Iterable[SourceLike]) -> list[Any]:
    """Read the certificates of the authorities to trust.

    Args:
        sources: Files in PEM or DER form.

    Raises:
        InputError: If a file holds no certificate.
    """
    from pyhanko.keys import load_certs_from_pemder_data

    authorities = []
    for source in map(files.load, sources):
        try:
            found = [each for each in load_certs_from_pemder_data(source.data) if each.native]
        except (ValueError, TypeError, KeyError):
            found = []
        if not found:
            raise InputError(Problem("this is not a certificate in PEM or DER form.", source.name))
        authorities += found
    return authorities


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
        embedded = PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures
        return [_checked(signature, pdf, authorities) for signature in embedded]
    except Exception as error:  # a damaged file can fail anywhere in the PDF and ASN.1 parsers
        raise ValueError("The signature cannot be read.") from error


def _checked(embedded: Any, pdf: bytes, authorities: Sequence[Any]) -> Signature:
    from pyhanko.sign.validation import KeyUsageConstraints, validate_pdf_signature
    from pyhanko.sign.validation.status import SignatureCoverageLevel
    from pyhanko_certvalidator import ValidationContext

    # An explicit list, even an empty one, keeps out the system's roots, which are for web sites.
    context = ValidationContext(trust_roots=list(authorities), allow_fetching=False)
    usage = KeyUsageConstraints(key_usage=_USAGES)
    status = _in_own_thread(
        lambda: validate_pdf_signature(embedded, context, key_usage_settings=usage)
    )
    # "valid" alone stays true for an altered file: it says only that the signature's parts agree.
    intact = bool(status.intact and status.valid and _envelope_is_sound(embedded, pdf))
    return Signature(
        signer=_name_in(status.signing_cert.subject),
        authority=_name_in(status.signing_cert.issuer),
        time=status.signer_reported_dt,
        intact=intact,
        whole_file=status.coverage == SignatureCoverageLevel.ENTIRE_FILE,
        trusted=intact and bool(status.bottom_line),
        expired=not _in_date(status.signing_cert),
    )


def _in_own_thread(task: Callable[[], Any]) -> Any:
    """pyHanko starts an event loop, which it cannot in a thread that has one, as a notebook's."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(task).result()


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
    return (
        len(envelope) == 2
        and not any(reserved[parser.peek(reserved) :])
        and content["version"] == signer["version"] == version
        and signer["digest_algorithm"] in content["digest_algorithms"]
    )


def _in_date(certificate: Any) -> bool:
    now = datetime.datetime.now(datetime.UTC)
    return bool(certificate.not_valid_before <= now <= certificate.not_valid_after)


def _name_in(name: Any) -> str:
    parts = (name.native.get(key) for key in ("common_name", "organization_name"))
    return ", ".join(dict.fromkeys(str(part) for part in parts if part)) or str(name.human_friendly)
