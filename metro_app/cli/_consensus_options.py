"""The options of ``metro compare`` that are typed as short phrases, as settings of a job."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from metro import InputError

_ANSWERS = {
    "homogeneous": ("homogeneous", True),
    "heterogeneous": ("homogeneous", False),
    "normal": ("normal", True),
    "not-normal": ("normal", False),
    "symmetric": ("symmetric", True),
    "asymmetric": ("symmetric", False),
}


def settings(
    assume: Sequence[str] | None,
    correlation: Sequence[str] | None,
    shared: Sequence[str] | None,
    weight: Sequence[str] | None,
) -> dict[str, Any]:
    """The settings that these options give. One that was not typed leaves a job file's alone."""
    found = {
        "overrulings": _overrulings(assume or ()),
        "correlations": [
            {"lab": labs[0], "other": labs[1], "r": r}
            for labs, r in _phrases(correlation, "--correlation", "PTB,BAM=0.5", 2)
        ],
        "shared_sources": [
            {"source": f"Source {place}", "lab": lab, "u": u}
            for place, (labs, u) in enumerate(_phrases(shared, "--shared", "PTB,BAM,LNE=0.002"), 1)
            for lab in labs
        ],
        "pool_weights": [
            {"lab": labs[0], "weight": number}
            for labs, number in _phrases(weight, "--weight", "PTB=2", 1)
        ],
    }
    return {name: value for name, value in found.items() if value}


def _overrulings(texts: Sequence[str]) -> list[dict[str, Any]]:
    answers: dict[str, dict[str, bool]] = defaultdict(dict)
    for text in texts:
        measurand, _, word = (part.strip() for part in text.rpartition("="))
        if word not in _ANSWERS:
            raise InputError(f"--assume takes {', '.join(_ANSWERS)}; found “{word}”.")
        question, answer = _ANSWERS[word]
        if answers[measurand].setdefault(question, answer) != answer:
            raise InputError(f"--assume {word} contradicts another --assume.")
    return [{"measurand": measurand, **given} for measurand, given in answers.items()]


def _phrases(
    texts: Sequence[str] | None, option: str, example: str, count: int | None = None
) -> Iterator[tuple[list[str], float]]:
    """The laboratories and the number of each phrase such as ``A,B=0.5``."""
    from metro.files import parse_number

    for text in texts or ():
        names, _, number = text.rpartition("=")
        labs = [name.strip() for name in (names.split(",") if count != 1 else [names])]
        if not all(labs) or (len(labs) != count if count else len(labs) < 2):
            raise InputError(f"{option} is written as in {example}; found “{text}”.")
        try:
            yield labs, parse_number(number)
        except InputError as error:
            raise InputError(f"{option}: {error}") from None
