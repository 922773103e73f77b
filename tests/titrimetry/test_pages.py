"""The pages of endpoints and purity in Chromium, from upload to download."""

import json

import openpyxl
import pypdf
import pytest

from reference_data import EXAMPLES

CURVES = sorted((EXAMPLES / "kio3-curves").iterdir())


def pdf_text(path):
    return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)


def test_curves_go_from_upload_to_endpoints_and_on_to_a_purity(app, cli_json):
    app.open("endpoint")
    app.upload(*CURVES)
    app.sees("With an endpoint")
    assert "standard-4" in pdf_text(app.download("PDF"))
    assert "sample-1" in openpyxl.load_workbook(app.download("Workbook")).sheetnames

    app.click("Use for a purity")
    app.sees("formula, or its molar mass, is needed")
    app.fill("Formula", "KIO3")
    app.fill("Moles of titrant per mole", "6")
    app.fill("Nominal concentration / (mol L⁻¹)", "1,0")
    app.sees("taken as 100 %")
    app.click("Standard")
    app.fill("Purity of the standard / %", "99.94")
    app.fill("Uncertainty / %", "0.05")
    app.sees("the coverage factor k is needed")
    app.fill("Coverage factor k", "2")
    app.sees("Simulated data")
    result = cli_json("purity", app.download("Job"))
    assert result["purity"]["value"] == pytest.approx(99.70, abs=0.03)  # as simulated
    inputs = {each["name"]: each for each in result["budget"]["inputs"]}
    assert inputs["P_std"]["u"] == pytest.approx(0.00025)


def test_purity_from_upload_to_download(app, cli_json, tmp_path):
    app.open("purity")
    app.fill("Formula", "KIO3")  # settings typed before the data come are kept
    app.fill("Moles of titrant per mole", "6")
    app.fill("Nominal concentration / (mol L⁻¹)", "1")
    app.upload(EXAMPLES / "kio3-purity.csv")
    app.sees("(99.76 ± 0.24) %")
    app.type_in_table(5, 1, "339.0")
    app.sees("mass in mg where g is needed")
    assert "99.76" not in app.text()

    app.upload(EXAMPLES / "kio3-curves.toml", *CURVES)
    direct = cli_json("purity", EXAMPLES / "kio3-curves.toml")["purity"]
    assert cli_json("purity", app.download("Job"))["purity"] == pytest.approx(direct)

    app.click("Examples")
    app.click("Purity of potassium iodate")
    app.sees("(99.70 ± 0.24) %")
    app.sees("where the paper has 99.76 % and 0.12 %")
    assert "Cause and effect" in pdf_text(app.download("PDF"))
    cells = {
        c
        for sheet in openpyxl.load_workbook(app.download("Workbook"))
        for row in sheet.values
        for c in row
    }
    assert any(isinstance(cell, float) and abs(cell - 99.70015) < 1e-5 for cell in cells)
    assert json.loads(app.download("Job").read_text())["kind"] == "purity"


def test_a_drag_on_the_chart_sets_the_window(app, cli_json):
    app.open("endpoint")
    app.upload(EXAMPLES / "phosphoric-acid-curve.csv")
    app.sees("the steepest of 2")
    app.settle()
    app.click("Data and settings")
    chart = app.page.locator("[class*='st-key-endpoint-window'] .vega-embed")
    chart.locator("canvas, svg").first.hover()  # waits until it is drawn and at rest
    chart.evaluate("chart => chart.scrollIntoView({block: 'center'})")
    app.settle()
    box = chart.bounding_box()
    app.page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 60)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 0.95 * box["width"], box["y"] + 70, steps=5)
    app.page.mouse.up()
    app.page.get_by_text("the steepest of 2").wait_for(state="detached")
    (curve,) = cli_json("endpoint", app.download("Job"))["curves"]
    assert [round(end["value"], 1) for end in curve["endpoints"]] == [8.5]
