"""Checking a submission."""

import math
from dataclasses import dataclass
from typing import Any

from metro.job import Result
from metro.measured import BudgetLine, Measured, Replicate
from metro.notices import unique
from metro.submission import _consistency_checks, derived_values
from metro.submission._completeness import lacks
from metro.submission._job import SubmissionJob
from metro.submission.derived_values import BottleCheck, Reported


@dataclass(frozen=True, kw_only=True)
class SubmissionResult(Result):
    """The check of a submission.

    Attributes:
        job: The submission that was checked.
        lab: The name of its results in a comparison, such as ``NMI`` or ``NMI rev``.
        revision: 0 for the original.
        results: The recomputed result for each measurand that has a value.
        bottles: The change of mass of each bottle that was weighed twice.
        lacks: What the protocol asks for and the submission does not have.
        warnings: Those of the file, those of the evaluation that filled the form, and one for
            each entry that does not agree with the others.
    """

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
        """Each result that has an uncertainty, with the warnings, for the next step."""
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
                facts=_facts(job, each),
                raw=job.raw,
                simulated=job.simulated,
                warnings=self.warnings,
            )
            for each in self.results
            if each.result
        )


def _facts(job: SubmissionJob, each: Reported) -> dict[str, float | str]:
    facts = {"temperature_C": each.temperature_C, "technique": job.technique}
    return {key: fact for key, fact in facts.items() if fact is not None}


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
    """Recompute the means and totals, list what is lacking, and warn of what does not agree.

    The assay form follows the protocol of CCQM-K96.2023.1, and the pH form that of CCQM-K91.

    Args:
        job: The submission, complete or not.

    Returns:
        Its results in the unit of the form, what it lacks, and the warnings.

    >>> job = SubmissionJob(unit="mol/kg", results=[{"value": 4.8961}, {"value": 4.8965}], u=1e-5)
    >>> [warning.code for warning in evaluate(job).warnings]
    ['submission.uncertainty-below-scatter']
    """
    results = derived_values.reported(job)
    bottles = tuple(filter(None, map(derived_values.check_bottle, job.bottles)))
    return SubmissionResult(
        job=job,
        lab=job.label,
        revision=job.revision,
        results=tuple(results),
        bottles=bottles,
        lacks=tuple(lacks(job, results)),
        warnings=unique(
            job.input_warnings,
            job.carried_warnings,
            _consistency_checks.inconsistencies(job, results, bottles),
        ),
    )
