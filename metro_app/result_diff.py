"""Whether a stored result is the one that its job gives today, and if it is not, why."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from metro import __version__
from metro.job import Job
from metro_app.corrections import Correction, corrections
from metro_app.evaluation import Evaluation
from reports import document as doc

__all__ = ["Corrected", "Difference", "Differences", "applicable", "compare", "listed"]

# Another computer's fit stops at a slightly different point. That is no change in the result as
# long as it is far below the last digit that anyone would quote.
_OF_UNCERTAINTY = 1e-4
_RELATIVE = 1e-6
_SPREADS = {"value": ("u",), "d": ("u_d",), "mean": ("u", "sd", "u_hom", "s_residual")}
"""For a key, those beside it that may give its uncertainty."""
_WARNINGS = ("warnings", "input_warnings")
_EXPLANATIONS = ("description", "explanation", "lacks", "missing", "reasons", "remarks", "title")
"""Keys whose sentences another release may word otherwise. Their number must stay the same."""
_MOST_LISTED = 4
_ABSENT = object()


@dataclass(frozen=True)
class Difference:
    """One place where a stored result is not the one that is computed today.

    Attributes:
        place: The way to it in the result's JSON, with the names of the entries of lists.
        keys: The keys on that way.
        stored: What the stored result has there.
        computed: What today's result has there.
    """

    place: tuple[str, ...]
    keys: tuple[str, ...]
    stored: Any
    computed: Any

    @property
    def name(self) -> str:
        """The place, as text."""
        return " → ".join(self.place) or "the result"

    @property
    def texts(self) -> tuple[str, str]:
        """Both values. Numbers have six digits, or as many more as tell them apart."""
        for digits in range(6, 18):
            stored, computed = _text(self.stored, digits), _text(self.computed, digits)
            if stored != computed:
                break
        return stored, computed

    def is_within(self, key: str) -> bool:
        """Whether it lies under a ``key``, such as ``dof`` or ``kcrv.dof``, at any depth."""
        return f".{key}." in f".{'.'.join(self.keys)}."

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in full precision."""
        values = {"stored": _for_json(self.stored), "computed": _for_json(self.computed)}
        return {"place": list(self.place), **values}

    def __str__(self) -> str:
        if self.stored is _ABSENT:
            return f"{self.name} is left out."
        if self.computed is _ABSENT:
            return f"{self.name} is not part of the result."
        stored, computed = self.texts
        return f"{self.name} is stated as {stored}, and comes out as {computed}."


@dataclass(frozen=True)
class Corrected:
    """A ``correction``, with the ``differences`` that it explains, the most important first.

    There are none if the correction only adds a warning.
    """

    correction: Correction
    differences: tuple[Difference, ...]

    @property
    def heading(self) -> str:
        """The sentence that names the correction."""
        title = self.correction.title.rstrip(".")
        return f"Correction in Metro {self.correction.release}: “{title}.”"

    @property
    def block(self) -> doc.Block:
        """The correction, with the stored values beside the corrected ones."""
        if not self.differences:
            return doc.Text(f"{self.heading} The values recompute as stored, with a new warning.")
        rows = [(each.name, *each.texts) for each in self.differences]
        caption = "The names and the units are those of the result's JSON."
        return doc.Table(self.heading, ["Value", "As stored", "Corrected"], rows, caption)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "title": self.correction.title,
            "release": self.correction.release,
            "differences": [each.to_dict() for each in self.differences],
        }


@dataclass(frozen=True)
class Differences:
    """Those that are ``corrected`` values, and those that are ``unexplained``."""

    corrected: tuple[Corrected, ...] = ()
    unexplained: tuple[Difference, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.corrected or self.unexplained)


