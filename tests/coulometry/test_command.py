"""``metro coulometry``."""

import json
import shutil

import openpyxl
from pypdf import PdfReader
from pytest import approx

from reference_data import EXAMPLES

RUNS = sorted((EXAMPLES / "khp-runs").glob("*.csv"))


def test_the_seven_examples(cli_json):
    found = cli_json("coulometry", *RUNS)
    assert found["series"]["tc"]["value"] == approx(4.8965, abs=1e-4)
    assert found["series"]["ewf"]["value"] == approx(4.9015, abs=1e-4)
    assert list(found["series"]) == ["tc", "ewf"]
    assert [run["name"] for run in found["runs"]] == [path.name for path in RUNS]
    for run in found["runs"]:
        assert set(run["tc"]) == {"value", "u", "U", "k", "dof", "unit"} and "linear" not in run
        assert run["tc"]["value"] == approx(4.89633, abs=run["tc"]["U"])
        assert 0.055 < 100 * (run["ewf"]["value"] / 4.89633 - 1) < 0.165
        assert not run["warnings"]


def test_bad_runs_do_not_stop_the_others(cli, tmp_path):
    lines = RUNS[2].read_text().splitlines()
    (tmp_path / "short.csv").write_text("\n".join(lines[:-14]))
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    bad = [tmp_path / name for name in ("short.csv", "notes.csv", "absent.csv")]
    done = cli("coulometry", *bad, *RUNS[:2], "--json")
    found = json.loads(done.stdout)
    assert done.exit_code == 1 and found["statistics"]["tc"]["runs"] == ["run-1.csv", "run-2.csv"]
    assert [run["name"] for run in found["runs"] if run["tc"] is None] == [p.name for p in bad]
    printed = cli("coulometry", *bad, RUNS[0]).stdout
    assert all(f"{path.name} gives no result" in printed for path in bad)
    assert cli("coulometry", *bad[1:]).exit_code == 2


def test_a_plain_table_with_its_masses_as_options(cli, cli_json, tmp_path):
    (table := tmp_path / "plain.csv").write_text(RUNS[0].read_text().split("0.00034766\n")[1])
    assert cli("coulometry", table).exit_code == 2
    found = cli_json(
        "coulometry",
        table,
        "--analyte",
        "khp",
        "--sample-mass",
        0.481786,
        "--buoyancy-factor",
        1.0004305,
        "--electrolyte-mass",
        0.2683,
        "--reference",
        4.89633,
    )
    expected = cli_json("coulometry", RUNS[0])["series"]["tc"]["value"]
    assert found["statistics"]["tc"]["bias"] == approx(expected - 4.89633, abs=2e-6)


def test_an_input_is_not_overwritten(cli, tmp_path):
    run = shutil.copy(RUNS[0], tmp_path)
    assert cli("coulometry", run, "--xlsx", run).exit_code == 2


def test_the_reports_agree_and_keep_a_reason_as_text(cli, tmp_path):
    reason = "=1+1 <b>R&D</b> [red]"
    settings = tmp_path / "settings.toml"
    settings.write_text(f'[runs."run-1.csv"]\nleft_out = [{{point = 2, reason = "{reason}"}}]')
    pdf, xlsx = tmp_path / "report.pdf", tmp_path / "report.xlsx"
    done = cli("coulometry", RUNS[0], "--settings", settings, "--pdf", pdf, "--xlsx", xlsx)
    printed = " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())
    for words in ("4.8965 ± 0.0020", "Simulated data", reason, "Correlations", "Not evaluated"):
        assert words in done.stdout and words in printed
    assert "Species in the final titration" in printed
    cells = [c for sheet in openpyxl.load_workbook(xlsx) for row in sheet.iter_rows() for c in row]
    assert [cell.data_type for cell in cells if cell.value == reason] == ["s"]
