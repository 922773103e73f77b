"""From the claims of a sign-in to a person with roles, by the configuration as it is now."""

import logging
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from threading import Lock
from typing import Any

from metro import InputError
from metro_app import access, records
from metro_app.access import Person
from metro_app.server import configuration
from metro_app.server.configuration import Configuration

Claims = Mapping[str, Any]
_ITSELF = Person("Metro", "server", frozenset({"administrator"}))
_logger = logging.getLogger(__name__)


class Sessions:
    """The server's :class:`metro_app.access.Authority`.

    Args:
        path: The configuration file. It is read again whenever it has changed.
        claims: Gives those of the session that the calling thread serves.
    """

    def __init__(self, path: Path, claims: Callable[[], Claims]) -> None:
        self._path, self._claims, self._lock = path, claims, Lock()
        self._text: bytes | None = None
        self._current: Configuration | None = None
        self._grants: list[str] | None = None
        self._open: dict[tuple[object, ...], Claims] = {}

    def current(self) -> Configuration | None:
        """The configuration; None while its file is broken, which refuses everyone."""
        with self._lock:
            try:
                text = self._path.read_bytes()
            except OSError:
                text = b""
            if text == self._text:
                return self._current
            self._text, self._current = text, None
            try:
                self._current = now = configuration.read(self._path)
            except InputError as error:
                _logger.error("Everyone is refused until the configuration is mended. %s", error)
                return None
            before, self._grants = self._grants, now.grants
        self._log_roles(before, now.grants)  # outside the lock, which a writer may be waiting for
        return now

    def sign_in(self, claims: Claims) -> None:
        """Open a session for the ``claims`` that the provider has just vouched for, and log it."""
        with self._lock:
            self._open = {k: c for k, c in self._open.items() if _age_h(c) < 168}
            self._open[_key(claims)] = claims
        who = self.person(claims) or Person(_name(claims), _identity(claims))
        with access.acting_as(who):
            if who.roles:
                self.log("sign-in", f"Signed in as {', '.join(sorted(who.roles))}.")
            else:
                self.log("refusal", "Signed in, but has no role.", {"action": "see"})

    def sign_out(self, claims: Claims) -> None:
        """End a session in all its tabs. A copy of its cookie is then worth nothing."""
        who = self.person(claims)
        with self._lock:
            self._open.pop(_key(claims), None)
        if who:
            with access.acting_as(who):
                self.log("sign-out", "Signed out.")

    def person(self, claims: Claims) -> Person | None:
        """Whose session this is; None if it has ended. The person may have no role."""
        now = self.current()
        if (known := self._open.get(_key(claims))) is None:
            return None
        name, identity = _name(known), _identity(known)
        if now is None:
            return Person(name, identity)
        if _age_h(known) >= now.session_hours:
            return None
        groups = known.get(now.provider.groups_claim)
        groups = groups if isinstance(groups, list) else [groups]
        given = [roles for group, roles in now.groups.items() if group in groups]
        given += [roles for each, roles in now.people.items() if each.lower() == _address(known)]
        return Person(name, identity, frozenset(role for roles in given for role in roles))

    def signed_in(self) -> Person | None:
        """The person at the session that this thread serves."""
        return self.person(self._claims())

    def analysts(self) -> dict[str, str]:
        """The names of the analysts who are signed in, by their identity."""
        with self._lock:
            sessions = list(self._open.values())
        people = filter(None, map(self.person, sessions))
        return {each.identity: each.name for each in people if "analyst" in each.roles}

    def log(self, action: str, text: str, details: Mapping[str, Any] | None = None) -> None:
        """Add an event. A damaged store must not lock out those who can restore it."""
        try:
            records.log_event(action, text, details)
        except InputError as error:
            _logger.error("Not logged: %s: %s %s", action, text, error)

    @property
    def timestamp_url(self) -> str:
        """The time-stamp server for signatures; empty if there is none."""
        now = self.current()
        return now.timestamp_url if now else ""

    def _log_roles(self, before: list[str] | None, grants: list[str]) -> None:
        with access.acting_as(_ITSELF):
            if before is None:
                before = _logged_grants()
            changes = [f"added {each}" for each in grants if each not in before]
            changes += [f"removed {each}" for each in before if each not in grants]
            if changes:
                self.log("roles", f"Roles changed: {'; '.join(changes)}.", {"grants": grants})


def _logged_grants() -> list[str]:
    try:
        changes = [each for each in records.log(events_only=True) if each.action == "roles"]
    except InputError:
        return []
    return list(changes[-1].details["grants"]) if changes else []


def _key(claims: Claims) -> tuple[object, ...]:
    return tuple(str(claims.get(name)) for name in ("sub", "iat", "nonce"))


def _age_h(claims: Claims) -> float:
    issued = claims.get("iat")
    return (time.time() - issued) / 3600 if isinstance(issued, int | float) else float("inf")


def _address(claims: Claims) -> str:
    """Only an ASCII address is folded: the small letter of the Kelvin sign is a plain k."""
    address = claims.get("email")
    if claims.get("email_verified") not in (True, "true") or not isinstance(address, str):
        return ""
    return address.lower() if address.isascii() else address


def _identity(claims: Claims) -> str:
    return _address(claims) or f"subject:{claims.get('sub')}"


def _name(claims: Claims) -> str:
    return " ".join(str(claims.get("name") or _identity(claims)).split())[:200]
