"""The note for the coordinator: what the submissions and the report still lack."""

from collections.abc import Iterator

from metro.comparison import ComparisonJob, Outcome, ReportText
from metro.settings import settings_of
from reports import document as doc
from reports.comparison import _submissions

PRIVATE = (
    "comparison.incomplete-submission",
    "comparison.text-names-lab",
    "comparison.text-names-participant",
)
"""The codes of the warnings that are in this note, and not in the report."""
_EXPECTED = ("authors", "purpose", "instructions", "discussion", "conclusions", "references")


def note(outcome: Outcome) -> doc.Document:
    """The note as a document of its own, with every warning."""
    blocks = [*doc.warning_notes(outcome.warnings), *what_is_lacking(outcome)]
    return doc.Document(
        "Note for the coordinator", blocks, outcome.job.title, outcome.job.simulated
    )


def what_is_lacking(outcome: Outcome) -> Iterator[doc.Block]:
    """In the submissions, and in the report's text."""
    job, words, fields = outcome.job, settings_of(ReportText), settings_of(ComparisonJob)
    yield from _submissions.completeness(outcome.submissions)
    expected = [name for name in _EXPECTED if not (job.coded and name == "authors")]
    empty = [words[name].label for name in expected if not getattr(job.report, name)]
    empty += [fields[n].label for n in ("schedule", "sample", "hftls") if not getattr(job, n)]
    if empty:
        yield doc.Text(f"The report still lacks these parts: {'; '.join(empty)}.")
    drafts = {"the abstract": job.report.abstract, "the text on the results": job.report.results}
    if drafted := [name for name, text in drafts.items() if not text]:
        yield doc.Text(f"Metro drafted {' and '.join(drafted)} from the figures. Please check.")
    elif not empty:
        yield doc.Text("The report has all its sections.")
    if len(drafted) < len(drafts):
        yield doc.Text("A text that you wrote or edited does not change when the figures change.")
