"""Studies as people save them, and the commands."""

import openpyxl
import pytest
from pypdf import PdfReader
from pytest import approx

from metro import InputError, Question, materials
from metro.files import Source
from metro_app.verification import verify
from reference_data import EXAMPLES


def bottles(text, **options):
    return materials.read_homogeneity(Source("t.csv", text.encode()), **options)


def times(text):
    return materials.read_stability(Source("t.csv", text.encode()), shelf_life=12)


@pytest.mark.parametrize(
    "text",
    [
        "bottle,value,unit\n1,1.5,mg/kg\n1,1.6,mg/kg\n2,1.7,mg kg-1\n2,1.9,mg/kg\n",
        "Unit;Replicate;Result (mg/kg)\n1;a;1,5\n1;b;1,6\n2;a;1,7\n2;b;1,9\n",
        "Bottle No.,Rep 1 (mg/kg),Rep 2 (mg/kg),Rep 3 (mg/kg)\n1,1.5,1.6,\n2,1.7,-,1.9\n",
    ],
)
def test_layouts_of_one_study(text):
    job = bottles(text)
    rows = [(each.bottle, each.value) for each in job.observations]
    assert rows == [("1", 1.5), ("1", 1.6), ("2", 1.7), ("2", 1.9)]
    assert materials.evaluate_homogeneity(job).analytes[0].unit == "mg/kg"


@pytest.mark.parametrize(
    "text",
    ["unit,value\nmg/kg,1\nmg/kg,2\n", "Ding,value\n1,1\n2,2\n", "bottle,x1y,x2y\n1,1,0.02\n"],
)
def test_an_unknown_column_is_asked_for(text):
    with pytest.raises(Question) as asked:
        bottles(text)
    assert asked.value.option == "columns"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("bottle,value\n1,1\n,2\n2,3\n3,3\n,4\n", r"(?s)row 3, column “bottle”.*row 6"),
        ("analyte,bottle,value\nFe,1,1\n,2,2\n", "row 3, column “analyte”"),
        ("bottle,value\n1,1\n2,~0.5\n3,1\n", "row 3, column “value”: found “~0.5”"),
        ("bottle,value\n1,1\n2,\n3,1\n", "row 3, column “value”: the cell is empty"),
        ("bottle,value\n1,1\n2,1e200\n", "row 3"),
        ("bottle,rep 1,rep 2\n1,1,x\n2,1,2\n", "row 2, column “rep 2”: found “x”"),
        ("bottle,value / g,unit\n1,1,mg\n", "the unit is mg, but the results are given in g"),
    ],
)
def test_bad_cells_are_placed(text, words):
    with pytest.raises(InputError, match=words):
        bottles(text)


def test_a_result_that_was_not_reported_is_named():
    job = bottles("bottle,value\n1,1\n2,-\n3,2\n")
    assert len(job.observations) == 2
    assert "row 3: left out" in job.input_warnings[0]


def test_grouping():
    text = "Element,Site,bottle,value\nFe,top,1,1\nFe,foot,1,2\n"
    assert [o.series for o in bottles(text, by="site").observations] == ["Fe, top", "Fe, foot"]
    assert [o.series for o in bottles(text, by="Element").observations] == ["Fe", "Fe"]
    with pytest.raises(InputError, match="no column for the Depth"):
        bottles(text, by="Depth")


@pytest.mark.parametrize(
    ("header", "last"),
    [("months", 48), ("Time (months)", 48), ("days", 1461), ("t / d", 1461), ("years", 4),
     ("time (weeks)", 1461 / 7)],
)  # fmt: skip
def test_units_of_time(header, last):
    job = times(f"{header},value\n0,1\n{last},2\n")
    assert [each.months for each in job.observations] == approx([0, 48])


def test_times_are_never_guessed():
    with pytest.raises(InputError, match="the time has no unit"):
        times("time,value\n0,1\n1,2\n")
    with pytest.raises(Question, match="day first"):
        times("date,value\n03/04/2024,1\n05/06/2024,2\n")
    with pytest.raises(InputError, match="row 3"):
        times("months,value\n0,1\n-1,2\n")


def test_storage_time_comes_before_the_date_of_an_isochronous_study():
    job = times("date,months,value\n2026-01-05,0,1\n2026-01-05,6,2\n")
    assert [each.months for each in job.observations] == [0, 6]
    assert "column “date”: not used" in job.input_warnings[0]


def test_the_shelf_life_is_asked_for(cli):
    done = cli("stability", EXAMPLES / "specimen-stability.csv")
    assert done.exit_code == 2
    assert "--shelf-life" in done.stderr


@pytest.mark.parametrize(
    ("command", "options", "figure"),
    [("homogeneity", [], "0.00017"), ("stability", ["--shelf-life", 36, "--limit", 5e-4], "51.2")],
)
def test_every_medium_has_the_figure_and_the_label(cli, tmp_path, command, options, figure):
    pdf, xlsx = tmp_path / "r.pdf", tmp_path / "r.xlsx"
    done = cli(
        command, EXAMPLES / f"specimen-{command}.csv", *options, "--pdf", pdf, "--xlsx", xlsx
    )
    for text in (done.stdout, PdfReader(pdf).pages[0].extract_text()):
        assert figure in text
        assert "Simulated data" in text
    cells = [cell for row in openpyxl.load_workbook(xlsx).active.values for cell in row]
    assert approx(float(figure), rel=0.03) in cells
    assert verify(pdf).passed
