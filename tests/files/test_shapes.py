"""Shapes that the random files do not have, with the results worked out by hand."""

import datetime

import pytest
from pytest import approx

from metro import (
    InputError,
    Question,
    cmc,
    comparison,
    coulometry,
    materials,
    ph,
    titrimetry,
    uncertainty,
    validation,
)
from metro.comparison.earlier import read_earlier
from metro.files import ReadOptions, Source
from metro.files.reading import readings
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


def test_uncertainties_are_no_group():
    assert len(validation.read(table("Pb,u | 1.5,0.1 | 1.6,0.2")).groups) == 1
    assert len(validation.read(table("Th,U | 1.5,1.1 | 1.6,1.2")).groups) == 2


@pytest.mark.parametrize("header", ["name,value,u", "name,x,u"])
def test_inputs_with_the_symbols_of_columns_do_not_transpose_a_budget(header):
    inputs, _ = uncertainty.read_inputs(table(f"{header} | a,10,0.1 | s,5,0.2 | x,3,0.1 | U,3,0.1"))
    assert list(inputs) == ["a", "s", "x", "U"]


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


def test_the_view_marks_the_combined_uncertainty_as_a_summary():
    with readings() as found:
        uncertainty.read_inputs(table("name,value,u | a,10,0.6 | Combined,,0.6"))
    assert [found[0].use(row, 2).kind for row in (2, 3)] == ["data", "summary"]


def test_harned_cells_with_their_conditions_above():
    text = (
        "Temperature,298.15,K | Pressure: 1005 hPa | solution,m,E1 / mV,E2 / mV | HCl,0.01,464,465"
    )
    found = [(c.temperature_C, c.pressure_Pa, c.emf_V) for c in ph.read_harned(table(text)).cells]
    assert found == [approx((25, 100500, 0.464)), approx((25, 100500, 0.465))]


def test_a_corrected_potential_is_no_replicate():
    with pytest.raises(Question):
        ph.read_differential(table("T,E measured / mV,E corrected / mV | 25,0.12,0.13"))


@pytest.mark.parametrize(
    "text",
    [
        ",15 °C,25 °C | pH,4.001,4.008 | u,0.001,0.002",
        "15 °C,,25 °C, | pH,u,pH,u | 4.001,0.001,4.008,0.002",
    ],
)
def test_temperatures_across(text):
    found = {t: (x.value, x.u) for t, x in ph.read_acidity(table(text)).values.items()}
    assert found == {15: (4.001, 0.001), 25: (4.008, 0.002)}


def test_two_endpoints_of_one_titration_are_not_two_titrations():
    with pytest.raises(Question):
        titrimetry.read_purity(table("role,mass / g,V1 / mL,V2 / mL | sample,0.1,4.2,8.5"))


RUNS = (
    "stage,I / mA,duration,pH,stage,I / mA,duration,pH | initial,2,1,6,initial,2,1,6 | "
    "main,100,1000,,main,100,1100, | final,2,1,7,final,2,1,7"
)


def test_each_run_has_its_own_sample_mass():
    job = coulometry.read(table(f"Sample mass,481,mg,,Sample mass,0.52,g, |  | {RUNS}"))
    found = [(run.name, run.sample_mass_g, run.pulses[1].duration_s) for run in job.runs]
    assert found == [("t.csv, Run 1", approx(0.481), 1000), ("t.csv, Run 2", 0.52, 1100)]
    for line in ("# sample_mass_g: 0.48", "Sample mass (g),0.48"):
        with pytest.raises(InputError, match=r"(?i)sample mass"):
            coulometry.read(table(f"{line} |  | {RUNS}"))
    with pytest.raises(InputError, match="2 runs"):
        coulometry.read_run(table(RUNS))


def test_a_column_that_numbers_the_pulses_does_not_cut_the_run():
    text = "run,stage,I / mA,duration,pH | 1,initial,2,1,6 | 2,main,100,900, | 3,final,2,1,7"
    assert len(coulometry.read_run(table(text)).pulses) == 3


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


def printed(*rows):
    """Some rows of a table of CCQM-K91 or CCQM-K96.2023.1, under its header."""
    return Source("t.tsv", "\n".join(rows).replace(";", "\t").encode())


