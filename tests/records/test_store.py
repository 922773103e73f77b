"""Saving, finding, reopening and tracing."""

import datetime
import json
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from pytest import approx

from metro import InputError, __version__
from metro.files import Source
from metro_app import records
from metro_app.verification import verify
from reference_data import EXAMPLES
from tests.records.work import draft, run, study

FIXTURES = Path(__file__).parents[1] / "fixtures" / "release-0.1"


def behind_its_back(script):
    with closing(sqlite3.connect(records.store_path())) as database:
        database.executescript(script)


def test_a_record_holds_everything(monkeypatch):
    monkeypatch.setenv("METRO_OPERATOR", "Analyst A")
    evaluation = study(raw=[Source("b.csv", b"\xff\x00raw")])
    record = records.get(records.save(evaluation))
    assert (record.kind, record.operator, record.software) == (
        "homogeneity",
        "Analyst A",
        __version__,
    )
    assert abs(datetime.datetime.now(datetime.UTC) - record.created) < datetime.timedelta(hours=1)
    held = records.contents(record.number)
    assert (held.job, held.result) == (evaluation.job.to_dict(), json.loads(evaluation.json()))
    assert held.raw == evaluation.raw


def test_looking_and_evaluating_store_nothing(cli, cli_json, metro_home):
    assert cli("homogeneity", EXAMPLES / "specimen-homogeneity.csv").exit_code == 0
    assert cli_json("records") == {"total": 0, "records": []}
    assert not metro_home.exists()


def test_a_chain_is_stored_once_and_traced_to_its_run():
    first = records.save_run(run())
    assert records.save_run(run()) == first
    base = study("base", raw=[run()])
    top = study("top", parents=[study("left", parents=[base]), study("right", parents=[base])])
    number = records.save(top)
    assert records.save(top) == number
    assert records.count() == 5
    assert [(depth, r.title.split()[-1]) for depth, r in records.trace(number)] == [
        (0, "top"), (1, "left"), (2, "base"), (3, "1"), (1, "right"),
    ]  # fmt: skip
    assert [r.number for r in records.used_by(first)] == [records.number_of(base)]


def test_simulated_data_mark_all_that_is_made_from_them():
    records.save_run(source := run(simulated="yes"))
    assert records.get(records.save(study(parents=[study(raw=[source])]))).simulated


def test_a_failed_save_leaves_nothing_and_can_be_repeated():
    parent = study()
    with pytest.raises(InputError, match="no record 99"):
        records.save(study(parents=[parent, 99]))
    assert records.count() == 0
    assert records.get(records.save(parent)).kind == "homogeneity"


def test_an_evaluation_is_not_mistaken_for_a_record_of_another_store(tmp_path, monkeypatch):
    records.save(evaluation := study("mine"))
    name = "other #1 %é" if os.name == "nt" else "other #1 ?%é"  # Windows allows no ? in a name
    monkeypatch.setenv("METRO_HOME", str(tmp_path / name))
    records.save(study("theirs"))
    assert records.get(records.save(evaluation)).title == "Homogeneity: mine"


def test_a_reopened_evaluation_links_to_its_record():
    number = records.save(study())
    child = records.save(study(parents=[records.reopen(number)]))
    assert records.contents(child).parents == (number,)


def test_a_result_that_no_longer_repeats_is_said_to_differ():
    number = records.save(study())
    behind_its_back("""DROP TRIGGER no_update_contents;
        UPDATE contents SET result = json_set(result, '$.analytes[0].u_hom', 9.0)""")
    again = records.reopen(number)
    assert "u_hom is stated as 9.0, and comes out as 1.52" in again.result.warnings[0]
    assert records.contents(records.save(again)).parents == (number,)


@pytest.mark.parametrize(
    ("search", "expected"),
    [("kio3", [1]), ("QUIMICA lot", [1]), ("lot", [2, 1]), ("100%", [2]), ("_", [2, 1]),
     ("l%t", []), ("l*t", []), ("l?t", []), ("[l]ot", []),
     ("#2", [2]), ("weights.xlsx", [2]), ("' OR 1=1 --", []), ("\udcff", [])],
)  # fmt: skip
def test_search(search, expected):
    records.save(study("KIO₃ from Química, lot 7"))
    records.save(study("lot 8, 100% pure", raw=[Source("Weights.xlsx", b"x")]))
    assert [record.number for record in records.find(search)] == expected
    assert records.count(search) == len(expected)


