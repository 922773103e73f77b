"""The producer's details and logo on the certificate page."""

from typing import Any

import streamlit as st

from metro import InputError
from metro.certificate import Producer
from metro.files import Source
from metro_app import records
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Form

_LABELS = {
    "name": "Producer's name",
    "contact": "Telephone, e-mail or web address",
    "address": "Address",
    "accreditation": "Accreditation",
    "serial_prefix": "Prefix of serial numbers",
}


def fill(form: Form, producer: Producer) -> None:
    """Put a producer into the form."""
    form.set(**{f"producer_{name}": text for name, text in producer.model_dump().items()})


def draw(form: Form) -> dict[str, Any]:
    """Draw the fields, which start with the details that were set, and return what they hold."""
    kept = records.producer()
    left, right = st.columns(2)
    details = {}
    for index, (name, label) in enumerate(_LABELS.items()):
        with right if index % 2 else left:
            lines = 2 if name in ("address", "accreditation") else 1
            details[name] = form.text(f"producer_{name}", label, getattr(kept, name), lines=lines)
    with right:
        details["logo"] = _logo(form, form.get("producer_logo", kept.logo))
    if details == kept.model_dump():
        render.caption("These details are kept for every certificate." * bool(kept.name))
        return details
    with st.container(horizontal=True):
        if kept.name and st.button("Use the kept details"):
            fill(form, kept)
            st.rerun()
        keep = st.button("Keep these details for every certificate", icon=":material/save:")
    if keep:
        try:
            records.set_producer(Producer.parse(details))
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
    return details


def _logo(form: Form, logo: str) -> str:
    if logo:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.image(Producer(logo=logo).logo_bytes, width=70)
            if st.button("Remove the logo"):
                form.set(producer_logo="")
                st.rerun()
        return logo
    key = f"logo:{form.state.revisions.get('producer_logo', form.state.revision)}"
    if upload := st.file_uploader("Logo", ["png", "jpg", "jpeg"], key=key):
        try:
            form.set(
                producer_logo=Producer().with_logo(Source(upload.name, upload.getvalue())).logo
            )
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
    return ""
