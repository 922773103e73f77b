"""The hash chain, its migration, the operator, and where the store may be."""

import hashlib
import json
import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest
from filelock import FileLock, Timeout
from streamlit.testing.v1 import AppTest

from metro import InputError
from metro_app import records
from metro_app.records import _location, _store
from tests.records.test_store import FIXTURES
from tests.records.work import draft, run, study


def rows(query, path=None):
    with closing(sqlite3.connect(path or records.store_path())) as database:
        return database.execute(query).fetchall()


def tamper(script):
    guards = rows("SELECT name FROM sqlite_schema WHERE type = 'trigger'")
    with closing(sqlite3.connect(records.store_path())) as database:
        database.executescript("".join(f"DROP TRIGGER {name};" for (name,) in guards) + script)


@pytest.fixture
def old_store(metro_home):
    """A run, two studies, a certificate (4), its signed copy, and its withdrawal (6)."""
    metro_home.mkdir()
    shutil.copyfile(FIXTURES / "records.sqlite", records.store_path())


def test_migration_changes_no_row_and_keeps_a_copy(old_store, metro_home):
    tables = [name for name in _store.TABLES if name != "chain"]
    before = [rows(f"SELECT * FROM {name}") for name in tables]
    assert records.count() == 6 and rows("PRAGMA user_version") == [(1,)], "reading changes nothing"
    assert records.check() == []
    assert rows("PRAGMA user_version") == [(2,)]
    kept = metro_home / "records-schema-1.sqlite"
    for path in (None, kept):
        assert [rows(f"SELECT * FROM {name}", path) for name in tables] == before
    assert rows("PRAGMA user_version", kept) == [(1,)]
    assert [each.action for each in records.log(events_only=True)] == ["migration"]
    migrated = rows("SELECT type, name FROM sqlite_schema ORDER BY name")
    _store.create(fresh := metro_home / "fresh.sqlite")
    assert rows("SELECT type, name FROM sqlite_schema ORDER BY name", fresh) == migrated


def test_a_failed_migration_leaves_the_old_store(old_store):
    with pytest.raises(InputError, match="no record 99"):
        records.save(study(parents=[99]))
    assert rows("PRAGMA user_version") == [(1,)]
    assert records.check() == []


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE records SET operator = 'X' WHERE number = 2", "record 2 was changed"),
        ("UPDATE contents SET result = '{}' WHERE record = 3", "record 3 was changed"),
        ("UPDATE contents SET result = x'00' WHERE record = 3", "record 3 was changed"),
        ("UPDATE files SET name = 'x' WHERE record = 1", "record 1 was changed"),
        ("UPDATE certificates SET version = 2", "record 4 was changed"),
        ("DELETE FROM links WHERE record = 4 AND parent = 2", "record 4 was changed"),
        ("DELETE FROM withdrawals", "record 6 was changed"),
        ("DELETE FROM records WHERE number = 6", "record 6 was deleted"),
        ("UPDATE settings SET value = '{}'", "setting 1 was changed"),
        ("INSERT INTO settings VALUES (99, 'producer', '{}', '')", "setting 99 is not in"),
        ("UPDATE records SET number = -number WHERE number IN (2, 3);"
         "UPDATE records SET number = 5 + number WHERE number < 0", "record 2 was changed"),
        ("UPDATE chain SET position = -position WHERE position IN (2, 3);"
         "UPDATE chain SET position = 5 + position WHERE position < 0", "entry 2 of the chain"),
        ("UPDATE chain SET operator = 'X' WHERE position = 4", "entry 4 of the chain"),
        ("DELETE FROM chain WHERE position = 2", "lacks entry 2"),
        ("DELETE FROM chain WHERE action = 'migration'", "the chain lacks entry"),
        ("DROP TABLE chain", "the chain was deleted"),
    ],
)  # fmt: skip
def test_check_finds(script, words, old_store, cli):
    assert records.check() == []
    tamper(script)
    assert words in " ".join(records.check())
    if "DROP" not in script:
        records.save_run(run())  # later work must not cover it up
    done = cli("records", "check")
    assert (done.exit_code, words in done.stdout) == (1, True), done.stdout


