"""From a pulse of current to a draft certificate, with reloads, and nothing retyped."""

import json
import statistics

from pypdf import PdfReader
from pytest import approx

from metro import submission
from reference_data import EXAMPLES
from tests.browser import App, serve

TRUTH = 4.89633  # mol/kg, the simulated bench's default


def report(app):
    """The text of the page's PDF, and the result that it carries."""
    pdf = PdfReader(app.download("PDF"))
    text = " ".join(page.extract_text() for page in pdf.pages)
    assert "imulated data" in text
    return text, json.loads(pdf.attachments["metro.json"][0])["result"]


def test_seven_runs_become_cmc_evidence_and_a_draft_certificate(chromium, tmp_path):
    with serve(tmp_path) as server, App(chromium, server.url, tmp_path) as app:
        app.open()
        app.page.get_by_role("textbox", name="Your name").fill("A. Analyst")
        app.page.keyboard.press("Enter")
        app.settle()
        app.go("Titrate")
        app.fill("Runs", 7)
        app.fill("Seed", 1)
        app.reload()
        assert app.page.get_by_role("textbox", name="Your name").input_value() == "A. Analyst"
        assert app.main.get_by_role("textbox", name="Operator").input_value() == "A. Analyst"
        app.main.get_by_role("button", name="Start").click()
        app.sees("7 of 7 runs finished", patience=4)
        app.settle()
        app.click("Curves, points and instruments")
        assert "Coulometric run" in PdfReader(app.download("Summary (PDF)")).pages[0].extract_text()
        app.click("Evaluate the 7 runs")
        app.reload()
        app.sees("mean of 7 runs")
        evaluated = report(app)[1]
        ours = evaluated["series"]["tc"]
        assert ours["value"] == approx(TRUTH, abs=ours["U"]) and ours["U"] < 0.003

        app.click("Validate")
        app.sees("normality")
        app.click("Make a submission")
        app.upload(EXAMPLES / "khp-form.xlsx")
        app.fill("Acronym", "OURS")
        app.reload()
        workbook = app.download("Workbook")
        sent = [each.value for each in submission.read(workbook).results]
        assert sent == approx([run["tc"]["value"] for run in evaluated["runs"]], rel=1e-14)

        app.go("Key comparison")
        app.upload(workbook, *sorted((EXAMPLES / "khp-submissions").glob("*.xlsx")))
        app.sees("7 of 8")
        (compared,) = report(app)[1]["measurands"]
        labs = {lab["lab"]: lab for lab in compared["labs"] if lab["included"]}
        assert (labs["OURS"]["value"], labs["OURS"]["u"]) == approx((ours["value"], ours["u"]))
        mean = statistics.fmean(
            *zip(*((x["value"], x["u"] ** -2) for x in labs.values()), strict=True)
        )
        assert compared["kcrv"]["value"] == approx(mean, rel=1e-12)

        app.click("Make CMC evidence")
        app.choose("Laboratory", "OURS")
        app.sees("Every claim is supported")
        assert "Supported" in report(app)[0]

        app.go("Key comparison")
        app.click("Use in a certificate")
        app.sees("cannot be issued: simulated data are behind it")
        text, certificate = report(app)
        assert "DRAFT" in text
        assert certificate["values"][0]["certified"]["value"] == compared["kcrv"]["value"]
        assert certificate["values"][0]["u_char"] == compared["kcrv"]["u"]
