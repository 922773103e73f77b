"""Signing, and what verification does and does not establish."""

import asyncio
import io
import json
import random
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from cryptography import x509
from pypdf import PdfReader, PdfWriter
from pytest import approx

from metro import InputError
from metro.files import Source, recording
from metro_app import records, signing
from metro_app.evaluation import ATTACHMENT
from metro_app.verification import verify
from tests.certificate import keys
from tests.records.work import draft, study

FIXTURES = Path(__file__).parents[1] / "fixtures" / "release-0.1"
pytestmark = pytest.mark.filterwarnings("ignore:DSA is deprecated")


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    return keys.make(tmp_path_factory.mktemp("keys"))


@pytest.fixture(scope="module")
def key(pki):
    return signing.read_key(pki.signer, keys.PASSWORD)


@pytest.fixture(scope="module")
def signed(key, tmp_path_factory):
    """A certificate as its buyer has it, far from the issuer's records."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("METRO_HOME", str(tmp_path_factory.mktemp("issuer")))
        return signing.sign(records.certificate_pdf(records.issue(draft()).number).data, key)


def outcomes(pdf, *trust):
    return {name: c.outcome for name, c in verify(Source("c.pdf", pdf), trust).checks.items()}


def with_attachment(pdf, change, *, incremental=False):
    reader = PdfReader(io.BytesIO(pdf))
    carried = json.loads(reader.attachments[ATTACHMENT][0])
    change(carried)
    writer = PdfWriter(reader, incremental=True) if incremental else PdfWriter(clone_from=reader)
    (job_file,) = (each for each in writer.attachment_list if each.name == ATTACHMENT)
    job_file.content = json.dumps(carried).encode()
    writer.write(output := io.BytesIO())
    return output.getvalue()


def shift_the_value(carried):
    carried["result"]["values"][0]["certified"]["value"] += 1e-6


def test_issue_sign_and_verify(cli, cli_json, pki, tmp_path, monkeypatch):
    records.issue(draft())
    monkeypatch.setenv("METRO_KEY_PASSWORD", keys.PASSWORD)
    pdf = tmp_path / "signed.pdf"
    assert cli("certify", "sign", "CRM-0001", "--key", pki.signer, "--pdf", pdf).exit_code == 0
    found = cli_json("verify", pdf, "--trust", pki.authority)
    assert [check["outcome"] for check in found["checks"].values()] == ["confirmed"] * 5
    assert found["pages_unchanged"]
    cli("certify", "copy", "CRM-0001", tmp_path / "copy.pdf")
    assert (tmp_path / "copy.pdf").read_bytes() == pdf.read_bytes()
    assert pki.signer.read_bytes()[:200] not in records.store_path().read_bytes()


def test_poppler_agrees_that_it_is_signed_whole(signed, program, tmp_path):
    (pdf := tmp_path / "c.pdf").write_bytes(signed)
    report = subprocess.run([program("pdfsig"), "-nocert", pdf], capture_output=True, text=True)
    for words in ("ETSI.CAdES.detached", "Total document signed", "Signature is Valid"):
        assert words in report.stdout


def test_only_a_trusted_signature_vouches_for_the_pages(signed, pki, tmp_path):
    source = Source("c.pdf", signed)
    assert verify(source, [pki.authority]).pages_unchanged
    unknown = verify(source)
    assert (unknown.passed, unknown.pages_unchanged) == (True, False)
    assert "nothing shows that the pages are unchanged" in unknown.document.blocks[0].text
    namesake = keys.make(tmp_path).authority
    assert outcomes(signed, namesake)["signature"] == "failed"


def test_a_second_signature_renews_the_first(signed, tmp_path):
    later = keys.make(tmp_path, name="Later Authority")
    twice = signing.sign(signed, signing.read_key(later.signer, keys.PASSWORD))
    assert outcomes(twice, later.authority)["signature"] == "confirmed"


def test_signing_works_inside_an_event_loop_as_in_a_notebook(key):
    async def cell():
        return signing.signatures(signing.sign(study().pdf(), key))

    with ThreadPoolExecutor(1) as pool:
        (signature,) = pool.submit(asyncio.run, cell()).result()
    assert signature.intact and signature.whole_file


def test_one_changed_byte_fails(signed, pki):
    start = signed.rindex(b"/Contents <") + 11
    end, picker = signed.index(b">", start), random.Random(7)
    places = [
        0, len(signed) - 1, end - 1, signed.rindex(b"/AcroForm") + 2,
        signed.rindex(b"/ByteRange") + 2,
        *picker.sample(range(start), 25), *range(start + 1, start + 90, 4),
        *picker.sample(range(start, end), 25), *picker.sample(range(end, len(signed)), 15),
    ]  # fmt: skip
    for place in places:
        changed = bytearray(signed)
        changed[place] ^= 1
        assert outcomes(bytes(changed))["signature"] == "failed", place
    assert outcomes(bytes(changed), pki.authority)["signature"] == "failed"
    assert outcomes(signed + b"\n")["signature"] == "failed"


def test_a_changed_result_fails_with_or_without_a_signature(cli, signed, pki, tmp_path):
    updated = with_attachment(signed, shift_the_value, incremental=True)
    assert updated.startswith(signed)
    found = outcomes(updated, pki.authority)
    assert (found["result"], found["signature"]) == ("failed", "failed")
    (pdf := tmp_path / "c.pdf").write_bytes(with_attachment(draft().pdf(), shift_the_value))
    done = cli("verify", pdf)
    assert done.exit_code == 1
    assert re.search(
        r"stated as 4\.896271\d*, and comes out as 4\.89627\.", " ".join(done.stdout.split())
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda carried: carried["job"]["values"][0].update(value=5.0),
        lambda carried: carried["job"].update(kind="unknown"),
        lambda carried: carried["result"].pop("values"),
        lambda carried: carried["result"]["values"][1]["certified"].update(U=0.0146),
        lambda carried: carried["result"]["values"][1].update(u_hom=float("nan")),
        lambda carried: carried.update(result=[1]),
        lambda carried: carried.pop("job"),
    ],
)
def test_other_changes_to_the_attachment_fail(change):
    pdf = draft().pdf()
    assert outcomes(with_attachment(pdf, lambda carried: None))["result"] == "confirmed"
    assert outcomes(with_attachment(pdf, change))["result"] == "failed"


def test_job_and_result_changed_together_are_caught_by_the_issuers_records(key):
    pdf = records.certificate_pdf(records.issue(draft()).number).data

    def change(carried):
        shift_the_value(carried)
        carried["job"]["values"][0]["value"] += 1e-6

    found = outcomes(with_attachment(pdf, change))
    assert (found["result"], found["records"]) == ("confirmed", "failed")
    assert outcomes(signing.sign(pdf, key))["records"] == "not established"


def test_another_producers_serial_number_is_not_ours(signed):
    records.issue(draft(producer=draft().job.producer.replace(name="Another")))
    assert outcomes(signed)["records"] == "not established"


def test_replaced_and_withdrawn_certificates_fail(key):
    first = records.certificate_pdf(records.issue(draft()).number)
    second = records.certificate_pdf(records.revise("CRM-0001", draft(batch="2"), "Batch").number)
    assert "replaced by version 2" in verify(first).checks["in_force"].explanation
    assert (verify(first).passed, verify(second).passed) == (False, True)
    with pytest.raises(InputError, match="not a certificate in force"):
        records.save_signed(1, signing.sign(first.data, key), key.name)
    records.withdraw("CRM-0001", "It degraded.")
    assert "It degraded." in verify(second).checks["in_force"].explanation
    assert not verify(second).passed


def test_an_unsigned_report_says_what_it_cannot_show(pki):
    pdf = study().pdf()
    assert list(outcomes(pdf).values()) == ["confirmed"] * 2 + ["not established"] * 2
    assert outcomes(pdf, pki.authority)["signature"] == "failed"


def test_files_that_are_not_ours_are_bad_input(cli, tmp_path):
    blank = PdfWriter()
    blank.add_blank_page(100, 100)
    blank.write(tmp_path / "blank.pdf")
    (tmp_path / "text.pdf").write_text("bottle,value")
    newer = with_attachment(study().pdf(), lambda c: c.update(format="metro-evaluation 2"))
    (tmp_path / "newer.pdf").write_bytes(newer)
    for name, words in (("blank", "no job"), ("text", "not a PDF"), ("newer", "newer release")):
        done = cli("verify", tmp_path / f"{name}.pdf")
        assert (done.exit_code, words in done.stderr) == (2, True)
    done = cli("verify", tmp_path / "blank.pdf", "--trust", tmp_path / "text.pdf")
    assert "not a certificate" in done.stderr


def test_keys_that_cannot_sign(pki, tmp_path):
    for file, password, words in (
        (pki.signer, "wrong", "password is wrong"),
        (pki.authority, "", "not a PKCS#12"),
        (keys.make(tmp_path / "a", days=(-9, -1)).signer, keys.PASSWORD, "is valid from"),
        (keys.make(tmp_path / "b", use="key_encipherment").signer, keys.PASSWORD, "not meant for"),
    ):
        with recording() as raw, pytest.raises(InputError, match=words):
            signing.read_key(file, password)
        assert raw == [], "a key never becomes a record's raw input"


def test_no_address_in_a_signers_certificate_is_visited(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = x509.UniformResourceIdentifier(f"http://127.0.0.1:{listener.getsockname()[1]}/")
        oids = x509.AuthorityInformationAccessOID
        access = [x509.AccessDescription(oid, address) for oid in (oids.OCSP, oids.CA_ISSUERS)]
        lists = [x509.DistributionPoint([address], None, None, None)]
        extensions = x509.AuthorityInformationAccess(access), x509.CRLDistributionPoints(lists)
        made = keys.make(tmp_path, extensions=extensions)
        pdf = signing.sign(study().pdf(), signing.read_key(made.signer, keys.PASSWORD))
        assert outcomes(pdf, made.authority)["signature"] == "confirmed"
        assert outcomes(pdf)["signature"] == "not established"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_the_certificate_and_the_job_of_release_0_1(cli_json):
    found = verify(FIXTURES / "certificate.pdf", [FIXTURES / "certificate-authority.pem"])
    assert (found.passed, found.pages_unchanged) == (True, True)
    (value,) = cli_json("certify", "preview", FIXTURES / "certificate-job.json")["values"]
    assert value["certified"]["U"] == approx(
        2 * (1.15e-3**2 + 4.425e-5**2 + 1.72e-4**2) ** 0.5, rel=1e-3
    )
