"""The key comparison page."""

from typing import Any

import streamlit as st

from metro import comparison, files
from metro.comparison import ComparisonJob, Entry
from metro.files import ReadOptions, Source
from metro.measured import Measured
from metro_app.evaluation import Evaluation
from metro_app.pages import _comparison_settings
from metro_app.pages._form import Field, Form
from metro_app.pages._render import caption, literal
from metro_app.pages._workbench import Workbench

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


def show() -> None:
    """Draw the page."""
    bench = Workbench("comparison")
    form = bench.form
    bench.intake(_read, _fill, receive=_receive, template=_TEMPLATE)
    with bench.inputs():
        results, statistics, words = st.tabs(["Results", "Statistics", "Report"])
        with results:
            form.table("entries", _FIELDS)
        with statistics:
            settings = _comparison_settings.draw(form)
        with words:
            report = _words(form)

    def gather() -> ComparisonJob | None:
        if (table := form.source("entries", _FIELDS, "Results")) is None:
            return None
        job = comparison.read(table, options=bench.reading)
        return job.replace(**settings(job), **report)

    evaluation = bench.evaluate(gather)
    bench.report(
        evaluation, next_steps=("cmc", "certificate"), beside=lambda name: _ticks(bench, name)
    )


def _read(sources: list[Source], options: ReadOptions) -> ComparisonJob:
    job = comparison.read(*sources, options=options)
    if any(map(files.is_job_file, sources)):
        return job
    return job.replace(link=any(entry.link_d is not None for entry in job.entries))


def _fill(form: Form, job: ComparisonJob) -> None:
    form.set(**job.model_dump(exclude={"entries"}), entries=list(map(_row, job.entries)))


def _row(entry: Entry) -> dict[str, Any]:
    """A row in which an edit of U takes effect, or is warned of: so U comes with its k."""
    if entry.U is None:
        return entry.model_dump()
    k = float(f"{entry.U / entry.u:.4g}")
    return entry.model_dump() | {"k": k, "u": None if entry.U / k == entry.u else entry.u}


def _receive(form: Form, evaluation: Evaluation) -> None:
    """Add a laboratory's own results as rows."""
    first: dict[str, Measured] = {}
    for each in evaluation.result.measured():  # type: ignore[attr-defined]
        first.setdefault(each.measurand, each)
    entries = [
        Entry(
            measurand=each.measurand, lab="Our laboratory", value=each.value, u=each.u,
            U=each.result.U, dof=each.dof, unit=each.unit,
        )
        for each in first.values()
    ]  # fmt: skip
    form.set(entries=[*form.rows("entries"), *map(_row, entries)])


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
    if len(entries) > _MOST_TICKS:
        return

    def change(entry: Entry, name: str, key: str) -> None:
        changed = {name: st.session_state[key]}
        rows = [_row(e) | (changed if e is entry else {}) for e in job.entries]
        form.set(entries=rows)

    caption("Untick a result to leave it out of the KCRV.")
    with st.container(horizontal=True, key="ticks"):
        for entry in entries:
            key = f"tick:{measurand}:{entry.lab}:{entry.include}:{form.state.revision}"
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
