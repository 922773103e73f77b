"""A comparison's own rules for its tables."""

import pytest
from pytest import approx

from metro import InputError, Question, comparison
from metro.files import ReadOptions, Source


def read(*texts, **options):
    sources = [Source(f"{'abc'[i]}.csv", text.encode()) for i, text in enumerate(texts)]
    return comparison.read(*sources, options=ReadOptions(**options))


def test_all_faults_are_listed_with_their_places():
    with pytest.raises(InputError) as refused:
        read("lab,value,u,dof\nA,1,0,\nB,2,-1,\nA,3,1,-2\n", "lab,value,u\nC,x,1\n")
    places = {(p.file, p.row, p.column) for p in refused.value.problems}
    assert places == {
        ("a.csv", 2, "u"), ("a.csv", 3, "u"), ("a.csv", 4, "dof"), ("a.csv", 4, "lab"),
        ("b.csv", 2, "value"),
    }  # fmt: skip


def test_a_bare_expanded_uncertainty_is_asked_about():
    with pytest.raises(Question) as asked:
        read("lab,value,U\nA,1,0.4\n")
    assert asked.value.option == "k"
    assert read("lab,value,U\nA,1,0.4\n", k=2).entries[0].u == 0.2


def test_units_are_brought_together():
    entries = read("lab,value,U,k,unit\nA,1.5,0.2,2,g/kg\nB,1600,100,2,mg kg⁻¹\n").entries
    assert (entries[1].value, entries[1].u, entries[1].U) == approx((1.6, 0.05, 0.1))
    assert entries[1].unit == "g/kg"


def test_a_stray_space_does_not_split_a_measurand():
    assert list(read("measurand,lab,value,u\n25 °C,A,1,1\n25°C,B,2,1\n").measurands()) == ["25 °C"]
    assert list(read("T / °C,lab,value,u\n25,A,1,1\n").measurands()) == ["25 °C"]
    with pytest.raises(InputError, match=r"row 3.*not named"):
        read("measurand,lab,value,u\nPb,A,1,1\n,B,2,1\n")


def test_an_exclude_column_is_the_reverse_of_include():
    entries = read("lab,value,u,Excluded\nA,1,1,x\nB,2,1,\n").entries
    assert [entry.include for entry in entries] == [False, True]


def test_the_command_excludes_with_a_reason(cli, cli_json, tmp_path):
    (table := tmp_path / "t.csv").write_text("lab,value,u\nA,1,1\nB,3,1\nC,50,1\n")
    found = cli_json("compare", table, "--exclude", "C=leak")["measurands"][0]
    assert (found["kcrv"]["value"], found["labs"][2]["note"]) == (2, "leak")
    refused = cli("compare", table, "--exclude", "D=leak")
    assert (refused.exit_code, refused.stdout) == (2, "") and "“D”" in refused.stderr
