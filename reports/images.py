"""Charts as SVG, PDF or PNG, with no browser. They are drawn in the background."""

import atexit
import os
import pickle
import queue
import re
import subprocess
import sys
import threading
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal

from reports import font_files
from reports.document import Chart

__all__ = ["WIDTH", "draw", "png", "start", "svg"]

WIDTH = 680
"""The width of a printed chart, in the chart's own pixels."""
Kind = Literal["svg", "pdf", "png"]
_MOST_ENGINES = 3
_CHARTS_FOR_AN_ENGINE = 10
_CHARTS_FOR_A_LATE_ENGINE = 20  # with fewer, waiting for it to start takes longer than it saves
# vl-convert holds this font in memory, and measures a label in it several times faster than in a
# font from a file. It lacks most superscripts and many scripts.
_LABEL_FONT = "Liberation Sans"
_IN_LABEL_FONT = re.compile("[ -~\xa0-\u017fΑ-ΡΣ-Ωα-ωА-я–−…“”’]*")


def start(charts: int = 1) -> None:
    """Start the engines for this many ``charts`` now, so that they are ready when wanted."""
    _engines(os.getpid()).reserve(-(-charts // _CHARTS_FOR_AN_ENGINE))


def draw(charts: Iterable[Chart], kind: Kind, scale: float = 1) -> list[Future[bytes]]:
    """Begin to draw ``charts``. A PNG has ``scale`` pixels to each of the chart's own."""
    charts, engines = list(charts), _engines(os.getpid())
    engines.reserve(-(-len(charts) // _CHARTS_FOR_A_LATE_ENGINE))
    return [engines.submit(_printed(chart.spec()), kind, scale) for chart in charts]


def png(chart: Chart, scale: float) -> bytes:
    """One ``chart``, with ``scale`` image pixels to each of its own."""
    return draw([chart], "png", scale)[0].result()


def svg(chart: Chart) -> bytes:
    """One ``chart`` as a vector drawing."""
    return draw([chart], "svg")[0].result()


def png_size(picture: bytes) -> tuple[int, int]:
    """The width and the height of a PNG ``picture``, in pixels."""
    return int.from_bytes(picture[16:20]), int.from_bytes(picture[20:24])


def _printed(spec: dict[str, Any]) -> dict[str, Any]:
    config = spec.get("config", {}) | {"font": font_files.FAMILY, "aria": False}
    if _suits_label_font(spec):
        for guide in ("axis", "legend"):
            config[guide] = config.get(guide, {}) | {"labelFont": _LABEL_FONT}
    return {"width": WIDTH, **spec, "config": config}


def _suits_label_font(part: Any) -> bool:
    if isinstance(part, dict):
        return all(_suits_label_font(value) for key, value in part.items() if key != "title")
    if isinstance(part, list | tuple):
        return all(map(_suits_label_font, part))
    return not isinstance(part, str) or bool(_IN_LABEL_FONT.fullmatch(part))


class _Engine:
    """One process that draws charts. If it has ended, it is started again."""

    def __init__(self) -> None:
        self._process: Any = self._started()
        atexit.register(self._stop)

    def draw(self, *request: Any) -> bytes:
        if self._process.poll() is not None:
            self._stop()
            self._process = self._started()
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            reply = pickle.load(self._process.stdout)
        except (EOFError, OSError) as error:
            self._stop()
            raise RuntimeError("The process that draws charts ended unexpectedly.") from error
        if isinstance(reply, str):
            raise ValueError(reply)
        return bytes(reply)

    def _started(self) -> subprocess.Popen[bytes]:
        folders = [font_files.folder()]
        if extra := font_files.extra_font():
            folders.append(extra.parent)
        script = Path(__file__).with_name("_chart_engine.py")
        return subprocess.Popen(
            [sys.executable, "-P", script, *folders],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def _stop(self) -> None:
        self._process.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                pipe.close()
        self._process.wait()


class _Engines:
    """The engines of this process, each of which draws one chart at a time."""

    def __init__(self) -> None:
        self._most = min(os.cpu_count() or 1, _MOST_ENGINES)
        self._threads = ThreadPoolExecutor(self._most, "chart")
        self._idle: queue.SimpleQueue[_Engine] = queue.SimpleQueue()
        self._count, self._lock = 0, threading.Lock()

    def reserve(self, count: int) -> None:
        with self._lock:
            while self._count < min(count, self._most):
                self._idle.put(_Engine())
                self._count += 1

    def submit(self, *request: Any) -> Future[bytes]:
        return self._threads.submit(self._draw, request)

    def _draw(self, request: tuple[Any, ...]) -> bytes:
        engine = self._idle.get()
        try:
            return engine.draw(*request)
        finally:
            self._idle.put(engine)


@cache
def _engines(process_id: int) -> _Engines:
    """A forked process must not share its parent's pipes."""
    return _Engines()
