"""What a coordinator would ask about: entries that do not agree with each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from numpy.polynomial.polynomial import polyval

from metro import rounding, weighing
from metro.rounding import exact, significant
from metro.submission._job import Determination, SubmissionJob, Temperature, Term
from metro.submission.derived_values import MASS_LIMIT_PERCENT, BottleCheck, Reported
from reference_data.ph import E0_POLYNOMIAL

_AGREEMENT = 0.1  # stated uncertainties have two digits, and often only one
_AIR_AGREEMENT = 0.005  # of the air's density: 3.5 parts in a million of the mass of a salt
_E0_LIMIT_V = 0.0005
_LABORATORY_AIR = (
    ("air_temperature_C", "air temperature", 5, 45, "°C"),
    ("humidity_percent", "relative humidity", 1, 100, "%"),
    ("pressure_hPa", "air pressure", 550, 1100, "hPa"),
    ("air_density_kg_m3", "air density", 0.6, 1.4, "kg m⁻³"),
)


def doubts(
    job: SubmissionJob, results: Sequence[Reported], bottles: Sequence[BottleCheck]
) -> Iterator[str]:
    """Warnings, each a sentence."""
    if job.results:
        yield from _mean(job, results[0])
    stated = {row.name: row for row in job.temperatures}
    for each in results:
        where = f"At {each.measurand}: " if job.form == "pH" else ""
        found = _uncertainty(each, stated.get(each.measurand, job))
        yield from (where + text if where else text[0].upper() + text[1:] for text in found)
    yield from _air(job.results)
    yield from filter(None, map(_term, job.budget))
    if odd := list(filter(None, map(_standard_potential, job.temperatures))):
        yield f"E° differs from Bates and Bower’s by more than 0.5 mV: {', '.join(odd)}."
    if flagged := [bottle for bottle in bottles if bottle.flagged]:
        changes = (f"{b.number or '?'} ({_signed(b.change_percent)} %)" for b in flagged)
        yield (
            f"Bottles whose mass changed by more than {MASS_LIMIT_PERCENT} % in transport: "
            f"{', '.join(changes)}."
        )
    yield from _dates(job)


def _differs(stated: float, worked: float) -> bool:
    return abs(stated - worked) > _AGREEMENT * stated


def _uncertainty(each: Reported, stated: SubmissionJob | Temperature) -> Iterator[str]:
    if each.result is None:
        return
    u, k = each.result.u, stated.k
    if each.u_budget and _differs(u, each.u_budget):
        yield (
            f"the combined standard uncertainty is {significant(u)}, but the root sum of squares "
            f"of the budget is {significant(each.u_budget)}. The first is used."
        )
    if stated.U and k and _differs(u, stated.U / k):
        quotient = significant(stated.U / k)
        yield f"the stated U/k = {quotient} differs from u = {significant(u)}; u is used."
    if k and k < 0.95 * (needed := _student(stated.dof)):
        dof = f" with {exact(stated.dof, 3)} degrees of freedom" if stated.dof else ""
        yield f"95 % confidence{dof} needs k = {significant(needed, 3)}, not {exact(k, 3)}."
    if each.sd and u < (1 - _AGREEMENT) * (scatter := each.sd / math.sqrt(each.n)):
        yield (
            f"the combined standard uncertainty, {significant(u)}, is less than the standard "
            f"deviation of the mean, {significant(scatter)}."
        )


def _student(dof: float | None) -> float:
    if dof is None:
        return 1.96
    from scipy.special import stdtrit

    return float(stdtrit(max(dof, 1), 0.975))


def _mean(job: SubmissionJob, each: Reported) -> Iterator[str]:
    assert each.mean is not None
    spread = each.result.u if each.result else each.sd or 0.0
    mean = rounding.pair(each.mean, spread, digits=3)[0]
    # Half a unit in the second digit of u is what rounding for a report can cost.
    if job.stated_mean is not None and abs(job.stated_mean - each.mean) > 0.05 * spread:
        used = " The recomputed mean is used." if job.value is None else ""
        yield (
            f"The form shows a mean of {exact(job.stated_mean, 9)}, but its {each.n} results have "
            f"a mean of {mean}.{used}"
        )
    if job.stated_sd is not None and each.sd and _differs(each.sd, job.stated_sd):
        yield (
            f"The form shows a standard deviation of {significant(job.stated_sd, 3)}, but its "
            f"results have one of {significant(each.sd, 3)}."
        )
    if job.value is not None and abs(job.value - each.mean) > 0.05 * spread:
        reason = f" The reason given: {job.value_reason}" if job.value_reason else ""
        value = exact(job.value, 9)
        yield f"The reported value, {value}, is used, and is not the mean, {mean}.{reason}"
    if each.sd == 0:
        yield "All the results are equal. Were they rounded, or copied?"


def _air(rows: Sequence[Determination]) -> Iterator[str]:
    odd: set[int] = set()
    for key, label, low, high, unit in _LABORATORY_AIR:
        values = {i: getattr(row, key) for i, row in enumerate(rows)}
        if out := [i for i, x in values.items() if x is not None and not low <= x <= high]:
            odd.update(out)
            found = exact(values[out[0]], 6)
            yield f"The {label} of {_which(out)} is {found} {unit}. Is the unit right?"
    worked = {i: _air_density(row) for i, row in enumerate(rows) if i not in odd}
    pairs = {i: (rows[i].air_density_kg_m3, x) for i, x in worked.items() if x}
    wrong = {i: (a, b) for i, (a, b) in pairs.items() if a and abs(a - b) > _AIR_AGREEMENT * b}
    for stated, computed in list(wrong.values())[:1]:
        yield (
            f"The air density of {_which(list(wrong))} is {exact(stated, 5)} kg m⁻³, but the "
            f"temperature, humidity and pressure give {significant(computed, 4)} kg m⁻³."
        )


def _which(indices: Sequence[int]) -> str:
    more = f" (and of {len(indices) - 1} more)" if len(indices) > 1 else ""
    return f"result no. {indices[0] + 1}{more}"


def _air_density(row: Determination) -> float | None:
    if row.air_temperature_C is None or row.humidity_percent is None or row.pressure_hPa is None:
        return None
    pressure = 100 * row.pressure_hPa
    return weighing.air_density(row.air_temperature_C, pressure, row.humidity_percent).value


def _term(term: Term) -> str:
    if term.contribution is None or term.u is None or term.sensitivity is None:
        return ""
    worked = abs(term.u * term.sensitivity)
    if abs(abs(term.contribution) - worked) <= 1.5 * _AGREEMENT * max(
        worked, abs(term.contribution)
    ):
        return ""
    return (
        f"The contribution of “{term.source}” is {significant(abs(term.contribution))}, but its "
        f"uncertainty times its sensitivity is {significant(worked)}."
    )


def _standard_potential(row: Temperature) -> str:
    if row.E0_V is None or not 0 <= row.temperature_C <= 90:
        return ""
    difference = row.E0_V - float(polyval(row.temperature_C, E0_POLYNOMIAL))
    return f"{_signed(1000 * difference)} mV at {row.name}" * (abs(difference) > _E0_LIMIT_V)


def _signed(value: float) -> str:
    return ("+" if value > 0 else "−") + str(significant(abs(value)))


def _dates(job: SubmissionJob) -> Iterator[str]:
    steps = [
        (job.received, "the receipt of the sample"),
        (job.measured_from, "the first day of measurement"),
        (job.measured_to, "the last day of measurement"),
        (job.reported, "the report"),
    ]
    known = [(date, what) for date, what in steps if date]
    for (early, first), (late, second) in pairwise(known):
        if late < early:
            yield f"The date of {second}, {late}, is before that of {first}, {early}."
    if job.reported and job.deadline and job.reported > job.deadline:
        yield f"The report is dated {job.reported}, after the deadline of {job.deadline}."
