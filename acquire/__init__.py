"""Run a coulometric titration over PyVISA, on real instruments or on the simulated bench.

>>> import pathlib, tempfile
>>> from acquire.simulator import SimulatedBench
>>> method = example_method("khp")
>>> with tempfile.TemporaryDirectory() as folder, SimulatedBench(method) as bench:
...     run = titrate(method, bench, pathlib.Path(folder) / "run.csv")
>>> run.status, run.points[-1].signal >= method.final.stop_at
('finished', True)
"""

from acquire._bench import ROLES, Bench, Instruments
from acquire._commissioning import Check, Commissioning, commission, read_instruments
from acquire._engine import continue_run, titrate
from acquire._errors import BenchError, InstrumentError
from acquire._outcome import as_run, summary
from acquire._rig import Connection, check_connections, discover, missing_libraries, switch_off
from acquire.control import Answer, Control, Prompt
from acquire.journal import Follower, journal_readings, read_journal
from acquire.method import STOPPING_POINTS, Method, example_method
from acquire.progress import Point, Progress

__all__ = [
    "ROLES",
    "STOPPING_POINTS",
    "Answer",
    "Bench",
    "BenchError",
    "Check",
    "Commissioning",
    "Connection",
    "Control",
    "Follower",
    "InstrumentError",
    "Instruments",
    "Method",
    "Point",
    "Progress",
    "Prompt",
    "as_run",
    "check_connections",
    "commission",
    "continue_run",
    "discover",
    "example_method",
    "journal_readings",
    "missing_libraries",
    "read_instruments",
    "read_journal",
    "summary",
    "switch_off",
    "titrate",
]
