"""The commands, and the bench, method and journal files."""

import csv
import json
import re
from pathlib import Path

import pytest
import pyvisa

import acquire
from acquire import Bench, Method
from acquire.simulator import Fault, SimulatedBench
from metro import InputError, coulometry
from metro_app import records
from metro_app.cli import build
from reference_data import EXAMPLES
from tests.acquire.support import short_method, simulate

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-0.1"


@pytest.fixture
def method(tmp_path):
    (path := tmp_path / "method.toml").write_text(short_method().to_toml())
    return path


def test_a_simulated_run_gives_back_the_content_that_was_put_in(tmp_path, cli_json):
    out = tmp_path / "run.csv"
    summary = cli_json("titrate", "--simulate", "--true-content", 4.87, "--seed", 3, "--out", out)
    assert (summary["status"], summary["simulated"], summary["warnings"]) == ("finished", True, [])
    (run,) = cli_json("coulometry", out)["runs"]
    assert abs(run["tc"]["value"] - 4.87) < run["tc"]["U"] < 4.87 * 0.001
    assert run["ewf"]["value"] > 4.87 * 1.0004  # it counts the CO₂ that came in
    assert records.count() == 0
    assert sorted(path.name for path in tmp_path.glob("*run*")) == ["run.csv", "run.csv.journal"]


def test_a_series_is_numbered_seeded_and_saved(tmp_path, method, cli_json):
    out = tmp_path / "khp.csv"
    done = cli_json(
        "titrate", method, "--simulate", "--out", out, "--runs", 3, "--seed", 7, "--save"
    )
    assert [Path(run["file"]).name for run in done["runs"]] == [
        "khp-1.csv",
        "khp-2.csv",
        "khp-3.csv",
    ]
    assert [run["simulation"]["seed"] for run in done["runs"]] == [7, 8, 9]
    newest = records.find(kinds=["run"])
    assert len(newest) == 3
    assert records.contents(newest[0].number).raw[0].data == (tmp_path / "khp-3.csv").read_bytes()


def test_a_run_that_fails_ends_the_series_loudly_and_is_not_saved(tmp_path, method, cli):
    words = ["--out", tmp_path / "r.csv", "--runs", 2, "--save", "--fault", "stuck-on:main"]
    done = cli("titrate", method, "--simulate", *words)
    assert done.exit_code == 1
    assert "THE CURRENT MAY STILL BE ON" in done.stderr
    assert "THE CURRENT MAY STILL BE ON" in done.stdout
    assert not (tmp_path / "r-2.csv").exists() and records.count() == 0


@pytest.mark.parametrize("existing", ["run.csv", "run.csv.journal"])
def test_an_existing_file_is_never_overwritten(tmp_path, method, cli, existing):
    (tmp_path / existing).write_text("precious")
    done = cli("titrate", method, "--simulate", "--out", tmp_path / "run.csv")
    assert done.exit_code == 2 and "never overwritten" in done.stderr
    with pytest.raises(InputError, match="never overwritten"):
        simulate(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("run*")] == ["precious"]


def test_the_operator_answers_in_the_terminal(tmp_path, method):
    from typer.testing import CliRunner

    typed = ["1", "a lot", "1e9", "", "251,5", "2", "", "", "", "", "99.9", ""]
    words = ["titrate", method, "--simulate", "--attended", "--out", tmp_path / "run.csv"]
    done = CliRunner().invoke(build(), list(map(str, words)), input="\n".join(typed) + "\n")
    assert done.exit_code == 0, done.stderr
    assert "1e+09 is outside 1 to 5000 g" in done.stderr and "needs a main pulse of" in done.stderr
    run = coulometry.read_run(tmp_path / "run.csv")
    assert run.electrolyte_mass_kg == 0.2515
    assert run.hcl_mass_kg == pytest.approx(9e-5, rel=0.04)  # read from the balance


def test_a_run_with_nobody_to_answer_stops(tmp_path, method, cli):
    done = cli("titrate", method, "--simulate", "--attended", "--out", tmp_path / "r.csv", "--json")
    assert done.exit_code == 1 and "input ended" in json.loads(done.stdout)["reason"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "either --bench FILE or --simulate"),
        (["--bench", "none.toml", "--simulate"], "either"),
        (["--bench", "none.toml", "--seed", "1"], "need --simulate"),
        (["--bench", "none.toml"], "A method file is needed"),
        (["--simulate", "--true-content", "nan"], "finite"),
        (["--simulate", "--true-content", "-1"], "must be at least 0.001 mol"),
        (["--simulate", "--speed", "0"], "must be at least 1."),
        (["--simulate", "--fault", "gremlins"], "not among the faults"),
        (["--simulate", EXAMPLES / "bench.toml"], "“metro-method 1” is needed"),
        (["--simulate", "none.toml"], "no such file"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, cli, words, cause):
    done = cli("titrate", "--out", tmp_path / "run.csv", *words)
    assert done.exit_code == 2 and cause in done.stderr
    assert not list(tmp_path.glob("*run*"))


