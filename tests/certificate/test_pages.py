"""The certificate, records and verification pages in Chromium."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

from metro import certificate
from metro.materials import certified_value
from metro_app import records
from reference_data import EXAMPLES
from tests.browser import App, serve
from tests.certificate import keys
from tests.records.work import draft

CASES = Path(__file__).parent / "cases"


@pytest.fixture
def app(chromium, tmp_path, monkeypatch):
    """An app of its own, since these tests restore its records and set its producer."""
    with serve(tmp_path) as server, App(chromium, server.url, tmp_path) as session:
        monkeypatch.setenv("METRO_HOME", str(server.home))
        yield session


def upload_in_popover(app, path):
    with app.page.expect_response(lambda response: "upload_file" in response.url):
        field = app.page.get_by_test_id("stPopoverBody").locator("input[type=file]")
        field.set_input_files(str(path))
    app.settle()


def fill_in_popover(app, label, text):
    field = app.page.get_by_test_id("stPopoverBody").get_by_label(label, exact=True)
    field.fill(text)
    field.blur()
    app.settle()


def test_from_the_studies_to_a_signed_revised_and_withdrawn_certificate(app, cli_json, tmp_path):
    pki = keys.make(tmp_path / "keys")
    kcrv = cli_json("compare", EXAMPLES / "ccqm-k91.toml", "--save")["measurands"][0]["kcrv"]
    (texts := tmp_path / "c.json").write_text(draft(values=[]).job.to_json(), "utf-8")
    app.open("certificate")
    app.upload(texts)
    app.sees("cannot be issued until it has: A certified value")
    app.click("Contents")
    app.click("From the records")
    app.click("Use this record")
    app.sees("5 °C: uncertainty from homogeneity, uncertainty from stability")

    app.go("Stability")
    app.upload(EXAMPLES / "ccqm-k91-stability.csv")
    app.click("Use in a certificate")
    app.go("Homogeneity")
    app.upload(EXAMPLES / "ccqm-k91-homogeneity.csv")
    app.reload()
    app.click("Use in a certificate")
    app.reload()
    app.sees("No certified value matches")
    app.click("Every value")
    app.click("Continue")
    app.type_in_table(0, 7, "0,02 % rel (k = 2)")
    app.click("Material and approval")
    app.fill("Valid until", "03/04/2099")
    app.sees("Valid until: found “03/04/2099”")
    app.fill("Valid until", "3.4.2099")
    app.reload()
    app.sees("3 April 2099")

    app.click("Issue")
    app.click("Issue it now")
    assert "Not accepted: The certificate is valid for" in app.page.inner_text("body")
    app.click("I accept the draft's warnings")
    app.click("Issue it now")
    app.sees("Issued as CRM-0001, version 1")
    app.sees("ccqm-k91-stability.csv")
    first = records.contents(records.certificate("CRM-0001").number).result["values"][0]
    assert (first["certified"]["value"], first["u_char"]) == (kcrv["value"], kcrv["u"])
    parts = kcrv["u"], 4.4253e-5, first["u_lts"], 1e-4 * kcrv["value"]
    assert first["certified"]["u"] == approx(math.hypot(*parts))

    app.click("Sign")
    upload_in_popover(app, pki.signer)
    fill_in_popover(app, "Its password", keys.PASSWORD)
    app.click("Sign it")
    app.sees("SignatureSigned by Approver A")
    signed = app.download("Certificate")
    app.go("Verify a PDF")
    app.upload(signed)
    app.upload(pki.authority, nth=1)
    app.sees("Signature: confirmed")

    app.go("Records")
    app.click("Revise")
    app.click("Contents")
    app.click("Material and approval")
    app.fill("Batch", "**2** <b>")
    app.click("Issue")
    fill_in_popover(app, "Reason for the correction", "The batch was misprinted.")
    app.click("I accept the draft's warnings")
    app.click("Issue it now")
    app.sees("batch **2** <b>")
    second = records.certificate("CRM-0001")
    assert (second.version, records.contents(second.number).result["values"][0]) == (2, first)

    app.click("Withdraw")
    fill_in_popover(app, "Reason for the withdrawal", "It degraded.")
    app.click("Withdraw it")
    app.go("Verify a PDF")
    app.upload(signed)
    app.sees("This file does not verify. It was withdrawn")


def test_the_producer_and_the_care_of_the_records(app, cli, tmp_path):
    app.open("certificate")
    app.click("Producer")
    app.fill("Producer's name", "Institute A")
    app.upload(EXAMPLES / "specimen-logo.png", nth=1)
    app.click("Keep these details for every certificate")
    assert records.producer().logo_bytes == (EXAMPLES / "specimen-logo.png").read_bytes()
    app.open("certificate")
    for column, text in enumerate(("Fe", "mass fraction", "1,5", "%", "1 %")):
        app.type_in_table(0, column, text)
    app.sees("row 2, column “u(char)”: “1 %” could be relative or absolute")
    app.type_in_table(0, 4, "0.01")
    app.sees("(1.500 ± 0.020) %")
    assert json.loads(app.download("Job").read_text("utf-8"))["producer"]["name"] == "Institute A"

    cli("homogeneity", EXAMPLES / "ccqm-k91-homogeneity.csv", "--save")
    app.go("Records")
    backup = app.download("Back up")
    cli("records", "add-run", EXAMPLES / "khp-runs" / "run-1.csv")
    app.fill("Search", "replicate")
    app.click("Evaluate", nth=1)
    app.click("Evaluate them")
    app.sees("Opened: run-1.csv")
    app.go("Records")
    app.click("Restore")
    upload_in_popover(app, backup)
    app.click("Restore it")
    assert "The backup lacks 1 of the present records" in app.page.inner_text("body")
    app.click("Replace records that the backup lacks")
    app.click("Restore it")
    app.sees("Restored. Records: 1.")
    app.click("Reopen")
    app.sees("0.000044")


def test_a_term_keeps_its_unit_when_the_values_unit_is_edited(app):
    def certified():
        (known,) = certificate.read(app.download("Job")).values
        return certified_value(known).certified

    app.open("homogeneity")
    app.upload(CASES / "khp-hom-percent.csv")
    app.click("Use in a certificate")
    for column, text in ((2, "999.89"), (3, "mg/g"), (4, "0.03"), (6, "0.02")):
        app.type_in_table(0, column, text)
    app.sees("(999.89 ± 0.21) mg g⁻¹")

    app.type_in_table(0, 3, "mol/kg")
    app.sees("The value is in mol kg⁻¹, but the uncertainty from homogeneity is in %")
    app.click("Divide it by a sensitivity, which I will give")
    app.click("Continue")
    app.fill("Sensitivity, in % per mol kg⁻¹", "0.1")
    app.click("Continue")
    app.sees("(999.89 ± 0.21) mol kg⁻¹")
    app.type_in_table(0, 3, "mmol/kg")
    assert (certified().value, certified().U) == approx((999890, 210), rel=0.03)
