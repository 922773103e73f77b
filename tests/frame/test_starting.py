"""``start.py``, and wildcards as a Windows console passes them."""

import json
import shutil
import subprocess
import sys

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
    assert not start.environment_works()
    start.make_environment()
    assert start.environment_works()
    assert not (environment / "installed--0123").exists()


def test_wheels_of_another_platform_are_refused(tmp_path, environment, monkeypatch):
    (tmp_path / "platform.txt").write_text("Python 3.12 on win-arm64")
    monkeypatch.setattr(start, "WHEELS", tmp_path)
    monkeypatch.setattr(start, "make_environment", lambda: None)
    with pytest.raises(SystemExit, match=f"win-arm64, and this is {start.PLATFORM}"):
        start.install("")


def test_a_package_with_no_wheel_is_named_with_the_platform(tmp_path, monkeypatch):
    monkeypatch.setattr(start, "PYTHON", sys.executable)
    pytest.importorskip("pip")
    with pytest.raises(SystemExit, match=f"(?i)numpy has no ready-built .* {start.PLATFORM}"):
        start.pip("download", "--no-index", "--isolated", "--dest", str(tmp_path), "numpy")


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
