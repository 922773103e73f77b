"""The records page's maintenance: the operator's name, backup and restore."""

import datetime
import tempfile
from pathlib import Path

import streamlit as st

from metro import InputError
from metro_app import records
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Form


def draw(form: Form) -> None:
    """Draw the row of buttons. It works on a damaged store, which is when it is needed."""
    with st.container(horizontal=True, vertical_alignment="center"):
        if records.store_path().exists():
            # Streamlit's own button, as a store can be too large to send within a page.
            name = f"metro-records-{datetime.date.today()}.sqlite"
            st.download_button(
                "Back up", _backup, name, on_click="ignore", icon=":material/download:"
            )
        for label, icon, action in (
            ("Restore", "history", _restore),
            ("Operator", "person", _name),
        ):
            with st.popover(label, icon=f":material/{icon}:", key=f"{label}:{form.state.revision}"):
                try:
                    action(form)
                except InputError as error:
                    render.error(error)
        checking = st.button("Check the store", icon=":material/health_and_safety:")
    if checking:
        with st.spinner("Checking…"):
            faults = records.check()
        if faults:
            render.error(InputError([f"Damaged: {fault}" for fault in faults]))
        else:
            render.note("The store is undamaged, and every file matches its hash.", "good")


def _backup() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        records.backup(file := Path(folder, "backup.sqlite"))
        return file.read_bytes()


def _restore(form: Form) -> None:
    with st.form(f"restore:{form.state.revision}", border=False, width=440):
        upload = st.file_uploader("Backup file")
        replace = st.checkbox("Replace records that the backup lacks")
        render.caption(
            "The present records are first copied beside the store. For a backup larger than "
            "50 MB, use the command “metro records restore”."
        )
        if not st.form_submit_button("Restore it", type="primary"):
            return
    if upload is None:
        raise InputError("Choose the backup file first.")
    with tempfile.TemporaryDirectory() as folder, st.spinner("Restoring…"):
        (file := Path(folder, "The backup")).write_bytes(upload.getvalue())
        done = records.restore(file, replace=replace)
    kept = f" Those from before are kept in {done.kept}." if done.kept else ""
    st.session_state["records:news"] = f"Restored. Records: {done.records}.{kept}"
    st.session_state["records:warnings"] = done.warnings
    form.clear()
    st.rerun()


def _name(form: Form) -> None:
    current = records.operator()
    with st.form("operator", border=False, width=340):
        name = st.text_input("The name on the records that you save", current)
        if not st.form_submit_button("Set the name"):
            return
    records.set_operator(name)
    st.session_state["records:news"] = f"New records will name {records.operator()}."
    form.clear(form.state.values)
    st.rerun()
