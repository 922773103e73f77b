"""Shapes that the random files do not have, with the results worked out by hand."""

import pytest

from metro import (
    Question,
    materials,
    uncertainty,
    validation,
)
from metro.files import ReadOptions
from tests.files.test_cases import results, table


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (",Pb,Cd | PTB,1.5,2.5", "Pb PTB 1.5; Cd PTB 2.5"),
        (",PTB,LNE | Pb,1.5,1.6 | Cd,2.5,2.6", "Pb PTB 1.5; Cd PTB 2.5; Pb LNE 1.6; Cd LNE 2.6"),
        (
            ",A1,A2 | Pb,1.5,- | u(Pb),0.1,- | Cd,-,2.5 | u(Cd),-,0.2",
            "Pb A1 1.5 0.1; Cd A2 2.5 0.2",
        ),
        (
            ",PTB,LNE | w(Cu) / (mg/kg),5.1 ± 0.2,5.2 ± 0.1 | k,2,2 | Method,ICP,AAS",
            "Cu PTB 5.1 0.1 mg/kg; Cu LNE 5.2 0.05 mg/kg",
        ),
        ("Institute,NMIJ | Result,4.8,mol/kg | uc,3,mmol/kg", "NMIJ 4.8 0.003 mol/kg"),
        ("lab,Pb,,,k | A,1.5,±,0.2,2", "Pb A 1.5 0.1"),
        ("lab,,value | A,<,0.5 | B,,1.6", "A; B 1.6"),
        ("lab,value | A,1.5 | B,1.7 | C,1.65 | Min,1.5 | Max,1.7", "A 1.5; B 1.7; C 1.65"),
        ("lab,rep 1,rep 2 | A,1.5,lost | B,1.6,1.8", "A 1.5; B 1.7"),
    ],
)
def test_comparisons(text, meant):
    assert "; ".join(results(text)) == meant


@pytest.mark.parametrize(
    "header", ["", ",1,2 | ", "Day,I,II | ", "Day,first,second | ", "Tag,Messung 1,Messung 2 | "]
)
def test_a_day_in_each_row(header):
    job = validation.read(table(f"{header}Mon,1.5,1.6 | Tue,2.5,2.6"))
    assert {g.name: g.values for g in job.groups} == {"Mon": (1.5, 1.6), "Tue": (2.5, 2.6)}


def test_letters_beside_days_may_be_methods_or_replicates():
    file = table("Day,A,B,C | Mon,1.5,1.6,1.7 | Tue,2.5,2.6,2.7")
    with pytest.raises(Question, match="each row one group"):
        validation.read(file)
    for shape, first in (("wide", (1.5, 1.6, 1.7)), ("long", (1.5, 2.5))):
        assert validation.read(file, ReadOptions(shape=shape)).groups[0].values == first


@pytest.mark.parametrize("header", ["name,value,u", "name,x,u"])
def test_inputs_with_the_symbols_of_columns_do_not_transpose_a_budget(header):
    inputs, _ = uncertainty.read_inputs(table(f"{header} | a,10,0.1 | s,5,0.2 | x,3,0.1 | U,3,0.1"))
    assert list(inputs) == ["a", "s", "x", "U"]


@pytest.mark.parametrize(
    "text",
    [
        "병 번호,5,17 | 1회,1.5,2.5 | 2회,1.6,2.6",
        "Frasco,1ª réplica,2ª réplica,DP | 5,1.5,1.6,0.07 | 17,2.5,2.6,0.07",
        "Ampoule,Ni, | ,I,II | 5,1.5,1.6 | 17,2.5,2.6",
        "Bottle,Moisture | -,%RH | 5,1.5 | 5,1.6 | 17,2.5 | 17,2.6",
    ],
)
def test_replicates_under_other_labels(text):
    found = [(o.bottle, o.value) for o in materials.read_homogeneity(table(text)).observations]
    assert found == [("5", 1.5), ("5", 1.6), ("17", 2.5), ("17", 2.6)]


def test_an_unknown_first_column_may_name_the_bottles():
    with pytest.raises(Question):
        materials.read_homogeneity(
            table("Tin,Fat 1,Fat 2 | 1,5.1,5.2 | 2,5.3,5.4 | 3,5,5 | 4,5,5.1")
        )


@pytest.mark.parametrize(
    "text",
    [
        "測定日,n=1,n=2,n=3 | A,1.5,1.6,1.7 | B,2.5,2.6,2.7",
        "Ajo,A,B | 1,1.5,2.5 | 2,1.6,2.6 | 3,1.7,2.7",
        "Run,A,B | 1,1.5,2.5 | 2,1.6,2.6 | 3,1.7,2.7 | Xm,1.6,2.6 | SD,0.1,0.1 | Spann,0.2,0.2",
        "A      B\r1.5    2.5\r1.6    2.6\r1.7\r       2.7",
    ],
)
def test_two_groups_of_three(text):
    job = validation.read(table(text))
    assert {g.name: g.values for g in job.groups} == {"A": (1.5, 1.6, 1.7), "B": (2.5, 2.6, 2.7)}


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (
            "Replicate,Lab A,Lab B | 1,7.4,7.5 | 2,7.6,7.7 | Mean,7.5,7.6 | U (k=2),0.2,0.4",
            "Lab A 7.5 0.1; Lab B 7.6 0.2",
        ),
        (
            "Lab,LNE,IPL,Mean | Result,1.5,1.7,1.6 | uc,0.1,0.2, | Method,CI,CI,",
            "LNE 1.5 0.1; IPL 1.7 0.2",
        ),
        ("Lab,Th,u(Th),U,u(U),K,u(K) | A,1,0.1,2,0.2,3,0.3", "Th A 1 0.1; U A 2 0.2; K A 3 0.3"),
    ],
)
def test_labels_that_could_be_headers(text, meant):
    assert "; ".join(results(text)) == meant
