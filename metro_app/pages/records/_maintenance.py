"""The records page's maintenance: backup, restore, the check and the log."""

import datetime
import tempfile
from pathlib import Path

import streamlit as st

from metro import InputError
from metro_app import access, records
from metro_app.pages.framework import exports, render
from metro_app.pages.framework.form import Form
from metro_app.records import views
from reports import document as doc

_LOG_ROWS = 200


def draw(form: Form) -> None:
    """Draw the row of buttons. It works on a damaged store, which is when it is needed."""
    with st.container(horizontal=True, vertical_alignment="center"):
        name = f"metro-records-{datetime.date.today()}.sqlite"
        if access.on_server():  # within the page, so that it has no address that others can ask for
            if access.may("backup"):
                exports.download("Back up", _backup, name)
        elif records.store_path().exists():
            # Streamlit's own button, as a store can be too large to send within a page.
            st.download_button(
                "Back up", _backup, name, on_click="ignore", icon=":material/download:"
            )
        for label, icon, action, needs in (
            ("Restore", "history", _restore, "restore"),
            ("Check the store", "health_and_safety", _check, "log"),
        ):
            if not access.may(needs):
                continue
            with st.popover(label, icon=f":material/{icon}:", key=f"{label}:{form.state.revision}"):
                try:
                    action(form)
                except InputError as error:
                    render.error(error)
        show_log = access.may("log") and st.toggle("Show the log")
    render.blocks(doc.warning_notes(records.location_warnings()), "location")
    if show_log:
        _log()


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


def _check(form: Form) -> None:
    with st.form(f"check:{form.state.revision}", border=False, width=640):
        head = st.text_input(
            "A head from an earlier check (optional)", help="The chain must still hold it."
        )
        if not st.form_submit_button("Check it", type="primary"):
            return
    with st.spinner("Checking…"):
        found = records.audit(head)
    render.blocks(views.findings(found), "findings")


def _log() -> None:
    if not (entries := records.log()):
        render.note("The log is empty.")
        return
    exports.download("Whole log", lambda: views.log_file(entries), "metro-log.json")
    render.blocks([views.log(entries[-_LOG_ROWS:])], "log")
    if len(entries) > _LOG_ROWS:
        render.caption(f"The latest {_LOG_ROWS} of {len(entries)}. “metro records log” lists all.")
