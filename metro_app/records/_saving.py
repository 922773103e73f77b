"""Adding records, and opening a stored evaluation again."""

import json
import sqlite3
import threading
import uuid
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from metro import InputError, Notice, __version__, files
from metro.files import Source, SourceLike
from metro.files.cells import says_simulated
from metro_app import access
from metro_app.evaluation import Evaluation, evaluate
from metro_app.methods import METHODS, job_from_dict
from metro_app.records import _chain, _hidden, _operator, _record, _settings, _store
from metro_app.result_diff import Corrected, Differences, applicable, compare, listed
from reports import document as doc
from reports.text import as_plain

_SEARCHED = 3000  # characters of a job's own words
_HEADLINES = 3

# An identity, and not a record's number: that would be wrong in another store, or after a restore.
_identities: weakref.WeakKeyDictionary[Evaluation, str] = weakref.WeakKeyDictionary()
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Entry:
    """A record that is about to be added.

    ``files`` pairs each file with its role. ``rows`` has, by table, the values that follow the
    record's number in a row of ``certificates`` or ``withdrawals``.
    """

    kind: str
    title: str
    summary: str = ""
    job: Mapping[str, Any] = field(default_factory=dict)
    result: Mapping[str, Any] = field(default_factory=dict)
    files: Sequence[tuple[str, Source]] = ()
    simulated: bool = False
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)
    rows: Mapping[str, tuple[object, object]] = field(default_factory=dict)


def save(evaluation: Evaluation) -> int:
    """Keep an evaluation in the records.

    Its parents that are not yet stored are stored with it, and a raw file that is a stored run is
    linked to that run. The same ``Evaluation`` object is never stored twice.

    Args:
        evaluation: The job, its result and its raw files.

    Returns:
        The number of its record.

    Raises:
        InputError: If the store cannot be written.
    """
    access.require("save")
    _ = evaluation.document  # built before other writers are kept waiting
    with _store.writing() as database:
        return add_evaluation(database, evaluation)


def save_run(
    file: SourceLike,
    *,
    job: Mapping[str, Any] | None = None,
    result: Mapping[str, Any] | None = None,
) -> int:
    """Keep a run file in the records. A file that is already a stored run is not stored again.

    Args:
        file: The run file.
        job: The method that the run followed. Default: the file's ``# key: value`` lines.
        result: A summary of the run.

    Returns:
        The number of its record.
    """
    access.require("save")
    source = files.load(file)
    facts = {key.lower(): value for key, value in files.read_metadata(source).items()}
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
    """The number of the record that holds this ``evaluation``, if it was saved or reopened."""
    with _store.reading() as database:
        return _stored(database, evaluation)


def reopen(number: int) -> Evaluation:
    """Evaluate a record's job again. The record itself stays as it is.

    If the result is not the stored one, a warning gives both values. Its code is
    ``records.corrected`` if a correction of Metro explains the difference, and otherwise
    ``records.differs``, which is severe. The evaluation then counts as a new one, made from the
    record.

    Args:
        number: The number of the record.

    Returns:
        The evaluation. Used as a parent of another, it links that one to the record.

    Raises:
        InputError: If there is no such record, or it is not an evaluation.
    """
    with _store.reading() as database:
        record, held = _record.one(database, number), _record.contents_in(database, number)
        (uid,) = database.execute("SELECT uid FROM records WHERE number = ?", (number,)).fetchone()
    if record.kind not in METHODS:
        raise InputError(f"Record {number} is a {record.kind_title.lower()}, not an evaluation.")
    job = job_from_dict(held.job, source=f"record {number}")
    evaluation = evaluate(job, held.raw, held.parents)
    if differences := compare(held.result, record.software, evaluation):
        warnings = (*_differences_as_warnings(record, differences), *job.input_warnings)
        return evaluate(job.replace(input_warnings=warnings), held.raw, (number,))
    with _LOCK:
        _identities[evaluation] = uid
    return evaluation


def corrections_of(number: int) -> tuple[Corrected, ...]:
    """The corrections of Metro that have changed a record's result since it was stored.

    Args:
        number: The number of the record.

    Returns:
        Each ``correction`` with its ``differences``: the stored and the corrected values. The job
        is evaluated only if a correction applies to it.
    """
    record = _record.get(number)
    if record.kind not in METHODS or record.software == __version__:
        return ()
    held = _record.contents(number)
    try:
        job = job_from_dict(held.job)
        if not applicable(job, record.software):
            return ()
        return compare(held.result, record.software, evaluate(job)).corrected
    except InputError:  # such a record can still be shown; reopening it gives the cause
        return ()


def _differences_as_warnings(record: _record.Record, differences: Differences) -> Iterator[Notice]:
    made = f"Record {record.number} was made by Metro {record.software}"
    if differences.unexplained:
        text = (
            f"{made}. Its result differs from the one that Metro {__version__} computes from the "
            f"same job, and no listed correction explains this: {listed(differences.unexplained)}"
        )
        yield Notice(text, "records.differs", severity="severe")
    for each in differences.corrected:
        text = f"{made}, and stays as it was stored. {each.heading}"
        if each.differences:
            text += f" This is the corrected result. In the record, {listed(each.differences)}"
        yield Notice(text, "records.corrected", subjects=[each.correction.title])


def add_evaluation(database: sqlite3.Connection, evaluation: Evaluation) -> int:
    """Store an evaluation within a transaction, unless it is stored already."""
    if (number := _stored(database, evaluation)) is not None:
        return number
    return add(database, entry_for(evaluation), add_parents(database, evaluation))


def add_parents(database: sqlite3.Connection, evaluation: Evaluation) -> list[int]:
    """The numbers of all that an evaluation was made from, storing what is not yet stored."""
    given = [
        parent if isinstance(parent, int) else add_evaluation(database, parent)
        for parent in evaluation.parents
    ]
    return [*given, *_runs(database, evaluation.raw)]


def entry_for(evaluation: Evaluation) -> Entry:
    """An evaluation as a record, under its report's title and headline figures."""
    document = evaluation.document
    with _LOCK:
        uid = _identities.setdefault(evaluation, uuid.uuid4().hex)
    return Entry(
        evaluation.job.kind,
        as_plain(": ".join(filter(None, (document.title, document.subtitle)))),
        as_plain("; ".join(islice(_headlines(document.screen_content), _HEADLINES))),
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
    created, operator = _chain.now(), _operator.current(database).name
    words = [entry.title, entry.summary, _record.KINDS[entry.kind], created[:10], operator]
    words += [source.name for _, source in entry.files]
    if simulated:
        words.append("simulated")
    searched = _record.folded(" ".join([*words, _words(entry.job)]))
    title, summary, operator = map(_record.storable, (entry.title, entry.summary, operator))
    row = (
        entry.uid,
        entry.kind,
        title,
        summary,
        created,
        operator,
        __version__,
        simulated,
        searched,
    )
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
    for table, values in entry.rows.items():
        database.execute(f"INSERT INTO {table} VALUES (?, ?, ?)", (number, *values))
    _chain.add_row(database, "record", number)
    if entry.kind == "comparison" and access.on_server():  # confidential from its first moment
        access.require("coordinate")
        alone = {"coordinator": _operator.current(database).identity, "readers": []}
        _settings.put(database, f"{_hidden.PREFIX}{entry.uid}", alone)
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
        inner = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        )
        level = [item for items in inner for item in items]
    return " ".join(found)[:_SEARCHED]
