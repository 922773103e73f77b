"""Earlier evaluations as the input of a command."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from metro import InputError, Problem

if TYPE_CHECKING:
    from metro.files import Source
    from metro.transfer import Transfer
    from metro_app.evaluation import Evaluation


def evaluations(numbers: Iterable[int], jobs: Iterable[Path]) -> list["Evaluation"]:
    """Stored records and saved jobs, evaluated again."""
    from metro import files
    from metro_app import records
    from metro_app.evaluation import evaluate
    from metro_app.methods import job_from_dict

    found = [records.reopen(number) for number in numbers]
    for source in map(files.load, jobs):
        if not files.is_job_file(source) or "kind" not in (data := files.read_job_file(source)):
            message = (
                "this is not a job that Metro saved. Evaluate it with --save, and use --record."
            )
            raise InputError(Problem(message, source.name))
        found.append(evaluate(job_from_dict(data, source=source.name), [source]))
    return found


def show_transfer(transfer: "Transfer[Any]") -> None:
    """Print what went where, and what was left over. It goes to stderr, so JSON stays alone."""
    from metro_app import transfers
    from reports import terminal
    from reports.document import Document

    if blocks := transfers.summary(transfer):
        typer.echo(terminal.render(Document("What was received", blocks)), err=True)


@contextmanager
def raw_files() -> Iterator[list["Source"]]:
    """The files that are read meanwhile, for a command that makes its own evaluation."""
    from metro import files

    with files.recording() as raw:
        yield raw
    for source in raw:  # the command's frame must see them too, or it could overwrite one
        files.load(source)
