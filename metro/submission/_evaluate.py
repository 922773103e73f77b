"""Checking a submission."""

import math
from dataclasses import dataclass
from typing import Any

from metro.job import Result
from metro.measured import BudgetLine, Measured, Replicate
from metro.submission import _consistency_checks, derived_values
from metro.submission._completeness import lacks
from metro.submission._job import SubmissionJob
from metro.submission.derived_values import BottleCheck, Reported


@dataclass(frozen=True, kw_only=True)
class SubmissionResult(Result):
    """A submission's recomputed ``results``, what it ``lacks``, and what is doubtful in it."""

    job: SubmissionJob
    lab: str
    revision: int
    results: tuple[Reported, ...]
    bottles: tuple[BottleCheck, ...]
    lacks: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether it has all that the protocol asks for."""
        return not self.lacks

    def to_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {"complete": self.passed, **super().to_dict()}

    def measured(self) -> tuple[Measured, ...]:
        """Each result that has an uncertainty, for the next step."""
        job = self.job
        replicates = tuple(
            Replicate(name=row.name or str(i), value=row.value)
            for i, row in enumerate(job.results, 1)
        )
        return tuple(
            Measured(
                measurand=each.measurand,
                quantity=job.quantity,
                value=each.value,
                u=each.result.u,
                k=each.result.k,
                dof=None if math.isinf(each.result.dof) else each.result.dof,
                unit=job.unit,
                method=job.method or job.technique or "",
                equation=job.equation,
                replicates=replicates,
                budget=_budget(job, each.temperature_C),
                facts={} if each.temperature_C is None else {"temperature_C": each.temperature_C},
                raw=job.raw,
                simulated=job.simulated,
            )
            for each in self.results
            if each.result
        )


def _budget(job: SubmissionJob, temperature: float | None) -> tuple[BudgetLine, ...]:
    return tuple(
        BudgetLine(
            name=term.source,
            contribution=term.size,
            description=f"{term.source}: {term.how}" if term.how else "",
            type=term.type or "B",
            chemical=term.nature == "chemical",
            **term.model_dump(include={"value", "u", "unit", "sensitivity", "dof"}),
        )
        for term in derived_values.terms_at(job, temperature)
        if term.size is not None
    )


def evaluate(job: SubmissionJob) -> SubmissionResult:
    """Recompute the means and totals, list what is lacking, and warn of what does not agree."""
    results = derived_values.reported(job)
    bottles = tuple(filter(None, map(derived_values.check_bottle, job.bottles)))
    return SubmissionResult(
        job=job,
        lab=job.label,
        revision=job.revision,
        results=tuple(results),
        bottles=bottles,
        lacks=tuple(lacks(job, results)),
        warnings=(*job.input_warnings, *_consistency_checks.doubts(job, results, bottles)),
    )
