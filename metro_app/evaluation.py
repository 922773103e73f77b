"""A job with its result and its origins: what the front ends show, export, pass on and save."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

from metro import __version__
from metro.files import Source
from metro.files.carried import JOB
from metro.job import Job, Result
from metro_app.methods import METHODS
from reports.document import Document

__all__ = ["ATTACHMENT", "ATTACHMENT_FORMAT", "Evaluation", "evaluate"]

ATTACHMENT = "metro.json"
ATTACHMENT_FORMAT = "metro-evaluation 1"


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A result with all that it came from. It can be shown, exported, transferred and saved.

    Attributes:
        job: The job.
        result: Its result.
        raw: The files that were read.
        parents: The evaluations that it was made from, or the numbers of their records.
    """

    job: Job
    result: Result
    raw: tuple[Source, ...] = ()
    parents: tuple["Evaluation | int", ...] = ()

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
        """The report as a workbook, which opens again as the job."""
        method = METHODS[self.job.kind]
        if method.xlsx:
            return bytes(resolve_name(method.xlsx)(self.result))
        from reports import xlsx

        def more(workbook: Any) -> None:
            if method.sheets:
                resolve_name(method.sheets)(workbook, self.result)

        return xlsx.render(self.document, {JOB: self.job.to_json().encode()}, more)

    def docx(self) -> bytes:
        """The report as a Word file."""
        from reports import docx

        return docx.render(self.document)


def evaluate(
    job: Job, raw: Iterable[Source] = (), parents: Iterable[Evaluation | int] = ()
) -> Evaluation:
    """Evaluate a job of any kind.

    Args:
        job: The job.
        raw: The files that it was read from (see :func:`metro.files.recording`).
        parents: The evaluations that it was made from, or the numbers of their records.

    Returns:
        The evaluation, which gives the report, the PDF, the workbook and the JSON.

    Raises:
        InputError: If the job cannot give a trustworthy result.

    >>> from metro import materials
    >>> from reference_data import EXAMPLES
    >>> study = evaluate(materials.read_homogeneity(EXAMPLES / "ccqm-k91-homogeneity.csv"))
    >>> study.document.title
    'Homogeneity'
    """
    result = resolve_name(METHODS[job.kind].evaluate)(job)
    return Evaluation(job, result, tuple(raw), tuple(parents))
