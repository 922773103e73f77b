"""Feeding the result of one method into a job of another. Pages and commands all come here."""

from pkgutil import resolve_name
from typing import Any

from metro import InputError
from metro.job import Job
from metro.transfer import Offer, Transfer
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS
from reports import document as doc

__all__ = ["send"]


def offer(evaluation: Evaluation, to: str) -> Offer:
    """What an ``evaluation`` gives to a job of the kind ``to``. Its origin names its record."""
    from metro_app import records

    sender = METHODS[evaluation.job.kind]
    kind = METHODS[to].takes_from(sender)
    if kind is None:
        raise InputError(f"“{sender.title}” gives nothing that “{METHODS[to].title}” can use.")
    number = records.number_of(evaluation)
    title = f"{sender.title} study" if kind == "study" else sender.title
    return Offer(
        kind=kind,
        origin=f"{title}, record {number}" if number else title,
        job=evaluation.job,
        result=evaluation.result,
        simulated=evaluation.job.simulated or bool(number and records.get(number).simulated),
    )


def send(evaluation: Evaluation, to: str, job: Job | None = None, **answers: Any) -> Transfer[Any]:
    """Feed a result into another job, with its unit, its degrees of freedom and its warnings.

    Args:
        evaluation: The result to use.
        to: The kind of job that takes it, such as ``"certificate"``.
        job: The job to add it to. With none, a new job is made.
        answers: Further arguments of that method's ``receive``, such as a laboratory's name.

    Returns:
        The new job, what went where, and what found no place.

    Raises:
        Question: If something must be chosen. Its ``option`` names the answer to give.
        InputError: If the result cannot be used, as when its unit is of another kind.
    """
    offered = offer(evaluation, to)
    transfer: Transfer[Any] = resolve_name(METHODS[to].receive)(offered, job, **answers)
    return transfer.completed(offered)


def summary(transfer: Transfer[Any]) -> list[doc.Block]:
    """What went where and what was left over, for a page or the terminal."""
    rows = [(each.what, each.where, each.conversion) for each in transfer.placed]
    rows += [(each.what, "Not used", each.reason) for each in transfer.left_over]
    unused = frozenset(range(len(transfer.placed), len(rows)))
    return [doc.Table("", ["Received", "Used as", "Note"], rows, strong=unused)] if rows else []
