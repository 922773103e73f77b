"""The fields of a submission, drawn from the same description as its workbook."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import streamlit as st

from metro.files import ReadOptions
from metro.settings import settings_of
from metro.submission import SubmissionJob, layout
from metro.submission.blank_forms import is_blank
from metro.submission.cell_values import read_typed
from metro.submission.layout import Entry, Grid, Tab
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, as_typed
from metro_app.pages.framework.settings_form import SettingsForm

_TABLES = {key for name in layout.TABS for key in layout.grids(name)}
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,20})(\.\d+)?([eE][+-]?\d\d?)?")


def settings(form: Form) -> SettingsForm[SubmissionJob]:
    """The labelled entries. The tables are read as the cells of a workbook are."""
    return SettingsForm(form, SubmissionJob, own=(*_TABLES, "raw"))


def fill(form: Form, job: SubmissionJob) -> None:
    """Put a job into the fields."""
    settings(form).fill(job)
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(map(as_typed, r) for r in job.raw)
    shown = job.model_dump(include=_TABLES) | {"raw": text.getvalue()}
    form.set(**shown, opened=job, shown=shown, simulated=job.simulated)


def gather(form: Form, options: ReadOptions) -> SubmissionJob | None:
    """The job that the fields hold, or None while they are empty."""
    values, opened = settings(form).values(), form.get("opened") or SubmissionJob()
    name = values.get("form", "assay")
    keys = [*layout.grids(name), "raw"]
    for key in layout.only_on_other_form(name):  # left from before a change of the kind of form
        if name != opened.form or values.get(key) != getattr(opened, key, None):
            values.pop(key, None)
    shown = form.get("shown", {})
    edited = {key: form.get(key) for key in keys if form.get(key) != shown.get(key)}
    unit = values.get("unit", "")
    typed = read_typed(name, {"unit": unit, **edited}, options)
    values |= {key: getattr(typed if key in edited else opened, key) for key in keys}
    if "raw" in edited:
        values["raw"] = _cells(edited["raw"])
    if "results" in edited:  # what a workbook showed was about its own results
        values |= {"stated_mean": None, "stated_sd": None}
    values |= {"simulated": form.get("simulated", False), "input_warnings": typed.input_warnings}
    job = SubmissionJob.parse(values)
    return None if job == SubmissionJob(form=name) else job


def _cells(text: str) -> list[list[float | str]]:
    lines = csv.reader(io.StringIO(text, newline=""), "excel-tab")
    return [[float(c) if _NUMBER.fullmatch(c) else c for c in row] for row in lines if any(row)]


def draw(form: Form) -> None:
    """One sheet of the form at a time."""
    entered = settings(form)
    first, *others = layout.TABS[entered.value("form")]
    request, *own = first.sections
    tabs = [Tab(first.name, tuple(own), first.grid), *others, Tab("Comparison", (request,))]
    chosen = form.choice("sheet", "Sheet", {tab.name: tab.name for tab in tabs}, radio=True)
    tab = next(tab for tab in tabs if tab.name == chosen)
    for section in tab.sections:
        fields(form, [entry for entry in section.entries if not entry.computed])
    if tab.grid:
        _table(form, tab.grid, entered.value("unit"))
    if tab.name == "Equation":
        form.text("raw", "Raw data", lines=8, help="Paste cells from a spreadsheet, with headers.")


def fields(form: Form, entries: Sequence[Entry]) -> None:
    """Labelled entries: the short ones three in a row, and then the long ones two in a row."""
    short = [entry for entry in entries if entry.kind != "prose"]
    long = [entry for entry in entries if entry.kind == "prose"]
    for group, width in ((short, 3), (long, 2)):
        for start in range(0, len(group), width):
            columns = st.columns(width, vertical_alignment="bottom")
            for column, entry in zip(columns, group[start : start + width], strict=False):
                with column:
                    _field(form, entry)


def _field(form: Form, entry: Entry) -> None:
    entered, declared = settings(form), settings_of(SubmissionJob)[entry.key]
    if entry.key == "simulated":
        form.tick(entry.key, entry.label, help=declared.description)
        return
    look: dict[str, Any] = {}
    opened = form.get("opened")
    if entry.choices:
        look["choices"] = {choice: declared.choices[choice] for choice in entry.choices}
    elif entry.kind == "date":
        look["placeholder"] = "year-month-day"
    elif entry.unit == layout.RESULT_UNIT:
        look["unit"] = entered.value("unit")
    elif entry.key == "unit" and opened and opened.unit and not is_blank(opened):
        look = {"disabled": True, "help": "Another unit would not convert the results."}
    entered.field(entry.key, **look)


def _table(form: Form, grid: Grid, unit: str) -> None:
    columns = [
        Field(
            entry.key,
            entry.heading(unit),
            tick=False if entry.kind == "flag" else None,
            choices=entry.choices,
        )
        for entry in grid.columns
        if not entry.computed
    ]
    render.caption(f"{grid.title}. {grid.hint}")
    form.table(grid.key, columns)
