"""``start.py``, and wildcards as a Windows console passes them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import start
from reference_data import EXAMPLES


@pytest.fixture
def environment(tmp_path, monkeypatch):
    folder = tmp_path / "env"
    monkeypatch.setattr(start, "PYTHON", folder / start.PYTHON.relative_to(start.ENVIRONMENT))
    monkeypatch.setattr(start, "ENVIRONMENT", folder)
    return folder


def test_an_environment_whose_python_has_gone_is_made_again(environment):
    environment.mkdir()
    (environment / "pyvenv.cfg").write_text("home = /gone\n")
    (environment / "installed--0123").touch()
    assert not start.environment_platform()
    start.make_environment()
    assert start.environment_platform() == start.PLATFORM
    assert not (environment / "installed--0123").exists()


@pytest.fixture
def pip_lines(environment, monkeypatch):
    """The commands that start.py gives to pip, with an environment that seems to work."""
    environment.mkdir()
    (environment / "installed--0123").touch()
    lines = []

    def run(line, **_):
        lines.append(line)
        return subprocess.CompletedProcess(line, 0)

    monkeypatch.setattr(start.subprocess, "run", run)
    monkeypatch.setattr(start, "environment_platform", lambda: start.PLATFORM)
    return lines


@pytest.mark.parametrize(
    ("version", "pins"),
    [
        ("3.12", "constraints.txt"),
        ("3.15", "constraints-3.15.txt"),
        ("3.16", "constraints-3.15.txt"),
    ],
)
def test_the_pins_are_those_of_the_environments_python(version, pins, pip_lines, monkeypatch):
    monkeypatch.setattr(start, "environment_platform", lambda: f"Python {version} on win-amd64")
    start.install("")
    start.install("")
    (line,) = pip_lines
    assert line[line.index("--constraint") + 1] == pins


def test_an_empty_environment_of_another_python_is_made_again(environment, monkeypatch):
    made = []
    monkeypatch.setattr(start, "environment_platform", lambda: "Python 3.99 on win-amd64")
    monkeypatch.setattr(start.venv, "create", lambda folder, **_: made.append(folder))
    assert (start.make_environment(), made) == (start.PLATFORM, [environment])


def test_the_offline_folder_serves_the_app_and_not_the_tests(tmp_path, pip_lines, monkeypatch):
    (tmp_path / "platform.txt").write_text(start.PLATFORM)
    started = []
    monkeypatch.setattr(start, "WHEELS", tmp_path)
    monkeypatch.setattr(start.os, "chdir", lambda _: None)
    monkeypatch.setattr(start.os, "execv", lambda *_: None)
    monkeypatch.setattr(start.subprocess, "call", started.append)
    start.main([])
    start.main(["quick"])
    assert ["--no-index" in line for line in pip_lines] == [True, False]
    assert "pytest --numprocesses auto --dist loadfile -m quick" in " ".join(started[1])


def test_wheels_of_another_or_an_unknown_platform_are_refused(tmp_path, pip_lines, monkeypatch):
    monkeypatch.setattr(start, "WHEELS", tmp_path)
    with pytest.raises(SystemExit, match=r"no file platform\.txt"):
        start.install("", offline=True)
    (tmp_path / "platform.txt").write_text("Python 3.12 on win-arm64")
    with pytest.raises(SystemExit, match=f"win-arm64, and this is {start.PLATFORM}"):
        start.install("", offline=True)
    assert not pip_lines


def test_a_missing_wheel_is_named_with_the_platform_or_the_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(start, "PYTHON", sys.executable)
    monkeypatch.setattr(start, "WHEELS", tmp_path)
    pytest.importorskip("pip")
    line = [start.PLATFORM, "download", "--no-index", "--isolated", "numpy", "--dest"]
    with pytest.raises(SystemExit, match=f"(?i)numpy has no ready-built .* {start.PLATFORM}"):
        start.pip(*line, str(tmp_path / "fetched"))
    with pytest.raises(SystemExit, match="lacks the needed version of numpy"):
        start.pip(*line, str(tmp_path / "fetched"), "--find-links", str(tmp_path))


@pytest.mark.parametrize("status", [0, 1])
def test_the_launcher_starts_the_script_beside_it(status, tmp_path, monkeypatch):
    """This system's launcher, from another folder, with a stand-in for start.py."""
    name = "Start Metro.bat" if os.name == "nt" else "Start Metro.command"
    folder = tmp_path / "Metro (our copy)"
    folder.mkdir()
    launcher = shutil.copy(start.ROOT / name, folder)
    script = f"import sys; print('started with', *sys.argv[1:]); sys.exit({status})"
    (folder / "start.py").write_text(script)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    shell = ["cmd", "/c", "call"] if os.name == "nt" else []
    line = [*shell, launcher, "--port", "8600"]
    done = subprocess.run(line, cwd=tmp_path, input=b"\n", capture_output=True)
    assert b"started with --port 8600" in done.stdout
    assert done.returncode == status


def test_files_are_expanded_and_patterns_for_names_are_not(tmp_path):
    """Run under Windows, this shows that Typer no longer expands ``standard*``."""
    folder = shutil.copytree(EXAMPLES / "kio3-curves", tmp_path / "curves")
    (folder / "job.toml").write_text(
        'formula = "KIO3"\ntitrant_per_mole = 6\ntitrant_mol_per_L = 1\nstandard_purity = 1\n'
    )
    line = [sys.executable, "-m", "metro_app", "purity", "job.toml", "*.csv", "--json"]
    done = subprocess.run([*line, "--standards", "standard*"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    roles = [each["role"] for each in json.loads(done.stdout)["replicates"]]
    assert sorted(roles) == ["sample"] * 4 + ["standard"] * 4


def test_a_pattern_for_one_file_must_match_one(cli):
    assert cli("homogeneity", EXAMPLES / "ccqm-k91-hom*.csv").exit_code == 0
    done = cli("homogeneity", EXAMPLES / "*-homogeneity.csv")
    assert (done.exit_code, "one is needed" in done.stderr) == (2, True)
