"""What is set once and kept with the records, such as the operator's name."""

import json
import sqlite3
from typing import Any

from metro_app import access
from metro_app.records import _chain, _operator, _store


def get(database: sqlite3.Connection, name: str) -> Any:
    """The setting in force, or None."""
    query = "SELECT value FROM settings WHERE name = ? ORDER BY number DESC LIMIT 1"
    row = database.execute(query, (name,)).fetchone()
    return json.loads(row[0]) if row else None


def put(database: sqlite3.Connection, name: str, value: Any) -> None:
    """Add a setting. Its earlier values stay in the store."""
    query = "INSERT INTO settings (name, value, created) VALUES (?, ?, ?)"
    added = database.execute(query, (name, json.dumps(value), _chain.now()))
    _chain.add_row(database, "setting", int(added.lastrowid or 0))


def operator() -> str:
    """The name put on new records.

    It is that of :func:`acting_as` or of the browser session; else ``METRO_OPERATOR``, the name
    that was set, or the login.
    """
    with _store.reading() as database:
        return _operator.current(database).name


def set_operator(name: str) -> None:
    """Set the default ``name`` for the records that this login saves from now on."""
    access.require("settings")
    with _store.writing() as database:
        put(database, _operator.setting_name(), " ".join(name.split()))
