"""Measured temperatures, gathered around the nominal ones that results are reported for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median

from metro import InputError
from metro.ph._job import label

MOST_TEMPERATURES = 100
_APART = 0.5  # K between two settings of the thermostat, and the most that a cell may be off
_NEAR = 0.2  # K within which a round temperature is taken to be the one meant


def nominal_groups(
    measured: Sequence[float], stated: Sequence[float | None], known: Iterable[float]
) -> dict[float, list[int]]:
    """For each nominal temperature, in rising order, the positions of its readings.

    A reading's nominal temperature is the one ``stated`` for it. Failing that it is the one nearest
    to its neighbours among those ``known`` from the settings, the whole degrees and the tenths.
    """
    groups = defaultdict(list)
    runs: list[list[int]] = []
    for i in sorted(range(len(measured)), key=measured.__getitem__):
        if (nominal := stated[i]) is not None:
            groups[nominal].append(i)
        elif runs and measured[i] - measured[runs[-1][-1]] < _APART:
            runs[-1].append(i)
        else:
            runs.append([i])
    named = sorted({*known, *groups})
    for run in runs:
        middle = median(measured[i] for i in run)
        choices = (
            *sorted(named, key=lambda t: abs(t - middle))[:1],
            round(middle),
            round(middle, 1),
        )
        groups[float(next(t for t in choices if abs(t - middle) <= _NEAR))] += run
    if len(groups) > MOST_TEMPERATURES:
        raise InputError(f"There are more temperatures than the limit of {MOST_TEMPERATURES}.")
    problems = [
        f"{label(nominal)}: a reading at {label(t)} is more than {_APART} K away. "
        "Check it, or give it a nominal temperature of its own."
        for nominal, positions in groups.items()
        for t in sorted({measured[i] for i in positions})
        if abs(t - nominal) > _APART
    ]
    if problems:
        raise InputError(problems)
    return {nominal: sorted(groups[nominal]) for nominal in sorted(groups)}