def test_the_hashes_are_as_the_manual_defines_them():
    records.save_run(run())
    records.log_event("sign-in", "José signed in.", {"role": "analyst"})
    previous = ""
    for *entry, _ in rows("SELECT * FROM chain ORDER BY position"):
        text = json.dumps([previous, *entry], separators=(",", ":"))
        previous = hashlib.sha256(text.encode()).hexdigest()
    assert records.audit().head == previous != ""


def test_a_rebuilt_chain_shows_only_against_a_kept_head(old_store, cli, cli_json):
    head = cli_json("records", "check")["head"]
    assert head in cli("records", "check").stdout
    records.save_run(run())
    assert cli("records", "check", "--head", head[:16].upper()).exit_code == 0
    tamper("DELETE FROM withdrawals; DROP TABLE chain; PRAGMA user_version = 1")
    assert records.check() == []
    assert "does not hold that head" in records.audit(head).faults[0]
    assert cli("records", "check", "--head", "abc").exit_code == 2


def test_a_restore_is_logged_and_a_withdrawal_outlasts_any(tmp_path, cli_json):
    records.save_run(run())
    records.backup(early := tmp_path / "early.sqlite")
    records.issue(draft())
    records.backup(middle := tmp_path / "middle.sqlite")
    withdrawal, head = records.withdraw("CRM-0001", "Degraded"), records.audit().head
    for backup in (early, middle, middle):
        records.restore(backup, replace=True)
        assert records.withdrawal("CRM-0001") == withdrawal
        assert records.check() == []
    assert records.certificate("CRM-0001").status == "withdrawn"
    (event,) = cli_json("records", "log", "--events")["entries"]
    assert event["action"] == "restore" and "middle.sqlite" in event["text"]
    assert "early.sqlite" in json.dumps(event["details"]), "the earlier restores stay on record"
    assert "restored an earlier backup" in records.audit(head).faults[0]


@pytest.mark.parametrize("damaged", [False, True])
def test_a_replaced_version_does_not_come_back(damaged, tmp_path):
    records.issue(draft())
    records.backup(backup := tmp_path / "backup.sqlite")
    second = records.revise("CRM-0001", draft(storage="Cold."), "Storage")
    pdf = records.certificate_pdf(second.number)
    if damaged:
        tamper("UPDATE records SET title = 'x' WHERE number = 1")
    records.restore(backup, replace=True)
    assert (records.get(1).status, records.check()) == ("replaced", [])
    assert records.certificate_pdf(records.certificate("CRM-0001").number) == pdf


def test_a_backup_of_release_0_1_is_chained_and_an_altered_one_refused(tmp_path):
    records.restore(FIXTURES / "records.sqlite")
    assert [each.action for each in records.log(events_only=True)] == ["migration", "restore"]
    assert records.check() == []
    records.backup(backup := tmp_path / "backup.sqlite")
    with closing(sqlite3.connect(backup)) as database:
        database.executescript("DROP TRIGGER no_delete_withdrawals; DELETE FROM withdrawals")
    with pytest.raises(InputError, match="record 6 was changed"):
        records.restore(backup)


def test_warnings_at_issuing():
    def codes(serial="", **changes):
        return [each.code for each in records.issue_warnings(draft(**changes).job, serial)]

    assert codes() == []
    records.issue(draft())
    assert codes() == ["records.second-certificate"]
    assert codes(batch="other") == codes("crm-0001", storage="Cold.") == []
    assert codes("CRM-0001", material="Another") == ["records.other-material"]
    second = records.issue(draft())
    assert "CRM-0001 is already in force" in records.log(record=second.number)[-1].text
    for serial in ("CRM-0001", "CRM-0002"):
        records.withdraw(serial, "Sold out")
    assert codes() == []


