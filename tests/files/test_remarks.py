"""Titles, notes and spare columns that change what the numbers mean."""

import pytest
from pytest import approx

from metro import InputError, Question, comparison, materials, validation
from metro.files import ReadOptions
from tests.files.test_cases import results, table

TWO = "lab,value,u | PTB,1.5,0.1 | LNE,1.6,0.2"
EXPANDED = TWO.replace(",u ", ",U ")


def severe(job):
    return [warning.code for warning in job.input_warnings if warning.severe]


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        (f"All results in mg/kg | {TWO}", "mg/kg"),
        (f"Iron, mg kg⁻¹ | {TWO}", "mg/kg"),
        (f"Vitamin C mg/100 g | {TWO}", "mg/100 g"),
        (f"Purity (% m/m) | {TWO}", "%"),
        (f"Results in mV | {TWO}", "mV"),
        (f"{TWO} |  | All values are in µg/L.", "µg/L"),
        (f"Phthalate buffer 0.05 mol/kg | {TWO}", ""),
        (f"Ethanol 95 % | {TWO}", ""),
        (f"Round 2024/25, method N/A | {TWO}", ""),
        (f"{TWO} |  | The titrant is given in mol/L on the label", ""),
    ],
)
def test_a_unit_for_the_whole_table(text, unit):
    job = comparison.read(table(text))
    assert ({entry.unit for entry in job.entries}, severe(job)) == ({unit}, [])
    assert any(warning.code == "reader.unit-in-title" for warning in job.input_warnings) == bool(
        unit
    )


def test_the_unit_in_a_title_holds_for_the_tables_under_it():
    text = f"Results in mg/kg |  | Pb | {TWO} |  | Cd | {TWO}"
    assert {(e.measurand, e.unit) for e in comparison.read(table(text)).entries} == {
        ("Pb", "mg/kg"),
        ("Cd", "mg/kg"),
    }


@pytest.mark.parametrize(
    "text",
    [
        f"{TWO} |  | LNE reported in µg/kg",
        f"Pb in mg/kg; Cd in µg/kg | {TWO}",
        f"All results in µg/kg | {TWO.replace('value', 'value (mg/kg)')}",
        f"Results ×10⁻³ | {TWO}",
        f"{TWO} | * not included in the KCRV",
        f"{TWO} |  | Das Ergebnis von LNE wurde zurückgezogen",
        TWO.replace("LNE", "LNE (excluded)"),
        "lab,value,u,status | A,1.5,0.1,ok | B,1.6,0.1,withdrawn",
        "lab,value,u,note | A,1.5,0.1, | B,1600,100,in µg/kg",
        "lab,value,u,note | A,1.5,0.1, | B,1.6,0.2,k=2",
        "lab,value,u,kind | A,1.5,0.1, | B,1.6,2,rel. %",
        "lab,value,Dimension,u | A,1.5,g/kg,0.1 | B,1600,mg/kg,100",
        "lab,value,u,outlier | A,1.5,0.1, | B,9.6,0.1,x",
        "lab,value,U (k=2) | PTB,1.5,0.1 | LNE,1.6,0.2 |  | LNE used k = 2.8",
        "lab,value,u | A,1.5,0.1 | B,1.6,0.2 | KCRV,1.52,0.09 | Reference,1.5,0.01",
        "lab,value | PTB,1.5 | Ptb,1.6 | LNE,1.7",
    ],
)
def test_what_is_not_applied_is_a_severe_warning(text):
    assert len(severe(comparison.read(table(text)))) >= 1


def test_a_note_is_no_doubt_where_a_column_decides():
    text = "lab,value,u,include,note | A,1.5,0.1,yes, | B,1.6,0.1,no,withdrawn"
    assert not comparison.read(table(text)).input_warnings


@pytest.mark.parametrize(
    "text",
    [
        f"Results (k=2) | {EXPANDED}",
        f"{EXPANDED} |  | U is expanded with a coverage factor of 2",
        "lab,value | PTB,1.5 ± 0.1 | LNE,1.6 ± 0.2 |  | All uncertainties are for k = 2.",
    ],
)
def test_a_coverage_factor_for_the_whole_table(text):
    assert results(text) == ["PTB 1.5 0.05", "LNE 1.6 0.1"]
    job = comparison.read(table(text), options=ReadOptions(k=1))
    assert (job.entries[0].u, severe(job)) == (0.1, ["reader.note-on-uncertainty"])


@pytest.mark.parametrize(
    "note", ["LNE used k = 3", "* with k = 3", "We use k = 2 except where stated", "k = 2 or k = 3"]
)
def test_a_coverage_factor_for_some_rows_is_asked_about(note):
    with pytest.raises(Question) as asked:
        results(f"{EXPANDED} |  | {note}")
    assert asked.value.option == "k"


def test_different_things_are_not_pooled():
    text = "lab,sample,value | A,S1,1.5 | A,S2,2.5 | B,S1,1.6 | B,S2,2.6"
    with pytest.raises(Question, match="column “sample”: the results for “S1”, “S2” differ"):
        results(text)
    assert results(text, roles={"sample": "measurand"})[:2] == ["S1 A 1.5", "S2 A 2.5"]
    assert results(text, roles={"sample": ""}) == ["A 2", "B 2.1"]
    assert results(text.replace(",2.", ",1.5")) == ["A 1.525", "B 1.58"]
    with pytest.raises(Question):
        validation.read(table("analyte,value | Pb,1.5 | Pb,1.6 | Cd,11.5 | Cd,11.6"))


@pytest.mark.parametrize(("warm", "codes"), [(40, ["reader.pooled"]), (22, [])])
def test_storage_temperatures_are_not_pooled_in_silence(warm, codes):
    text = f"months,temperature,value | 3,20,1.6 | 3,{warm},1.5 | 6,20,1.5 | 6,{warm},1.6"
    assert severe(materials.read_stability(table(text), shelf_life=12)) == codes


@pytest.mark.parametrize("other", ["4.0", "４.", "4."])
def test_one_bottle_in_two_spellings(other):
    job = materials.read_homogeneity(table(f"bottle,value | 4,1.5 | {other},1.6 | 5,1.5 | 5,1.7"))
    assert severe(job) == ["reader.similar-names"]


@pytest.mark.parametrize(
    ("header", "cells", "u"),
    [
        ("u,unit", "100,mg/kg", 0.1),
        ("U,U unit,k", "4,%,2", 0.05),
        ("u,abs/rel", "2,rel. %", 0.05),
        ("u,abs/rel", "0.1,abs.", 0.1),
        ("u,unit of u", "0.01,% (abs.)", 0.1),
    ],
)
def test_an_uncertainty_with_a_unit_column_of_its_own(header, cells, u):
    (entry,) = comparison.read(table(f"lab,value,unit,{header} | A,2.5,g/kg,{cells}")).entries
    assert entry.u == approx(u)


@pytest.mark.parametrize("cells", ["u (g/kg),u unit | A,2.5,1,mg/kg", "u,abs/rel | A,2.5,2,rel"])
def test_a_unit_column_in_doubt_is_refused(cells):
    with pytest.raises(InputError, match="row 2"):
        results(f"lab,value (g/kg),{cells}")
