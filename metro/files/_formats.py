"""Which kind of workbook a file is, by its contents and not by its name."""

from typing import Literal

from metro.files._source import Source

MAX_UNPACKED = 250_000_000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"


def workbook_format(source: Source) -> Literal["xlsx", "xls", "ods"] | None:
    """The format that the first bytes show, or None for a text file."""
    if source.data.startswith(_ZIP):
        return "ods" if _ODS in source.data[:200] else "xlsx"
    return "xls" if source.data.startswith(_COMPOUND) else None


def is_workbook(source: Source) -> bool:
    """Whether a file is a workbook, and not text."""
    return workbook_format(source) is not None
