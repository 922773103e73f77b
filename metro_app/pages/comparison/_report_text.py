"""The fields for the words of the report."""

import streamlit as st

from metro import InputError, comparison
from metro.comparison import ComparisonJob
from metro_app.pages.comparison import background
from metro_app.pages.framework import render
from metro_app.pages.framework.settings_form import SettingsForm
from reports.comparison import first_drafts

_SECTIONS = {
    "First page": ("report.authors", "report.abstract", "report.subject_field", "report.subject"),
    "Organisation": ("report.purpose", "schedule", "report.contact", "participants"),
    "Measurements": ("report.instructions", "report.problems", "report.techniques"),
    "Findings": ("report.results", "report.discussion", "report.conclusions"),
    "Closing": ("report.acknowledgements", "report.references"),
}
_DRAFTS = {"report.abstract": first_drafts.abstract, "report.results": first_drafts.results}


def draw(settings: SettingsForm[ComparisonJob]) -> None:
    """The sections in the order of the report."""
    render.caption("These are in the PDF and the Word file. An empty section is left out.")
    for tab, keys in zip(st.tabs(list(_SECTIONS)), _SECTIONS.values(), strict=True):
        with tab:
            for key in keys:
                if not settings.field(key) and key in _DRAFTS:
                    _offer_draft(settings, key)


def _offer_draft(settings: SettingsForm[ComparisonJob], key: str) -> None:
    job = background.named_job()
    if st.button("Edit the first draft", key=f"draft:{key}", disabled=job is None) and job:
        try:
            settings.put(key, _DRAFTS[key](comparison.evaluate(job)))
        except InputError as error:
            render.error(error)
        else:
            st.rerun()
