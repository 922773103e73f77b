"""Known cells, curves, titrations, runs and claims, written in a random way, as in sheets.py."""

from dataclasses import dataclass

from metro import cmc, coulometry, ph, titrimetry
from tests.files.sheets import Written

WORDS = (
    "solution", "temperature", "molality", "emf", "pressure", "HCl", "buffer", "volume", "mass",
    "role", "standard", "sample", "stage", "current", "duration", "initial", "main", "final",
    "analyte", "from", "to", "unit", "U", "run",
)  # fmt: skip
LANGUAGES = [
    dict(zip(WORDS, words.split("|"), strict=True))
    for words in (
        "solution|T|molality|E|p|HCl|buffer|V|m|role|standard|sample|stage|I|duration|initial|main|"
        "final|analyte|from|to|unit|U|Run",
        "Cell type|Temperature|Chloride molality|Potential|Barometer|acid|Buffer|Volume|Mass|Type|"
        "Standards|Samples|Step|Current|Pulse length|Initial|Main|Final|Component|Lower limit|"
        "Upper limit|Units|Expanded uncertainty|Run",
        "Lösung|Temperatur|Molalität|Spannung|Luftdruck|Salzsäure|Puffer|Volumen|Masse|Typ|Urtiter|"
        "Probe|Stufe|Strom|Pulsdauer|Vortitration|Haupttitration|Nachtitration|Analyt|von|bis|"
        "Einheit|erweiterte Unsicherheit|Lauf",
        "Solución|Temperatura|Molalidad|Potencial|Presión|HCl|Tampón|Volumen|Masa|Tipo|Patrón|"
        "Muestra|Etapa|Corriente|Duración|inicial|principal|final|Analito|desde|hasta|Unidad|"
        "Incertidumbre expandida|Corrida",
        "Çözelti|Sıcaklık|Molalite|Potansiyel|Basınç|HCl|Tampon|Hacim|Kütle|Tür|Standart|Numune|"
        "Aşama|Akım|Darbe süresi|başlangıç|ana|son|Analit|Alt sınır|Üst sınır|Birim|"
        "Genişletilmiş belirsizlik|Deneme",
        "Раствор|Температура|Моляльность|ЭДС|Давление|HCl|Буфер|Объем|Масса|Тип|Стандарт|Проба|"
        "Этап|Ток|Длительность|начальный|основной|конечный|Элемент|от|до|Единица|"
        "Расширенная неопределенность|Опыт",
        "溶液|温度|质量摩尔浓度|电位|气压|盐酸|缓冲液|体积|质量|类型|基准|样品|阶段|电流|时长|预滴定|"
        "主滴定|终滴定|元素|下限|上限|单位|扩展不确定度|试验",
        "용액|온도|몰랄 농도|전위|기압|염산|완충용액|부피|질량|종류|표준|시료|단계|전류|지속 시간|"
        "예비 적정|본 적정|최종 적정|원소|하한|상한|단위|확장불확도|시험",
    )
]
# Each spelling of a unit, with what a number in the job's unit is multiplied by.
UNITS = {
    "emf": {"V": 1, "mV": 1e3},
    "pressure": {"Pa": 1, "hPa": 1e-2, "kPa": 1e-3, "Torr": 760 / 101325},
    "molality": {"mol/kg": 1, "mmol kg⁻¹": 1e3},
    "volume": {"mL": 1, "µL": 1e3, "cm³": 1},
    "mass": {"g": 1, "mg": 1e3},
    "current": {"A": 1, "mA": 1e3},
    "duration": {"s": 1, "ms": 1e3},
}
SHAPES = {
    "harned": "long beside shared stacked sheets",
    "curves": "long beside shared one transposed",
    "purity": "long beside stacked sheets transposed",
    "coulometry": "long beside stacked sheets one",
    "cmc": "one transposed",
}


