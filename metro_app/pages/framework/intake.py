"""The top of a page: taking in uploads, pastes, examples, and results from other pages."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from metro import InputError, Question, files
from metro.files import ReadOptions, Source
from metro.files.carried import carries_job
from metro.files.reading import Reading, readings
from metro.job import Job
from metro.notices import unique
from metro_app import transfers
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS, job_from_dict
from metro_app.pages.framework import exports, navigation, questions, reading_view, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.work_state import Files, Opened, Origin, WorkState
from reference_data import examples

Reader = Callable[[list[Source], ReadOptions], Job]
Filler = Callable[[Form, Any], None]
Receiver = Callable[[Form, Incoming], None]
_UNDO = "Back to the form before the last opening or clearing. Press it again to return."
_MOST_NAMES = 8


@dataclass
class Intake:
    """One redraw of a page's top. ``Workbench.intake`` describes the arguments."""

    form: Form
    state: WorkState
    read: Reader
    fill: Filler
    receive: Receiver | None
    adding: Callable[[], bool]
    can_add: bool

    @property
    def page(self) -> str:
        """The name of the page."""
        return self.form.name

    def draw(self, template: Sequence[Sequence[object]], hint: str) -> None:
        """Draw the fields, and take in whatever has come."""
        state, cargo = self.state, navigation.arrival(self.page)
        with st.container(horizontal=True, vertical_alignment="center", key="intake"):
            self._upload_field()
            cargo = self._choices(template) or cargo
        if isinstance(cargo, Evaluation):
            self._take(cargo)
        elif cargo:
            state.wait_for(cargo)
        if state.waiting:
            with self._dropped_on_a_fault():
                self._open(state.waiting)
        with st.container(horizontal=True, vertical_alignment="center", key="origin"):
            render.caption(state.origin.label or f"Drop files above: {hint}. Or type below.")
            if state.opened and not state.waiting:
                self._offer_to_add(state.opened)
                self._show_reading(state.opened)
            if state.received:
                with st.expander("What was received", expanded=bool(state.received.left_over)):
                    render.blocks(transfers.summary(state.received), f"{self.page}:received")
        if state.incoming and self.receive:
            with self._dropped_on_a_fault():
                self._receive(state.incoming[0], self.receive)

    @contextmanager
    def _dropped_on_a_fault(self) -> Iterator[None]:
        """What causes an internal error must not wait in the draft, and cause it at each visit."""
        before = self.state.snapshot(self.form)
        try:
            yield
        except Exception:
            self.form.clear(before[0])
            self.state.waiting, self.state.incoming = None, ()
            self.state.uploads += 1
            raise

    def _upload_field(self) -> None:
        key = f"{self.page}:upload:{self.state.uploads}"

        def take() -> None:
            uploads = st.session_state[key]
            self.state.wait_for([Source(each.name, each.getvalue()) for each in uploads])

        st.file_uploader(
            "Files",
            accept_multiple_files=True,
            key=key,
            label_visibility="collapsed",
            on_change=take,
        )

    def _choices(self, template: Sequence[Sequence[object]]) -> navigation.Cargo | None:
        state, cargo = self.state, None
        if template:
            with st.popover("Paste", key=f"{self.page}:paste:{state.uploads}"):
                with st.form(f"{self.page}:pasted:{state.uploads}", border=False, width=480):
                    text = st.text_area("Cells copied from a spreadsheet, with their headers")
                    pasted = st.form_submit_button("Read") and text.strip()
                if pasted:
                    state.wait_for([Source("The pasted table", text.encode())])
            exports.download("Template", files.csv_bytes(template), f"{self.page}-template.csv")
        if offered := examples(self.page):
            with st.popover("Examples", key=f"{self.page}:examples:{state.uploads}"):
                for example in offered:
                    if st.button(render.literal(example.title), type="tertiary"):
                        cargo = example
        if self.form.state.values and st.button("Clear"):
            state.go_back(self.form, ({}, Origin()))
            state.incoming = ()
            st.rerun()
        if state.previous and st.button("Undo", help=_UNDO):
            state.go_back(self.form, state.previous)
            st.rerun()
        return cargo

    def _open(self, given: Files) -> None:
        state, before = self.state, self.state.snapshot(self.form)
        found: list[Reading] = []
        try:
            with files.recording() as raw, readings() as found, st.spinner("Reading…"):
                saved = _saved_job(given.sources)
                job = saved or self.read(given.sources, given.options)
            if (page := METHODS[job.kind].page) != self.page:
                state.begin(state.origin, state.previous)
                navigation.send(page, given.sources)
            self.form.clear()
            self.fill(self.form, job)
        except InputError as error:
            if self.form.state.values != before[0]:
                self.form.clear(before[0])
            self._refuse(given, error, found)
            return
        origin = Origin(_label(given), tuple(raw), (), job.simulated, job.input_warnings)
        origin.simulated |= bool(given.example and given.example.simulated)
        opened = Opened(given, found)
        if not saved and self.adding():
            old, opened.added_to = state.origin, (before, state.evaluation)
            origin.label = f"{old.label} {origin.label}".strip()
            origin.raw, origin.parents = (*old.raw, *raw), old.parents
        else:
            is_new = not (saved or given.example or given.adds or given.is_reread)
            opened.replaced_work = is_new and bool(before[0])
        state.begin(origin, before)
        state.opened = opened
        st.rerun()

    def _refuse(self, given: Files, error: InputError, found: list[Reading]) -> None:
        """Say why the files cannot be opened, and offer each way on."""
        state, key = self.state, f"{self.page}:file"
        names = [source.name for source in given.sources]
        answered = questions.refuse(error, given.options, key, names)
        with st.container(horizontal=True, vertical_alignment="center", key="refused"):
            for name in _blamed(error, names) if len(set(names)) > 1 else ():
                if st.button(render.literal(f"Go on without {name}")):
                    rest = [source for source in given.sources if source.name != name]
                    state.waiting = replace(given, sources=rest, skipped=(*given.skipped, name))
                    state.uploads += 1
                    st.rerun()
            if st.button("Do not open it" if len(names) == 1 else "Do not open them"):
                state.waiting = None
                state.uploads += 1
                st.rerun()
            if found:
                answered = answered or reading_view.show(lambda: found, given.options, key)
        if answered:
            state.waiting = replace(given, options=answered)
            st.rerun()
        if state.evaluation:
            render.note("Nothing was opened. What follows is your earlier work.", "warning")

    def _offer_to_add(self, opened: Opened) -> None:
        """A late laboratory's table is seldom meant to replace all the others."""
        state = self.state
        if not (self.can_add and opened.replaced_work and state.previous):
            return
        hint = "Your earlier data were replaced. This brings them back, and adds the new files."
        if st.button("Add to the earlier data instead", help=hint, type="primary"):
            state.go_back(self.form, state.previous)
            state.next_files = replace(opened.files, adds=True)
            st.rerun()

    def _show_reading(self, opened: Opened) -> None:
        state, given = self.state, opened.files

        def found() -> list[Reading]:
            if opened.readings is None:
                unseen = st.empty()  # for any question that the page's reader draws
                with unseen.container(), readings() as again, suppress(InputError):
                    self.read(given.sources, given.options)
                unseen.empty()
                opened.readings = again
            return opened.readings

        if opened.readings == []:
            return
        if options := reading_view.show(found, given.options, f"{self.page}:file"):
            if opened.added_to:  # or the files would be added a second time
                before, evaluation = opened.added_to
                state.go_back(self.form, before)
                state.evaluation = evaluation
            again = replace(given, options=options, is_reread=True)
            if given.adds:
                state.next_files = again
            else:
                state.waiting = again
            st.rerun()

    def _take(self, evaluation: Evaluation) -> None:
        state, job = self.state, evaluation.job
        if METHODS[job.kind].page == self.page:
            before = state.snapshot(self.form)
            self.form.clear()
            self.fill(self.form, job)
            label, warnings = f"Reopened: {evaluation.document.title}.", job.input_warnings
            origin = Origin(label, evaluation.raw, evaluation.parents, job.simulated, warnings)
            state.begin(origin, before)
            state.evaluation = evaluation
        else:
            state.expect(Incoming(evaluation, self.page))
        st.rerun()

    def _receive(self, incoming: Incoming, receive: Receiver) -> None:
        """Add a result to the form, or ask what that needs."""
        state, evaluation = self.state, incoming.evaluation
        before, title = state.snapshot(self.form), evaluation.document.title
        try:
            receive(self.form, incoming)
        except InputError as error:
            incoming.transfer = None
            if self.form.state.values != before[0]:
                self.form.clear(before[0])
            later = "".join(f" Then: {e.evaluation.document.title}." for e in state.incoming[1:])
            render.caption(f"Waiting to be added: {title}.{later}")
            render.error(error)
            if isinstance(error, Question) and questions.answer(error, incoming.answers, self.page):
                st.rerun()
            if st.button("Do not use this result"):
                state.incoming = state.incoming[1:]
                st.rerun()
            return
        old, added = state.origin, f"Added: {title}."
        origin = replace(
            old,
            label=f"{old.label.replace(f' {added}', '').removeprefix(added)} {added}".strip(),
            simulated=old.simulated or evaluation.job.simulated,
            parents=(*(parent for parent in old.parents if parent is not evaluation), evaluation),
            warnings=unique(old.warnings, incoming.warnings),
        )
        state.begin(origin, before)
        state.incoming, state.received = state.incoming[1:], incoming.transfer
        st.rerun()


def _label(given: Files) -> str:
    if example := given.example:
        source = example.origin.rstrip(".")
        return f"Example: {example.title}. {example.description} Source: {source}."
    names = [source.name for source in given.sources]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES:] = ["…"]
    label = f"Opened: {', '.join(names)}."
    return f"{label} Not opened: {', '.join(given.skipped)}." if given.skipped else label


def _blamed(error: InputError, names: Sequence[str]) -> list[str]:
    """The files that an error is about. One whose name is not its alone cannot be told apart."""
    about = {questions.file_of(problem, names) for problem in error.problems}
    return [name for name in names if name in about and names.count(name) == 1]


def _saved_job(sources: Sequence[Source]) -> Job | None:
    stored = sources[0].name.lower().endswith(".json") or carries_job(sources[0])
    if len(sources) > 1 or not stored:
        return None
    data = files.read_job_file(sources[0])
    return job_from_dict(data, source=sources[0].name) if "kind" in data else None
