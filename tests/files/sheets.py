"""Known data, written as laboratories write it: in a random shape, language, style and format."""

import csv
import io
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import openpyxl

from metro import comparison, materials, ph, uncertainty, validation
from metro.files import Source

ROLES = ("lab", "value", "u", "analyte", "bottle", "rep", "months", "day", "name", "unit", "mean")
LANGUAGES = {
    language: dict(zip(ROLES, words.split("|"), strict=True))
    for language, words in {
        "plain": "lab|value|u|analyte|bottle|rep|months|day|name|unit|Mean",
        "formal": "Institute|Result|uc|Element|Bottle No.|Replicate|Month|Day|Symbol|Units|Average",
        "de": "Labor|Wert|Standardunsicherheit|Analyt|Flasche|Wiederholung|Monate|Tag|Größe|"
        "Einheit|Mittelwert",
        "es": "Laboratorio|Resultado|Incertidumbre estándar|Analito|Botella|Réplica|Meses|Día|"
        "Símbolo|Unidad|Promedio",
        "fr": "Laboratoire|Valeur|Incertitude-type|Analyte|Flacon|Répétition|Mois|Jour|Symbole|"
        "Unité|Moyenne",
        "pt": "Laboratório|Valor|Incerteza padrão|Analito|Frasco|Replicata|Meses|Dia|Símbolo|"
        "Unidade|Média",
        "ru": "Лаборатория|Результат|Стандартная неопределенность|Элемент|Флакон|Повтор|Месяц|День|"
        "Величина|Единица|Среднее",
        "tr": "Laboratuvar|Sonuç|Standart belirsizlik|Analit|Şişe|Tekrar|Ay|Gün|Sembol|Birim|"
        "Ortalama",
        "ja": "試験所|結果|標準不確かさ|元素|瓶番号|繰り返し|経過月数|日|記号|単位|平均値",
        "ko": "기관|결과|표준불확도|원소|병 번호|반복|개월|일|기호|단위|평균",
        "zh": "实验室|结果|标准不确定度|元素|瓶号|重复|月|天|符号|单位|平均值",
    }.items()
}
VALUES = {
    "Result": "Estimate", "Resultado": "Valor", "Результат": "Значение", "结果": "数值",
    "Sonuç": "Değer", "結果": "値", "결과": "값",
}  # fmt: skip
UNITS = {
    "": [""],
    "mg/kg": ["mg/kg", "mg kg⁻¹", "mg kg-1"],
    "mol/kg": ["mol/kg", "mol kg ⁻¹"],
    "%": ["%", "wt%", "% m/m"],
    "S/m": ["S/m"],
}
KEYS = {
    "comparison": ("lab", ["PTB", "NIST", "NMIJ", "Inmetro", "Tubitak UME", "LNE"]),
    "replicates": ("lab", ["Lab 1", "Lab 2", "Lab 3", "Lab 4", "Lab 5", "Lab 6"]),
    "homogeneity": ("bottle", ["4", "12", "20", "37", "58", "71"]),
    "stability": ("months", ["0", "3", "6", "12", "18", "24"]),
    "validation": ("day", ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat"]),
    "budget": ("name", ["m1", "vol", "rho", "f", "b2", "q"]),
    "acidity": ("temperature", ["5", "15", "25", "30", "37", "50"]),
}
SHAPES = {
    "comparison": "long transposed columns grouped keys_across stacked sheets forms beside",
    "replicates": "long across columns grouped keys_across stacked sheets forms",
    "homogeneity": "long across across_turned columns grouped stacked sheets beside",
    "stability": "long across columns grouped stacked sheets",
    "validation": "long across across_turned",
    "budget": "long transposed",
    "acidity": "long transposed",
}
WITH_U = ("comparison", "budget", "acidity")


class Written:
    """Saves sheets in a ``format``, with numbers that may be ``scientific``."""

    def file(self, book):
        if self.format in ("xlsx", "ods"):
            return Source(f"t.{self.format}", (_xlsx if self.format == "xlsx" else _ods)(book))
        (rows,) = book.values()
        width, text = max(map(len, rows)), io.StringIO()
        delimiter = {"csv": ",", "semicolon": ";", "tsv": "\t"}[self.format]
        csv.writer(text, delimiter=delimiter).writerows(
            [*map(self._text, row), *[""] * (width - len(row))] for row in rows
        )
        return Source("t.csv", text.getvalue().encode(self.rng.choice(["utf-8", "utf-16"])))

    def _text(self, cell):
        if not isinstance(cell, float | Typed):
            return cell
        text = str(cell)
        if isinstance(cell, float) and self.scientific:
            text = f"{cell * 100:.10f}×10⁻²"
        return text.replace(".", ",") if self.format == "semicolon" else text


@dataclass
class Study(Written):
    """Results as (series, key, values, u), and how they are to be written."""

    method: str
    shape: str
    rng: object
    results: list = field(default_factory=list)

    def __post_init__(self):
        rng = self.rng
        self.words = {"temperature": "T / °C"} | rng.choice(list(LANGUAGES.values()))
        if self.method == "budget":  # an input has a value, and is no result
            self.words["value"] = VALUES.get(self.words["value"], self.words["value"])
        self.unit = "" if self.method == "acidity" else rng.choice(list(UNITS))
        self.spelt = rng.choice(UNITS[self.unit])
        self.style = rng.choice(["{} ({})", "{} / ({})", "{} [{}]", "{}, {}"])
        self.u_form = rng.choice(["u", "u", "U", "relative", "plus-minus", "concise"])
        self.format = rng.choice(["csv", "semicolon", "tsv", "xlsx", "ods"])
        if self.shape in ("sheets", "forms"):
            self.format = rng.choice(["xlsx", "ods"])
        self.scientific = rng.random() < 0.15
        several = self.shape in ("columns", "grouped", "keys_across", "stacked", "sheets", "forms")
        self.series = rng.choice([["Pb", "Cd"], ["Fe", "Cu", "Zn"]]) if several else [""]
        if self.shape == "beside" or (self.shape == "long" and "sheets" in SHAPES[self.method]):
            self.series = ["Pb", "Cd"]
        role, keys = KEYS[self.method]
        self.key, self.keys = self.words[role], keys[: rng.randint(3, 6)]
        self.n = 1 if self.method in WITH_U else rng.randint(2, 4)
        for series in self.series:
            level = 4 if self.method == "acidity" else rng.choice([4, 12, 61])
            for key in self.keys:
                values = [round(rng.gauss(level, 0.1), 4) for _ in range(self.n)]
                self.results.append((series, key, values, rng.randint(11, 99) / 1e4))

    def meant(self):
        with_u = self.method in WITH_U
        return sorted(
            (series, key, round(x, 8), round(u, 7) if with_u else None, self.unit)
            for series, key, values, u in self.results
            for x in values
        )

    def headed(self, name):
        return self.style.format(name, self.spelt) if self.unit else name

    def headers(self, name=None):
        """Those of a value and of its uncertainty."""
        value = self.headed(name or ("pH" if self.method == "acidity" else self.words["value"]))
        if self.method not in WITH_U or self.u_form == "concise":
            return [value]
        if self.u_form == "plus-minus":
            return [value, "k"]
        return [
            value,
            {"u": self.words["u"], "U": "U (k=2)", "relative": "u rel. (%)"}[self.u_form],
        ]

    def cells(self, x, u):
        if self.method not in WITH_U:
            return [x]
        if self.u_form == "concise":
            return [Typed(f"{x:.4f}({round(u * 1e4)})")]
        if self.u_form == "plus-minus":
            return [Typed(f"{x:.4f} ± {2 * u:.4f}"), 2]
        return [x, {"u": u, "U": 2 * u, "relative": round(100 * u / x, 10)}[self.u_form]]

    def of(self, series=None, key=None):
        return [r for r in self.results if series in (None, r[0]) and key in (None, r[1])]

    def plain(self, series):
        rows = [[key, *self.cells(x, u)] for _, key, xs, u in self.of(series) for x in xs]
        return [[self.key, *self.headers()], *rows]

    def long(self):
        if self.series == [""]:
            rows = self.plain("")
        else:
            rows = [[self.words["analyte"], *self.plain("")[0]]]
            rows += [[series, *row] for series in self.series for row in self.plain(series)[1:]]
        order = self.rng.sample(range(len(rows[0])), len(rows[0]))
        return [[row[i] for i in order] for row in rows]

    def transposed(self):
        return [list(row) for row in zip(*self.plain(""), strict=True)]

    def across(self):
        word = self.words[self.rng.choice(["rep", "value"])]
        header = [self.key, *(self.headed(f"{word} {i + 1}") for i in range(self.n))]
        rows = [[key, *xs] for _, key, xs, _ in self.results]
        if self.rng.random() < 0.5:
            header += [self.words["mean"]]
            rows = [[*row, round(sum(row[1:]) / self.n, 4)] for row in rows]
        elif self.rng.random() < 0.5:
            columns = list(zip(*rows, strict=True))[1:]
            rows += [[self.words["mean"], *(round(sum(c) / len(c), 4) for c in columns)]]
        return [header, *rows]

    def across_turned(self):
        return [list(row) for row in zip(*self.across(), strict=True)]

    def _rows(self, labels, pick):
        return [
            [label, *(c for _, _, xs, u in pick(label) for c in self.cells(xs[i], u))]
            for label in labels
            for i in range(self.n)
        ]

    def columns(self):
        header = [self.key, *(text for series in self.series for text in self.headers(series))]
        return [header, *self._rows(self.keys, lambda key: self.of(key=key))]

    def _two_rows(self, corner, labels, lower):
        upper = [corner, *(text for label in labels for text in (label, *[""] * (len(lower) - 1)))]
        return [upper, ["", *lower * len(labels)]]

    def grouped(self):
        if self.n == 1:
            rows = self._rows(self.keys, lambda key: self.of(key=key))
            return self._two_rows(self.key, self.series, self.headers()) + rows
        lower = self.rng.choice([f"{self.words['rep']} {{}}", "{}"])
        numbers = [lower.format(i + 1) for i in range(self.n)]
        rows = [[key, *(x for r in self.of(key=key) for x in r[2])] for key in self.keys]
        return self._two_rows(self.key, [*map(self.headed, self.series)], numbers) + rows

    def keys_across(self):
        rows = self._rows(self.series, self.of)
        if self.n == 1:
            return self._two_rows(self.words["analyte"], self.keys, self.headers()) + rows
        return [[self.words["analyte"], *map(self.headed, self.keys)], *rows]

    def stacked(self):
        word = self.words["analyte"]
        title = self.rng.choice(
            [
                lambda s: [f"# {word}: {s}"],
                lambda s: [word, s],
                lambda s: [f"{word}: {s}"],
                lambda s: [s],
            ]
        )
        return [row for series in self.series for row in (title(series), *self.plain(series), [])]

    def beside(self):
        left, right = map(self.plain, self.series)
        title = [self.series[0], *[""] * len(left[0]), self.series[1]]
        return [title, *([*a, "", *b] for a, b in zip(left, right, strict=True))]

    def book(self, dressed=True):
        """Each sheet's name with its rows."""
        if self.shape == "sheets":
            return {series: self.plain(series) for series in self.series}
        if self.shape == "forms":
            return {
                f"Sheet{i + 1}": [
                    [self.key, key],
                    [],
                    [self.words["analyte"], *self.headers()],
                    *([s, *self.cells(x, u)] for s, _, xs, u in self.of(key=key) for x in xs),
                ]
                for i, key in enumerate(self.keys)
            }
        rows = getattr(self, self.shape)()
        if dressed and self.rng.random() < 0.3:
            rows = [["Study of a candidate material"], [], *rows, [], ["Note: as they were sent"]]
        if dressed and self.rng.random() < 0.15 and self.shape != "stacked":
            rows = [["", *row] for row in rows]
        return {"Data": rows}

    def read(self, file):
        """The job's results in the form of ``meant``, and its warnings."""
        if self.method in ("comparison", "replicates"):
            job = comparison.read(file)
            found = [
                (e.measurand, e.lab, x, e.u, e.unit)
                for e in job.entries
                for x in e.replicates or [e.value]
            ]
        elif self.method == "homogeneity":
            job = materials.read_homogeneity(file)
            found = [(o.analyte, o.bottle, o.value, None, o.unit) for o in job.observations]
        elif self.method == "stability":
            job = materials.read_stability(file, shelf_life=12)
            found = [(o.analyte, f"{o.months:g}", o.value, None, o.unit) for o in job.observations]
        elif self.method == "validation":
            job = validation.read(file)
            found = [("", g.name, x, None, job.unit) for g in job.groups for x in g.values]
        elif self.method == "budget":
            job = uncertainty.read_budget(file, model=" + ".join(self.keys))
            inputs = {name: each.uncertain_value for name, each in job.inputs.items()}
            found = [("", n, x.value, x.quantity.u, x.unit) for n, x in inputs.items()]
        else:
            job = ph.read_acidity(file)
            found = [("", f"{t:g}", v.value, v.u, "") for t, v in job.values.items()]
        rounded = [(s, k, round(x or 0, 8), u and round(u, 7), unit) for s, k, x, u, unit in found]
        return sorted(rounded, key=lambda each: each[:3]), job


class Typed(str):
    """A number that is typed as text."""


def _xlsx(book):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in book.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([str(c) if isinstance(c, Typed) else None if c == "" else c for c in row])
    workbook.save(data := io.BytesIO())
    return data.getvalue()


def _ods(book):
    def cell(value):
        if value == "":
            return "<table:table-cell/>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(
            f"<table:table-row>{''.join(map(cell, r or ['']))}</table:table-row>" for r in rows
        )
        + "</table:table>"
        for name, rows in book.items()
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )
    return data.getvalue()


def study(method, rng):
    return Study(method, rng.choice(SHAPES[method].split()), rng)
