"""Warnings as objects that still behave as their text.

Code decides by a warning's ``code`` and ``subjects``, and never by its words. String operations
give a plain string, so a warning is changed only through the methods of :class:`Notice`.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, get_args

__all__ = ["Notice", "Severity", "as_notice", "unique"]

Severity = Literal["warning", "severe"]
"""A ``severe`` warning means that the result may be wrong. It must be accepted before issuing."""

_DEFAULTS: dict[str, Any] = {
    "code": "",
    "severity": "warning",
    "place": "",
    "subjects": (),
    "origin": "",
}


class Notice(str):
    """A warning. It prints, compares and is written to JSON as its text.

    Args:
        text: The whole sentence that the user reads.
        code: The kind of warning, such as ``stability.lack-of-fit``. It is empty for a warning
            that was stored as text alone, as release 0.1 did.
        severity: ``"warning"``, or ``"severe"`` if the result may be wrong.
        place: Where it arose: a file with its row and column, a measurand or a run.
        subjects: The names that it is about, such as those of the unused columns.
        origin: The evaluation that it came from, if that is not the one that shows it.

    >>> warning = Notice("the slope is significant.", "stability.trend", severity="severe")
    >>> print(warning.at("Cu").carried_from("Stability study"))
    From Stability study: Cu: the slope is significant.
    >>> warning.at("Cu").code, warning == "the slope is significant."
    ('stability.trend', True)
    """

    code: str
    severity: Severity
    place: str
    subjects: tuple[str, ...]
    origin: str

    def __new__(
        cls,
        text: str,
        code: str = "",
        *,
        severity: Severity = "warning",
        place: str = "",
        subjects: Iterable[str] = (),
        origin: str = "",
    ) -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.severity, notice.place = code, severity, place
        notice.subjects, notice.origin = tuple(subjects), origin
        return notice

    @property
    def severe(self) -> bool:
        """Whether it must be accepted before anything is issued."""
        return self.severity == "severe"

    @property
    def details(self) -> dict[str, Any]:
        """Its code, severity, place, subjects and origin, where they are not the defaults."""
        given = {name: getattr(self, name) for name in _DEFAULTS}
        return {
            name: list(value) if name == "subjects" else value
            for name, value in given.items()
            if value != _DEFAULTS[name]
        }

    def changed(self, text: str | None = None, **details: Any) -> "Notice":
        """A copy with another ``text``, or with other ``details`` such as the severity."""
        return Notice(str(self) if text is None else text, **(self.details | details))

    def at(self, place: str) -> "Notice":
        """The same warning, headed by the ``place`` that it is about. An empty place is skipped."""
        if not place:
            return self
        return self.changed(f"{place}: {self}", place=", ".join(filter(None, (place, self.place))))

    def carried_from(self, origin: str) -> "Notice":
        """The warning as a later step shows it, headed by the ``origin`` where it first arose."""
        if self.origin or not origin:
            return self
        return self.changed(f"From {origin}: {self}", origin=origin)


def as_notice(given: object) -> Notice:
    """Make a warning of what is ``given``: a notice, a text, or a ``text`` with its details."""
    if isinstance(given, Notice):
        return given
    if isinstance(given, str):
        return Notice(given)
    if not isinstance(given, Mapping) or not set(given) <= {"text", *_DEFAULTS}:
        raise ValueError("a warning is a text, or a table with its text, code and severity.")
    stored: dict[str, Any] = _DEFAULTS | {"text": None, **given}
    subjects = stored["subjects"] if isinstance(stored["subjects"], list | tuple) else [None]
    texts = [*(stored[name] for name in ("text", "code", "place", "origin")), *subjects]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("the text, code, place, subjects and origin of a warning must be texts.")
    if stored["severity"] not in get_args(Severity):
        raise ValueError("the severity of a warning is “warning” or “severe”.")
    return Notice(**stored)


def unique(*groups: Iterable[str]) -> tuple[Notice, ...]:
    """Join ``groups`` of warnings in order. Of two with one text, the more serious is kept."""
    found: dict[str, Notice] = {}
    for notice in (as_notice(each) for group in groups for each in group):
        held = found.get(notice)
        if held is None or (notice.severe, bool(notice.code)) > (held.severe, bool(held.code)):
            found[notice] = notice
    return tuple(found.values())
