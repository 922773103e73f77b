"""The validation page."""

from typing import Any

import streamlit as st

from metro import InputError, Problem, units, validation
from metro.files import ReadOptions, Source, parse_number
from metro.measured import Measured
from metro.validation import Reference, Series, ValidationJob
from metro_app.evaluation import Evaluation
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.render import caption
from metro_app.pages.framework.workbench import Workbench

_VALUES = (
    Field("group", "Group", "Such as a method or a day. Leave it empty if there is only one."),
    Field("run", "Run", "Optional. Paired groups are matched by it."),
    Field("value", "Value"),
)
_GROUPS = (
    Field("group", "Group"),
    Field("u_common", "Method's u", "The standard uncertainty that its replicates share"),
    Field("dof_common", "Its deg. of freedom", "Infinite if it is left empty"),
    Field("mean", "Mean", "Only where the single values are not known"),
    Field("sd", "Standard deviation"),
    Field("n", "n"),
)
_TEMPLATE = [["group", "run", "value", "unit"]]


def show() -> None:
    """Draw the page."""
    bench = Workbench("validation")
    form = bench.form
    bench.intake(
        _read,
        _fill,
        receive=lambda form, incoming: _receive(form, incoming.evaluation),
        template=_TEMPLATE,
    )
    # A table brings no reference value, so the form stays open for it.
    with bench.inputs(folded=bool(form.get("folded"))):
        results, groups, tests = st.tabs(["Results", "Groups", "Tests and coverage"])
        with results:
            left, right = st.columns(2)
            with left:
                form.table("values", _VALUES)
                caption("For a column to each group, use Paste above.")
            with right:
                settings, u_common = _beside_the_values(form)
        with groups:
            form.table("groups", _GROUPS)
            caption("A group's own u; or a published mean, s and n in place of its single values.")
        with tests:
            settings |= _tests(form)
    bench.report(
        bench.evaluate(lambda: _gather(bench, settings, u_common)),
    )


def _read(sources: list[Source], options: ReadOptions) -> ValidationJob:
    if len(sources) > 1:
        raise InputError("A validation is one file, with all its groups. Open one at a time.")
    return validation.read(sources[0], options)


def _fill(form: Form, job: ValidationJob) -> None:
    form.set(**job.model_dump(exclude={"groups", "reference", "probability"}))
    form.set(probability=float(f"{100 * (job.probability or 0.95):.15g}"))
    _add(form, job.groups)
    if job.reference:
        _set_reference(form, job.reference)
        form.set(folded=True)


def _set_reference(form: Form, reference: Reference) -> None:
    form.set(reference=reference.value, reference_dof=reference.dof)
    form.set(reference_u=reference.u or None, reference_k=1 if reference.u else None)


def _add(form: Form, groups: tuple[Series, ...]) -> None:
    """Put groups into the tables, in place of any that have their names."""
    names = {group.name for group in groups}
    values = [
        {"group": group.name, "run": group.labels[i] if group.labels else "", "value": value}
        for group in groups
        for i, value in enumerate(group.values)
    ]
    details = [
        {"group": g.name, "u_common": g.u_common or None}
        | g.model_dump(include={"dof_common", "mean", "sd", "n"})
        for g in groups
        if g.u_common or not g.values
    ]
    for table, rows in (("values", values), ("groups", details)):
        form.set(**{table: [row for row in form.rows(table) if row["group"] not in names] + rows})
    form.set(origins=form.get("origins", {}) | {group.name: group.origin for group in groups})


def _receive(form: Form, evaluation: Evaluation) -> None:
    """Add a method's series; or take a single result's uncertainty as that of the method."""
    results: list[Measured] = list(evaluation.result.measured())  # type: ignore[attr-defined]
    series = [each for each in results if len(each.replicates) > 1]
    if not series and len(results) != 1:
        raise InputError("There is no series of replicates to validate. Evaluate two runs or more.")
    first, held = (series or results)[0], form.get("unit")
    if held and units.normalise(held) != units.normalise(first.unit):
        raise InputError(f"The results here are in {held}, and the new ones are not. Clear first.")
    form.set(unit=first.unit, measurand=form.get("measurand") or first.measurand)
    if not series:
        origins = form.get("origins", {}) | {"": first}
        form.set(u_common=first.u, dof_common=first.dof, origins=origins)
        return
    job = ValidationJob.from_measured(series)
    # An earlier series of the same method stays, so that the two can be compared.
    earlier = {name: origin for name, origin in form.get("origins", {}).items() if origin}
    taken = {row["group"] for table in ("values", "groups") for row in form.rows(table)}
    groups = []
    for group in job.groups:
        name, number = group.name, 1
        while name in taken and earlier.get(name) != group.origin:
            name, number = f"{group.name} ({number + 1})", number + 1
        groups.append(group.replace(name=name))
    _add(form, tuple(groups))
    alone = not taken - {group.name for group in groups}
    same_runs = len(groups) == 2 and groups[0].labels == groups[1].labels
    form.set(paired=alone and same_runs and bool(job.measurand))
    # A coulometric series holds its certified value in a validation of its own.
    validated = getattr(evaluation.result, "validation", None) or evaluation
    if isinstance(reference := getattr(validated.job, "reference", None), Reference):
        _set_reference(form, reference)


