"""Writing a form, and reading it back after what participants do to it."""

import statistics

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from metro import InputError, Question, submission
from metro.files import ReadOptions, Source
from reports.submission import workbook
from tests.submission import forms
from tests.submission.forms import as_file, beside, labelled, under

MEAN = statistics.mean(forms.RESULTS)


def again(job):
    return submission.read(Source("form.xlsx", workbook(job)))


def checked(book, **options):
    return submission.evaluate(submission.read(as_file(book), ReadOptions(**options)))


@pytest.mark.parametrize(
    "job",
    [
        forms.assay(),
        forms.ph(),
        submission.blank(),
        submission.blank("pH", temperatures=[15, 25], optional_temperatures=[5]),
        forms.assay(u=2e-4, U=5e-4, simulated=True, revision=2, value=3.4, value_reason="Weighted"),
        forms.assay(unit="cfu/g"),
        forms.assay(unit="%", results=[99.98] * 6).replace(input_warnings=()),
    ],
)
def test_a_form_is_read_as_it_was_written(job):
    assert again(job).replace(input_warnings=()) == job


@settings(max_examples=8)
@given(
    st.lists(st.floats(1, 2), min_size=2, max_size=30),
    st.sampled_from([1e-12, 1e-3, 1, 1e9]),
    st.randoms(use_true_random=False),
)
def test_the_mean_survives_any_scale_and_order(values, scale, random):
    scaled = [x * scale for x in values]
    random.shuffle(scaled)
    job = again(forms.assay(results=scaled))
    assert job.stated_mean is None
    assert submission.evaluate(job).results[0].mean == approx(sum(scaled) / len(scaled), rel=1e-13)


def test_the_mean_and_s_are_formulas_with_stored_values():
    formulas, values = (forms.opened(forms.assay(), values=v)["Results"] for v in (False, True))
    assert "AVERAGE(" in beside(formulas, "Mean").value
    assert "STDEV(" in beside(formulas, "Standard deviation").value
    assert beside(values, "Mean").value == approx(3.399021, abs=5e-7)
    assert beside(values, "Standard deviation").value == approx((20868 / 5) ** 0.5 * 1e-6)
    assert beside(values, "Expanded").value == approx(2.8e-4)


def test_users_text_stays_text():
    texts = {"acronym": "=1+1", "analysts": "@SUM(A1)", "cell": "<b>R&D</b>", "curve_x": "=A1"}
    job = forms.assay(raw=[["=2+2", "http://127.0.0.1/"], [1.0, "{=A1}"]]).replace(**texts)
    book = forms.opened(job, values=False)
    assert beside(book["Participant"], "Acronym").data_type == "s"
    assert {cell.data_type for row in book["Raw data"] for cell in row} == {"s", "n"}
    assert again(job) == job


def test_a_stale_mean_is_recomputed_and_named():
    book = forms.opened(forms.assay())
    under(book["Results"], "Result /").value = 3.4
    result = checked(book)
    assert result.results[0].value == approx(statistics.mean([3.4, *forms.RESULTS[1:]]))
    assert (
        "shows a mean of 3.399021, but its 6 results have a mean of 3.399198" in result.warnings[0]
    )


def test_formulas_without_values_are_worked_out():
    result = checked(forms.opened(forms.assay(), values=False))
    assert (result.results[0].value, result.results[0].U) == approx((MEAN, 2.8e-4))
    assert "formulas have no values" in result.warnings[0]
    assert approx(0.0024) == checked(forms.opened(forms.ph(), values=False)).results[0].U


def test_rearranging_the_form_changes_nothing():
    book = forms.opened(forms.assay())
    for sheet in book:
        for merged in list(sheet.merged_cells):
            sheet.unmerge_cells(str(merged))
    sheet = book["Results"]
    sheet.insert_rows(3, 4)
    sheet.insert_rows(under(sheet, "Result /", 3).row)
    sheet.insert_cols(1)
    top = labelled(sheet, "Result /")
    sheet.move_range(f"{top.coordinate}:{top.offset(row=20).coordinate}", cols=7)
    sheet.title = "Ergebnisse"
    book.move_sheet(sheet, -1)
    assert submission.read(as_file(book)) == forms.assay()


