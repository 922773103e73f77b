"""Curves in lists under header rows: tiamo's and Mettler's exports, and people's own sheets."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from metro import InputError, Notice, Problem, Question, units
from metro.files import (
    Blocks,
    Column,
    ReadOptions,
    Row,
    Sheet,
    Source,
    Table,
    as_text,
    holds_number,
    match_header,
    read_sheets,
    read_table,
)
from metro.files.grid import visible_lines
from metro.notices import unique
from metro.titrimetry._curve import Curve
from metro.titrimetry._inflections import FEWEST_POINTS
from metro.titrimetry._points import curve_from, read_excerpt

MOST_CURVES = 500


def _curve_name(label: str) -> str:
    return f"Curve {label}" if label.isdigit() else label


_SAMPLE_MASS = (
    "sample mass", "sample size", "sample weight", "masa muestra", "Einwaage", "Probeneinmass",
    "prise d'essai",
)  # fmt: skip
_COLUMNS = (
    Column(
        "volume", required=False, unit="mL", label="volume of titrant",
        synonyms=("V", "vol", "Volumen", "titrant volume", "volume added", "titrant"),
    ),
    Column(
        "titrant_mass", required=False, unit="g", label="mass of titrant",
        synonyms=("mass", "masa", "masse", "massa", "m"),
    ),
    Column(
        "signal", required=False,
        synonyms=(
            "E", "U", "mV", "potential", "potencial", "Potenzial", "potentiel", "emf", "voltage",
            "measured value", "Messwert", "valor medido", "valeur mesurée",
        ),
    ),
    Column("pH", required=False),
    Column("derivative", required=False, synonyms=("dE/dV",)),
    Column("curve", "text", False, ("sample", "sample ID", "titration", "name", "run")),
    Column("sample_mass", required=False, unit="g", synonyms=_SAMPLE_MASS, label="sample's mass"),
)  # fmt: skip
_POINT_COLUMNS = tuple(column for column in _COLUMNS if column.name != "derivative")
_CURVES = Blocks(
    "curve", _curve_name, ("signal", "pH"), ("volume", "titrant_mass"), ("sample_mass",)
)
_START = re.compile(r"(?i)\b(initial|start|first)\b.*\b(burette?|reading)\b")
# Mettler's software puts the sample and the method's step before the symbol.
_METTLER_HEADER = re.compile(r"(?P<sample>.*?) ?\bTitration\w* (?P<symbol>E|dE/dV)( \[.*\])?", re.I)
_METTLER_SCOPE = re.compile(r"Scope \d+/\d+, (?P<place>Sample \d+)/\d+ ?(\((?P<name>.*)\))?")
# tiamo heads each list with its command's name and the number of its pass, such as "Gran.1".
_TIAMO_COMMAND = re.compile(r"[^#:,]*[^#:,\d\s]\.\d{1,2}|(DET|MET|SET) \w+ \d+\.\d{1,2}")

Line = tuple[int, Sequence[Any]]


@dataclass
class _Section:
    """A header row, the lines of words above it, and the lines below."""

    header: Line
    heading: list[Line]
    body: list[Line] = field(default_factory=list)


def read_lists(source: Source, options: ReadOptions) -> tuple[list[Curve], list[Notice]]:
    """Every curve of a text file or a workbook, and warnings."""
    sheets = _sheets(source, options)
    if options.sheet is not None and len(sheets) > 1:
        sheets = [sheet for sheet in sheets if sheet.name == options.sheet]
    found = [(sheet, section) for sheet in sheets for section in _sections(sheet)]
    if len(found) > MOST_CURVES:
        raise InputError(
            Problem(f"it has more curves than the limit of {MOST_CURVES}.", source.name)
        )
    stem = PurePath(source.name).stem
    curves: list[Curve] = []
    warnings: list[Notice] = []
    if not found or options.columns:
        table = _whole_table(source, options)
        return list(_curves(table, stem, None, warnings)), warnings
    problems: list[Problem] = []
    warnings += _rows_without_header(source, sheets, found)
    several = len({sheet.name for sheet, _ in found}) > 1
    for sheet, section in found:
        place = f"{source.name}, sheet “{sheet.name}”" if several else source.name
        title = _title(section) or (sheet.name if several else "")
        number, header = section.header
        named, lines = _named(header), [(number, _plain_header(header)), *section.body]
        try:
            if len(found) > 1 and not named & {"volume", "titrant_mass"}:
                text = f"left out, as “{title or 'this list'}” has no column for the titrant."
                warnings.append(Problem(text, place, number).as_warning("titrimetry.left-out"))
            elif curves and not named & {"signal", "pH"}:
                slopes = read_excerpt(place, lines, _COLUMNS, options).rows
                top = max(slopes, key=lambda row: abs(row["derivative"] or 0))
                curves[-1] = curves[-1].replace(instrument_derivative_peak=top["volume"])
            else:
                if len(found) == 1 == len(sheets) and lines[0][1] == list(header):
                    table = _whole_table(source, options)
                else:
                    body, hidden = visible_lines(sheet, section.body, options, place)
                    lines, warnings = [lines[0], *body], warnings + hidden
                    above = [line for line in section.heading if _is_simulated_mark(line[1])]
                    table = read_excerpt(place, [*above, *lines], _POINT_COLUMNS, options, _CURVES)
                mass = _stated_mass(section.heading, table, options)
                curves += _curves(table, title or stem, mass, warnings)
        except Question:
            raise
        except InputError as error:
            problems += error.problems
    if problems or not curves:
        raise InputError(problems or Problem("it holds no titration curve.", source.name))
    return curves, list(unique(*(sheet.warnings for sheet in sheets), warnings))


def _whole_table(source: Source, options: ReadOptions) -> Table:
    return read_table(source, _POINT_COLUMNS, options, others="ignore", blocks=_CURVES)


def _rows_without_header(
    source: Source, sheets: Sequence[Sheet], found: Sequence[tuple[Sheet, _Section]]
) -> Iterator[Notice]:
    """Warnings of numbers that may be a curve, but stand under no header that is known."""
    for sheet in sheets:
        above = next((part.heading for each, part in found if each is sheet), sheet.lines)
        rows = [number for number, cells in above if sum(map(holds_number, cells)) > 1]
        if len(rows) >= FEWEST_POINTS:
            place = f"{source.name}, sheet “{sheet.name}”" if sheet.name else source.name
            yield Notice(
                f"rows {rows[0]} to {rows[-1]} were left out, as no header of a "
                "curve was found above them.",
                "titrimetry.left-out",
            ).at(place)


def holds_lists(source: Source, options: ReadOptions) -> bool:
    """Whether a file has the header of a curve."""
    sheets = _sheets(source, options)
    headers = [section.header[1] for sheet in sheets for section in _sections(sheet)]
    return bool(headers) and "role" not in (as_text(cell).lower() for cell in headers[0])


def _sheets(source: Source, options: ReadOptions) -> list[Sheet]:
    return read_sheets(source, options, recognised=lambda cells: len(_named(cells)))


def _plain_header(cells: Sequence[Any]) -> list[Any]:
    matches = [_METTLER_HEADER.fullmatch(as_text(cell)[:200]) for cell in cells]
    if sum(map(bool, matches)) == 1 and matches[-1]:
        # LabX does not quote a sample's name, so a separator in the name splits its header.
        while len(cells) > 2 and not _is_column(as_text(cells[-2])):
            cells, matches = [*cells[:-2], cells[-1]], [*matches[:-2], matches[-1]]
    return [m["symbol"] + (m[3] or "") if m else c for m, c in zip(matches, cells, strict=True)]


def _is_column(header: str) -> bool:
    """LabX gives each of its other columns a unit in brackets."""
    return bool(re.search(r"\[.*\]$", header))


def _named(cells: Sequence[Any]) -> set[str]:
    """The columns that a row would name, were it a header."""
    matches = (match_header(as_text(cell), _COLUMNS) for cell in _plain_header(cells))
    return {match.column.name for match in matches if match}


def _sections(sheet: Sheet) -> list[_Section]:
    sections: list[_Section] = []
    waiting: list[Line] = []
    for line in sheet.lines:
        cells = line[1]
        starts_with_text = not holds_number(cells[0]) and sum(cell != "" for cell in cells) > 1
        if not (starts_with_text and _is_header(cells)):
            waiting.append(line)
            continue
        cut = len(waiting) if sections else 0
        while cut and _is_heading(waiting[cut - 1][1]):
            cut -= 1
        if sections:
            sections[-1].body = waiting[:cut]
        sections.append(_Section(line, waiting[cut:]))
        waiting = []
    if sections:
        sections[-1].body = waiting
    return list(_joined(sections))


def _is_header(cells: Sequence[Any]) -> bool:
    named = _named(cells)
    if not named & {"signal", "pH", "derivative"}:
        return False
    if named & {"volume", "titrant_mass"}:
        return True
    # tiamo also lists measurements against time alone.
    return any(re.fullmatch(r"\w+ \[s\]", as_text(cell)) for cell in cells)


def _is_simulated_mark(cells: Sequence[Any]) -> bool:
    return bool(re.match(r"#\s*simulated\s*:", "".join(map(as_text, cells)), re.IGNORECASE))


def _is_heading(cells: Sequence[Any]) -> bool:
    return not any(map(holds_number, cells)) or _labels_mass(cells) is not None


def _joined(sections: Sequence[_Section]) -> Iterator[_Section]:
    """A header that is only repeated at a page break does not start a curve."""
    for before, section in zip([None, *sections], sections, strict=False):
        if before and section.header[1] == before.header[1] and _continues(before, section):
            before.body += section.body
            section.body = before.body
        else:
            yield section


def _continues(before: _Section, section: _Section) -> bool:
    if section.heading or not before.body or not section.body:
        return False
    if "curve" in _named(section.header[1]):
        return True
    names = [_named([cell]) for cell in section.header[1]]
    column = next((i for i, name in enumerate(names) if name & {"volume", "titrant_mass"}), 0)
    try:
        last, first = (
            float(as_text(line[1][column]).replace(",", "."))
            for line in (before.body[-1], section.body[0])
        )
    except (ValueError, IndexError):
        return False
    return first >= last


def _title(section: _Section) -> str:
    """The name that the titrator gave the curve, if it gave one."""
    for _, cells in reversed(section.heading):
        text = ", ".join(as_text(cell) for cell in cells if cell != "")
        if scope := _METTLER_SCOPE.fullmatch(text):
            return scope["name"] or scope["place"]
        if _TIAMO_COMMAND.fullmatch(text) and not holds_number(text):
            return text
    return ""


def _labels_mass(cells: Sequence[Any]) -> tuple[str, str] | None:
    """The unit in the label, and the value, of a line such as ``# sample_mass_g: 0.0836``."""
    texts = [as_text(cell) for cell in cells if cell != ""]
    label, _, rest = texts[0].lstrip("# ").partition(":")
    match = match_header(label.strip(), _COLUMNS)
    if not match or match.column.name != "sample_mass":
        return None
    if rest.strip():  # a comma that splits this line is its decimal mark
        return match.unit, ",".join([rest.strip(), *filter(str.isdigit, texts[1:2])])
    beside = texts[2] if len(texts) > 2 and units.looks_like_unit(texts[2]) else ""
    return (match.unit or beside, texts[1]) if len(texts) > 1 else None


