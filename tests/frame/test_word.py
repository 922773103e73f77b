"""Word files: their equations, contents, numbering and scripts, also as LibreOffice shows them."""

import io
import re
import subprocess
from pathlib import Path

import docx as python_docx
import pytest
from PIL import ImageFont
from pypdf import PdfReader

from metro import comparison, rounding
from metro_app.cli import build
from metro_app.evaluation import evaluate
from reference_data import EXAMPLES
from reports import document as doc
from reports import docx, font_files

SECTIONS = [
    doc.Heading("Abstract", listed=False),
    *(
        block
        for number, title in enumerate(("Purpose", "Results", "Conclusions"), 1)
        for block in (doc.Heading(f"{number}  {title}"), doc.Text("Words. " * 1200))
    ),
    doc.Heading("Annex A  Method"),
]
EQUATIONS = {
    r"u^2 = \sum_i (c_i u_i)^2 + 7": "7",
    r"|x - y| \leq 8": "8",
    r"x \sim N(0, 9)": "∼",
    r"[\mathrm{H_3O^+}] + E^\circ + \gamma_\pm + s^* + 6": "6",
}


def body_of(*blocks):
    return python_docx.Document(io.BytesIO(docx.render(doc.Document("T", blocks)))).element.body


def test_a_sum_and_brackets_hold_their_content():
    body = body_of(doc.Formula(r"\sum_i (c_i u_i)^2 + |x|", ""))
    assert body.xpath("//m:nary/m:sub//m:t/text()") == ["i"]
    assert body.xpath("//m:nary/m:e/m:sSup/m:e/m:d//m:t/text()") == ["c", "i", "u", "i"]
    assert body.xpath("//m:oMath/m:d[m:dPr/m:begChr/@m:val='|']//m:t/text()") == ["x"]


def test_labels_and_functions_are_upright_and_variables_are_not():
    body = body_of(doc.Formula(r"x_\mathrm{R} = \max(u_\mathrm{hom}, \mathrm{p}a)", ""))
    assert body.xpath("//m:r[m:rPr/m:nor]/m:t/text()") == ["R", "max", "hom", "p"]


@pytest.mark.parametrize("latex", ["(a + b", "a + b)", r"\frac{a}"])
def test_an_equation_that_cannot_be_converted_is_given_as_text(latex):
    body = body_of(doc.Formula(latex, "as text"))
    assert not body.xpath("//m:oMath") and "as text" in body.xpath("//w:t/text()")


@pytest.mark.parametrize("estimator", ["weighted-mean", "dersimonian-laird", "reml", "huber"])
def test_every_equation_of_a_comparison_is_editable(estimator):
    job = comparison.read(EXAMPLES / "ccqm-k25-pcb28.csv").replace(estimator=estimator)
    formulas = [b for b in doc.walk(evaluate(job).document.blocks) if isinstance(b, doc.Formula)]
    assert len(body_of(*formulas).xpath("//m:oMath")) == len(formulas) > 3


def test_arabic_and_hebrew_are_marked_and_the_numbers_after_them_are_not():
    body = body_of(doc.Text("By מכון התקנים (5 ± 2) and المعهد القومي."))
    assert body.xpath("//w:r[w:rPr/w:rtl]/w:t/text()") == ["מכון התקנים", "المعهد القومي"]


def test_a_table_fits_the_page_and_repeats_its_header():
    headers = ["Laboratory", *(f"Value {n}" for n in range(24))]
    table = doc.Table("T", headers, [["A", *[rounding.fixed(-4.123456, 6)] * 24]] * 60)
    parts = body_of(table).xpath("w:tbl")
    assert sum(len(part.xpath("w:tblGrid/w:gridCol")) - 1 for part in parts) == 24
    for part in parts:
        assert sum(map(int, part.xpath("w:tblGrid/w:gridCol/@w:w"))) <= 170 / 25.4 * 1440
        assert part.xpath("w:tr[w:trPr/w:tblHeader]/w:tc[1]//w:t/text()") == ["Laboratory"]


@pytest.mark.parametrize("count", range(4, 12))
def test_a_number_fits_its_column_even_in_a_wider_font_than_calibri(count):
    number = rounding.fixed(-0.0000459, 7)
    table = doc.Table("T", ["x"] * count, [[number] * count], strong=frozenset({0}))
    file = python_docx.Document(io.BytesIO(docx.render(doc.Document("T", [table]))))
    font = ImageFont.truetype(font_files.folder() / "DejaVuSans-Bold.ttf", 1000)
    for cell in (cell for part in file.tables for cell in part.rows[1].cells):
        size = cell.paragraphs[0].style.font.size.pt
        assert font.getlength(cell.text) / 1000 * size + 7 <= cell.width.pt  # with its margins


def test_a_date_in_a_narrow_column_is_not_broken():
    row = ["2025-01-31 to 2025-02-02", "A long comment. " * 20]
    assert len(body_of(doc.Table("T", ["When", "Comment"], [row])).xpath("//w:noBreakHyphen")) == 4


def test_key_figures_that_follow_each_other_are_one_table():
    (table,) = body_of(*(doc.KeyFigures([doc.Figure(name, 1)]) for name in "AB")).xpath("w:tbl")
    assert table.xpath("w:tr/w:tc[1]//w:t/text()") == ["Quantity", "A", "B"]


def test_every_command_that_writes_a_report_writes_it_for_word_too():
    import typer.main

    def commands(group, path=""):
        for name, command in group.commands.items():
            if hasattr(command, "commands"):
                yield from commands(command, f"{name} ")
            else:
                yield path + name, {flag for each in command.params for flag in each.opts}

    found = dict(commands(typer.main.get_command(build())))
    lacking = {name for name, flags in found.items() if "--pdf" in flags and "--docx" not in flags}
    # An issued certificate has no editable copy.
    assert lacking <= {f"certify {name}" for name in ("issue", "revise", "extend", "sign")}
    assert "--docx" in found["records report"] & found["compare"]


@pytest.fixture(scope="module")
def shown(program, require, tmp_path_factory):
    """The pages of a long report with equations, as LibreOffice lays them out."""
    office = Path(program("soffice"))
    require("libreoffice-math", list(office.resolve().parent.glob("*smlo.*")))
    folder = tmp_path_factory.mktemp("word")
    blocks = [*SECTIONS, *(doc.Formula(latex, "") for latex in EQUATIONS)]
    (folder / "a.docx").write_bytes(docx.render(doc.Document("T", blocks, contents=True)))
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "pdf", "a.docx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return [page.extract_text() for page in PdfReader(folder / "a.pdf").pages]


def test_libreoffice_numbers_the_sections_and_fills_in_the_contents(shown):
    for heading in ("2 +Results", "3 +Conclusions", "Annex A +Method"):
        (page,) = (n for n, text in enumerate(shown, 1) if re.search(f"(?m)^{heading} *$", text))
        assert page > 1 and re.search(rf"{heading}\.+ *{page}\b", shown[0])


def test_libreoffice_shows_each_equation_to_its_end(shown):
    text = " ".join(shown).rpartition("Annex A")[2]
    assert "¿" not in text and "∨" not in text
    for sign in EQUATIONS.values():
        assert sign in text
