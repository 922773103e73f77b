"""A laboratory's server and its OpenID provider, both on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import tomli_w

from tests.browser import PATIENCE, App, end

PROVIDER = Path(__file__).with_name("provider")
SECRET = "the-client-secret-of-the-tests"
PEOPLE = {
    "vera@lab.example": ["viewer"],
    "ana@lab.example": ["analyst"],
    "ben@lab.example": ["analyst", "approver"],
    "cora@lab.example": ["coordinator"],
    "paul@lab.example": ["approver"],
    "adam@lab.example": ["administrator"],
}


def configure(path, **changes):
    """Write a configuration file, in one step as an editor does. None leaves a key out."""
    data = {
        "format": "metro-server 1",
        "url": "http://127.0.0.1:8501",
        "data_folder": "data",
        "provider": {"issuer": "http://127.0.0.1:9", "client_id": "metro"},
        "people": PEOPLE,
        "groups": {"chemists": ["analyst"]},
    } | changes
    aside = path.with_suffix(".new")
    aside.write_text(tomli_w.dumps({k: v for k, v in data.items() if v is not None}), "utf-8")
    return aside.replace(path)


@contextmanager
def laboratory(folder, node="node"):
    """Run the provider and ``metro serve``. ``change(...)`` rewrites the configuration."""
    with ExitStack() as probes:
        sockets = [probes.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in "ab"]
        port, theirs = (each.getsockname()[1] for each in sockets)
    url, file, log = f"http://127.0.0.1:{port}", folder / "server.toml", folder / "server.log"
    provider = {"issuer": f"http://127.0.0.1:{theirs}", "client_id": "metro"}

    def change(**changes):
        configure(file, url=url, port=port, provider=provider, **changes)

    change()
    with (
        _running([node, PROVIDER / "provider.js", theirs, url, SECRET], theirs, folder / "op.log"),
        _running([sys.executable, "-m", "metro_app", "serve", file], port, log),
    ):
        yield SimpleNamespace(url=url, home=folder / "data", log=log, change=change)


@contextmanager
def _running(command, port, log):
    environment = os.environ | {"METRO_CLIENT_SECRET": SECRET, "NO_PROXY": "127.0.0.1"}
    with log.open("wb") as output:
        process = subprocess.Popen(
            list(map(str, command)), env=environment, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while True:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield
    finally:
        end(process)


@contextmanager
def client(url, login=None):
    """An HTTP client, which has signed in if there is a ``login``."""
    options = {"follow_redirects": True, "trust_env": False, "timeout": PATIENCE}
    with httpx.Client(base_url=url, **options) as made:
        if login:
            made.post(made.get("/sign-in").url, data={"login": login})
        yield made


def signed_in(browser, url, folder, login):
    """A browser session that has signed in, and shows the home page."""
    app = App(browser, url, folder)
    app.page.goto(url)
    app.page.get_by_role("link", name="Sign in").click()
    app.page.get_by_label("Login").fill(login)
    app.page.get_by_role("button", name="Continue").click()
    app.main.locator("h1").first.wait_for()
    app.settle()
    return app