def test_a_signed_in_person_is_kept_to_their_own_thread():
    with records.acting_as(records.Operator("Ana", "ana@example.org")):
        other = threading.Thread(target=records.save_run, args=[run("other")])
        other.start()
        other.join()
        records.save_run(run())
    theirs, mine = records.log()
    assert (mine.operator, mine.identity) == ("Ana", "ana@example.org")
    assert (records.get(2).operator, theirs.identity) == ("Ana", "")
    assert records.get(1).operator == records.operator() != "Ana"


def saving_page():
    import streamlit as st

    from metro_app import records
    from metro_app.pages.records import operator
    from tests.records.work import study

    operator.draw()
    st.button("Save", on_click=lambda: records.save(study()))


def test_each_browser_session_has_its_own_operator():
    records.set_operator("Default")
    first, second, third = (AppTest.from_function(saving_page, default_timeout=60) for _ in "123")
    third.run()
    first.run().text_input[0].input("Analyst A").run()
    second.run().text_input[0].input("Analyst B").run()
    records.set_operator("Changed")
    for session in (first, second, third):
        assert not session.button[0].click().run().exception
    assert [records.get(n).operator for n in (1, 2, 3)] == ["Analyst A", "Analyst B", "Default"]


def test_a_writer_keeps_others_out_until_it_has_closed_and_flushes_fully():
    with _store.writing() as database:
        with pytest.raises(Timeout):
            FileLock(records.store_path().with_suffix(".lock"), timeout=0).acquire()
        for name in ("fullfsync", "checkpoint_fullfsync"):
            assert database.execute(f"PRAGMA {name}").fetchone() == (1,)


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a b.sqlite", "file:////server/share/a%20b.sqlite"),
        (r"\\?\UNC\server\share\a", "file:////server/share/a"),
        (r"C:\Data\#1?.sqlite", "file:///C:/Data/%231%3F.sqlite"),
    ],
)
def test_windows_paths(path, uri):
    assert _location.uri(PureWindowsPath(path)) == uri


def test_sqlite_takes_a_path_that_begins_with_two_slashes(tmp_path):
    with closing(sqlite3.connect(_location.uri(PurePosixPath(f"/{tmp_path}/a")), uri=True)):
        assert (tmp_path / "a").exists()


@pytest.mark.parametrize(
    "mounts",
    [
        "/dev/sda1 / ext4 rw 0 0\n//nas/lab /mnt/our\\040lab cifs rw 0 0\n"
        "tmpfs /mnt/our\\040lab/local tmpfs rw 0 0",
        "/dev/disk1 on / (apfs, local)\n//me@nas/lab on /mnt/our lab (smbfs, nodev)\n"
        "/dev/disk2 on /mnt/our lab/local (apfs, local)",
    ],
)
def test_a_network_share_is_recognised(mounts):
    folders = ("/mnt/our lab/metro", "/mnt/our lab2", "/mnt/our lab/local/metro", "/home")
    found = [_location.is_network_mount(PurePosixPath(each), mounts) for each in folders]
    assert found == [True, False, False, False]


def test_a_store_on_a_share_is_warned_of_and_has_no_log(cli, monkeypatch):
    records.save_run(run())
    assert rows("PRAGMA journal_mode") == [("wal",)]
    monkeypatch.setattr(_location, "is_on_network", lambda folder: True)
    records.save_run(run("second"))
    assert rows("PRAGMA journal_mode") == [("delete",)]
    assert "network share" in cli("records", "check").stdout


def records_page():
    from metro_app.pages.records import page

    page.show()


def test_the_page_checks_the_store_and_shows_the_log(old_store):
    def press(label):
        next(each for each in page.button if each.label == label).click().run()
        assert not page.exception
        return " ".join(str(getattr(each, "proto", "")) for each in page.main)

    page = AppTest.from_function(records_page, default_timeout=60).run()
    page.toggle[0].set_value(True)
    shown = press("Check it")
    assert records.audit().head in shown
    assert "The chain was started" in shown
    tamper("DELETE FROM withdrawals")
    assert "record 6 was changed" in press("Check it")
