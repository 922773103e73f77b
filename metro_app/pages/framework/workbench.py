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

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from metro import InputError, Notice, Question, files
from metro.files import ReadOptions, Source
from metro.files.carried import carries_job
from metro.files.reading import Reading, readings
from metro.job import Job
from metro.notices import unique
from metro_app import transfers
from metro_app.evaluation import Evaluation, evaluate
from metro_app.methods import METHODS, job_from_dict, receivers
from metro_app.pages.framework import (
    exports,
    first_screen,
    navigation,
    questions,
    reading_view,
    render,
)
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from reference_data import Example, examples

Reader = Callable[[list[Source], ReadOptions], Job]
Filler = Callable[[Form, Any], None]
Receiver = Callable[[Form, Incoming], None]
_UNDO = "Back to the form before the last opening or clearing. Press it again to return."


@dataclass
class Origin:
    """Where the form's data came from. It passes to every job that is gathered from the form."""

    label: str = ""
    raw: tuple[Source, ...] = ()
    parents: tuple[Evaluation | int, ...] = ()
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()


@dataclass
class _Opened:
    """The files that were opened last, with all that is needed to read them in another way."""

    sources: list[Source]
    options: ReadOptions
    readings: list[Reading]
    example: Example | None
    added_to: tuple[dict[str, Any], Origin, Evaluation | None] | None


@dataclass
class _State:
    origin: Origin = field(default_factory=Origin)
    evaluation: Evaluation | None = None
    waiting: list[Source] = field(default_factory=list)
    """Files that were pasted or handed over, and could not be read yet."""
    example: Example | None = None
    file_options: ReadOptions = field(default_factory=ReadOptions)
    form_options: ReadOptions = field(default_factory=ReadOptions)
    incoming: Incoming | None = None
    """A result from another page that waits for an answer, or that was the last to be taken."""
    opened: _Opened | None = None
    uploads: int = 0
    previous: tuple[dict[str, Any], Origin] | None = None

    @property
    def drafted(self) -> dict[str, Any]:
        """What a draft keeps, beside the form's values."""
        return {"origin": self.origin, "form_options": self.form_options}


