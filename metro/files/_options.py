"""The user's answers to what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the reader's questions (see :class:`metro.Question`). None is needed at first.

    Attributes:
        decimal: The decimal mark, for numbers such as ``1,234``.
        date_order: The order of day and month, for dates such as ``03/04/2024``.
        k: The coverage factor of an expanded uncertainty that comes without one.
        sheet: The sheet of a workbook that holds the table.
        encoding: The code page of a text file, such as ``cp1251``.
        columns: For a column's name, its header in the file. An empty header means that the file
            does not have that column.
    """

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    k: float | None = None
    sheet: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
