"""Checking the records, and the log of what was done to them."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from metro import InputError, Notice
from metro_app import access
from metro_app.records import _chain, _hidden, _record, _store
from metro_app.records._chain import ChainEntry


@dataclass(frozen=True)
class Audit:
    """What checking the store found.

    Attributes:
        faults: What is damaged, or was changed by another program.
        records: The number of records.
        entries: The number of entries in the hash chain.
        head: The hash of the last entry. Keep it elsewhere, to check against later.
        warnings: Those about where the store is.
    """

    faults: tuple[str, ...]
    records: int
    entries: int
    head: str
    warnings: tuple[Notice, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return vars(self) | {"faults": list(self.faults), "warnings": list(map(str, self.warnings))}


def audit(head: str = "") -> Audit:
    """Check the store's structure, each file against its hash, and each row against the chain.

    Args:
        head: A head that an earlier check gave, or at least its first 16 digits. The chain must
            still hold it, which shows that nothing up to then was rewritten.

    Returns:
        The faults, and today's head.
    """
    access.require("log")
    head = "".join(head.split()).lower()
    if head and not re.fullmatch(r"[0-9a-f]{16,64}", head):
        raise InputError("A head has 64 digits, 0 to 9 and a to f. Give at least the first 16.")
    with _chained() as database:
        if not _has_chain(database):
            return Audit(tuple(faults(database)), 0, 0, "")
        found = [*faults(database), *(_faults_of_head(database, head) if head else ())]
        records, entries = (
            database.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
            for table in ("records", "chain")
        )
        warnings = tuple(_store.location_warnings())
        return Audit(tuple(found), records, entries, _chain.head(database), warnings)


def check() -> list[str]:
    """What is damaged or was changed in the store: the ``faults`` of :func:`audit`."""
    return list(audit().faults)


def log(*, events_only: bool = False, record: int | None = None) -> list[ChainEntry]:
    """The entries of the hash chain, the oldest first.

    Args:
        events_only: Leave out the entries that only stand for a new record or setting.
        record: Give only those about the record with this number.
    """
    access.require("log" if record is None else "see")
    where = "action NOT IN ('record', 'setting')" if events_only else "1"
    where += " AND (?1 IS NULL OR subject = ?1 AND action != 'setting')"
    with _store.reading() as database:
        if not _has_chain(database):
            return []
        try:
            found = _chain.entries(database, where, record)
        except (ValueError, TypeError):
            raise InputError("The log was changed, and cannot be read. Check the store.") from None
        hidden = _hidden.numbers(database)
    return [_masked(entry, hidden) for entry in found if record not in hidden]


def log_event(
    action: str, text: str, details: Mapping[str, Any] | None = None, record: int | None = None
) -> None:
    """Add an event to the hash chain, under the present operator. It can never be removed.

    Args:
        action: Its kind, in a word or two. ``record`` and ``setting`` are taken.
        text: What happened, as a sentence.
        details: Further facts, as JSON values. Keep secrets out of them.
        record: The number of the record that it is about.
    """

    def write() -> None:
        with _store.writing() as database:
            if record is not None:
                _record.one(database, record)
            _chain.add_event(database, action, text, details, record)

    who = access.person()

    def as_the_same_person() -> None:
        with access.acting_as(who) if who else nullcontext():
            write()

    _store.apart(as_the_same_person)


def _masked(entry: ChainEntry, hidden: set[int]) -> ChainEntry:
    """An entry without what it says of a record that this person may not see."""
    if entry.action != "setting" and entry.subject in hidden:
        return replace(entry, text="Confidential", details={})
    if entry.action == "restore" and access.on_server():  # it holds the titles of lost records
        dropped = [
            each | {"text": "", "details": {}} if each["subject"] or each["details"] else each
            for each in entry.details.get("dropped", ())
        ]
        return replace(entry, details={"dropped": dropped})
    return entry


def faults(database: sqlite3.Connection) -> Iterator[str]:
    """All that is wrong with a store or a backup, of any schema."""
    for (finding,) in database.execute("PRAGMA integrity_check(10)").fetchall():
        if finding != "ok":
            yield f"the database is damaged: {finding}"
    if broken := database.execute("PRAGMA foreign_key_check").fetchall():
        yield f"{len(broken)} references lead to nothing."
    query = "SELECT number FROM records WHERE number NOT IN (SELECT record FROM contents)"
    yield from (f"record {number} has no contents." for (number,) in database.execute(query))
    for digest, data in database.execute("SELECT sha256, CAST(data AS BLOB) FROM blobs"):
        if _record.sha256(data) != digest:
            query = "SELECT name, record FROM files WHERE sha256 = ?"
            for name, number in database.execute(query, (digest,)):
                yield f"the file “{name}” of record {number} has changed since it was stored."
    if _has_chain(database):
        yield from _chain.faults(database)
    elif _store.schema_of(database) >= 2:
        yield "the chain was deleted."


def _has_chain(database: sqlite3.Connection) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_schema WHERE name = 'chain'").fetchone())


@contextmanager
def _chained() -> Iterator[sqlite3.Connection]:
    """A view of the store, which is first given its chain if it has never had one."""
    with _store.reading() as database:
        if _store.schema_of(database) == _store.SCHEMA_VERSION:
            yield database
            return
    with _store.writing() as database:
        yield database


def _faults_of_head(database: sqlite3.Connection, head: str) -> Iterator[str]:
    if database.execute("SELECT 1 FROM chain WHERE hash GLOB ?", (f"{head}*",)).fetchone():
        return
    query = "SELECT created, operator FROM chain WHERE action = 'restore' AND instr(details, ?)"
    if restore := database.execute(query, (f'"{head}',)).fetchone():
        yield (
            f"the chain no longer holds that head. Its log says that {restore[1]} restored an "
            f"earlier backup on {restore[0][:10]}. Check the head against the records that were "
            "kept from before that restore."
        )
    else:
        yield "the chain does not hold that head: it was rewritten, cut short, or is another's."
