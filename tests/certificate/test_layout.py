"""The printed certificate, with much to say."""

import io
import re
import subprocess

import pytest
from pypdf import PdfReader

from metro import InputError, rounding
from metro.certificate import CertificateJob, Producer
from metro.materials import Property, Term
from metro_app import records
from metro_app.evaluation import evaluate
from reports import font_files
from tests.records.work import draft

LONG = "Polychlorinated biphenyls and organochlorine pesticides in freeze-dried mussel tissue, "


def value(name, number, u, quantity="mass fraction", unit="mg/kg"):
    terms = {
        term: Term(u=u / 2)
        for term in ("characterisation", "homogeneity", "stability", "transport")
    }
    return Property(name=name, quantity=quantity, value=number, unit=unit, **terms)


CASES = {
    "five temperatures": {
        "values": [value(f"{t} °C", 4 + t / 900, 0.0012, "pH", "") for t in (5, 15, 25, 37, 50)]
    },
    "ten analytes": {
        "values": [
            value(f"Analyte {i}", 1.2345678 * 10 ** (i - 4), 10 ** (i - 6)) for i in range(10)
        ],
        "k": "student",
    },
    "long names": {
        "material": LONG * 4,
        "code": "W" * 60,
        "batch": "2026/" * 12,
        "title": LONG,
        "approver_function": LONG * 3,
        "producer": Producer(name=LONG * 3, address="Line\n" * 12, contact="w" * 200),
        "description": (LONG * 30 + "\n\n") * 4,
        "values": [value(LONG * 2, 1234567.891, 0.021, LONG), value("x" * 90, 4.1e-12, 3e-15)],
    },
    "sixty analytes": {"values": [value(f"PCB {i}", 10 + i, 0.3) for i in range(60)]},
}


@pytest.mark.parametrize("case", CASES)
def test_every_number_is_printed_whole_and_within_the_margins(case, program):
    evaluation = draft(**CASES[case])
    pdf = records.certificate_pdf(records.issue(evaluation).number).data
    command = [program("pdftotext"), "-bbox", "-", "-"]
    boxes = subprocess.run(command, input=pdf, capture_output=True, check=True).stdout.decode()
    found = re.findall(r'xMin="(\S+)" yMin="\S+" xMax="(\S+)" yMax="\S+">([^<]*)', boxes)
    assert [word for left, right, word in found if float(left) < 53 or float(right) > 542.3] == []
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages]
    for each in evaluation.result.values:
        for number in rounding.pair(each.certified.value, each.certified.U, upward=True):
            assert re.search(rf"(^|\s){re.escape(str(number))}(\s|$)", "\n".join(pages))
    for number, text in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in text
        assert "CRM-0001" in text


@pytest.mark.parametrize(("upward", "printed"), [(True, "0.0042"), (False, "0.0041")])
def test_the_expanded_uncertainty_is_rounded_as_asked(upward, printed):
    table = draft(values=[value("Fe", 1.23456, 0.00206)], round_up=upward).document.values
    assert [str(cell) for cell in table.rows[0][2:4]] == ["1.2346", printed]


def test_users_text_stays_text():
    text = "a<b R&D <img src=x> *x* _{y} Łódź"
    pdf = draft(material=text, storage=text, values=[value(text, 1, 0.1)]).pdf()
    assert PdfReader(io.BytesIO(pdf)).pages[0].extract_text().count(text) >= 3


def test_an_empty_draft_prints_what_it_lacks():
    text = PdfReader(io.BytesIO(evaluate(CertificateJob()).pdf())).pages[0].extract_text()
    assert "DRAFT" in text
    assert "A certified value" in " ".join(text.split())


@pytest.mark.parametrize("field", ["material", "title", "safety", "approver_name", "accreditation"])
def test_a_character_that_the_font_lacks_is_named(field, monkeypatch):
    producer = draft().job.producer.replace(accreditation="\u0378")
    odd = draft(**{"producer": producer} if field == "accreditation" else {field: "\u0378"})
    monkeypatch.delenv("METRO_FONT", raising=False)
    with pytest.raises(InputError, match=r"U\+0378.*METRO_FONT"):
        records.issue(odd)
    assert records.count() == 0
    monkeypatch.setenv("METRO_FONT", str(font_files.folder() / "STIXGeneral.ttf"))
    odd = draft(storage="Ⓐ")
    assert "Ⓐ" in "".join(page.extract_text() for page in PdfReader(io.BytesIO(odd.pdf())).pages)
