"""Drafts, and issuing, revising and withdrawing."""

import datetime
import io

import pytest
from pypdf import PdfReader

from metro import InputError, certificate
from metro.certificate import LABELS, Producer
from metro.files import Source
from metro.materials import Term
from metro_app import records
from reference_data import EXAMPLES
from tests.records.work import draft, run, study

SPECIMEN = EXAMPLES / "specimen-certificate.toml"
VALUE = draft().job.values[0]


def words(pdf):
    pages = PdfReader(io.BytesIO(pdf)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.mark.parametrize(
    ("change", "missing"),
    [
        *(({name: " "}, LABELS[name]) for name in (
            "title", "material", "code", "batch", "description", "intended_use", "traceability",
            "storage", "handling", "approver_name", "approver_function",
        )),
        ({"valid_until": None}, "Valid until"),
        ({"producer": Producer(name="P")}, "Producer's contact"),
        ({"producer": Producer(contact="C")}, "Producer's name"),
        ({"values": []}, "A certified value"),
        ({"values": [VALUE.replace(unit="")]}, ": unit"),
        ({"values": [VALUE.replace(value=None)]}, ": value"),
        ({"values": [VALUE.replace(characterisation=Term(u=0))]}, "from characterisation"),
        ({"values": [VALUE.replace(homogeneity=None)]}, "from homogeneity"),
        ({"values": [VALUE.replace(stability=None)]}, "from stability"),
    ],
)  # fmt: skip
def test_anything_missing_keeps_it_a_draft(change, missing):
    incomplete = draft(**change)
    (found,) = incomplete.result.missing
    assert found.endswith(missing)
    with pytest.raises(InputError, match=missing):
        records.issue(incomplete)
    assert records.count() == 0


def test_simulated_data_anywhere_behind_it_keep_it_a_draft():
    records.save_run(source := run(simulated="yes"))
    for simulated in (
        draft(simulated=True),
        draft(values=[VALUE.replace(transport=Term(u=0, simulated=True))]),
        draft(parents=[study(parents=[study(raw=[source])])]),
    ):
        with pytest.raises(InputError, match=r"(?i)simulated"):
            records.issue(simulated, accept_warnings=True)
    assert records.count() == 1
    assert "DRAFT" in words(draft(simulated=True).pdf())


def test_an_issued_certificate_has_all_that_is_required():
    complete = draft()
    assert "DRAFT" in words(complete.pdf())
    text = words(records.certificate_pdf(records.issue(complete).number).data)
    assert "DRAFT" not in text
    job = complete.job
    for expected in (
        job.title, job.material, job.code, job.batch, job.producer.name, job.producer.contact,
        job.description, job.intended_use, job.traceability, job.storage, job.handling, job.safety,
        job.minimum_sample, job.method, job.approver_name, job.approver_function, "1 January 2999",
        "4.89627 0.00067 mol kg⁻¹ 2", "CRM-0001, version 1", "Page 1 of 2", "Page 2 of 2",
    ):  # fmt: skip
        assert expected in text


def test_a_correction_names_what_it_replaces_and_the_first_never_changes():
    first = records.issue(draft())
    original = records.certificate_pdf(first.number)
    with pytest.raises(InputError, match="the same as"):
        records.revise("CRM-0001", draft(), "Nothing")
    with pytest.raises(InputError, match="reason"):
        records.revise("CRM-0001", draft(batch="S-02"), " ")
    second = records.revise("crm-0001", draft(batch="S-02"), "The batch was misprinted.")
    text = words(records.certificate_pdf(second.number).data)
    assert "replaces certificate CRM-0001, version 1 of" in text
    assert "The batch was misprinted." in text
    assert (second.version, second.status, records.get(first.number).status) == (
        2, "issued", "replaced",
    )  # fmt: skip
    assert records.certificate_pdf(first.number) == original
    assert records.certificates() == [second]


def test_a_withdrawal_is_final(cli):
    records.issue(draft())
    assert cli("certify", "withdraw", "CRM-0001", "--reason", "It degraded.").exit_code == 0
    assert "It degraded." in cli("records", "show", 1).stdout
    with pytest.raises(InputError, match="has been withdrawn"):
        records.revise("CRM-0001", draft(batch="2"), "Again")
    assert cli("certify", "withdraw", "CRM-0001", "--reason", "Twice").exit_code == 2
    assert records.issue(draft()).serial == "CRM-0002"


def test_each_series_counts_apart():
    producer = draft().job.producer.replace(serial_prefix="crm-0001")
    drafts = draft(), draft(specimen=True), draft(producer=producer), draft()
    serials = [records.issue(each).serial for each in drafts]
    assert serials == ["CRM-0001", "SPECIMEN-0001", "CRM-0001-0001", "CRM-0002"]
    assert words(records.certificate_pdf(2).data).split().count("SPECIMEN") == 2, "on each page"
    with pytest.raises(InputError, match="specimen"):
        records.revise("SPECIMEN-0001", draft(), "Made real")


def test_a_validity_beyond_the_shelf_life_must_be_accepted():
    today = datetime.date.today()
    values = [VALUE.replace(stability=Term(u=0.0002, shelf_life=24))]
    within = draft(values=values, certified_on=today, valid_until=today + datetime.timedelta(731))
    assert within.result.warnings == ()
    beyond = draft(values=values, certified_on=today, valid_until=today + datetime.timedelta(1096))
    with pytest.raises(InputError, match=r"valid for 36 months, .* covers only 24"):
        records.issue(beyond)
    issued = records.issue(beyond, accept_warnings=True)
    assert "covers only 24" in records.contents(issued.number).result["warnings"][0]


def test_impossible_dates():
    with pytest.raises(InputError, match="validity ended"):
        records.issue(draft(valid_until="2025-04-01"))
    with pytest.raises(InputError, match="still to come"):
        records.issue(draft(certified_on="2998-01-01"))
    with pytest.raises(InputError, match="but begins"):
        draft(valid_until="2020-01-01")


def test_a_job_cannot_give_itself_a_serial_number(cli, cli_json, tmp_path):
    records.issue(draft())
    cli("records", "export", 1, tmp_path)
    assert cli_json("certify", "preview", tmp_path / "record-1-job.json")["status"] == "draft"
    assert cli("records", "report", 1, "--pdf", tmp_path / "again.pdf").exit_code == 2


def test_the_producer_is_set_once(cli, cli_json, tmp_path):
    (job := tmp_path / "c.json").write_text(draft(producer=Producer()).job.to_json(), "utf-8")
    assert cli("certify", "issue", job).exit_code == 2
    cli("certify", "producer", "--name", "R&D <Lab>", "--logo", EXAMPLES / "specimen-logo.png")
    cli("certify", "producer", "--contact", "lab@example.org", "--serial-prefix", "RD")
    assert cli_json("certify", "issue", job, "--pdf", tmp_path / "c.pdf")["serial"] == "RD-0001"
    assert "R&D <Lab>" in words((tmp_path / "c.pdf").read_bytes())
    assert len(PdfReader(tmp_path / "c.pdf").pages[0].images) == 1
    cli("certify", "producer", "--name", "Renamed")
    assert records.reopen(1).job.producer.name == "R&D <Lab>"


def test_no_serial_number_is_spent_on_a_command_that_cannot_finish(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("METRO_KEY_PASSWORD", "x")
    (taken := tmp_path / "taken.pdf").write_bytes(b"earlier")
    for more in (["--pdf", taken], ["--pdf", tmp_path / "no" / "c.pdf"], ["--key", taken]):
        assert cli("certify", "issue", SPECIMEN, *more).exit_code == 2
    assert (records.count(), taken.read_bytes()) == (0, b"earlier")


@pytest.mark.parametrize("cut", [4, 200, -300])
def test_a_broken_logo_is_refused(cut):
    picture = (EXAMPLES / "specimen-logo.png").read_bytes()[:cut]
    with pytest.raises(InputError, match=r"logo\.png: the logo must be a whole PNG or JPEG"):
        Producer().with_logo(Source("logo.png", picture))


def test_a_misspelt_key_is_named():
    with pytest.raises(InputError, match="Did you mean “storage”"):
        certificate.read(Source("c.toml", b'storge = "Cold"'))
