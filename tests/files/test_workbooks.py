"""Workbooks of each format are read as they look, and Metro's own open again as their jobs."""

import datetime
import io
import json
import subprocess

import openpyxl
import pytest
import xlsxwriter

from metro import InputError, Question, files
from metro.files import ReadOptions, Source
from metro.files._hidden import settle
from metro_app.evaluation import evaluate
from metro_app.methods import job_from_dict
from reference_data import EXAMPLES


def laboratory_workbook():
    output = io.BytesIO()
    book = xlsxwriter.Workbook(output, {"in_memory": True})
    sheet, style = book.add_worksheet("Résultats"), book.add_format
    raised, struck = style({"font_script": 1}), style({"font_strikeout": True})
    sheet.write_row(0, 0, ["lab", "value"])
    sheet.write_rich_string(0, 2, "u / mg kg", raised, "-1")
    sheet.write_row(1, 0, ["hidden", 1.5])
    sheet.set_row(1, options={"hidden": True})
    sheet.write_row(2, 0, ["struck", 2.5], struck)
    sheet.write_rich_string(3, 1, "10.3", raised, "2")
    sheet.write_rich_string(3, 2, "0.2", raised, "a")
    sheet.write(4, 1, 1.234, style({"num_format": '0.0" g/kg"'}))
    sheet.write(4, 2, 0.015, style({"num_format": "0.0%"}))
    sheet.write(4, 3, 0.05, style({"num_format": '"<"0.00'}))
    sheet.merge_range(5, 0, 6, 0, "Fe")
    sheet.write_datetime(5, 1, datetime.datetime(2024, 4, 3, 18), style({"num_format": 22}))
    sheet.write_row(6, 1, [7, 7, True])
    sheet.write_formula(9, 1, "=B7*2", None, 14)
    sheet.write_comment(9, 1, "not a cell")
    sheet.set_column(2, 2, options={"hidden": True})
    book.add_worksheet("Old").hide()
    book.worksheets()[1].write(0, 0, "never read")
    book.close()
    return output.getvalue()


@pytest.fixture(scope="module")
def study():
    from metro import materials

    job = materials.read_homogeneity(EXAMPLES / "ccqm-k91-homogeneity.csv")
    return evaluate(job.replace(simulated=True))


@pytest.fixture(scope="module")
def saved(tmp_path_factory, study):
    """A function that gives both workbooks as LibreOffice saves them in a format."""
    folder = tmp_path_factory.mktemp("workbooks")
    (folder / "lab.xlsx").write_bytes(laboratory_workbook())
    (folder / "report.xlsx").write_bytes(study.xlsx())

    def save(office, kind):
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        words = [office, profile, "--headless", "--convert-to", kind]
        words += ["--outdir", folder / kind, *folder.glob("*.xlsx")]
        subprocess.run(words, check=True, capture_output=True, timeout=600)
        return [files.load(folder / kind / f"{name}.{kind}") for name in ("lab", "report")]

    return save


def check_as_it_looks(source):
    (sheet,) = files.read_sheets(source)
    assert sheet.name == "Résultats"
    assert [(number, list(cells)) for number, cells in sheet.lines if number < 10] == [
        (1, ["lab", "value", "u / mg kg⁻¹"]),
        (2, ["hidden", 1.5]),
        (3, ["struck", 2.5]),
        (4, ["", "10.3²", "0.2ᵃ"]),
        (5, ["", "1.2340 g/kg", "1.5 %", "<0.05"]),
        (6, ["Fe", datetime.datetime(2024, 4, 3, 18)]),
        (7, ["Fe", 7, 7, True]),
    ]
    assert sheet.lines[-1] == (10, ["", 14])
    look = sheet.look
    assert (look.hidden_rows, look.hidden_columns) == ({2}, {2})
    assert (look.struck, look.merged, look.copies) == ({(3, 0), (3, 1)}, [(6, 0, 7, 0)], {(7, 0)})


def test_xlsx_is_read_as_it_looks():
    check_as_it_looks(Source("lab.xlsx", laboratory_workbook()))


def test_xlsx_with_its_texts_in_the_cells_is_read_as_it_looks():
    book = openpyxl.load_workbook(io.BytesIO(laboratory_workbook()), data_only=True, rich_text=True)
    book.save(output := io.BytesIO())
    check_as_it_looks(Source("lab.xlsx", output.getvalue()))


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsx"])
def test_what_libreoffice_saves(kind, program, saved, study):
    lab, report = saved(program("soffice"), kind)
    check_as_it_looks(lab)
    assert files.is_job_file(report) and not files.is_job_file(lab)
    assert job_from_dict(files.read_job_file(report)) == study.job
    with pytest.raises(InputError, match="damaged"):
        files.read_sheets(Source(lab.name, lab.data[:900]))


def test_hidden_and_struck_rows_are_asked_about():
    (sheet,) = files.read_sheets(Source("lab.xlsx", laboratory_workbook()))
    rows = sheet.lines[1:4]
    with pytest.raises(Question, match="row 2, row 3"):
        settle(sheet, rows, [0, 1], ReadOptions(), "lab.xlsx")
    kept, out, (warning,) = settle(sheet, rows, [0, 1], ReadOptions(hidden="skip"), "lab.xlsx")
    assert (kept, out, warning.code) == (rows[2:], {2, 3}, "reader.hidden-left-out")
    assert settle(sheet, rows, [0, 1], ReadOptions(hidden="use"), "lab.xlsx")[0] == rows
    assert settle(sheet, rows[2:], [0, 1], ReadOptions(), "lab.xlsx") == (rows[2:], set(), [])


def edited(study, change):
    book, output = openpyxl.load_workbook(io.BytesIO(study.xlsx())), io.BytesIO()
    change(book)
    book.save(output)
    return Source("report.xlsx", output.getvalue())


def test_a_change_to_the_visible_cells_is_never_passed_over(study):
    def change(book):
        cells = (cell for row in book.active.iter_rows() for cell in row)
        next(cell for cell in cells if isinstance(cell.value, float)).value = 12.5
        book.create_sheet("Mine")["A1"] = 3

    job = job_from_dict(files.read_job_file(edited(study, change)))
    warning = job.input_warnings[-1]
    assert (warning.code, warning.severity) == ("reader.workbook-changed", "severe")
    assert "“12.5”" in warning and "“Mine” is new" in warning
    assert job.replace(input_warnings=study.job.input_warnings) == study.job


@pytest.mark.parametrize(
    ("cell", "text", "said"), [("A1", "metro-workbook 2", "newer"), ("B2", "AAAA", "damaged")]
)
def test_a_newer_or_damaged_hidden_sheet_is_refused(study, cell, text, said):
    source = edited(study, lambda book: book["Metro data"].__setitem__(cell, text))
    with pytest.raises(InputError, match=said):
        files.read_job_file(source)


def test_a_command_writes_word_and_opens_its_own_workbook(cli, tmp_path):
    table, book, word = (
        EXAMPLES / "ccqm-k91-homogeneity.csv",
        tmp_path / "r.xlsx",
        tmp_path / "r.docx",
    )
    first = cli("homogeneity", table, "--json", "--xlsx", book, "--docx", word)
    assert word.read_bytes().startswith(b"PK")
    assert json.loads(cli("homogeneity", book, "--json").stdout) == json.loads(first.stdout)
