"""Files that were once misread or refused, with the results worked out by hand."""

import re
from pathlib import Path

import pytest
from pytest import approx

from metro import InputError, Question, comparison, materials, validation
from metro.comparison.earlier import read_earlier
from metro.files import ReadOptions, Source

CASES = Path(__file__).parent / "cases"


def case(start):
    (path,) = CASES.glob(f"{start}*")
    return path


@pytest.mark.parametrize(
    ("start", "options", "value", "u", "unit"),
    [
        ("01b", ["--k", 2, "--column", "U=U (% rel.)"], 10.0298, 0.0937, "mg/kg"),
        ("01c", [], 99.9427, 0.0128, "%"),
        ("02", [], 10.0333, 0.0943, "g/kg"),
        ("03", [], 10.2077, 0.164, ""),
        ("04c", [], 10.0333, 0.0943, ""),
        ("04d", [], 10.0333, 0.0943, "g/kg"),
        ("05b", [], 10.0333, 0.133, ""),
        ("10a", [], 10.0333, 0.0943, "g/kg"),
        ("10b", [], 10.1919, 0.0658, ""),
        ("12b", [], 10.14, 0.0894, ""),
        ("12c", [], 1.15, 0.0707, "g/100 g"),
        ("8-per100g", [], 0.5002, 0.000141, "g/100 g"),
    ],
)
def test_reference_values(cli_json, start, options, value, u, unit):
    (measurand,) = cli_json("compare", case(start), *options)["measurands"]
    kcrv = measurand["kcrv"]
    assert (kcrv["value"], kcrv["unit"]) == (approx(value, abs=6e-5), unit)
    assert kcrv["u"] == approx(u, rel=4e-3)


@pytest.mark.parametrize("start", ["2-relative", "2-u_rel"])
def test_relative_uncertainties(cli_json, start):
    (found,) = cli_json("compare", case(start))["measurands"]
    figures = found["kcrv"]["value"], found["chi2"], found["labs"][0]["U_min_cmc"]
    assert figures == approx((251.96, 4.04, 5.0), abs=0.005)


@pytest.mark.parametrize(("start", "u"), [("01a", 8.63e-4), ("08a", 0.2236)])
def test_budgets(cli_json, start, u):
    assert cli_json("budget", case(start))["result"]["u"] == approx(u, rel=1e-3)


@pytest.mark.parametrize(
    ("start", "meant"), [("01d", [0.0598]), ("05a", [0.159]), ("08b", [0.0583, 0.0583])]
)
def test_homogeneity(cli_json, start, meant):
    found = cli_json("homogeneity", case(start))["analytes"]
    assert [each["u_hom"] for each in found] == approx(meant, rel=4e-3)


@pytest.mark.parametrize(
    ("start", "command", "words"),
    [
        ("04a", ["validate"], "--hidden"),
        ("04b", ["validate"], "--hidden"),
        ("07a", ["compare"], "“%” stands under no header"),
        ("07b", ["compare"], "“0,2” stands under no header"),
        ("09a", ["stability", "--shelf-life", 12], "--date-order"),
        ("09b", ["stability", "--shelf-life", 12], "18 - 26 Sep"),
    ],
)
def test_questions(cli, start, command, words):
    done = cli(*command, case(start))
    assert done.exit_code == 2 and words in " ".join(done.stderr.split())


def test_answers(cli_json):
    for start in ("04a", "04b"):
        (group,) = cli_json("validate", case(start), "--hidden", "skip")["groups"]
        assert (group["n"], group["mean"]) == (4, approx(10.1))
    found = cli_json("stability", case("09a"), "--shelf-life", 12, "--date-order", "ymd")
    assert found["analytes"][0]["slope"]["value"] == approx(-0.00572, abs=1e-5)
    job = comparison.read(case("07a"), options=ReadOptions(roles={"D": ""}))
    assert job.entries[0].u == 1 and "column 4" in job.input_warnings[0]


def test_validation(cli_json):
    (group,) = cli_json("validate", case("04e"))["groups"]
    assert (group["n"], group["sd"]) == (3, approx(0.0382, abs=1e-4))
    days = validation.read(case("11"))
    assert [group.name for group in days.groups] == ["Mon", "Tue", "Wed"]
    assert validation.evaluate(days).anova.s_r == approx(0.045, abs=5e-4)
    warnings = " ".join(cli_json("validate", case("Grubbs"))["warnings"])
    assert "row 4" in warnings and "comment2" in warnings


