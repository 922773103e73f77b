"""A workbook of any format as sheets of cells."""

import io
import zipfile

from metro.errors import InputError, Problem
from metro.files._formats import MAX_UNPACKED, workbook_format
from metro.files._sheet import Sheet
from metro.files._source import Source

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(source: Source, hidden_name: str = "") -> list[Sheet]:
    """Every visible worksheet, and the one called ``hidden_name`` even if it is hidden.

    Formulas give the values that were stored with them.
    """
    kind = workbook_format(source) or "xlsx"
    try:
        return _sheets(source, kind, hidden_name)
    except (InputError, ImportError):
        raise
    except Exception as error:  # a damaged file fails in zipfile, zlib, or any of the parsers
        message = f"this is not an {kind.upper()} workbook, or it is damaged."
        if _ENCRYPTED in source.data or "encrypted" in str(error):
            message = "this workbook has a password."
        problem = Problem(f"{message} Save it again as XLSX or CSV.", source.name)
        raise InputError(problem) from error


def _sheets(source: Source, kind: str, hidden_name: str) -> list[Sheet]:
    if kind == "xls":
        from metro.files import _xls

        return _xls.sheets(source, hidden_name)
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            message = "unpacked, it is larger than the limit of 250 MB."
            raise InputError(Problem(message, source.name))
        if "content.xml" in archive.namelist():
            from metro.files import _ods

            return _ods.sheets(source, archive, hidden_name)
        from metro.files import _xlsx

        return _xlsx.sheets(source, archive, hidden_name)
