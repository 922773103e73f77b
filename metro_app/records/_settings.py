"""What is set once and kept with the records, such as the operator's name."""

import datetime
import getpass
import json
import os
import sqlite3
from typing import Any

from metro_app.records import _store


def now() -> str:
    """The time in UTC, as it is stored."""
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def get(database: sqlite3.Connection, name: str) -> Any:
    """The setting in force, or None."""
    query = "SELECT value FROM settings WHERE name = ? ORDER BY number DESC LIMIT 1"
    row = database.execute(query, (name,)).fetchone()
    return json.loads(row[0]) if row else None


def put(database: sqlite3.Connection, name: str, value: Any) -> None:
    """Add a setting. Its earlier values stay in the store."""
    query = "INSERT INTO settings (name, value, created) VALUES (?, ?, ?)"
    database.execute(query, (name, json.dumps(value), now()))


def operator_in(database: sqlite3.Connection) -> str:
    """The name to put on a new record of this store."""
    login = _login()
    return os.environ.get("METRO_OPERATOR") or get(database, f"operator:{login}") or login


def operator() -> str:
    """The name put on new records: ``METRO_OPERATOR``, the name that was set, or the login."""
    with _store.reading() as database:
        return operator_in(database)


def set_operator(name: str) -> None:
    """Set the name for the records that this login saves from now on."""
    with _store.writing() as database:
        put(database, f"operator:{_login()}", " ".join(name.split()))


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
