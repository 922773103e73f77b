"""Titles, notes and spare columns that change what the numbers mean."""

import pytest
from pytest import approx

from metro import (
    InputError,
    Question,
    comparison,
    materials,
    ph,
    titrimetry,
    uncertainty,
    validation,
)
from metro.files import ReadOptions
from metro.files.reading import readings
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
        f"{TWO} |  | Las incertidumbres son expandidas",
        "lab,value,U (k=2),note | A,1.5,0.1, | B,1.6,0.1,standard uncertainty given",
        "lab,value,u,, | A,1.5,0.1,, | B,1600,100,,reported in µg/kg",
        "lab,value,U (k=2),, | A,1.5,0.1,, | B,1.6,0.3,,with k = 3",
        f"{TWO} | NPL,1.9,0.3 | Viktat medelvärde,1.551,0.11",
        "lab,value,u,Accepted? | A,1.5,0.1,Y | B,9.6,0.1,N",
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
        f"{EXPANDED} |  | Erweiterungsfaktor 2",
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


def test_a_note_beside_one_row_is_not_for_all():
    with pytest.raises(Question, match="coverage factor"):
        results("lab,value,U,, | A,1.5,0.1,, | B,1.6,0.3,,with k = 3")


def test_groups_in_columns_heed_remarks_too():
    job = validation.read(table("Tekrar,A,B | 1,1.5,1.6 | 2,1.7,1.8 | Birim: mg/kg"))
    assert ([group.name for group in job.groups], job.unit) == (["A", "B"], "mg/kg")
    job = validation.read(table("A,B,, | 1.5,1.6,,red = rejected | 1.7,1.8"))
    assert severe(job) == ["reader.note-on-results"]


def test_a_remark_in_unknown_words_is_quoted():
    job = materials.read_homogeneity(table("bottle,value,Obs. | 1,1.5, | 1,9.6,flesje was al open"))
    assert any("row 3" in each and "“flesje was al open”" in each for each in job.input_warnings)


@pytest.mark.parametrize(
    ("remark", "codes"), [("u in mg", 1), ("u in g", 0), ("weighed in air", 0)]
)
def test_a_remark_on_an_input_of_a_budget(remark, codes):
    _, warnings = uncertainty.read_inputs(
        table(f"name,value,unit,u,Remark | m,0.1,g,0.05,{remark}")
    )
    assert len(warnings) == codes


def test_a_title_does_not_change_a_unit_that_the_method_fixes():
    job = ph.read_differential(table("All values in mV | T,E | 25,0.0012"))
    assert severe(job) == ["reader.unit-not-applied"]
    assert not severe(ph.read_differential(table("Molality in mol/kg | T,E | 25,0.0012")))


def test_bottles_that_are_numbered_in_each_box():
    text = "Box,Bottle,Replicate,x | A,1,1,1.5 | A,1,2,1.6 | B,1,1,1.6 | B,1,2,1.5"
    assert severe(materials.read_homogeneity(table(text))) == ["reader.pooled"]


def test_the_dates_of_an_isochronous_study():
    rows = (f"2024-0{n}-15,2025-08-0{n},1.{n}" for n in (1, 4, 7, 9))
    file = table(" | ".join(["Moved,Date,value", *rows]))
    with pytest.raises(Question, match="column “Moved”"):
        materials.read_stability(file, shelf_life=12)
    for role, months in (("date", [1, 4, 7, 9]), ("", [8] * 4)):
        job = materials.read_stability(file, ReadOptions(roles={"Moved": role}), shelf_life=12)
        assert [each.date.month for each in job.observations] == months


def test_a_first_reading_of_the_burette_is_not_passed_over():
    job = titrimetry.read_purity(table("role,mass,Start (mL),V | sample,0.3,0.52,9.65"))
    assert severe(job) == ["purity.burette-start"]
    points = " | ".join(f"{2.35 + i},{i * i}" for i in range(8))
    job = titrimetry.read_endpoint(table(f"Initial burette reading: 2.35 mL | V,E | {points}"))
    assert severe(job) == ["titrimetry.burette-start"]


def test_the_view_shows_which_remarks_were_applied():
    with readings() as found:
        results(f"Results in mg/kg | {EXPANDED} |  | Note: k = 2 for all")
    assert [found[0].use(row, 0) for row in (1, 6)] == [("setting", "unit"), ("setting", "k")]
