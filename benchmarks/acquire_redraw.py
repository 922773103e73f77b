"""The live page's redraw after 100,000 readings, against the same after 1,000.

Both runs are alive and held at the same point of the titration; one has read its pH for longer.
"""

import json
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from streamlit.testing.v1 import AppTest
from timing import median_cpu_seconds, report

import acquire
from acquire.simulator import SimulatedBench
from metro_app.pages.acquire import process

POINTS = 11
CHARTS = 5


def held_run(stack: ExitStack, readings: int) -> Callable[[], None]:
    """Start a run that waits once it has so many readings, and return the page's redraw."""
    home = stack.enter_context(tempfile.TemporaryDirectory())
    os.environ["METRO_HOME"] = home
    settling_s = (readings / POINTS - 55) * 0.062  # a pulse has 60 readings, and a pH takes 60 ms
    method = acquire.example_method().replace(
        preparation={"purge_s": 0, "second_purge_s": 0},
        stability={"interval_s": 0.06, "window_s": 1, "least_s": settling_s, "timeout_s": 7200},
    )
    control, held, released = acquire.Control(), threading.Event(), threading.Event()

    def hold(event: object, progress: acquire.Progress) -> None:
        if progress.readings == readings:
            held.set()
            released.wait()

    def run() -> None:
        with SimulatedBench(method) as bench:
            acquire.titrate(method, bench, Path(home, "runs/r.csv"), control=control, listener=hold)

    stack.enter_context(process.mailbox().receiving())
    (process.mailbox().folder / "planned.txt").write_text(json.dumps(["r.csv"]))
    (thread := threading.Thread(target=run)).start()
    for last_first in (thread.join, released.set, control.stop):
        stack.callback(last_first)
    held.wait()
    page = AppTest.from_string("from metro_app.pages.acquire import titrate; titrate.show()")

    def redraw() -> None:
        os.environ["METRO_HOME"] = home
        page.run(timeout=60)
        assert not page.exception, page.exception
        assert len(page.get("vega_lite_chart")) == CHARTS

    return redraw


if __name__ == "__main__":
    with ExitStack() as runs:
        few, many = median_cpu_seconds(held_run(runs, 1_000), held_run(runs, 100_000), repeat=25)
    measured = f"{many * 1000:.0f} ms, {many / few:.2f} times the {few * 1000:.0f} ms after 1,000"
    report("Redraw after 100,000 readings", measured, "at most 1.2 times", many < 1.2 * few)
