"""Fitting a table's columns to a page, for the PDF and the Word file alike."""

from collections.abc import Sequence


def groups(least: Sequence[float], room: float) -> list[list[int]]:
    """Split columns of these ``least`` widths into groups that fit. Each repeats the first."""
    found = [[0]]
    for column in range(1, len(least)):
        if sum(least[i] for i in (*found[-1], column)) > room and len(found[-1]) > 1:
            found.append([0])
        found[-1].append(column)
    return found


def widths(extents: Sequence[tuple[float, float]], room: float) -> list[float]:
    """Share the ``room`` among columns, each with its least and its natural width."""
    least, natural = (sum(each) for each in zip(*extents, strict=True))
    if natural <= room:
        return [most + (room - natural) / len(extents) for _, most in extents]
    fraction = max(0.0, room - least) / (natural - least or 1)
    return [low + fraction * (most - low) for low, most in extents]
