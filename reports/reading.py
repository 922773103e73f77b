"""How files were read: each sheet, with each cell marked by its use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from metro.files import as_text
from metro.files.grid import Line, column_letter
from metro.files.reading import Reading, Use
from reports import document as doc

_FIRST_ROWS, _LAST_ROWS, _MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 40, 5, 150, 60, 60


@dataclass(frozen=True)
class Grid:
    """The part of a sheet that is shown: its ends, and the rows between that are not plain data.

    Attributes:
        title: The file, and the sheet.
        letters: The letters of the columns.
        rows: Each row's number, and for each cell its text and its use; None for an empty one.
        caption: How many cells have each use, and what is not shown.
    """

    title: str
    letters: Sequence[str]
    rows: Sequence[tuple[int, Sequence[tuple[str, Use] | None]]]
    caption: str


def title(reading: Reading) -> str:
    """What to call the sheet of a ``reading``."""
    return reading.file + (f", sheet “{reading.sheet.name}”" if reading.sheet.name else "")


def grid(reading: Reading) -> Grid:
    """The cells of a ``reading`` that are worth showing."""
    lines, counts = reading.sheet.lines, Counter[str]()
    chosen: list[Line] = []
    for index, (number, cells) in enumerate(lines):
        kinds = [reading.use(number, i).kind for i, cell in enumerate(cells) if cell != ""]
        counts.update(kinds)
        unusual = "data" not in kinds or "left out" in kinds
        at_an_end = not _FIRST_ROWS <= index < len(lines) - _LAST_ROWS
        if at_an_end or (unusual and len(chosen) < _MOST_ROWS):
            chosen.append((number, cells))
    whole_width = max((len(cells) for _, cells in lines), default=0)
    width = min(whole_width, _MOST_COLUMNS)
    rows = [
        (
            number,
            [
                (_short(_shown(cell)), reading.use(number, i)) if cell != "" else None
                for i, cell in enumerate([*cells, *[""] * width][:width])
            ],
        )
        for number, cells in chosen
    ]
    caption = f"Shape: {reading.shape or 'not found'}. Cells: "
    caption += ", ".join(f"{count} {kind}" for kind, count in counts.most_common()) + "."
    if len(rows) < len(lines):
        caption += f" {len(rows)} of {len(lines)} rows are shown."
    if width < whole_width:
        caption += f" {width} of {whole_width} columns are shown."
    return Grid(title(reading), [column_letter(i) for i in range(width)], rows, caption)


def mark(use: Use) -> str:
    """A ``use`` in a few words: the role of data, and else its kind and its reason."""
    if use.kind == "data":
        return use.detail or use.kind
    return f"{use.kind}: {use.detail}" if use.detail not in ("", use.kind) else use.kind


def document(readings: Sequence[Reading]) -> doc.Document:
    """The ``readings`` as tables, with each cell's use in brackets after it."""
    blocks: list[doc.Block] = []
    for shown in map(grid, readings):
        rows: list[list[doc.Cell]] = [
            [number, *(f"{cell[0]} [{mark(cell[1])}]" if cell else "" for cell in cells)]
            for number, cells in shown.rows
        ]
        blocks.append(doc.Table(shown.title, ["Row", *shown.letters], rows, shown.caption))
    none = doc.Text("No table was read. A job, a form and a titrator's export have fixed layouts.")
    return doc.Document("How the files were read", blocks or [none])


def _shown(cell: Any) -> str:
    """A number has at most ten significant digits, as in a sheet."""
    if isinstance(cell, float) and not cell.is_integer():
        cell = float(f"{cell:.10g}")
    return as_text(cell)


def _short(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - 1] + "…"
