"""Fixtures for all tests: a private data folder, the command, the checks, and the app."""

import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from metro_app.cli import build
from tests.browser import App, launch, serve

CHECKS = Path(__file__).resolve().parents[2] / "shared" / "checks"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def one_width_of_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")


def _missing(what):
    """Skip for want of something, unless CI has promised that it is there."""
    if what in os.environ.get("METRO_REQUIRE", "").split(","):
        pytest.fail(f"{what} is required here, and was not found")
    pytest.skip(f"{what} was not found")


@pytest.fixture(autouse=True)
def metro_home(tmp_path, monkeypatch):
    monkeypatch.setenv("METRO_HOME", str(tmp_path / "metro-home"))
    return tmp_path / "metro-home"


@pytest.fixture(scope="session")
def checks():
    """The folder of other people's data, which is not part of the project."""
    return CHECKS if CHECKS.is_dir() else _missing("checks")


@pytest.fixture(scope="session")
def require():
    """``require("cjk-fonts", found)`` goes on only if something was found."""
    return lambda name, found: found or _missing(name)


@pytest.fixture(scope="session")
def program():
    """``program("soffice")`` is the path of an installed program."""
    return lambda name: shutil.which(name) or _missing(name)


@pytest.fixture(scope="session")
def cli():
    """``cli("compare", path)`` runs the command, and returns its exit_code, stdout and stderr."""
    app = build()
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def cli_json(cli):
    """The JSON output of a command that must succeed."""

    def run(*words):
        done = cli(*words, "--json")
        assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    return run


@pytest.fixture(scope="session")
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    with launch(next(filter(None, map(shutil.which, names)), None) or _missing("chromium")) as b:
        yield b


@pytest.fixture(scope="session")
def server(chromium, tmp_path_factory):
    """One ``metro app`` for all browser tests; ``server.home`` is its METRO_HOME."""
    with serve(tmp_path_factory.mktemp("app")) as running:
        yield running


@pytest.fixture
def app(chromium, server, tmp_path):
    """A new browser session. The test fails if the app shows a fault or asks another host."""
    with App(chromium, server.url, tmp_path) as session:
        yield session


# The quick subset, by the start of a test file's path within this folder.
QUICK = (
    "acquire/test_drivers",
    "certificate/test_meaning",
    "cmc/test_verdicts",
    "comparison/test_published",
    "comparison/test_reference_value",
    "consensus/test_tree",
    "coulometry/test_tc",
    "files/test_cases",
    "frame/test_mechanisms",
    "frame/test_numbers",
    "frame/test_promises",
    "frame/test_reader",
    "frame/test_selftest",
    "materials/",
    "ph/",
    "records/test_old_results",
    "submission/test_checks",
    "titrimetry/test_endpoints",
    "titrimetry/test_purity",
    "uncertainty/test_first_order",
    "uncertainty/test_published",
    "validation/",
    "weighing/",
)


@pytest.hookimpl(tryfirst=True)  # before -m chooses by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        path = item.path.relative_to(Path(__file__).parent).as_posix()
        if path.startswith(QUICK) and not {"chromium", "program"} & set(item.fixturenames):
            item.add_marker(pytest.mark.quick)
        if "chromium" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
