"""Every medium shows the same figures, and users' text as text."""

import csv
import io
import json
import re
import subprocess

import docx as python_docx
import openpyxl
import pytest
from pypdf import PdfReader

from metro import InputError, Notice, Quantity, coulometry, rounding
from metro.files import csv_bytes
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports import charts, docx, font_files, images, pdf, table_columns, terminal, xlsx
from reports import document as doc
from reports.text import typeset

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


def test_a_character_that_no_font_has_is_named_and_costs_no_other_file():
    unassigned = doc.Document("Lab \u0378", [])
    with pytest.raises(InputError, match=r"U\+0378.*METRO_FONT"):
        pdf.render(unassigned)
    sheet = openpyxl.load_workbook(io.BytesIO(xlsx.render(unassigned))).active
    assert sheet["A1"].value == word_file(unassigned).paragraphs[0].text == "Lab \u0378"


@pytest.mark.parametrize(
    ("pattern", "name"), [("notosanscjk", "中国计量院 한국표준 かな"), ("wqy", "台灣度量衡")]
)
def test_names_print_from_the_fonts_of_the_computer(pattern, name, monkeypatch, require):
    """Noto has PostScript outlines, and WenQuanYi has TrueType ones."""
    faces = [face for face in font_files.system_faces() if pattern in face.path.name.lower()]
    require("cjk-fonts", faces)
    monkeypatch.setattr(font_files, "system_faces", lambda: faces)
    (page,) = PdfReader(io.BytesIO(pdf.render(doc.Document("T", [doc.Text(name)])))).pages
    assert name in page.extract_text()


@pytest.mark.parametrize("lead", ["Lab ", "Lab Ⓐ "])
def test_hebrew_and_arabic_run_from_the_right(lead, tmp_path, program, monkeypatch):
    monkeypatch.setenv("METRO_FONT", str(font_files.folder() / "STIXGeneral.ttf"))
    blocks = [doc.Text(f"{lead}מכון התקנים 5"), doc.Text("معهد")]
    (path := tmp_path / "a.pdf").write_bytes(pdf.render(doc.Document("T", blocks)))
    boxes = subprocess.check_output([program("pdftotext"), "-bbox", path, "-"], text=True)
    words = [(float(x), word) for x, word in re.findall(r'<word xMin="([\d.]+)".*>(.+)<', boxes)]
    hebrew = [word for _, word in sorted(words) if "א" <= word[0] <= "ת"]
    assert hebrew == ["התקנים"[::-1], "מכון"[::-1]]  # Poppler lists the letters from the left
    assert "\ufeaa\ufeec\ufecc\ufee3" in boxes  # final, medial, medial and initial forms


LONG = doc.Document(
    "Long",
    [
        doc.Heading("Abstract", listed=False),
        *(
            block
            for number in range(1, 4)
            for block in (doc.Heading(f"Section {number}"), doc.Text("Words. " * 900))
        ),
        doc.Heading("Detail", 2),
        doc.Chart("A line", lambda: charts.xy("Time / s", "pH", [charts.line([0, 1], [4, 9])])),
        doc.Table("Results", ["Lab", typeset("*u*_{c}")], [["A", rounding.fixed(0.5, 2)]]),
        doc.Formula(r"u = \sqrt{\frac{s^2}{n}}", "u = s/√n"),
    ],
    contents=True,
)


def test_contents_and_bookmarks_point_at_their_sections():
    reader = PdfReader(io.BytesIO(pdf.render(LONG)))
    pages = [page.extract_text(extraction_mode="layout") for page in reader.pages]
    marks = {each.title: each for each in reader.outline if not isinstance(each, list)}
    for title in ("Section 2", "Section 3"):
        number = max(i for i, text in enumerate(pages) if title in text)
        assert reader.get_destination_page_number(marks[title]) == number
        assert re.search(rf"{title} +{number + 1}\n", pages[0])


def test_a_chart_in_a_pdf_is_a_vector_drawing():
    pages = PdfReader(io.BytesIO(pdf.render(LONG))).pages
    assert not any(page.images for page in pages)
    assert "Time / s" in " ".join(page.extract_text() for page in pages)


def word_file(document):
    return python_docx.Document(io.BytesIO(docx.render(document)))


def test_word_file_holds_text_as_text():
    file = word_file(DOCUMENT)
    figures, table = ([[cell.text for cell in row.cells] for row in t.rows] for t in file.tables)
    assert figures[1][1] == "(4.09355 ± 0.00082) mol kg⁻¹"
    assert table[1:] == [[text, "−1.23"] for text in TEXTS]
    assert "Simulated" in file.sections[0].header.paragraphs[0].text


def test_word_file_is_made_of_words_own_parts():
    file = word_file(LONG)
    styled = [(each.style.name, each.text) for each in file.paragraphs]
    assert {("Heading 1", "Section 2"), ("Heading 2", "Detail")} <= set(styled)
    assert [text for name, text in styled if name == "Caption"] == [
        "Figure 1. A line",
        "Table 1. Results",
    ]
    body = file.element.body
    fields = {text.split()[0] for text in body.xpath("//w:instrText/text()")}
    assert fields == {"TOC", "PAGEREF", "SEQ"}
    assert body.xpath("//m:rad//m:f/m:num/m:sSup//m:t/text()") == ["s", "2"]
    assert [run.font.subscript for run in file.tables[0].cell(0, 1).paragraphs[0].runs] == [
        None,
        True,
    ]
    assert len(file.inline_shapes) == 1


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


