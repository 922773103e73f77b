"""A certificate's draft, from its job file and the records that ``--from`` names."""

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from metro import InputError, Question
from metro_app.cli._common import given

if TYPE_CHECKING:
    from metro.certificate import CertificateJob
    from metro_app.evaluation import Evaluation


def unit_answers(sensitivities: Sequence[str] | None, conversion: str | None) -> dict[str, Any]:
    """The options about units, as answers to a transfer's questions."""
    answers = given(conversion=conversion)
    for text in sensitivities or ():
        name, _, number = text.rpartition("=")
        key = f"sensitivity:{name}" if name else "sensitivity"
        if answers.setdefault(key, number) != number:
            raise InputError("--sensitivity is given twice. Write NAME=X for each value.")
    return answers


def drafted(
    file: Path,
    taken: Sequence[str] | None,
    answers: dict[str, Any],
    certified_on: str | None = None,
) -> "Evaluation":
    """The draft in a job file, with the records that are ``taken`` into it."""
    from metro import certificate
    from metro.certificate import receiving
    from metro_app import certifying, records
    from metro_app.cli._sources import raw_files
    from metro_app.evaluation import evaluate

    with raw_files() as raw:
        job = certificate.read(file)
    parents = []
    for (number, term), parts in groupby(map(_parts, taken or ()), key=lambda part: part[0]):
        parents.append(records.reopen(number))
        picks = [(number, pick, name) for _, pick, name in parts]
        job = _received(job, parents[-1], picks, answers | given(term=term))
    try:
        job = job.replace(values=receiving.settled(job.values, answers))
    except Question as question:
        raise InputError([*question.problems, *_unit_hints(question)]) from None
    job = job.replace(certified_on=job.certified_on or certified_on)
    return evaluate(certifying.completed(job), raw, parents)


def _parts(text: str) -> tuple[tuple[int, str | None], int | None, str | None]:
    """The record with the term that it is for, the result and the place in one ``--from``."""
    if not (
        parts := re.fullmatch(
            r"(\d{1,18})(?::(\d{1,6}))?(?:=(.+?))?(?:\+(second|transport))?", text.strip()
        )
    ):
        raise InputError(f"--from takes a record's number, as in 12 or 12:2=Fe; not “{text}”.")
    term = "second_homogeneity" if parts[4] == "second" else parts[4]
    return (int(parts[1]), term), int(parts[2]) if parts[2] else None, parts[3]


def _received(
    job: "CertificateJob",
    source: "Evaluation",
    parts: Sequence[tuple[int, int | None, str | None]],
    answers: dict[str, Any],
) -> "CertificateJob":
    """The job with one record in it. What went where is printed."""
    from metro.certificate import receiving
    from metro_app import transfers
    from metro_app.cli._sources import show_transfer

    number, items = parts[0][0], receiving.items(transfers.offer(source, "certificate"))
    places: dict[str, Any] = {}
    try:
        for _, pick, name in parts:
            if pick is None and name and len(items) > 1:
                raise InputError("Choose one of its results.")
            if pick is not None or name:
                key = f"place:{1 if pick is None else pick}"
                places.setdefault(key, []).append(name or "by name")
        if all(pick is not None or name for _, pick, name in parts):
            places["others"] = "none"
        transfer = transfers.send(source, "certificate", job, **places, **answers)
    except InputError as error:
        hints = _unit_hints(error) or [
            *(f"  --from {number}:{item.number}  {item.label}" for item in items),
            "Add =NAME for the certified value that it is for, or =all, =new or =none.",
        ]
        raise InputError([f"Record {number}: {error}", *hints]) from None
    show_transfer(transfer)
    received: CertificateJob = transfer.job
    return received


def _unit_hints(error: InputError) -> list[str]:
    """The options that answer a question about a unit."""
    if not isinstance(error, Question) or error.option.startswith("place"):
        return []
    ways = error.choices or {"sensitivity": "The change for one unit of the value"}
    return [
        f"  --sensitivity X  {text}" if way == "sensitivity" else f"  --conversion {way}  {text}"
        for way, text in ways.items()
    ]
