"""The monitoring page: later results against a certificate, and the extension of its validity."""

import streamlit as st

from metro import InputError, certificate
from metro.certificate import CertificateJob, MonitoringJob, MonitoringPoint, MonitoringResult
from metro.files import ReadOptions, Source
from metro_app import issued, records
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.settings_form import SettingsForm, columns
from metro_app.pages.framework.workbench import Workbench

_FIELDS = columns(MonitoringPoint)
_OPENED = "opened"


def show() -> None:
    """Draw the page."""
    bench = Workbench("monitoring")
    form = bench.form
    settings = SettingsForm(form, MonitoringJob, own=("certificate", "observations"))
    serial = form.get("serial")

    def read(sources: list[Source], options: ReadOptions) -> MonitoringJob:
        if len(sources) > 1:
            raise InputError("Open one file at a time. One table can hold several analytes.")
        # The certificate is chosen on the page, before or after the table is opened.
        return certificate.read_monitoring(sources[0], CertificateJob(), options)

    def fill(form: Form, job: MonitoringJob) -> None:
        settings.fill(job)
        form.set(observations=[each.model_dump() for each in job.observations])
        if job.certificate.values:
            form.set(serial=_OPENED, certificate=job.certificate)
        elif serial not in (None, _OPENED):
            form.set(serial=serial)

    bench.intake(read, fill, template=[[each.name for each in _FIELDS]])
    in_force = {r.serial: r for r in records.certificates() if r.status == "issued"}
    choices = {"": "Choose one"} | {name: record.title for name, record in in_force.items()}
    if form.get("certificate"):
        choices[_OPENED] = "That of the opened job"
    with st.container(horizontal=True):
        chosen = form.choice("serial", "Certificate", choices, width=560)
        settings.field("k", width=160)
    with bench.inputs("Data"):
        form.table("observations", _FIELDS)

    def gather() -> MonitoringJob | None:
        if (table := form.source("observations", _FIELDS, "Results")) is None:
            return None
        against = issued.job_of(in_force[chosen]) if chosen in in_force else None
        against = form.get("certificate") if chosen == _OPENED else against
        return certificate.read_monitoring(table, against, bench.reading).replace(
            **settings.values()
        )

    evaluation = bench.evaluate(gather)
    bench.report(evaluation, buttons=lambda: _extend(form, evaluation) if evaluation else None)


def _extend(form: Form, monitoring: Evaluation) -> None:
    assert isinstance(monitoring.result, MonitoringResult)
    with st.popover("Extend the validity", disabled=not monitoring.result.passed):
        settings = SettingsForm(form, CertificateJob)
        settings.field("valid_until", label="New end of validity")
        if not st.button("Draft the revision", type="primary"):
            return
        try:
            if (until := settings.values().get("valid_until")) is None:
                raise InputError("Give the new end of validity.")
            draft = issued.extension(monitoring, until)
        except InputError as error:
            render.error(error)
            return
    navigation.send("certificate", draft)
