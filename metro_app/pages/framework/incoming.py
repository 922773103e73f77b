"""A result that another page has sent, on its way into this page's form."""

from dataclasses import dataclass, field
from typing import Any

from metro import Notice
from metro.job import Job
from metro.transfer import Transfer
from metro_app import transfers
from metro_app.evaluation import Evaluation


@dataclass
class Incoming:
    """An ``evaluation`` for a job of the ``kind``, with the user's ``answers`` so far.

    A page's receiver is usually ``fill(form, incoming.into(job_in(form)))``.
    """

    evaluation: Evaluation
    kind: str
    answers: dict[str, Any] = field(default_factory=dict)
    transfer: Transfer[Any] | None = None
    warnings: tuple[Notice, ...] = ()
    """Those that the transfer added to the job's input warnings."""

    def is_like(self, other: "Incoming") -> bool:
        """Whether the two are versions of one piece of work."""
        ours, theirs = self.evaluation, other.evaluation
        return (ours.job.kind, ours.document.title) == (theirs.job.kind, theirs.document.title)

    def into(self, job: Job | None, **answers: Any) -> Any:
        """The ``job``, or a new one, with the result in it."""
        self.transfer = transfers.send(self.evaluation, self.kind, job, **(answers | self.answers))
        before = job.input_warnings if job else ()
        self.warnings = tuple(w for w in self.transfer.job.input_warnings if w not in before)
        return self.transfer.job
