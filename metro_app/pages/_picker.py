"""Taking a stored evaluation into a page."""

from collections.abc import Sequence

import streamlit as st

from metro import InputError
from metro_app.pages import _render
from metro_app.pages._workbench import Receiver, Workbench
from reports.text import as_plain


def take(
    bench: Workbench, kinds: Sequence[str], receive: Receiver, label: str = "From the records"
) -> None:
    """A button that opens a search among the records of some ``kinds``, and adds the one chosen."""
    from metro_app import records

    key = f"{bench.page}:{label}"
    taken = st.session_state.get(f"{key}:taken", 0)
    fold = st.popover(label, key=f"{key}:{taken}", icon=":material/inventory_2:", on_change="rerun")
    if not fold.open:
        return
    with fold:
        try:
            search = st.text_input("Search", key=f"{key}:search", width=520)
            found = {each.number: each.label for each in records.find(search, kinds=kinds)}
            if not found:
                _render.caption("None found. “Save to records” on a result’s page keeps it.")
                return
            number = st.selectbox("Record", found, format_func=lambda n: as_plain(found[n]))
            if number is None or not st.button("Take it", type="primary"):
                return
            with st.spinner("Evaluating…"):
                bench.add(records.reopen(number), receive)
        except InputError as error:
            _render.error(error)
            return
    st.session_state[f"{key}:taken"] = taken + 1
    st.rerun()
