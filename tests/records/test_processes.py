"""Several writers at once, and writers that are killed."""

import random
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from metro_app import records
from tests.records.work import study

PRELUDE = """
import os, sys
from metro.files import Source
from metro_app import records
from tests.records.work import draft, study
"""
SAVE_AND_ISSUE = """
certificate = draft(batch=sys.argv[1])
certificate.pdf()
print("ready", flush=True)
input()
for i in range(20):
    records.save(study(f"{sys.argv[1]}-{i}", raw=[Source("shared.csv", b"the same in all")]))
    if i % 10 == 0:
        print(records.issue(certificate).serial, flush=True)
"""
SAVE_FOR_EVER = """
while True:
    raw = [Source("large.bin", os.urandom(1_000_000))]
    print(records.save(study("child", raw, [study("parent")])), flush=True)
"""
STOP_HALF_WAY = """
from metro_app.records import _saving
add = _saving.add
def add_and_wait(*arguments):
    add(*arguments)
    print("written", flush=True)
    input()
_saving.add = add_and_wait
records.save(study(raw=[Source("large.bin", os.urandom(8_000_000))]))
"""


@contextmanager
def process(script, *arguments):
    with subprocess.Popen(
        [sys.executable, "-c", PRELUDE + script, *arguments],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as child:
        try:
            yield child
        finally:
            child.kill()


def test_eight_processes_lose_nothing_and_share_no_serial_number():
    with ExitStack() as stack:
        children = [stack.enter_context(process(SAVE_AND_ISSUE, f"P{n}")) for n in range(8)]
        assert [child.stdout.readline() for child in children] == ["ready\n"] * 8
        assert not records.store_path().exists(), "they race to create it, too"
        for child in children:
            print(file=child.stdin, flush=True)
        serials = [child.communicate(timeout=600)[0].split() for child in children]
    assert [child.returncode for child in children] == [0] * 8
    assert sorted(s for own in serials for s in own) == [f"CRM-{n:04d}" for n in range(1, 17)]
    for n, own in enumerate(serials):
        assert all(records.certificate(serial).title.endswith(f"batch P{n}") for serial in own)
    titles = sorted(record.title for record in records.find(kinds=["homogeneity"], limit=None))
    assert titles == sorted(f"Homogeneity: P{n}-{i}" for n in range(8) for i in range(20))
    assert records.check() == []


def test_a_kill_in_the_middle_of_a_save_leaves_no_trace():
    records.save(study("before"))
    with process(STOP_HALF_WAY) as child:
        assert child.stdout.readline() == "written\n"
        log = Path(f"{records.store_path()}-wal")
        assert log.stat().st_size > 1_000_000, "part of the save has reached the disk"
        assert records.count() == 1, "and readers neither see it nor wait for it"
    assert records.check() == []
    assert records.save(study("after")) == 2


@pytest.mark.parametrize("seed", range(4))
def test_a_kill_at_any_moment_keeps_what_was_confirmed(seed):
    with process(SAVE_FOR_EVER) as child:
        confirmed = [int(child.stdout.readline())]
        time.sleep(random.Random(seed).uniform(0, 0.3))
        child.kill()
        confirmed += map(int, child.stdout.read().split())
    assert records.check() == []
    children = records.find("child", limit=None)
    assert set(confirmed) <= {record.number for record in children}
    assert records.count() == 2 * len(children), "no parent was kept without its child"
    assert all(len(records.contents(r.number).raw[0].data) == 1_000_000 for r in children)
