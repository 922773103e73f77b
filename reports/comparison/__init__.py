"""A comparison's report: a whole Draft A in print, and the coordinator's working view on screen."""

from metro.comparison import Outcome
from reports import document as doc
from reports.comparison import _background, _draft_a, _method, _overview, _statistics, coordinator

__all__ = ["document"]


def document(outcome: Outcome) -> doc.Document:
    """Report a comparison.

    Args:
        outcome: The evaluated comparison.

    Returns:
        The report, in the order of the CCQM's own. On screen it has the reference values first,
        then each measurand, and a note for the coordinator that is not printed.
    """
    job = outcome.job
    marks = (job.stage, "Confidential: for the participants only" if job.is_confidential else "")
    return doc.Document(
        job.title,
        _draft_a.blocks(outcome),
        " · ".join(filter(None, marks)),
        job.simulated,
        watermark="Confidential" if job.is_confidential else "",
        contents=True,
        on_screen=_working_view(outcome),
        sheets=list(_overview.kcdb(outcome)),
    )


def _working_view(outcome: Outcome) -> list[doc.Block]:
    parts = [
        doc.Part(
            each.name,
            [
                _statistics.key_figures(each, outcome),
                *_statistics.charts(each, outcome),
                *_statistics.details(each, outcome),
                *_background.with_earlier(each, outcome),
            ],
        )
        for each in outcome
    ]
    return [
        _statistics.reference_values(outcome),
        *doc.warning_notes(outcome.warnings),
        doc.Parts("Measurand", parts),
        *_background.on_screen(outcome),
        doc.Heading("Note for the coordinator"),
        *coordinator.what_is_lacking(outcome),
        doc.Heading("Method"),
        *_method.blocks(outcome),
    ]
