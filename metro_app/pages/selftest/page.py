"""The self-test page."""

import streamlit as st

from metro.selftest import SelftestJob
from metro_app.evaluation import Evaluation, evaluate
from metro_app.pages.framework import exports, navigation, render


def show() -> None:
    """Draw the page."""
    navigation.title("selftest")
    if isinstance(reopened := navigation.arrival("selftest"), Evaluation):
        st.session_state["selftest"] = reopened
    if st.button("Run the self-test", type="primary"):
        with st.spinner("Recomputing the published figures and the simulations…", show_time=True):
            st.session_state["selftest"] = evaluate(SelftestJob())
    if evaluation := st.session_state.get("selftest"):
        document = evaluation.document
        render.blocks(document.blocks[:2], "selftest:answer")
        exports.buttons(evaluation, ())
        render.caption(document.subtitle)
        render.blocks(document.blocks[2:], "selftest")
