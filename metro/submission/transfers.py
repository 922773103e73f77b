"""Which of an evaluation's results go on a form, and where."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from metro.errors import InputError, Question
from metro.measured import Measured
from metro.notices import unique
from metro.submission._fill import assay_entries, ph_entries
from metro.submission._job import SubmissionJob
from metro.transfer import LeftOver, Offer, Placed, Transfer

_PH_QUANTITIES = ("pa⁰", "pH")


def fill(
    measured: Measured | Iterable[Measured], form: SubmissionJob | None = None
) -> SubmissionJob:
    """Put an evaluation's results on a reporting form.

    The results, budget, equation, raw data and warnings replace those on the form. What the
    participant has typed stays.

    Args:
        measured: The results. An assay takes the first, converted to the form's unit, by the
            molar mass if need be. The pH form takes the quantity that it asks for at each
            temperature, and keeps its other temperatures.
        form: The coordinator's form, or a submission to continue. By default a new form.

    Returns:
        The filled form.

    Raises:
        InputError: If the results are not of the kind or the unit that the form asks for.

    >>> content = Measured(measurand="KHP", value=4.8963, u=0.0004, unit="mol/kg")
    >>> job = fill(content, SubmissionJob(unit="mmol/kg"))
    >>> job.value, job.u
    (4896.3, 0.4)
    """
    offered = [measured] if isinstance(measured, Measured) else list(measured)
    return _filled(offered, form).job


def receive(
    offer: Offer, job: SubmissionJob | None = None, *, estimate: str | None = None
) -> Transfer[SubmissionJob]:
    """Fill a form as :func:`fill` does, and say what went where.

    Args:
        offer: The results of an evaluation.
        job: The coordinator's form, or a submission to continue. By default a new form.
        estimate: The name of the result to take, or a part of it, such as ``eWf``. An assay takes
            the first that fits.

    Returns:
        The filled form, what was placed on it, and the results that were not used.

    Raises:
        Question: If an assay is offered several measurands, and ``estimate`` is None.
        InputError: If no result fits the form or the ``estimate``.
    """
    named = by_name(offer.measured)
    measurands = {(each.measurand, each.quantity) for each in named.values()}
    if estimate is None and len(measurands) > 1 and not is_for_ph(offer.measured):
        raise Question(
            "An assay form takes one result, and the evaluation has several measurands.",
            "estimate",
            {name: name for name in named},
            {"estimate": "Result to submit"},
        )
    asked = (estimate or "").replace(",", "").casefold()
    chosen = [name for name in named if name == estimate] or [
        name for name in named if asked in name.replace(",", "").casefold()
    ]
    if named and not chosen:
        raise InputError(f"No result is called “{estimate}”. There are: {'; '.join(named)}.")
    transfer = _filled([named[name] for name in chosen], job)
    others = [
        LeftOver(_described(named[n]), "It was not chosen.") for n in named if n not in chosen
    ]
    warnings = unique(transfer.job.carried_warnings, offer.warnings)
    return replace(
        transfer,
        job=transfer.job.replace(carried_warnings=warnings),
        left_over=(*transfer.left_over, *others),
    )


def by_name(offered: Iterable[Measured]) -> dict[str, Measured]:
    """Each result under a name of its own, by which it can be chosen."""
    named: dict[str, Measured] = {}
    for number, each in enumerate(offered, 1):
        name = _name(each)
        named[f"{name} (no. {number})" if name in named else name] = each
    return named


def is_for_ph(offered: Sequence[Measured]) -> bool:
    """Whether results belong on the pH form."""
    return all(each.quantity in _PH_QUANTITIES for each in offered)


def _filled(offered: Sequence[Measured], form: SubmissionJob | None) -> Transfer[SubmissionJob]:
    if not offered:
        raise InputError("The evaluation has no result that could be submitted.")
    first = offered[0]
    if form is None:
        form = SubmissionJob(
            form="pH" if is_for_ph(offered) else "assay", quantity=first.quantity, unit=first.unit
        )
    if form.form == "pH":
        return _filled_ph(offered, form)
    if is_for_ph(offered):
        raise InputError(f"This is an assay form, and the evaluation gives {first.quantity}.")
    entries, conversion = assay_entries(first, form)
    return Transfer(
        form.replace(**entries),
        (Placed(_described(first), "Reported result", conversion),),
        tuple(LeftOver(_described(each), "An assay has one result.") for each in offered[1:]),
    )


def _filled_ph(offered: Sequence[Measured], form: SubmissionJob) -> Transfer[SubmissionJob]:
    quantity = form.quantity or offered[0].quantity
    chosen: dict[float | str, Measured] = {}
    left_over = []
    for each in offered:
        if each.quantity != quantity:
            left_over.append(LeftOver(_described(each), f"The form asks for {quantity}."))
        elif (temperature := each.facts.get("temperature_C")) is None:
            left_over.append(LeftOver(_described(each), "It has no temperature."))
        else:
            if earlier := chosen.get(temperature):
                reason = "A later result has the same temperature."
                left_over.append(LeftOver(_described(earlier), reason))
            chosen[temperature] = each
    if not chosen:
        hint = " Give it the buffer’s ionic strength." if is_for_ph(offered) else ""
        raise InputError(
            f"The form asks for {quantity} at stated temperatures, which this evaluation does "
            f"not give.{hint}"
        )
    return Transfer(
        form.replace(**ph_entries(list(chosen.values()), form)),
        tuple(Placed(_described(m), f"Result at {float(t):g} °C") for t, m in chosen.items()),
        tuple(left_over),
    )


def _name(measured: Measured) -> str:
    parts = (measured.measurand, measured.quantity, measured.method)
    return ", ".join(filter(None, parts)) or "Result"


def _described(measured: Measured) -> str:
    return f"{_name(measured)}: {measured.result}"
