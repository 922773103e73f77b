"""Naming those who may see a comparison on a server."""

import re
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass

from metro import InputError
from metro_app import access
from metro_app.records import _chain, _hidden, _operator, _record, _settings, _store


@dataclass(frozen=True)
class Readers:
    """Who sees a comparison on a server.

    Attributes:
        coordinator: The identity of the person who names the readers; empty if there is none yet.
        readers: The identities of the others who see it; None if everyone with a role does.
    """

    coordinator: str = ""
    readers: tuple[str, ...] | None = None


def readers(number: int) -> Readers:
    """Who sees the comparison in the record with this ``number``."""
    with _store.reading() as database:
        return _in_force(database, number)


def set_readers(number: int, named: Iterable[str] | None, *, coordinator: str = "") -> Readers:
    """Say who sees a comparison on a server. There, only its coordinator can.

    Args:
        number: The comparison's record.
        named: The readers' verified addresses. None shows it to everyone with a role.
        coordinator: The address of the person who is its coordinator from now on.

    Returns:
        What is now in force.
    """
    access.require("coordinate")
    listed = None if named is None else tuple(dict.fromkeys(map(_identity, named)))
    with _store.writing() as database:
        before, me = _in_force(database, number), _operator.current(database).identity
        if access.on_server() and before.coordinator not in ("", me):
            access.refuse("coordinate", f"Only its coordinator names the readers of no. {number}.")
        now = Readers(_identity(coordinator) if coordinator else before.coordinator or me, listed)
        whom = "everyone" if listed is None else ", ".join(filter(None, (now.coordinator, *listed)))
        _chain.add_event(database, "readers", f"Shown to {whom or 'nobody'}.", vars(now), number)
        _settings.put(database, _setting(database, number), vars(now))
        return now


def _in_force(database: sqlite3.Connection, number: int) -> Readers:
    if (record := _record.one(database, number)).kind != "comparison":
        raise InputError(f"Record {number} is a {record.kind_title.lower()}, not a comparison.")
    held = _settings.get(database, _setting(database, number))
    if held is None:
        return Readers()
    return Readers(held["coordinator"], None if held["readers"] is None else tuple(held["readers"]))


def _setting(database: sqlite3.Connection, number: int) -> str:
    (uid,) = database.execute("SELECT uid FROM records WHERE number = ?", (number,)).fetchone()
    return f"{_hidden.PREFIX}{uid}"


def _identity(text: str) -> str:
    if re.fullmatch(r"subject:\S+", text := _record.storable(text.strip())):
        return text
    if not re.fullmatch(r"[^\s@,;<>]+@[^\s@,;<>]+", text):
        raise InputError(f"“{text}” is not one e-mail address.")
    return text.lower()
