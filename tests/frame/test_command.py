"""What all commands share, and how the app is served."""

import http.client
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from metro import Question
from metro_app.cli._common import Command, refusing_bad_input
from metro_app.cli.app import SETTINGS
from reference_data import EXAMPLES

K91 = EXAMPLES / "ccqm-k91.csv"


def imported(*words):
    """The packages that a run of the command loads."""
    command = [sys.executable, "-X", "importtime", "-m", "metro_app", *map(str, words)]
    log = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_commands_load_only_what_they_need():
    assert not {"numpy", "pydantic", "streamlit"} & imported("--help")
    loaded = imported("compare", K91)
    assert "numpy" in loaded
    assert not {"pandas", "scipy.stats", "streamlit", "reportlab", "pint"} & loaded


def test_nothing_is_stored_unless_asked(cli, metro_home):
    assert cli("compare", K91).exit_code == 0
    assert not metro_home.exists()


def test_an_input_is_never_overwritten(cli, tmp_path):
    (table := tmp_path / "t.csv").write_bytes(K91.read_bytes())
    assert cli("compare", table, "--xlsx", table).exit_code == 2
    assert table.read_bytes() == K91.read_bytes()


def test_a_file_that_cannot_be_written_is_bad_input(cli, tmp_path):
    (table := tmp_path / "t.csv").write_text("lab,value,u\nA,1,1\n")
    refused = cli("compare", table, "--xlsx", tmp_path / "absent" / "t.xlsx")
    assert refused.exit_code == 2 and "cannot be written" in refused.stderr


def test_a_question_names_the_option_that_settles_it(cli, cli_json, tmp_path):
    (table := tmp_path / "t.csv").write_text("lab,value,U\nA,1,1\n")
    refused = cli("compare", table, "--json")
    assert (refused.exit_code, refused.stdout) == (2, "") and "--k" in refused.stderr
    assert cli_json("compare", table, "--k", 2)["measurands"][0]["kcrv"]["u"] == 0.5


def test_a_misspelt_key_and_a_newer_format_are_refused(cli, tmp_path):
    for line, cause in (
        ("estimater = 'mean'", "“estimator”?"),
        ("format = 'metro-job 2'", "newer"),
    ):
        (job := tmp_path / "j.toml").write_text(line)
        refused = cli("compare", job, K91)
        assert refused.exit_code == 2 and cause in refused.stderr


def test_examples_are_copied_and_edits_are_kept(cli, tmp_path):
    assert cli("examples", tmp_path / "out").exit_code == 0
    copy = tmp_path / "out" / K91.name
    assert copy.read_bytes() == K91.read_bytes()
    copy.write_text("edited")
    assert cli("examples", tmp_path / "out").exit_code == 2
    assert copy.read_text() == "edited"


def test_a_checkout_has_the_settings_of_the_command():
    config = tomllib.loads((Path(__file__).parents[2] / ".streamlit" / "config.toml").read_text())
    assert {f"{a}.{b}": v for a, keys in config.items() for b, v in keys.items()} == SETTINGS


def test_the_app_opens_a_session_for_no_other_host_name(server):
    def status(host):
        connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
        headers = {
            "Host": f"{host}:{server.port}", "Origin": f"http://{host}:{server.port}",
            "Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
            "Sec-WebSocket-Key": "A" * 22 + "==",
        }  # fmt: skip
        connection.request("GET", "/_stcore/stream", headers=headers)
        answer = connection.getresponse().status
        connection.close()
        return answer

    assert (status("localhost"), status("elsewhere.invalid")) == (101, 403)


@pytest.mark.parametrize(
    ("question", "hint"),
    [
        (Question("Who?", "lab", {"PTB": "", "A B": ""}), 'with --lab PTB or --lab "A B".'),
        (Question("Which?", "result_unit", wanted={"result_unit": "Unit"}), "with --unit."),
        (Question("How?", "lab", dict.fromkeys("ABCDEFG", "")), "with --lab, as in --lab A."),
        (Question("Which mark?", "decimal", {"point": "", "comma": ""}), None),
    ],
)
def test_a_question_names_a_flag_only_if_the_command_has_it(question, hint):
    app = typer.Typer()

    @app.command(cls=Command)
    def ask(lab: str = "", result_unit: Annotated[str, typer.Option("--unit")] = ""):
        with refusing_bad_input():
            raise question

    done = CliRunner().invoke(app)
    assert done.exit_code == 2
    assert done.stderr.splitlines()[1:] == ([f"Settle it {hint}"] if hint else [])
