"""One person prepares a certificate, and another approves it."""

import pytest

from metro import InputError
from metro_app import access, records, verification
from metro_app.records import views
from tests.records import work


def approve(sent):
    return records.approve(sent.record.number, sent.content, function="Head of the unit")


def test_the_certificate_names_who_approved_and_never_who_prepared(desk):
    desk.sign_in("ben")  # an analyst and an approver
    sent = records.prepare(work.draft(approver_name="Someone Typed"))
    desk.sign_in("ben", name="Another Name")
    with pytest.raises(access.Refused, match="Another person"):
        approve(sent)
    desk.sign_in("paul")
    issued = approve(sent)
    job = records.contents(issued.number).job
    assert (issued.serial, job["approver_name"]) == ("CRM-0001", "Paul Example")
    facts = dict(views.facts(issued).items)
    assert facts["Prepared by"] == "Ben Example (ben@lab.example)"
    assert facts["Approved by"] == "Paul Example (paul@lab.example)"
    assert verification.verify(records.certificate_pdf(issued.number)).passed
    with pytest.raises(InputError, match="is approved"):
        approve(sent)


def test_any_change_voids_what_was_sent(desk):
    desk.sign_in("ana")
    first = records.prepare(work.draft())
    second = records.prepare(work.draft(storage="Keep it cold."))
    desk.sign_in("paul")
    with pytest.raises(InputError, match="is void"):
        approve(first)
    for content in (first.content, ""):
        with pytest.raises(InputError, match="does not have the content"):
            records.approve(second.record.number, content)
    assert records.return_draft(second.record.number, "How cold?").comment == "How cold?"
    with pytest.raises(InputError, match="is returned: How cold"):
        approve(second)
    assert not records.certificates()


def test_a_revision_is_approved_only_against_the_version_that_it_was_made_for(desk):
    with desk.at_the_console():
        serial = records.issue(work.draft()).serial
    desk.sign_in("ana")
    with pytest.raises(InputError, match="is the same"):
        records.prepare(work.draft(), serial=serial, reason="Nothing")
    stale = records.prepare(work.draft(storage="Cold."), serial=serial, reason="Storage")
    with desk.at_the_console():
        records.revise(serial, work.draft(storage="Dry."), "Storage")
    desk.sign_in("paul")
    with pytest.raises(InputError, match="revised since"):
        approve(stale)
    desk.sign_in("ana")
    sent = records.prepare(work.draft(storage="Cold."), serial=serial, reason="Storage")
    desk.sign_in("paul")
    assert approve(sent).version == 3


def test_a_server_has_one_series_and_names_nobody_who_did_not_approve(desk):
    desk.sign_in("ana")
    with pytest.raises(InputError, match="begin with CRM"):
        records.prepare(work.draft(producer=work.draft().job.producer.replace(serial_prefix="X")))
    with pytest.raises(InputError, match="further signatories"):
        records.prepare(work.draft(further_signatories=[{"name": "A", "function": "B"}]))


def test_a_single_pc_has_the_same_steps_and_marks_the_names(cli, cli_json, tmp_path, monkeypatch):
    (job := tmp_path / "draft.json").write_text(work.draft().job.to_json(), "utf-8")
    monkeypatch.setenv("METRO_OPERATOR", "Ana")
    sent = cli_json("approval", "prepare", job)
    words = ("approval", "approve", sent["record"]["number"], sent["content"][:12])
    assert "Another person" in cli(*words).stderr
    with pytest.raises(InputError, match="approver's name"):
        records.issue(records.reopen(sent["record"]["number"]))
    monkeypatch.setenv("METRO_OPERATOR", "Paul")
    issued = records.get(cli_json(*words)["number"])
    assert dict(views.facts(issued).items)["Approved by"] == "Paul (not authenticated)"
    assert cli_json("approval", "list")["drafts"][0]["status"] == "approved"
