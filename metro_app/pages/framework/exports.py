"""The buttons beside an answer: downloads, saving, and the next steps."""

from collections.abc import Callable, Sequence

import streamlit as st

from metro import InputError
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.downloads import download
from reports import images

__all__ = ["buttons", "download"]


def buttons(
    evaluation: Evaluation, next_steps: Sequence[str], more: Callable[[], None] | None = None
) -> None:
    """Draw them in one row. ``more`` adds a page's own."""
    name = evaluation.document.title
    images.start()
    with st.container(horizontal=True, vertical_alignment="center", key="answer-buttons"):
        if more:
            more()
        download("PDF", evaluation.pdf, f"{name}.pdf")
        download("Word", evaluation.docx, f"{name}.docx")
        download("Workbook", evaluation.xlsx, f"{name}.xlsx")
        download("Job", lambda: evaluation.job.to_json().encode(), f"{name}.job.json")
        _save(evaluation)
        for page in next_steps:
            if st.button(METHODS[page].step, icon=":material/arrow_forward:"):
                navigation.send(page, evaluation)


def _save(evaluation: Evaluation) -> None:
    key = f"saved:{evaluation.job.kind}"
    saved, number = st.session_state.get(key, (None, 0))
    if saved is evaluation:
        st.button(f"Saved as record {number}", icon=":material/check:", disabled=True)
    elif st.button("Save to records", icon=":material/save:"):
        from metro_app import records

        try:
            st.session_state[key] = evaluation, records.save(evaluation)
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
