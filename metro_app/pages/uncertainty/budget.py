"""The uncertainty budget page."""

from collections import defaultdict
from typing import Any

import streamlit as st

from metro import InputError, Problem, uncertainty
from metro.files import ReadOptions, Source, parse_number
from metro.uncertainty import BudgetJob
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, Rows, as_typed
from metro_app.pages.framework.workbench import Workbench
from reports.budget import equation_blocks

_SHAPES = ("normal", "rectangular", "triangular", "arcsine")
_TOGETHER = Field(
    "together", "Sample or fit",
    "Give one name to inputs that were observed together, or that come from one fit.",
)  # fmt: skip
_FIELDS = (
    Field("name", "Symbol"),
    Field("value", "Value"),
    Field("unit", "Unit"),
    Field("u", "u", "Standard uncertainty"),
    Field("U", "U", "Expanded uncertainty"),
    Field("k", "k", "Coverage factor of U"),
    Field("half_width", "Half-width", "Limits of ± this much. Choose their distribution too."),
    Field("distribution", "Distribution", choices=_SHAPES),
    Field("dof", "Deg. of freedom", "Infinite if it is left empty"),
    Field("observations", "Observations", "Readings with semicolons between, in place of a value"),
    Field("description", "Description"),
    _TOGETHER,
    Field(
        "type", "Type", "A for observations and B for the rest, unless chosen", choices=("A", "B")
    ),
    Field("branch", "Branch", "Its branch in the cause-and-effect diagram"),
    Field("chemical", "Chemical", "A chemical term, as opposed to an instrumental one", tick=False),
)
_TEMPLATE = [
    ["# model: m / V"],
    ["# unit: mg/L"],
    [field.name for field in _FIELDS[:11]],
    ["m", "", "mg"],
    ["V", "", "mL"],
]
_TRIALS = 1_000_000
_RUNS = {"fixed": "A fixed number of trials", "adaptive": "Until stable", "none": "None"}
_NOT_HANDED_ON = "Not offered to the next steps: Monte Carlo has not confirmed its first-order U."
_MODEL_HELP = (
    "Use + - * / ^ and brackets, and sqrt, exp, ln, lg, sin, cos, tan, abs and their kin. Put an "
    "intermediate equation on a line of its own. rho_a is typeset as ρ with a subscript."
)


def show() -> None:
    """Draw the page."""
    bench = Workbench("budget")
    form = bench.form
    bench.intake(lambda *given: _read(form, *given), _fill, template=_TEMPLATE)
    with bench.inputs("Equation, inputs and settings"):
        equation, correlations, options = st.tabs(["Equation", "Correlations", "Settings"])
        with equation:
            settings = _equation(form)
            form.table("inputs", _FIELDS)
            render.caption(
                "Give each value u; or U and k; or a half-width and its distribution; or nothing, "
                "if it is exact. Or give observations in place of the value."
            )
        with correlations:
            names = list(dict.fromkeys(filter(None, map(_name, form.rows("inputs")))))
            pair = [Field("a", "Input", choices=names), Field("b", "Other input", choices=names)]
            form.table("correlations", [*pair, Field("r", "Correlation coefficient")])
            render.caption(
                "Observations that share a “Sample or fit” bring their own correlations."
            )
        with options:
            settings |= _settings(form)
    evaluation = bench.evaluate(lambda: _gather(bench, settings))
    if evaluation and not _handed_on(evaluation.result):
        bench.report(evaluation, buttons=lambda: render.caption(_NOT_HANDED_ON))
    else:
        bench.report(evaluation)


def _handed_on(outcome: Any) -> bool:
    """Whether the result may go on to the next steps."""
    try:
        outcome.measured()
    except InputError:
        return False
    return True


def _read(form: Form, sources: list[Source], options: ReadOptions) -> BudgetJob:
    if len(sources) > 1:
        raise InputError("A budget is one file. Open one at a time.")
    job = uncertainty.read_budget(sources[0], options)
    if not job.model:  # a table of inputs for the equation that has been typed
        job = job.replace(model=form.get("model", ""), unit=job.unit or form.get("unit", ""))
    return job if {"trials", "adaptive"} & job.model_fields_set else job.replace(trials=_TRIALS)


def _fill(form: Form, job: BudgetJob) -> None:
    # A group that a row cannot show would vanish, so what is wrong with it is said now.
    listed = [name for group in job.together for name in group]
    if wrong := [name for name in listed if name not in job.inputs or listed.count(name) > 1]:
        raise InputError(f"Inputs obtained together: “{wrong[0]}” is no input, or is listed twice.")
    sample = {name: f"set {i}" for i, group in enumerate(job.together, 1) for name in group}
    rows = [
        item.model_dump()
        | {"name": name, "together": sample.get(name, "")}
        | {"observations": "; ".join(map(as_typed, item.observations or ()))}
        for name, item in job.inputs.items()
    ]
    form.set(**job.model_dump(exclude={"inputs", "correlations", "probability", "k", "trials"}))
    form.set(
        inputs=rows,
        correlations=[{"a": a, "b": b, "r": r} for a, b, r in job.correlations],
        coverage="k" if job.k else "probability",
        k=job.k or 2,
        probability=float(f"{100 * (job.probability or 0.95):.15g}"),
        run="adaptive" if job.adaptive else "fixed" if job.trials else "none",
        trials=job.trials or _TRIALS,
        most_trials=job.trials if job.adaptive else None,
    )


