"""Each stated limit just below and just above, and each command at its usual size and ten times it.

    python benchmarks/limits.py [CASE...]

Every command runs in a process of its own, under a cap on memory and on CPU time, and prints its
report. The process is forked from this one, so times leave out Python's start and the imports;
peak memory includes them. Needs Linux. All data are simulated.
"""

import contextlib
import io
import math
import os
import random
import resource
import sys
import tempfile
import traceback
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import openpyxl
from timing import report

import reference_data
from metro_app.cli import build

EXAMPLES = Path(reference_data.__file__).parent / "examples"
MEMORY_CAP, CPU_CAP_S = 4_000_000_000, 60
PROMPT_S = 2.0
MOST_GROWTH = 15  # for ten times the data: room for sorting, and for the noise of short runs
Words = list[str]
Maker = Callable[[int], Words]


def table(header: str, rows: Iterable[str], name: str = "table.csv") -> str:
    Path(name).write_text("\n".join([header, *rows, ""]), "utf-8")
    return name


def noisy(centre: float = 10, spread: float = 0.01) -> str:
    return f"{random.gauss(centre, spread):.7f}"


def values(n: int) -> Words:
    return ["validate", table("value", (noisy() for _ in range(n)))]


def file_of(size: int) -> Words:
    rows = (f"{noisy()},".ljust(999, "x") for _ in range(size // 1000 + 1))
    path = Path(table("value,note", rows))
    os.truncate(path, size)
    return ["validate", path.name]


def workbook(n: int, note: str = "") -> Words:
    """Written as XML, since a library would take longer to write it than Metro to read it."""
    blank = io.BytesIO()
    openpyxl.Workbook().save(blank)
    part, text = "xl/worksheets/sheet1.xml", '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    rows = "".join(f"<row><c><v>{noisy()}</v></c>{note and text(note)}</row>" for _ in range(n))
    xml = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    xml += f"<row>{text('value')}{text('note')}</row>{rows}</sheetData></worksheet>"
    with (
        zipfile.ZipFile(blank) as old,
        zipfile.ZipFile("table.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, xml if name == part else old.read(name))
    return ["validate", "table.xlsx"]


def results(n: int, *flags: str) -> Words:
    rows = (f"L{i},{noisy()},{random.uniform(0.005, 0.02):.4f}" for i in range(n))
    return ["compare", table("lab,value,u", rows), *flags]


def measurands(n: int) -> Words:
    rows = (f"M{m},L{i},{noisy()},0.01" for m in range(n) for i in range(15))
    return ["compare", table("measurand,lab,value,u", rows)]


def linked(n: int) -> Words:
    rows = (f"L{i},{noisy()},0.01,{'0.001,0.005' if i < 2 else ','}" for i in range(n))
    return ["link", table("lab,value,u,link_d,link_u", rows)]


def budget(n: int, model: str = "", *flags: str) -> Words:
    model = model or "+".join(f"x{i}*x{(i + 1) % n}" for i in range(n))
    rows = (f"x{i},{noisy(1)},0.001" for i in range(n))
    return ["budget", table(f"# model: {model}\nname,value,u", rows), *flags]


def model_of(characters: int) -> str:
    return ("1.000001*x0+" * (characters // 12 - 1) + "0.").ljust(characters, "1")


def trials(n: int) -> Words:
    return ["budget", str(EXAMPLES / "budget-khp-ewf.toml"), "--mc", str(n)]


def runs(n: int) -> Words:
    for i in range(n):
        text = (EXAMPLES / "khp-runs" / f"run-{i % 7 + 1}.csv").read_text("utf-8")
        Path(f"run-{i}.csv").write_text(text.replace("3.00", f"3.0{i // 7}", 1), "utf-8")
    return ["coulometry", *(f"run-{i}.csv" for i in range(n))]


def curve(n: int) -> Words:
    volumes = (10 * i / n for i in range(n))
    rows = (f"{v:.6f},{noisy(40 * math.asinh(20 * (v - 5.01)), 0.1)}" for v in volumes)
    return ["endpoint", table("volume_mL,E_mV", rows)]


def example_job(command: str, name: str, header: str, rows: Iterable[str]) -> Words:
    table(header, rows, f"{name}.csv")
    Path("job.toml").write_bytes((EXAMPLES / f"{name}.toml").read_bytes())
    return [command, "job.toml"]


def purity(n: int) -> Words:
    rows = (f"{('standard', 'sample')[i % 2]},0.33,{noisy(9.2)}" for i in range(n))
    return example_job("purity", "kio3-purity", "role,mass_g,volume_mL", rows)


def harned(n: int) -> Words:
    text = (EXAMPLES / "harned-phthalate.csv").read_text("utf-8")
    header, *lines = (line for line in text.splitlines() if not line.startswith("#"))
    cells = (lines[i % len(lines)].rsplit(",", 2) for i in range(n))
    rows = (f"{cell},{noisy(float(emf), 1e-5)},{pressure}" for cell, emf, pressure in cells)
    return example_job("harned", "harned-phthalate", header, rows)


def bottles(n: int) -> Words:
    return ["homogeneity", table("bottle,value", (f"{i // 3},{noisy()}" for i in range(n)))]


def months(n: int) -> Words:
    rows = (f"{24 * i / n:.5f},{noisy()}" for i in range(n))
    return ["stability", table("months,value", rows), "--shelf-life", "24"]


def claims(n: int) -> Words:
    rows = (f"S{i},pH,25 °C,3.9,4.1,0.004,absolute,2" for i in range(n))
    path = table("service,quantity,measurand,low,high,U,mode,k", rows)
    return ["cmc", path, "--lab", "PTB", "--comparison", str(EXAMPLES / "ccqm-k91.toml")]


# What makes the input, a size within the limit, one past it, and how the refusal names the limit.
LIMITS: dict[str, tuple[Maker, int, int, str]] = {
    "file-bytes": (file_of, 50_000_000, 50_000_001, "50 MB"),
    "workbook-megabytes": (lambda n: workbook(n * 100, "x" * 9930), 249, 251, "250 MB"),
    "rows": (values, 1_000_000, 1_000_001, "1,000,000"),
    # Titles and notes are allowed 200 rows, so only past those is a count of lines enough.
    "rows-far": (values, 100_000, 1_000_300, "1,000,000"),
    "workbook-rows": (workbook, 50_000, 1_000_300, "1,000,000"),
    "results": (results, 10_000, 10_001, "10,000"),
    "bilateral": (lambda n: results(n, "--bilateral"), 200, 201, "200"),
    "bayes-gauss": (lambda n: results(n, "--estimator", "bayes-gauss"), 200, 201, "200"),
    "bayes-laplace": (lambda n: results(n, "--estimator", "bayes-laplace"), 200, 201, "200"),
    "bayes-skew": (lambda n: results(n, "--estimator", "bayes-skew"), 200, 201, "200"),
    "inputs": (budget, 500, 501, "500"),
    "characters": (lambda n: budget(1, model_of(n)), 10_000, 10_001, "10,000"),
    "nesting": (lambda n: budget(1, "sin(" * n + "x0" + ")" * n), 100, 101, "100"),
    "trials": (trials, 10_000_000, 10_000_001, "10,000,000"),
}
USUAL: dict[str, tuple[Maker, int]] = {
    "compare": (results, 20),
    "compare-measurands": (measurands, 5),
    "link": (linked, 10),
    "budget": (budget, 15),
    "budget-mc": (trials, 200_000),
    "validate": (values, 50),
    "coulometry": (runs, 7),
    "endpoint": (curve, 200),
    "purity": (purity, 10),
    "harned": (harned, 36),
    "homogeneity": (bottles, 45),
    "stability": (months, 24),
    "cmc": (claims, 10),
}


class Outcome(NamedTuple):
    status: int
    seconds: float
    megabytes: float
    said: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"

    @property
    def done(self) -> bool:
        return self.status in (0, 1)  # 1 is a verdict, such as a claim that is not supported


def forked(task: Callable[[], int]) -> Outcome:
    if (child := os.fork()) == 0:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_CAP_S, CPU_CAP_S))
        with Path("said").open("w", encoding="utf-8") as sys.stderr:
            try:
                status = task()
            except BaseException:
                traceback.print_exc(limit=-2)
                status = 3
        os._exit(status)
    _, waited, used = os.wait4(child, 0)
    status, said = os.waitstatus_to_exitcode(waited), Path("said").read_text("utf-8")
    return Outcome(status, used.ru_utime + used.ru_stime, used.ru_maxrss / 1000, said)


def command(words: Words) -> int:
    with Path(os.devnull).open("w", encoding="utf-8") as null, contextlib.redirect_stdout(null):
        return build()(words, standalone_mode=False) or 0


@contextlib.contextmanager
def scratch() -> Iterator[None]:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def measure(make: Maker, n: int) -> Outcome:
    def prepare() -> int:  # apart, so that its memory is not counted
        random.seed(1)
        Path("words").write_text("\n".join(make(n)), "utf-8")
        return 0

    with scratch():
        if (made := forked(prepare)).status:
            raise RuntimeError(made.said)
        return forked(lambda: command(Path("words").read_text("utf-8").split("\n")))


def warm_up(make: Maker, n: int) -> None:
    """Do the lazy imports here, where every later process inherits them."""
    with scratch():
        command(make(n))


def fault(outcome: Outcome) -> str:
    return f" (exit {outcome.status}: {outcome.said.strip()[-200:] or 'past the cap'})"


def try_limit(name: str) -> None:
    make, within, past, named = LIMITS[name]
    below, above = measure(make, within), measure(make, past)
    text = f"{below}{'' if below.done else fault(below)}"
    report(f"{name} at {within:,}", text, "evaluated", below.done)
    refused = above.status == 2 and named.replace(",", "") in above.said.replace(",", "")
    text, target = f"{above}{'' if refused else fault(above)}", f"refused by name in {PROMPT_S:g} s"
    report(f"{name} at {past:,}", text, target, refused and above.seconds < PROMPT_S)


def try_growth(name: str) -> None:
    make, n = USUAL[name]
    warm_up(make, n)
    usual, large = measure(make, n), measure(make, 10 * n)
    ratio = large.seconds / usual.seconds
    text = f"{usual} to {large}, {ratio:.1f} times the time"
    text += "".join(fault(outcome) for outcome in (usual, large) if not outcome.done)
    met = usual.done and large.done and ratio <= MOST_GROWTH
    report(f"{name}, {n:,} to {10 * n:,}", text, f"at most {MOST_GROWTH} times", met)


def main(names: list[str]) -> None:
    if unknown := set(names) - {*LIMITS, *USUAL}:
        sys.exit(f"No case {', '.join(unknown)}. The cases are {', '.join([*LIMITS, *USUAL])}.")
    for make in (workbook, results, budget):
        warm_up(make, 5)
    print(f"An empty process: {measure(lambda n: ['--help'], 0)}", flush=True)
    for name in names or [*LIMITS, *USUAL]:
        (try_limit if name in LIMITS else try_growth)(name)


if __name__ == "__main__":
    main(sys.argv[1:])
