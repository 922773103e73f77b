"""Several signatures, what may be added after one, time stamps, and the pages' figures."""

import datetime
import io
import json
import subprocess
from functools import partial

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko.sign.validation import DocumentSecurityStore
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import FreeText
from pypdf.generic import DecodedStreamObject

from metro import InputError
from metro.files import Source
from metro_app import certifying, records, signing
from metro_app.signing._keys import in_own_thread
from metro_app.signing._names import same_person
from metro_app.verification import verify
from tests.certificate import keys
from tests.certificate.test_verify import FIXTURES, outcomes, with_attachment
from tests.records.work import draft, study


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    return keys.make(tmp_path_factory.mktemp("keys"))


@pytest.fixture(scope="module")
def key(pki):
    return signing.read_key(pki.signer, keys.PASSWORD)


@pytest.fixture(scope="module")
def colleague(pki, tmp_path_factory):
    made = keys.make(tmp_path_factory.mktemp("colleague"), signer="Colleague B", under=pki)
    return signing.read_key(made.signer, keys.PASSWORD)


@pytest.fixture(scope="module")
def issued(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("METRO_HOME", str(tmp_path_factory.mktemp("issuer")))
        return records.certificate_pdf(records.issue(draft(approver_name="Approver A")).number).data


@pytest.fixture(scope="module")
def signed(issued, key):
    return signing.sign(issued, key)


def checked(pdf, *trust):
    return verify(Source("c.pdf", pdf), trust)


def written(writer):
    writer.write(output := io.BytesIO())
    return output.getvalue()


def edited(pdf, *changes):
    """With some text replaced on the first page, as a PDF editor would save it."""
    writer = PdfWriter(clone_from=io.BytesIO(pdf))
    data = writer.pages[0].get_contents().get_data()
    for old, new in changes:
        assert old.encode() in data
        data = data.replace(old.encode(), new.encode())
    (stream := DecodedStreamObject()).set_data(data)
    writer.pages[0].replace_contents(stream)
    return written(writer)


def first_value():
    return str(draft().document.values.rows[0][2])


def other_digit(number):
    return number[:-1] + str((int(number[-1]) + 1) % 10)


def signed_elsewhere(writer, key, box=None):
    """As a program that pays no heed to the lock would sign."""
    details = signers.PdfSignatureMetadata(field_name="Other")
    spec = fields.SigFieldSpec("Other", box=box)
    sign = partial(signers.sign_pdf, writer, details, key._signer, new_field_spec=spec)
    return in_own_thread(sign).getvalue()  # Playwright may hold this thread's event loop


@pytest.mark.parametrize("is_of_release_0_1", [False, True])
def test_a_page_altered_and_signed_again_under_the_same_authority_fails(
    is_of_release_0_1, signed, colleague, pki
):
    pdf = (FIXTURES / "certificate.pdf").read_bytes() if is_of_release_0_1 else signed
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    blank = generic.StreamObject(stream_data=b"1 g 50 500 500 60 re f")  # changes no text
    writer.add_stream_to_page(0, writer.add_object(blank))
    found = checked(signed_elsewhere(writer, colleague), pki.authority)
    assert [each.added for each in found.signatures] == ["other changes", "nothing"]
    assert found.signatures[1].trusted
    assert (found.checks["signature"].outcome, found.pages_unchanged) == ("failed", False)
    assert found.document.blocks[0].tone == "bad"


def test_a_later_signatures_mark_cannot_be_laid_over_the_values(colleague, pki):
    unlocked = IncrementalPdfFileWriter(io.BytesIO((FIXTURES / "certificate.pdf").read_bytes()))
    covered = signed_elsewhere(unlocked, colleague, box=(50, 500, 550, 560))
    assert outcomes(covered, pki.authority)["signature"] == "failed"


def test_every_signature_is_shown(signed, colleague, pki):
    found = checked(signing.sign(signed, colleague), pki.authority)
    assert found.pages_unchanged and found.passed
    listed = json.loads(json.dumps(found.to_dict()))["signatures"]
    assert [(each["signer"], each["trusted"], each["added"]) for each in listed] == [
        ("Approver A", True, "signatures"),
        ("Colleague B", True, "nothing"),
    ]
    assert "Colleague B, is not named as an approver" in " ".join(found.to_dict()["warnings"])


def test_the_first_signature_locks_the_file(signed):
    (signature,) = PdfFileReader(io.BytesIO(signed)).embedded_signatures
    assert signature.docmdp_level == fields.MDPPerm.FILL_FORMS
    writer = PdfWriter(io.BytesIO(signed), incremental=True)
    writer.add_annotation(0, FreeText(text="4.9", rect=(50, 500, 90, 520)))
    assert outcomes(written(writer))["signature"] == "failed"


def test_added_validation_data_and_time_stamps_pass(signed, pki):
    (signature,) = PdfFileReader(io.BytesIO(signed)).embedded_signatures
    stream = io.BytesIO(signed)
    authority = signing.read_authorities([pki.authority])
    DocumentSecurityStore.add_dss(stream, signature.pkcs7_content, certs=authority)
    with_data = stream.getvalue()
    stamper = signers.PdfTimeStamper(keys.time_stamper(pki))
    stamp = partial(stamper.timestamp_pdf, IncrementalPdfFileWriter(stream), "sha256")
    stamped = in_own_thread(stamp).getvalue()
    for pdf, has_stamp in ((with_data, False), (stamped, True)):
        found = checked(pdf, pki.authority)
        assert found.passed and found.pages_unchanged, found.checks
        assert [(s.added, s.stamp_trusted) for s in found.signatures] == [
            ("validation data", has_stamp)
        ]
        assert outcomes(pdf + b"more")["signature"] == "failed"


def test_a_time_stamp_lets_a_certificate_outlive_its_key(issued, pki, tmp_path, monkeypatch):
    made = keys.make(tmp_path, days=(-60, -10), under=pki)
    with monkeypatch.context() as back_then:
        back_then.setattr("metro_app.signing._keys.in_date", lambda certificate: True)
        old = signing.read_key(made.signer, keys.PASSWORD)

    def stamped(days_ago, authority=pki):
        time = datetime.datetime.now(datetime.UTC) - datetime.timedelta(days_ago)
        with keys.time_server(keys.time_stamper(authority, time)) as url:
            return signing.sign(issued, old, timestamp_url=url)

    found = checked(stamped(30), pki.authority)
    assert found.pages_unchanged and found.signatures[0].expired
    assert "by a trusted time stamp" in found.checks["signature"].explanation
    stranger = keys.make(tmp_path / "stranger", name="Stranger")
    for pdf in (signing.sign(issued, old), stamped(5), stamped(30, stranger)):
        assert outcomes(pdf, pki.authority)["signature"] == "failed"


@pytest.mark.parametrize(
    "spoil", [lambda reply: b"<html>", lambda reply: reply[:-1] + bytes([reply[-1] ^ 1])]
)
def test_a_bad_time_stamp_signs_nothing(spoil, key, pki):
    number = records.issue(draft()).number
    with keys.time_server(keys.time_stamper(pki), spoil) as url:
        for address, words in ((url, "Nothing was signed"), ("time stamps", "begins with https")):
            with pytest.raises(InputError, match=words):
                certifying.sign(number, key, timestamp_url=address)
    assert records.count() == 1


def test_a_weak_key_is_refused_and_not_trusted(issued, tmp_path, monkeypatch):
    made = keys.make(tmp_path, bits=1024)
    with pytest.raises(InputError, match="too weak: it has 1024 bits"):
        signing.read_key(made.signer, keys.PASSWORD)
    monkeypatch.setattr("metro_app.signing._keys.weakness", lambda certificate: "")
    pdf = signing.sign(issued, signing.read_key(made.signer, keys.PASSWORD))
    check = checked(pdf, made.authority).checks["signature"]
    assert (check.outcome, "too weak" in check.explanation) == ("failed", True)


@pytest.mark.parametrize(
    ("printed", "signer", "same"),
    [
        ("Dr. José Pérez", "PEREZ Jose, Institute", True),
        ("J. Pérez", "José Pérez", True),
        ("Ana Pérez", "José Pérez", False),
        ("A. Pérez", "José Pérez", False),
        ("J. P.", "José Pérez", False),
        ("", "José Pérez", False),
    ],
)
def test_names(printed, signer, same):
    assert same_person(printed, signer) == same


def test_a_signer_who_is_not_the_approver_is_warned_of_and_logged(key, colleague):
    approved = draft(approver_name="Approver A")
    assert certifying.signer_warnings(approved.job, key) == []
    certifying.sign(records.issue(approved).number, colleague)
    (event,) = records.log(events_only=True)
    assert (event.details["code"], event.subject) == ("signing.not-approver", 1)


@pytest.mark.parametrize("software", [None, "0.1.0"])
def test_an_edited_value_fails_even_if_the_file_claims_to_be_old(software, issued):
    value = first_value()
    pdf = with_attachment(issued, lambda c: c.update(software=software or c["software"]))
    assert checked(pdf).passed
    found = checked(edited(pdf, (value, other_digit(value))))
    assert (found.checks["result"].outcome, found.passed) == ("confirmed", False)
    assert other_digit(value) in found.checks["pages"].explanation


def test_swapped_values_changed_words_and_comments_fail(issued, key, pki):
    first, second = (str(row[2]) for row in draft().document.values.rows[:2])
    commented = PdfWriter(clone_from=io.BytesIO(issued))
    commented.add_annotation(0, FreeText(text="4.9", rect=(50, 500, 90, 520)))
    extra = PdfWriter(clone_from=io.BytesIO(issued))
    extra.add_attachment("drmd.xml", b"<other/>")
    reworded = edited(issued, ("2999", "3999"))
    swapped = edited(issued, (first, "@@"), (second, first), ("@@", second))
    for pdf in (swapped, reworded, written(commented), written(extra)):
        assert outcomes(pdf)["pages"] == "failed"
    assert not checked(signing.sign(reworded, key), pki.authority).pages_unchanged


def test_an_edited_report_fails_and_another_day_of_printing_does_not():
    report = study()
    pdf, figure = report.pdf(), report.document.blocks[0].figures[0].text.split()[0]
    assert outcomes(edited(pdf, (str(datetime.date.today()), "2020-01-02")))["pages"] == "confirmed"
    changed = edited(pdf, (f"({figure}", f"(7{figure}"))
    assert outcomes(changed)["pages"] == "failed"
    as_if_old = with_attachment(changed, lambda carried: carried.update(software="0.1.0"))
    assert outcomes(as_if_old)["pages"] == "failed"


def test_the_headline_is_green_only_if_every_check_is(signed, key, pki):
    buyers = checked(signed, pki.authority).document.blocks[0]
    assert (buyers.tone, "not been withdrawn" in buyers.text) == ("warning", True)
    number = records.issue(draft(approver_name="Approver A")).number
    assert verify(records.certificate_pdf(number)).document.blocks[0].tone == "warning"
    certifying.sign(number, key)
    assert (
        verify(records.certificate_pdf(number), [pki.authority]).document.blocks[0].tone == "good"
    )


def test_a_certificate_that_has_ended_downloads_marked(key):
    first = records.issue(draft()).number
    certifying.sign(first, key)
    assert records.certificate_copy(first) == (stored := records.certificate_pdf(first))
    records.revise("CRM-0001", draft(storage="Cold."), "Storage")
    replaced = records.certificate_copy(first)
    records.withdraw("CRM-0001", "It degraded.")
    withdrawn = records.certificate_copy(first)
    for copy, words in ((replaced, "REPLACED. Replaced by version 2"), (withdrawn, "WITHDRAWN.")):
        assert all(words in page.extract_text() for page in PdfReader(io.BytesIO(copy.data)).pages)
    assert "It degraded." in verify(withdrawn).document.blocks[0].text
    assert records.certificate_pdf(first) == stored
    assert records.export(first)[-1].name == withdrawn.name == "CRM-0001-v1-withdrawn.pdf"


@pytest.fixture
def signed_by_two(key, colleague, pki):
    """The second signatory signs first."""
    others = [{"name": "Dr B. Colleague", "function": "Head of section"}]
    number = records.issue(draft(approver_name="Approver A", further_signatories=others)).number
    with keys.time_server(keys.time_stamper(pki)) as url:
        certifying.sign(number, colleague, timestamp_url=url)
    certifying.sign(number, key)
    return records.certificate_pdf(number)


def test_each_signatory_signs_in_their_own_place(signed_by_two, pki):
    embedded = PdfFileReader(io.BytesIO(signed_by_two.data)).embedded_signatures
    assert [each.field_name for each in embedded] == ["Approval2", "Approval1"]
    found = verify(signed_by_two, [pki.authority])
    assert found.document.blocks[0].tone == "good", found.to_dict()


def test_other_programs_accept_signed_and_stamped_certificates(signed_by_two, program, tmp_path):
    records.withdraw("CRM-0001", "It degraded.")
    (signed := tmp_path / "signed.pdf").write_bytes(signed_by_two.data)
    (stamped := tmp_path / "stamped.pdf").write_bytes(records.certificate_copy(1).data)

    def output(name, *words):
        return subprocess.run([program(name), *words], capture_output=True, text=True).stdout

    assert output("pdfsig", "-nocert", signed).count("Signature is Valid") == 2
    assert output("pdftotext", signed, "-").count("Digitally signed by") == 2
    report = output("verapdf", "--flavour", "3b", signed, stamped)
    assert report.count('isCompliant="true"') == 2, report