def _stated_mass(heading: Sequence[Line], table: Table, options: ReadOptions) -> float | None:
    for number, cells in heading:
        if stated := _labels_mass(cells):
            unit, value = stated
            header = f"sample_mass_{unit}" if unit else "sample_mass"
            lines = [(max(number - 1, 1), [header]), (number, [value])]
            mark: Any = options.decimal or table.decimal
            cell = read_excerpt(table.name, lines, _COLUMNS, ReadOptions(decimal=mark))
            return cell.rows[0]["sample_mass"]
    return None


def _curves(table: Table, name: str, mass: float | None, warnings: list[Notice]) -> Iterator[Curve]:
    titrant = next((column for column in ("volume", "titrant_mass") if column in table), None)
    signal = next((column for column in ("signal", "pH") if column in table), None)
    if titrant is None or signal is None:
        raise table.ask_for_column(
            "a curve needs a column for the titrant added (headed “volume” or “mass”) "
            "and one for the signal (headed “signal”, “E” or “pH”)."
        )
    warnings += table.warnings
    for label, text in table.labelled.items():
        if _START.search(label) and re.search("[1-9]", text):
            message = f"“{label}: {text}” was not subtracted from the volumes."
            warnings.append(
                table.problem(message).as_warning("titrimetry.burette-start", severity="severe")
            )
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        name = row["curve"] or name  # a name that is written once stands for the rows below it
        groups[name].append(row)
    blocks = {id(row.part) for row in table.rows}
    header = table.headers[signal]
    unit = table.units[signal] or next((u for u in ("pH", "mV") if u.lower() == header.lower()), "")
    theirs = _instrument_endpoints(table, table.units[titrant], len(groups), warnings)
    for (label, rows), endpoints in zip(groups.items(), theirs, strict=True):
        masses = {row["sample_mass"] for row in rows} - {None}
        if len(masses) > 1:
            text = f"“{label}” has more than one sample mass."
            raise InputError(table.problem(text, column="sample_mass"))
        yield curve_from(
            table,
            rows,
            (titrant, signal),
            warnings,
            name=label,
            titrant_unit=table.units[titrant],
            signal_unit="pH" if signal == "pH" else unit,
            sample_mass_g=next(iter(masses), mass if len(blocks) == 1 else None),
            simulated=table.simulated,
            instrument_endpoints=endpoints,
        )


def _instrument_endpoints(
    table: Table, unit: str, curves: int, warnings: list[Notice]
) -> list[list[float]]:
    """Those of each curve, from a line such as ``# instrument_endpoints_mL: 4.082 4.311``."""
    for key, text in table.metadata.items():
        if re.fullmatch(f"instrument[ _]endpoints?[ _]{unit}", key, re.IGNORECASE):
            words = [word.rstrip(",") for word in re.split(r"[\s;]+", text) if word]
            if all(re.fullmatch(r"\d+([.,]\d+)?", word) for word in words):
                numbers = [float(word.replace(",", ".")) for word in words]
                if curves in (1, len(numbers)):
                    return [numbers] if curves == 1 else [[number] for number in numbers]
            text = f"“{key}” is not used: it needs one number for each curve, parted by spaces."
            warnings.append(table.problem(text).as_warning("titrimetry.unused-heading"))
    return [[] for _ in range(curves)]
