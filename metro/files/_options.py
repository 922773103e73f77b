"""The user's answers to what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the reader's questions (see :class:`metro.Question`). None is needed up front."""

    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for numbers such as ``1,234``."""
    date_order: Literal["dmy", "mdy"] | None = None
    """The order of day and month, for dates such as ``03/04/2024``."""
    k: float | None = None
    """The coverage factor of an expanded uncertainty that comes without one."""
    sheet: str | None = None
    """The sheet of a workbook that holds the table."""
    encoding: str | None = None
    """The code page of a text file, such as ``cp1251``."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a column's name, its header in the file; an empty header means that it has none."""
