"""The comparison page in Chromium, and with it the frame that all pages share."""

import csv
import json
import time
import zipfile

import openpyxl
from pypdf import PdfReader
from pytest import approx

from reference_data import EXAMPLES
from tests.browser import PATIENCE
from tests.comparison.test_reference_value import LINK


def test_k91_from_a_workbook_to_the_reports(app, tmp_path):
    book = openpyxl.Workbook()
    with (EXAMPLES / "ccqm-k91.csv").open(encoding="utf-8") as file:
        for i, row in enumerate(csv.reader(file)):
            book.active.append([*row[:2], *map(float if i else str, row[2:4]), *row[4:]])
    book.save(upload := tmp_path / "k91.xlsx")
    app.open()
    app.go("Key comparison")
    app.upload(upload)
    app.sees("KCRV, 25 °C4.09355 ± 0.00082")

    text = "".join(page.extract_text() for page in PdfReader(app.download("PDF")).pages)
    for words in ("Draft A", "4.09355 ± 0.00082", "thermostat malfunction", "light shines"):
        assert words in text
    rows = openpyxl.load_workbook(app.download("Workbook"))["Report"].iter_rows()
    _, value, spread, *_ = next(row for row in rows if row[0].value == "KCRV, 25 °C")
    assert (value.value, spread.value) == approx((4.093547, 0.000822), abs=1e-6)
    assert value.number_format == spread.number_format == "0.00000"


def test_a_tick_moves_the_kcrv_and_the_work_is_kept(app):
    app.open()
    app.click("CCQM-K91: pH of a phthalate buffer")
    app.click("25 °C")
    app.click("CENAM")
    app.sees("4.09381 ± 0.00067")
    reason = "**late** <img src=x> ![](http://127.0.0.1:9/a.png) :smile:"
    app.fill("Reason for excluding CENAM", reason)
    app.go("Home")
    app.go("Key comparison")
    app.sees(reason)
    job = app.download("Job")
    app.click("Clear")
    assert "4.09381" not in app.text()
    app.click("Undo")
    app.sees("4.09381 ± 0.00067")

    app.open("comparison")
    app.sees("4.09381 ± 0.00067")  # from the draft
    app.click("Clear")
    assert "4.09381" not in app.text()
    app.upload(job)
    app.sees("4.09381 ± 0.00067")


def test_doubtful_files_lead_to_questions(app, tmp_path):
    (table := tmp_path / "t.csv").write_text("Wer;Gehalt;U\n**A**;1,50;0,4\nB;1,70;0,4\n")
    app.open("comparison")
    app.upload(table)
    app.choose("Laboratory", "Wer")
    app.choose("Result", "Gehalt")
    app.click("Read it this way")
    app.fill("Coverage factor k", "2")
    app.click("Read it this way")
    app.sees("1.60 ± 0.28")
    assert app.main.get_by_test_id("stCheckbox").get_by_text("**A**", exact=True).count() == 1


