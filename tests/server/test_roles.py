"""Every action, under every role and with no session."""

import time
from contextlib import suppress
from types import SimpleNamespace

import pytest

import acquire
from acquire.simulator import Simulation
from metro import InputError, comparison
from metro.certificate import Producer
from metro_app import access, records, run_owner
from metro_app.evaluation import evaluate
from metro_app.pages.acquire import _commissioning, bench, process
from metro_app.run_folder import app_mailbox
from reference_data import EXAMPLES
from tests.records import work
from tests.server.laboratory import PEOPLE, configure

WHO = {"V": "vera", "A": "ana", "C": "cora", "P": "paul", "D": "adam", "?": "stranger", "-": None}
BENCH = acquire.Bench.read(EXAMPLES / "bench.toml")


def _comparison():
    return evaluate(comparison.read(EXAMPLES / "ccqm-k91.csv"))


def _answer(_):
    who = access.person()
    (app_mailbox().folder / "owner.txt").write_text(who.identity if who else "")
    process.post("pause", app_mailbox().folder / "run.csv")


# Viewer, Analyst, Coordinator, aPprover, aDministrator; as the manual's table has them.
TABLE = {
    "find": ("VACPD", lambda s: records.find()),
    "count": ("VACPD", lambda s: records.count()),
    "contents": ("VACPD", lambda s: records.contents(s.issued.number)),
    "trace": ("VACPD", lambda s: records.trace(s.issued.number)),
    "export": ("VACPD", lambda s: records.export(s.issued.number)),
    "certificate's PDF": ("VACPD", lambda s: records.certificate_copy(s.issued.number)),
    "save": ("AC", lambda s: records.save(work.study())),
    "save a run": ("AC", lambda s: records.save_run(work.run())),
    "save a comparison": ("C", lambda s: records.save(s.comparison)),
    "name readers": ("C", lambda s: records.set_readers(s.compared, None)),
    "prepare": ("AC", lambda s: records.prepare(work.draft(batch="other"))),
    "approve": ("P", lambda s: records.approve(s.waiting.record.number, s.waiting.content)),
    "return": ("P", lambda s: records.return_draft(s.waiting.record.number, "No.")),
    "issue alone": ("", lambda s: records.issue(s.draft)),
    "revise alone": ("", lambda s: records.revise(s.issued.serial, s.draft, "Why")),
    "sign": ("P", lambda s: records.save_signed(s.issued.number, s.pdf + b"%", "Paul")),
    "withdraw": ("P", lambda s: records.withdraw(s.issued.serial, "Why")),
    "set the producer": ("D", lambda s: records.set_producer(Producer(name="Us"))),
    "set the operator": ("D", lambda s: records.set_operator("Someone")),
    "log": ("PD", lambda s: records.log()),
    "check": ("PD", lambda s: records.audit()),
    "back up": ("D", lambda s: records.backup(s.folder / "new.sqlite")),
    "restore": ("D", lambda s: records.restore(s.backup, replace=True)),
    "save the bench": ("D", lambda s: bench.save(BENCH, bench.bench_file())),
    "test pulses": ("D", lambda s: _commissioning._commission(BENCH, None)),
    "start": ("A", lambda s: process.start(acquire.example_method(), Simulation())),
    "continue": ("A", lambda s: process.continue_run(s.folder / "run.csv")),
    "control one's run": ("A", _answer),
    "stop": ("A", lambda s: process.stop()),
    "acknowledge an alarm": ("A", lambda s: process.acknowledge_alarm()),
}


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    """A backup with a certificate, a comparison, and a draft that waits."""
    folder = tmp_path_factory.mktemp("stock")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("METRO_HOME", str(folder))
        issued = records.issue(work.draft())
        made = SimpleNamespace(
            issued=issued,
            pdf=records.contents(issued.number).pdf.data,
            compared=records.save(_comparison()),
            comparison=_comparison(),
            draft=work.draft(batch="2"),
            waiting=records.prepare(work.draft(batch="2")),
            backup=folder / "backup.sqlite",
        )
        records.backup(made.backup)
    return made


