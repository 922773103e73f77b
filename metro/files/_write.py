"""Writing files so that none is ever half-written, and text in them stays text."""

import csv
import io
import os
import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path

from metro.errors import InputError, Problem


def write_file(path: str | os.PathLike[str], data: bytes) -> None:
    """Write a file whole or not at all: under another name first, which is then changed.

    Args:
        path: The file. One that exists is replaced.
        data: Its bytes.

    Raises:
        InputError: If it cannot be written.
    """
    target = Path(path)
    aside = target.parent / f".{target.name}.{secrets.token_hex(4)}.part"
    try:
        try:
            with aside.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            aside.replace(target)
        finally:
            aside.unlink(missing_ok=True)
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        message = f"it cannot be written ({error.strerror}).{hint}"
        raise InputError(Problem(message, str(target))) from error


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """The ``rows`` as a CSV file that Excel opens as UTF-8, and in which it finds no formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_guarded(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _guarded(cell: object) -> object:
    if isinstance(cell, str) and len(cell) > 1 and cell[0] in "=+-@":
        return f"'{cell}"
    return cell