def test_a_gap_in_aligned_text(cli_json):
    assert comparison.read(case("06")).entries[1].u == 0.0006
    (found,) = cli_json("compare", case("06"))["measurands"]
    assert found["kcrv"]["u"] == approx(0.000519, abs=5e-7)
    assert "footnote" in comparison.read(case("03")).input_warnings[0]


def test_a_pair_of_columns_for_each_measurand(cli_json):
    assert len(cli_json("compare", case("12a"))["measurands"]) == 2


def test_a_row_of_units(cli_json):
    (curve,) = cli_json("endpoint", case("12d"))["curves"]
    assert sorted(each["value"] for each in curve["endpoints"]) == approx([4.249, 8.501], abs=0.002)


def test_one_form_for_each_laboratory(cli_json):
    found = cli_json("compare", *sorted(CASES.glob("15-*")), "--estimator", "mean")["measurands"]
    by_name = {each["name"]: each for each in found}
    for name, value, u in (("Fe", 0.049133, 0.000542), ("Cu", 4.39778, 0.02888)):
        kcrv = by_name[name]["kcrv"]
        assert (kcrv["value"], kcrv["u"]) == (approx(value, rel=1e-5), approx(u, rel=1e-3))
    assert [lab["lab"] for lab in by_name["Si"]["labs"]] == ["Lab A", "Lab C"]


def test_a_link_through_the_kcdb_table(cli_json):
    found = cli_json("link", case("7-new"), "--earlier", case("7-kcdb"), "--through", "P")
    lab = found["measurands"][0]["labs"][1]
    assert (lab["lab"], lab["d"], lab["U_d"]) == ("X", approx(0.13), approx(0.60))


def test_siemens_are_no_metres():
    entry = comparison.read(case("8-siemens."), case("8-siemens-cm")).entries[2]
    assert (entry.value, entry.unit) == (approx(0.5002), "S/m")


def test_a_limit_is_listed():
    entry = comparison.read(case("9-lod")).entries[2]
    assert (entry.value, entry.reported_as) == (None, "<0.015")


def test_k91_table_5_as_printed(cli_json):
    labs = ("BIM-NCM rev", "BIM-NCM org", "Indecopi", "Tubitak UME", "UMTS")
    options = [word for lab in labs for word in ("--exclude", f"{lab}=as in the report")]
    found = cli_json("compare", case("ccqm-k91"), *options)["measurands"]
    kcrvs = {each["name"]: round(each["kcrv"]["value"], 4) for each in found}
    assert kcrvs == {"15 °C": 4.0853, "25 °C": 4.0935, "37 °C": 4.1147}  # its table 14


@pytest.mark.parametrize(
    ("name", "measurands", "entries"),
    [
        ("apricot_fibre_replicates", 1, 9),
        ("potassium_two_materials", 2, 50),
        ("iso13528_e3_atrazine", 1, 34),
        ("iso13528_e4_mercury", 1, 24),
        ("ccqm_k145_nickel", 1, 17),
    ],
)
def test_real_sheets_open_with_no_option(checks, name, measurands, entries):
    job = comparison.read(checks / "comparisons" / f"{name}.csv")
    assert (len(job.measurands()), len(job.entries)) == (measurands, entries)


def table(text):
    return Source("t.csv", re.sub(r"\n +", "\n", text).replace(" | ", "\n").encode())


