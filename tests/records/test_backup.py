"""Backup and restore."""

import sqlite3
from contextlib import closing

import pytest

from metro import InputError
from metro_app import records
from tests.records.work import draft, run, study


@pytest.fixture
def backup(tmp_path):
    records.save_run(run())
    records.issue(draft(parents=[study(raw=[run()])]))
    assert records.backup(tmp_path / "backup.sqlite") == 3
    return tmp_path / "backup.sqlite"


def test_a_backup_opens_on_another_computer(cli, backup, tmp_path, monkeypatch):
    before, pdf, file = records.trace(3), records.certificate_pdf(3), backup.read_bytes()
    monkeypatch.setenv("METRO_HOME", str(tmp_path / "elsewhere"))
    assert cli("records", "restore", backup).exit_code == 0
    assert (records.trace(3), records.certificate_pdf(3)) == (before, pdf)
    assert backup.read_bytes() == file
    assert records.issue(draft()).serial == "CRM-0002"
    with closing(sqlite3.connect(records.store_path())) as database:  # noqa: SIM117
        with pytest.raises(sqlite3.IntegrityError):
            database.execute("DELETE FROM records")


def test_later_work_is_replaced_only_on_request_and_is_kept(backup):
    records.save(study("later"))
    with pytest.raises(InputError, match=r"lacks 1 of .*later"):
        records.restore(backup)
    assert records.count() == 4
    kept = records.restore(backup, replace=True).kept
    assert records.count() == 3
    records.restore(kept)
    assert records.get(4).title == "Homogeneity: later"


def test_no_number_is_given_twice_after_a_restore(backup):
    records.issue(draft())
    lost = records.revise("CRM-0001", draft(batch="B"), "Wrong batch")
    restored = records.restore(backup, replace=True)
    assert "CRM-0001 was revised after this backup" in restored.warnings[0]
    records.restore(backup, replace=True)
    following = records.issue(draft())
    assert (following.serial, following.number) == ("CRM-0003", lost.number + 1)
    assert records.revise("CRM-0001", draft(batch="C"), "Wrong batch").version == 3


def test_a_lost_withdrawal_is_named(backup):
    records.withdraw("CRM-0001", "Degraded")
    assert "CRM-0001 was withdrawn" in records.restore(backup, replace=True).warnings[0]


@pytest.mark.parametrize("damage", ["cut", "text", "changed", "newer"])
def test_a_bad_backup_changes_nothing(cli, backup, damage):
    data = backup.read_bytes()
    backup.write_bytes({
        "cut": data[: len(data) // 2],
        "text": b"bottle,value\n" * 100,
        "changed": data.replace(b"main,1,1,7", b"main,1,1,8"),
        "newer": data[:63] + b"\x03" + data[64:],
    }[damage])  # fmt: skip
    records.save(study())
    done = cli("records", "restore", backup, "--replace")
    assert (done.exit_code, backup.name in done.stderr) == (2, True)
    assert records.count() == 4


def test_a_damaged_store_can_be_restored(backup):
    records.store_path().write_bytes(b"rubbish" * 1000)
    with pytest.raises(InputError, match="damaged"):
        records.restore(backup)
    restored = records.restore(backup, replace=True)
    assert (restored.records, records.check()) == (3, [])
    assert restored.kept.read_bytes() == b"rubbish" * 1000


def test_a_backup_overwrites_nothing(cli, backup, tmp_path):
    for target in (backup, records.store_path(), tmp_path / "no" / "folder.sqlite"):
        assert cli("records", "backup", target).exit_code == 2
    assert not list(tmp_path.glob(".*.part"))