class Workbench:
    """One page's work. Making it draws the title."""

    def __init__(self, page: str) -> None:
        self.page, self.form = page, Form(page)
        restored = _State(**st.session_state.pop(f"restored:{page}", {}))
        self._state: _State = st.session_state.setdefault(f"bench:{page}", restored)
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

    def intake(
        self,
        read: Reader,
        fill: Filler,
        *,
        receive: Receiver | None = None,
        template: Sequence[Sequence[object]] = (),
        hint: str = "CSV, text or a workbook, or a saved job",
        adding: bool | Callable[[], bool] = False,
    ) -> None:
        """Draw the upload field, the examples and the template, and take in whatever has come.

        ``read(files, options)`` makes a job of uploads, pastes and examples; a saved job needs no
        reading. ``fill(form, job)`` puts that job into the cleared form. ``receive(form,
        incoming)`` adds another method's result to the form. ``template`` is the rows of a
        blank table. Say ``adding`` if ``read`` joins the files to :attr:`job`, so that its origins
        are kept; a function is asked after the reading.
        """
        state = self._state
        with self._opening:
            cargo = navigation.arrival(self.page)
            key = f"{self.page}:upload:{state.uploads}"
            with st.container(horizontal=True, vertical_alignment="center"):
                uploads = st.file_uploader(
                    "Files", accept_multiple_files=True, key=key, label_visibility="collapsed",
                    on_change=self._wait_for, args=([],),
                )  # fmt: skip
                cargo = self._choices(template) or cargo
            if isinstance(cargo, Evaluation):
                self._take(cargo, fill)
            elif cargo:
                self._wait_for(cargo)
            sources = state.waiting or [Source(each.name, each.getvalue()) for each in uploads]
            if sources:
                self._open(sources, read, fill, adding if callable(adding) else lambda: adding)
            render.caption(state.origin.label or f"Drop files above: {hint}. Or type below.")
            if state.opened and not sources:
                self._show_reading(state.opened)
            if state.incoming and receive:
                self._receive(state.incoming, receive)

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
                        result = run(job) if run else evaluate(job).result
                    state.evaluation = Evaluation(job, result, origin.raw, origin.parents)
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
            exports.buttons(evaluation, next_steps, buttons)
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
        self._state.incoming = Incoming(evaluation, self.page)

    def _receive(self, incoming: Incoming, receive: Receiver) -> None:
        """Add a result to the form, or ask what that needs; then show what went where."""
        if incoming.transfer:
            with st.expander("What was received", expanded=bool(incoming.transfer.left_over)):
                render.blocks(transfers.summary(incoming.transfer), f"{self.page}:received")
            return
        before, evaluation = self._snapshot(), incoming.evaluation
        try:
            receive(self.form, incoming)
        except InputError as error:
            incoming.transfer = None
            if self.form.state.values != before[0]:
                self.form.clear(before[0])
            render.error(error)
            if isinstance(error, Question) and questions.answer(error, incoming.answers, self.page):
                st.rerun()
            if st.button("Do not use this result"):
                self._state.incoming = None
                st.rerun()
            return
        old = self._state.origin
        origin = replace(
            old,
            label=f"{old.label} Added: {evaluation.document.title}.".strip(),
            simulated=old.simulated or evaluation.job.simulated,
            parents=(*(parent for parent in old.parents if parent is not evaluation), evaluation),
            warnings=unique(old.warnings, incoming.warnings),
        )
        self._begin(origin, before)
        self._state.incoming = incoming if incoming.transfer else None
        st.rerun()

    def _choices(self, template: Sequence[Sequence[object]]) -> navigation.Cargo | None:
        state, cargo = self._state, None
        if template:
            with st.popover("Paste", key=f"{self.page}:paste:{state.uploads}"):
                with st.form(f"{self.page}:pasted:{state.uploads}", border=False, width=480):
                    text = st.text_area("Cells copied from a spreadsheet, with their headers")
                    pasted = st.form_submit_button("Read") and text.strip()
                if pasted:
                    self._wait_for([Source("The pasted table", text.encode())])
            exports.download("Template", files.csv_bytes(template), f"{self.page}-template.csv")
        if offered := examples(self.page):
            with st.popover("Examples", key=f"{self.page}:examples:{state.uploads}"):
                for example in offered:
                    if st.button(render.literal(example.title), type="tertiary"):
                        cargo = example
        if self.form.state.values and st.button("Clear"):
            before = self._snapshot()
            self.form.clear()
            self._begin(Origin(), before)
            st.rerun()
        if state.previous and st.button("Undo", help=_UNDO):
            (values, origin), before = state.previous, self._snapshot()
            self.form.clear(values)
            self._begin(origin, before)
            st.rerun()
        return cargo

    def _wait_for(self, cargo: Example | Sequence[Source]) -> None:
        state = self._state
        state.example = cargo if isinstance(cargo, Example) else None
        state.waiting = list(map(files.load, cargo.files if isinstance(cargo, Example) else cargo))
        state.file_options = ReadOptions()

    def _open(
        self, sources: list[Source], read: Reader, fill: Filler, adding: Callable[[], bool]
    ) -> None:
        state, before = self._state, self._snapshot()
        found: list[Reading] = []
        try:
            with files.recording() as raw, readings() as found, st.spinner("Reading…"):
                saved = _saved_job(sources)
                job = saved or read(sources, state.file_options)
            if (page := METHODS[job.kind].page) != self.page:
                self._begin(state.origin, state.previous)
                navigation.send(page, sources)
            self.form.clear()
            fill(self.form, job)
        except InputError as error:
            if self.form.state.values != before[0]:
                self.form.clear(before[0])
            options, key = state.file_options, f"{self.page}:file"
            answered = questions.refuse(error, options, key, [source.name for source in sources])
            if answered := answered or reading_view.show(found, options, key):
                state.file_options = answered
                st.rerun()
            if state.evaluation:
                render.note("Nothing was opened. What follows is your earlier work.", "warning")
            return
        names = ", ".join(source.name for source in sources[:8])
        if len(sources) > 8:
            names += ", …"
        origin = Origin(f"Opened: {names}.", tuple(raw), (), job.simulated, job.input_warnings)
        if example := state.example:
            origin.label = f"Example: {example.title}. {example.description}"
            origin.label += f" Source: {example.origin.rstrip('.')}."
            origin.simulated |= example.simulated
        opened = _Opened(sources, state.file_options, found, state.example, None)
        if not saved and adding():
            old, opened.added_to = state.origin, (*before, state.evaluation)
            origin.label = f"{old.label} {origin.label}".strip()
            origin.raw, origin.parents = (*old.raw, *raw), old.parents
        self._begin(origin, before)
        state.opened = opened
        st.rerun()

    def _show_reading(self, opened: _Opened) -> None:
        state = self._state
        if options := reading_view.show(opened.readings, opened.options, f"{self.page}:file"):
            if opened.added_to:  # or the files would be added a second time
                before = self._snapshot()
                values, origin, evaluation = opened.added_to
                self.form.clear(values)
                self._begin(origin, before)
                state.evaluation = evaluation
            state.waiting, state.example = opened.sources, opened.example
            state.file_options = options
            st.rerun()

    def _take(self, evaluation: Evaluation, fill: Filler) -> None:
        job, before = evaluation.job, self._snapshot()
        if METHODS[job.kind].page == self.page:
            self.form.clear()
            fill(self.form, job)
            label, warnings = f"Reopened: {evaluation.document.title}.", job.input_warnings
            origin = Origin(label, evaluation.raw, evaluation.parents, job.simulated, warnings)
            self._begin(origin, before)
            self._state.evaluation = evaluation
        else:
            self.add(evaluation)
        st.rerun()

    def _snapshot(self) -> tuple[dict[str, Any], Origin]:
        values = {name: copy.copy(value) for name, value in self.form.state.values.items()}
        return values, self._state.origin

    def _begin(self, origin: Origin, before: tuple[dict[str, Any], Origin] | None) -> None:
        """Start on new data, with empty upload fields."""
        state = self._state
        state.origin, state.previous = origin, before if before and before[0] else None
        state.evaluation, state.incoming, state.form_options = None, None, ReadOptions()
        state.opened = None
        state.uploads += 1
        self._wait_for([])


def _saved_job(sources: Sequence[Source]) -> Job | None:
    stored = sources[0].name.lower().endswith(".json") or carries_job(sources[0])
    if len(sources) > 1 or not stored:
        return None
    data = files.read_job_file(sources[0])
    return job_from_dict(data, source=sources[0].name) if "kind" in data else None
