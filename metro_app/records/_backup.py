"""Backing up the records, and restoring them."""

import datetime
import os
import secrets
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from metro import InputError, Notice, Problem
from metro_app import access
from metro_app.records import (
    _audit,
    _certificates,
    _chain,
    _ending,
    _hidden,
    _record,
    _settings,
    _store,
)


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


@dataclass
class _Remembered:
    """What a restore takes over from the store that it replaces."""

    endings: list[_ending.Ending] = field(default_factory=list)
    used_versions: dict[str, int] = field(default_factory=dict)
    readers: dict[str, Any] = field(default_factory=dict)
    last_number: int = 0
    dropped: list[dict[str, Any]] = field(default_factory=list)

    def read(self, database: sqlite3.Connection, incoming: sqlite3.Connection) -> None:
        """The most important comes first, as a damaged store may fail at any step."""
        self.endings.extend(_ending.lacking(database, incoming))
        self.used_versions |= _certificates.used_versions(database)
        self.readers |= _hidden.lists(database)
        query = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'records'"
        self.last_number = max(self.last_number, database.execute(query).fetchone()[0])
        if _store.schema_of(database) >= 2:
            known = {hashed for (hashed,) in incoming.execute("SELECT hash FROM chain")}
            self.dropped += [e.to_dict() for e in _chain.entries(database) if e.hash not in known]


def backup(file: str | os.PathLike[str]) -> int:
    """Write all the records to one file. Others may go on saving meanwhile.

    Args:
        file: The path of a file that does not exist yet.

    Returns:
        The number of records in it.

    Raises:
        InputError: If the file exists, or the store is missing or damaged.
    """
    access.require("backup")
    return _copy(Path(file), handed_out=True)


def _copy(target: Path, *, handed_out: bool) -> int:
    store = _store.store_path()
    if not store.exists():
        raise InputError("There are no records to back up yet.")
    if target.exists():
        why = "it exists already, and a backup overwrites nothing. Give a new file's name."
        raise InputError(Problem(why, str(target)))
    aside = target.parent / f".{target.name}.{secrets.token_hex(4)}.part"
    # SQLite works on the local disk only. The target, which may be a share, gets a plain copy.
    with tempfile.TemporaryDirectory() as folder, _store.explained(target):
        local = Path(folder, "backup.sqlite")
        with _store.reading() as database, closing(_store.open_file(local, "mode=rwc")) as copy:
            database.backup(copy)
            if handed_out and _hidden.numbers(copy):
                why = (
                    "The records hold a confidential comparison that you may not see. Back them "
                    "up on the server itself, with “metro records backup”."
                )
                access.refuse("backup", why)
            copy.execute("PRAGMA journal_mode = DELETE")  # one file, with no log beside it
            if faults := list(_audit.faults(copy)):
                raise InputError([Problem(fault, str(store)) for fault in faults])
            held = _count(copy)
        try:
            with local.open("rb") as source, aside.open("xb") as written:
                shutil.copyfileobj(source, written)
                written.flush()
                os.fsync(written.fileno())
            aside.replace(target)
        finally:
            aside.unlink(missing_ok=True)
    return held


def restore(file: str | os.PathLike[str], *, replace: bool = False) -> Restored:
    """Put a backup in place of the records, which are first copied beside the store.

    No serial number and no record's number that was ever given is given again. Withdrawals and
    revisions that the backup lacks are kept, and the restore is added to the hash chain.

    Args:
        file: The backup.
        replace: Restore it even if the store is damaged, or has records that the backup lacks.

    Raises:
        InputError: If the backup is damaged, or ``replace`` is needed. Nothing is changed then.
    """
    access.require("restore")
    store, remembered = _store.store_path(), _Remembered()
    with _working_copy(Path(file)) as incoming, _store.explained(store):
        kept, warnings = _set_aside_if_damaged(store, replace, incoming, remembered)
        # No one else may save between the comparison and the replacement.
        with _store.writing() as database:
            known = {uid for (uid,) in incoming.execute("SELECT uid FROM records")}
            hidden = _hidden.numbers(database)
            query = "SELECT number, uid, title FROM records ORDER BY number DESC"
            lost = [
                "Confidential" if number in hidden else title
                for number, uid, title in database.execute(query)
                if uid not in known
            ]
            if lost and not replace:
                raise InputError(
                    f"The backup lacks {len(lost)} of the present records; the latest is "
                    f"“{lost[0]}”. Nothing was changed. To restore it all the same, choose to "
                    "replace them."
                )
            if _count(database):
                _copy(kept := _unused_name(store, "before-restore"), handed_out=False)
            remembered.read(database, incoming)
            _replace_contents(database, incoming, remembered)
            warnings += [_ending.put_back(database, each) for each in remembered.endings]
            warnings += _lost_revisions(database)
            text = f"Restored from “{Path(file).name}”, which lacked {len(lost)} of the records."
            if kept:
                text += f" The records from before are in {kept.name}."
            _chain.add_event(database, "restore", text, {"dropped": remembered.dropped})
            return Restored(_count(database), kept, tuple(warnings))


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
                if faults := list(_audit.faults(database)):
                    raise InputError([Problem(fault, path.name) for fault in faults])
                database.execute("BEGIN")
                _store.migrate(database)
            yield database


