"""Taking a stored evaluation into a page."""

from collections.abc import Sequence

import streamlit as st

from metro import InputError
from metro_app.methods import senders
from metro_app.pages.framework import render
from metro_app.pages.framework.workbench import Workbench
from reports.text import as_plain


def take(bench: Workbench, kinds: Sequence[str] = (), label: str = "From the records") -> None:
    """A button that opens a search among the records, and adds the one chosen to the form.

    It offers the ``kinds`` given, or else all that the page's method can take.
    """
    from metro_app import records

    kinds, key = kinds or senders(bench.page), f"{bench.page}:{label}"
    taken = st.session_state.get(f"{key}:taken", 0)
    fold = st.popover(label, key=f"{key}:{taken}", icon=":material/inventory_2:", on_change="rerun")
    if not fold.open:
        return
    with fold:
        try:
            search = st.text_input("Search", key=f"{key}:search", width=520)
            found = {each.number: each.label for each in records.find(search, kinds=kinds)}
            if not found:
                render.caption("None found. “Save to records” on a result’s page keeps it.")
                return
            number = st.selectbox("Record", found, format_func=lambda n: as_plain(found[n]))
            if number is None or not st.button("Use this record", type="primary"):
                return
            with st.spinner("Evaluating…"):
                bench.add(records.reopen(number))
        except InputError as error:
            render.error(error)
            return
    st.session_state[f"{key}:taken"] = taken + 1
    st.rerun()