@pytest.mark.parametrize("action", TABLE)
def test_an_action_is_done_only_under_its_roles(action, desk, stock, tmp_path, monkeypatch):
    allowed, act = TABLE[action]
    done = []  # no process is started, and no instrument is opened
    monkeypatch.setattr(process, "_spawn", done.append)
    monkeypatch.setattr(acquire, "commission", lambda *given: done.append(given))
    stock.folder = tmp_path
    with desk.at_the_console():
        records.restore(stock.backup)
    app_mailbox().clear()

    def state():
        with desk.at_the_console():
            files = {p.name for p in records.data_folder().rglob("*") if "records" not in p.name}
            return records.log(), files - {"owner.txt"}, len(done)

    for letter in sorted(WHO, key=lambda letter: letter in allowed):
        desk.sign_in(WHO[letter])
        log, *before = state()
        if letter in allowed:
            act(stock)
            continue
        with pytest.raises(access.Refused):
            act(stock)
        later, *after = state()
        identity = f"{WHO[letter]}@lab.example" if WHO[letter] else ""
        assert [(e.action, e.identity) for e in later[len(log) :]] == [("refusal", identity)]
        assert after == before
    with desk.at_the_console():
        assert not records.check()


def test_a_removed_role_ends_at_once_and_is_logged(desk):
    desk.sign_in("ana")
    number = records.save(work.study())
    configure(desk.file, people=PEOPLE | {"ana@lab.example": ["viewer"]})
    with pytest.raises(access.Refused):
        records.save(work.study())
    assert records.get(number).operator == "Ana Example"
    desk.sign_in("adam")
    log = records.log()
    assert [e.identity for e in log if e.action == "record"] == ["ana@lab.example"]
    assert [e.text for e in log if e.action == "roles"][1:] == [
        "Roles changed: added ana@lab.example: viewer; removed ana@lab.example: analyst."
    ]


@pytest.mark.parametrize(
    ("claims", "roles"),
    [
        ({}, {"analyst"}),
        ({"email": "Ana@LAB.example"}, {"analyst"}),
        ({"email_verified": False}, set()),
        ({"email_verified": "false"}, set()),
        ({"email_verified": None}, set()),
        ({"email": "other@lab.example", "name": "ana@lab.example"}, set()),
        ({"email_verified": False, "groups": ["chemists"]}, {"analyst"}),
        ({"email_verified": False, "groups": "not-chemists"}, set()),
    ],
)
def test_only_a_verified_address_or_a_group_gives_a_role(desk, claims, roles):
    desk.sign_in("ana", **claims)
    assert access.person().roles == roles


def test_a_session_ends_with_time_and_with_signing_out(desk):
    desk.sign_in("ana", iat=time.time() - 9.9 * 3600)
    assert access.may("save")
    configure(desk.file, session_hours=9.8)
    assert access.person() is None
    desk.sign_in("ana")
    desk.sessions.sign_out(desk.claims)
    assert access.person() is None


def test_a_broken_configuration_refuses_everyone_until_it_is_mended(desk, caplog):
    desk.sign_in("adam")
    desk.file.write_text("[people")
    assert not access.may("see")
    assert "not valid TOML" in caplog.text
    configure(desk.file)
    assert access.may("restore")


def test_a_run_belongs_to_its_analyst_until_it_is_handed_over(desk, monkeypatch, tmp_path):
    monkeypatch.setattr(process, "_spawn", lambda arguments: None)
    run, box = tmp_path / "run.csv", app_mailbox()
    desk.sign_in("vera")
    desk.sign_in("ana")
    process.start(acquire.example_method(), Simulation())
    assert process.last_method().operator == "Ana Example"
    desk.sign_in("ben")
    for act in (
        lambda: process.post("answer", run),
        lambda: run_owner.hand_over(box, "ben@lab.example"),
    ):
        with pytest.raises(access.Refused, match="controlled by ana@"):
            act()
    desk.sign_in("ana")
    with pytest.raises(InputError, match="not an analyst"):
        run_owner.hand_over(box, "vera@lab.example")
    run_owner.hand_over(box, "ben@lab.example")
    with suppress(access.Refused):
        process.post("pause", run)
    assert not list(box.folder.glob("0*.json"))
    process.stop()
    assert (box.folder / "stop").exists()
    desk.sign_in("ben")
    process.post("pause", run)
    assert len(list(box.folder.glob("0*.json"))) == 1
