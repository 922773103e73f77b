"""Who is working: the person whom new records and events name."""

import getpass
import json
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from metro_app import access


@dataclass(frozen=True)
class Operator:
    """A person who works with the records.

    Attributes:
        name: The name that records show.
        identity: What a sign-in has established, such as a verified address. It is empty for a
            name that was only typed.
    """

    name: str
    identity: str = ""

    @property
    def label(self) -> str:
        """The name, with what is known of it."""
        return f"{self.name} ({self.identity or 'not authenticated'})"


_acting: ContextVar[Operator | None] = ContextVar("operator", default=None)
_of_session: Callable[[], Operator | None] | None = None


@contextmanager
def acting_as(person: Operator) -> Iterator[None]:
    """Put this ``person`` on all that this thread saves within the block."""
    token = _acting.set(person)
    try:
        yield
    finally:
        _acting.reset(token)


def use_sessions(operator_of_session: Callable[[], Operator | None]) -> None:
    """Let a front end say who is at the browser session that the calling thread serves.

    Args:
        operator_of_session: Asked at each save. It returns None if the session names nobody.
    """
    global _of_session
    _of_session = operator_of_session


def current(database: sqlite3.Connection) -> Operator:
    """The person of this block or session; else ``METRO_OPERATOR``, the set name, or the login.

    On a server it is whoever is signed in, and never a name that was typed.
    """
    if access.on_server():
        who = access.person()
        return Operator(who.name, who.identity) if who else _acting.get() or Operator("nobody")
    if person := _acting.get() or (_of_session() if _of_session else None):
        return person
    query = "SELECT value FROM settings WHERE name = ? ORDER BY number DESC LIMIT 1"
    row = database.execute(query, (setting_name(),)).fetchone()
    if name := os.environ.get("METRO_OPERATOR"):  # a server gives a run's process both
        return Operator(name, os.environ.get("METRO_IDENTITY", ""))
    return Operator((row and json.loads(row[0])) or _login())


def setting_name() -> str:
    """The setting that holds the default name for this login."""
    return f"operator:{_login()}"


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
