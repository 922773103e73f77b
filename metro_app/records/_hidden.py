"""Which records the person who is signed in may not see."""

import json
import sqlite3
from typing import Any

from metro_app import access

PREFIX = "readers:"
"""A setting with this prefix and a comparison's ``uid`` names its coordinator and its readers."""

# A certificate is public, and holds none of the participants' data. A submission holds them, but
# stays visible to the person who saved it.
_HIDDEN = """
    WITH RECURSIVE closed(number) AS (
        SELECT number FROM records WHERE uid IN (SELECT value FROM json_each(?1))
    ), made(number) AS (
        SELECT number FROM closed
        UNION SELECT record FROM made JOIN links ON parent = made.number
            JOIN records ON records.number = record WHERE kind != 'certificate'
    )
    SELECT number FROM made
    UNION SELECT parent FROM closed JOIN links ON record = closed.number
        JOIN records ON records.number = parent WHERE kind = 'submission' AND parent NOT IN (
            SELECT subject FROM chain WHERE action = 'record' AND identity = ?2)
"""


def lists(database: sqlite3.Connection) -> dict[str, Any]:
    """The settings in force that name readers, by their names."""
    query = "SELECT name, value FROM settings WHERE name GLOB ? ORDER BY number"
    return {name: json.loads(value) for name, value in database.execute(query, (f"{PREFIX}*",))}


def numbers(database: sqlite3.Connection) -> set[int]:
    """Confidential comparisons that do not name this person, and the records with their data."""
    if not access.on_server():
        return set()
    identity = who.identity if (who := access.person()) else ""
    closed = [
        name.removeprefix(PREFIX)
        for name, held in lists(database).items()
        if held["readers"] is not None
        and not (identity and identity in (held["coordinator"], *held["readers"]))
    ]
    if not closed:
        return set()
    return {number for (number,) in database.execute(_HIDDEN, (json.dumps(closed), identity))}


def visible(database: sqlite3.Connection) -> str:
    """SQL for the table of records, without those that are hidden."""
    hidden = ", ".join(map(str, numbers(database)))
    return f"(SELECT * FROM records WHERE number NOT IN ({hidden}))" if hidden else "records"
