"""Several readings of one cell, and their extrapolation to time zero.

Hydrogen carries CO₂ out of a carbonate buffer, so its potential rises for as long as the gas
flows. The buffer's own potential is that at the time when the flow began.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from metro.ph._harned_job import Cell, HarnedJob
from metro.ph._harned_result import CellResult
from metro.statistics import fit_line

_MIN_READINGS = 3


def by_cell(readings: Sequence[Cell]) -> list[list[int]]:
    """The positions of each cell's readings. A reading with no time is a cell of its own."""
    cells: dict[object, list[int]] = {}
    for i, each in enumerate(readings):
        key = i if each.time_min is None else (each.solution, each.name, each.molality)
        cells.setdefault(key, []).append(i)
    return list(cells.values())


def is_extrapolated(job: HarnedJob) -> bool:
    """Whether the buffer cells of a job are extrapolated to time zero."""
    if job.time_zero == "carbonate" and job.buffer == "carbonate":
        return any(c.solution == "buffer" and c.time_min is not None for c in job.cells)
    return job.time_zero == "always"


def problems(job: HarnedJob, readings: Sequence[Cell]) -> Iterator[str]:
    """Why the readings at one temperature cannot be combined into cells."""
    extrapolated = is_extrapolated(job)
    for positions in by_cell(readings):
        first, times = readings[positions[0]], {readings[i].time_min for i in positions}
        name = f" “{first.name}”" if first.name else ""
        cell = f"the {first.solution} cell{name} with {first.molality:g} mol/kg"
        if len(times) < len(positions):
            yield f"{cell} has two readings at one time. Give each cell a name of its own."
        elif extrapolated and first.solution == "buffer" and len(times) < _MIN_READINGS:
            yield (
                f"{cell} needs readings at {_MIN_READINGS} times or more, to be extrapolated to "
                "time zero."
            )


def combined(readings: Sequence[CellResult], extrapolated: bool) -> list[CellResult]:
    """One result for each cell: the mean of its readings, or their line at time zero."""
    groups = by_cell([each.cell for each in readings])
    return [_of_cell([readings[i] for i in group], extrapolated) for group in groups]


def _of_cell(readings: Sequence[CellResult], extrapolated: bool) -> CellResult:
    if len(readings) == 1:
        return readings[0]
    times = [each.cell.time_min or 0.0 for each in readings]
    changes: dict[str, Any] = {}
    for name in ("corrected_emf_V", "E0_V", "pa"):
        values = [getattr(each, name) for each in readings]
        if values[0] is not None:
            changes[name] = fit_line(times, values).at(0) if extrapolated else fmean(values)
    if extrapolated:
        drift = fit_line(times, [each.corrected_emf_V for each in readings]).slope
        changes["drift_V_per_h"] = 60 * drift
    return replace(
        readings[0],
        readings=tuple(each.cell for each in readings),
        readings_emf_V=tuple(each.corrected_emf_V for each in readings),
        **changes,
    )