@dataclass
class Bench(Written):
    """Blocks of rows, each under a label: a temperature, a curve's or a run's name, or a role."""

    method: str
    shape: str
    rng: object

    def __post_init__(self):
        rng = self.rng
        self.words = rng.choice(LANGUAGES)
        self.units = {name: rng.choice(list(each.items())) for name, each in UNITS.items()}
        self.style = rng.choice(["{} ({})", "{} / ({})", "{} [{}]", "{}, {}"])
        formats = ["xlsx", "ods"] + ["csv", "semicolon", "tsv"] * (self.shape != "sheets")
        self.format, self.scientific = rng.choice(formats), rng.random() < 0.15
        self.naming, self.columns, self.blocks = getattr(self, f"_{self.method}")()
        if self.shape == "one" or (self.shape == "transposed" and self.method == "curves"):
            self.blocks = {"": next(iter(self.blocks.values()))}

    def _near(self, x):
        return round(self.rng.gauss(x, x / 100), 5)

    def _harned(self):
        cells = [("HCl", 0.01, 0.46), *(("buffer", m, 0.59) for m in (0.005, 0.01, 0.02))]
        blocks = {
            f"{t} °C": [(kind, m, 100500.0, self._near(emf)) for kind, m, emf in cells]
            for t in (15, 25, 37)[: self.rng.randint(2, 3)]
        }
        return "temperature", ("solution", "molality", "pressure", "emf"), blocks

    def _curves(self):
        signal = (0.11, 0.12, 0.14, 0.19, 0.41, 0.47, 0.49, 0.51)
        blocks = {
            f"Run {n}": [(i / 4, self._near(emf)) for i, emf in enumerate(signal)] for n in (1, 2)
        }
        return "curve", ("volume", "emf"), blocks

    def _purity(self):
        blocks = {
            role: [(self._near(0.12), self._near(9.5)) for _ in range(self.rng.randint(2, 4))]
            for role in ("standard", "sample")
        }
        return "role", ("mass", "volume"), blocks

    def _coulometry(self):
        stages = ["initial"] * 3 + ["main"] + ["final"] * 3
        blocks = {
            f"{self.words['run']} {n}": [
                (s, self._near(0.1 if s == "main" else 0.002), self._near(2.5), self._near(7))
                for s in stages[: self.rng.randint(6, 7)]
            ]
            for n in (1, 2)
        }
        return "run", ("stage", "current", "duration", "pH"), blocks

    def _cmc(self):
        rows = [
            (a, self._near(1), self._near(50), "mg/L", self._near(0.3), 2) for a in ("Pb", "Cd")
        ]
        return "", ("analyte", "from", "to", "unit", "U", "k"), {"": rows}

    def meant(self):
        rows = [(label, *row) for label, block in self.blocks.items() for row in block]
        return _rounded(rows)

    def _header(self, name, label=""):
        word = f"{self.words.get(name, name)} {label}".strip()
        return self.style.format(word, self.units[name][0]) if name in UNITS else word

    def _cell(self, name, value):
        if name in UNITS:
            return float(f"{value * self.units[name][1]:.12g}")
        return self.words.get(value, value)

    def _table(self, label):
        rows = [list(map(self._cell, self.columns, row)) for row in self.blocks[label]]
        return [list(map(self._header, self.columns)), *rows]

    def one(self):
        return self._table("")

    def long(self):
        rows = [[self.words.get(self.naming, self.naming), *map(self._header, self.columns)]]
        for label in self.blocks:
            rows += [[self.words.get(label, label), *row] for row in self._table(label)[1:]]
        order = self.rng.sample(range(len(rows[0])), len(rows[0]))
        return [[row[i] for i in order] for row in rows]

    def transposed(self):
        rows = self.one() if "" in self.blocks else self.long()
        return [list(row) for row in zip(*rows, strict=True)]

    def beside(self):
        width = len(self.columns) + self.rng.randint(0, 1)
        tables = [[[self.words.get(label, label)], *self._table(label)] for label in self.blocks]
        height = max(map(len, tables))
        padded = [[[*row, *[""] * width][:width] for row in (*t, [], [])] for t in tables]
        return [[cell for table in padded for cell in table[i]] for i in range(height)]

    def shared(self):
        """The last column once for each block, and the others once for all."""
        tables = [self._table(label) for label in self.blocks]
        labels = [label.removeprefix("Run ") for label in self.blocks]
        self.blocks = {label.replace("Run", "Curve"): block for label, block in self.blocks.items()}
        header = [*tables[0][0][:-1], *(self._header(self.columns[-1], each) for each in labels)]
        rows = ([*each[0][:-1], *(row[-1] for row in each)] for each in zip(*tables, strict=True))
        return [header, *list(rows)[1:]]

    def stacked(self):
        tables = (
            ([self.words.get(label, label)], *self._table(label), []) for label in self.blocks
        )
        return [row for table in tables for row in table]

    def book(self, dressed=True):
        if self.shape == "sheets":
            return {self.words.get(label, label): self._table(label) for label in self.blocks}
        rows = getattr(self, self.shape)()
        if dressed and self.rng.random() < 0.3:
            rows = [["Measurements on the bench"], [], *rows, [], ["Note: as they were written"]]
        return {"Data": rows}

    def read(self, file):
        if self.method == "harned":
            job = ph.read_harned(file)
            rows = [
                (f"{c.temperature_C:g} °C", c.solution, c.molality, c.pressure_Pa, c.emf_V)
                for c in job.cells
            ]
        elif self.method == "curves":
            job = titrimetry.read_endpoint(file)
            rows = [
                (c.name if len(job.curves) > 1 else "", v, e / UNITS["emf"][c.signal_unit])
                for c in job.curves
                for v, e in zip(c.titrant, c.signal, strict=True)
            ]
        elif self.method == "purity":
            job = titrimetry.read_purity(file)
            rows = [(t.role, t.mass_g, t.volume_mL) for t in job.titrations]
        elif self.method == "coulometry":
            job = coulometry.read(file)
            rows = [
                (run.name.partition(", ")[2], p.stage, p.current_A, p.duration_s, p.signal)
                for run in job.runs
                for p in run.pulses
            ]
        else:
            job = cmc.read(file)
            rows = [("", c.analyte, c.low, c.high, c.unit, c.U_low, c.k) for c in job.claims]
        return _rounded(rows), job


def _rounded(rows):
    return sorted(
        tuple(x if isinstance(x, str) else f"{x:.8g}" for x in row if x is not None) for row in rows
    )


def bench(method, rng):
    return Bench(method, rng.choice(SHAPES[method].split()), rng)
