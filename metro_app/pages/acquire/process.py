"""The process that runs the page's titrations, and the runs that it leaves.

A run is ``metro titrate`` in a process of its own, so nothing that the app does can delay a pulse.
All that a page knows of it is on the disk, so every tab knows the same.
"""

import datetime
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import metro_app
from acquire import Bench, Follower, Method, Progress
from acquire.journal import Reader, journal_path
from acquire.mailbox import Mailbox
from acquire.run_files import Series
from acquire.simulator import Simulation, VolumetricSimulation
from acquire.volumetric import VolumetricBench, VolumetricMethod, VolumetricProgress, is_volumetric
from metro import InputError, Problem
from metro.files import write_file
from metro_app import access, run_owner
from metro_app.run_folder import app_mailbox, folder, terminal_mailboxes

_lock = threading.RLock()
_children: dict[Path, subprocess.Popen[bytes]] = {}
"""Each holds its child's standard input open. When the app ends, that closes and the run stops."""
_NO_WINDOW, _OWN_GROUP = 0x08000000, 0x00000200  # CREATE_NO_WINDOW, CREATE_NEW_PROCESS_GROUP


def mailbox() -> Mailbox:
    """How the page controls the run: one that is going on, or else the latest."""
    own = app_mailbox()
    if _child_lives():
        return own
    boxes = [own, *terminal_mailboxes()]
    live = next((box for box in boxes if box.has_receiver), None)
    return live or max(boxes, key=Mailbox.planned_at)


def is_in_a_terminal() -> bool:
    """Whether that run was started in a terminal, where its prompts are answered."""
    return mailbox().folder != app_mailbox().folder


def is_busy() -> bool:
    """Whether a run, or a series, is starting or going on."""
    return _child_lives() or mailbox().has_receiver


def start(
    method: Method | VolumetricMethod,
    bench: Bench | Simulation | VolumetricBench | VolumetricSimulation,
    runs: int = 1,
) -> None:
    """Start on a bench, or on the simulated one. A simulation with no seed gets a new one."""
    if who := access.person():
        method = method.replace(operator=who.name)
    out = _new_name(method)
    with _starting(Series(runs=runs).paths(out)) as box:
        method_file = box / ("method.toml" if isinstance(method, Method) else "volumetric.toml")
        write_file(method_file, method.to_toml().encode())
        if isinstance(bench, Bench | VolumetricBench):
            write_file(box / "bench.toml", bench.to_toml().encode())
            options = ["--bench", str(box / "bench.toml")]
        else:
            (box / "bench.toml").unlink(missing_ok=True)
            write_file(box / "simulation.json", bench.model_dump_json(exclude_unset=True).encode())
            options = ["--simulate", "--simulation-file", str(box / "simulation.json")]
        _spawn(["titrate", str(method_file), *options, "--out", str(out), "--runs", str(runs)])


def continue_run(run: Path, bench_file: Path | None = None) -> None:
    """Go on with a run that did not finish; with a ``bench_file``, on that bench."""
    with _starting([run]):
        _spawn(["continue", str(run), *(["--bench", str(bench_file)] if bench_file else [])])


@contextmanager
def _starting(runs: list[Path]) -> Iterator[Path]:
    access.require("run")
    with _lock:
        if is_busy():
            raise InputError("A run is going on already.")
        box = app_mailbox()
        try:
            box.clear()
            box.plan(runs)
            run_owner.claim(box, runs[0].name)
            (box.folder / "heeded.txt").unlink(missing_ok=True)
            yield box.folder
        except OSError as error:
            message = f"a run cannot be started here ({error.strerror})."
            raise InputError(Problem(message, str(folder()))) from None


def post(command: str, run: Path, **fields: Any) -> None:
    """Answer, pause, resume or change the run. On a server, only its analyst can."""
    run_owner.require_mine(box := mailbox())
    box.post(command, run.name, **fields)


def stop() -> None:
    """Stop the run. On a server, any analyst can."""
    access.require("stop")
    mailbox().stop()
    access.log("run", "Stopped the run.")


