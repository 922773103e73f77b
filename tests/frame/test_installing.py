"""From a wheel and from a git URL, in a clean environment outside the checkout."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.browser import App, serve

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(
    "installing" not in os.environ.get("METRO_REQUIRE", ""),
    reason="it downloads every dependency again; METRO_REQUIRE=installing runs it, as CI does",
)


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_app_opens_and_evaluates_k91(way, chromium, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    target = f"git+{ROOT.as_uri()}"
    if way == "wheel":
        run("git", "clone", ROOT, "clone", cwd=tmp_path)
        run(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=tmp_path)
        shutil.rmtree(tmp_path / "clone")
        (target,) = (tmp_path / "dist").glob("*.whl")
    venv.create(tmp_path / "env", with_pip=True)
    tools = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    pins = ("--constraint", ROOT / "constraints.txt")
    run(tools / "python", "-m", "pip", "install", "--no-compile", *pins, target, cwd=tmp_path)

    run(tools / "metro", "examples", "examples", cwd=tmp_path)
    shipped = run("git", "ls-files", cwd=ROOT / "reference_data" / "examples").splitlines()
    assert [name for name in shipped if not (tmp_path / "examples" / name).exists()] == []
    assert "Passed" in run(tools / "metro", "selftest", cwd=tmp_path)
    with serve(tmp_path, [tools / "metro"]) as server, App(chromium, server.url, tmp_path) as app:
        app.open()
        app.click("CCQM-K91: pH of a phthalate buffer")
        app.sees("4.09355 ± 0.00082")
        text = " ".join(page.extract_text() for page in PdfReader(app.download("PDF")).pages)
        app.go("Manual")
        app.sees("from the instrument to the signed certificate")
    assert "4.09355 ± 0.00082" in text and "pa⁰" in text
    shutil.rmtree(tmp_path / "env")


def test_an_offline_install(tmp_path, monkeypatch):
    run("git", "clone", ROOT, "online", cwd=tmp_path)
    for name in ("PYTHONPATH", "METRO_VENV"):
        monkeypatch.delenv(name, raising=False)
    run(sys.executable, "start.py", "offline", cwd=tmp_path / "online")
    shutil.rmtree(tmp_path / "online" / ".venv")
    copy = (tmp_path / "online").rename(tmp_path / "the laboratory's PC")
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)  # so that pip knows of no other source
    monkeypatch.setenv("PIP_NO_CACHE_DIR", "1")
    monkeypatch.setenv("PIP_NO_COMPILE", "0")
    assert "Open the app" in run(copy / "Start Metro.command", "--help", cwd=tmp_path)
    assert "Passed" in run(copy / ".venv" / "bin" / "metro", "selftest", cwd=tmp_path)
    shutil.rmtree(copy)
