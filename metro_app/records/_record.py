"""A record, and finding records."""

import datetime
import hashlib
import json
import re
import sqlite3
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from metro import InputError
from metro.files import Source
from metro_app.methods import METHODS
from metro_app.records import _hidden, _store

KINDS = {
    "run": "Titration run",
    **{kind: method.title for kind, method in METHODS.items()},
    "signature": "Signed copy",
    "withdrawal": "Withdrawal",
}
"""What each kind of record is called."""

_SELECT = """
    SELECT r.number, r.kind, r.title, r.summary, r.created, r.operator, r.software, r.simulated,
        coalesce(c.serial, ''), c.version,
        CASE WHEN c.serial IS NULL THEN iif(r.kind = 'certificate', 'draft', '')
            WHEN c.serial IN (SELECT serial FROM withdrawals) THEN 'withdrawn'
            WHEN EXISTS (SELECT 1 FROM certificates AS later
                WHERE later.serial = c.serial AND later.version > c.version) THEN 'replaced'
            ELSE 'issued' END
    FROM {records} AS r LEFT JOIN certificates AS c ON c.record = r.number
"""
_LONGEST_SEARCH = 500
_LARGEST = 2**63 - 1  # of SQLite's integers


@dataclass(frozen=True)
class Record:
    """What a list shows of a record. :func:`contents` gives the rest.

    Attributes:
        number: Its number in the store.
        kind: One of :data:`KINDS`.
        title: The title of its report.
        summary: Its main values.
        created: When it was stored.
        operator: Who stored it.
        software: The release of Metro that made it.
        simulated: Whether it, or any record that it was made from, rests on simulated data.
        serial: The serial number of an issued certificate.
        version: The version of an issued certificate.
        status: For a certificate: ``draft``, ``issued``, ``replaced`` or ``withdrawn``.
    """

    number: int
    kind: str
    title: str
    summary: str
    created: datetime.datetime
    operator: str
    software: str
    simulated: bool
    serial: str = ""
    version: int | None = None
    status: str = ""

    @property
    def kind_title(self) -> str:
        """The kind, in words."""
        return KINDS.get(self.kind, self.kind)

    @property
    def time(self) -> str:
        """When it was made, in local time."""
        return f"{self.created.astimezone():%Y-%m-%d %H:%M}"

    @property
    def label(self) -> str:
        """One line for a list to choose from."""
        label = f"No. {self.number} · {self.time} · {self.title}"
        return f"{label} (simulated)" if self.simulated else label

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return vars(self) | {"created": self.created.isoformat()}


@dataclass(frozen=True)
class Contents:
    """What a record holds, as it was stored.

    Attributes:
        job: The JSON form of the job.
        result: The JSON form of the result.
        raw: The files that were read; for a run, the run file.
        pdf: An issued certificate or its signed copy, byte for byte.
        parents: The numbers of the records that it was made from.
    """

    job: dict[str, Any]
    result: dict[str, Any]
    raw: tuple[Source, ...]
    pdf: Source | None
    parents: tuple[int, ...]


def find(
    search: str = "",
    *,
    kinds: Iterable[str] | None = None,
    limit: int | None = 200,
    offset: int = 0,
) -> list[Record]:
    """Search the records.

    Args:
        search: Words that must all occur, in any case. ``#12`` finds record 12.
        kinds: The kinds of record to search, from :data:`KINDS`. Default: all.
        limit: The greatest number of records to return; None for all.
        offset: The number of records to skip.

    Returns:
        The records, the newest first.
    """
    where, values = _condition(search, kinds)
    page = (-1 if limit is None else min(limit, _LARGEST), min(offset, _LARGEST))
    with _store.reading() as database:
        return select(database, f"{where} ORDER BY r.number DESC LIMIT ? OFFSET ?", *values, *page)


def count(search: str = "", *, kinds: Iterable[str] | None = None) -> int:
    """How many records :func:`find` gives for this ``search`` and these ``kinds``, in all."""
    where, values = _condition(search, kinds)
    with _store.reading() as database:
        query = f"SELECT count(*) FROM {_hidden.visible(database)} AS r WHERE {where}"
        return int(database.execute(query, values).fetchone()[0])


def get(number: int) -> Record:
    """The record with this ``number``. Raises an ``InputError`` if there is none."""
    with _store.reading() as database:
        return one(database, number)


def contents(number: int) -> Contents:
    """What the record with this ``number`` holds. Each file is checked against its hash."""
    with _store.reading() as database:
        return contents_in(database, number)


