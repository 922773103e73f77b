"""The submission page, and imported workbooks on the comparison page, in Chromium."""

import json
import zipfile

from pypdf import PdfReader
from pytest import approx

from metro import Notice, coulometry, ph, submission
from metro.submission.transfers import by_name
from metro_app import records
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from tests.submission import forms


def test_from_the_blank_form_to_a_filled_workbook(app, server, monkeypatch):
    monkeypatch.setenv("METRO_HOME", str(server.home))
    job = ph.read_harned(EXAMPLES / "harned-phthalate.toml")
    number = records.save(evaluate(job))

    app.open("submission")
    app.click("For the coordinator: issue a blank form")
    app.click("pH")
    app.fill("Comparison", "TEST-K2")
    app.fill("Optional temperatures / °C", "5; 50")
    app.main.get_by_test_id("stDataFrame").first.scroll_into_view_if_needed()
    app.settle()
    app.type_in_table(0, 0, "NMI")  # an acronym alone is enough
    assert len(zipfile.ZipFile(app.download("A form for each participant")).namelist()) == 1
    (table := app.folder / "dispatch.csv").write_text("Lab;Bottle;Mass / g\nNMI;17;1180,25\n")
    app.upload(table, nth=1)
    assert len(submission.read(app.download("Blank form")).temperatures) == 5
    forms_zip = zipfile.ZipFile(app.download("A form for each participant"))
    own = forms_zip.extract("TEST-K2-NMI.xlsx", app.folder)

    app.open("submission")
    app.upload(own)
    app.sees("result at 15 °C, 25 °C, 37 °C")
    app.click("From the records")
    app.page.get_by_role("textbox", name="Search").fill("Harned")
    app.page.keyboard.press("Enter")
    app.settle()
    app.click("Use this record")
    app.sees("4.0940 ± 0.0019")
    app.fill("Institute", "**Our** <b>institute</b>")
    app.fill("Date of this report", "someday")
    app.sees("found “someday”, but a date")
    app.fill("Date of this report", "31 Jan 2024")
    app.sees("mass on receipt")
    app.go("Home")
    app.go("Submission")
    app.sees("**Our** <b>institute</b>")
    sent = submission.read(app.download("Workbook"))
    assert (sent.label, sent.comparison, sent.simulated) == ("NMI", "TEST-K2", True)
    assert (sent.reported, sent.bottles[0].dispatch_g) == (forms.day("2024-01-31"), 1180.25)
    assert sent.temperatures[2].value == approx(ph.evaluate_harned(job)[25].pa0.value, rel=1e-15)
    app.click("Save to records")
    (saved,) = records.find("TEST-K2", kinds=["submission"])
    assert min(records.contents(saved.number).parents) >= number


def test_a_submission_joins_the_pile_and_the_draft_is_coded(app, tmp_path):
    pile = sorted((EXAMPLES / "khp-submissions").glob("*.xlsx"))
    ours = forms.assay(
        "OURS", [x + 1.4973 for x in forms.RESULTS], comparison="SIM-K1", measurand="KHP"
    )
    app.open("comparison")
    app.upload(*pile[:3])
    app.sees("3 of 3")
    app.go("Submission")
    app.upload(forms.saved(ours, tmp_path))
    app.sees("It has all that the protocol asks for")
    assert submission.read(app.download("Workbook")) == submission.read(tmp_path / "OURS.xlsx")
    app.click("Add to a comparison")
    app.sees("4 of 4")
    app.click("BETA")
    app.fill("Reason for excluding BETA", "a leak at BETA")
    (copy := tmp_path / "copy of gamma.xlsx").write_bytes(pile[4].read_bytes())
    app.upload(*pile[3:], copy)
    app.sees("6 of 8")
    app.sees("at least six results (it has 5)")
    app.sees("a leak at BETA")

    app.click("Data and settings")
    app.click("Sample")
    app.upload(EXAMPLES / "khp-homogeneity.csv", in_tab=True)
    app.sees("Between-bottle homogeneity")
    app.click("Earlier comparison")
    app.upload(EXAMPLES / "khp-earlier.csv", in_tab=True)
    app.sees("Degrees of equivalence, earlier and new")
    app.click("Report")
    app.click("Show the laboratories by code")
    app.sees("Lab 7")
    pdf = PdfReader(app.download("PDF"))
    texts = [page.extract_text() for page in pdf.pages] + [
        pdf.attachments["metro.json"][0].decode()
    ]
    texts.append(app.download("Job").read_text(encoding="utf-8"))
    texts = [text.replace('"zeta":', "") for text in texts]  # the key of the ζ score
    for name in ("ours", "alpha", "beta", "gamma", "zeta"):
        assert not any(name in text.casefold() for text in texts), name
    app.click("Confidential")
    assert "OURS,Lab" in app.download("Key to the codes").read_text(encoding="utf-8-sig")
    app.page.keyboard.press("Escape")
    app.click("Show the laboratories by code")
    app.click("Earlier comparison")
    app.click("Link through it")
    app.sees("linking")
    stored = json.loads(app.download("Job").read_text(encoding="utf-8"))
    assert (stored["link"], stored["simulated"], len(stored["submissions"])) == (True, True, 8)
    assert stored["entries"][0]["link_u"] == approx(0.00021)


def test_a_warning_and_the_chosen_model_reach_the_workbook(app, server, monkeypatch):
    monkeypatch.setenv("METRO_HOME", str(server.home))
    doubt = Notice("The balance was not levelled.", "x.balance", severity="severe")
    sent = evaluate(coulometry.read(EXAMPLES / "khp-runs").replace(input_warnings=[doubt]))
    records.save(sent)

    app.open("submission")
    app.upload(EXAMPLES / "khp-form.xlsx")
    app.click("From the records")
    app.page.get_by_role("textbox", name="Search").fill("Coulometric")
    app.page.keyboard.press("Enter")
    app.settle()
    app.click("Use this record")
    app.sees(doubt)
    name, chosen = list(by_name(sent.result.measured()).items())[1]
    app.choose("Result to submit", name)
    result = submission.evaluate(submission.read(app.download("Workbook")))
    assert result.results[0].value == approx(chosen.value, rel=1e-13)
    severe = [each.code for each in result.warnings if each.severe]
    assert severe == ["x.balance", "coulometry.ewf-counts-co2"]
