"""The coulometry page's runs: their masses, a typed run, and the choice of points."""

import re
from typing import Any

import streamlit as st

from metro import InputError, Notice, Problem, coulometry, rounding
from metro.coulometry import (
    CoulometryJob,
    CoulometryResult,
    LeftOut,
    Pulse,
    Run,
    RunResult,
    RunSettings,
    Sample,
    Settings,
)
from metro.files import ReadOptions, parse_number
from metro.settings import settings_of
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.render import caption, note
from metro_app.pages.framework.settings_form import SettingsForm, columns

_STAGES = ("initial", "final")
_RANGES = ("initial_points", "final_points")
_FIRST = ("sample_mass_g", "buoyancy_factor", "electrolyte_mass_kg", "excluded", *_RANGES)
_RUN_FIELDS = columns(
    RunSettings, *dict.fromkeys((*_FIRST, *Sample.model_fields)), "evaluate_reason"
)
_PULSE_FIELDS = (
    *columns(Pulse, "stage", "current_A", "duration_s"),
    Field("pH", "pH"),
    Field("indicator_A", "Indicator current / A", "In place of the pH."),
    Field("time_s", "Cumulative time / s", "In place of the pulse length."),
    *columns(Pulse, "u_current_A", "u_duration_s", "elapsed_s"),
)


def fill(form: Form, job: CoulometryJob) -> None:
    """Put a job's runs, and what was decided about each, into the form."""
    decided = job.settings.runs
    rows = [
        {"name": run.name, "shown": run.name, **_cells(run, decided.get(run.name, RunSettings()))}
        for run in job.runs
    ]
    left_out = [
        {"run": name, **each.model_dump()} for name, own in decided.items() for each in own.left_out
    ]
    form.set(runs=job.runs, unread=job.unread, decided=decided, run_rows=rows, left_out=left_out)


def _cells(run: Run, own: RunSettings) -> dict[str, str]:
    """A run's row of the table: the settings' values, or else the file's."""
    cells = {
        "excluded": own.excluded,
        "evaluate_reason": own.evaluate_reason or run.evaluate_reason,
    }
    for key in Sample.model_fields:
        cells[key] = as_typed(getattr(own, key)) or as_typed(getattr(run, key))
    for key in _RANGES:
        cells[key] = "-".join(map(str, getattr(own, key) or ()))
    return cells


def needs_typing(form: Form) -> bool:
    """Whether a run came without its mass or its analyte."""
    return any(not (run.sample_mass_g and run.analyte) for run in form.get("runs", ()))


def draw(settings: SettingsForm[Settings]) -> dict[str, dict[str, Any]]:
    """Draw the tab, and return the setting ``runs``."""
    form = settings.form
    runs = {run.name: run for run in form.get("runs", ())}
    decided: dict[str, RunSettings] = form.get("decided", {})
    own = {name: each.model_dump(exclude={"left_out"}) for name, each in decided.items()}
    if runs:
        for row in form.table("run_rows", [Field("shown", "Run"), *_RUN_FIELDS], fixed=True):
            name = row["name"]
            if edits := _edits(form, row, runs[name], decided.get(name, RunSettings())):
                own[name] = own.get(name, {}) | edits
        caption("The report shows an edit beside the file's value. Empty a cell to undo its edit.")
        form.tick("adding", "Add the next files that I open to these runs")
        if (unread := form.get("unread")) and st.button("Remove the files that could not be read"):
            form.set(
                unread=unread[:0],
                decided={name: each for name, each in decided.items() if name in runs},
                left_out=[row for row in form.rows("left_out") if row["run"] in runs],
            )
            st.rerun()
    _draw_all_runs(settings)
    if form.rows("left_out"):
        _draw_left_out(form, list(runs | decided), own)
    return own


def _draw_all_runs(settings: SettingsForm[Settings]) -> None:
    caption("For every run that does not give its own value.")
    analytes = {"": "(as each run says)"} | {name: name for name in coulometry.ANALYTES}
    with st.columns(4)[0]:
        settings.field("all_runs.analyte", choices=analytes)
    settings.group("all_runs", omit=["analyte"])


def _draw_left_out(form: Form, names: list[str], own: dict[str, dict[str, Any]]) -> None:
    """Draw the table of readings left out, and add its rows to each run's ``own`` settings."""
    caption("Readings left out. Delete a row to fit its reading again.")
    if form.rows("pulses"):
        names = [*names, _typed_name(form)]
    for row in form.table("left_out", [Field("run", "Run", choices=names), *columns(LeftOut)]):
        point, reason = as_typed(row["point"]).strip(), as_typed(row["reason"]).strip()
        if row["run"] not in names or not point.isdecimal() or not reason:
            form.problems.append(Problem("A reading left out needs its run, point and reason."))
            continue
        entries = own.setdefault(row["run"], {}).setdefault("left_out", [])
        entries.append({"point": int(point), "reason": reason})


