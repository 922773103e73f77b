"""PDF/A-3b (ISO 19005-3): metadata, a colour profile, associated files and signature fields."""

import datetime
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from pypdf import PdfWriter, generic

from metro import __version__

_MEDIA_TYPES = {"json": "/application/json", "xml": "/text/xml"}
_PRINT = 4  # the flag that every annotation must have
_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/"
 xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/">
<pdfaid:part>3</pdfaid:part>
<pdfaid:conformance>B</pdfaid:conformance>
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{title}</rdf:li></rdf:Alt></dc:title>
<xmp:CreatorTool>{tool}</xmp:CreatorTool>
<xmp:CreateDate>{now}</xmp:CreateDate>
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>"""


@dataclass(frozen=True)
class SignatureField:
    """An empty field for a ``signatory``, in a ``box`` on a ``page`` (counted from 0)."""

    name: str
    signatory: str
    page: int
    box: tuple[float, float, float, float]


def archival(
    pdf: bytes, title: str, attachments: Mapping[str, bytes], fields: Sequence[SignatureField]
) -> bytes:
    """The ``pdf`` as PDF/A-3b. Its fonts must be embedded, and its colours RGB or grey."""
    writer = PdfWriter(clone_from=io.BytesIO(pdf))
    writer.pdf_header = "%PDF-1.7"
    now, tool = datetime.datetime.now(datetime.UTC).replace(microsecond=0), f"Metro {__version__}"
    stamp = f"D:{now:%Y%m%d%H%M%S}Z"
    writer.metadata = {"/Title": title, "/Creator": tool, "/CreationDate": stamp}
    xmp = _XMP.format(title=escape(title), tool=tool, now=now.isoformat())
    intent = _object(
        Type="/OutputIntent",
        S="/GTS_PDFA1",
        OutputConditionIdentifier=generic.TextStringObject("sRGB"),
        DestOutputProfile=_stream(writer, _srgb(), N=3),
    )
    catalogue = writer.root_object
    catalogue.update(
        _object(
            Metadata=_stream(writer, xmp.encode(), Type="/Metadata", Subtype="/XML"),
            OutputIntents=[intent],
        )
    )
    if attachments:
        files = {n: _file(writer, n, attachments[n], stamp) for n in sorted(attachments)}
        tree = [item for n, file in files.items() for item in (generic.TextStringObject(n), file)]
        names: Any = catalogue.setdefault(generic.NameObject("/Names"), _object())
        names.get_object().update(_object(EmbeddedFiles=_object(Names=tree)))
        catalogue.update(_object(AF=list(files.values())))
    form = _object(Fields=[_widget(writer, field) for field in fields])
    catalogue.update(_object(AcroForm=writer._add_object(form)))
    writer.generate_file_identifiers()
    writer.write(output := io.BytesIO())
    return output.getvalue()


def _file(writer: PdfWriter, name: str, data: bytes, stamp: str) -> Any:
    suffix, text = name.rpartition(".")[2], generic.TextStringObject(name)
    stream = _stream(
        writer,
        data,
        Type="/EmbeddedFile",
        Subtype=_MEDIA_TYPES.get(suffix, "/application/octet-stream"),
        Params=_object(Size=len(data), ModDate=generic.TextStringObject(stamp)),
    )
    relationship = "/Alternative" if suffix == "xml" else "/Source"
    held = _object(F=stream, UF=stream)
    return writer._add_object(
        _object(Type="/Filespec", F=text, UF=text, EF=held, AFRelationship=relationship)
    )


def _widget(writer: PdfWriter, field: SignatureField) -> Any:
    page, (left, bottom, right, top) = writer.pages[field.page], field.box
    size = [0, 0, right - left, top - bottom]
    blank = _stream(writer, b"", Type="/XObject", Subtype="/Form", BBox=size, Resources=_object())
    widget = writer._add_object(
        _object(
            Type="/Annot",
            Subtype="/Widget",
            FT="/Sig",
            T=generic.TextStringObject(field.name),
            TU=generic.TextStringObject(field.signatory),
            Rect=list(field.box),
            F=_PRINT,
            P=page.indirect_reference,
            AP=_object(N=blank),
        )
    )
    page.update(_object(Annots=[*(page.annotations or ()), widget]))
    return widget


def _stream(writer: PdfWriter, data: bytes, **entries: Any) -> Any:
    stream = generic.DecodedStreamObject()
    stream.set_data(data)
    stream.update(_object(**entries))
    return writer._add_object(stream)


def _object(**entries: Any) -> generic.DictionaryObject:
    return generic.DictionaryObject(
        {generic.NameObject(f"/{key}"): _value(value) for key, value in entries.items()}
    )


def _value(value: Any) -> Any:
    """A plain string is a name."""
    if isinstance(value, generic.PdfObject):
        return value
    if isinstance(value, str):
        return generic.NameObject(value)
    if isinstance(value, list):
        return generic.ArrayObject(map(_value, value))
    return generic.NumberObject(value) if isinstance(value, int) else generic.FloatObject(value)


@cache
def _srgb() -> bytes:
    from PIL import ImageCms

    return bytes(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
