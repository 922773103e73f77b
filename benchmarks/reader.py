"""The reader's time for each shape, against Python's csv module and at ten times the size.

    python benchmarks/reader.py

All data are simulated. Times are CPU times.
"""

import csv
import io
import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

from timing import report

from metro.files import Column, Source, Wide, read_table

COLUMNS = (
    Column("lab", "text"),
    Column("value", unreported=True),
    Column("analyte", "text", False),
)
RESULTS, MOST_GROWTH = 10_000, 15


def noisy() -> str:
    return f"{random.gauss(10, 0.1):.5f}"


def long(n: int) -> Iterator[str]:
    yield "lab,value"
    yield from (f"L{i},{noisy()}" for i in range(n))


def many_rows(n: int) -> Iterator[str]:
    yield "lab,Pb,Cd,Fe,Cu,Zn"
    yield from (",".join([f"L{i}", *(noisy() for _ in range(5))]) for i in range(n // 5))


def many_columns(n: int) -> Iterator[str]:
    yield ",".join(["lab", *(f"{i} °C" for i in range(n // 100))])
    yield from (",".join([f"L{i}", *(noisy() for _ in range(n // 100))]) for i in range(100))


def stacked(n: int) -> Iterator[str]:
    for i in range(n // 200):
        yield from (f"Analyte: A{i}", *long(200), "")


def least_seconds(task: Callable[[bytes], object], data: bytes) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        task(data)
        times.append(time.process_time() - start)
    return min(times)


def with_metro(data: bytes) -> None:
    read_table(Source("table.csv", data), COLUMNS, wide=Wide(("lab",), "analyte"))


def with_csv(data: bytes) -> None:
    """The baseline: cut the cells, and convert those that are numbers."""
    for row in csv.reader(io.StringIO(data.decode())):
        for cell in row:
            with suppress(ValueError):
                float(cell)


if __name__ == "__main__":
    random.seed(1)
    for shape in (long, many_rows, many_columns, stacked):
        small, large = ("\n".join(shape(n)).encode() for n in (RESULTS, 10 * RESULTS))
        seconds = least_seconds(with_metro, large)
        growth = seconds / least_seconds(with_metro, small)
        ratio = seconds / least_seconds(with_csv, large)
        measured = f"{seconds:.2f} s for 100,000 results, {ratio:.0f} × csv; {growth:.1f} × a tenth"
        report(shape.__name__, measured, f"at most {MOST_GROWTH} ×", growth <= MOST_GROWTH)
