"""A record's contents as files."""

import json
import re
from pathlib import PureWindowsPath

from metro.files import Source
from metro_app.records import _record


def export(number: int) -> list[Source]:
    """The job, the result and the files of record ``number``, as stored, under safe file names."""
    held = _record.contents(number)
    stored = [
        Source(f"record-{number}-{name}.json", json.dumps(data, indent=1).encode() + b"\n")
        for name, data in (("job", held.job), ("result", held.result))
        if data
    ]
    named: dict[str, Source] = {}
    for source in (*stored, *held.raw, *filter(None, [held.pdf])):
        path = PureWindowsPath(
            re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", source.name).strip(". ") or "_"
        )
        name, copies = path.name, 1
        while name.casefold() in named:
            copies += 1
            name = f"{path.stem} ({copies}){path.suffix}"
        named[name.casefold()] = Source(name, source.data)
    return list(named.values())
