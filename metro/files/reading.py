"""The record of how a file was read: the use of each of its cells."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from metro.files._sheet import Sheet

Kind = Literal["data", "header", "setting", "title", "note", "summary", "unused", "left out"]


class Use(NamedTuple):
    """What became of a cell. The ``detail`` is the role of data, or else the reason."""

    kind: Kind
    detail: str = ""


@dataclass
class Reading:
    """How one sheet was read. Rows are numbered from 1 as in the file, and columns from 0.

    Attributes:
        file: The name of the file.
        sheet: Its cells.
        wanted: The name and the label of each role that a column can have.
        shape: ``"long"``, ``"wide"`` or ``"transposed"``; empty if no table was found.
        headers: For a column's position, its whole header, as ``ReadOptions.roles`` names it.
            In a transposed table, the position is the row's number less one.
        roles: For the same positions, the name of the role; empty for an unused column.
        cell_uses: The uses of single cells, by row and column.
        row_uses: For a row, the use of all its cells, or their uses by column.
    """

    file: str
    sheet: Sheet
    wanted: Mapping[str, str]
    shape: str = ""
    headers: dict[int, str] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    cell_uses: dict[tuple[int, int], Use] = field(default_factory=dict)
    row_uses: dict[int, Use | Mapping[int, Use]] = field(default_factory=dict)

    def use(self, row: int, column: int) -> Use:
        """The use of the cell in this ``row`` and ``column``."""
        if (row, column) in self.cell_uses:
            return self.cell_uses[row, column]
        outside = Use("unused", "outside the table")
        whole = self.row_uses.get(row, outside)
        return whole if isinstance(whole, Use) else whole.get(column, outside)


_collected: ContextVar[list[Reading] | None] = ContextVar("readings", default=None)


@contextmanager
def readings() -> Iterator[list[Reading]]:
    """Collect the last reading of each sheet, also of one that ends in a question or an error."""
    found: list[Reading] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def report(reading: Reading) -> None:
    """Hand a reading to whoever collects them. It replaces an earlier one of the same sheet."""
    if (found := _collected.get()) is not None:
        key = reading.file, reading.sheet.name
        found[:] = [*(each for each in found if (each.file, each.sheet.name) != key), reading]
