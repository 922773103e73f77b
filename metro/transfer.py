"""The one way in which a result feeds another job.

An evaluation makes an :class:`Offer`. The receiving method has a function
``receive(offer, job=None, **answers)``, which returns a :class:`Transfer`: the new job, what went
where, and what found no place. Where it cannot know what is meant, it raises
:class:`metro.Question`, whose ``option`` names the answer that it needs.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel

from metro.job import Job, Result
from metro.measured import Measured
from metro.notices import Notice, as_notice, unique

__all__ = ["LeftOver", "Offer", "OfferKind", "Placed", "Transfer"]

OfferKind = Literal["results", "study", "curves", "submission", "comparison"]
"""What a method can give to another: ``results`` are :class:`metro.measured.Measured` values, and
a ``study`` is one of homogeneity or of stability."""
_Job = TypeVar("_Job", bound=Job)


@dataclass(frozen=True, kw_only=True)
class Offer:
    """What an evaluation gives to another method.

    Attributes:
        kind: Which of its contents is offered.
        origin: The evaluation in words, such as ``Stability study, record 4``.
        job: The job that was evaluated.
        result: Its result.
        simulated: Some of its data are simulated.
    """

    kind: OfferKind
    origin: str
    job: Job
    result: Result
    simulated: bool = False

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The result's warnings, each headed by its origin."""
        return unique(as_notice(each).carried_from(self.origin) for each in self.result.warnings)

    @property
    def measured(self) -> tuple[Measured, ...]:
        """The ``results``, each with its origin and its warnings; empty for the other kinds."""
        if self.kind != "results":
            return ()
        return tuple(
            each.replace(origin=self.origin, simulated=each.simulated or self.simulated)
            for each in self.result.measured()  # type: ignore[attr-defined]
        )


@dataclass(frozen=True)
class Placed:
    """One thing that went into the receiving job.

    Attributes:
        what: What it is, with its value and unit.
        where: Where it went.
        conversion: How it was converted, if it was.
    """

    what: str
    where: str
    conversion: str = ""


@dataclass(frozen=True)
class LeftOver:
    """One thing that was offered and found no place.

    Attributes:
        what: What it is, with its value and unit.
        reason: Why it was not used.
    """

    what: str
    reason: str


@dataclass(frozen=True)
class Transfer(Generic[_Job]):
    """The outcome of feeding a result into a job.

    Attributes:
        job: The receiving job, with what it took.
        placed: What went where.
        left_over: What found no place.
        reevaluates: The job holds the whole job that was offered, and evaluates it again. Its
            warnings then arise again too, and are not copied.
    """

    job: _Job
    placed: tuple[Placed, ...] = ()
    left_over: tuple[LeftOver, ...] = ()
    reevaluates: bool = False

    def completed(self, offer: Offer) -> "Transfer[_Job]":
        """The same, with the mark of simulated data and with every warning of the ``offer``.

        A warning that the job does not yet hold anywhere joins its ``input_warnings``.
        """
        held = {notice.carried_from(offer.origin) for notice in _notices_in(self.job)}
        missing = [] if self.reevaluates else [w for w in offer.warnings if w not in held]
        job = self.job.replace(
            input_warnings=unique(self.job.input_warnings, missing),
            simulated=self.job.simulated or offer.simulated,
        )
        return replace(self, job=job)


def _notices_in(item: Any) -> Iterator[Notice]:
    if isinstance(item, Notice):
        yield item
    elif isinstance(item, BaseModel):
        yield from _notices_in(vars(item))
    elif isinstance(item, Mapping | tuple | list):
        for part in item.values() if isinstance(item, Mapping) else item:
            yield from _notices_in(part)
