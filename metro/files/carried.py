"""The job that a workbook written by Metro carries in a hidden sheet.

The first cell of that sheet names the format. Each further row has a file's name, and the next
piece of its bytes: zlib, then base 64. One file is the job. Another lists the visible cells as they
were written, so that a later change to them is noticed.
"""

import base64
import io
import json
import math
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from metro.errors import InputError, Problem, check_format
from metro.files._formats import MAX_UNPACKED, workbook_format
from metro.files._look import column_letter
from metro.files._sheet import RawCell, Sheet, as_text, tidy
from metro.files._source import Source
from metro.notices import Notice

SHEET, FORMAT = "Metro data", "metro-workbook 1"
JOB, CELLS = "job.json", "cells.json"
Written = Mapping[str, Sequence[tuple[int, int, str | float | None]]]
"""For each sheet, its cells: the row from 1, the column from 0, and None for a formula."""

_PIECE = 30_000  # a cell holds 32,767 characters
_MOST_NAMED = 5


def rows(attachments: Mapping[str, bytes], written: Written) -> Iterator[tuple[str, ...]]:
    """The rows of the hidden sheet, for these ``attachments`` and the cells ``written``."""
    yield (FORMAT,)
    for name, data in {**attachments, CELLS: json.dumps(written).encode()}.items():
        text = base64.b64encode(zlib.compress(data)).decode()
        for start in range(0, len(text), _PIECE):
            yield name, text[start : start + _PIECE]


def carries_job(source: Source) -> bool:
    """Whether the ``source`` is a workbook with Metro's hidden sheet. No cell is read."""
    kind = workbook_format(source)
    if kind is None:
        return False
    if kind == "xls":
        # A sheet's name is stored after its length and a mark of its encoding.
        names = (b"\0" + SHEET.encode(), b"\1" + SHEET.encode("utf-16-le"))
        return any(bytes([len(SHEET)]) + name in source.data for name in names)
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            part = archive.open("content.xml" if kind == "ods" else "xl/workbook.xml")
            return f'name="{SHEET}"'.encode() in part.read(MAX_UNPACKED)
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, EOFError, ValueError, OSError):
        return False  # the table reader will say what is wrong with it


def job(source: Source) -> dict[str, Any]:
    """The stored job of the ``source``, with a severe warning if visible cells were changed."""
    from metro.files._workbook import read_workbook

    sheets = {sheet.name: sheet for sheet in read_workbook(source, SHEET)}
    try:
        (_, (found, *_)), *lines = sheets.pop(SHEET).lines
        check_format(found, FORMAT, source=source.name)
        pieces = defaultdict(list)
        for _, (name, piece, *_) in lines:
            pieces[name].append(str(piece))
        stored, written = (json.loads(_unpacked(pieces[name])) for name in (JOB, CELLS))
        if changes := list(_changes(written, sheets)):
            warning = _warning(changes).at(source.name)
            stored["input_warnings"] = [
                *stored.get("input_warnings", ()),
                {"text": str(warning), **warning.details},
            ]
        return dict(stored)
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, AttributeError, RecursionError, zlib.error) as error:
        message = f"its sheet “{SHEET}”, in which Metro keeps the job, is damaged."
        raise InputError(Problem(message, source.name)) from error


def _unpacked(pieces: Sequence[str]) -> bytes:
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(base64.b64decode("".join(pieces)), MAX_UNPACKED)
    if not unpacker.eof:
        raise ValueError("cut short, or too large")
    return data


def _changes(written: Written, sheets: Mapping[str, Sheet]) -> Iterator[str]:
    yield from (f"the sheet “{name}” is gone" for name in written if name not in sheets)
    for name, sheet in sheets.items():
        if name not in written:
            yield from [f"the sheet “{name}” is new"] * bool(sheet.lines)
            continue
        before = {(row, column): value for row, column, value in written[name]}
        now = {(row, i): cell for row, cells in sheet.lines for i, cell in enumerate(cells)}
        for place in sorted((before.keys() | now.keys()) - sheet.look.copies):
            was, cell = before.get(place, ""), now.get(place, "")
            where = f"“{name}” {column_letter(place[1])}{place[0]}"
            if was is not None and not _same(was, cell):
                yield f"{where} was {_quoted(was)} and is {_quoted(cell)}"
            elif cell != "" and (place in sheet.look.struck or place[0] in sheet.look.hidden_rows):
                yield f"{where} is hidden or struck through"


def _same(was: str | float, cell: RawCell) -> bool:
    if isinstance(was, str):
        return tidy(was).split() == as_text(cell).split()
    if isinstance(cell, str) and cell.endswith(" %"):
        cell = float(cell[:-2]) / 100 if cell[:-2].strip("-+.e0123456789") == "" else cell
    # A spreadsheet saves fifteen digits.
    return isinstance(cell, float) and math.isclose(was, cell, rel_tol=1e-13)


def _quoted(cell: RawCell) -> str:
    return f"“{as_text(cell)[:40]}”" if cell != "" else "empty"


def _warning(changes: Sequence[str]) -> Notice:
    more = f"; and {len(changes) - _MOST_NAMED} more" if len(changes) > _MOST_NAMED else ""
    return Notice(
        "it was changed after Metro wrote it, and the changes were NOT used: "
        f"{'; '.join(changes[:_MOST_NAMED])}{more}. This result is that of the job stored in the "
        "workbook. To change the data, use the page's form or the original table.",
        "reader.workbook-changed",
        severity="severe",
    )
