"""Summaries, counters, controls and uncertainties, which must not count as results."""

import pytest

from metro import (
    comparison,
    materials,
    uncertainty,
    validation,
)
from metro.files.reading import readings
from tests.files.test_cases import results, table


def test_uncertainties_are_no_group():
    assert len(validation.read(table("Pb,u | 1.5,0.1 | 1.6,0.2")).groups) == 1
    assert len(validation.read(table("Th,U | 1.5,1.1 | 1.6,1.2")).groups) == 2


def test_the_view_marks_the_combined_uncertainty_as_a_summary():
    with readings() as found:
        uncertainty.read_inputs(table("name,value,u | a,10,0.6 | Combined,,0.6"))
    assert [found[0].use(row, 2).kind for row in (2, 3)] == ["data", "summary"]


THREE = "lab,value,u | PTB,1.5,0.1 | LNE,1.6,0.2 | NPL,1.9,0.3"


@pytest.mark.parametrize(
    "label", ["Mean of means", "Proposed KCRV", "x_ref", "All labs", "Ref. value", "Keskiarvo"]
)
def test_a_summary_is_no_laboratory(label):
    assert len(results(f"{THREE} | {label},1.667,0.09")) == 3


@pytest.mark.parametrize("label", ["SD 2", "Inmetro", "Total Labs Ltd"])
def test_a_laboratory_is_no_summary(label):
    assert len(results(f"{THREE} | {label},1.7,0.09")) == 4


def test_a_row_like_the_weighted_mean_is_warned_of():
    (warning,) = comparison.read(table(f"{THREE} | Painotettu,1.551,0.086")).input_warnings
    assert (warning.code, warning.severe) == ("reader.row-apart", True)


@pytest.mark.parametrize(
    "text",
    [
        "bottle,Fe | s1,1.5 | s1,1.6 | Mean 1,1.55 | s2,1.7 | s2,1.9 | 2 mean,1.8",
        "bottle,Fe | s1,1.5 | s1,1.6 | QC,5.0 | s2,1.7 | s2,1.9",
        "bottle,Result 1,Result 2,Result mean | s1,1.5,1.6,1.55 | s2,1.7,1.9,1.8",
        "bottle,Fe 1,Fe 2,Fe avg,Fe RSD% | s1,1.5,1.6,1.55,4.6 | s2,1.7,1.9,1.8,7.9",
        "bottle,Result (a),Result (b) | s1,1.5,1.6 | s2,1.7,1.9",
        "bottle,Fe,Verdünnung | s1,1.5,10 | s1,1.6,10 | s2,1.7,10 | s2,1.9,10",
    ],
)
def test_only_results_are_results(text):
    job = materials.read_homogeneity(table(text))
    found = [(each.bottle, each.value, each.unit) for each in job.observations]
    assert found == [("s1", 1.5, ""), ("s1", 1.6, ""), ("s2", 1.7, ""), ("s2", 1.9, "")]
    assert not any(warning.severe for warning in job.input_warnings)


def test_a_counter_is_no_analyte_and_a_reference_material_no_bottle():
    text = "bottle,Nummer i flaskan,Cu | CRM 414,1,9.5 | 3,2,1.5 | 3,1,1.6 | 7,2,1.5 | 8,1,1.7"
    job = materials.read_homogeneity(table(text))
    assert {(each.analyte, each.bottle) for each in job.observations} == {("Cu", b) for b in "378"}


def test_words_under_numbered_replicates_are_no_results():
    job = validation.read(
        table("Replicate,A,B | 1,1.5,1.6 | 2,1.7,1.8 | 3,1.6,1.9 | Spike level,2,2")
    )
    assert [len(group.values) for group in job.groups] == [3, 3]
