"""The SQLite file: where it is, its schema, and its transactions."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from contextvars import ContextVar
from pathlib import Path

import platformdirs

from metro import InputError, Notice, Problem
from metro_app import access
from metro_app.records import _chain, _location

SCHEMA_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"Mtro")
_PATIENCE = 120.0  # seconds that a writer waits for its turn
_waiting: ContextVar[list[Callable[[], None]] | None] = ContextVar("waiting", default=None)

TABLES = {
    # Jobs, results and files are kept apart, so that a list or a search reads little.
    "records": """number INTEGER PRIMARY KEY AUTOINCREMENT, uid TEXT NOT NULL UNIQUE,
        kind TEXT NOT NULL, title TEXT NOT NULL, summary TEXT NOT NULL, created TEXT NOT NULL,
        operator TEXT NOT NULL, software TEXT NOT NULL, simulated INTEGER NOT NULL,
        words TEXT NOT NULL""",
    "contents": """record INTEGER PRIMARY KEY REFERENCES records,
        job TEXT NOT NULL, result TEXT NOT NULL""",
    "blobs": "sha256 TEXT PRIMARY KEY, data BLOB NOT NULL",
    "files": """record INTEGER NOT NULL REFERENCES records, position INTEGER NOT NULL,
        role TEXT NOT NULL, name TEXT NOT NULL, sha256 TEXT NOT NULL REFERENCES blobs,
        PRIMARY KEY (record, position)""",
    "links": """record INTEGER NOT NULL REFERENCES records,
        parent INTEGER NOT NULL REFERENCES records, PRIMARY KEY (record, parent)""",
    "certificates": """record INTEGER PRIMARY KEY REFERENCES records, serial TEXT NOT NULL,
        version INTEGER NOT NULL, UNIQUE (serial, version)""",
    "withdrawals": """record INTEGER PRIMARY KEY REFERENCES records, serial TEXT NOT NULL UNIQUE,
        reason TEXT NOT NULL""",
    # The last row for a name is the setting in force.
    "settings": """number INTEGER PRIMARY KEY, name TEXT NOT NULL, value TEXT NOT NULL,
        created TEXT NOT NULL""",
    "chain": _chain.COLUMNS,
}


def _guards(table: str) -> list[str]:
    return [
        f"CREATE TRIGGER no_{verb.lower()}_{table} BEFORE {verb} ON {table} "
        "BEGIN SELECT RAISE(ABORT, 'Records are added, never altered.'); END;"
        for verb in ("UPDATE", "DELETE")
    ]


_SCHEMA = "\n".join([
    *(f"CREATE TABLE {name} ({columns});" for name, columns in TABLES.items()),
    "CREATE INDEX records_by_kind ON records (kind);",
    "CREATE INDEX files_by_hash ON files (sha256);",
    "CREATE INDEX links_by_parent ON links (parent);",
    *(guard for name in TABLES for guard in _guards(name)),
    f"PRAGMA application_id = {_APPLICATION_ID};",
    f"PRAGMA user_version = {SCHEMA_VERSION};",
])  # fmt: skip


def data_folder() -> Path:
    """The user's data folder: ``METRO_HOME``, or the system's usual place. It may not exist yet."""
    if home := os.environ.get("METRO_HOME"):
        return Path(home).expanduser().absolute()
    return platformdirs.user_data_path("metro", appauthor=False)


def store_path() -> Path:
    """The one file that holds the records."""
    return data_folder() / "records.sqlite"


def location_warnings() -> list[Notice]:
    """A warning if the records are on a network share."""
    if not _location.is_on_network(data_folder()):
        return []
    text = (
        f"The records are on a network share ({data_folder()}), where SQLite cannot rely on locks "
        "or on data reaching the disk. Move them to a local disk, and keep backups on the share."
    )
    return [Notice(text, "records.network-share", severity="severe")]


@contextmanager
def reading() -> Iterator[sqlite3.Connection]:
    """One consistent view of the records. Looking at a store that is not there creates none."""
    access.require("see")
    path = store_path()
    with explained(path):
        exists = path.exists()
        with closing(connect(path) if exists else sqlite3.connect(":memory:")) as database:
            if not exists:
                database.executescript(_SCHEMA)
            database.execute("BEGIN")
            yield database


@contextmanager
def writing() -> Iterator[sqlite3.Connection]:
    """One transaction, with no other writer: all of it reaches the disk, or none."""
    path = store_path()
    with _then_what_waits(), explained(path):
        create(path)
        with _sole_writer(path), closing(connect(path)) as database:
            if _location.is_on_network(path.parent):  # a log needs memory that all users share
                database.execute("PRAGMA journal_mode = DELETE")
            if (version := schema_of(database)) < SCHEMA_VERSION:
                _keep_unmigrated(path, version)
            database.execute("BEGIN IMMEDIATE")
            migrate(database)
            yield database
            database.execute("COMMIT")


def apart(write: Callable[[], None]) -> None:
    """Write now; or after this thread's transaction, even if that is rolled back."""
    if (waiting := _waiting.get()) is None:
        write()
    else:
        waiting.append(write)


