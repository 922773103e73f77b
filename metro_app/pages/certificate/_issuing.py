"""From a complete draft to a certificate: issuing it, or sending it for approval."""

import streamlit as st

from metro import InputError
from metro.certificate import CertificateResult, evaluate
from metro_app import access, records
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import render
from metro_app.pages.framework.form import Form
from metro_app.pages.records.listing import show_record


def draw(form: Form, draft: Evaluation, result: CertificateResult) -> None:
    """Draw the button, with its choices. A server issues nothing without an approval."""
    icon, alone = ":material/workspace_premium:", access.may("issue")
    can_be_sent = result.issuable or evaluate(records.awaiting(result.job)).issuable
    with st.popover("Issue", type="primary", icon=icon, disabled=not can_be_sent):
        in_force = [record for record in records.certificates() if record.status == "issued"]
        ways = {"": "A new certificate"} | {
            r.serial: f"A correction of {r.title}" for r in in_force
        }
        serial = form.choice("corrects", "Issue it as", ways, width=460)
        reason = form.text("reason", "Reason for the correction") if serial else ""
        for warning in records.issue_warnings(result.job, serial):
            render.note(warning, "warning")
        # Keyed by the warnings, so that accepting some does not accept later ones.
        accept = bool(result.to_accept) and form.tick(
            f"accept:{hash(result.warnings)}",
            "I accept the draft's warnings",
            help="The issued certificate's record lists them as accepted.",
        )
        render.caption(
            "An issued certificate has a serial number, and can never be changed. One that is "
            "sent for approval is issued when another person approves it, and names that person."
        )
        with st.container(horizontal=True):
            now = alone and st.button("Issue it now", type="primary", disabled=not result.issuable)
            send = st.button("Send for approval", type="secondary" if alone else "primary")
        try:
            if send:
                sent = records.prepare(draft, serial=serial, reason=reason, accept_warnings=accept)
                show_record(
                    sent.record.number, "Sent for approval. Another person must approve it."
                )
            if not now:
                return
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