def results(text, **options):
    job = comparison.read(table(text), options=ReadOptions(**options))
    return [
        " ".join(f"{x:.6g}" if isinstance(x, float) else x for x in fields if x)
        for fields in ((e.measurand, e.lab, e.value, e.u, e.unit) for e in job.entries)
    ]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("lab,value / 10⁻³,u | A,2.5,0.1", "A 0.0025 0.0001"),
        ("lab,value (g),u (×10⁻³) | A,2.5,4", "A 2.5 0.004 g"),
        ("lab,value (g),10³ u | A,2.5,4", "A 2.5 0.004 g"),
        ("lab,value / (10^-2 g/L),u / (mg/L) | A,250,4", "A 250 0.4 10^-2 g/L"),
        ("lab,value (g),U (%),k | A,2.5,4,2", "A 2.5 0.05 g"),
        ("lab,value (mg/kg),u (%) | A,2.5,4", "A 2.5 0.1 mg/kg"),
        ("lab,value (%),u (%) | A,2.5,0.4", "A 2.5 0.4 %"),
        ("lab,value (%),u (rel. %) | A,2.5,0.4", "A 2.5 0.01 %"),
        ("lab,value (g),u | A,2.5,0.1 | B,2.0,5 %", "A 2.5 0.1 g; B 2 0.1 g"),
        ("lab,value (g),u_r / 10⁻⁶ | A,2.5,4", "A 2.5 1e-05 g"),
        ("lab,value ± U (k=2) | A,2.5 ± 0.2", "A 2.5 0.1"),
        ("lab,value ± u | A,(2.5 ± 0.2) mg", "A 2.5 0.2 mg"),
        ("lab,value | A,2.5 +/- 0.2 g (k = 2)", "A 2.5 0.1 g"),
        ("lab,value (g),k | A,2.5 ± 8 %,2", "A 2.5 0.1 g"),
        ("lab,value,± (k=2) | A,2.5,0.2", "A 2.5 0.1"),
        ("Coverage factor,2 | Unit,mg/kg | lab,value,U | A,2.5,0.2", "A 2.5 0.1 mg/kg"),
        ("lab,E0 / V,u(E0) | A,2.5,0.2", "E0 A 2.5 0.2 V"),
        ("lab,value,DoE,u(DoE),u | A,2.5,0.3,0.4,0.2", "A 2.5 0.2"),
        ("lab,Pb,Cd,u(Cd),u(Pb) | A,2.5,1.5,0.1,0.2", "Pb A 2.5 0.2; Cd A 1.5 0.1"),
        ("lab,Pb value,Pb u,Cd value,Cd u | A,2.5,0.2,1.5,0.1", "Pb A 2.5 0.2; Cd A 1.5 0.1"),
        ("lab,Na,K,Ca | A,2.5,1.5,3.5", "Na A 2.5; K A 1.5; Ca A 3.5"),
        ("lab,C (%),S (%),Fe (mg/kg) | A,2.5,1.5,3.5", "C A 2.5 %; S A 1.5 %; Fe A 3.5 mg/kg"),
        ("lab,Pb,Cd | ,mg/kg,µg/kg | A,2.5,1.5", "Pb A 2.5 mg/kg; Cd A 1.5 µg/kg"),
        (
            ",Pb,,Cd, | lab,x,U,x,U | ,g,k=2,mg,k=4 | A,2.5,0.2,1.5,0.4",
            "Pb A 2.5 0.1 g; Cd A 1.5 0.1 mg",
        ),
        ("lab,A,B | Pb,2.5,2.6 | Cd,1.5,1.6", "Pb A 2.5; Pb B 2.6; Cd A 1.5; Cd B 1.6"),
        ("lab,Run,fibre | A,1,2.5 | A,2,2.7", "fibre A 2.6"),
        ("lab,T / °C, | ,15,25 | A,1.5(1),2.5(2)", "15 °C A 1.5 0.1; 25 °C A 2.5 0.2"),
        (",Pb,,Cd, | ,g,,mg, | lab,x,u,x,u | A,2.5,0.2,1.5,0.4", "Pb A 2.5 0.2 g; Cd A 1.5 0.4 mg"),
        (
            "Pb (g) | lab,x,u | A,2.5,0.2 |  | Cd (mg) | lab,x,u | A,1.5,0.4",
            "Pb A 2.5 0.2 g; Cd A 1.5 0.4 mg",
        ),
        ("lab,Reference value,Measured value,u | A,2.4,2.5,0.1", "A 2.5 0.1"),
        ("lab,x1,x2,x3,u | A,2.4,2.5,2.6,0.2", "A 2.5 0.2"),
        ("lab,x1,x2,mean,u | A,2.4,2.5,2.46,0.2", "A 2.46 0.2"),
        (",A,B | value,2.5,2.6 | u,0.1,0.2", "A 2.5 0.1; B 2.6 0.2"),
        ("lab,A,B | value,2.5,2.6 | unit,g,g | u,0.1,0.2", "A 2.5 0.1 g; B 2.6 0.2 g"),
        ("Analyte,Unit,PTB,NIST | Pb,g,2.5(1),2.6(2)", "Pb PTB 2.5 0.1 g; Pb NIST 2.6 0.2 g"),
        ("lab,value,u | Pb,, | A,2.5,0.1 | Cd,, | A,1.5,0.2", "Pb A 2.5 0.1; Cd A 1.5 0.2"),
        ("lab,value | A,2.5 | ,2.7 | B,1.5 | ,1.7", "A 2.6; B 1.6"),
        ("lab,value,u,date | A,2.5,0.1,03/04/2024", "A 2.5 0.1"),
        ("lab,Standard,Result | ,uncertainty, | A,0.1,2.5", "A 2.5 0.1"),
        ("lab,Result,Uncertainty, | ,,standard,expanded | A,2.5,0.1,0.2", "A 2.5 0.1"),
        ("lab,value,Uncertainty (k=2), | ,,u,U | A,2.5,0.1,0.2", "A 2.5 0.1"),
        ("lab,value,u | L1,2.0,0.1 | L2,3.0,0.1 | Keskmine,2.5,0.1", "L1 2 0.1; L2 3 0.1"),
        (
            "lab,value,u | PTB,2.0,0.1 | LNE,3.0,0.1 | NPL,2.5,0.1",
            "PTB 2 0.1; LNE 3 0.1; NPL 2.5 0.1",
        ),
    ],
)
def test_other_files_of_each_kind(text, meant):
    assert "; ".join(results(text)) == meant


