"""Listing and searching 10,000 records: ``python benchmarks/records.py``."""

import os
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from functools import partial

from timing import median_cpu_seconds, report

from metro import comparison, files
from metro_app import records
from metro_app.evaluation import evaluate
from metro_app.records import _saving, _store
from reference_data import EXAMPLES

RECORDS = 10_000
TARGET = 0.5  # seconds


def fill() -> None:
    """Each record has the job and the files of CCQM-K91; one in ten has its large result too."""
    with files.recording() as raw:
        job = comparison.read(EXAMPLES / "ccqm-k91.toml")
    entry = _saving.entry_for(evaluate(job, raw))
    with _store.writing() as database:  # one transaction, so that the disk is flushed once
        for number in range(1, RECORDS + 1):
            title, result = f"{entry.title}, lot-{number:05d}", {} if number % 10 else entry.result
            each = replace(entry, uid=str(number), title=title, result=result)
            _saving.add(database, each, [number - 1] if number % 10 != 1 else [])


def page(search: str) -> None:
    """What the page and the command ask for: one page of records, and their number."""
    records.find(search, limit=100)
    records.count(search)


def bare_scan() -> None:
    """The baseline: SQLite alone reads the same rows."""
    with closing(sqlite3.connect(records.store_path())) as database:
        database.execute("SELECT * FROM records").fetchall()


def main() -> None:
    with tempfile.TemporaryDirectory() as os.environ["METRO_HOME"]:
        fill()
        assert (records.count(), records.count("lot-00007 PTB")) == (RECORDS, 1)
        report("Store", f"{RECORDS} records, {records.store_path().stat().st_size / 1e6:.0f} MB")
        tasks = {
            "The list's first page": partial(page, ""),
            "The whole list": partial(records.find, limit=None),
            "A search with one match": partial(page, "lot-00007 PTB"),
            "A search with no match": partial(page, "nowhere"),
            "A search that all match": partial(page, "k91 ptb nist"),
        }
        baseline, *times = median_cpu_seconds(bare_scan, *tasks.values())
        for name, seconds in zip(tasks, times, strict=True):
            measured = f"{seconds:.3f} s, {seconds / baseline:.2f} × a bare scan of the table"
            report(name, measured, f"under {TARGET} s", seconds < TARGET)


if __name__ == "__main__":
    main()