def _name(row: dict[str, Any]) -> str:
    return as_typed(row.get("name")).strip()


def _untouched(row: dict[str, Any]) -> bool:
    return not any(as_typed(row.get(field.name)).strip() for field in _FIELDS[1:-1])


def _equation(form: Form) -> dict[str, Any]:
    """The equation, typeset as it was read, and a row of the table for each of its symbols."""
    left, right = st.columns([2, 1])
    with left:
        model = form.text(
            "model", "Measurement equation", lines=4, placeholder="c = m * P / V", help=_MODEL_HELP
        )
    with right:
        measurand = form.text("measurand", "Measurand")
        unit = form.text("unit", "Unit of the result")
    settings = {"model": model, "measurand": measurand, "unit": unit}
    try:
        formula = uncertainty.parse(model)
    except InputError:
        return settings  # the reason is shown in place of the answer
    render.blocks(equation_blocks(formula), "budget:equation")
    rows = form.rows("inputs")
    kept = [row for row in rows if _name(row) in formula.symbols or not _untouched(row)]
    new = [{"name": name} for name in formula.symbols if name not in set(map(_name, kept))]
    if new or len(kept) < len(rows):
        form.set(inputs=kept + new)
    return settings


def _settings(form: Form) -> dict[str, Any]:
    left, right = st.columns(2)
    settings: dict[str, Any] = {}
    with left:
        ways = {"probability": "From a probability", "k": "Given"}
        if form.choice("coverage", "Coverage factor", ways, radio=True) == "k":
            settings["k"] = form.number("k", "k", 2, required=True)
        else:
            percent = form.number(
                "probability", "Coverage probability", 95, unit="%", required=True
            )
            if percent is not None and not 1 <= percent < 100:
                form.problems.append(Problem("Coverage probability: give it in per cent, as 95."))
            settings["probability"] = percent and float(f"{percent / 100:.15g}")
            label = "Truncate the degrees of freedom to a whole number"
            settings["truncate_dof"] = form.tick("truncate_dof", label)
        settings["round_up"] = form.tick("round_up", "Round U upward")
        settings["convert_units"] = form.tick("convert_units", "Convert and check units", True)
    with right:
        run = form.choice("run", "Monte Carlo run", _RUNS, radio=True)
        if run == "fixed":
            settings["trials"] = form.integer("trials", "Trials", _TRIALS, required=True)
        elif run == "adaptive":
            most = form.integer("most_trials", "Most trials", placeholder="10 000 000")
            settings |= {"adaptive": True, "trials": most}
        if run != "none":
            settings["seed"] = form.integer("seed", "Seed", 1, required=True)
            label = "Significant digits of u to test"
            settings["digits"] = form.choice("digits", label, {n: str(n) for n in (1, 2, 3)}, 2)
    return settings


def _gather(bench: Workbench, settings: dict[str, Any]) -> BudgetJob | None:
    form, rows = bench.form, bench.form.rows("inputs")
    started = not all(map(_untouched, rows))
    if settings["model"] or started:
        uncertainty.parse(settings["model"])
    table = form.source("inputs", [field for field in _FIELDS if field != _TOGETHER], "Inputs")
    if table is None or not started:
        return None
    if waiting := [_name(row) for row in rows if _untouched(row)]:
        render.note(f"Still to be filled in: {', '.join(waiting)}.")
        return None
    inputs, warnings = uncertainty.read_inputs(table, bench.reading)
    together = defaultdict(list)
    for row in rows:
        if sample := as_typed(row.get("together")).strip():
            together[sample].append(_name(row))
    return BudgetJob.parse({
        **settings, "inputs": inputs, "input_warnings": warnings,
        "together": list(together.values()),
        "correlations": _correlations(form.rows("correlations")),
    })  # fmt: skip


def _correlations(rows: Rows) -> list[tuple[str, str, float]]:
    correlations, problems = [], []
    for row in rows:
        a, b, r = (as_typed(row.get(key)).strip() for key in ("a", "b", "r"))
        try:
            if not (a and b and r):
                raise InputError("each row needs two inputs and a coefficient.")
            correlations.append((a, b, parse_number(r)))
        except InputError as error:
            problems.append(Problem(str(error), "Correlations"))
    if problems:
        raise InputError(problems)
    return correlations