def test_each_of_several_files_is_asked_about_apart(app, tmp_path):
    tables = {
        "a.csv": "Wer;Gehalt (mg/kg);U\nA;1,50;0,4\n",
        "b.csv": "lab,value (µg/kg),U\nB,1700,300\n",
        "c.csv": "lab,value (mg/kg),u\nC,1.6,0.25\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text, "utf-8")
    app.open("comparison")
    app.upload(*(tmp_path / name for name in tables))
    app.choose("Laboratory", "Wer")
    app.choose("Result", "Gehalt (mg/kg)")
    app.click("Read it this way")
    for name, k in (("a.csv", 2), ("b.csv", 3)):
        app.sees(f"{name}, column “U”")
        app.fill("Coverage factor k", k)
        app.click("Read it this way")
    entries = json.loads(app.download("Job").read_text("utf-8"))["entries"]
    assert {e["lab"]: (e["value"], e["u"], e["unit"]) for e in entries} == {
        "A": (1.5, 0.2, "mg/kg"), "B": (1.7, 0.1, "mg/kg"), "C": (1.6, 0.25, "mg/kg"),
    }  # fmt: skip


def test_a_coordinators_day_with_reloads(app, server, tmp_path):
    tables = {
        "a.csv": "analyte,lab,value,u,unit\nPb,A,1.5,0.2,mg/kg\nPb,X,9.0,0.2,mg/kg\n",
        "bad.csv": "lab,value,u,unit\nC,soon,0.2,mg/kg\n",
        "b.csv": "lab,value,u,unit\nB,1700,200,ug/kg\n",
        "c.csv": "lab,value,u,unit\nC,1.6,0.2,mg/kg\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    app.open("comparison")
    app.upload(tmp_path / "a.csv", tmp_path / "bad.csv")
    app.reload()
    app.click("Go on without bad.csv")
    app.sees("Opened: a.csv. Not opened: bad.csv.")
    tick = app.main.get_by_test_id("stCheckbox").first
    place = tick.bounding_box()
    app.click("X")
    app.sees("(1.50 ± 0.40) mg kg⁻¹")
    assert tick.bounding_box() == place

    app.upload(tmp_path / "b.csv")
    app.reload()
    app.click("Add to the earlier data instead")
    app.sees("(1.60 ± 0.28) mg kg⁻¹")
    app.click("Data and settings")
    app.click("Tables that I open next join these results")
    app.upload(tmp_path / "c.csv")
    app.sees("(1.60 ± 0.23) mg kg⁻¹")

    app.click("Data and settings")
    app.click("Report")
    scope, deadline = "Lead in fresh water", time.monotonic() + PATIENCE
    app.main.get_by_role("textbox", name="How far the light").fill(scope)  # and does not leave it
    while not any(scope in each.read_text() for each in server.home.glob("drafts/*/*.jsonl")):
        assert time.monotonic() < deadline
        app.page.wait_for_timeout(200)
    app.reload()
    text = " ".join(page.extract_text() for page in PdfReader(app.download("PDF")).pages)
    with zipfile.ZipFile(app.download("Word")) as word:
        assert scope in text and scope in word.read("word/document.xml").decode()
    with zipfile.ZipFile(app.download("Note for the coordinator (Word)")) as word:
        assert "Authors" in word.read("word/document.xml").decode()


def test_pasting_and_typing(app):
    app.open("comparison")
    app.click("Paste")
    app.page.get_by_role("textbox", name="Cells copied").fill("lab\tvalue\tu\nA\t1\t1\nB\t2\t1\n")
    app.click("Read")
    app.sees("1.5 ± 1.4")
    app.click("Data and settings")
    app.type_in_table(row=0, column=2, text="1,8")
    app.sees("1.9 ± 1.4")
    app.click("Statistics")
    app.choose("Estimator", "Arithmetic mean")
    app.sees("1.90 ± 0.20")
    app.click("Data and settings")  # a shut fold's fields are not drawn, and still count
    app.sees("1.90 ± 0.20")
    app.click("Data and settings")
    app.click("Results")
    app.type_in_table(row=1, column=2, text="2,4")
    app.sees("2.10 ± 0.60")
    app.click("Statistics")
    app.fill("Molar mass / (g mol⁻¹)", "heavy")
    app.sees("found “heavy”, but a number is needed")
    assert "2.10 ± 0.60" not in app.text()


def test_linking_data_are_used_on_request_as_by_the_command(app, cli_json, tmp_path):
    (table := tmp_path / "link.csv").write_text(LINK)
    app.open("comparison")
    app.upload(table)
    app.sees(cli_json("compare", table)["warnings"][0][1:])
    app.sees("(10.000 ± 0.014) mg kg⁻¹")
    app.click("Evaluate as a link")
    app.sees("(9.700 ± 0.028) mg kg⁻¹")


def test_a_result_from_another_page_joins_under_its_name(app, tmp_path):
    (first := tmp_path / "a.csv").write_text("lab,value,u,unit\nA,1.7,0.1,mg/kg\n")
    (series := tmp_path / "b.csv").write_text("value (µg/kg)\n1400\n1500\n1600\n")
    app.open("comparison")
    app.upload(first)
    app.sees("(1.70 ± 0.20) mg kg⁻¹")
    app.go("Validation")
    app.upload(series)
    app.click("Add to a comparison")
    app.fill("Name of your laboratory", "OURS")
    app.click("Continue")
    app.sees("2 of 2")
    entry = json.loads(app.download("Job").read_text("utf-8"))["entries"][1]
    assert (entry["lab"], entry["unit"]) == ("OURS", "mg/kg")
    assert (entry["value"], entry["u"], entry["dof"]) == approx((1.5, 0.1 / 3**0.5, 2))


def test_replicates_and_a_limit_reach_a_report_with_the_coordinators_words(app, tmp_path):
    (table := tmp_path / "t.csv").write_text("lab,value\nA,1.0\nA,1.2\nB,2.1\nC,3.1\nD,<0.5\n")
    app.open("comparison")
    app.upload(table)
    app.click("Use: Arithmetic mean")
    app.sees("2.1 ± 1.2")
    app.click("Data and settings")
    app.click("Sections")
    app.click("Edit the first draft")
    app.fill("Authors", "A. Coordinator")
    job = json.loads(app.download("Job").read_text("utf-8"))
    assert (job["entries"][0]["replicates"], job["entries"][3]["reported_as"]) == ([1, 1.2], "<0.5")
    assert job["report"]["authors"] == "A. Coordinator" and "2.1 ± 1.2" in job["report"]["abstract"]
