"""The key comparison page."""

from collections import defaultdict
from typing import Any

import streamlit as st

from metro import comparison
from metro.comparison import ComparisonJob, Entry
from metro.comparison.input_files import describes
from metro.files import ReadOptions, Source, recording
from metro.measured import Measured
from metro.submission import SubmissionJob, is_submission
from metro_app.evaluation import Evaluation
from metro_app.pages.comparison import _consensus, _settings, _submissions
from metro_app.pages.comparison import background as _background
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.render import caption, literal
from metro_app.pages.framework.workbench import Workbench

_FIELDS = (
    Field("measurand", "Measurand", "Leave it empty if there is only one."),
    Field("lab", "Laboratory"),
    Field("value", "Result"),
    Field("u", "u", "Standard uncertainty. Or give U and k."),
    Field("U", "U", "Expanded uncertainty"),
    Field("k", "k", "Coverage factor of U"),
    Field("dof", "Deg. of freedom"),
    Field("unit", "Unit"),
    Field("include", "In KCRV", tick=True),
    Field("note", "Reason or note"),
    Field("link_d", "Earlier d", "A linking laboratory's earlier degree of equivalence"),
    Field("link_u", "Earlier u(d)", "Its standard uncertainty"),
)
_TEMPLATE = [["measurand", "lab", "value", "u", "U", "k", "dof", "unit", "include", "note"]]
_MOST_TICKS = 60
_OURS = "Our laboratory"
_FROM_SUBMISSIONS = ("title", "coordinator", "quantity")


def show() -> None:
    """Draw the page."""
    bench = Workbench("comparison")
    form, opening = bench.form, _Opening(bench)
    bench.intake(
        opening.read,
        opening.fill,
        receive=lambda form, incoming: _receive(form, incoming.evaluation),
        template=_TEMPLATE,
        hint="tables of results, submission workbooks, NIST's .ncb files, or a saved job",
        adding=lambda: opening.joins,
    )
    _ask_for_name(form)
    with bench.inputs():
        tabs = st.tabs(["Results", "Statistics", "Report", "Sample", "Earlier comparison"])
        with tabs[0]:
            form.table("entries", _FIELDS)
            _background.submissions(form)
            if form.rows("entries"):
                hint = "Submission workbooks always do."
                form.tick("adding", "Tables that I open next join these results", help=hint)
        with tabs[1]:
            settings = _settings.draw(form)
        with tabs[2]:
            report = _words(form) | {"scope": _background.scope(form)}
            _background.coding(form)
        with tabs[3]:
            _background.sample(bench)
        with tabs[4]:
            _background.earlier(bench)

    def gather() -> ComparisonJob | None:
        if (job := _held(form, bench.reading)) is None:
            return None
        return job.replace(**settings(job), **report)

    def beside(measurand: str) -> None:
        _ticks(bench, measurand)
        _consensus.offers(form)

    evaluation = bench.evaluate(gather, finish=lambda job: _background.finish(form, job))
    bench.report(
        evaluation,
        buttons=lambda: _background.key_button(form),
        beside=beside,
    )


def _held(form: Form, options: ReadOptions) -> ComparisonJob | None:
    """The form's results with their background, but with none of its settings."""
    if (table := form.source("entries", _FIELDS, "Results")) is None:
        return None
    job = comparison.read(table, options=options)
    return job.replace(
        **_background.gather(form, options),
        **{name: form.get(name) for name in _FROM_SUBMISSIONS if form.get(name)},
        input_warnings=(*job.input_warnings, *form.get("remarks", ())),
    )


class _Opening:
    """Opens files in place of the form's results, or beside them."""

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.joins = bench, False
        self._kept: dict[str, Any] = {}

    def read(self, sources: list[Source], options: ReadOptions) -> ComparisonJob:
        form = self.bench.form
        described = any(map(describes, sources))
        joins = not described and (form.get("adding") or all(map(is_submission, sources)))
        with recording():  # the form's own table is not one of the files that were opened
            held = _held(form, self.bench.reading) if joins else None
        if held:
            before = _background.named_job() or held
            held = held.replace(simulated=before.simulated, input_warnings=before.input_warnings)
            job = _submissions.read(sources, options, held)
            self.joins, self._kept = True, dict(form.state.values)
            return job
        job = _submissions.read(sources, options)
        # One's own submission, handed on from its page, stays when the others' are opened.
        kinds = {each.form for each in job.submissions}
        own = [e for e in form.get("own", ()) if e in form.get("submissions") and e.form in kinds]
        if own and not job.coded:
            self.joins = True
            return comparison.with_submissions(job, *own)
        return (
            job if described else job.replace(link=any(e.link_d is not None for e in job.entries))
        )

    def fill(self, form: Form, job: ComparisonJob) -> None:
        if self._kept:
            form.set(**self._kept | {"remarks": ()})
            _put(form, job)
            if len(named := set(job.measurands()) - {""}) == 1:  # a late table need not name it
                only = {"measurand": named.pop()}
                form.set(entries=[row | only for row in form.rows("entries")])
            return
        form.set(**job.model_dump(exclude={"entries", "submissions", "homogeneity", "stability"}))
        _put(form, job)
        _background.fill(form, job)


