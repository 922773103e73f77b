"""What the benchmarks share: timing, and one line for each figure with its target."""

import statistics
import time
from collections.abc import Callable


def median_seconds(
    *tasks: Callable[[], object], repeat: int = 7, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Each task's median time, after one warm-up. They take turns, so that they share any load."""
    times: list[list[float]] = [[] for _ in tasks]
    for _ in range(repeat + 1):
        for task, taken in zip(tasks, times, strict=True):
            start = clock()
            task()
            taken.append(clock() - start)
    return [statistics.median(taken[1:]) for taken in times]


def median_cpu_seconds(*tasks: Callable[[], object], repeat: int = 7) -> list[float]:
    """The same in this process's CPU time, which other programs disturb much less."""
    return median_seconds(*tasks, repeat=repeat, clock=time.process_time)


def report(name: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """Print a figure, and whether it meets its target."""
    verdict = "" if met is None else f"  [{'met' if met else 'NOT MET'}: {target}]"
    print(f"{name}: {measured}{verdict}", flush=True)
