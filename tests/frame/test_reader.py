"""Files as people save them give what a clean file gives, or a question."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from pytest import approx

from metro import InputError, Question, comparison
from metro.files import Column, ReadOptions, Source, read_job_file, read_table

CLEAN = "lab,value,u\nNA,3.399021,0.0004\nMéxico,-0.0012,0.0005\n"
MEANT = [("NA", 3.399021, 0.0004), ("México", -0.0012, 0.0005)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def job(data, name="t.csv", **options):
    source = Source(name, data.encode() if isinstance(data, str) else data)
    return comparison.read(source, options=ReadOptions(**options))


def rows(*args, **options):
    return [(e.lab, approx(e.value), approx(e.u)) for e in job(*args, **options).entries]


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, lines in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for line in lines:
            sheet.append(line)
    book.save(data := io.BytesIO())
    return data.getvalue()


SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "quoted commas": 'lab,value,u\nNA,"3,399021","0,0004"\nMéxico,"-0,0012","0,0005"\n',
    "aligned": "lab     value     u\nNA      3.399021  0.0004\nMéxico  -0.0012   0.0005\n",
    "typeset": "lab,value,u\nNA,3.399\u2009021,4×10⁻⁴\nMéxico\xa0,−1.2×10⁻³,5E-04\n",
    "full width": CLEAN.replace("3.399021", "３．３９９０２１"),
    "concise": "lab,value\nNA,3.399021(400)\nMéxico,-0.0012(5)\n",
    "dressed": "Key comparison 7\n\n,,,\n, u , Institute ,,Result\n,0.0004,NA,,3.399021\n\n"
    ",0.0005,México,,-0.0012\n\nNote: all results are as reported.\n",
    "synonyms": CLEAN.replace("lab,value,u", "NMI,VALUE / mol kg⁻¹,u(k=1)"),
    "units in names": CLEAN.replace("lab,value,u", "Laboratory,value_mg_per_kg,uc"),
    "expanded": "lab,value,U (k=2)\nNA,3.399021,0.0008\nMéxico,-0.0012,0.001\n",
    "u in another unit": "lab,value (g),u (mg)\nNA,3.399021,0.4\nMéxico,-0.0012,0.5\n",
    "a later sheet": workbook([["Read me"]], [["Title"], [], ["lab", "value", "u"], *MEANT]),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_same_as_a_clean_file(form):
    assert rows(SAVED[form]) == MEANT


@pytest.mark.parametrize(
    ("data", "option", "answer", "meant"),
    [
        ("lab;value;u\nA;1,234;1\n", "decimal", "comma", ("A", 1.234, 1)),
        ("lab;value;u\nA;1,234;1\n", "decimal", "point", ("A", 1234, 1)),
        ("lab,value,U\nA,1,0.5\n", "k", 2, ("A", 1, 0.25)),
        ("lab,value,Uncertainty\nA,1,0.5\n", "k", 1, ("A", 1, 0.5)),
        ("Wer,value,u\nA,1,1\n", "columns", {"lab": "Wer"}, ("A", 1, 1)),
        (workbook(*([["lab", "value", "u"], [x, 1, 1]] for x in "AB")), "sheet", "S1", ("B", 1, 1)),
    ],
)
def test_doubt_is_a_question(data, option, answer, meant):
    with pytest.raises(Question) as asked:
        job(data)
    assert asked.value.option == option
    assert rows(data, **{option: answer}) == [meant]


def test_dates_are_asked_about_unless_one_settles_the_order():
    def dates(*cells, **options):
        source = Source.from_rows("t", [["date", "x"], *([cell, 1] for cell in cells)])
        columns = [Column("date", "date"), Column("x")]
        return read_table(source, columns, ReadOptions(**options)).column("date")

    with pytest.raises(Question):
        dates("03/04/2024")
    assert dates("03/04/2024", date_order="mdy") == [datetime.date(2024, 3, 4)]
    assert dates("03/04/2024", "25/04/2024")[0] == datetime.date(2024, 4, 3)
    assert set(dates("2024-04-03", "3 April 2024", "45385")) == {datetime.date(2024, 4, 3)}


def test_flags_and_results_not_reported():
    flags = ["yes", "No", "TRUE", "false", "1", "0", "x"]
    lines = "".join(f"L{i},1,1,{flag}\n" for i, flag in enumerate(flags))
    found = job(f"lab,value,u,include\n{lines}Late,-,-,yes\n")
    assert [entry.include for entry in found.entries] == [True, False] * 3 + [True]
    assert "row 9" in found.input_warnings[0] and "Late" in found.input_warnings[0]


def test_u_is_preferred_and_a_clash_is_warned_of():
    found = job("lab,value,u,U,k\nA,1,0.10,0.21,2\nB,1,0.10,0.30,2\n")
    assert [entry.u for entry in found.entries] == [0.1, 0.1]
    assert len(found.input_warnings) == 1 and "row 3" in found.input_warnings[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        ("lab,value,u\n", "no rows"),
        ("lab,value,u\nA,NaN,1\n", "row 2, column “value”: found “NaN”"),
        ("lab,value,u\nA,1e999,1\n", "a number is needed"),
        ("lab,value,u\nA,10²,1\n", "a number is needed"),
        ("lab,value,u\nA,1,5,0,1\n", "5 cells under 3 headers"),
        ('lab,value,u\n"A,1,1\nB,1,1\n', "never closed"),
        ("lab,value,U,u,k\nA,1,1,2,2\n", "swapped"),
        ("lab,value,u (%)\nA,1,1\n", "relative uncertainty"),
        ("lab,value,u\n25 °C,1,1\n".encode() + b"\xe9,1,1\n", "row 3.*byte"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04broken", "damaged"),
        (workbook([["lab", "value", "u"], ["A", "=1+1", 1]]), "never calculated"),
    ],
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        job(data)


@pytest.mark.parametrize(
    "line", ["# sample: KHP, lot 2", "# sample: KHP, lot 2,,", '"# sample: KHP, lot 2",']
)
def test_a_heading_keeps_its_words(line):
    text = f"{line}\n# Simulated: ja\nx,y\n1,2\n"
    table = read_table(Source("t", text.encode()), [Column("x"), Column("y")])
    assert (table.metadata["sample"], table.simulated) == ("KHP, lot 2", True)


def test_limits_are_named():
    with pytest.raises(InputError, match="50 MB"):
        job(b"1" * 50_000_001)
    with pytest.raises(InputError, match="1,000,000"):
        job("lab,value,u\n" + "A,1,1\n" * 1_000_300)
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as big:
        big.writestr("xl/workbook.xml", bytes(250_000_001))
    with pytest.raises(InputError, match="250 MB"):
        job(data.getvalue(), "t.xlsx")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gbk") for name in ("计量院", "北京", "温度", "25℃", "μg/kg")),
        *((name, "cp932") for name in ("東京", "鉛", "試料", "カドミウム", "日本", "備考")),
        *((name, "cp1251") for name in ("ВНИИМ", "Свинец", "мг/кг", "№1")),
        *((name, "cp1250") for name in ("Główny", "ČMI")),
        ("TÜBİTAK", "cp1254"),
        ("工業技術研究院", "cp950"),
        ("한국표준과학연구원", "cp949"),
        ("Всероссийский научно-исследовательский институт", "cp1251"),
        ("中国计量科学研究院 25 °C", "gbk"),
        ("Główny Urząd Miar w Łodzi", "cp1250"),
    ],
)
def test_one_name_is_enough_to_estimate_a_code_page(name, encoding):
    found = job(f"lab,value,u\r\n{name},1,1\r\n".encode(encoding))
    assert found.entries[0].lab == name
    assert encoding in found.input_warnings[0] and name.split()[0] in found.input_warnings[0]


def test_western_text_draws_no_warning():
    names = ["São Paulo", "Größe", "µg·m³", "20\xa0°C", "AÇÃO", "cœur", "„Öl“", "à l’été", "Nº 5"]
    found = job(("lab,value,u\n" + "".join(f"{name},1,1\n" for name in names)).encode("cp1252"))
    assert [entry.lab for entry in found.entries] == [x.replace("\xa0", " ") for x in names]
    assert not found.input_warnings


def test_a_job_in_a_doubtful_code_page_is_refused_unless_only_comments_need_it():
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_job_file(Source("a.toml", 'title = "温度"'.encode("gbk")))
    assert read_job_file(Source("a.toml", "# 温度\nk = 2".encode("gbk"))) == {"k": 2}


def values(text):
    columns = [Column("value"), *(Column(name, "text", False) for name in ("run", "group"))]
    table = read_table(Source("t.csv", text.encode()), columns)
    return table.column("value"), table.warnings


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ("run,value\n1,1.5\n2,2.5\nn,2\nAverage:,2\nStd. dev.,0.7\nRSD (%),35\nMax,2.5\n", 5),
        ("run,value\n1,1.5\n2,2.5\nMean,2\nBias,0.1\n", 2),
        ("group,run,value\nN,1,1.5\nN,Mean,1.5\nS,1,2.5\nS,Mean,2.5\n", 2),
        ("value,\n1.5,\n2.5,\n,\n2,mean\n0.7,sd\n", 2),
        ("run,value\nMin,1.5\nMax,2.5\n", 0),
        ("run,value\n1,1.5\n2,2.5\n\nNotes\n1,The second run was repeated\n", 2),
        ('Analyst,X\n""\nvalue\n1.5\n2.5\n""\n', 0),
        ('value\n1.5\n2.5\n""\n', 0),
    ],
)
def test_statistics_and_notes_are_not_results(text, left_out):
    found, warnings = values(text)
    assert (found, len(warnings)) == ([1.5, 2.5], left_out)


def test_a_bare_number_set_apart_under_the_table_is_pointed_out():
    found, warnings = values("value\n1\n2\n3\n\n2\n")
    assert found == [1, 2, 3, 2] and "row 6" in warnings[0]


def test_empty_rows_to_the_end_of_a_sheet_are_not_past_the_limit():
    assert rows("lab,value,u\nA,1,2\n" + ",,\n" * 1_048_574) == [("A", 1, 2)]


@pytest.mark.parametrize("header", ["U (95 %)", "Expanded uncertainty (95%)", "U (k=2; 95 %)"])
def test_a_level_of_confidence_is_not_a_unit(header):
    assert rows(f"lab\tvalue\t{header}\tk\nA\t1\t0.5\t2\n") == [("A", 1, 0.25)]


def test_east_asian_dates():
    def table(*cells):
        source = Source.from_rows("t", [["date", "x"], *([cell, 1] for cell in cells)])
        return read_table(source, [Column("date", "date"), Column("x")])

    assert table("2024年4月3日").column("date") == [datetime.date(2024, 4, 3)]
    with pytest.raises(Question, match="year first"):
        table("24/04/03", "24/05/21")


def test_warnings_and_problems_carry_codes_and_places():
    columns = [Column("lab", "text"), Column("value", unreported=True)]
    data = b"lab,value,Day,Bottle\nA,1.5,x,1\nB,-,x,2\nC,1.7,x,3\nMean,1.6,,\n"
    unused, *rows = read_table(Source("t.csv", data), columns).warnings
    assert unused == "t.csv: not used: column “Day”, column “Bottle”."
    assert (unused.code, unused.subjects) == ("reader.unused-columns", ("Day", "Bottle"))
    assert [(row.code, row.place) for row in rows] == [
        ("reader.not-reported", "t.csv, row 3"),
        ("reader.summary-row", "t.csv, row 5"),
    ]
    with pytest.raises(InputError) as refusal:
        read_table(Source("t.csv", b"lab,value\nA,12:30\nB,1x2\nC,\nD,1.5\n"), columns)
    codes = [problem.code for problem in refusal.value.problems]
    assert codes == ["reader.time-of-day", "reader.not-a-number", "reader.empty-cell"]


def test_a_name_alone_is_a_row_where_only_a_name_is_required():
    columns = [Column("lab", "text"), Column("mass", required=False)]
    data = b"lab,mass\nPTB,1.5\n\nNMI,\n\nNote: sent by air,\n"
    assert read_table(Source("t.csv", data), columns).column("lab") == ["PTB", "NMI"]


def test_a_missing_column_is_the_key_of_its_problem():
    with pytest.raises(Question) as question:
        read_table(Source("t.csv", b"lab,x\nA,1\n"), [Column("lab", "text"), Column("value")])
    assert [problem.key for problem in question.value.problems] == [("value",), ()]