def _edits(form: Form, row: dict[str, Any], run: Run, held: RunSettings) -> dict[str, Any]:
    """The settings whose cells were changed since the job was opened."""
    before, edits = _cells(run, held), {}
    for field in _RUN_FIELDS:
        key, text = field.name, as_typed(row.get(field.name)).strip()
        if text == before[key].strip():
            continue
        try:
            edits[key] = _read_cell(key, text)
        except InputError as error:
            form.problems.append(Problem(str(error), run.name, column=field.label))
    return edits


def _read_cell(key: str, text: str) -> Any:
    declared = settings_of(RunSettings)[key]
    if declared.kind == "text":
        return text
    if not text:
        return None
    if key in _RANGES:
        if not (ends := re.fullmatch(r"(\d{1,9}) *(?:-|–|to) *(\d{1,9})", text)):
            raise InputError(f"found “{text}”, but a range such as 12-25 is needed.")
        return int(ends[1]), int(ends[2])
    return parse_number(text) if declared.uncertainty_of is None else text


def _typed_name(form: Form) -> str:
    """A job that is opened may hold a run that was typed before."""
    taken = {run.name for run in form.get("runs", ())}
    names = ("Typed run", *(f"Typed run {n + 2}" for n in range(len(taken))))
    return next(name for name in names if name not in taken)


def draw_typed(form: Form) -> None:
    """The table for a run that is typed or pasted."""
    caption("One row for each pulse, with the reading after it. Give the masses under Runs.")
    form.table("pulses", _PULSE_FIELDS)


def recorded(form: Form, options: ReadOptions) -> tuple[list[Run], tuple[Notice, ...]]:
    """The runs that were opened and the one that was typed, with the reader's warnings."""
    runs, rows = list(form.get("runs", ())), form.rows("pulses")
    filled = [f for f in _PULSE_FIELDS if any(as_typed(row.get(f.name)).strip() for row in rows)]
    if (table := form.source("pulses", filled, _typed_name(form))) is None:
        return runs, ()
    typed = coulometry.read(table, options=options)
    return [*runs, *typed.runs], typed.input_warnings


def controls(form: Form, result: CoulometryResult, name: str) -> None:
    """Beside a run's charts: leave a reading out, or choose the points of a window."""
    chosen = next(run for run in result.runs if run.name == name)
    if chosen.run is None or chosen.analyte is None:
        return
    with st.container(horizontal=True):
        _leave_out(form, name, chosen.run)
        if any(row["name"] == name for row in form.rows("run_rows")):
            _choose_points(form, chosen, chosen.run)


def _leave_out(form: Form, name: str, run: Run) -> None:
    def reading(point: int) -> str:
        pulse = run.pulses[point - 1]
        signal = pulse.signal or 0.0
        shown = (
            f"pH {signal:.3f}" if run.indicator == "pH" else f"{rounding.exact(1e6 * signal, 4)} µA"
        )
        return f"Point {point}: {pulse.stage}, {shown}"

    points = [i for i, p in enumerate(run.pulses, 1) if p.signal is not None and not p.left_out]
    key = f"coulometry:leave:{name}:{len(points)}"
    with (
        st.popover("Leave a reading out", key=key),
        st.form(f"{key}:form", border=False, width=340),
    ):
        point = st.selectbox("Reading", points, None, reading)
        reason = st.text_input("Reason", placeholder="kept with the result").strip()
        if st.form_submit_button("Leave it out"):
            if point and reason:
                added = {"run": name, "point": point, "reason": reason}
                form.set(left_out=[*form.rows("left_out"), added])
                st.rerun()
            note("Choose a reading, and give the reason.", "bad")
    mine = [row for row in form.rows("left_out") if row["run"] == name]
    if mine and st.button("Fit all its readings again"):
        form.set(left_out=[row for row in form.rows("left_out") if row not in mine])
        st.rerun()


def _choose_points(form: Form, result: RunResult, run: Run) -> None:
    found = result.determinations.get("ewf") or result.determinations.get("linear")
    key = f"coulometry:points:{result.name}:{form.state.revisions.get('run_rows')}"
    label = "Choose the eWf windows" if run.indicator == "pH" else "Choose the linear branches"
    with st.popover(label, key=key), st.form(f"{key}:form", border=False, width=420):
        ranges = {}
        for i, stage in enumerate(_STAGES):
            points = run.points(stage)
            if len(points) > 1:
                curve = found.fit.curves[i] if found else None
                used = curve.readings.point[curve.used] if curve else points
                ends = st.slider(
                    f"Points of the {stage} titration",
                    points[0],
                    points[-1],
                    (int(used[0]), int(used[-1])),
                )
                ranges[f"{stage}_points"] = f"{ends[0]}-{ends[1]}"
        with st.container(horizontal=True):
            chosen = st.form_submit_button("Use these points")
            automatic = st.form_submit_button("Choose automatically")
    if chosen or automatic:
        changes = ranges if chosen else {f"{stage}_points": "" for stage in _STAGES}
        rows = form.rows("run_rows")
        form.set(run_rows=[row | changes if row["name"] == result.name else row for row in rows])
        st.rerun()
