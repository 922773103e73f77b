"""The buttons beside an answer: downloads, saving, and the next steps."""

from collections.abc import Callable, Sequence
from importlib import import_module

import streamlit as st

from metro import InputError
from metro_app import records
from metro_app.evaluation import Evaluation
from metro_app.methods import METHODS
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.downloads import download
from reports import document as doc
from reports.preparing import prepare

__all__ = ["buttons", "download", "rendered", "report_buttons"]


def buttons(
    evaluation: Evaluation, next_steps: Sequence[str], more: Callable[[], None] | None = None
) -> int | None:
    """Draw them in one row. ``more`` adds a page's own. Returns the record's number, if saved."""
    name = evaluation.document.title
    prepare(evaluation.document)
    with st.container(horizontal=True, vertical_alignment="center", key="answer-buttons"):
        if more:
            more()
        download("PDF", evaluation.pdf, f"{name}.pdf")
        download("Word", evaluation.docx, f"{name}.docx")
        download("Workbook", evaluation.xlsx, f"{name}.xlsx")
        download("Job", lambda: evaluation.job.to_json().encode(), f"{name}.job.json")
        number = _save(evaluation)
        for page in next_steps:
            if st.button(METHODS[page].step, icon=":material/arrow_forward:"):
                navigation.send(page, evaluation)
    return number


def _save(evaluation: Evaluation) -> int | None:
    try:
        number = records.number_of(evaluation)
    except InputError:  # saving says what is wrong with the store
        number = None
    if number:
        st.button(f"Saved as record {number}", icon=":material/check:", disabled=True)
    elif st.button("Save to records", icon=":material/save:"):
        try:
            records.save(evaluation)
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
    return number


def rendered(document: Callable[[], doc.Document], suffix: str) -> Callable[[], bytes]:
    """What makes a ``"pdf"`` or a ``"docx"`` of a ``document``, when a button is pressed."""
    return lambda: import_module(f"reports.{suffix}").render(document())


def report_buttons(document: Callable[[], doc.Document], name: str, label: str, key: str) -> None:
    """PDF and Word, for a ``document`` that is not an evaluation's."""
    for kind, suffix in (("PDF", "pdf"), ("Word", "docx")):
        file = rendered(document, suffix)
        download(f"{label} ({kind})", file, f"{name}.{suffix}", f"{key}:{suffix}")
