"""What a coordinator would ask about: entries that do not agree with each other."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from numpy.polynomial.polynomial import polyval

from metro import rounding, weighing
from metro.notices import Notice
from metro.rounding import exact, significant
from metro.submission._job import SubmissionJob
from metro.submission._rows import Determination, Temperature, Term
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


def inconsistencies(
    job: SubmissionJob, results: Sequence[Reported], bottles: Sequence[BottleCheck]
) -> Iterator[Notice]:
    """A warning for each thing that does not agree."""
    if job.results:
        yield from _mean(job, results[0])
    stated = {row.name: row for row in job.temperatures}
    for each in results:
        for warning in _uncertainty(each, stated.get(each.measurand, job)):
            if job.form == "pH":
                yield warning.at(f"At {each.measurand}").changed(place=each.measurand)
            else:
                yield warning.changed(warning[0].upper() + warning[1:])
    yield from _air(job.results)
    yield from filter(None, map(_term, job.budget))
    if unusual := list(filter(None, map(_standard_potential, job.temperatures))):
        yield Notice(
            f"E° differs from Bates and Bower’s by more than 0.5 mV: {', '.join(unusual)}.",
            "submission.standard-potential",
        )
    if flagged := [bottle for bottle in bottles if bottle.flagged]:
        changes = (f"{b.number or '?'} ({_signed(b.change_percent)} %)" for b in flagged)
        yield Notice(
            f"Bottles whose mass changed by more than {MASS_LIMIT_PERCENT} % in transport: "
            f"{', '.join(changes)}.",
            "submission.bottle-mass",
            subjects=[bottle.number for bottle in flagged],
        )
    yield from _dates(job)


def _differs(stated: float, computed: float) -> bool:
    return abs(stated - computed) > _AGREEMENT * stated


def _uncertainty(each: Reported, stated: SubmissionJob | Temperature) -> Iterator[Notice]:
    if each.result is None:
        return
    u, k = each.result.u, stated.k
    if each.u_budget and _differs(u, each.u_budget):
        yield Notice(
            f"the combined standard uncertainty is {significant(u)}, but the root sum of squares "
            f"of the budget is {significant(each.u_budget)}. The first is used.",
            "submission.budget-total",  # not severe: correlated inputs explain it
        )
    if stated.U and k and _differs(u, stated.U / k):
        quotient = significant(stated.U / k)
        yield Notice(
            f"the stated U/k = {quotient} differs from u = {significant(u)}; u is used.",
            "submission.expanded-uncertainty",
            severity="severe",
        )
    if k and k < 0.95 * (needed := _student(stated.dof)):
        dof = f" with {exact(stated.dof, 3)} degrees of freedom" if stated.dof else ""
        yield Notice(
            f"95 % confidence{dof} needs k = {significant(needed, 3)}, not {exact(k, 3)}.",
            "submission.coverage-factor",
        )
    if each.sd and u < (1 - _AGREEMENT) * (scatter := each.sd / math.sqrt(each.n)):
        yield Notice(
            f"the combined standard uncertainty, {significant(u)}, is less than the standard "
            f"deviation of the mean, {significant(scatter)}.",
            "submission.uncertainty-below-scatter",
            severity="severe",
        )


def _student(dof: float | None) -> float:
    if dof is None:
        return 1.96
    from scipy.special import stdtrit

    return float(stdtrit(max(dof, 1), 0.975))


def _mean(job: SubmissionJob, each: Reported) -> Iterator[Notice]:
    assert each.mean is not None
    spread = each.result.u if each.result else each.sd or 0.0
    mean = rounding.pair(each.mean, spread, digits=3)[0]
    # Half a unit in the second digit of u is what rounding for a report can cost.
    if job.stated_mean is not None and abs(job.stated_mean - each.mean) > 0.05 * spread:
        used = " The recomputed mean is used." if job.value is None else ""
        yield Notice(
            f"The form shows a mean of {exact(job.stated_mean, 9)}, but its {each.n} results have "
            f"a mean of {mean}.{used}",
            "submission.stated-mean",
            severity="severe",
        )
    if job.stated_sd is not None and each.sd and _differs(each.sd, job.stated_sd):
        yield Notice(
            f"The form shows a standard deviation of {significant(job.stated_sd, 3)}, but its "
            f"results have one of {significant(each.sd, 3)}.",
            "submission.stated-sd",
        )
    if job.value is not None and abs(job.value - each.mean) > 0.05 * spread:
        reason = f" The reason given: {job.value_reason}" if job.value_reason else ""
        value = exact(job.value, 9)
        yield Notice(
            f"The reported value, {value}, is used, and is not the mean, {mean}.{reason}",
            "submission.value-not-mean",
        )
    if each.sd == 0:
        yield Notice(
            "All the results are equal. Were they rounded, or copied?", "submission.equal-results"
        )


def _air(rows: Sequence[Determination]) -> Iterator[Notice]:
    odd: set[int] = set()
    for key, label, low, high, unit in _LABORATORY_AIR:
        values = {i: getattr(row, key) for i, row in enumerate(rows)}
        if out := [i for i, x in values.items() if x is not None and not low <= x <= high]:
            odd.update(out)
            found = exact(values[out[0]], 6)
            yield Notice(
                f"The {label} of {_which(out)} is {found} {unit}. Is the unit right?",
                "submission.air-unit",
                severity="severe",
            )
    densities = {i: _air_density(row) for i, row in enumerate(rows) if i not in odd}
    pairs = {i: (rows[i].air_density_kg_m3, x) for i, x in densities.items() if x}
    wrong = {i: (a, b) for i, (a, b) in pairs.items() if a and abs(a - b) > _AIR_AGREEMENT * b}
    if wrong:
        stated, computed = next(iter(wrong.values()))
        yield Notice(
            f"The air density of {_which(list(wrong))} is {exact(stated, 5)} kg m⁻³, but the "
            f"temperature, humidity and pressure give {significant(computed, 4)} kg m⁻³.",
            "submission.air-density",
        )


def _which(indices: Sequence[int]) -> str:
    more = f" (and of {len(indices) - 1} more)" if len(indices) > 1 else ""
    return f"result no. {indices[0] + 1}{more}"


def _air_density(row: Determination) -> float | None:
    if row.air_temperature_C is None or row.humidity_percent is None or row.pressure_hPa is None:
        return None
    pressure = 100 * row.pressure_hPa
    return weighing.air_density(row.air_temperature_C, pressure, row.humidity_percent).value


def _term(term: Term) -> Notice | None:
    if term.contribution is None or term.u is None or term.sensitivity is None:
        return None
    stated, computed = abs(term.contribution), abs(term.u * term.sensitivity)
    if math.isclose(stated, computed, rel_tol=1.5 * _AGREEMENT):
        return None
    return Notice(
        f"The contribution of “{term.source}” is {significant(stated)}, but its "
        f"uncertainty times its sensitivity is {significant(computed)}.",
        "submission.contribution",
        subjects=[term.source],
    )


def _standard_potential(row: Temperature) -> str:
    if row.E0_V is None or not 0 <= row.temperature_C <= 90:
        return ""
    difference = row.E0_V - float(polyval(row.temperature_C, E0_POLYNOMIAL))
    if abs(difference) <= _E0_LIMIT_V:
        return ""
    return f"{_signed(1000 * difference)} mV at {row.name}"


def _signed(value: float) -> str:
    return ("+" if value > 0 else "−") + str(significant(abs(value)))


def _dates(job: SubmissionJob) -> Iterator[Notice]:
    steps = [
        (job.received, "the receipt of the sample"),
        (job.measured_from, "the first day of measurement"),
        (job.measured_to, "the last day of measurement"),
        (job.reported, "the report"),
    ]
    known = [(date, what) for date, what in steps if date]
    for (early, first), (late, second) in pairwise(known):
        if late < early:
            yield Notice(
                f"The date of {second}, {late}, is before that of {first}, {early}.",
                "submission.date-order",
            )
    if job.reported and job.deadline and job.reported > job.deadline:
        yield Notice(
            f"The report is dated {job.reported}, after the deadline of {job.deadline}.",
            "submission.late",
        )
