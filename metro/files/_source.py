"""A user's file as a name and its bytes, whether it came from a disk, an upload or a paste."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from metro.errors import InputError, Problem

MAX_BYTES = 50_000_000


@dataclass(frozen=True)
class Source:
    """A file in memory.

    Attributes:
        name: The name of the file, for messages.
        data: Its bytes.
        folder: The folder that it was in, if it came from a disk.
    """

    name: str
    data: bytes = field(repr=False)
    folder: Path | None = field(default=None, compare=False)

    @classmethod
    def from_rows(cls, name: str, rows: Iterable[Sequence[object]]) -> "Source":
        """Make a file called ``name`` from the ``rows`` of a table, with the header first."""
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
        return cls(name, text.getvalue().encode())

    def sibling(self, name: str, uploaded: Iterable["Source"] = ()) -> "Source":
        """Find a file that this one refers to.

        Args:
            name: The name or the relative path of that file.
            uploaded: The files that came with this one. They are searched before its folder.

        Raises:
            InputError: If the file is not found.
        """
        wanted = PureWindowsPath(name)
        for other in uploaded:
            if other.name.casefold() == wanted.name.casefold():
                return load(other)
        if self.folder is None:
            raise InputError(Problem(f"it refers to “{name}”; upload both together.", self.name))
        return load(self.folder / wanted.as_posix())


SourceLike = Source | str | os.PathLike[str]
_recorded: ContextVar[list[Source] | None] = ContextVar("recorded", default=None)


def load(file: SourceLike) -> Source:
    """Read a file into memory.

    Args:
        file: A path, or a :class:`Source`.

    Returns:
        Its name and its bytes.

    Raises:
        InputError: If it is missing, empty or larger than 50 MB.
    """
    source = file if isinstance(file, Source) else _from_disk(Path(file))
    if len(source.data) > MAX_BYTES:
        raise InputError(Problem("the file is larger than the limit of 50 MB.", source.name))
    if not source.data:
        raise InputError(Problem("the file is empty.", source.name))
    if (recorded := _recorded.get()) is not None and source not in recorded:
        recorded.append(source)
    return source


@contextmanager
def recording() -> Iterator[list[Source]]:
    """Collect every file that is loaded, so that a record can keep a result's raw input."""
    sources: list[Source] = []
    token = _recorded.set(sources)
    try:
        yield sources
    finally:
        _recorded.reset(token)


def _from_disk(path: Path) -> Source:
    if path.is_dir():
        raise InputError(Problem("this is a folder; a file is needed.", str(path)))
    try:
        with path.open("rb") as file:
            return Source(path.name, file.read(MAX_BYTES + 1), path.parent)
    except FileNotFoundError:
        raise InputError(Problem("there is no such file.", str(path))) from None
    except OSError as error:
        raise InputError(Problem(f"it cannot be read ({error.strerror}).", str(path))) from error