def test_dates_with_no_year():
    rows = (
        "Date;Bottle #;pα⁰ 25 °C;pα⁰ 15 °C;U(k=2)",
        "19. Jul;1/2;4.09423;;0.0023",
        "25. Jul;31/32;4.09417;4.08668;0.0023",
        "03. Aug;71/72;4.09445;4.08592;0.0023",
    )
    with pytest.raises(Question) as asked:
        materials.read_stability(printed(*rows), shelf_life=1)
    assert asked.value.option == "year"
    job = materials.read_stability(printed(*rows), ReadOptions(year=2011), shelf_life=1)
    last = job.observations[-1]
    assert (last.analyte, last.date, last.value) == ("15 °C", datetime.date(2011, 8, 3), 4.08592)
    with pytest.raises(InputError, match="two years"):
        materials.read_stability(printed(*rows, "9 Jan;9;4.09;4.08;0.0023"), ReadOptions(year=2011))


def test_standard_potentials_at_each_temperature():
    job = comparison.read(
        printed(
            "NMI;Country;5 °C;;50 °C;",
            ";;E⁰/V;u(E⁰) (k=1);E⁰/V;u(E⁰) (k=1)",
            "PTB;DE;0.234177;0.000052;0.204471;0.000052",
            "SMU;SK;-;-;0.204484;0.000049",
        )
    )
    assert [(e.measurand, e.lab, e.value, e.u, e.unit) for e in job.entries] == [
        ("5 °C", "PTB", 0.234177, 0.000052, "V"),
        ("50 °C", "PTB", 0.204471, 0.000052, "V"),
        ("50 °C", "SMU", 0.204484, 0.000049, "V"),
    ]


def test_degrees_of_equivalence():
    header = "Institute;Value /mol kg ⁻¹;U /mol kg ⁻¹;DoEᵢ /mol kg ⁻¹;U(DoEᵢ) /mol kg ⁻¹"
    (found,), _ = read_earlier(printed(header, "VNIIM-UNIIM;3.398588;0.000404;-0.000093;0.000605"))
    assert (found.d, found.U_d, found.unit) == (-0.000093, 0.000605, "mol/kg")


def test_a_stray_dash_may_be_a_sign():
    with pytest.raises(InputError, match=r"row 3, column “25 °C u.*found “0.0028-”"):
        read_earlier(
            printed(
                "NMI;25 °C;;37 °C;", ";Di;u(k = 1);Di;u(k = 1)", "UME;0.7150;0.0028-;-0.0521;0.038"
            )
        )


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


def test_a_counter_is_no_analyte_and_a_reference_material_no_bottle():
    text = "bottle,Nummer i flaskan,Cu | CRM 414,1,9.5 | 3,2,1.5 | 3,1,1.6 | 7,2,1.5 | 8,1,1.7"
    job = materials.read_homogeneity(table(text))
    assert {(each.analyte, each.bottle) for each in job.observations} == {("Cu", b) for b in "378"}


def test_words_under_numbered_replicates_are_no_results():
    job = validation.read(
        table("Replicate,A,B | 1,1.5,1.6 | 2,1.7,1.8 | 3,1.6,1.9 | Spike level,2,2")
    )
    assert [len(group.values) for group in job.groups] == [3, 3]


def test_drawn_lines_and_commas_in_a_title():
    assert results("```csv | lab,value | ---,----- | A,1.5 | ```") == ["A 1.5"]
    text = "Homogeneity, mass fraction, % | Jar;3;17 | Rep 1;9,4;9,5 | Rep 2;9,3;9,6"
    job = materials.read_homogeneity(
        table(text), ReadOptions(shape="transposed", roles={"Jar": "bottle"})
    )
    assert [(each.bottle, each.value) for each in job.observations][:2] == [("3", 9.4), ("3", 9.3)]


def test_the_settings_of_a_run_in_labelled_cells():
    run = coulometry.read_run(
        table(
            "Analyte,KHP | HCl mass (g),0.35 | Electrolyte mass,268,g | Air temperature: 21 °C | "
            "stage,I / mA,duration,pH | initial,2,1,6 | main,100,1000, | final,2,1,7"
        )
    )
    found = run.analyte, run.hcl_mass_kg, run.electrolyte_mass_kg, run.air_temperature_C
    assert found == ("KHP", approx(0.00035), approx(0.268), 21)


def test_storage_times_in_another_language():
    job = materials.read_stability(table("Tiempo,Valor | T0,5 | 1 mes,6 | 3 meses,7"), shelf_life=9)
    assert [each.months for each in job.observations] == [0, 1, 3]


def test_two_columns_with_no_latin_letter():
    assert results("实验室,结果 | 一,1.5 | 二,1.6") == ["一 1.5", "二 1.6"]


def test_a_note_under_a_budget_with_arithmetic():
    text = "name,value,u | a,10,0.6/2 |  | Note: as it was sent"
    assert list(uncertainty.read_inputs(table(text))[0]) == ["a"]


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
