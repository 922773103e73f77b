"""The records page's part in an approval: the drafts that wait, and deciding on one."""

from typing import cast

import streamlit as st

from metro import InputError
from metro.certificate import CertificateJob
from metro_app import access, records
from metro_app.evaluation import Evaluation
from metro_app.pages.framework import exports, render
from metro_app.pages.records import listing
from metro_app.records import Prepared, Record
from reports import document as doc

_MOST = 8


def waiting() -> None:
    """List the drafts that wait for approval, and those that came back since the latest issue."""
    found = records.prepared()
    latest = {each.record.title: each for each in reversed(found)}.values()
    shown = [each for each in found if each.status == "waiting"]
    shown += [each for each in latest if each.status == "returned"][-_MOST:]
    if not shown:
        return
    with st.container(gap=None, key="examples-approvals"):
        for each in shown:
            state = "Waiting for approval" if each.status == "waiting" else "Returned"
            label = render.literal(f"{state}: {each.record.label} · {each.preparer.name}")
            if st.button(label, f"waiting:{each.record.number}", type="tertiary"):
                listing.show_record(each.record.number)


def decide(record: Record) -> None:
    """For a draft that waits: what would be issued, and the two answers."""
    for each in records.prepared(record.number):
        if each.status == "waiting":
            with st.container(border=True):
                try:
                    _decide(each)
                except InputError as error:
                    render.error(error)


def _decide(prepared: Prepared) -> None:
    number = prepared.record.number
    draft = _draft(prepared)
    job = cast(CertificateJob, draft.job)
    way = "a new certificate"
    if prepared.serial:
        way = f"the revision of {prepared.serial}, version {prepared.replaces}: {prepared.reason}"
    facts = [("To be issued as", way), ("Content", prepared.content[:12])]
    warnings = [*draft.result.warnings, *records.issue_warnings(job, prepared.serial)]
    render.blocks([doc.Fields(facts), *doc.warning_notes(warnings)], "approval")
    with st.container(horizontal=True, vertical_alignment="center"):
        exports.download("Draft PDF", draft.pdf, f"draft-{number}.pdf")
        exports.download("Draft in Word", draft.docx, f"draft-{number}.docx")
        is_read = st.toggle("Read it here")
    if is_read:
        render.blocks(draft.document.screen_content, "approval:draft")
    # Keyed by the content, so that a press belongs to the draft that was on the screen.
    with st.form(f"decide:{prepared.content}", border=False, enter_to_submit=False):
        left, right = st.columns(2)
        is_named = records.awaiting(job.replace(approver_function="")) != job
        function = left.text_input("Your function", job.approver_function if is_named else "")
        comment = right.text_input("Comment", placeholder="What must be changed")
        approve = left.form_submit_button("Approve and issue", type="primary")
        back = right.form_submit_button("Return with the comment")
        unchecked = "" if access.on_server() else " On this PC, names are not authenticated."
        render.caption(
            f"The certificate will name you, {records.operator()}, as its approver.{unchecked}"
            if access.may("approve")
            else "An approver decides on this draft."
        )
    if approve:
        with st.spinner("Issuing…"):
            issued = records.approve(number, prepared.content, function=function)
        listing.show_record(issued.number, f"Issued as {issued.serial}, version {issued.version}.")
    if back:
        records.return_draft(number, comment)
        listing.show_record(number, f"Returned to {prepared.preparer.name}.")


def _draft(prepared: Prepared) -> Evaluation:
    content, draft = st.session_state.get("records:draft", ("", None))
    if content != prepared.content:
        draft = records.reopen(prepared.record.number)
        st.session_state["records:draft"] = prepared.content, draft
    return cast(Evaluation, draft)
