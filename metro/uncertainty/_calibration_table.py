"""Reading calibration lines from a table that has the standards and the samples in its rows."""

from typing import Any

from metro.errors import InputError
from metro.files import Column, ReadOptions, SourceLike, read_table
from metro.notices import Notice
from metro.uncertainty._calibration import Calibration

_COLUMNS = (
    Column("x", required=False, synonyms=("concentration", "conc", "standard")),
    Column("y", required=False, synonyms=("response", "signal", "absorbance", "area")),
    Column("symbol", "text", False, ("input",)),
    Column("line", "text", False, ("calibration", "analyte")),
    Column("sd", required=False, synonyms=("s",), label="standard deviation of y"),
)


def read_calibrations(
    file: SourceLike, options: ReadOptions | None = None
) -> tuple[list[Calibration], list[Notice]]:
    """Read calibration lines from a table.

    A row with ``x`` and ``y`` is a standard. A row with a ``symbol`` and ``y`` is one response of a
    sample, and a row with a ``symbol`` and ``x`` asks for the line's value there.

    Args:
        file: The table. Optional columns are ``line``, for several lines, and ``sd``. The units
            are those of the headers, and ``# weighting: 1/x`` and ``# line: Cd`` may stand above.
        options: The answers to the reader's questions.

    Returns:
        The lines, and the reader's warnings.

    Raises:
        Question: If the table can be read in more than one way.
        InputError: If it cannot be read.
    """
    table = read_table(file, _COLUMNS, options, summaries=False)
    if "x" not in table or "y" not in table:
        raise table.ask_for_column("a calibration needs the columns “x” and “y”.")
    lines: dict[str, dict[str, Any]] = {}
    problems = []
    is_named = any(table.column("line"))
    for row in table.rows:
        x, y, symbol = row["x"], row["y"], row["symbol"]
        blank: dict[str, Any] = {"x": [], "y": [], "sd": [], "responses": {}, "at": {}}
        line = lines.setdefault(row["line"] or table.setting("line") or "Calibration", blank)
        if is_named and not row["line"]:
            problems.append(table.problem("the name of the line is missing.", row, "line"))
        elif not symbol and x is not None and y is not None:
            line["x"].append(x)
            line["y"].append(y)
            line["sd"] += [] if row["sd"] is None else [row["sd"]]
        elif symbol and x is None and y is not None:
            line["responses"].setdefault(symbol, []).append(y)
        elif symbol and x is not None and y is None and symbol not in line["at"]:
            line["at"][symbol] = x
        else:
            text = "give x and y for a standard; or a symbol, with a sample's y or with one x."
            problems.append(table.problem(text, row))
    if problems:
        raise InputError(problems)
    common = {
        "x_unit": table.units["x"],
        "y_unit": table.units["y"],
        "weighting": (table.setting("weighting") or "none").replace("²", "^2"),
    }
    found = [
        Calibration.parse({"name": name, **line, **common}, source=table.name)
        for name, line in lines.items()
    ]
    return found, list(table.warnings)
