"""The process that runs the page's titrations, and the runs that it leaves.

A run is ``metro titrate`` in a process of its own, so nothing that the app does can delay a pulse.
All that a page knows of it is on the disk, so every tab knows the same.
"""

import datetime
import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import metro_app
from acquire import Bench, Follower, Method, Progress
from acquire.journal import journal_path
from acquire.mailbox import Mailbox
from acquire.run_files import Series
from acquire.simulator import Simulation
from metro import InputError, Problem
from metro.files import write_file
from metro_app import records

_lock = threading.RLock()
_children: dict[Path, subprocess.Popen[bytes]] = {}
"""Each holds its child's standard input open. When the app ends, that closes and the run stops."""


def folder() -> Path:
    """Where the app's runs and their journals are kept."""
    return (records.data_folder() / "runs").absolute()


def mailbox() -> Mailbox:
    """How the page controls the run."""
    return Mailbox(folder() / ".control")


def is_busy() -> bool:
    """Whether a run, or a series, is starting or going on."""
    child = _children.get(folder())
    return (child is not None and child.poll() is None) or mailbox().has_receiver


def start(method: Method, bench: Bench | Simulation, runs: int = 1) -> None:
    """Start on a bench, or on the simulated one. A simulation with no seed gets a new one."""
    with _lock:
        if is_busy():
            raise InputError("A run is going on already.")
        box, out = mailbox(), _new_name(method)
        try:
            box.clear()
            write_file(box.folder / "method.toml", method.to_toml().encode())
            if isinstance(bench, Bench):
                write_file(box.folder / "bench.toml", bench.to_toml().encode())
                options = ["--bench", str(box.folder / "bench.toml")]
            else:
                (box.folder / "bench.toml").unlink(missing_ok=True)
                file = box.folder / "simulation.json"
                write_file(file, bench.model_dump_json(exclude_unset=True).encode())
                options = ["--simulate", "--simulation-file", str(file)]
            planned = [path.name for path in Series(runs=runs).paths(out)]
            write_file(box.folder / "planned.txt", json.dumps(planned).encode())
            options += ["--out", str(out), "--runs", str(runs), "--mailbox", str(box.folder)]
            _spawn(["titrate", str(box.folder / "method.toml"), *options, "--save"])
        except OSError as error:
            message = f"a run cannot be started here ({error.strerror})."
            raise InputError(Problem(message, str(folder()))) from None


def planned() -> list[Path]:
    """The run files of the latest start, begun or not."""
    with suppress(OSError, ValueError):
        return [folder() / name for name in json.loads(_text("planned.txt"))]
    return []


def begun() -> list[Path]:
    """Those of :func:`planned` that have a journal."""
    return [path for path in planned() if _size(journal_path(path))]


def earlier(most: int = 60) -> list[Path]:
    """The latest runs in the folder, the newest first."""
    journals = [path for path in folder().glob("*.journal") if _size(path)]
    journals.sort(key=lambda path: (path.stat().st_mtime_ns, path.name), reverse=True)
    return [path.with_suffix("") for path in journals[:most]]


def last_method() -> Method | None:
    """The method of the latest start."""
    with suppress(InputError):
        return Method.read(mailbox().folder / "method.toml")
    return None


def last_was_real() -> bool:
    """Whether the latest start was on the laboratory's own bench."""
    return (mailbox().folder / "bench.toml").exists()


def problems() -> str:
    """What the latest process, which has ended, refused or could not do."""
    reported = mailbox().problems()
    if begun() or not planned():
        return reported
    return f"The run did not start. {reported or f'See {mailbox().log}.'}"


def unacknowledged_alarm() -> str:
    """Why the latest run's current may be on, unless the operator has checked it since."""
    runs = begun()
    if not runs or _text("heeded.txt") == runs[-1].name:
        return ""
    with suppress(InputError), following(runs[-1]) as progress:
        return progress.alarm
    return ""


def acknowledge_alarm() -> None:
    """Note that the operator has checked the current after the latest run."""
    for run in begun()[-1:]:
        write_file(mailbox().folder / "heeded.txt", run.name.encode())


@contextmanager
def following(run: Path) -> Iterator[Progress]:
    """A run as it stands. All tabs share it, so copy what is needed before leaving."""
    with _lock:
        yield _follower(run).look()


@lru_cache(maxsize=8)
def _follower(run: Path) -> Follower:
    return Follower(run)


def _spawn(arguments: list[str]) -> None:
    # The same code as this process runs, whether it is installed or in a checkout.
    paths = [str(Path(metro_app.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    environment = {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "METRO_HOME": str(folder().parent),
    }
    if (last := _children.get(folder())) and last.stdin:
        last.stdin.close()
    with mailbox().log.open("wb") as log:
        _children[folder()] = subprocess.Popen(
            [sys.executable, "-P", "-m", "metro_app", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=log,
            env=os.environ | environment,
        )


def _new_name(method: Method) -> Path:
    sample = re.sub(r"\W+", "-", method.sample.name or method.analyte).strip("-")[:40] or "run"
    stem = f"{datetime.datetime.now():%Y-%m-%d-%H%M%S}-{sample}"
    while any(folder().glob(f"{stem}*")):
        stem += "b"
    return folder() / f"{stem}.csv"


def _text(name: str) -> str:
    with suppress(OSError):
        return (mailbox().folder / name).read_text(encoding="utf-8", errors="replace")
    return ""


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0
