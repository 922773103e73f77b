"""The page of an issued certificate's report, DRMD file and labels."""

import streamlit as st

from metro import InputError
from metro.certificate import CertificationJob
from metro.files import ReadOptions, Source
from metro_app import issued, records
from metro_app.pages.framework import downloads, navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.framework.workbench import Workbench


def show() -> None:
    """Draw the page."""
    bench = Workbench("certification")
    form = bench.form
    bench.intake(_read, _fill, hint="a report's saved job")
    found = {record.serial: record for record in records.certificates()}
    if found:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            titles = {serial: record.title for serial, record in found.items()}
            record = found[form.choice("serial", "Certificate", titles, width=520)]
            gather = st.button("Make the report", type="primary")
        if record.status == "issued":
            _files(form, record)
        if gather:
            try:
                with st.spinner("Gathering the records…"):
                    report = issued.report(record)
            except InputError as error:
                render.error(error)
            else:
                navigation.send("certification", report)
    elif not form.get("job"):
        bench.prompt("Issue a certificate first. Its report is gathered from the records.")
    bench.report(bench.evaluate(lambda: form.get("job")))


def _files(form: Form, record: records.Record) -> None:
    name = f"{record.serial}-v{record.version}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bottles = form.text("bottles", "Bottle numbers", "1-14", width=200)
        downloads.download(
            "Labels", lambda: issued.labels_file(record, bottles), f"{name}-labels.pdf"
        )
        downloads.download("DRMD", lambda: issued.drmd_file(record), f"{name}.drmd.xml")


def _fill(form: Form, job: CertificationJob) -> None:
    form.set(job=job)
    if job.certificate.issue:
        form.set(serial=job.certificate.issue.serial)


def _read(sources: list[Source], options: ReadOptions) -> CertificationJob:
    raise InputError("Only a report's saved job can be opened here. Choose a certificate below.")
