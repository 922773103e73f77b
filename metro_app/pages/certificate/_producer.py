"""The producer's details and logo on the certificate page."""

import streamlit as st

from metro import InputError
from metro.certificate import Producer
from metro.files import Source
from metro_app import records
from metro_app.pages.framework import render
from metro_app.pages.framework.settings_form import SettingsForm


def draw(settings: SettingsForm[Producer]) -> None:
    """Draw the fields, and the buttons that keep them for every certificate."""
    settings.row("name", "contact", "address", "accreditation", columns=2)
    left, right = st.columns(2)
    with left:
        settings.field("serial_prefix")
    with right:
        _logo(settings)
    try:
        details, kept = settings.gather(), records.producer()
    except InputError:
        return  # it is reported with the answer
    if details == kept:
        if kept.name:
            render.caption("These details are kept for every certificate.")
        return
    with st.container(horizontal=True):
        if kept.name and st.button("Use the kept details"):
            settings.fill(kept)
            st.rerun()
        keep = st.button("Keep these details for every certificate", icon=":material/save:")
    if keep:
        try:
            records.set_producer(details)
        except InputError as error:
            render.error(error)
        else:
            st.rerun()


def _logo(settings: SettingsForm[Producer]) -> None:
    form = settings.form
    if logo := settings.value("logo"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.image(Producer(logo=logo).logo_bytes, width=70)
            if st.button("Remove the logo"):
                settings.put("logo", "")
                st.rerun()
        return
    key = f"logo:{form.state.revision}:{form.get('logos', 0)}"
    if upload := st.file_uploader("Logo", ["png", "jpg", "jpeg"], key=key):
        try:
            settings.put("logo", Producer().with_logo(Source(upload.name, upload.getvalue())).logo)
        except InputError as error:
            render.error(error)
        else:
            form.set(logos=form.get("logos", 0) + 1)
            st.rerun()
