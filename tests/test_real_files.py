"""Each kind of input, saved as Excel, Windows and people save it, gives the clean file's result."""

import csv
import datetime
import io
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path

import openpyxl
import pytest

import reference_data

EXAMPLES = Path(reference_data.__file__).parent / "examples"
NUMBER = re.compile(r"-?\d+(\.\d+)?(e-?\d+)?")
DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Kind:
    """A command, its clean table, and the same headers as a person might write them."""

    words: str
    table: str
    """An example's name, or the table itself."""
    headers: str
    job: str = ""
    """The example job that names the table."""

    def text(self):
        return self.table if "\n" in self.table else (EXAMPLES / self.table).read_text("utf-8")


KINDS = {
    "comparison": Kind(
        "compare",
        "measurand,lab,value,U,k,include,unit\n"
        "25 °C,NA,4.0918,0.0026,2,yes,mg/kg\n25 °C,México,4.0940,0.0010,2,yes,mg/kg\n"
        "25 °C,TÜBITAK,4.0841,0.0036,3,no,mg/kg\n25 °C,PTB,4.0941,0.0024,2,yes,mg/kg\n",
        "Analyte|Institute|Result / mg kg⁻¹|Expanded uncertainty (mg/kg)|Coverage factor|In KCRV"
        "|Units",
    ),
    "link": Kind(
        "link --formula K2Cr2O7",
        "ccqm-k96-2023-1.csv",
        "NMI|Value / mol kg⁻¹|u(k=1)|U (mol/kg)|k|Unit|Link d (mol/kg)|Link u (mol/kg)",
    ),
    "budget": Kind(
        "budget",
        "budget-mass-calibration.csv",
        "Symbol|Description|Estimate|Units|Standard uncertainty|Half-width|Distribution",
    ),
    "validation-wide": Kind("validate", "validation-days.csv", "Replicate|Day 1|Day 2|Day 3|Day 4"),
    "validation-long": Kind(
        "validate --reference 10.1 --reference-u 0.02",
        "# unit: mg/kg\ngroup,value\nA,10.12\nA,10.15\nA,10.07\nB,10.21\nB,10.18\nB,10.26\n",
        "Series|Result / mg kg⁻¹",
    ),
    "validation-column": Kind(
        "validate --reference 10.1",
        "# unit: mg/kg\nvalue\n10.12\n10.15\n10.07\n10.21\n",
        "Result (mg/kg)",
    ),
    "run": Kind("coulometry", "khp-runs/run-1.csv", "Stage|Current / A|Duration (s)|pH"),
    "curve": Kind("endpoint", "kio3-curves/sample-1.csv", "Volume [mL]|Potential / mV"),
    "purity": Kind("purity", "kio3-purity.csv", "Type|Mass (g)|Volume / mL", "kio3-purity.toml"),
    "harned": Kind(
        "harned",
        "harned-phthalate.csv",
        "Solution|Temperature / °C|Molality / mol kg⁻¹|E (V)|Pressure [Pa]",
        "harned-phthalate.toml",
    ),
    "homogeneity": Kind("homogeneity", "khp-homogeneity.csv", "Bottle No.|Result (mol/kg)|Unit"),
    "stability": Kind(
        "stability --shelf-life 24", "khp-stability.csv", "Date of analysis|Value / mol kg⁻¹|Unit"
    ),
    "claims": Kind(
        "cmc --lab PTB --comparison ccqm-k91.toml",
        "cmc-ph-claims.csv",
        "Service code|Category|Matrix|Analyte|Quantity|Temperature|From|To|Unit|U from|U to"
        "|Mode|Coverage factor|Level of confidence (%)|Method|Delivery|Traceability",
    ),
}


@dataclass(frozen=True)
class Sheet:
    """A table, with the lines above and below it."""

    above: list
    header: list
    body: list
    below: tuple = ()

    @classmethod
    def of(cls, kind):
        lines = kind.text().splitlines()
        start = next(i for i, x in enumerate(lines) if x[0] != "#" and not x.startswith("Mass "))
        header, *body = csv.reader(lines[start:])
        return cls([[line] for line in lines[:start]], header, body)

    def cells(self, change):
        return replace(self, body=[[change(cell) for cell in row] for row in self.body])

    def columns(self, change):
        return replace(self, header=change(self.header), body=[change(row) for row in self.body])

    def rows(self):
        """As a spreadsheet saves them: all of one width."""
        rows = [*self.above, self.header, *self.body, *self.below]
        return [[*row, *[""] * (len(self.header) - len(row))] for row in rows]

    def text(self, delimiter=",", end="\r\n", **style):
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter, lineterminator=end, **style).writerows(self.rows())
        return out.getvalue()

    def workbook(self, cover=False):
        book = openpyxl.Workbook()
        if cover:
            for row in (["Laboratory record"], ["Issued", datetime.date(2025, 3, 4)], ["Rev.", 2]):
                book.active.append(row)
        sheet = book.create_sheet("Data") if cover else book.active
        for row in self.rows():
            sheet.append([cell if cell != "" else None for cell in row])
        out = io.BytesIO()
        book.save(out)
        return out.getvalue()


