"""The records page: search, reopen, trace; and sign or withdraw a certificate."""

import io
import re
import zipfile
from collections.abc import Callable

import streamlit as st

from metro import InputError
from metro.files import Source
from metro_app import access, records
from metro_app.methods import METHODS, job_from_dict
from metro_app.pages.framework import exports, navigation, render
from metro_app.pages.framework.form import Form
from metro_app.pages.records import _approving, _maintenance, listing
from metro_app.records import Record, views
from reports import document as doc
from reports.text import as_plain


def show() -> None:
    """Draw the page."""
    form = Form("records")
    navigation.title("records")
    _maintenance.draw(form)
    with st.container():
        if news := st.session_state.pop("records:news", ""):
            render.note(news, "good")
        render.blocks(doc.warning_notes(st.session_state.pop("records:warnings", ())), "restored")
    _approving.waiting()
    if record := listing.choose(form):
        with st.container(horizontal=True, vertical_alignment="center"):
            _actions(record)
            name = f"record-{record.number}.zip"
            exports.download("Job, result and files", lambda: _zipped(record.number), name)
        heading = doc.Heading(record.title, 2)
        render.blocks([heading, *_corrections(record), views.facts(record)], "record")
        _approving.decide(record)
        render.blocks(views.lineage(record.number), "lineage")
    render.caption(f"The records are in {records.store_path()}.")


def _corrections(record: Record) -> list[doc.Block]:
    """They may take an evaluation to find, so they are found once, and not at every redraw."""
    known: dict[Record, list[doc.Block]] = st.session_state.setdefault("records:corrections", {})
    if record not in known:
        with st.spinner("Looking for corrections…"):
            known[record] = views.corrections(records.corrections_of(record.number))
    return known[record]


def _actions(record: Record) -> None:
    if record.serial:
        pdf = records.certificate_copy(record.number)
        label = "Certificate" if record.status == "issued" else f"Certificate ({record.status})"
        exports.download(label, pdf.data, pdf.name)
    if record.status == "issued":
        _folded("Sign", "signature", _sign, record)
        _folded("Withdraw", "block", _withdraw, record)
    if record.kind == "comparison" and access.on_server():
        _folded("Readers", "lock", _name_readers, record)
    if record.kind in METHODS:
        label = "Revise" if record.status == "issued" else "Reopen"
        if st.button(
            label, type="secondary" if record.serial else "primary", icon=":material/edit:"
        ):
            with st.spinner("Evaluating…"):
                evaluation = records.reopen(record.number)
            navigation.send(METHODS[record.kind].page, evaluation)
    elif record.kind == "run":
        _folded("Evaluate", "bolt", _evaluate_runs, record)
    elif (parents := records.contents(record.number).parents) and st.button(
        "Open the certificate", type="primary"
    ):
        listing.show_record(parents[0])


def _folded(label: str, icon: str, action: Callable[[Record], None], record: Record) -> None:
    key = f"{label}:{record.number}:{Form('records').state.revision}"
    with st.popover(label, icon=f":material/{icon}:", key=key):
        try:
            action(record)
        except InputError as error:
            render.error(error)


def _sign(record: Record) -> None:
    with st.form(f"sign:{record.number}:{Form('records').state.revision}", border=False, width=440):
        upload = st.file_uploader("Your key, as a PKCS#12 file", ["p12", "pfx"])
        password = st.text_input("Its password", type="password", autocomplete="off")
        server = _timestamp_url()
        render.caption("Neither the key nor the password is kept.")
        if not st.form_submit_button("Sign it", type="primary"):
            return
    if upload is None:
        raise InputError("Choose the key's file first.")
    from metro_app import certifying, signing

    access.require("sign")  # before a key is opened, or a time stamp is asked for
    with st.spinner("Signing…"):
        key = signing.read_key(Source(upload.name, upload.getvalue()), password)
        job = job_from_dict(records.contents(record.number).job)
        certifying.sign(record.number, key, timestamp_url=server.strip() or None)
    st.session_state["records:warnings"] = certifying.signer_warnings(job, key)
    news = f"Signed by {key.name}. “Certificate” now gives the signed copy."
    listing.show_record(record.number, news)


def _timestamp_url() -> str:
    """A server contacts only the one that its administrator has named."""
    if server := access.authority():
        return server.timestamp_url
    return st.text_input(
        "Time-stamp server (optional)",
        placeholder="https://…",
        help="An RFC 3161 server. With its time stamp, the signature can still be trusted "
        "after the key has expired. It is sent only a hash.",
    )


def _name_readers(record: Record) -> None:
    now = records.readers(record.number)
    with st.form(f"readers:{record.number}:{now}", border=False, width=440):
        is_closed = st.checkbox("Confidential", now.readers is not None)
        named = st.text_area("Readers' e-mail addresses", "\n".join(now.readers or ()))
        render.caption(
            f"Its coordinator, {now.coordinator}, names them." if now.coordinator else ""
        )
        if not st.form_submit_button("Save the readers", type="primary"):
            return
    records.set_readers(record.number, re.findall(r"[^\s,;]+", named) if is_closed else None)
    listing.show_record(record.number, "The readers are saved.")


def _withdraw(record: Record) -> None:
    with st.form(f"withdraw:{record.number}", border=False, width=440):
        reason = st.text_area("Reason for the withdrawal")
        render.caption(f"This withdraws {record.serial} in all its versions, and cannot be undone.")
        if not st.form_submit_button("Withdraw it", type="primary"):
            return
    records.withdraw(record.serial, reason)
    listing.show_record(record.number, f"{record.serial} is withdrawn.")


def _evaluate_runs(record: Record) -> None:
    runs = {each.number: as_plain(each.label) for each in (*records.find(kinds=["run"]), record)}
    chosen = st.multiselect(
        "Runs of one series", runs, [record.number], runs.__getitem__, width=520
    )
    if st.button("Evaluate them", type="primary", disabled=not chosen):
        navigation.send("coulometry", [records.contents(n).raw[0] for n in sorted(chosen)])


def _zipped(number: int) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for source in records.export(number):
            archive.writestr(source.name, source.data)
    return packed.getvalue()
