"""The workbook in LibreOffice: recalculated, and edited by a macro as a participant would."""

import statistics
import subprocess
from xml.sax.saxutils import escape

import openpyxl
import pytest
from pytest import approx

from metro import submission
from reference_data import EXAMPLES
from tests.submission import forms

_MACRO = """
Function Opened(url)
    Dim how(0) As New com.sun.star.beans.PropertyValue
    how(0).Name = "Hidden" : how(0).Value = True
    Opened = StarDesktop.loadComponentFromURL(url, "_blank", 0, how())
End Function

Sub Store(book, url)
    Dim how(0) As New com.sun.star.beans.PropertyValue
    how(0).Name = "FilterName" : how(0).Value = "Calc MS Excel 2007 XML"
    book.calculateAll()
    book.storeToURL(url, how())
    book.close(True)
End Sub

Sub Main
{}
End Sub
"""


def _install(profile, macro):
    library = profile / "user" / "basic" / "Standard"
    library.mkdir(parents=True, exist_ok=True)
    (library / "Module1.xba").write_text(
        '<?xml version="1.0" encoding="UTF-8"?><script:module script:name="Module1" '
        'xmlns:script="http://openoffice.org/2000/script" script:language="StarBasic">'
        f"{escape(_MACRO.format(macro))}</script:module>",
        encoding="utf-8",
    )


def _typing(sheet, cell, value):
    kind, text = ("String", f'"{value}"') if isinstance(value, str) else ("Value", value)
    return (
        f'book.Sheets.getByName("{sheet}").getCellRangeByName("{cell.coordinate}").{kind} = {text}'
    )


@pytest.fixture(scope="module")
def session(program, tmp_path_factory):
    """Each job with its workbook, and with what LibreOffice saved after its edits."""
    folder = tmp_path_factory.mktemp("libreoffice")
    blank = submission.blank(comparison="TEST-K1")
    results, budget, who = (forms.opened(blank)[n] for n in ("Results", "Budget", "Participant"))
    filled = forms.opened(forms.assay())["Results"]
    third = forms.under(filled, "Result /").row + 1
    edits = {
        "edited": [
            _typing("Results", forms.under(filled, "Result /"), 3.398),
            f'book.Sheets.getByName("Results").Rows.insertByIndex({third}, 1)',
            _typing("Results", forms.under(filled, "Result /", 3), 3.3997),
            'book.Sheets.getByName("Results").Rows.insertByIndex(2, 3)',
            'book.Sheets.getByName("Budget").Columns.insertByIndex(0, 1)',
        ],
        "by hand": [
            _typing("Participant", forms.beside(who, "Acronym"), "HAND"),
            _typing("Results", forms.beside(results, "Coverage factor"), 2),
            *(_typing("Results", forms.under(results, "Result /", i), i) for i in range(1, 21)),
            _typing("Budget", forms.under(budget, "Standard uncertainty"), 0.5),
            _typing("Budget", forms.under(budget, "Sensitivity"), -6),
            _typing("Budget", forms.under(budget, "Contribution", 2), 4),
        ],
    }
    jobs = {
        "edited": forms.assay(), "by hand": blank, "assay": forms.assay(), "pH": forms.ph(),
        "blank": blank, "blank pH": submission.blank("pH", temperatures=[15, 25]),
        "stated": forms.assay(u=2e-4, results=[3.4]),
        "khp": submission.read(EXAMPLES / "khp-submissions" / "beta.xlsx"),
        "harned": submission.read(EXAMPLES / "ph-submissions" / "beta.xlsx"),
    }  # fmt: skip
    lines, found = [], {}
    for name, job in jobs.items():
        ours, theirs = forms.saved(job, folder, name), folder / f"{name} saved.xlsx"
        lines += [f'book = Opened("{ours.as_uri()}")', *edits.get(name, ())]
        lines.append(f'Store(book, "{theirs.as_uri()}")')
        found[name] = job, ours, theirs
    profile = folder / "profile"
    office = [program("soffice"), "--headless", f"-env:UserInstallation={profile.as_uri()}"]
    subprocess.run([*office, "--terminate_after_init"], check=True, timeout=300)
    _install(profile, "\n".join(lines))
    subprocess.run([*office, "macro:///Standard.Module1.Main"], check=True, timeout=300)
    return found


@pytest.mark.parametrize("name", ["assay", "pH", "blank", "blank pH", "stated", "khp", "harned"])
def test_recalculation_agrees_with_the_stored_values(session, name):
    _, ours, theirs = session[name]
    stored, worked = (openpyxl.load_workbook(path, data_only=True) for path in (ours, theirs))
    book = openpyxl.load_workbook(ours)
    cells = [c for sheet in book for row in sheet.iter_rows() for c in row if c.data_type == "f"]
    assert len(cells) > 20
    for cell in cells:
        one, other = (each[cell.parent.title][cell.coordinate].value for each in (stored, worked))
        assert one is not None
        assert one == (other if isinstance(other, str) else approx(other, rel=1e-9)), cell


@pytest.mark.parametrize("name", ["assay", "pH", "blank", "blank pH", "stated"])
def test_saving_alone_changes_nothing(session, name):
    job, _, theirs = session[name]
    assert submission.read(theirs) == job


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_form_saved_in_another_format(session, program, tmp_path, kind):
    jobs = {session[name][1]: session[name][0] for name in ("assay", "pH")}
    profile = f"-env:UserInstallation={(session['pH'][1].parent / 'profile').as_uri()}"
    words = [program("soffice"), "--headless", profile, "--convert-to", kind, *jobs]
    subprocess.run(words, cwd=tmp_path, check=True, timeout=300)
    for ours, job in jobs.items():
        saved = tmp_path / f"{ours.stem}.{kind}"
        assert submission.is_submission(saved)
        assert submission.read(saved).model_dump() == job.model_dump()


def test_an_edited_submission_imports_with_the_right_mean(session, cli_json):
    _, _, path = session["edited"]
    values = [3.398, *forms.RESULTS[1:], 3.3997]
    shown = forms.beside(openpyxl.load_workbook(path, data_only=True)["Results"], "Mean").value
    assert shown == approx(statistics.mean(values), rel=1e-14)
    outcome = cli_json("compare", path, session["khp"][1])
    lab = next(each for each in outcome["measurands"][0]["labs"] if each["lab"] == "NMI")
    assert (lab["value"], lab["u"], lab["U"]) == approx((shown, 1e-4, 2.8e-4), rel=1e-13)
    assert outcome["submissions"][0]["results"][0]["n"] == 7
    assert not [text for text in outcome["warnings"] if "The form shows" in text]


def test_a_blank_form_filled_by_hand_and_past_its_ruled_rows(session):
    _, _, path = session["by hand"]
    sheet = openpyxl.load_workbook(path, data_only=True)["Results"]
    assert (forms.beside(sheet, "Mean").value, forms.beside(sheet, "Expanded").value) == (10.5, 10)
    result = submission.evaluate(submission.read(path))
    assert (result.lab, result.results[0].n) == ("HAND", 20)
    assert (result.results[0].result.value, result.results[0].result.u) == (10.5, 5)
