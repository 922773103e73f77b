"""The fields of a submission, drawn from the same description as its workbook."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import streamlit as st

from metro.files import ReadOptions
from metro.submission import SubmissionJob, _layout
from metro.submission._job import Form as FormName
from metro.submission._layout import Entry, Grid, Tab
from metro.submission._values import read_typed
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Field, Form, as_typed

_DEFAULTS = {
    "u": "the total of the budget",
    "U": "k times u",
    "value": "the mean",
    "dof": "infinite",
}
_NUMBER = re.compile(r"-?(0|[1-9]\d{0,20})(\.\d+)?([eE][+-]?\d\d?)?")


def fill(form: Form, job: SubmissionJob) -> None:
    """Put a job into the fields."""
    text = io.StringIO()
    csv.writer(text, "excel-tab", lineterminator="\n").writerows(map(as_typed, r) for r in job.raw)
    form.set(**job.model_dump(exclude={"raw"}), raw=text.getvalue())


def gather(form: Form, options: ReadOptions) -> SubmissionJob | None:
    """The job that the fields hold, or None while they are empty."""
    name: FormName = form.get("form", "assay")
    keys = [*_layout.entries(name), "raw"]
    values: dict[str, Any] = {key: form.get(key) for key in keys}
    if not any(values.values()) and not any(map(form.rows, _layout.grids(name))):
        return None
    values |= {key: form.get(key) for key in _layout.grids(name)}
    lines = csv.reader(io.StringIO(values["raw"] or "", newline=""), "excel-tab")
    values["raw"] = [[float(c) if _NUMBER.fullmatch(c) else c for c in r] for r in lines if any(r)]
    return read_typed(name, values, options)


def draw(form: Form) -> None:
    """One sheet of the form at a time."""
    name: FormName = form.get("form", "assay")
    first, *others = _layout.TABS[name]
    request, *own = first.sections
    tabs = [Tab(first.name, tuple(own), first.grid), *others, Tab("Comparison", (request,))]
    chosen = form.choice("sheet", "Sheet", {tab.name: tab.name for tab in tabs}, radio=True)
    tab = next(tab for tab in tabs if tab.name == chosen)
    unit = form.get("unit") or ""
    for section in tab.sections:
        fields(form, [entry for entry in section.entries if not entry.computed], unit)
    if tab.grid:
        _table(form, tab.grid, unit)
    if tab.name == "Equation":
        form.text("raw", "Raw data", lines=8, help="Paste cells from a spreadsheet, with headers.")


def fields(form: Form, entries: Sequence[Entry], unit: str = "") -> None:
    """Labelled entries: the short ones three abreast, and then the long ones two."""
    short = [entry for entry in entries if entry.kind != "prose"]
    long = [entry for entry in entries if entry.kind == "prose"]
    for group, width in ((short, 3), (long, 2)):
        for start in range(0, len(group), width):
            columns = st.columns(width, vertical_alignment="bottom")
            for column, entry in zip(columns, group[start : start + width], strict=False):
                with column:
                    _field(form, entry, unit)


def _field(form: Form, entry: Entry, unit: str) -> None:
    label, hint = entry.heading(unit), entry.hint * (entry.key not in _DEFAULTS)
    if entry.kind == "flag":
        form.tick(entry.key, label, help=hint)
    elif entry.kind == "choice":
        options = {"": ""} | {each: each[0].upper() + each[1:] for each in entry.choices}
        form.choice(entry.key, label, options, help=hint)
    elif entry.kind == "date":
        form.text(entry.key, label, placeholder="year-month-day")
    else:
        look: dict[str, Any] = {"help": hint, "placeholder": _DEFAULTS.get(entry.key)}
        form.text(entry.key, label, lines=2 if entry.kind == "prose" else 1, **look)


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
