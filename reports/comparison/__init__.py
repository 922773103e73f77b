"""A comparison's report, fit to circulate as Draft A."""

from metro.comparison import Outcome
from reports import document as doc
from reports.comparison import _background, _method, _statistics

__all__ = ["document"]


def document(outcome: Outcome) -> doc.Document:
    """Reference values, participants, each measurand in turn, scope and method."""
    parts = [
        doc.Part(
            each.name,
            [*_statistics.blocks(each, outcome), *_background.with_earlier(each, outcome)],
        )
        for each in outcome
    ]
    blocks = [
        _statistics.reference_values(outcome),
        *doc.warning_notes(outcome.warnings),
        *_background.opening(outcome),
        doc.Parts("Measurand", parts),
        *_background.closing(outcome),
        *_method.blocks(outcome),
    ]
    return doc.Document(outcome.job.title, blocks, outcome.job.stage, outcome.job.simulated)
