"""The neutral blocks that every report is made of.

A document function rounds each number once, with :mod:`metro.rounding`. The renderers only lay
the blocks out, so the page, the terminal, the PDF and the workbook cannot disagree.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

from metro import Quantity, rounding, units
from metro.notices import as_notice
from metro.rounding import Number

__all__ = [
    "Block",
    "Cell",
    "Chart",
    "Deferred",
    "Document",
    "Fields",
    "Figure",
    "Formula",
    "Heading",
    "KeyFigures",
    "Note",
    "Part",
    "Parts",
    "Table",
    "Text",
    "cell_text",
    "walk",
    "warning_notes",
    "with_unit",
]

Cell = Number | int | str | None
"""A bare float is not a cell: say how it is rounded. ``None`` is shown as a dash."""
TONE_FILLS = {
    "info": "#e8f1f8",
    "good": "#e5f4ec",
    "warning": "#fdf3dc",
    "severe": "#fbe7e3",
    "bad": "#fbe7e3",
}
"""The background of a note, in every printed medium."""
TONE_EDGES = {
    "info": "#0b3d62",
    "good": "#00734f",
    "warning": "#b07400",
    "severe": "#b3361f",
    "bad": "#b3361f",
}
"""The line beside a note."""
_LONG_REPORT = 70  # blocks, with a chart counted as four, and eight rows as one: about six pages
_Item = TypeVar("_Item")


class Deferred(Sequence[_Item]):
    """Rows that are made when first read, for a detail table that a page mostly leaves folded."""

    def __init__(self, make: Callable[[], Iterable[_Item]]) -> None:
        self._make = make

    @cached_property
    def _items(self) -> list[_Item]:
        return list(self._make())

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __len__(self) -> int:
        return len(self._items)


@dataclass(frozen=True)
class Heading:
    """Starts a section (level 1) or a subsection (level 2)."""

    text: str
    level: Literal[1, 2] = 1
    listed: bool = True
    """It is in the table of contents."""


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Note:
    """A sentence that must not be missed: a verdict, a warning or a remark."""

    text: str
    tone: Literal["info", "good", "warning", "severe", "bad"] = "info"

    @property
    def labelled(self) -> str:
        """The text. A severe warning says that it is one, as its colour is lost in grey print."""
        return f"Severe warning: {self.text}" if self.tone == "severe" else self.text


@dataclass(frozen=True)
class Figure:
    """One headline number. A quantity is shown as value ± U with its unit and its k."""

    label: str
    value: Quantity | Number | int | str
    remark: str = ""
    unit: str = ""
    """The unit of a value that is not a quantity."""
    upward: bool = False
    """Round the quantity's U upward."""

    @property
    def text(self) -> str:
        """The value as it is printed."""
        if isinstance(self.value, Quantity):
            text = self.value.text(upward=self.upward)
            return text.replace("-", "−", 1) if self.value.value < 0 else text
        return f"{cell_text(self.value)} {units.pretty(self.unit)}".rstrip()

    @property
    def caption(self) -> str:
        """The coverage factor and the remark."""
        quantity = self.value if isinstance(self.value, Quantity) else None
        k = f"k = {rounding.exact(quantity.k, 3)}" if quantity and quantity.u else ""
        return "; ".join(part for part in (k, self.remark) if part)


@dataclass(frozen=True)
class KeyFigures:
    """The answer: a few figures side by side."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Fields:
    """Labelled facts, one to a line."""

    items: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    """Rows of cells under headers."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    strong: frozenset[int] = frozenset()
    """The rows, counted from 0, to set in bold."""
    muted: frozenset[int] = frozenset()
    """The rows to set in grey, such as excluded results."""
    detail: bool = False
    """Bulk that few readers need: whole in the workbook, folded on the page, left out elsewhere."""

    def numeric(self, column: int) -> bool:
        """Whether a column holds numbers, and so is aligned right."""
        return any(isinstance(row[column], Number | int) for row in self.rows)


@dataclass(frozen=True)
class Chart:
    """A Vega-Lite chart (see :mod:`reports.charts`), built only by the media that draw it.

    A page folds one that is a ``detail``, since the browser draws each chart again at every edit.
    """

    title: str
    spec: Callable[[], dict[str, Any]]
    caption: str = ""
    detail: bool = False


