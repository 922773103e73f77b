"""A pH or a pa⁰ in the form that comparisons, submissions and certificates take."""

from collections.abc import Mapping
from typing import Any

from metro.measured import Measured
from metro.ph._job import PhJob, buffer_facts, label
from metro.uncertainty import Budget


def as_measured(
    job: PhJob,
    temperature_C: float,
    budget: Budget,
    facts: Mapping[str, float | str | None],
    **described: Any,
) -> Measured:
    """The result of a budget whose measurand is ``pH`` or ``pa⁰``. Unknown facts are left out."""
    result = budget.result.to_dict()
    known = {key: value for key, value in facts.items() if value is not None and value != ""}
    return Measured(
        measurand=label(temperature_C),
        quantity=budget.measurand,
        **{key: result[key] for key in ("value", "u", "k", "dof")},
        budget=budget.budget_lines(),
        facts=buffer_facts(job, temperature_C) | known,
        simulated=job.simulated,
        **described,
    )
