"""The flags and the exclusions of a study, for its report."""

from collections.abc import Iterator
from typing import Any

from metro import rounding, units
from metro.materials import TimedResult
from reports import document as doc
from reports.text import typeset


def blocks(result: Any) -> Iterator[doc.Block]:
    """A table of what the tests flagged, and one of what the user excluded, with the reasons."""
    flags: list[list[doc.Cell]] = [
        [
            analyte.name or None,
            flag.subject,
            flag.test,
            rounding.significant(flag.statistic, 3),
            rounding.probability(flag.p),
            flag.verdict,
        ]
        for analyte in result.analytes
        for flag in analyte.flags
    ]
    if flags:
        headers = ["Analyte", "Flagged", "Test", "Statistic", typeset("*p*"), "Verdict"]
        caption = "A straggler is significant at 5 %, and an outlier at 1 %. All of these are used."
        yield doc.Table("Stragglers and outliers", headers, flags, caption)
    excluded: list[list[doc.Cell]] = [
        [
            row.series or None,
            _source(row),
            rounding.exact(row.value),
            units.pretty(row.unit) or None,
            row.excluded,
        ]
        for row in result.job.observations
        if row.excluded
    ]
    if excluded:
        yield doc.Table(
            "Excluded results", ["Analyte", "From", "Result", "Unit", "Reason"], excluded
        )


def _source(row: Any) -> str:
    if isinstance(row, TimedResult):
        return row.date.isoformat() if row.date else f"{rounding.exact(row.months or 0, 3)} months"
    return str(row.holder)
