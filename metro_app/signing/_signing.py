"""Signing a PDF: the visible mark, the lock and the time stamp."""

import datetime
import io
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from metro import InputError
from metro_app.signing._checking import signatures
from metro_app.signing._keys import Key, in_own_thread
from metro_app.signing._names import same_person

_PATIENCE = 20  # seconds, for a time-stamp server


def sign(pdf: bytes, key: Key, *, timestamp_url: str | None = None) -> bytes:
    """Append a PAdES signature that covers the whole file, with its attachment.

    It is shown in the signer's place in a certificate's approval block, or else in the first
    empty place. With no empty place, it is not shown on a page. The first signature locks the
    file against all changes but further signatures, time stamps and validation data.

    Args:
        pdf: The bytes of the PDF.
        key: A key from :func:`read_key`.
        timestamp_url: An RFC 3161 server to ask for a time stamp. It is sent only hashes.

    Returns:
        The bytes of the signed PDF.

    Raises:
        InputError: If the server gives no valid time stamp.
    """
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    name, size = _place(writer.prev, key)
    details = signers.PdfSignatureMetadata(
        field_name=name,
        subfilter=fields.SigSeedSubFilter.PADES,
        reason="Approved for issue",
        certify=not writer.prev.embedded_signatures,
        docmdp_permissions=fields.MDPPerm.FILL_FORMS,
    )
    stamper = _time_stamper(timestamp_url) if timestamp_url else None
    with tempfile.TemporaryDirectory() as folder:
        style = _mark(size, key, Path(folder, "mark.pdf")) if size else None
        signer = signers.PdfSigner(details, key._signer, timestamper=stamper, stamp_style=style)
        signed = bytes(in_own_thread(lambda: signer.sign_pdf(writer)).getvalue())
    if stamper and not signatures(signed)[-1].intact:
        raise InputError("The server's time stamp is not valid for this file. Nothing was signed.")
    return signed


def _place(reader: Any, key: Key) -> tuple[str, tuple[float, float] | None]:
    """The name of the field to sign, and its size if it is visible."""
    from pyhanko.sign.fields import enumerate_sig_fields

    every = list(enumerate_sig_fields(reader))
    empty = [(name, field.get_object()) for name, value, field in every if value is None]
    if not empty:
        return f"Approval{len(every) + 1}", None
    own = (each for each in empty if same_person(str(each[1].get("/TU", "")), key.name))
    name, field = next(own, empty[0])
    left, bottom, right, top = map(float, field.get("/Rect", (0, 0, 0, 0)))
    width, height = abs(right - left), abs(top - bottom)
    return name, (width, height) if width and height else None


def _mark(size: tuple[float, float], key: Key, file: Path) -> Any:
    """pyHanko's own mark has a font that is not embedded, which PDF/A forbids."""
    from pyhanko.pdf_utils.layout import AxisAlignment, SimpleBoxLayoutRule
    from pyhanko.stamp import StaticStampStyle

    from reports.pdf.marks import signature_mark

    time = f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC"
    file.write_bytes(signature_mark(*size, key.name, time))
    whole = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MID, AxisAlignment.ALIGN_MID)
    return StaticStampStyle.from_pdf_file(file, border_width=0, background_layout=whole)


def _time_stamper(url: str) -> Any:
    from pyhanko.sign.timestamps import HTTPTimeStamper

    try:
        address = urlsplit(url)
    except ValueError:
        address = urlsplit("")
    if address.scheme not in ("http", "https") or not address.hostname:
        raise InputError("A time-stamp server's address begins with https:// or http://.")
    # The address may hold a password, so only its host is ever shown.
    refusal = f"{address.hostname} gave no time stamp. Check the address. Nothing was signed."

    class Explained(HTTPTimeStamper):
        async def async_timestamp(self, message_digest: Any, md_algorithm: Any) -> Any:
            try:
                return await super().async_timestamp(message_digest, md_algorithm)
            except Exception:  # the network, or a reply that fails anywhere in the ASN.1 parser
                raise InputError(refusal) from None

    return Explained(url, timeout=_PATIENCE)
