"""Adding records, and opening a stored evaluation again."""

import json
import re
import sqlite3
import threading
import uuid
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from metro import InputError, __version__, files
from metro.files import Source, SourceLike
from metro.files.cells import says_simulated
from metro_app.evaluation import Evaluation, evaluate
from metro_app.methods import METHODS, job_from_dict
from metro_app.records import _record, _settings, _store
from metro_app.result_diff import differences
from reports import document as doc
from reports.text import as_plain

_SEARCHED = 3000  # characters of a job's own words
_HEADLINES = 3

# An identity, and not a record's number: that would be wrong in another store, or after a restore.
_identities: weakref.WeakKeyDictionary[Evaluation, str] = weakref.WeakKeyDictionary()
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Entry:
    """A record that is about to be added. ``files`` pairs each file with its role."""

    kind: str
    title: str
    summary: str = ""
    job: Mapping[str, Any] = field(default_factory=dict)
    result: Mapping[str, Any] = field(default_factory=dict)
    files: Sequence[tuple[str, Source]] = ()
    simulated: bool = False
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)


def save(evaluation: Evaluation) -> int:
    """Keep an evaluation, and return its record's number.

    Its parents that are not yet stored are stored with it, and a raw file that is a stored run is
    linked to that run. The same ``Evaluation`` object is never stored twice.
    """
    _ = evaluation.document  # built before other writers are kept waiting
    with _store.writing() as database:
        return add_evaluation(database, evaluation)


def save_run(
    file: SourceLike,
    *,
    job: Mapping[str, Any] | None = None,
    result: Mapping[str, Any] | None = None,
) -> int:
    """Keep a run file, with the method that it followed as ``job`` and its summary as ``result``.

    A file that is already a stored run is not stored again: that record's number is returned.
    """
    source = files.load(file)
    lines = re.findall(
        r'^"?#\s*([^:\n]+?)\s*:[ \t]*(.*?)[",;\t\r]*$', files.read_text(source), re.M
    )
    facts = {key.lower(): value for key, value in lines}
    entry = Entry(
        "run",
        facts.get("sample") or source.name,
        ", ".join(filter(None, (facts.get("analyte"), facts.get("status"), source.name))),
        facts if job is None else job,
        result or {},
        [("run", source)],
        says_simulated(facts),
    )
    with _store.writing() as database:
        return next(_runs(database, [source]), None) or add(database, entry, ())


def number_of(evaluation: Evaluation) -> int | None:
    """The record that holds this ``Evaluation`` object, if it was saved or reopened."""
    with _store.reading() as database:
        return _stored(database, evaluation)


def reopen(number: int) -> Evaluation:
    """Evaluate a record's job again. Handed on as a parent, it links to that record.

    If this release does not give the stored result, the evaluation has a warning that says so, and
    counts as a new one made from the record.
    """
    with _store.reading() as database:
        record, held = _record.one(database, number), _record.contents_in(database, number)
        (uid,) = database.execute("SELECT uid FROM records WHERE number = ?", (number,)).fetchone()
    if record.kind not in METHODS:
        raise InputError(f"Record {number} is a {record.kind_title.lower()}, not an evaluation.")
    job = job_from_dict(held.job, source=f"record {number}")
    evaluation = evaluate(job, held.raw, held.parents)
    whole = record.software == __version__
    if changed := differences(held.result, evaluation.result.to_dict(), whole=whole):
        warning = (
            f"Record {number} was made by Metro {record.software}, and its result differs from "
            f"this one, which Metro {__version__} computed from the same job: {changed[0]}"
        )
        job = job.replace(input_warnings=(*job.input_warnings, warning))
        return evaluate(job, held.raw, (number,))
    with _LOCK:
        _identities[evaluation] = uid
    return evaluation


def add_evaluation(database: sqlite3.Connection, evaluation: Evaluation) -> int:
    """Store an evaluation within a transaction, unless it is stored already."""
    if (number := _stored(database, evaluation)) is not None:
        return number
    return add(database, entry_for(evaluation), add_parents(database, evaluation))


