"""A server's sessions within the test's own process, and a real server."""

import itertools
import time
from contextlib import contextmanager

import pytest

from metro_app import access
from metro_app.server.sessions import Sessions
from tests.server.laboratory import PROVIDER, configure, laboratory


class Desk:
    """One browser, at which different people sign in."""

    def __init__(self, file):
        self.file, self.claims, self._count = file, {}, itertools.count()
        self.sessions = Sessions(file, lambda: self.claims)

    def sign_in(self, login, **claims):
        self.claims = (
            login
            and {
                "sub": login,
                "iat": time.time(),
                "nonce": next(self._count),
                "name": f"{login.title()} Example",
                "email": f"{login}@lab.example",
                "email_verified": True,
                **claims,
            }
        ) or {}
        if login:
            self.sessions.sign_in(self.claims)

    @contextmanager
    def at_the_console(self):
        """As the command on the server itself, which asks for no sign-in."""
        access.use(None)
        try:
            yield
        finally:
            access.use(self.sessions)


@pytest.fixture
def desk(tmp_path):
    made = Desk(configure(tmp_path / "server.toml"))
    access.use(made.sessions)
    yield made
    access.use(None)


@pytest.fixture(scope="session")
def lab(program, require, tmp_path_factory):
    require("oidc-provider", (PROVIDER / "node_modules").is_dir())
    with laboratory(tmp_path_factory.mktemp("lab"), program("node")) as running:
        yield running
