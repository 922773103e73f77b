"""A pH or a pa⁰ in the form that comparisons, submissions and certificates take."""

from collections.abc import Mapping
from typing import Any

from metro.measured import Measured
from metro.ph._job import PhJob, label
from metro.uncertainty import Budget
from reference_data.ph import BUFFERS


def as_measured(
    job: PhJob,
    temperature_C: float,
    budget: Budget,
    facts: Mapping[str, float | str | None],
    **described: Any,
) -> Measured:
    """The result of a budget whose measurand is pH, pa⁰ or E°. Unknown facts are left out."""
    result = budget.result.to_dict()
    common: dict[str, float | str] = {"temperature_C": temperature_C}
    if job.strength is not None:
        common["ionic_strength_mol_per_kg"] = job.strength.estimate
    if job.sample or job.buffer:
        common["buffer"] = job.sample or BUFFERS[job.buffer or ""].title
    known = {key: value for key, value in facts.items() if value is not None and value != ""}
    return Measured(
        measurand=label(temperature_C),
        quantity=budget.measurand,
        **{key: result[key] for key in ("value", "u", "k", "dof")},
        budget=budget.budget_lines(),
        facts=common | known,
        simulated=job.simulated,
        **described,
    )