def test_numbers_and_dates_as_people_type_them():
    book = forms.opened(forms.assay())
    sheet = book["Results"]
    under(sheet, "Result /").value = "3,398 936"
    labelled(sheet, "Air pressure").value = "Air pressure (kPa)"
    for row in range(1, 7):
        under(sheet, "Air pressure", row).value = 101.325
        under(sheet, "Relative", row).value = 0.5
        under(sheet, "Relative", row).number_format = "0%"
    beside(book["Participant"], "Date of receipt").value = "28/11/2023"
    beside(book["Participant"], "Date of this").value = "01/02/2024"
    beside(book["Method"], "Technique").value = " COULOMETRY"
    assert submission.read(as_file(book)) == forms.assay(reported="2024-02-01")


def test_what_could_be_read_two_ways_is_asked():
    book = forms.opened(forms.assay())
    beside(book["Participant"], "Date of this").value = "01/02/2024"
    with pytest.raises(Question, match="day first"):
        checked(book)
    under(book["Results"], "Result /").value = "3,399"
    with pytest.raises(Question, match="decimal mark"):
        checked(book, date_order="mdy")
    job = checked(book, date_order="mdy", decimal="comma").job
    assert (job.reported, job.results[0].value) == (forms.day("2024-01-02"), 3.399)


def test_rows_of_totals_are_not_counted_twice():
    book = forms.opened(forms.assay())
    results, budget = book["Results"], book["Budget"]
    under(results, "Measurement", 8).value, under(results, "Result /", 8).value = "SD", 6.4e-5
    under(results, "Measurement", 7).value = "Run 7"
    under(budget, "Source", 1).value = "Standard deviation"
    under(budget, "Source", 3).value, under(budget, "Contribution", 3).value = "Total", 1e-4
    result = checked(book)
    assert (result.results[0].n, result.results[0].u_budget) == (6, approx(1e-4))
    assert sum("left out" in text for text in result.warnings) == 3


def test_every_bad_cell_is_named_at_once():
    book = forms.opened(forms.assay())
    under(book["Results"], "Result /", 2).value = "3.39x"
    beside(book["Results"], "Coverage").value = -2
    under(book["Budget"], "Instrumental").value = "magical"
    under(book["Budget"], "Contribution").value = 1e200
    beside(book["Participant"], "Date of receipt").value = "soon"
    with pytest.raises(InputError) as error:
        checked(book)
    found = {
        (p.file.partition("“")[2][:-1], p.column.split()[0], p.row) for p in error.value.problems
    }
    assert found == {
        ("Results", "Result", under(book["Results"], "Result /", 2).row),
        ("Results", "Coverage", beside(book["Results"], "Coverage").row),
        ("Budget", "Instrumental", under(book["Budget"], "Type").row),
        ("Budget", "Contribution", under(book["Budget"], "Type").row),
        ("Participant", "Date", beside(book["Participant"], "Date of receipt").row),
    }


def test_a_unit_changed_in_one_place_only_is_refused():
    book = forms.opened(forms.assay())
    beside(book["Participant"], "Unit").value = "mmol/kg"
    with pytest.raises(InputError, match="in mol kg⁻¹, but the form’s unit is mmol kg⁻¹"):
        checked(book)


def test_a_value_in_the_wrong_cell_or_given_twice_is_refused():
    book = forms.opened(forms.assay())
    beside(book["Results"], "Reported value").offset(column=6).value = 3.4
    book["Method"].append(["Cell", "Vertical"])
    with pytest.raises(
        InputError, match=r"(?s)“3.4” is not in the cell next to.*“Cell” is given twice"
    ):
        checked(book)


def test_missing_sheets_and_added_ones_are_named():
    book = forms.opened(forms.assay())
    del book["Budget"]
    book.create_sheet("Notes")["A1"] = "Our own calculations"
    result = checked(book)
    assert "uncertainty budget" in result.lacks
    assert "“Budget” is missing" in result.warnings[0] and "“Notes”" in result.warnings[1]


def test_an_expanded_uncertainty_alone_is_not_halved():
    book = forms.opened(forms.assay(budget=[], k=None, dof=None))
    beside(book["Results"], "Expanded").value = 3e-4
    assert checked(book).results[0].result is None
    assert checked(book, k=3).results[0].result.u == approx(1e-4)


def test_other_files_are_refused():
    book = forms.opened(forms.assay())
    beside(book["Participant"], "Format").value = "metro-submission 2 (assay)"
    assert submission.is_submission(as_file(book))
    with pytest.raises(InputError, match="newer release"):
        checked(book)
    for data in (b"lab,value\nA,1\n", workbook(forms.assay())[:3000]):
        assert not submission.is_submission(Source("x.xlsx", data))
        with pytest.raises(InputError, match=r"not a submission workbook|damaged"):
            submission.read(Source("x.xlsx", data))
