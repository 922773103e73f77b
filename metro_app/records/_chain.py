"""The hash chain: one entry for each record, setting and event, each holding the hash before it.

The hashes are part of the file's format. docs/records.md gives their definition.
"""

import datetime
import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from metro_app.records import _operator

COLUMNS = """position INTEGER PRIMARY KEY AUTOINCREMENT, created TEXT NOT NULL,
    operator TEXT NOT NULL, identity TEXT NOT NULL, action TEXT NOT NULL, subject INTEGER,
    text TEXT NOT NULL, details TEXT NOT NULL, digest TEXT NOT NULL, hash TEXT NOT NULL"""

_TABLE_OF = {"record": "records", "setting": "settings"}
"""The actions that stand for a row, which is their subject. Any other action is an event."""
_ROWS_OF = {
    "record": (
        "SELECT number, uid, kind, title, summary, created, operator, software, simulated, words "
        "FROM records WHERE number = ?",
        "SELECT job, result FROM contents WHERE record = ?",
        "SELECT position, role, name, sha256 FROM files WHERE record = ? ORDER BY position",
        "SELECT parent FROM links WHERE record = ? ORDER BY parent",
        "SELECT serial, version FROM certificates WHERE record = ?",
        "SELECT serial, reason FROM withdrawals WHERE record = ?",
    ),
    "setting": ("SELECT number, name, value, created FROM settings WHERE number = ?",),
}


@dataclass(frozen=True)
class ChainEntry:
    """One entry of the hash chain.

    Attributes:
        position: Its place, counted from 1.
        created: When it was added.
        operator: Who added it.
        identity: What a sign-in established of that person; empty if there was none.
        action: ``record`` or ``setting`` for a new row; else the event, such as ``restore``.
        subject: The number of the record or the setting that it is about, if any.
        text: What happened, in words.
        details: The event's further facts.
        hash: The SHA-256 of this entry and, through the one before, of all earlier ones.
    """

    position: int
    created: datetime.datetime
    operator: str
    identity: str
    action: str
    subject: int | None
    text: str
    details: Mapping[str, Any]
    hash: str

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return vars(self) | {"created": self.created.isoformat()}


def now() -> str:
    """The time in UTC, as it is stored."""
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def add_row(database: sqlite3.Connection, action: str, number: int) -> None:
    """Chain a ``record`` or a ``setting``, once all its rows are written."""
    column = "title" if action == "record" else "name"
    query = f"SELECT {column} FROM {_TABLE_OF[action]} WHERE number = ?"
    (text,) = database.execute(query, (number,)).fetchone()
    _append(database, action, number, text, {}, _digest(database, action, number))


def add_event(
    database: sqlite3.Connection,
    action: str,
    text: str,
    details: Mapping[str, Any] | None = None,
    record: int | None = None,
) -> None:
    """Chain an event, within the transaction of the change that it describes."""
    if action in _TABLE_OF:
        raise ValueError(f"“{action}” is kept for rows, and cannot name an event.")
    _append(database, action, record, text, details or {}, "")


def start(database: sqlite3.Connection) -> None:
    """Chain the rows of a store that had no chain."""
    for action, table in _TABLE_OF.items():
        for (number,) in database.execute(f"SELECT number FROM {table} ORDER BY 1").fetchall():
            add_row(database, action, number)
    text = "The chain was started. It shows changes to the earlier records only from now on."
    add_event(database, "migration", text, {"schema": 2})


def head(database: sqlite3.Connection) -> str:
    """The hash of the last entry; empty if there is none."""
    row = database.execute("SELECT hash FROM chain ORDER BY position DESC LIMIT 1").fetchone()
    return str(row[0]) if row else ""


def entries(database: sqlite3.Connection, where: str = "1", *values: object) -> list[ChainEntry]:
    """The entries that meet an SQL condition, the oldest first."""
    rows = database.execute(f"SELECT * FROM chain WHERE {where} ORDER BY position", values)
    time = datetime.datetime.fromisoformat
    return [
        ChainEntry(
            position, time(created), who, identity, action, n, text, json.loads(more), hashed
        )
        for position, created, who, identity, action, n, text, more, _, hashed in rows
    ]


def faults(database: sqlite3.Connection) -> Iterator[str]:
    """Each row that was changed, deleted, moved or added by another program."""
    present = {
        action: {number for (number,) in database.execute(f"SELECT number FROM {table}")}
        for action, table in _TABLE_OF.items()
    }
    unchained = {action: set(numbers) for action, numbers in present.items()}
    previous, last = "", 0
    for *entry, hashed in database.execute("SELECT * FROM chain ORDER BY position"):
        position, _, _, _, action, subject, _, _, digest = entry
        if position != last + 1:
            yield f"the chain lacks {_span(last + 1, position - 1)}."
        elif _hash([previous, *entry]) != hashed:
            yield f"entry {position} of the chain was changed or moved."
        if action in _TABLE_OF:
            unchained[action].discard(subject)
            if subject not in present[action]:
                yield f"{action} {subject} was deleted."
            elif _digest(database, action, subject) != digest:
                yield f"{action} {subject} was changed or moved after it was stored."
        previous, last = hashed, position
    counted = database.execute("SELECT seq FROM sqlite_sequence WHERE name = 'chain'").fetchone()
    if counted and counted[0] > last:
        yield f"the chain lacks {_span(last + 1, counted[0])}, at its end."
    for action, numbers in unchained.items():
        yield from (f"{action} {number} is not in the chain." for number in sorted(numbers))


def _append(
    database: sqlite3.Connection,
    action: str,
    subject: int | None,
    text: str,
    details: Mapping[str, Any],
    digest: str,
) -> None:
    # SQLite's own counter, so that entries cut from the end leave a gap that stays.
    counted = database.execute("SELECT seq FROM sqlite_sequence WHERE name = 'chain'").fetchone()
    person = _operator.current(database)
    name, identity, text = (
        each.encode(errors="replace").decode() for each in (person.name, person.identity, text)
    )
    position, facts = counted[0] + 1 if counted else 1, json.dumps(details, allow_nan=False)
    entry = [position, now(), name, identity, action, subject, text, facts, digest]
    row = [*entry, _hash([head(database), *entry])]
    database.execute(f"INSERT INTO chain VALUES ({', '.join('?' * len(row))})", row)


def _digest(database: sqlite3.Connection, action: str, number: int) -> str:
    return _hash([database.execute(query, (number,)).fetchall() for query in _ROWS_OF[action]])


def _hash(values: list[Any]) -> str:
    # Metro writes no bytes into these columns, but another program may have.
    text = json.dumps(values, separators=(",", ":"), default=lambda data: {"bytes": data.hex()})
    return hashlib.sha256(text.encode()).hexdigest()


def _span(first: int, last: int) -> str:
    return f"entry {first}" if first >= last else f"entries {first} to {last}"
