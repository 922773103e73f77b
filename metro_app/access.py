"""Who is signed in, and what each role may do.

Without a server there is no sign-in, and :func:`require` allows everything.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, NoReturn, Protocol, get_args

from metro import InputError

Role = Literal["viewer", "analyst", "coordinator", "approver", "administrator"]
ROLES: tuple[Role, ...] = get_args(Role)


class Action(NamedTuple):
    """Something that needs a role. ``words`` follow “may not”."""

    words: str
    roles: tuple[Role, ...]


ACTIONS = {
    "see": Action("see the records and the runs", ROLES),
    "save": Action("save a record", ("analyst", "coordinator")),
    "coordinate": Action("save a comparison, or name its readers", ("coordinator",)),
    "prepare": Action("prepare a certificate", ("analyst", "coordinator")),
    "approve": Action("approve or return a certificate", ("approver",)),
    "issue": Action("issue a certificate without a second person's approval", ()),
    "sign": Action("sign a certificate", ("approver",)),
    "withdraw": Action("withdraw a certificate", ("approver",)),
    "run": Action("start or control a run", ("analyst",)),
    "stop": Action("stop a run", ("analyst",)),
    "bench": Action("change or test the bench", ("administrator",)),
    "settings": Action("change the laboratory's settings", ("administrator",)),
    "log": Action("read the log, or check the store", ("approver", "administrator")),
    "backup": Action("back up the records", ("administrator",)),
    "restore": Action("restore the records", ("administrator",)),
}


@dataclass(frozen=True)
class Person:
    """Someone who has signed in. ``identity`` is a verified address, or the provider's subject."""

    name: str
    identity: str
    roles: frozenset[Role] = frozenset()


class Refused(InputError):
    """An action that this person may not take."""


class Authority(Protocol):
    """What a server knows."""

    def signed_in(self) -> Person | None:
        """The person at the session that this thread serves, with their roles at this moment."""

    def analysts(self) -> dict[str, str]:
        """The names of the analysts who are signed in, by their identity."""

    def log(self, action: str, text: str, details: Mapping[str, Any] | None = None) -> None:
        """Add an event to the hash chain."""

    @property
    def timestamp_url(self) -> str:
        """The time-stamp server for signatures; empty if there is none."""


_authority: Authority | None = None
_acting: ContextVar[Person | None] = ContextVar("person", default=None)


def use(server: Authority | None) -> None:
    """From now on, ask this ``server`` who is signed in."""
    global _authority
    _authority = server


def authority() -> Authority | None:
    """The server that this process is; None on a single PC."""
    return _authority


def on_server() -> bool:
    """Whether this process is a server."""
    return _authority is not None


@contextmanager
def acting_as(who: Person) -> Iterator[None]:
    """Act as this person within the block, in a thread that serves no session."""
    token = _acting.set(who)
    try:
        yield
    finally:
        _acting.reset(token)


def person() -> Person | None:
    """Who is signed in at this moment. It is None on a single PC."""
    return (_acting.get() or _authority.signed_in()) if _authority else None


def may(action: str) -> bool:
    """Whether :func:`require` would allow an ``action``. Use it only to choose what to offer."""
    roles, who = ACTIONS[action].roles, person()
    return not on_server() or bool(who and who.roles.intersection(roles))


def require(action: str) -> None:
    """Refuse an ``action``, and log that, unless the person who is signed in has a role for it."""
    if may(action):
        return
    words, roles = ACTIONS[action]
    if person() is None:
        refuse(action, f"Sign in to {words}.")
    needed = f" It needs the role {' or '.join(roles)}." if roles else ""
    refuse(action, f"You may not {words}.{needed}")


def refuse(action: str, why: str) -> NoReturn:
    """Refuse an ``action``. A server logs it."""
    log("refusal", why, {"action": action})
    raise Refused(why)


def log(action: str, text: str, details: Mapping[str, Any] | None = None) -> None:
    """On a server, add an event to the hash chain."""
    if _authority:
        _authority.log(action, text, details)
