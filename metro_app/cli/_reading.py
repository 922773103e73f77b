"""The options that say how files are read, and the one that shows how they were."""

import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Annotated, Any

import typer

from metro import InputError, Problem
from metro_app.cli._printing import show

if TYPE_CHECKING:
    from metro.files import ReadOptions, Source

_PANEL = "Reading files (for one file of several, put its name first: --k lab-A.csv:2)"
# A field of ReadOptions: its flag, what it takes (a|b is a choice, A=B a pair), and its help.
_OPTIONS = {
    "k": ("--k", "NUMBER", "Coverage factor of a U that comes without one."),
    "decimal": ("--decimal", "point|comma", "Decimal mark, if the file leaves doubt."),
    "date_order": ("--date-order", "dmy|mdy|ymd", "Order of day, month and year."),
    "year": ("--year", "YEAR", "Year of dates that have none."),
    "sheet": ("--sheet", "NAME", "The sheet that holds the table, or * for all that hold one."),
    "encoding": ("--encoding", "NAME", "Code page of a text file."),
    "columns": ("--column", "NAME=HEADER", "Say which header is which column. Repeatable."),
    "roles": (
        "--role",
        "HEADER=NAME",
        "Give a role to a header or a column's letter. With no NAME it is not used. Repeatable.",
    ),
    "shape": ("--shape", "long|wide|transposed", "Shape of the table."),
    "cells": ("--range", "RANGE", "The cells of the table with its header, such as A3:F20."),
    "hidden": ("--hidden", "use|skip", "What to do with rows that are hidden or struck through."),
    "percent": ("--percent", "relative|absolute", "What an uncertainty in % is."),
    "units": ("--unit-meaning", "WRITTEN=MEANT", "What a unit means, such as ppt=ng/kg."),
}
_FOR_FILE = re.compile(r"([^=]+?\.[A-Za-z]\w{1,4}):(.*)", re.DOTALL)


def parameters() -> dict[str, inspect.Parameter]:
    """The parameters that a command gains if it reads files."""
    declared: dict[str, tuple[Any, Any]] = {
        name: (
            list[str] | None,
            typer.Option(flag, metavar=takes, help=text, rich_help_panel=_PANEL),
        )
        for name, (flag, takes, text) in _OPTIONS.items()
    }
    text = "Print each table with the use of each cell."
    declared["show_reading"] = (
        bool,
        typer.Option("--show-reading", help=text, rich_help_panel=_PANEL),
    )
    return {
        name: inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if kind is bool else None,
            annotation=Annotated[kind, option],
        )
        for name, (kind, option) in declared.items()
    }


def options(given: Mapping[str, Sequence[str] | None]) -> "ReadOptions":
    """The reader's options, from the texts ``given`` for each."""
    from metro.files import ReadOptions

    answers: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, texts in given.items():
        for text in texts or ():
            named = _FOR_FILE.fullmatch(text)
            file, answer = (named[1], named[2]) if named else ("", text)
            value = _value(name, answer)
            if isinstance(value, dict):
                before = answers[file].get(name, {})
                for key in (key for key in value if before.get(key, value[key]) != value[key]):
                    hint = (
                        " For several columns of one kind, use --role." if name == "columns" else ""
                    )
                    said = f"Warning: {_OPTIONS[name][0]} names “{key}” twice; the last counts."
                    typer.echo(said + hint, err=True)
                value = before | value
            answers[file][name] = value
    common = answers.pop("", {})
    return ReadOptions(**common, files={file: ReadOptions(**own) for file, own in answers.items()})


def _value(name: str, text: str) -> Any:
    flag, takes, _ = _OPTIONS[name]
    wrong = InputError(f"{flag} takes {takes.replace('|', ' or ')}; found “{text}”.")
    if "=" in takes:
        if "=" not in text:
            raise wrong
        # A header may hold an equals sign, as in U (k=2).
        key, _, value = text.rpartition("=") if name == "roles" else text.partition("=")
        return {key: value}
    if "|" in takes and text not in takes.split("|"):
        raise wrong
    try:
        return {"k": float, "year": int}.get(name, str)(text)
    except ValueError:
        raise wrong from None


def check_files(reading: "ReadOptions", sources: Sequence["Source"]) -> None:
    """Refuse an answer for a file that was not read, as it would be lost in silence."""
    from metro.files import ReadOptions

    for name in reading.files:
        probe = ReadOptions(files={name: ReadOptions(k=1)})
        if not any(probe.for_file(source.name).k for source in sources):
            raise InputError(Problem("an option names this file, which was not read.", name))


@contextmanager
def showing(wanted: bool, *, aside: bool) -> Iterator[None]:
    """Print how the files were read meanwhile, even if they are refused. ``aside`` is to stderr."""
    if not wanted:
        yield
        return
    from metro.files.reading import readings
    from reports.reading import document

    with readings() as found:
        try:
            yield
        finally:
            with redirect_stdout(sys.stderr if aside else sys.stdout):
                show(document(found))
