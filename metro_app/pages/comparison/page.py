"""The key comparison page."""

from typing import Any

import streamlit as st

from metro import InputError, comparison
from metro.comparison import ComparisonJob, Outcome
from metro.comparison.input_files import describes
from metro.files import ReadOptions, Source, recording
from metro.files.reading import readings
from metro.submission import SubmissionJob, is_submission
from metro_app.pages.comparison import (
    _opening,
    _report_text,
    _results_table,
    _statistics,
    background,
)
from metro_app.pages.framework import exports
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.workbench import Workbench
from reports.comparison import coordinator

_TEMPLATE = [["measurand", "lab", "value", "u", "U", "k", "dof", "unit", "include", "note"]]
_TABS = ("Results", "Statistics", "Design", "Report", "Sections", "Sample", "Earlier comparison")
_WHOLE = ("submissions", "homogeneity", "stability")  # jobs that the form holds as they are
_KEPT_ON_JOINING = ("adding", "by code", "key", "own")


def show() -> None:
    """Draw the page."""
    bench = Workbench("comparison")
    page = _Page(bench)
    form, settings = bench.form, page.settings
    bench.intake(
        page.read,
        page.fill,
        receive=page.receive,
        template=_TEMPLATE,
        hint="tables of results, submission workbooks, NIST's .ncb files, or a saved job",
        adding=lambda: page.joins,
        can_add=True,
    )
    with bench.inputs():
        if form.is_drawing:  # so that a tick is quick while the fold is shut
            _tabs(page)

    evaluation = bench.evaluate(page.gather, finish=lambda job: background.finish(form, job))
    if evaluation is None and form.rows("entries") and (job := background.named_job()):
        _statistics.offer_estimators(settings, job)

    def buttons() -> None:
        background.key_button(form)
        warnings = evaluation.result.warnings if evaluation else ()
        if any(warning.code == "comparison.link-not-used" for warning in warnings):
            st.button("Evaluate as a link", on_click=settings.put, args=("link", True))

    def beside(measurand: str) -> None:
        assert isinstance(bench.job, ComparisonJob)
        if not form.get("by code"):  # a tick would put the coded rows in place of the form's
            _results_table.ticks(form, bench.job, measurand)
        _statistics.view_buttons(settings, bench.job)

    bench.report(evaluation, buttons=buttons, beside=beside)
    if evaluation and isinstance(outcome := evaluation.result, Outcome):
        with st.container(horizontal=True):
            label = "Note for the coordinator"
            exports.report_buttons(lambda: coordinator.note(outcome), "note", label, "note")


def _tabs(page: "_Page") -> None:
    bench, form, settings = page.bench, page.form, page.settings
    tabs = st.tabs(_TABS)
    with tabs[0]:
        _results_table.draw(form)
    with tabs[1]:
        _statistics.draw(settings, page.measurands)
    with tabs[2]:
        _statistics.designs(settings)
        background.drift(settings)
    with tabs[3]:
        settings.row("title", "stage", "coordinator", "quantity", "confidential", columns=3)
        settings.field("hftls")
        settings.group("scope", columns=6)
        background.codes(settings)
    with tabs[4]:
        _report_text.draw(settings)
    with tabs[5]:
        background.sample(bench, settings)
    with tabs[6]:
        background.earlier(bench, settings)


class _Page:
    """The way from a job to the form, and back."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.form, self.joins = bench, bench.form, False
        self.settings = SettingsForm(self.form, ComparisonJob, own=("entries", "earlier", *_WHOLE))
        self._kept: dict[str, Any] = {}

    def gather(self) -> ComparisonJob | None:
        """The job in the form; None while it has no results."""
        return self._job() if self.form.rows("entries") else None

    def measurands(self) -> list[str]:
        """The names of the measurands, as the reader finds them in the table."""
        try:
            return list(self._results().measurands()) or [""]
        except InputError:  # the evaluation shows it
            return []

    def read(self, sources: list[Source], options: ReadOptions) -> ComparisonJob:
        """Open files in place of the form's results, or beside them."""
        form = self.form
        adds = self.bench.adds or form.get("adding") or all(map(is_submission, sources))
        if adds and form.rows("entries") and not any(map(describes, sources)):
            with recording(), readings():  # the form's table is not one of the opened files
                held = self._job()
            before = background.named_job() or held
            held = held.replace(simulated=before.simulated, input_warnings=before.input_warnings)
            job = _opening.read(sources, options, held)
            self.joins = True
            self._kept = {name: form.get(name) for name in _KEPT_ON_JOINING if form.holds(name)}
            return job
        job = _opening.read(sources, options)
        # One's own submission, sent from its page, stays when the others' are opened.
        kinds = {each.form for each in job.submissions}
        own = [e for e in form.get("own", ()) if e in form.get("submissions") and e.form in kinds]
        if own and not job.coded:
            self.joins = True
            return comparison.with_submissions(job, *own)
        return job

    def fill(self, form: Form, job: ComparisonJob) -> None:
        """Show a job."""
        self.settings.fill(job)
        _results_table.fill(form, job.entries)
        form.set(**self._kept, **{name: getattr(job, name) for name in _WHOLE})
        form.set(earlier=[each.model_dump() for each in job.earlier])

    def receive(self, form: Form, incoming: Incoming) -> None:
        """Add what another page sent."""
        self.fill(form, incoming.into(self._job()))
        if isinstance(incoming.evaluation.job, SubmissionJob):
            form.set(own=(incoming.evaluation.job,))

    def _results(self) -> ComparisonJob:
        table = self.form.source("entries", _results_table.FIELDS, "Results")
        if table is None:
            return ComparisonJob(entries=())
        return comparison.read(table, options=self.bench.reading)

    def _job(self) -> ComparisonJob:
        form, results = self.form, self._results()
        return self.settings.gather(
            entries=results.entries,
            earlier=background.earlier_results(self.bench),
            **{name: form.get(name) for name in _WHOLE if form.get(name)},
            simulated=form.get("simulated", False),
            input_warnings=(*results.input_warnings, *form.get("warnings", ())),
        )
