"""Keeping, through a restore, the records that ended a certificate: withdrawals and revisions."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from metro import Notice
from metro_app.records import _chain, _record

_PARTS = ("contents", "files", "certificates", "withdrawals")


@dataclass(frozen=True)
class Ending:
    """A withdrawal, or a certificate's later ``version``, with all its rows."""

    serial: str
    version: int | None
    record: tuple[Any, ...]
    parts: dict[str, list[tuple[Any, ...]]]
    blobs: list[tuple[str, bytes]]
    parent_uids: list[str]


def lacking(database: sqlite3.Connection, incoming: sqlite3.Connection) -> Iterator[Ending]:
    """The endings in a store that a backup lacks, the oldest first."""
    withdrawn = {serial for (serial,) in incoming.execute("SELECT serial FROM withdrawals")}
    latest = dict(incoming.execute("SELECT serial, max(version) FROM certificates GROUP BY serial"))
    query = """SELECT record, serial, version FROM certificates
        UNION ALL SELECT record, serial, NULL FROM withdrawals ORDER BY record"""
    for number, serial, version in database.execute(query).fetchall():
        # Every withdrawal is kept, since a later restore may bring its certificate back.
        if serial not in withdrawn if version is None else version > latest.get(serial, version):
            yield from _read(database, number, serial, version)


def put_back(database: sqlite3.Connection, ending: Ending) -> Notice:
    """Add an ending to the restored store, with its own time and operator."""
    number, *columns = ending.record
    if database.execute("SELECT 1 FROM records WHERE number = ?", (number,)).fetchone():
        number = None
    number = int(_insert(database, "records", (number, *columns)).lastrowid or 0)
    database.executemany("INSERT OR IGNORE INTO blobs VALUES (?, ?)", ending.blobs)
    for table, rows in ending.parts.items():
        for row in rows:
            _insert(database, table, (number, *row[1:]))
    query = "INSERT INTO links SELECT ?, number FROM records WHERE uid = ?"
    database.executemany(query, [(number, uid) for uid in ending.parent_uids])
    _chain.add_row(database, "record", number)
    if ending.version is None:
        text = f"{ending.serial} was withdrawn after this backup was made, and stays withdrawn."
    else:
        text = (
            f"{ending.serial} was revised after this backup was made. Its version {ending.version} "
            "is kept, without its signed copies and any records behind it that the backup lacks."
        )
    return Notice(text, "records.ending-kept", subjects=[ending.serial])


def _read(
    database: sqlite3.Connection, number: int, serial: str, version: int | None
) -> Iterator[Ending]:
    def rows(query: str) -> list[Any]:
        return database.execute(query, (number,)).fetchall()

    parts = {table: rows(f"SELECT * FROM {table} WHERE record = ?") for table in _PARTS}
    blobs = rows(
        "SELECT sha256, CAST(data AS BLOB) FROM files JOIN blobs USING (sha256) WHERE record = ?"
    )
    parents = rows("SELECT uid FROM links JOIN records ON number = parent WHERE record = ?")
    sound = [blob for blob in blobs if _record.sha256(blob[1]) == blob[0]]
    if parts["contents"] and len(sound) == len(parts["files"]):  # the store may be a damaged one
        for record in rows("SELECT * FROM records WHERE number = ?"):
            yield Ending(serial, version, record, parts, blobs, [uid for (uid,) in parents])


def _insert(database: sqlite3.Connection, table: str, row: tuple[Any, ...]) -> sqlite3.Cursor:
    return database.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
