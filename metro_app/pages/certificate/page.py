"""The certificate page: a draft, and its issue."""

import streamlit as st

from metro import InputError, Question, certificate, files
from metro.certificate import CertificateJob, CertificateResult, Producer, receiving
from metro.files import ReadOptions, Source
from metro_app import access, certifying, records, transfers
from metro_app.evaluation import Evaluation
from metro_app.pages.certificate import _issuing, _producer, _values
from metro_app.pages.framework import downloads, navigation, picker, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.incoming import Incoming
from metro_app.pages.framework.settings_form import SettingsForm
from metro_app.pages.framework.workbench import Workbench
from reports import drmd

_MATERIAL = (
    ("material", "code", "batch"),
    ("document_type", "title", "label_text"),
    ("validity_kind", "valid_until", "months_after_dispatch"),
    ("certified_on", "approver_name", "approver_function"),
)
_STATEMENTS = {
    "Needed": ("description", "intended_use", "traceability", "storage", "handling"),
    "Where they apply": (
        "method",
        "minimum_sample",
        "validity",
        "commutability",
        "safety",
        "subcontractors",
        "report_reference",
        "legal_notice",
        "further_information",
    ),
}


class _Contents:
    """The certificate in the page's form."""

    def __init__(self, form: Form) -> None:
        self.form = form
        self.settings = SettingsForm(form, CertificateJob, own=("values", "producer", "issue"))
        self.producer = SettingsForm(form, Producer)

    def begin(self) -> None:
        """Start an empty form with the producer's details that were kept."""
        if not self.form.get("has_producer") and (kept := records.producer()) != Producer():
            self.producer.fill(kept)
            self.form.set(has_producer=True)

    def fill(self, form: Form, job: CertificateJob) -> None:
        """Show a job. An issued one starts as the draft of its correction."""
        form.set(corrects=job.issue.serial if job.issue else "", has_producer=True)
        job = certifying.completed(job)
        self.settings.fill(job)
        self.producer.fill(job.producer)
        _values.fill(form, job.values)

    def job(self) -> CertificateJob:
        """What the form says."""
        values = _values.gathered(self.form)
        return self.settings.gather(values=values, producer=self.producer.gather())

    def draft(self) -> CertificateJob | None:
        """The job to evaluate; None while the form is empty."""
        job = certifying.completed(self.job())
        if job == certifying.completed(CertificateJob()):
            return None
        try:
            receiving.settled(job.values, {})
        except Question as question:
            raise InputError(f"{question} Answer under Contents → Values.") from None
        return records.awaiting(job) if access.on_server() else job

    def receive(self, form: Form, incoming: Incoming) -> None:
        """Take in another page's result."""
        evaluation, answers = form.get("chosen") or (None, {})
        job = incoming.into(
            self.job(), **(answers if evaluation is incoming.evaluation else {"term": "ask"})
        )
        self.settings.fill(job)
        _values.fill(form, job.values)
        form.set(received=(incoming.evaluation,), chosen=None)


def show() -> None:
    """Draw the page."""
    bench = Workbench("certificate")
    form, contents = bench.form, _Contents(bench.form)
    settings = contents.settings
    bench.intake(_read, contents.fill, receive=contents.receive, hint="a certificate's saved job")
    contents.begin()
    with bench.inputs("Contents", folded=False if form.get("received") else None):
        values, information, material, statements, producer = st.tabs(
            ["Values", "Values for information", "Material and approval", "Statements", "Producer"]
        )
        with values:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                picker.take(bench)
                k = settings.field("k", width=200)
                settings.field("digits", width=170)
                settings.field("round_up")
                settings.field("show_budget")
            _values.draw(form, with_dof=k is None)
            _choose_again(bench)
        with information:
            settings.field("information")
            settings.row("information_note", "values_note")
        with material:
            for row in _MATERIAL:
                settings.row(*(key for key in row if key not in _left_to_the_approver()))
            if settings.value("monitored_on"):
                settings.field("monitored_on", width=280)
            settings.field("further_signatories")
            settings.field("specimen")
        with statements:
            for column, (heading, keys) in zip(st.columns(2), _STATEMENTS.items(), strict=True):
                with column:
                    render.caption(heading)
                    for key in keys:
                        settings.field(key)
        with producer:
            _producer.draw(contents.producer)

    draft = bench.evaluate(contents.draft)
    bench.report(draft, buttons=lambda: _buttons(form, draft) if draft else None)
    if draft is None and not form.rows("values"):
        bench.prompt(
            "Evaluate the studies first: Characterisation, Homogeneity and Stability. On each, "
            "press “Use in a certificate”. Or type their results below."
        )
    if draft is None:
        render.caption("To sign, revise or withdraw an issued certificate, find it in the records.")
        st.page_link(navigation.link("records"))


def _left_to_the_approver() -> tuple[str, ...]:
    return ("approver_name",) if access.on_server() else ()


def _read(sources: list[Source], options: ReadOptions) -> CertificateJob:
    jobs = [source for source in sources if files.is_job_file(source)]
    if len(jobs) > 1:
        raise InputError("Open one certificate at a time.")
    return certificate.read((jobs or sources)[0], sources)


def _choose_again(bench: Workbench) -> None:
    """Offer the last evaluation once more, for another of its results or for another value."""
    form = bench.form
    if not form.get("received"):
        return
    (evaluation,) = form.get("received")
    try:
        values = _values.gathered(form)
    except InputError:
        return  # it is reported with the answer
    items = {i.number: i for i in receiving.items(transfers.offer(evaluation, "certificate"))}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = form.choice("item", "Value to use", {n: item.label for n, item in items.items()})
        place = form.choice(
            "place", "Put it in", receiving.places(values, items[number]), width=280
        )
        term = form.choice("term", "As", items[number].terms, width=150)
        if st.button("Use it"):
            form.set(
                chosen=(evaluation, {f"place:{number}": place, "others": "none", "term": term})
            )
            bench.add(evaluation)
            st.rerun()


def _buttons(form: Form, draft: Evaluation) -> None:
    result = draft.result
    assert isinstance(result, CertificateResult)
    _issuing.draw(form, draft, result)
    if drmd.can_render(result):
        downloads.download("DRMD", lambda: drmd.render(result), "draft.drmd.xml")