def _beside_the_values(form: Form) -> tuple[dict[str, Any], float | None]:
    left, right = st.columns(2)
    with left:
        measurand = form.text("measurand", "Measurand")
        value = form.number("reference", "Reference value")
        spread = form.number("reference_u", "Reference value's uncertainty")
    with right:
        unit = form.text("unit", "Unit")
        u_common = form.number(
            "u_common", "Method's standard uncertainty",
            placeholder="as under Groups" if form.rows("groups") else None,
            help="The part that all replicates share, and that their scatter does not show",
        )  # fmt: skip
        k = form.number(
            "reference_k", "Coverage factor of that uncertainty", required=bool(spread),
            help="As on the certificate, or 1 for a standard uncertainty",
        )  # fmt: skip
    paired = form.tick("paired", "Paired: two evaluations of the same runs")
    if spread and value is None:
        form.problems.append(Problem("Reference value: a number is needed beside its uncertainty."))
    if k is not None and k <= 0:
        form.problems.append(Problem("The reference value's coverage factor must be positive."))
    reference = None if value is None else {"value": value, "u": (spread or 0) / (k or 1)}
    return {
        "measurand": measurand,
        "unit": unit,
        "paired": paired,
        "reference": reference,
    }, u_common


def _tests(form: Form) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        alpha = form.number("alpha", "Significance level α", 0.05, required=True)
        centres = {"median": "Median", "mean": "Mean"}
        centre = form.choice("levene_centre", "Centre for Levene's test", centres, radio=True)
        dof = form.number("reference_dof", "Reference value's degrees of freedom", placeholder="∞")
        dof_common = form.number("dof_common", "Method's degrees of freedom", placeholder="∞")
    with right:
        k = form.number("k", "Coverage factor of the result", placeholder="from the probability")
        percent = form.number("probability", "Coverage probability", 95, unit="%", disabled=bool(k))
        counted = form.tick("reference_in_budget", "Add the reference's uncertainty to the budget")
    if k is None and percent is not None and not 1 <= percent < 100:
        form.problems.append(Problem("Coverage probability: give it in per cent, as 95."))
    return {
        "alpha": alpha, "levene_centre": centre, "reference_in_budget": counted, "k": k,
        "probability": float(f"{percent / 100:.15g}") if percent and k is None else None,
        "reference_dof": dof, "dof_common": dof_common,
    }  # fmt: skip


def _details(form: Form) -> dict[str, dict[str, Any]]:
    """What the table of groups says of each."""
    groups: dict[str, dict[str, Any]] = {}
    problems = []
    for row in form.rows("groups"):
        name = as_typed(row.get("group")).strip() or "Results"
        if name in groups:
            problems.append(Problem(f"“{name}” has two rows.", "Groups"))
        groups[name] = {}
        for field in _GROUPS[1:]:
            try:
                if text := as_typed(row.get(field.name)).strip():
                    groups[name][field.name] = parse_number(text)
            except InputError as error:
                problems.append(Problem(f"“{name}”: {error}", "Groups", column=field.label))
    if problems:
        raise InputError(problems)
    return groups


def _gather(
    bench: Workbench, settings: dict[str, Any], u_common: float | None
) -> ValidationJob | None:
    form, settings = bench.form, dict(settings)
    groups = _details(form)
    warnings: list[str] = []
    if source := form.source("values", _VALUES, "Results"):
        stated = {"unit": settings["unit"]} if settings["unit"] else {}
        typed = validation.read(source, bench.reading, **stated)
        settings["unit"] = typed.unit
        warnings += typed.input_warnings
        for series in typed.groups:
            groups.setdefault(series.name, {}).update(values=series.values, labels=series.labels)
    if not any(groups.values()):
        return None
    origins, listed = form.get("origins", {}), []
    method = {"u_common": u_common or 0.0, "dof_common": settings.pop("dof_common")}
    for name, details in groups.items():
        if details.keys() - method.keys():
            own = "u_common" in details
            if own and u_common:
                warnings.append(
                    f"“{name}” has a common uncertainty of its own, under Groups, so the method's "
                    "standard uncertainty is not used for it."
                )
            origin = origins.get(name) or (None if own else origins.get(""))
            listed.append({"name": name, "origin": origin} | ({} if own else method) | details)
        elif details:
            warnings.append(
                f"The group “{name}” has an uncertainty but no values, and is left out."
            )
    dof = settings.pop("reference_dof")
    if settings["reference"]:
        settings["reference"] = settings["reference"] | {"dof": dof}
    return ValidationJob.parse({**settings, "groups": listed, "input_warnings": warnings})
