"""The submission page: a participant's workbook, and the coordinator's blank form."""

from typing import Any

import streamlit as st

from metro import InputError, submission
from metro.files import ReadOptions, Source
from metro.submission import SubmissionJob, blank_forms
from metro.submission.transfers import by_name, is_for_ph
from metro_app.pages.framework import picker
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.submission import _blank_form, _fields


def show() -> None:
    """Draw the page."""
    bench = Workbench("submission")
    form = bench.form
    kept: dict[str, Any] = {}

    def read(sources: list[Source], options: ReadOptions) -> SubmissionJob:
        if len(sources) > 1:
            raise InputError("Open one workbook here. Import several on the page Key comparison.")
        job, held = submission.read(sources[0], options), bench.job
        if isinstance(held, SubmissionJob) and blank_forms.joins(job, held):
            job = blank_forms.moved_to_form(held, job)
            kept.update(form.state.values)
        return job

    def fill(form: Form, job: SubmissionJob) -> None:
        form.set(**kept)
        _fields.fill(form, job)

    bench.intake(
        read,
        fill,
        receive=lambda form, incoming: _receive(form, incoming, bench.reading),
        hint="the coordinator's form, a filled one, or a saved job",
        adding=lambda: bool(kept),
    )
    with st.expander("For the coordinator: issue a blank form", icon=":material/description:"):
        _blank_form.draw()
    with bench.inputs("The form", folded=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            _fields.settings(form).field("form", radio=True)
            _estimates(bench)
            picker.take(bench)
        _fields.draw(form)
    evaluation = bench.evaluate(lambda: _fields.gather(form, bench.reading))
    bench.report(evaluation)


def _receive(form: Form, incoming: Incoming, options: ReadOptions) -> None:
    earlier, _ = form.get("received", (None, ()))
    if incoming.evaluation is earlier:
        incoming.answers.setdefault("estimate", form.get("estimate"))
    _fields.fill(form, incoming.into(_fields.gather(form, options)))
    offered = incoming.evaluation.result.measured()  # type: ignore[attr-defined]
    names = list(by_name(offered))
    form.set(
        received=(incoming.evaluation, () if is_for_ph(offered) else names),
        estimate=incoming.answers.get("estimate") or names[0],
    )


def _estimates(bench: Workbench) -> None:
    """Where an evaluation gave several results, such as one for each model, the one to submit."""
    evaluation, names = bench.form.get("received", (None, ()))
    if len(names) > 1:
        bench.form.choice(
            "estimate",
            "Result to submit",
            {name: name for name in names},
            width=520,
            on_change=lambda: bench.add(evaluation),
        )
