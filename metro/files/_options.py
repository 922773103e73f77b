"""The user's answers to what a file leaves open."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import PureWindowsPath
from typing import Literal

Shape = Literal["long", "wide", "transposed"]
SHAPES = {
    "long": "Long: one result in each row",
    "wide": "Wide: several results in each row",
    "transposed": "Transposed: the headers are in the first column",
}
ALL_SHEETS = "*"


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Answers to the reader's questions (see :class:`metro.Question`). None is needed at first.

    Attributes:
        decimal: The decimal mark, for numbers such as ``1,234``.
        date_order: The order of day, month and year, for dates such as ``03/04/2024``.
        year: The year of dates that have none, such as ``19 Jul``.
        k: The coverage factor of an expanded uncertainty that comes without one.
        sheet: The sheet of a workbook that holds the table, or ``"*"`` for all that hold one.
        encoding: The code page of a text file, such as ``cp1251``.
        columns: For a column's name, its header in the file. An empty header means that the file
            does not have that column.
        roles: For a header in the file, or a column's letter, the name of the column that it
            is. An empty name leaves it unused. Several headers may have one role.
        shape: ``"long"``, ``"wide"`` or ``"transposed"``.
        cells: The range that holds the table with its header, such as ``"A3:F20"``.
        hidden: Whether to ``"use"`` or to ``"skip"`` what is hidden or struck through.
        percent: Whether an uncertainty in % is ``"relative"`` or ``"absolute"``, where the values
            are fractions too.
        units: For a unit that has two meanings, such as ``ppt``, the unit that is meant.
        files: For a file's name, the answers that hold for that file alone.
    """

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    year: int | None = None
    k: float | None = None
    sheet: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    shape: Shape | None = None
    cells: str | None = None
    hidden: Literal["use", "skip"] | None = None
    percent: Literal["relative", "absolute"] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, "ReadOptions"] = field(default_factory=dict)

    def for_file(self, name: str) -> "ReadOptions":
        """The answers for the file called ``name``: its own, and else the common ones."""
        merged = replace(self, files={})
        for file, own in self.files.items():
            if PureWindowsPath(file).name.casefold() != PureWindowsPath(name).name.casefold():
                continue
            for key in (each.name for each in fields(self) if each.name != "files"):
                answer = getattr(own, key)
                if isinstance(answer, Mapping):
                    answer = {**getattr(merged, key), **answer}
                if answer is not None:
                    merged = replace(merged, **{key: answer})
        return merged
