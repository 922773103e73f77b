"""The evaluation of a stability study, at one temperature or at several."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from metro import rounding, units
from metro.errors import InputError
from metro.materials import _stability, _study, _temperatures
from metro.materials._stability import (
    DAYS_PER_MONTH,
    Stability,
    StabilityJob,
    StabilityResult,
    TimedResult,
)
from metro.materials._study import about
from metro.materials._temperatures import Arrhenius, kelvin, same_group
from metro.notices import Notice, unique

_Series = Mapping[str, Sequence[TimedResult]]


def evaluate_stability(job: StabilityJob) -> StabilityResult:
    """Find each analyte's slope, and u_lts = s(slope) × shelf life (ISO 33405).

    If the results scatter more about the line than replicates do, those at one time are not
    independent. The line is then fitted to the mean at each time. In an isochronous study, the
    results at the reference temperature are time zero for every other temperature.

    Args:
        job: The study.

    Returns:
        For each analyte, the line, u_lts and the time at which the 95 % band meets the limit.
        With the temperatures named, also u_transport and Arrhenius's prediction.

    Raises:
        InputError: If an analyte has fewer than three results or two times, or several units.

    >>> from metro.materials import read_stability
    >>> job = read_stability("ccqm-k91-stability.csv", shelf_life=2)
    >>> f"{evaluate_stability(job).analytes[2].u_lts:.5f}"
    '0.00017'
    """
    series, references = _with_time_zero(job)
    problems = [*_study.unnamed(series), *_role_problems(job, series)]
    problems += [p for each in series.items() for p in _stability.problems(*each)]
    if job.limit and len({units.normalise(results[0].unit) for results in series.values()}) > 1:
        problems.append("The analytes are in different units, so give the limit in per cent.")
    _study.refuse(problems)
    shared = unique(job.input_warnings, _study.lookalikes("analytes", series))
    transport = {}
    for name, results in _at(job.transport, series).items():
        in_transit = job.replace(shelf_life=(job.transport_days or 0) / DAYS_PER_MONTH)
        found = _stability.fitted(
            f"{name} (transport)", results, in_transit, shared, in_transit=True
        )
        transport[results[0].analyte] = replace(found, _analyte=results[0].analyte)
    stored, analytes = _at(job.storage, series), []
    for name, results in series.items():
        found, analyte = _stability.fitted(name, results, job, shared), results[0].analyte
        if name in stored:
            carried = transport.get(analyte)
            found = replace(found, in_storage=True, u_transport=carried.u_lts if carried else None)
        elif job.storage:  # a change at another temperature is no fault of the material in storage
            found = replace(
                found, _warnings=unique(shared, (about(name, f.warning) for f in found.flags))
            )
        analytes.append(replace(found, _analyte=analyte))
    outcomes = list(_predictions(job, series, analytes, references))
    remarks = [each for each in outcomes if isinstance(each, Notice)]
    if job.storage and not references:
        text = (
            "No results are shared as time zero, so each temperature has a line of its own. If "
            "the study is isochronous, name its reference temperature."
        )
        remarks.append(Notice(text, "stability.no-reference"))
    return StabilityResult(
        job=job,
        analytes=tuple(analytes),
        transport=tuple(transport.values()),
        arrhenius=tuple(each for each in outcomes if isinstance(each, Arrhenius)),
        references=tuple(dict.fromkeys(rows[0].group for rows in references.values())),
        warnings=unique(*(each.warnings for each in (*analytes, *transport.values())), remarks),
    )


def _with_time_zero(job: StabilityJob) -> tuple[_Series, _Series]:
    """Each series with its analyte's reference results at time zero; and those, by analyte."""
    series = _study.by_series(job.observations)
    references: dict[str, Sequence[TimedResult]] = {}
    for analyte in dict.fromkeys(results[0].analyte for results in series.values()):
        own = {name: results for name, results in series.items() if results[0].analyte == analyte}
        if job.reference:
            chosen = list(_at(job.reference, own))
            if len(chosen) != 1 or len(own) < 2:
                text = f"one set of results at the reference temperature “{job.reference}”, and one"
                raise InputError(about(analyte, f"{text} at another, are needed. {_groups(own)}"))
        else:
            chosen = [name for name, results in own.items() if all(r.months == 0 for r in results)]
            if len(chosen) != 1 or len(own) < 2 or not _is_coldest(chosen[0], own):
                continue
        if any(result.date for results in own.values() for result in results):
            raise InputError(about(analyte, "an isochronous study needs storage times, not dates."))
        zero = references[analyte] = [r.replace(months=0.0) for r in series.pop(chosen[0])]
        series |= {name: [*results, *zero] for name, results in own.items() if name in series}
    return series, references


def _is_coldest(name: str, series: _Series) -> bool:
    """Only temperatures share a time zero unasked: groups could also be methods or batches."""
    found = {key: kelvin(results[0].group) or 0.0 for key, results in series.items()}
    return all(found.values()) and found[name] == min(found.values())


def _at(group: str, series: _Series) -> _Series:
    return {n: rows for n, rows in series.items() if group and same_group(rows[0].group, group)}


def _groups(series: _Series) -> str:
    if groups := list(dict.fromkeys(rows[0].group for rows in series.values() if rows[0].group)):
        return f"The study has: {', '.join(groups[:12])}."
    return "Evaluate the results apart by their temperature."


def _role_problems(job: StabilityJob, series: _Series) -> Iterator[str]:
    if bool(job.transport) != bool(job.transport_days):
        yield "Give the transport temperature together with the time in transport."
    if job.transport and not job.storage:
        yield "Give the storage temperature too."
    for analyte in dict.fromkeys(results[0].analyte for results in series.values()):
        own = {name: results for name, results in series.items() if results[0].analyte == analyte}
        for role, group in (("storage", job.storage), ("transport", job.transport)):
            count = len(_at(group, own))
            predicted = role == "storage" and len(own) >= 3 and kelvin(group)
            if group and (count > 1 or not (count or predicted)):
                text = f"one series at the {role} temperature “{group}” is needed. {_groups(own)}"
                yield about(analyte, text)


def _predictions(
    job: StabilityJob, series: _Series, analytes: Sequence[Stability], references: _Series
) -> Iterator[Arrhenius | Notice]:
    if not (storage := kelvin(job.storage)):
        return
    for analyte in dict.fromkeys(each._analyte for each in analytes):
        own = [each for each in analytes if each._analyte == analyte]
        if len(own) < 3:
            continue
        # The logarithm of a slope that may be zero is no measure of anything.
        usable = [
            (temperature, each.slope, each.months)
            for each in own
            if each.significant and (temperature := kelvin(series[each.name][0].group))
        ]
        found = None
        if len({each[0] for each in usable}) >= 3 and len({s.value > 0 for _, s, _ in usable}) == 1:
            shared = len(references.get(analyte, ()))
            found = _temperatures.arrhenius(analyte, usable, shared, storage, job.shelf_life)
        if found is None:
            text = (
                "there is no Arrhenius prediction. It needs significant slopes of one sign at "
                "three temperatures (in °C), which grow with the temperature."
            )
            yield about(analyte, Notice(text, "stability.no-arrhenius"))
            continue
        yield found
        for each in own:
            if each.in_storage and abs(found.change) > each.u_lts:
                change = rounding.significant(found.change)
                text = (
                    f"Arrhenius's equation predicts a change of {change}"
                    " over the shelf life, which is more than u_lts."
                )
                yield about(
                    each.name, Notice(text, "stability.predicted-change", severity="severe")
                )
