"""What a worksheet shows besides the contents of its cells."""

from collections.abc import Sequence, Set
from dataclasses import dataclass

Place = tuple[int, int]
"""A cell: its row's number, from 1, and its column's index, from 0."""


@dataclass(frozen=True)
class Look:
    """How a worksheet looks. A text file has none of this.

    Attributes:
        merged: The top, left, bottom and right of each range of merged cells, all inclusive.
        copies: The cells that repeat the merged cell above them.
        hidden_rows: The numbers of the rows that are hidden, folded or filtered out.
        hidden_columns: The indices of the hidden columns.
        struck: The cells that are struck through.
    """

    merged: Sequence[tuple[int, int, int, int]] = ()
    copies: Set[Place] = frozenset()
    hidden_rows: Set[int] = frozenset()
    hidden_columns: Set[int] = frozenset()
    struck: Set[Place] = frozenset()


def column_letter(index: int) -> str:
    """What a spreadsheet calls the column of this ``index``: A, B, … Z, AA."""
    more, last = divmod(index, 26)
    return (column_letter(more - 1) if more else "") + chr(ord("A") + last)