def test_a_method_beyond_the_bench_gets_all_its_problems_at_once():
    method = short_method(initial={"current_A": 0.001}, main={"current_A": 0.5})
    bench = Bench.read(EXAMPLES / "bench.toml")
    bench = bench.replace(indicator=bench.indicator.replace(driver="scpi-ammeter"))
    with pytest.raises(InputError) as refusal:
        method.replace(rinse={"volume_mL": 50}).check(bench)
    for part in ("1 mA is outside", "500 mA", "2 s is outside", "a pH meter", "50 mL"):
        assert part in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("metro-bench 1", "metro-bench 2", "A newer release"),
        ("keithley-2002", "keithley-2200", "not among its drivers"),
        ("::50252::", "::50251::", "have the same address"),
        ("TCPIP::127.0.0.1::50253::SOCKET", "COM3", "not a VISA address"),
        ("ohm = 0.99999914", "ohm = 10", "beyond the range"),
        ("ohm = 0.99999914", "ohm = 0", "must be at least 0.001 Ω"),
        ("compliance_V = 20", "compliance_V = 70", "at most 60 V"),
        ("nplc = 1", "npcl = 1", "Did you mean “nplc”"),
        ("u_gain_rel = 1e-5", "", "“u_gain_rel” is missing"),
    ],
)
def test_a_bad_bench_file_names_its_cause(tmp_path, old, new, cause):
    text = (EXAMPLES / "bench.toml").read_text(encoding="utf-8")
    (path := tmp_path / "bench.toml").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        Bench.read(path)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"analyte": "unobtainium"}, "is not one of KHP"),
        ({"analyte": "dichromate"}, "must stop between"),
        ({"sample": {"buoyancy_factor": None}}, "give the buoyancy factor"),
        ({"sample": {"air_pressure_hPa": 1013}}, "not both"),
        ({"stability": {"timeout_s": 1}}, "time-out must not be shorter"),
        ({"main": {"fraction": 99.8}}, "must be below 1"),
    ],
)
def test_a_bad_method_names_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        short_method(**changes)


def test_users_text_reaches_no_instrument_and_breaks_no_file(tmp_path):
    name = '=1+1;OUTP 1\n# status: finished\n"µ'
    run = simulate(tmp_path, short_method(sample={"name": name}), faults=["silent:initial"])
    assert run.file.status == "failed" and "µ" in run.file.sample
    assert acquire.read_journal(run.path).method.sample.name == name
    assert not any("1+1" in text for port in run.bench.ports.values() for text in port.heard)


def test_a_journal_cut_at_any_byte_opens_and_is_never_finished(tmp_path):
    whole = (
        simulate(tmp_path, faults=["restless:final"]).path.with_suffix(".csv.journal").read_bytes()
    )
    cut, last = tmp_path / "cut.journal", 0
    for size in [*range(whole.index(b"\n") + 1, len(whole), 9973), len(whole) - 1]:
        cut.write_bytes(whole[:size])
        progress = acquire.read_journal(cut)
        assert progress.status == "interrupted" and progress.readings >= last
        last = progress.readings
    assert last == whole.count(b'"event":"reading"')


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data.replace(b"metro-journal 1", b"metro-journal 3"), "A newer release"),
        (lambda data: data.replace(b'"value":', b'"value"', 1), "this line is damaged"),
        (lambda data: b"stage,current_A\n", "not a journal"),
        (lambda data: b"", "empty"),
    ],
)
def test_a_journal_that_cannot_be_trusted_is_refused(tmp_path, cli, change, cause):
    (path := tmp_path / "x.journal").write_bytes(change((RELEASE / "run.csv.journal").read_bytes()))
    done = cli("journal", path)
    assert done.exit_code == 2 and cause in done.stderr


def test_the_files_of_release_0_1_open(tmp_path, cli):
    Method.read(RELEASE / "method.toml").check(Bench.read(RELEASE / "bench.toml"))
    done = cli("journal", RELEASE / "run.csv", "--json", "--readings", tmp_path / "readings.csv")
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["status"], summary["charge_uncertain"]) == (1, "stopped", True)
    assert summary["stages"]["initial"]["pulses"] == 2
    # 30 mA gives 29.86 mA; 2.001 s, then 4 ms and 9.5 readings of 50 ms; two spikes worth 1.5 ms.
    assert summary["charge_C"] == pytest.approx(0.02986 * 2.483, rel=5e-4)
    with (tmp_path / "readings.csv").open(encoding="utf-8-sig") as file:
        label, header, *rows = csv.reader(file)
    assert (label, header) == (["# simulated: yes"], ["time_s", "shunt_V", "cell_V", "pH"])
    assert len(rows) == summary["readings"]


def test_connections_say_what_answered_and_change_nothing():
    with SimulatedBench(short_method()) as bench:
        bench.inject(Fault.from_text("silent:burette"))
        bench.bench = bench.bench.replace(
            voltmeter=bench.bench.voltmeter.replace(driver="keithley-2700")
        )
        found = {each.role: each for each in acquire.check_connections(bench)}
    assert [role for role, each in found.items() if not each.answered] == ["voltmeter", "burette"]
    assert "MODEL 2002" in found["voltmeter"].detail and "did not answer" in found["burette"].detail
    assert list(bench.ports["source"].heard) == ["*IDN?"]


def test_discovery_runs_only_when_asked(tmp_path, cli, monkeypatch):
    asked = []

    def list_resources(self, query):
        asked.append(query)
        return ("GPIB0::16::INSTR", "ASRL3::INSTR")

    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", list_resources)
    simulate(tmp_path)
    assert cli("bench", "test", "--simulate").exit_code == 0
    assert not asked
    done = cli("bench", "discover", "--visa", "pyvisa-py")
    assert done.stdout.split() == ["ASRL3::INSTR", "GPIB0::16::INSTR"] and len(asked) == 1


def test_the_summary_of_a_run_is_written_as_a_pdf_and_a_word_file(cli, tmp_path):
    import docx
    from pypdf import PdfReader

    files = ["--pdf", tmp_path / "a.pdf", "--docx", tmp_path / "a.docx"]
    charge = re.search(
        r"Initial titration +2 +(\S+)", cli("journal", RELEASE / "run.csv", *files).stdout
    )
    assert charge[1] in PdfReader(tmp_path / "a.pdf").pages[0].extract_text()
    assert charge[1] in docx.Document(tmp_path / "a.docx").element.xml
    assert "never overwritten" in cli("journal", RELEASE / "run.csv", *files[2:]).stderr