def trace(number: int) -> list[tuple[int, Record]]:
    """The record with this ``number`` and all that it was made from, each with its depth."""
    found: dict[int, tuple[int, Record]] = {}
    waiting = [(0, number)]
    with _store.reading() as database:
        while waiting:
            depth, each = waiting.pop()
            if each not in found:
                found[each] = depth, one(database, each)
                waiting += [(depth + 1, parent) for parent in reversed(_parents(database, each))]
    return list(found.values())


def parents(number: int) -> tuple[int, ...]:
    """The numbers of the records that this one was made from."""
    with _store.reading() as database:
        return _parents(database, one(database, number).number)


def used_by(number: int) -> list[Record]:
    """The records that were made directly from the one with this ``number``."""
    where = "r.number IN (SELECT record FROM links WHERE parent = ?) ORDER BY r.number"
    with _store.reading() as database:
        return select(database, where, one(database, number).number)


def file_hashes(number: int) -> list[tuple[str, str]]:
    """The name and the SHA-256 of each file of the record with this ``number``."""
    query = "SELECT name, sha256 FROM files WHERE record = ? ORDER BY position"
    with _store.reading() as database:
        return database.execute(query, (one(database, number).number,)).fetchall()


def select(database: sqlite3.Connection, where: str, *values: object) -> list[Record]:
    """The records that meet an SQL condition on ``r`` (records) and ``c`` (certificates)."""
    found, query = [], _SELECT.format(records=_hidden.visible(database))
    for row in database.execute(f"{query} WHERE {where}", values):
        number, kind, title, summary, created, operator, software, simulated, *issue = row
        time = datetime.datetime.fromisoformat(created)
        found.append(
            Record(number, kind, title, summary, time, operator, software, bool(simulated), *issue)
        )
    return found


def one(database: sqlite3.Connection, number: int) -> Record:
    """The record with this number, within a transaction."""
    found = select(database, "r.number = ?", number) if 0 < number <= _LARGEST else []
    if not found:
        raise InputError(f"There is no record {number} in {_store.store_path()}.")
    return found[0]


def contents_in(database: sqlite3.Connection, number: int) -> Contents:
    """A record's contents within a transaction. Each file is checked against its hash."""
    one(database, number)
    query = "SELECT job, result FROM contents WHERE record = ?"
    job, result = map(json.loads, database.execute(query, (number,)).fetchone())
    query = """SELECT role, name, sha256, data FROM files JOIN blobs USING (sha256)
        WHERE record = ? ORDER BY position"""
    raw, pdf = [], None
    for role, name, digest, data in database.execute(query, (number,)):
        if sha256(data) != digest:
            raise InputError(f"The file “{name}” of record {number} is damaged. Restore a backup.")
        if role == "pdf":
            pdf = Source(name, data)
        else:
            raw.append(Source(name, data))
    return Contents(job, result, tuple(raw), pdf, _parents(database, number))


def sha256(data: bytes) -> str:
    """The hash under which a file is kept."""
    return hashlib.sha256(data).hexdigest()


def folded(text: str) -> str:
    """Text as it is searched: ``KIO3`` finds KIO₃, and ``quimica`` finds Química."""
    letters = unicodedata.normalize("NFKD", text.casefold()).replace("−", "-")
    return storable("".join(c for c in letters if not unicodedata.combining(c) and c != "\0"))


def storable(text: str) -> str:
    """A name in a foreign code page holds surrogates, which SQLite refuses."""
    return text.encode(errors="replace").decode()


def _parents(database: sqlite3.Connection, number: int) -> tuple[int, ...]:
    query = "SELECT parent FROM links WHERE record = ? ORDER BY parent"
    hidden = _hidden.numbers(database)
    return tuple(each for (each,) in database.execute(query, (number,)) if each not in hidden)


def _condition(search: str, kinds: Iterable[str] | None) -> tuple[str, Sequence[object]]:
    terms, values = ["1"], list[object]()
    if kinds is not None:
        values += [kinds] if isinstance(kinds, str) else kinds
        terms.append(f"r.kind IN ({', '.join('?' * len(values))})")
    if len(search) > _LONGEST_SEARCH:
        raise InputError(f"A search takes at most {_LONGEST_SEARCH} characters.")
    for word in set(folded(search).split()):
        if re.fullmatch(r"#[0-9]{1,18}", word):
            terms.append("r.number = ?")
            values.append(int(word[1:]))
        else:  # GLOB is several times faster than instr
            terms.append("r.words GLOB ?")
            values.append("*" + re.sub(r"[*?[]", r"[\g<0>]", word) + "*")
    return " AND ".join(terms), values
