"""The self-test's report: evidence that an installation calculates correctly."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from metro import rounding
from metro.rounding import Number
from metro.selftest import EVIDENCE, Check, Selftest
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
        doc.Figure(label, result.counts[kind], "published figures")
        for kind, label in list(EVIDENCE.items())[:3]
    ]
    verdict = doc.Note(
        f"Passed: all {len(checks)} checks agree. Of them, {result.counts['simulated']} are "
        f"simulations and {result.counts['circular']} are circular; those are not counted as "
        "published figures.",
        "good",
    )
    if not result.passed:
        names = "; ".join(check.name for check in failed[:10])
        verdict = doc.Note(
            f"Failed. Do not rely on this installation. It differs in: {names}", "bad"
        )
    blocks: list[doc.Block] = [
        verdict,
        doc.KeyFigures(figures),
        *doc.warning_notes(result.warnings),
        _coverage(checks),
        doc.Text(
            "A published figure is recomputed from its source's inputs, by the code that evaluates "
            "users' data. It must agree to half a unit of its last printed digit, unless a note "
            "says why more is allowed. Where we find the print in error, a note explains it, and "
            "the check is against our corrected figure; the authors have not confirmed these."
        ),
        doc.Text(
            "A circular figure has inputs that were back-calculated from the publication's "
            "results, so it shows only that the arithmetic is consistent. A simulation shows that "
            "a known truth is recovered under the model's own assumptions, and says nothing about "
            "real measurements."
        ),
        doc.Text(
            "Not covered: instruments and live titrations, the readers of titrators' files and of "
            "workbooks, reports, records and signatures, and any option that no figure below uses."
        ),
    ]
    for source, group in by_source.items():
        blocks += [doc.Heading(source), *_figures(group)]
    versions = [("Operating system", result.job.system), *result.versions.items()]
    blocks += [doc.Heading("Software"), doc.Fields(versions)]
    return doc.Document("Self-test of Metro", blocks, f"Run on {result.time}")


def _coverage(checks: Sequence[Check]) -> doc.Table:
    rows: list[list[doc.Cell]] = []
    for covers in sorted({check.covers for check in checks}):
        own = [check for check in checks if check.covers == covers]
        counts = [sum(c.agrees and c.evidence == kind for c in own) for kind in EVIDENCE]
        rows.append([covers, *(n or None for n in (*counts, sum(not c.agrees for c in own)))])
    headers = ["Calculation", "As printed", "Within a tolerance", "Print corrected"]
    return doc.Table("What is covered", [*headers, "Circular", "Simulated", "Failed"], rows)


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
                _verdict(check),
                notes.index(check.explanation) + 1 if check.explanation else "",
            ]
        )
    used = [i for i in range(len(_HEADERS)) if any(row[i] != "" for row in rows)]
    failed = frozenset(i for i, check in enumerate(checks) if not check.agrees)
    cells = [[row[i] for i in used] for row in rows]
    simulated = all(check.evidence == "simulated" for check in checks)
    headers = ["Truth" if simulated and each == "Published" else each for each in _HEADERS]
    table = doc.Table("Figures that were checked", [headers[i] for i in used], cells, strong=failed)
    return [table, *(doc.Text(f"Note {i}. {note}") for i, note in enumerate(notes, 1))]


def _verdict(check: Check) -> str:
    if not check.agrees:
        return "DIFFERS"
    return "circular" if check.evidence == "circular" else "agrees"


def _as_printed(text: str) -> Number:
    return Number(float(text), Decimal(text))
