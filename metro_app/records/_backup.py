"""Backing up the records, checking them, and restoring them."""

import datetime
import os
import secrets
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from metro import InputError, Notice, Problem
from metro_app.records import _certificates, _record, _settings, _store


@dataclass(frozen=True)
class Restored:
    """The outcome of a restore.

    Attributes:
        records: How many records there are now.
        kept: The file that holds the records from before, if there were any.
        warnings: Those about certificates and serial numbers that the backup does not know.
    """

    records: int
    kept: Path | None
    warnings: tuple[Notice, ...] = ()


def backup(file: str | os.PathLike[str]) -> int:
    """Write all the records to one file. Others may go on saving meanwhile.

    Args:
        file: The path of a file that does not exist yet.

    Returns:
        The number of records in it.

    Raises:
        InputError: If the file exists, or the store is missing or damaged.
    """
    target, store = Path(file), _store.store_path()
    if not store.exists():
        raise InputError("There are no records to back up yet.")
    if target.exists():
        why = "it exists already, and a backup overwrites nothing. Give a new file's name."
        raise InputError(Problem(why, str(target)))
    aside = target.parent / f".{target.name}.{secrets.token_hex(4)}.part"
    with _store.reading() as database, _store.explained(target):
        try:
            with closing(_store.open_file(aside, "mode=rwc")) as copy:
                database.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, with no log beside it
                if faults := list(_faults(copy)):
                    raise InputError([Problem(fault, str(store)) for fault in faults])
                held = _count(copy)
            aside.replace(target)
        finally:
            aside.unlink(missing_ok=True)
    return held


def check() -> list[str]:
    """What is damaged in the store: its structure, its links, or a file that fails its hash."""
    with _store.reading() as database:
        return list(_faults(database))


def restore(file: str | os.PathLike[str], *, replace: bool = False) -> Restored:
    """Put a backup in place of the records, which are first copied beside the store.

    No serial number and no record's number that was ever given is given again.

    Args:
        file: The backup.
        replace: Restore it even if the store is damaged, or has records that the backup lacks.

    Raises:
        InputError: If the backup is damaged, or ``replace`` is needed. Nothing is changed then.
    """
    store = _store.store_path()
    with _working_copy(Path(file)) as incoming, _store.explained(store):
        kept, warnings = _set_aside_if_damaged(store, replace)
        _store.create(store)
        with closing(_store.connect(store)) as database:
            # No one else may save between the comparison and the replacement.
            database.execute("BEGIN IMMEDIATE")
            known = {uid for (uid,) in incoming.execute("SELECT uid FROM records")}
            query = "SELECT uid, title FROM records ORDER BY number DESC"
            lost = [title for uid, title in database.execute(query) if uid not in known]
            if lost and not replace:
                raise InputError(
                    f"The backup lacks {len(lost)} of the present records; the latest is "
                    f"“{lost[0]}”. Nothing was changed. To restore it all the same, choose to "
                    "replace them."
                )
            if _count(database):
                backup(kept := _unused_name(store, "before-restore"))
            warnings += _lost_withdrawals(database, incoming)
            _replace_contents(database, incoming)
            database.execute("COMMIT")
        return Restored(_count(incoming), kept, tuple(warnings))


@contextmanager
def _working_copy(path: Path) -> Iterator[sqlite3.Connection]:
    """A backup that has been checked. It is read through a copy, so that it is left untouched."""
    if not path.is_file():
        raise InputError(Problem("there is no such file.", str(path)))
    if _store.store_path().exists() and path.samefile(_store.store_path()):
        raise InputError(Problem("this is the store itself, and not a backup.", str(path)))
    with tempfile.TemporaryDirectory() as folder:
        with _store.explained(Path(path.name)):
            for suffix in ("", "-wal"):  # a store that was copied while in use has a log
                if Path(f"{path}{suffix}").exists():
                    shutil.copyfile(f"{path}{suffix}", Path(folder, f"copy{suffix}"))
        with closing(_store.open_file(Path(folder, "copy"), "mode=rw")) as database:
            with _store.explained(Path(path.name)):
                _store.check_version(database, Path(path.name))
                if faults := list(_faults(database)):
                    raise InputError([Problem(fault, path.name) for fault in faults])
            yield database


