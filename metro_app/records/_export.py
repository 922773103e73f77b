"""A record's contents as files."""

import json
import re
from pathlib import PureWindowsPath

from metro.files import Source
from metro_app.records import _certificates, _record


def export(number: int) -> list[Source]:
    """The job, the result and the files of record ``number``, as stored, under safe file names.

    A certificate that is no longer in force comes with a copy that is marked as such.
    """
    held = _record.contents(number)
    stored = [
        Source(f"record-{number}-{name}.json", json.dumps(data, indent=1).encode() + b"\n")
        for name, data in (("job", held.job), ("result", held.result))
        if data
    ]
    pdfs = [held.pdf] if held.pdf else []
    certificate = _record.get(number)
    if certificate.kind == "signature":
        certificate = _record.get(held.parents[0])
    if certificate.status in ("withdrawn", "replaced"):
        pdfs.append(_certificates.certificate_copy(certificate.number))
    named: dict[str, Source] = {}
    for source in (*stored, *held.raw, *pdfs):
        path = PureWindowsPath(
            re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", source.name).strip(". ") or "_"
        )
        name, copies = path.name, 1
        while name.casefold() in named:
            copies += 1
            name = f"{path.stem} ({copies}){path.suffix}"
        named[name.casefold()] = Source(name, source.data)
    return list(named.values())
