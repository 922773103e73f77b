"""The coordinator's side of the submission page."""

import io
import re
import zipfile
from collections.abc import Sequence

import streamlit as st

from metro import InputError, submission
from metro.files import ReadOptions, Source, parse_number
from metro.submission import SubmissionJob, _layout
from metro.submission._job import Form as FormName
from metro.submission._values import read_typed
from metro_app.pages.framework import exports, questions, render
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.submission import _fields
from reports.submission import named_workbooks, workbook

FORMS: dict[FormName, str] = {"assay": "Assay", "pH": "pH"}
_DISPATCH = (
    Field("lab", "Acronym"),
    Field("institute", "Institute"),
    Field("bottle", "Bottle number"),
    Field("mass", "Mass at dispatch / g", "For the pH form"),
)


def draw() -> None:
    """The fields of a blank form, and its downloads."""
    form = Form("blank form")
    name = form.choice("form", "Blank form for", FORMS, radio=True)
    # Each kind has its own entries, so that a unit or a quantity does not stray into the other.
    request = Form(f"blank form:{name}")
    if not request.state.values:
        request.set(**submission.blank(name).model_dump(include={"quantity", "unit"}))
    entries = _layout.TABS[name][0].sections[0].entries
    _fields.fields(request, entries)
    asked = optional = ""
    if name == "pH":
        left, right = st.columns(2)
        with left:
            asked = request.text("asked", "Temperatures / °C", "15; 25; 37")
        with right:
            optional = request.text("optional", "Optional temperatures / °C", placeholder="5; 50")
    render.caption("For a form of their own, list the participants, with a row for each bottle.")
    upload = st.file_uploader("A table of lab, institute, bottle and mass; or type it below")
    if not upload:
        form.table("dispatch", _DISPATCH)
    answers = f"blank form:answers:{upload.file_id if upload else ''}"
    options = st.session_state.get(answers, ReadOptions())
    try:
        typed = read_typed(name, {e.key: request.get(e.key) for e in entries}, options)
        job = submission.blank(
            name,
            temperatures=_temperatures(asked),
            optional_temperatures=_temperatures(optional),
            **typed.model_dump(include={entry.key for entry in entries}),
        )
        # Under an empty column of numbers, a row with only an acronym would be taken for a note.
        weighed = any(row.get("mass") for row in form.rows("dispatch"))
        dispatch = form.source("dispatch", _DISPATCH if weighed else _DISPATCH[:-1], "Participants")
        dispatch = Source(upload.name, upload.getvalue()) if upload else dispatch
        own = submission.addressed(job, dispatch, options) if dispatch else []
    except InputError as error:
        if answered := questions.refuse(error, options, "blank form"):
            st.session_state[answers] = answered
            st.rerun()
        return
    for warning in own[0].input_warnings if own else ():
        render.note(warning, "warning")
    with st.container(horizontal=True):
        exports.download("Blank form", lambda: workbook(job), f"{job.comparison} form.xlsx")
        if own:
            name_of_all = f"{job.comparison} forms.zip"
            exports.download("A form for each participant", lambda: _zipped(own), name_of_all)


def _temperatures(text: str) -> list[float]:
    try:
        return [parse_number(word) for word in re.split(r", |[;\s]+", text) if word]
    except InputError as error:
        raise InputError(f"Temperatures, with semicolons between them: {error}") from None


def _zipped(forms: Sequence[SubmissionJob]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name, data in named_workbooks(forms).items():
            archive.writestr(name, data)
    return output.getvalue()