def _child_lives() -> bool:
    child = _children.get(folder())
    return child is not None and child.poll() is None


def planned() -> list[Path]:
    """The run files of the latest start, begun or not."""
    return mailbox().planned()


def begun() -> list[Path]:
    """Those of :func:`planned` that have a journal."""
    return [path for path in planned() if _size(journal_path(path))]


def earlier(most: int = 60) -> list[Path]:
    """The latest runs of the app and of terminals, the newest first."""
    elsewhere = (journal_path(run) for box in terminal_mailboxes() for run in box.planned())
    journals = [path for path in {*folder().glob("*.journal"), *elsewhere} if _size(path)]
    journals.sort(key=lambda path: (path.stat().st_mtime_ns, path.name), reverse=True)
    return [path.with_suffix("") for path in journals[:most]]


def last_method() -> Method | None:
    """The method of the latest start."""
    with suppress(InputError):
        return Method.read(app_mailbox().folder / "method.toml")
    return None


def last_volumetric_method() -> VolumetricMethod | None:
    """The method of the latest volumetric start."""
    with suppress(InputError):
        return VolumetricMethod.read(app_mailbox().folder / "volumetric.toml")
    return None


def last_was_real() -> bool:
    """Whether the latest start was on the laboratory's own bench."""
    return (app_mailbox().folder / "bench.toml").exists()


def problems() -> str:
    """What the latest process, which has ended, refused or could not do."""
    reported = mailbox().problems()
    if begun() or not planned() or is_in_a_terminal():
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
    access.require("stop")
    for run in begun()[-1:]:
        write_file(mailbox().folder / "heeded.txt", run.name.encode())


@contextmanager
def following(run: Path) -> Iterator[Progress | VolumetricProgress]:
    """A run as it stands. All tabs share it, so copy what is needed before leaving."""
    with _lock:
        first_line = b""
        with suppress(OSError), journal_path(run).open("rb") as file:
            first_line = file.readline()
        yield _follower(run, first_line).look()


@lru_cache(maxsize=8)
def _follower(run: Path, first_line: bytes) -> Follower | Reader[VolumetricProgress]:
    """The first line tells a journal from an earlier one that had the same name."""
    return Reader(run, VolumetricProgress) if is_volumetric(run) else Follower(run)


def _spawn(arguments: list[str]) -> None:
    # The same code as this process runs, whether it is installed or in a checkout.
    paths = [str(Path(metro_app.__file__).parents[1]), os.environ.get("PYTHONPATH")]
    environment = {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "METRO_HOME": str(folder().parent),
    }
    if (last := _children.get(folder())) and last.stdin:
        last.stdin.close()
    box = app_mailbox()
    arguments = [*arguments, "--mailbox", str(box.folder), "--save"]
    # Apart from the app's console, whose closing would end it before it had switched off.
    with box.log.open("wb") as log:
        _children[folder()] = subprocess.Popen(
            [sys.executable, "-P", "-m", "metro_app", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=log,
            env=run_owner.environment() | environment,
            start_new_session=sys.platform != "win32",
            creationflags=_NO_WINDOW | _OWN_GROUP if sys.platform == "win32" else 0,
        )


def _new_name(method: Method | VolumetricMethod) -> Path:
    if isinstance(method, Method):
        name, suffix = method.sample.name or method.analyte, "csv"
    else:
        name, suffix = method.sample or method.formula, "json"
    sample = re.sub(r"\W+", "-", name).strip("-")[:40] or "run"
    stem = f"{datetime.datetime.now():%Y-%m-%d-%H%M%S}-{sample}"
    while any(folder().glob(f"{stem}*")):
        stem += "b"
    return folder() / f"{stem}.{suffix}"


def _text(name: str) -> str:
    with suppress(OSError):
        return (mailbox().folder / name).read_text(encoding="utf-8", errors="replace")
    return ""


def _size(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_size
    return 0
