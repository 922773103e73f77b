"""The coulometry page's runs: their masses, a typed run, and the choice of points."""

import re
from typing import Any

import streamlit as st

from metro import InputError, Problem, coulometry, rounding
from metro.coulometry import CoulometryJob, CoulometryResult, Run, RunResult, RunSettings, Sample
from metro.files import ReadOptions, parse_number
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.render import caption, note
from reports.document import with_unit

_STAGES = ("initial", "final")
_WORDS = {
    "analyte": "Analyte",
    "bottle": "Bottle",
    "date": "Date",
    "operator": "Operator",
    "electrolyte": "Electrolyte",
}
_NUMBERS = {
    "sample_mass_g": ("Sample mass", "g"),
    "buoyancy_factor": ("Buoyancy factor", ""),
    "electrolyte_mass_kg": ("Electrolyte mass", "kg"),
    "hcl_mass_kg": ("HCl solution", "kg"),
    "air_temperature_C": ("Air temperature", "°C"),
    "air_pressure_hPa": ("Air pressure", "hPa"),
    "air_humidity_percent": ("Humidity", "%"),
    "sample_density_kg_m3": ("Sample density", "kg/m^3"),
    "u_buoyancy_factor": ("u of the buoyancy factor", ""),
}
_RANGE = "The first and last point of the eWf window or the linear branch, such as 12-25."
_NUMBER_FIELDS = [Field(key, with_unit(*label)) for key, label in _NUMBERS.items()]
_RUN_FIELDS = (
    Field("shown", "Run"),
    *_NUMBER_FIELDS[:3],
    Field("excluded", "Reason to exclude", "With a reason here, the run is not in the series."),
    Field("initial_points", "Initial points", _RANGE),
    Field("final_points", "Final points", _RANGE),
    *_NUMBER_FIELDS[3:],
    *(Field(key, label) for key, label in _WORDS.items()),
)
_PULSE_FIELDS = (
    Field("stage", "Stage", choices=("initial", "main", "final")),
    Field("current_A", "Current / A"),
    Field("duration_s", "Pulse length / s"),
    Field("pH", "pH"),
    Field("indicator_A", "Indicator current / A", "In place of the pH."),
    Field("time_s", "Cumulative time / s", "In place of the pulse length."),
    Field("u_current_A", "u of the current / A"),
    Field("u_duration_s", "u of the length / s"),
)


def fill(form: Form, job: CoulometryJob) -> None:
    """Put a job's runs, and what was decided about each, into the form."""
    rows, left_out = [], []
    for run in job.runs:
        own = job.settings.runs.get(run.name, RunSettings())
        row = {"name": run.name, "shown": run.name, "excluded": own.excluded}
        for key in Sample.model_fields:
            row[key] = as_typed(getattr(own, key)) or as_typed(getattr(run, key))
        for key in ("initial_points", "final_points"):
            row[key] = "-".join(map(str, getattr(own, key) or ()))
        rows.append(row)
        left_out += [{"run": run.name, **each.model_dump()} for each in own.left_out]
    defaults = {f"all_{key}": value for key, value in job.settings.all_runs}
    form.set(runs=job.runs, unread=job.unread, run_rows=rows, left_out=left_out, **defaults)


def lacking(form: Form) -> bool:
    """Whether a run came without its mass or its analyte, which must then be typed."""
    return any(not (run.sample_mass_g and run.analyte) for run in form.get("runs", ()))


