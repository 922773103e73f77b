"""A job with its result and its origins: what the front ends show, export, pass on and save."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name

from metro import __version__
from metro.files import Source
from metro.job import Job, Result
from metro_app.methods import METHODS
from reports.document import Document

__all__ = ["ATTACHMENT", "ATTACHMENT_FORMAT", "Evaluation", "evaluate"]

ATTACHMENT = "metro.json"
ATTACHMENT_FORMAT = "metro-evaluation 1"


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A result, the job that gave it, the ``raw`` files read, and what it was made from."""

    job: Job
    result: Result
    raw: tuple[Source, ...] = ()
    parents: tuple["Evaluation | int", ...] = ()
    """Evaluations handed on from other pages, or the numbers of stored records."""

    @cached_property
    def document(self) -> Document:
        """The report."""
        document: Document = resolve_name(METHODS[self.job.kind].document)(self.result)
        return document

    def json(self) -> str:
        """The result in full precision."""
        return json.dumps(self.result.to_dict(), indent=1, allow_nan=False)

    def pdf(self) -> bytes:
        """The report as a PDF that carries the job and the result, for ``metro verify``."""
        carried = {
            "format": ATTACHMENT_FORMAT,
            "software": __version__,
            "job": self.job.to_dict(),
            "result": self.result.to_dict(),
        }
        attachment = json.dumps(carried, ensure_ascii=False, allow_nan=False).encode()
        render = resolve_name(METHODS[self.job.kind].pdf)
        return bytes(render(self.document, {ATTACHMENT: attachment}))

    def xlsx(self) -> bytes:
        """The report as a workbook."""
        if own := METHODS[self.job.kind].xlsx:
            return bytes(resolve_name(own)(self.result))
        from reports import xlsx

        return xlsx.render(self.document)


def evaluate(
    job: Job, raw: Iterable[Source] = (), parents: Iterable[Evaluation | int] = ()
) -> Evaluation:
    """Evaluate a job of any kind."""
    result = resolve_name(METHODS[job.kind].evaluate)(job)
    return Evaluation(job, result, tuple(raw), tuple(parents))
