"""The pH pages in Chromium, from upload to download."""

import openpyxl
import pypdf
import pytest

from reference_data import EXAMPLES


def test_harned_cell_from_upload_to_a_comparison(app, cli_json, tmp_path):
    slip = tmp_path / "slip.csv"
    slip.write_text("solution,temperature_C,molality,emf_V,pressure_Pa\nHCl,25,0.01,463.7,1002\n")
    app.open("harned")
    app.upload(slip)
    app.sees("Is it in millivolts?")
    app.sees("Is it in hPa")

    app.open("harned")
    app.upload(EXAMPLES / "harned-phthalate.toml", EXAMPLES / "harned-phthalate.csv")
    app.sees("4.0940 ± 0.0019")
    app.sees("Simulated data")
    assert "Extrapolation to zero chloride" in "".join(
        page.extract_text() for page in pypdf.PdfReader(app.download("PDF")).pages
    )
    assert "25 °C" in openpyxl.load_workbook(app.download("Workbook")).sheetnames
    direct = cli_json("harned", EXAMPLES / "harned-phthalate.toml")
    assert cli_json("harned", app.download("Job")) == direct

    app.click("Data and settings")
    app.click("hPa")
    app.click("They are already hPa")
    app.sees("pascals in a column headed hPa")
    app.click("Pa")
    app.click("They are already Pa")
    app.click("kPa")
    app.click("Convert them to kPa")
    app.fill("Bubbler depth / mm", "40")
    app.sees("0.22249")  # E° was 0.22251 V, and 40 mm are worth 20 µV
    app.click("Add to a comparison")
    app.main.get_by_role("heading", name="Key comparison").wait_for()
    app.fill("Name of your laboratory", "Our lab")
    app.click("Continue")
    app.main.get_by_text("pa⁰, Harned cell; 15 °C").click()
    app.click("Continue")
    app.sees("Added: pH by the Harned cell")


def test_differential_cell_and_conversion_from_upload_to_download(app, cli_json, tmp_path):
    app.open("differential")
    app.sees("electrode in the sample against the electrode in the standard")
    app.upload(*EXAMPLES.glob("differential-phthalate.*"))
    app.sees("4.0062 ± 0.0029")
    assert app.download("PDF").read_bytes().startswith(b"%PDF")
    assert "37 °C" in openpyxl.load_workbook(app.download("Workbook")).sheetnames
    at = cli_json("differential", app.download("Job"))["temperatures"][1]
    assert at["pH"]["value"] == pytest.approx(4.005 + 71e-6 / 0.05916, abs=1e-5)

    table = tmp_path / "values.csv"
    table.write_text("t (°C);pH;u\n25;6,8650;0,0010\n", encoding="utf-8")
    app.go("pH and pa⁰")
    app.upload(table)
    app.sees("needs the buffer's ionic strength")
    app.choose("Primary buffer", "Equimolal phosphate, 0.025 + 0.025 mol/kg (I = 0.1)")
    app.sees("6.9746 ± 0.0020")
    assert "6.9746" in pypdf.PdfReader(app.download("PDF")).pages[0].extract_text()