def _set_aside_if_damaged(store: Path, replace: bool) -> tuple[Path | None, list[Notice]]:
    if not store.exists():
        return None, []
    try:
        with closing(_store.connect(store)) as database:
            if not any(_faults(database)):
                return None, []
    except sqlite3.OperationalError:  # locked or unreadable, which is not damage
        raise
    except sqlite3.DatabaseError:
        pass
    if not replace:
        raise InputError("The present records are damaged. To restore, choose to replace them.")
    kept = _unused_name(store, "damaged")
    for suffix in ("-wal", ""):
        if Path(f"{store}{suffix}").exists():
            Path(f"{store}{suffix}").rename(f"{kept}{suffix}")
    return kept, [
        Notice(
            "The damaged records could not be read for their serial numbers. If a certificate was "
            "issued after this backup was made, change the serial prefix before issuing another.",
            "records.serials-unknown",
            severity="severe",
        )
    ]


def _lost_withdrawals(database: sqlite3.Connection, incoming: sqlite3.Connection) -> list[Notice]:
    """Warnings for certificates that the backup would put back in force."""
    then = {
        r.serial: r for r in _record.select(incoming, "c.serial IS NOT NULL ORDER BY c.version")
    }
    now = {r.serial: r for r in _record.select(database, "c.serial IS NOT NULL ORDER BY c.version")}
    return [
        Notice(
            f"{serial} was {'withdrawn' if record.status == 'withdrawn' else 'revised'} after this "
            f"backup was made, and its version {then[serial].version} now shows as in force.",
            "records.in-force-again",
            severity="severe",
            subjects=[serial],
        )
        for serial, record in now.items()
        if serial in then and then[serial].status == "issued"
        if record.status == "withdrawn" or (record.version or 0) > (then[serial].version or 0)
    ]


def _replace_contents(database: sqlite3.Connection, incoming: sqlite3.Connection) -> None:
    """Exchange the contents within one transaction. SQLite goes on counting records upward."""
    used = _certificates.used_versions(database)
    guards = database.execute(
        "SELECT name, sql FROM sqlite_schema WHERE type = 'trigger'"
    ).fetchall()
    for name, _ in guards:
        database.execute(f"DROP TRIGGER {name}")
    for table in reversed(_store.TABLES):
        database.execute(f"DELETE FROM {table}")
    for table in _store.TABLES:
        rows = incoming.execute(f"SELECT * FROM {table}")
        marks = ", ".join("?" * len(rows.description))
        database.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
    for _, statement in guards:
        database.execute(statement)
    for serial, version in _certificates.used_versions(database).items():
        used[serial] = max(version, used.get(serial, 0))
    _settings.put(database, "used versions", used)


def _faults(database: sqlite3.Connection) -> Iterator[str]:
    for (finding,) in database.execute("PRAGMA integrity_check(10)").fetchall():
        if finding != "ok":
            yield f"the database is damaged: {finding}"
    if broken := database.execute("PRAGMA foreign_key_check").fetchall():
        yield f"{len(broken)} references lead to nothing."
    query = "SELECT number FROM records WHERE number NOT IN (SELECT record FROM contents)"
    yield from (f"record {number} has no contents." for (number,) in database.execute(query))
    for digest, data in database.execute("SELECT sha256, data FROM blobs"):
        if _record.sha256(data) != digest:
            query = "SELECT name, record FROM files WHERE sha256 = ?"
            for name, number in database.execute(query, (digest,)):
                yield f"the file “{name}” of record {number} has changed since it was stored."


def _count(database: sqlite3.Connection) -> int:
    return int(database.execute("SELECT count(*) FROM records").fetchone()[0])


def _unused_name(store: Path, why: str) -> Path:
    return store.with_stem(f"records-{why}-{datetime.datetime.now():%Y%m%d-%H%M%S-%f}")