@pytest.mark.parametrize(
    ("text", "option", "answer", "meant"),
    [
        ("lab,value (g),u × 10³ | A,2.5,4", "units", {"× 10^3": "0.001"}, "A 2.5 0.004 g"),
        ("lab,value (ppt),u | A,2.5,0.1", "units", {"ppt": "ng/kg"}, "A 2.5 0.1 ng/kg"),
        ("lab,value,u,unit | A,2.5,0.1,gr", "units", {"gr": "g"}, "A 2.5 0.1 g"),
        ("lab,value (mg/g),u (%) | A,999,0.01", "percent", "absolute", "A 999 0.1 mg/g"),
        ("lab,value,u (%) | A,2.5,4", "percent", "relative", "A 2.5 0.1"),
        ("lab,value | A,2.5 ± 0.2", "k", 2, "A 2.5 0.1"),
        ("lab,Foo,Bar | A,2.5,0.1", "columns", {"value": "Foo", "u": "Bar"}, "A 2.5 0.1"),
        ("lab,value,Bar | A,2.5,0.1", "columns", {"u": ""}, "A 2.5"),
        ("lab,value (ppq),u | A,2.5,0.1", "columns", {"value": "value (ppq)"}, "A 2.5 0.1"),
        ("lab,value,u (ppq) | A,2.5,0.1", "columns", {"u": "u (ppq)"}, "A 2.5 0.1"),
        ("lab,value,,k | A,2.5,0.2,2", "roles", {"C": "U"}, "A 2.5 0.1"),
    ],
)
def test_doubt_is_a_question_that_can_be_answered(text, option, answer, meant):
    with pytest.raises(Question) as asked:
        results(text)
    assert asked.value.option == option
    assert results(text, **{option: answer}) == [meant]


@pytest.mark.parametrize(
    "text",
    [
        "lab,Pb,Cd,u | A,2.5,1.5,0.1",
        "lab,value,u_rel | A,2.5,2",
        "lab,value (g/kg),u | A,2500 mg/kg,0.1",
        "lab,Pb,Cd | Lab,Pb,Cd",
        "Lab: A | Lab: B | analyte,value,u | Pb,2.5,0.1",
    ],
)
def test_what_cannot_be_settled_is_not_read(text):
    with pytest.raises(InputError):
        results(text)


def test_asymmetric_uncertainties():
    for text in ("lab,value,U-,U+,k | A,2.5,0.2,0.4,2", "lab,value,k | A,2.5 +0.4/-0.2,2"):
        (entry,) = comparison.read(table(text)).entries
        assert (entry.u, entry.u_minus, entry.u_plus) == (None, 0.1, 0.2)
    (result,), earlier = read_earlier(table('Lab i,Di,"Uneg,i","Upos,i" | P,0.1,0.4,0.5'))
    assert (result.U_d, earlier.warnings[0].code) == (0.5, "reader.asymmetric")


def test_a_range_a_shape_and_one_file_of_several():
    assert results("x,y,z | ,lab,value,u | 1,A,2.5,0.1,9", cells="B2:D3") == ["A 2.5 0.1"]
    other = Source("o.csv", b"lab,value,U\nB,2.6,0.4\n")
    options = ReadOptions(k=2, files={"o.csv": ReadOptions(k=4)})
    job = comparison.read(table("lab,value,U | A,2.5,0.4"), other, options=options)
    assert [entry.u for entry in job.entries] == [0.2, 0.1]