def compare(stored: Any, software: object, evaluation: Evaluation) -> Differences:
    """Compare a stored result with today's evaluation of its job.

    A result from another release may lack keys that were added since, and its warnings and
    explanations may be worded otherwise. Neither is a difference.

    Args:
        stored: The JSON form of the result.
        software: The release that made it, such as ``"0.1.0"``.
        evaluation: The stored job, evaluated now.
    """
    same_release = software == __version__ or _release(software) is None
    computed = evaluation.result.to_dict()
    if evaluation.job.kind == "selftest" and not same_release:
        computed["checks"] = _without_added_checks(stored, computed["checks"])
    remaining = list(_compare(stored, computed, (), (), same_release))
    corrected = []
    for correction in applicable(evaluation.job, software):
        explained: list[Difference] = []
        covers = correction.covers(evaluation.job)
        for key in correction.keys:
            explained += [each for each in remaining if each.is_within(key) and covers(each)]
            remaining = [each for each in remaining if not (each.is_within(key) and covers(each))]
        if explained or "warnings" in correction.keys:
            corrected.append(Corrected(correction, tuple(explained)))
    return Differences(tuple(corrected), tuple(remaining))


def applicable(job: Job, software: object) -> list[Correction]:
    """The corrections that change the result of a ``job``, and came after the ``software``."""
    if software == __version__ or (made_by := _release(software)) is None:
        return []
    return [
        each
        for each in corrections()
        if job.kind in each.kinds and made_by < (_release(each.release) or ()) and each.applies(job)
    ]


def listed(differences: Sequence[Difference]) -> str:
    """The first few ``differences`` as sentences, and the number of the others."""
    text = " ".join(map(str, differences[:_MOST_LISTED]))
    if len(differences) > _MOST_LISTED:
        text += f" Further differences: {len(differences) - _MOST_LISTED}."
    return text


def _without_added_checks(stored: Any, checks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A later release's self-test has more figures, which an earlier report cannot hold."""
    try:
        known = {(check["name"], check["source"]) for check in stored["checks"]}
    except (KeyError, TypeError):  # the comparison will name what is wrong
        return checks
    return [check for check in checks if (check["name"], check["source"]) in known] or checks


def _release(software: object) -> tuple[int, ...] | None:
    found = re.match(r"(\d{1,9})\.(\d{1,9})\.(\d{1,9})", str(software))
    return tuple(map(int, found.groups())) if found else None


def _compare(
    stored: Any,
    computed: Any,
    place: tuple[str, ...],
    keys: tuple[str, ...],
    same_release: bool,
    u: object = None,
) -> Iterator[Difference]:
    if isinstance(stored, Mapping) and isinstance(computed, Mapping):
        for key in {**computed, **stored} if same_release else stored:
            if same_release or key not in _WARNINGS:
                spread = next(filter(None, map(computed.get, _SPREADS.get(key, ()))), None)
                old, new = stored.get(key, _ABSENT), computed.get(key, _ABSENT)
                yield from _compare(old, new, (*place, key), (*keys, key), same_release, spread)
    elif isinstance(stored, list) and isinstance(computed, list) and len(stored) == len(computed):
        for index, (old, new) in enumerate(zip(stored, computed, strict=True), 1):
            name = new.get("name") or new.get("lab") if isinstance(new, Mapping) else None
            entry = (*place, str(name or f"no. {index}"))
            yield from _compare(old, new, entry, keys, same_release)
    elif isinstance(stored, str) and isinstance(computed, str) and not same_release:
        if stored != computed and keys[-1] not in _EXPLANATIONS:
            yield Difference(place, keys, stored, computed)
    elif not _same(stored, computed, u):
        yield Difference(place, keys, stored, computed)


def _same(stored: Any, computed: Any, u: object) -> bool:
    if not isinstance(computed, float) or type(stored) not in (int, float):
        return bool(stored == computed)
    if not abs(stored) < 1.7e308:
        return False
    tolerance = _RELATIVE * abs(computed)
    if isinstance(u, float):
        tolerance = _OF_UNCERTAINTY * u
    return math.isclose(stored, computed, rel_tol=1e-13, abs_tol=tolerance)


def _text(value: Any, digits: int) -> str:
    if value is None or value is _ABSENT:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(float(f"{value:.{digits}g}"))
    if isinstance(value, list | Mapping):
        return f"a list of {len(value)}"
    return str(value)[:200]


def _for_json(value: Any) -> Any:
    return None if value is _ABSENT else value
