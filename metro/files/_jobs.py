"""Job files: TOML as people write it, and JSON as the app saves it."""

import json
import re
import tomllib
from collections.abc import Iterable
from typing import Any

from metro.errors import InputError, Problem
from metro.files import carried
from metro.files._source import Source, SourceLike, load
from metro.files._text import read_text
from metro.notices import Notice


def is_job_file(source: Source) -> bool:
    """Whether the ``source`` is a job and not a table: by its name, or as Metro's workbook."""
    by_name = source.name.lower().endswith((".toml", ".json", ".toml.txt"))
    return by_name or carried.carries_job(source)


def read_job_file(file: SourceLike) -> dict[str, Any]:
    """Read the keys of a job, without validating them.

    Args:
        file: A TOML or JSON file, or a workbook that Metro wrote.

    Raises:
        InputError: If its syntax is wrong, or its code page is in doubt.
    """
    source = load(file)
    if carried.carries_job(source):
        return carried.job(source)
    doubts: list[Notice] = []
    text = read_text(source, warnings=doubts)
    # A job's text goes into reports and certificates, and a settings file has no warnings to show.
    if doubts and not re.sub(r"(?m)^[ \t]*#.*", "", text).isascii():
        raise InputError(Problem("its code page is in doubt. Save it as UTF-8.", source.name))
    try:
        if text.lstrip().startswith("{"):
            return dict(json.loads(text, object_pairs_hook=_without_repeats))
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(Problem("it is nested too deeply.", source.name)) from None
    except ValueError as error:
        raise InputError(Problem(_explained(str(error), text), source.name)) from None


def take_names(fields: dict[str, Any], key: str = "data") -> list[str]:
    """Remove the ``key`` that names files from a job file's ``fields``, and return the names."""
    named = fields.pop(key, [])
    return [str(name) for name in (named if isinstance(named, list) else [named])]


def extend_field(fields: dict[str, Any], key: str, more: Iterable[Any]) -> None:
    """Add ``more`` items to the list under ``key`` in a job file's ``fields``.

    If the key holds something else, it is left for the job to refuse.
    """
    if isinstance(held := fields.get(key, []), list):
        fields[key] = [*held, *more]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key “{key}” is given twice")
        found[key] = value
    return found


def _explained(error: str, text: str) -> str:
    message = f"it is not a valid job file: {error}."
    lines = text.split("\n")
    if (place := re.search(r"line (\d+)", error)) and int(place[1]) <= len(lines):
        line = lines[int(place[1]) - 1].strip()
        message += f" The line reads: {line[:100]}"
        if re.search(r"= *-?\d+,\d", line):
            message += " (use a decimal point)"
        elif re.search("[“”‘’−\xa0]", line):
            message += " (use plain quotation marks, hyphens and spaces)"
    return message
