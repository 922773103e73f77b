"""What laboratories write beside their numbers, with the results worked out by hand."""

import re

import pytest
from pytest import approx

from metro import InputError, comparison, materials, uncertainty, validation
from metro.files import ReadOptions, Source


def table(text):
    return Source("t.csv", re.sub(r" \| ", "\n", text).encode())


def codes(job):
    return [warning.code for warning in job.input_warnings]


def budget(text, **options):
    job = uncertainty.read_budget(table(text), ReadOptions(**options), model="y = a")
    return uncertainty.evaluate_budget(job).result.u, codes(job)


@pytest.mark.parametrize(
    ("headers", "cells", "u"),
    [
        ("Uncertainty,Divisor", "0.6,2", 0.3),
        ("Uncertainty,Divisor", "0.6,1", 0.6),
        ("Uncertainty,Divisor", "0.6,√3", 0.34641),
        ("Uncertainty,Divisor", "0.6,2√3", 0.173205),
        ("Uncertainty,Divisor", '0.6,"1,732"', 0.34642),
        ("Uncertainty,Divisor", "600 µL,SQRT(6)", 0.244949),
        ("Rel. uncertainty (%),Divisor", "6,sqrt(6)", 0.244949),
        ("±,Distribution,Divisor", "0.6,Rect.,√3", 0.34641),
        ("half-width,Distribution,Divisor", "0.6,rectangular,1.73", 0.34641),
        ("U,Divisor,u", "0.6,2,0.3", 0.3),
        ("Uncertainty,Distribution", '0.6,"normal, k=2"', 0.3),
        ("U", "0.6 (k=3)", 0.2),
    ],
)
@pytest.mark.parametrize("k", [None, 1])
def test_a_divisor_divides(headers, cells, u, k):
    found = budget(f"name,value,unit,{headers} | a,10,mL,{cells}", k=k)
    assert found == (approx(u, rel=1e-5), [])


@pytest.mark.parametrize(
    "text",
    ["u,Divisor | a,10,0.6,2", "half-width,distribution,Divisor | a,10,0.6,rectangular,√6"],
)
def test_a_divisor_that_is_not_applied_is_warned_of(text):
    assert budget(f"name,value,{text}")[1] == ["budget.unused-divisor"]


@pytest.mark.parametrize(
    "text",
    [
        "U,k,Divisor | a,10,0.6,2,√3",
        "U (k=2),Divisor | a,10,0.6,3",
        "U,Divisor | a,10,0.6,0",
        "U,Divisor | a,10,0.6,root",
    ],
)
def test_a_divisor_in_doubt_is_refused(text):
    with pytest.raises(InputError, match="row 2, column “Divisor”"):
        budget(f"name,value,{text}", k=1)


def test_the_combined_uncertainty_is_no_input():
    assert budget("name,value,u | a,10,0.6 | Combined,,0.6") == (0.6, ["reader.summary-row"])


@pytest.mark.parametrize(
    "text",
    [
        "Vial,4,12,Blank | run 1,1.5,2.5,0.01 | run 2,1.6,2.6,0.02 | run 3,-,-,0.01",
        "Flasche,Wert | 4,1.5 | 4,1.6 | Blindwert,0.01 | 12,2.5 | 12,2.6",
    ],
)
def test_a_blank_is_no_bottle(text):
    job = materials.read_homogeneity(table(text))
    found = [(each.bottle, each.value) for each in job.observations]
    assert found == [("4", 1.5), ("4", 1.6), ("12", 2.5), ("12", 2.6)]
    assert "reader.blank" in codes(job)


def test_a_blank_material_has_bottles():
    job = materials.read_homogeneity(table("bottle,value | Blank 1,0.1 | Blank 2,0.2"))
    assert len(job.observations) == 2


@pytest.mark.parametrize("shape", [None, "transposed"])
def test_a_name_and_a_colon_before_the_results(shape):
    text = "Zinc, mg/L | Mon: 99.8, 100.1, 99.9 | Tue: 100.3, 100.0"
    job = validation.read(table(text), ReadOptions(shape=shape))
    found = {group.name: group.values for group in job.groups}
    assert found == {"Mon": (99.8, 100.1, 99.9), "Tue": (100.3, 100.0)}


def test_a_result_in_a_header_is_warned_of():
    job = validation.read(table("Mon: 99.8,Tue: 100.3 | 100.1,100.0 | 99.9,100.4"))
    assert codes(job).count("reader.result-in-header") == 2


def test_an_empty_row_within_a_wide_table_loses_nothing():
    job = comparison.read(
        table(
            "NMI,Country,5 °C,,50 °C, | ,,pa0,u(pa0) (k = 1),pa0,u(pa0) (k = 1) | "
            "A,BG,4.08,0.04,4.14,0.03 | B,DE,4.07,0.02,4.13,0.02 |  | "
            "C,RU,4.09,0.03,4.15,0.04 | D,SK,-,-,4.16,0.01"
        )
    )
    assert "".join(entry.lab for entry in job.entries) == "ABCABCD"


def test_a_cell_has_its_own_coverage_factor():
    job = comparison.read(table("lab,value,U (k=2) | A,45.2,1.2 | B,46.1,2.0 (k=2.5)"))
    assert [entry.u for entry in job.entries] == approx([0.6, 0.8])
    for text in ("U,k | A,4,2.0 (k=2.5),2", "u | A,4,2.0 (k=2.5)", "U | A,4 (k=2),1"):
        with pytest.raises(InputError, match="k"):
            comparison.read(table(f"lab,value,{text}"), options=ReadOptions(k=2))


def test_a_letter_is_a_footnote_only_if_a_note_explains_it():
    text = "lab,value,u | A,0.412,0.01 | B,0.409 a,0.01"
    job = comparison.read(table(f"{text} |  | a microwave digest"))
    assert (job.entries[1].value, codes(job)) == (0.409, ["reader.footnote"])
    with pytest.raises(InputError, match="a number is needed"):
        comparison.read(table(text))


def test_a_note_that_withdraws_a_result_is_warned_of():
    job = comparison.read(table("lab,value,u | A,2.5,0.1 | B,2.9,0.1 |  | B withdrew its result"))
    assert codes(job) == ["reader.note-on-results"]


@pytest.mark.parametrize(
    ("text", "months"),
    [
        ("Time point,value | Initial,5 | 2 wks,6 | 3 mo,7 | 1 yr,8", [0, 14 / 30.4375, 3, 12]),
        ("Months,value | Initial,5 | 3,6 | 6,7", [0, 3, 6]),
    ],
)
def test_times_in_words(text, months):
    job = materials.read_stability(table(text), shelf_life=12)
    assert [each.months for each in job.observations] == approx(months)


def test_abbreviated_and_translated_headers():
    text = "Labor;Ergebnis (µg/L);erw. Messunsicherheit (k=2) in % | A;25,0;2,0"
    assert comparison.read(table(text)).entries[0].u == approx(0.25)
    job = validation.read(table("Аналитик,Результат 1,Результат 2 | Ким,1.5,1.6"))
    assert [(each.name, each.values) for each in job.groups] == [("Ким", (1.5, 1.6))]
