"""Results, submissions, studies and earlier comparisons that other evaluations give."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from metro import units
from metro.comparison._entry import Entry
from metro.comparison._job import ComparisonJob
from metro.comparison._merge_submissions import with_submissions
from metro.comparison._results import Outcome
from metro.comparison.earlier import earlier_results
from metro.errors import InputError, Question
from metro.measured import Measured
from metro.notices import unique
from metro.quantity import Quantity
from metro.submission import SubmissionJob
from metro.transfer import LeftOver, Offer, Placed, Transfer

_NEW, _NOT_USED = "(new)", "(none)"
_PH_QUANTITIES = {"pH", "pa⁰"}  # neither has a unit, so only the name tells them apart
_NO_UNIT = ("", "1", "pH")


def receive(
    offer: Offer, job: ComparisonJob | None = None, **answers: Any
) -> Transfer[ComparisonJob]:
    """Add what another evaluation gives to a comparison.

    Results become a laboratory's entries, in the unit of the results that are already there, with
    their degrees of freedom. A submission joins as in :func:`with_submissions`. A study becomes
    that of the sample, and a comparison becomes the earlier one.

    Args:
        offer: Results, a submission, a study of homogeneity or stability, or a comparison.
        job: The comparison to add to. With none, a new one is made.
        answers: For results, ``lab`` is the laboratory's name. ``result`` chooses among several
            results for one measurand. ``measurand`` places a result whose measurand the
            comparison does not have; for several results, the key is ``measurand <name>``.

    Returns:
        The new job, what went where, and what found no place.

    Raises:
        Question: For a missing answer. Its ``option`` is the key, and it lists any choices.
        InputError: If a unit cannot be converted, or if the comparison is coded.
    """
    job = job or ComparisonJob(entries=())
    if job.coded:
        raise InputError("This comparison is coded. Add to the one with the names.")
    if offer.kind == "results":
        transfer = _results(offer, job, answers)
    elif offer.kind == "study":
        transfer = _study(offer, job)
    elif isinstance(offer.job, SubmissionJob):
        transfer = _submission(offer.job, job)
    elif isinstance(offer.result, Outcome):
        transfer = _earlier(offer.result, job)
    else:
        raise InputError(f"A comparison cannot use {offer.kind}.")
    return transfer.completed(offer)


def _study(offer: Offer, job: ComparisonJob) -> Transfer[ComparisonJob]:
    kind = offer.job.kind
    note = "It replaces the study that was here." if getattr(job, kind) else ""
    placed = Placed(offer.origin, f"The {kind} study of the sample", note)
    return Transfer(job.replace(**{kind: offer.job}), (placed,), reevaluates=True)


def _submission(submission: SubmissionJob, job: ComparisonJob) -> Transfer[ComparisonJob]:
    joined = with_submissions(job, submission)
    placed = []
    for entry in joined.entries:
        if entry.lab == submission.label:
            assert entry.value is not None and entry.u and entry.reported_U  # as it was submitted
            quantity = Quantity(entry.value, entry.u, entry.reported_U / entry.u, unit=entry.unit)
            notes = [_conversion(submission.unit, entry.unit)]
            if not entry.include:
                notes.append(f"Not in the KCRV: {entry.note}.")
            placed.append(Placed(str(quantity), _place(entry), " ".join(notes).strip()))
    left_over = [
        LeftOver(f"Submission of {submission.label}", warning)
        for warning in joined.input_warnings
        if warning.code == "comparison.result-left-out" and submission.label in warning.subjects
    ]
    if not placed and not left_over:
        reason = "It has no result that differs from those already here."
        left_over.append(LeftOver(f"Submission of {submission.label}", reason))
    return Transfer(joined, tuple(placed), tuple(left_over), reevaluates=True)


def _earlier(outcome: Outcome, job: ComparisonJob) -> Transfer[ComparisonJob]:
    title, results = outcome.job.title.partition(":")[0], earlier_results(outcome)
    note = "They replace those that were here." if job.earlier else ""
    placed = Placed(f"{len(results)} degrees of equivalence of {title}", "Earlier comparison", note)
    left_over = tuple(
        LeftOver(
            f"{lab.lab} {each.name}".strip(),
            "It has no U(d)." if lab.U_d is None else "It is the reference value, so U(d) is zero.",
        )
        for each in outcome
        for lab in each.labs
        if not lab.U_d
    )
    return Transfer(job.replace(earlier=results, earlier_title=title), (placed,), left_over)


def _results(
    offer: Offer, job: ComparisonJob, answers: Mapping[str, Any]
) -> Transfer[ComparisonJob]:
    if not (lab := str(answers.get("lab") or "").strip()):
        raise _which_lab("Which laboratory are these results from?")
    usable, left_over = [], []
    for each in offer.measured:
        if {each.quantity, job.quantity} == _PH_QUANTITIES:
            left_over.append(LeftOver(_described(each), f"The comparison is of {job.quantity}."))
        else:
            usable.append(each)
    chosen = _one_for_each_measurand(usable, answers.get("result"), left_over)
    held = job.measurands()
    entries, placed, taken = list(job.entries), [], []
    for each in chosen:
        option = "measurand" if len(chosen) == 1 else f"measurand {each.measurand}"
        filled = {entry.measurand for entry in entries[len(job.entries) :]}
        name = _measurand(each, list(held), filled, option, answers.get(option))
        if name is None:
            left_over.append(LeftOver(_described(each), "You chose not to use it."))
            continue
        if any((entry.lab, entry.measurand) == (lab, name) for entry in job.entries):
            raise _which_lab(f"“{lab}” already has a result here. Give this one another name.")
        entries.append(_entry(each, lab, name, held[name][0].unit if name in held else each.unit))
        conversion = _conversion(each.unit, entries[-1].unit)
        placed.append(Placed(_described(each), _place(entries[-1]), conversion))
        taken.append(each)
    if not taken:
        reasons = (f"{each.what}: {each.reason}" for each in left_over)
        raise InputError(["There is no result that this comparison can use.", *reasons])
    quantities = {each.quantity for each in taken}
    new = job.replace(
        entries=entries,
        quantity=job.quantity or (quantities.pop() if len(quantities) == 1 and not held else ""),
        simulated=job.simulated or any(each.simulated for each in taken),
        input_warnings=unique(job.input_warnings, *(each.carried_warnings for each in taken)),
    )
    return Transfer(new, tuple(placed), tuple(left_over))


def _one_for_each_measurand(
    results: Sequence[Measured], answer: str | None, left_over: list[LeftOver]
) -> list[Measured]:
    """Choose among a measurand's results by their quantity and method, for all measurands alike."""
    groups: dict[str, dict[str, Measured]] = defaultdict(dict)
    seen = Counter[tuple[str, str]]()
    for each in results:
        label = ", ".join(filter(None, (each.quantity, each.method))) or "Result"
        seen[each.measurand, label] += 1
        number = seen[each.measurand, label]
        groups[each.measurand][label if number == 1 else f"{label} ({number})"] = each
    choices: dict[str, str] = {}
    for group in groups.values():
        if len(group) > 1:
            for label, each in group.items():
                choices.setdefault(label, f"{label}; {each.measurand}: {each.result}")
    if choices and answer not in choices:
        message = "A laboratory has one result for each measurand. Which one is to be compared?"
        raise Question(message, "result", choices, {"result": "Result to use"})
    chosen = []
    for group in groups.values():
        for label, each in group.items():
            if len(group) == 1 or label == answer:
                chosen.append(each)
            else:
                left_over.append(LeftOver(_described(each), f"“{answer}” was chosen."))
    return chosen


