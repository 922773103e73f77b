"""The self-test's report: evidence that an installation calculates correctly."""

from collections import defaultdict
from decimal import Decimal

from metro import rounding
from metro.rounding import Number
from metro.selftest import Check, Selftest
from reports import document as doc

__all__ = ["document"]

_HEADERS = ("Figure", "Where", "Published", "Corrected", "Computed", "Allowed ±", "Verdict", "Note")


def document(result: Selftest) -> doc.Document:
    """The verdict, the figures of each source, and the versions of the software."""
    checks = result.checks
    failed = [check for check in checks if not check.agrees]
    by_source = defaultdict(list)
    for check in checks:
        by_source[check.source.partition(", ")[0]].append(check)
    figures = [
        doc.Figure("Figures that agree", f"{len(checks) - len(failed)} of {len(checks)}"),
        doc.Figure("Checked against a correction", sum(bool(c.corrected) for c in checks)),
        doc.Figure("Sources", len(by_source)),
    ]
    verdict = doc.Note("Passed: every published or corrected figure is reproduced.", "good")
    if not result.passed:
        names = "; ".join(check.name for check in failed[:10])
        verdict = doc.Note(
            f"Failed. Do not rely on this installation. It differs in: {names}", "bad"
        )
    blocks: list[doc.Block] = [
        verdict,
        doc.KeyFigures(figures),
        *doc.warning_notes(result.warnings),
        doc.Text(
            "Each figure is recomputed from its source's inputs, by the code that evaluates users' "
            "data. It must agree to half a unit of its last printed digit, unless a note says why "
            "more is allowed. Where the source is in error, a note explains it, and the check is "
            "against the corrected figure. Instruments and the coulometric fits have no published "
            "raw data, and are not covered."
        ),
    ]
    for source, group in by_source.items():
        blocks += [doc.Heading(source), *_figures(group)]
    versions = [("Operating system", result.job.system), *result.versions.items()]
    blocks += [doc.Heading("Software"), doc.Fields(versions)]
    return doc.Document("Self-test of Metro", blocks, f"Run on {result.time}")


def _figures(checks: list[Check]) -> list[doc.Block]:
    notes = list(dict.fromkeys(check.explanation for check in checks if check.explanation))
    rows: list[list[doc.Cell]] = []
    for check in checks:
        decimals = 2 - int(Decimal(check.corrected or check.printed).as_tuple().exponent)
        rows.append(
            [
                check.name,
                check.source.partition(", ")[2],
                _as_printed(check.printed),
                _as_printed(check.corrected) if check.corrected else "",
                None if check.computed is None else rounding.fixed(check.computed, decimals),
                rounding.exact(check.tolerance, 2),
                "agrees" if check.agrees else "DIFFERS",
                notes.index(check.explanation) + 1 if check.explanation else "",
            ]
        )
    used = [i for i in range(len(_HEADERS)) if any(row[i] != "" for row in rows)]
    failed = frozenset(i for i, check in enumerate(checks) if not check.agrees)
    cells = [[row[i] for i in used] for row in rows]
    table = doc.Table("", [_HEADERS[i] for i in used], cells, strong=failed)
    return [table, *(doc.Text(f"Note {i}. {note}") for i, note in enumerate(notes, 1))]


def _as_printed(text: str) -> Number:
    return Number(float(text), Decimal(text))
