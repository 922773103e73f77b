"""The frame of a page that evaluates: open, answer, form, report.

::

    def show() -> None:
        bench = Workbench("density")
        settings = SettingsForm(bench.form, DensityJob)
        bench.intake(density.read, lambda form, job: settings.fill(job))
        with bench.inputs():
            settings.group()
        bench.report(bench.evaluate(settings.gather))
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import streamlit as st

from metro import InputError
from metro.files import ReadOptions
from metro.job import Job
from metro.notices import unique
from metro_app import records
from metro_app.evaluation import Evaluation, evaluate
from metro_app.methods import receivers
from metro_app.pages.framework import exports, first_screen, navigation, questions, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.intake import Filler, Intake, Reader, Receiver
from metro_app.pages.framework.work_state import Origin, WorkState

__all__ = ["Origin", "Workbench"]  # drafts of release 0.2 name Origin here


class Workbench:
    """One page's work. Making it draws the title."""

    def __init__(self, page: str) -> None:
        self.page, self.form = page, Form(page)
        restored = WorkState(**st.session_state.pop(f"restored:{page}", {}))
        self._state: WorkState = st.session_state.setdefault(f"bench:{page}", restored)
        navigation.title(page)
        self._opening, self._progress, self._answer = (st.container() for _ in range(3))

    @property
    def reading(self) -> ReadOptions:
        """The user's answers to questions about the form's tables, to pass to their reader."""
        return self._state.form_options

    @property
    def job(self) -> Job | None:
        """The job that the form last gave, if it gave one."""
        return self._state.evaluation.job if self._state.evaluation else None

    @property
    def adds(self) -> bool:
        """Whether the user has asked for the files being read to be added to :attr:`job`."""
        return bool(self._state.waiting and self._state.waiting.adds)

    def intake(
        self,
        read: Reader,
        fill: Filler,
        *,
        receive: Receiver | None = None,
        template: Sequence[Sequence[object]] = (),
        hint: str = "CSV, text or a workbook, or a saved job",
        adding: bool | Callable[[], bool] = False,
        can_add: bool = False,
    ) -> None:
        """Draw the upload field, the examples and the template, and take in whatever has come.

        ``read(files, options)`` makes a job of uploads, pastes and examples; a saved job needs no
        reading. ``fill(form, job)`` puts that job into the cleared form. ``receive(form,
        incoming)`` adds another method's result to the form. ``template`` is the rows of a
        blank table. Say ``adding`` if ``read`` joins the files to :attr:`job`, so that its origins
        are kept; a function is asked after the reading. Say ``can_add`` if ``read`` obeys
        :attr:`adds`.
        """
        is_adding = adding if callable(adding) else lambda: adding
        intake = Intake(self.form, self._state, read, fill, receive, is_adding, can_add)
        with self._opening:
            intake.draw(template, hint)

    def inputs(self, label: str = "Data and settings", *, folded: bool | None = None) -> Any:
        """The container for the form. By default it starts folded when a file has been opened."""
        folded = bool(self._state.origin.label) if folded is None else folded
        return self.form.fold(label, folded=folded, icon=":material/edit:")

    def evaluate(
        self,
        gather: Callable[[], Job | None],
        run: Callable[[Any], Any] | None = None,
        *,
        finish: Callable[[Any], Job] = lambda job: job,
    ) -> Evaluation | None:
        """Evaluate the job that ``gather`` makes of the form, or show why there is none.

        ``gather`` returns None for a form that is still empty. ``run(job)`` stands in for the
        method's own ``evaluate``, to show progress. ``finish(job)`` makes a last change, once the
        job has its origin's warnings. An unchanged job is not evaluated again.
        """
        evaluation, state = self._evaluated(gather, run, finish), self._state
        if state.next_files:
            state.waiting, state.next_files = state.next_files, None
            st.rerun()
        return evaluation

    def _evaluated(
        self,
        gather: Callable[[], Job | None],
        run: Callable[[Any], Any] | None,
        finish: Callable[[Any], Job],
    ) -> Evaluation | None:
        state, origin = self._state, self._state.origin
        with self._answer:
            try:
                try:
                    job = gather()
                except InputError:
                    self.form.check()  # a mistyped number explains whatever followed from it
                    raise
                if job is None:
                    state.evaluation = None
                    return None
                self.form.check()
                warnings = unique(origin.warnings, job.input_warnings)
                simulated = origin.simulated or job.simulated
                inherited = {"simulated": simulated, "input_warnings": warnings}
                job = finish(job.model_copy(update=inherited))
                if not state.evaluation or state.evaluation.job.to_dict() != job.to_dict():
                    with self._progress, st.spinner("Evaluating…", show_time=True):
                        state.evaluation = self._saved_as(job) or Evaluation(
                            job,
                            run(job) if run else evaluate(job).result,
                            origin.raw,
                            origin.parents,
                        )
            except InputError as error:
                if answered := questions.refuse(error, state.form_options, f"{self.page}:form"):
                    state.form_options = answered
                    st.rerun()
                if self.form.has_open_fold and error.problems:
                    first = error.problems[0]
                    first_screen.corner_text(first.form_message or str(first), "bad")
                return None
        return state.evaluation

    def report(
        self,
        evaluation: Evaluation | None,
        *,
        can_continue: bool = True,
        buttons: Callable[[], None] | None = None,
        beside: Callable[[str], None] | None = None,
    ) -> None:
        """Draw the document: its answer and main chart above the form, and the rest below.

        Unless ``can_continue`` is false, a button leads to each method that can take the result.
        ``buttons`` draws the page's own buttons beside the downloads, and ``beside(title)``
        its controls for one part.
        """
        if evaluation is None:
            return
        document = evaluation.document
        with self._answer:
            # The buttons stand first, so that they stay put while the answer changes its height.
            next_steps = receivers(evaluation.job.kind) if can_continue else []
            self._state.record = exports.buttons(evaluation, next_steps, buttons)
            draw_the_rest = first_screen.draw(document, self.page, beside)
        draw_the_rest()
        if self.form.has_open_fold:
            first_screen.corner(document)

    def prompt(self, text: str) -> None:
        """Say, where the answer will stand, what it waits for."""
        with self._answer:
            render.note(text)

    def add(self, evaluation: Evaluation) -> None:
        """Take another method's result into the form at the next redraw."""
        self._state.expect(Incoming(evaluation, self.page))

    def _saved_as(self, job: Job) -> Evaluation | None:
        """After a reload, work that was saved is still that record."""
        state = self._state
        if state.evaluation is None and state.record:
            with suppress(InputError):  # such as after a restore of the records
                if records.contents(state.record).job == job.to_dict():
                    saved = records.reopen(state.record)
                    return saved if saved.job.to_dict() == job.to_dict() else None
        return None