def stored(cell):
    if DATE.fullmatch(cell):
        return datetime.datetime.fromisoformat(cell)
    return float(cell) if NUMBER.fullmatch(cell) else cell


def german(cell):
    if DATE.fullmatch(cell):
        return ".".join(reversed(cell.split("-")))
    return cell.replace(".", ",") if NUMBER.fullmatch(cell) else cell


def typeset(cell):
    if small := re.fullmatch(r"0\.000([1-9])(\d*)", cell):
        return f"{small[1]}.{small[2] or 0}×10⁻⁴"
    if NUMBER.fullmatch(cell):
        return re.sub(r"(?<=\.\d{3})(?=\d{2,4}$)", "\u2009", cell).replace("-", "−")
    return f"\xa0{cell} "


def dressed(sheet):
    above = [["Results of 4 March 2025, second series"], ["Checked by:", "Analyst A"], []]
    below = ([], ["Note: all values are as measured, at 20 °C."], ["Approved by Analyst B"])
    spaced = [*sheet.body[:1], [], *sheet.body[1:]]
    return replace(sheet, above=[*above, *sheet.above, []], body=spaced, below=below)


def inset(sheet):
    """The table starts in column B, and has an empty column in it."""
    return sheet.columns(lambda row: ["", *row[:1], "", *row[1:]])


def reordered(sheet):
    """The first column goes last, which leaves groups that are columns in their order."""
    return sheet.columns(lambda row: [*row[1:], *row[:1]])


def capitals(sheet):
    kept = re.compile(r"u|Day \d")  # where case is meaning, or is the name of a group
    return replace(sheet, header=[h if kept.fullmatch(h) else h.upper() for h in sheet.header])


WAYS = {
    "xlsx": lambda s, named: s.cells(stored).workbook(),
    "xlsx of text": lambda s, named: s.cells(german).workbook(),
    "xlsx on a later sheet": lambda s, named: dressed(inset(named)).cells(stored).workbook(True),
    "unicode text": lambda s, named: s.text("\t").encode("utf-16"),
    "utf-8 with a mark": lambda s, named: s.text(quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "cp1252": lambda s, named: dressed(s).text().encode("cp1252"),
    "semicolons": lambda s, named: s.cells(german).text(";").encode("cp1252"),
    "sep line": lambda s, named: f"sep=;\r\n{dressed(named.cells(german)).text(';')}".encode(),
    "quoted decimal commas": lambda s, named: s.cells(german).text(end="\r").encode(),
    "typeset": lambda s, named: inset(named.cells(typeset)).text("\t").encode(),
    "other order": lambda s, named: dressed(reordered(s)).text().encode(),
    "capitals": lambda s, named: capitals(s).text().encode(),
}


def without_file_words(result):
    """A result without its warnings, which cite rows, and without its file's ending."""
    if isinstance(result, dict):
        return {k: without_file_words(v) for k, v in result.items() if "warnings" not in k}
    if isinstance(result, list):
        return [without_file_words(each) for each in result]
    return re.sub(r"\.(csv|xlsx)$", "", result) if isinstance(result, str) else result


def run(cli, words, path):
    command, *flags = [EXAMPLES / w if w.endswith(".toml") else w for w in words.split()]
    done = cli(command, path, *flags, "--json")
    assert done.exit_code in (0, 1), done.stderr
    return json.loads(done.stdout)


def evaluate(cli, kind, folder, data):
    path = folder / ("table.xlsx" if data.startswith(b"PK") else "table.csv")
    path.write_bytes(data)
    if kind.job:
        job = (EXAMPLES / kind.job).read_text("utf-8").replace(kind.table, path.name)
        path = folder / "job.toml"
        path.write_text(job, "utf-8")
    return run(cli, kind.words, path)


@pytest.fixture(scope="module")
def clean():
    return {}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", KINDS)
def test_a_table_as_people_save_it(cli, tmp_path, clean, name, way):
    kind = KINDS[name]
    sheet = Sheet.of(kind)
    if name not in clean:
        clean[name] = evaluate(cli, kind, tmp_path, kind.text().encode())
    named = replace(sheet, header=kind.headers.split("|"))
    found = evaluate(cli, kind, tmp_path, WAYS[way](sheet, named))
    assert without_file_words(found) == without_file_words(clean[name])
    assert len(found["warnings"]) == len(clean[name]["warnings"]), found["warnings"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("budget", "budget-khp-tc.toml"),
        ("purity", "kio3-purity.toml"),
        ("harned", "harned-phthalate.toml"),
    ],
)
def test_a_job_as_notepad_saves_it(cli, tmp_path, command, name, encoding):
    text = (EXAMPLES / name).read_text("utf-8").replace("Sample mass", "Échantillon, à 20 °C")
    text = text.replace('data = "', f'data = "{EXAMPLES.as_posix()}/')
    (tmp_path / "job.toml").write_text(text, "utf-8")
    (tmp_path / "job.toml.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert run(cli, command, tmp_path / "job.toml.txt") == run(cli, command, tmp_path / "job.toml")
