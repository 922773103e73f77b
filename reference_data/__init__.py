"""Cited constants, examples and published results."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

__all__ = ["EXAMPLES", "Example", "examples"]

EXAMPLES = Path(__file__).with_name("examples")
"""The folder of example input files."""


@dataclass(frozen=True)
class Example:
    """An example that a page of the app opens in one click."""

    page: str
    title: str
    description: str
    origin: str
    files: tuple[Path, ...]
    simulated: bool = False


def examples(page: str = "*") -> list[Example]:
    """The examples of one page, or of all, from ``catalogue/<page>.toml``."""
    return [
        Example(path.stem, **{**entry, "files": tuple(EXAMPLES / name for name in entry["files"])})
        for path in sorted(Path(__file__).with_name("catalogue").glob(f"{page}.toml"))
        for entry in tomllib.loads(path.read_text(encoding="utf-8"))["example"]
    ]
