"""What the homogeneity and stability pages share."""

import streamlit as st

from metro import InputError, files
from metro.files import Source
from metro_app.pages import _navigation
from metro_app.pages._form import Field

ANALYTE = Field("analyte", "Analyte", "Leave it empty if there is only one.")
GROUP = Field("group", "Group", "Rows that differ here are evaluated apart, as by temperature.")
RESULT = (Field("value", "Result"), Field("unit", "Unit"))


def one_file(page: str, sources: list[Source]) -> tuple[Source, str | None]:
    """The file to read, and the column that was chosen to split it by."""
    if len(sources) > 1:
        raise InputError("Open one file at a time. One table can hold several analytes.")
    source, by = st.session_state.get(f"{page}:split", (None, None))
    by = by if source == sources[0] else None
    st.session_state[f"{page}:split"] = sources[0], by
    return sources[0], by


def split_again(page: str) -> None:
    """Offer to read the last table again, with one of its further columns as the group."""
    source, by = st.session_state.get(f"{page}:split", (None, None))
    if source is None or files.is_job_file(source):
        return
    with st.popover("Group by a column of the file"), st.form(f"{page}:by", border=False):
        header = st.text_input("The column's header", by or "", width=320)
        if st.form_submit_button("Read the file again"):
            st.session_state[f"{page}:split"] = source, header.strip() or None
            _navigation.send(page, [source])
