"""The fonts of printed reports: DejaVu, and the computer's own for characters that it lacks."""

import importlib.util
import os
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from metro import InputError

FAMILY = "DejaVu Sans"
# Plain sans-serif fonts for Chinese, Japanese and Korean: on Windows, macOS and Linux.
_PREFERRED = (
    "msyh.", "yugothr", "meiryo.", "malgun.", "msjh.", "simsun", "pingfang", "hiragino",
    "applesdgothic", "arial unicode", "notosanscjk-regular", "notosanscjk", "wqy", "droidsansfall",
)  # fmt: skip
_NOT_FOR_TEXT = re.compile("lastresort|emoji")
_NO_EMBEDDING = 0x0002  # in the fsType of a font's OS/2 table


class Face(NamedTuple):
    """A font file, and the number of the face within it."""

    path: Path
    number: int = 0

    def open(self) -> Any:
        """The face as a fontTools font, whose tables are read when they are needed."""
        from fontTools.ttLib import TTFont

        return TTFont(self.path, fontNumber=self.number, lazy=True)


def folder() -> Path:
    """Where matplotlib keeps DejaVu, found without the cost of importing it."""
    spec = importlib.util.find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise RuntimeError("matplotlib, which supplies the fonts, is not installed.")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


def extra_font() -> Path | None:
    """The font named by ``METRO_FONT``, which is tried before those of the computer."""
    return Path(name) if (name := os.environ.get("METRO_FONT")) else None


def faces_for(characters: Iterable[str]) -> dict[str, Face]:
    """For each of the ``characters`` that some font has, the first such font."""
    wanted = set(characters)
    found: dict[str, Face] = {}
    for face in _candidates():
        if not wanted:
            break
        found |= dict.fromkeys(wanted & _characters(face), face)
        wanted -= found.keys()
    return found


def _candidates() -> Iterator[Face]:
    if extra := extra_font():
        if not _characters(Face(extra)):
            raise InputError(f"The font {extra}, which METRO_FONT names, cannot be used.")
        yield Face(extra)
    yield from system_faces()


@cache
def system_faces() -> list[Face]:
    """The computer's fonts, with the most suitable first."""
    from matplotlib.font_manager import findSystemFonts

    def rank(path: Path) -> tuple[int, str]:
        name = path.name.lower()
        places = (place for place, start in enumerate(_PREFERRED) if name.startswith(start))
        return next(places, len(_PREFERRED)), name

    paths = (Path(name) for name in findSystemFonts())
    usable = (path for path in paths if not _NOT_FOR_TEXT.search(path.name.lower()))
    return [Face(path) for path in sorted(usable, key=rank)]


@cache
def _characters(face: Face) -> frozenset[str]:
    """What a face can print. One that is damaged, or may not be embedded, can print nothing."""
    try:
        with face.open() as font:
            may_embed = "OS/2" not in font or (font["OS/2"].fsType & 0xF) != _NO_EMBEDDING
            has_outlines = any(table in font for table in ("glyf", "CFF ", "CFF2"))
            return frozenset(map(chr, font.getBestCmap() if may_embed and has_outlines else ()))
    except Exception:  # a damaged file can fail anywhere in the parser
        return frozenset()
