"""The certificate page: a draft, and its issue."""

import datetime
from typing import Any

import streamlit as st

from metro import InputError, Problem, certificate, files
from metro.certificate import LABELS, CertificateJob, CertificateResult
from metro.files import ReadOptions, Source, dates
from metro_app import records
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS
from metro_app.pages.certificate import _producer
from metro_app.pages.certificate import _values as _certified_values
from metro_app.pages.framework import navigation, picker, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.workbench import Workbench
from metro_app.pages.records.listing import show_record

_NO_FIGURES = ("certificate", "cmc", "selftest", "endpoint")
_SOURCES = [kind for kind in METHODS if kind not in _NO_FIGURES]
_STATEMENTS = ("description", "intended_use", "traceability", "storage", "handling")
_WHERE_THEY_APPLY = (
    "method", "minimum_sample", "validity", "commutability", "safety", "further_information",
)  # fmt: skip
_COVERAGE = {"given": "Given", "student": "From Student's t, for 95 %"}


def show() -> None:
    """Draw the page."""
    bench = Workbench("certificate")
    form, receive = bench.form, _certified_values.receive
    bench.intake(
        _read,
        _fill,
        receive=lambda form, incoming: receive(form, incoming.evaluation),
        hint="a certificate's saved job",
    )
    with bench.inputs("Contents", folded=False if form.get("offers") else None):
        values, material, statements, producer = st.tabs(
            ["Values", "Material and approval", "Statements", "Producer"]
        )
        with values:
            fields = _values(bench)
        with material:
            fields |= _material(form)
        with statements:
            fields |= _statements(form)
        with producer:
            fields["producer"] = _producer.draw(form)

    def gather() -> CertificateJob | None:
        if not form.state.values:
            return None
        return CertificateJob.parse(fields | {"values": _certified_values.gathered(form)})

    draft = bench.evaluate(gather)
    bench.report(draft, buttons=lambda: _issue(form, draft) if draft else None)
    if draft is None:
        render.caption("To sign, revise or withdraw an issued certificate, find it in the records.")
        st.page_link(navigation.link("records"))


def _read(sources: list[Source], options: ReadOptions) -> CertificateJob:
    jobs = [source for source in sources if files.is_job_file(source)]
    if len(jobs) > 1:
        raise InputError("Open one certificate at a time.")
    return certificate.read((jobs or sources)[0], sources)


def _fill(form: Form, job: CertificateJob) -> None:
    texts = job.model_dump(exclude={"values", "producer", "issue", "k", "certified_on"})
    form.set(**texts, coverage="given" if job.k else "student", k=job.k or 2)
    form.set(corrects=job.issue.serial if job.issue else "")
    if job.certified_on:
        form.set(certified_on=job.certified_on)
    if job.producer.name:
        _producer.fill(form, job.producer)
    _certified_values.fill(form, job.values)


def _values(bench: Workbench) -> dict[str, Any]:
    form = bench.form
    with st.container(horizontal=True, vertical_alignment="bottom"):
        picker.take(bench)
        given = form.choice("coverage", "Coverage factor", _COVERAGE, width=230) == "given"
        settings = {
            "k": form.number("k", "k", 2, required=True, width=80) if given else None,
            "round_up": form.tick("round_up", "Round U upward", True),
            "show_budget": form.tick("show_budget", "Print the standard uncertainties", True),
        }
    _certified_values.draw(form, with_dof=not given)
    return settings


def _material(form: Form) -> dict[str, Any]:
    def text(name: str) -> dict[str, Any]:
        return {name: form.text(name, LABELS[name], CertificateJob.model_fields[name].default)}

    left, right = st.columns(2)
    with left:
        fields = text("material") | text("code") | text("batch") | text("title")
    with right:
        fields["certified_on"] = _date(form, "certified_on", datetime.date.today().isoformat())
        fields["valid_until"] = _date(form, "valid_until")
        fields |= text("approver_name") | text("approver_function")
    return fields | {"specimen": form.tick("specimen", "A specimen: the material is invented")}


def _statements(form: Form) -> dict[str, str]:
    fields: dict[str, str] = {}
    groups = {"Needed": _STATEMENTS, "Where they apply": _WHERE_THEY_APPLY}
    for column, (heading, names) in zip(st.columns(2), groups.items(), strict=True):
        with column:
            render.caption(heading)
            fields |= {name: form.text(name, LABELS[name], lines=3) for name in names}
    return fields


def _date(form: Form, name: str, default: str = "") -> datetime.date | None:
    text = form.text(name, LABELS[name], default, placeholder="year-month-day")
    try:
        date = dates.parse(text, dates.order_evidence(text))
    except dates.AmbiguousOrderError:
        date = None
    # A short year, or a spreadsheet's day number, is too easily a slip to print on a certificate.
    if text and not (date and str(date.year) in text):
        needed = "a date such as 2030-12-31 is needed"
        form.problems.append(Problem(f"{LABELS[name]}: found “{text}”, but {needed}."))
        return None
    return date


def _issue(form: Form, draft: Evaluation) -> None:
    result = draft.result
    assert isinstance(result, CertificateResult)
    icon = ":material/workspace_premium:"
    with st.popover("Issue", type="primary", icon=icon, disabled=not result.issuable):
        in_force = [record for record in records.certificates() if record.status == "issued"]
        ways = {"": "A new certificate"} | {
            r.serial: f"A correction of {r.title}" for r in in_force
        }
        serial = form.choice("corrects", "Issue it as", ways, width=460)
        reason = form.text("reason", "Reason for the correction") if serial else ""
        # Keyed by the warnings, so that accepting some does not accept later ones.
        accept = bool(result.warnings) and form.tick(
            f"accept:{hash(result.warnings)}", "I accept the draft's warnings"
        )
        render.caption("An issued certificate has a serial number, and can never be changed.")
        if not st.button("Issue it now", type="primary"):
            return
        try:
            with st.spinner("Issuing…"):
                if serial:
                    record = records.revise(serial, draft, reason, accept_warnings=accept)
                else:
                    record = records.issue(draft, accept_warnings=accept)
        except InputError as error:
            render.error(error)
            return
    form.set(corrects=record.serial, reason="")
    show_record(record.number, f"Issued as {record.serial}, version {record.version}.")
