"""The self-test page."""

import streamlit as st

from metro.selftest import SelftestJob
from metro_app.evaluation import Evaluation, evaluate
from metro_app.pages import _exports, _navigation, _render


def show() -> None:
    """Draw the page."""
    _navigation.title("selftest")
    if isinstance(reopened := _navigation.arrival("selftest"), Evaluation):
        st.session_state["selftest"] = reopened
    if st.button("Run the self-test", type="primary"):
        with st.spinner("Recomputing the published figures…", show_time=True):
            st.session_state["selftest"] = evaluate(SelftestJob())
    if evaluation := st.session_state.get("selftest"):
        document = evaluation.document
        _render.blocks(document.blocks[:2], "selftest:answer")
        _exports.buttons(evaluation, ())
        _render.caption(document.subtitle)
        _render.blocks(document.blocks[2:], "selftest")
