"""The page that verifies a PDF."""

import streamlit as st

from metro.files import Source
from metro_app import verification
from metro_app.methods import METHODS
from metro_app.pages.framework import navigation, render


def show() -> None:
    """Draw the page."""
    navigation.title("verify")
    left, right = st.columns(2)
    pdf = left.file_uploader("The PDF", ["pdf"])
    authorities = right.file_uploader(
        "Authorities that you trust (optional)",
        accept_multiple_files=True,
        help="Their certificates, in PEM or DER form. The PDF must then be signed under one.",
    )
    if pdf is None:
        render.caption(
            "Every PDF that Metro writes carries its job and its result. Metro evaluates that job "
            "again, compares the pages with it, checks every signature, and looks for the file in "
            "your records. Nothing is sent or fetched over the network."
        )
        return
    with st.spinner("Verifying…", show_time=True):
        trust = [Source(each.name, each.getvalue()) for each in authorities]
        outcome = verification.verify(Source(pdf.name, pdf.getvalue()), trust)
    render.blocks(outcome.document.content, "verify")
    if (evaluation := outcome.evaluation) and st.button("Open the attached job"):
        navigation.send(METHODS[evaluation.job.kind].page, evaluation)
