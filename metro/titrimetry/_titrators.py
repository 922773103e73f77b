"""Curves from titrators' files and from folders of them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath

from metro import InputError, Notice, Problem, Question
from metro.files import ReadOptions, Source, SourceLike, load
from metro.titrimetry._curve import Curve
from metro.titrimetry._curve_tables import MOST_CURVES, read_lists
from metro.titrimetry._metrohm import is_report, read_report
from metro.titrimetry._vindta import is_vindta, read_vindta

_NOT_DATA = (".pdf", ".png", ".jpg", ".docx", ".db", ".ini")


def open_all(files: Iterable[SourceLike]) -> tuple[list[Source], list[Notice]]:
    """Load files, and those in folders and their subfolders, in natural order; and warnings."""
    sources, warnings = [], []
    for file in files:
        if isinstance(file, Source) or not Path(file).is_dir():
            sources.append(load(file))
            continue
        paths = sorted(_inside(Path(file)), key=lambda path: _natural(str(path)))
        if len(paths) > MOST_CURVES:
            raise InputError(
                Problem(f"it has more files than the limit of {MOST_CURVES}.", str(file))
            )
        data = [path for path in paths if path.suffix.lower() not in _NOT_DATA]
        if not data:
            raise InputError(Problem("the folder holds no titrator's files.", str(file)))
        if others := [f"“{path.name}”" for path in paths if path not in data]:
            text = f"Not read, as they are no titrator's files: {', '.join(others)}."
            warnings.append(Notice(text, "titrimetry.unread-file"))
        sources += map(load, data)
    return sources, warnings


def _inside(folder: Path) -> Iterator[Path]:
    for path in (*folder.glob("*"), *folder.glob("*/*")):
        hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        if path.is_file() and not hidden:
            yield path


def _natural(text: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]


def read_curves(
    sources: Sequence[Source], options: ReadOptions
) -> tuple[list[tuple[Source, Curve]], list[Notice]]:
    """Every curve with its file, each under a name of its own; and warnings."""
    found: list[tuple[Source, Curve]] = []
    warnings: list[Notice] = []
    problems: list[Problem] = []
    for source in sources:
        try:
            curves, of_file = _read(source, options)
        except Question:
            raise
        except InputError as error:
            problems += error.problems
            continue
        found += [(source, curve) for curve in curves]
        warnings += of_file
    if problems:
        raise InputError(problems)
    if len(found) > MOST_CURVES:
        raise InputError(f"There are more curves than the limit of {MOST_CURVES}.")
    named = zip(found, _distinct(found), strict=True)
    return [(s, c.model_copy(update={"name": n})) for (s, c), n in named], warnings


def _read(source: Source, options: ReadOptions) -> tuple[list[Curve], list[Notice]]:
    if is_report(source):
        return read_report(source, options)
    return (read_vindta if is_vindta(source) else read_lists)(source, options)


def _distinct(found: Sequence[tuple[Source, Curve]]) -> list[str]:
    """Names that repeat are told apart by their file, or failing that by a number."""
    names = [curve.name for _, curve in found]
    counts = Counter(names)
    for i, (source, curve) in enumerate(found):
        stem = PurePath(source.name).stem
        if counts[curve.name] > 1 and stem != curve.name:
            names[i] = f"{curve.name} ({stem})"
    counts, taken = Counter(names), set(names)
    for i, name in enumerate(names):
        if counts[name] > 1:
            numbered = (f"{name}, no. {n}" for n in range(1, 2 * len(names) + 1))
            names[i] = next(each for each in numbered if each not in taken)
            taken.add(names[i])
    return names