def _put(form: Form, job: ComparisonJob) -> None:
    """Set all that joining can change."""
    form.set(
        entries=list(map(_background.row, job.entries)),
        submissions=job.submissions,
        **{name: getattr(job, name) for name in _FROM_SUBMISSIONS},
    )


def _receive(form: Form, evaluation: Evaluation) -> None:
    """Add a submission, a study of the sample, or a laboratory's own results as rows."""
    if isinstance(own := evaluation.job, SubmissionJob):
        job = comparison.with_submissions(_held(form, ReadOptions()), own)
        _put(form, job)
        form.set(remarks=job.input_warnings, own=(own,))
        return
    if not hasattr(evaluation.result, "measured"):
        _background.receive(form, evaluation)
        return
    first: dict[str, Measured] = {}
    for each in evaluation.result.measured():
        first.setdefault(each.measurand, each)
    entries = [
        Entry.parse({
            "measurand": each.measurand, "lab": _OURS, "value": each.value, "u": each.u,
            "U": each.result.U, "dof": each.dof, "unit": each.unit,
        })
        for each in first.values()
    ]  # fmt: skip
    form.set(entries=[*form.rows("entries"), *map(_background.row, entries)])


def _ask_for_name(form: Form) -> None:
    """Rows that came straight from a method do not know their laboratory."""
    if not any(row.get("lab") == _OURS for row in form.rows("entries")):
        return
    key = f"comparison:name:{form.state.revisions.get('entries')}"

    def rename() -> None:
        name = {"lab": st.session_state[key].strip() or _OURS}
        rows = form.rows("entries")
        form.set(entries=[row | name if row.get("lab") == _OURS else row for row in rows])

    st.text_input(
        "Name of your laboratory", key=key, on_change=rename, placeholder=_OURS, width=320
    )


def _words(form: Form) -> dict[str, Any]:
    left, right = st.columns(2)
    with left:
        title = form.text("title", "Title", "Key comparison")
        coordinator = form.text("coordinator", "Coordinator")
    with right:
        stage = form.text("stage", "Stage", "Draft A")
        quantity = form.text("quantity", "Quantity", placeholder="such as amount content")
    hftls = form.text("hftls", "How far the light shines", lines=3)
    return {
        "title": title or "Key comparison",
        "stage": stage,
        "coordinator": coordinator,
        "quantity": quantity,
        "hftls": hftls,
    }


def _ticks(bench: Workbench, measurand: str) -> None:
    """A tick for each of a measurand's results, and a field for each missing reason."""
    form, job = bench.form, bench.job
    assert isinstance(job, ComparisonJob)
    entries = job.measurands().get(measurand, [])
    if len(entries) > _MOST_TICKS or (job.coded and not form.get("coded")):
        return  # under codes, a tick would put the coded rows in place of the form's

    changes: dict[int, dict[str, Any]] = defaultdict(dict)  # one redraw may bring several

    def change(entry: Entry, name: str, key: str) -> None:
        changes[id(entry)][name] = st.session_state[key]
        form.set(entries=[_background.row(e) | changes[id(e)] for e in job.entries])

    caption("Untick a result to leave it out of the KCRV.")
    with st.container(horizontal=True, key="ticks"):
        for entry in entries:
            key = f"tick:{measurand}:{entry.lab}:{entry.include}:{form.state.revision}"
            while st.session_state.get(key, entry.include) != entry.include:
                key += "'"  # a new box, as a tick must never differ from what was evaluated
            st.checkbox(
                literal(entry.lab),
                entry.include,
                key,
                on_change=change,
                args=(entry, "include", key),
            )
    for entry in entries:
        if not entry.include and not entry.note:
            key = f"reason:{measurand}:{entry.lab}:{form.state.revision}"
            label = literal(f"Reason for excluding {entry.lab}")
            st.text_input(label, key=key, on_change=change, args=(entry, "note", key))
