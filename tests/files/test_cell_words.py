"""The words of headers, cells and settings: units, times, divisors and relative sizes."""

import pytest
from pytest import approx

from metro import (
    InputError,
    Question,
    cmc,
    materials,
    uncertainty,
)
from metro.files import ReadOptions
from tests.files.test_cases import results, table


@pytest.mark.parametrize(
    ("text", "u"),
    [
        ("name,value,uncertainty,distribution | a,10,±0.6,rect.", 0.34641),
        ("name,value,±,distribution | a,10,0.6,Dreieck", 0.244949),
        ("name,value,distribution | a,10 ± 0.6,rectangular", 0.34641),
        ("name,value,±,distribution,k | a,10,0.6,rectangular,2", 0.3),
        ("name,value,unit,tolerance,unit,distribution | a,10,g,600,mg,rectangular", 0.34641),
        ("name,value,unit,u,unit | a,10,g,600,mg", 0.6),
        ("name,a,b | value,10,5 | u,0.1,0.2", 0.1),
        ("name,value | a,10.0 ± 0.2 g (k=2) | V,5.00(2) mL", 0.1),
    ],
)
@pytest.mark.parametrize("k", [None, 1])
def test_budgets(text, u, k):
    inputs, _ = uncertainty.read_inputs(table(text), ReadOptions(k=k))
    assert inputs["a"].uncertain_value.quantity.u == approx(u, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "percent"),
    [
        ("analyte,from,to,unit,U rel. (%),k | Pb,1,10,mg/kg,2,2", None),
        ("Unit,mg/kg | Coverage factor,2 | analyte,from,to,U (%) | Pb,1,10,2", "relative"),
        (
            ",Range,,,Expanded uncertainty,,, | Analyte,From,To,Unit,From,To,Unit,k | "
            "Pb,1,10,mg/kg,2,2,%,2",
            "relative",
        ),
    ],
)
def test_claims(text, percent):
    (claim,) = cmc.read(table(text), options=ReadOptions(percent=percent)).claims
    assert (claim.unit, claim.U_low, claim.U_unit, claim.mode, claim.k) == (
        "mg/kg",
        2,
        "%",
        "relative",
        2,
    )


def test_a_time_of_day_in_a_column_of_its_own():
    text = "date,time,value | 2024-01-01,08:00,1.5 | 2024-01-01,14:00,1.6 | 2024-01-02,8:00,1.4"
    job = materials.read_stability(table(text), shelf_life=1)
    assert [each.months * 24 * 365.25 / 12 for each in job.observations] == approx([0, 6, 24])


@pytest.mark.parametrize(
    "header", ["x - 4.0,u", "value (mg/L as CaCO3),u", "value (E-3),u (E-5)", "value (%RH),u (%)"]
)
def test_a_header_that_is_not_read_whole_is_asked_about(header):
    with pytest.raises(Question):
        results(f"lab,{header} | A,1.5,0.1")


@pytest.mark.parametrize(
    "text",
    [
        "u (abs),u (rel) | A,2.5,0.05,",
        "相对扩展不确定度 (%),k | A,2.5,4,2",
        "Относительная стандартная неопределенность (%) | A,2.5,2",
        "unit,u_rel,unit | A,2.5,g,2,%",
    ],
)
def test_absolute_and_relative_in_other_words(text):
    assert results(f"lab,value (g),{text}") == ["A 2.5 0.05 g"]


def test_drawn_lines_and_commas_in_a_title():
    assert results("```csv | lab,value | ---,----- | A,1.5 | ```") == ["A 1.5"]
    text = "Homogeneity, mass fraction, % | Jar;3;17 | Rep 1;9,4;9,5 | Rep 2;9,3;9,6"
    job = materials.read_homogeneity(
        table(text), ReadOptions(shape="transposed", roles={"Jar": "bottle"})
    )
    assert [(each.bottle, each.value) for each in job.observations][:2] == [("3", 9.4), ("3", 9.3)]


def test_storage_times_in_another_language():
    job = materials.read_stability(table("Tiempo,Valor | T0,5 | 1 mes,6 | 3 meses,7"), shelf_life=9)
    assert [each.months for each in job.observations] == [0, 1, 3]


def test_two_columns_with_no_latin_letter():
    assert results("实验室,结果 | 一,1.5 | 二,1.6") == ["一 1.5", "二 1.6"]


def test_a_note_under_a_budget_with_arithmetic():
    text = "name,value,u | a,10,0.6/2 |  | Note: as it was sent"
    assert list(uncertainty.read_inputs(table(text))[0]) == ["a"]


def test_years_with_months_are_no_storage_times():
    with pytest.raises(InputError, match="years with their months"):
        materials.read_stability(table("months,x | 2025.01,5 | 2025.04,6 | 2025.1,7"), shelf_life=9)


def test_a_correlation_is_not_lost():
    text = "# model: a + b | # correlation: a, b, 0.5 | name,value,u | a,1,0.1 | b,1,0.1"
    assert uncertainty.evaluate_budget(uncertainty.read_budget(table(text))).result.u == approx(
        0.03**0.5
    )
    late = uncertainty.read_budget(table(f"{text} | # correlation: a, b, 0.8"))
    assert [warning.severe for warning in late.input_warnings] == [True]


def test_a_unit_with_two_meanings_in_a_budget():
    with pytest.raises(Question) as asked:
        uncertainty.read_inputs(table("name,value,unit,u | a,2.5,gr,0.1"))
    assert asked.value.option == "units"


def test_one_column_cannot_have_two_headers(cli, tmp_path):
    (file := tmp_path / "t.csv").write_text("lab,a,b\nA,1.5,1.6\n")
    done = cli("compare", file, "--column", "value=a", "--column", "value=b")
    assert "names “value” twice" in done.stderr and "--role" in done.stderr


@pytest.mark.parametrize("text", ["-----", "```csv | ===== | ```"])
def test_drawn_lines_alone_are_no_table(text):
    with pytest.raises(InputError, match="holds no table"):
        results(text)
