"""The printed report, in the order of those of CCQM-K91 and CCQM-K96.2023.1."""

import re
from collections.abc import Iterable, Iterator

from metro.comparison import Outcome
from reports import document as doc
from reports.comparison import (
    _background,
    _method,
    _overview,
    _statistics,
    _submissions,
    coordinator,
    first_drafts,
)


def blocks(outcome: Outcome) -> list[doc.Block]:
    """The first page, the numbered sections that have something to say, and the annexes."""
    sections = [(title, body) for title, own in _sections(outcome).items() if (body := list(own))]
    main: list[doc.Block] = []
    for number, (title, body) in enumerate(sections, 1):
        main += [doc.Heading(f"{number}  {title}"), *body]
    return [*_first_page(outcome), *main, *_annexes(outcome)]


def _first_page(outcome: Outcome) -> Iterator[doc.Block]:
    words = outcome.job.report
    yield from _paragraphs(words.authors)
    yield doc.Heading("Abstract", listed=False)
    yield from _paragraphs(words.abstract or first_drafts.abstract(outcome))
    yield _statistics.reference_values(outcome)
    yield from doc.warning_notes(each for each in outcome.warnings if each.severe)
    if others := len(_lesser_warnings(outcome)):
        yield doc.Text(f"See Annex C for {others} warning{'s' if others > 1 else ''}.")
    facts = [("Subject field", words.subject_field), ("Subject", words.subject)]
    facts += [("Quantity", outcome.job.quantity), ("Codes", _background.about_codes(outcome))]
    if facts := [(label, text) for label, text in facts if text]:
        yield doc.Fields(facts)


def _sections(outcome: Outcome) -> dict[str, Iterable[doc.Block]]:
    job, words, submitted = outcome.job, outcome.job.report, outcome.submissions
    schedule = [(each.event, each.when) for each in job.schedule]
    references = [line.strip() for line in words.references.splitlines() if line.strip()]
    return {
        "Purpose of the comparison": _paragraphs(words.purpose),
        "Time schedule": [doc.Table("Time schedule", ("Event", "When"), schedule)]
        if schedule
        else [],
        "Coordinating laboratory": _paragraphs(f"{job.coordinator}\n{words.contact}"),
        "Participants": _background.participants(outcome),
        "Sample preparation and distribution": [
            *_paragraphs(job.sample),
            *_submissions.transport(submitted),
        ],
        "Sample homogeneity and stability": _background.studies(outcome),
        "Instructions for measurement": _paragraphs(words.instructions),
        "Dates of measurement, and comments": _background.dates(outcome),
        "Problems reported to the coordinator": _paragraphs(words.problems),
        "Measurement techniques": [
            *_paragraphs(words.techniques),
            *_submissions.methods(submitted),
        ],
        "Results and discussion": [
            *_paragraphs(words.results or first_drafts.results(outcome)),
            *_overview.results(outcome),
            *_submissions.reported(submitted),
            *_paragraphs(words.discussion),
        ],
        "The key comparison reference value (KCRV)": _overview.reference_values(outcome),
        "Degrees of equivalence": _overview.equivalences(outcome),
        "Conclusions": _paragraphs(words.conclusions),
        "How far the light shines": _background.scope(outcome),
        "Acknowledgements": _paragraphs(words.acknowledgements),
        "References": [
            doc.Text(text if re.match(r"\[?\d+[\].)]", text) else f"[{number}] {text}")
            for number, text in enumerate(references, 1)
        ],
        "Figures": [
            chart
            for each in outcome
            for chart in (
                *_statistics.charts(each, outcome),
                *_background.with_earlier(each, outcome),
            )
        ],
    }


def _annexes(outcome: Outcome) -> Iterator[doc.Block]:
    parts = [
        doc.Part(m.name, [_statistics.key_figures(m, outcome), *_statistics.details(m, outcome)])
        for m in outcome
    ]
    yield doc.Heading("Annex A  The results in detail")
    yield doc.Parts("Measurand", parts, level=2)
    yield doc.Heading("Annex B  Method of evaluation")
    yield from _method.blocks(outcome)
    if warnings := _lesser_warnings(outcome):
        yield doc.Heading("Annex C  Warnings")
        yield from doc.warning_notes(warnings)


def _lesser_warnings(outcome: Outcome) -> list[str]:
    return [w for w in outcome.warnings if not w.severe and w.code not in coordinator.PRIVATE]


def _paragraphs(text: str) -> list[doc.Block]:
    return [doc.Text(each.strip()) for each in re.split(r"\n\s*\n", text) if each.strip()]
