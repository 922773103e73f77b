"""Reading titrators' exports and people's own tables of curves."""

import openpyxl
import pytest

from metro import InputError, Question
from metro.files import ReadOptions, Source
from metro.titrimetry import evaluate_endpoint, read_endpoint

POINTS = [(0, 0), (1, 2), (2, 5), (3, 15), (4, 95), (5, 105), (6, 108), (7, 110)]  # even about 3.5


def lines(form, points=POINTS):
    return "".join(form.format(v=v, E=E) + "\n" for v, E in points)


def report(mode="DET U", size="318.5\tmg", endpoint="3.5012\t55\t1\t1\t21\t1\n"):
    points = lines("1\t{v}.000\t{E}.0\t0.0\t0.0\t21.7")
    return (
        f"$S PC/LIMS V1\n$S Sample data V1\nStd 1\t\t{size}\n$E\n$S MPL V2\n"
        f"$S Mode 1\t01\t{mode}\tV1.0\n{points}$E\n$E\n"
        f"$S DETERM V1\n$S Mode 1\t01\t{mode}\tV2.0\n$S EP V1\n{endpoint}$E\n$E\n$E\n$E\n"
    )


def read(text, encoding="utf-8", **options):
    return read_endpoint(Source("a.txt", text.encode(encoding)), options=ReadOptions(**options))


def test_every_file_opens_with_all_its_curves(checks):
    """The points were counted in the files."""
    expected = {
        "inm_colombia_Pb01T.csv": [17],
        "metrohm862_PC_LIMS_CRM1.txt": [23],
        "mettlerT5_20240806_CBLS_CRM.csv": [31, 35],
        "mettler_NaOH_KHP_01.csv": [31, 32, 33],
        "mettler_NaOH_KHP_02.csv": [73, 81, 70, 81],
        "t90_khp_1.csv": [41],
        "t90_khp_2.csv": [41],
        "t90_khp_3.csv": [40],
        "tiamo_de_CRM-210-0033.old": [178, 23],
        "tiamo_en_SLE-NF.1.txt": [40],
        "titouch916_PC_LIMS_BATCH138.txt": [32],
        "titouch916_PC_LIMS_SEA2.txt": [32],
    }
    files = sorted(path for path in (checks / "titrators").iterdir() if path.is_file())
    job, found = read_endpoint(*files), {}
    for curve in job.curves:
        found.setdefault(curve.file, []).append(len(curve.titrant))
    assert found == expected
    beside, warning = job.input_warnings
    assert (beside.code, beside.place) == ("reader.unheaded", "inm_colombia_Pb01T.csv")
    assert "“Steilheit.1” has no column for the titrant" in warning
    curves = {curve.name: curve for curve in job.curves}
    assert (curves["SEA2"].sample_mass_g, curves["SEA2"].instrument_endpoints) == (
        101.8927,
        (2.3715,),
    )
    assert (curves["CRM1"].sample_mass_g, curves["CRM1"].instrument_endpoints) == (85.904, ())
    lead = curves["inm_colombia_Pb01T"]
    assert (lead.sample_mass_g, lead.titrant_unit, lead.titrant[1]) == (9.5246, "g", 4.5049)
    assert curves["mettler_NaOH_KHP_02, no. 2"].instrument_derivative_peak == 5.3255
    assert (curves["CRM 1"].signal[0], curves["Gran.1"].titrant[0]) == (113.7, 0)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_a_metrohm_report_gives_mass_and_endpoint(encoding):
    (result,) = evaluate_endpoint(read(report().replace("\n", "\r\n"), encoding)).curves
    assert (result.name, result.curve.signal_unit, result.instrument) == ("Std 1", "mV", (3.5012,))
    assert (result.curve.sample_mass_g, result.endpoints[0].value) == pytest.approx((0.3185, 3.5))


def test_a_sample_size_that_is_a_volume_is_not_taken_for_a_mass():
    job = read(report(size="25\tmL"))
    assert job.curves[0].sample_mass_g is None
    assert "25 mL, is not a mass" in job.input_warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "volume_mL,E_mV\n" + lines("{v},{E}"),
        "E (mV);V (µL)\n" + lines("{E},0;{v}000,0"),
        "Run of Monday\n\nVolumen [mL]\tMesswert [mV]\n"
        + lines("{v}\t{E}")
        + "\nChecked by: Analyst A\n",
        "V,pH\n" + lines("{v},{E}", POINTS[:4]) + "V,pH\n" + lines("{v},{E}", POINTS[4:]),
        "V,E\n" + lines("{v},{E}", POINTS[::-1]),
        "V,E\nmL,mV\n" + lines("{v},{E}"),
    ],
)
def test_tables_as_people_save_them(text):
    (curve,) = read(text).curves
    assert list(zip(curve.titrant, curve.signal, strict=True)) == POINTS


@pytest.mark.parametrize(
    "heading",
    [
        "# sample_mass_g: 0.0836",
        "# sample mass: 83.6 mg",
        "Sample size;83,6;mg",
        "Einwaage (g);0,0836",
    ],
)
def test_a_mass_above_the_table(heading):
    (curve,) = read(f"{heading}\nV;E\n" + lines("{v};{E}")).curves
    assert (curve.name, curve.sample_mass_g) == ("a", pytest.approx(0.0836))


def test_curves_named_in_a_column():
    text = "curve,V,E,sample mass (mg)\n" + lines("=A,{v},{E},100") + lines("B,{v},{E},200")
    assert [(c.name, c.sample_mass_g) for c in read(text).curves] == [("=A", 0.1), ("B", 0.2)]


def test_a_workbook_with_a_curve_on_each_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Only a cover"])
    for name in ("Std", "Sample"):
        sheet = book.create_sheet(name)
        for row in [("V / mL", "E / mV"), *POINTS]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert [curve.name for curve in read_endpoint(tmp_path / "a.xlsx").curves] == ["Std", "Sample"]


def test_a_list_under_an_unknown_header_is_not_dropped_in_silence():
    job = read("x;y\n" + lines("{v};{E}") + "v [ml];khp titrationeqp1 e\n" + lines("{v};{E}"))
    assert (len(job.curves), len(job.input_warnings)) == (1, 1)
    assert "rows 2 to 9 were left out" in job.input_warnings[0]


def test_unknown_headers_are_asked_about():
    text = "Zugabe,Elektrode\n" + lines("{v},{E}")
    with pytest.raises(Question) as asked:
        read(text)
    assert set(asked.value.choices) == {"Zugabe", "Elektrode"}
    assert read(text, columns={"volume": "Zugabe", "signal": "Elektrode"}).curves[0].signal[4] == 95


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("V,E\n" + lines("{v},{E}") * 2, "row 10, column “V”: the titrant added is less"),
        ("V,E\n0,1\n1,\n2,3\n", "row 3, column “E”: the cell is empty"),
        ("V,E\n" + lines("{v},{E}") + "V,E\n0,1\n1,x\n2,3\n", "row 12, column “E”: found “x”"),
        (report()[:-9], "cut short"),
        (report(mode="MEAS pH"), "no measuring points"),
        (report(endpoint="?\t1\n"), r"row 20: found “\?”"),
        (report().replace("95.0", "9S.0"), "row 11"),
    ],
)
def test_faults_are_placed_in_the_file(text, message):
    with pytest.raises(InputError, match=message):
        read(text)
