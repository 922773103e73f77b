"""On a server, the analyst who is in charge of the run: only they answer its prompts."""

import os
from contextlib import suppress

from acquire.mailbox import Mailbox
from metro import InputError
from metro.files import write_file
from metro_app import access, records

_FILE = "owner.txt"


def owner(box: Mailbox) -> str:
    """The identity of the analyst in charge. It is empty for a run that nobody signed in for."""
    with suppress(OSError):
        return (box.folder / _FILE).read_text("utf-8")
    return ""


def is_mine(box: Mailbox) -> bool:
    """Whether the person who asks may answer the run's prompts, pause it and change it."""
    who = access.person()
    return not access.on_server() or bool(who and access.may("run") and who.identity == owner(box))


def claim(box: Mailbox, name: str) -> None:
    """Put the person who starts the run with this ``name`` in charge of it."""
    access.require("run")
    who = access.person()
    write_file(box.folder / _FILE, who.identity.encode() if who else b"")
    access.log("run", f"Started the run {name}.")


def require_mine(box: Mailbox) -> None:
    """Refuse everyone but the analyst in charge."""
    access.require("run")
    if not is_mine(box):
        where = owner(box) or "the terminal that started it"
        access.refuse("run", f"This run is controlled by {where}. You can watch it, and stop it.")


def hand_over(box: Mailbox, analyst: str) -> None:
    """Put another ``analyst``, named by their identity, in charge of the run."""
    require_mine(box)
    server = access.authority()
    if not server or analyst not in server.analysts():
        raise InputError(f"“{analyst}” is not an analyst who is signed in.")
    write_file(box.folder / _FILE, analyst.encode())
    access.log("run", f"Handed the run over to {analyst}.")


def environment() -> dict[str, str]:
    """The environment of a run's own process, which saves its record under the same person."""
    who = access.person()
    named = {"METRO_OPERATOR": records.operator(), "METRO_IDENTITY": who.identity if who else ""}
    return os.environ | named