@dataclass(frozen=True)
class Formula:
    """An equation: ``latex`` for the page and the PDF, ``text`` for the terminal and the workbook.

    The LaTeX must keep to what both KaTeX and matplotlib's mathtext know: one line, no ``\\begin``.
    """

    latex: str
    text: str
    caption: str = ""


@dataclass(frozen=True)
class Part:
    """The blocks for one measurand, run or temperature. It has its own sheet in a workbook."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Parts:
    """Parts of one kind. A page shows one at a time, chosen under ``label``; others show all."""

    label: str
    parts: Sequence[Part]
    level: Literal[1, 2] = 1
    """The level of each part's heading, in print."""


Block = Heading | Text | Note | KeyFigures | Fields | Table | Chart | Formula | Parts


@dataclass(frozen=True)
class Document:
    """A report: the answer first, then charts, tables, and the method."""

    title: str
    blocks: Sequence[Block]
    subtitle: str = ""
    simulated: bool = False
    """Every renderer then labels the data as simulated."""
    watermark: str = ""
    contents: bool = False
    """Print a table of contents, even if the report is not long."""
    on_screen: Sequence[Block] | None = None
    """What a page and the terminal show, where that is not the printed report."""
    sheets: Sequence[Table] = ()
    """Tables for other programs: each is a bare sheet of the workbook, and nothing else."""

    @property
    def has_contents(self) -> bool:
        """Whether a printed copy has a table of contents: if it was asked for, or if it is long."""
        blocks = list(walk(self.blocks))
        sections = sum(isinstance(block, Heading) and block.listed for block in blocks)
        charts = sum(isinstance(block, Chart) for block in blocks)
        rows = sum(len(b.rows) for b in blocks if isinstance(b, Table) and not b.detail)
        is_long = sections >= 4 and len(blocks) + 3 * charts + rows / 8 >= _LONG_REPORT
        return bool(sections) and (self.contents or is_long)

    @property
    def content(self) -> list[Block]:
        """The blocks to render, headed by the label for simulated data where it is due."""
        return self._labelled(self.blocks)

    @property
    def screen_content(self) -> list[Block]:
        """The same for a page or the terminal."""
        return self._labelled(self.blocks if self.on_screen is None else self.on_screen)

    def _labelled(self, blocks: Sequence[Block]) -> list[Block]:
        label = Note("Simulated data: these results do not come from a real measurement.")
        return [label, *blocks] if self.simulated else list(blocks)


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks in reading order, with each part opened under its title."""
    for block in blocks:
        if not isinstance(block, Parts):
            yield block
            continue
        for part in block.parts:
            if part.title:
                yield Heading(part.title, block.level)
            yield from walk(part.blocks)


def in_print(blocks: Iterable[Block]) -> list[Block]:
    """As :func:`walk`. A table or a chart names its part, whose heading may be pages away."""
    printed: list[Block] = []
    for block in blocks:
        if not isinstance(block, Parts):
            printed.append(block)
            continue
        for part in block.parts:
            if part.title:
                printed.append(Heading(part.title, block.level))
            name = part.title if len(block.parts) > 1 else ""
            printed += [_naming(each, name) for each in in_print(part.blocks)]
    return printed


def _naming(block: Block, part: str) -> Block:
    if isinstance(block, Table | Chart) and block.title and part not in block.title:
        return replace(block, title=f"{block.title}: {part}")
    return block


def place_of_contents(blocks: Sequence[Block]) -> int:
    """The block before which the contents stand: the first that is not part of the summary."""
    for index, block in enumerate(blocks):
        if isinstance(block, Table | Chart) or (isinstance(block, Heading) and block.listed):
            return index
    return len(blocks)


def cell_text(cell: Cell) -> str:
    """A cell as it is printed, with a true minus sign."""
    if cell is None:
        return "–"
    if isinstance(cell, float):
        raise TypeError("Round a float with metro.rounding before putting it in a document.")
    return cell if isinstance(cell, str) else str(cell).replace("-", "−")


def with_unit(symbol: str, unit: str) -> str:
    """A column header or an axis title, such as ``m / g`` or ``ν / (mol kg⁻¹)``."""
    shown = units.pretty(unit)
    if not shown:
        return symbol
    return f"{symbol} / ({shown})" if " " in shown else f"{symbol} / {shown}"


def warning_notes(warnings: Iterable[str]) -> list[Block]:
    """One note for each of a result's warnings, the severe ones first."""
    notices = sorted(map(as_notice, warnings), key=lambda notice: not notice.severe)
    return [Note(notice, notice.severity) for notice in notices]
