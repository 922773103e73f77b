"""Every medium shows the same figures, and users' text as text."""

import csv
import io
import json

import openpyxl
import pytest
from pypdf import PdfReader

from metro import InputError, Notice, Quantity, rounding
from metro.files import csv_bytes
from reports import document as doc
from reports import pdf, terminal, xlsx

TEXTS = ["=1+1", "a<b", "R&D", '<img src="x"/>', "**x**", "[red]", "KIO₃ pa⁰ Łódź"]
DOCUMENT = doc.Document(
    "R&D <b>",
    [
        doc.KeyFigures([doc.Figure("Result", Quantity(4.093547, 0.000411, unit="mol/kg"))]),
        doc.Table("T", ["Name", "x"], [[text, rounding.fixed(-1.23456, 2)] for text in TEXTS]),
        doc.Note("\x1b[31mplain"),
    ],
    simulated=True,
)


def test_terminal():
    text = terminal.render(DOCUMENT)
    for words in (*TEXTS, "(4.09355 ± 0.00082) mol kg⁻¹", "-1.23", "Simulated"):
        assert words in text
    assert "\x1b" not in text


def test_pdf():
    text = PdfReader(io.BytesIO(pdf.render(DOCUMENT))).pages[0].extract_text()
    for words in (*TEXTS, "R&D <b>", "4.09355 ± 0.00082", "−1.23", "Simulated", "Page 1 of 1"):
        assert words in text


def test_a_character_that_the_font_lacks_is_named():
    with pytest.raises(InputError, match=r"计.*METRO_FONT"):
        pdf.render(doc.Document("计量", []))


def test_workbook():
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx.render(DOCUMENT))).active
    rows = {row[0].value: row for row in sheet.iter_rows()}
    for text in TEXTS:
        name, number = rows[text][:2]
        assert (name.data_type, number.value, number.number_format) == ("s", -1.23456, "0.00")
    assert any("Simulated" in str(text) for text in rows)


def test_an_exported_csv_holds_no_formula():
    text = csv_bytes([["=1+1", "@x", -1.5]]).decode("utf-8-sig")
    assert next(csv.reader([text])) == ["'=1+1", "'@x", "-1.5"]


def test_a_report_carries_its_job(cli, tmp_path):
    (table := tmp_path / "t.csv").write_text("lab,value,u\nA,1,1\nB,3,1\n")
    assert cli("compare", table, "--pdf", tmp_path / "t.pdf").exit_code == 0
    carried = json.loads(PdfReader(tmp_path / "t.pdf").attachments["metro.json"][0])
    assert [entry["value"] for entry in carried["job"]["entries"]] == [1, 3]
    assert carried["result"]["measurands"][0]["kcrv"]["value"] == 2


def test_a_severe_warning_comes_first_and_says_so_in_every_medium():
    warnings = ["A plain text.", Notice("The model does not fit.", "a.b", severity="severe")]
    document = doc.Document("T", doc.warning_notes(warnings))
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx.render(document))).active
    for text in (
        terminal.render(document),
        PdfReader(io.BytesIO(pdf.render(document))).pages[0].extract_text(),
        " ".join(str(row[0].value) for row in sheet.iter_rows()),
    ):
        assert text.count("Severe") == 1
        assert text.index("Severe warning: The model does not fit.") < text.index("A plain text.")
