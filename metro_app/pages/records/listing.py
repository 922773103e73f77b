"""The records page's list: searching, paging, and choosing one record."""

import streamlit as st

from metro_app import records
from metro_app.pages.framework import navigation, render
from metro_app.pages.framework.form import Form
from metro_app.records import Record, views

_PAGE = 100
_ROW_HEIGHT = 28


def show_record(number: int, news: str = "") -> None:
    """Go to the records page with one record open, and ``news`` of what was just done."""
    form = Form("records")
    form.clear({"chosen": number})
    st.session_state["records:news"] = news
    st.switch_page(navigation.link("records"))


def choose(form: Form) -> Record | None:
    """Draw the search and the list, and return the record that is open."""

    def from_the_top() -> None:
        form.set(offset=0, chosen=None)

    with st.container(horizontal=True):
        hint = "a sample, laboratory, serial number, operator or date; #12 for record 12"
        search = form.text("search", "Search", placeholder=hint, on_change=from_the_top)
        options = {"": "All kinds"} | records.KINDS
        kind = form.choice("kind", "Kind", options, on_change=from_the_top, width=260)
    kinds, offset = [kind] if kind else None, form.get("offset", 0)
    found = records.find(search, kinds=kinds, limit=_PAGE, offset=offset)
    if not found:
        empty = "Nothing is saved yet. “Save to records”, beside any result, keeps it here."
        render.note("No record matches." if search or kind else empty)
        return None
    _grid(form, found)
    _paging(form, offset, len(found), records.count(search, kinds=kinds))
    labels = {record.number: record.label for record in found}
    if (chosen := form.get("chosen")) and chosen not in labels:
        # It may have gone since, through a restore or a change of its readers.
        labels = {record.number: record.label for record in records.find(f"#{chosen}")} | labels
    return records.get(form.choice("chosen", "Record", labels))


def _grid(form: Form, found: list[Record]) -> None:
    key = f"records:grid:{hash(tuple(record.number for record in found))}"

    def pick() -> None:
        for row, _ in st.session_state[key].selection.cells:
            form.set(chosen=found[row].number)

    columns = {
        "No.": [record.number for record in found],
        "Time": [record.time for record in found],
        "Title": [record.title for record in found],
        "Result": [record.summary for record in found],
        "Status": [views.state(record) for record in found],
        "Operator": [record.operator for record in found],
    }
    widths = {"No.": 50, "Time": 130, "Title": 380, "Result": 270, "Status": 110, "Operator": 90}
    st.dataframe(
        columns,
        height=_ROW_HEIGHT * min(len(found), 8) + 36,
        hide_index=True,
        column_config={name: st.column_config.Column(width=w) for name, w in widths.items()},
        key=key,
        on_select=pick,
        selection_mode="single-cell",
        row_height=_ROW_HEIGHT,
    )


def _paging(form: Form, offset: int, shown: int, total: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        render.caption(f"{offset + 1} to {offset + shown} of {total}. Click a row to open it.")
        if offset and st.button("Newer"):
            form.set(offset=max(offset - _PAGE, 0), chosen=None)
            st.rerun()
        if offset + shown < total and st.button("Older"):
            form.set(offset=offset + _PAGE, chosen=None)
            st.rerun()
