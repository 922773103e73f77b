"""The submission page: a participant's workbook, and the coordinator's blank form."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from metro import InputError, submission
from metro.files import ReadOptions, Source
from metro.measured import Measured
from metro.submission import SubmissionJob, _fill, _issue
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import picker, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.submission import _blank_form, _fields

_SOURCES = ("coulometry", "validation", "purity", "budget", "harned", "differential", "acidity")


def show() -> None:
    """Draw the page."""
    bench = Workbench("submission")
    form = bench.form
    kept: dict[str, Any] = {}

    def read(sources: list[Source], options: ReadOptions) -> SubmissionJob:
        if len(sources) > 1:
            raise InputError(
                "Open one workbook here. A pile of them goes on the page Key comparison."
            )
        job, held = submission.read(sources[0], options), bench.job
        if _issue.is_blank(job) and isinstance(held, SubmissionJob) and not _issue.is_blank(held):
            job = _issue.transfer(held, job)
            kept.update(form.state.values)
        return job

    def fill(form: Form, job: SubmissionJob) -> None:
        form.set(**kept)
        _fields.fill(form, job)

    bench.intake(
        read,
        fill,
        receive=lambda form, incoming: _receive(form, incoming.evaluation),
        hint="the coordinator's form, a filled one, or a saved job",
        adding=lambda: bool(kept),
    )
    with st.expander("For the coordinator: issue a blank form", icon=":material/description:"):
        _blank_form.draw()
    with bench.inputs("The form", folded=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            form.choice("form", "Kind of form", _blank_form.FORMS, radio=True)
            _estimates(form)
            picker.take(bench, _SOURCES)
        _fields.draw(form)
    evaluation = bench.evaluate(lambda: _fields.gather(form, bench.reading))
    bench.report(evaluation)


def _receive(form: Form, evaluation: Evaluation) -> None:
    offered = evaluation.result.measured()  # type: ignore[attr-defined]
    _put(form, offered)
    form.set(offered=offered if _fill.form_for(offered) == "assay" else (), estimate=0, submitted=0)


def _put(form: Form, measured: Sequence[Measured]) -> None:
    held = _fields.gather(form, ReadOptions())
    _fields.fill(form, submission.fill(measured, held))


def _estimates(form: Form) -> None:
    """Where an evaluation gave several results, such as one for each model, the one to submit."""
    offered: Sequence[Measured] = form.get("offered", ())
    if len(offered) < 2:
        return
    names = {i: ", ".join(filter(None, (m.measurand, m.method))) for i, m in enumerate(offered)}
    chosen = form.choice("estimate", "Result to submit", names, width=380)
    if chosen != form.get("submitted", 0):
        try:
            _put(form, [offered[chosen]])
        except InputError as error:
            render.error(error)
        else:
            form.set(submitted=chosen)