def add_parents(database: sqlite3.Connection, evaluation: Evaluation) -> list[int]:
    """The numbers of all that an evaluation was made from, storing what is not yet stored."""
    handed_on = [
        parent if isinstance(parent, int) else add_evaluation(database, parent)
        for parent in evaluation.parents
    ]
    return [*handed_on, *_runs(database, evaluation.raw)]


def entry_for(evaluation: Evaluation) -> Entry:
    """An evaluation as a record, under its report's title and headline figures."""
    document = evaluation.document
    with _LOCK:
        uid = _identities.setdefault(evaluation, uuid.uuid4().hex)
    return Entry(
        evaluation.job.kind,
        as_plain(": ".join(filter(None, (document.title, document.subtitle)))),
        as_plain("; ".join(islice(_headlines(document.blocks), _HEADLINES))),
        evaluation.job.to_dict(),
        evaluation.result.to_dict(),
        [("raw", source) for source in evaluation.raw],
        evaluation.job.simulated or document.simulated,
        uid,
    )


def add(database: sqlite3.Connection, entry: Entry, parents: Iterable[int]) -> int:
    """Add one record within a transaction, and return its number."""
    origins = [_record.one(database, parent) for parent in dict.fromkeys(parents)]
    simulated = entry.simulated or any(origin.simulated for origin in origins)
    created, operator = _settings.now(), _settings.operator_in(database)
    words = [
        entry.title, entry.summary, _record.KINDS[entry.kind], created[:10], operator,
        *(source.name for _, source in entry.files), "simulated" * simulated, _words(entry.job),
    ]  # fmt: skip
    row = (entry.uid, entry.kind, *map(_record.storable, (entry.title, entry.summary)), created,
           _record.storable(operator), __version__, simulated,
           _record.folded(" ".join(words)))  # fmt: skip
    query = "INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
    number = int(database.execute(query, row).lastrowid or 0)
    job, result = (
        json.dumps(each, allow_nan=False, separators=(",", ":"))
        for each in (entry.job, entry.result)
    )
    database.execute("INSERT INTO contents VALUES (?, ?, ?)", (number, job, result))
    for position, (role, source) in enumerate(entry.files):
        digest = _record.sha256(source.data)
        database.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", (digest, source.data))
        file = (number, position, role, _record.storable(source.name), digest)
        database.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?)", file)
    database.executemany("INSERT INTO links VALUES (?, ?)", [(number, o.number) for o in origins])
    return number


def _stored(database: sqlite3.Connection, evaluation: Evaluation) -> int | None:
    with _LOCK:
        uid = _identities.get(evaluation)
    row = database.execute("SELECT number FROM records WHERE uid = ?", (uid,)).fetchone()
    return row[0] if row else None


def _runs(database: sqlite3.Connection, sources: Iterable[Source]) -> Iterator[int]:
    query = "SELECT record FROM files WHERE sha256 = ? AND role = 'run'"
    for source in sources:
        yield from (n for (n,) in database.execute(query, [_record.sha256(source.data)]).fetchall())


def _headlines(blocks: Iterable[doc.Block], part: str = "") -> Iterator[str]:
    """The key figures; of each part, only the first."""
    for block in blocks:
        if isinstance(block, doc.KeyFigures):
            yield from (f"{part} {each.label}: {each.text}".strip() for each in block.figures)
        elif isinstance(block, doc.Parts):
            for each in block.parts:
                yield from islice(_headlines(each.blocks, each.title), 1)


def _words(job: Mapping[str, Any]) -> str:
    """The words in a job, such as the names of laboratories and samples; the outermost first."""
    found: dict[str, None] = {}
    level: list[Any] = [v for k, v in job.items() if k not in ("format", "input_warnings")]
    while level:
        texts = (item for item in level if isinstance(item, str))
        found |= dict.fromkeys(word for text in texts for word in text.split() if len(word) < 80)
        inner = (item.values() if isinstance(item, dict) else item for item in level
                 if isinstance(item, dict | list))  # fmt: skip
        level = [item for items in inner for item in items]
    return " ".join(found)[:_SEARCHED]
