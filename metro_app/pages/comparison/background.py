"""The fields of the key comparison page for all but its results and its statistics."""

from typing import Any

import streamlit as st

from metro import InputError
from metro.comparison import (
    ComparisonJob,
    Entry,
)
from metro.comparison import coding as _coding
from metro.comparison import earlier as _earlier
from metro.comparison import input_files as _files
from metro.comparison.scope import Scope
from metro.files import ReadOptions, Source
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import exports, picker, questions, render
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.workbench import Workbench
from reports.text import as_plain

_EARLIER = (
    Field("measurand", "Measurand", "Leave it empty if there is only one."),
    Field("lab", "Laboratory"),
    Field("d", "d"),
    Field("U_d", "U(d), k = 2"),
    Field("unit", "Unit", "By default that of the results"),
)
_KEY = (Field("lab", "Laboratory"), Field("code", "Code"))
_STUDIES = {
    "homogeneity": "Homogeneity: a table of bottle and value",
    "stability": "Stability: a table of date or months, and value",
}
_LISTS = {"quantities": "Quantities", "analytes": "Analytes", "matrices": "Matrices"}


def row(entry: Entry) -> dict[str, Any]:
    """A row in which an edit of U takes effect, or is warned of: so U comes with its k."""
    if entry.U is None:
        return entry.model_dump()
    k = float(f"{entry.U / entry.u:.4g}")
    return entry.model_dump() | {"k": k, "u": None if entry.U / k == entry.u else entry.u}


def fill(form: Form, job: ComparisonJob) -> None:
    """Put in what a plain dump of the job does not suit."""
    form.set(**{name: getattr(job, name) for name in ("submissions", *_STUDIES)})
    fill_scope(form, job.scope)


def fill_scope(form: Form, scope: Scope, prefix: str = "scope") -> None:
    """Put a scope into the fields of :func:`scope`."""
    values = {name: "; ".join(x) if name in _LISTS else x for name, x in scope}
    form.set(**{f"{prefix} {name}": value for name, value in values.items()})


def scope(form: Form, prefix: str = "scope") -> dict[str, Any]:
    """How far the light shines, in figures."""
    found: dict[str, Any] = {}
    with st.container(horizontal=True):
        found["low"] = form.number(f"{prefix} low", "Scope from", width=110)
        found["high"] = form.number(f"{prefix} high", "Scope to", width=110)
        hint = "By default that of the results"
        found["unit"] = form.text(f"{prefix} unit", "Its unit", width=110, help=hint)
        for name, label in _LISTS.items():
            hint = "With semicolons between them. Empty means any."
            words = form.text(f"{prefix} {name}", label, help=hint).split(";")
            found[name] = [word.strip() for word in words if word.strip()]
    return found


def gather(form: Form, options: ReadOptions) -> dict[str, Any]:
    """The job's fields that :func:`sample`, :func:`earlier` and the submissions hold."""
    table = form.source("earlier", _EARLIER, "Earlier comparison")
    return {
        "submissions": form.get("submissions", ()),
        "earlier": _earlier.read_earlier(table, options)[0] if table else (),
        **{name: form.get(name, False) for name in ("coded", "simulated")},
        **{name: form.get(name) for name in _STUDIES},
        **{name: form.get(name, "").strip() for name in ("sample", "earlier_title")},
    }


def submissions(form: Form) -> None:
    """A way to take a submission out again."""
    if not (held := form.get("submissions")):
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = [each.label for each in held]
        label = st.selectbox("Submission", labels, None, as_plain, width=260)
        if st.button("Remove it, with its results", disabled=label is None):
            form.set(
                submissions=tuple(each for each in held if each.label != label),
                entries=[each for each in form.rows("entries") if each.get("lab") != label],
            )
            st.rerun()