@contextmanager
def _then_what_waits() -> Iterator[None]:
    waiting: list[Callable[[], None]] = []
    token = _waiting.set(waiting)
    try:
        yield
    finally:
        _waiting.reset(token)
        for write in waiting:
            write()


def connect(path: Path) -> sqlite3.Connection:
    """Open a store, once a connection that cannot write has found it to be of this release."""
    with closing(open_file(path, "mode=ro")) as probe:
        check_version(probe, path)
    database = open_file(path, "mode=rw")
    database.execute("PRAGMA foreign_keys = ON")
    database.execute("PRAGMA synchronous = FULL")
    # On macOS, a plain fsync leaves the data in the drive's cache. Other systems ignore these.
    database.execute("PRAGMA fullfsync = ON")
    database.execute("PRAGMA checkpoint_fullfsync = ON")
    return database


def open_file(path: Path, mode: str) -> sqlite3.Connection:
    """A connection that starts no transaction by itself."""
    address = f"{_location.uri(path.absolute())}?{mode}"
    return sqlite3.connect(address, uri=True, timeout=_PATIENCE, isolation_level=None)


def schema_of(database: sqlite3.Connection) -> int:
    """The version of a store's schema."""
    return int(database.execute("PRAGMA user_version").fetchone()[0])


def migrate(database: sqlite3.Connection) -> None:
    """Bring a store to this release's schema, within a transaction. No row is changed."""
    if schema_of(database) < 2:
        for statement in (f"CREATE TABLE chain ({_chain.COLUMNS})", *_guards("chain")):
            database.execute(statement)
        _chain.start(database)
        database.execute("PRAGMA user_version = 2")


def check_version(database: sqlite3.Connection, path: Path) -> None:
    """Refuse a database that is not a store, or that a newer release wrote."""
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(Problem("this is not a file of Metro's records.", str(path)))
    version = schema_of(database)
    if version > SCHEMA_VERSION:
        message = (
            f"these records are from a newer release of Metro (schema {version}; this release "
            f"reads schema {SCHEMA_VERSION}). They were left untouched. Update Metro to open them."
        )
        raise InputError(Problem(message, str(path)))


def create(path: Path) -> None:
    """Make an empty store if there is none. It is built aside, so it never appears in part."""
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    with _sole_writer(path):
        if path.exists():
            return
        aside = path.with_suffix(".new")
        # A log left by a store that was moved away would be replayed into the new one.
        for stale in (aside, f"{aside}-journal", f"{path}-wal", f"{path}-shm"):
            Path(stale).unlink(missing_ok=True)
        with closing(sqlite3.connect(aside)) as database:
            database.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
            if not _location.is_on_network(path.parent):
                database.execute("PRAGMA journal_mode = WAL")
        aside.replace(path)


def _sole_writer(path: Path) -> AbstractContextManager[object]:
    """A lock that is held from before a write until its connection has closed.

    SQLite's own lock ends at the commit, before the checkpoint that may follow. In versions before
    3.51.3, a write during another connection's checkpoint can damage the file (the WAL-reset bug).
    """
    from filelock import FileLock

    return FileLock(path.with_suffix(".lock"), timeout=_PATIENCE).acquire(poll_interval=0.005)


def _keep_unmigrated(path: Path, version: int) -> None:
    """An earlier release cannot open a migrated store, so a copy that it can open is kept."""
    kept = path.with_stem(f"records-schema-{version}")
    if kept.exists():
        return
    aside = kept.with_suffix(".part")
    aside.unlink(missing_ok=True)
    with closing(connect(path)) as database, closing(open_file(aside, "mode=rwc")) as copy:
        database.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
    aside.replace(kept)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a full disk, a locked or a damaged file into a message that names it."""
    try:
        yield
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise
    except sqlite3.OperationalError as error:
        raise InputError(Problem(f"the records cannot be used ({error}).", str(path))) from error
    except sqlite3.DatabaseError as error:
        message = f"the file is damaged, or is not a file of Metro's records ({error})."
        raise InputError(Problem(message, str(path))) from error
    except OSError as error:
        message = f"the records cannot be used ({error.strerror or error})."
        raise InputError(Problem(message, str(path))) from error