def _set_aside_if_damaged(
    store: Path, replace: bool, incoming: sqlite3.Connection, remembered: _Remembered
) -> tuple[Path | None, list[Notice]]:
    if not store.exists():
        return None, []
    try:
        with closing(_store.connect(store)) as database:
            if not any(_audit.faults(database)):
                return None, []
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname != "SQLITE_ERROR":  # locked or unreadable, which is not damage
            raise
    except sqlite3.DatabaseError:
        pass
    if not replace:
        raise InputError("The present records are damaged. To restore, choose to replace them.")
    unreadable = suppress(sqlite3.DatabaseError, ValueError, TypeError)
    with unreadable, closing(_store.connect(store)) as database:
        remembered.read(database, incoming)
    kept = _unused_name(store, "damaged")
    for suffix in ("-wal", ""):
        if Path(f"{store}{suffix}").exists():
            Path(f"{store}{suffix}").rename(f"{kept}{suffix}")
    text = (
        "The damaged records cannot be relied on for what happened after this backup was made. If "
        "a certificate was issued since, change the serial prefix before issuing another. If one "
        "was withdrawn or revised since, and shows as in force, withdraw or revise it again."
    )
    return kept, [Notice(text, "records.serials-unknown", severity="severe")]


def _lost_revisions(database: sqlite3.Connection) -> list[Notice]:
    """Warnings for certificates of which only the number of a later version is left."""
    used = _certificates.used_versions(database)
    return [
        Notice(
            f"{record.serial} was revised, but its version {used[record.serial]} is lost. Version "
            f"{record.version} now shows as in force. Revise or withdraw it.",
            "records.in-force-again",
            severity="severe",
            subjects=[record.serial],
        )
        for record in _record.select(database, "c.serial IS NOT NULL")
        if record.status == "issued" and used[record.serial] > (record.version or 0)
    ]


def _replace_contents(
    database: sqlite3.Connection, incoming: sqlite3.Connection, remembered: _Remembered
) -> None:
    """Exchange the contents within one transaction. Records go on being counted upward."""
    query = "SELECT name, sql FROM sqlite_schema WHERE type = 'trigger'"
    guards = database.execute(query).fetchall()
    for name, _ in guards:
        database.execute(f"DROP TRIGGER {name}")
    for table in (*reversed(_store.TABLES), "sqlite_sequence"):
        database.execute(f"DELETE FROM {table}")
    query = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'records'"
    last = max(remembered.last_number, incoming.execute(query).fetchone()[0])
    database.execute("INSERT INTO sqlite_sequence VALUES ('records', ?)", (last,))
    for table in _store.TABLES:
        rows = incoming.execute(f"SELECT * FROM {table}")
        marks = ", ".join("?" * len(rows.description))
        database.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
    for _, statement in guards:
        database.execute(statement)
    used = dict(remembered.used_versions)
    for serial, version in _certificates.used_versions(database).items():
        used[serial] = max(version, used.get(serial, 0))
    _settings.put(database, "used versions", used)
    restored = _hidden.lists(database)
    for name, held in remembered.readers.items():  # a reader who was removed stays removed
        if restored.get(name) != held:
            _settings.put(database, name, held)


def _count(database: sqlite3.Connection) -> int:
    return int(database.execute("SELECT count(*) FROM records").fetchone()[0])


def _unused_name(store: Path, why: str) -> Path:
    return store.with_stem(f"records-{why}-{datetime.datetime.now():%Y%m%d-%H%M%S-%f}")