def _measurand(
    result: Measured, held: Sequence[str], filled: set[str], option: str, answer: str | None
) -> str | None:
    """The measurand of the comparison that a result joins; None if it is not to be used.

    Those that are ``filled`` have already taken another of the offered results.
    """
    choices = {name: name or "The one that is here" for name in held if name not in filled}
    if "" not in held and result.measurand not in held:
        choices[_NEW] = f"A new one: {result.measurand}"
    choices[_NOT_USED] = "Do not use this result"
    if answer in choices:
        return {_NEW: result.measurand, _NOT_USED: None}.get(answer, answer)
    same = [name for name in held if "".join(name.split()) == "".join(result.measurand.split())]
    if answer is None and (same or not held) and not filled & set(same):
        return same[0] if same else result.measurand
    if answer is None and list(held) == [""] and option == "measurand":
        return ""
    message = f"Which measurand of the comparison is “{result.measurand}”?"
    raise Question(message, option, choices, {option: "Measurand"})


def _entry(result: Measured, lab: str, measurand: str, unit: str) -> Entry:
    if (result.unit in _NO_UNIT) != (unit in _NO_UNIT):
        own, other = (units.pretty(each) or "not stated" for each in (result.unit, unit))
        raise InputError(
            f"The unit of {result.measurand} is {own}, and that of the other results is {other}."
        )
    if unit not in _NO_UNIT:
        result = result.in_unit(unit)
    figures = {"value": result.value, "u": result.u, "U": result.result.U, "dof": result.dof}
    return Entry.parse({"measurand": measurand, "lab": lab, "unit": unit, **figures})


def _which_lab(message: str) -> Question:
    return Question(message, "lab", wanted={"lab": "Name of your laboratory"})


def _described(result: Measured) -> str:
    name = ", ".join(filter(None, (result.measurand, result.quantity, result.method)))
    return f"{name}: {result.result}"


def _place(entry: Entry) -> str:
    return ", ".join(filter(None, (f"Result of {entry.lab}", entry.measurand)))


def _conversion(unit: str, to: str) -> str:
    if unit in _NO_UNIT or units.normalise(unit) == units.normalise(to):
        return ""
    return f"Converted from {units.pretty(unit)} to {units.pretty(to)}."
