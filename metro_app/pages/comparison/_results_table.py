"""The table of results on the key comparison page, and the ticks that exclude one."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import streamlit as st

from metro.comparison import ComparisonJob, Entry
from metro_app.pages.framework.form import Field, Form
from metro_app.pages.framework.render import caption, literal
from metro_app.pages.framework.settings_form import columns
from reports.text import as_plain

FIELDS = (
    *columns(Entry, "measurand", "lab", "value", "u", "U"),
    Field("k", "k", "The coverage factor of U."),
    *columns(Entry, "dof", "unit", "include", "note", "link_d", "link_u"),
    *columns(Entry, "x_ref", "u_ref", "u_minus", "u_plus", "date"),
)
_MAX_TICKS = 60


def fill(form: Form, entries: Iterable[Entry]) -> None:
    """Put results into the table."""
    form.set(entries=[row for entry in entries for row in _rows(entry)])


def draw(form: Form) -> None:
    """The table, a way to take a submission out again, and the choice to add further tables."""
    form.table("entries", FIELDS)
    if held := form.get("submissions"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            labels = [each.label for each in held]
            label = st.selectbox("Submission", labels, None, as_plain, width=260)
            if st.button("Remove it, with its results", disabled=label is None):
                form.set(
                    submissions=tuple(each for each in held if each.label != label),
                    entries=[each for each in form.rows("entries") if each.get("lab") != label],
                )
                st.rerun()
    if form.rows("entries"):
        hint = "Submission workbooks always do."
        form.tick("adding", "Tables that I open next join these results", help=hint)


def ticks(form: Form, job: ComparisonJob, measurand: str) -> None:
    """A tick for each of a measurand's results, and a field for each missing reason."""
    entries = job.measurands().get(measurand, [])
    entries = [entry for entry in entries if entry.value is not None and entry.x_ref is None]
    if not 0 < len(entries) <= _MAX_TICKS:
        return
    changes: dict[int, dict[str, Any]] = defaultdict(dict)  # one redraw may bring several

    def change(entry: Entry, name: str, key: str) -> None:
        changes[id(entry)][name] = st.session_state[key]
        form.set(entries=[row | changes[id(e)] for e in job.entries for row in _rows(e)])

    caption("Untick a result to leave it out of the KCRV.")
    with st.container(horizontal=True, key="ticks"):
        for entry in entries:
            key = f"tick:{measurand}:{entry.lab}:{entry.include}:{form.state.revision}"
            while st.session_state.get(key, entry.include) != entry.include:
                key += "'"  # a new box, as a tick must never differ from what was evaluated
            arguments = (entry, "include", key)
            st.checkbox(literal(entry.lab), entry.include, key, on_change=change, args=arguments)
    for entry in entries:
        if not entry.include and not entry.note:
            key = f"reason:{measurand}:{entry.lab}:{form.state.revision}"
            label = literal(f"Reason for excluding {entry.lab}")
            st.text_input(label, key=key, on_change=change, args=(entry, "note", key))


def _rows(entry: Entry) -> list[dict[str, Any]]:
    """An entry as a file has it. U comes with its k, so that an edit of it takes effect."""
    row = entry.model_dump(mode="json", exclude={"replicates"})
    if entry.reported_as:
        row["value"] = entry.reported_as
    if entry.U and entry.u:
        k = float(f"{entry.U / entry.u:.4g}")
        row |= {"k": k, "u": None if entry.U / k == entry.u else entry.u}
    if entry.replicates and not entry.reported_U:
        return [row | {"value": value} for value in entry.replicates]
    return [row]
