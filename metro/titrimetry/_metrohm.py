"""Metrohm's PC/LIMS report: tab-separated blocks that open with ``$S`` and close with ``$E``."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath

from metro import InputError, Notice, Problem, units
from metro.files import Column, ReadOptions, Source, parse_number, read_text
from metro.titrimetry._curve import Curve
from metro.titrimetry._points import curve_from, read_excerpt

_COLUMNS = (Column("volume", unit="mL"), Column("signal"))
_SIGNAL_UNITS = {"U": "mV", "Ipol": "mV", "Upol": "µA", "pH": "pH"}
_TITRATIONS = ("DET", "MET")  # other modes list time, not volume, in the second column


@dataclass
class _Block:
    head: list[str]
    row: int
    lines: list[tuple[int, list[str]]] = field(default_factory=list)
    inner: list["_Block"] = field(default_factory=list)

    def find(self, *path: str) -> Iterator["_Block"]:
        """The blocks inside this one whose names, level by level, begin as in ``path``."""
        for block in self.inner:
            if block.head[0].startswith(path[0]):
                yield from block.find(*path[1:]) if path[1:] else [block]


def is_report(source: Source) -> bool:
    """Whether a file opens as a PC/LIMS report does, in any encoding."""
    return b"$S PC/LIMS" in source.data[:400].replace(b"\0", b"")


def read_report(source: Source, options: ReadOptions) -> tuple[list[Curve], list[Notice]]:
    """Each titration's curve, with the sample's mass and the instrument's endpoints."""
    curves = []
    warnings: list[Notice] = []
    for report in _blocks(read_text(source, options, warnings), source.name).find("PC/LIMS"):
        name, mass = _sample(report, source, warnings)
        modes = list(report.find("MPL", "Mode"))
        for mode in modes:
            kind = mode.head[2].split() if len(mode.head) > 2 else []
            if len(kind) < 2 or kind[0] not in _TITRATIONS or not mode.lines:
                text = f"left out, as “{' '.join(kind)}” is no DET or MET titration with points."
                warnings.append(
                    Problem(text, source.name, mode.row).as_warning("titrimetry.left-out")
                )
                continue
            header = (mode.row, ["point", "volume", "signal"])
            lines = [header, *((number, cells[:3]) for number, cells in mode.lines)]
            table = read_excerpt(source.name, lines, _COLUMNS, ReadOptions(decimal="point"))
            endpoints = [
                _number(cells[0], source, number)
                for results in report.find("DETERM", "Mode")
                if results.head[0] == mode.head[0]
                for block in results.find("EP")
                for number, cells in block.lines
            ]
            curves.append(
                curve_from(
                    table,
                    table.rows,
                    ("volume", "signal"),
                    warnings,
                    name=name if len(modes) == 1 else f"{name}, {mode.head[0]}",
                    signal_unit=_SIGNAL_UNITS.get(kind[1], ""),
                    sample_mass_g=mass,
                    instrument_endpoints=endpoints,
                )
            )
    if not curves:
        text = "this PC/LIMS report lists no measuring points of a DET or MET titration."
        raise InputError(Problem(text, source.name))
    return curves, warnings


def _blocks(text: str, file: str) -> _Block:
    open_blocks = [_Block([""], 0)]
    for number, line in enumerate(text.split("\n"), 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if cells[0].startswith("$S "):
            block = _Block([cells[0][3:], *cells[1:]], number)
            open_blocks[-1].inner.append(block)
            open_blocks.append(block)
        elif cells[0] == "$E" and len(open_blocks) > 1:
            open_blocks.pop()
        elif any(cells):
            open_blocks[-1].lines.append((number, cells))
    if len(open_blocks) > 1:
        text = f"the report is cut short: the block “{open_blocks[-1].head[0]}” is never closed."
        raise InputError(Problem(text, file, open_blocks[-1].row))
    return open_blocks[0]


def _sample(report: _Block, source: Source, warnings: list[Notice]) -> tuple[str, float | None]:
    """The sample's name and its mass in g."""
    lines = [line for block in report.find("Sample data") for line in block.lines]
    number, cells = lines[0] if lines else (0, [])
    first, second, size, unit = [*cells, "", "", "", ""][:4]
    name = f"{first} {second}".strip() or PurePath(source.name).stem
    if not size:
        return name, None
    amount = _number(size, source, number)
    if amount > 0 and units.normalise(unit) in ("g", "mg", "µg", "kg"):
        return name, units.convert(amount, unit, "g")
    text = f"the sample size, {size} {unit}, is not a mass and was not taken."
    warnings.append(Problem(text, source.name, number).as_warning("titrimetry.sample-size"))
    return name, None


def _number(text: str, source: Source, row: int) -> float:
    try:
        return parse_number(text, "comma" if "," in text else "point")
    except InputError as error:
        raise InputError(Problem(str(error), source.name, row)) from None