def draw(form: Form) -> dict[str, Any]:
    """Draw the fields, and return the settings ``runs`` and ``all_runs``."""
    runs = {run.name: run for run in form.get("runs", ())}
    own: dict[str, dict[str, Any]] = {}
    if runs:
        for row in form.table("run_rows", _RUN_FIELDS, fixed=True):
            own[row["name"]] = _changes(form, row, runs[row["name"]])
        caption(
            "An edit is kept beside the file's value, which counts again if you empty the cell."
        )
        form.tick("adding", "Add the next files that I open to these runs")
        if (unread := form.get("unread")) and st.button("Drop the files that could not be read"):
            form.set(unread=unread[:0])
    caption(
        "For every run that does not give its own. Air conditions stand in for a buoyancy factor."
    )
    shared = _shared(form)
    names = [*runs, *[_typed_name(form)] * bool(form.rows("pulses"))]
    if form.rows("left_out"):
        caption("Readings left out. Delete a row to fit its reading again.")
        fields = (
            Field("run", "Run", choices=names),
            Field("point", "Point"),
            Field("reason", "Reason"),
        )
        for row in form.table("left_out", fields):
            point, reason = as_typed(row["point"]).strip(), as_typed(row["reason"]).strip()
            if row["run"] not in names or not point.isdecimal() or not reason:
                form.problems.append(Problem("A reading left out needs its run, point and reason."))
                continue
            entries = own.setdefault(row["run"], {}).setdefault("left_out", [])
            entries.append({"point": int(point), "reason": reason})
    return {"runs": {name: each for name, each in own.items() if each}, "all_runs": shared}


def _shared(form: Form) -> dict[str, Any]:
    shared: dict[str, Any] = {}
    columns = st.columns(5)
    with columns[0]:
        held = form.get("all_analyte") or ""
        names = {"": "(as each run says)"} | {
            name: name for name in (*coulometry.ANALYTES, held) if name
        }
        shared["analyte"] = form.choice("all_analyte", "Analyte", names)
    for i, key in enumerate([*_NUMBERS, *list(_WORDS)[1:]], 1):
        with columns[i % len(columns)]:
            if key in _NUMBERS:
                shared[key] = form.number(f"all_{key}", _NUMBERS[key][0], unit=_NUMBERS[key][1])
            else:
                shared[key] = form.text(f"all_{key}", _WORDS[key])
    return shared


def _changes(form: Form, row: dict[str, Any], run: Run) -> dict[str, Any]:
    """What a row of the table says that the run's file does not."""
    changes: dict[str, Any] = {}
    for field in _RUN_FIELDS[1:]:
        key, text = field.name, as_typed(row.get(field.name)).strip()
        if not text or text == as_typed(getattr(run, key, "")):
            continue
        try:
            if key.endswith("_points"):
                if not (ends := re.fullmatch(r"(\d{1,9}) *(?:-|–|to) *(\d{1,9})", text)):
                    raise InputError(f"found “{text}”, but a range such as 12-25 is needed.")
                changes[key] = int(ends[1]), int(ends[2])
            else:
                changes[key] = parse_number(text) if key in _NUMBERS else text
        except InputError as error:
            form.problems.append(Problem(str(error), run.name, column=field.label))
    return changes


def _typed_name(form: Form) -> str:
    """A job that is opened may hold a run that was typed before."""
    taken = {run.name for run in form.get("runs", ())}
    names = ("Typed run", *(f"Typed run {n + 2}" for n in range(len(taken))))
    return next(name for name in names if name not in taken)


def draw_typed(form: Form) -> None:
    """The table for a run that is typed or pasted."""
    caption("One row for each pulse, with the reading after it. Give the masses under Runs.")
    form.table("pulses", _PULSE_FIELDS)


def recorded(form: Form, options: ReadOptions) -> tuple[list[Run], tuple[str, ...]]:
    """The runs that were opened and the one that was typed, with the reader's remarks."""
    runs, rows = list(form.get("runs", ())), form.rows("pulses")
    filled = [f for f in _PULSE_FIELDS if any(as_typed(row.get(f.name)).strip() for row in rows)]
    if (table := form.source("pulses", filled, _typed_name(form))) is None:
        return runs, ()
    typed = coulometry.read(table, options=options)
    return [*runs, *typed.runs], typed.input_warnings


def controls(form: Form, result: CoulometryResult, name: str) -> None:
    """Beside a run's charts: leave a reading out, or choose the points of a window."""
    chosen = next(run for run in result.runs if run.name == name)
    if chosen.run is None or chosen.run.status != "finished":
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
