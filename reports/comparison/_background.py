"""What a comparison's report says around its numbers: who took part, and what it supports."""

from collections.abc import Iterator

from metro.comparison import Outcome
from reports import document as doc

_MOST_NAMED = 200


def opening(outcome: Outcome) -> Iterator[doc.Block]:
    """The facts that stand before the results."""
    job = outcome.job
    labs = sorted({entry.lab for entry in job.entries}, key=str.casefold)
    named = ", ".join(labs) if len(labs) <= _MOST_NAMED else f"{len(labs)}, listed with the results"
    facts = {"Coordinator": job.coordinator, "Quantity": job.quantity, "Participants": named}
    yield doc.Fields([(label, text) for label, text in facts.items() if text])


def closing(outcome: Outcome) -> Iterator[doc.Block]:
    """The sections that follow the results."""
    yield doc.Heading("How far the light shines")
    yield doc.Text(outcome.job.hftls or "The coordinator has not yet stated the scope.")