@pytest.mark.parametrize(
    "text",
    [
        "replicate,Bottle 4,Bottle 12 | 1,1.5,2.5 | 2,1.6,2.6",
        "Bottle,4,12 | Rep 1,1.5,2.5 | Rep 2,1.6,2.6",
        "bottle,First,Second | 4,1.5,1.6 | 12,2.5,2.6",
        "bottle,1,2 | 4,1.5,1.6 | 12,2.5,2.6",
        "bottle,Result,Result 2,n,SD | 4,1.5,1.6,2,0.07 | 12,2.5,2.6,2,0.07",
        "bottle,Replicate, | ,A,B | 4,1.5,1.6 | 12,2.5,2.6",
        "bottle,value | 4,1.5 | 4,1.6 | 12,2.5 | 12,<0.5 | 12,2.6 | 12,n.d.",
    ],
)
def test_bottles_down_or_across(text):
    found = [(o.bottle, o.value) for o in materials.read_homogeneity(table(text)).observations]
    assert sorted(found) == [("12", 2.5), ("12", 2.6), ("4", 1.5), ("4", 1.6)]


@pytest.mark.parametrize(
    "text",
    [
        "Day 1,,Day 2, | run,value,run,value | 1,1.5,1,2.5 | 2,1.6,2,2.6",
        "Day 1 | value | 1.5 | 1.6 |  | Day 2 | value | 2.5 | 2.6",
        "Batch,rep 1,rep 2 | Day 1,1.5,1.6 | Day 2,2.5,2.6",
        "Replicate,Day 1,Day 2,Mean | 1,1.5,2.5,2 | 2,1.6,2.6,2.1",
    ],
)
def test_days_down_across_and_side_by_side(text):
    found = {group.name: group.values for group in validation.read(table(text)).groups}
    assert found == {"Day 1": (1.5, 1.6), "Day 2": (2.5, 2.6)}


@pytest.mark.parametrize("note", ["All uncertainties are for k = 2", "The uncertainties are in %"])
def test_a_note_that_changes_the_uncertainties_is_not_passed_over(note):
    (warning,) = comparison.read(table(f"lab,value,u | A,2.5,0.1 |  | {note}")).input_warnings
    assert (warning.code, warning.severe) == ("reader.note-on-uncertainty", True)


def test_times_across_and_times_of_day():
    def months(text):
        return [o.months for o in materials.read_stability(table(text), shelf_life=1).observations]

    assert months("analyte,0 months,3 months,6 months | Pb,1.5,1.6,1.7") == [0, 3, 6]
    hours = months(
        "date,value | 2024-01-01 08:00,1.5 | 2024-01-01 14:00,1.6 | 2024-01-02 08:00,1.4"
    )
    assert [each * 24 * 365.25 / 12 for each in hours] == approx([0, 6, 24])


def test_a_problem_in_a_transposed_table_is_placed_as_the_sheet_shows_it():
    with pytest.raises(InputError, match="row 3, column “C”: found “oops”"):
        results("lab,A,B | value,2.5,2.6 | u,0.1,oops")


def test_careless_files_are_refused_or_warned_of():
    with pytest.raises(InputError, match="month and a year"):
        materials.read_stability(table("Month,value | 01.24,5 | 04.24,6 | 01.25,7"), shelf_life=9)
    with pytest.raises(InputError, match="a cell each"):
        validation.read(table("day,value | Mon: 99.8,100.1 | Mon: 99.8,100.2"))
    beside = table("Jar,rep 1,rep 2,Jar,rep 1,rep 2 | 1,1.5,1.6,2,2.5,2.6")
    job = materials.read_homogeneity(beside, ReadOptions(columns={"bottle": "Jar"}))
    found = [(each.bottle, each.value) for each in job.observations]
    assert found == [("1", 1.5), ("1", 1.6), ("2", 2.5), ("2", 2.6)]
    with pytest.raises(Question):  # these may be two analytes
        materials.read_homogeneity(table("vial,rep 1,rep 2,vial,rep 1,rep 2 | 1,1.5,1.6,1,2.5,2.6"))
    job = materials.read_homogeneity(table("bottle,rep 1,rep 2,x bar | 1,1.5,1.7,1.6"))
    assert [each.value for each in job.observations] == [1.5, 1.7]
    job = materials.read_homogeneity(table("Iron in mg/kg |  | bottle,value | 1,1.5 | 2,1.7"))
    assert (job.observations[0].unit, job.input_warnings[0].code) == (
        "mg/kg",
        "reader.unit-in-title",
    )
