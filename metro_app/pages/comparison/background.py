"""The fields of the key comparison page for the sample, the earlier comparison and the codes."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from metro import InputError
from metro.comparison import ComparisonJob, EarlierResult, coding, input_files
from metro.comparison.earlier import linked_through, read_earlier
from metro.files import ReadOptions, Source
from metro_app.pages.comparison import _results_table
from metro_app.pages.framework import exports, picker, questions, render
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench
from reports.text import as_plain

_EARLIER = columns(EarlierResult)
_KEY = (Field("lab", "Laboratory"), Field("code", "Code"))
_STUDIES = {
    "homogeneity": "Homogeneity: a table of bottle and value",
    "stability": "Stability: a table of date or months, and value",
}


def earlier_results(bench: Workbench) -> list[EarlierResult]:
    """What the table of the earlier comparison holds."""
    table = bench.form.source("earlier", _EARLIER, "Earlier comparison")
    return read_earlier(table, bench.reading)[0] if table else []


def sample(bench: Workbench, settings: SettingsForm[ComparisonJob]) -> None:
    """The description of the sample, and its two studies."""
    form = bench.form
    settings.field("sample")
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
    settings.field("add_studies")
    settings.field("sample_terms")


def drift(settings: SettingsForm[ComparisonJob]) -> None:
    """The pilot's repeats on a drifting sample."""
    settings.field("repeats")
    left, right = st.columns((2, 1), vertical_alignment="bottom")
    with left:
        label = "The pilot's repeats: a table of date, value and u"
        _upload(settings.form, "repeats", label, lambda rows: settings.put("repeats", rows))
    with right:
        settings.field("reference_date")


def earlier(bench: Workbench, settings: SettingsForm[ComparisonJob]) -> None:
    """The degrees of equivalence of an earlier comparison."""
    form = bench.form
    render.caption("They are drawn beside the new ones. A linking laboratory’s give the link.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        settings.field("earlier_title")
        picker.take(bench, ["comparison"], "A stored comparison")
    _upload(form, "earlier", "A table of lab, d and U(d), or the KCDB’s of Dᵢ and Uᵢ")
    form.table("earlier", _EARLIER)
    then = {each.get("lab") for each in form.rows("earlier")}
    if both := sorted({each["lab"] for each in form.rows("entries") if each.get("lab")} & then):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            lab = st.selectbox("Linking laboratory", both, format_func=as_plain, width=260)
            if st.button("Link through it") and (job := named_job()):
                try:
                    entries = linked_through(job, lab).entries
                except InputError as error:
                    render.error(error)
                    return
                _results_table.fill(form, entries)
                settings.put("link", True)
                st.rerun()


def _upload(form: Form, name: str, label: str, put: Callable[[Any], None] | None = None) -> None:
    """An upload for the form's field ``name``. With ``put``, that function takes what is read."""
    key = f"comparison:{name}:{form.state.revision}:{form.state.revisions.get(name)}"
    if not (upload := st.file_uploader(label, key=key)):
        return
    options = st.session_state.get(f"{key}:{upload.file_id}", ReadOptions())
    try:
        found = input_files.background(name, Source(upload.name, upload.getvalue()), options)
    except InputError as error:
        if answered := questions.refuse(error, options, key):
            st.session_state[f"{key}:{upload.file_id}"] = answered
            st.rerun()
        return
    value = [each.model_dump() for each in found[name]] if name == "earlier" else found[name]
    warnings = (*form.get("warnings", ()), *found.get("input_warnings", ()))
    form.set(**{name: None if put else value}, warnings=warnings)  # which empties the upload
    if put:
        put(value)
    if found.get("simulated"):
        form.set(simulated=True)
    st.rerun()


def named_job() -> ComparisonJob | None:
    """The job that the form last gave, before any coding."""
    job: ComparisonJob | None = st.session_state.get("comparison:named")
    return job


def codes(settings: SettingsForm[ComparisonJob]) -> None:
    """Whether to show codes, and the key of an earlier draft."""
    hint = "The report, the workbook, the job and the PDF’s attachment are then all coded."
    form = settings.form
    if settings.value("coded"):
        render.caption("This comparison was opened coded, and its names are not known here.")
    elif form.tick("by code", "Show the laboratories by code", help=hint):
        render.caption("To keep the codes of an earlier draft, paste its key here.")
        form.table("key", _KEY)


def finish(form: Form, job: ComparisonJob) -> ComparisonJob:
    """The job as it is to be evaluated: coded, if that was asked for."""
    st.session_state["comparison:named"] = job
    return coding.coded(job, _known(form)) if form.get("by code") else job


def key_button(form: Form) -> None:
    """The key and the job with the names, which a coded draft's downloads do not have."""
    if form.get("by code") and (job := named_job()) and not job.coded:
        key = coding.key_bytes(coding.codes(job, _known(form)))
        with st.popover("Confidential", icon=":material/key:"):
            exports.download("Key to the codes", key, "key.csv")
            exports.download("Job with the names", lambda: job.to_json().encode(), "named.job.json")


def _known(form: Form) -> dict[str, str]:
    table = form.source("key", _KEY, "Key")
    return coding.read_codes(table) if table else {}
