"""The coordinator's side of the submission page."""

import io
import re
import zipfile
from collections.abc import Sequence

import streamlit as st

from metro import InputError, submission
from metro.files import ReadOptions, Source, parse_number
from metro.settings import settings_of
from metro.submission import SubmissionJob, layout
from metro_app.pages.framework import exports, questions, render
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.submission import _fields
from reports.submission import named_workbooks, workbook

_DISPATCH = (
    Field("lab", "Acronym"),
    Field("institute", "Institute"),
    Field("bottle", "Bottle number"),
    Field("mass", "Mass at dispatch / g", "For the pH form"),
)


def draw() -> None:
    """The fields of a blank form, and its downloads."""
    form = Form("blank form")
    name = form.choice(
        "form", "Blank form for", settings_of(SubmissionJob)["form"].choices, radio=True
    )
    # Each kind has its own entries, so that a unit or a quantity does not stray into the other.
    request = Form(f"blank form:{name}")
    if not request.state.values:
        _fields.settings(request).fill(submission.blank(name))
    _fields.fields(request, layout.TABS[name][0].sections[0].entries)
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
        job = submission.blank(
            **_fields.settings(request).values(),
            temperatures=_temperatures(asked),
            optional_temperatures=_temperatures(optional),
        )
        dispatch = form.source("dispatch", _DISPATCH, "Participants")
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
