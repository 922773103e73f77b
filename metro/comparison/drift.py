"""A drifting sample: a line through the pilot's repeats moves every result to one date."""

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metro import files, units
from metro.comparison._entry import Entry, Repeat
from metro.comparison._job import ComparisonJob
from metro.comparison._prepared import Compared
from metro.comparison._results import Drift
from metro.errors import InputError
from metro.files import Column, ReadOptions, SourceLike, Table
from metro.notices import Notice
from metro.statistics import fit_linear

_COLUMNS = (
    Column("date", "date", synonyms=("measurement date", "day")),
    Column("value", label="result", synonyms=("x", "mean", "results"), unreported=True),
    *files.UNCERTAINTY_COLUMNS,
    Column("measurand", "text", False, ("analyte", "temperature", "element")),
    Column("unit", "text", False, ("units",)),
)
_WIDE = files.Wide(("date",), "measurand")


def read_repeats(
    file: SourceLike, options: ReadOptions | None = None
) -> tuple[list[Repeat], Table, list[Notice]]:
    """Read ``date`` and ``value``, with or without uncertainties; and the warnings."""
    table = files.read_table(file, _COLUMNS, options, wide=_WIDE)
    stated, doubts = files.stated_uncertainties(table, options)
    repeats, problems = [], []
    for row, uncertainty in zip(table.rows, stated, strict=True):
        fields = {"date": row["date"], "value": row["value"], "u": uncertainty.u}
        fields["unit"] = table.unit_of(row)
        try:
            repeats.append(Repeat.parse(fields | {"measurand": row["measurand"] or ""}))
        except InputError as error:
            problems += [table.problem(str(problem), row) for problem in error.problems]
    if problems:
        raise InputError(problems)
    return repeats, table, [*table.warnings, *doubts]


def fitted(entries: Sequence[Entry], job: ComparisonJob) -> Drift | None:
    """The drift of the measurand of these ``entries``; None if it has no repeats."""
    name, unit = entries[0].measurand, entries[0].unit
    if not (repeats := [each for each in job.repeats if job.measurand_of(each) == name]):
        return None
    if undated := [e.lab for e in entries if e.date is None and e.value is not None]:
        raise InputError(f"a drift needs the date of each result; {', '.join(undated)}: none.")
    days = [e.date.toordinal() for e in entries if e.date and e.include]
    days = days or [each.date.toordinal() for each in repeats]
    date = job.reference_date or datetime.date.fromordinal(round(sum(days) / len(days)))
    t = np.array([(each.date - date).days for each in repeats], dtype=float)
    x = np.array([units.convert(each.value, each.unit or unit, unit) for each in repeats])
    u = np.array([units.convert_deviation(r.u or 0.0, r.unit or unit, unit) for r in repeats])
    weighted = bool(u.any())
    if weighted and not u.all():
        raise InputError("give an uncertainty for each of the pilot's repeats, or for none.")
    if not np.ptp(t) or len(repeats) < (2 if weighted else 3):
        raise InputError(
            "a drift needs the pilot's repeats on two dates or more, and three repeats or more "
            "if they have no uncertainties."
        )
    u = u if weighted else np.full(len(x), np.ptp(x) or 1.0)
    # Dividing each row by its u makes the ordinary fit a weighted one, whose s is the Birge ratio.
    design = np.column_stack([np.ones(len(t)), t - t.mean()]) * (u.min() / u[:, None])
    terms, unscaled, s = fit_linear(design, (x - x[0]) / u)
    slope = float(terms[1] * u.min())
    return Drift(
        date=date,
        value=float(x[0] + terms[0] * u.min() - slope * t.mean()),
        slope=slope,
        u_slope=float(u.min() * math.sqrt(unscaled[1, 1]) * (max(s, 1.0) if weighted else s)),
        birge=s if weighted and len(t) > 2 else None,
        first=min(each.date for each in repeats),
        last=max(each.date for each in repeats),
    )


def correction(entry: Entry, drift: Drift | None) -> float | None:
    """What is added to a result to move it to the reference date."""
    if drift is None or entry.date is None or entry.value is None:
        return None
    return drift.slope * (drift.date - entry.date).days


def moved(result: Compared, entry: Entry, drift: Drift | None) -> Compared:
    """A result at the reference date, with the slope's share in its uncertainty."""
    if drift is None or entry.date is None:
        return result
    u_drift = drift.u_slope * (entry.date - drift.date).days
    value = result.value + (correction(entry, drift) or 0.0)
    return replace(result, value=value, u=math.hypot(result.u, u_drift), u_drift=u_drift)


def warnings(entries: Sequence[Entry], drift: Drift) -> Iterator[Notice]:
    """What a reader must know of a drift's line."""
    if outside := [e.lab for e in entries if e.date and not drift.first <= e.date <= drift.last]:
        text = f"the drift is extrapolated beyond the pilot's repeats for {', '.join(outside)}."
        yield Notice(text, "comparison.drift-extrapolated", subjects=outside)
    if (drift.birge or 0.0) > 2:
        text = "the pilot's repeats lie far from a straight line, which may not describe the drift."
        yield Notice(text, "comparison.drift-not-linear", severity="severe")
