"""The uncertainty budget page."""

from dataclasses import replace

import streamlit as st

from metro import InputError, uncertainty
from metro.files import ReadOptions, Source
from metro.uncertainty import BudgetJob, BudgetResult, Input, entry
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, Rows
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench
from reports.budget import equation_blocks

_OTHER_FORMS = "You can add another unit, or write “0.1 % rel”."
_SHORT_LABELS = {"u": "u", "U": "U", "k": "k", "dof": "Deg. of freedom", "type": "Type"}


def _columns(*names: str) -> list[Field]:
    """Columns for fields of an input. A long label is shortened, and moves to the help."""
    fields = []
    for field in columns(Input, *names):
        hint = f"{field.label}. {field.help} {_OTHER_FORMS if field.name in ('u', 'U') else ''}"
        label = _SHORT_LABELS.get(field.name, field.label)
        fields.append(replace(field, label=label, help=hint.strip()))
    return fields


_FIELDS = (
    Field("name", "Symbol"),
    *_columns("value", "unit", "u", "U", "k", "half_width", "distribution", "dof"),
    *_columns("observations", "description"),
    Field(
        "together",
        "Sample or fit",
        "Give one name to inputs that were observed together, or that come from one fit.",
    ),
    *_columns("type", "branch", "chemical"),
)
_TEMPLATE = [
    ["# model: m / V"],
    ["# unit: mg/L"],
    [field.name for field in _FIELDS[:11]],
    ["m", "", "mg"],
    ["V", "", "mL"],
]
_TRIALS = 1_000_000


def show() -> None:
    """Draw the page."""
    bench = Workbench("budget")
    form = bench.form
    settings = SettingsForm(form, BudgetJob, own=("inputs", "correlations", "together"))

    def read(sources: list[Source], options: ReadOptions) -> BudgetJob:
        if len(sources) > 1:
            raise InputError("A budget is one file. Open one at a time.")
        job = uncertainty.read_budget(sources[0], options)
        if job.model:
            return job
        # A table of inputs belongs to the equation that has been typed.
        unit = job.unit or settings.value("unit")
        return job.replace(model=settings.value("model") or "", unit=unit)

    def fill(form: Form, job: BudgetJob) -> None:
        settings.fill(job)
        correlations = [{"a": a, "b": b, "r": r} for a, b, r in job.correlations]
        form.set(inputs=entry.rows_of(job), correlations=correlations, together=job.together)

    bench.intake(read, fill, template=_TEMPLATE)
    with bench.inputs("Equation, inputs and settings"):
        equation, correlations, options = st.tabs(["Equation", "Correlations", "Settings"])
        with equation:
            _equation(form, settings)
            form.table("inputs", _FIELDS)
            render.caption(
                "Give each value u; or U and k; or a half-width and its distribution; or nothing, "
                "if it is exact. Or give observations, with semicolons between, in place of the "
                "value."
            )
        with correlations:
            names = list(dict.fromkeys(filter(None, map(entry.name_of, _rows(form)))))
            pair = [Field("a", "Input", choices=names), Field("b", "Other input", choices=names)]
            form.table("correlations", [*pair, Field("r", "Correlation coefficient")])
            render.caption(
                "Observations that share a “Sample or fit” bring their own correlations."
            )
        with options:
            settings.row("probability", "k", "trials", "seed", "digits")
            settings.row("truncate_dof", "round_up", "convert_units", "adaptive")
    evaluation = bench.evaluate(lambda: _gather(form, settings))
    if evaluation and isinstance(result := evaluation.result, BudgetResult):
        bench.report(
            evaluation, can_continue=not result.refusal, buttons=lambda: _buttons(result, settings)
        )


def _buttons(result: BudgetResult, settings: SettingsForm[BudgetJob]) -> None:
    if result.monte_carlo is None and st.button("Check by Monte Carlo"):
        settings.put("trials", _TRIALS)
        st.rerun()
    if result.refusal:  # with no run, the reason stands above as a warning
        render.caption(result.refusal if result.monte_carlo else "Needed before any next step.")


def _rows(form: Form) -> Rows:
    return [row for row in form.rows("inputs") if entry.name_of(row) or not entry.is_empty(row)]


def _equation(form: Form, settings: SettingsForm[BudgetJob]) -> None:
    """The equation, typeset as it was read, and a row of the table for each of its symbols."""
    left, right = st.columns([2, 1])
    with left:
        model = settings.field("model")
    with right:
        settings.row("measurand", "unit", columns=1)
    try:
        formula = uncertainty.parse(model or "")
    except InputError:
        return  # the reason is shown in place of the answer
    render.blocks(equation_blocks(formula), "budget:equation")
    rows = _rows(form)
    kept = [row for row in rows if entry.name_of(row) in formula.symbols or not entry.is_empty(row)]
    new = [{"name": name} for name in formula.symbols if name not in map(entry.name_of, kept)]
    if new or len(kept) < len(rows):
        form.set(inputs=kept + new)


def _gather(form: Form, settings: SettingsForm[BudgetJob]) -> BudgetJob | None:
    rows, model = _rows(form), settings.value("model") or ""
    started = not all(map(entry.is_empty, rows))
    if model or started:
        uncertainty.parse(model)
    if not started:
        return None
    if waiting := [entry.name_of(row) for row in rows if entry.is_empty(row)]:
        render.note(f"Still to be filled in: {', '.join(waiting)}.")
        return None
    inputs, warnings = entry.inputs_of(rows)
    return settings.gather(
        inputs=inputs,
        input_warnings=warnings,
        together=entry.together_of(rows, form.get("together", ())),
        correlations=entry.correlations_of(form.rows("correlations")),
    )
