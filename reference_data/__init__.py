"""Cited constants, examples and published results."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

__all__ = ["EXAMPLES", "PUBLISHED", "Example", "examples"]

EXAMPLES = Path(__file__).with_name("examples")
"""The folder of example input files."""
PUBLISHED = Path(__file__).with_name("published")
"""The folder of published figures, which the self-test recomputes."""


@dataclass(frozen=True)
class Example:
    """An example that a page of the app opens in one click.

    Attributes:
        page: The address of the page.
        title: Its name in the list of examples.
        description: What it shows.
        origin: Where its data come from.
        files: Its input files.
        simulated: Whether its data are simulated.
    """

    page: str
    title: str
    description: str
    origin: str
    files: tuple[Path, ...]
    simulated: bool = False


def examples(page: str = "*") -> list[Example]:
    """The examples of one ``page``, or of all, from ``catalogue/<page>[-<subject>].toml``."""
    paths = sorted(Path(__file__).with_name("catalogue").glob("*.toml"), key=lambda p: p.stem)
    return [
        Example(name, **{**entry, "files": tuple(EXAMPLES / file for file in entry["files"])})
        for path in paths
        if page in ("*", name := path.stem.partition("-")[0])
        for entry in tomllib.loads(path.read_text(encoding="utf-8"))["example"]
    ]
