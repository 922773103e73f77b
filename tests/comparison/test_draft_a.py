"""The printed report, the note for the coordinator, and the KCDB's table."""

import io

import openpyxl
from pytest import approx

from metro import comparison
from metro.comparison.earlier import read_earlier
from metro.files import ReadOptions, Source
from reference_data import EXAMPLES
from reports import document as doc
from reports import xlsx
from reports.comparison import coordinator, document, first_drafts
from reports.text import as_plain

K91 = comparison.read(EXAMPLES / "ccqm-k91.toml")


def printed(job, kind):
    blocks = doc.walk(document(comparison.evaluate(job)).blocks)
    return [block for block in blocks if isinstance(block, kind)]


def test_k91_has_the_sections_of_the_published_report_in_its_order():
    headings = iter(each.text for each in printed(K91, doc.Heading))
    for words in (
        "Abstract", "Purpose", "Time schedule", "Coordinating laboratory", "Participants",
        "Sample preparation", "homogeneity and stability", "Problems reported",
        "Measurement techniques", "Results and discussion", "KCRV", "Degrees of equivalence",
        "Conclusions", "How far the light shines", "Acknowledgements", "Figures", "Annex A",
    ):  # fmt: skip
        assert any(words in heading for heading in headings), words


def test_k91s_table_5_has_the_temperatures_side_by_side():
    titles = ("Results", "Results (continued)")
    table, rest = [each for each in printed(K91, doc.Table) if each.title in titles][:2]
    assert [as_plain(h) for h in table.headers[:4]] == [
        "Laboratory",
        "Country",
        "5 °C\nx",
        "5 °C\nu",
    ]
    first, second = (next(row for row in each.rows if row[0] == "DFM") for each in (table, rest))
    shown = " ".join(map(doc.cell_text, [*first, *second[2:]]))
    assert shown == "DFM DK – – 4.0857 0.0006 4.0940 0.0005 4.1157 0.0005 – –"


def test_the_first_draft_follows_the_figures_until_it_is_replaced():
    abstract = first_drafts.abstract(comparison.evaluate(K91))
    assert "16 laboratories" in abstract and "4.09355 ± 0.00082 for 25 °C" in abstract
    assert doc.Text(abstract) in printed(K91, doc.Text)
    texts = printed(K91.replace(report={"abstract": "One.\n\nTwo."}), doc.Text)
    assert texts[:2] == [doc.Text("One."), doc.Text("Two.")]


def test_a_draft_is_marked_confidential():
    marks = [
        document(comparison.evaluate(K91, **changes)).watermark
        for changes in ({}, {"stage": "Draft B"}, {"stage": "Draft B", "confidential": False})
    ]
    assert marks == ["", "Confidential", ""]


def test_what_submissions_lack_is_for_the_coordinator_only():
    outcome = comparison.evaluate(comparison.read(EXAMPLES / "khp-comparison.toml"))
    assert "the protocol asks for" in repr(coordinator.note(outcome).blocks)
    assert "the protocol asks for" not in repr(document(outcome).blocks)


def test_a_linked_laboratory_is_not_greyed():
    job = comparison.read(EXAMPLES / "ccqm-k96-2023-1.toml")
    assert not any(table.muted for table in printed(job, doc.Table))
    assert all("Not in the KCRV" not in repr(chart.spec()) for chart in printed(job, doc.Chart))


def test_the_report_gives_the_degrees_of_freedom_and_students_interval():
    entries = [
        {"lab": lab, "value": x, "u": 0.8} for lab, x in zip("ABC", (49.0, 50.1, 51.0), strict=True)
    ]
    job = comparison.ComparisonJob(entries=entries, estimator="mean")
    table = next(each for each in printed(job, doc.Table) if "KCRV and its" in each.title)
    row = dict(zip(map(as_plain, table.headers), map(doc.cell_text, table.rows[0]), strict=True))
    assert (row["ν"], row["95 % interval"]) == ("2", "47.5 to 52.5")  # t = 4.30, u = 0.578


def test_a_coded_draft_warns_of_names_in_the_coordinators_text():
    coded = comparison.coded(K91)
    (warning,) = (w for w in coded.input_warnings if w.code == "comparison.text-names-lab")
    assert "Problems reported" in warning.subjects and "Purpose" not in warning.subjects
    for name in ("UMTS", "Braunschweig", "Ukrmetrteststandart"):
        assert name not in coded.to_json()
    clue = comparison.coded(K91.replace(report={"discussion": "The result from DK is late."}))
    assert "comparison.text-names-participant" in {each.code for each in clue.input_warnings}


def test_the_kcdb_sheet_is_read_back_as_an_earlier_comparison():
    outcome = comparison.evaluate(comparison.read(EXAMPLES / "ccqm-k96-2023-1.toml"))
    book = xlsx.render(doc.Document("", [], sheets=document(outcome).sheets))
    header, unit, *_ = openpyxl.load_workbook(io.BytesIO(book))["KCDB"].values
    assert (header, unit[1]) == (("Lab i", "Di", "Ui"), "/(mol/kg)")
    earlier, _ = read_earlier(Source("k.xlsx", book), ReadOptions(sheet="KCDB"))
    own = next(each for each in earlier if each.lab == "VNIIM-UNIIM")
    assert (own.d, own.U_d, own.unit) == (
        approx(-0.000093, abs=5e-7),
        approx(0.000605, abs=5e-7),
        "mol/kg",
    )