def words_from_the_left(document, tmp_path, program):
    (path := tmp_path / "a.pdf").write_bytes(pdf.render(document))
    boxes = subprocess.check_output([program("pdftotext"), "-bbox", path, "-"], text=True)
    found = re.findall(r'<word xMin="([\d.]+)" yMin="([\d.]+)".*>(.+)<', boxes)
    return [word for _, _, word in sorted(found, key=lambda w: (float(w[1]), float(w[0])))]


def test_numbers_after_a_hebrew_name_keep_their_order(tmp_path, program):
    document = doc.Document("T", [doc.Text("מכון: 4.5 ± 0.2")])
    words = words_from_the_left(document, tmp_path, program)
    assert words[1:5] == ["מכון"[::-1] + ":", "4.5", "±", "0.2"]


def test_abdullah_needs_no_special_font(monkeypatch):
    monkeypatch.setattr(font_files, "system_faces", list)
    assert pdf.render(doc.Document("عبد الله", [])).startswith(b"%PDF")


def test_no_line_parts_a_number_from_its_unit_or_its_sign():
    phrases = ["25 °C", "p < 0.05", "(4.1 ± 0.2) mol kg⁻¹", "95 %"]
    blocks = [doc.Text(f"{'i' * n} {', '.join(phrases * 4)}") for n in range(1, 40, 3)]
    (page,) = PdfReader(io.BytesIO(pdf.render(doc.Document("T", blocks)))).pages
    for phrase in phrases:
        assert page.extract_text().count(phrase) == 4 * len(blocks)


def test_a_narrow_table_is_not_stretched_and_a_wide_one_keeps_its_numbers_whole():
    def fitted(count):
        row = [rounding.fixed(1234.5678, 4)] * count
        table = doc.Table("T", ["x / (mol kg⁻¹)"] * count, [row])
        return table_columns.fitted(table, 480, lambda text, bold: 5 * len(text))

    (narrow,) = fitted(2)
    assert sum(column.width for column in narrow) < 240
    wide = fitted(20)
    assert sum(map(len, wide)) == 20 + len(wide) - 1
    for columns in wide:
        assert sum(column.width for column in columns) <= 480.001
        assert min(column.width for column in columns) >= 5 * len("(mol kg⁻¹)")


def test_in_print_a_caption_names_its_part_and_the_contents_follow_the_summary():
    parts = [doc.Part(name, [doc.Table("Budget", ["x"], [])]) for name in ("15 °C", "25 °C")]
    blocks = [doc.Note("Agrees."), doc.Table("Results", ["x"], []), doc.Parts("t", parts)]
    reader = PdfReader(io.BytesIO(pdf.render(doc.Document("T", blocks, contents=True))))
    order = ["Agrees.", "Contents", "Table 1. Results", "2. Budget: 15 °C", "3. Budget: 25 °C"]
    places = [reader.pages[0].extract_text().index(words) for words in order]
    assert places == sorted(places)


def test_a_logarithmic_axis_is_labelled_in_powers_of_ten():
    spec = charts.xy("x", "y", [charts.line([0, 1], [2e-7, 3e-3])], log_y=True)
    labels = re.findall(">(10[⁻⁰-⁹¹²³]+)<", images.svg(doc.Chart("", spec.copy)).decode())
    assert labels == ["10⁻⁷", "10⁻⁶", "10⁻⁵", "10⁻⁴", "10⁻³", "10⁻²"]


def test_the_last_label_of_an_axis_is_not_cut_off():
    spec = charts.xy("x", "y", [charts.points([4.892, 4.899], [0, 1])], x_domain=(4.892, 4.89904))
    drawing = images.svg(doc.Chart("", spec.copy)).decode()
    left = float(re.search(r'<g fill="none"[^>]*translate\(([\d.]+)', drawing)[1])
    centre = float(re.search(r'"middle" transform="translate\(([\d.]+)[^>]*>4\.899<', drawing)[1])
    assert left + centre + 16 <= images.WIDTH  # half of the label's width


def test_the_view_of_a_file_shows_numbers_as_a_sheet_does(cli, tmp_path):
    book = openpyxl.Workbook()
    for row in (["lab", "value", "u"], ["A", 14.68547 / 3, 0.001], ["B", 4.895, 0.001]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert "4.895156667 " in cli("compare", tmp_path / "a.xlsx", "--show-reading").stdout


def fonts_of(spec):
    drawing = images.draw([doc.Chart("", spec.copy)], "pdf")[0].result()
    return set(re.findall(r"/BaseFont ?/\w+\+(\w+)", drawing.decode("latin-1")))


def test_a_chart_is_set_in_the_fonts_that_come_with_metro():
    letters = [c for c in map(chr, range(0x2300)) if images._IN_LABEL_FONT.fullmatch(c)]
    labels = ["".join(letters[i : i + 15]) for i in range(0, len(letters), 15)]
    assert fonts_of(charts.bars(labels, [1] * len(labels), "kg⁻¹")) == {
        "LiberationSans",
        "DejaVuSans",
    }
    assert fonts_of(charts.bars(["CO₂", "pa⁰"], [1, 2], "x")) == {"DejaVuSans"}


def test_a_long_cause_takes_two_lines_of_the_diagram_and_is_not_cut():
    runs = sorted(EXAMPLES.glob("khp-runs/*.csv"))[:2]
    document = evaluate(coulometry.read(runs, EXAMPLES / "khp-settings.toml")).document
    (chart,) = (b for b in doc.walk(document.blocks) if "Causes" in getattr(b, "title", ""))
    texts = [row.get("text") for layer in chart.spec()["layer"] for row in layer["data"]["values"]]
    assert "Calibration of the voltmeter" in " ".join(filter(None, texts))