def sample(bench: Workbench) -> None:
    """The description of the sample, and its two studies."""
    form = bench.form
    form.text("sample", "The sample and its distribution", lines=3)
    for column, (name, label) in zip(st.columns(2), _STUDIES.items(), strict=True):
        with column:
            if study := form.get(name):
                render.caption(f"{name.title()}: {len(study.observations)} results.")
                if st.button(f"Remove the {name} study"):
                    form.set(**{name: None})
                    st.rerun()
            else:
                _upload(form, name, label)
                picker.take(bench, [name], f"A stored {name} study")


def earlier(bench: Workbench) -> None:
    """The degrees of equivalence of an earlier comparison."""
    form = bench.form
    render.caption("They are drawn beside the new ones. A linking laboratory’s give the link.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        form.text("earlier_title", "Name of the earlier comparison")
        picker.take(bench, ["comparison"], "A stored comparison")
    _upload(form, "earlier", "A table of lab, d and U(d)")
    form.table("earlier", _EARLIER)
    then = {each.get("lab") for each in form.rows("earlier")}
    if both := sorted({each["lab"] for each in form.rows("entries") if each.get("lab")} & then):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            lab = st.selectbox("Linking laboratory", both, format_func=as_plain, width=260)
            if st.button("Link through it") and (job := named_job()):
                try:
                    entries = _earlier.linked_through(job, lab).entries
                except InputError as error:
                    render.error(error)
                    return
                form.set(entries=list(map(row, entries)), link=True)
                st.rerun()


def receive(form: Form, evaluation: Evaluation) -> None:
    """Take a study of the sample, or an earlier comparison."""
    result: Any = evaluation.result
    if evaluation.job.kind in _STUDIES:
        form.set(**{evaluation.job.kind: evaluation.job})
        return
    rows = [each.model_dump() for each in _earlier.earlier_results(result)]
    form.set(earlier=rows, earlier_title=result.job.title.partition(":")[0])


def _upload(form: Form, name: str, label: str) -> None:
    key = f"comparison:{name}:{form.state.revision}:{form.state.revisions.get(name)}"
    if not (upload := st.file_uploader(label, key=key)):
        return
    options = st.session_state.get(f"{key}:{upload.file_id}", ReadOptions())
    try:
        found = _files.background(name, Source(upload.name, upload.getvalue()), options)
    except InputError as error:
        if answered := questions.refuse(error, options, key):
            st.session_state[f"{key}:{upload.file_id}"] = answered
            st.rerun()
        return
    value = [each.model_dump() for each in found[name]] if name == "earlier" else found[name]
    form.set(**{name: value}, remarks=(*form.get("remarks", ()), *found.get("input_warnings", ())))
    if found.get("simulated"):
        form.set(simulated=True)
    st.rerun()


def named_job() -> ComparisonJob | None:
    """The job that the form last gave, before any coding."""
    job: ComparisonJob | None = st.session_state.get("comparison:named")
    return job


def coding(form: Form) -> None:
    """Whether to show codes, and the key of an earlier draft."""
    hint = "The report, the workbook, the job and the PDF’s attachment are then all coded."
    if form.get("coded"):
        render.caption("This comparison was opened coded, and its names are not known here.")
    elif form.tick("by code", "Show the laboratories by code", help=hint):
        render.caption("To keep the codes of an earlier draft, paste its key here.")
        form.table("key", _KEY)


def finish(form: Form, job: ComparisonJob) -> ComparisonJob:
    """The job as it is to be evaluated: coded, if that was asked for."""
    st.session_state["comparison:named"] = job
    return _coding.coded(job, _known(form)) if form.get("by code") else job


def key_button(form: Form) -> None:
    """The key and the job with the names, which a coded draft's downloads do not have."""
    if form.get("by code") and (job := named_job()) and not job.coded:
        key = _coding.key_bytes(_coding.codes(job, _known(form)))
        with st.popover("Confidential", icon=":material/key:"):
            exports.download("Key to the codes", key, "key.csv")
            exports.download("Job with the names", lambda: job.to_json().encode(), "named.job.json")


def _known(form: Form) -> dict[str, str]:
    table = form.source("key", _KEY, "Key")
    return _coding.read_codes(table) if table else {}