def test_kinds_and_pages():
    for index in range(5):
        records.save_run(run(f"Run {index}"))
    records.save(study())
    assert [r.title for r in records.find(kinds=["run"], limit=2, offset=1)] == ["Run 3", "Run 2"]


@pytest.mark.parametrize(
    "statement",
    ["UPDATE records SET title = 'x'", "DELETE FROM contents", "UPDATE blobs SET data = x'00'",
     "DELETE FROM certificates", "DELETE FROM links"],
)  # fmt: skip
def test_the_file_itself_refuses_alteration(statement):
    records.issue(draft(parents=[study()]))
    with pytest.raises(sqlite3.IntegrityError, match="never altered"):
        behind_its_back(statement)


def test_a_changed_raw_file_is_found(cli):
    records.save_run(run())
    assert cli("records", "check").exit_code == 0
    behind_its_back("DROP TRIGGER no_update_blobs; UPDATE blobs SET data = x'00'")
    done = cli("records", "check")
    assert (done.exit_code, "“run.csv” of record 1 has changed" in done.stdout) == (1, True)
    with pytest.raises(InputError, match="damaged"):
        records.contents(1)


def test_a_newer_store_is_refused_untouched(cli, tmp_path):
    records.save(study())
    records.backup(tmp_path / "old.sqlite")
    behind_its_back("PRAGMA user_version = 3")
    before = records.store_path().read_bytes()
    for words in (
        ["records"],
        ["homogeneity", EXAMPLES / "specimen-homogeneity.csv", "--save"],
        ["records", "restore", tmp_path / "old.sqlite", "--replace"],
    ):
        done = cli(*words)
        assert (done.exit_code, "newer release" in done.stderr) == (2, True)
    assert records.store_path().read_bytes() == before


@pytest.mark.parametrize("data", [b"", b"not a database" * 100])
def test_another_file_in_its_place_is_left_alone(cli, metro_home, data):
    metro_home.mkdir()
    records.store_path().write_bytes(data)
    done = cli("records", "add-run", EXAMPLES / "khp-runs" / "run-1.csv")
    assert (done.exit_code, "not a file of Metro's records" in done.stderr) == (2, True)
    assert records.store_path().read_bytes() == data


def test_the_commands(cli, cli_json, tmp_path):
    table = EXAMPLES / "ccqm-k91-homogeneity.csv"
    assert cli("records", "operator", "[red]Analyst B").stdout == "[red]Analyst B\n"
    assert "record 1" in cli("homogeneity", table, "--save").stderr
    assert "K91" in cli("records", "list", "analyst", "--kind", "homogeneity").stdout
    assert "Operator: [red]Analyst B" in cli("records", "show", 1).stdout
    assert cli_json("records", "report", 1) == cli_json("records", "show", 1)["result"]
    assert cli("records", "export", 1, tmp_path / "out").exit_code == 0
    assert (tmp_path / "out" / table.name).read_bytes() == table.read_bytes()
    assert cli_json("homogeneity", tmp_path / "out" / "record-1-job.json")["analytes"][0]["n"] == 4
    for words in (["show", 2], ["show", 10**30], ["trace", "CRM-1"], ["list", "--kind", "x"]):
        assert cli("records", *words).exit_code == 2


def test_exported_names_stay_in_the_folder_and_apart():
    raw = [Source("../a.csv", b"1"), Source("b.csv", b"2"), Source("B.csv", b"3")]
    names = [source.name for source in records.export(records.save(study(raw=raw)))]
    assert names[2:] == ["_a.csv", "b.csv", "B (2).csv"]


def test_the_store_of_release_0_1(metro_home):
    metro_home.mkdir()
    shutil.copyfile(FIXTURES / "records.sqlite", records.store_path())
    assert records.check() == []
    assert [record.kind for record in records.find()] == [
        "withdrawal", "signature", "certificate", "stability", "homogeneity", "run",
    ]  # fmt: skip
    assert records.reopen(2).result.analytes[0].u_hom == approx(4.4253e-5, rel=1e-4)
    assert records.number_of(records.reopen(4)) == 4, "its job still gives its result"
    assert records.contents(4).parents == (2, 3)
    assert records.producer().name == "Specimen Institute of Metrology"
    checks = verify(FIXTURES / "certificate.pdf").checks
    assert (checks["records"].outcome, checks["in_force"].outcome) == ("confirmed", "failed")
    assert records.issue(draft(specimen=True)).serial == "SPECIMEN-0002"
