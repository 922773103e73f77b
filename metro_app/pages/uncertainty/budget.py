"""The uncertainty budget page."""

from dataclasses import replace

import streamlit as st

from metro import InputError, Question, uncertainty
from metro.files import ReadOptions, Source
from metro.uncertainty import BudgetJob, BudgetResult, Calibration, Input, calibration_entry, entry
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, Rows
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench
from reports.budget import equation_blocks

_OTHER_FORMS = "You can add another unit, or write “0.1 % rel” or “0.1/sqrt(6)”."
_SHORT_LABELS = {
    "u": "u",
    "U": "U",
    "k": "k",
    "dof": "Deg. of freedom",
    "type": "Type",
    "sd": "s",
    "n": "n",
    "beta": "β",
}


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
    *_columns("observations", "description", "resolution", "sd", "n"),
    Field(
        "component",
        "Component",
        "To give an input several sources of uncertainty, add a row with its symbol for each, and "
        "name the source here.",
    ),
    Field(
        "together",
        "Sample or fit",
        "Give one name to inputs that were observed together, or that come from one fit.",
    ),
    *_columns("beta", "type", "branch", "chemical"),
)
_POINTS = (
    Field("x", "x", "The value of a standard."),
    Field("y", "y", "The response."),
    Field("symbol", "Symbol", "The input that is read from the line. Empty for a standard."),
    Field("sd", "s of y", "Optional, for a fit with weights of 1/s²."),
    Field("line", "Line", "Needed only if there are several lines."),
)
_LINES = columns(Calibration, "name", "x_unit", "y_unit", "weighting")
_OUTPUTS = (Field("name", "Output"), Field("unit", "Unit"))
_OWN = ("inputs", "correlations", "together", "outputs", "calibrations")
_TEMPLATE = [
    ["# model: m / V"],
    ["# unit: mg/L"],
    [field.name for field in _FIELDS[:15]],
    ["m", "", "mg"],
    ["V", "", "mL"],
]
_TRIALS = 1_000_000


def show() -> None:
    """Draw the page."""
    bench = Workbench("budget")
    form = bench.form
    settings = SettingsForm(form, BudgetJob, own=_OWN)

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
        form.set(
            outputs=[{"name": name, "unit": unit} for name, unit in job.outputs.items()],
            points=calibration_entry.point_rows(job.calibrations),
            lines=[calibration_entry.detail_row(line) for line in job.calibrations],
        )
        form.set(interpreted=_as_read(form, settings) if job.interpretation else None)

    def run(job: BudgetJob) -> BudgetResult:
        try:
            return uncertainty.evaluate_budget(job)
        except Question as question:  # the form answers it, and not the reader's options
            offered.update(question.choices)
            raise InputError(question.problems) from None

    bench.intake(read, fill, template=_TEMPLATE)
    offered: dict[str, str] = {}
    below_the_answer = st.container()
    with bench.inputs("Equation, inputs and settings"):
        equation, calibration, correlations, outputs, options = st.tabs(
            ["Equation", "Calibration", "Correlations", "Outputs", "Settings"]
        )
        with equation:
            _equation(form, settings)
            form.table("inputs", _FIELDS)
            render.caption(
                "Give each value u; U and k; a half-width and its distribution; a resolution; s "
                "and n; or nothing, if it is exact. Or give observations, with semicolons, in "
                "place of the value."
            )
        with calibration:
            _calibration(form)
        with outputs:
            form.table("outputs", _OUTPUTS)
            render.caption(
                "An equation that no other uses is an output. Give its unit here, or name an "
                "intermediate quantity to make it an output too."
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
            settings.row("interpretation", columns=3)
    evaluation = bench.evaluate(lambda: _gather(bench, settings), run)
    if offered:
        with below_the_answer:
            _choose(offered, settings)
    if evaluation and isinstance(result := evaluation.result, BudgetResult):
        bench.report(
            evaluation, can_continue=not result.refusal, buttons=lambda: _buttons(result, settings)
        )


def _buttons(result: BudgetResult, settings: SettingsForm[BudgetJob]) -> None:
    if result.unsettled:
        _choose({x.interpretation: x.description for x in result.unsettled}, settings)
    elif result.monte_carlo is None and st.button("Check by Monte Carlo"):
        settings.put("trials", _TRIALS)
        st.rerun()
    if result.refusal and result.cause == "non-linearity":  # otherwise it stands above
        render.caption("The budget cannot be used further, as the model is not linear.")


def _choose(choices: dict[str, str], settings: SettingsForm[BudgetJob]) -> None:
    for interpretation, description in choices.items():
        if st.button(render.literal(description), type="primary"):
            settings.put("interpretation", interpretation)
            settings.form.set(interpreted=_as_read(settings.form, settings))
            st.rerun()


def _as_read(form: Form, settings: SettingsForm[BudgetJob]) -> tuple[object, ...]:
    """What an interpretation was chosen for. If any of it changes, the choice is asked again."""
    units = sorted({(entry.name_of(row), row["unit"]) for row in _rows(form) if row.get("unit")})
    return (settings.value("model") or "").split(), units


def _calibration(form: Form) -> None:
    left, right = st.columns(2)
    with left:
        form.table("points", _POINTS)
    with right:
        form.table("lines", _LINES)
        render.caption(
            "A standard has x and y. For a sample, give its symbol in the equation and its y, with "
            "a row for each reading. A symbol with an x is the line's value there."
        )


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
        formulas = uncertainty.parse_all(model or "")
    except InputError:
        return  # the reason is shown in place of the answer
    if (chosen_for := form.get("interpreted")) and chosen_for != _as_read(form, settings):
        settings.put("interpretation", None)
        form.set(interpreted=None)
    render.blocks(equation_blocks(*formulas), "budget:equation")
    read = {str(row.get("symbol") or "").strip() for row in form.rows("points")}
    symbols = dict.fromkeys(n for each in formulas for n in each.symbols if n not in read)
    rows = _rows(form)
    kept = [row for row in rows if entry.name_of(row) in symbols or not entry.is_empty(row)]
    new = [{"name": name} for name in symbols if name not in map(entry.name_of, kept)]
    if new or len(kept) < len(rows):
        form.set(inputs=kept + new)


def _gather(bench: Workbench, settings: SettingsForm[BudgetJob]) -> BudgetJob | None:
    form = bench.form
    rows, model = _rows(form), settings.value("model") or ""
    points = form.source("points", _POINTS, "Calibration")
    started = bool(points) or not all(map(entry.is_empty, rows))
    if model or started:
        uncertainty.parse_all(model)
    if not started:
        return None
    if waiting := [entry.name_of(row) for row in rows if entry.is_empty(row)]:
        render.note(f"Still to be filled in: {', '.join(waiting)}.")
        return None
    inputs, warnings = entry.inputs_of(rows)
    lines, more = uncertainty.read_calibrations(points, bench.reading) if points else ([], [])
    return settings.gather(
        inputs=inputs,
        input_warnings=[*warnings, *more],
        calibrations=calibration_entry.with_details(lines, form.rows("lines")),
        outputs=calibration_entry.outputs_of(form.rows("outputs")),
        together=entry.together_of(rows, form.get("together", ())),
        correlations=entry.correlations_of(form.rows("correlations")),
    )
