"""The ``.dat`` file of a VINDTA alkalinity titrator.

Two lines describe the sample. Each further line has the volume in mL, the potential in mV and the
temperature in °C, parted by tabs. There is no header, and no mass.
"""

import re
from pathlib import PurePath

from metro import Notice
from metro.files import Column, ReadOptions, Source, read_text
from metro.titrimetry._curve import Curve
from metro.titrimetry._points import curve_from, read_excerpt

_COLUMNS = (Column("volume", unit="mL"), Column("signal"))
_NUMBER = rb" *-?\d+[.,]\d+ *"
_OPENING = re.compile(
    rb"[^\t\r\n]*(\t[^\t\r\n]*){8,}[\r\n]+(%s\t){3}%s\s*[\r\n](%s\t){2}%s\t?[\r\n]"
    % ((_NUMBER,) * 4)
)


def is_vindta(source: Source) -> bool:
    """Whether a file opens with a line of many fields, one of four numbers, and one of three."""
    return bool(_OPENING.match(source.data[:1000]))


def read_vindta(source: Source, options: ReadOptions) -> tuple[list[Curve], list[Notice]]:
    """The file's one curve."""
    warnings: list[Notice] = []
    text = read_text(source, options, warnings)
    numbered = enumerate((line.split("\t") for line in text.splitlines()), 1)
    (_, sample), (row, _), *points = (line for line in numbered if "".join(line[1]).strip())
    lines = [(row, ["volume", "signal"]), *((number, cells[:2]) for number, cells in points)]
    mark = ReadOptions(decimal="comma" if "," in points[0][1][0] else "point")
    table = read_excerpt(source.name, lines, _COLUMNS, mark)
    kind, name = (cell.strip() for cell in sample[:2])
    name = name if kind.lower() == "bottle" else f"{kind} {name}".strip()
    facts = {"name": name or PurePath(source.name).stem, "signal_unit": "mV"}
    return [curve_from(table, table.rows, ("volume", "signal"), warnings, **facts)], warnings
